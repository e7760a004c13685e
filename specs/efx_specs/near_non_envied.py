"""Step 1 for Theorem 3 with single edges: Algorithm 3."""

from efx_specs.envy import NON_ENVIED, WELFARE, envy_by_bundles
from efx_specs.setting import bundles, scope, unless_parallel
from efx_verify.spec import (
    AGENTS,
    DUMMIES,
    Agent,
    Agents,
    Algorithm,
    Bundle,
    Bundles,
    Contract,
    Formula,
    Invariant,
    Moment,
    Move,
    Reading,
    State,
    While,
    at_most,
    envies,
    for_all,
    near_non_envied,
    no_parallel_bundles,
    property_1,
    property_2,
    property_3_3,
    value,
)


def hand_over(X: State, i: Agent, j: Agent, k: Agent) -> Move:
    """Lines 1-4: Property (3.3) fails at i, so j = p_i gives its edges to k = p_j."""
    return Move(
        when=envies(X, j, i) & ~near_non_envied(X, j),
        choose=envies(X, k, j),
        then=X.give(j, Bundles.of()).give(k, X.held(j) - DUMMIES),
    )


def offer(X: State, j: Agent, b: Bundle) -> Move:
    """Whoever prefers a free bundle takes it alone. Only a bundle at j can be preferred by j."""
    return Move(when=X.unallocated_at(j).has(b) & (value(j, b) > X.worth(j)), then=X.give(j, b))


ALGORITHM_3 = Algorithm("3", While(1, hand_over, While(5, offer)))


def shrunk_or_single(before: State, X: State, agents: Agents) -> Formula:
    return for_all(agents, lambda r: (X.held(r) <= before.held(r)) | at_most(1, X.held(r)))


def _inside_a_round(at: Moment) -> list[Formula]:
    X, Y, j, k = at.X, at.before, at.round["j"], at.round["k"]
    return [
        for_all(AGENTS - Agents.of(j), lambda r: X.worth(r) >= Y.worth(r)),
        X.worth(k) >= value(k, Y.held(j)),
        shrunk_or_single(Y, X, AGENTS),
    ]


def girth_rounds(reading: Reading) -> Contract:
    return Contract(
        ALGORITHM_3,
        requires=lambda X: [
            *bundles(X, 3),
            property_1(X),
            property_2(X),
            *unless_parallel(X, reading),
        ],
        ensures=lambda X: [
            property_1(X),
            property_2(X),
            property_3_3(X),
            *unless_parallel(X, reading),
        ],
        loops={
            1: Invariant(
                lambda X: [property_1(X), property_2(X), no_parallel_bundles(X)],
                measure=NON_ENVIED,
                by_move=lambda at: [envy_by_bundles(at.X)],
            ),
            5: Invariant(
                lambda X: [property_1(X), no_parallel_bundles(X)],
                _inside_a_round,
                WELFARE,
                by_exit=lambda at: [envy_by_bundles(at.X)],
            ),
        },
        scope=scope(3, 3),
    )
