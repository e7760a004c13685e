"""The theory of finite sets and their sizes."""

from typing import Any

from efx_verify.kernel.setting import EVERY_SETTING
from efx_verify.kernel.terms import Bundles, Formula, count, implies
from efx_verify.kernel.theories import S, T, Theory, V, W, b, i


def _counting(kind: str, A: Any, B: Any, x: Any) -> dict[str, Formula]:
    """The axioms of `count` for one sort of set, of which A and B are variables."""
    one = A.of(x)
    return {
        f"counts of {kind} start at 0": (count(A) >= 0) & implies(A.is_empty(), count(A) <= 0),
        f"counts of {kind} are 1 for one": count(one) == 1,
        f"counts of {kind} are monotone": implies(A <= B, count(A) <= count(B)),
        f"counts of {kind} add up": count(A | B) + count(A & B) == count(A) + count(B),
        f"counts of {kind} fall by what is removed": count(A - B) + count(A & B) == count(A),
        f"counts of {kind} rise by 1 for a new member": A.has(x) | (count(A | one) == count(A) + 1),
        f"counts of {kind} fall by 1 for a member": (
            implies(A.has(x), count(A - one) + 1 == count(A))
        ),
    }


_AXIOMS = {
    "a set with one member is that single": implies(
        S.has(b) & (S <= Bundles.of(b)), Formula.make("same", S, Bundles.of(b))
    ),
    "union is commutative": Formula.make("same", S | T, T | S),
    **_counting("agents", V, W, i),
    **_counting("bundles", S, T, b),
}

THEORIES = (Theory("the theory of sets and counting", _AXIOMS, *EVERY_SETTING),)
