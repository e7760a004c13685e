"""The symbolic instances in which examples are sought, and the shrinking of an example.

The searches for counterexamples, counterexamples to induction and witnesses share them.
"""

from collections.abc import Iterable, Iterator, Sequence

from efx_verify.backends.circuit import Bit, negate, numeral
from efx_verify.kernel.model import DUMMIES, SINGLES, State, partition
from efx_verify.kernel.setting import Setting
from efx_verify.kernel.terms import (
    AGENTS,
    BUNDLES,
    Bundle,
    Bundles,
    Formula,
    all_of,
    at_most,
    for_all,
)
from efx_verify.runtime.deadline import Deadline
from efx_verify.semantics.symbolic_edges import MultigraphGoods
from efx_verify.semantics.symbolic_goods import RealGoods
from efx_verify.semantics.symbolic_graphs import sized
from efx_verify.semantics.symbolic_items import HypergraphGoods
from efx_verify.semantics.symbolic_valuations import fits
from efx_verify.spec.ir import Scope

#: Z3's resource limit for one question: a second or two.
EFFORT = 10_000_000
#: The most goods of one agent whose subsets each get a value of their own.
_MOST_TABULATED = 6
#: Bundles of three goods are tried for additive claims on up to so many agents.
_FEW_AGENTS = 3


def classes_to_try(setting: Setting) -> list[str]:
    """Return the classes in which to seek an example: additive first, as that is easier to read."""
    return list(dict.fromkeys(["additive", setting.valuations]))


def no_idle_dummies(X: State) -> Formula:
    """Return the formula that a dummy stands only beside a lone good, and nobody holds both."""

    def is_needed(b: Bundle) -> Formula:
        others = partition(b) - Bundles.of(b)
        apart = for_all(AGENTS, lambda i: ~(partition(b) <= X.held(i)))
        return (others <= SINGLES) & at_most(1, others) & apart

    return for_all(DUMMIES, is_needed)


def has_best_sets(formulas: Iterable[Formula]) -> bool:
    """Return whether the formulas speak of a best set.

    If so, the search and direct evaluation may break a tie between best sets differently.
    """
    return any(term.op == "best_set" for term in all_of(*formulas).walk())


def worlds(
    given: Sequence[Formula], scope: Scope, setting: Setting, valuations: str, small: bool
) -> Iterator[RealGoods]:
    """Yield symbolic instances with exactly the scope's agents, those with fewer goods first.

    With `small`, values are small whole numbers, which a SAT solver can search.
    """
    if setting.ends != 2:
        items = next(k for k in range(scope.items, 0, -1) if fits(valuations, k))
        yield HypergraphGoods(sized(scope, items=items), given, setting, valuations, small)
        return
    all_are_single = (BUNDLES <= SINGLES) in set(all_of(*given).pieces())
    most_goods = 1 if all_are_single else 3
    narrow = sized(scope, bundles=min(2, scope.bundles))
    scope = sized(scope)
    if valuations == "additive":
        shapes = [(narrow, 1), (scope, 1), (narrow, min(most_goods, 2))]
        if setting.valuations == "additive" and scope.agents <= _FEW_AGENTS:
            shapes.append((narrow, most_goods))  # for any other class, the tables have these
    else:
        cells = {
            size: (scope.agents - 1) * size.bundles**scope.partitions for size in (narrow, scope)
        }
        shapes = [(size, min(most_goods, _MOST_TABULATED // k)) for size, k in cells.items()]
    for size, depth in dict.fromkeys(shapes):
        if depth:
            yield MultigraphGoods(size, given, setting, valuations, small, depth)


class Constraints:
    """A growing set of constraints on an example, all of which the last solution meets."""

    def __init__(self, goods: RealGoods, deadline: Deadline) -> None:
        self.goods, self.deadline = goods, deadline
        self._met: list[Bit] = []

    def add(self, constraint: Bit, effort: int = EFFORT) -> bool | None:
        """Add a constraint if some example meets it with the earlier ones, and say if one does.

        The answer is None if the solver gives up.
        """
        answer = self.goods.session.satisfiable(self.deadline, [*self._met, constraint], effort)
        if answer:
            self._met.append(constraint)
        return answer

    def shrink(self) -> None:
        """Minimise the example greedily: its goods, its bundles, its missing ends, and values."""
        self._minimise(self.goods.goods)
        self._minimise(list(self.goods.bundles.values()))
        self._minimise(self.goods.missing_ends())
        circuit = self.goods.circuit
        truth = self.goods.session.truth
        self._met += [bit if truth(bit) else negate(bit) for bit in self.goods.goods]
        for top in range(1, self.goods.largest_sought + 1):
            whole = (
                circuit.any(circuit.equal(number, numeral(k)) for k in range(top + 1))
                for number in self.goods.numbers
            )
            if self.add(circuit.all(whole), EFFORT // 10):
                return

    def _minimise(self, bits: list[Bit]) -> None:
        """Make as few of the bits true as the solver can, and keep that bound."""
        truth = self.goods.session.truth
        more_than = self.goods.circuit.count(bits)
        size = sum(map(truth, bits))
        while size and self.add(negate(more_than[size - 1]), EFFORT // 10):
            size = sum(map(truth, bits))
        if size < len(more_than):
            self._met.append(negate(more_than[size]))
