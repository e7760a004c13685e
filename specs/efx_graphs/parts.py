"""The parts that the triangle-free construction moves, and envy as a matter of single parts.

Each end of a pair makes an EFX-cut of its goods: a split in two *parts*, with either of which it
would be EFX-satisfied. The two parts of a cut are *twins*. One cut of each pair stays in play.
Until the last phase only its ends hold a part, and nobody holds twins. So an agent sees at most one
part in another's share, and it envies that share exactly if it prefers that part to its own.
"""

from collections.abc import Callable

from efx_specs.assumptions import for_adjacent, in_play, is_cut
from efx_specs.splits import SplitRule, is_split
from efx_verify.spec import (
    AGENTS,
    Agent,
    Bundle,
    Bundles,
    Claim,
    Family,
    Formula,
    Lemma,
    Scope,
    State,
    at_most,
    between,
    drop,
    efx,
    ends,
    envies,
    exists,
    for_all,
    iff,
    implies,
    incident,
    neighbours,
    no_parallel_bundles,
    orientation,
    partition,
    property_2,
    value,
)

#: For each agent, the parts of the cuts that it made.
CUT_BY = Family("cut_by")
#: For each agent, one part of each cut of its pairs. The twin is first for the other end.
FIRST = Family("first")
#: Each end makes an EFX-cut. Which twin is first for which end is an arbitrary choice.
BOTH_CUT = SplitRule(
    [2, 2],
    lambda i, j, P, Q, R, S: is_cut(i, P, Q) & is_cut(j, R, S),
    lambda i, j, P, Q, R, S: [
        (CUT_BY(i), P | Q),
        (CUT_BY(j), R | S),
        (FIRST(i), P | R),
        (FIRST(j), Q | S),
    ],
)
TWO_CUTS = Scope(agents=3, bundles=2, partitions=2)


def twin(b: Bundle) -> Bundles:
    """Return the other part of b's cut, as a set."""
    return partition(b) - Bundles.of(b)


def pairs_are_split() -> Formula:
    """The bundles of each pair are the parts of an EFX-cut of each end, with their labels."""
    return for_adjacent(
        lambda i, j: (
            is_split(BOTH_CUT, between(i, j), i, j) | is_split(BOTH_CUT, between(i, j), j, i)
        )
    ).called("pairs-are-split")


def facts_of_a_pair(i: Agent, j: Agent) -> dict[str, Formula]:
    """Return all that the construction uses of the bundles between two neighbours, by name."""
    E, is_own, is_first = between(i, j), CUT_BY(i).has, FIRST(i).has

    def has_a_twin(b: Bundle) -> Formula:
        return exists(twin(b), lambda c: partition(b) <= Bundles.of(b, c))

    def is_of_same_cut(b: Bundle, c: Bundle) -> Formula:
        return iff(partition(b).has(c), iff(is_own(b), is_own(c)))

    def is_enough(c: Bundle, b: Bundle) -> Formula:
        return (c != b) & is_own(c) & (value(i, c) >= drop(i, b))

    return {
        "each-end-cuts": exists(E, is_own)
        & for_all(E, lambda b: iff(is_own(b), ~CUT_BY(j).has(b))),
        "cuts-are-partitions": for_all(E, lambda b: for_all(E, lambda c: is_of_same_cut(b, c))),
        "efx-cuts": for_all(E & CUT_BY(i), lambda b: exists(E, lambda c: is_enough(c, b))),
        "twins": for_all(E, has_a_twin),
        "one-twin-is-first": for_all(
            E, lambda b: for_all(twin(b), lambda c: iff(is_first(b), ~is_first(c)))
        ),
        "first-for-one-end": for_all(E, lambda b: iff(is_first(b), ~FIRST(j).has(b))),
    }


def of_all_pairs(*names: str) -> list[Formula]:
    """Return these facts, or else all of them, for every two neighbours."""

    def everywhere(name: str) -> Formula:
        return for_adjacent(lambda i, j: facts_of_a_pair(i, j)[name]).called(name)

    return list(map(everywhere, names or facts_of_a_pair(Agent.named("i"), Agent.named("j"))))


@Lemma
def split_pair(X: State, i: Agent, j: Agent, E: Bundles) -> Claim:
    """A pair that both ends have cut has the facts that the construction uses."""
    return Claim(
        given=[neighbours(i).has(j), E == between(i, j), is_split(BOTH_CUT, E, i, j)],
        then=[*facts_of_a_pair(i, j).values(), *facts_of_a_pair(j, i).values()],
        scope=TWO_CUTS,
    )


@Lemma
def split_pairs(X: State) -> Claim:
    """If all pairs are split, the bundles meet the construction's hypotheses."""
    cited = for_adjacent(
        lambda i, j: split_pair(X, i, j, between(i, j)) & split_pair(X, j, i, between(i, j))
    )
    return Claim(
        given=[pairs_are_split()],
        then=of_all_pairs(),
        by=[fact.because(cited, pairs_are_split()) for fact in of_all_pairs()],
        scope=TWO_CUTS,
    )


def for_each_end(X: State, body: Callable[[Agent, Bundle], Formula]) -> Formula:
    """`body` holds of each agent with each part in play that concerns it."""
    return for_all(AGENTS, lambda i: for_all(incident(i) & X.in_play, lambda b: body(i, b)))


def envies_part(X: State, k: Agent, b: Bundle) -> Formula:
    """The part b is in play and concerns k, who prefers it to its whole share."""
    return (incident(k) & X.in_play).has(b) & (value(k, b) > X.worth(k))


def envies_a_part_of(X: State, k: Agent, i: Agent) -> Formula:
    """Agent k envies a part that i holds."""
    return exists(X.held(i), lambda b: envies_part(X, k, b))


def holds_envied_part(X: State, i: Agent) -> Formula:
    """Somebody envies a part that i holds. Until the last phase, that means that i is envied."""
    return exists(X.held(i), lambda b: exists(ends(b), lambda k: envies_part(X, k, b)))


def sees_one_part(X: State) -> list[Formula]:
    """Return the formulas that held parts are in play, with an end, and without their twins."""
    return [orientation(X), in_play(X), no_parallel_bundles(X)]


def no_strong_envy(X: State) -> list[Formula]:
    """Return the formulas that an envied part is held alone, and is not envied less one good."""
    alone = for_all(AGENTS, lambda i: implies(holds_envied_part(X, i), at_most(1, X.held(i))))
    mild = for_each_end(X, lambda i, b: drop(i, b) <= X.worth(i))
    return [alone.called("envied-hold-one-part"), mild.called("no-part-strongly-envied")]


def is_settled(X: State) -> list[Formula]:
    """Return what the first phase establishes, and the second keeps."""
    apart = for_each_end(X, lambda k, b: implies(envies_part(X, k, b), ~holds_envied_part(X, k)))
    return [
        *sees_one_part(X),
        *no_strong_envy(X),
        property_2(X),
        apart.called("no-envier-is-envied"),
    ]


@Lemma
def envy_is_of_one_part(X: State, k: Agent, i: Agent) -> Claim:
    """While each sees one part of another's share, k envies i exactly if it envies such a part."""
    return Claim(given=sees_one_part(X), then=[iff(envies(X, k, i), envies_a_part_of(X, k, i))])


def envy_is_of_parts(X: State) -> Formula:
    """Return the hint that cites `envy_is_of_one_part` for all agents."""
    return for_all(AGENTS, lambda k: for_all(AGENTS, lambda i: envy_is_of_one_part(X, k, i)))


@Lemma
def parts_give_efx(X: State) -> Claim:
    """If an envied part is held alone and is not strongly envied, the allocation is EFX."""
    return Claim(
        given=[*sees_one_part(X), *no_strong_envy(X)], then=[efx(X)], by=[envy_is_of_parts(X)]
    )
