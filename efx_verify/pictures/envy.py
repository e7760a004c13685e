"""Who envies whom in an allocation, for arrows and for lists in words."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from efx_solver.exact import Value
from efx_solver.instance import Agent, Instance
from efx_solver.valuations import Good
from efx_verify.model.efx_check import check_efx

#: The goods that each agent holds.
DrawnShares = Mapping[Any, Collection[Good]]


class Envy(NamedTuple):
    """One agent's envy of another, with its values for its own share and for the other's."""

    agent: Agent
    envied: Agent
    own: Value
    other: Value
    #: Whether it breaks EFX.
    is_strong: bool


def envy_among(instance: Instance, shares: DrawnShares, agents: Sequence[Agent]) -> list[Envy]:
    """Return all envy between these agents, in their order."""
    strong = {(v.agent, v.envies) for v in check_efx(instance, shares, agents).violations}
    holder = {good: j for j in agents for good in shares.get(j, ())}
    found = []
    for i in agents:
        own = instance.value(i, shares.get(i, ()))
        # Any other share is worth 0 to i.
        concerning = {holder[good] for good in instance.goods_of[i] if good in holder}
        for j in agents:
            other = instance.value(i, shares[j]) if j in concerning else 0
            if other > own:
                found.append(Envy(i, j, own, other, (i, j) in strong))
    return found
