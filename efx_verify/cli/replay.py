"""`efx replay`."""

from dataclasses import asdict
from typing import Annotated, Literal

import typer

from efx_verify.cli.output import Exit, JsonFlag, print_json, say, show_checked


def replay(
    trace: Annotated[str, typer.Argument(help="The trace file, or - for standard input.")],
    checks: Annotated[
        Literal["auto", "z3", "direct", "stages"],
        typer.Option(
            help="Check the properties of every allocation by z3 or by direct evaluation, or only "
            "between the stages. Every move is always checked."
        ),
    ] = "auto",
    spec: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE.py",
            help="Your own spec file, if the trace follows one of its statements.",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Check a trace move by move, trusting nothing in it."""
    from efx_verify import replaying

    result = replaying.replay(trace, checks=checks, specs=spec or ())
    if as_json:
        print_json(asdict(result))
    elif result.valid:
        say("The trace is valid.", "bold green")
        show_checked(result.checked)
    else:
        if result.confirmed:
            say(
                f"Confirmed: every move is legal. Broken at step {result.step}: {result.broken}",
                "bold red",
            )
        else:
            say(f"The trace is not valid: step {result.step} breaks {result.broken}.", "bold red")
        say(f"  {result.detail}")
        if result.confirmed is False:
            say("The violation that it claims is not confirmed.")
    raise typer.Exit(Exit.HOLDS if result.valid else Exit.VIOLATED)
