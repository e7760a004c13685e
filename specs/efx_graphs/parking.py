"""Phase 3 of the triangle-free construction: each envier gets the first choice of those it envies.

Every free part is the first choice of one envied end, so this completes the allocation. It is the
only phase that needs anything of the graph: that no envy edge lies on a triangle.
"""

from efx_graphs.parts import (
    envies_a_part_of,
    envy_is_of_one_part,
    holds_envied_part,
    is_settled,
    of_all_pairs,
    twin,
)
from efx_graphs.trading import first_choice, nothing_is_wanted, second_choice
from efx_specs.assumptions import in_play, split_once
from efx_verify.spec import (
    AGENTS,
    BUNDLES,
    Agent,
    Algorithm,
    Bundle,
    Bundles,
    Claim,
    Contract,
    Formula,
    Invariant,
    Lemma,
    Measure,
    Move,
    Scope,
    State,
    While,
    all_of,
    at_most,
    complete,
    efx,
    ends,
    exists,
    for_all,
    implies,
    incident,
    monotone,
    neighbours,
    value,
)

_SCOPE = Scope(agents=4, bundles=2)


def _is_offered(X: State, i: Agent, b: Bundle) -> Formula:
    return holds_envied_part(X, i) & first_choice(X, i).has(b)


def _parked_with(X: State, j: Agent) -> Bundles:
    """Return the free parts that are the first choice of an end whom j envies."""

    def is_parked(b: Bundle) -> Formula:
        return exists(ends(b), lambda i: envies_a_part_of(X, j, i) & first_choice(X, i).has(b))

    return X.unallocated.where(is_parked)


def _parked(X: State) -> State:
    return X.give_each(lambda j: X.held(j) | _parked_with(X, j))


def park(X: State) -> Move:
    """All free parts are given away at once."""
    return Move(when=~complete(X), then=_parked(X))


def no_envy_on_a_triangle(X: State) -> Formula:
    """No agent has a common neighbour with one whom it envies."""

    def is_safe(j: Agent, i: Agent) -> Formula:
        return implies(envies_a_part_of(X, j, i), (neighbours(i) & neighbours(j)).is_empty())

    safe = for_all(AGENTS, lambda j: for_all(neighbours(j), lambda i: is_safe(j, i)))
    return safe.called("no-envy-on-a-triangle")


def _hypotheses(X: State) -> list[Formula]:
    cuts = of_all_pairs("twins", "one-twin-is-first", "first-for-one-end")
    return [split_once(X), *cuts, *is_settled(X), efx(X), *nothing_is_wanted(X)]


def _is_ready(X: State) -> list[Formula]:
    return [*_hypotheses(X), no_envy_on_a_triangle(X)]


@Lemma
def parking_completes(X: State) -> Claim:
    """Each free part is parked with exactly one agent."""
    after = _parked(X)

    def has_one_end(b: Bundle) -> Formula:
        return at_most(1, ends(b).where(lambda i: _is_offered(X, i, b)))

    def has_one_envier(i: Agent) -> Formula:
        return at_most(1, AGENTS.where(lambda j: envies_a_part_of(X, j, i)))

    return Claim(
        given=_hypotheses(X),
        then=[after.well_formed.called("disjoint"), complete(after), in_play(after)],
        by=[for_all(X.unallocated, has_one_end), for_all(AGENTS, has_one_envier)],
        scope=_SCOPE,
    )


@Lemma
def parking_is_harmless(X: State, r: Agent, j: Agent) -> Claim:
    """If j is not envied, then r does not envy it once the free parts are parked."""
    share = X.held(j) | _parked_with(X, j)
    seen, is_envied = share & incident(r), holds_envied_part(X, r)
    is_stranger = ~neighbours(j).has(r)

    def offer(b: Bundle) -> Bundles:
        return twin(b) | first_choice(X, r)

    return Claim(
        given=[*_is_ready(X), ~holds_envied_part(X, j), r != j],
        then=[(value(r, share) <= X.worth(r)).called("not-envied")],
        by=[
            # If j envies r, then r sees the twin of its own part, and its first choice.
            implies(envies_a_part_of(X, j, r), for_all(X.held(r), lambda b: seen <= offer(b))),
            for_all(X.held(r), lambda b: monotone(r, share, offer(b))),
            # Another neighbour of j sees nothing new.
            implies(neighbours(j).has(r) & ~envies_a_part_of(X, j, r), seen <= X.held(j)),
            monotone(r, share, X.held(j)),
            envy_is_of_one_part(X, r, j),
            # Anyone else sees free parts only, and if it is envied, only of its second choice.
            implies(is_stranger, seen <= X.unallocated_at(r)),
            monotone(r, share, X.unallocated_at(r)),
            implies(is_stranger & is_envied, seen <= second_choice(X, r)),
            for_all(X.held(r), lambda b: monotone(r, share, twin(b) | second_choice(X, r))),
        ],
        scope=_SCOPE,
    )


@Lemma
def parking_keeps_efx(X: State) -> Claim:
    """The allocation is still EFX once the free parts are parked."""
    after = _parked(X)
    return Claim(
        given=_is_ready(X),
        then=[efx(after)],
        by=[
            for_all(AGENTS, lambda r: for_all(AGENTS, lambda j: parking_is_harmless(X, r, j))),
            for_all(AGENTS, lambda r: monotone(r, X.held(r), after.held(r))),
            for_all(AGENTS, lambda j: implies(holds_envied_part(X, j), after.held(j) <= X.held(j))),
            for_all(
                AGENTS, lambda r: for_all(AGENTS, lambda j: monotone(r, after.held(j), X.held(j)))
            ),
        ],
        scope=_SCOPE,
    )


PARKING = Contract(
    Algorithm("parking", While(1, park)),
    requires=_is_ready,
    ensures=lambda X: [complete(X), efx(X), split_once(X), in_play(X)],
    loops={
        1: Invariant(
            lambda X: [efx(X), in_play(X)],
            also=lambda at: [complete(at.X) | all_of(*_is_ready(at.X))],
            measure=Measure(BUNDLES, lambda X, b: [X.allocated.has(b)]),
            by_move=lambda at: [*_is_ready(at.X), parking_completes(at.X), parking_keeps_efx(at.X)],
        )
    },
    scope=_SCOPE,
)
