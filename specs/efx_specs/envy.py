"""What envy looks like in an orientation: Observation 2.1, and lemmas that the proofs share."""

from efx_specs.setting import for_any_two
from efx_verify.spec import (
    AGENTS,
    BUNDLES,
    DUMMIES,
    Agent,
    Claim,
    Formula,
    Lemma,
    Measure,
    Scope,
    State,
    efx,
    envies,
    exists,
    for_all,
    implies,
    incident,
    is_envied,
    no_parallel_bundles,
    orientation,
    value,
)


@Lemma
def single_envier(X: State, i: Agent, j: Agent) -> Claim:
    return Claim(
        given=[orientation(X), efx(X), envies(X, j, i)],
        then=[
            for_all(AGENTS, lambda k: implies(envies(X, k, i), k == j)).called("single-envier"),
            (X.held(i) - DUMMIES <= incident(j)).called("relevant-to-envier"),
        ],
        scope=Scope(4, 3),
    )


@Lemma
def envy_is_for_one_bundle(X: State, i: Agent, j: Agent) -> Claim:
    return Claim(
        given=[orientation(X), no_parallel_bundles(X), envies(X, i, j)],
        then=[exists(X.held(j) & incident(i), lambda b: value(i, b) >= value(i, X.held(j)))],
    )


def envy_by_bundles(X: State) -> Formula:
    return for_any_two(lambda i, j: envy_is_for_one_bundle(X, i, j))


def no_new_envy(before: State, X: State) -> Formula:
    return for_any_two(lambda i, j: implies(envies(X, i, j), envies(before, i, j))).called(
        "no-new-envy"
    )


#: Somebody gains and nobody loses.
WELFARE = Measure(AGENTS, lambda X, i: [X.worth(i)])
#: Somebody stops being envied and nobody starts.
NON_ENVIED = Measure(AGENTS, lambda X, i: [~is_envied(X, i)])
#: A bundle is given out and none comes back.
ALLOCATED = Measure(BUNDLES, lambda X, b: [X.allocated.has(b)])
