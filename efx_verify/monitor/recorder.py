"""Writes the moves that our solver has reported as a trace, which can then be replayed.

A *move* is one pass through a loop of an algorithm. A *route* is here the solver's `Choice`: a
graph, or one component of it, with the construction that runs on it.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from efx_solver.allocation import Allocation, Bundle, Move
from efx_solver.instance import Agent, Instance
from efx_solver.routes import Choice, TheoremChoice
from efx_solver.valuations import Good
from efx_verify.formats.traces import NamedRoute, PapersRoute, Trace, TraceMove, TraceRoute
from efx_verify.semantics.world import Partition


def record(
    instance: Instance,
    kept: Mapping[Agent, Sequence[Good]],
    runs: Sequence[tuple[Choice, Allocation, list[Move]]],
) -> Trace:
    """Return the trace of the solver's runs, each given by its route, its result and its moves.

    `kept` has the goods of agents without neighbours, which take no part in any run.
    """
    partitions = [partition for _, allocation, _ in runs for partition in allocation.partitions]
    bundles = (bundle for partition in partitions for bundle in partition)
    names = {bundle: f"B{k}" for k, bundle in enumerate(bundles, 1)}
    symbols: dict[str, Any] = {}
    routes: list[TraceRoute] = []
    moves: list[TraceMove] = []
    for index, (route, allocation, its_moves) in enumerate(runs):
        # A trace has each family and set once, for all routes. A single agent stays with its route.
        own = {}
        for key, value in _with_names(allocation.symbols, names).items():
            if isinstance(value, dict):
                symbols.setdefault(key, {}).update(value)
            elif isinstance(value, list):
                symbols.setdefault(key, []).extend(value)
            else:
                own[key] = value
        if isinstance(route, TheoremChoice):
            routes.append(PapersRoute(route.theorem, route.section, route.agents))
        else:
            routes.append(NamedRoute(route.name, bool(route.why_not), route.agents, own))
        moves += [trace_move(move, names, index) for move in its_moves]
    return Trace(
        instance,
        [Partition(p[0].pair.ends, {names[b]: b.goods for b in p}) for p in partitions],
        moves,
        routes,
        symbols=symbols,
        kept=kept,
        variables={key: first for _, X, _ in runs for key, first in X.variables.items()},
    )


def trace_move(move: Move, names: Mapping[Bundle, str], route: int = 0) -> TraceMove:
    """Return a move of the solver as a trace has it, with each bundle replaced by its name.

    `route` is the index, in the trace's list of routes, of the run that made the move.
    """
    choice, takes, releases, retires = _with_names(
        [move.choice, move.takes, move.releases, list(move.retires)], names
    )
    return TraceMove(move.algorithm, move.line, choice, takes, releases, retires, route)


def _with_names(value: Any, names: Mapping[Bundle, str]) -> Any:
    """Return nested lists and mappings with each bundle replaced by its name."""
    if isinstance(value, Mapping):
        return {key: _with_names(member, names) for key, member in value.items()}
    if isinstance(value, list):
        return [_with_names(member, names) for member in value]
    return names[value] if isinstance(value, Bundle) else value
