"""Finds, from a term's syntax alone, where the members of a set or a formula's witnesses lie.

This is the query planning of incremental.py: it lets a quantifier try an agent's neighbourhood in
place of the whole graph. Each answer is a superset, and every candidate in it is still tested. So
an answer is sound if it leaves nothing out.
"""

from functools import cache
from typing import Any, Literal, NamedTuple

from efx_verify.kernel.model import State, incident, non_parallel, pair
from efx_verify.kernel.programs import X
from efx_verify.kernel.setting import MONOTONE_GOODS, Method
from efx_verify.kernel.terms import (
    AGENTS,
    EACH,
    TRUE,
    Agent,
    Agents,
    Bundle,
    Bundles,
    Formula,
    Term,
    for_all,
    implies,
)
from efx_verify.spec.ir import variables_in

#: No value is negative, so one that exceeds another is positive, and then its agent is an end of
#: one of its bundles. `_witness_ranges` relies on that. All else here is Boolean algebra.
QUANTIFIER_RANGES = Method("the narrowing of a quantifier's range", MONOTONE_GOODS)

#: A conjunction: the sets that an element is inside (True) and outside (False).
_Case = tuple[tuple[Term, bool], ...]
_MOST_CASES = 32
_VALUES = ("value", "drop", "drop_largest")


@cache  # by its argument, which is immutable syntax
def enclosing_sets(members: Term) -> list[list[Term]]:
    """Return groups of sets, such that each member lies in all the sets of at least one group.

    This is the set's disjunctive normal form, without its contradictory cases and its negative
    parts. So no set in a group is a union, an intersection or a difference.
    """
    # Groups are told apart by `id`, since `==` between terms makes a formula.
    groups: dict[tuple[int, ...], list[Term]] = {}
    for case in _cases(members, True):
        group = [term for term, inside in case if inside]
        groups[tuple(map(id, group))] = group
    return list(groups.values())


def _cases(term: Term, inside: bool) -> list[_Case]:
    """Return cases, one of which is met by whatever is inside the set, or else outside it."""
    if term.op == "where":
        return _cases(term.args[1], True) if inside else [()]
    if term.op == "everything" and not inside:
        return []
    if term.op not in ("union", "meet", "minus"):
        return [((term, inside),)]
    left = _cases(term.args[0], inside)
    right = _cases(term.args[1], not inside if term.op == "minus" else inside)
    is_disjunction = (term.op == "union") == inside
    if is_disjunction:
        return left + right
    if len(left) * len(right) > _MOST_CASES:
        return left  # without one conjunct, it is still a superset
    return [
        one + other
        for one in left
        for other in right
        if not any(s is t and here != there for s, here in one for t, there in other)
    ]


class Range(NamedTuple):
    """A set of agents, given by their relation to `term`.

    ends: the ends of the bundles `term`.
    holders: those who hold a bundle of which the agent `term` is an end.
    owners: those whose set in the `family` has one of the bundles `term`.
    """

    relation: Literal["ends", "holders", "owners"]
    term: Term
    family: str = ""


def _witness_ranges(x: Term, formula: Term, truth: bool) -> list[Range] | None:
    """Return ranges that have each x at which the formula has this truth, or None if unknown."""
    if formula.op in ("not", "label"):
        return _witness_ranges(x, formula.args[0], not truth if formula.op == "not" else truth)
    if formula.op == "and":
        parts = [_witness_ranges(x, part, truth) for part in formula.args]
        known = [ranges for ranges in parts if ranges is not None]
        if truth:
            return known[0] if known else None
        if len(known) < len(parts):
            return None
        return [each for ranges in known for each in ranges]
    if formula.op == "at_most" and not truth and formula.args[0].op in _VALUES:
        # No value is negative, so the larger one is positive, and some bundle concerns its agent.
        agent, bundles = formula.args[0].args
        if agent is x and x not in bundles.symbols:
            return [Range("ends", bundles)]
        if x not in agent.symbols and bundles.op == "held" and bundles.args[0] is x:
            return [Range("holders", agent)]
    if formula.op == "subset" and not truth and formula.args[0].op == "meet":
        # The intersection is not empty.
        fixed, varying = formula.args[0].args
        families = _families(x, varying)
        if families and x not in fixed.symbols:
            return [Range("owners", fixed, family) for family in families]
    return None


def _families(x: Term, members: Term) -> list[str]:
    """Return families, one of which has `members` as its set for x, or none if unknown."""
    if members.op == "if":
        then, otherwise = (_families(x, branch) for branch in members.args[1:])
        return then + otherwise if then and otherwise else []
    return [members.data] if members.op == "family" and members.args[0] is x else []


class Query(NamedTuple):
    """The members of a domain that meet a condition, all of which are in `ranges` if it is set."""

    domain: Term
    variable: str = ""
    condition: Formula = TRUE
    ranges: list[Range] | None = None


@cache  # by its argument, which is immutable syntax
def query_of(term: Term) -> Query:
    """Return the query for what breaks a `forall` or `subset`, or is in a `count` or a set."""
    if term.op in ("forall", "where"):
        variable, domain, body = term.args
        condition = ~body if term.op == "forall" else body
        return Query(domain, variable.data, condition, _witness_ranges(variable, condition, True))
    if term.op == "subset":
        return Query(term.args[0] - term.args[1])
    return query_of(term.args[0]) if term.op == "count" else Query(term)


@cache  # by its argument, which is immutable syntax
def concerning(term: Term) -> Term:
    """Return those bundles of a `value` or a kind of `drop` of which its agent is an end."""
    agent, bundles = term.args
    near: Term = bundles & incident(agent)
    return near


@cache  # by its argument, which is immutable syntax
def split_non_parallel(term: Term) -> Formula | None:
    """Return `non_parallel(A | B)` as two conjuncts, of which the first does not depend on B.

    For any other `forall`, return None. Being parallel is symmetric, so two parallel bundles are
    both in A, or one of them is in B.
    """
    whole = term.args[1]
    if whole.op != "union" or not isinstance(whole, Bundles) or term is not non_parallel(whole):
        return None
    old, new = whole.args
    return non_parallel(old) & for_all(
        new, lambda b: for_all(pair(b), lambda c: implies(whole.has(c), c == b))
    )


@cache  # by its argument, which is immutable syntax
def changed_shares(after: State) -> tuple[Term, Term, list[Term]]:
    """Return the old and the new share of EACH, and sets with all agents for whom they differ."""
    return X.held(EACH), after.held(EACH), _changed_agents(after.held(EACH))


def _changed_agents(share: Term) -> list[Term]:
    """Return sets that have all the agents for whom `share` may differ from that in X."""
    if share is X.held(EACH):
        return []
    if share.op == "held" and share.args[0].op in ("next", "previous"):
        cycle, agent = share.args[0].args
        if agent is EACH and EACH not in cycle.symbols:
            return [cycle.agents]
    if share.op != "if":
        return [AGENTS]
    condition, then, otherwise = share.args
    is_about_one = condition.op == "same" and condition.args[0] is EACH
    if is_about_one and EACH not in condition.args[1].symbols:
        return [Agents.of(condition.args[1]), *_changed_agents(otherwise)]
    return _changed_agents(then) + _changed_agents(otherwise)


@cache  # by its argument, which is immutable syntax
def changed_variables(after: State) -> list[tuple[str, Term, Term]]:
    """Return each variable that may differ from that in X, with its old and new value as sets."""

    def as_set(value: Any) -> Any:
        if isinstance(value, Agent):
            return Agents.of(value)
        return Bundles.of(value) if isinstance(value, Bundle) else value

    variables = (v for v in variables_in([after.store]) if v(after) is not v(X))
    return [(v.name, as_set(v(X)), as_set(v(after))) for v in variables]
