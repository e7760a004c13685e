"""`efx hunt`: its options. answers/searches.py prints its results."""

from typing import Annotated, Literal, Unpack

import typer

from efx_verify.answers.output import same_command_with
from efx_verify.api import hunt as api
from efx_verify.api.graph_options import GraphOptions
from efx_verify.cli import graph_verdicts, options
from efx_verify.cli.help import METHOD, OUTPUT, QUESTION
from efx_verify.formats.claims import names_only_notions
from efx_verify.formats.saving import has_failed


@options.with_graph_flags
def hunt(
    graph: options.Graph = None,
    *,
    claim: options.Claim = "efx",
    given: Annotated[
        str | None,
        typer.Option(
            metavar="CLAIM",
            help="Ask instead whether every allocation that meets this also meets --claim.",
            rich_help_panel=QUESTION,
        ),
    ] = None,
    unallocated: options.Unallocated = 0,
    valuations: options.Valuations = "monotone",
    alike: Annotated[
        str | None,
        typer.Option(
            metavar="AGENTS",
            help="Give these agents the same valuation, as in a=b,c=d.",
            rich_help_panel=QUESTION,
        ),
    ] = None,
    assume: options.Assume = None,
    best_factor: Annotated[
        bool,
        typer.Option(
            "--best-factor",
            help="Find bounds on the best factor with which the claim always holds: the "
            "largest for goods, and the smallest for chores.",
            rich_help_panel=QUESTION,
        ),
    ] = False,
    symmetry: Annotated[
        Literal["auto", "only", "off"],
        typer.Option(
            help="Try symmetric profiles once a hunt runs long, or only those, or none.",
            rich_help_panel=METHOD,
        ),
    ] = "auto",
    timeout: Annotated[
        float,
        typer.Option(
            min=0,
            max=1e6,
            metavar="SECONDS",
            help="Give each graph this much time.",
            rich_help_panel=METHOD,
        ),
    ] = 600,
    save: options.Save = None,
    certificates: Annotated[
        str | None,
        typer.Option(
            metavar="FOLDER",
            help="Save a certificate here for each graph that holds, for efx recheck.",
            rich_help_panel=OUTPUT,
        ),
    ] = None,
    lean: Annotated[
        str | None,
        typer.Option(
            metavar="FOLDER",
            help="Write a proof in Lean here for each graph that is decided.",
            rich_help_panel=OUTPUT,
        ),
    ] = None,
    journal: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Keep the results in this file, and resume from those that it has.",
            rich_help_panel=OUTPUT,
        ),
    ] = None,
    report: options.Report = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    verbose: options.Verbose = 0,
    as_json: options.Json = False,
    **graph_options: Unpack[GraphOptions],
) -> None:
    """Search small graphs for a counterexample to a claim.

    For each graph, it decides whether every valuation profile has an allocation that meets the
    claim. Choose the graphs with one of --graph, --agents and --graph6.
    """
    results = api.hunt(
        graph,
        **graph_options,
        unallocated=unallocated,
        alike=alike,
        assume=assume,
        report=report,
        best_factor=best_factor,
        claim=claim,
        given=given,
        valuations=valuations,
        symmetry=symmetry,
        timeout=timeout,
        save=save,
        certificates=certificates,
        lean=lean,
        journal=journal,
        jobs=jobs,
        scheduler=scheduler,
    )
    next_step: tuple[list[object], str] | None = None
    if certificates and results._certificate_files:
        path = results._certificate_files[-1]
        if not has_failed(path):
            next_step = ["recheck", path], "has a second solver confirm a certificate"
    else:
        next_step = (
            same_command_with("--certificates", "proofs"),
            "saves what a second solver can recheck",
        )
    # The user's own code has no certificate.
    if assume or not all(names_only_notions(each or "") for each in (claim, given)):
        next_step = None
    graph_verdicts.show_and_exit(results, save, verbose > 0, as_json, next_step)
