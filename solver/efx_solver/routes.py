"""The pipeline: choose a theorem, split the goods into bundles, and run the three steps."""

from collections.abc import Callable
from dataclasses import dataclass

from efx_solver import hypotheses
from efx_solver.allocation import Allocation, Bundle, Move, goods_in
from efx_solver.cuts import common_partition, efx_cut
from efx_solver.errors import NotApplicableError
from efx_solver.greedy import bipartite_start, free_the_stranded, greedy_start
from efx_solver.instance import Agent, Instance
from efx_solver.matching import matching_start
from efx_solver.multigraph import Multigraph
from efx_solver.park import park_leftovers
from efx_solver.reduce_envy import reduce_envy
from efx_solver.two_cuts import Cut, Cuts, two_cuts_start
from efx_solver.valuations import Good

_HYPOTHESES: dict[int, Callable[[Multigraph], object]] = {
    1: hypotheses.side_a,
    2: hypotheses.require_few_neighbours,
    3: hypotheses.require_girth_six,
}


@dataclass
class Route:
    """A theorem that applies to a graph, and the section of the paper whose algorithms run."""

    graph: Multigraph
    theorem: int
    section: int


def choose_routes(graph: Multigraph, theorem: int | None) -> list[Route]:
    """One route for the whole graph, else one for each component."""
    try:
        return [_first_route(graph, [theorem] if theorem else [1, 2, 3])]
    except NotApplicableError:
        components = graph.components()
        if theorem or len(components) == 1:
            raise
    return [_first_route(component, [1, 2, 3]) for component in components]


def _first_route(graph: Multigraph, theorems: list[int]) -> Route:
    reasons = []
    for theorem in theorems:
        try:
            _HYPOTHESES[theorem](graph)
        except NotApplicableError as refusal:
            reasons.append(str(refusal))
        else:
            return Route(graph, theorem, 3 if graph.multiplicity <= 2 else 4)
    raise NotApplicableError(". ".join(reasons))


def construct(
    instance: Instance, route: Route, observer: Callable[[Move], None] | None = None
) -> Allocation:
    X = Allocation(instance, route.graph.between, observer)
    {1: _bipartite, 2: _few_neighbours, 3: _girth_six}[route.theorem](X, route)
    reduce_envy(X, "4" if route.section == 3 else "8")
    park_leftovers(X, "5" if route.section == 3 else "9")
    return X


def goods_by_agent(graph: Multigraph, parts: list[Allocation]) -> dict[Agent, frozenset[Good]]:
    held = {i: goods_in(bundles.values()) for X in parts for i, bundles in X.held.items()}
    return {i: frozenset(graph.kept.get(i) or held[i]) for i in graph.between}


def _bipartite(X: Allocation, route: Route) -> None:
    in_a = hypotheses.side_a(route.graph)
    X.sets["A"] = [i for i in X.held if in_a[i]]
    for i, j, goods in route.graph.pairs:
        cutter = X.instance.valuations[j if in_a[i] else i]
        X.add_partition(X.add_pair(i, j), efx_cut(cutter, goods))
    bipartite_start(X, in_a, "1" if route.section == 3 else "6")


def _few_neighbours(X: Allocation, route: Route) -> None:
    favourites: dict[Agent, list[Bundle]] = {}
    for i, j, goods in route.graph.pairs:
        cutter, chooser = X.instance.valuations[i], X.instance.valuations[j]
        parts, differ = (
            common_partition(cutter, chooser, goods)
            if len(goods) > 2
            else (efx_cut(cutter, goods), False)
        )
        bundles = X.add_partition(X.add_pair(i, j), parts)
        if differ:
            favourites.setdefault(i, []).append(bundles[0])
            favourites.setdefault(j, []).append(bundles[1])
    if route.section == 4:
        X.sets["favourite"] = favourites
    matching_start(X, favourites)


def _girth_six(X: Allocation, route: Route) -> None:
    valuations = X.instance.valuations
    if route.section == 3:
        for i, j, goods in route.graph.pairs:
            X.add_partition(X.add_pair(i, j), efx_cut(valuations[i], goods))
        greedy_start(X)
        free_the_stranded(X)
        return
    cuts: Cuts = {}
    cut_by: dict[Agent, list[Bundle]] = {}
    for i, j, goods in route.graph.pairs:
        pair = X.add_pair(i, j)
        cuts[pair] = {}
        for cutter, chooser in ((i, j), (j, i)):
            sides = sorted(
                efx_cut(valuations[cutter], goods), key=valuations[chooser].value, reverse=True
            )
            cuts[pair][cutter] = Cut(*X.add_partition(pair, sides))
            cut_by.setdefault(cutter, []).extend(cuts[pair][cutter])
    X.sets["cut_by"] = cut_by
    X.sets["chosen"] = [cut.chosen for both in cuts.values() for cut in both.values()]
    two_cuts_start(X, cuts)
