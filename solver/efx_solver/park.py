"""Step 3: Algorithms 5 and 9, which park each leftover bundle with a non-envied third agent.

An agent k is *safe* for a bundle if k is non-envied, is not one of its ends, holds no other bundle
of that pair, and would be envied by neither end after taking it.
"""

from collections import deque
from collections.abc import Iterator

from efx_solver.allocation import Allocation, Bundle, goods_in
from efx_solver.errors import StuckError, braces
from efx_solver.exact import Value
from efx_solver.instance import Agent


def park_leftovers(X: Allocation, algorithm: str) -> None:
    """Give each unallocated bundle to a safe agent, or raise a StuckError if one has none.

    `algorithm` is the algorithm's number in the paper, and only labels the moves and the error.
    """
    hosts = _Hosts(X)
    for bundle in [b for pair in X.pairs for b in pair.bundles if b.holder is None]:
        for k in hosts.candidates(bundle):
            if hosts.admit(k, bundle):
                X.give(k, bundle)
                X.report(algorithm, 1, b=bundle, k=k)
                break
        else:
            raise StuckError(f"Algorithm {algorithm}: no safe agent for {braces(bundle.goods)}")


class _Hosts:
    """The non-envied agents, and what their shares are worth to others. Step 3 changes no envy."""

    def __init__(self, X: Allocation) -> None:
        self.X = X
        self._envier = {i: p for i in X.held if (p := X.envier(i)) is not None}
        self._non_envied = deque(k for k in X.held if k not in self._envier)
        #: For each envier: itself or a neighbour, whichever is non-envied (Property (3.3)).
        self._host_near = {
            p: next((k for k in (p, *X.pairs_of[p]) if k not in self._envier), None)
            for p in dict.fromkeys(self._envier.values())
        }
        #: For (i, k): the bundles at i that k holds, and their value to i. Only `admit` adds to
        #: a share in Step 3, and it updates both entries that the bundle concerns.
        self._relevant: dict[tuple[Agent, Agent], tuple[list[Bundle], Value]] = {}

    def candidates(self, bundle: Bundle) -> Iterator[Agent]:
        """Yield the hosts that Claims 3.13 and 4.20 name: those near an envier first, then all."""
        for end in bundle.pair.ends:
            if end in self._envier and (k := self._host_near[self._envier[end]]) is not None:
                yield k
        for _ in range(len(self._non_envied)):
            yield self._non_envied[0]
            self._non_envied.rotate(-1)  # an agent that was safe once is likely to be safe again

    def admit(self, k: Agent, bundle: Bundle) -> bool:
        """Return whether k passes line 2 for the bundle, and if so count it as k's from now on."""
        X = self.X
        if bundle.pair in X.held[k] or k in bundle.pair.ends:
            return False
        after = []
        for end in bundle.pair.ends:
            bundles, value = self._relevant.get((end, k)) or self._held_of_pair(end, k)
            if (valuation := X.instance.valuations[end]).separable:
                value += bundle.value(end)
            else:
                value = valuation.value(goods_in([*bundles, bundle]))
            if value > X.worth[end]:
                return False
            after.append((end, bundles, value))
        for end, bundles, value in after:
            bundles.append(bundle)
            self._relevant[end, k] = bundles, value
        return True

    def _held_of_pair(self, i: Agent, k: Agent) -> tuple[list[Bundle], Value]:
        """Return what k holds of its pair with i, and the value of that to i."""
        pair = self.X.pairs_of[i].get(k)
        bundle = self.X.held[k].get(pair) if pair else None
        if bundle:
            return [bundle], bundle.value(i)
        return [], self.X.value(i, ())
