"""Envy-cycle elimination gives an EF1 allocation of additive chores, if it picks its cycles well.

A chore can go to an agent who envies nobody. But a rotation can break EF1, since the new share may
have no costly chore to remove. It is safe if each agent on the cycle gets a share that it likes
best. Bhaskar, Sricharan and Vaish noticed the fault and gave this repair, in "On approximate
envy-freeness for indivisible chores and mixed resources", 2021.
"""

from efx_verify import spec
from efx_verify.spec import AGENTS, Agent, Bundle, Cycle, Move, State, envies, for_all, value

BEST_SHARE = spec.Repair(
    "best-share", "unstated choice", "Rotate only if each agent points to a share it likes best."
)


def give(X: State, i: Agent, c: Bundle) -> Move:
    """A chore that is left goes to an agent who envies nobody."""
    is_sink = for_all(AGENTS, lambda j: ~envies(X, i, j))
    return Move(X.unallocated.has(c) & is_sink, X.give(i, X.held(i) | spec.Bundles.of(c)))


@spec.statement("chores-envy-cycles", repairs=[BEST_SHARE])
def ef1_for_chores(reading: spec.Reading) -> dict[str, spec.Part]:
    """Envy-cycle elimination gives an EF1 allocation of additive chores."""

    def points_to(X: State, i: Agent, j: Agent) -> spec.Formula:
        is_best = for_all(AGENTS, lambda k: value(i, X.held(j)) >= value(i, X.held(k)))
        return envies(X, i, j) & is_best if reading.has(BEST_SHARE) else envies(X, i, j)

    def rotate(X: State, C: Cycle) -> Move:
        """Otherwise, while a chore is left, each agent on a cycle takes the share it points to."""
        is_cycle = for_all(C.agents, lambda i: points_to(X, i, C.next(i)))
        return Move(when=~X.unallocated.is_empty(), choose=is_cycle, then=X.rotate(C))

    def cycle_exists(at: spec.Moment) -> list[spec.Formula]:
        """Everyone envies someone and has a best share, so everyone points to someone."""
        X = at.X
        best = for_all(AGENTS, lambda i: spec.has_maximum(AGENTS, lambda j: [value(i, X.held(j))]))
        return [best, spec.has_cycle(AGENTS, lambda i, j: points_to(X, i, j))]

    def one_more(at: spec.Moment) -> list[spec.Formula]:
        return [spec.tally([at.X.allocated, spec.Bundles.of(at.move["c"])], [at.after.allocated])]

    progress = spec.Measure(AGENTS, lambda X, i: [spec.count(X.allocated), X.worth(i)])
    contract = spec.Contract(
        spec.Algorithm("envy-cycles", spec.FirstOf(spec.While(1, give), spec.While(2, rotate))),
        requires=lambda X: [X.allocated.is_empty()],
        ensures=lambda X: [spec.complete(X), spec.ef1(X)],
        loops={
            1: spec.Invariant(lambda X: [spec.ef1(X)], measure=progress, by_move=one_more),
            2: spec.Invariant(by_choice=cycle_exists),
        },
        scope=spec.Scope(agents=3, items=5),
        setting=spec.Setting(ends="any", valuations="additive", items="chores"),
    )
    return {"algorithm": contract}
