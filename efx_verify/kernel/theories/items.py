"""The theories of single goods and chores: what is known where each bundle is one item.

That is a premise of each axiom, and no property of a setting. A claim with `ends="any"` has it as a
hypothesis, so its instances carry it along when a claim about larger bundles cites it.
"""

from efx_verify.kernel.model import ONE_ITEM_EACH, drop, drop_largest, value
from efx_verify.kernel.terms import Bundles, exists, implies
from efx_verify.kernel.theories import S, T, b, for_goods_and_chores, i

_without_b = S - Bundles.of(b)

_AXIOMS = {
    "a removal leaves at most drop": implies(S.has(b), value(i, _without_b) <= drop(i, S)),
    "a removal leaves at least drop_largest": drop_largest(i, S) <= value(i, _without_b),
    "a proper subset is worth at most drop": implies(
        S.has(b) & (T <= _without_b), value(i, T) <= drop(i, S)
    ),
    "some removal leaves drop": (
        (drop(i, S) <= 0) | exists(S, lambda g: drop(i, S) <= value(i, S - Bundles.of(g)))
    ),
    "some removal leaves drop_largest": (
        S.is_empty() | exists(S, lambda g: value(i, S - Bundles.of(g)) <= drop_largest(i, S))
    ),
}

THEORIES = for_goods_and_chores(
    "single", "monotone", {name: implies(ONE_ITEM_EACH, axiom) for name, axiom in _AXIOMS.items()}
)
