"""`replay`: check somebody's run against the paper."""

from typing import Any

from efx_solver.errors import InputError
from efx_verify.formats import documents
from efx_verify.formats.files import naming
from efx_verify.formats.traces import read_trace
from efx_verify.runs.effort import Checks, resolve
from efx_verify.runs.replay import ReplayResult, replay_trace


def replay(trace: Any, *, checks: Checks = "auto") -> ReplayResult:
    """Check a trace, given as a path or a mapping, move by move."""
    if checks == "final":
        raise InputError("a replay checks every move; to test only the result, use check")
    with naming(trace):
        parsed = read_trace(documents.load(trace))
        level = resolve(checks, parsed.instance, at_least="stages")
        # A statement may say anything, and its counterexample is to be confirmed without Z3.
        return replay_trace(parsed, "direct" if parsed.statement and level == "z3" else level)
