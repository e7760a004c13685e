"""`prove`: decide statements for every instance of their settings, and every free choice."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from efx_solver.errors import InputError, quote
from efx_verify.api.options import require_choice, require_numbers, require_whole
from efx_verify.api.results import Results
from efx_verify.formats.documents import dumps
from efx_verify.formats.files import (
    Source,
    require_folders,
    require_separate,
    safe_name,
    write_text,
)
from efx_verify.formats.saving import keeping_results
from efx_verify.model.verdicts import Verdict
from efx_verify.runtime.deadline import seconds_allowed
from efx_verify.runtime.display import showing_progress
from efx_verify.runtime.interrupts import interruptible
from efx_verify.runtime.optional_libraries import require_library
from efx_verify.usercode.imports import fresh_imports

if TYPE_CHECKING:
    from efx_verify.prover.results import Result


@interruptible()
@showing_progress()
@keeping_results
@fresh_imports()
def prove(
    *what: Any,
    library: str | Sequence[str] = (),
    reading: str = "both",
    agents: int | None = None,
    bundles: int | None = None,
    items: int | None = None,
    bounded: bool = False,
    no_infer: bool = False,
    require: str = "holds",
    timeout: float | None = 120,
    save: Source | None = None,
    export: Source | None = None,
    cvc5: bool = False,
    report: Source | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> list[Result]:
    """Prove or refute statements, and return a result for each statement and reading.

    Each result has `name`, `reading`, `verdict`, `scope`, `reason` and `counterexamples`.

    Args:
        what: Names of statements such as "lemma-3.10", paths of spec files, and spec objects.
            A full name is LIBRARY:NAME. The default is every statement of the paper, and of the
            libraries that other packages have installed.
        library: The name of a library, such as "textbook", or several. All their statements are
            checked, after any in `what`.
        reading: "as-written" for the printed text, "repaired" for the text with its gaps closed,
            or "both".
        agents: The most agents in bounded checks, and in searches for counterexamples.
        bundles: The most bundles between two agents in those checks and searches.
        items: The most items in all in those checks and searches, for claims with ends="any".
        bounded: Whether to check only the sizes up to those limits, and seek no proof.
        no_infer: Whether to take each spec as it stands, adding nothing and dropping no hint.
        require: With "proved", a warning names the statements that only hold in a bounded scope.
        timeout: The seconds for each statement and reading, or None for no limit.
        save: A folder in which to save each counterexample as a trace.
        export: A folder in which to write each proof obligation as SMT-LIB.
        cvc5: Whether to recheck the obligations with cvc5.
        report: An HTML file to write the results to.
        jobs: The number of worker processes. The default is one for each core.
        scheduler: The address of a Dask scheduler to run the tasks on.
    """
    from efx_verify.api.statement_results import StatementResult
    from efx_verify.prover.campaign import prove_all
    from efx_verify.prover.catalogue import Catalogue
    from efx_verify.prover.examination import ProverOptions
    from efx_verify.runtime.tasks import Workers
    from efx_verify.spec.statements import AS_WRITTEN, REPAIRED

    require_numbers(agents=agents, bundles=bundles, timeout=timeout, jobs=jobs)
    require_whole("items", items, 1, 12)
    require_choice("reading", reading, ["as-written", "repaired", "both"])
    require_choice("require", require, ["holds", "proved"])
    if cvc5:
        require_library("cvc5", "cvc5", "--cvc5")
    require_folders(save, export)
    libraries = [library] if isinstance(library, str) else library or []
    if not isinstance(libraries, list | tuple) or not all(isinstance(x, str) for x in libraries):
        raise InputError(f"library must be a name or a list of names, not {quote(library)}")
    # The command line has made the catalogue already, and a spec file is to run only once.
    catalogue = what[0] if what and isinstance(what[0], Catalogue) else Catalogue(what, libraries)
    require_separate([report], catalogue.files)
    exported = str(Path(export).resolve()) if export else None  # workers may have other folders
    readings = [each for each in (AS_WRITTEN, REPAIRED) if reading in (each.name, "both")]
    options = ProverOptions(
        seconds_allowed(timeout),
        agents,
        bounded,
        exported,
        cvc5,
        bundles,
        not no_infer,
        items=items,
    )
    results = prove_all(catalogue, readings, options, Workers(jobs, scheduler))
    unproved = dict.fromkeys(result.name for result in results if result.verdict == Verdict.HOLDS)
    if require == "proved" and unproved:
        warnings.warn(
            f"a proof is required, and there is only a bounded check of {', '.join(unproved)}",
            stacklevel=1,
        )
    for path, trace in saved_traces(results, save):
        write_text(path, dumps(trace))
    if report:
        from efx_verify.pictures import reports

        write_text(report, reports.of_proofs(results, catalogue))
    return Results(StatementResult(**vars(result)) for result in results)


def saved_traces(results: Sequence[Result], folder: Source | None) -> Iterator[tuple[Path, Any]]:
    """Yield the path in the folder and the trace of each counterexample."""
    if not folder:
        return
    for result in results:
        for example in result.counterexamples:
            name = safe_name(f"{result.name}.{result.reading}.{example.gap or example.part}")
            yield Path(folder, f"{name}.json"), example.trace
