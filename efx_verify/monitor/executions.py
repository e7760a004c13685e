"""Concrete runs of one contract, and an explicit-state search through all of them.

No solver is used.

A *world* is a finite structure for terms: agents, their bundles of goods, and their valuations.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

from efx_verify.formats.traces import Trace
from efx_verify.kernel.model import Family
from efx_verify.kernel.terms import Set
from efx_verify.monitor.cursor import Cursor
from efx_verify.monitor.property_checker import PropertyChecker, ViolationError, illegal_move
from efx_verify.monitor.trace_names import describe_move, write_names
from efx_verify.semantics.evaluator import Bindings
from efx_verify.semantics.world import Snapshot, World
from efx_verify.spec.ir import ContractIR, PartIR, parameters_of, symbols_of, variables_of
from efx_verify.spec.statements import Reading

#: The values of a move's parameters, by name.
Choice = Mapping[str, Any]


@dataclass(frozen=True)
class Execution:
    """A run of one contract: its world, its free symbols, its first state and its moves."""

    contract: ContractIR
    world: World
    symbols: Bindings
    start: Snapshot
    #: Each move's parameters. Which loop it belongs to follows from the state.
    moves: Sequence[Choice] = ()

    def cursor(self) -> Cursor:
        """Return a cursor at the start, or raise ViolationError if a hypothesis fails there."""
        return Cursor(
            self.contract,
            self.world,
            self.symbols,
            self.start,
            PropertyChecker(),
            check_promises=False,
        )

    def continued(self, most: int = 200) -> tuple["Execution", Snapshot]:
        """Return this run continued by the first legal choices, and the state that it ends in.

        It is continued until no move is possible, or it has `most` moves.
        """
        cursor = self.cursor()
        moves = list(self.moves)
        for choice in moves:
            cursor.leave_finished_loops()
            cursor.advance(choice, cursor.state_after(choice))
        while len(moves) < most:
            successor = next(successors(cursor), None)
            if successor is None:
                break
            choice, cursor = successor
            moves.append(choice)
        return replace(self, moves=moves), cursor.state

    def trace(
        self,
        name: str,
        part: str,
        reading: Reading,
        violation: str | None = None,
        whole: PartIR | None = None,
    ) -> Trace:
        """Return this run as a trace of a statement's part, which claims `violation` if given.

        `whole` is the route that the contract is a step of, if any. Raises ViolationError if the
        run is illegal.
        """
        cursor = self.cursor()
        world = self.world
        moves = []
        for choice in self.moves:
            loop = cursor.leave_finished_loops()
            if not loop:
                raise illegal_move("the run is over")
            try:
                after = cursor.state_after(choice)
            except ViolationError as error:
                if not error.kind.refutes_spec:
                    raise
                after = cursor.state  # the move has no effect to write down
            moves.append(
                describe_move(
                    world, self.contract.algorithm.name, loop, choice, cursor.state, after
                )
            )
            cursor.advance(choice, after)
        first = dict(self.start.variables)
        # Any value will do for a variable that only another contract of the route has.
        variables = {
            v.name: write_names(
                world, v.kind, first.get(v.name, frozenset() if issubclass(v.kind, Set) else 0)
            )
            for v in variables_of([whole or self.contract])
        }
        return Trace(
            world.instance,
            world.partitions,
            moves,
            statement=(name, part),
            reading=reading,
            symbols={
                symbol: write_names(world, kind, self.symbols[symbol])
                for symbol, kind in symbols_of([whole or self.contract]).items()
            },
            start=write_names(world, Family, self.start.held),
            violation=violation,
            variables=variables,
            setting=(whole or self.contract).setting,
        )


def successors(cursor: Cursor) -> Iterator[tuple[Choice, Cursor]]:
    """Yield each legal next choice, with a new cursor that has made that move."""
    loop = cursor.leave_finished_loops()
    if not loop:
        return
    legal = loop.when & loop.choose & loop.then().well_formed
    for found in cursor.evaluate.solutions(list(loop.variables), legal):
        choice = {name: found[variable.data] for name, variable in parameters_of(loop).items()}
        ahead = copy(cursor)
        ahead.advance(choice, cursor.state_after(choice))
        yield choice, ahead


def final_states(execution: Execution, starts: Iterable[Snapshot]) -> Iterator[Snapshot]:
    """Yield each state in which a run can end, from those starts that meet the hypotheses."""
    seen = set()
    for start in starts:
        try:
            waiting = [replace(execution, start=start).cursor()]
        except ViolationError:
            continue
        while waiting:
            cursor = waiting.pop()
            cursor.leave_finished_loops()
            if cursor.configuration not in seen:
                seen.add(cursor.configuration)
                waiting += [ahead for _, ahead in successors(cursor)]
                if cursor.loop is None:
                    yield cursor.state
