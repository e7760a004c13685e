"""Hunting on many shapes in parallel, with a journal from which an interrupted run resumes."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from efx_verify.campaign.cached_journal import CachedJournal, digest
from efx_verify.campaign.journal import Entry, Journal, Parts
from efx_verify.campaign.runner import Campaign
from efx_verify.formats.documents import dumps
from efx_verify.formats.files import Source, is_file, write_text
from efx_verify.formats.saving import collecting_failures, keeping_results
from efx_verify.hunter.certificate_files import certificate_file
from efx_verify.hunter.plan import HuntPlan, has_plan, hunt_here
from efx_verify.hunter.question import CertifiedResult, Hunt
from efx_verify.hunter.region_records import read_records
from efx_verify.hunter.symmetric_records import read_symmetries
from efx_verify.model.results import ShapeResult, Statistics
from efx_verify.model.shapes import Shape
from efx_verify.model.verdicts import Cause, Unknown
from efx_verify.runtime.tasks import Workers
from efx_verify.usercode.inputs import Inputs, recording_inputs


class _Answer(NamedTuple):
    """What a worker sends back for a hunt with a predicate."""

    result: ShapeResult
    #: What the user's predicates read on the way.
    inputs: Inputs


@keeping_results
def hunt_all(
    hunts: Sequence[Hunt],
    workers: Workers,
    journal_path: Source | None,
    certificates: Source | None,
) -> list[ShapeResult]:
    """Return the result of each hunt, from the journal where it has one.

    The hunts differ only in their shapes. `certificates` is the folder to save those in.
    """
    journal = _open_journal(journal_path, hunts)

    def plan(task: Hunt) -> HuntPlan | None:
        if task.best_factor or task.predicates or not has_plan(task):
            return None
        label = task.shape.label
        saved = journal.parts.get(label, {})
        return HuntPlan(task, saved, partial(journal.add_parts, label), bool(certificates))

    campaign = Campaign[Hunt, CertifiedResult | _Answer](
        activity="hunting",
        work=_perform,
        name=lambda task: task.shape.label,
        seconds=hunts[0].seconds + 1,
        workers=workers,
        checkpoint=_JournalCheckpoint(journal, certificates),
        verdict=lambda answer: answer.result.verdict,
        plan=plan,
    )
    return list(map(_result, hunts, campaign.run(hunts)))


def _perform(task: Hunt) -> CertifiedResult | _Answer:
    """Run one hunt whole, in a worker."""
    # Only here, so that the parent starts its workers without loading the solvers first.
    from efx_verify.hunter.factors import best_factor

    decide = best_factor if task.best_factor else hunt_here
    if not task.predicates:
        return decide(task)
    with recording_inputs() as inputs:
        result = decide(task).result
    return _Answer(result, inputs)


def _result(task: Hunt, outcome: CertifiedResult | _Answer | Unknown) -> ShapeResult:
    """Return the hunt's result. One without statistics was not split into regions."""
    if isinstance(outcome, Unknown):
        result = ShapeResult.unknown(task.shape.label, outcome)
    else:
        result = outcome.result
    if result.statistics:
        return result
    if result.is_true:  # from an older journal
        return replace(result, statistics=Statistics(regions=1, regions_done=1, allocations=None))
    return replace(result, statistics=Statistics(regions=1, regions_done=0, allocations=0))


def search_key(hunts: Sequence[Hunt]) -> dict[str, Any]:
    """Return all that decides the results of the hunts, except the time limit.

    A journal is a cache with this key, and each of its entries has its own time limit. Defaults are
    left out, so that older journals still match.
    """
    first = hunts[0]
    optional = {
        "unallocated": first.claim.unallocated,
        "assumption": first.assumption.name if first.assumption else None,
        "code": [each.fingerprint() for each in first.predicates],
        "memory": list(filter(None, (each.memory_digest() for each in first.predicates))),
        "given": str(first.given) if first.given else None,
        # An older journal knows its graphs only by their labels, which do not show these.
        "alike": list(first.shape.alike_labels),
        "items": None if first.shape.items == "goods" else first.shape.items,
        "entitlements": list(map(str, first.shape.entitlements)),
        "best_factor": first.best_factor,
        "no_reductions": not first.reductions,
        # Trying symmetric profiles as well changes no verdict, but trying them alone does.
        "symmetry": "only" if first.symmetry == "only" else None,
    }
    return {
        "claim": str(first.claim),
        "valuations": first.valuations,
        "graphs": digest([task.shape.label for task in hunts]),
        # A label does not give the order of the agents, and a name may itself contain "-" or ":".
        "shapes": digest([_fields_in_use(task.shape) for task in hunts]),
        **{key: value for key, value in optional.items() if value},
    }


def _fields_in_use(shape: Shape) -> dict[str, object]:
    values = {field.name: getattr(shape, field.name) for field in fields(shape)}
    values["items"] = None if shape.items == "goods" else shape.items
    values["entitlements"] = list(map(str, shape.entitlements))
    return {name: value for name, value in values.items() if value}


def _open_journal(path: Source | None, hunts: Sequence[Hunt]) -> Journal:
    """Read the journal that the user named, or else the one in the cache."""
    search = search_key(hunts)
    by_label = {task.shape.label: task for task in hunts}

    def check_parts(graph: str, parts: Parts) -> None:
        if graph in by_label:
            read_records(by_label[graph], parts.get("regions", ()))
            read_symmetries(parts.get("symmetries", ()))

    journal: Journal
    if path:
        journal = Journal(Path(path), search)
    else:
        journal = cached = CachedJournal(search)
        with collecting_failures() as saving:  # the caller's, which ends once all is written
            saving.at_end.append(cached.leave)
    journal.read(check_parts)
    return journal


@dataclass(frozen=True)
class _JournalCheckpoint:
    """Keeps each result in the journal, and each certificate in a folder if one is given."""

    journal: Journal
    folder: Source | None

    def recall(self, task: Hunt) -> CertifiedResult | None:
        """Return the journal's result, unless a certificate is wanted that only a search gives."""
        entry = self.journal.answer_for(task.shape.label, task.seconds)
        if entry is None:
            return None
        if self.folder:
            path = certificate_file(self.folder, task)
            if entry.certificate:
                write_text(path, dumps(entry.certificate))
            elif _has_certificate(entry.result) and not is_file(path):
                return None
        return CertifiedResult(entry.result)

    def prepare(self) -> None:
        """Make sure that the journal can be written."""
        self.journal.require_writable()

    def record(self, task: Hunt, outcome: CertifiedResult | _Answer | Unknown) -> None:
        """Add the result to the journal, with its certificate if that cannot be saved."""
        if isinstance(outcome, Unknown):
            # A crash counts as no time spent, so that any later run tries again.
            seconds = 0 if outcome.cause == Cause.CRASH else task.seconds
            self.journal.add(Entry(_result(task, outcome), seconds))
            return
        if isinstance(outcome, _Answer):
            self.journal.add(Entry(outcome.result, task.seconds, None, outcome.inputs))
            return
        unsaved = None
        if self.folder and outcome.certificate:
            is_saved = write_text(certificate_file(self.folder, task), dumps(outcome.certificate))
            unsaved = None if is_saved else outcome.certificate
        self.journal.add(Entry(outcome.result, task.seconds, unsaved))


def _has_certificate(result: ShapeResult) -> bool:
    """Return whether the claim was shown, as it is or with some factor that asks for anything."""
    bracket = result.best_factor
    if bracket is None:
        return result.is_true
    return bracket["low"] != 0 and bracket["high"] is not None
