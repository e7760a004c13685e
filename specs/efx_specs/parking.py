"""Step 3: Algorithms 5 and 9, and why a safe agent always exists."""

from functools import cache

from efx_specs.envy import ALLOCATED, envy_by_bundles
from efx_specs.reduce_envy import non_envied_are_served, pool_of, second_edges
from efx_specs.repairs import SERVED
from efx_specs.setting import (
    PROPERTY_3,
    bundles,
    for_any_two,
    graph_class,
    most_bundles,
    scope,
    unless_parallel,
)
from efx_verify.spec import (
    AGENTS,
    Agent,
    Agents,
    Algorithm,
    Bundle,
    Bundles,
    Claim,
    Contract,
    Formula,
    Invariant,
    Lemma,
    Moment,
    Move,
    Reading,
    Scope,
    State,
    While,
    all_of,
    at_most,
    complete,
    count,
    efx,
    ends,
    envied,
    envies,
    exists,
    for_all,
    iff,
    implies,
    incident,
    injection,
    is_envied,
    neighbours,
    no_parallel_bundles,
    non_parallel,
    orientation,
    pair,
    partition,
    property_1,
    property_2,
    property_3_2,
    property_4,
    small,
    tally,
    value,
)


def line_2(X: State, b: Bundle, k: Agent) -> Formula:
    with_b = X.held(k) | Bundles.of(b)
    return all_of(
        ~is_envied(X, k),
        non_parallel(with_b),
        for_all(ends(b), lambda end: X.worth(end) >= value(end, with_b)),
    )


def park(X: State, b: Bundle, k: Agent) -> Move:
    return Move(
        when=X.unallocated.has(b), choose=line_2(X, b, k), then=X.give(k, X.held(k) | Bundles.of(b))
    )


def algorithm(section: int) -> Algorithm:
    return Algorithm("5" if section == 3 else "9", While(1, park))


def after_step_2(X: State, section: int, reading: Reading, most: int) -> list[Formula]:
    """Properties (1), (2) and (4)."""
    return [
        *bundles(X, section, most),
        *second_edges(section, reading),
        property_1(X),
        property_2(X),
        property_4(X, section, pool_of(section, reading)),
    ]


def step_3_input(X: State, theorem: int, section: int, reading: Reading) -> list[Formula]:
    return [
        graph_class(theorem, section),
        PROPERTY_3[theorem](X),
        *after_step_2(X, section, reading, most_bundles(theorem, section)),
        *unless_parallel(X, reading),
        *([non_envied_are_served(X)] if reading.has(SERVED) else []),
    ]


def stranger_lemma(section: int, reading: Reading) -> Lemma:
    """Observations 3.14 (for an envied i) and 4.21 (for any i)."""

    def strangers_are_harmless(X: State, i: Agent, k: Agent, S: Bundles) -> Claim:
        most = 2 if section == 3 else 3
        return Claim(
            given=[
                *after_step_2(X, section, reading, most),
                *([is_envied(X, i)] if section == 3 else []),
                k != i,
                ~neighbours(i).has(k),
                S <= X.unallocated,
                non_parallel(S | X.held(k)),
            ],
            then=[
                (X.worth(i) >= value(i, S)).called("no-envy"),
                (value(i, S) == value(i, S | X.held(k))).called("same-value"),
            ],
            scope=Scope(4, most),
        )

    return Lemma(strangers_are_harmless)


def _harmless(X: State, k: Agent, end: Agent) -> Formula:
    return (k != end) & (~neighbours(end).has(k) | envies(X, k, end))


def _safe(X: State, b: Bundle, k: Agent) -> Formula:
    """The agents that the paper's proof picks: to each end a stranger, or its envier."""
    return ~is_envied(X, k) & for_all(ends(b), lambda end: _harmless(X, k, end))


@cache
def _stays_content(section: int) -> Lemma:
    def stays_content(X: State, end: Agent, k: Agent, S: Bundles) -> Claim:
        return Claim(
            given=[
                orientation(X),
                property_4(X, section),
                _harmless(X, k, end),
                S <= X.held(k) | X.unallocated,
                non_parallel(S),
            ],
            then=[X.worth(end) >= value(end, S)],
        )

    return Lemma(stays_content, f"stays-content-{section}")


@cache
def _safe_near_the_enviers(theorem: int) -> Lemma:
    def safe_agents(X: State, b: Bundle) -> Claim:
        """The bipartite and girth cases: one safe agent, and two if a parallel bundle is free."""
        spare = ~(pair(b) & X.unallocated <= Bundles.of(b))

        def refuge(i: Agent, k: Agent) -> Formula:
            return ~is_envied(X, k) & exists(
                AGENTS - ends(b),
                lambda p: envies(X, p, i) & ((k == p) | (is_envied(X, p) & neighbours(p).has(k))),
            )

        def led_to_a_refuge(i: Agent) -> Formula:
            return exists(AGENTS, lambda k: refuge(i, k))

        return Claim(
            given=[
                graph_class(theorem, 4),
                PROPERTY_3[theorem](X),
                *bundles(X, 4),
                orientation(X),
                X.allocated <= X.in_play,
                no_parallel_bundles(X),
                non_envied_are_served(X),
                X.unallocated.has(b),
            ],
            then=[
                exists(AGENTS, lambda k: _safe(X, b, k)),
                implies(spare, ~at_most(1, AGENTS.where(lambda k: _safe(X, b, k)))),
            ],
            by=[
                envy_by_bundles(X),
                for_any_two(lambda p, i: implies(envies(X, p, i), neighbours(i).has(p))),
                exists(ends(b), lambda i: exists(AGENTS - ends(b), lambda p: envies(X, p, i))),
                exists(ends(b), led_to_a_refuge),
                implies(spare, for_all(ends(b), led_to_a_refuge)),
                for_all(
                    ends(b),
                    lambda i: for_all(AGENTS, lambda k: implies(refuge(i, k), _safe(X, b, k))),
                ),
                for_all(AGENTS, lambda k: at_most(1, ends(b).where(lambda i: refuge(i, k)))),
            ],
            scope=scope(theorem, 4),
        )

    return Lemma(safe_agents, f"safe-agents-theorem-{theorem}")


@cache
def _safe_by_counting(section: int) -> Lemma:
    def safe_stranger(X: State, i: Agent, j: Agent, taken: Agents) -> Claim:
        """The few-neighbours case: the neighbours, the envied and `taken` are not everybody."""
        i_side, j_side = neighbours(i) - Agents.of(j), neighbours(j) - Agents.of(i)
        return Claim(
            given=[
                graph_class(2, section),
                property_3_2(X),
                neighbours(i).has(j),
                count(taken) < most_bundles(2, section),
                Agents.of(i, j) <= envied(X) | taken,
            ],
            then=[
                exists(AGENTS - taken - neighbours(i) - neighbours(j), lambda k: ~is_envied(X, k))
            ],
            by=[
                injection(i_side, neighbours(i), lambda x, y: x == y),
                injection(j_side, neighbours(j), lambda x, y: x == y),
                count(i_side) < count(neighbours(i)),
                count(j_side) < count(neighbours(j)),
                tally([AGENTS], [i_side, j_side, envied(X), taken]),
            ],
            scope=scope(2, section),
        )

    return Lemma(safe_stranger, f"safe-stranger-{section}")


def _safe_agent_outside(Y: State, b: Bundle, taken: Agents, theorem: int, section: int) -> Formula:
    if theorem != 2:
        return _safe_near_the_enviers(theorem)(Y, b)
    return for_all(
        ends(b), lambda i: for_all(ends(b), lambda j: _safe_by_counting(section)(Y, i, j, taken))
    )


def _safe_meets_line_2(Y: State, X: State, b: Bundle, section: int) -> Formula:
    return for_all(
        AGENTS,
        lambda k: for_all(
            ends(b), lambda end: _stays_content(section)(Y, end, k, X.held(k) | Bundles.of(b))
        ),
    )


def two_safe_agents(theorem: int, reading: Reading) -> Lemma:
    """The second sentence of Claim 3.13."""

    def two_distinct(X: State, b: Bundle) -> Claim:
        safe = AGENTS.where(lambda k: _safe(X, b, k))
        return Claim(
            given=[
                *step_3_input(X, theorem, 3, reading),
                pair(b) & X.in_play <= X.unallocated,
                X.unallocated.has(b),
                ends(b) <= envied(X),
            ],
            then=[(~at_most(1, AGENTS.where(lambda k: line_2(X, b, k)))).called("two-safe-agents")],
            by=[
                small(1, safe),
                _safe_agent_outside(X, b, safe, theorem, 3),
                ~at_most(1, safe),
                _safe_meets_line_2(X, X, b, 3),
                for_all(safe, lambda k: line_2(X, b, k)),
            ],
            scope=scope(theorem, 3),
        )

    return Lemma(two_distinct)


def _only_parked(at: Moment) -> list[Formula]:
    X, Y = at.X, at.start
    return [
        for_all(AGENTS, lambda k: Y.held(k) <= X.held(k)),
        for_all(AGENTS, lambda k: X.held(k) - Y.held(k) <= Y.unallocated - incident(k)),
        for_any_two(lambda i, j: iff(envies(X, i, j), envies(Y, i, j))),
    ]


def complete_allocation(theorem: int, section: int, reading: Reading) -> Contract:
    def by_choice(at: Moment) -> list[Formula]:
        X, Y, b = at.X, at.start, at.move["b"]
        others = partition(b) - Bundles.of(b)
        taken = AGENTS.where(lambda k: exists(pair(b), X.held(k).has))
        counting = [
            injection(taken, others, lambda k, c: X.held(k).has(c)),
            small(most_bundles(2, section) - 1, others),
            count(taken) < most_bundles(2, section),
            ends(b) <= envied(Y) | taken,
        ]
        return [
            Y.unallocated.has(b),
            *(counting if theorem == 2 else []),
            _safe_agent_outside(Y, b, taken, theorem, section),
            exists(AGENTS - taken, lambda k: _safe(Y, b, k)),
            for_all(ends(b), lambda end: X.worth(end) >= Y.worth(end)),
            for_all(AGENTS - taken, lambda k: non_parallel(X.held(k) | Bundles.of(b))),
            _safe_meets_line_2(Y, X, b, section),
        ]

    def by_move(at: Moment) -> list[Formula]:
        return [
            ~ends(at.move["b"]).has(at.move["k"]),
            for_all(AGENTS, lambda i: at.after.worth(i) == at.X.worth(i)),
            ~is_envied(at.after, at.move["k"]),
        ]

    return Contract(
        algorithm(section),
        requires=lambda X: step_3_input(X, theorem, section, reading),
        ensures=lambda X: [complete(X), efx(X), (X.allocated <= X.in_play).called("in-play")],
        loops={
            1: Invariant(
                lambda X: [efx(X), no_parallel_bundles(X)],
                _only_parked,
                ALLOCATED,
                by_move,
                by_choice,
            )
        },
        scope=scope(theorem, section),
    )
