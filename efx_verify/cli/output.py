"""What every command shares: exit codes, JSON, and text in which names stay text."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from efx_verify.runs.referee import Checked

if TYPE_CHECKING:
    from rich.console import Console

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
_CHECKERS = {
    "z3": "by Z3",
    "direct": "by direct evaluation",
    "independent-test": "by the independent EFX test",
}
_MOST_TABLE_ROWS = 200


class Exit(IntEnum):
    HOLDS = 0
    VIOLATED = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    FAULT = 4


def visible(thing: object) -> str:
    """Control characters and the like, written out so that they cannot steer a terminal."""
    text = str(thing)
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def console(stderr: bool = False) -> Console:
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def say(text: str = "", style: str | None = None) -> None:
    console().print(visible(text), style=style, soft_wrap=True)


def complain(text: str) -> None:
    print(f"efx: {visible(text)}", file=sys.stderr)


def table(
    headings: Sequence[str],
    rows: Iterable[Sequence[object]],
    styles: Mapping[str, str] | None = None,
) -> None:
    """`styles` colours a cell by its text. Nothing is ever cut off."""
    from rich.table import Table
    from rich.text import Text

    cells = [[visible(cell) for cell in row] for row in rows]
    if len(cells) > _MOST_TABLE_ROWS:  # laying out a table takes a millisecond a row
        print("\n".join("  ".join(row) for row in [list(headings), *cells]))
        return
    grid = Table(box=None, pad_edge=False, header_style="bold")
    for heading in headings:
        grid.add_column(heading, overflow="fold")
    for row in cells:
        grid.add_row(*(Text(cell, (styles or {}).get(cell, "")) for cell in row))
    console().print(grid)


def show_checked(checked: Sequence[Checked]) -> None:
    for by, phrase in _CHECKERS.items():
        if entries := [f"{c.what} ({c.times})" for c in checked if c.by == by]:
            say(f"Checked {phrase}: {', '.join(entries)}")


def print_json(document: Mapping[str, Any]) -> None:
    print(json.dumps(document))
