"""`efx draw`: its options, and the choice of the figure's format."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from efx_solver.errors import InputError
from efx_verify.answers.output import complain, emit, say, what_was_read
from efx_verify.api import draw as api
from efx_verify.cli import options
from efx_verify.cli.file_order import instance_first
from efx_verify.cli.help import INPUT, OUTPUT
from efx_verify.formats.files import require_separate


def draw(
    source: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="An instance, or a trace such as a saved counterexample."
        ),
    ],
    allocation: Annotated[
        str | None, typer.Argument(help="An allocation of the instance, to be shown in the figure.")
    ] = None,
    step: Annotated[
        int | None,
        typer.Option(
            min=0,
            metavar="N",
            help="Draw a trace after this many moves, instead of at its end.",
            rich_help_panel=INPUT,
        ),
    ] = None,
    form: Annotated[
        Literal["svg", "tikz", "table", "picture"] | None,
        typer.Option(
            "--format",
            help="Choose the format. The default is tikz for a .tex file, and otherwise svg. "
            "table and picture give one part of the LaTeX file alone, to \\input.",
            rich_help_panel=OUTPUT,
        ),
    ] = None,
    output: options.Output = None,
    layout: options.Layout = None,
    columns: options.Columns = None,
    allocation_columns: options.AllocationColumns = None,
    categories: options.Categories = None,
    costs: options.Costs = False,
    entitlements: options.Entitlements = None,
) -> None:
    """Draw an instance, an allocation or a counterexample.

    The figure is SVG, or a LaTeX file with TikZ and a table of the values.
    """
    require_separate([output], [source, allocation])
    if allocation:
        source, allocation = instance_first(source, allocation)
    ending = Path(output or "").suffix.lower()
    if not form and ending not in ("", ".svg", ".tex", ".tikz"):
        raise InputError(f"{output}: a figure is a .svg or a .tex file")
    instance, shares = api.instance_or_step(
        source, step, layout, categories, columns, costs, entitlements
    )
    form = form or ("tikz" if ending in (".tex", ".tikz") else "svg")
    figure = api.draw(instance, allocation or shares, form, allocation_columns=allocation_columns)
    emit(figure, output)
    is_saved = output and output != "-" and not output.startswith("/dev/")
    if is_saved:
        say(what_was_read(instance))
    else:  # standard output may be carrying the figure
        complain(what_was_read(instance))
