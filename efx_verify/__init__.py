"""EFX allocations in multigraphs: solve, check, count, replay, hunt, test and prove.

The names in `__all__` here, in `efx_verify.spec` and in `efx_verify.strategies` are public.
Everything else is internal.
"""

from efx_solver.errors import InputError, NonMonotoneError, NotApplicableError, SolverError
from efx_verify.api.check import assert_efx, check
from efx_verify.api.count import CountResult, count
from efx_verify.api.draw import draw
from efx_verify.api.hunt import hunt
from efx_verify.api.instance import Instance, load
from efx_verify.api.prove import prove
from efx_verify.api.recheck import recheck_certificate
from efx_verify.api.replay import replay
from efx_verify.api.solution import Solution
from efx_verify.api.solve import solve
from efx_verify.api.test import test
from efx_verify.model.efx_check import CheckResult, Violation
from efx_verify.monitor.check_levels import ReplayResult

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
    "hunt",
    "load",
    "prove",
    "recheck_certificate",
    "replay",
    "solve",
    "test",
]
