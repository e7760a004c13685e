"""EFX allocations in multigraphs: solve, check, count and replay.

The names in `__all__` here, in `efx_verify.spec` and in `efx_verify.strategies` are public.
Everything else is internal.
"""

from efx_solver.errors import InputError, NonMonotoneError, NotApplicableError, SolverError
from efx_verify.checking import assert_efx, check
from efx_verify.counting import CountResult, count
from efx_verify.fairness import CheckResult, Violation
from efx_verify.formats.instances import load
from efx_verify.instance import Instance
from efx_verify.pictures import draw
from efx_verify.replaying import replay
from efx_verify.runs.effort import ReplayResult
from efx_verify.solving import Solution, solve

__all__ = [
    "CheckResult",
    "CountResult",
    "InputError",
    "Instance",
    "NonMonotoneError",
    "NotApplicableError",
    "ReplayResult",
    "Solution",
    "SolverError",
    "Violation",
    "assert_efx",
    "check",
    "count",
    "draw",
    "load",
    "replay",
    "solve",
]
