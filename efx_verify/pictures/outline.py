"""Arranges a command's transcript for a page: its headline, paragraphs, lists and sections."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from efx_verify.answers.transcript import Block, Code, Figure, Line, Table


class Piece(NamedTuple):
    """A part of a page. `kind` names the macro in report.html that renders `content`."""

    kind: str
    content: Any


class Section(NamedTuple):
    """Pieces under a heading, which opens them. Without a heading they are always shown."""

    heading: Line | None
    pieces: list[Piece]
    #: The graph or statement whose example it draws, if it draws one.
    name: str


def outline(blocks: Sequence[Block]) -> tuple[str, list[Section]]:
    """Return the headline, which is the first bold line that heads nothing, and all the rest."""
    headline, sections = "", []
    for is_gap, group in groupby(blocks, lambda block: block == Line("", "")):
        if is_gap:
            continue
        first, *rest = paragraph = list(group)
        heading = None
        if isinstance(first, Line) and _is_bold(first) and rest and not _is_flush(rest[0]):
            heading, paragraph = first, rest
        elif not headline and (bold := next(filter(_is_bold, paragraph), None)):
            assert isinstance(bold, Line)
            headline = bold.text
            paragraph.remove(bold)
        name = next((block.name for block in paragraph if isinstance(block, Figure)), "")
        sections.append(Section(heading, list(_pieces(paragraph)), name))
    return headline, sections


def _is_bold(block: Block) -> bool:
    return isinstance(block, Line) and "bold" in block.style


def _is_flush(block: Block) -> bool:
    return isinstance(block, Line) and not block.text.startswith(" ")


def _kind(block: Block) -> str:
    if isinstance(block, Line):
        if _is_flush(block):
            return "paragraph"
        return "aligned" if "  " in block.text[2:] else "lines"
    return {Table: "table", Code: "code", Figure: "figure"}[type(block)]


def _pieces(blocks: Sequence[Block]) -> Iterator[Piece]:
    """Yield a piece for each block, but one for a run of indented lines."""
    for kind, group in groupby(blocks, _kind):
        if kind in ("lines", "aligned"):
            yield Piece(kind, [line.text[2:] for line in group if isinstance(line, Line)])
        else:
            yield from (Piece(kind, block) for block in group)
