"""`efx test`: its options. answers/searches.py prints its results."""

from math import comb
from typing import Annotated, Literal, Unpack

import typer

from efx_verify.answers.output import same_command_with
from efx_verify.api import test as api
from efx_verify.api.graph_options import GraphOptions
from efx_verify.cli import graph_verdicts, options
from efx_verify.cli.help import METHOD, QUESTION
from efx_verify.model.shapes import parse_graph

#: With more goods than this, a function has too many paths for a test to be suggested.
_MOST_GOODS = 6


@options.with_graph_flags
def test(
    function: Annotated[
        str,
        typer.Argument(
            metavar="MODULE:FUNCTION",
            help="Your function, as MODULE:FUNCTION or FILE.py:FUNCTION. It takes an instance "
            "and returns each agent's goods.",
        ),
    ],
    graph: options.Graph = None,
    *,
    valuations: options.Valuations = "monotone",
    claim: options.Claim = None,
    unallocated: options.Unallocated = 0,
    assume: options.Assume = None,
    notion: Annotated[
        Literal["efx", "orientation", "ef1", "efx-positive", "envy-free"],
        typer.Option(
            "--property",
            help="Name one notion that the result must meet, in place of --claim. orientation "
            "means an EFX orientation.",
            rich_help_panel=QUESTION,
        ),
    ] = "efx",
    partial: Annotated[
        bool,
        typer.Option(
            "--partial", help="Let any number of goods stay unallocated.", rich_help_panel=QUESTION
        ),
    ] = False,
    timeout: Annotated[
        float,
        typer.Option(
            min=0,
            max=1e6,
            metavar="SECONDS",
            help="Give the symbolic run this much time on each labelling of a graph. The whole "
            "graph gets six times as much.",
            rich_help_panel=METHOD,
        ),
    ] = 30,
    call_timeout: Annotated[
        float,
        typer.Option(
            min=0.01,
            max=1e6,
            metavar="SECONDS",
            help="Count a call of the function as a hang after this time.",
            rich_help_panel=METHOD,
        ),
    ] = 2,
    samples: Annotated[
        int,
        typer.Option(
            min=0,
            metavar="N",
            help="Try this many random instances where the symbolic run is not enough.",
            rich_help_panel=METHOD,
        ),
    ] = 2000,
    seed: Annotated[
        int, typer.Option(metavar="N", help="Seed the random instances.", rich_help_panel=METHOD)
    ] = 0,
    save: options.Save = None,
    report: options.Report = None,
    jobs: options.Jobs = None,
    verbose: options.Verbose = 0,
    as_json: options.Json = False,
    **graph_options: Unpack[GraphOptions],
) -> None:
    """Test your own algorithm on every valuation of small graphs.

    Your function runs on symbolic values, so that each path through it is tried (concolic testing).
    By default the graphs are those on three agents with up to two goods between each pair.
    """
    results = api.test(
        function,
        graph,
        **graph_options,
        unallocated=unallocated,
        assume=assume,
        report=report,
        claim=claim,
        valuations=valuations,
        property=None if notion == "efx" else notion,
        partial=partial,
        timeout=timeout,
        call_timeout=call_timeout,
        samples=samples,
        seed=seed,
        save=save,
        jobs=jobs,
    )
    # An assumption may be about these very goods.
    next_step = None if assume else _with_more_goods(graph, graph_options)
    graph_verdicts.show_and_exit(results, save, verbose > 0, as_json, next_step)


def _with_more_goods(graph: str | None, chosen: GraphOptions) -> tuple[list[object], str] | None:
    """Return the next larger test and its purpose, if there is one in reach.

    The agents stay, since many algorithms are for one number of them.
    """
    if graph:
        if len(parse_graph(graph).ends) >= _MOST_GOODS:
            return None
        groups = graph.split(",")
        k = next(k for k, group in enumerate(groups) if "-" in group)
        ends = groups[k].partition(":")[0]
        groups[k] = f"{ends}:{len(parse_graph(groups[k]).ends) + 1}"
        return same_command_with("--graph", ",".join(groups)), "tries one more item"
    given = {name for name, value in chosen.items() if value} - {"items", "entitlements"}
    agents, goods, parallel = chosen.get("agents"), chosen.get("goods"), chosen.get("parallel") or 1
    if goods and goods < _MOST_GOODS and given <= {"agents", "goods"}:
        return same_command_with("--goods", goods + 1), "tries one more item"
    is_range = agents and given <= {"agents", "parallel"}
    if is_range and comb(agents or 0, 2) * (more := int(parallel) + 1) <= _MOST_GOODS:
        return same_command_with("--parallel", more), "allows each pair one more item"
    return None
