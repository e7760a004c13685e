"""The verdicts of `efx hunt` and `efx test`, as they are printed."""

from collections import Counter
from collections.abc import Sequence

from efx_verify.answers.matrix import has_matrix, show_matrix
from efx_verify.answers.output import (
    VERDICT_STYLES,
    say,
    show_code,
    table,
    valuation_sentences,
)
from efx_verify.answers.transcript import Figure, is_recording, record
from efx_verify.formats.symmetries import symmetric_valuation_lines
from efx_verify.formats.text import shares_in_words
from efx_verify.model.results import ShapeResult
from efx_verify.model.setting import settings_in_words
from efx_verify.model.verdicts import worst

_MOST_EXAMPLES = 3
_MOST_ROWS = 20
_MOST_VIEWS = 36


def show_verdicts(results: Sequence[ShapeResult], covered: str | None, verbose: bool) -> None:
    """Print the verdicts and counterexamples. `covered` says which graphs were taken."""
    counts = Counter(result.verdict for result in results)
    overall = worst(counts)
    style = f"bold {VERDICT_STYLES[overall]}"
    if len(results) == 1:
        verdict = "On" if results[0].best_factor else f"{overall.capitalize()} on"
        say(f"{verdict} {results[0].graph}: {results[0].reason}.", style)
    else:
        tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in sorted(counts))
        say(f"{len(results)} graphs: {tally}", style)
    if covered:
        say(covered)
    for sentence in settings_in_words(result.setting for result in results):
        say(sentence)
    if len(results) > 1:
        _show_graphs(results, verbose)
    _show_counterexamples(results, verbose)
    with_profile = [result for result in results if result.profile]
    for result in with_profile if verbose else with_profile[:1]:
        _show_profile(result, verbose)
    _show_missing_lean_files(results)


def _show_missing_lean_files(results: Sequence[ShapeResult]) -> None:
    graphs: dict[str, list[str]] = {}
    for result in results:
        if result.lean_reason:
            graphs.setdefault(result.lean_reason, []).append(result.graph)
    for reason, (first, *others) in graphs.items():
        more = f" and {len(others):,} more" if others else ""
        say(f"No Lean file for {first}{more}: {reason}.")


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
    # After its first semicolon, a reason has only the figures of its own graph.
    held = Counter((r.verdict, r.reason.partition(";")[0]) for r in results if r.is_true)
    shared = [[f"{n} graphs", *why] for why, n in held.items()]
    if len(rows) > _MOST_ROWS and is_recording():
        if shared:
            say()
            table(["in all", "verdict", ""], shared)
    elif len(rows) > _MOST_ROWS and not verbose:
        others = [row for row, result in zip(rows, results, strict=True) if not result.is_true]
        rows = [*others[:_MOST_ROWS], *shared, ["...", "", "-v lists every graph"]]
    say()
    table(["graph", "verdict", ""], rows, VERDICT_STYLES)


def _show_counterexamples(results: Sequence[ShapeResult], verbose: bool) -> None:
    distinct = {repr(e["instance"]): (r.graph, e) for r in results[::-1] for e in r.counterexamples}
    examples = sorted(distinct.values(), key=lambda pair: len(repr(pair[1]["instance"])))
    if is_recording():  # each graph has its own, which its row leads to
        examples = [(r.graph, e) for r in results for e in r.counterexamples]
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
        if has_matrix(instance):
            show_matrix(instance)
        else:
            sentences = valuation_sentences(instance)
            if "symmetry" in example:
                sentences = symmetric_valuation_lines(instance, example["symmetry"])
            for sentence in sentences:
                say(f"  {sentence}")
        if example.get("allocation"):
            label = "result" if "pytest" in example else "allocation"
            say(f"  {label}: {shares_in_words(example['allocation'])}")
        say(f"  {example['detail']}")
        if record(Figure(example, graph)) and "pytest" in example:
            say("A test to paste:", "bold")
            show_code(example["pytest"])
    if examples and "pytest" in examples[0][1] and not is_recording():
        say()
        say("A test to paste:", "bold")
        say()
        show_code(examples[0][1]["pytest"])
