"""Step 1 by turns: Algorithms 1 and 6 (Theorem 1) and Algorithm 2 (Theorem 3)."""

from collections.abc import Callable

from efx_specs.envy import ALLOCATED
from efx_specs.setting import (
    ACTIVE,
    SIDE_A,
    bipartite,
    bundles,
    empty_start,
    few_unallocated,
    is_efx_cut,
    one_bundle_each,
    scope,
)
from efx_verify.spec import (
    AGENTS,
    BUNDLES,
    Agent,
    Agents,
    Algorithm,
    Bundle,
    Bundles,
    Contract,
    Formula,
    Invariant,
    Move,
    State,
    While,
    for_all,
    has_maximum,
    incident,
    no_parallel_bundles,
    orientation,
    property_1,
    property_2,
    property_3_1,
    value,
)


def turn(side: Agents) -> Callable[..., Move]:
    """For every i of `side`, in any order: X_i <- a most valued bundle of U_i(X)."""

    def pick(X: State, i: Agent, b: Bundle) -> Move:
        free = X.unallocated_at(i)
        return Move(
            when=side.has(i) & ACTIVE.has(i) & X.held(i).is_empty(),
            choose=free.has(b) & for_all(free, lambda c: value(i, b) >= value(i, c)),
            then=X.give(i, b),
        )

    return pick


def bipartite_algorithm(section: int) -> Algorithm:
    return Algorithm(
        "1" if section == 3 else "6", While(4, turn(SIDE_A)), While(7, turn(AGENTS - SIDE_A))
    )


ALGORITHM_2 = Algorithm("2", While(4, turn(AGENTS)))


def side_b_cuts() -> Formula:
    """Definition 4.2."""
    return for_all(
        AGENTS - SIDE_A, lambda j: for_all(incident(j), lambda b: is_efx_cut(j, b))
    ).called("side-b-cuts")


def _served(X: State) -> Agents:
    return AGENTS.where(lambda i: ~X.held(i).is_empty())


def _content(X: State, agents: Agents, among: Bundles) -> Formula:
    return for_all(
        agents, lambda i: for_all(incident(i) & among, lambda b: X.worth(i) >= value(i, b))
    )


def _turns(section: int, also: Callable[[State], list[Formula]]) -> Invariant:
    """Single edges are always EFX. Bundles need not be, until side B has had its turn."""
    return Invariant(
        promises=lambda X: [property_1(X) if section == 3 else orientation(X), one_bundle_each(X)],
        also=lambda at: [_content(at.X, _served(at.X), at.X.unallocated), *also(at.X)],
        measure=ALLOCATED,
        by_choice=lambda at: [
            has_maximum(at.X.unallocated_at(at.move["i"]), lambda b: value(at.move["i"], b))
        ],
    )


def bipartite_start(section: int) -> Contract:
    return Contract(
        bipartite_algorithm(section),
        requires=lambda X: [
            empty_start(X),
            *bundles(X, section),
            bipartite(),
            *([side_b_cuts()] if section == 4 else []),
        ],
        ensures=lambda X: [
            property_1(X),
            property_2(X),
            property_3_1(X),
            no_parallel_bundles(X),
            few_unallocated(X, 2),
        ],
        loops={
            4: _turns(section, lambda X: [_served(X) <= SIDE_A, _content(X, _served(X), BUNDLES)]),
            7: _turns(section, lambda X: [_content(X, SIDE_A, BUNDLES)]),
        },
        scope=scope(1, section),
    )


def greedy_start() -> Contract:
    return Contract(
        ALGORITHM_2,
        requires=lambda X: [empty_start(X), *bundles(X, 3)],
        ensures=lambda X: [property_1(X), property_2(X), no_parallel_bundles(X)],
        loops={4: _turns(3, lambda X: [])},
        scope=scope(3, 3),
    )
