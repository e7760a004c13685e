"""From an algorithm to its proof: three tries at one contract, as in docs/how-to/prove.md.

Agents pick one good each, and in the end nobody prefers a free good to its own.

Run: efx prove examples/picking.py --no-infer
"""

from efx_verify import spec
from efx_verify.spec import AGENTS, BUNDLES, Agent, Bundle, Move, State, for_all, value


def pick(X: State, i: Agent, b: Bundle) -> Move:
    """Somebody who has nothing takes a free good that it likes best."""
    free = X.unallocated_at(i)
    return Move(
        when=X.held(i).is_empty() & ~free.is_empty(),
        choose=free.has(b) & for_all(free, lambda c: value(i, b) >= value(i, c)),
        then=X.give(i, b),
    )


def picking(name, **proof):
    return spec.Contract(
        spec.Algorithm(name, spec.While(1, pick)),
        requires=lambda X: [X.allocated.is_empty(), BUNDLES <= spec.SINGLES],
        ensures=lambda X: [spec.orientation(X), spec.property_2(X)],
        **proof,
    )


# This invariant is too weak: it does not say that agents have picked well.
FIRST_TRY = picking(
    "first-try",
    loops={
        1: spec.Invariant(
            lambda X: [spec.orientation(X)],
            measure=spec.Measure(BUNDLES, lambda X, b: [X.allocated.has(b)]),
        )
    },
)


def content(X):
    """Whoever has picked prefers no free good."""
    served = AGENTS.where(lambda i: ~X.held(i).is_empty())
    return for_all(
        served, lambda i: for_all(X.unallocated_at(i), lambda b: value(i, b) <= X.worth(i))
    ).called("content")


# With `content` in the invariant, and the hint that a best free good exists, it is proved.
SECOND_TRY = picking(
    "second-try",
    loops={
        1: spec.Invariant(
            lambda X: [spec.orientation(X), content(X)],
            measure=spec.Measure(BUNDLES, lambda X, b: [X.allocated.has(b)]),
            by_choice=lambda at: [
                spec.has_maximum(
                    at.X.unallocated_at(at.move["i"]), lambda b: [value(at.move["i"], b)]
                )
            ],
        )
    },
)

# Without --no-infer, `efx prove` finds the invariant and the measure by itself.
BARE = picking("bare")
