"""An interpreter that follows one concrete run of one contract, a move at a time."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from efx_verify.kernel.model import State, state_of
from efx_verify.kernel.programs import Formulas, Loop, X
from efx_verify.kernel.terms import Term
from efx_verify.model.setting import bundle_noun
from efx_verify.monitor.property_checker import (
    NOW,
    PropertyChecker,
    ViolationError,
    ViolationKind,
    illegal_move,
)
from efx_verify.semantics.evaluator import Bindings, Evaluator
from efx_verify.semantics.explain import explain_in
from efx_verify.semantics.incremental import IncrementalEvaluator
from efx_verify.semantics.tracked_state import StateVersion
from efx_verify.semantics.world import Snapshot, StateChange, World
from efx_verify.spec.ir import ContractIR, parameters_of


@cache  # by a loop's effect, which is immutable terms
def _next_state(*effect: Term) -> State:
    return state_of(*effect)


class Cursor:
    """A position in a run of one contract: the current loop and the current state."""

    def __init__(
        self,
        contract: ContractIR,
        world: World,
        symbols: Bindings,
        state: Snapshot | StateVersion,
        checker: PropertyChecker,
        check_promises: bool,
    ) -> None:
        """Start at the algorithm's entry, and raise ViolationError unless the hypotheses hold.

        With `check_promises`, the properties that are due at each loop head are checked on the way.
        From a snapshot, each state is evaluated afresh, and the cursor can be copied. A tracked
        state is evaluated incrementally, and changes in place.
        """
        self._evaluator_class = (
            IncrementalEvaluator if isinstance(state, StateVersion) else Evaluator
        )
        self.contract = contract
        self.world = world
        self.checker = checker
        self.check_promises = check_promises
        self.name = f"Algorithm {contract.algorithm.name}"
        #: The loop at whose head the run is, or None when the algorithm has ended.
        self.loop = contract.algorithm.entry
        self.evaluate = self._evaluator_class(world, {**symbols, NOW: state})
        checker.check_hypotheses(self.evaluate, contract.requires, contract)
        #: Those of the properties that the contract preserves which hold at its start.
        self._preserved = tuple(filter(self.evaluate, contract.preserves))
        self._check_loop_head()

    @property
    def state(self) -> Snapshot:
        """The current state."""
        now = self.evaluate.bindings[NOW]
        return now if isinstance(now, Snapshot) else self.evaluate.snapshot(X)

    @property
    def configuration(self) -> tuple[object, ...]:
        """The state and the control point, which together decide how the run can go on."""
        return (self.state, *self.control_point)

    @property
    def control_point(self) -> tuple[object, ...]:
        """The line of the current loop, and the choices of the round that it is in."""
        if self.loop is None:
            return (None,)
        parent = self.contract.algorithm.parent(self.loop)
        variables = parent.variables if parent else ()
        return (self.loop.line, *(self.evaluate.bindings[v.data] for v in variables))

    def leave_finished_loops(self, line: int | None = None) -> Loop | None:
        """Leave each loop whose condition is false, but not the one at `line`.

        Return the loop at which the run then is, or None if the algorithm has ended.
        """
        while self.loop and self.loop.line != line and not self.evaluate(self.loop.enabled):
            self.checker.tally["loop-exits", "direct"] += 1
            self.loop = self.contract.algorithm.after_exit(self.loop)
            self._check_loop_head()
        return self.loop

    def left_early_error(self) -> ViolationError:
        """Return the error for leaving the current loop while its condition is true."""
        assert self.loop
        return ViolationError(
            ViolationKind.LOOP_LEFT_EARLY,
            f"the loop at line {self.loop.line} of {self.name} still has to run: "
            + explain_in(self.contract, self.evaluate, ~self.loop.enabled),
        )

    def state_after(self, choice: Mapping[str, Any]) -> Snapshot:
        """Return the state after the current loop's move with this choice, if that is legal."""
        evaluate, after = self._legal_move(choice)
        return evaluate.snapshot(after)

    def change(self, choice: Mapping[str, Any]) -> StateChange:
        """Return what the current loop's move with this choice changes, if that is legal."""
        evaluate, after = self._legal_move(choice)
        return evaluate.change_to(after)

    def _legal_move(self, choice: Mapping[str, Any]) -> tuple[Evaluator, State]:
        """Return an evaluator with the choice bound, and the next state, if the move is legal."""
        assert self.loop
        loop = self.loop
        evaluate = self._evaluator_class(self.world, self._bindings_with(choice))
        for condition, what in ((loop.when, "condition"), (loop.choose, "choice")):
            if not evaluate(condition):
                unmet = f"the {what} of the loop at line {loop.line} of {self.name} is not met"
                why = explain_in(self.contract, evaluate, condition)
                raise illegal_move(f"{unmet}: {why}" if why else unmet)
        after = _next_state(*loop.effect)
        if not evaluate(after.well_formed):
            what = bundle_noun(self.contract.setting)
            raise ViolationError(
                ViolationKind.DOUBLE_ALLOCATION,
                f"the move gives away a {what} that another agent holds",
            )
        return evaluate, after

    def advance(self, choice: Mapping[str, Any], state: Snapshot | StateVersion) -> None:
        """Go past the current loop's move, which made this choice and led to this state."""
        assert self.loop
        self.evaluate = self._evaluator_class(
            self.world, {**self._bindings_with(choice), NOW: state}
        )
        self.loop = self.loop.after_move
        self.checker.tally["moves", "direct"] += 1
        self._check_loop_head()

    def conclusions(self) -> Formulas:
        """Return the properties that must hold when the algorithm has ended."""
        return (*self.contract.ensures, *self._preserved)

    def _bindings_with(self, choice: Mapping[str, Any]) -> Bindings:
        assert self.loop
        chosen = {v.data: choice[name] for name, v in parameters_of(self.loop).items()}
        return {**self.evaluate.bindings, **chosen}

    def _check_loop_head(self) -> None:
        if self.check_promises and self.loop:
            due = (*self.contract.annotation(self.loop).promises, *self.contract.always)
            is_between_rounds = self.contract.algorithm.parent(self.loop) is None
            if is_between_rounds:
                due += self._preserved
            self.checker.check_properties(self.evaluate, due, self.contract)
