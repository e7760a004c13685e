"""Every multigraph, and every hypergraph, has an EF1 orientation, for any monotone valuations.

This is envy-cycle elimination among the ends of one good at a time. After a rotation, the goods
that do not concern their new holder are released, which costs it nothing. The result is from
Deligkas, Eiben, Goldsmith and Korchemna, "EF1 and EFX orientations", 2024.
"""

from efx_verify import spec
from efx_verify.spec import AGENTS, Agent, Cycle, Good, Goods, Move, State, ends, envies, for_all


def give(X: State, g: Good, i: Agent) -> Move:
    """A good that is left goes to one of its ends whom no other end envies."""
    is_source = ends(g).has(i) & for_all(ends(g), lambda k: ~envies(X, k, i))
    return Move(when=X.unallocated.has(g) & is_source, then=X.give(i, X.held(i) | Goods.of(g)))


def rotate(X: State, g: Good, C: Cycle) -> Move:
    """Otherwise, while a good is left, its ends have an envy cycle, and that is rotated."""
    return Move(
        when=X.unallocated.has(g),
        choose=for_all(C.agents, lambda i: ends(g).has(i) & envies(X, i, C.next(i))),
        then=X.give_each(lambda i: X.held(C.next(i)) & spec.incident(i)),
    )


def release_does_no_harm(at: spec.Moment) -> list[spec.Formula]:
    """After the release, each share is worth as much to its holder, and no more to any other."""
    rotated, released = at.X.rotate(at.move["C"]), at.after

    def has_shrunk(i: Agent, j: Agent) -> spec.Formula:
        return spec.drop_largest(i, released.held(j)) <= spec.drop_largest(i, rotated.held(j))

    return [
        for_all(AGENTS, lambda i: released.worth(i) >= rotated.worth(i)),
        for_all(AGENTS, lambda i: for_all(AGENTS, lambda j: has_shrunk(i, j))),
    ]


CONTRACT = spec.Contract(
    spec.Algorithm("ef1-orientation", spec.FirstOf(spec.While(1, give), spec.While(2, rotate))),
    requires=lambda X: [X.allocated.is_empty(), for_all(spec.GOODS, lambda g: ~ends(g).is_empty())],
    ensures=lambda X: [spec.complete(X), spec.orientation(X), spec.ef1(X)],
    loops={
        1: spec.Invariant(
            lambda X: [spec.orientation(X), spec.ef1(X)],
            # Those on a cycle gain in value, and whoever gets a good at least in number of goods.
            measure=spec.Measure(AGENTS, lambda X, i: [X.worth(i), spec.count(X.held(i))]),
        ),
        2: spec.Invariant(
            by_choice=lambda at: [
                spec.has_cycle(ends(at.move["g"]), lambda i, j: envies(at.X, i, j))
            ],
            by_move=release_does_no_harm,
        ),
    },
    setting=spec.Setting(ends="any"),
)
