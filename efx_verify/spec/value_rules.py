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
    """The rule that if `more` contains `fewer`, then its `value` and `drop` are no smaller.

    Use it in a list of hints, such as `by`. It is for every setting, and for chores they are no
    larger. `more` need not contain dummies, nor for `value` the bundles that do not concern i.
    """
    values = _instance("values are monotone", i, fewer, more)
    return values & _instance("more goods leave more", i, fewer, more)


def removal(i: Agent, goods: Bundles) -> Formula:
    """The rule that `drop(i, goods)` is the largest value of `goods` without one of its bundles.

    Use it in a list of hints, such as `by`. It is for every setting, and for chores that value is
    the smallest. With `ends=2` it says nothing unless each bundle of `goods` is exactly one item,
    and those of one pair are in one partition.
    """
    return _instance("drop is the most that a removal leaves", i, goods)


def largest_removal(i: Agent, goods: Bundles) -> Formula:
    """The rule that `drop_largest(i, goods)` is the smallest value of `goods` without one bundle.

    Use it in a list of hints, such as `by`, to get the item that EF1 removes. It is for every
    setting, and for chores that value is the largest. With `ends=2` it says nothing unless each
    bundle of `goods` is exactly one item, and those of one pair are in one partition.
    """
    return _instance("drop_largest is the least that a removal leaves", i, goods)


def subadditive(i: Agent, S: Bundle | Bundles, T: Bundle | Bundles) -> Formula:
    """The rule that `value(i, S | T) <= value(i, S) + value(i, T)`, for subadditive values.

    Use it in a list of hints, such as `by`, in a subadditive or additive setting. For chores it has
    `>=`. S and T may overlap, and a bundle will do for a set.
    """
    S, T = as_set(S), as_set(T)
    return _instance("values are subadditive", i, S, T, S | T)


def additive(i: Agent, S: Bundle | Bundles, T: Bundle | Bundles) -> Formula:
    """The rule that `value(i, S | T) == value(i, S) + value(i, T)` if S and T share no good.

    Use it in a list of hints, such as `by`, in an additive setting. A bundle will do for a set. The
    sets must be disjoint, and with `ends=2` their bundles of one pair must be in one partition.
    Otherwise it says only what `subadditive` does.
    """
    S, T = as_set(S), as_set(T)
    return subadditive(i, S, T) & _instance("values are superadditive", i, S, T, S | T)


def cancelable(i: Agent, S: Bundle | Bundles, T: Bundle | Bundles, U: Bundle | Bundles) -> Formula:
    """The rule that `value(i, S) <= value(i, T)` stays true if U is added to both sets.

    Use it in a list of hints, such as `by`, in a cancelable or additive setting. For chores both
    comparisons have `>=`. A bundle will do for a set. T and U must be disjoint, and with `ends=2`
    their bundles of one pair must be in one partition.
    """
    return _instance("values are cancelable", i, as_set(S), as_set(T), as_set(U))
