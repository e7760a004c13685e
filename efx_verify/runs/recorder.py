"""The solver's stream of moves, as a trace."""

from collections.abc import Mapping, Sequence
from typing import Any

from efx_solver.allocation import Allocation, Bundle, Move
from efx_solver.instance import Instance
from efx_solver.multigraph import Multigraph
from efx_solver.routes import Route
from efx_verify.engines.world import Partition
from efx_verify.formats.traces import Trace, TraceMove, TraceRoute


def record(
    instance: Instance, graph: Multigraph, runs: Sequence[tuple[Route, Allocation, list[Move]]]
) -> Trace:
    bundles = (b for _, X, _ in runs for partition in X.partitions for b in partition)
    name = {bundle: f"B{k}" for k, bundle in enumerate(bundles, 1)}

    def named(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: named(member) for key, member in value.items()}
        if isinstance(value, list):
            return list(map(named, value))
        return name[value] if isinstance(value, Bundle) else value

    symbols: dict[str, Any] = {}
    for _, X, _ in runs:
        for key, value in named(X.sets).items():
            if isinstance(value, dict):
                symbols.setdefault(key, {}).update(value)
            else:
                symbols.setdefault(key, []).extend(value)
    return Trace(
        instance,
        [
            Partition(partition[0].pair.ends, {name[b]: b.goods for b in partition})
            for _, X, _ in runs
            for partition in X.partitions
        ],
        [
            TraceMove(
                move.algorithm,
                move.line,
                named(move.choice),
                named(move.takes),
                named(move.releases),
                named(list(move.retires)),
                k,
            )
            for k, (_, _, moves) in enumerate(runs)
            for move in moves
        ],
        [TraceRoute(route.theorem, route.section, list(X.held)) for route, X, _ in runs],
        symbols=symbols,
        kept=graph.kept,
    )
