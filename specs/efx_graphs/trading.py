"""Phase 2 of the triangle-free construction: agents improve their shares with free parts.

No value falls and no envy is new, so all that the first phase established is kept, on any
multigraph. At the end nobody wants what the last phase will show it in another's share.
"""

from collections.abc import Callable

from efx_graphs.parts import (
    FIRST,
    envies_part,
    holds_envied_part,
    is_settled,
    no_strong_envy,
    of_all_pairs,
    parts_give_efx,
    sees_one_part,
    twin,
)
from efx_specs.assumptions import in_play, split_once
from efx_verify.spec import (
    AGENTS,
    BUNDLES,
    Agent,
    Algorithm,
    Bundle,
    Bundles,
    Contract,
    FirstOf,
    Formula,
    Invariant,
    Measure,
    Moment,
    Move,
    Scope,
    State,
    While,
    all_of,
    count,
    efx,
    ends,
    for_all,
    injection,
    monotone,
    pair,
    value,
)

#: Some free parts of an agent in a state.
Selection = Callable[[State, Agent], Bundles]


def first_choice(X: State, i: Agent) -> Bundles:
    """Return one free part of each of i's pairs that has any: the first for i, if both are free."""
    return X.unallocated_at(i).where(lambda b: FIRST(i).has(b) | (twin(b) <= X.allocated))


def second_choice(X: State, i: Agent) -> Bundles:
    """Return the same as `first_choice`, but with the other twin where both are free."""
    return X.unallocated_at(i).where(lambda b: ~FIRST(i).has(b) | (twin(b) <= X.allocated))


def take(X: State, i: Agent, b: Bundle) -> Move:
    """An agent who is not envied adds a free part of a pair of which it holds nothing."""
    is_new = (pair(b) & X.held(i)).is_empty()
    return Move(
        when=~holds_envied_part(X, i) & X.unallocated_at(i).has(b) & is_new,
        then=X.give(i, X.held(i) | Bundles.of(b)),
    )


def flip(X: State, i: Agent) -> Move:
    """An agent who is not envied, and prefers all its free parts, takes them for their twins."""
    free = X.unallocated_at(i)
    kept = X.held(i).where(lambda b: (pair(b) & free).is_empty())
    return Move(
        when=~holds_envied_part(X, i) & (value(i, free) > X.worth(i)), then=X.give(i, free | kept)
    )


def _trade(selection: Selection) -> Callable[[State, Agent, Bundle, Agent], Move]:
    def trade(X: State, i: Agent, b: Bundle, j: Agent) -> Move:
        """Agent i gives b to its envier j, for the twin and some free parts, which it prefers."""
        share, rest = twin(b) | selection(X, i), X.held(j) - twin(b)
        is_envier = X.held(i).has(b) & ends(b).has(j) & envies_part(X, j, b)
        return Move(
            when=is_envier & (value(i, share) > X.worth(i)),
            then=X.give(j, rest).give(i, share).give(j, rest | Bundles.of(b)),
        )

    return trade


def nothing_is_wanted(X: State) -> list[Formula]:
    """Return the formulas that none of this phase's moves is possible."""

    def has_enough(i: Agent) -> Formula:
        free = X.unallocated_at(i)
        has_twins = for_all(free, lambda b: twin(b) <= X.held(i))
        return holds_envied_part(X, i) | (has_twins & (value(i, free) <= X.worth(i)))

    def keeps(i: Agent, b: Bundle) -> Formula:
        offers = (twin(b) | choice(X, i) for choice in (first_choice, second_choice))
        return all_of(*(value(i, offer) <= X.worth(i) for offer in offers))

    envied = AGENTS.where(lambda i: holds_envied_part(X, i))
    return [
        for_all(AGENTS, has_enough).called("non-envied-are-content"),
        for_all(envied, lambda i: for_all(X.held(i), lambda b: keeps(i, b))).called(
            "envied-are-content"
        ),
    ]


def _nobody_loses(at: Moment) -> list[Formula]:
    """Return the hints for any move: no value falls, so no envy is new, and EFX follows."""
    X, after = at.X, at.after
    return [
        for_all(AGENTS, lambda k: X.worth(k) <= after.worth(k)),
        *is_settled(after),
        efx(after).because(
            parts_give_efx(after), after.well_formed, *sees_one_part(after), *no_strong_envy(after)
        ),
    ]


def _after_take(at: Moment) -> list[Formula]:
    i = at.move["i"]
    old, new = at.X.held(i), at.after.held(i)
    return [monotone(i, old, new), injection(old, new, lambda b, c: b == c), *_nobody_loses(at)]


def _after_flip(at: Moment) -> list[Formula]:
    i = at.move["i"]
    return [monotone(i, at.X.unallocated_at(i), at.after.held(i)), *_nobody_loses(at)]


def _twins_are_held(at: Moment) -> list[Formula]:
    """Return the hints that whoever cannot take a free part holds its twin."""
    X = at.X

    def is_only_twin(b: Bundle) -> Formula:
        return for_all(pair(b) & X.in_play, lambda c: (c == b) | (twin(b) <= Bundles.of(c)))

    def holds_twins(i: Agent) -> Formula:
        held = for_all(X.unallocated_at(i), lambda b: twin(b) <= X.held(i))
        return holds_envied_part(X, i) | held

    only_twins = for_all(X.in_play, is_only_twin)
    cannot_take = for_all(AGENTS, lambda i: for_all(BUNDLES, lambda b: ~take(X, i, b).when))
    return [
        only_twins.because(split_once(X), *of_all_pairs("twins")),
        for_all(AGENTS, holds_twins).because(only_twins, cannot_take, in_play(X)),
    ]


TRADING = Contract(
    Algorithm(
        "trading",
        FirstOf(
            While(1, take),
            While(2, flip),
            While(3, _trade(first_choice)),
            While(4, _trade(second_choice)),
        ),
    ),
    requires=lambda X: [
        split_once(X),
        *of_all_pairs("twins", "one-twin-is-first"),
        *is_settled(X),
        efx(X),
    ],
    ensures=lambda X: [split_once(X), *is_settled(X), efx(X), *nothing_is_wanted(X)],
    loops={
        1: Invariant(
            lambda X: [*is_settled(X), efx(X)],
            measure=Measure(AGENTS, lambda X, i: [X.worth(i), count(X.held(i))]),
            by_move=_after_take,
        ),
        2: Invariant(by_move=_after_flip),
        3: Invariant(by_move=_nobody_loses),
        4: Invariant(by_move=_nobody_loses, by_exit=_twins_are_held),
    },
    scope=Scope(agents=4, bundles=2),
)
