"""The construction for hypergraphs of girth 4, where each good may concern any number of agents.

It builds an EFX orientation in which a fixed agent z is not envied, and a neighbour of z only if it
holds the good that they share. The goods that are then left concern envied agents only, and go to
z. Two agents share at most one good, so envy is always of a single good. Of triangles, it needs
only that z lies on none.
"""

from efx_verify.spec import (
    AGENTS,
    GOODS,
    Agent,
    Agents,
    Algorithm,
    Claim,
    Contract,
    FirstOf,
    Formula,
    Good,
    Goods,
    Invariant,
    Lemma,
    Measure,
    Moment,
    Move,
    Scope,
    Setting,
    State,
    While,
    all_of,
    at_most,
    between,
    complete,
    efx,
    ends,
    envied,
    envies,
    exists,
    for_all,
    has_maximum,
    implies,
    incident,
    is_envied,
    monotone,
    neighbours,
    orientation,
    property_2,
    value,
)

HYPERGRAPHS = Setting(ends="any")
SCOPE = Scope(agents=4, items=4)
Z = Agent.named("z")
_ONE_MORE_GOOD = Measure(GOODS, lambda X, g: [X.allocated.has(g)])


def is_linear() -> Formula:
    """Two agents share at most one good."""
    shares_one = for_all(
        AGENTS, lambda i: for_all(neighbours(i), lambda j: at_most(1, between(i, j)))
    )
    return shares_one.called("linear")


def is_on_no_triangle(k: Agent) -> Formula:
    """There are no three different goods that join k, a second agent and a third in a cycle."""

    def closes(i: Agent, j: Agent, g: Good, h: Good) -> Formula:
        return (g != h) & ~(between(i, j) - Goods.of(g, h)).is_empty()

    def is_triangle(i: Agent, j: Agent) -> Formula:
        return exists(between(k, i), lambda g: exists(between(k, j), lambda h: closes(i, j, g, h)))

    others = neighbours(k)
    triangle = exists(others, lambda i: exists(others - Agents.of(i), lambda j: is_triangle(i, j)))
    return (~triangle).called("on-no-triangle")


def _prefers_a_good(X: State, i: Agent) -> Formula:
    return exists(X.unallocated_at(i), lambda g: value(i, g) > X.worth(i))


def take_one(X: State, i: Agent, g: Good) -> Move:
    """An agent swaps its share for its best free good. Strangers to z go first, and z goes last."""
    strangers, free = AGENTS - neighbours(Z) - Agents.of(Z), X.unallocated_at(i)

    def are_content(agents: Agents) -> Formula:
        return for_all(agents, lambda k: ~_prefers_a_good(X, k))

    is_next = are_content(strangers) & implies(i == Z, are_content(neighbours(Z)))
    return Move(
        when=_prefers_a_good(X, i) & (strangers.has(i) | is_next),
        choose=free.has(g) & for_all(free, lambda h: value(i, h) <= value(i, g)),
        then=X.give(i, g),
    )


def take_all(X: State, i: Agent) -> Move:
    """Otherwise an envied agent swaps its share for all its free goods, if it prefers them."""
    free = X.unallocated_at(i)
    return Move(when=is_envied(X, i) & (value(i, free) > X.worth(i)), then=X.give(i, free))


def extend(X: State, g: Good, i: Agent) -> Move:
    """A free good goes to one of its ends who is not envied."""
    return Move(
        when=X.unallocated.has(g) & ends(g).has(i) & ~is_envied(X, i),
        then=X.give(i, X.held(i) | Goods.of(g)),
    )


def park(X: State) -> Move:
    """The goods that are left go to z."""
    return Move(when=~complete(X), then=X.give(Z, X.held(Z) | X.unallocated))


@Lemma(setting=HYPERGRAPHS)
def envy_is_of_one_good(X: State, k: Agent, i: Agent) -> Claim:
    """In an orientation of a linear hypergraph, whoever envies a share envies one of its goods."""
    return Claim(
        given=[is_linear(), orientation(X), envies(X, k, i)],
        then=[exists(X.held(i) & incident(k), lambda g: value(k, g) > X.worth(k))],
    )


def _is_safe_for_z(X: State) -> list[Formula]:
    """Return the invariant of all but the last move."""
    holds_shared = for_all(
        neighbours(Z), lambda i: implies(is_envied(X, i), exists(X.held(i), incident(Z).has))
    )
    return [
        orientation(X),
        efx(X),
        (~is_envied(X, Z)).called("z-is-not-envied"),
        holds_shared.called("envied-neighbours-hold-the-shared-good"),
    ]


def _envied_are_content(X: State) -> Formula:
    content = for_all(envied(X), lambda i: value(i, X.unallocated_at(i)) <= X.worth(i))
    return content.called("envied-are-content")


def _is_stable(X: State) -> list[Formula]:
    return [*_is_safe_for_z(X), property_2(X), _envied_are_content(X)]


def _is_ready(X: State) -> list[Formula]:
    left = for_all(X.unallocated, lambda g: ends(g) <= envied(X)).called("all-ends-are-envied")
    return [*_is_safe_for_z(X), _envied_are_content(X), left]


def _mover_is_not_envied(at: Moment) -> list[Formula]:
    i, after = at.move["i"], at.after
    cited = for_all(AGENTS, lambda k: envy_is_of_one_good(after, k, i))
    return [orientation(after), cited, ~is_envied(after, i)]


def _fewer_are_free(at: Moment) -> Formula:
    return for_all(
        AGENTS, lambda k: monotone(k, at.after.unallocated_at(k), at.X.unallocated_at(k))
    )


def _z_stays_unenvied(at: Moment) -> list[Formula]:
    """An agent sees either nothing new in z's share, or its own free goods and nothing else."""
    X, share = at.X, at.after.held(Z)

    def sees(k: Agent) -> Formula:
        seen, free = share & incident(k), X.unallocated_at(k)
        return (k == Z) | (seen <= X.held(Z)) | (is_envied(X, k) & (seen <= free))

    def is_monotone(k: Agent) -> Formula:
        return monotone(k, share, X.held(Z)) & monotone(k, share, X.unallocated_at(k))

    return [
        *_is_ready(X),
        for_all(AGENTS, sees),
        for_all(AGENTS, is_monotone),
        ~is_envied(at.after, Z),
    ]


ORIENTING = Contract(
    Algorithm("orienting", FirstOf(While(1, take_one), While(2, take_all))),
    requires=lambda X: [
        X.allocated.is_empty().called("empty-start"),
        is_linear(),
        is_on_no_triangle(Z),
    ],
    ensures=_is_stable,
    loops={
        1: Invariant(
            _is_safe_for_z,
            measure=Measure(AGENTS, lambda X, i: [X.worth(i)]),
            by_choice=lambda at: [
                has_maximum(at.X.unallocated_at(at.move["i"]), lambda g: [value(at.move["i"], g)])
            ],
        ),
        2: Invariant(lambda X: [property_2(X)], by_move=_mover_is_not_envied),
    },
    scope=SCOPE,
    setting=HYPERGRAPHS,
)
EXTENDING = Contract(
    Algorithm("extending", While(3, extend)),
    requires=lambda X: [is_linear(), *_is_stable(X)],
    ensures=_is_ready,
    loops={
        3: Invariant(
            _is_stable,
            measure=_ONE_MORE_GOOD,
            by_move=lambda at: [*_mover_is_not_envied(at), _fewer_are_free(at)],
        )
    },
    scope=SCOPE,
    setting=HYPERGRAPHS,
)
PARKING = Contract(
    Algorithm("parking", While(4, park)),
    requires=lambda X: [is_linear(), *_is_ready(X)],
    ensures=lambda X: [complete(X), efx(X)],
    loops={
        4: Invariant(
            lambda X: [efx(X)],
            also=lambda at: [complete(at.X) | all_of(*_is_ready(at.X))],
            measure=_ONE_MORE_GOOD,
            by_move=_z_stays_unenvied,
        )
    },
    scope=SCOPE,
    setting=HYPERGRAPHS,
)
