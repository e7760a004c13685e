"""Bounded model checking: all runs of an algorithm, unrolled into one circuit a move at a time.

The technique is that of Biere, Cimatti, Clarke and Zhu, "Symbolic model checking without BDDs",
1999. Here the graph, the goods, their values and the first state are all symbolic, so a solution is
a concrete instance together with a run on it.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from efx_verify.backends.circuit import Bit, negate
from efx_verify.kernel.model import State, Variable
from efx_verify.kernel.programs import START, Loop, at_state
from efx_verify.kernel.setting import MONOTONE_CHORES, MONOTONE_GOODS, Method
from efx_verify.kernel.terms import AGENTS, Formula, Set, all_of, for_all
from efx_verify.monitor.executions import Execution
from efx_verify.semantics.grounding import FEW_BUNDLES, BitBindings, Bits
from efx_verify.semantics.symbolic_goods import RealGoods
from efx_verify.semantics.symbolic_graphs import Named, StateBits
from efx_verify.spec.ir import (
    ContractIR,
    SymbolKind,
    lacks_choice,
    parameters_of,
    symbols_of,
    variables_of,
)

# The symbolic items that it unrolls over have monotone values or costs.
UNROLLING = Method("bounded model checking", MONOTONE_GOODS, MONOTONE_CHORES)
#: To show that no set can be chosen, all are tried, which is done only for so few edges.
_FEW_EDGES = 4


@dataclass
class Point:
    """The symbolic state of a run after some number of moves."""

    state: State
    #: Whether all moves so far were legal.
    reached: Bit
    #: The parameters of the current round.
    round: BitBindings
    #: Which loop has to move next, or None if the run is over.
    next: dict[Loop | None, Bit]
    #: The parameters that each loop would move with, and whether it legally does.
    choices: dict[Loop, dict[str, Bits]] = field(default_factory=dict)
    moves: dict[Loop, Bit] = field(default_factory=dict)
    #: Whether that move gives away a bundle that somebody holds.
    collides: Bit = False


class Unrolling:
    """All runs of a contract's algorithm up to some length, from the states that it requires."""

    def __init__(
        self,
        goods: RealGoods,
        contract: ContractIR,
        symbols: Mapping[str, SymbolKind] = {},
        variables: Iterable[Variable[Any]] = (),
    ) -> None:
        """Start with the runs of no moves.

        `symbols` and `variables` get values, besides the contract's own.
        """
        UNROLLING.require(contract.setting)
        self.goods = goods
        self.contract = contract
        self.circuit = goods.circuit
        goods.assume()
        self.circuit.require(
            negate(self.circuit.any(goods.state(START.allocated.data).retired.values()))
        )
        self.symbols = {
            name: (kind, goods.bits_named(name, kind))
            for name, kind in {**symbols_of([contract]), **symbols}.items()
        }
        self.variables = list(dict.fromkeys([*variables_of([contract]), *variables]))
        for variable in self.variables:
            goods.symbol(variable(START))
        #: Whether choices that exclude each other may break the symmetry in the same way. In a
        #: multigraph the edge that an idle loop must choose might then not exist.
        self._shares_names = goods.setting.ends != 2
        self.points = [self._point(START, True, {}, {contract.algorithm.entry: True})]

    @property
    def longest(self) -> int:
        """The most moves that are worth trying: enough to hand out everything, and some more."""
        layout, loops = self.goods.layout, len(list(self.contract.algorithm))
        if not loops:
            return 0
        if self.goods.setting.ends == 2:
            return len(layout.agents) + len(layout.pairs) + 2
        return max(2, loops) * max(len(layout.bundles), len(layout.agents)) + 2

    def _point(
        self, X: State, reached: Bit, round_: BitBindings, at: dict[Loop | None, Bit]
    ) -> Point:
        """Return the point after leaving each loop whose guard is false.

        `at` has the condition under which the run is at each loop's head.
        """
        circuit = self.circuit
        algorithm = self.contract.algorithm
        next_: dict[Loop | None, Bit] = {}
        for loop in (each for outer in algorithm.loops for each in (*outer.inner, outer)):
            if (here := at.get(loop, False)) is not False:
                enabled = self.goods(_at(X, loop.enabled), round_)
                following = algorithm.after_exit(loop)
                next_[loop] = circuit.both(here, enabled)
                at[following] = circuit.any(
                    (at.get(following, False), circuit.both(here, negate(enabled)))
                )
        return Point(X, reached, round_, next_ | {None: at.get(None, False)})

    def deepen(self) -> None:
        """Extend the runs by one move."""
        circuit, goods = self.circuit, self.goods
        point = self.points[-1]
        results = []
        round_ = dict(point.round)
        at: dict[Loop | None, Bit] = {}
        values: dict[Variable[Any], list[tuple[Bit, Bits]]] = {v: [] for v in self.variables}
        named = most_named = goods.named
        for loop, due in point.next.items():
            if loop is None:
                continue
            if self._shares_names:
                goods.named = named
            variables = parameters_of(loop)
            choice = point.choices[loop] = {name: goods.choose(v) for name, v in variables.items()}
            chosen = {variables[name].data: bits for name, bits in choice.items()}
            env = {**point.round, **{name: _frozen(bits) for name, bits in chosen.items()}}
            guard = _at(point.state, loop.when & loop.choose)
            after = loop.then(point.state)
            legal = circuit.all([point.reached, due, goods.witness(guard, True, env)])
            well_formed = goods(after.well_formed, env)
            point.moves[loop] = circuit.both(legal, well_formed)
            point.collides = circuit.any([point.collides, circuit.both(legal, negate(well_formed))])
            results.append((due, goods.bits_of(after, env)))
            for variable, cases in values.items():
                cases.append((due, goods(variable(after), env)))
            most_named = Named(*map(max, most_named, goods.named))
            following = loop.after_move
            at[following] = circuit.any([at.get(following, False), due])
            if loop.inner:
                for name, bits in chosen.items():
                    earlier = dict(round_.get(name, _frozen(bits)))
                    round_[name] = _frozen(goods.merge([(due, bits), (negate(due), earlier)]))
        goods.named = most_named
        name = f"state.{len(self.points)}"
        for variable, cases in values.items():
            goods.define(variable(State.named(name)), goods.merge(cases))
        goods.states[name] = StateBits(
            [
                goods.merge((due, bits.held[i]) for due, bits in results)
                for i in sorted(goods.layout.agents)
            ],
            goods.merge((due, bits.allocated) for due, bits in results),
            goods.merge((due, bits.retired) for due, bits in results),
        )
        self.points.append(
            self._point(State.named(name), circuit.any(point.moves.values()), round_, at)
        )

    def violations(self, depth: int) -> dict[str, Bit]:
        """Return the condition for each way in which a run of `depth` moves breaks the contract."""
        circuit, goods = self.circuit, self.goods
        point = self.points[depth]
        X = point.state
        loops = {loop: due for loop, due in point.next.items() if loop}
        violations: dict[str, Bit] = {}

        named = goods.named

        def witness(formula: Formula, want: bool, env: BitBindings) -> Bit:
            bit = goods.witness(formula, want, env)
            if self._shares_names:  # one violation is enough, and no later move matters to it
                goods.named = named
            return bit

        def add(label: str, bit: Bit) -> None:
            """Violations may share a label, since a spec names its formulas as it likes."""
            violations[label] = circuit.any([violations.get(label, False), bit])

        for when, formulas in (
            (True, at_state(X, self.contract.always)),
            (point.next[None], self.contract.conclusions(START, X)),
        ):
            for formula in formulas:
                add(str(formula.label), circuit.both(when, witness(formula, False, {})))
        is_stuck = circuit.any(
            circuit.both(due, witness(_at(X, lacks_choice(loop)), True, point.round))
            for loop, due in loops.items()
            if len(goods.bundles) <= (_FEW_EDGES if goods.setting.ends == 2 else FEW_BUNDLES)
            or not any(isinstance(v, Set) for v in loop.variables)
        )
        add("stuck", is_stuck)
        add("termination", circuit.any(self._repeats(old, point) for old in self.points[:depth]))
        violations = {label: circuit.both(point.reached, bit) for label, bit in violations.items()}
        add("allocation", depth > 0 and self.points[depth - 1].collides)
        return violations

    def _repeats(self, old: Point, new: Point) -> Bit:
        """Return the condition that a run is at the same loop and state twice, so need not end."""
        circuit = self.circuit
        same_round = circuit.all(
            circuit.both(
                circuit.subset(dict(old.round[name]), dict(bits)),
                circuit.subset(dict(bits), dict(old.round[name])),
            )
            for name, bits in new.round.items()
            if name in old.round
        )
        same_loop = circuit.any(
            circuit.all(
                [
                    due,
                    old.next.get(loop, False),
                    not self.contract.algorithm.parent(loop) or same_round,
                ]
            )
            for loop, due in new.next.items()
            if loop
        )
        return circuit.both(same_loop, self.goods(_same(new.state, old.state, self.variables), {}))

    def execution(self, depth: int) -> Execution:
        """Return the run of the solver's last solution, up to `depth` moves."""
        session = self.goods.session
        solution = self.goods.solution()
        read = solution.read
        moves = [
            {name: read(type(parameters_of(loop)[name]), bits) for name, bits in choice.items()}
            for point in self.points[:depth]
            for loop, choice in point.choices.items()
            if session.truth(point.next[loop])
        ]
        symbols = {name: read(kind, bits) for name, (kind, bits) in self.symbols.items()}
        start = solution.snapshot(START.allocated.data, self.variables)
        return Execution(self.contract, solution.world, symbols, start, moves)


def _at(state: State, formula: Formula) -> Formula:
    return _at_named_state(state.allocated.data, formula)


# Keyed by the state's name and the formula, which are immutable and are all that is read.
@cache
def _at_named_state(state: str, formula: Formula) -> Formula:
    return at_state(State.named(state), [formula])[0]


def _same(one: State, other: State, variables: Iterable[Variable[Any]]) -> Formula:
    same_shares = for_all(AGENTS, lambda i: one.held(i) == other.held(i))
    return all_of(
        same_shares, one.retired == other.retired, *(v(one) == v(other) for v in variables)
    )


def _frozen(bits: Bits) -> tuple[tuple[int, Bit], ...]:
    return tuple((x, bit) for x, bit in bits.items() if bit is not False)
