"""Textbook algorithms, without annotations, that can each be given one ordinary mistake."""

from efx_verify import spec
from efx_verify.spec import (
    AGENTS,
    BUNDLES,
    Agent,
    Agents,
    Bundle,
    Bundles,
    Cycle,
    Move,
    State,
    While,
    exists,
    for_all,
    value,
)

DONE = spec.Variable("done", Agents)


def contract(loops, ensures, requires=lambda X: [X.allocated.is_empty()], **setting):
    return spec.Contract(
        spec.Algorithm("algorithm", *loops),
        requires=requires,
        ensures=lambda X: [each(X) for each in ensures],
        setting=spec.Setting(**{"ends": "any", **setting}),
    )


def add(X, i, g):
    return X.give(i, X.held(i) | Bundles.of(g))


def round_robin(*ensures, in_order=True, resets=True, **setting):
    def pick(X: State, i: Agent, g: Bundle):
        waiting, free = AGENTS - DONE(X), X.unallocated
        done = DONE(X) | Agents.of(i)
        after = spec.either(done == AGENTS, Agents.of(), done) if resets else done
        return Move(
            when=~free.is_empty(),
            choose=(spec.is_first(i, waiting) if in_order else waiting.has(i))
            & free.has(g)
            & for_all(free, lambda h: value(i, g) >= value(i, h)),
            then=add(X, i, g).assign(DONE, after),
        )

    def requires(X):
        return [X.allocated.is_empty(), DONE(X).is_empty()]

    return contract([While(1, pick)], ensures, requires, **setting)


def envy_cycles(*ensures, rotates=True, strictly=True, **setting):
    def may_get(X, i):
        if setting.get("items") == "chores":
            return for_all(AGENTS, lambda j: ~spec.envies(X, i, j))
        return ~spec.is_envied(X, i)

    def give(X: State, i: Agent, g: Bundle):
        return Move(when=X.unallocated.has(g), choose=may_get(X, i), then=add(X, i, g))

    def rotate(X: State, C: Cycle):
        def points(i):
            other = value(i, X.held(C.next(i)))
            return other > X.worth(i) if strictly else other >= X.worth(i)

        is_blocked = ~exists(AGENTS, lambda i: may_get(X, i))
        return Move(when=is_blocked, choose=for_all(C.agents, points), then=X.rotate(C))

    return contract([While(1, give, *[While(2, rotate)] * rotates)], ensures, **setting)


def cut_and_choose(*ensures, chooses=True, **setting):
    def divide(X: State, i: Agent, j: Agent, S: Bundles):
        rest = BUNDLES - S
        is_cut = (value(i, S) >= spec.drop(i, rest)) & (value(i, rest) >= spec.drop(i, S))
        return Move(
            when=X.allocated.is_empty(),
            choose=(i != j) & is_cut & (value(j, S) >= value(j, rest) if chooses else is_cut),
            then=X.give(j, S).give(i, rest),
        )

    def requires(X):
        return [X.allocated.is_empty(), spec.count(AGENTS) == 2]

    return contract([While(1, divide)], ensures, requires, **setting)


def local_search(*ensures, identical=True, strictly=True, **setting):
    def shift(X: State, i: Agent, j: Agent, g: Bundle):
        rest = X.held(j) - Bundles.of(g)
        gains = value(i, rest) > X.worth(i) if strictly else value(i, rest) >= X.worth(i)
        return Move(when=(i != j) & X.held(j).has(g) & gains, then=add(X.give(j, rest), i, g))

    def requires(X):
        return [spec.complete(X), *[spec.identical_valuations()] * identical]

    return contract([While(1, shift)], ensures, requires, **setting)


#: Each false contract, with the label of what a shortest counterexample breaks.
MISTAKES = {
    "round-robin is EFX": (round_robin(spec.efx, valuations="additive"), "efx"),
    "round-robin without additivity": (round_robin(spec.ef1, valuations="subadditive"), "ef1"),
    "round-robin for one round": (round_robin(spec.ef1, resets=False), "stuck"),
    "envy cycles are EFX": (envy_cycles(spec.efx), "efx"),
    "envy cycles are not resolved": (envy_cycles(spec.ef1, rotates=False), "stuck"),
    "cycles of weak envy": (envy_cycles(spec.ef1, strictly=False), "termination"),
    "cut and choose is envy-free": (cut_and_choose(spec.envy_free), "envy-free"),
    "nobody chooses": (cut_and_choose(spec.efx, chooses=False), "efx"),
    "local search with ties": (local_search(spec.efx, strictly=False), "termination"),
    "local search for different values": (local_search(spec.efx, identical=False), "termination"),
}
