"""The lemmas that make the abstraction by cuts sound, for hunts with any number of goods.

They are not the paper's, and docs/reference/any-number.md joins them up. Every bundle here is a
single good.
"""

from efx_specs.assumptions import bundles_are_goods, is_cut
from efx_specs.cuts import efx_cut_exists
from efx_verify.spec import (
    Agent,
    Bundle,
    Bundles,
    Claim,
    Formula,
    Lemma,
    Scope,
    State,
    count,
    drop,
    for_all,
    implies,
    incident,
    injection,
    monotone,
    removal,
    value,
)

_SCOPE = Scope(agents=3, bundles=2)


def no_strong_envy(i: Agent, mine: Bundles, theirs: Bundles) -> Formula:
    """Agent i, holding `mine`, does not envy `theirs` once any one good is removed from it."""
    return (value(i, mine) >= drop(i, theirs)).called("no-strong-envy")


def view(i: Agent, goods: Bundles) -> Bundles:
    """Return those of the goods that concern i."""
    return goods & incident(i)


@Lemma
def padding(X: State, i: Agent, mine: Bundles, theirs: Bundles, added: Bundles) -> Claim:
    """Worthless goods can be taken out of an EFX allocation again."""
    worthless = value(i, mine) <= value(i, mine - added)
    return Claim(
        given=[bundles_are_goods(X), worthless, no_strong_envy(i, mine, theirs)],
        then=[no_strong_envy(i, mine - added, theirs - added)],
        by=[monotone(i, theirs - added, theirs)],
        scope=_SCOPE,
    )


@Lemma
def no_part_is_empty(X: State, i: Agent, E: Bundles, g: Bundle) -> Claim:
    """If all and nothing are an EFX-cut, then so are any one good and the rest."""
    one = Bundles.of(g)
    return Claim(
        given=[bundles_are_goods(X), E.has(g), is_cut(i, E, Bundles.of())],
        then=[is_cut(i, one, E - one).called("efx-cut")],
        scope=_SCOPE,
    )


def _is_below(i: Agent, S: Bundles, T: Bundles) -> Formula:
    """S ranks below T by value, and then by size. What is still tied may be ranked at will."""
    return (value(i, S) < value(i, T)) | ((value(i, S) <= value(i, T)) & (count(S) < count(T)))


@Lemma
def ties(X: State, i: Agent, S: Bundles, T: Bundles) -> Claim:
    """Ranking sets by value and then by size is strictly monotone, and reverses no two values."""
    return Claim(
        given=[bundles_are_goods(X)],
        then=[
            implies((S <= T) & ~(T <= S), _is_below(i, S, T)).called("strictly-monotone"),
            implies(~_is_below(i, S, T), value(i, S) >= value(i, T)).called("keeps-values"),
        ],
        by=[monotone(i, S, T), injection(S, T, lambda x, y: x == y)],
        scope=_SCOPE,
    )


@Lemma
def rule_1(X: State, i: Agent, mine: Bundles, theirs: Bundles) -> Claim:
    """Agent i has no strong envy if it values its view of `mine` at least as that of `theirs`."""
    return Claim(
        given=[bundles_are_goods(X), value(i, view(i, mine)) >= value(i, view(i, theirs))],
        then=[no_strong_envy(i, mine, theirs)],
        by=[monotone(i, view(i, mine), mine), monotone(i, theirs, view(i, theirs))],
        scope=_SCOPE,
    )


@Lemma
def rule_2(X: State, i: Agent, mine: Bundles, theirs: Bundles, other: Bundles) -> Claim:
    """Agent i does not strongly envy one part of its own EFX-cut if it has the other's value."""
    return Claim(
        given=[
            bundles_are_goods(X),
            is_cut(i, theirs, other).called("own-cut"),
            value(i, view(i, mine)) >= value(i, other),
        ],
        then=[no_strong_envy(i, mine, theirs)],
        by=[monotone(i, view(i, mine), mine)],
        scope=_SCOPE,
    )


@Lemma
def single_goods(X: State, i: Agent, mine: Bundles, theirs: Bundles) -> Claim:
    """Agent i has no strong envy if its view of `mine` is worth `theirs` less any one good.

    This serves the pairs with so few goods that the abstraction keeps each of them.
    """
    enough = for_all(theirs, lambda g: value(i, view(i, mine)) >= value(i, theirs - Bundles.of(g)))
    return Claim(
        given=[bundles_are_goods(X), enough],
        then=[no_strong_envy(i, mine, theirs)],
        by=[removal(i, theirs), monotone(i, view(i, mine), mine)],
        scope=_SCOPE,
    )


STEPS = {
    lemma.name: lemma
    for lemma in (padding, efx_cut_exists, no_part_is_empty, ties, rule_1, rule_2, single_goods)
}
