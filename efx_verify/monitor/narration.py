"""Puts a trace's moves into words, and its states into goods, without checking them."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from efx_solver.instance import Agent
from efx_verify.formats.traces import BundlesByAgent, NamedRoute, Trace, TraceMove
from efx_verify.monitor.property_checker import ViolationKind

_IDLE = "nothing changes hands"
#: Why each move of the constructions beyond the paper is made, in terms of its choice.
_REASONS = {
    ("picking", 1): "the active agent {r} picks a best free part, whose other end has picked",
    ("picking", 2): "the active agent {r} wants a part that concerns {k}, who picks first",
    ("picking", 3): "the active agent {r} has no free part to pick",
    ("picking", 4): "{r} becomes active, and cuts those of its pairs that are uncut",
    ("trading", 1): "{i} is not envied, and holds nothing of a pair with a free part",
    ("trading", 2): "{i} is not envied, and prefers all its free parts to its share",
    ("trading", 3): "{i} trades with its envier {j}, and adds its first choice of free parts",
    ("trading", 4): "{i} trades with its envier {j}, and adds its second choice of free parts",
    ("parking", 1): "the free parts are parked with the enviers of their ends",
    ("orienting", 1): "{i} prefers a free good to its share",
    ("orienting", 2): "{i} is envied, and prefers all its free goods to its share",
    ("extending", 3): "a free good concerns {i}, who is not envied",
    ("parking", 4): "the goods that are left are parked with an agent who is not envied",
}


@dataclass(frozen=True)
class Step:
    """One move of a trace in words, with the allocation that it leads to."""

    algorithm: str
    line: int
    text: str
    #: Each agent's goods afterwards.
    allocation: Mapping[str, list[str]]


def holdings(trace: Trace) -> Iterator[Mapping[Agent, Collection[str]]]:
    """Yield each agent's bundles at the start and after each move, as the trace states them.

    The same mapping is yielded each time, and changes as the run goes on.
    """
    held = {agent: dict.fromkeys(trace.start.get(agent, ())) for agent in trace.instance.agents}
    yield held
    for move in trace.moves:
        for agent, bundles in move.releases.items():
            for bundle in bundles:
                held[agent].pop(bundle, None)
        for agent, bundles in move.takes.items():
            held[agent].update(dict.fromkeys(bundles))
        yield held


def in_goods(trace: Trace, held: Mapping[Agent, Collection[str]]) -> dict[str, list[str]]:
    """Return each agent's goods, given its bundles. The goods that it keeps aside are included."""
    goods = _goods_by_bundle(trace)
    allocation = {}
    for agent, bundles in held.items():
        kept = [str(good) for good in trace.kept.get(agent, ())]
        allocation[str(agent)] = kept + [good for bundle in bundles for good in goods[bundle]]
    return allocation


def narrate(trace: Trace) -> tuple[Mapping[str, list[str]], list[Step]]:
    """Return the allocation at the start of a trace, and a step for each of its moves."""
    start, *later = (in_goods(trace, held) for held in holdings(trace))
    goods = _goods_by_bundle(trace)
    ends = {name: p.ends for p in trace.partitions for name in p.bundles}
    is_papers = trace.is_in_papers_setting or bool(trace.routes)

    def sentence(move: TraceMove) -> str:
        if trace.routes and isinstance(trace.routes[move.route], NamedRoute):
            return _with_reason(move, goods)
        return _sentence(move, goods, ends if is_papers else None)

    steps = [
        Step(move.algorithm, move.line, sentence(move), after)
        for move, after in zip(trace.moves, later, strict=True)
    ]
    # Such a move leads to no allocation, so a trace states no effect for it.
    if (
        trace.violation == ViolationKind.DOUBLE_ALLOCATION.value
        and steps
        and steps[-1].text == _IDLE
    ):
        steps[-1] = replace(steps[-1], text="it would give away what another agent holds")
    return start, steps


def _goods_by_bundle(trace: Trace) -> dict[str, list[str]]:
    return {
        name: list(map(str, goods)) for p in trace.partitions for name, goods in p.bundles.items()
    }


def _with_reason(move: TraceMove, goods: Mapping[str, list[str]]) -> str:
    """Return a move of a construction beyond the paper in words: why it is made, and its effect."""
    effect = _sentence(replace(move, retires=(), assigns=None), goods, None)
    try:
        reason = _REASONS[move.algorithm, move.line].format_map(move.choice)
    except KeyError:  # the trace is not checked, so it may name any line and choice
        return effect
    return reason if effect == _IDLE else f"{reason}: {effect}"


def _sentence(
    move: TraceMove, goods: Mapping[str, list[str]], ends: Mapping[str, Collection[Agent]] | None
) -> str:
    """Return a move in words. Only with the bundles' `ends` are they the paper's words."""

    def listed(bundles: Iterable[str]) -> str:
        return ", ".join("+".join(goods[b]) or "a dummy" for b in bundles)

    def actions(agent: object) -> str:
        verbs: dict[str, BundlesByAgent] = {"gives up": move.releases, "takes": move.takes}
        return " and ".join(
            f"{verb} {listed(shares[agent])}" for verb, shares in verbs.items() if shares.get(agent)
        )

    clauses = [
        f"{agent} {actions(agent)}" for agent in {**move.releases, **move.takes} if actions(agent)
    ]
    if ends and len(move.takes) == 1 and not any(move.releases.values()) and not move.retires:
        ((host, bundles),) = move.takes.items()
        if bundles and not any(host in ends[bundle] for bundle in bundles):
            clauses = [f"{listed(bundles)} is parked with {host}"]
    if move.retires and ends:
        clauses.append(f"the cut bundles {listed(move.retires)} are set aside")
    elif move.retires:
        clauses.append(f"{listed(move.retires)} {'are' if move.retires[1:] else 'is'} retired")
    clauses = clauses or [_IDLE]
    clauses += (_assignment(*each, goods) for each in (move.assigns or {}).items())
    return "; ".join(clauses)


def _assignment(variable: str, change: Any, goods: Mapping[str, list[str]]) -> str:
    """Return how a variable changes. The trace is not checked, so `change` may be anything."""

    def listed(names: Any) -> str:
        members = map(str, names if isinstance(names, list) else [names])
        return ", ".join("+".join(goods.get(name, [name])) or "a dummy" for name in members)

    if not isinstance(change, Mapping):
        return f"{variable} becomes {listed(change)}"
    verbs = {"loses": change.get("removes"), "gains": change.get("adds")}
    changes = (f"{verb} {listed(names)}" for verb, names in verbs.items() if names)
    return f"{variable} {' and '.join(changes) or 'stays'}"


def move_title(algorithm: str, line: int) -> str:
    """Return the heading of a move, which names its algorithm and its loop."""
    return f"Algorithm {algorithm}, line {line}"
