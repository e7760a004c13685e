"""The trusted proof rules: truths about finite sets that first-order logic cannot derive.

Each is an axiom schema: it returns a formula that holds in every finite world of the rule's
settings, whatever it is given. As a hint that formula is assumed without proof, and in any other
setting it is refused. The tests evaluate each rule in random worlds, with all its premises and
without each one.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

from efx_verify.kernel.axioms import AXIOMS, THEORY_OF
from efx_verify.kernel.setting import EVERY_SETTING, Method, Setting
from efx_verify.kernel.terms import (
    AGENTS,
    CYCLES,
    Agent,
    Agents,
    Bundles,
    Count,
    E,
    Formula,
    Number,
    S,
    Set,
    Subsets,
    Term,
    all_of,
    any_of,
    as_template,
    at_most,
    count,
    everything,
    exists,
    expect,
    for_all,
    implies,
    in_order,
    substitute,
)

# These need only that the sets are finite and that numbers are totally ordered.
FINITE_SET_RULES = Method("a rule about finite sets", *EVERY_SETTING)
#: By the name that a rule's formula carries. A name, unlike a `Method`, survives pickling.
_METHOD_OF = {
    **dict.fromkeys(["maximum", "minimum", "largest", "minimal", "maximal"], FINITE_SET_RULES),
    **dict.fromkeys(["small", "tally", "injection", "cycle"], FINITE_SET_RULES),
    **THEORY_OF,
}


def _rule(name: str, formula: Formula) -> Formula:
    """Mark a formula as an instance of a rule, so that `is_valid_by_construction` accepts it."""
    return Formula.make("valid", formula, data=name)


def has_maximum(members: Set[E], key: Callable[[E], Sequence[Number | Formula]]) -> Formula:
    """The rule that a set which is not empty has a member with the largest key."""
    key = as_template(key, members.element)
    top = exists(members, lambda x: for_all(members, lambda y: in_order(key(y), key(x))))
    return _rule("maximum", members.is_empty() | top)


def has_minimum(members: Set[E], key: Callable[[E], Sequence[Number | Formula]]) -> Formula:
    """The rule that a set which is not empty has a member with the smallest key."""
    key = as_template(key, members.element)
    bottom = exists(members, lambda x: for_all(members, lambda y: in_order(key(x), key(y))))
    return _rule("minimum", members.is_empty() | bottom)


def is_largest(
    chosen: S, pool: S, condition: Callable[[S], Formula], key: Callable[[S], Sequence[Number]]
) -> Formula:
    """The formula that no subset of `pool` which meets the condition has a larger key.

    It does not say that `chosen` is such a subset. It is a definition, and no rule.
    """
    return for_all(
        Subsets(pool), lambda other: implies(condition(other), in_order(key(other), key(chosen)))
    )


def has_largest(
    pool: S, condition: Callable[[S], Formula], key: Callable[[S], Sequence[Number]]
) -> Formula:
    """The rule that if some subset of `pool` meets the condition, one with the largest key does."""
    condition, key = as_template(condition, type(pool)), as_template(key, type(pool))
    sets = Subsets(pool)
    best = exists(sets, lambda W: condition(W) & is_largest(W, pool, condition, key))
    return _rule("largest", implies(exists(sets, condition), best))


def has_cycle(members: Agents, points_to: Callable[[Agent, Agent], Formula]) -> Formula:
    """The rule that a finite directed graph without a sink, or without a source, has a cycle.

    If `members` is not empty, and each of them points to one of them or each is pointed to by one,
    then some cycle of members has each of its agents pointing to the next.
    """
    points_to = as_template(points_to, Agent, Agent)
    no_sink = for_all(members, lambda i: exists(members, lambda j: points_to(i, j)))
    no_source = for_all(members, lambda j: exists(members, lambda i: points_to(i, j)))
    cycle = exists(
        CYCLES, lambda C: for_all(C.agents, lambda i: members.has(i) & points_to(i, C.next(i)))
    )
    return _rule("cycle", implies(~members.is_empty() & (no_sink | no_source), cycle))


def has_minimal(pool: S, condition: Callable[[S], Formula]) -> Formula:
    """The rule that a set which meets a condition has a subset that only just meets it.

    That subset meets the condition, and does not without any one of its members.
    """
    condition = as_template(condition, type(pool))
    minimal = exists(
        Subsets(pool), lambda W: condition(W) & for_all(W, lambda x: ~condition(W - W.of(x)))
    )
    return _rule("minimal", implies(condition(pool), minimal))


def instance_of(axiom: str, *arguments: Term) -> Formula:
    """The instance of an axiom with these terms for its variables, in order of their names."""
    variables = sorted(AXIOMS[axiom].variables, key=lambda variable: variable.data.lower())
    values = {v: expect(x, type(v)) for v, x in zip(variables, arguments, strict=True)}
    return _rule(axiom, substitute(AXIOMS[axiom], values))


def maximal(sets: int, condition: Callable[..., Formula]) -> tuple[list[Agents], Formula]:
    """Name some sets of agents, and return them with the rule that they are maximal.

    If empty sets meet the condition, then these do, and would not with one more agent in any of
    them. Such sets exist: add agents one at a time for as long as the condition holds.
    """
    condition = as_template(condition, *[Agents] * sets)
    variables = [Agents.fresh("growing") for _ in range(sets)]
    grown = [Agents.bind("maximal", variables, condition(*variables), data=k) for k in range(sets)]

    def full(k: int) -> Formula:
        return for_all(
            AGENTS - grown[k],
            lambda i: ~condition(*grown[:k], grown[k] | Agents.of(i), *grown[k + 1 :]),
        )

    is_full = all_of(condition(*grown), *map(full, range(sets)))
    return grown, _rule("maximal", implies(condition(*[Agents.of()] * sets), is_full))


def small(size: int, members: Agents | Bundles) -> Formula:
    """The rule that `at_most(size, members)` bounds the count of the members."""
    limited: Any = members
    return _rule("small", implies(at_most(size, limited), count(members) <= size))


def tally(left: Sequence[Set[E]], right: Sequence[Set[E]]) -> Formula:
    """The rule of double counting, for two lists of sets.

    If nothing is in more of the left sets than of the right ones, the left sizes sum to no more.
    """
    left, right = list(left), list(right)

    def in_at_least(k: int, sets: Sequence[Set[E]], x: E) -> Formula:
        return any_of(*(all_of(*(s.has(x) for s in some)) for some in combinations(sets, k)))

    def total(sets: Sequence[Any]) -> Count:
        return sum(map(count, sets[1:]), count(sets[0]))

    def no_more(x: E) -> Formula:
        sizes = range(1, len(left) + 1)
        return all_of(*(implies(in_at_least(k, left, x), in_at_least(k, right, x)) for k in sizes))

    premise = for_all(everything(left[0]), no_more)
    return _rule("tally", implies(premise, total(left) <= total(right)))


def injection(source: Any, target: Any, related: Callable[[Any, Any], Formula]) -> Formula:
    """The rule that a set which maps one-to-one into another is no larger.

    It is smaller if some member of the target is related to nothing.
    """
    related = as_template(related, source.element, target.element)
    maps = for_all(source, lambda x: exists(target, lambda y: related(x, y)))
    one_to_one = for_all(target, lambda y: at_most(1, source.where(lambda x: related(x, y))))
    spare = exists(target, lambda y: for_all(source, lambda x: ~related(x, y)))
    sizes = (count(source) <= count(target)) & implies(spare, count(source) < count(target))
    return _rule("injection", implies(maps & one_to_one, sizes))


def is_valid_by_construction(hint: Formula, setting: Setting, lemmas: bool = True) -> bool:
    """Whether a hint is true by its shape: a rule or lemma, under "and", "for all" and "or".

    A rule that is not argued for the setting raises `OutsideSettingError`. A cited lemma counts
    only with `lemmas` and if its setting covers this one. The caller must see that it is proved.
    """
    match hint.op:
        case "valid" if isinstance(hint.data, str):
            _METHOD_OF[hint.data].require(setting)
            return True
        case "valid":
            return lemmas and bool(hint.data.setting.covers(setting))
        case "and":
            return all(is_valid_by_construction(part, setting, lemmas) for part in hint.args)
        case "forall":
            return is_valid_by_construction(hint.args[2], setting, lemmas)
        case "not":
            # "A or B" is written "not (not A and not B)". One valid disjunct is enough.
            disjuncts = (~part for part in (~hint).conjuncts() if part.op == "not")
            return any(is_valid_by_construction(each, setting, lemmas) for each in disjuncts)
    return False
