"""Verdicts as a table, with a figure for each counterexample, to stand inside a notebook."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from markupsafe import Markup

from efx_verify.formats.instances import load_instance
from efx_verify.model.results import ShapeResult
from efx_verify.model.setting import settings_in_words
from efx_verify.pictures.figures import for_notebook, templates, value_table
from efx_verify.pictures.scene import DrawnShares

if TYPE_CHECKING:
    from efx_verify.prover.results import Result

_MOST_DRAWN = 6


class _Example(NamedTuple):
    title: str
    caption: str
    #: As JSON has it.
    instance: Mapping[str, Any]
    shares: DrawnShares | None


class _Figure(NamedTuple):
    title: str
    caption: str
    drawing: Markup
    values: list[list[str]]


def html(results: Sequence[Any]) -> str:
    """Return the results of one call of `hunt`, `test` or `prove` as a piece of HTML."""
    notes: dict[str, str] = {}
    inferred: list[str] = []
    if all(isinstance(result, ShapeResult) for result in results):
        rows = [["graph", "verdict", "reason"], *([r.graph, r.verdict, r.reason] for r in results)]
        examples = _examples_of_searches(results)
        settings = settings_in_words(result.setting for result in results)
    else:
        from efx_verify.prover.results import settings_of, without_repeats

        results = without_repeats(results)
        rows = [["statement", "reading", "verdict", "scope", "reason"]]
        settings = settings_of(results)
        for r in results:
            scope = r.scope.description
            if len(settings) > 1:
                scope += f" ({'; '.join(map(str, r.settings))})"
            rows.append([r.name, r.reading * r.readings_differ, r.verdict, scope, r.reason or ""])
        if not any(result.readings_differ for result in results):
            rows = [[name, *rest] for name, _, *rest in rows]
        notes = {f"{r.name}: {each.summary}": each.advice for r in results for each in r.open}
        inferred = [text for result in results for text in result.inferred]
        examples = _examples_of_proofs(results)
    # The two readings of a statement often have the same example, which is shown once.
    distinct = {example.caption: example for example in examples}
    page = templates().get_template("notebook.html")
    return page.render(
        rows=rows,
        settings=settings,
        figures=[_figure(example) for example in islice(distinct.values(), _MOST_DRAWN)],
        notes=notes,
        texts=dict.fromkeys(inferred),
    )


def _examples_of_searches(results: Sequence[ShapeResult]) -> Iterator[_Example]:
    for result in results:
        for found in result.counterexamples:
            caption = f"{result.graph}: {found['detail']}"
            yield _Example("Counterexample", caption, found["instance"], found.get("allocation"))


def _examples_of_proofs(results: Sequence[Result]) -> Iterator[_Example]:
    """Yield the counterexamples, and the examples in which an open obligation fails."""
    for result in results:
        for found in result.counterexamples:
            where = f", where {found.where}" if found.context else ""
            caption = f"{result.name}{where}: {found.broken}: {found.detail}"
            yield _Example("Counterexample", caption, found.instance, found.end)
        for obligation in result.open:
            if example := obligation.example:
                moves = "".join(f"{step.text}. " for step in example.steps)
                caption = f"{result.name}: {moves}Broken: {obligation.fault}. {example.reach}"
                yield _Example("A step that fails", caption, example.instance, example.end)


def _figure(example: _Example) -> _Figure:
    instance = load_instance(example.instance)
    drawing = Markup(for_notebook(instance, example.shares) or "")
    return _Figure(example.title, example.caption, drawing, value_table(instance))
