"""The two constructions of the library `graphs`, on the graphs that their theorems exclude.

Each is refuted by a run from the empty allocation, whose last move breaks EFX. That shows a limit
of the construction, and not that the instance has no EFX allocation.

Run: efx prove examples/with_triangles.py --no-infer
"""

from efx_graphs import hypergraphs, routes
from efx_verify import spec


def in_one_go(name, contracts):
    """Return the contracts' algorithms in turn as one, with the lines 11, 12, ..., 21, ..."""
    phases = (
        spec.FirstOf(*(spec.While(10 * k + loop.line, loop.move) for loop in contract.algorithm))
        for k, contract in enumerate(contracts, 1)
    )
    return spec.Algorithm(name, *phases)


def is_small_triangle():
    """Three neighbours, with one good in each part. This only narrows the search."""
    return [
        spec.for_all(spec.AGENTS, lambda i: spec.count(spec.neighbours(i)) == 2),
        spec.BUNDLES <= spec.SINGLES - spec.DUMMIES,
    ]


TRIANGLE_ALLOWED = spec.Contract(
    in_one_go("triangle-allowed", routes.TRIANGLE_FREE.contracts),
    requires=lambda X: [*routes.TRIANGLE_FREE_ATTEMPT.given(X), *is_small_triangle()],
    ensures=lambda X: [spec.efx(X)],
    scope=spec.Scope(agents=3, bundles=2, partitions=2),
)
GIRTH_3 = spec.Contract(
    in_one_go("girth-3", [hypergraphs.ORIENTING, hypergraphs.EXTENDING, hypergraphs.PARKING]),
    requires=lambda X: [X.allocated.is_empty(), hypergraphs.is_linear()],
    ensures=lambda X: [spec.efx(X)],
    scope=spec.Scope(agents=4, items=6),
    setting=spec.Setting(ends="any"),
)
