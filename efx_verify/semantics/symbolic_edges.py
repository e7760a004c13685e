"""Symbolic multigraphs of real goods or chores, with a few of them in each bundle."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product

from efx_verify.backends.circuit import ZERO, Bit, negate
from efx_verify.kernel.setting import MULTIGRAPH_GOODS, Method, Setting
from efx_verify.kernel.terms import Formula
from efx_verify.semantics.grounding import Bits
from efx_verify.semantics.symbolic_goods import RealGoods
from efx_verify.spec.ir import Scope

#: Each slot belongs to one pair of agents.
REAL_EDGES = Method(
    "the search for examples among multigraphs",
    MULTIGRAPH_GOODS,
    replace(MULTIGRAPH_GOODS, items="chores"),
)


class MultigraphGoods(RealGoods):
    """The multigraphs in a scope that have a few goods in each bundle."""

    def __init__(
        self,
        scope: Scope,
        given: Sequence[Formula],
        setting: Setting,
        valuations: str,
        small: bool,
        depth: int,
    ) -> None:
        """Lay out up to `depth` goods in each bundle, or with two partitions in each overlap."""
        REAL_EDGES.require(setting)
        super().__init__(scope, given, setting, valuations, small)
        c = self.circuit
        for slots in self.layout.pairs.values():
            first = len(self.goods)
            for cell, is_possible in self.cells(slots):
                exists = is_possible
                for _ in range(depth):
                    exists = c.both(exists, c.fresh())
                    self.bundles_of_good.append(cell)
                    self.goods.append(exists)
            c.require(c.implies(self.bundles[slots[0]], c.any(self.goods[first:])))
        self._place_goods()

    def solved_ends(self, b: int) -> Iterable[int]:
        """Return the two ends of a slot."""
        return self.layout.ends[b]

    def best_value(self, i: int, pool: Bits) -> str:
        """Return i's largest value for a set with one bundle of each pair in the pool."""
        c = self.circuit
        if self.valuation_class == "additive":
            groups = self.layout.by_pair(pool)
            return c.total(c.largest(self.value(i, {b: pool[b]}) for b in each) for each in groups)
        rivals = product(*self.layout.by_pair(pool.keys() & self.layout.incident[i]))
        return c.largest(self.value(i, {b: pool[b] for b in each}) for each in rivals)

    def best_set(self, i: int, pool: Bits) -> Bits:
        """Return the best set for i that a replay will find too."""
        if self.valuation_class == "additive":
            return self._best_of_each_pair(i, pool)
        return self._only_best_set(i, pool)

    def _best_of_each_pair(self, i: int, pool: Bits) -> Bits:
        """Return i's best bundle of each pair in the pool.

        Of equal bundles it is the first, as in `World.best_set`, so that a replay agrees.
        """
        c = self.circuit

        def beats(b: int, rival: int) -> Bit:
            own, other = (self.value(i, {each: True}) for each in (b, rival))
            return c.at_most(other, own) if b <= rival else negate(c.at_most(own, other))

        return {
            b: c.all([pool[b], *(c.implies(pool[rival], beats(b, rival)) for rival in group)])
            for group in self.layout.by_pair(pool)
            for b in group
        }

    def _only_best_set(self, i: int, pool: Bits) -> Bits:
        """Return a best set for i, and rule out the worlds where a replay might find another.

        Each chosen bundle must be needed for the best value, or else be the first of its pair in
        the pool. In that case it must also be the only one, or i is not its end, or no set has any
        value.
        """
        c = self.circuit
        chosen = self.non_parallel_choice(pool)
        best = self.best_value(i, pool)
        c.require(c.at_most(best, self.value(i, chosen)))
        for group in self.layout.by_pair(pool):
            for k, b in enumerate(group):
                is_needed = negate(c.at_most(best, self.best_value(i, {**pool, b: False})))
                is_first = negate(c.any(pool[earlier] for earlier in group[:k]))
                is_last = negate(c.any(pool[later] for later in group[k + 1 :]))
                needs_no_tie_break = c.any(
                    [is_last, b not in self.layout.incident[i], c.at_most(best, ZERO)]
                )
                c.require(
                    c.implies(chosen[b], c.any([is_needed, c.both(is_first, needs_no_tie_break)]))
                )
        return chosen
