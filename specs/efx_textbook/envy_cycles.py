"""Envy-cycle elimination gives an EF1 allocation of goods, for any monotone valuations.

A good can go to an agent whom nobody envies, since removing it again ends any new envy. If everyone
is envied, the envy graph has a cycle, and passing the shares back along it leaves all on it better
off. The algorithm is from Lipton, Markakis, Mossel and Saberi, "On approximately fair allocations
of indivisible goods", 2004.
"""

from efx_verify import spec
from efx_verify.spec import AGENTS, Agent, Cycle, Good, Goods, Move, State, envies, for_all


def give(X: State, i: Agent, g: Good) -> Move:
    """A good that is left goes to an agent whom nobody envies."""
    return Move(
        when=X.unallocated.has(g) & ~spec.is_envied(X, i),
        then=X.give(i, X.held(i) | Goods.of(g)),
    )


def rotate(X: State, C: Cycle) -> Move:
    """Otherwise, while a good is left, each agent on an envy cycle takes the share it envies."""
    return Move(
        when=~X.unallocated.is_empty(),
        choose=for_all(C.agents, lambda i: envies(X, i, C.next(i))),
        then=X.rotate(C),
    )


CONTRACT = spec.Contract(
    spec.Algorithm("envy-cycles", spec.FirstOf(spec.While(1, give), spec.While(2, rotate))),
    requires=lambda X: [X.allocated.is_empty()],
    ensures=lambda X: [spec.complete(X), spec.ef1(X)],
    loops={
        1: spec.Invariant(
            lambda X: [spec.ef1(X)],
            # Those on a cycle gain in value, and whoever gets a good at least in number of goods.
            measure=spec.Measure(AGENTS, lambda X, i: [X.worth(i), spec.count(X.held(i))]),
        ),
        # Here everyone is envied, so the envy graph has a cycle.
        2: spec.Invariant(
            by_choice=lambda at: [spec.has_cycle(AGENTS, lambda i, j: envies(at.X, i, j))]
        ),
    },
    setting=spec.Setting(ends="any"),
)
