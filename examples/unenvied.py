"""A proof that cites a lemma, as in docs/how-to/prove.md.

With identical valuations, giving each good to an agent whom nobody envies leads to EF1.

Run: efx prove examples/unenvied.py --no-infer
"""

from efx_verify import spec
from efx_verify.spec import AGENTS, GOODS, Agent, Claim, Good, Goods, Move, State

MONOTONE = spec.Setting(ends="any")


def give(X: State, g: Good, i: Agent) -> Move:
    return Move(
        when=X.unallocated.has(g),
        choose=~spec.is_envied(X, i),
        then=X.give(i, X.held(i) | Goods.of(g)),
    )


def greedy(name, by_choice):
    invariant = spec.Invariant(
        promises=lambda X: [spec.ef1(X)],
        measure=spec.Measure(GOODS, lambda X, g: [X.allocated.has(g)]),
        by_choice=by_choice,
    )
    return spec.Contract(
        spec.Algorithm(name, spec.While(1, give)),
        requires=lambda X: [X.allocated.is_empty(), spec.identical_valuations()],
        ensures=lambda X: [spec.complete(X), spec.ef1(X)],
        loops={1: invariant},
        scope=spec.Scope(agents=3, items=3),
        setting=MONOTONE,
    )


WITHOUT_LEMMA = greedy("without-lemma", by_choice=lambda at: [])


@spec.Lemma(setting=MONOTONE)
def someone_is_not_envied(X: State) -> Claim:
    return Claim(
        given=[spec.identical_valuations()],
        then=[spec.exists(AGENTS, lambda i: ~spec.is_envied(X, i))],
        by=[spec.has_minimum(AGENTS, lambda i: [X.worth(i)])],
    )


WITH_LEMMA = greedy("with-lemma", by_choice=lambda at: [someone_is_not_envied(at.X)])
