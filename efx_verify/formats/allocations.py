"""Allocations: goods by agent in JSON, the output of `efx solve --json`, or agent,good rows."""

import unicodedata
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from efx_solver.errors import quote
from efx_solver.instance import Agent, Instance
from efx_solver.valuations import Good
from efx_verify.formats import documents
from efx_verify.formats.documents import Place, fault, mapping, name_in, names, one_of, unknown
from efx_verify.formats.files import Source, naming, write_text
from efx_verify.formats.tables import Row, as_text, heading, read_rows, write_rows

FORMAT = "efx-allocation/1"


def load_allocation(source: Any, instance: Instance) -> dict[Agent, list[Good]]:
    """Every agent's goods. An agent who is not mentioned holds nothing."""
    with naming(source):
        raw = documents.load(source, lambda text: _from_rows(text, instance))
        document = mapping(raw, (), "an object from agents to their goods")
        place: Place = ()
        if isinstance(document.get("format"), str):
            one_of(document["format"], ("format",), [FORMAT])
        if any(isinstance(document.get(key), str) for key in ("status", "format")):
            place = ("allocation",)
            document = mapping(document.get("allocation"), place, "an allocation")
        shares = read_shares(document, place, instance.valuations, "good", instance.ends_of)
    return {agent: shares.get(agent, []) for agent in instance.agents}


def read_shares(
    raw: object, place: Place, agents: Collection[Agent], kind: str, known: Collection[Any]
) -> dict[Agent, list[Any]]:
    """Lists by agent, with nothing in two lists."""
    shares, holder = {}, dict[Any, Agent]()
    for agent, listed in mapping(raw, place).items():
        name_in(agent, place, "agent", agents)
        shares[agent] = names(listed, (*place, agent), kind, known)
        for thing in shares[agent]:
            if holder.setdefault(thing, agent) != agent:
                cause = (
                    f"the {kind} {quote(thing)} is given twice: to {quote(holder[thing])} and to "
                    f"{quote(agent)}"
                )
                raise fault((*place, agent), cause)
    return shares


def _from_rows(text: str, instance: Instance) -> dict[Agent, list[Good]]:
    rows, _ = read_rows(text)
    known = {"agent": _by_cell(instance.agents), "good": _by_cell(instance.goods)}
    column, width = {"agent": 0, "good": 1}, 2
    for position, row in enumerate(rows[:50]):
        if known.keys() <= set(headings := list(map(heading, row.cells))):
            column, width = {kind: headings.index(kind) for kind in known}, len(headings)
            rows = rows[position + 1 :]
            break
        if row[0] in known["agent"]:
            break

    def look_up(row: Row, kind: str) -> Any:
        if len(found := known[kind].get(cell := row[column[kind]], [])) != 1:
            raise row.fault(
                f"{quote(cell)} fits several names"
                if found
                else unknown((), kind, cell, known[kind])
            )
        return found[0]

    shares: dict[Agent, list[Good]] = {}
    given: dict[Good, int] = {}
    for row in rows:
        if len(row.cells) > width:
            raise row.fault(f"expected an agent and one good, found {len(row.cells)} cells")
        share = shares.setdefault(look_up(row, "agent"), [])
        if row[column["good"]]:
            share.append(good := look_up(row, "good"))
            if given.setdefault(good, row.number) != row.number:
                raise row.fault(f"the good {quote(good)} is given twice; see row {given[good]}")
    return shares


def _by_cell(things: Collection[Any]) -> dict[str, list[Any]]:
    """The names that a cell can mean: as we write them, or else as typed."""
    written: dict[str, list[Any]] = {}
    typed: dict[str, list[Any]] = {}
    for thing in things:
        for index, text in ((written, as_text(str(thing))), (typed, str(thing))):
            index.setdefault(unicodedata.normalize("NFC", text).strip(), []).append(thing)
    return typed | written


def write_allocation(
    instance: Instance, allocation: Mapping[Agent, Iterable[Good]]
) -> dict[str, list[str]]:
    """Agents and goods both come in the instance's order."""
    holder = {good: agent for agent, goods in allocation.items() for good in goods}
    written: dict[Agent, list[str]] = {agent: [] for agent in instance.agents}
    for good in instance.goods:
        if good in holder:
            written[holder[good]].append(str(good))
    return {str(agent): goods for agent, goods in written.items()}


def save_allocation(path: Source, allocation: Mapping[str, list[str]]) -> None:
    """As CSV or TSV by the file's ending, and else as JSON."""
    if delimiter := {".csv": ",", ".tsv": "\t"}.get(Path(path).suffix.lower()):
        rows = (
            [as_text(agent), good]
            for agent, goods in allocation.items()
            for good in [*map(as_text, goods)] or [""]
        )
        text = write_rows([["agent", "good"], *rows], delimiter)
        write_text(
            path, "\ufeff" * (not text.isascii()) + text
        )  # the mark tells Excel the encoding
    else:
        write_text(path, documents.dumps({"format": FORMAT, "allocation": dict(allocation)}))
