"""One concrete run of one contract, a move at a time."""

from collections.abc import Mapping, Sequence
from typing import Any

from efx_verify.engines.direct import Bindings, Evaluator
from efx_verify.engines.explain import explain
from efx_verify.engines.world import Snapshot, World
from efx_verify.runs.referee import BrokenError, Referee
from efx_verify.spec.claims import Contract, labelled
from efx_verify.spec.model import State
from efx_verify.spec.programs import ROUND, While
from efx_verify.spec.terms import Formula

X = State.named("X")


class Cursor:
    def __init__(
        self,
        contract: Contract,
        world: World,
        symbols: Bindings,
        state: Snapshot,
        referee: Referee,
        promises: bool,
    ) -> None:
        """With `promises`, the properties due at each loop head are checked on the way."""
        self.contract, self.world, self.referee = contract, world, referee
        self.promises = promises
        self.name = f"Algorithm {contract.algorithm.name}"
        self.loop = contract.algorithm.entry
        self.run = Evaluator(world, {**symbols, "X": state, "start": state})
        referee.hypotheses(self.run, labelled(contract.requires(X), "hypothesis"))
        self._preserved = [p(X) for p in contract.preserves if self.run(p(X))]
        self._arrive()

    @property
    def state(self) -> Snapshot:
        snapshot: Snapshot = self.run.bindings["X"]
        return snapshot

    @property
    def position(self) -> tuple[Any, ...]:
        """All that decides how the run can go on."""
        inner = self.loop is not None and self.contract.algorithm.parent(self.loop)
        round_ = [v for name, v in self.run.bindings.items() if inner and name.startswith(ROUND)]
        return (self.loop, self.state, *round_)

    def seek(self, line: int | None) -> While | None:
        """Leave finished loops, up to the one at `line`, one that still runs, or the end."""
        while self.loop and self.loop.line != line and not self.run(self.loop.enabled(X)):
            self.referee.tally["loop-exits", "direct"] += 1
            self.loop = self.contract.algorithm.after_exit(self.loop)
            self._arrive()
        return self.loop

    def still_running(self) -> BrokenError:
        assert self.loop
        return BrokenError(
            "loop-left-early",
            f"the loop at line {self.loop.line} of {self.name} still has to run "
            + explain(self.run, ~self.loop.enabled(X)),
            illegal=True,
        )

    def outcome(self, choice: Mapping[str, Any]) -> Snapshot:
        """The state after the current loop's move with these parameters, if they are legal."""
        assert self.loop
        move = self.loop.move(X, **self.loop.variables("move."))
        run = Evaluator(
            self.world,
            {**self.run.bindings, **{f"move.{name}": value for name, value in choice.items()}},
        )
        for condition, what in ((move.when, "condition"), (move.choose, "choice")):
            if not run(condition):
                why = explain(run, condition)
                raise BrokenError(
                    "illegal-move",
                    f"the {what} of the loop at line {self.loop.line} "
                    f"of {self.name} is not met{': ' * bool(why)}{why}",
                    illegal=True,
                )
        if not run(move.then.well_formed):
            raise BrokenError("allocation", "the move gives away a bundle that another agent holds")
        return run.snapshot(move.then)

    def advance(self, choice: Mapping[str, Any], state: Snapshot) -> None:
        assert self.loop
        round_ = {ROUND + name: value for name, value in choice.items() if self.loop.inner}
        self.run = Evaluator(self.world, {**self.run.bindings, **round_, "X": state})
        self.loop = self.contract.algorithm.after_move(self.loop)
        self.referee.tally["moves", "direct"] += 1
        self._arrive()

    def conclusions(self) -> Sequence[Formula]:
        return [*labelled(self.contract.ensures(X), "conclusion"), *self._preserved]

    def _arrive(self) -> None:
        if self.promises and self.loop:
            due = [*self.contract.invariant(self.loop.line).promises(X), *self.contract.always(X)]
            between_rounds = self.contract.algorithm.parent(self.loop) is None
            self.referee.properties(self.run, due + self._preserved * between_rounds)
