"""Checks and counts the properties of a concrete run, and says how a run can break its spec."""

from collections import Counter
from collections.abc import Sequence
from enum import Enum

from efx_solver.errors import SolverError
from efx_verify.kernel.programs import X
from efx_verify.kernel.terms import Formula
from efx_verify.monitor.check_levels import Checked, Checker
from efx_verify.runtime.deadline import Deadline
from efx_verify.semantics.evaluator import Evaluator
from efx_verify.semantics.explain import explain_in
from efx_verify.semantics.tracked_state import StateVersion
from efx_verify.semantics.world import Snapshot
from efx_verify.spec.ir import PartIR

#: The name of the current state among the bindings of a run.
NOW: str = X.allocated.data


class ViolationKind(Enum):
    """How a run breaks its spec. The value is the name that a result gives for it."""

    # The run is legal, so the fault is the spec's.
    PROPERTY = "property"
    DOUBLE_ALLOCATION = "allocation"
    STUCK = "stuck"
    CYCLE = "termination"
    # The run is illegal, so the fault is the trace's.
    HYPOTHESIS = "hypothesis"
    SETTING = "setting"
    PARTITION = "partition"
    ROUTES = "routes"
    ILLEGAL_MOVE = "illegal-move"
    WRONG_EFFECT = "wrong-effect"
    LOOP_LEFT_EARLY = "loop-left-early"
    FALSE_CLAIM = "claim"

    @property
    def refutes_spec(self) -> bool:
        """Whether a run that its spec allows can end so, and is then a counterexample."""
        return self in (
            ViolationKind.PROPERTY,
            ViolationKind.DOUBLE_ALLOCATION,
            ViolationKind.STUCK,
            ViolationKind.CYCLE,
        )


class ViolationError(Exception):
    """A run is not what its spec allows, or not what it promises.

    The `label` is what users see: a formula's own name, or else that of the `kind`. A spec may
    name a formula anything, so only the kind tells what has happened.
    """

    def __init__(self, kind: ViolationKind, detail: str, label: str | None = None) -> None:
        self.kind = kind
        self.label: str = label or kind.value
        self.detail = detail
        super().__init__(f"{self.label}: {detail}")


def illegal_move(detail: str) -> ViolationError:
    """Return the error for a move that the algorithm cannot make."""
    return ViolationError(ViolationKind.ILLEGAL_MOVE, detail)


class PropertyChecker:
    """Checks formulas in the states of a run, by Z3 or by evaluation, and counts the checks."""

    def __init__(self, use_z3: bool = False, deadline: Deadline | None = None) -> None:
        self.use_z3 = use_z3
        self.deadline = deadline or Deadline(None)
        #: How often each check has passed, by its name and its checker.
        self.tally: Counter[tuple[str, Checker]] = Counter()
        # The last world and state, and the formulas that passed there, by `id`. Terms are interned
        # and a world's symbols are fixed for a run, so these decide whether a formula holds.
        self._state: tuple[int, Snapshot | StateVersion] | None = None
        self._passed: set[int] = set()

    def check_hypotheses(
        self, evaluate: Evaluator, formulas: Sequence[Formula], part: PartIR | None = None
    ) -> None:
        """Raise ViolationError, in the part's words, unless the hypotheses hold in this state."""
        for formula in formulas:
            _require(evaluate, formula, ViolationKind.HYPOTHESIS, part)
        self.tally["hypotheses", "direct"] += 1

    def check_properties(
        self, evaluate: Evaluator, formulas: Sequence[Formula], part: PartIR | None = None
    ) -> None:
        """Raise ViolationError, in the part's words, unless the properties hold in this state.

        Each is checked once in a state, however many loops promise it there. If Z3 gives up or
        finds a violation, then direct evaluation decides.
        """
        self.deadline.require()
        state = (id(evaluate.world), evaluate.bindings[NOW])
        if state != self._state:
            self._state = state
            self._passed = set()
        due = [formula for formula in dict.fromkeys(formulas) if id(formula) not in self._passed]
        holds_by_z3 = None
        if self.use_z3 and due:
            from efx_verify.semantics.smt_evaluation import all_hold

            holds_by_z3 = all_hold(evaluate, due, self.deadline.left / 2)
        if not holds_by_z3:
            for formula in due:
                _require(evaluate, formula, ViolationKind.PROPERTY, part)
            if holds_by_z3 is False:
                raise SolverError("Z3 reports a violation that direct evaluation does not confirm")
        self._passed.update(map(id, due))
        by: Checker = "z3" if holds_by_z3 else "direct"
        self.tally.update((formula.label or "property", by) for formula in due)

    def checked(self) -> list[Checked]:
        """Return the checks that have passed so far, in order of their names."""
        return [Checked(what, by, times) for (what, by), times in sorted(self.tally.items())]


def _require(
    evaluate: Evaluator, formula: Formula, kind: ViolationKind, part: PartIR | None
) -> None:
    if not evaluate(formula):
        raise ViolationError(
            kind, explain_in(part, evaluate, formula), formula.label or "hypothesis"
        )
