"""The verdicts of `efx hunt` and `efx test`, as they are printed."""

from collections import Counter
from collections.abc import Sequence

import typer

from efx_verify.api.results import GraphResult, Results, saved_counterexamples
from efx_verify.cli.output import (
    VERDICT_STYLES,
    exit_code,
    print_json,
    same_command_with,
    say,
    show_saved,
    suggest,
    table,
    valuation_sentences,
)
from efx_verify.formats.saving import has_failed
from efx_verify.formats.symmetries import symmetric_valuation_lines
from efx_verify.formats.text import shares_in_words
from efx_verify.model.results import ShapeResult
from efx_verify.model.setting import settings_in_words
from efx_verify.model.verdicts import Cause, Verdict, worst

_MOST_EXAMPLES = 3
_MOST_ROWS = 20
_MOST_VIEWS = 36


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
        _show(results, verbose)
        if saved:
            suggest(["draw", *saved[0], "-o", "figure.svg"], "draws a counterexample")
        elif Verdict.REFUTED in verdicts:
            suggest(
                same_command_with("--save", "found"), "saves each counterexample as an instance"
            )
        elif any(result.cause == Cause.TIME_LIMIT for result in results):
            suggest(same_command_with("--timeout", 3600), "allows more time")
        elif all(result.is_true for result in results) and if_all_hold:
            suggest(*if_all_hold)
    show_saved(path for files in saved for path in files)
    raise typer.Exit(exit_code(verdicts))


def _show(results: Results[GraphResult], verbose: bool) -> None:
    counts = Counter(result.verdict for result in results)
    overall = worst(counts)
    style = f"bold {VERDICT_STYLES[overall]}"
    if len(results) == 1:
        verdict = "On" if results[0].best_factor else f"{overall.capitalize()} on"
        say(f"{verdict} {results[0].graph}: {results[0].reason}.", style)
    else:
        tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in sorted(counts))
        say(f"{len(results)} graphs: {tally}", style)
    if results.range:
        say(results.range)
    for sentence in settings_in_words(result.setting for result in results):
        say(sentence)
    if len(results) > 1:
        _show_graphs(results, verbose)
    _show_counterexamples(results, verbose)
    with_profile = [result for result in results if result.profile]
    for result in with_profile if verbose else with_profile[:1]:
        _show_profile(result, verbose)


def _show_profile(result: ShapeResult, verbose: bool) -> None:
    say()
    say(f"Abstract profile on {result.graph}, from the worst view to the best", "bold")
    say("  a-b[a1] is the first part of a's cut of the pair a-b, and a-b is all of that pair.")
    for agent, views in (result.profile or {}).items():
        shown = list(views)
        if not verbose and len(views) > _MOST_VIEWS:
            shown = [*views[:_MOST_VIEWS], f"... (-v shows all {len(views):,})"]
        say(f"  {agent}: {' < '.join(shown)}")


def _show_graphs(results: Sequence[ShapeResult], verbose: bool) -> None:
    """Print the table of graphs. Among many, those that hold for one reason share a line."""
    rows = [[r.graph, r.verdict, r.reason] for r in results]
    if not verbose and len(rows) > _MOST_ROWS:
        # After its first semicolon, a reason has only the figures of its own graph.
        held = Counter((r.verdict, r.reason.partition(";")[0]) for r in results if r.is_true)
        others = [row for row, result in zip(rows, results, strict=True) if not result.is_true]
        rows = [*others[:_MOST_ROWS], *([f"{n} graphs", *why] for why, n in held.items())]
        rows.append(["...", "", "-v lists every graph"])
    say()
    table(["graph", "verdict", ""], rows, VERDICT_STYLES)


def _show_counterexamples(results: Sequence[ShapeResult], verbose: bool) -> None:
    distinct = {repr(e["instance"]): (r.graph, e) for r in results[::-1] for e in r.counterexamples}
    examples = sorted(distinct.values(), key=lambda pair: len(repr(pair[1]["instance"])))
    for graph, example in examples if verbose else examples[:_MOST_EXAMPLES]:
        instance = example["instance"]
        noun = {"goods": "goods", "chores": "chores", "mixed": "items"}[
            instance.get("items", "goods")
        ]
        say()
        say(f"Counterexample from {graph}", "bold red")
        listed = (f"{good} ({'-'.join(ends)})" for good, ends in instance["goods"].items())
        say(f"  {noun}: {', '.join(listed)}")
        if weights := instance.get("entitlements"):
            say(f"  entitlements: {', '.join(f'{i}={weight}' for i, weight in weights.items())}")
        sentences = valuation_sentences(instance)
        if "symmetry" in example:
            sentences = symmetric_valuation_lines(instance, example["symmetry"])
        for sentence in sentences:
            say(f"  {sentence}")
        if example.get("allocation"):
            label = "result" if "pytest" in example else "allocation"
            say(f"  {label}: {shares_in_words(example['allocation'])}")
        say(f"  {example['detail']}")
    if examples and "pytest" in examples[0][1]:
        say()
        say("A test to paste:", "bold")
        for line in ["", *examples[0][1]["pytest"].splitlines()]:
            say(line)
