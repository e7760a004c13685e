"""Seeded random instances for each theorem's graph class."""

import random
from itertools import combinations

KINDS = ("additive", "budget", "xos", "bundles", "function")
ROUTES = [(theorem, section) for theorem in (1, 2, 3) for section in (3, 4)]


def graph(rng, theorem, section):
    """The number of agents and the adjacent pairs."""
    if theorem == 1:
        n = rng.randint(2, 6)
        cut = rng.randint(1, n - 1)
        return n, [(i, j) for i in range(cut) for j in range(cut, n) if rng.random() < 0.8]
    if theorem == 2:
        n = 8 if section == 3 else 9
        first = rng.choice([3, 3, 4, 5, n])
        cycles = [list(range(first)), list(range(first, n))]
        return n, [(c[k - 1], c[k]) for c in cycles for k in range(len(c))]
    ring = rng.choice([6, 7])
    n = ring + rng.randint(0, 2)
    trees = [(rng.randrange(k), k) for k in range(ring, n)]
    return n, [(k, (k + 1) % ring) for k in range(ring)] + trees


def instance(rng, n, pairs, most, kind="additive", style="heavy"):
    goods = {
        f"g{i}{j}{k}": [f"a{i}", f"a{j}"] for i, j in pairs for k in range(rng.randint(1, most))
    }
    size = {good: 2 ** rng.randint(0, 30) for good in goods}

    def weights(own):
        if style == "ties":
            return {good: rng.randint(0, 3) for good in own}
        return {good: size[good] * rng.randint(50, 150) for good in own}

    def valuation(own):
        if kind == "additive":
            return weights(own)
        if kind == "budget":
            values = weights(own)
            return {"budget": rng.randint(0, sum(values.values()) + 1), "additive": values}
        if kind == "xos":
            return {"xos": [weights(own) for _ in range(rng.randint(1, 3))]}
        values = weights(own)
        small = [s for k in (1, 2, 3) for s in combinations(own, k) if rng.random() < 0.7 / k**2]
        table = {frozenset(s): len(s) * sum(values[good] for good in s) for s in small}
        if kind == "bundles":
            return {"bundles": [[sorted(s), value] for s, value in table.items()]}
        return lambda have: max((value for s, value in table.items() if s <= have), default=0)

    own = {f"a{i}": [good for good in goods if f"a{i}" in goods[good]] for i in range(n)}
    return {"goods": goods, "valuations": {agent: valuation(own[agent]) for agent in own}}


def for_route(seed, theorem, section, kind="additive", style="heavy"):
    rng = random.Random(seed)
    return instance(rng, *graph(rng, theorem, section), 2 if section == 3 else 4, kind, style)
