"""The theories of subadditive, cancelable and additive valuations, for goods and for chores."""

from efx_verify.kernel.model import ONE_ITEM_EACH, pair, partition, value
from efx_verify.kernel.terms import Bundles, Formula, for_all, implies
from efx_verify.kernel.theories import S, T, U, for_goods_and_chores, i


def _share_no_item(one: Bundles, other: Bundles) -> Formula:
    """The formula that no item is in both sets. Only bundles of different partitions overlap."""
    same_partitions = for_all(one, lambda b: pair(b) & other <= partition(b))
    return (one & other).is_empty() & (ONE_ITEM_EACH | same_partitions)


_SUBADDITIVE = {
    "values are subadditive": implies(U <= S | T, value(i, U) <= value(i, S) + value(i, T)),
}
_CANCELABLE = {
    "values are cancelable": implies(
        _share_no_item(U, T) & (value(i, S) <= value(i, T)), value(i, S | U) <= value(i, T | U)
    ),
}
# Additive valuations are subadditive and cancelable too, and so have the axioms above.
_ADDITIVE = {
    "values are superadditive": implies(
        _share_no_item(S, T) & (S | T <= U), value(i, S) + value(i, T) <= value(i, U)
    ),
}

THEORIES = (
    *for_goods_and_chores("subadditive", "subadditive", _SUBADDITIVE),
    *for_goods_and_chores("cancelable", "cancelable", _CANCELABLE),
    *for_goods_and_chores("additive", "additive", _ADDITIVE),
)
