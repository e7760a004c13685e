"""A transcript of what a command prints, which is the text of its report page.

A page is made by running the command's own printing code inside `recording`, so the two cannot
differ. A bold line after an empty one heads a section, which lasts until the next empty line.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Line(NamedTuple):
    """A printed line. Its style is a colour, "bold", or both."""

    text: str
    style: str


class Table(NamedTuple):
    """A printed table."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


class Code(NamedTuple):
    """Python for the user to paste."""

    text: str


class Figure(NamedTuple):
    """The place at which a page draws something. The terminal shows nothing for it."""

    subject: object
    #: The graph or statement that it belongs to, as a table of verdicts calls it.
    name: str = ""


Block = Line | Table | Code | Figure
_blocks: ContextVar[list[Block] | None] = ContextVar("transcript", default=None)


@contextmanager
def recording() -> Iterator[list[Block]]:
    """Keep in a list all that would be printed during the block, and print none of it."""
    blocks: list[Block] = []
    token = _blocks.set(blocks)
    try:
        yield blocks
    finally:
        _blocks.reset(token)


def is_recording() -> bool:
    """Return whether the words are for a page, which has room for all of a long list."""
    return _blocks.get() is not None


def record(block: Block) -> bool:
    """Add to the transcript, and return whether one is being kept."""
    if (blocks := _blocks.get()) is not None:
        blocks.append(block)
    return blocks is not None
