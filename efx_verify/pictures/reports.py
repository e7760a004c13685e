"""Each command's result as one self-contained HTML page.

The text is a transcript of the command's own printing (answers/transcript.py). This file adds what
was asked, and the drawings.
"""

from __future__ import annotations

import shlex
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING, Any

from efx_solver.instance import Instance
from efx_verify.answers import output
from efx_verify.answers.searches import show_verdicts
from efx_verify.answers.transcript import Block, Figure, Line, recording
from efx_verify.formats.instances import load_instance
from efx_verify.formats.traces import Trace, read_trace
from efx_verify.kernel.setting import Setting
from efx_verify.model.claims import FairnessClaim
from efx_verify.model.results import ShapeResult
from efx_verify.model.verdicts import Verdict, worst
from efx_verify.monitor.check_levels import ReplayResult
from efx_verify.monitor.narration import move_title
from efx_verify.pictures import marks
from efx_verify.pictures.envy import DrawnShares
from efx_verify.pictures.figures import templates
from efx_verify.pictures.frames import (
    Frame,
    Illustration,
    illustrate,
    illustrate_attempts,
    illustrate_trace,
    judged,
)
from efx_verify.pictures.outline import Piece, outline
from efx_verify.pictures.stepper import Stepper

if TYPE_CHECKING:
    from efx_verify.prover.catalogue import Catalogue
    from efx_verify.prover.results import Counterexample, OpenObligation, Result

_MOST_DRAWN = 100
#: So many statements are named in a heading.
_MOST_NAMED = 4


def _page(
    question: str,
    verdicts: Collection[Verdict],
    blocks: Sequence[Block],
    main: Illustration | None = None,
    draw: Callable[[Any], Illustration] | None = None,
) -> str:
    """Return a page with `main` after the first paragraph, and each figure drawn by `draw`."""
    headline, sections = outline(blocks)
    if main:
        sections[0].pieces.append(Piece("main", Stepper(main)))
    drawn = count()
    has_verdicts = any(p.kind == "table" for s in sections if not s.heading for p in s.pieces)

    def stepper(figure: Figure) -> Stepper | None:
        return Stepper(draw(figure.subject)) if draw and next(drawn) < _MOST_DRAWN else None

    return (
        templates()
        .get_template("report.html")
        .render(
            question=question,
            headline=headline,
            tone=worst(verdicts) if verdicts else Verdict.UNKNOWN,
            command=_command(),
            warnings=output.complaints,
            sections=sections,
            anchors={each.name: k for k, each in reversed(list(enumerate(sections))) if each.name},
            # Sections start closed only where a table of verdicts leads to several drawings.
            starts_closed=has_verdicts and sum(bool(each.name) for each in sections) > 1,
            styles={**output.VERDICT_STYLES, "yes": "green", "no": "red"},
            stepper=stepper,
            most_drawn=_MOST_DRAWN,
            has_dummy=any(isinstance(each, Line) and " dummy" in each.text for each in blocks),
        )
    )


def _command() -> str:
    """Return the running command without its `--report`, or nothing for a call from Python."""
    if not output.command_line:
        return ""
    words = map(str, output.same_command_with("--report", "")[:-2])
    return shlex.join(["efx", *(word for word in words if not word.startswith("--report="))])


def of_solution(
    blocks: Sequence[Block],
    verdict: Verdict,
    instance: Instance,
    claim: FairnessClaim,
    allocation: DrawnShares | None,
    trace: Mapping[str, Any] | None,
) -> str:
    """Return the page of `efx solve`: the run move by move, or without a trace its result."""
    met: marks.Marks = {}
    if allocation is not None:  # `solve` has verified it
        met = marks.required({each.name: True for each in claim.predicates})
        met = marks.of_notions(claim.demands) | met
    if trace:
        run = illustrate_trace(read_trace(trace))
        ends = (replace(last, marks={**last.marks, **met}) for last in run.frames[-1:])
        main = replace(run, frames=[*run.frames[:-1], *ends])
    elif allocation is None:
        main = illustrate(instance, [Frame("The instance", "Nothing is allocated", None)])
    else:
        met = {**met, **marks.optional(instance, allocation, ["complete"])}
        main = illustrate(instance, [Frame("Result", "The allocation found", allocation, met)])
    wanted = output.sought(claim, noun=instance.item_noun)
    question = f"Is there {'an' if claim.unallocated else 'a'} {wanted}?"
    return _page(question, [verdict], blocks, main)


def of_replay(blocks: Sequence[Block], trace: Trace, result: ReplayResult) -> str:
    """Return the page of `efx replay`: the run move by move, up to where it breaks if it does."""
    main = illustrate_trace(trace, result.step, result.broken or "", result.detail or "")
    run = f"this run of {trace.statement[0]}" if trace.statement else "this run"
    question = f"Does {run} break {trace.violation}?" if trace.violation else f"Is {run} valid?"
    return _page(question, [Verdict.HOLDS if result.valid else Verdict.REFUTED], blocks, main)


def of_check(
    blocks: Sequence[Block],
    holds: bool,
    instance: Instance,
    shares: DrawnShares,
    claim: str | None,
    asked: marks.Marks,
) -> str:
    """Return the page of `efx check`. `asked` has the marks of the claim and the properties."""
    asked = {**asked, **marks.optional(instance, shares, ["complete"])}
    main = illustrate(instance, [Frame("The allocation", "As it was given", shares, asked)])
    question = f"Does the allocation meet {claim}?" if claim else "Is the allocation EFX?"
    return _page(question, [Verdict.HOLDS if holds else Verdict.REFUTED], blocks, main)


def of_proofs(results: Sequence[Result], catalogue: Catalogue) -> str:
    """Return the page of `efx prove`: the verdicts, counterexamples and open obligations."""
    from efx_verify.answers.statements import show_results
    from efx_verify.prover.results import OpenObligation

    chosen, known = catalogue.chosen, catalogue.with_dependencies()
    repairs = [repair for each in known.values() for repair in each.repairs]
    with recording() as blocks:
        show_results(results, repairs, True, chosen, all_examples=True)
        if says := [(name, each.summary) for name, each in chosen.items() if each.summary]:
            output.say()
            output.say("What the statements say", "bold")
            output.table(["statement", "says"], says)

    def draw(example: Counterexample | OpenObligation) -> Illustration:
        if isinstance(example, OpenObligation):
            return _failing_step(example)
        trace = replace(read_trace(example.trace), setting=Setting(**example.setting))
        if trace.statement and (statement := known.get(trace.statement[0])):
            parts = catalogue.elaborator.read(statement, trace.reading).ir
            trace = replace(trace, specs=[parts[trace.statement[1]]])
        return illustrate_trace(trace, None, example.broken, example.detail)

    question = f"Does {', '.join(chosen)} hold?"
    if len(chosen) > _MOST_NAMED:
        question = f"Do these {len(chosen)} statements hold?"
    elif len(chosen) > 1:
        question = f"Do these statements hold: {', '.join(chosen)}?"
    return _page(question, {result.verdict for result in results}, blocks, draw=draw)


def _failing_step(obligation: OpenObligation) -> Illustration:
    """Return the state, and perhaps the move, at which an open obligation fails."""
    example = obligation.example
    assert example
    frames = [Frame("State", "Where the step fails", example.start)]
    for step in example.steps:
        before, after = frames[-1].shares or {}, step.allocation
        movers = [i for i in after if set(after[i]) != set(before.get(i, ()))]
        frames.append(Frame(move_title(step.algorithm, step.line), step.text, after, movers=movers))
    faults = [obligation.fault] if example.detail else []
    frames[-1] = replace(frames[-1], marks={obligation.name: "broken"}, faults=faults)
    return illustrate(load_instance(example.instance), frames, at_end=True)


def of_search(
    results: Sequence[ShapeResult], claim: FairnessClaim, question: str, covered: str | None
) -> str:
    """Return the page of `efx hunt` or `efx test`: each graph's verdict and counterexamples."""
    with recording() as blocks:
        show_verdicts(results, covered, verbose=True)

    def draw(example: Mapping[str, Any]) -> Illustration:
        instance = load_instance(example["instance"])
        if "allocation" not in example:
            return illustrate_attempts(instance, claim)
        shares = example["allocation"]
        if "pytest" not in example:
            frame = Frame("The allocation", "It meets what is given", shares)
        elif shares is None:
            frame = Frame("The instance", "No allocation came back", None, {}, [example["detail"]])
            return illustrate(instance, [frame])
        else:
            frame = Frame("The function's result", "On the smallest failing instance found", shares)
        # A user's predicate is not run again, so only the one that failed has a mark.
        frame = judged(instance, replace(claim, predicates=()), frame)
        broken = marks.of_notions([], [example["broken"]])
        if not broken.items() <= frame.marks.items():
            faults = [example["detail"], *frame.faults]
            frame = replace(frame, marks={**frame.marks, **broken}, faults=faults)
        return illustrate(instance, [frame])

    return _page(question, {result.verdict for result in results}, blocks, draw=draw)
