"""`efx replay`: its options, and how it prints the first fault of a trace."""

from dataclasses import asdict
from typing import Annotated, Literal

import typer

from efx_verify.answers.output import (
    Exit,
    complain,
    print_json,
    same_command_with,
    say,
    show_checked,
    suggest,
    what_was_read,
)
from efx_verify.answers.transcript import recording
from efx_verify.api import replay as api
from efx_verify.cli import options
from efx_verify.cli.help import INPUT, METHOD
from efx_verify.formats.files import require_separate, write_text


def replay(
    trace: Annotated[
        str,
        typer.Argument(
            help="The trace, such as one from efx solve --trace. A dash means standard input."
        ),
    ],
    checks: Annotated[
        Literal["auto", "z3", "direct", "stages"],
        typer.Option(
            help="Say how the invariants are checked: in every allocation by z3 or by direct "
            "evaluation, or only between the stages. Every move is always checked.",
            rich_help_panel=METHOD,
        ),
    ] = "auto",
    spec: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE.py",
            help="Load this spec file of yours, if the trace follows one of its statements.",
            rich_help_panel=INPUT,
        ),
    ] = None,
    timeout: options.TimeLimit = None,
    report: options.Report = None,
    verbose: options.Verbose = 0,
    as_json: options.Json = False,
) -> None:
    """Check a recorded run move by move.

    Nothing in the trace is trusted: each move must be legal, and the invariants must hold after it.
    The exit code is 0 if the trace is valid, and 1 if it is not.
    """
    require_separate([report], [trace, *(spec or ())])
    parsed, result = api.read_and_replay(trace, checks, spec or (), timeout)
    if parsed is None:
        if report:
            complain(f"warning: there is no verdict, so {report} was not written or updated")
        if as_json:
            print_json(asdict(result) | {"status": "unknown"})
        else:
            say("Undecided: the replay reached its time limit.", "bold yellow")
        raise typer.Exit(Exit.UNDECIDED)
    if result.valid:
        headline = "The trace is valid."
    elif result.confirmed:
        headline = f"Confirmed: every move is legal. Broken at step {result.step}: {result.broken}"
    else:
        headline = f"The trace is not valid: step {result.step} breaks {result.broken}."

    def show(verbose: bool) -> None:
        say(what_was_read(parsed.instance))
        if result.valid:
            say(headline, "bold green")
            show_checked(result.checked, verbose)
        else:
            say(headline, "bold red")
            say(f"  {result.detail}")
            if result.confirmed is False:
                say("The violation that it claims is not confirmed.")

    if report:
        from efx_verify.pictures import reports

        with recording() as printed:
            show(verbose=False)
        write_text(report, reports.of_replay(printed, parsed, result))
    if as_json:
        print_json(asdict(result))
    else:
        show(verbose > 0)
    if not (as_json or report):
        purpose = (
            "steps through the run" if result.valid else f"draws step {result.step} and its fault"
        )
        suggest(same_command_with("--report", "run.html"), purpose)
    raise typer.Exit(Exit.HOLDS if result.valid else Exit.VIOLATED)
