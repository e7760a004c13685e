"""Step 1 for Theorem 2: a maximum-weight A-perfect matching in H(G) (Definitions 3.5, 4.8).

H(G) joins each agent to its two most valued bundles. It falls into paths and cycles, so the best
matching is found by one walk along each.
"""

from collections.abc import Iterator, Mapping
from itertools import accumulate

from efx_solver.allocation import Allocation, Bundle
from efx_solver.instance import Agent

#: An agent with its two bundles in H(G), in the order in which a walk meets them.
Link = tuple[Bundle, Agent, Bundle]


def matching_start(X: Allocation, favourites: Mapping[Agent, list[Bundle]]) -> None:
    """Give each agent its best or second-best bundle, and as many as possible their best."""
    options = {i: _best_two(X, i, set(favourites.get(i, ()))) for i in X.held if X.pairs_of[i]}
    X.symbols["top"] = {i: two[:1] for i, two in options.items()}
    X.symbols["second"] = {i: two[1:] for i, two in options.items()}
    winners = []
    for walk in _walks(options):
        # The first `split` agents take the bundle behind them, and the others the one ahead.
        gains = [0, *accumulate(1 if behind is options[i][0] else -1 for behind, i, _ in walk)]
        closed = walk[0][0] is walk[-1][2]
        splits = (0, len(walk)) if closed else range(len(gains))  # a cycle has two matchings
        split = max(splits, key=gains.__getitem__)
        for position, (behind, i, ahead) in enumerate(walk):
            bundle = behind if position < split else ahead
            X.assign(i, [bundle])
            if bundle is options[i][0]:
                winners.append(i)
    X.report("matching", 1, W=winners)


def _best_two(X: Allocation, i: Agent, favourites: set[Bundle]) -> list[Bundle]:
    """Return i's two best bundles. Among equals its favourite comes first, as Lemma 4.9 needs."""
    return sorted(X.unallocated(i), key=lambda b: (b.value(i), b in favourites), reverse=True)[:2]


def _walks(options: Mapping[Agent, list[Bundle]]) -> Iterator[list[Link]]:
    """Yield the paths and cycles of H(G), in which every node has degree at most 2."""
    takers: dict[Bundle, list[Agent]] = {}
    for i, two in options.items():
        for bundle in two:
            takers.setdefault(bundle, []).append(i)
    for bundle in sorted(takers, key=lambda bundle: len(takers[bundle])):  # ends of paths first
        walk = []
        while takers[bundle]:
            i = takers[bundle].pop()
            best, second = options[i]
            ahead = second if best is bundle else best
            takers[ahead].remove(i)
            walk.append((bundle, i, ahead))
            bundle = ahead
        if walk:
            yield walk
