"""How `efx hunt` and `efx test` end: their answer, the next command, and the exit code."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import typer

from efx_verify.answers.output import (
    exit_code,
    print_json,
    same_command_with,
    show_saved,
    suggest,
)
from efx_verify.answers.searches import show_verdicts
from efx_verify.api.results import GraphResult, Results, saved_counterexamples
from efx_verify.formats.saving import has_failed
from efx_verify.model.verdicts import Cause, Verdict


def show_and_exit(
    results: Results[GraphResult],
    save: str | None,
    verbose: bool,
    as_json: bool,
    if_all_hold: tuple[Sequence[object], str] | None,
) -> None:
    """Print the results and the next command to try, and exit with the worst verdict's code.

    `if_all_hold` has the arguments and the purpose of the command to suggest if every graph holds.
    """
    to_save = saved_counterexamples(results, save)
    saved = [files for files in to_save if not any(map(has_failed, files))]
    verdicts = {result.verdict for result in results}
    if as_json:
        covered = {"range": results.range} if results.range else {}
        print_json({**covered, "results": [result.written() for result in results]})
    else:
        show_verdicts(results, results.range, verbose)
        if saved:
            suggest(
                ["draw", *_to_draw(saved[0]), "-o", "figure.svg"],
                "draws a counterexample, and --format table gives its table for a paper",
            )
        elif Verdict.REFUTED in verdicts:
            suggest(
                same_command_with("--save", "found"), "saves each counterexample as an instance"
            )
        elif any(result.cause == Cause.TIME_LIMIT for result in results):
            suggest(same_command_with("--timeout", 3600), "allows more time")
        elif all(result.is_true for result in results) and if_all_hold:
            suggest(*if_all_hold)
    show_saved(path for files in saved for path in files)
    show_saved(result.lean for result in results if result.lean)
    raise typer.Exit(exit_code(verdicts))


def _to_draw(files: Mapping[Path, str]) -> list[Path]:
    """Return the paths of a counterexample's instance and of its allocation, which may be one."""
    instance = next(iter(files))
    return [instance, *(path for path, text in files.items() if "allocation" in json.loads(text))]
