"""An instance: agents, goods, whom each good concerns, and valuations."""

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property

from efx_solver.exact import Value
from efx_solver.valuations import Good, Valuation

Agent = Hashable


class Instance:
    def __init__(
        self, ends: Mapping[Good, tuple[Agent, ...]], valuations: Mapping[Agent, Valuation]
    ) -> None:
        self.agents = tuple(valuations)
        self.goods = tuple(ends)
        self.ends_of = ends
        self.valuations = valuations

    def ends(self, good: Good) -> tuple[Agent, ...]:
        """The agents whom a good concerns."""
        return self.ends_of[good]

    def value(self, agent: Agent, goods: Iterable[Good]) -> Value:
        """An agent's value for a set of goods. Those that do not concern it add nothing."""
        own = (good for good in dict.fromkeys(goods) if agent in self.ends_of[good])
        return self.valuations[agent].value(own)

    @cached_property
    def goods_of(self) -> Mapping[Agent, list[Good]]:
        return goods_by_end(self.ends_of, self.agents)

    def __repr__(self) -> str:
        return f"<Instance: {len(self.agents)} agents, {len(self.goods)} goods>"


def goods_by_end(
    ends_of: Mapping[Good, tuple[Agent, ...]], agents: Iterable[Agent]
) -> dict[Agent, list[Good]]:
    own: dict[Agent, list[Good]] = {agent: [] for agent in agents}
    for good, ends in ends_of.items():
        for agent in ends:
            own[agent].append(good)
    return own
