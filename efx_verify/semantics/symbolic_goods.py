"""Symbolic worlds of real goods or chores, in which a solver finds examples and counterexamples.

This is finite model finding by grounding. In contrast to bounded.py, each good and each value is
encoded, so every solution is an instance that can be written down and replayed. The two kinds of
graph are in symbolic_edges.py and symbolic_items.py.
"""

from abc import abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import lcm
from typing import Any

from efx_solver.instance import Instance
from efx_solver.valuations import Good, Valuation, negated
from efx_verify.backends.circuit import ZERO, Bit, Circuit, negate
from efx_verify.backends.order_encoding import LARGEST_UNKNOWN, SmallCircuit
from efx_verify.backends.smt import ARITHMETIC, Session
from efx_verify.kernel.model import Family, State, Variable
from efx_verify.kernel.setting import (
    MONOTONE_CHORES,
    MONOTONE_GOODS,
    Method,
    OutsideSettingError,
    Setting,
)
from efx_verify.kernel.terms import Agent, Agents, Bundles, Cycle, Formula, Set
from efx_verify.model.shapes import agent_names
from efx_verify.semantics.cycles import all_cycles, cycle_through
from efx_verify.semantics.grounding import Bits
from efx_verify.semantics.symbolic_graphs import SymbolicGraphs
from efx_verify.semantics.symbolic_valuations import symbolic_valuation
from efx_verify.semantics.world import Partition, Snapshot, World, assigned
from efx_verify.spec.ir import Scope, SymbolKind

#: Each solution has non-negative, monotone values or costs. `drop` and the best sets rely on that:
#: they take maxima from 0, and a good that does not concern an agent as the one to remove.
REAL_GOODS = Method("the search for examples with real goods", MONOTONE_GOODS, MONOTONE_CHORES)


class RealGoods(SymbolicGraphs):
    """The worlds in a scope whose goods are written out, with valuations of one class.

    A subclass says where goods can be, and calls `_place_goods`.
    """

    def __init__(
        self, scope: Scope, given: Sequence[Formula], setting: Setting, valuations: str, small: bool
    ) -> None:
        """Lay out the slots, for valuations of a class that lies within the setting's.

        With `small`, the values are small whole numbers, among which a search is far quicker.
        """
        REAL_GOODS.require(setting)
        # An example has to lie in the setting, so here a narrower setting is the danger.
        found_in = replace(setting, valuations=valuations)
        if not setting.covers(found_in):
            raise OutsideSettingError(f"an example with {found_in} need not be one with {setting}")
        super().__init__(scope, given, SmallCircuit() if small else Circuit(), setting)
        self.valuation_class = valuations
        #: An example is given whole values up to this one, if it can have them.
        self.largest_sought = LARGEST_UNKNOWN if small else 9
        #: For each good: its bundle in each partition, and whether it exists.
        self.bundles_of_good: list[tuple[int, ...]] = []
        self.goods: list[Bit] = []

    def _place_goods(self) -> None:
        """Work out from `bundles_of_good` and `goods` what is in each bundle, and make values."""
        c, cells = self.circuit, list(enumerate(self.bundles_of_good))
        #: For each bundle, the goods that it may have.
        self.inside = {b: [g for g, cell in cells if b in cell] for b in self.bundles}
        content = {b: [self.goods[g] for g in goods] for b, goods in self.inside.items()}
        self.dummies = {
            b: c.both(bit, negate(c.any(content[b]))) for b, bit in self.bundles.items()
        }
        self.singles = {
            b: c.both(bit, c.at_most_one(content[b])) for b, bit in self.bundles.items()
        }
        #: For each agent, the goods that may concern it.
        self.own = [
            [g for g, cell in cells if i in self.layout.ends[cell[0]]]
            for i in sorted(self.layout.agents)
        ]
        self.valuations = [symbolic_valuation(c, self.valuation_class, own) for own in self.own]
        for valuation in self.valuations:
            valuation.constrain()
        #: The unknown values.
        self.numbers = [number for valuation in self.valuations for number in valuation.numbers]

    @cached_property  # one solver for this object's circuit, which it follows as that grows
    def session(self) -> Session | SmallCircuit:
        """The solver that answers questions about this circuit."""
        c = self.circuit
        return c if isinstance(c, SmallCircuit) else Session(c, ARITHMETIC, simplify=True)

    def missing_ends(self) -> list[Bit]:
        """Return the bits which say that an item does not concern an agent whom it could."""
        return []

    @abstractmethod
    def solved_ends(self, b: int) -> Iterable[int]:
        """Return the ends of a bundle in the last solution."""

    def _goods_in(self, bundles: Bits) -> dict[int, Bit]:
        held = self.merge(
            (bit, {g: self.goods[g] for g in self.inside[b]}) for b, bit in bundles.items()
        )
        return {g: bit for g, bit in held.items() if bit is not False}

    def _own_goods(self, i: int, bundles: Bits) -> dict[int, Bit]:
        return self._goods_in({b: x for b, x in bundles.items() if b in self.layout.incident[i]})

    def value(self, i: int, bundles: Bits) -> str:
        """Return what the goods in the bundles are worth to agent i."""
        return self.valuations[i].value(self._own_goods(i, bundles))

    def _without(self, i: int, own: Bits, good: int) -> str:
        return self.valuations[i].value({g: bit for g, bit in own.items() if g != good})

    def drop(self, i: int, bundles: Bits) -> str:
        """Return the most that the bundles are worth to agent i without one good."""
        c = self.circuit
        goods = self._goods_in(bundles)
        own = {g: goods[g] for g in self.own[i] if g in goods}
        left = (c.choose(bit, self._without(i, own, g), ZERO) for g, bit in own.items())
        has_foreign_good = c.any(bit for g, bit in goods.items() if g not in own)
        return c.choose(has_foreign_good, self.valuations[i].value(own), c.largest(left))

    def drop_largest(self, i: int, bundles: Bits) -> str:
        """Return the least that the bundles are worth to agent i without one good.

        Leaving out a good that is not among them gives their whole value, which is no less.
        """
        own = self._own_goods(i, bundles)
        return self.circuit.least(self._without(i, own, g) for g in own) if own else ZERO

    def bits_named(self, name: str, kind: SymbolKind) -> Any:
        """Return the bits of a free symbol. A family has a list of them, by agent."""
        if issubclass(kind, Family):
            return [self.family(name, i) for i in sorted(self.layout.agents)]
        return self.symbol(kind.make("var", data=name))

    def solution(self) -> "Solution":
        """Return the last solution, with its values scaled to integers and its agents in order."""
        session = self.session
        fractions = {number: session.number(number) for number in self.numbers}
        scale = lcm(*(value.denominator for value in fractions.values()))
        values = {number: int(value * scale) for number, value in fractions.items()}
        places = [sum(map(session.truth, count)) for count in self.positions]
        places = places or sorted(self.layout.agents)
        agents = agent_names(self.scope.agents)
        present = sorted(session.members(dict(enumerate(self.goods))))
        letter = "c" if self.setting.items == "chores" else "g"
        names = {g: f"{letter}{k}" for k, g in enumerate(present, 1)}
        ends = {
            b: tuple(agents[k] for k in sorted(places[i] for i in self.solved_ends(b)))
            for b in sorted(session.members(self.bundles))
        }
        ends_of: dict[Good, tuple[str, ...]] = {
            name: ends[self.bundles_of_good[g][0]] for g, name in names.items()
        }
        valuations: dict[Hashable, Valuation] = {}
        for place, agent in enumerate(agents):
            own = {g: name for g, name in names.items() if agent in ends_of[name]}
            sizes = self.valuations[places.index(place)].solved(own, values)
            valuations[agent] = negated(sizes) if self.setting.items == "chores" else sizes
        # With any number of ends, a bundle is its item, and those with equal ends belong together.
        has_edges = self.setting.ends == 2
        bundle_names = {b: f"B{k}" if has_edges else names[b] for k, b in enumerate(ends, 1)}
        cuts: dict[tuple[object, tuple[str, ...]], dict[str, tuple[str, ...]]] = {}
        for b, name in bundle_names.items():
            cut = cuts.setdefault((has_edges and self.layout.partition[b], ends[b]), {})
            cut[name] = tuple(names[g] for g in self.inside[b] if g in names)
        partitions = [Partition(its_ends, cut) for (_, its_ends), cut in cuts.items()]
        world = World(Instance(ends_of, valuations, self.setting.items), agents, partitions)
        index = {b: world.bundle_index[name] for b, name in bundle_names.items()}
        return Solution(self, world, places, index)


@dataclass(frozen=True)
class Solution:
    """The solver's last solution as a concrete world. It is void once the solver is asked again."""

    goods: RealGoods
    world: World
    #: The index in the world of each agent of the circuit, and of each filled slot.
    agent_index: Sequence[int]
    bundle_index: Mapping[int, int]

    def read(self, kind: SymbolKind, bits: Any) -> Any:
        """Return the value of an element, a set or a family, in the world's indices."""
        if kind is Family:
            in_order = map(self.agent_index.index, sorted(self.world.agents))
            return tuple(self.read(Bundles, bits[i]) for i in in_order)
        chosen = self.goods.session.members(bits)
        if kind is Cycle:
            cycle = all_cycles(len(self.agent_index))[min(chosen)]
            return cycle_through([self.agent_index[i] for i in cycle])
        index = self.agent_index if kind in (Agent, Agents) else self.bundle_index
        members = frozenset(index[x] for x in chosen)
        return members if issubclass(kind, Set) else min(members)

    def snapshot(self, name: str, variables: Iterable[Variable[Any]]) -> Snapshot:
        """Return the state of this name. It and these variables must have had bits when solved."""
        bits, state = self.goods.states[name], State.named(name)
        values = ((v.name, self.read(v.kind, self.goods.symbol(v(state)))) for v in variables)
        return Snapshot(
            self.read(Family, bits.held), self.read(Bundles, bits.retired), assigned((), values)
        )
