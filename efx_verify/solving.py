"""`solve`: run the construction, and check it on the way."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from efx_solver.allocation import Move
from efx_solver.errors import InputError, SolverError, quote
from efx_solver.instance import Agent
from efx_solver.multigraph import Multigraph
from efx_solver.routes import choose_routes, construct, goods_by_agent
from efx_solver.valuations import Good
from efx_verify.checking import auditing
from efx_verify.fairness import judge
from efx_verify.formats.instances import load
from efx_verify.formats.traces import write_trace
from efx_verify.runs.effort import Checks, resolve
from efx_verify.runs.recorder import record
from efx_verify.runs.referee import Checked
from efx_verify.runs.replay import replay_trace


@dataclass(frozen=True)
class Component:
    """Agents who were solved together, and by what."""

    agents: Sequence[Agent]
    method: str


@dataclass(frozen=True)
class Solution:
    status: str
    allocation: Mapping[Agent, frozenset[Good]]
    method: str
    components: Sequence[Component]
    #: The level of checking that was used, and everything that it verified.
    checks: str
    checked: Sequence[Checked]
    #: The run in the format efx-trace/1, if it was asked for.
    trace: Mapping[str, Any] | None = field(repr=False)


def solve(
    instance: Any, theorem: int | None = None, *, checks: Checks = "auto", trace: bool = False
) -> Solution:
    """Find a complete EFX allocation by the paper's construction.

    `theorem` forces one route. `checks` says how the run is verified: every allocation by `z3` or
    by `direct` evaluation, only between the `stages`, or only the `final` one.

    >>> solution = solve({"ann": {"x": 3, "y": 1}, "bob": {"x": 2, "y": 2}})
    >>> solution.method, solution.allocation["ann"]
    ('theorem-1', frozenset({'x'}))
    """
    instance = load(instance)
    if theorem not in (None, 1, 2, 3):
        raise InputError(f"theorem must be 1, 2 or 3, not {quote(theorem)}")
    level = resolve(checks, instance)
    observed = trace or level != "final"
    graph = Multigraph.of(instance)
    with auditing(instance):
        runs = []
        for route in choose_routes(graph, theorem):
            moves: list[Move] = []
            runs.append(
                (route, construct(instance, route, moves.append if observed else None), moves)
            )
        allocation = goods_by_agent(graph, [X for _, X, _ in runs])
        recorded = record(instance, graph, runs) if observed else None
        checked = []
        if recorded and level != "final":
            replayed = replay_trace(recorded, level)
            if not replayed.valid:
                raise SolverError(
                    f"the construction broke {replayed.broken} at step "
                    f"{replayed.step}: {replayed.detail}"
                )
            checked = [entry for entry in replayed.checked if entry.by != "independent-test"]
        final = judge(instance, allocation)
        if not (final.efx and final.complete) or sum(map(len, allocation.values())) != len(
            instance.goods
        ):
            raise SolverError(
                "the construction ended in an allocation that is not complete and EFX"
            )
    components = [Component(list(X.held), f"theorem-{route.theorem}") for route, X, _ in runs]
    methods = {component.method for component in components}
    return Solution(
        "found",
        allocation,
        methods.pop() if len(methods) == 1 else "mixed",
        components,
        level,
        [*checked, Checked("complete-and-efx", "independent-test", 1)],
        write_trace(recorded) if trace and recorded else None,
    )
