"""`efx prove`: its options. answers/statements.py prints its results."""

from dataclasses import asdict
from typing import Annotated, Literal

import typer

from efx_verify.answers.output import (
    Exit,
    exit_code,
    print_json,
    same_command_with,
    say,
    show_saved,
    suggest,
    table,
)
from efx_verify.api import prove as api
from efx_verify.cli import options
from efx_verify.cli.help import METHOD, OUTPUT, QUESTION
from efx_verify.formats.saving import has_failed
from efx_verify.model.verdicts import Verdict
from efx_verify.usercode.imports import fresh_imports


@fresh_imports()
def prove(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME|FILE.py]...",
            help="Statements such as lemma-3.10 or textbook:round-robin, or your own spec files. "
            "The default is the whole paper.",
        ),
    ] = None,
    library: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Check each statement of this library, such as textbook. It may be repeated.",
            rich_help_panel=QUESTION,
        ),
    ] = None,
    reading: Annotated[
        Literal["as-written", "repaired", "both"],
        typer.Option(
            help="Check the text as it is printed, or with its gaps repaired, or both.",
            rich_help_panel=QUESTION,
        ),
    ] = "both",
    agents: Annotated[
        int | None,
        typer.Option(
            min=2,
            max=12,
            metavar="N",
            help="Use up to this many agents in bounded checks, and in searches for "
            "counterexamples.",
            rich_help_panel=METHOD,
        ),
    ] = None,
    bundles: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=8,
            metavar="N",
            help="Use up to this many bundles between two agents in those checks and searches.",
            rich_help_panel=METHOD,
        ),
    ] = None,
    items: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=12,
            metavar="N",
            help='Use up to this many items in all there, for claims with ends="any".',
            rich_help_panel=METHOD,
        ),
    ] = None,
    bounded: Annotated[
        bool,
        typer.Option(
            "--bounded",
            help="Check only the sizes up to those limits, and seek no proof for every size.",
            rich_help_panel=METHOD,
        ),
    ] = False,
    no_infer: Annotated[
        bool,
        typer.Option(
            "--no-infer",
            help="Take each spec as it stands: infer no invariant or hint, and drop no false hint.",
            rich_help_panel=METHOD,
        ),
    ] = False,
    require: Annotated[
        Literal["holds", "proved"],
        typer.Option(
            help="Name the verdict that exit code 0 needs. With proved, a statement that only "
            "holds for bounded sizes exits with 3.",
            rich_help_panel=QUESTION,
        ),
    ] = "holds",
    timeout: Annotated[
        float,
        typer.Option(
            min=0,
            max=1e6,
            metavar="SECONDS",
            help="Give each statement this much time in each reading.",
            rich_help_panel=METHOD,
        ),
    ] = 120,
    save: Annotated[
        str | None,
        typer.Option(
            metavar="FOLDER",
            help="Save each counterexample here as a trace.",
            rich_help_panel=OUTPUT,
        ),
    ] = None,
    export: Annotated[
        str | None,
        typer.Option(
            metavar="FOLDER",
            help="Write each proof obligation here as SMT-LIB.",
            rich_help_panel=OUTPUT,
        ),
    ] = None,
    cvc5: Annotated[
        bool,
        typer.Option(
            "--cvc5",
            help="Recheck the obligations with a second solver, cvc5.",
            rich_help_panel=METHOD,
        ),
    ] = False,
    list_only: Annotated[
        bool,
        typer.Option(
            "--list",
            help="List the statements and the libraries, and check nothing.",
            rich_help_panel=OUTPUT,
        ),
    ] = False,
    report: options.Report = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    verbose: options.Verbose = 0,
    as_json: options.Json = False,
) -> None:
    """Prove or refute lemmas and algorithms, for instances of every size.

    A proof covers every instance of the statement's setting, and every choice that an algorithm
    leaves free. Each counterexample is replayed without the solver that found it.
    """
    from efx_verify.answers.statements import show_results
    from efx_verify.prover.catalogue import Catalogue

    names = names or []
    catalogue = Catalogue(names, library or ())
    statements = catalogue.chosen
    if list_only:
        rows = [{"name": name, "summary": each.summary} for name, each in statements.items()]
        libraries = catalogue.installed.libraries
        if as_json:
            return print_json({"statements": rows, "libraries": libraries})
        table(["statement", "says"], (list(row.values()) for row in rows))
        if not (names or library):
            say()
            say(f"Libraries: {', '.join(libraries)}. Add --library NAME to list one.")
        return None
    results = api.prove(
        catalogue,
        reading=reading,
        agents=agents,
        bundles=bundles,
        items=items,
        bounded=bounded,
        no_infer=no_infer,
        require=require,
        timeout=timeout,
        save=save,
        export=export,
        cvc5=cvc5,
        report=report,
        jobs=jobs,
        scheduler=scheduler,
    )
    saved = [path for path, _ in api.saved_traces(results, save) if not has_failed(path)]
    if as_json:
        print_json({"results": list(map(asdict, results))})
    else:
        in_detail = verbose > 0 or len(statements) == 1
        own = {name for name, each in statements.items() if each not in catalogue.installed}
        repairs = [repair for each in statements.values() for repair in each.repairs]
        show_results(results, repairs, in_detail, own, all_examples=verbose > 0)
        files = [word for file in catalogue.files for word in ("--spec", file)]
        refuted = next((result.name for result in results if result.counterexamples), None)
        if saved:
            suggest(["replay", saved[0], *files], "follows a counterexample move by move")
        elif refuted and not names:
            suggest(["prove", refuted, "--save", "found"], "shows one statement in full")
        elif refuted:
            suggest(same_command_with("--save", "found"), "saves each counterexample as a trace")
    show_saved(saved)
    verdicts = {result.verdict for result in results}
    if require == "proved" and Verdict.HOLDS in verdicts and Verdict.REFUTED not in verdicts:
        raise typer.Exit(Exit.UNDECIDED)
    raise typer.Exit(exit_code(verdicts))
