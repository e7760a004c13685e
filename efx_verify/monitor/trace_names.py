"""Turns the names in a trace into a world's indices and back, and checks its partitions.

A *route* of a trace is the run of one theorem's construction, on the graph or on a component.

A *world* is a finite structure for terms: agents, their bundles of goods, and their valuations.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

from efx_solver.errors import braces, quote
from efx_solver.instance import Agent as AgentName
from efx_solver.instance import Instance
from efx_solver.valuations import Good
from efx_verify.formats.documents import Place, input_error, mapping, name_in, names, record
from efx_verify.formats.traces import NamedRoute, Trace, TraceMove
from efx_verify.kernel.model import Family, Variable
from efx_verify.kernel.programs import Loop
from efx_verify.kernel.terms import Agent, Agents, Bundles, Cycle, Set
from efx_verify.monitor.property_checker import ViolationError, ViolationKind, illegal_move
from efx_verify.semantics.cycles import cycle_through
from efx_verify.semantics.world import Partition, Snapshot, StateChange, Variables, World
from efx_verify.spec.ir import SymbolKind, parameters_of, variables_in


def require_partitions(
    instance: Instance, partitions: Sequence[Partition], kept: Mapping[AgentName, Sequence[Good]]
) -> None:
    """Raise ViolationError unless the partitions and the kept goods split the instance's goods.

    Each good must lie with one set of ends, or one agent without neighbours, that includes all whom
    it concerns. It is worthless to any others there. Two partitions with the same ends must split
    the same goods.
    """

    def broken(detail: str) -> ViolationError:
        return ViolationError(ViolationKind.PARTITION, detail)

    item = "chore" if instance.item_kind == "chores" else "good"
    homes: dict[frozenset[AgentName], set[Good]] = {}
    for partition in partitions:
        ends = frozenset(partition.ends)
        goods = [good for bundle in partition.bundles.values() for good in bundle]
        if not goods:
            raise broken(f"the bundles of {braces(ends)} have no {item}s")
        if len(set(goods)) < len(goods):
            raise broken(f"the bundles of {braces(ends)} overlap")
        if homes.setdefault(ends, set(goods)) != set(goods):
            raise broken(f"two partitions of {braces(ends)} split different {item}s")
    sharing = frozenset[AgentName]().union(*homes)
    for agent, own in kept.items():
        if agent in sharing:
            raise broken(f"{quote(agent)} keeps goods aside although it has a neighbour")
        homes[frozenset([agent])] = set(own)
    places: dict[Good, list[frozenset[AgentName]]] = {good: [] for good in instance.goods}
    for ends, members in homes.items():
        for good in members:
            places[good].append(ends)
    for good, found in places.items():
        if len(found) != 1:
            raise broken(f"the {item} {quote(good)} is in {len(found)} places, not in one")
        if not found[0].issuperset(instance.ends(good)):
            raise broken(
                f"the {item} {quote(good)} concerns {braces(instance.ends(good))}, "
                f"but is placed with {braces(found[0])}"
            )


def worlds_of(trace: Trace) -> list[World]:
    """Return a world for each route of a trace, or one world if it follows a statement.

    Raises ViolationError unless the bundles split the goods and the routes split the graph.
    """
    require_partitions(trace.instance, trace.partitions, trace.kept)
    groups = [trace.instance.agents] if trace.statement else [r.agents for r in trace.routes]
    group_of = {agent: k for k, agents in enumerate(groups) for agent in agents}
    if not len(group_of) == sum(map(len, groups)) == len(trace.instance.agents):
        raise ViolationError(ViolationKind.ROUTES, "each agent must be in exactly one route")
    partitions: list[list[Partition]] = [[] for _ in groups]
    for partition in trace.partitions:
        group, *others = {group_of[i] for i in partition.ends} or {0}
        if others:
            raise ViolationError(
                ViolationKind.ROUTES, f"{braces(partition.ends)} share goods, but no route"
            )
        partitions[group].append(partition)
    return [World(trace.instance, *part) for part in zip(groups, partitions, strict=True)]


class TraceNames:
    """Reads the names of agents and bundles in one trace, as indices of one of its worlds."""

    def __init__(self, trace: Trace) -> None:
        self.known: dict[str, set[Any]] = {
            "agent": set(trace.instance.agents),
            "bundle": {name for p in trace.partitions for name in p.bundles},
        }
        self._symbols = trace.symbols
        self._own_symbols = {
            k: route.symbols
            for k, route in enumerate(trace.routes)
            if isinstance(route, NamedRoute)
        }
        self._variables = trace.variables
        # Each route reads the same sets and families, so their names are checked once. The key is
        # their place in this trace, which decides them since the trace does not change.
        self._families: set[Place] = set()
        self._sets: dict[tuple[Place, str], frozenset[Any]] = {}

    def symbols(
        self, world: World, kinds: Mapping[str, SymbolKind], route: int = 0
    ) -> dict[str, Any]:
        """Return the values that the trace gives to these free symbols, in a route's world."""
        own = self._own_symbols.get(route, {})
        values = {}
        for name, kind in kinds.items():
            if name in own:
                values[name] = self.read(world, kind, own[name], ("routes", route, "symbols", name))
            elif name in self._symbols:
                values[name] = self.read(world, kind, self._symbols[name], ("symbols", name))
            else:
                raise input_error(("symbols",), f"the key {quote(name)} is missing")
        return values

    def variables(self, world: World, variables: Sequence[Variable[Any]]) -> Variables:
        """Return the first values that the trace gives to these variables, within one world."""
        given = record(
            self._variables, ("variables",), [v.name for v in variables], self._variables
        )
        return tuple(
            (v.name, self.read(world, v.kind, given[v.name], ("variables", v.name)))
            for v in variables
        )

    def assigns(self, world: World, loop: Loop, raw: Mapping[str, Any], place: Place) -> Any:
        """Return what a move states of the variables, as `describe_change` would write it."""
        kinds = {each.name: each.kind for each in _variables_of(loop)}
        written = {}
        for name, value in record(raw, place, [], list(kinds)).items():
            kind, here = kinds[name], (*place, name)
            if not issubclass(kind, Set):
                written[name] = write_names(world, kind, self.read(world, kind, value, here))
            elif change := {
                key: write_names(world, kind, self.read(world, kind, members, (*here, key), True))
                for key, members in record(value, here, [], ["adds", "removes"]).items()
                if members != []
            }:
                written[name] = change
        return written

    def choice(self, world: World, loop: Loop, move: TraceMove, place: Place) -> dict[str, Any]:
        """Return the values that a move gives to its loop's parameters."""
        variables = parameters_of(loop)
        if set(move.choice) != set(variables):
            raise input_error(
                place, f"this move chooses {braces(variables)}, not {braces(move.choice)}"
            )
        return {
            name: self.read(
                world, type(variable), move.choice[name], (*place, name), must_be_inside=True
            )
            for name, variable in variables.items()
        }

    def read(
        self, world: World, kind: SymbolKind, raw: Any, place: Place, must_be_inside: bool = False
    ) -> Any:
        """Return the element, set, cycle or family that the JSON value `raw` names.

        `place` says where it stands in the trace, for error messages. A set may have members of
        other routes. They are left out, or with `must_be_inside` make the move illegal.
        """
        if kind is Family:
            if place not in self._families:
                for agent in mapping(raw, place, "bundles by agent"):
                    name_in(agent, place, "agent", self.known["agent"])
                self._families.add(place)
            return tuple(
                self.read(world, Bundles, raw.get(agent, []), (*place, agent))
                for agent in world.agent_names
            )
        if kind is Cycle:
            in_turn = names(raw, place, "agent", self.known["agent"])
            if not in_turn:
                raise input_error(place, "a cycle has at least one agent")
            return cycle_through([self.read(world, Agent, agent, place) for agent in in_turn])
        noun = "agent" if kind in (Agent, Agents) else "bundle"
        index: Mapping[Any, int] = world.agent_index if noun == "agent" else world.bundle_index
        is_set = issubclass(kind, Set)
        if is_set and not must_be_inside:
            if (place, noun) not in self._sets:
                self._sets[place, noun] = frozenset(names(raw, place, noun, self.known[noun]))
            smaller, larger = sorted((self._sets[place, noun], index), key=len)
            return frozenset(index[name] for name in smaller if name in larger)
        listed = names(raw if is_set else [raw], place, noun, self.known[noun])
        if not all(name in index for name in listed):
            raise illegal_move(f"the chosen {noun} is of another route")
        return frozenset(index[name] for name in listed) if is_set else index[raw]


@cache  # by the loop, which is immutable syntax
def _variables_of(loop: Loop) -> list[Variable[Any]]:
    """Return the variables that a move assigns, and those that it reads to do so."""
    return variables_in([loop.then().store])


def write_names(world: World, kind: SymbolKind, value: Any) -> Any:
    """Return an element, set, cycle or family of a world by its names, as JSON data."""
    if kind is Family:
        return {
            agent: write_names(world, Bundles, share)
            for agent, share in zip(world.agent_names, value, strict=True)
            if share
        }
    if kind is Cycle:
        return [world.agent_names[i] for i in value]
    index = world.agent_names if kind in (Agent, Agents) else world.bundle_names
    return [index[x] for x in sorted(value)] if issubclass(kind, Set) else index[value]


def describe_move(
    world: World,
    algorithm: str,
    loop: Loop,
    choice: Mapping[str, Any],
    before: Snapshot,
    after: Snapshot,
) -> TraceMove:
    """Return the move between two states, as a trace has it."""
    return describe_change(world, algorithm, loop, choice, StateChange.between(before, after))


def describe_change(
    world: World, algorithm: str, loop: Loop, choice: Mapping[str, Any], change: StateChange
) -> TraceMove:
    """Return the move that makes this change, as a trace has it."""

    def by_agent(holdings: Iterable[tuple[int, int]]) -> dict[AgentName, list[str]]:
        shares: dict[AgentName, list[str]] = {}
        for i, b in sorted(holdings):
            shares.setdefault(world.agent_names[i], []).append(world.bundle_names[b])
        return shares

    assigns: dict[str, Any] = {}
    for variable in _variables_of(loop):
        name, kind = variable.name, variable.kind
        adds, removes = (
            [x for v, x in each if v == name] for each in (change.adds, change.removes)
        )
        if adds and not issubclass(kind, Set):
            assigns[name] = write_names(world, kind, adds[0])
        elif adds or removes:
            sides = {"adds": adds, "removes": removes}
            assigns[name] = {key: write_names(world, kind, xs) for key, xs in sides.items() if xs}
    return TraceMove(
        algorithm,
        loop.line,
        {
            name: write_names(world, type(v), choice[name])
            for name, v in parameters_of(loop).items()
        },
        by_agent(change.takes),
        by_agent(change.releases),
        write_names(world, Bundles, change.retires),
        assigns=assigns or None,
    )
