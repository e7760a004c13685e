"""Finding a complete EFX allocation or orientation of goods, and verifying how it came about.

search/portfolio.py tries its methods on each connected component. A run of a construction
is then replayed against its specification by the package `monitor`, and every allocation must pass
the independent EFX test.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from efx_solver.cancellation import cancellable
from efx_solver.errors import InputError, SolverError
from efx_solver.instance import Agent, Instance
from efx_solver.valuations import Good
from efx_verify.api.check import auditing
from efx_verify.api.solution import Component, Solution, confirm_none_exists
from efx_verify.model.claims import FairnessClaim
from efx_verify.model.efx_check import check_efx
from efx_verify.model.notions import Shares
from efx_verify.monitor.check_levels import Checked, Checks, ReplayResult, resolve_level
from efx_verify.runtime import progress
from efx_verify.runtime.deadline import Deadline
from efx_verify.search.portfolio import ComponentSolution, Portfolio, Status


def solve_efx(
    instance: Instance,
    theorem: int | None,
    orientation: bool,
    checks: Checks,
    trace: bool,
    search_deadline: Deadline,
    work_deadline: Deadline,
) -> Solution:
    """Find a complete EFX allocation or orientation, and verify it at the level `checks`.

    Searches stop at `search_deadline`. Constructions and checks stop at `work_deadline`.
    """
    if theorem and orientation:
        raise InputError("no theorem promises an orientation, so ask for only one of the two")
    level = resolve_level(checks, instance)
    with auditing(instance):
        observed = trace or level != "final"
        cuts_first = checks == "auto" and not trace
        solver = Portfolio(instance, observed, search_deadline, cuts_first)
        with cancellable(work_deadline.require):
            components, kept = solver.pieces(theorem, orientation)
        status = next(
            (each.status for each in components if each.status != Status.FOUND), Status.FOUND
        )
        allocation = written = None
        checked: list[Checked] = []
        if all(each.run for each in components):
            written, checked = _replay_runs(instance, components, kept, level, trace, work_deadline)
        if not checked:
            level = "final"
        if status == Status.FOUND:
            shares = {agent: goods for each in components for agent, goods in each.shares.items()}
            allocation = {i: frozenset(kept.get(i) or shares[i]) for i in instance.agents}
            checked.append(final_test(instance, allocation, orientation))
        elif status == Status.NONE:
            goal = FairnessClaim.plain_efx(orientation)
            checked = confirm_none_exists(instance, goal, components[0].decided_by, work_deadline)
    summaries = [Component(each.agents, each.method, each.why_not) for each in components]
    methods = {each.method for each in components}
    method = methods.pop() if len(methods) == 1 else "mixed"
    return Solution(status, allocation, method, summaries, level, checked, written, instance)


def _replay_runs(
    instance: Instance,
    components: Sequence[ComponentSolution],
    kept: Shares,
    level: Checks,
    trace: bool,
    deadline: Deadline,
) -> tuple[dict[str, Any] | None, list[Checked]]:
    """Return the trace if it is wanted, and the checks that passed: none after a time-out."""
    from efx_verify.formats.traces import write_trace
    from efx_verify.monitor.recorder import record
    from efx_verify.monitor.replay import replay_trace

    recorded = record(instance, kept, [each.run for each in components if each.run])
    checked: list[Checked] = []
    if level != "final":
        with suppress(TimeoutError), cancellable(deadline.require):
            checked = _require_valid(replay_trace(recorded, level, deadline=deadline))
    return (write_trace(recorded) if trace else None), checked


def _require_valid(replayed: ReplayResult) -> list[Checked]:
    """Return the checks of a valid replay, without the final test, which is made separately."""
    if not replayed.valid:
        raise SolverError(
            f"the construction broke {replayed.broken} at step {replayed.step}: {replayed.detail}"
        )
    return [entry for entry in replayed.checked if entry.by != "independent-test"]


def final_test(
    instance: Instance, allocation: Mapping[Agent, frozenset[Good]], orientation: bool
) -> Checked:
    """Raise SolverError unless the independent test finds the allocation complete and EFX."""
    progress.report("testing the allocation")
    final = check_efx(instance, allocation)
    each_once = final.complete and sum(map(len, allocation.values())) == len(instance.goods)
    if not (final.efx and each_once and (final.orientation or not orientation)):
        raise SolverError("the allocation that was found is not what was asked for")
    return Checked("complete-and-efx", "independent-test", 1)
