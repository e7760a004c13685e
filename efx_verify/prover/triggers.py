"""The E-matching triggers of the axioms, and which axioms a search offers to Z3.

An axiom is instantiated wherever terms of the step match its trigger. Nothing here is trusted: an
axiom that is left out, or a poor trigger, can only lose a proof.
"""

from collections.abc import Iterator, Sequence
from enum import Flag, auto
from functools import lru_cache
from typing import Any, NamedTuple

from efx_verify.kernel.axioms import THEORY_OF
from efx_verify.kernel.model import (
    DUMMIES,
    ONE_ITEM_EACH,
    best_set,
    drop,
    drop_largest,
    ends,
    neighbours,
    pair,
    partition,
    position,
    value,
)
from efx_verify.kernel.obligations import Sequent
from efx_verify.kernel.terms import CYCLES, Bundles, Term, all_of, count
from efx_verify.kernel.theories import FOR_CHORES, C, S, T, U, V, W, b, c, d, i, j, k


class Costly(Flag):
    """The axioms that have many instances, and that only some searches offer."""

    NONE = 0
    TWO_ENDS = auto()
    NORMALISED = auto()
    SINGLETONS = auto()
    MONOTONE = auto()
    #: Those that match a union, an intersection or a difference. They need these as functions.
    ALGEBRA = auto()
    #: Those that name the item whose removal leaves `drop` or `drop_largest`.
    REMOVALS = auto()
    #: Those that take a member out of a set, and so make a new set.
    MEMBERS = auto()
    #: Those that relate any three sets that have a value.
    TRIPLES = auto()


class Trigger(NamedTuple):
    """An axiom's E-matching pattern, and when the axiom is offered."""

    terms: Sequence[Term]
    #: The axiom is left out of a step that does not use this operator.
    operator: str | None = None
    costly: Costly = Costly.NONE


def _counting(kind: str, A: Any, B: Any, x: Term) -> dict[str, Trigger]:
    """Return the triggers for the counts of one sort of set, of which A and B are variables."""
    laws = (
        ("start at 0", [count(A)], Costly.NONE),
        ("are 1 for one", [count(A.of(x))], Costly.NONE),
        ("are monotone", [count(A), count(B)], Costly.NONE),
        ("add up", [count(A | B)], Costly.ALGEBRA),
        ("fall by what is removed", [count(A - B)], Costly.ALGEBRA),
        ("rise by 1 for a new member", [count(A | A.of(x))], Costly.ALGEBRA),
        ("fall by 1 for a member", [count(A), A.has(x)], Costly.MEMBERS),
    )
    return {f"counts of {kind} {law}": Trigger(terms, "count", cost) for law, terms, cost in laws}


#: These stand in `Trigger.operator` for the hypothesis that each bundle is one item, and for a
#: quantifier over cycles.
_ITEMS, _CYCLES = "one item each", "some cycle"
#: The operators whose axioms speak of another operator too.
_BRINGS_IN = {
    "drop": ["value"],
    "drop_largest": ["value"],
    "best_set": ["value", "pair"],
    "partition": ["pair"],
    "next": ["on_cycle"],
    "previous": ["on_cycle"],
}
_at_i, _at_j, _at_k = (ends(b).has(end) for end in (i, j, k))
_GRAPHS = {
    "a bundle has two ends": Trigger([b], costly=Costly.TWO_ENDS),
    "a bundle has no third end": Trigger([_at_i, _at_j, _at_k]),
    "a bundle's ends are neighbours": Trigger([_at_i, _at_j], "neighbours"),
    "neighbours share a bundle": Trigger([neighbours(i).has(j)], "neighbours"),
    "parallel bundles have the same ends": Trigger([pair(b).has(c), _at_i], "pair"),
    "bundles with the same ends are parallel": Trigger(
        [_at_i, _at_j, ends(c).has(i), ends(c).has(j)], "pair"
    ),
    "bundles with all ends in common are parallel": Trigger(
        [pair(b).has(c)], "pair", Costly.ALGEBRA
    ),
    "a partition lies in one pair": Trigger([partition(b).has(c)], "partition"),
    **{
        f"{group.__name__} is {law}": Trigger(terms, group.__name__)
        for group in (pair, partition)
        for law, terms in (
            ("reflexive", [b]),
            ("symmetric", [group(b).has(c)]),
            ("transitive", [group(b).has(c), group(c).has(d)]),
        )
    },
    "a dummy has at most one good": Trigger([DUMMIES.has(b)], "singles"),
}
_MONOTONE = {
    "no value is negative": Trigger([value(i, S)], "value"),
    "values are normalised": Trigger([value(i, S)], "value", Costly.NORMALISED),
    "values are monotone": Trigger([value(i, S), value(i, T)], "value", Costly.MONOTONE),
    "a set is worth each member": Trigger([value(i, S), value(i, b)], "value"),
    "a set with one member is that single": Trigger(
        [S.has(b), value(i, S)], "value", Costly.SINGLETONS
    ),
    "removing a good adds no value": Trigger([drop(i, S)], "drop"),
    "removing another's good costs nothing": Trigger([drop(i, S)], "drop"),
    "removing the only good leaves nothing": Trigger([drop(i, S), S.has(b)], "drop"),
    "more goods leave more": Trigger([drop(i, S), drop(i, T)], "drop", Costly.MONOTONE),
    "a best set has one bundle of each pair": Trigger([best_set(i, T)], "best_set"),
    "no non-parallel set beats a best set": Trigger([best_set(i, T), value(i, S)], "best_set"),
    "a union is worth each part": Trigger([value(i, S | T)], "value", Costly.ALGEBRA),
    "union is commutative": Trigger([value(i, S | T)], "value", Costly.ALGEBRA | Costly.MONOTONE),
    "a difference is worth no more": Trigger([value(i, S - T)], "value", Costly.ALGEBRA),
    "removing the largest good adds no value": Trigger([drop_largest(i, S)], "drop_largest"),
    "removing the largest good leaves least": Trigger(
        [drop_largest(i, S), drop(i, S)], "drop_largest"
    ),
    "more goods leave more without the largest": Trigger(
        [drop_largest(i, S), drop_largest(i, T)], "drop_largest", Costly.MONOTONE
    ),
    "any one good may be the largest": Trigger(
        [drop_largest(i, S), value(i, T), S.has(b)], "drop_largest", Costly.TRIPLES
    ),
}
_one = Bundles.of(b)
_SINGLE_ITEMS = {
    "one more good can be removed again": Trigger(
        [drop_largest(i, S | _one)], "drop_largest", Costly.ALGEBRA
    ),
    "a removal leaves at most drop": Trigger([drop(i, S), S.has(b)], _ITEMS, Costly.REMOVALS),
    "a removal leaves at least drop_largest": Trigger(
        [drop_largest(i, S), value(i, S - _one)], _ITEMS
    ),
    "a proper subset is worth at most drop": Trigger(
        [drop(i, S), value(i, T), S.has(b)], _ITEMS, Costly.TRIPLES
    ),
    "some removal leaves drop": Trigger([drop(i, S)], _ITEMS, Costly.REMOVALS),
    "some removal leaves drop_largest": Trigger([drop_largest(i, S)], _ITEMS, Costly.REMOVALS),
}
_three_values = [value(i, S), value(i, T), value(i, U)]
_CLASSES = {
    "values are subadditive": Trigger(_three_values, "value", Costly.TRIPLES),
    "values are superadditive": Trigger(_three_values, "value", Costly.TRIPLES),
    "values are cancelable": Trigger([value(i, S | U), value(i, T | U)], "value", Costly.ALGEBRA),
    "what is removed from both can be put back": Trigger(
        [value(i, S - U), value(i, T - U)], "value", Costly.ALGEBRA
    ),
    "values are modular": Trigger([value(i, S & T)], "value", Costly.ALGEBRA),
    "a set of worthless bundles is worthless": Trigger([value(i, S)], "value", Costly.MEMBERS),
    "a union is worth at most its parts": Trigger([value(i, S | T)], "value", Costly.ALGEBRA),
    "a difference loses at most what is removed": Trigger(
        [value(i, S - T)], "value", Costly.ALGEBRA
    ),
    "the largest good can still be removed from a union": Trigger(
        [drop_largest(i, S | T)], "drop_largest", Costly.ALGEBRA
    ),
    "a disjoint union is worth its parts": Trigger([value(i, S | T)], "value", Costly.ALGEBRA),
    "a difference loses what is removed": Trigger([value(i, S - T)], "value", Costly.ALGEBRA),
}
_COUNTS = _counting("agents", V, W, i) | _counting("bundles", S, T, b)
_ORDER_AND_CYCLES = {
    "positions start at 0": Trigger([position(i)], "position"),
    "no two agents share a position": Trigger([position(i), position(j)], "position"),
    "there is a cycle": Trigger([], _CYCLES),
    "a cycle has an agent": Trigger([C], "on_cycle"),
    "the next agent is on the cycle": Trigger([C.next(i)], "on_cycle"),
    "a cycle moves no other agent": Trigger([C.next(i)], "on_cycle"),
    "previous undoes next": Trigger([C.next(i)], "on_cycle"),
    "next undoes previous": Trigger([C.previous(i)], "on_cycle"),
}
_FOR_GOODS = _GRAPHS | _MONOTONE | _SINGLE_ITEMS | _CLASSES | _COUNTS | _ORDER_AND_CYCLES
#: By the axiom's name. An axiom about chores has the trigger of its mirror image.
TRIGGERS = {
    name: trigger
    for stem, trigger in _FOR_GOODS.items()
    for name in (stem, stem + FOR_CHORES)
    if name in THEORY_OF
}


@lru_cache(maxsize=16)  # by the step, which is immutable syntax and a setting
def operators_of(step: Sequent) -> frozenset[str]:
    """Return the operators that a step uses, and those that their axioms speak of."""
    whole = all_of(*step.given, step.goal)
    found: set[str] = set()
    waiting: list[Term] = [whole]
    seen = {id(whole)}
    while waiting:
        term = waiting.pop()
        # That hypothesis speaks of pairs and partitions, which the claim itself need not.
        if term is ONE_ITEM_EACH and any(term is each for each in step.given):
            found.add(_ITEMS)
            continue
        found.add(_CYCLES if term is CYCLES else term.op)
        waiting += [arg for arg in term.args if id(arg) not in seen]
        seen.update(map(id, term.args))
    return frozenset(found).union(*(_BRINGS_IN.get(operator, ()) for operator in found))


def is_about_single_items(step: Sequent) -> bool:
    """Return whether a step knows that each bundle is one item, or speaks of the largest one."""
    return not operators_of(step).isdisjoint([_ITEMS, "drop_largest"])


def offered_axioms(step: Sequent, costly: Costly) -> Iterator[str]:
    """Yield the axioms of the step's setting that bear on it, with these costly ones."""
    operators = operators_of(step)
    for name, trigger in TRIGGERS.items():
        is_relevant = trigger.operator is None or trigger.operator in operators
        if is_relevant and trigger.costly in costly and THEORY_OF[name].applies_to(step.setting):
            yield name
