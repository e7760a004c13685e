"""A trace's moves in goods and in words."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from efx_verify.formats.traces import Shares, Trace, TraceMove


@dataclass(frozen=True)
class Step:
    algorithm: str
    line: int
    text: str
    #: Each agent's goods afterwards.
    allocation: Mapping[str, list[str]]


def narrate(trace: Trace) -> tuple[Mapping[str, list[str]], list[Step]]:
    """The start, and each step as the trace states it."""
    goods = {
        name: list(map(str, inside)) for p in trace.partitions for name, inside in p.bundles.items()
    }
    held = {agent: dict.fromkeys(trace.start.get(agent, ())) for agent in trace.instance.agents}

    def allocation() -> dict[str, list[str]]:
        return {
            str(agent): [
                *map(str, trace.kept.get(agent, ())),
                *(g for b in bundles for g in goods[b]),
            ]
            for agent, bundles in held.items()
        }

    start, steps = allocation(), []
    for move in trace.moves:
        for agent in held.keys() & {*move.releases, *move.takes}:
            kept = (b for b in held[agent] if b not in move.releases.get(agent, ()))
            held[agent] = dict.fromkeys([*kept, *move.takes.get(agent, ())])
        steps.append(Step(move.algorithm, move.line, _sentence(move, goods), allocation()))
    return start, steps


def _sentence(move: TraceMove, goods: Mapping[str, list[str]]) -> str:
    def listed(bundles: Iterable[str]) -> str:
        return ", ".join("+".join(goods[b]) or "a dummy" for b in bundles)

    def deeds(agent: object) -> str:
        verbs: dict[str, Shares] = {"gives up": move.releases, "takes": move.takes}
        return " and ".join(
            f"{verb} {listed(of[agent])}" for verb, of in verbs.items() if of.get(agent)
        )

    clauses = [
        f"{agent} {deeds(agent)}" for agent in {**move.releases, **move.takes} if deeds(agent)
    ]
    if move.retires:
        clauses.append(f"the bundles {listed(move.retires)} leave play")
    return "; ".join(clauses) or "nothing changes hands"


def move_title(algorithm: str, line: int) -> str:
    return "The matching" if algorithm == "matching" else f"Algorithm {algorithm}, line {line}"
