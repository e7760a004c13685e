"""Step 2: Algorithms 4 and 8."""

from collections.abc import Callable

from efx_specs.envy import NON_ENVIED, WELFARE, envy_by_bundles, no_new_envy
from efx_specs.near_non_envied import offer, shrunk_or_single
from efx_specs.repairs import ENVIERS_BUNDLE, ENVIERS_EDGE, OFFER_TO_J
from efx_specs.setting import PROPERTY_3, bundles, for_adjacent, unless_parallel
from efx_verify.spec import (
    AGENTS,
    DUMMIES,
    Agent,
    Agents,
    Algorithm,
    Bundle,
    Bundles,
    Claim,
    Contract,
    Family,
    Formula,
    Invariant,
    Lemma,
    Measure,
    Moment,
    Move,
    Reading,
    Scope,
    State,
    While,
    all_of,
    at_most,
    best_set,
    between,
    count,
    covers,
    either,
    ends,
    envied,
    envied_pool,
    envies,
    exists,
    for_all,
    incident,
    injection,
    is_best_set,
    is_envied,
    no_parallel_bundles,
    non_parallel,
    orientation,
    outer,
    own_pool,
    pair,
    property_1,
    property_2,
    property_4,
    tally,
    value,
)

#: For each agent, the edges e^2 of its pairs.
SECOND_EDGE = Family("second_edge")
Pool = Callable[[State, Agent, Agent], Bundles]


def second_edges(section: int, reading: Reading) -> list[Formula]:
    """Where the reading uses e^2: it is a least valued edge of the pair, and the dummy if any."""
    if section == 4 or reading.has(ENVIERS_EDGE):
        return []

    def named(i: Agent, j: Agent) -> Formula:
        first, second = between(i, j) - SECOND_EDGE(i), between(i, j) & SECOND_EDGE(i)
        return all_of(
            at_most(1, first),
            at_most(1, second),
            (first & DUMMIES).is_empty(),
            value(i, first) >= value(i, second),
        )

    return [
        (for_all(AGENTS, lambda i: SECOND_EDGE(i) <= incident(i)) & for_adjacent(named)).called(
            "second-edges"
        )
    ]


def printed_pool_3(X: State, i: Agent, p: Agent) -> Bundles:
    """Definition 3.2 as printed."""
    return X.unallocated_at(i) | (SECOND_EDGE(i) & between(i, p))


def printed_pool_4(X: State, i: Agent, p: Agent) -> Bundles:
    """Definition 4.15 by its formula: T is X_p if all of X_p is one bundle of B_i."""
    T = (X.held(p) & between(i, p)).where(lambda b: X.held(p) - DUMMIES <= Bundles.of(b))
    return X.unallocated_at(i) | T


def pool_of(section: int, reading: Reading) -> Pool:
    if section == 3:
        return envied_pool if reading.has(ENVIERS_EDGE) else printed_pool_3
    return envied_pool if reading.has(ENVIERS_BUNDLE) else printed_pool_4


def improve(X: State, k: Agent, S: Bundles) -> Move:
    """A non-envied k takes UNP_k if that brings more value, or as much in more bundles."""
    UNP = best_set(k, own_pool(X, k))
    better = (value(k, UNP) > X.worth(k)) | (
        (value(k, UNP) == X.worth(k)) & (count(UNP) > count(X.held(k)))
    )
    return Move(
        when=~is_envied(X, k) & better, choose=is_best_set(S, k, own_pool(X, k)), then=X.give(k, S)
    )


def releasing(section: int, pool: Pool) -> Callable[..., Move]:
    def release(X: State, i: Agent, p: Agent, S: Bundles) -> Move:
        """An envied i takes UNP_i. Its envier loses one edge (Section 3), or everything."""
        kept = (
            X.held(p) - S
            if section == 3
            else either((X.held(p) & S).is_empty(), X.held(p), Bundles.of())
        )
        return Move(
            when=envies(X, p, i) & (value(i, best_set(i, pool(X, i, p))) > X.worth(i)),
            choose=is_best_set(S, i, pool(X, i, p)),
            then=X.give(p, kept).give(i, S),
        )

    return release


def printed_offer(X: State, j: Agent, b: Bundle) -> Move:
    """Line 10 of Algorithm 8 as printed: only the bundles at i are offered."""
    return Move(
        when=X.unallocated_at(outer(Agent, "i")).has(b) & (value(j, b) > X.worth(j)),
        then=X.give(j, b),
    )


def algorithm(section: int, reading: Reading) -> Algorithm:
    release = releasing(section, pool_of(section, reading))
    if section == 3:
        return Algorithm(
            "4", While(1, improve), While(4, release, While(9, offer), While(12, improve))
        )
    return Algorithm(
        "8",
        While(1, improve),
        While(
            5,
            release,
            While(10, offer if reading.has(OFFER_TO_J) else printed_offer),
            While(13, improve),
        ),
    )


def non_envied_are_served(X: State) -> Formula:
    """Observations 3.11 and 4.18: a non-envied agent holds a bundle from each of its pairs."""
    return for_all(AGENTS, lambda k: is_envied(X, k) | covers(X.held(k), incident(k))).called(
        "non-envied-are-served"
    )


def none_left_between_non_envied(X: State) -> Formula:
    """The second sentence of Observation 3.11."""
    return for_all(X.unallocated, lambda b: exists(ends(b), lambda i: is_envied(X, i))).called(
        "envied-endpoint"
    )


@Lemma
def best_set_is_wider(X: State, k: Agent) -> Claim:
    UNP = best_set(k, own_pool(X, k))
    return Claim(
        given=[non_parallel(X.held(k))],
        then=[
            value(k, UNP) >= X.worth(k),
            count(UNP) >= count(X.held(k)),
            covers(X.held(k), own_pool(X, k)) | (count(UNP) > count(X.held(k))),
        ],
        by=[injection(X.held(k), UNP, lambda b, c: pair(b).has(c))],
        scope=Scope(4, 3),
    )


def _settled(X: State) -> list[Formula]:
    return [property_1(X), property_2(X), no_parallel_bundles(X)]


def _improving(also: Callable[[Moment], list[Formula]]) -> Invariant:
    def by_move(at: Moment) -> list[Formula]:
        X, k, S = at.X, at.move["k"], at.move["S"]
        return [
            injection(best_set(k, own_pool(X, k)), S, lambda b, c: pair(b).has(c)),
            orientation(at.after),
            no_parallel_bundles(at.after),
            envy_by_bundles(at.after),
            at.after.worth(k) >= X.worth(k),
            no_new_envy(X, at.after),
        ]

    return Invariant(
        _settled,
        also,
        Measure(AGENTS, lambda X, k: [X.worth(k), count(X.held(k))]),
        by_move,
        by_exit=lambda at: [for_all(AGENTS, lambda k: best_set_is_wider(at.X, k))],
    )


def _between_rounds(at: Moment) -> list[Formula]:
    X = at.X
    return [
        no_new_envy(at.start, X),
        for_all(
            AGENTS,
            lambda k: is_envied(X, k) | (X.worth(k) >= value(k, best_set(k, own_pool(X, k)))),
        ),
    ]


def _while_offering(at: Moment) -> list[Formula]:
    """Only the envier p may have lost value, and the bundle that it envied waits for it."""
    X, Y, i, p = at.X, at.before, at.round["i"], at.round["p"]
    coveted = Y.held(i) & incident(p)
    return [
        X.allocated <= X.in_play,
        for_all(AGENTS - Agents.of(p), lambda j: X.worth(j) >= Y.worth(j)),
        X.worth(i) > Y.worth(i),
        (X.held(i) & coveted).is_empty(),
        for_all(coveted, lambda b: X.unallocated.has(b) | (X.worth(p) >= value(p, b))),
        shrunk_or_single(Y, X, AGENTS - Agents.of(i)),
    ]


def _after_offering(at: Moment) -> list[Formula]:
    return [no_new_envy(at.before, at.X), ~is_envied(at.X, at.round["i"])]


def _why_nobody_lost(at: Moment) -> list[Formula]:
    X, Y = at.X, at.before
    return [
        envy_by_bundles(Y),
        for_all(AGENTS, lambda j: X.worth(j) >= Y.worth(j)),
        envy_by_bundles(X),
        for_all(
            AGENTS,
            lambda j: for_all(
                X.held(j),
                lambda b: for_all(
                    ends(b), lambda r: (value(r, b) <= X.worth(r)) | Y.held(j).has(b)
                ),
            ),
        ),
        *_after_offering(at),
    ]


def reduce_envy(section: int, reading: Reading) -> Contract:
    steps = algorithm(section, reading)
    first, release, offering, last = (loop.line for loop in steps)
    most = 2 if section == 3 else 3

    def requires(X: State) -> list[Formula]:
        return [
            *bundles(X, section, most),
            *second_edges(section, reading),
            property_1(X),
            property_2(X),
            *unless_parallel(X, reading),
        ]

    def ensures(X: State) -> list[Formula]:
        return [
            property_1(X),
            property_2(X),
            property_4(X, section, pool_of(section, reading)),
            *unless_parallel(X, reading),
            non_envied_are_served(X),
            *([none_left_between_non_envied(X)] if section == 3 else []),
        ]

    return Contract(
        steps,
        requires,
        ensures,
        preserves=list(PROPERTY_3.values()),
        loops={
            first: _improving(lambda at: [no_new_envy(at.start, at.X)]),
            release: Invariant(
                lambda X: [*_settled(X), non_envied_are_served(X)],
                _between_rounds,
                NON_ENVIED,
                by_exit=lambda at: [tally([envied(at.X)], [envied(at.start)])],
            ),
            offering: Invariant(
                lambda X: [orientation(X), no_parallel_bundles(X)],
                _while_offering,
                WELFARE,
                by_exit=_why_nobody_lost,
            ),
            last: _improving(_after_offering),
        },
        scope=Scope(4, most),
    )
