"""`draw`: a figure of an instance, an allocation or a step of a trace."""

import warnings
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any, Literal

from efx_solver.errors import InputError, quote
from efx_solver.instance import Instance
from efx_verify.api.check import load_shares
from efx_verify.api.instance import load
from efx_verify.formats.files import Source, naming
from efx_verify.formats.instances import is_trace, read_leniently, with_entitlements
from efx_verify.formats.sources import read_source
from efx_verify.pictures.limits import MAX_AGENTS, MAX_LINES, is_drawable


def draw(
    instance: Any,
    allocation: Any = None,
    format: Literal["svg", "tikz", "table", "picture"] = "svg",
    *,
    allocation_columns: Any = None,
    costs: bool = False,
    entitlements: Any = None,
) -> str:
    """Return the text of a figure that shows an instance, and perhaps an allocation of it.

    Args:
        instance: An `Instance`, or anything that `load` reads.
        allocation: A `Solution`, or an allocation as `check` takes it.
        format: "svg", or "tikz" for a LaTeX file with the figure and a table of the values.
            "table" and "picture" give one of the two alone, as a fragment of LaTeX.
        allocation_columns: The columns to read, if the allocation is a table.
        costs: Whether the instance's numbers are costs, as for `load`.
        entitlements: The agents' weights, as for `load`.
    """
    from efx_verify.pictures import figures, latex_tables, tikz

    if format not in ("svg", "tikz", "table", "picture"):
        raise InputError(f"format must be svg, tikz, table or picture, not {quote(format)}")
    instance = load(instance, costs=costs, entitlements=entitlements)
    if format in ("svg", "picture") and not is_drawable(instance):
        raise InputError(
            f"the instance is too large to draw legibly; the limits are {MAX_AGENTS} agents "
            f"and about {MAX_LINES // 2} goods, or fewer with more than two ends. "
            "The format `table` has no limit"
        )
    if allocation is not None:
        given = getattr(allocation, "allocation", allocation)
        allocation = load_shares(given, instance, allocation_columns)
    if format == "svg":
        return figures.svg(instance, allocation)
    if format == "picture":
        return tikz.picture(instance, allocation)
    table = latex_tables.tables(instance, allocation)
    if format == "table":
        return table
    if not is_drawable(instance):
        warnings.warn("the instance is too large to draw, so there is only its table", stacklevel=2)
        return tikz.document(table)
    return tikz.document(tikz.picture(instance, allocation), table)


def instance_or_step(
    source: Source,
    step: int | None,
    layout: str | None,
    categories: str | None,
    columns: str | None,
    costs: bool,
    entitlements: str | None,
) -> tuple[Instance, Mapping[str, Sequence[str]] | None]:
    """Return the instance in a file, and an allocation if the file is a trace.

    The allocation is the one after `step` moves, or by default the last.
    """
    from efx_verify.formats.traces import read_trace
    from efx_verify.monitor.narration import holdings, in_goods

    with naming(source):
        document = read_source(source, layout, categories, columns, costs)
        if not is_trace(document):
            if step is not None:
                raise InputError("--step needs a trace, and this is an instance")
            return with_entitlements(read_leniently(document, costs=costs), entitlements), None
        if costs:
            raise InputError("--costs needs an instance, and this is a trace")
        trace = read_trace(document)
        if (step or 0) > len(trace.moves):
            raise InputError(f"the trace has only {len(trace.moves)} moves")
    held = next(islice(holdings(trace), len(trace.moves) if step is None else step, None))
    return with_entitlements(trace.instance, entitlements), in_goods(trace, held)
