"""Instances from tables: an edge list, a matrix, or Spliddit's text."""

import re
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from efx_solver.errors import InputError, braces, quote
from efx_solver.exact import Value, exact
from efx_verify.formats.tables import Numbers, Row, heading, is_number, read_rows

MAX_COPIES = 1_000_000
_EDGE_COLUMNS = ("good", "agent1", "agent2", "value1", "value2", "value")
_TOTALS = ("total", "totals", "sum")
_AGENT_CORNERS = ("", "id", "name", "person", "player")
_LAYOUTS = (
    "a table needs the header good,agent1,agent2,value1,value2, or a header of goods above a "
    "row for each agent"
)


def from_table(text: str) -> dict[str, Any]:
    rows, delimiter = read_rows(text)
    for position, row in enumerate(rows[:50]):
        if len({"good", "agent1", "agent2"} & set(map(heading, row.cells))) >= 2:
            for title in rows[:position]:
                if len(title.cells) >= len(row.cells) and is_number(title.cells[-1]):
                    raise title.fault("it looks like a good, but stands above the header")
            return _edge_list(row, rows[position + 1 :], delimiter)
    return _matrix(rows, delimiter)


def _edge_list(header: Row, rows: Sequence[Row], delimiter: str) -> dict[str, Any]:
    headings = list(map(heading, header.cells))
    column = {name: headings.index(name) for name in _EDGE_COLUMNS if name in headings}
    if set(column) - {"good", "agent1", "agent2"} not in ({"value"}, {"value1", "value2"}) or not {
        "good",
        "agent1",
        "agent2",
    } <= set(column):
        raise header.fault(
            "the columns must be good, agent1, agent2, and value or else value1 and value2"
        )
    if not rows:
        raise header.fault("no good follows the header")
    others = [cell for k, cell in enumerate(header.cells) if k not in column.values()]
    for cell in others:
        if re.fullmatch(r"good|(agent|value)[0-9]*", heading(cell)):
            raise header.fault(f"the column {quote(cell)} is one too many")
    if named := list(filter(None, others)):
        warnings.warn(f"the columns {braces(named)} are not used", stacklevel=2)
    value_of = {end: column.get(f"value{end}", column.get("value", 0)) for end in "12"}
    numbers = Numbers((row[k] for row in rows for k in value_of.values()), delimiter)
    goods: dict[str, list[str]] = {}
    valuations: dict[str, dict[str, Value]] = {}
    for row in rows:
        _require_width(row, header)
        good, ends = row[column["good"]], {end: row[column[f"agent{end}"]] for end in "12"}
        if not good or good in goods:
            raise row.fault(
                f"the good {quote(good)} is given twice" if good else "the good has no name"
            )
        if ends["1"] == ends["2"]:
            raise row.fault(
                f"{quote(good)} has {'the same agent twice' if ends['1'] else 'no agent'}"
            )
        goods[good] = list(filter(None, ends.values()))
        for end, agent in ends.items():
            if agent:
                valuations.setdefault(agent, {})[good] = numbers.read(
                    row, value_of[end], header[value_of[end]]
                )
            elif "value" not in column and row[value_of[end]] not in ("", "0"):
                raise row.fault(f"value{end} is given, but agent{end} is blank")
    _warn_of_look_alikes(valuations)
    return {"format": "efx-instance/1", "goods": goods, "valuations": valuations}


def _require_width(row: Row, header: Row) -> None:
    if len(row.cells) > len(header.cells):
        raise row.fault(
            f"it has {len(row.cells)} cells, and the header in row {header.number} has "
            f"{len(header.cells)}; "
            "a name or number that contains the delimiter needs quotation marks"
        )


def _matrix(rows: list[Row], delimiter: str) -> dict[str, Any]:
    header, *body = rows[_titles(rows) :]
    if "agent" in (headings := list(map(heading, header.cells))):
        header, *body = (_to_front(row, headings.index("agent")) for row in (header, *body))
    corner = heading(header[0])
    if corner in ("good", "goods", "item", "items"):
        raise header.fault(f"the rows seem to be goods; {_LAYOUTS}")
    if "good" in headings and any(name.startswith(("value", "agent2")) for name in headings):
        raise header.fault(f"the rows seem to be single values; {_LAYOUTS}")
    for cell in header.cells[1:]:
        if heading(cell) in _TOTALS:
            raise header.fault(
                f"{quote(cell)} may be a good or a sum; remove the column, or rename it"
            )
    labelled = corner in _AGENT_CORNERS or corner.startswith("agent")
    if not body or (
        not labelled
        and (all(map(is_number, header.cells[1:])) or all(is_number(row[0]) for row in body))
    ):
        raise header.fault(f"{_LAYOUTS}, with the agents' names in a first column headed agent")
    columns: dict[str, int] = {}
    for k in range(1, len(header.cells)):
        if not header[k] and any(row[k] for row in body):
            raise header.fault(f"column {k + 1} has values, but its good has no name")
        if header[k] and columns.setdefault(header[k], k) != k:
            raise header.fault(f"the good {quote(header[k])} is given twice")
    numbers = Numbers((cell for row in body for cell in row.cells[1:] if cell), delimiter)
    valuations: dict[str, dict[str, Value]] = {}
    for row in body:
        _require_width(row, header)
        if not row[0] or row[0] in valuations:
            raise row.fault(
                f"the agent {quote(row[0])} is given twice" if row[0] else "the agent has no name"
            )
        if not row.split or heading(row[0]) in _TOTALS:
            raise row.fault(
                f"{quote(row[0])} may be an agent or a note; remove the row, or rename and fill it"
            )
        valuations[row[0]] = {
            good: numbers.read(row, k, quote(good)) for good, k in columns.items() if row[k]
        }
    _warn_of_look_alikes(valuations)
    ends = {good: [agent for agent, own in valuations.items() if own.get(good)] for good in columns}
    return {"format": "efx-instance/1", "goods": ends, "valuations": valuations}


def _to_front(row: Row, column: int) -> Row:
    cells = [row[column], *row.cells[:column], *row.cells[column + 1 :]]
    return Row(row.number, cells, row.split)


def _titles(rows: Sequence[Row]) -> int:
    """How many rows stand above the header: single cells, or text above a wider row of names."""
    for position, (row, below) in enumerate(zip(rows, [*rows[1:], None], strict=True)):
        rest = next((r for r in rows[position + 1 : position + 20] if len(r.cells) > 1), below)
        above_names = (
            rest and len(rest.cells) > len(row.cells) and not any(map(is_number, rest.cells[1:]))
        )
        if len(row.cells) > 1 and not above_names:
            return position
    raise InputError(f"it is neither JSON nor a table; {_LAYOUTS}")


def _warn_of_look_alikes(agents: Iterable[str]) -> None:
    first: dict[str, str] = {}
    for agent in agents:
        if (key := heading(agent)) and first.setdefault(key, agent) != agent:
            warnings.warn(
                f"{quote(first[key])} and {quote(agent)} are read as two agents", stacklevel=2
            )
            return


def is_spliddit(text: str) -> bool:
    return bool(re.match(r"\s*[0-9]+[ \t]+[0-9]+[ \t]*[\r\n]", text))


def from_spliddit(text: str) -> dict[str, Any]:
    """The numbers of agents and goods, a row of values for each agent, and each good's copies."""
    size, *rows = (
        Row(k, line.split(), True) for k, line in enumerate(text.splitlines(), 1) if line.strip()
    )
    agents, goods = (_whole(size, cell) for cell in size.cells)
    if len(rows) != agents + 1:
        raise size.fault(
            f"{agents} agents need {agents} rows of values and a row of copies, but "
            f"{len(rows)} rows follow"
        )
    for row in rows:
        if len(row.cells) != goods:
            raise row.fault(f"expected {goods} numbers, found {len(row.cells)}")
    copies = [_whole(rows[-1], cell) for cell in rows[-1].cells]
    if sum(copies) * agents > 10 * MAX_COPIES or sum(copies) > MAX_COPIES:
        raise rows[-1].fault(
            f"there are too many copies; the limit is {MAX_COPIES:,}, and ten times as many values"
        )
    names = [[f"g{g}" + f".{c + 1}" * (n > 1) for c in range(n)] for g, n in enumerate(copies, 1)]
    valuations = {}
    for i, row in enumerate(rows[:-1], 1):
        try:
            values = list(map(exact, row.cells))
        except InputError as error:
            raise row.fault(error) from None
        valuations[f"a{i}"] = {
            name: v for group, v in zip(names, values, strict=True) for name in group
        }
    return {"format": "efx-instance/1", "valuations": valuations}


def _whole(row: Row, cell: str) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]{0,8}", cell):
        raise row.fault(f"expected a whole number from 1 to 999999999, found {quote(cell)}")
    return int(cell.lstrip("0"))
