"""Which properties are due at each step of a run, and whether they hold, for pages to show.

It is a replay whose checker notes each answer instead of stopping. No verdict rests on it.
"""

from collections.abc import Sequence
from contextlib import suppress

from efx_solver.errors import InputError
from efx_verify.formats.traces import Trace
from efx_verify.kernel.terms import Formula
from efx_verify.monitor.property_checker import PropertyChecker, ViolationError
from efx_verify.monitor.replay import Replay, specs_of
from efx_verify.semantics.evaluator import Evaluator
from efx_verify.spec.ir import PartIR


class _NotingChecker(PropertyChecker):
    def __init__(self, moves: int) -> None:
        super().__init__()
        self.answers: list[dict[str, bool]] = [{} for _ in range(moves + 1)]

    def check_properties(
        self, evaluate: Evaluator, formulas: Sequence[Formula], part: PartIR | None = None
    ) -> None:
        """Note the truth of each formula, under the number of moves that have been made."""
        answers = self.answers[self.tally["moves", "direct"]]
        for formula in formulas:
            label = formula.label or "property"
            answers[label] = answers.get(label, True) and bool(evaluate(formula))


def due_properties(trace: Trace) -> list[dict[str, bool]]:
    """Return, for the start and after each move, the truth of each property that is due.

    Nothing is due from an illegal move on. The trace of a statement must have its `specs`.
    """
    replay = Replay(trace, "direct", None, afresh=bool(trace.statement))
    checker = replay.checker = _NotingChecker(len(trace.moves))
    replay.check_promises, replay.refuting = True, False
    # The trace may be cut short, or go on beyond the fault at which its own replay stopped.
    with suppress(ViolationError, InputError):
        replay.follow(trace.specs or specs_of(trace, ()))
    return checker.answers
