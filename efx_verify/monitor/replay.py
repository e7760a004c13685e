"""Replays a trace against the specs, and finds the first step that breaks them.

This is the monitor of offline runtime verification. Nothing in the trace is trusted: each loop
condition, choice, effect and property is recomputed from the instance.

A *route* of a trace is the run of one theorem's construction, on the graph or on a component.
Its spec is a `Route`: the contracts of the construction's algorithms, in the order that they run.

A *world* is a finite structure for terms: agents, their bundles of goods, and their valuations.
"""

import logging
from collections.abc import Sequence

from efx_solver.errors import quote
from efx_solver.instance import Agent
from efx_solver.valuations import Good
from efx_verify.formats.documents import unknown_name
from efx_verify.formats.traces import NamedRoute, Trace, TraceMove
from efx_verify.kernel.model import Family
from efx_verify.kernel.programs import Formulas, Loop
from efx_verify.kernel.setting import MONOTONE_GOODS, Method
from efx_verify.model.efx_check import check_efx
from efx_verify.monitor.check_levels import Checks, ReplayResult
from efx_verify.monitor.cursor import Cursor
from efx_verify.monitor.property_checker import (
    NOW,
    PropertyChecker,
    ViolationError,
    ViolationKind,
    illegal_move,
)
from efx_verify.monitor.setting_check import require_bundles, require_setting
from efx_verify.monitor.trace_names import TraceNames, describe_change, worlds_of
from efx_verify.runtime import progress
from efx_verify.runtime.deadline import Deadline
from efx_verify.semantics.explain import explain_in
from efx_verify.semantics.incremental import INCREMENTAL_EVALUATION
from efx_verify.semantics.tracked_state import StateVersion, TrackedState
from efx_verify.semantics.world import Snapshot, StateChange, World, setting_of_partitions
from efx_verify.spec.elaborator import Elaborator
from efx_verify.spec.ir import PartIR, RouteIR, contracts_of, lacks_choice, symbols_of, variables_of
from efx_verify.spec.libraries import Installed, find_named_route, find_route
from efx_verify.spec.statements import Statement

logger = logging.getLogger(__name__)

#: Their specs and the final test speak of EFX for goods, with equal entitlements. Each route's
#: bundles are held to the setting of its spec, and a trace of a statement to the statement's.
REPLAY = Method("the replay of the constructions", MONOTONE_GOODS)


def replay_trace(
    trace: Trace,
    checks: Checks = "direct",
    statements: Sequence[Statement] = (),
    deadline: Deadline | None = None,
    afresh: bool = False,
) -> ReplayResult:
    """Check a trace against the specs that it names: those of its routes, or of one statement.

    With `checks` "z3" or "direct", every property is checked after every move, by Z3 or in Python.
    With "stages" the moves are checked, and the properties only between algorithms.

    A statement's name is looked up in `statements` before the installed ones. With `afresh`, each
    state is evaluated from scratch, which is slow and simple. Raises TimeoutError at the deadline.
    """
    return replay_along(trace, specs_of(trace, statements), checks, deadline, afresh)


def replay_along(
    trace: Trace,
    routes: Sequence[PartIR],
    checks: Checks = "direct",
    deadline: Deadline | None = None,
    afresh: bool = False,
) -> ReplayResult:
    """Check a trace as `replay_trace` does, but against given specs instead of those it names.

    `routes` has an elaborated spec for each route of the trace, or just one if the trace follows
    a statement.
    """
    if not trace.statement:
        REPLAY.require(setting_of_partitions(trace.instance, trace.partitions))
    replay = Replay(trace, checks, deadline, afresh)
    try:
        replay.follow(routes)
    except ViolationError as error:
        logger.info("replay: step %d breaks %s", replay.step, error.label)
        # A trace has only the name of what it claims, so any real fault of that name confirms it.
        confirmed = (
            error.kind.refutes_spec
            and error.label == trace.violation
            and replay.step == len(trace.moves)
        )
        return ReplayResult(
            False,
            replay.step,
            error.label,
            error.detail,
            confirmed if trace.violation else None,
            replay.checker.checked(),
        )
    logger.info("replay: the trace is valid")
    return ReplayResult(True, None, None, None, None, replay.checker.checked())


class Replay:
    """One replay of a whole trace, which hands each move to its route."""

    def __init__(
        self, trace: Trace, checks: Checks, deadline: Deadline | None, afresh: bool
    ) -> None:
        self.trace = trace
        self.names = TraceNames(trace)
        #: What is being checked: 0 for the start, k for the k-th move and the state after it.
        self.step = 0
        self.checker = PropertyChecker(checks == "z3", deadline)
        # A counterexample to a statement need not keep what only the statement's proof promises.
        self.refuting = bool(trace.statement and trace.violation)
        self.check_promises = checks != "stages" and not self.refuting
        # Z3 is given each state whole. A counterexample is confirmed by the reference evaluator.
        self.afresh = afresh or self.checker.use_z3 or self.refuting

    def follow(self, routes: Sequence[PartIR]) -> None:
        """Check the start, each move and the end, and raise ViolationError at the first fault."""
        trace = self.trace
        by = " with Z3" if self.checker.use_z3 else ""
        logger.info("replay: checking the start%s", by)
        progress.report(f"checking the start{by}")
        if trace.statement:
            require_setting(trace, routes[0].setting)
        runs = [
            _RouteReplay(self, world, route, index)
            for index, (world, route) in enumerate(zip(worlds_of(trace), routes, strict=True))
        ]
        logger.info("replay: checking %d moves%s", len(trace.moves), by)
        for step, move in enumerate(trace.moves, 1):
            self.step = step
            progress.report(f"checking each move{by}", self.step - 1, len(trace.moves))
            self.checker.deadline.require()
            if not runs:
                raise illegal_move("there is no route to follow")
            runs[move.route].make(move)
        logger.info("replay: checking the end%s", by)
        allocation: dict[Agent, Sequence[Good]] = {}
        for run in runs:
            run.finish()
            allocation |= run.world.allocation(run.cursor.state)
        if not trace.statement:
            result = check_efx(
                trace.instance,
                {a: [*goods, *trace.kept.get(a, ())] for a, goods in allocation.items()},
            )
            if not (result.efx and result.complete):
                label = "complete" if result.efx else "efx"
                raise ViolationError(ViolationKind.PROPERTY, "the final test fails", label)
            self.checker.tally["complete-and-efx", "independent-test"] += 1
        if trace.violation:
            raise ViolationError(
                ViolationKind.FALSE_CLAIM,
                f"the run is legal and {quote(trace.violation)} does not fail in it",
            )


def specs_of(trace: Trace, statements: Sequence[Statement]) -> list[PartIR]:
    """Return the specs that a trace names, or raise InputError if one is unknown."""
    known = list(statements)
    if trace.statement or trace.reading.without:
        installed = Installed()
        known += installed.default
    if trace.statement:
        name, part_name = trace.statement
        own = {each.name: each for each in statements}
        statement = own.get(name) or installed.called(name)
        if not statement:
            raise unknown_name(
                ("statement", "name"),
                "statement (for your own, pass its file with --spec)",
                name,
                [*installed.all_names(), *own],
            )
        known.append(statement)
    repairs = {repair.name for each in known for repair in each.repairs}
    unknown_repairs = trace.reading.without - repairs
    if unknown_repairs:
        raise unknown_name(("without",), "repair", min(unknown_repairs, key=str), repairs)
    if not trace.statement:
        return [
            find_named_route(route.construction, route.is_attempt)
            if isinstance(route, NamedRoute)
            else find_route(route.theorem, route.section, trace.reading)
            for route in trace.routes
        ]
    parts = Elaborator().read(known[-1], trace.reading).ir
    if part_name not in parts:
        raise unknown_name(("statement", "part"), "part", part_name, parts)
    return [parts[part_name]]


class _RouteReplay:
    """The replay of one route in its world, through its contracts in turn."""

    def __init__(self, replay: Replay, world: World, route: PartIR, index: int) -> None:
        require_bundles(world.partitions, route.setting)
        self.replay = replay
        self.world = world
        self.checker = replay.checker
        #: The contracts that have not begun.
        self.later = list(contracts_of(route))
        self.ensures = route.ensures if isinstance(route, RouteIR) else ()
        self.symbols = replay.names.symbols(world, symbols_of([route]), index)
        held = replay.names.read(world, Family, replay.trace.start, ("start",))
        stated = sum(len(replay.trace.start.get(agent, ())) for agent in world.agent_names)
        if sum(map(len, held)) < stated:
            raise ViolationError(
                ViolationKind.ROUTES, "an agent starts with a bundle of another route"
            )
        start = Snapshot(held, variables=replay.names.variables(world, variables_of([route])))
        afresh = replay.afresh or not INCREMENTAL_EVALUATION.applies_to(world.setting)
        self._enter_next(start if afresh else StateVersion(TrackedState(world, start)))
        if isinstance(route, RouteIR) and route.given:
            self.checker.check_hypotheses(self.cursor.evaluate, route.given, route)

    def _enter_next(self, state: Snapshot | StateVersion) -> None:
        self.cursor = Cursor(
            self.later.pop(0),
            self.world,
            self.symbols,
            state,
            self.checker,
            self.replay.check_promises,
        )
        #: Where each move of this contract was made, and what it changed.
        self.history: list[tuple[tuple[object, ...], StateChange]] = []

    def _has_recurred(self) -> bool:
        """Return whether the moves since some earlier visit to this control point cancel out."""
        here = self.cursor.control_point
        holdings: set[tuple[int, int]] = set()
        retired: set[int] = set()
        members: set[tuple[str, int]] = set()
        for control_point, change in reversed(self.history):
            holdings.symmetric_difference_update(change.takes | change.releases)
            retired ^= change.retires | change.restores
            members.symmetric_difference_update(change.adds | change.removes)
            if control_point == here and not (holdings or retired or members):
                return True
        return False

    def _require(self, formulas: Formulas) -> None:
        """Check the formulas; in a counterexample, only those that it claims to break."""
        if self.replay.refuting:
            formulas = tuple(f for f in formulas if f.label == self.replay.trace.violation)
        self.checker.check_properties(self.cursor.evaluate, formulas, self.cursor.contract)

    def _reach(self, move: TraceMove) -> Loop:
        """Leave finished loops and algorithms, and return the loop that this move belongs to."""
        algorithms = (contract.algorithm for contract in (self.cursor.contract, *self.later))
        loops = {(algorithm.name, loop.line) for algorithm in algorithms for loop in algorithm}
        if (move.algorithm, move.line) not in loops:
            raise illegal_move(
                f"Algorithm {move.algorithm} has no loop at line {move.line}, or cannot come now"
            )
        while True:
            here = move.algorithm == self.cursor.contract.algorithm.name
            loop = self.cursor.leave_finished_loops(move.line if here else None)
            if loop and here and loop.line == move.line:
                return loop
            if loop:
                raise self.cursor.left_early_error()
            if not self.later:
                raise illegal_move(
                    f"no loop at line {move.line} of Algorithm {move.algorithm} can come next"
                )
            self._require(self.cursor.conclusions())
            self._enter_next(self.cursor.evaluate.bindings[NOW])

    def make(self, move: TraceMove) -> None:
        """Check that the move is legal and has the effect that it states, and make it."""
        try:
            loop = self._reach(move)
        except ViolationError as error:
            if error.kind.refutes_spec:
                self.replay.step -= 1  # a property fails in the state before this move
            raise
        cursor = self.cursor
        place = ("moves", self.replay.step - 1, "choice")
        choice = self.replay.names.choice(self.world, loop, move, place)
        change = cursor.change(choice)
        due = describe_change(self.world, move.algorithm, loop, choice, change)
        if _effects(due) != _effects(move):
            raise ViolationError(
                ViolationKind.WRONG_EFFECT,
                f"with that choice the move takes {due.takes}, "
                f"releases {due.releases} and retires {due.retires}",
            )
        if move.assigns is not None:
            place = (*place[:-1], "assigns")
            stated = self.replay.names.assigns(self.world, loop, move.assigns, place)
            if stated != (due.assigns or {}):
                raise ViolationError(
                    ViolationKind.WRONG_EFFECT,
                    f"with that choice the move assigns {due.assigns or 'nothing new'}",
                )
        self.history.append((cursor.control_point, change))
        cursor.advance(choice, cursor.evaluate.after(change))

    def finish(self) -> None:
        """Check that the route may end here, and that its conclusions hold."""
        if self.replay.refuting:
            self._require(self.cursor.contract.always)
        while not (loop := self.cursor.leave_finished_loops()):
            self._require(self.cursor.conclusions())
            if not self.later:
                if self.replay.trace.statement:  # otherwise the independent test follows
                    self._require(self.ensures)
                return
            self._enter_next(self.cursor.evaluate.bindings[NOW])
        if self._has_recurred():
            raise ViolationError(ViolationKind.CYCLE, "the run is back in a state that it has left")
        # Trying every choice is costly, so it is done only if the trace may be claiming this.
        may_claim_stuck = self.replay.trace.violation == ViolationKind.STUCK.value
        if may_claim_stuck and self.cursor.evaluate(lacks_choice(loop)):
            raise ViolationError(
                ViolationKind.STUCK,
                f"the loop at line {loop.line} of {self.cursor.name} "
                "has no legal choice: "
                + explain_in(self.cursor.contract, self.cursor.evaluate, ~lacks_choice(loop)),
            )
        raise self.cursor.left_early_error()


def _effects(move: TraceMove) -> tuple[object, ...]:
    """Return what a move takes, releases and retires, regardless of order."""
    takes = {(agent, b) for agent, bundles in move.takes.items() for b in bundles}
    releases = {(agent, b) for agent, bundles in move.releases.items() for b in bundles}
    return takes, releases, set(move.retires)
