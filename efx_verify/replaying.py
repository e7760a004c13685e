"""`replay`: check somebody's run against the paper."""

import os
from collections.abc import Sequence
from typing import Any

from efx_solver.errors import InputError
from efx_verify.formats import documents
from efx_verify.formats.files import Source, naming
from efx_verify.runs.effort import Checks, ReplayResult, resolve


def replay(trace: Any, *, checks: Checks = "auto", specs: Sequence[Source] = ()) -> ReplayResult:
    """Check a trace, given as a path or a mapping, move by move.

    `specs` are your own spec files, for a trace that follows one of their statements.
    """
    from efx_verify.formats.traces import read_trace
    from efx_verify.proofs.catalogue import statements_in
    from efx_verify.runs.replay import replay_trace

    statements = [statement for path in specs for statement in statements_in(os.fspath(path))]
    if checks == "final":
        raise InputError("a replay checks every move; to test only the result, use check")
    with naming(trace):
        parsed = read_trace(documents.load(trace))
        level = resolve(checks, parsed.instance, at_least="stages")
        # A statement may say anything, and its counterexample is to be confirmed without Z3.
        return replay_trace(
            parsed, "direct" if parsed.statement and level == "z3" else level, statements
        )
