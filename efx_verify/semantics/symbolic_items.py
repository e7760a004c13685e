"""Symbolic instances of the standard model: each bundle is one item, with any set of ends.

These worlds are exact. With values in the reals they are all the instances of their size and class,
so they serve the bounded check as well as the searches for examples.

Values alone cannot tell an item that does not concern an agent from one that adds nothing for it.
So every item concerns everybody until a term asks about the graph. Only then does the solver get
bits for the ends, together with the constraint that an item adds nothing for other agents.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from efx_verify.backends.circuit import Bit, negate
from efx_verify.kernel.model import ONE_ITEM_EACH
from efx_verify.kernel.setting import OutsideSettingError, Setting
from efx_verify.kernel.terms import Formula, Term
from efx_verify.semantics.grounding import BitBindings, Bits
from efx_verify.semantics.symbolic_goods import RealGoods
from efx_verify.spec.ir import Scope


class HypergraphGoods(RealGoods):
    """The instances with exactly `scope.agents` agents, and from one to `scope.items` items."""

    def __init__(
        self, scope: Scope, given: Sequence[Formula], setting: Setting, valuations: str, small: bool
    ) -> None:
        if setting.ends == 2:
            raise OutsideSettingError(f"an example with any ends need not be one with {setting}")
        super().__init__(scope, given, setting, valuations, small)
        self.bundles_of_good = [(b,) for b in self.bundles]
        self.goods = list(self.bundles.values())
        self._place_goods()
        #: For each slot, its ends. It is empty until a term asks about the graph.
        self._ends: list[Bits] = []

    def _ground(self, term: Term, env: BitBindings) -> Any:
        # It is true by construction, and its `pair` would ask about the graph.
        return True if term is ONE_ITEM_EACH else super()._ground(term, env)

    def _ends_of(self, b: int) -> Bits:
        if not self._ends:
            c, agents = self.circuit, sorted(self.layout.agents)
            self._ends = [{i: c.fresh() for i in agents} for _ in self.bundles]
            for item, ends in enumerate(self._ends):
                for i, is_end in ends.items():
                    c.require(c.any([is_end, self.valuations[i].adds_nothing(item)]))
        return self._ends[b]

    def graph_at(self, function: str, x: int) -> Bits:
        """Return what a function of the graph is at x, from the bits for the ends."""
        c, ends = self.circuit, self._ends_of
        if function == "ends":
            return ends(x)
        if function == "incident":
            return {b: c.both(exists, ends(b)[x]) for b, exists in self.bundles.items()}
        if function == "neighbours":
            shared = self.graph_at("incident", x).items()
            return self.merge((bit, {**ends(b), x: False}) for b, bit in shared)
        # The items with the same ends are both a pair and a partition.
        return {
            b: c.all([exists, c.subset(ends(b), ends(x)), c.subset(ends(x), ends(b))])
            for b, exists in self.bundles.items()
        }

    def best_set(self, i: int, pool: Bits) -> Bits:
        """Refuse, since best sets are defined only for multigraphs."""
        raise OutsideSettingError(f"there are no best sets with {self.setting}")

    def missing_ends(self) -> list[Bit]:
        """Return the bits which say that an item does not concern an agent."""
        return [negate(is_end) for ends in self._ends for is_end in ends.values()]

    def solved_ends(self, b: int) -> Iterable[int]:
        """Return the ends of an item in the last solution."""
        return self.session.members(self._ends[b]) if self._ends else self.layout.agents
