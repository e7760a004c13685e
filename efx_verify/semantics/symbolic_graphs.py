"""Every graph on n agents at once: a solver chooses the bundles, states and symbols.

This is finite model finding within a scope, as in Alloy (Jackson, "Software Abstractions", 2006).
There are slots for bundles, and a bit says whether a slot is filled. In a multigraph each pair of
agents has its own slots. With any number of ends, a slot is for one item that may concern anybody.
Symmetry is broken by the least number heuristic (Zhang and Zhang, "SEM: a System for Enumerating
Models", IJCAI 1995).
"""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from itertools import combinations, permutations, product
from typing import NamedTuple

from efx_verify.backends.circuit import Bit, Circuit, Unary, negate
from efx_verify.kernel.model import State
from efx_verify.kernel.setting import MONOTONE_CHORES, MONOTONE_GOODS, Method, Setting
from efx_verify.kernel.terms import EACH, Agent, Bundle, Element, Formula, Term, all_of
from efx_verify.semantics.grounding import BitBindings, Bits, Grounder
from efx_verify.semantics.world import BundleLayout
from efx_verify.spec.ir import Scope
from efx_verify.spec.properties import orientation

#: Renaming the agents of a world gives another such world, as their entitlements are equal and
#: the solver chooses their order. So does renaming items. Hence `candidates` loses nothing.
SYMBOLIC_GRAPHS = Method(
    "the search through all graphs of one size", MONOTONE_GOODS, MONOTONE_CHORES
)


@dataclass(frozen=True)
class _Size(Scope):
    """A scope that may have a single agent."""

    def __post_init__(self) -> None:
        pass


def sized(scope: Scope, **sizes: int) -> Scope:
    """Return the scope with some sizes replaced. Unlike an author's, it may have one agent."""
    return _Size(**asdict(scope) | sizes)


def fewest_agents(setting: Setting) -> int:
    """Return how many agents the smallest instances of a setting have."""
    return 2 if setting.ends == 2 else 1


class Named(NamedTuple):
    """The choices so far have mentioned only agents, and items, with indices below these."""

    agents: int = 0
    items: int = 0


@dataclass
class StateBits:
    """A symbolic state: each agent's bundles, their union, and the retired bundles."""

    held: Sequence[Bits]
    allocated: Bits
    retired: Bits


@cache  # by the state's name, which alone decides the formula
def _oriented(state: str) -> Formula:
    """Return the formula that the state of this name is an orientation."""
    (unlabelled,) = orientation(State.named(state)).pieces()
    return unlabelled


class SymbolicGraphs(Grounder):
    """A grounder for all worlds in a scope that have exactly `scope.agents` agents.

    A subclass sets `dummies` and `singles`, and says what values are.
    """

    dummies: Bits
    singles: Bits

    def __init__(
        self, scope: Scope, given: Sequence[Formula], circuit: Circuit, setting: Setting
    ) -> None:
        """Lay out the slots. Call `assume` next, which asserts the `given` formulas."""
        SYMBOLIC_GRAPHS.require(setting)
        everybody = range(scope.agents)
        partitions: list[tuple[int, ...]] = [(*everybody, 1)] * scope.items
        if setting.ends == 2:
            pairs = combinations(everybody, 2)
            partitions = [(i, j, scope.bundles) for i, j in pairs for _ in range(scope.partitions)]
        super().__init__(BundleLayout(scope.agents, partitions), circuit, setting)
        self.bundles = self._pair_slots() if setting.ends == 2 else self._item_slots()
        self.scope = scope
        self.given = given
        # A state, a variable or a family's share is one unknown, so its bits are kept by its name.
        self.states: dict[str, StateBits] = {}
        self._symbols: dict[object, Bits] = {}
        self._assumed = {piece for formula in given for piece in formula.pieces()}
        self.named = Named()
        #: Each agent's place in the order of the agents. It is empty until a term asks for it.
        self.positions: list[Unary] = []

    def _pair_slots(self) -> Bits:
        """Return bits by which a partition fills up from its first slot, after its pair's first."""
        c, layout = self.circuit, self.layout
        slots: dict[int, Bit] = {}
        for b in sorted(layout.bundles):
            previous = min(layout.pair[b]) if b == min(layout.partition[b]) else b - 1
            slots[b] = c.both(slots.get(previous, True), c.fresh())
        c.require(c.any(slots.values()))
        return slots

    def _item_slots(self) -> Bits:
        """Return bits by which the slots fill up from the first, which always has an item."""
        slots: dict[int, Bit] = {0: True}
        for b in range(1, len(self.layout.bundles)):
            slots[b] = self.circuit.both(slots[b - 1], self.circuit.fresh())
        return slots

    def cells(self, slots: Sequence[int]) -> Iterator[tuple[tuple[int, ...], Bit]]:
        """Yield each way to take one of a pair's slots from each partition, and if goods fit there.

        A partition that is absent has all goods in its first slot.
        """
        cuts = sorted({tuple(sorted(self.layout.partition[b])) for b in slots})
        for cell in product(*cuts):
            needed = set(cell) - {cut[0] for cut in cuts[1:]}
            yield cell, self.circuit.all(self.bundles[b] for b in needed)

    def assume(self, goals: Sequence[Formula] = ()) -> None:
        """Assert the given formulas, after making bits for their free variables and the goals'."""
        for variable in all_of(*self.given, *goals).variables:
            self.symbol(variable)
        for formula in self.given:
            self.circuit.require(self.witness(formula, True, {}))

    def candidates(self, variable: Term) -> list[int]:
        """Return the agents, bundles or cycles to try, up to symmetry.

        The agents whom no earlier choice can have mentioned are interchangeable. So a choice of an
        agent needs only one of them, and a choice of an edge two. Items are like agents. A choice
        that tries everything, as that of a cycle or a set does, follows any renaming.
        """
        agents, items = self.named
        if isinstance(variable, Agent):
            self.named = Named(agents + 1, items)
            return sorted(self.layout.agents)[: agents + 1]
        if not isinstance(variable, Bundle):
            return super().candidates(variable)
        if self.setting.ends == 2:
            self.named = Named(agents + 2, items)
            return [b for b in self.bundles if max(self.layout.ends[b]) < agents + 2]
        self.named = Named(agents, items + 1)
        return sorted(self.bundles)[: items + 1]

    def choose(self, variable: Term) -> Bits:
        """Return new bits by which the solver chooses any existing value for a variable."""
        within = self.everything(type(variable))
        if isinstance(variable, Element) and variable.op == "variable":
            # It may first be met in one goal of several, each of which counts `named` for itself.
            choice: Bits = self.circuit.one_of(sorted(within))
        else:
            choice = self.free_choice(variable, within)
        if isinstance(variable, Element):
            self.circuit.require(self.circuit.subset(choice, within))
        return choice

    def position(self, i: int) -> Unary:
        """Return how many agents come before agent i, in an order that the solver chooses.

        With the order of the indices, the agents would not be interchangeable.
        """
        if not self.positions:
            c, agents = self.circuit, sorted(self.layout.agents)
            before: dict[tuple[int, int], Bit] = {p: c.fresh() for p in combinations(agents, 2)}
            before |= {(y, x): negate(bit) for (x, y), bit in before.items()}
            for x, y, z in permutations(agents, 3):
                c.require(c.implies(c.both(before[x, y], before[y, z]), before[x, z]))
            self.positions = [c.count(before[x, y] for x in agents if x != y) for y in agents]
        return self.positions[i]

    def compare(self, left: Term, right: Term, env: BitBindings) -> Bit:
        """Return the bit for left <= right, by cases on each chosen agent or bundle in them.

        Each case compares values of known agents and bundles, so formulas share these gates.
        """
        for variable in (*left.variables, *right.variables):
            if not isinstance(variable, Agent | Bundle):
                continue
            cases = self(variable, env)
            if len(cases) > 1:
                atom = Formula.make("at_most", left, right)
                return self.circuit.any(
                    self.circuit.both(bit, self(atom, {**env, variable.data: ((x, True),)}))
                    for x, bit in cases.items()
                )
        return super().compare(left, right, env)

    def symbol(self, term: Term) -> Bits:
        """Return the bits of a symbol that takes no argument, and make them at its first use."""
        if term.op in ("dummies", "singles"):
            return self.dummies if term.op == "dummies" else self.singles
        if term.op in ("allocated", "retired"):
            state = self.state(term.data)
            return state.allocated if term.op == "allocated" else state.retired
        if term not in self._symbols:
            self._symbols[term] = self.choose(term)
        return self._symbols[term]

    def define(self, symbol: Term, bits: Bits) -> None:
        """Give its bits to a state's variable that has not been used yet."""
        assert symbol not in self._symbols
        self._symbols[symbol] = bits

    def share(self, term: Term, i: int) -> Bits:
        """Return the bundles that a family or a state has for agent i."""
        return self.state(term.data).held[i] if term.op == "held" else self.family(term.data, i)

    def family(self, name: str, i: int) -> Bits:
        """Return agent i's bundles in the free family of this name."""
        if (name, i) not in self._symbols:
            self._symbols[name, i] = self._any_bundles()
        return self._symbols[name, i]

    def _any_bundles(self) -> Bits:
        return {b: self.circuit.both(bit, self.circuit.fresh()) for b, bit in self.bundles.items()}

    def state(self, name: str) -> StateBits:
        """Return the bits of the free state of this name, which may be any partial allocation.

        If it is given to be an orientation, then only orientations are encoded.
        """
        if name not in self.states:
            c, agents = self.circuit, self.layout.agents
            oriented = _oriented(name) in self._assumed
            held: list[dict[int, Bit]] = [{} for _ in agents]
            allocated = self._any_bundles()
            for b in self.bundles:
                holders = self.layout.ends[b] if oriented else agents
                for i, bit in c.one_of(sorted(holders)).items():
                    held[i][b] = c.both(allocated[b], bit)
            self.states[name] = StateBits(held, allocated, self._any_bundles())
        return self.states[name]

    def bits_of(self, state: State, env: BitBindings) -> StateBits:
        """Return the bits of a state that is given by terms, such as the one after a move."""
        share = state.held(EACH)
        held = [self(share, {**env, EACH.data: ((i, True),)}) for i in sorted(self.layout.agents)]
        return StateBits(held, self(state.allocated, env), self(state.retired, env))
