"""Differential reruns: each explored path is run again on numbers, and the two runs are compared.

Python code can tell a symbolic value from a number, and then the explored paths are not those of
real runs. So a rerun must execute the same instructions as the symbolic run, with the same outcome.
This guards against accidents, and is no proof: docs/reference/testing.md lists what it misses.

A *point* is one profile of numbers, given as a value for each variable of the symbolic profile.
"""

import logging
import time
from collections.abc import Callable, Iterable
from functools import partial

from efx_solver.exact import Value
from efx_solver.instance import Instance
from efx_solver.valuations import Good, Valuation
from efx_verify.concolic.control_flow import ControlFlow, ControlFlowRecorder
from efx_verify.concolic.executor import (
    DIFFERS_ON_NUMBERS,
    NONDETERMINISTIC,
    ProfilePoint,
    UnsupportedCodeError,
)
from efx_verify.formats.instances import load_instance
from efx_verify.model.verdicts import Cause, Unknown
from efx_verify.runtime.deadline import Deadline
from efx_verify.tester.function import CallFailure, CallOutcome
from efx_verify.tester.paths import ExecutionPath, PathExplorer
from efx_verify.tester.points import PointFinder

logger = logging.getLogger(__name__)

_FAILS_ON_NUMBERS = Unknown(Cause.UNSUPPORTED_CODE, DIFFERS_ON_NUMBERS)


class _ValueQueriesOnly(Valuation):
    """A valuation with its kind hidden, as that of a symbolic one is.

    Our own solver has shortcuts for known kinds, which would take it down another path.
    """

    def __init__(self, valuation: Valuation) -> None:
        self._valuation = valuation

    def value(self, goods: Iterable[Good]) -> Value:
        return self._valuation.value(goods)


class DifferentialReruns:
    """Checks that the paths which an explorer has found are also taken on numbers."""

    def __init__(self, explorer: PathExplorer, deadline: Deadline) -> None:
        self._explorer = explorer
        self._deadline = deadline
        self._points = PointFinder(explorer, deadline, explorer.setting)
        self._recorder = ControlFlowRecorder(explorer.mark_unsound)

    def confirm(self, paths: Iterable[ExecutionPath]) -> None:
        """Rerun each path on numbers, and raise `UnsupportedCodeError` unless all runs agree.

        If the function breaks its claim in a rerun, the error has that instance as its candidate.
        """
        explorer = self._explorer
        try:
            for number, path in enumerate(paths, 1):
                points = list(self._points.on(path))
                instances = [self._instance_at(point) for point in points]
                logger.debug("rerunning path %d on %d profiles", number, len(points))
                if not explorer.ruled_out:
                    self._compare_runs(path, instances)
                # Even once `holds` is ruled out, since a counterexample says more than `unknown`.
                for point, instance in zip(points, instances, strict=True):
                    self._check_claim(point, instance)
                    if explorer.may_round:
                        for huge in self._points.beyond_floats(point):
                            self._check_claim(huge, self._instance_at(huge))
        except TimeoutError:
            explorer.rule_out("the time for the runs on plain numbers was up", Cause.TIME_LIMIT)
        if explorer.ruled_out:
            raise UnsupportedCodeError(explorer.ruled_out)

    def _instance_at(self, point: ProfilePoint) -> Instance:
        """Load a point as a user would load it from a file, with the same types of number."""
        return load_instance(self._explorer.profile.document_at(point))

    def _compare_runs(self, path: ExecutionPath, instances: Iterable[Instance]) -> None:
        """Rule out `holds` unless each instance gives the path's control flow and outcome."""
        start = time.monotonic()
        expected = self._symbolic_flow(path)
        # Recording is slow, and the symbolic run shows how slow.
        seconds = self._explorer.function.seconds + 10 * (time.monotonic() - start)
        for instance in instances:
            outcome, flow = self._concrete_run(instance, seconds)
            if flow != expected:  # the earlier run may have filled a cache
                expected = self._symbolic_flow(path)
            if flow != expected or not _are_alike(outcome, path.outcome):
                where = self._recorder.divergence(expected, flow)
                self._explorer.rule_out(where + DIFFERS_ON_NUMBERS)

    def _check_claim(self, point: ProfilePoint, instance: Instance) -> None:
        """Raise `UnsupportedCodeError` if the function breaks its claim on a point's instance.

        The valuations show their kinds here, so the steps may differ from the path's.
        """
        explorer = self._explorer
        self._deadline.require()
        if explorer.function.failure(instance):
            candidate = explorer.profile.document_at(point)
            raise UnsupportedCodeError(explorer.ruled_out or _FAILS_ON_NUMBERS, candidate)

    def _symbolic_flow(self, path: ExecutionPath) -> ControlFlow:
        outcome, flow = self._record(partial(self._explorer.replay, path), self._deadline.left)
        if not _are_alike(outcome, path.outcome):
            self._explorer.rule_out(NONDETERMINISTIC)
        return flow

    def _concrete_run(self, instance: Instance, seconds: float) -> tuple[CallOutcome, ControlFlow]:
        valuations = {i: _ValueQueriesOnly(v) for i, v in instance.valuations.items()}
        run = partial(self._explorer.function.call, instance.with_valuations(valuations))
        return self._record(run, min(seconds, self._deadline.left))

    def _record(
        self, run: Callable[[float], CallOutcome], seconds: float
    ) -> tuple[CallOutcome, ControlFlow]:
        self._deadline.require()
        recorded = self._recorder.record(partial(run, seconds))
        self._explorer.check_state()
        self._deadline.require()  # a run that the deadline cut short is no hang
        return recorded


def _are_alike(one: CallOutcome, other: CallOutcome) -> bool:
    """Return whether two calls ended alike, apart from messages and the order within shares."""
    if isinstance(one, CallFailure) and isinstance(other, CallFailure):
        return one.is_like(other)
    if isinstance(one, dict) and isinstance(other, dict):
        return all(set(one[agent]) == set(other[agent]) for agent in one)
    return one is None and other is None
