"""Step 1 for Theorem 3 with many parallel goods: Algorithm 7.

Each pair has four bundles, two from each end's EFX-cut. The paper's B^i_{ji} is
`cut(j, i) & CHOSEN`, and B^j_{ji} is the other bundle of `cut(j, i)`.
"""

from dataclasses import replace

from efx_specs.envy import WELFARE, envy_by_bundles
from efx_specs.setting import (
    bundles,
    empty_start,
    few_unallocated,
    for_adjacent,
    is_efx_cut,
    one_bundle_each,
    scope,
)
from efx_verify.spec import (
    AGENTS,
    BUNDLES,
    Agent,
    Algorithm,
    Bundle,
    Bundles,
    Contract,
    Family,
    Formula,
    Invariant,
    Measure,
    Moment,
    Move,
    State,
    While,
    all_of,
    at_most,
    between,
    envies,
    exists,
    for_all,
    implies,
    incident,
    is_envied,
    near_non_envied,
    neighbours,
    no_parallel_bundles,
    orientation,
    pair,
    partition,
    property_1,
    property_2,
    property_3_3,
    value,
)

CUT_BY = Family("cut_by")
CHOSEN = Bundles.named("chosen")


def cut(cutter: Agent, chooser: Agent) -> Bundles:
    return CUT_BY(cutter) & incident(chooser)


def both_ends_cut() -> list[Formula]:
    """Definitions 4.1 and 4.11."""

    def cut_and_chosen(j: Agent, i: Agent) -> Formula:
        return all_of(
            exists(cut(j, i), CHOSEN.has),
            exists(cut(j, i), lambda b: ~CHOSEN.has(b)),
            at_most(1, cut(j, i) & CHOSEN),
            at_most(1, cut(j, i) - CHOSEN),
            between(i, j) <= CUT_BY(i) | CUT_BY(j),
            (CUT_BY(i) & CUT_BY(j)).is_empty(),
        )

    def fair(j: Agent, i: Agent) -> Formula:
        return for_all(
            cut(j, i),
            lambda b: (
                is_efx_cut(j, b)
                & for_all(cut(j, i) & CHOSEN, lambda chosen: value(i, chosen) >= value(i, b))
            ),
        )

    partitions = for_all(
        AGENTS,
        lambda j: (
            (CUT_BY(j) <= incident(j))
            & for_all(CUT_BY(j), lambda b: partition(b) == (pair(b) & CUT_BY(j)))
        ),
    )
    return [
        (partitions & for_adjacent(cut_and_chosen)).called("two-cuts"),
        for_adjacent(fair).called("cut-and-choose"),
    ]


def on_offer(X: State) -> Bundles:
    """UB^aux(X) of Definition 4.11: a held bundle blocks the pair's other cut."""
    return X.unallocated.where(lambda b: pair(b) & X.allocated <= partition(b))


def offer(X: State, i: Agent, j: Agent, S: Bundle) -> Move:
    """Lines 4-8 and 16-20: j has cut, and i has first refusal."""
    chosen = cut(j, i) & CHOSEN
    i_takes = (chosen <= on_offer(X)) & (value(i, chosen) > X.worth(i))
    return Move(
        when=all_of(
            neighbours(i).has(j),
            cut(j, i).has(S),
            on_offer(X).has(S),
            (value(i, S) > X.worth(i)) | (value(j, S) > X.worth(j)),
        ),
        then=X.give(j, S).unless(i_takes, X.give(i, chosen)),
    )


def lock(X: State, a: Agent, b: Agent) -> Move:
    """Lines 9-15: Property (3.3) fails at a, so b = p_a gives up X_b and the others' cuts."""
    return Move(
        when=envies(X, b, a) & ~near_non_envied(X, b),
        then=X.give(b, Bundles.of()).retire(incident(b) - CUT_BY(b)),
    )


def settle(X: State, i: Agent, j: Agent) -> Move:
    """Lines 22-29, in any order: j's cut goes, if i's is in use or all four bundles are free."""
    in_use = ~(cut(i, j) & X.allocated).is_empty()
    return Move(
        when=all_of(
            neighbours(i).has(j), cut(j, i) <= X.in_play, in_use | (between(i, j) <= X.unallocated)
        ),
        then=X.retire(cut(j, i)),
    )


ALGORITHM_7 = Algorithm("7", While(4, offer), While(9, lock, While(16, offer)), While(22, settle))


def cutters_are_not_envied(X: State) -> Formula:
    """Observation 4.13."""
    return for_all(
        AGENTS, lambda j: implies(exists(X.held(j) & CUT_BY(j), CHOSEN.has), ~is_envied(X, j))
    ).called("cutter-not-envied")


def _throughout(X: State) -> list[Formula]:
    one_cut = for_all(X.allocated, lambda b: pair(b) & X.allocated <= partition(b))
    return [
        orientation(X),
        one_bundle_each(X),
        (one_cut & (X.allocated <= X.in_play)).called("one-cut-in-use"),
    ]


def _first_refusal(at: Moment) -> list[Formula]:
    X = at.X
    return [
        for_all(AGENTS, lambda i: X.held(i) - CUT_BY(i) <= CHOSEN),
        for_adjacent(
            lambda j, i: (
                (X.held(j) & cut(j, i)).is_empty()
                | for_all(cut(j, i), lambda b: X.worth(i) >= value(i, b))
            )
        ),
        for_all(X.retired, lambda b: partition(b) <= X.retired),
    ]


def _locks(at: Moment) -> list[Formula]:
    """An agent that has lost one neighbour's cut has lost them all, and none of its own."""

    def consistent(i: Agent) -> Formula:
        theirs, retired = incident(i) - CUT_BY(i), at.X.retired
        return (theirs & retired).is_empty() | ((incident(i) & retired) == theirs)

    return [*_first_refusal(at), for_all(AGENTS, consistent)]


def _between_rounds(X: State) -> list[Formula]:
    return [*_throughout(X), property_1(X), property_2(X, on_offer(X))]


def two_cuts_start() -> Contract:
    retiring = Measure(BUNDLES, lambda X, b: [X.retired.has(b)])

    def in_a_round(at: Moment) -> list[Formula]:
        return [
            *_locks(at),
            at.before.retired <= at.X.retired,
            ~(at.X.retired <= at.before.retired),
        ]

    def while_settling(at: Moment) -> list[Formula]:
        return [*_first_refusal(at), for_all(BUNDLES, lambda b: exists(pair(b), at.X.in_play.has))]

    def by_bundles(at: Moment) -> list[Formula]:
        return [envy_by_bundles(at.X)]

    return Contract(
        ALGORITHM_7,
        requires=lambda X: [empty_start(X), *both_ends_cut()],
        ensures=lambda X: [
            property_1(X),
            property_2(X),
            property_3_3(X),
            no_parallel_bundles(X),
            *bundles(X, 4),
            few_unallocated(X, 2),
        ],
        always=lambda X: [cutters_are_not_envied(X)],
        loops={
            4: Invariant(_throughout, _locks, WELFARE, by_exit=by_bundles),
            9: Invariant(_between_rounds, _locks, retiring, by_move=by_bundles),
            16: Invariant(_throughout, in_a_round, WELFARE, by_exit=by_bundles),
            22: Invariant(
                lambda X: [*_between_rounds(X), property_3_3(X)], while_settling, retiring
            ),
        },
        scope=replace(scope(3, 4), partitions=2),
    )
