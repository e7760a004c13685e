"""The results of `hunt`, `test` and `prove`, which a notebook shows as tables and figures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, starmap
from pathlib import Path
from typing import Any, TypeVar

from efx_verify.formats.allocations import allocation_as_json
from efx_verify.formats.documents import dumps
from efx_verify.formats.files import Source, file_for, is_file, write_text
from efx_verify.model.claims import FairnessClaim, Predicate
from efx_verify.model.results import ShapeResult
from efx_verify.model.setting import setting_of_shape, write_setting
from efx_verify.model.shapes import Shape

T = TypeVar("T")


def as_html(results: Sequence[Any]) -> str:
    """Return the table and figures that a notebook shows for these results."""
    from efx_verify.pictures.notebook import html

    return html(results)


class Results(list[T]):
    """A list of results that a notebook shows as one table."""

    #: For a hunt or test with `ends`, the sentence that says which graphs were taken.
    range: str | None = None
    #: For a hunt that saves certificates, the file for each result's.
    _certificate_files: Sequence[Path] = ()

    def _repr_html_(self) -> str:
        return as_html(self)


class GraphResult(ShapeResult):
    """The verdict of `hunt` or `test` on one graph, which a notebook can display."""

    def _repr_html_(self) -> str:
        return as_html([self])


def saved_counterexamples(
    results: Sequence[ShapeResult], folder: Source | None
) -> Iterator[dict[Path, str]]:
    """Yield the JSON text of each counterexample's files, by their paths in the folder.

    The first is the instance, and a hunt with `given` adds the allocation. A test's allocation is
    a further key of the instance, so that its folder has only instances. The paths are numbered if
    another counterexample on the same graph already has one of the files.
    """
    if not folder:
        return
    for result in results:
        for example in result.counterexamples:
            texts = {"instance": dumps(example["instance"])}
            if "allocation" in example and "pytest" not in example:
                texts["allocation"] = allocation_as_json(example["allocation"])
            elif (returned := example.get("allocation")) is not None:
                texts["instance"] = dumps({**example["instance"], "allocation": returned})
            for number in count(1):
                prefix = f"{number}." if number > 1 else ""
                files = {file_for(folder, result.graph, prefix + k): t for k, t in texts.items()}
                if not any(starmap(_has_other_content, files.items())):
                    yield files
                    break


def _has_other_content(path: Path, text: str) -> bool:
    try:
        return path.is_file() and path.read_bytes() != text.encode()
    except OSError:  # a file that cannot be read is kept; other trouble is named when we write
        return is_file(path)


def profiles_in_words(shapes: Sequence[Shape], valuations: str, assumed: Predicate | None) -> str:
    """Say which instances a hunt or a test is about, as the end of a question."""
    graphs = "this graph" if len(shapes) == 1 else f"each of these {len(shapes):,} graphs"
    which = f" that meet {assumed.name}" if assumed else ""
    return f"for all {valuations} valuations{which} on {graphs}"


def finish_results(
    found: Sequence[ShapeResult],
    shapes: Sequence[Shape],
    valuations: str,
    claim: FairnessClaim,
    save: Source | None,
    report: Source | None,
    range_in_words: str | None,
    question: str,
) -> Results[GraphResult]:
    """Give each shape's result its setting, and write the files that were asked for.

    `question` heads the report.
    """
    results: Results[GraphResult] = Results()
    results.range = range_in_words
    for result, shape in zip(found, shapes, strict=True):
        setting = write_setting(setting_of_shape(shape, valuations))
        results.append(GraphResult(**vars(replace(result, setting=setting))))
    for files in saved_counterexamples(results, save):
        for path, text in files.items():
            write_text(path, text)
    if report:
        from efx_verify.pictures import reports

        write_text(report, reports.of_search(results, claim, question, range_in_words))
    return results
