"""A sparse table with headings, and its division into blocks that fit a page or a terminal."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby


@dataclass(frozen=True)
class Cell:
    """An entry or a heading, as plain text."""

    text: str = ""
    is_number: bool = False
    #: Whether it heads a row or column that is neither an agent nor an item, such as "budget".
    is_margin: bool = False
    #: Whether the agent holds the item, or some items of the kind.
    is_held: bool = False
    #: How many it holds, if the kind has several items.
    times: int | None = None


#: Rows of cells. The first row and the first column are headings.
Block = Sequence[Sequence[Cell]]
_FEW_ROWS = 30


@dataclass(frozen=True)
class Grid:
    """A table that stores only the cells which say something."""

    corner: Cell
    rows: Sequence[Cell]
    columns: Sequence[Cell]
    #: By the positions of the row and the column.
    cells: Mapping[tuple[int, int], Cell]
    #: What stands for a missing cell, outside the margins.
    filler: Cell

    def transposed(self) -> "Grid":
        """Return the table with its rows as columns."""
        cells = {(c, r): cell for (r, c), cell in self.cells.items()}
        return replace(self, rows=self.columns, columns=self.rows, cells=cells)

    def blocks(self, width: Callable[[Cell], float], room: float) -> list[Block]:
        """Divide the columns into blocks no wider than `room`, each with the rows' headings.

        A block leaves out the rows whose cells are all in other blocks, so that a sparse table
        stays short.
        """
        filled: list[list[int]] = [[] for _ in self.columns]
        for r, c in self.cells:
            filled[c].append(r)
        room -= max(map(width, [self.corner, *self.rows]))
        groups: list[list[int]] = [[]]
        used = 0.0
        for c, heading in enumerate(self.columns):
            needed = max(map(width, [heading, self.filler, *(self.cells[r, c] for r in filled[c])]))
            if groups[-1] and used + needed > room:
                groups.append([])
                used = 0
            groups[-1].append(c)
            used += needed
        shown = [{r for c in group for r in filled[c]} for group in groups]
        shown[0] |= set(range(len(self.rows))).difference(*shown)
        return [self._block(sorted(rows), group) for rows, group in zip(shown, groups, strict=True)]

    def fitted(self, width: Callable[[Cell], float], room: float) -> list[Block]:
        """Return the blocks of the table, or of its transpose if it is too wide and that is better.

        It is better if it is one short block, or has fewer rows in all.
        """
        if len(upright := self.blocks(width, room)) == 1:
            return upright
        turned = self.transposed().blocks(width, room)
        if len(turned) == 1 and len(turned[0]) <= _FEW_ROWS:
            return turned
        return min(upright, turned, key=lambda blocks: sum(map(len, blocks)))

    def _block(self, rows: Sequence[int], columns: Sequence[int]) -> Block:
        def cell(r: int, c: int) -> Cell:
            in_margin = self.rows[r].is_margin or self.columns[c].is_margin
            return self.cells.get((r, c), Cell() if in_margin else self.filler)

        return [
            [self.corner, *(self.columns[c] for c in columns)],
            *([self.rows[r], *(cell(r, c) for c in columns)] for r in rows),
        ]


def run_lengths(headings: Sequence[Cell]) -> Iterator[int]:
    """Yield the lengths of the runs of headings in and out of the margin, which rules divide."""
    return (len(list(run)) for _, run in groupby(headings, lambda heading: heading.is_margin))
