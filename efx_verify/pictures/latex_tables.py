"""An instance's tables in LaTeX, broken to fit a page, with the notes that say how to read them.

They are plain `tabular`s, which need no package and may stand in a float.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from math import ceil

from efx_solver.instance import KIND_NAMES, Instance
from efx_solver.valuations import XOS, BudgetAdditive, Listed
from efx_verify.formats.grids import Block, Cell, run_lengths
from efx_verify.formats.text import printable
from efx_verify.formats.value_tables import MOST_UNMERGED, ValueTables
from efx_verify.pictures.latex_text import MINUS, escape, width, wrapped
from efx_verify.pictures.scene import DrawnShares

#: Widths in points at 10 pt: of a table, of the text in a cell, and between two columns. Set in
#: `\small`, such a table fits the text of the class `article` at each of its sizes.
_TABLE_WIDTH, _CELL_WIDTH, _GAP = 350, 100, 10
#: A longer table goes on in another `tabular`, before which a page may end.
_MOST_LINES = 32
_OPENING = r"""% Needs no package.
\begingroup\small\centering
\setlength{\tabcolsep}{5pt}\setlength{\fboxsep}{1.5pt}\renewcommand{\arraystretch}{1.2}%
"""


def tables(instance: Instance, shares: DrawnShares | None) -> str:
    """Return a fragment of LaTeX that defines the instance, and marks the allocation if any."""
    # The number held of a kind looks like a factor, so it is used only to save room.
    values = ValueTables(
        instance, shares, merge=shares is None or len(instance.goods) > MOST_UNMERGED
    )
    is_complete = all(len(ends) == len(instance.agents) for ends in instance.ends_of.values())
    has_sums = any(form.sums for form in values.forms.values())
    parts: list[str] = []
    notes: list[str] = []
    if has_sums or not is_complete or shares is not None or instance.entitlements:
        blocks = values.matrix().fitted(_cell_width, _TABLE_WIDTH)
        parts += (part for block in blocks for part in _tabulars(block, "r"))
        notes += _matrix_notes(values, is_complete, is_divided=len(blocks) > 1)
    elif instance.goods:
        names = _prose(", ".join(values.kinds))
        notes.append(f"All {KIND_NAMES[instance.item_kind]} ({names}) concern every agent.")
    if letters := values.letters():
        notes.append(f"Here {_prose(', '.join(letters))}.".replace(" = ", "~=~"))
    if values.is_order:
        parts += _orders(values)
    elif values.bundles:
        blocks = values.bundle_table().blocks(_cell_width, _TABLE_WIDTH)
        parts += (part for block in blocks for part in _tabulars(block, "l"))
    notes += _bundle_notes(values)
    parts.append("{\\footnotesize\\raggedright\n" + "\n".join(notes) + "\\par}")
    return _OPENING + "\\par\\medskip\n".join(parts) + "\n\\endgroup\n"


def _matrix_notes(values: ValueTables, is_complete: bool, is_divided: bool) -> Iterator[str]:
    instance, quantity, forms = values.instance, values.quantity, values.forms.values()
    noun = instance.item_noun
    has_kinds = len(values.kinds) < len(instance.goods)
    if any(form.sums for form in forms):
        yield f"Each entry is the {quantity} of one {noun}, and {quantity}s add up."
    if any(isinstance(form, BudgetAdditive) for form in forms):
        yield "A sum is capped at the agent's budget, if it has one."
    if any(isinstance(form, XOS) and len(form.clauses) > 1 for form in forms):
        yield f"With several clauses, a set's {quantity} is the largest of their sums."
    if not all(form.sums for form in forms):
        yield f"A tick means that the {noun} concerns the agent."
    if not is_complete:
        absent = ", or no entry," if is_divided else ""
        yield f"A dash{absent} means that the {noun} does not concern the agent."
    if any((values.shares or {}).values()):
        yield f"A box marks the holder{', after the number that it holds' if has_kinds else ''}."


def _bundle_notes(values: ValueTables) -> Iterator[str]:
    quantity = values.quantity
    if values.is_order:
        yield f"The empty set has {quantity} 0, and each $\\prec$ adds 1."
    if values.bundles:
        yield f"A set has the highest {quantity} of a listed bundle inside it, or else 0."
        if several := [name for name, kind in values.kinds.items() if len(kind) > 1]:
            name, noun = several[0], values.instance.item_noun
            yield f"In a bundle, {name} is any one {noun} of that kind, and 2{name} any two."
    for agent, form in values.forms.items():
        if not form.sums and not isinstance(form, Listed):
            yield f"The {quantity}s of {_prose(printable(agent))} are too many to list."


def _orders(values: ValueTables) -> Iterator[str]:
    """Yield a paragraph for each agent, with its listed bundles from the lowest rank up."""
    for agent, by_value in values.bundles.items():
        ranks = (" $\\sim$~".join(map(_prose, bundles)) for bundles in by_value.values())
        order = "\n  $\\prec$~".join([r"$\emptyset$", *ranks])
        yield f"{{\\raggedright\\hangindent=2em {_prose(printable(agent))}: {order}\\par}}"


def _prose(text: str) -> str:
    """Return text for a paragraph, in which even a long word can end a line."""
    words = (r"\allowbreak{}".join(map(escape, wrapped(w, _CELL_WIDTH))) for w in text.split(" "))
    # TeX limits the length of a line of its input.
    return "".join(("\n" if k % 16 == 15 else " ") + w for k, w in enumerate(filter(None, words)))[
        1:
    ]


def _tabulars(block: Block, alignment: str) -> Iterator[str]:
    """Yield the block as one `tabular`, or if it is long as several with the same headings."""
    heading, *body = block
    pages: list[list[Sequence[Cell]]] = [[]]
    room, total = max(1, _MOST_LINES - _height(heading)), sum(map(_height, body))
    even = total / max(1, ceil(total / room))  # so that no row is left alone at the end
    lines = 0
    for row in body:
        if pages[-1] and (lines >= even or lines + _height(row) > room):
            pages.append([])
            lines = 0
        pages[-1].append(row)
        lines += _height(row)
    columns = "|".join(["l", *(alignment * n for n in run_lengths(heading[1:]))])
    for page in pages:
        rules = {0, *accumulate(run_lengths([row[0] for row in page]))}
        text = [f"\\begin{{tabular}}{{{columns}}}", r"  \hline"]
        for k, row in enumerate([heading, *page]):
            cells = (_cell(cell, alignment if c else "l", not k) for c, cell in enumerate(row))
            text.append(f"  {' & '.join(cells)} \\\\" + (r" \hline" if k in rules else ""))
        yield "\n".join([*text, r"\end{tabular}"])


def _lines(cell: Cell) -> list[str]:
    text = cell.text.replace("-", MINUS) if cell.is_number else cell.text
    return [line.strip() for line in wrapped(text, _CELL_WIDTH)]


def _height(row: Sequence[Cell]) -> int:
    return max(len(_lines(cell)) for cell in row)


def _cell_width(cell: Cell) -> float:
    marks = 2 * cell.is_held + (width(f"{cell.times}+") if cell.times else 0)
    return max(map(width, _lines(cell))) + marks + _GAP


def _cell(cell: Cell, alignment: str, is_heading: bool) -> str:
    # After \\, a bracket or a star would be read as its argument.
    lines = [f"{{{x}}}" if x.startswith(("[", "*")) else x for x in map(escape, _lines(cell))]
    if cell.is_margin:
        lines = [f"\\textit{{{line}}}" for line in lines]
    text = r" \\ ".join(lines)
    if len(lines) > 1:
        options = f"[{'b' if is_heading else 't'}]{{@{{}}{alignment}@{{}}}}"
        text = f"\\begin{{tabular}}{options}{text}\\end{{tabular}}"
    if cell.is_held:  # the kern keeps the digits in line with those above
        times = f"${cell.times}{{\\times}}$" if cell.times else ""
        text = f"{times}\\fbox{{\\vphantom{{0}}{text}}}\\kern-1.9pt"
    return text
