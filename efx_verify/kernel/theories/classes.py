"""The theories of subadditive, cancelable and additive valuations, for goods and for chores."""

from efx_verify.kernel.model import ONE_ITEM_EACH, drop_largest, pair, partition, value
from efx_verify.kernel.terms import Bundles, Formula, exists, for_all, implies
from efx_verify.kernel.theories import S, T, U, for_goods_and_chores, i


def _do_not_overlap(one: Bundles, other: Bundles) -> Formula:
    """A formula under which different bundles, one of each set, have no item in common.

    Only bundles of different partitions of one pair can have one.
    """
    return ONE_ITEM_EACH | for_all(one, lambda b: pair(b) & other <= partition(b))


def _share_no_item(one: Bundles, other: Bundles) -> Formula:
    return (one & other).is_empty() & _do_not_overlap(one, other)


_SUBADDITIVE = {
    "values are subadditive": implies(U <= S | T, value(i, U) <= value(i, S) + value(i, T)),
    "a union is worth at most its parts": value(i, S | T) <= value(i, S) + value(i, T),
    "a difference loses at most what is removed": value(i, S) <= value(i, S - T) + value(i, T),
    "a set of worthless bundles is worthless": (
        (value(i, S) <= 0) | exists(S, lambda b: value(i, b) > 0)
    ),
    "the largest good can still be removed from a union": (
        drop_largest(i, S | T) <= drop_largest(i, S) + value(i, T)
    ),
}
_CANCELABLE = {
    "values are cancelable": implies(
        _share_no_item(U, T) & (value(i, S) <= value(i, T)), value(i, S | U) <= value(i, T | U)
    ),
    "what is removed from both can be put back": implies(
        (U <= T) & _do_not_overlap(U, T) & (value(i, S - U) <= value(i, T - U)),
        value(i, S) <= value(i, T),
    ),
}
# Additive valuations are subadditive and cancelable too, and so have the axioms above.
_ADDITIVE = {
    "values are superadditive": implies(
        _share_no_item(S, T) & (S | T <= U), value(i, S) + value(i, T) <= value(i, U)
    ),
    "a disjoint union is worth its parts": implies(
        _share_no_item(S, T), value(i, S) + value(i, T) <= value(i, S | T)
    ),
    "a difference loses what is removed": implies(
        (T <= S) & _do_not_overlap(T, S), value(i, S - T) + value(i, T) <= value(i, S)
    ),
    "values are modular": implies(
        _do_not_overlap(S, T), value(i, S | T) + value(i, S & T) == value(i, S) + value(i, T)
    ),
}

THEORIES = (
    *for_goods_and_chores("subadditive", "subadditive", _SUBADDITIVE),
    *for_goods_and_chores("cancelable", "cancelable", _CANCELABLE),
    *for_goods_and_chores("additive", "additive", _ADDITIVE),
)
