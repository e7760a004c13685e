"""The construction for hypergraphs of girth 4, by Lianeas, Sgouritsa and Sotiriou.

It builds an EFX orientation in which a fixed agent z is not envied, and gives z what is left. It
needs only that two agents share at most one good, so that envy is of a single good, and that z lies
on no triangle. The lines of the moves are those of `efx_graphs.hypergraphs`.
"""

from collections.abc import Iterable

from efx_solver.allocation import Allocation, Bundle, Pair
from efx_solver.instance import Agent, Instance
from efx_solver.running_value import RunningValue
from efx_solver.valuations import Good
from efx_solver.worklist import Worklist, first_of


def orient_and_park(X: Allocation, hypergraph: Instance, z: Agent) -> None:
    """Make a complete EFX allocation of a linear hypergraph in which z is on no triangle."""
    X.symbols["z"] = z
    by_ends: dict[tuple[Agent, ...], list[Good]] = {}
    for good, ends in hypergraph.ends_of.items():
        by_ends.setdefault(tuple(ends), []).append(good)
    goods = [good for ends, group in by_ends.items() for good in X.add_goods(ends, group)]
    orientation = _Orientation(X, goods, z)
    orientation.stabilise()
    orientation.extend()
    if left := [good for good in goods if good.holder is None]:
        for good in left:
            X.give(z, good)
        X.report("parking", 4)


def _if_free(pair: Pair) -> Bundle | None:
    (good,) = pair.bundles
    return good if good.holder is None else None


class _Orientation:
    """The moves that give goods to their ends. None of them lowers an agent's value."""

    def __init__(self, X: Allocation, goods: list[Bundle], z: Agent) -> None:
        self.X = X
        self._goods_at: dict[Agent, list[Bundle]] = {i: [] for i in X.held}
        for good in goods:
            for end in good.pair.ends:
                self._goods_at[end].append(good)
        #: For each good, all the ends that prefer it to their shares, and some that used to.
        self._admirers = {good: list(good.pair.ends) for good in goods}
        #: For each agent, the goods that have come free since it last looked.
        self._unseen = {i: list(own) for i, own in self._goods_at.items()}
        #: The free goods of each agent who has been asked to take them all.
        self._free: dict[Agent, RunningValue] = {}
        #: Those who may prefer one free good: strangers to z, its neighbours, and z.
        self._swappers: list[Worklist[Agent]] = [Worklist(), Worklist(), Worklist()]
        self._turn = dict.fromkeys(X.held, 0)
        self._turn |= {end: 1 for good in self._goods_at[z] for end in good.pair.ends} | {z: 2}
        for i, turn in self._turn.items():
            self._swappers[turn].add(i)
        #: Those who may be envied and prefer all their free goods.
        self._gatherers: Worklist[Agent] = Worklist()

    def stabilise(self) -> None:
        """Run lines 1 and 2, until nobody prefers a free good, and no envied agent all its own."""
        swaps = [(swappers, self._take_one) for swappers in self._swappers]
        first_of(*swaps, (self._gatherers, self._take_all))

    def extend(self) -> None:
        """Run line 3, until all the ends of each free good are envied."""
        X = self.X
        envied = {i for i in X.held if self._is_envied(i)}
        takers = Worklist(i for i in X.held if i not in envied)
        for i in takers:
            free = [good for good in self._goods_at[i] if good.holder is None]
            if not free:
                continue
            for good in free:
                X.give(i, good)
                X.report("extending", 3, g=good, i=i)
            X.revalue(i)
            for good in self._goods_at[i]:
                if good.holder in envied and not self._is_envied(good.holder):
                    envied.remove(good.holder)
                    takers.add(good.holder)

    def _is_envied(self, i: Agent) -> bool:
        """Return whether i is envied. The orientation is EFX, so then it holds just one good."""
        held, worth = self.X.held[i], self.X.worth
        if len(held) != 1:
            return False
        (good,) = held.values()
        admirers = self._admirers[good]
        while admirers and not good.value(admirers[-1]) > worth[admirers[-1]]:
            admirers.pop()
        return bool(admirers)

    def _take_one(self, i: Agent) -> None:
        """Let i swap its share for its best free good, if it prefers that."""
        X = self.X
        free = [good for good in self._unseen.pop(i) if good.holder is None]
        best = max(free, key=lambda good: good.value(i), default=None)
        if best and best.value(i) > X.worth[i]:
            self._swap(i, [best])
            X.report("orienting", 1, i=i, g=best)
            self._gatherers.add(i)

    def _take_all(self, i: Agent) -> None:
        """Let i swap its share for all its free goods, if it is envied and prefers them."""
        X = self.X
        if not self._is_envied(i):
            return
        if i not in self._free:
            pairs = (good.pair for good in self._goods_at[i])
            self._free[i] = RunningValue(X.instance.valuations[i], pairs, _if_free)
        if self._free[i].value() > X.worth[i]:
            self._swap(i, self._free[i].bundles())
            X.report("orienting", 2, i=i)

    def _swap(self, i: Agent, share: list[Bundle]) -> None:
        """Replace the share of i, and queue those who may want what it has released."""
        worth = self.X.worth
        released = self.X.assign(i, share)
        self._touch(share)
        self._gatherers.extend(self._touch(released))
        for good in released:
            admirers = self._admirers[good]
            admirers[:] = [k for k in admirers if good.value(k) > worth[k]]
            for k in admirers:
                self._unseen.setdefault(k, []).append(good)
                self._swappers[self._turn[k]].add(k)

    def _touch(self, goods: Iterable[Bundle]) -> list[Agent]:
        """Tell the running values that these goods changed hands, and return whose those are."""
        told = []
        for good in goods if self._free else ():
            for end in good.pair.ends:
                if end in self._free:
                    self._free[end].touch(good.pair)
                    told.append(end)
        return told
