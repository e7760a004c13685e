"""Counterexamples to a statement's parts, each confirmed from its file form and without Z3.

A *part* of a statement is one of its lemmas, contracts or routes (contracts that run in turn).
"""

import json
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from efx_solver.errors import InputError, SolverError
from efx_verify.formats.traces import Trace, read_trace, write_trace
from efx_verify.kernel.obligations import obligations
from efx_verify.kernel.proof import is_met
from efx_verify.monitor.executions import Execution
from efx_verify.monitor.narration import narrate
from efx_verify.monitor.property_checker import ViolationError
from efx_verify.monitor.replay import replay_along
from efx_verify.prover.activity import Search, note
from efx_verify.prover.catalogue import Subject
from efx_verify.prover.counterexamples import find_counterexample
from efx_verify.prover.decision import Decider, Decision, Outcome, check_sizes
from efx_verify.prover.example_worlds import has_best_sets
from efx_verify.prover.parameters import as_data, as_text, parameter_values
from efx_verify.prover.random_runs import random_counterexample
from efx_verify.prover.reachability import reachable
from efx_verify.prover.results import Counterexample
from efx_verify.runtime.deadline import Deadline
from efx_verify.semantics.symbolic_graphs import sized
from efx_verify.spec.ir import ContractIR, PartIR, parameters_of, symbols_of, variables_of

#: For each second of the time limit, the Z3 steps that go into the search for long runs.
_EFFORT_A_SECOND = 250_000
#: Z3's resource limit for one question about more items than a scope has.
_EFFORT_BEYOND_SCOPE = 3_000_000
#: Two partitions beyond a scope are tried on up to so many agents.
_FEW_AGENTS = 3
#: The runs found so far, with what they break and whether they are reachable. The key is immutable
#: syntax, and need not decide the run: it is replayed against each claim that it is to refute.
_runs: dict[object, tuple[Execution, str, bool | None]] = {}


class Refuter:
    """The search for counterexamples to one statement's parts, which it collects in `found`."""

    def __init__(
        self, subject: Subject, decider_for: Callable[[ContractIR], Decider], seconds: float
    ) -> None:
        self.subject, self.decider_for = subject, decider_for
        # The effort is bounded so that a failed proof of a true claim is reported soon. Where a
        # repair is left out, the claim is expected to be false.
        self.effort = math.inf if subject.gaps else _EFFORT_A_SECOND * max(seconds, 120)
        self.found: list[Counterexample] = []

    def refute(self, part: str, failure: Decision) -> bool:
        """Seek a counterexample to a part whose proof fails, and return whether one was found.

        For the first such part, each repair that the reading leaves out gets a search of its own.
        """
        known = len(self.found)
        if not self.found:
            for gap, parts in self.subject.gaps.items():
                contract = parts.get(part)
                if isinstance(contract, ContractIR):
                    self._refute_for_gap(gap, part, contract)
        return len(self.found) > known or self._search(part, failure)

    def refute_beyond_scope(self, part: str, argued: PartIR) -> bool:
        """Seek a counterexample to a part that holds in its scope, where `argued` fails beyond it.

        That is among a few more items, or for a class of valuations with two partitions a pair.
        """
        decider = self.decider_for(self._contract(part))
        scope, todo = decider.scope, obligations(argued)
        for further in range(1, decider.further_items + 1):
            wider = sized(scope, items=scope.items + further)
            if failure := check_sizes(todo, wider, decider.deadline, {}, _EFFORT_BEYOND_SCOPE):
                return self._search(part, failure)
        has_class = argued.setting.ends == 2 and argued.setting.valuations != "monotone"
        if not has_class or scope.partitions > 1 or not decider.seeks_proof:
            return False
        # The verdict `holds` still needs time for its witnesses.
        decider = replace(
            decider,
            scope=sized(scope, agents=min(scope.agents, _FEW_AGENTS), partitions=2),
            deadline=Deadline(decider.deadline.left / 3),
        )
        failure = decider.early_failure([x for x in todo if not is_met(x)], {})
        return failure is not None and self._search(part, failure, decider)

    def _contract(self, part: str) -> ContractIR:
        contract = self.subject.parts[part]
        assert isinstance(contract, ContractIR)
        return contract

    def _refute_for_gap(self, gap: str, part: str, otherwise_repaired: ContractIR) -> None:
        """Seek a run that only this gap allows, and keep it if it breaks the part as read."""
        if self._recall(part, gap):
            return
        decision = self.decider_for(otherwise_repaired).decide(otherwise_repaired)
        if decision.outcome is not Outcome.FAILS:
            return
        both = replace(
            otherwise_repaired,
            requires=(*otherwise_repaired.requires, *self._contract(part).requires),
        )
        if run := self._find(both, decision):
            self._keep(*run, part, gap)

    def _search(self, part: str, decision: Decision, decider: Decider | None = None) -> bool:
        if self._recall(part, None):
            return True
        run = self._find(self._contract(part), decision, decider)
        if not run:
            return False
        if self._keep(*run, part, None):
            return True
        todo = obligations(self._contract(part))
        if has_best_sets(formula for each in todo for formula in each.given + each.goals):
            return False
        raise SolverError(f"direct evaluation rejects Z3's counterexample to {part}")

    def _find(
        self, contract: ContractIR, failure: Decision, decider: Decider | None = None
    ) -> tuple[Execution, str] | None:
        decider = decider or self.decider_for(contract)
        note(Search.COUNTEREXAMPLE, failure.obligation)
        scope = sized(decider.scope, items=decider.scope.items + decider.further_items)
        found = find_counterexample(contract, scope, failure.agents, decider.deadline, self.effort)
        if found or not contract.algorithm.loops:
            return found
        return random_counterexample(contract, scope, failure.agents, decider.deadline)

    def _key(self, part: str, gap: str | None) -> object:
        contract = self._contract(part)
        return (
            contract.algorithm,
            contract.requires,
            contract.history,
            contract.setting,
            self.decider_for(contract).scope,
            gap,
            *symbols_of([contract]).items(),
            *variables_of([contract]),
        )

    def _recall(self, part: str, gap: str | None) -> bool:
        """Return whether a run that was found earlier for the same algorithm refutes this part."""
        known = _runs.get(self._key(part, gap))
        return known is not None and self._keep(known[0], known[1], part, gap, known[2])

    def already_refuted(self, part: str) -> bool:
        """Return whether a counterexample to another part breaks this part too."""
        for known in self.found:
            trace = replace(read_trace(known.trace), statement=(self.subject.name, part))
            with suppress(InputError):
                if self._replayed_detail(trace, part) is not None:
                    return True
        return False

    def _replayed_detail(self, trace: Trace, part: str) -> str | None:
        """Replay a trace from its JSON text, and return how it breaks the part, or None."""
        saved = read_trace(json.loads(json.dumps(write_trace(trace))))
        result = replay_along(saved, [self._contract(part)])
        return result.detail if result.confirmed else None

    def _keep(
        self,
        execution: Execution,
        broken: str,
        part: str,
        gap: str | None,
        reached: bool | None = None,
    ) -> bool:
        """Add a run to `found` if a replay confirms that it breaks the part, and say if it does."""
        execution = replace(execution, contract=self._contract(part))
        try:
            trace = execution.trace(self.subject.name, part, self.subject.reading, broken)
        except ViolationError:
            return False
        detail = self._replayed_detail(trace, part)
        if detail is None:
            return False
        if reached is None:
            reached = reachable(execution)
        _runs[self._key(part, gap)] = execution, broken, reached
        start, steps = narrate(trace)
        written = write_trace(trace)
        end = steps[-1].allocation if steps else start
        contract, world = execution.contract, execution.world
        values = parameter_values(contract, world, execution.symbols, execution.start)
        self.found.append(
            Counterexample(
                part,
                gap,
                written["instance"],
                start,
                steps,
                end,
                broken,
                detail,
                reached,
                written,
                as_data(world, values),
                as_text(world, values),
                _choices(execution, trace),
            )
        )
        return True


def _choices(execution: Execution, trace: Trace) -> list[dict[str, str]]:
    """Return the values of each move's parameters in words."""
    variables = {loop.line: parameters_of(loop) for loop in execution.contract.algorithm}
    return [
        as_text(execution.world, {k: (type(x), choice[k]) for k, x in variables[move.line].items()})
        for move, choice in zip(trace.moves, execution.moves, strict=True)
    ]
