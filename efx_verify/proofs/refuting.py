"""Counterexamples to a statement's parts, each confirmed from its file form and without Z3."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from efx_solver.errors import InputError, SolverError
from efx_verify.deadline import Deadline
from efx_verify.formats.traces import Trace, read_trace, write_trace
from efx_verify.proofs.counterexamples import find_counterexample
from efx_verify.proofs.deciding import Decision, decide
from efx_verify.proofs.obligations import obligations, units
from efx_verify.proofs.reachability import reachable
from efx_verify.proofs.results import Counterexample
from efx_verify.runs.narration import narrate
from efx_verify.runs.referee import BrokenError
from efx_verify.runs.replay import replay_trace
from efx_verify.runs.stories import Story
from efx_verify.spec.claims import Contract, Scope
from efx_verify.spec.statements import Reading, Statement

#: The runs found so far, with what they break and whether they are reachable.
_runs: dict[object, tuple[Story, str, bool | None]] = {}


class Refuter:
    def __init__(
        self,
        statement: Statement,
        reading: Reading,
        scope_of: Callable[[Contract], Scope],
        deadline: Deadline,
    ) -> None:
        self.statement, self.reading = statement, reading
        self.scope_of, self.deadline = scope_of, deadline
        self.found: list[Counterexample] = []

    def refute(self, part: str, failure: Decision) -> bool:
        """In the first part that fails, each gap of the reading gets its own search."""
        known = len(self.found)
        for repair in () if known else self.statement.repairs:
            if not self.reading.has(repair):
                self._without(repair.name, part)
        return len(self.found) > known or self._search(part, failure)

    def _contract(self, part: str, reading: Reading) -> Contract:
        (contract,) = units(self.statement.parts(reading)[part])
        assert isinstance(contract, Contract)
        return contract

    def _without(self, gap: str, part: str) -> None:
        """Search where all other gaps are closed, and keep the run if it is legal here too."""
        if self._recall(part, gap):
            return
        here = self._contract(part, self.reading)
        there = self._contract(part, Reading("repaired", frozenset([gap])))
        decision = decide(obligations(there), self.scope_of(there), self.deadline)
        if decision.verdict != "fails":
            return
        both = replace(there, requires=lambda X: [*there.requires(X), *here.requires(X)])
        if run := find_counterexample(both, self.scope_of(there), decision.agents, self.deadline):
            self._keep(*run, part, gap)

    def _search(self, part: str, decision: Decision) -> bool:
        if self._recall(part, None):
            return True
        contract = self._contract(part, self.reading)
        run = find_counterexample(contract, self.scope_of(contract), decision.agents, self.deadline)
        if run and not self._keep(*run, part, None):
            raise SolverError(f"direct evaluation rejects Z3's counterexample to {part}")
        return run is not None

    def _key(self, part: str, gap: str | None) -> object:
        contract = self._contract(part, self.reading)
        return contract.algorithm, contract.requires, self.scope_of(contract), gap

    def _recall(self, part: str, gap: str | None) -> bool:
        """A run that was found for another statement about the same algorithm may do."""
        known = _runs.get(self._key(part, gap))
        return known is not None and self._keep(known[0], known[1], part, gap, known[2])

    def already_refuted(self, part: str) -> bool:
        """Another part's counterexample may do."""
        for known in self.found:
            trace = replace(read_trace(known.trace), statement=(self.statement.name, part))
            with suppress(InputError):
                if self._detail(trace) is not None:
                    return True
        return False

    def _detail(self, trace: Trace) -> str | None:
        saved = read_trace(json.loads(json.dumps(write_trace(trace))))
        result = replay_trace(saved, "direct", [self.statement])
        return result.detail if result.confirmed else None

    def _keep(
        self, story: Story, broken: str, part: str, gap: str | None, reached: bool | None = None
    ) -> bool:
        story = replace(story, contract=self._contract(part, self.reading))
        try:
            trace = story.trace(self.statement.name, part, self.reading, broken)
        except BrokenError:
            return False
        if (detail := self._detail(trace)) is None:
            return False
        reached = reachable(story) if reached is None else reached
        _runs[self._key(part, gap)] = story, broken, reached
        (start, steps), written = narrate(trace), write_trace(trace)
        end = steps[-1].allocation if steps else start
        self.found.append(
            Counterexample(
                part, gap, written["instance"], start, steps, end, broken, detail, reached, written
            )
        )
        return True
