"""Step 1 for Theorem 2: the matching in H(G) (Definitions 3.5, 4.5, 4.7 and 4.8).

An A-perfect matching is described by the set W of agents who get their most valued bundle; the
others get their second. Its weight is the size of W.
"""

from collections.abc import Sequence
from functools import partial

from efx_specs.envy import ALLOCATED
from efx_specs.repairs import FAVOURITE_FIRST
from efx_specs.setting import (
    ACTIVE,
    bundles,
    empty_start,
    few_unallocated,
    for_adjacent,
    for_any_two,
    is_efx_cut,
    most_bundles,
    one_bundle_each,
    scope,
)
from efx_verify.spec import (
    AGENTS,
    BUNDLES,
    Agent,
    Agents,
    Algorithm,
    Bundles,
    Claim,
    Contract,
    Family,
    Formula,
    Invariant,
    Lemma,
    Moment,
    Move,
    Reading,
    State,
    Subsets,
    While,
    all_of,
    at_most,
    between,
    count,
    either,
    envied,
    envies,
    exists,
    for_all,
    has_largest,
    implies,
    incident,
    injection,
    maximal,
    no_parallel_bundles,
    non_parallel,
    pair,
    property_1,
    property_2,
    property_3_2,
    small,
    tally,
    value,
    with_shortcut,
)

TOP, SECOND = Family("top"), Family("second")
#: In a pair whose ends have different most valued bundles: the one meant for each end.
FAVOURITE = Family("favourite")


def h_edges() -> Formula:
    """Each agent is joined to two different bundles of its own, if it has any."""

    def joined(i: Agent) -> Formula:
        return all_of(
            TOP(i) | SECOND(i) <= incident(i),
            (TOP(i) & SECOND(i)).is_empty(),
            at_most(1, TOP(i)),
            at_most(1, SECOND(i)),
            implies(ACTIVE.has(i), ~TOP(i).is_empty() & ~SECOND(i).is_empty()),
        )

    return for_all(AGENTS, joined).called("graph-h")


def h_ranks() -> Formula:
    """Those are a most and a second most valued bundle, with ties broken in any way."""
    return for_all(
        AGENTS,
        lambda i: (
            (value(i, TOP(i)) >= value(i, SECOND(i)))
            & for_all(incident(i) - TOP(i), lambda b: value(i, SECOND(i)) >= value(i, b))
        ),
    ).called("graph-h-ranks")


def common_partitions() -> Formula:
    """Each pair has an EFX-cut for both ends, or a different most valued bundle for each end.

    That covers the envy-free partitions of Definition 4.5 and the three bundles of Lemma 4.6,
    also where the three are cut from one EFX-cut without asking whether the pair is in PVCP.
    """

    def favourites_are_best(i: Agent) -> Formula:
        return all_of(
            FAVOURITE(i) <= incident(i),
            non_parallel(FAVOURITE(i)),
            for_all(FAVOURITE(i), lambda f: for_all(pair(f), lambda b: value(i, f) >= value(i, b))),
        )

    def agreed(i: Agent, j: Agent) -> Formula:
        E = between(i, j)
        return exists(FAVOURITE(i) & E, lambda f: exists(FAVOURITE(j) & E, lambda g: f != g)) | (
            at_most(2, E) & for_all(E, lambda b: is_efx_cut(i, b) & is_efx_cut(j, b))
        )

    return (for_all(AGENTS, favourites_are_best) & for_adjacent(agreed)).called("common-partitions")


def favourite_first() -> Formula:
    return for_all(
        AGENTS,
        lambda i: for_all(
            FAVOURITE(i),
            lambda f: for_all(pair(f) & (TOP(i) | SECOND(i)), lambda b: (b == f) | TOP(i).has(f)),
        ),
    ).called("tie-rule")


def share(W: Agents, i: Agent) -> Bundles:
    return either(W.has(i), TOP(i), SECOND(i))


def clash_free(firsts: Agents, seconds: Agents) -> Formula:
    """No bundle goes to two agents, when `firsts` get their top and `seconds` their second."""

    def apart(left: Agents, mine: Family, right: Agents, theirs: Family) -> Formula:
        return for_all(
            left, lambda i: for_all(right, lambda j: (i == j) | (mine(i) & theirs(j)).is_empty())
        )

    return all_of(
        apart(firsts, TOP, firsts, TOP),
        apart(firsts, TOP, seconds, SECOND),
        apart(seconds, SECOND, seconds, SECOND),
    )


def is_matching(W: Agents) -> Formula:
    return (W <= ACTIVE) & clash_free(W, AGENTS - W)


def none_heavier(W: Agents) -> Formula:
    return for_all(Subsets(AGENTS), lambda V: implies(is_matching(V), count(V) <= count(W)))


def _none_heavier(
    W: frozenset[int], top: Sequence[frozenset[int]], second: Sequence[frozenset[int]]
) -> bool:
    import networkx as nx

    H: nx.Graph[tuple[str, int]] = nx.Graph()
    for weight, family in enumerate((second, top)):
        H.add_weighted_edges_from(
            (("agent", i), ("bundle", b), weight) for i, bundle in enumerate(family) for b in bundle
        )
    pieces = (H.subgraph(nodes).copy() for nodes in nx.connected_components(H))
    return len(W) >= sum(
        H.edges[edge]["weight"]
        for piece in pieces
        for edge in nx.max_weight_matching(piece, maxcardinality=True)
    )


def match(X: State, W: Agents) -> Move:
    """X <- X_M, for any maximum-weight A-perfect matching M. It happens once."""
    return Move(
        when=X.allocated.is_empty() & ~BUNDLES.is_empty(),
        choose=is_matching(W) & with_shortcut(none_heavier(W), _none_heavier, W, TOP, SECOND),
        then=X.give_each(lambda i: share(W, i)),
    )


MATCHING = Algorithm("matching", While(1, match))


def _walkable(firsts: Agents, seconds: Agents) -> Formula:
    """A partial matching that has cost at most one waiting agent one of its two bundles."""
    waiting = ACTIVE - firsts - seconds
    return all_of(
        firsts | seconds <= ACTIVE,
        (firsts & seconds).is_empty(),
        clash_free(firsts, seconds),
        for_all(
            waiting,
            lambda i: ~_taken(TOP(i), firsts, seconds) | ~_taken(SECOND(i), firsts, seconds),
        ),
        at_most(1, waiting.where(lambda i: _hindered(i, firsts, seconds))),
    )


def _taken(option: Bundles, firsts: Agents, seconds: Agents) -> Formula:
    return exists(firsts, lambda j: ~(TOP(j) & option).is_empty()) | exists(
        seconds, lambda j: ~(SECOND(j) & option).is_empty()
    )


def _hindered(i: Agent, firsts: Agents, seconds: Agents) -> Formula:
    return _taken(TOP(i), firsts, seconds) | _taken(SECOND(i), firsts, seconds)


def _walk_on(mine: Family) -> Lemma:
    def walk_on(X: State, firsts: Agents, seconds: Agents, i: Agent) -> Claim:
        """Serve the hindered agent, or anyone if there is none: that hinders one more at most."""
        waiting, me = ACTIVE - firsts - seconds, Agents.of(i)
        return Claim(
            given=[
                h_edges(),
                _walkable(firsts, seconds),
                waiting.has(i),
                ~_taken(mine(i), firsts, seconds),
                for_all(waiting - me, lambda j: ~_hindered(j, firsts, seconds)),
            ],
            then=(
                _walkable(firsts | me, seconds) if mine is TOP else _walkable(firsts, seconds | me)
            ).conjuncts(),
        )

    return Lemma(walk_on, f"walk-on-to-{mine.name}")


_WALKS = [_walk_on(TOP), _walk_on(SECOND)]


@Lemma
def perfect_matching_exists(X: State) -> Claim:
    """Observation 3.6, by walking along the paths and cycles of H(G) in place of Hall's theorem."""
    (firsts, seconds), grown = maximal(2, _walkable)
    return Claim(
        given=[h_edges()],
        then=[exists(Subsets(AGENTS), is_matching).called("perfect-matching")],
        by=[
            grown,
            *(for_all(AGENTS, partial(walk, X, firsts, seconds)) for walk in _WALKS),
            _walkable(firsts, seconds),
            ACTIVE <= firsts | seconds,
            is_matching(firsts),
        ],
        scope=scope(2, 3),
    )


@Lemma
def nobody_can_move_up(X: State, W: Agents, V: Agents) -> Claim:
    return Claim(
        given=[none_heavier(W), is_matching(V), W <= V],
        then=[V <= W],
        by=[count(V) <= count(W), injection(W, V, lambda i, j: i == j)],
    )


def _flipped(W: Agents, F: Agents) -> Agents:
    return (W - F) | (F - W)


@Lemma
def half_get_their_top(X: State, W: Agents) -> Claim:
    """Flip as many agents as can be flipped one by one. The others can then be flipped instead."""
    (F,), grown = maximal(1, lambda F: is_matching(_flipped(W, F)))
    one, other = _flipped(W, F), _flipped(W, ACTIVE - F)
    return Claim(
        given=[h_edges(), is_matching(W), none_heavier(W)],
        then=[count(ACTIVE - W) <= count(W)],
        by=[
            grown,
            is_matching(one),
            is_matching(other),
            count(one) <= count(W),
            count(other) <= count(W),
            tally([W, ACTIVE - W], [one, other]),
        ],
    )


def _why_it_is_fair(at: Moment) -> list[Formula]:
    X, W = at.after, at.move["W"]
    return [
        for_any_two(lambda i, j: nobody_can_move_up(at.X, W, W | Agents.of(i, j))),
        for_any_two(
            lambda i, j: implies(envies(X, i, j), all_of((ACTIVE - W).has(i), X.held(j) == TOP(i)))
        ),
        half_get_their_top(at.X, W),
        injection(envied(X), ACTIVE - W, lambda j, i: envies(X, i, j)),
        tally([W, ACTIVE - W], [AGENTS]),
    ]


def matching_start(section: int, reading: Reading) -> Contract:
    most = most_bundles(2, section)

    def requires(X: State) -> list[Formula]:
        if section == 3:
            return [empty_start(X), *bundles(X, 3), h_edges(), h_ranks()]
        common = [h_edges(), h_ranks(), common_partitions()]
        if reading.has(FAVOURITE_FIRST):
            return [empty_start(X), *bundles(X, 4, most), *common, favourite_first()]
        # Two bundles show that a pair is in PVCP, and three cannot show that it is not. So a
        # counterexample to the printed text is sought among pairs of two bundles only.
        return [empty_start(X), *bundles(X, 4), *common]

    def ensures(X: State) -> list[Formula]:
        return [
            property_1(X),
            property_2(X),
            property_3_2(X),
            no_parallel_bundles(X),
            few_unallocated(X, most),
        ]

    def once_matched(at: Moment) -> list[Formula]:
        return [
            (at.X.allocated.is_empty() | result).called(f"{result.label}-once-matched")
            for result in ensures(at.X)
        ]

    return Contract(
        MATCHING,
        requires,
        ensures,
        loops={
            1: Invariant(
                lambda X: [one_bundle_each(X)],
                once_matched,
                ALLOCATED,
                by_move=_why_it_is_fair,
                by_choice=lambda at: [perfect_matching_exists(at.X), has_largest(is_matching)],
                by_exit=lambda at: [small(0, envied(at.X))],
            )
        },
        scope=scope(2, section),
    )
