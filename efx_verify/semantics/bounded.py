"""Bounded model checking over every multigraph in a scope, with any goods and any values.

A formula is grounded over all worlds up to a bound, and a solver looks for one that breaks it
(after Biere, Cimatti, Clarke and Zhu, "Symbolic Model Checking without BDDs", TACAS 1999; here the
bound is on the size of the graph).

Each set that occurs gets a real variable for its value. Monotonicity is asserted between those sets
only, which loses nothing: any such table extends to a monotone valuation. A solution may still give
`drop` values that no real goods have, so `sat` is no counterexample yet.

For a narrower class, the values must also agree with a valuation of that class on the *cells*: the
sets of goods that lie in the same bundles. Taking each cell as one good keeps a valuation in its
class. Where an agent has too many cells for a table, only monotonicity is asserted.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from efx_verify.backends.circuit import ZERO, Bit, Circuit, negate
from efx_verify.kernel.model import DUMMIES, SINGLES
from efx_verify.kernel.setting import MULTIGRAPH_GOODS, Method, Setting
from efx_verify.kernel.terms import BUNDLES, Bundles, Formula, Term
from efx_verify.runtime.deadline import Deadline
from efx_verify.semantics.grounding import FEW_BUNDLES, BitBindings, Bits
from efx_verify.semantics.symbolic_graphs import SymbolicGraphs
from efx_verify.semantics.symbolic_items import HypergraphGoods
from efx_verify.semantics.symbolic_valuations import SymbolicValuation, fits, symbolic_valuation
from efx_verify.spec.ir import Scope

#: Its axioms are those of monotone values or costs: the empty set has 0, a subset has no more,
#: and a bundle counts only for its two ends.
BOUNDED_WORLDS = Method(
    "the bounded check with abstract values",
    MULTIGRAPH_GOODS,
    replace(MULTIGRAPH_GOODS, items="chores"),
)
#: Removing a good from a set lowers its value by as much as it lowers that of the good's bundle.
ADDITIVE_BOUNDED_WORLDS = Method(
    "the bounded check with additive bundles",
    *(replace(setting, valuations="additive") for setting in BOUNDED_WORLDS.settings),
)

#: The sets that have occurred, each with its number. The key is the set's bits, which decide it.
_Table = dict[tuple[object, ...], tuple[Bits, str]]


class BoundedWorlds(SymbolicGraphs):
    """An over-approximation of all worlds in a scope: what is unsatisfiable here is so in each."""

    def __init__(
        self,
        scope: Scope,
        given: Sequence[Formula],
        setting: Setting = MULTIGRAPH_GOODS,
        deadline: Deadline | None = None,
    ) -> None:
        """Lay out the worlds. Grounding a formula raises TimeoutError after the deadline."""
        self.deadline = deadline or Deadline(None)
        BOUNDED_WORLDS.require(setting)
        super().__init__(scope, given, Circuit(), setting)
        c = self.circuit
        self.singles = self._any_bundles()
        self.dummies = {b: c.both(bit, c.fresh()) for b, bit in self.singles.items()}
        #: Whether each bundle is known to be one good of its own. Then `drop` is exact.
        self._bundles_are_goods = (
            scope.partitions == 1 and {BUNDLES <= SINGLES, DUMMIES.is_empty()} <= self._assumed
        )
        self._values: list[_Table] = [{} for _ in self.layout.agents]
        self._drops: list[_Table] = [{} for _ in self.layout.agents]
        self._largest_drops: list[_Table] = [{} for _ in self.layout.agents]
        #: For each agent, the pools whose best set has been asked for, each with that set's value.
        self._pools: list[list[tuple[Bits, str]]] = [[] for _ in self.layout.agents]
        self._cells: list[tuple[tuple[int, ...], Bit]] = []
        #: The valuation of the cells, for those agents whose class is asserted.
        self._in_class: dict[int, SymbolicValuation] = {}
        if setting.valuations != "monotone":
            self._assert_class()

    def _assert_class(self) -> None:
        layout = self.layout
        self._cells = [cell for slots in layout.pairs.values() for cell in self.cells(slots)]
        for i in sorted(layout.agents):
            own = [k for k, (cell, _) in enumerate(self._cells) if i in layout.ends[cell[0]]]
            if fits(self.setting.valuations, len(own)):
                self.deadline.require()
                self._in_class[i] = symbolic_valuation(self.circuit, self.setting.valuations, own)
                self._in_class[i].constrain()

    def _cells_in(self, bundles: Bits) -> Bits:
        """Return the cells of these bundles, without those that can have no goods."""
        c = self.circuit
        return {
            k: c.all([is_possible, c.any(inside), *(negate(self.dummies[b]) for b in cell)])
            for k, (cell, is_possible) in enumerate(self._cells)
            if (inside := [bundles[b] for b in cell if b in bundles])
        }

    def witness(self, formula: Term, want: bool, env: BitBindings) -> Bit:
        """Return a bit that the solver can make true whenever the formula's truth is `want`.

        A "for all" over the subsets of many bundles that is wanted true is instantiated only with
        the best sets that it mentions. That assumes less, so `unsat` stays sound.
        """
        if want and formula.op == "forall" and isinstance(formula.args[0], Bundles):
            variable, domain, body = formula.args
            best_sets = [
                term
                for term in body.walk()
                if term.op == "best_set" and set(term.free) <= set(formula.free)
            ]
            if best_sets and len(self(domain, env)) > FEW_BUNDLES:
                c = self.circuit
                sets = [self(term, env) for term in best_sets]
                return c.all(
                    c.implies(
                        c.subset(S, self(domain, env)),
                        self(body, {**env, variable.data: tuple(S.items())}),
                    )
                    for S in sets
                )
        return super().witness(formula, want, env)

    def _without_dummies(self, i: int, bundles: Bits, at_i: bool = True) -> Bits:
        """Return those bundles that have goods and of which i is an end, or else is not."""
        return {
            b: self.circuit.both(bit, negate(self.dummies[b]))
            for b, bit in bundles.items()
            if bit is not False and (b in self.layout.incident[i]) == at_i
        }

    def _monotone_number(self, table: _Table, own: Bits) -> tuple[str, bool]:
        """Return the table's number for a set, and whether the set is new to the table."""
        c = self.circuit
        key = tuple(sorted(own.items()))
        if key in table:
            return table[key][1], False
        self.deadline.require()  # each new set is compared with all the others, which takes long
        number = c.fresh("Real")
        c.require(c.at_most(ZERO, number))
        c.require(c.any([*own.values(), c.at_most(number, ZERO)]))
        for other, its_number in table.values():
            if not own.keys().isdisjoint(other):
                c.require(c.implies(c.subset(own, other), c.at_most(number, its_number)))
                c.require(c.implies(c.subset(other, own), c.at_most(its_number, number)))
        table[key] = own, number
        return number, True

    def value(self, i: int, bundles: Bits) -> str:
        """Return the variable for what the bundles are worth to agent i."""
        own = self._without_dummies(i, bundles)
        if not own:
            return ZERO
        number, is_new = self._monotone_number(self._values[i], own)
        if is_new:
            if i in self._in_class:
                in_class = self._in_class[i].value(self._cells_in(own))
                self.circuit.require(self.circuit.equal(number, in_class))
            for pool, best in self._pools[i]:
                self._require_not_better(own, number, pool, best)
        return number

    def drop(self, i: int, bundles: Bits) -> str:
        """Return the most that the bundles are worth to agent i without one good.

        Unless each bundle is known to be one good, this is a variable that is only bounded.
        """
        own = self._without_dummies(i, bundles)
        if not own:
            return ZERO
        c = self.circuit
        whole = self.value(i, bundles)
        # If some good does not concern i, then removing that one leaves the whole value.
        has_foreign_good = c.any(self._without_dummies(i, bundles, at_i=False).values())
        if self._bundles_are_goods:
            left = (c.choose(own[g], self.value(i, {**bundles, g: False}), ZERO) for g in own)
            return c.choose(has_foreign_good, whole, c.largest(left))
        number, is_new = self._monotone_number(self._drops[i], own)
        if is_new:
            one_good = c.both(c.subset(own, self.singles), c.at_most_one(own.values()))
            c.require(c.at_most(number, whole))
            c.require(c.implies(one_good, c.at_most(number, ZERO)))
        return c.choose(has_foreign_good, whole, number)

    def drop_largest(self, i: int, bundles: Bits) -> str:
        """Return the least that the bundles are worth to agent i without one good.

        Unless each bundle is known to be one good, this is a variable that is only bounded.
        """
        own = self._without_dummies(i, bundles)
        if not own:
            return ZERO
        c = self.circuit
        without = {b: self.value(i, {**bundles, b: False}) for b in own}
        if self._bundles_are_goods:
            return c.least(without.values())
        number, is_new = self._monotone_number(self._largest_drops[i], own)
        if not is_new:
            return number
        c.require(c.at_most(number, self.drop(i, {b: bundles[b] for b in own})))
        for b, rest in without.items():
            c.require(c.implies(c.both(own[b], self.singles[b]), c.at_most(number, rest)))
        if self.scope.partitions == 1:  # the good is in one bundle, and the others stay whole
            c.require(c.at_most(c.least(without.values()), number))
        return number

    def best_set(self, i: int, pool: Bits) -> Bits:
        """Return a non-parallel subset of the pool that no such set in i's table beats."""
        chosen = self.non_parallel_choice(pool)
        best = self.value(i, chosen)
        for own, number in self._values[i].values():
            self._require_not_better(own, number, pool, best)
        self._pools[i].append((pool, best))
        return chosen

    def _require_not_better(self, own: Bits, number: str, pool: Bits, best: str) -> None:
        """Assert that if `own` is a non-parallel subset of the pool, it is worth at most `best`."""
        c = self.circuit
        apart = (c.at_most_one(own[b] for b in group) for group in self.layout.by_pair(own))
        c.require(c.implies(c.all([c.subset(own, pool), *apart]), c.at_most(number, best)))


class AdditiveBoundedWorlds(BoundedWorlds):
    """The over-approximation for additive values and one partition a pair, with tighter removals.

    To each of its ends, a bundle is its smallest good, its largest good and the rest.
    """

    def __init__(
        self, scope: Scope, given: Sequence[Formula], setting: Setting, deadline: Deadline
    ) -> None:
        ADDITIVE_BOUNDED_WORLDS.require(setting)
        assert scope.partitions == 1
        super().__init__(scope, given, setting, deadline)
        c = self.circuit
        #: By agent and bundle, what is left of it without its smallest good, and its largest.
        self._left: dict[tuple[int, int], tuple[str, str]] = {}
        for b in self.bundles:
            for i in sorted(self.layout.ends[b]):
                whole, high, low = self.value(i, {b: True}), c.fresh("Real"), c.fresh("Real")
                c.require(c.all(map(c.at_most, (ZERO, low, high), (low, high, whole))))
                c.require(c.implies(self.singles[b], c.at_most(high, ZERO)))
                # Of two or more goods, each is left by one of the two removals.
                c.require(c.any([self.singles[b], c.at_most(whole, c.total([low, high]))]))
                self._left[i, b] = high, low

    def _removals(self, i: int, bundles: Bits, which: int, otherwise: str) -> Iterator[str]:
        """Yield what is left after a removal from each bundle that i has goods in."""
        c = self.circuit
        for b, bit in self._without_dummies(i, bundles).items():
            others = self.value(i, {**bundles, b: False})
            yield c.choose(bit, c.total([others, self._left[i, b][which]]), otherwise)

    def drop(self, i: int, bundles: Bits) -> str:
        """Return the most that the bundles are worth to agent i without one good."""
        c = self.circuit
        has_foreign_good = c.any(self._without_dummies(i, bundles, at_i=False).values())
        most = c.largest(self._removals(i, bundles, 0, ZERO))
        return c.choose(has_foreign_good, self.value(i, bundles), most)

    def drop_largest(self, i: int, bundles: Bits) -> str:
        """Return the least that the bundles are worth to agent i without one good."""
        whole = self.value(i, bundles)
        return self.circuit.least([whole, *self._removals(i, bundles, 1, whole)])


def all_worlds(
    scope: Scope, given: Sequence[Formula], setting: Setting, deadline: Deadline
) -> SymbolicGraphs:
    """Return a circuit for Z3 that covers every world of a setting with the scope's agents.

    With any number of ends it has no other solutions.
    """
    if setting.ends != 2:
        return HypergraphGoods(scope, given, setting, setting.valuations, small=False)
    if ADDITIVE_BOUNDED_WORLDS.applies_to(setting) and scope.partitions == 1:
        return AdditiveBoundedWorlds(scope, given, setting, deadline)
    return BoundedWorlds(scope, given, setting, deadline)
