"""A concrete world: an instance whose goods are split into bundles, and the states in it.

Agents and bundles are indices here. Their names are only for reading and writing.
"""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any, NamedTuple

from efx_solver.exact import Value
from efx_solver.instance import Agent, Instance
from efx_solver.valuations import Good, Goods
from efx_verify.kernel.setting import MONOTONE_CHORES, MONOTONE_GOODS, Method, Setting

#: A set of agents, or of bundles.
Indices = frozenset[int]
#: The values of a state's variables, as pairs of a name and a value, in the order of the names.
Variables = tuple[tuple[str, Any], ...]

#: An agent values only the bundles of which it is an end, so `value` and `drop` skip the others.
#: All values have one sign, so `drop` and `drop_largest` compare them by their size.
CONCRETE_WORLDS = Method("evaluation in a concrete world", MONOTONE_GOODS, MONOTONE_CHORES)


@dataclass(frozen=True)
class Partition:
    """A split into named bundles of the goods that have the same ends."""

    ends: tuple[Agent, ...]
    bundles: Mapping[str, Goods]


def setting_of_partitions(instance: Instance, partitions: Iterable[Partition]) -> Setting:
    """Return the setting of an instance whose goods have been split into these partitions.

    The valuations are given the widest class, since nothing in a world needs a narrower one.
    """
    is_multigraph = all(len(partition.ends) == 2 for partition in partitions)
    return Setting(ends=2 if is_multigraph else "any", items=instance.item_kind)


@dataclass(frozen=True)
class Snapshot:
    """A concrete state: who holds which bundles, which are retired, and the variables' values."""

    #: Each agent's bundles.
    held: tuple[Indices, ...]
    retired: Indices = frozenset()
    variables: Variables = ()

    @property
    def allocated(self) -> Indices:
        """The bundles that somebody holds."""
        return frozenset().union(*self.held)


class StateChange(NamedTuple):
    """The difference between two states. An agent takes or releases a bundle as a pair (i, b)."""

    takes: Set[tuple[int, int]]
    releases: Set[tuple[int, int]]
    retires: Indices
    restores: Indices
    #: What enters and leaves the variables, as pairs of a name and a member. A variable for one
    #: agent or bundle counts as the set of it.
    adds: Set[tuple[str, int]] = frozenset()
    removes: Set[tuple[str, int]] = frozenset()

    @staticmethod
    def between(before: Snapshot, after: Snapshot) -> "StateChange":
        """Return the change that turns the first state into the second."""
        shares = list(enumerate(zip(before.held, after.held, strict=True)))
        had, has = _members(before.variables), _members(after.variables)
        return StateChange(
            {(i, b) for i, (old, new) in shares for b in new - old},
            {(i, b) for i, (old, new) in shares for b in old - new},
            after.retired - before.retired,
            before.retired - after.retired,
            has - had,
            had - has,
        )

    def applied_to(self, before: Snapshot) -> Snapshot:
        """Return the state that this change makes of the given one."""
        held = list(before.held)
        for i, b in (*self.takes, *self.releases):
            held[i] ^= {b}
        retired = (before.retired | self.retires) - self.restores
        values = dict(before.variables)
        for name, x in (*self.removes, *self.adds):
            values[name] = values[name] ^ {x} if isinstance(values[name], frozenset) else x
        return Snapshot(tuple(held), retired, tuple(values.items()))


def _members(variables: Variables) -> set[tuple[str, int]]:
    return {
        (name, x)
        for name, value in variables
        for x in (value if isinstance(value, frozenset) else [value])
    }


def assigned(variables: Variables, changes: Iterable[tuple[str, Any]]) -> Variables:
    """Return the values of some variables after these changes."""
    return tuple(sorted((dict(variables) | dict(changes)).items()))


class BundleLayout:
    """The multigraph, or hypergraph, with agents as vertices and bundles as edges."""

    def __init__(self, agents: int, partitions: Iterable[tuple[int, ...]]) -> None:
        """Number the bundles. A partition is given as its ends and then its number of bundles."""
        #: For each bundle, its ends, and the bundles of its partition.
        self.ends: list[Indices] = []
        self.partition: list[Indices] = []
        #: For each set of ends, the bundles that have it.
        self.pairs: dict[Indices, list[int]] = {}
        incident: list[list[int]] = [[] for _ in range(agents)]
        for *its_ends, size in partitions:
            members = range(len(self.ends), len(self.ends) + size)
            self.ends += [frozenset(its_ends)] * size
            self.partition += [frozenset(members)] * size
            self.pairs.setdefault(frozenset(its_ends), []).extend(members)
            for i in its_ends:
                incident[i].extend(members)
        self.agents = frozenset(range(agents))
        self.bundles = frozenset(range(len(self.ends)))
        #: For each agent, the bundles of which it is an end.
        self.incident = [frozenset(bundles) for bundles in incident]
        pair_of = {ends: frozenset(bundles) for ends, bundles in self.pairs.items()}
        #: For each bundle, those with the same ends.
        self.pair = [pair_of[ends] for ends in self.ends]

    def by_pair(self, bundles: Iterable[int]) -> list[list[int]]:
        """Return the bundles in groups that have the same ends, in order of their indices."""
        groups: dict[Indices, list[int]] = {}
        for b in sorted(bundles):
            groups.setdefault(self.ends[b], []).append(b)
        return list(groups.values())


def _size(value: Value) -> Value:
    return max(value, -value)


class World(BundleLayout):
    """An instance with its goods split into bundles, in which terms are interpreted.

    The caller sees to it that each good lies between all the agents whom it concerns.
    """

    def __init__(
        self, instance: Instance, agents: Sequence[Agent], partitions: Sequence[Partition]
    ) -> None:
        self.setting = setting_of_partitions(instance, partitions)
        CONCRETE_WORLDS.require(self.setting)
        self.instance = instance
        self.agent_names = agents
        self.partitions = partitions
        self.agent_index = {agent: i for i, agent in enumerate(agents)}
        super().__init__(
            len(agents),
            ((*map(self.agent_index.__getitem__, p.ends), len(p.bundles)) for p in partitions),
        )
        self.bundle_names = [name for p in partitions for name in p.bundles]
        self.bundle_index = {name: b for b, name in enumerate(self.bundle_names)}
        #: For each bundle, its goods.
        self.goods = [goods for p in partitions for goods in p.bundles.values()]
        self.neighbours = [
            frozenset(j for b in self.incident[i] for j in self.ends[b] if j != i)
            for i in range(len(agents))
        ]
        #: The state in which nobody holds anything.
        self.empty = Snapshot((frozenset(),) * len(agents))

    def goods_in(self, bundles: Iterable[int]) -> list[Good]:
        """Return the goods in some bundles, each of them once."""
        return list(dict.fromkeys(good for b in sorted(bundles) for good in self.goods[b]))

    def own_goods(self, i: int, bundles: Iterable[int]) -> Goods:
        """Return the goods in some bundles that concern agent i."""
        agent = self.agent_names[i]
        return tuple(good for good in self.goods_in(bundles) if agent in self.instance.ends(good))

    def value(self, i: int, bundles: Indices) -> Value:
        """Return what the goods in some bundles are worth to agent i together."""
        near = bundles & self.incident[i]
        return self.instance.value(self.agent_names[i], self.goods_in(near)) if near else 0

    def drop(self, i: int, bundles: Indices) -> Value:
        """Return the bundles' value to i without the item that changes it least, or else 0."""
        return max(self._without_each(i, bundles), key=_size, default=0)

    def drop_largest(self, i: int, bundles: Indices) -> Value:
        """Return the bundles' value to i without the item that changes it most, or else 0."""
        return min(self._without_each(i, bundles), key=_size, default=0)

    def _without_each(self, i: int, bundles: Indices) -> list[Value]:
        if bundles.isdisjoint(self.incident[i]):
            return []
        goods, agent = self.goods_in(bundles), self.agent_names[i]
        return [self.instance.value(agent, goods[:k] + goods[k + 1 :]) for k in range(len(goods))]

    def best_set(self, i: int, pool: Indices) -> Indices:
        """Return a set that i values most among those with one bundle of each pair in the pool."""
        groups = self.by_pair(pool)
        valuation = self.instance.valuations[self.agent_names[i]]
        picks = valuation.best([[self.own_goods(i, (b,)) for b in group] for group in groups])
        return frozenset(group[pick] for group, pick in zip(groups, picks, strict=True))

    def allocation(self, state: Snapshot) -> dict[Agent, list[Good]]:
        """Return each agent's goods in a state, by their names."""
        return {
            agent: self.goods_in(held)
            for agent, held in zip(self.agent_names, state.held, strict=True)
        }
