"""There is an EFX partial allocation whose leftovers nobody envies, for any monotone valuations.

While someone envies the unallocated goods, take a minimal set of them that someone envies, and let
that agent swap its share for it. Without any one good the set is envied by nobody, so EFX is kept.
The result is from Chaudhury, Kavitha, Mehlhorn and Sgouritsa, "A little charity guarantees almost
envy-freeness", 2020, who also bound the number of leftovers. That bound is not proved here.
"""

from efx_verify import spec
from efx_verify.spec import AGENTS, Agent, Formula, Goods, Move, State, for_all, value


def is_wanted(X: State, S: Goods) -> Formula:
    """Somebody prefers the goods S to its share."""
    return spec.exists(AGENTS, lambda k: value(k, S) > X.worth(k))


def swap(X: State, i: Agent, S: Goods) -> Move:
    """While the leftovers are wanted, a minimal wanted set of them goes to someone who wants it."""
    is_minimal = for_all(S, lambda g: ~is_wanted(X, S - Goods.of(g)))
    return Move(
        when=is_wanted(X, X.unallocated),
        choose=(S <= X.unallocated) & is_minimal & (value(i, S) > X.worth(i)),
        then=X.give(i, S),
    )


CONTRACT = spec.Contract(
    spec.Algorithm("charity", spec.While(1, swap)),
    requires=lambda X: [X.allocated.is_empty()],
    ensures=lambda X: [spec.efx(X), (~is_wanted(X, X.unallocated)).called("leftovers-not-envied")],
    loops={
        1: spec.Invariant(
            lambda X: [spec.efx(X)],
            measure=spec.Measure(AGENTS, lambda X, i: [X.worth(i)]),
            by_choice=lambda at: [spec.has_minimal(at.X.unallocated, lambda S: is_wanted(at.X, S))],
        )
    },
    setting=spec.Setting(ends="any"),
)
