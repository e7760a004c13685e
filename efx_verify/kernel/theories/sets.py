"""The theory of finite sets and their sizes."""

from typing import Any

from efx_verify.kernel.setting import EVERY_SETTING
from efx_verify.kernel.terms import Agents, Bundles, Formula, count, implies
from efx_verify.kernel.theories import S, T, Theory, V, W, b, i


def _counting(kind: str, A: Any, B: Any, singleton: Any) -> dict[str, Formula]:
    """The axioms of `count` for one sort of set, of which A and B are variables."""
    return {
        f"counts of {kind} start at 0": (count(A) >= 0) & implies(A.is_empty(), count(A) <= 0),
        f"counts of {kind} are 1 for one": count(singleton) == 1,
        f"counts of {kind} are monotone": implies(A <= B, count(A) <= count(B)),
    }


_AXIOMS = {
    "a set with one member is that single": implies(
        S.has(b) & (S <= Bundles.of(b)), Formula.make("same", S, Bundles.of(b))
    ),
    **_counting("agents", V, W, Agents.of(i)),
    **_counting("bundles", S, T, Bundles.of(b)),
}

THEORIES = (Theory("the theory of sets and counting", _AXIOMS, *EVERY_SETTING),)
