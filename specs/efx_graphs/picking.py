"""Phase 1 of the triangle-free construction: choose the cutters while the agents pick one part.

One agent at a time is *active*, and its cuts are used for all its pairs that are still uncut. While
the other end of its best free part has not picked, that end picks first: it is a *chooser*, and its
uncut pairs are cut by their other ends. A chooser has all its parts to pick from, so it envies
nobody. An agent that has been active is a *root*. It takes only a part whose other end has picked,
so nobody envies it. A root that envies a chooser cut their pair, and has as much as the twin.

A chooser's pick may concern a waiting agent, who can then no longer be a chooser. That one is
*pending*, and is the next to be active.
"""

from efx_graphs.parts import (
    CUT_BY,
    TWO_CUTS,
    for_each_end,
    is_settled,
    of_all_pairs,
    parts_give_efx,
)
from efx_specs.assumptions import empty_start, for_adjacent, in_play, one_bundle_each
from efx_verify.spec import (
    AGENTS,
    Agent,
    Agents,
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
    State,
    Variable,
    While,
    at_most,
    between,
    drop,
    efx,
    ends,
    exists,
    for_all,
    has_maximum,
    iff,
    implies,
    incident,
    neighbours,
    orientation,
    value,
)

#: The agents who have had their pick, and those who are or have been active.
DONE = Variable("done", Agents)
ROOTS = Variable("roots", Agents)


def _waiting(X: State) -> Agents:
    return AGENTS - ROOTS(X) - DONE(X)


def _active(X: State) -> Agents:
    return ROOTS(X) - DONE(X)


def _choosers(X: State) -> Agents:
    return DONE(X) - ROOTS(X)


def _pending(X: State) -> Agents:
    return _waiting(X).where(lambda i: exists(incident(i), X.allocated.has))


def _uncut(X: State, i: Agent) -> Bundles:
    """Return the parts of both cuts, in those of i's pairs whose ends are both waiting."""
    return incident(i).where(lambda b: ends(b) <= _waiting(X))


def _is_best(i: Agent, b: Bundle, pool: Bundles) -> Formula:
    return pool.has(b) & for_all(pool, lambda c: value(i, c) <= value(i, b))


def _may_take(X: State, r: Agent, B: Bundle) -> Formula:
    """B is a best free part for r, and one of its ends is done."""
    return _is_best(r, B, X.unallocated_at(r)) & exists(ends(B), DONE(X).has)


def _with_done(X: State, i: Agent) -> State:
    return X.assign(DONE, DONE(X) | Agents.of(i))


def root_picks(X: State, r: Agent, B: Bundle) -> Move:
    """The active agent takes a best free part whose other end is done."""
    return Move(when=_active(X).has(r) & _may_take(X, r, B), then=_with_done(X.give(r, B), r))


def chooser_picks(X: State, r: Agent, B: Bundle, k: Agent, C: Bundle) -> Move:
    """Otherwise the other end k of such a part gives up its spare cuts, and takes a best part."""
    spare = _uncut(X, k) & CUT_BY(k)
    return Move(
        when=_active(X).has(r) & _is_best(r, B, X.unallocated_at(r)) & ends(B).has(k) & (k != r),
        choose=_is_best(k, C, X.unallocated_at(k) - spare),
        then=_with_done(X.retire(spare).give(k, C), k),
    )


def root_passes(X: State, r: Agent) -> Move:
    """An active agent without a free part is done."""
    return Move(when=_active(X).has(r) & X.unallocated_at(r).is_empty(), then=_with_done(X, r))


def next_root(X: State, r: Agent) -> Move:
    """The pending agent, or else any waiting one, becomes active and cuts its uncut pairs."""
    is_next = _pending(X).has(r) | _pending(X).is_empty()
    return Move(
        when=_active(X).is_empty() & _waiting(X).has(r) & is_next,
        then=X.retire(_uncut(X, r) - CUT_BY(r)).assign(ROOTS, ROOTS(X) | Agents.of(r)),
    )


def _cuts(X: State, i: Agent, j: Agent) -> Formula:
    """Of the two cuts of the pair, just that of i is in play."""
    return for_all(between(i, j), lambda b: iff(X.in_play.has(b), CUT_BY(i).has(b)))


def one_cut_each(X: State) -> Formula:
    """Each pair has one of its cuts in play."""
    return for_adjacent(lambda i, j: _cuts(X, i, j) | _cuts(X, j, i)).called("one-cut-each")


def _who_cuts(X: State) -> list[Formula]:
    waits, is_root = _waiting(X).has, ROOTS(X).has

    def is_cutter(i: Agent, j: Agent) -> Formula:
        return (is_root(i) & ~is_root(j)) | (waits(i) & _choosers(X).has(j))

    return [
        for_adjacent(lambda i, j: implies(waits(i) & waits(j), between(i, j) <= X.in_play)).called(
            "uncut"
        ),
        for_adjacent(lambda i, j: (waits(i) & waits(j)) | _cuts(X, i, j) | _cuts(X, j, i)).called(
            "cut"
        ),
        for_adjacent(lambda i, j: implies(is_cutter(i, j), _cuts(X, i, j))).called("cutter"),
    ]


def _who_envies(X: State) -> list[Formula]:
    is_done = DONE(X).has

    def is_content(i: Agent, b: Bundle) -> Formula:
        return value(i, b) <= X.worth(i)

    def is_not_envied(b: Bundle) -> Formula:
        return for_all(ends(b), lambda j: is_done(j) & is_content(j, b))

    return [
        for_all(DONE(X), lambda i: for_all(X.unallocated_at(i), lambda b: is_content(i, b))).called(
            "done-prefer-no-free-part"
        ),
        for_each_end(X, lambda i, b: implies(_choosers(X).has(i), is_content(i, b))).called(
            "choosers-envy-nobody"
        ),
        for_all(ROOTS(X), lambda r: for_all(X.held(r), is_not_envied)).called("roots-not-envied"),
        for_each_end(X, lambda i, b: implies(is_done(i), drop(i, b) <= X.worth(i))).called(
            "done-envy-no-part-strongly"
        ),
    ]


def _whose_turn(X: State) -> list[Formula]:
    """Once an agent is pending, the active one picks next, so no second one becomes pending."""
    picks_next = for_all(_active(X), lambda r: exists(incident(r), lambda B: _may_take(X, r, B)))
    return [
        for_all(AGENTS - DONE(X), lambda i: X.held(i).is_empty()).called("only-done-hold"),
        at_most(1, _active(X)).called("one-active"),
        at_most(1, _pending(X)).called("one-pending"),
        (_pending(X).is_empty() | picks_next).called("root-picks-next"),
    ]


def _twins_are_free(at: Moment) -> list[Formula]:
    """Return the hint that each of the active agent's parts that is held has a twin to make up."""
    X, r = at.X, at.move["r"]

    def is_made_up(b: Bundle) -> Formula:
        return exists(X.unallocated_at(r), lambda c: drop(r, b) <= value(r, c))

    def is_made_up_with(j: Agent) -> Formula:
        return for_all(between(r, j) & X.allocated, is_made_up)

    return [for_all(neighbours(r), is_made_up_with), for_all(incident(r) & X.allocated, is_made_up)]


def _all_are_done(at: Moment) -> list[Formula]:
    X = at.X
    has_best = for_all(AGENTS, lambda r: has_maximum(X.unallocated_at(r), lambda b: [value(r, b)]))
    return [has_best, _active(X).is_empty(), AGENTS <= DONE(X)]


def _a_best_part_exists(at: Moment) -> list[Formula]:
    k = at.move["k"]
    pool = at.X.unallocated_at(k) - (_uncut(at.X, k) & CUT_BY(k))
    return [has_maximum(pool, lambda b: [value(k, b)])]


def nothing_has_happened(X: State) -> list[Formula]:
    """Return the hypotheses on the first state."""
    return [empty_start(X), (DONE(X) | ROOTS(X)).is_empty().called("nobody-has-picked")]


PICKING = Contract(
    Algorithm(
        "picking",
        FirstOf(
            While(1, root_picks),
            While(2, chooser_picks),
            While(3, root_passes),
            While(4, next_root),
        ),
    ),
    requires=lambda X: [*nothing_has_happened(X), *of_all_pairs("each-end-cuts", "efx-cuts")],
    ensures=lambda X: [*is_settled(X), one_cut_each(X), efx(X)],
    loops={
        1: Invariant(
            lambda X: [orientation(X), in_play(X), one_bundle_each(X), *_who_envies(X)],
            also=lambda at: [*_who_cuts(at.X), *_whose_turn(at.X)],
            measure=Measure(AGENTS, lambda X, i: [DONE(X).has(i), ROOTS(X).has(i)]),
            by_move=_twins_are_free,
        ),
        2: Invariant(by_choice=_a_best_part_exists),
        3: Invariant(by_move=_twins_are_free),
        4: Invariant(
            by_exit=lambda at: [*_all_are_done(at), *is_settled(at.X), parts_give_efx(at.X)]
        ),
    },
    scope=TWO_CUTS,
)
