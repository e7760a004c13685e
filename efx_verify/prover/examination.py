"""Examining one statement in one reading, apart from the statements that it relies on.

For each part: infer missing annotations, seek a proof or else check each size, seek a
counterexample if that fails, and seek witnesses if it does not.

A *reading* is the version of a text that is checked: as it is written, or with its gaps repaired.

A *part* of a statement is one of its lemmas, contracts or routes (contracts that run in turn).
"""

import logging
from collections import ChainMap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from efx_solver.errors import SolverError
from efx_verify.formats.files import safe_name
from efx_verify.formats.traces import write_trace
from efx_verify.kernel.obligations import Obligation
from efx_verify.kernel.programs import START, at_state
from efx_verify.kernel.terms import FALSE, Bundles, all_of
from efx_verify.model.verdicts import OUT_OF_TIME, Cause, Unknown, Verdict, worst
from efx_verify.monitor.replay import replay_along
from efx_verify.prover import activity
from efx_verify.prover.annotation_search import infer_annotations
from efx_verify.prover.catalogue import Subject
from efx_verify.prover.decision import Decider, Decision, Outcome, Queries, check_sizes
from efx_verify.prover.diagnosis import open_obligations
from efx_verify.prover.export import confirm_with_cvc5, export
from efx_verify.prover.refuter import Refuter
from efx_verify.prover.results import (
    Coverage,
    OpenObligation,
    PartResult,
    Result,
    Status,
    narrowest,
)
from efx_verify.prover.single_items import with_single_items
from efx_verify.prover.suggestions import write_inferred
from efx_verify.prover.witnesses import (
    contract_to_witness,
    find_witnesses,
    require_axioms,
    witness_names,
    witness_trace,
)
from efx_verify.runtime.deadline import Deadline
from efx_verify.spec.ir import HYPOTHESES, ContractIR, PartIR, RouteIR, Scope, move_name

logger = logging.getLogger(__name__)
#: An example may have so many items beyond the default scope.
_FURTHER_ITEMS = 2


@dataclass(frozen=True)
class ProverOptions:
    """The options of `efx prove` that bear on a single statement."""

    seconds: float = 120
    #: In place of each part's own number of agents.
    agents: int | None = None
    bounded_only: bool = False
    export: str | None = None
    cvc5: bool = False
    #: In place of each part's own number of bundles a pair.
    bundles: int | None = None
    infer: bool = True
    #: In place of each part's own number of items.
    items: int | None = None

    def scope(self, part: PartIR) -> Scope:
        """Return a part's scope, with the sizes that these options override."""
        own = part.scope
        agents, bundles = self.agents or own.agents, self.bundles or own.bundles
        return Scope(agents, bundles, own.partitions, self.items or own.items)

    def decider(self, deadline: Deadline, subject: Subject, part: PartIR) -> Decider:
        """Return the decider for one part of a subject under these options."""
        guesses = self.infer and not self.bounded_only and not subject.is_flawed
        scope = self.scope(part)
        # A number of items that the user has chosen is kept to.
        is_chosen = self.items is not None or scope.items != Scope().items
        further = 0 if is_chosen or part.setting.ends == 2 else _FURTHER_ITEMS
        seeks_proof, expects_proof = not self.bounded_only, not subject.is_flawed
        return Decider(scope, deadline, seeks_proof, guesses, expects_proof, further)


class _Unproved(NamedTuple):
    """A part that is neither proved nor refuted, with any annotations that were inferred."""

    name: str
    part: PartIR
    decider: Decider


def examine(subject: Subject, options: ProverOptions, notes: Path | None = None) -> Result:
    """Prove, refute or check each part of a statement, and return the statement's own result.

    The file `notes` says at all times what is being worked on.
    """
    logger.info("examining %s", subject.title)
    deadline = Deadline(options.seconds)
    with activity.recording(subject.name, notes, deadline):
        result, queries = _examine(subject, options, deadline)
    if not options.export and not options.cvc5:
        return result
    afterwards = Deadline(options.seconds)
    with activity.recording(subject.name, notes, afterwards):
        activity.enter(subject.name, next(iter(subject.parts.values())))
        activity.note(activity.Search.RECHECK)
    if options.export:
        folder = Path(options.export, safe_name(subject.name), subject.reading.name)
        export(folder, queries, afterwards)
    if not options.cvc5:
        return result
    return replace(result, cvc5=confirm_with_cvc5(dict(ChainMap(*queries.values())), afterwards))


def _examine(
    subject: Subject, options: ProverOptions, deadline: Deadline
) -> tuple[Result, dict[str, Queries]]:
    """Return a statement's own result, and what Z3 was asked for each part."""
    refuter = Refuter(subject, partial(options.decider, deadline, subject), options.seconds)
    results = []
    queries = {}
    unproved = []
    completed = []
    for name, part in subject.parts.items():
        logger.info("%s: part %s", subject.name, name)
        activity.enter(name, part)
        decider = options.decider(deadline, subject, part)
        refuted = PartResult(name, Verdict.REFUTED, Coverage.of(decider.scope, part.setting))
        # A broken construction does not refute a theorem, so a route gets no counterexample.
        refutable = isinstance(part, ContractIR)
        if refutable and refuter.already_refuted(name):
            results.append(refuted)
            continue
        prepared = with_single_items(part, decider)
        argued = infer_annotations(prepared, decider) if decider.guesses else prepared
        decision = decider.decide(part, argued)
        queries[name] = decision.queries
        if refutable and (
            (decision.outcome is Outcome.FAILS and refuter.refute(name, decision))
            or (decision.outcome is Outcome.HOLDS and refuter.refute_beyond_scope(name, argued))
        ):
            results.append(refuted)
            continue
        completed.append((name, prepared, argued, decider))
        if decision.outcome is not Outcome.PROVED:
            unproved.append(_Unproved(name, argued, decider))
        results.append(_unrefuted(subject, name, decision, decider))
    verdict = worst(result.verdict for result in results)
    logger.info("%s: %s", subject.title, verdict)
    weakest = [result for result in results if result.verdict is verdict]
    still_open = [] if verdict is Verdict.REFUTED else _open(subject, results, unproved)
    # This tries out what it writes, so it comes last, where it takes no time from a verdict.
    inferred = [text for each in completed for text in write_inferred(*each)]
    result = Result(
        subject.name,
        subject.reading.name,
        verdict,
        narrowest(result.scope for result in weakest),
        weakest[0].reason,
        refuter.found,
        results,
        open=still_open,
        inferred=inferred,
        cause=weakest[0].cause,
    )
    return result, queries


def _unrefuted(subject: Subject, name: str, decision: Decision, decider: Decider) -> PartResult:
    """Return the result for a part to which no counterexample was found."""
    part = subject.parts[name]
    scope, deadline = decider.scope, decider.deadline
    if decision.outcome is Outcome.PROVED:
        # A proof covers every size, so its witness may be larger than the scope that was asked for.
        agents = max(scope.agents, part.scope.agents)
        bundles = max(scope.bundles, part.scope.bundles)
        items = max(scope.items + decider.further_items, part.scope.items)
        wider = replace(scope, agents=agents, bundles=bundles, items=items)
        return _witnessed(subject, name, Verdict.PROVED, wider, deadline)
    if decision.outcome is Outcome.HOLDS:
        return _witnessed(subject, name, Verdict.HOLDS, scope, deadline)
    why = _why_unknown(decision, name, part, deadline)
    return PartResult(
        name, Verdict.UNKNOWN, Coverage.of(scope, part.setting), why.reason, cause=why.cause
    )


def _open(
    subject: Subject, results: Sequence[PartResult], unproved: Sequence[_Unproved]
) -> list[OpenObligation]:
    """Return at least one open obligation for each part that is not proved."""
    found: list[OpenObligation] = []
    # If the reading leaves out a repair, that is the cause, and no step needs an example.
    if not subject.is_flawed:
        for entry in unproved:
            activity.enter(entry.name, entry.part)
            found += open_obligations(*entry)
    for part in results:
        is_explained = any(each.part == part.name for each in found)
        if part.verdict is Verdict.PROVED or (is_explained and part.verdict is not Verdict.VACUOUS):
            continue
        if subject.is_flawed and any(entry.name == part.name for entry in unproved):
            where, name = "the argument", part.name
            remedy = "This reading lacks a repair"
        elif part.cause is Cause.TIME_LIMIT:
            where, name, remedy = "a witness", HYPOTHESES, "The time ran out. Raise --timeout"
        else:
            where, name = "a witness", HYPOTHESES
            size = "--bundles" if subject.parts[part.name].setting.ends == 2 else "--items"
            remedy = (
                f"See that the hypotheses and examples can be met, or raise --agents and {size}"
            )
            if _speaks_of_subsets(subject.parts[part.name]):
                remedy += ". Under a quantifier over subsets, only a few bundles in all are tried"
        advice = f"{part.reason}. {remedy}."
        place = subject.parts[part.name].origin.place
        found.append(OpenObligation(part.name, where, name, Status.UNDECIDED, None, advice, place))
    return found


def _speaks_of_subsets(part: PartIR) -> bool:
    contract = contract_to_witness(part)
    terms = all_of(*contract.requires, *contract.examples).walk()
    return any(term.op == "forall" and isinstance(term.args[0], Bundles) for term in terms)


def _why_unknown(decision: Decision, name: str, part: PartIR, deadline: Deadline) -> Unknown:
    """Return why a part whose obligations fail or are undecided has no verdict."""
    if decision.outcome is Outcome.OUT_OF_TIME:
        last = activity.last_in(name)
        when = last.words if last else f"before {decision.where} was decided"
        return Unknown(Cause.TIME_LIMIT, f"{OUT_OF_TIME.reason} {when}")
    agents = f"{decision.agents} agent{'s' * (decision.agents != 1)}"
    if decision.outcome is Outcome.TOO_LARGE:
        undecided = f"undecided on {agents}, at {decision.where}"
        return Unknown(Cause.SIZE_LIMIT, f"{undecided}, where there are too many subsets to try")
    fails = f"the argument fails on {agents} at {decision.where}"
    if isinstance(part, RouteIR):
        consequence = "so the route is not proved, though its goal may be reached in another way"
        return Unknown(Cause.INCONCLUSIVE, f"{fails}, {consequence}")
    cause = Cause.INCONCLUSIVE if deadline.left > 0 else Cause.TIME_LIMIT
    return Unknown(cause, f"{fails}, but no counterexample was found")


def _witnessed(
    subject: Subject, name: str, verdict: Verdict, scope: Scope, deadline: Deadline
) -> PartResult:
    """Return the result for a part that was shown to be true, with its witnesses.

    The verdict stands only if concrete states meet the hypotheses and each example.
    """
    part = subject.parts[name]
    contract = contract_to_witness(part)
    activity.note(activity.Search.WITNESS)
    witnesses = find_witnesses(part, scope, deadline)
    if HYPOTHESES not in witnesses:
        hypotheses = at_state(START, contract.requires)
        absurd = Obligation(HYPOTHESES, hypotheses, (), (FALSE,), setting=part.setting)
        if check_sizes([absurd], scope, deadline, {}) is None:
            return PartResult(
                name,
                Verdict.VACUOUS,
                Coverage.of(scope, part.setting),
                "nothing in scope meets the hypotheses",
            )
    missing = [what for what in witness_names(contract) if what not in witnesses]
    reason = f"no witness was found for {', '.join(missing)}" if missing else None
    if set(missing).difference(map(move_name, contract.algorithm)):
        cause = Cause.NO_WITNESS if deadline.left > 0 else Cause.TIME_LIMIT
        return PartResult(
            name, Verdict.UNKNOWN, Coverage.of(scope, part.setting), reason, cause=cause
        )
    traces = {}
    for what, execution in witnesses.items():
        require_axioms(execution.world, execution.start, part)
        trace = witness_trace(execution, part, (subject.name, name, subject.reading))
        replayed = replay_along(trace, [part])
        if not replayed.valid:
            raise SolverError(f"{subject.name} was found true, yet a run breaks {replayed.broken}")
        traces[what] = write_trace(trace)
    if verdict is Verdict.HOLDS:
        caveat = "it is not proved, and may fail beyond this scope"
        reason = f"{caveat}; {reason}" if reason else caveat
    covered = Coverage.of(scope if verdict is Verdict.HOLDS else None, part.setting)
    written = {what: traces.get(what) for what in witness_names(contract)}
    return PartResult(name, verdict, covered, reason, written)
