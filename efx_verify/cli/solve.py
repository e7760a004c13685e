"""`efx solve`: its options, and how it prints a solution."""

import re
from dataclasses import asdict
from typing import Annotated

import typer

from efx_verify.answers.output import (
    VERDICT_STYLES,
    at_most,
    complain,
    exit_code,
    input_arguments,
    print_json,
    same_command_with,
    say,
    show_checked,
    sought,
    suggest,
    table,
    what_was_read,
)
from efx_verify.answers.transcript import recording
from efx_verify.api import solve as api
from efx_verify.api.instance import load
from efx_verify.api.options import read_goal
from efx_verify.api.solution import Solution
from efx_verify.cli import options
from efx_verify.cli.help import METHOD, OUTPUT
from efx_verify.formats.allocations import save_allocation, write_allocation
from efx_verify.formats.documents import dumps
from efx_verify.formats.files import require_separate, write_text
from efx_verify.model.claims import FairnessClaim
from efx_verify.model.verdicts import Verdict
from efx_verify.monitor.check_levels import Checks, resolve_level
from efx_verify.pictures.limits import view_on_page
from efx_verify.search.portfolio import Status

_METHODS = {
    "theorem-1": "Theorem 1 (bipartite)",
    "theorem-2": "Theorem 2 (few neighbours)",
    "theorem-3": "Theorem 3 (girth 6)",
    "triangle-free": "the construction for triangle-free multigraphs",
    "hypergraph-girth-4": "the construction for hypergraphs of girth 4",
    "heuristic": "a construction, although no theorem applies",
    "cuts": "dealing out EFX-cuts",
    "search": "a search",
    "backtracking": "an exact search",
    "highest-value": "giving each item to whoever values it most",
    "round-robin": "round-robin",
    "double-round-robin": "double round-robin",
    "picking-sequence": "a weighted picking sequence",
    "envy-cycles": "envy-cycle elimination",
    "largest-first": "placing the largest items first",
    "cut-and-choose": "cut-and-choose",
    "optimisation": "exact optimisation",
    "mixed": "a method for each component",
}
_COVERAGE = {
    "z3": "Every move and every allocation on the way was checked.",
    "direct": "Every move and every allocation on the way was checked, without Z3.",
    "stages": "Every move was checked, but the properties only at the end of each algorithm.",
    "final": "Only the final allocation was checked.",
}
#: A status is shown, and sets the exit code, like the verdict on "such an allocation exists".
_VERDICTS = {
    Status.FOUND: Verdict.HOLDS,
    Status.NONE: Verdict.REFUTED,
    Status.UNKNOWN: Verdict.UNKNOWN,
}
_NEXT_REASON = re.compile(r"(?<=\.) (?=(?:Theorem \d|The theorem for [\w -]+) does not apply)")
_MOST_AGENTS = 12
_MOST_COMPONENTS = 20


def solve(
    instance: options.InstanceFile,
    theorem: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=3,
            metavar="N",
            help="Use only the construction of this theorem of the paper: 1 for bipartite "
            "graphs, 2 for few neighbours, 3 for girth 6.",
            rich_help_panel=METHOD,
        ),
    ] = None,
    orientation: options.Orientation = False,
    claim: options.Claim = "efx",
    unallocated: options.Unallocated = 0,
    checks: Annotated[
        Checks,
        typer.Option(
            help="Say how the run is verified: every allocation by z3 or by direct evaluation, "
            "only between the stages, or only the final allocation. auto chooses by the "
            "size of the instance.",
            rich_help_panel=METHOD,
        ),
    ] = "auto",
    timeout: options.SearchTime = 60,
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Save the allocation, as CSV or TSV by the file's ending, and otherwise as JSON.",
            rich_help_panel=OUTPUT,
        ),
    ] = None,
    trace_file: Annotated[
        str | None,
        typer.Option(
            "--trace",
            metavar="FILE",
            help="Save the moves of the run, for efx replay.",
            rich_help_panel=OUTPUT,
        ),
    ] = None,
    report: options.Report = None,
    layout: options.Layout = None,
    columns: options.Columns = None,
    categories: options.Categories = None,
    costs: options.Costs = False,
    entitlements: options.Entitlements = None,
    verbose: options.Verbose = 0,
    as_json: options.Json = False,
) -> None:
    """Find a complete EFX allocation, or one that meets a claim.

    It runs a theorem's construction where one covers the graph, another polynomial method
    where one is known, and searches elsewhere. The result is always verified. The exit code is 0 if
    an allocation is found, 1 if none exists, and 3 if the time runs out.
    """
    require_separate([output, trace_file, report], [instance])
    loaded = load(
        instance,
        layout=layout,
        categories=categories,
        columns=columns,
        costs=costs,
        entitlements=entitlements,
    )
    goal = read_goal(claim, orientation, unallocated)
    solution = api.solve(
        loaded,
        theorem,
        orientation=orientation,
        timeout=timeout,
        checks=resolve_level(checks, loaded) if report else checks,
        claim=claim,
        unallocated=unallocated,
        trace=bool(trace_file or (report and view_on_page(loaded))),
    )
    allocation = (
        None if solution.allocation is None else write_allocation(loaded, solution.allocation)
    )
    if trace_file and solution.trace:
        write_text(trace_file, dumps(solution.trace))
    elif trace_file:
        complain(f"warning: this method makes no moves, so {trace_file} was not written or updated")
    if output and allocation is not None:
        save_allocation(output, allocation)

    def show(verbose: bool) -> None:
        say(what_was_read(loaded))
        _show(solution, allocation, goal)
        show_checked(solution.checked, verbose)

    if report:
        from efx_verify.pictures import reports

        with recording() as printed:
            show(verbose=False)
        verdict, shares = _VERDICTS[solution.status], solution.allocation
        page = reports.of_solution(printed, verdict, loaded, goal, shares, solution.trace)
        write_text(report, page)
    if as_json:
        print_json(
            {
                "status": solution.status,
                "allocation": allocation,
                "method": solution.method,
                "components": [vars(component) for component in solution.components],
                "checks": solution.checks,
                "checked": list(map(asdict, solution.checked)),
            }
        )
    else:
        show(verbose > 0)
        if solution.status == Status.UNKNOWN:
            suggest(
                same_command_with("--timeout", f"{max(60, 10 * timeout):.0f}"),
                "searches for longer",
            )
        elif solution.status == Status.NONE and orientation:
            suggest(
                [
                    "solve",
                    *input_arguments(instance, layout, categories, columns, costs, entitlements),
                ],
                f"lets any agent hold any {loaded.item_noun}",
            )
        elif view_on_page(loaded) and not report:
            suggest(same_command_with("--report", "run.html"), "shows this in a browser")
    raise typer.Exit(exit_code([_VERDICTS[solution.status]]))


def _headline(solution: Solution, goal: FairnessClaim) -> str:
    wanted = sought(goal, noun=solution.instance.item_noun)
    article = "an" if goal.unallocated else "a"  # "an allocation of ...", or "a complete ..."
    return {
        Status.FOUND: f"Found {article} {wanted} by {_METHODS[solution.method]}.",
        Status.NONE: f"No {wanted} exists.",
        Status.UNKNOWN: "Undecided: the search reached its time limit.",
    }[solution.status]


def _show(solution: Solution, allocation: dict[str, list[str]] | None, goal: FairnessClaim) -> None:
    say(_headline(solution, goal), f"bold {VERDICT_STYLES[_VERDICTS[solution.status]]}")
    outside = [component for component in solution.components if component.why_not]
    if solution.method == "mixed":
        for component in solution.components[: at_most(_MOST_COMPONENTS)]:
            names = list(map(str, component.agents[: at_most(_MOST_AGENTS)]))
            if len(component.agents) > len(names):
                names.append("...")
            say(f"  {', '.join(names)}: {_METHODS[component.method]}")
    for component in outside[: at_most(_MOST_COMPONENTS)]:
        for reason in _NEXT_REASON.split(f"{component.why_not}."):
            say(f"  {reason}")
    if allocation is not None:
        if outside:
            say("The allocation was verified all the same.")
        say()
        value = solution.instance.value
        table(
            ["agent", "value", f"{solution.instance.item_noun}s"],
            (
                [agent, value(agent, goods), ", ".join(goods) or "(nothing)"]
                for agent, goods in allocation.items()
            ),
        )
        held = {good for goods in allocation.values() for good in goods}
        if left := [str(good) for good in solution.instance.goods if str(good) not in held]:
            say(f"Unallocated: {', '.join(left)}")
        say()
        say(_COVERAGE[solution.checks])
