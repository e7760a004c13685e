"""The theories of monotone goods and chores, and that of best sets.

They need that the empty set is worth 0, that a subset of goods is worth no more, and that only its
ends value an item. None depends on the number of ends.
"""

from collections.abc import Callable

from efx_verify.kernel.model import (
    DUMMIES,
    SINGLES,
    best_set,
    covers,
    drop,
    drop_largest,
    incident,
    non_parallel,
    pair,
    partition,
    value,
)
from efx_verify.kernel.setting import MONOTONE_GOODS
from efx_verify.kernel.terms import (
    Bundles,
    Formula,
    Value,
    all_of,
    exists,
    for_all,
    implies,
)
from efx_verify.kernel.theories import S, T, Theory, b, for_goods_and_chores, i

#: The bundles of S that can matter to i's value of it.
_goods_at_i = (S & incident(i)) - DUMMIES
_best = best_set(i, T)


def _is_extreme(
    extreme: Value, at_most: Callable[[Value, Value], Formula], unless: Formula
) -> Formula:
    """The formula that, if S is different single goods, this is a top value of S without one.

    It need not be attained where `unless` holds.
    """
    different = for_all(S, lambda g: pair(g) & S <= partition(g))
    each = for_all(S, lambda g: at_most(value(i, S - Bundles.of(g)), extreme))
    some = exists(S, lambda g: at_most(extreme, value(i, S - Bundles.of(g))))
    return implies((S <= SINGLES - DUMMIES) & different, each & (some | unless))


_AXIOMS = {
    "no value is negative": value(i, S) >= 0,
    "values are normalised": (value(i, S) <= 0) | ~_goods_at_i.is_empty(),
    "values are monotone": implies(_goods_at_i <= T, value(i, S) <= value(i, T)),
    "a set is worth each member": implies(S.has(b), value(i, b) <= value(i, S)),
    "a union is worth each part": all_of(*(value(i, part) <= value(i, S | T) for part in (S, T))),
    "a difference is worth no more": value(i, S - T) <= value(i, S),
    "removing a good adds no value": (drop(i, S) >= 0) & (drop(i, S) <= value(i, S)),
    "removing another's good costs nothing": (
        (drop(i, S) >= value(i, S)) | (S - DUMMIES <= incident(i))
    ),
    "removing the only good leaves nothing": implies(
        SINGLES.has(b) & (S - DUMMIES <= Bundles.of(b)), drop(i, S) <= 0
    ),
    "more goods leave more": implies(S - DUMMIES <= T, drop(i, S) <= drop(i, T)),
    "drop is the most that a removal leaves": _is_extreme(
        drop(i, S), lambda x, y: x <= y, drop(i, S) <= 0
    ),
    "removing the largest good adds no value": (
        (drop_largest(i, S) >= 0) & (drop_largest(i, S) <= value(i, S))
    ),
    "removing the largest good leaves least": drop_largest(i, S) <= drop(i, S),
    "more goods leave more without the largest": implies(
        _goods_at_i <= T, drop_largest(i, S) <= drop_largest(i, T)
    ),
    "any one good may be the largest": implies(
        SINGLES.has(b) & (_goods_at_i - Bundles.of(b) <= T), drop_largest(i, S) <= value(i, T)
    ),
    "one more good can be removed again": implies(
        SINGLES.has(b), drop_largest(i, S | Bundles.of(b)) <= value(i, S)
    ),
    "drop_largest is the least that a removal leaves": _is_extreme(
        drop_largest(i, S), lambda x, y: x >= y, S.is_empty()
    ),
}

_BEST_SETS = {
    "a best set has one bundle of each pair": all_of(
        _best <= T, non_parallel(_best), covers(_best, T)
    ),
    "no non-parallel set beats a best set": implies(
        (_goods_at_i <= T) & non_parallel(_goods_at_i), value(i, S) <= value(i, _best)
    ),
}

THEORIES = (
    *for_goods_and_chores("monotone", "monotone", _AXIOMS),
    Theory("the theory of best sets", _BEST_SETS, MONOTONE_GOODS),
)
