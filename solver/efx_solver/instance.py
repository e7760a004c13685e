"""An instance: agents, goods, whom each good concerns, and valuations."""

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Literal, Self

from efx_solver.errors import InputError, quote
from efx_solver.exact import Value
from efx_solver.valuations import Good, Valuation

Agent = Hashable
#: Goods have no negative value and chores no positive one. Mixed items are additive, of any sign.
ItemKind = Literal["goods", "chores", "mixed"]
#: What messages call one item of each kind, and the kind itself.
ITEM_NOUNS: Mapping[str, str] = {"goods": "good", "chores": "chore", "mixed": "item"}
KIND_NAMES: Mapping[str, str] = {"goods": "goods", "chores": "chores", "mixed": "mixed items"}


class Instance:
    """A fair-division problem: the agents whom each good concerns, and each agent's valuation."""

    def __init__(
        self,
        ends: Mapping[Good, tuple[Agent, ...]],
        valuations: Mapping[Agent, Valuation],
        item_kind: ItemKind = "goods",
        entitlements: Mapping[Agent, Value] | None = None,
    ) -> None:
        self.agents = tuple(valuations)
        self.goods = tuple(ends)
        self.ends_of = ends
        self.valuations = valuations
        #: What the items are. Each method checks this before it runs.
        self.item_kind = item_kind
        #: Each agent's positive weight, or None if none were given.
        self.entitlements = entitlements

    @property
    def item_noun(self) -> str:
        """What one item is called in messages: "good", "chore" or "item"."""
        return ITEM_NOUNS[self.item_kind]

    def with_valuations(self, valuations: Mapping[Agent, Valuation]) -> Self:
        """Return the instance with other valuations, of the same agents and kind of items."""
        return type(self)(self.ends_of, valuations, self.item_kind, self.entitlements)

    def without_entitlements(self) -> Self:
        """Return the instance as the notions that ignore entitlements see it."""
        if self.entitlements is None:
            return self
        return type(self)(self.ends_of, self.valuations, self.item_kind)

    def restricted_to(self, agents: Iterable[Agent], goods: Iterable[Good]) -> "Instance":
        """Return the instance of some agents and goods, which must include the goods' ends."""
        return Instance(
            {good: self.ends_of[good] for good in goods},
            {agent: self.valuations[agent] for agent in agents},
            self.item_kind,
        )

    def ends(self, good: Good) -> tuple[Agent, ...]:
        """The agents whom a good concerns."""
        if good not in self.ends_of:
            raise InputError(f"unknown {self.item_noun} {quote(good)}")
        return self.ends_of[good]

    def value(self, agent: Agent, goods: Iterable[Good]) -> Value:
        """An agent's value for a set of goods. Those that do not concern it add nothing."""
        if isinstance(goods, str):  # one name, and not its letters
            goods = [goods]
        try:
            own = [good for good in dict.fromkeys(goods) if agent in self.ends_of[good]]
            valuation = self.valuations[agent]
        except KeyError as error:
            name = quote(error.args[0])
            raise InputError(f"unknown agent or {self.item_noun} {name}") from None
        return valuation.value(own)

    @cached_property  # an instance's goods and ends do not change
    def goods_of(self) -> Mapping[Agent, list[Good]]:
        """The goods that concern each agent."""
        return goods_by_end(self.ends_of, self.agents)

    def __repr__(self) -> str:
        items = KIND_NAMES[self.item_kind]
        return f"<Instance: {len(self.agents)} agents, {len(self.goods)} {items}>"


def goods_by_end(
    ends_of: Mapping[Good, tuple[Agent, ...]], agents: Iterable[Agent]
) -> dict[Agent, list[Good]]:
    """Return the goods that concern each agent, given the agents whom each good concerns."""
    own: dict[Agent, list[Good]] = {agent: [] for agent in agents}
    for good, ends in ends_of.items():
        for agent in ends:
            own[agent].append(good)
    return own
