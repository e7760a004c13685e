"""The theory of cycles of agents: a cycle permutes its agents, and fixes all others."""

from efx_verify.kernel.setting import EVERY_SETTING
from efx_verify.kernel.terms import CYCLES, implies
from efx_verify.kernel.theories import C, Theory, i

_on = C.agents.has

_AXIOMS = {
    "there is a cycle": ~CYCLES.is_empty(),
    "a cycle has an agent": ~C.agents.is_empty(),
    "the next agent is on the cycle": implies(_on(i), _on(C.next(i))),
    "a cycle moves no other agent": _on(i) | (C.next(i) == i),
    "previous undoes next": C.previous(C.next(i)) == i,
    "next undoes previous": C.next(C.previous(i)) == i,
}

THEORIES = (Theory("the theory of cycles", _AXIOMS, *EVERY_SETTING),)
