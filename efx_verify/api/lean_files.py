"""`--lean`: a proof in Lean for each result of a hunt, or for a certificate that is confirmed."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypedDict

from efx_solver.errors import InputError
from efx_verify.campaign.runner import Campaign
from efx_verify.formats.documents import load
from efx_verify.formats.files import Source, is_file, write_text
from efx_verify.hunter.certificate_files import certificate_file, lean_file
from efx_verify.hunter.question import Hunt
from efx_verify.lean import evidence
from efx_verify.lean.question import NoLeanFileError, Question
from efx_verify.model.results import ShapeResult
from efx_verify.model.verdicts import Unknown, Verdict
from efx_verify.runtime.deadline import Deadline
from efx_verify.runtime.tasks import Workers


class LeanKeys(TypedDict):
    """The path of a result's Lean file, or else the cause of its having none."""

    lean: str | None
    lean_reason: str | None


class _Job(NamedTuple):
    """The making of one file's text, in a worker."""

    path: Source
    text: Callable[[Deadline], str]
    seconds: float


def without_file(reason: str) -> LeanKeys:
    """Return the keys of a result that gets no file."""
    return {"lean": None, "lean_reason": reason}


def with_lean_files(
    results: Sequence[ShapeResult],
    hunts: Sequence[Hunt],
    certificates: Source | None,
    folder: Source,
    workers: Workers,
) -> list[ShapeResult]:
    """Write each result's file in the folder, and return the results with their Lean keys.

    `certificates` is the folder in which the hunts saved those. Each file gets its hunt's time
    limit again.
    """
    plans = [_plan(*pair, certificates, folder) for pair in zip(results, hunts, strict=True)]
    written = iter(_write([plan for plan in plans if isinstance(plan, _Job)], workers))
    return [
        replace(result, **(next(written) if isinstance(plan, _Job) else without_file(plan)))
        for result, plan in zip(results, plans, strict=True)
    ]


def write_for_certificate(certificate: object, path: Source, seconds: float) -> LeanKeys:
    """Write the file for the content of a certificate that the recheck has confirmed."""
    text = partial(evidence.certificate_text, certificate)
    return _write([_Job(path, text, seconds)], Workers(1))[0]


def _plan(
    result: ShapeResult, task: Hunt, certificates: Source | None, folder: Source
) -> _Job | str:
    """Return the job for a result's file, or the reason why there is none."""
    if task.predicates:
        return "the verdict rests on your own Python, which has no definition in Lean"
    question = Question(task.shape, task.claim, task.valuations, task.given)
    if result.verdict == Verdict.REFUTED:
        text = partial(evidence.counterexample_text, question, result.counterexamples[0])
    elif not result.is_true:
        return f"the verdict is {result.verdict}, so there is nothing to prove"
    elif not (certificates and is_file(saved := certificate_file(certificates, task))):
        return "the hunt left no certificate to make a proof from"
    else:
        try:
            text = partial(evidence.certified_text, question, load(saved))
        except InputError as error:
            return f"the certificate cannot be read: {error}"
    return _Job(lean_file(folder, task), text, task.seconds)


def _write(jobs: Sequence[_Job], workers: Workers) -> list[LeanKeys]:
    if not jobs:
        return []
    campaign = Campaign[_Job, str | LeanKeys](
        activity="writing Lean",
        work=_text_or_reason,
        name=lambda job: Path(job.path).name,
        seconds=jobs[0].seconds + 1,
        workers=workers,
    )
    return list(map(_save, jobs, campaign.run(jobs)))


def _text_or_reason(job: _Job) -> str | LeanKeys:
    try:
        return job.text(Deadline(job.seconds))
    except (NoLeanFileError, InputError) as error:
        return without_file(str(error))
    except TimeoutError:
        return without_file(f"the proof was not written within the time limit of {job.seconds:g} s")
    except Exception as error:  # a fault of ours must not cost the user the verdicts
        return without_file(f"a fault in efx-verify stopped the proof: {error!r}")


def _save(job: _Job, outcome: str | LeanKeys | Unknown) -> LeanKeys:
    if isinstance(outcome, Unknown):
        return without_file(f"the proof was not written: {outcome.reason}")
    if not isinstance(outcome, str):
        return outcome
    if not write_text(job.path, outcome):
        return without_file("the file could not be written")
    return {"lean": str(job.path), "lean_reason": None}
