"""Additive values, printed as a matrix."""

import shutil
import sys
from collections.abc import Mapping, Sequence
from typing import Any
from unicodedata import combining, east_asian_width

from efx_verify.answers.output import say
from efx_verify.answers.transcript import Table, record
from efx_verify.formats.instances import read_instance
from efx_verify.formats.value_tables import DASH, MOST_UNMERGED, ValueTables

#: The width of output that goes to no terminal.
_COLUMNS = 100
_GAP = "  "


def has_matrix(document: Mapping[str, Any]) -> bool:
    """Return whether an instance that we wrote in the JSON format has items and is additive."""
    members = (each for valuation in document["valuations"].values() for each in valuation.values())
    return bool(document["goods"]) and all(isinstance(each, int | str) for each in members)


def show_matrix(document: Mapping[str, Any], as_costs: bool = False) -> None:
    """Print the matrix of an additive instance in the JSON format, with what explains it.

    One that is too wide is transposed, or goes on in further blocks.
    """
    instance = read_instance(document).without_entitlements()
    tables = ValueTables(instance, None, as_costs, merge=len(instance.goods) > MOST_UNMERGED)
    if letters := tables.letters():
        say(f"  kinds: {', '.join(letters)}")
    corner = f"{tables.quantity}s"
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else _COLUMNS
    for block in tables.matrix(corner).fitted(lambda cell: _width(_GAP + cell.text), room):
        # A dash would look like a minus.
        rows = [["." if cell is DASH else cell.text for cell in row] for row in block]
        if not record(Table(rows[0], rows[1:])):
            _show_aligned(rows)
    if any(len(ends) < len(instance.agents) for ends in instance.ends_of.values()):
        say(f"  (a dot: the {instance.item_noun} does not concern the agent)")


def _show_aligned(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        pads = [" " * (width - _width(text)) for width, text in zip(widths, row, strict=True)]
        entries = (pad + text for pad, text in zip(pads[1:], row[1:], strict=True))
        say(_GAP + _GAP.join([row[0] + pads[0], *entries]))


def _width(text: str) -> int:
    """Return how many columns of a terminal the text takes."""
    return sum(2 if east_asian_width(c) in "WF" else not combining(c) for c in text)
