"""One statement in one reading, apart from the statements that it relies on."""

from dataclasses import dataclass, replace
from pathlib import Path

from efx_solver.errors import SolverError
from efx_verify.deadline import Deadline
from efx_verify.formats.files import safe_name
from efx_verify.formats.traces import write_trace
from efx_verify.proofs.deciding import Decision, decide
from efx_verify.proofs.export import export, recheck
from efx_verify.proofs.obligations import Obligation, obligations, units
from efx_verify.proofs.refuting import Refuter
from efx_verify.proofs.results import Coverage, PartResult, Result, narrowest, worst
from efx_verify.proofs.unrolling import START
from efx_verify.proofs.witnesses import (
    HYPOTHESES,
    find_witnesses,
    require_axioms,
    wanted,
    witness_trace,
)
from efx_verify.runs.replay import replay_trace
from efx_verify.spec.claims import Contract, Route, Scope
from efx_verify.spec.programs import Algorithm
from efx_verify.spec.statements import Reading, Statement
from efx_verify.spec.terms import FALSE


@dataclass(frozen=True)
class Settings:
    seconds: float = 120
    #: In place of each part's own number of agents.
    agents: int | None = None
    bounded_only: bool = False
    export: str | None = None
    cvc5: bool = False
    bundles: int | None = None

    def scope(self, unit: Contract | Route) -> Scope:
        own = unit.scope
        return Scope(self.agents or own.agents, self.bundles or own.bundles, own.partitions)


def examine(statement: Statement, reading: Reading, settings: Settings) -> Result:
    deadline = Deadline(settings.seconds)
    refuter = Refuter(statement, reading, settings.scope, deadline)
    results, queries = [], {}
    for name, part in statement.parts(reading).items():
        whole = units(part)[-1]
        scope = settings.scope(whole)
        refuted = PartResult(name, "refuted", Coverage.of(scope))
        # A broken construction does not refute a theorem, so a route gets no counterexample.
        refutable = isinstance(whole, Contract)
        if refutable and refuter.already_refuted(name):
            results.append(refuted)
            continue
        todo = [obligation for unit in units(part) for obligation in obligations(unit)]
        decision = decide(todo, scope, deadline, settings.bounded_only)
        queries[name] = decision.queries
        if decision.verdict == "proved":  # it covers every size, so a witness may be larger
            scope = replace(
                scope,
                agents=max(scope.agents, whole.scope.agents),
                bundles=max(scope.bundles, whole.scope.bundles),
            )
        if decision.verdict in ("proved", "holds"):
            results.append(_witnessed(statement, reading, name, decision.verdict, scope, deadline))
        elif decision.verdict == "fails" and refutable and refuter.refute(name, decision):
            results.append(refuted)
        else:
            results.append(
                replace(refuted, verdict="unknown", reason=_why_unknown(decision, whole))
            )
    if settings.export:
        export(Path(settings.export, safe_name(statement.name), reading.name), queries)
    verdict = worst(part.verdict for part in results)
    return Result(
        statement.name,
        reading.name,
        verdict,
        narrowest(part.scope for part in results if part.verdict == verdict),
        next(part.reason for part in results if part.verdict == verdict),
        refuter.found,
        results,
        recheck([q for each in queries.values() for q in each], Deadline(settings.seconds))
        if settings.cvc5
        else None,
    )


def _why_unknown(decision: Decision, unit: Contract | Route) -> str:
    if decision.verdict == "unknown":
        return f"undecided on {decision.agents} agents, at {decision.where}"
    outcome = (
        "which refutes no theorem" if isinstance(unit, Route) else "but no counterexample was found"
    )
    return f"the argument fails on {decision.agents} agents at {decision.where}, {outcome}"


def _witnessed(
    statement: Statement,
    reading: Reading,
    name: str,
    verdict: str,
    scope: Scope,
    deadline: Deadline,
) -> PartResult:
    """A verdict stands only once a concrete state is seen to meet the hypotheses."""
    part = statement.parts(reading)[name]
    contracts = [unit for unit in units(part) if isinstance(unit, Contract)]
    contract = contracts[0]
    if isinstance(part, Route):  # one whole run will do, as its lemmas have witnesses for each move
        contract = Contract(Algorithm(name), part.given, part.ensures)
    stories = find_witnesses(contract, scope, deadline)
    if HYPOTHESES not in stories:
        absurd = Obligation(HYPOTHESES, contract.requires(START), [], [FALSE])
        if decide([absurd], scope, deadline, bounded_only=True).verdict == "holds":
            return PartResult(
                name, "vacuous", Coverage.of(scope), "nothing in scope meets the hypotheses"
            )
    missing = [what for what in wanted(contract) if what not in stories]
    reason = f"no witness was found for {', '.join(missing)}" if missing else None
    if any(not what.startswith("line ") for what in missing):
        return PartResult(name, "unknown", Coverage.of(scope), reason)
    traces = {}
    for what, story in stories.items():
        require_axioms(story.world, story.start)
        trace = witness_trace(
            replace(story, contract=contracts[0]), contracts[1:], (statement.name, name, reading)
        )
        if not (replayed := replay_trace(trace, "direct", [statement])).valid:
            raise SolverError(
                f"{statement.name} was found true, yet a run breaks {replayed.broken}"
            )
        traces[what] = write_trace(trace)
    covered = Coverage.of(scope if verdict == "holds" else None)
    if verdict == "holds":
        reason = "; ".join(
            filter(None, ["it is not proved, and may fail beyond this scope", reason])
        )
    return PartResult(
        name, verdict, covered, reason, {what: traces.get(what) for what in wanted(contract)}
    )
