"""The `efx` command. It only parses and prints; the work is done by `api`.

There is a file for each command: start at solve.py. options.py has the options that they share,
help.py lays out their help, and exit_codes.py handles errors. They print through `answers`.
"""

import atexit
import gc
import io
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from efx_verify.answers.output import Exit, command_line, print_json
from efx_verify.cli import check, count, draw, generate, hunt, prove, recheck, replay, solve, test
from efx_verify.cli.exit_codes import end_interrupted, end_soon, started, with_exit_codes
from efx_verify.cli.hints import HintingCommand
from efx_verify.runtime.interrupts import interruptible
from efx_verify.runtime.memory import spare_address_space
from efx_verify.runtime.streams import open_missing_streams
from efx_verify.runtime.version import program_version


class _RecordingGroup(TyperGroup):
    """The group of all commands. It keeps the arguments, from which next commands are suggested."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        command_line[:] = args
        return super().parse_args(ctx, args)


app = typer.Typer(
    cls=_RecordingGroup,
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


for _command in (
    solve.solve,
    check.check,
    count.count,
    replay.replay,
    prove.prove,
    hunt.hunt,
    recheck.recheck,
    test.test,
    draw.draw,
    generate.generate,
):
    _summary = (_command.__doc__ or "").partition("\n")[0]
    app.command(cls=HintingCommand, short_help=_summary)(with_exit_codes(_command))


def _print_version(asked: bool) -> None:
    if asked:
        print(f"efx-verify {program_version()}")
        raise typer.Exit


@app.callback()
def _efx(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Solve and verify EFX allocations in multigraphs.

    `efx COMMAND --help` gives a command's options and examples.

    The exit code is 0 for holds or found, 1 for violated or refuted, 2 for bad input, 3 for
    undecided, and 4 for a fault in efx-verify.
    """


def main() -> None:
    """Run `efx` as a process: prepare the streams, run the command, and exit with its code."""
    open_missing_streams()
    spare_address_space()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    if sys.argv[1:2] in (["solve"], ["check"], ["generate"]):
        # These end soon, and a last garbage collection over a large instance would take seconds.
        gc.disable()
        atexit.register(gc.freeze)
    try:
        with interruptible(end_soon):
            app(prog_name="efx")
    except KeyboardInterrupt:
        end_interrupted()
    except SystemExit as stop:
        if stop.code == Exit.INTERRUPTED:  # Typer's answer to KeyboardInterrupt
            end_interrupted()
        if stop.code == Exit.BAD_INPUT and "--json" in sys.argv and not started:
            print_json({"error": "the options are wrong; standard error says how"})
        raise
