"""`replay`: check a recorded run, move by move, against the algorithm that it claims to follow."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from efx_solver.errors import InputError
from efx_verify.api.options import require_numbers
from efx_verify.formats import documents
from efx_verify.formats.files import Source, naming
from efx_verify.monitor.check_levels import Checks, ReplayResult, resolve_level
from efx_verify.runtime.alarm import within
from efx_verify.runtime.deadline import Deadline
from efx_verify.runtime.digits import without_digit_limit
from efx_verify.runtime.interrupts import interruptible
from efx_verify.runtime.memory import without_garbage_collection
from efx_verify.usercode.imports import fresh_imports

if TYPE_CHECKING:
    from efx_verify.formats.traces import Trace


def replay(
    trace: Any,
    *,
    checks: Checks = "auto",
    specs: Sequence[Source] = (),
    timeout: float | None = None,
) -> ReplayResult:
    """Check that every move of a trace is legal, and that the invariants hold after it.

    The result is true if the trace is valid. Otherwise `step`, `broken` and `detail` give the first
    fault.

    Args:
        trace: A path or a mapping in the format efx-trace/1 or efx-trace/2.
        checks: How the invariants are checked: in every allocation by "z3" or by "direct"
            evaluation, or only between the "stages". "auto" goes by the size of the instance.
        specs: The paths of your own spec files, if the trace follows one of their statements.
        timeout: The time limit in seconds, or None. If it is reached, `valid` is None.
    """
    return read_and_replay(trace, checks, specs, timeout)[1]


@interruptible()
@fresh_imports()
@without_garbage_collection()
def read_and_replay(
    source: Any, checks: Checks, specs: Sequence[Source], timeout: float | None = None
) -> tuple[Trace | None, ReplayResult]:
    """Return the parsed trace and the result of replaying it, or no trace after a time-out."""
    require_numbers(timeout=timeout)
    if checks == "final":
        raise InputError("a replay checks every move; to test only the result, use check")
    deadline = Deadline(timeout)
    try:
        return within(deadline, lambda: _read_and_replay(source, checks, specs, deadline))
    except TimeoutError:
        if timeout is None:  # the user's own code raised it
            raise
        return None, ReplayResult(None, None, None, "the time ran out", None, [])


def _read_and_replay(
    source: Any, checks: Checks, specs: Sequence[Source], deadline: Deadline
) -> tuple[Trace, ReplayResult]:
    from efx_verify.formats.traces import read_trace
    from efx_verify.monitor.replay import replay_along, specs_of
    from efx_verify.prover.spec_files import statements_in
    from efx_verify.spec.elaborator import Elaborator

    statements = [
        each
        for path in specs
        for each in statements_in(os.fspath(path), Elaborator(), (), aliases=True)
    ]
    with naming(source):
        trace = read_trace(documents.load(source))
        level = resolve_level(checks, trace.instance, at_least="stages")
        # A statement may say anything, and a counterexample is to be confirmed without Z3.
        if level == "z3" and (trace.statement or trace.violation):
            level = "direct"
        with without_digit_limit():
            parts = specs_of(trace, statements)
            if trace.statement:
                trace = replace(trace, setting=parts[0].setting, specs=parts)
            return trace, replay_along(trace, parts, level, deadline)
