"""Each command's result as one self-contained HTML page."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from efx_solver.instance import Instance
from efx_verify.formats.instances import load_instance
from efx_verify.formats.traces import Trace, read_trace
from efx_verify.kernel.setting import MULTIGRAPH_GOODS, Setting
from efx_verify.model.claims import FairnessClaim
from efx_verify.model.efx_check import CheckResult
from efx_verify.model.results import ShapeResult
from efx_verify.model.setting import settings_in_words
from efx_verify.model.shortcomings import name_of
from efx_verify.model.verdicts import Verdict
from efx_verify.monitor.check_levels import CHECKERS, Checked, ReplayResult
from efx_verify.monitor.narration import move_title
from efx_verify.pictures.figures import templates
from efx_verify.pictures.frames import (
    Frame,
    Illustration,
    illustrate,
    illustrate_attempts,
    illustrate_trace,
)
from efx_verify.pictures.scene import DrawnShares

if TYPE_CHECKING:
    from efx_verify.prover.results import Counterexample, OpenObligation, PartResult, Result

_MOST_DRAWN = 60


@dataclass(frozen=True)
class _Example:
    """Something that opens under a row of the table, such as a counterexample."""

    title: str
    note: str
    illustration: Illustration | None
    #: Text for the user to paste: a test, or inferred parts of a spec.
    code: str = ""


@dataclass(frozen=True)
class _Row:
    """A row of the table of verdicts."""

    cells: Sequence[str]
    verdict: str
    note: str
    examples: Sequence[_Example] = ()
    #: Whether it is a part of the statement above it.
    is_part: bool = False


def _page(
    headline: str,
    tone: str,
    notes: Iterable[str] = (),
    illustration: Illustration | None = None,
    checked: Sequence[Checked] = (),
    headings: Sequence[str] = (),
    rows: Sequence[_Row] = (),
) -> str:
    """Return a whole page. `tone` is the verdict whose colour the headline gets."""
    checks = []
    for checker, name in CHECKERS.items():
        done = [f"{check.what} ({check.times})" for check in checked if check.by == checker]
        if done:
            checks.append((name, ", ".join(done)))
    return (
        templates()
        .get_template("report.html")
        .render(
            headline=headline,
            tone=tone,
            notes=list(notes),
            illustration=illustration,
            checks=checks,
            headings=headings,
            rows=rows,
        )
    )


def of_solution(
    instance: Instance,
    allocation: DrawnShares | None,
    trace: Mapping[str, Any] | None,
    headline: str,
    tone: str,
    notes: Sequence[str],
    checked: Sequence[Checked],
) -> str:
    """Return the page of `efx solve`: the run move by move, or without a trace its result.

    `tone` is the verdict whose colour the headline gets.
    """
    sentence = "Nothing is allocated" if allocation is None else "The allocation that was found"
    frames = [Frame("Result", sentence, allocation)]
    illustration = illustrate_trace(read_trace(trace)) if trace else illustrate(instance, frames)
    return _page(headline, tone, notes[:5], illustration, checked)


def of_replay(trace: Trace, result: ReplayResult, headline: str) -> str:
    """Return the page of `efx replay`: the run move by move, up to where it breaks if it does."""
    illustration = illustrate_trace(trace, result.step, result.broken or "", result.detail or "")
    return _page(
        headline,
        Verdict.HOLDS if result.valid else Verdict.REFUTED,
        [result.detail] if result.detail else [],
        illustration,
        result.checked,
    )


def of_check(
    instance: Instance,
    shares: DrawnShares,
    result: CheckResult,
    properties: Sequence[Mapping[str, Any]],
    headline: str,
) -> str:
    """Return the page of `efx check`: the allocation, with the properties that hold and fail."""
    kind = instance.item_kind
    positive = "EFX for valued goods" if kind == "goods" else name_of("efx-positive", kind)
    others = {
        "envy-free": result.envy_free,
        "EF1": result.ef1,
        positive: result.efx_positive,
    }
    others |= {f"({p['name'].removeprefix('property-')})": p["holds"] for p in properties}
    faults = [failure.detail for failure in result.failures if failure.notion != "efx"]
    illustration = illustrate(
        instance, [Frame("The allocation", "As it was given", shares, others, faults)]
    )
    return _page(
        headline, Verdict.HOLDS if result.holds else Verdict.REFUTED, illustration=illustration
    )


def of_proofs(results: Sequence[Result]) -> str:
    """Return the page of `efx prove`: the verdicts, counterexamples and open obligations."""
    from efx_verify.prover.results import settings_of, without_repeats

    with_reading = any(result.readings_differ for result in results)
    settings = settings_of(results)

    def scope(each: Result | PartResult) -> str:
        if each.setting and len(settings) > 1:
            return f"{each.scope.description} ({Setting(**each.setting)})"
        return each.scope.description

    rows = []
    for result in without_repeats(results):
        examples = [
            _Example(
                f"Counterexample: {c.gap or c.part}",
                _counterexample_note(c),
                illustrate_trace(
                    replace(read_trace(c.trace), setting=Setting(**c.setting)),
                    None,
                    c.broken,
                    c.detail,
                ),
            )
            for c in result.counterexamples
        ]
        examples += map(_open_example, result.open)
        examples += [_Example("Inferred", "", None, text) for text in result.inferred]
        note = scope(result)
        if result.reason:
            note += f"; {result.reason}"
        reading = result.reading if result.readings_differ else ""
        rows.append(_Row([result.name, *[reading] * with_reading], result.verdict, note, examples))
        if len(result.parts) > 1:
            rows += [
                _Row([p.name, *[""] * with_reading], p.verdict, scope(p), is_part=True)
                for p in result.parts
            ]
    return _page_of_verdicts(
        ["statement", *["reading"] * with_reading, "verdict", "scope"],
        rows,
        settings,
    )


def _counterexample_note(example: Counterexample) -> str:
    """Return the values of a counterexample's parameters and moves, and whether it is reached."""
    from efx_verify.prover.parameters import in_one_line

    values = [f"Here {example.where}."] if example.context else []
    values += [f"Move {k} has {in_one_line(c)}." for k, c in enumerate(example.choices, 1) if c]
    return " ".join([*values, example.reach])


def _open_example(each: OpenObligation) -> _Example:
    """Return an open obligation, with a drawing of the step that fails if one was found."""
    title = f"Open: {each.summary}"
    if not (example := each.example):
        return _Example(title, each.advice, None)
    frames = [Frame("State", example.where or "Where the step fails", example.start)]
    frames += [Frame(move_title(s.algorithm, s.line), s.text, s.allocation) for s in example.steps]
    frames[-1] = replace(frames[-1], faults=[each.fault])
    if not MULTIGRAPH_GOODS.covers(Setting(**example.setting)):
        frames = [replace(frame, is_about_efx=False) for frame in frames]
    note = f"{example.reach} {each.advice}".strip()
    return _Example(title, note, illustrate(load_instance(example.instance), frames))


def of_search(
    results: Sequence[ShapeResult], claim: FairnessClaim, range_in_words: str | None = None
) -> str:
    """Return the page of `efx hunt` or `efx test`: each graph's verdict and counterexamples."""
    rows = []
    drawn = 0
    for result in results:
        examples = []
        if drawn < _MOST_DRAWN:
            examples = [_search_example(found, claim) for found in result.counterexamples]
        drawn += len(examples)
        rows.append(_Row([result.graph], result.verdict, result.reason, examples))
    notes = settings_in_words(result.setting for result in results)
    if range_in_words:
        notes.insert(0, range_in_words)
    if drawn >= _MOST_DRAWN:
        notes.append(f"The first {_MOST_DRAWN} counterexamples are drawn.")
    return _page_of_verdicts(["graph", "verdict", "scope or reason"], rows, notes)


def _search_example(example: Mapping[str, Any], claim: FairnessClaim) -> _Example:
    """Return a counterexample of `efx test`, which comes with a test to paste, or of a hunt."""
    instance = load_instance(example["instance"])
    if "allocation" not in example:
        return _Example("Counterexample", "", illustrate_attempts(instance, claim))
    # Each frame gets its violations of EFX anyway.
    faults = [] if example["broken"] == "efx" else [example["detail"]]
    if "pytest" not in example:  # it is of a hunt with a given claim
        frame = Frame("The allocation", example["detail"], example["allocation"], faults=faults)
        return _Example("Counterexample", "", illustrate(instance, [frame]))
    frame = Frame(
        "The function's result",
        "On the smallest failing instance found",
        example["allocation"],
        faults=faults,
    )
    return _Example("Counterexample", "", illustrate(instance, [frame]), example["pytest"])


def _page_of_verdicts(
    headings: Sequence[str], rows: Sequence[_Row], notes: Sequence[str] = ()
) -> str:
    counts = Counter(row.verdict for row in rows if not row.is_part)
    if counts[Verdict.REFUTED]:
        tone = Verdict.REFUTED
    elif all(Verdict(verdict).is_true for verdict in counts):
        tone = Verdict.HOLDS
    else:
        tone = Verdict.UNKNOWN
    headline = "Verdicts: " + ", ".join(f"{n} {verdict}" for verdict, n in counts.most_common())
    return _page(headline, tone, notes, headings=headings, rows=rows)
