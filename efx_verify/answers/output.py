"""Printing for all commands: text, tables, JSON, suggested next commands and exit codes.

Users' names are escaped, so that they cannot steer the terminal.
"""

import json
import os
import shlex
import shutil
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from enum import IntEnum
from typing import Any

import typer

from efx_solver.instance import Instance
from efx_verify.answers.transcript import Code, Line, Table, is_recording, record
from efx_verify.formats.files import write_text
from efx_verify.formats.saving import with_failures
from efx_verify.formats.text import instance_in_words, printable, valuation_in_words
from efx_verify.model.claims import FairnessClaim
from efx_verify.model.verdicts import Verdict, worst
from efx_verify.monitor.check_levels import CHECKERS, Checked
from efx_verify.runtime.display import clear_progress

#: The running command as it was typed, without `efx`.
command_line: list[str] = []
#: Its options that send a file to standard output. Our own words then go to standard error.
piped: list[str] = []
#: The warnings that it has given, which its page repeats.
complaints: list[str] = []
VERDICT_STYLES: Mapping[str, str] = {
    Verdict.PROVED: "green",
    Verdict.HOLDS: "green",
    Verdict.REFUTED: "red",
    Verdict.UNKNOWN: "yellow",
    Verdict.VACUOUS: "yellow",
}
_MOST_TABLE_ROWS = 200


class Exit(IntEnum):
    """The exit codes of `efx`."""

    HOLDS = 0
    VIOLATED = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    FAULT = 4
    INTERRUPTED = 130
    PIPE_CLOSED = 141


def exit_code(verdicts: Collection[str]) -> Exit:
    """Return the exit code for the worst of the verdicts. With none, nothing was decided."""
    verdict = worst(map(Verdict, verdicts)) if verdicts else Verdict.UNKNOWN
    if verdict == Verdict.REFUTED:
        return Exit.VIOLATED
    return Exit.HOLDS if verdict.is_true else Exit.UNDECIDED


def _styled(text: str, style: str | None) -> str:
    """Return the text in a style, which is a colour, "bold", or both.

    Rich is not used, since loading it would take a third of a small command's time.
    """
    words = (style or "").split()
    if not words or os.environ.get("NO_COLOR"):
        return text
    return typer.style(text, fg=next((w for w in words if w != "bold"), None), bold="bold" in words)


def say(text: str = "", style: str | None = None) -> None:
    """Print a line of the answer, on standard error if a file is going to standard output."""
    if record(Line(printable(text), style or "")):
        return
    clear_progress()
    typer.echo(_styled(printable(text), style), err=bool(piped))


def show_code(text: str, indent: str = "") -> None:
    """Print Python for the user to paste."""
    if not record(Code(text)):
        for line in text.splitlines():
            say(indent + line)


def at_most(number: int) -> int:
    """Return how many entries of a long list to print: so many, but on a page all."""
    return sys.maxsize if is_recording() else number


def what_was_read(instance: Instance) -> str:
    """Return the line that stands above every answer, so that a misread file is noticed."""
    return f"Read {instance_in_words(instance)}."


def complain(text: str) -> None:
    """Print an error or a warning on standard error."""
    complaints.append(text)
    print(f"efx: {printable(text)}", file=sys.stderr)


def table(
    headings: Sequence[str],
    rows: Iterable[Sequence[object]],
    styles: Mapping[str, str] | None = None,
) -> None:
    """Print a table, and never cut off a cell. `styles` colours a cell by its text."""
    cells = [[printable(cell) for cell in row] for row in rows]
    if record(Table(headings, cells)):
        return
    clear_progress()
    widths = [min(40, max(map(len, column))) for column in zip(headings, *cells, strict=True)]
    longest = max(len("  ".join(map(str.ljust, row, widths))) for row in [headings, *cells])
    needs_wrapping = sys.stdout.isatty() and longest > shutil.get_terminal_size().columns
    if not needs_wrapping or len(cells) > _MOST_TABLE_ROWS:  # Rich takes a millisecond a row

        def line(row: Sequence[str]) -> str:
            while len(row) > 1 and not row[-1]:
                row = row[:-1]
            padded = [*map(str.ljust, row[:-1], widths), row[-1]]
            return "  ".join(_styled(cell, (styles or {}).get(cell.strip())) for cell in padded)

        typer.echo("\n".join([_styled(line(headings), "bold"), *map(line, cells)]), err=bool(piped))
        return
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    grid = Grid(box=None, pad_edge=False, header_style="bold")
    for heading in headings:
        grid.add_column(heading, overflow="fold")
    for row in cells:
        grid.add_row(*(Text(cell, (styles or {}).get(cell, "")) for cell in row))
    Console(markup=False, emoji=False, highlight=False, stderr=bool(piped)).print(grid)


def same_command_with(option: str, value: object) -> list[object]:
    """Return the running command's arguments, with this option set to this value."""
    flags = {k for k, word in enumerate(command_line) if word == option}
    kept = [word for k, word in enumerate(command_line) if k not in flags and k - 1 not in flags]
    return [*kept, option, value]


def input_arguments(
    instance: str,
    layout: str | None,
    categories: str | None,
    columns: str | None,
    costs: bool,
    entitlements: str | None,
) -> list[str]:
    """Return the arguments with which another command reads the instance in the same way."""
    given = {
        "--layout": layout,
        "--columns": columns,
        "--categories": categories,
        "--entitlements": entitlements,
    }
    words = [word for flag, value in given.items() if value for word in (flag, value)]
    return [instance, *words, *(["--costs"] if costs else [])]


def suggest(arguments: Sequence[object], purpose: str) -> None:
    """Print the next command to try, unless it would need standard input again."""
    if "-" not in arguments:
        say()
        say(f"Next: `efx {shlex.join(map(str, arguments))}` {purpose}.")


def show_saved(paths: Iterable[object]) -> None:
    """Name each saved file on standard error."""
    for path in paths:
        print(f"Saved {printable(path)}", file=sys.stderr)


def show_checked(checked: Sequence[Checked], verbose: bool) -> None:
    """Print how many checks each checker made, or with `verbose` list them."""
    by_checker = {name: [c for c in checked if c.by == by] for by, name in CHECKERS.items()}
    used = {name: checks for name, checks in by_checker.items() if checks}
    counts = ", ".join(f"{sum(c.times for c in each):,} by {name}" for name, each in used.items())
    if used and not verbose:
        say(f"Checks: {counts}.{'' if is_recording() else ' -v lists them.'}")
    if verbose or is_recording():
        for name, checks in used.items():
            say(f"Checked by {name}: {', '.join(f'{c.what} ({c.times})' for c in checks)}")


def sought(goal: FairnessClaim, plural: bool = False, noun: str = "good") -> str:
    """Name what meets the claim, without an article, such as "complete EFX allocation"."""
    ending, meets = ("s", "meet") if plural else ("", "meets")
    if goal.is_plain_efx:
        return f"complete EFX {'orientation' if goal.is_oriented else 'allocation'}{ending}"
    if goal.unallocated:
        most = f"all {noun}s but at most {goal.unallocated}"
        return f"allocation{ending} of {most} that {meets} {goal}"
    return f"complete allocation{ending} that {meets} {goal}"


def valuation_sentences(document: Mapping[str, Any]) -> Iterator[str]:
    """Yield a sentence on each agent's valuation, for an instance in the JSON format."""
    for agent, valuation in document["valuations"].items():
        yield f"{agent} values {valuation_in_words(valuation)}"


def print_json(document: Mapping[str, Any]) -> None:
    """Print the JSON answer, with the key `error` if a file could not be saved."""
    emit(json.dumps(with_failures(document)) + "\n")


def emit(text: str, path: str | None = None) -> None:
    """Write the text to a file, or without a path to standard output."""
    clear_progress()
    if path:
        write_text(path, text)
    else:
        print(text, end="")
