"""Many statements at once: the tasks, and each verdict in the light of what it relies on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from efx_verify.proofs.catalogue import fingerprint, select, with_dependencies
from efx_verify.proofs.examining import Settings, examine
from efx_verify.proofs.results import Coverage, Result, narrowest, worst
from efx_verify.spec.claims import Contract
from efx_verify.spec.statements import AS_WRITTEN, REPAIRED, Reading, Statement
from efx_verify.tasks import GRACE, Lost, Workers, run_tasks


@dataclass(frozen=True)
class _Task:
    """Specs hold functions, so a worker is told where to find them, and not sent them."""

    requests: tuple[str, ...]
    #: Statements about one algorithm, which share most of their work.
    names: tuple[str, ...]
    reading: Reading
    settings: Settings


def _run(task: _Task) -> list[Result]:
    statements = with_dependencies(list(select(task.requests).values()))
    return [examine(statements[name], task.reading, task.settings) for name in task.names]


def _subject(statement: Statement, reading: Reading) -> object:
    first = next(iter(statement.parts(reading).values()))
    return first.algorithm if isinstance(first, Contract) else statement


def prove(
    requests: Sequence[str],
    readings: Sequence[Reading],
    settings: Settings,
    workers: Workers,
    progress: Callable[[int, int, str], None] = lambda done, total, text: None,
) -> list[Result]:
    chosen = select(requests)
    statements = with_dependencies(list(chosen.values()))
    source = {
        (name, reading): readings[0] if _says_the_same(statement) else reading
        for name, statement in statements.items()
        for reading in readings
    }
    groups: dict[tuple[object, Reading], list[str]] = {}
    for name, reading in source:
        if source[name, reading] == reading:
            groups.setdefault((_subject(statements[name], reading), reading), []).append(name)
    tasks = [_Task(tuple(requests), tuple(names), r, settings) for (_, r), names in groups.items()]
    # Counterexamples take the longest, so they start first.
    tasks.sort(key=lambda task: task.reading == REPAIRED or not statements[task.names[0]].repairs)
    own: dict[tuple[str, Reading], Result] = {}
    limit = settings.seconds * (1 + settings.cvc5) * max(map(len, groups.values())) + GRACE
    for task, results in run_tasks(_run, tasks, limit, workers):
        for position, name in enumerate(task.names):
            own[name, task.reading] = (
                Result(name, task.reading.name, "unknown", Coverage(0, "nothing"), results.reason)
                if isinstance(results, Lost)
                else results[position]
            )
        progress(
            len(own),
            sum(map(len, groups.values())),
            f"{', '.join(task.names)} ({task.reading.name})",
        )
    final: dict[tuple[str, Reading], Result] = {}
    for (name, reading), examined in source.items():
        needed = [final[other.name, reading] for other in statements[name].relies_on]
        final[name, reading] = _relying(_read_as(own[name, examined], reading), needed)
    return [final[name, reading] for name in chosen for reading in readings]


def _says_the_same(statement: Statement) -> bool:
    return fingerprint(statement, AS_WRITTEN) == fingerprint(statement, REPAIRED)


def _read_as(result: Result, reading: Reading) -> Result:
    """The result of one reading, for another that says the same."""
    name = {"reading": reading.name}
    return replace(
        result,
        reading=reading.name,
        counterexamples=[replace(c, trace={**c.trace, **name}) for c in result.counterexamples],
        parts=[
            replace(
                part,
                witnesses={
                    what: trace and {**trace, **name} for what, trace in part.witnesses.items()
                },
            )
            for part in result.parts
        ],
    )


def _relying(result: Result, needed: Sequence[Result]) -> Result:
    if result.verdict == "refuted":
        return result
    if broken := [other for other in needed if other.verdict not in ("holds", "proved")]:
        names = ", ".join(f"{other.name} ({other.verdict})" for other in broken)
        return replace(
            result,
            verdict="unknown",
            reason=f"it relies on {names}",
            scope=narrowest(r.scope for r in (result, *broken)),
        )
    everything = [result, *needed]
    verdict = worst(r.verdict for r in everything)
    return replace(
        result,
        verdict=verdict,
        scope=narrowest(r.scope for r in everything if r.verdict == verdict),
    )
