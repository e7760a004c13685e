"""Proving many statements at once, and weakening each verdict by those that it relies on."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from efx_verify.campaign.runner import Campaign
from efx_verify.formats.saving import WriteError, collecting_failures, postpone
from efx_verify.model.setting import write_setting
from efx_verify.model.verdicts import Cause, Unknown, Verdict, worst
from efx_verify.prover.activity import Activity, left_in
from efx_verify.prover.catalogue import Catalogue, Subject
from efx_verify.prover.examination import ProverOptions, examine
from efx_verify.prover.results import Coverage, Example, OpenObligation, Result, Status, narrowest
from efx_verify.runtime import progress
from efx_verify.runtime.memory import with_rare_garbage_collection
from efx_verify.runtime.tasks import GRACE, Workers
from efx_verify.spec.ir import ContractIR, RouteIR
from efx_verify.spec.statements import Reading


class _Task(NamedTuple):
    """The statements that one worker examines in turn."""

    name: str
    subjects: Sequence[Subject]
    #: The file in which the worker notes what it is working on.
    notes: Path | None


def _run(options: ProverOptions, task: _Task) -> tuple[list[Result], dict[str, str]]:
    """Examine statements about one algorithm, which share most of their work, as one task.

    It returns their results and the exported files that could not be written. Subjects are plain
    data, so a worker never imports a spec, and runs none of its author's code.
    """
    with collecting_failures() as saving, with_rare_garbage_collection():
        return [examine(each, options, task.notes) for each in task.subjects], saving.failures


def _topic(subject: Subject) -> object:
    """Return what groups a subject with others in one task: its algorithm, or being a route.

    Routes go together because each proves its contracts again, unless its worker has done so.
    """
    first = next(iter(subject.parts.values()))
    return first.algorithm if isinstance(first, ContractIR) else RouteIR


def _task_name(subjects: Sequence[Subject]) -> str:
    names = ", ".join(subject.name for subject in subjects)
    with_reading = any(subject.readings_differ for subject in subjects)
    return f"{names} ({subjects[0].reading.name})" if with_reading else names


def prove_all(
    catalogue: Catalogue, readings: Sequence[Reading], options: ProverOptions, workers: Workers
) -> list[Result]:
    """Return a result for each chosen statement and reading, after examining all they rely on."""
    progress.report("reading the specs")
    statements = catalogue.with_dependencies()
    subjects = {
        (name, reading): catalogue.subject(statement, reading)
        for reading in readings
        for name, statement in statements.items()
    }
    catalogue.elaborator.require_any_order()
    # A statement that says the same in both readings is examined only in the first.
    examined_in: dict[tuple[str, Reading], Reading] = {}
    groups: dict[tuple[object, Reading], list[Subject]] = {}
    differ: dict[str, bool] = {}
    for name, statement in statements.items():
        # A statement can tell the readings apart by their names, without any repair.
        texts = {tuple(subjects[name, reading].parts.items()) for reading in readings}
        inherited = any(differ[catalogue.name(other)] for other in statement.relies_on)
        differ[name] = bool(statement.repairs) or len(texts) > 1 or inherited
        first_reading: dict[object, Reading] = {}
        for reading in readings:
            subject = replace(subjects[name, reading], readings_differ=differ[name])
            first = first_reading.setdefault(tuple(subject.parts.items()), reading)
            examined_in[name, reading] = first
            if first == reading:
                groups.setdefault((_topic(subject), reading), []).append(subject)
    # Counterexamples take the longest, so they start first.
    tasks = sorted(groups.values(), key=lambda group: not group[0].gaps)
    own = _examine_all(tasks, options, workers)
    final: dict[tuple[str, Reading], Result] = {}
    for (name, reading), first in examined_in.items():
        needed = [final[catalogue.name(other), reading] for other in statements[name].relies_on]
        result = replace(_read_as(own[name, first], reading), readings_differ=differ[name])
        final[name, reading] = _relying(result, needed)
    return [final[name, reading] for name in catalogue.chosen for reading in readings]


def _examine_all(
    groups: Sequence[Sequence[Subject]],
    options: ProverOptions,
    workers: Workers,
) -> dict[tuple[str, Reading], Result]:
    """Run the tasks in workers, and return each subject's own result by its name and reading."""
    # Exporting and asking cvc5 have a time limit of their own.
    phases = 2 if options.cvc5 or options.export else 1
    limit = options.seconds * phases * max(map(len, groups)) + GRACE
    campaign = Campaign("proving", partial(_run, options), lambda task: task.name, limit, workers)
    with ExitStack() as stack:
        folder = None
        with suppress(OSError):  # without notes, a killed worker's result only says less
            folder = stack.enter_context(
                TemporaryDirectory(prefix="efx-", ignore_cleanup_errors=True)
            )
        tasks = [
            _Task(_task_name(group), group, Path(folder, str(k)) if folder else None)
            for k, group in enumerate(groups)
        ]
        outcomes = campaign.run(tasks)
        activities = [left_in(task.notes) for task in tasks]
    own = {}
    for subjects, outcome, last in zip(groups, outcomes, activities, strict=True):
        if isinstance(outcome, Unknown):
            results = [_lost(subject, outcome, last, len(subjects) == 1) for subject in subjects]
        else:
            results, unwritten = outcome
            for place, message in unwritten.items():
                postpone(place, WriteError(message))
        for subject, result in zip(subjects, results, strict=True):
            own[subject.name, subject.reading] = _with_settings(result, subject)
    return own


def _with_settings(result: Result, subject: Subject) -> Result:
    """Return the result with the setting of each part and counterexample, and that of the whole."""
    written = {name: write_setting(part.setting) for name, part in subject.parts.items()}
    deciding = [part.name for part in result.parts if part.verdict is result.verdict]
    settings = [subject.parts[name].setting for name in deciding or subject.parts]
    common = next((s for s in settings if all(other.covers(s) for other in settings)), None)
    return replace(
        result,
        setting=write_setting(common) if common else None,
        parts=[replace(part, setting=written[part.name]) for part in result.parts],
        counterexamples=[replace(c, setting=written[c.part]) for c in result.counterexamples],
    )


def _lost(subject: Subject, why: Unknown, last: Activity | None, was_alone: bool) -> Result:
    """Return the result for a statement whose worker was stopped or died during `last`."""
    part, where, place, reason = "", "the whole statement", "", why.reason
    is_late = why.cause is Cause.TIME_LIMIT
    advice = (
        "Raise --timeout" if is_late else "Leave it more memory, with --jobs 1 or fewer --agents"
    )
    if last and last.statement == subject.name:
        part, where, place, reason = last.part, last.where, last.place, f"{reason} {last.words}"
        advice = last.advice if is_late else advice
    elif not was_alone:
        busy_with = last.statement if last else "another statement"
        advice = f"It shared its process with {busy_with}. Prove it in a run of its own"
    stopped = OpenObligation(part, where, subject.name, Status.UNDECIDED, None, f"{advice}.", place)
    return Result(
        subject.name,
        subject.reading.name,
        Verdict.UNKNOWN,
        Coverage(0, "nothing"),
        reason,
        open=[stopped],
        cause=why.cause,
    )


def _read_as(result: Result, reading: Reading) -> Result:
    """Return a result relabelled for another reading in which the statement says the same."""
    name = {"reading": reading.name}
    return replace(
        result,
        reading=reading.name,
        counterexamples=[replace(c, trace={**c.trace, **name}) for c in result.counterexamples],
        parts=[
            replace(
                part,
                witnesses={
                    what: trace and {**trace, **name} for what, trace in part.witnesses.items()
                },
            )
            for part in result.parts
        ],
    )


def _relying(result: Result, needed: Sequence[Result]) -> Result:
    """Return a result that is no better than the results that it relies on."""
    result = replace(result, relies_on=[other.name for other in needed])
    if result.verdict is Verdict.REFUTED:
        return result
    unproved = [_as_open(other) for other in needed if other.verdict is not Verdict.PROVED]
    result = replace(result, open=[*result.open, *unproved])
    if broken := [other for other in needed if not other.verdict.is_true]:
        names = ", ".join(f"{other.name} ({other.verdict})" for other in broken)
        return replace(
            result,
            verdict=Verdict.UNKNOWN,
            cause=Cause.DEPENDENCY,
            reason=f"it relies on {names}",
            scope=narrowest(r.scope for r in (result, *broken)),
        )
    everything = [result, *needed]
    verdict = worst(r.verdict for r in everything)
    return replace(
        result,
        verdict=verdict,
        scope=narrowest(r.scope for r in everything if r.verdict == verdict),
    )


def _as_open(needed: Result) -> OpenObligation:
    """Return an unproved statement as an open obligation of one that relies on it."""
    examples = (
        Example(
            c.instance,
            c.start,
            c.steps,
            c.end,
            c.detail,
            c.trace["partitions"],
            True,
            c.context,
            c.setting,
        )
        for c in needed.counterexamples
    )
    example = next(examples, None)
    advice = f"Settle it first: efx prove {needed.name}."
    status = Status.FALSE if example else Status.UNDECIDED
    return OpenObligation("", "what it relies on", needed.name, status, example, advice)
