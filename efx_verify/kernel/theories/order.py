"""The theory of the fixed order of the agents."""

from efx_verify.kernel.model import position
from efx_verify.kernel.setting import EVERY_SETTING
from efx_verify.kernel.terms import implies
from efx_verify.kernel.theories import Theory, i, j

_AXIOMS = {
    "positions start at 0": position(i) >= 0,
    "no two agents share a position": implies(position(i) == position(j), i == j),
}

THEORIES = (Theory("the theory of the agents' order", _AXIOMS, *EVERY_SETTING),)
