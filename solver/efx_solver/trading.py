"""Phases 2 and 3 of the triangle-free construction: improve the shares, and park what is left.

Each pair has two parts, which are *twins*. An envied agent holds one part. Its two *offers* have
the twin of that, and a free part of each of its other pairs: where both are free, the one that is
first for it, or the other. The lines are those of `efx_graphs.trading` and `efx_graphs.parking`.
"""

from collections.abc import Iterable
from functools import partial

from efx_solver.allocation import Allocation, Bundle, Pair, goods_in
from efx_solver.envy import FadingEnvy
from efx_solver.errors import StuckError, quote
from efx_solver.instance import Agent
from efx_solver.running_value import RunningValue
from efx_solver.worklist import Worklist, first_of


def trade_and_park(X: Allocation) -> None:
    """Complete the orientation that picking left, and keep it EFX.

    Raises a StuckError if, after the trading, some envy edge lies on a triangle.
    """
    envied = _Trading(X).run()
    parked = []
    for i in envied:
        j = X.envier(i)
        if not X.pairs_of[i].keys().isdisjoint(X.pairs_of[j].keys()):
            raise StuckError(f"{quote(j)} envies {quote(i)}, and they have a common neighbour")
        parked += [(j, _offered(i, 0, pair)) for k, pair in X.pairs_of[i].items() if k != j]
    for j, part in parked:
        X.give(j, part)
    if parked:
        X.report("parking", 1)


def _offered(i: Agent, choice: int, pair: Pair) -> Bundle:
    """Return the part of a pair in the first (0) or second (1) offer to the envied agent i."""
    part, twin = pair.bundles
    if (pair.ends[0] == i) == bool(choice):
        part, twin = twin, part
    return part if part.holder is None or twin.holder == i else twin


class _Trading:
    """The four kinds of move, each with the agents for whom it may have become possible.

    An agent is asked to take and to flip only once, when nobody envies it any more. From then on it
    holds a part of each pair, and its free parts only get fewer. Its own flip frees others, but
    those are worth no more than its old share.
    """

    def __init__(self, X: Allocation) -> None:
        self.X = X
        self._envy = FadingEnvy(X)
        self._takers = Worklist(self._envy.non_envied_at_start)
        self._flippers: Worklist[Agent] = Worklist()
        #: For the first offer and for the second: those who may accept it.
        self._traders = [Worklist(self._envy.envied()) for _ in range(2)]
        #: The offers to each agent who is still envied.
        self._offers = {
            i: [
                RunningValue(
                    X.instance.valuations[i], X.pairs_of[i].values(), partial(_offered, i, choice)
                )
                for choice in range(2)
            ]
            for i in self._envy.envied()
        }

    def run(self) -> list[Agent]:
        """Make the first move that is possible until none is, and return who is then envied."""
        first_of(
            (self._takers, self._take),
            (self._flippers, self._flip),
            (self._traders[0], partial(self._trade, 0)),
            (self._traders[1], partial(self._trade, 1)),
        )
        return list(self._offers)

    def _take(self, i: Agent) -> None:
        """Let i add the better free part of each pair of which it holds nothing."""
        X, held = self.X, self.X.held[i]
        pairs = [pair for pair in X.pairs_of[i].values() if pair not in held]
        for pair in pairs:
            part, twin = pair.bundles
            if twin.holder is None and (part.holder is not None or twin.value(i) > part.value(i)):
                part = twin
            X.give(i, part)
            X.report("trading", 1, i=i, b=part)
        if pairs:
            X.revalue(i)
            self._moved(i, pairs)
        self._flippers.add(i)

    def _flip(self, i: Agent) -> None:
        """Let i take all its free parts for their twins, if it prefers them to its share."""
        X = self.X
        free = X.unallocated(i)
        if free and X.value(i, goods_in(free)) > X.worth[i]:
            X.exchange(i, [X.held[i][part.pair] for part in free], free)
            X.report("trading", 2, i=i)
            self._moved(i, [part.pair for part in free])

    def _trade(self, choice: int, i: Agent) -> None:
        """Let i give its part to its envier, if it is still envied and prefers this offer."""
        X = self.X
        if i not in self._offers or not self._offers[i][choice].value() > X.worth[i]:
            return
        j, share = X.envier(i), self._offers[i][choice].bundles()
        (part,) = X.held[i].values()
        # No take is possible, so the envier holds the twin.
        X.exchange(j, [X.held[j][part.pair]], ())
        X.assign(i, share)
        X.exchange(j, (), [part])
        X.report("trading", 3 + choice, i=i, b=part, j=j)
        self._moved(j, ())
        self._moved(i, X.pairs_of[i].values())

    def _moved(self, i: Agent, pairs: Iterable[Pair]) -> None:
        """Queue those whom i has stopped envying, and those whose offers it has changed."""
        for k in self._envy.ended(i):
            del self._offers[k]
            self._takers.add(k)
        for pair in pairs:
            if (k := pair.other(i)) in self._offers:
                for offer, traders in zip(self._offers[k], self._traders, strict=True):
                    offer.touch(pair)
                    traders.add(k)
