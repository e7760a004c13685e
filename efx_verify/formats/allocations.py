"""Allocations: goods by agent, a list of bundles, the output of `efx solve`, or agent,good rows."""

import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from efx_solver.errors import quote
from efx_solver.exact import is_boolean
from efx_solver.instance import Agent, Instance
from efx_solver.valuations import Good
from efx_verify.formats import documents
from efx_verify.formats.allocation_tables import OPTION, ROLES, from_rows
from efx_verify.formats.arrays import frame_cells, is_frame, table_of
from efx_verify.formats.columns import read_columns
from efx_verify.formats.documents import Place, input_error, mapping, name_in, names, one_of
from efx_verify.formats.files import Source, naming, write_text
from efx_verify.formats.objects import as_builtin
from efx_verify.formats.sources import is_path, read_file
from efx_verify.formats.spelling import NameResolver
from efx_verify.formats.tables import Table, escape_formula, read_csv, write_rows
from efx_verify.model.efx_check import in_order

FORMAT = "efx-allocation/1"


def load_allocation(
    source: Any,
    instance: Instance,
    columns: Any = None,
    unwrap: Callable[[Any], Any] = lambda raw: raw,
) -> dict[Agent, list[Good]]:
    """Read an allocation from a file or an object, and return each agent's goods.

    An agent who is not mentioned holds nothing. `columns` names the columns of a table, as
    `--allocation-columns` does. `unwrap` may take the allocation out of another kind of document.
    """
    wanted = read_columns(columns, ROLES, OPTION)
    with naming(source):
        raw = unwrap(read_file(source) if is_path(source) else source)
        if isinstance(raw, str):
            raw = read_csv(raw)
        elif is_frame(raw):
            raw = table_of(frame_cells(raw), first=1 - raw.index.nlevels)
        if isinstance(raw, Table):
            raw = from_rows(raw, instance, wanted)
        elif wanted:
            warnings.warn(
                f"{OPTION} is not used, since the allocation is not a table", stacklevel=2
            )
        place: Place = ()
        if isinstance(raw := as_builtin(raw), Mapping):
            if isinstance(raw.get("format"), str):
                one_of(raw["format"], ("format",), [FORMAT])
            if any(isinstance(raw.get(key), str) for key in ("status", "format")):
                place = ("allocation",)
                raw = mapping(raw.get("allocation"), place, "an allocation")
        bundles = _respelled(_by_agent(raw, instance), place, instance)
        shares = read_shares(
            bundles, place, instance.valuations, instance.item_noun, instance.ends_of
        )
    return {agent: shares.get(agent, []) for agent in instance.agents}


def _by_agent(raw: object, instance: Instance) -> Mapping[Any, Any]:
    if not isinstance(raw, list | tuple):
        return mapping(raw, (), "an object from agents to their goods, or a list of bundles")
    if len(raw) != len(instance.agents):
        raise input_error(
            (), f"a list needs a bundle for each of {len(instance.agents)} agents, found {len(raw)}"
        )
    return dict(zip(instance.agents, raw, strict=True))


def _respelled(raw: Mapping[Any, Any], place: Place, instance: Instance) -> dict[Any, Any]:
    """Return each agent's list of goods, with all names spelt as in the instance."""
    agents, goods = NameResolver(instance.valuations), NameResolver(instance.ends_of)
    bundles: dict[Any, list[Any]] = {}
    for agent, bundle in raw.items():
        if agents[agent] in bundles:
            raise input_error(place, f"the agent {quote(agent)} is given twice")
        listed = documents.items(as_builtin(bundle), (*place, agent), "a list of goods")
        bundles[agents[agent]] = listed
    if _are_marks(bundles.values(), len(instance.goods)):
        return {
            agent: [good for good, mark in zip(instance.goods, marks, strict=True) if mark]
            for agent, marks in bundles.items()
        }
    return {agent: [goods[good] for good in bundle] for agent, bundle in bundles.items()}


def _are_marks(bundles: Collection[list[Any]], goods: int) -> bool:
    """Return whether each list has a 0 or 1 for each good, rather than names of goods.

    Read as names, two such lists would give some good twice, so there is no ambiguity.
    """
    if any(len(marks) != goods for marks in bundles):
        return False
    marks = [mark for marks in bundles for mark in marks]
    are_bits = all(isinstance(mark, Real) and mark in (0, 1) for mark in marks)
    return all(map(is_boolean, marks)) or (len(bundles) > 1 and are_bits and any(marks))


def read_shares(
    raw: object, place: Place, agents: Collection[Agent], kind: str, known: Collection[Any]
) -> dict[Agent, list[Any]]:
    """Read each agent's list of goods or bundles, and refuse one that is in two lists."""
    shares = {}
    holder: dict[Any, Agent] = {}
    for agent, listed in mapping(raw, place).items():
        name_in(agent, place, "agent", agents)
        shares[agent] = names(listed, (*place, agent), kind, known)
        for name in shares[agent]:
            if holder.setdefault(name, agent) != agent:
                cause = (
                    f"the {kind} {quote(name)} is given twice: to {quote(holder[name])} and to "
                    f"{quote(agent)}"
                )
                raise input_error((*place, agent), cause)
    return shares


def write_allocation(
    instance: Instance, allocation: Mapping[Agent, Iterable[Good]]
) -> dict[str, list[str]]:
    """Return an allocation as JSON has it, with agents and goods in the instance's order."""
    held, _ = in_order(instance, allocation)
    return {str(agent): list(map(str, goods)) for agent, goods in held.items()}


def save_allocation(path: Source, allocation: Mapping[str, list[str]]) -> None:
    """Write an allocation as CSV or TSV if the file's ending says so, and else as JSON."""
    if delimiter := {".csv": ",", ".tsv": "\t"}.get(Path(path).suffix.lower()):
        rows = (
            [escape_formula(agent), good]
            for agent, goods in allocation.items()
            for good in [*map(escape_formula, goods)] or [""]
        )
        text = write_rows([["agent", "good"], *rows], delimiter)
        if not text.isascii():
            text = "\ufeff" + text  # the byte order mark tells Excel the encoding
        write_text(path, text)
    else:
        write_text(path, allocation_as_json(allocation))


def allocation_as_json(allocation: Mapping[str, list[str]]) -> str:
    """Return the text of a JSON file with this allocation."""
    return documents.dumps({"format": FORMAT, "allocation": dict(allocation)})
