"""Allocations: a mapping from agents to goods, or the output of `efx solve --json`."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from efx_solver.errors import quote
from efx_solver.instance import Agent, Instance
from efx_solver.valuations import Good
from efx_verify.formats import documents
from efx_verify.formats.documents import Place, fault, mapping, name_in, names
from efx_verify.formats.files import naming


def load_allocation(source: Any, instance: Instance) -> dict[Agent, list[Good]]:
    """Every agent's goods. An agent who is not mentioned holds nothing."""
    with naming(source):
        document = mapping(documents.load(source), (), "an object from agents to their goods")
        place: Place = ()
        if isinstance(document.get("status"), str) and "allocation" in document:
            place = ("allocation",)
            document = mapping(document["allocation"], place, "an allocation")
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
                raise fault(
                    (*place, agent),
                    f"the {kind} {quote(thing)} is given twice: "
                    f"to {quote(holder[thing])} and to {quote(agent)}",
                )
    return shares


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
