"""The verdicts of `efx prove` as text: a line for each statement, each gap once, and a summary."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from efx_verify.answers.matrix import has_matrix, show_matrix
from efx_verify.answers.output import VERDICT_STYLES, say, show_code, table, valuation_sentences
from efx_verify.answers.transcript import Figure, record
from efx_verify.formats.text import costs_in_words, shares_in_words
from efx_verify.kernel.setting import Setting
from efx_verify.model.verdicts import Verdict
from efx_verify.monitor.narration import move_title
from efx_verify.prover.parameters import in_one_line
from efx_verify.prover.results import (
    Counterexample,
    Example,
    PartResult,
    Result,
    settings_of,
    without_repeats,
)
from efx_verify.spec.statements import Repair

_SUMMARY_ORDER = (Verdict.PROVED, Verdict.REFUTED, Verdict.UNKNOWN, Verdict.VACUOUS, Verdict.HOLDS)
_MOST_EXAMPLES = 3
#: The agents' valuations share a line if it is no longer than this.
_LONGEST_LINE = 100


def show_results(
    results: Sequence[Result],
    repairs: Sequence[Repair],
    verbose: bool,
    own: Collection[str],
    all_examples: bool = False,
) -> None:
    """Print the table of verdicts, the counterexamples, what is open, and a summary.

    `own` names the user's own statements, whose open obligations and inferred hints are always
    shown.
    """
    readings = list(dict.fromkeys(result.reading for result in results))
    shown = without_repeats(results)
    rows = [list(row) for _, row in groupby(shown, lambda result: result.name)]
    headings = readings if any(result.readings_differ for result in results) else ["verdict"]
    with_settings = len({setting for result in results for setting in result.settings}) > 1
    lines = (line for row in rows for line in _lines(row, verbose, with_settings))
    # Beside a statement with repairs, one without them has its one verdict in both columns.
    padded = (
        [*line[:-1], *line[-2:-1] * (len(headings) + 2 - len(line)), line[-1]] for line in lines
    )
    table(["statement", *headings, ""], padded, VERDICT_STYLES)
    _show_counterexamples(shown, repairs, verbose)
    for row in rows:
        if verbose or row[0].name in own:
            _show_inferred(row)
            _show_open(row, all_examples)
    say()
    for row in rows:
        reasons = dict.fromkeys(result.reason for result in row if result.reason)
        for reason in reasons:
            within = ", ".join(result.reading for result in row if result.reason == reason)
            title = f"{row[0].name} ({within})" if row[0].readings_differ else row[0].name
            say(f"{title}: {reason}.")
    _summarise(results, readings)


def _lines(row: Sequence[Result], verbose: bool, with_setting: bool) -> Iterator[list[str]]:
    """Yield the lines of the table for one statement, whose results in each reading are `row`."""
    gaps = sorted({c.gap for result in row for c in result.counterexamples if c.gap})
    scopes = _scopes(row, verbose)
    notes = []
    settings = {setting for result in row for setting in result.settings}
    setting = str(min(settings, key=str)) if len(settings) == 1 else "each part in its own setting"
    if scopes:
        notes.append(f"{scopes} ({setting})")
    elif with_setting:
        notes.append(setting)
    if gaps:
        notes.append(f"needs {', '.join(gaps)}")
    if row[0].relies_on:
        notes.append(f"relies on {', '.join(row[0].relies_on)}")
    yield [row[0].name, *(result.verdict for result in row), "; ".join(notes)]
    if verbose or len(settings) > 1:
        yield from _part_lines(row, verbose, len(settings) > 1)


def _part_lines(row: Sequence[Result], verbose: bool, with_setting: bool) -> Iterator[list[str]]:
    """Yield a line of the table for each part of one statement."""
    by_name = [{part.name: part for part in result.parts} for result in row]
    for name in dict.fromkeys(name for parts in by_name for name in parts):
        found = [parts[name] for parts in by_name if name in parts]
        seen = dict.fromkeys(what for part in found for what, run in part.witnesses.items() if run)
        notes = [_scopes(found, verbose)]
        if with_setting:
            notes.append(" or ".join(dict.fromkeys(str(Setting(**p.setting)) for p in found)))
        if seen and verbose:
            notes.append(f"witnesses for {', '.join(seen)}")
        verdicts = (parts[name].verdict if name in parts else "" for parts in by_name)
        yield [f"  {name}", *verdicts, "; ".join(filter(None, notes))]


def _scopes(results: Sequence[Result | PartResult], verbose: bool) -> str:
    """Say what the verdicts cover. A bounded verdict is never shown without its scope."""
    shown = [Verdict.HOLDS, Verdict.VACUOUS]
    if verbose:
        shown.append(Verdict.PROVED)
    scopes = (f"{r.verdict} for {r.scope.description}" for r in results if r.verdict in shown)
    return "; ".join(dict.fromkeys(scopes))


def _show_counterexamples(
    results: Sequence[Result], repairs: Sequence[Repair], verbose: bool
) -> None:
    """Print the smallest counterexample for each gap, and for each statement with no gap.

    With `verbose`, every different counterexample is printed.
    """
    known = {repair.name: repair for repair in repairs}
    chosen: dict[object, tuple[Result, Counterexample]] = {}
    found = [(result, example) for result in results for example in result.counterexamples]
    for result, c in sorted(found, key=lambda pair: _size(pair[1])):
        if verbose:
            chosen.setdefault(repr((result.name, c.gap, c.instance, c.steps)), (result, c))
        elif c.gap or not any(other.gap for other in result.counterexamples):
            chosen.setdefault(c.gap or (result.name,), (result, c))
    for result, example in sorted(
        chosen.values(), key=lambda pair: _gap_position(pair[1], list(known))
    ):
        title = f"Counterexample to {result.name}"
        if result.readings_differ:
            title += f", {result.reading}"
        say()
        if repair := known.get(example.gap or ""):
            say(f"{title} (gap: {repair.name}, {repair.kind}). Repair: {repair.change}", "bold red")
        else:
            say(title, "bold red")
        is_known = example.reachable is not None or example.gap is not None
        is_brief = example.gap is not None and not verbose  # in an overview of a text's gaps
        _show_run(example, example.trace["partitions"], is_known, is_brief)
        detail = f": {example.detail}" if example.detail else ""
        say(f"  broken: {example.broken}{detail}")
        record(Figure(example, result.name))


def _show_inferred(row: Sequence[Result]) -> None:
    for text in dict.fromkeys(text for result in row for text in result.inferred):
        say()
        say(f"Inferred for {row[0].name}.{_how_to_keep(text)}", "bold")
        show_code(text, "  ")


def _how_to_keep(inferred: str) -> str:
    """Return what to do with an inferred block. One of comments alone says that itself."""
    code = [line for line in inferred.splitlines() if not line.startswith("#")]
    if not code:
        return ""
    target = "the Claim or Contract"
    if "loops={" in code:
        target = "the Contract, or into that loop's Invariant if it has one"
    return (
        f" To keep it, merge each keyword into {target}. "
        "New hints go first. It needs `from efx_verify import spec`."
    )


def _show_open(row: Sequence[Result], all_examples: bool) -> None:
    """Print the obligations of one statement that were not proved, with their counterexamples.

    Without `all_examples`, only the first few of those with a counterexample are printed.
    """
    examples = 0
    for each in {repr(each): each for result in row for each in result.open}.values():
        examples += each.example is not None
        if each.example and examples > _MOST_EXAMPLES and not all_examples:
            continue
        readings = [result.reading for result in row if each in result.open]
        title = [row[0].name]
        if len(row[0].parts) > 1:
            title.append(each.part)
        if len(readings) < len(row):
            title += readings
        say()
        say(f"Open in {', '.join(title)}: {each.summary}", "bold yellow")
        if each.place:
            say(f"  written in {each.place}")
        if example := each.example:
            _show_run(example, example.partitions, with_reach=not example.reachable)
            say(f"  broken: {each.fault}")
        say(f"  {each.advice}")
        if each.example:
            record(Figure(each, row[0].name))
    if (more := examples - _MOST_EXAMPLES) > 0 and not all_examples:
        say()
        are = "obligation is" if more == 1 else "obligations are"
        say(f"Open in {row[0].name}: {more} more {are} false. -v and --json give all.", "yellow")


def _size(example: Counterexample) -> tuple[int, int, int]:
    return len(example.instance["valuations"]), len(example.instance["goods"]), len(example.steps)


def _gap_position(example: Counterexample, gaps: Sequence[str]) -> int:
    return gaps.index(example.gap) if example.gap in gaps else len(gaps)


def _show_run(
    example: Counterexample | Example,
    partitions: Sequence[Mapping[str, Any]],
    with_reach: bool,
    is_brief: bool = False,
) -> None:
    """Print a counterexample's moves, and with `with_reach` whether a run can get to its start."""
    if example.setting["ends"] == 2:
        for line in _bundles(partitions):
            say(f"  {line}")
    else:
        say(f"  {_items(example.instance, partitions, example.setting['items'])}")
    _show_values(example, is_brief)
    reach = f". {example.reach}" if with_reach else ""
    say(f"  start: {shares_in_words(example.start)}{reach}")
    for number, step in enumerate(example.steps, 1):
        title = move_title(step.algorithm, step.line)
        if isinstance(example, Counterexample) and (choice := example.choices[number - 1]):
            title += f", with {in_one_line(choice)}"
        end = f". End: {shares_in_words(example.end)}" if number == len(example.steps) else ""
        say(f"  {number}. {title}: {step.text}{end}")
    if example.context:
        say(f"  where {example.where}")


def _show_values(example: Counterexample | Example, is_brief: bool) -> None:
    """Print the valuations, as a matrix if they are additive, or with `is_brief` on one line."""
    if has_matrix(example.instance) and not is_brief:
        show_matrix(example.instance, as_costs=True)
        return
    sentences = valuation_sentences(example.instance)
    if example.setting["items"] == "chores":
        sentences = (costs_in_words(*each) for each in example.instance["valuations"].items())
    lines = list(sentences)
    joined = "; ".join(lines)
    for line in [joined] if is_brief or len(joined) <= _LONGEST_LINE else lines:
        say(f"  {line}")


def _bundles(partitions: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """Yield a line with each pair's bundles, and a note if some pair has several partitions."""
    seen: Counter[object] = Counter()

    def bundle(goods: Sequence[str]) -> str:
        seen[key := frozenset(goods)] += 1
        return "+".join(goods) + "'" * (seen[key] - 1) if goods else "dummy"

    pairs = ["-".join(partition["ends"]) for partition in partitions]
    texts = []
    for pair, partition in zip(pairs, partitions, strict=True):
        seen[pair] += 1
        which = f" (partition {seen[pair]})" if pairs.count(pair) > 1 else ""
        texts.append(f"{pair}{which}: {' | '.join(map(bundle, partition['bundles'].values()))}")
    yield f"bundles of {'; '.join(texts)}"
    if len(set(pairs)) < len(pairs):
        has_twins = any(isinstance(key, frozenset) and key and n > 1 for key, n in seen.items())
        yield "each partition splits all its pair's items, so bundles of two can overlap" + (
            "; a prime marks another bundle of the same items" * has_twins
        )


def _items(instance: Mapping[str, Any], partitions: Sequence[Mapping[str, Any]], kind: str) -> str:
    """Return the items of an example, and the ends of those that do not concern everybody."""
    ends = {g: p["ends"] for p in partitions for goods in p["bundles"].values() for g in goods}

    def item(name: str) -> str:
        if len(ends[name]) == len(instance["valuations"]):
            return name
        return f"{name} (concerns {'only ' + ', '.join(ends[name]) if ends[name] else 'nobody'})"

    return f"{kind}: {', '.join(map(item, instance['goods']))}"


def _summarise(results: Sequence[Result], readings: Sequence[str]) -> None:
    differ = any(result.readings_differ for result in results)

    def tally(reading: str) -> str:
        counts = Counter(result.verdict for result in results if result.reading == reading)
        listed = ", ".join(f"{counts[v]} {v}" for v in _SUMMARY_ORDER if counts[v])
        heading = reading.replace("-", " ") if differ else "verdicts"
        return f"{heading.capitalize()}: {listed}."

    say(" ".join(map(tally, readings if differ else readings[:1])), "bold")
    sentences = settings_of(results)
    for sentence in sentences:
        say(sentence)
    verdicts = {result.verdict for result in results}
    notes = []
    if Verdict.PROVED in verdicts:
        notes.append(
            f"A proof is for every size, in {'its' if sentences[1:] else 'this'} setting only."
        )
    if Verdict.REFUTED in verdicts:
        notes.append("Each counterexample was replayed without Z3.")
    if counts := [result.cvc5 for result in results if result.cvc5]:
        confirmed, total = (sum(c[key] for c in counts) for key in ("confirmed", "obligations"))
        notes.append(f"cvc5 confirmed {confirmed} of {total} obligations, and contradicted none.")
    if notes:
        say(" ".join(notes))
