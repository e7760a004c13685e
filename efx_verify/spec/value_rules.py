"""Hints about values. Each is an instance of the kernel's axioms, for goods or for chores.

The docstrings speak of goods. For chores, each comparison of values is turned round.
"""

from efx_verify.kernel.model import as_set
from efx_verify.kernel.rules import instance_of
from efx_verify.kernel.terms import Agent, Bundle, Bundles, Formula, Term
from efx_verify.kernel.theories import FOR_CHORES
from efx_verify.spec.settings import current_setting


def _instance(axiom: str, *arguments: Term) -> Formula:
    """Return an instance of an axiom about goods, or of its mirror image in a claim on chores."""
    suffix = FOR_CHORES if current_setting().items == "chores" else ""
    return instance_of(axiom + suffix, *arguments)


def monotone(i: Agent, fewer: Bundles, more: Bundles) -> Formula:
    """The rule that if `more` contains `fewer`, then its `value` and `drop` are no smaller."""
    values = _instance("values are monotone", i, fewer, more)
    return values & _instance("more goods leave more", i, fewer, more)


def removal(i: Agent, goods: Bundles) -> Formula:
    """The rule that defines `drop`, for a set of bundles that are different single goods."""
    return _instance("drop is the most that a removal leaves", i, goods)


def largest_removal(i: Agent, goods: Bundles) -> Formula:
    """The rule that defines `drop_largest`, for bundles that are different single goods."""
    return _instance("drop_largest is the least that a removal leaves", i, goods)


def subadditive(i: Agent, S: Bundle | Bundles, T: Bundle | Bundles) -> Formula:
    """The rule that `value(i, S | T) <= value(i, S) + value(i, T)`, for subadditive values."""
    S, T = as_set(S), as_set(T)
    return _instance("values are subadditive", i, S, T, S | T)


def additive(i: Agent, S: Bundle | Bundles, T: Bundle | Bundles) -> Formula:
    """The rule that `value(i, S | T) == value(i, S) + value(i, T)` if S and T share no good."""
    S, T = as_set(S), as_set(T)
    return subadditive(i, S, T) & _instance("values are superadditive", i, S, T, S | T)


def cancelable(i: Agent, S: Bundle | Bundles, T: Bundle | Bundles, U: Bundle | Bundles) -> Formula:
    """The rule that `value(i, S) <= value(i, T)` stays true if U is added to both sets.

    It is for cancelable values, and requires that T and U share no good.
    """
    return _instance("values are cancelable", i, as_set(S), as_set(T), as_set(U))
