"""Large seeded instances, for `efx generate` and the benchmarks."""

from collections.abc import Sequence
from itertools import combinations, islice
from math import isqrt
from random import Random
from typing import Any, Literal

from efx_verify.families.random_instances import Pairs, ValuationKind, ValueStyle, random_valuations

GraphFamily = Literal[
    "bipartite", "sparse", "ring", "star", "complete", "triangle-free", "hypergraph"
]


def generate(
    family: GraphFamily,
    goods: int,
    agents: int | None,
    kind: ValuationKind,
    style: ValueStyle,
    seed: int,
) -> dict[str, Any]:
    """Draw an instance of a graph family with exactly so many goods, in the file format.

    Without `agents`, their number is such that a pair has about two goods, or three in a ring.
    A hypergraph has as many agents as goods.
    """
    rng = Random(seed)
    odd_ring = goods // 3 | 1  # an even ring would be bipartite
    by_default = {
        "star": goods // 2 + 1,
        "ring": odd_ring,
        "complete": isqrt(goods) + 1,
        "triangle-free": max(5, goods // 5),
        "hypergraph": goods,
    }
    n = agents or max(3, by_default.get(family, goods // 5))
    chosen: Sequence[tuple[int, ...]]
    if family == "hypergraph":
        chosen = _girth_4(rng, n, goods)
    else:
        pairs = _pairs(rng, family, n, max(1, goods // 2))
        chosen = [*pairs[:goods], *rng.choices(pairs, k=max(0, goods - len(pairs)))]
    names = [f"a{i}" for i in range(n)]
    ends = {f"g{k}": [names[i] for i in edge] for k, edge in enumerate(sorted(chosen))}
    return {
        "format": "efx-instance/1",
        "goods": ends,
        "valuations": random_valuations(rng, names, ends, kind, style),
    }


def _pairs(rng: Random, family: GraphFamily, n: int, draws: int) -> Pairs:
    """Return the adjacent pairs of n agents. A random family draws `draws`, with repeats."""
    match family:
        case "star":
            return [(0, i) for i in range(1, n)]
        case "ring":
            return [(i, (i + 1) % n) for i in range(n if n > 2 else 1)]
        case "complete":
            return list(islice(combinations(range(n), 2), 2 * draws + 1))
        case "bipartite":
            return [(rng.randrange(n // 2), rng.randrange(n // 2, n)) for _ in range(draws)]
        case "triangle-free":
            return _around_a_pentagon(rng, n, draws)
    firsts = [rng.randrange(n) for _ in range(draws)]
    return [(i, (i + rng.randrange(1, n)) % n) for i in firsts]


def _around_a_pentagon(rng: Random, n: int, draws: int) -> Pairs:
    """Return pairs without a triangle: agents are adjacent only if they differ by 1 modulo 5.

    The first five form a cycle, and the first is adjacent to all that it can be, which is two in
    five. So with enough goods no theorem of the paper applies.
    """
    pairs = [(i, i + 1) for i in range(1, min(4, n - 1))]
    pairs += [(0, j) for j in range(n) if j % 5 in (1, 4)]
    while len(pairs) < draws:
        i, j = rng.randrange(n), rng.randrange(n)
        if (j - i) % 5 == 1:
            pairs.append((i, j))
    return pairs


def _girth_4(rng: Random, n: int, goods: int) -> list[tuple[int, ...]]:
    """Return the ends of each good of a hypergraph of girth 4.

    The first good draws three ends, and the others two to four. An end is left out if it would
    close a short cycle.
    """
    near = [{i} for i in range(n)]
    edges: list[tuple[int, ...]] = []
    for k in range(goods):
        ends: list[int] = []
        for i in rng.sample(range(n), min(n, rng.randint(2, 4) if k else 3)):
            if all(near[i].isdisjoint(near[j]) for j in ends):
                ends.append(i)
        for i in ends:
            near[i].update(ends)
        edges.append(tuple(ends))
    return edges
