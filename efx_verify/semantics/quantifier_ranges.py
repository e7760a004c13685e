"""Finds, from a term's syntax alone, where the members of a set or a formula's witnesses lie.

This is the query planning of incremental.py: it lets a quantifier try an agent's neighbourhood in
place of the whole graph. Each answer is a superset, and every candidate in it is still tested. So
an answer is sound if it leaves nothing out.
"""

from collections.abc import Sequence
from functools import cache
from itertools import chain, islice, product
from typing import Any, Literal, NamedTuple, cast

from efx_verify.kernel.model import State, incident, neighbours, non_parallel, pair
from efx_verify.kernel.programs import X
from efx_verify.kernel.setting import MONOTONE_GOODS, Method
from efx_verify.kernel.terms import (
    AGENTS,
    EACH,
    STATE_PARTS,
    TRUE,
    Agent,
    Agents,
    Bundle,
    Bundles,
    Formula,
    Set,
    Term,
    all_of,
    for_all,
    implies,
    substitute,
)
from efx_verify.spec.ir import variables_in

#: No value is negative, so one that exceeds another is positive, and then its agent is an end of
#: one of its bundles. `_covers` relies on that. All else here is true of any valuations.
QUANTIFIER_RANGES = Method("the narrowing of a quantifier's range", MONOTONE_GOODS)

#: A conjunction: the sets that an element is inside (True) and outside (False).
_Case = tuple[tuple[Term, bool], ...]
_MOST_CASES, _MOST_COVERS = 32, 4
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
        if not inside:
            return [()]
        # A filter with covers may be far smaller than its domain.
        itself = ((term, True),) if query_of(term).covers else ()
        return [case + itself for case in _cases(term.args[1], True)]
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
    """A set of agents or of bundles, given by their relation to `term`.

    members: those in the set `term`, which does not depend on the state.
    ends: the ends of the bundles `term`.
    incident: the bundles of which one of the agents `term` is an end.
    holders: those who hold a bundle of which the agent `term` is an end.
    owners: those whose set in the `family` has one of the bundles `term`.
    """

    relation: Literal["members", "ends", "incident", "holders", "owners"]
    term: Term
    family: str = ""


#: Some ranges whose union has all that is sought.
Cover = list[Range]


def _covers(x: Term, formula: Term, truth: bool) -> list[Cover]:
    """Return covers, each of which has every x at which the formula has this truth."""
    op, args = formula.op, formula.args
    if x not in formula.symbols:
        return []
    if op in ("not", "label"):
        return _covers(x, args[0], not truth if op == "not" else truth)
    if op == "and":
        parts = [_covers(x, part, truth) for part in args]
        if truth:
            return [cover for covers in parts for cover in covers]
        return [list(chain(*covers)) for covers in islice(product(*parts), _MOST_COVERS)]
    if op == "member" and truth:
        return _covers_of_member(x, *args)
    if truth:
        return []
    if op == "at_most" and args[0].op in _VALUES:
        # No value is negative, so the larger one is positive, and some bundle concerns its agent.
        agent, bundles = args[0].args
        if agent is x and x not in bundles.symbols:
            return [[Range("ends", bundles)]]
        if x not in agent.symbols and bundles.op == "held" and bundles.args[0] is x:
            return [[Range("holders", agent)]]
    if op == "subset":
        return _covers_of_nonempty(x, args[0])
    if op == "forall" and not isinstance(args[0], Set):
        return _covers_of_exists(x, args[0], args[1], ~args[2])
    return []


def _covers_of_member(x: Term, element: Term, members: Term) -> list[Cover]:
    """Return covers of the x at which the element is in the set."""
    if members.op == "neighbours" and members.args[0] is x and _is_fixed(element, x):
        return [[Range("members", neighbours(cast(Agent, element)))]]
    if element is not x:
        return []
    cover = []
    for group in enclosing_sets(members):
        fixed = [each for each in group if each.op != "everything" and _is_fixed(each, x)]
        if not fixed:
            return []
        cover.append(Range("members", fixed[0]))
    return [cover]


def _covers_of_nonempty(x: Term, members: Term) -> list[Cover]:
    """Return covers of the x at which a set has a member."""
    if members.op == "meet":
        fixed, varying = members.args
        families = _families(x, varying)
        if families and x not in fixed.symbols:
            return [[Range("owners", fixed, family) for family in families]]
    cover = []
    for group in enclosing_sets(members):
        # A bundle that concerns both x and i makes them neighbours, unless they are the same.
        agents = [each.args[0] for each in group if each.op == "incident"]
        others = [i for i in agents if _is_fixed(i, x)]
        if not (others and any(i is x for i in agents)):
            return []
        cover += [Range("members", neighbours(others[0])), Range("members", Agents.of(others[0]))]
    return [cover]


def _covers_of_exists(x: Term, y: Term, domain: Term, body: Formula) -> list[Cover]:
    """Return covers of the x at which some y in the domain meets the body."""
    covers = [c for c in _covers(x, body, True) if all(y not in r.term.symbols for r in c)]
    if domain.op not in ("held", "ends") or domain.args[0] is not x:
        return covers
    about_y = all_of(*(part for part in body.conjuncts() if x not in part.symbols))
    for cover in _covers(y, about_y, True):
        if domain.op == "held":
            if all(r.relation == "members" and r.term.op == "incident" for r in cover):
                covers.append([Range("holders", r.term.args[0]) for r in cover])
        elif all(r.relation == "holders" for r in cover):  # so those y are quick to find
            covers.append([Range("incident", Agents.bind("where", [y], AGENTS, about_y))])
    return covers


def _is_fixed(term: Term, x: Term) -> bool:
    """Return whether a term depends neither on x nor on the state."""
    return not any(symbol is x or symbol.op in STATE_PARTS for symbol in term.symbols)


def _families(x: Term, members: Term) -> list[str]:
    """Return families, one of which has `members` as its set for x, or none if unknown."""
    if members.op == "if":
        then, otherwise = (_families(x, branch) for branch in members.args[1:])
        return then + otherwise if then and otherwise else []
    return [members.data] if members.op == "family" and members.args[0] is x else []


def _filters_a_set(formula: Term) -> bool:
    return any(term.op == "where" for term in formula.walk())


class Query(NamedTuple):
    """The members of a domain that meet a condition, all of which are in each of `covers`."""

    domain: Term
    variable: str = ""
    condition: Formula = TRUE
    covers: Sequence[Cover] = ()


@cache  # by its argument, which is immutable syntax
def query_of(term: Term) -> Query:
    """Return the query for what breaks a `forall` or `subset`, or is in a `count` or a set."""
    if term.op in ("forall", "where"):
        variable, domain, body = term.args
        condition = ~body if term.op == "forall" else body
        # A conjunct that filters a set is the costliest, so the others get to decide first.
        condition = all_of(*sorted(condition.conjuncts(), key=_filters_a_set))
        return Query(domain, variable.data, condition, _covers(variable, condition, True))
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
def disjoint_shares(term: Term) -> Term | None:
    """Return the set of EACH, if a `forall` says that no two agents' sets meet, and else None.

    That is the side condition of `State.give_each`.
    """
    i, agents, inner = term.args
    if agents is not AGENTS or inner.op != "forall" or inner.args[1] is not AGENTS:
        return None
    j, _, body = inner.args
    if not (isinstance(i, Agent) and isinstance(j, Agent)):
        return None
    for meet in (each for each in body.walk() if each.op == "meet"):
        left, right = meet.args
        if body is ((i == j) | meet.is_empty()) and j not in left.symbols:
            is_same_set = substitute(left, {i: j}) is right and EACH not in left.symbols
            return substitute(left, {i: EACH}) if is_same_set else None
    return None


@cache  # by its argument, which is immutable syntax
def changed_shares(after: State) -> list[tuple[Term, Term, Term]]:
    """Return sets with all agents whose share may change, each with the old and new share of EACH.

    Where the set is one agent, the shares are in its name, so that what it keeps cancels out.
    """
    found: list[tuple[Term, Term, Term]] = []
    for agents in _changed_agents(after.held(EACH)):
        who = agents.args[0] if agents.op == "set" else EACH
        found.append((agents, X.held(who), after.held(who)))
    return found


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
