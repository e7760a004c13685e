"""`efx solve`."""

from dataclasses import asdict
from typing import Annotated

import typer

from efx_verify import solving
from efx_verify.cli.output import JsonFlag, print_json, say, show_checked, table
from efx_verify.formats.allocations import write_allocation
from efx_verify.formats.documents import dumps
from efx_verify.formats.files import require_other_file, write_text
from efx_verify.formats.instances import load
from efx_verify.runs.effort import Checks

_METHODS = {
    "theorem-1": "Theorem 1 (bipartite)",
    "theorem-2": "Theorem 2 (few neighbours)",
    "theorem-3": "Theorem 3 (girth 6)",
    "mixed": "a theorem for each component",
}
_COVERAGE = {
    "z3": "Every move and every allocation on the way was checked (in brackets, how often).",
    "direct": "Every move and every allocation on the way was checked, without Z3.",
    "stages": "Every move was checked, but the properties only at the end of each algorithm.",
    "final": "Only the final allocation was checked. See --checks for more.",
}


def solve(
    instance: Annotated[str, typer.Argument(help="The instance file, or - for standard input.")],
    theorem: Annotated[
        int | None, typer.Option(min=1, max=3, help="Use only this theorem.")
    ] = None,
    checks: Annotated[
        Checks,
        typer.Option(
            help="Check every allocation by z3 or by direct evaluation, only between the stages, "
            "or only the final one. auto goes by the instance's size."
        ),
    ] = "auto",
    trace: Annotated[str | None, typer.Option(metavar="FILE", help="Save the run.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Find a complete EFX allocation by the paper's construction, checking it on the way."""
    if trace:
        require_other_file(trace, instance)
    loaded = load(instance)
    solution = solving.solve(loaded, theorem, checks=checks, trace=trace is not None)
    if trace is not None and solution.trace:
        write_text(trace, dumps(solution.trace))
    allocation = write_allocation(loaded, solution.allocation)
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
        return
    say(f"Found a complete EFX allocation by {_METHODS[solution.method]}.", "bold green")
    if solution.method == "mixed":
        for component in solution.components:
            say(f"  {_METHODS[component.method]}: {', '.join(map(str, component.agents))}")
    say()
    table(
        ["agent", "value", "goods"],
        (
            [agent, loaded.value(agent, goods), ", ".join(goods) or "(nothing)"]
            for agent, goods in allocation.items()
        ),
    )
    say()
    say(_COVERAGE[solution.checks])
    show_checked(solution.checked)
