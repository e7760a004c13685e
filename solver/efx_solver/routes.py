"""The pipeline: choose a theorem for the instance or each component, and run its construction."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from efx_solver import hypotheses
from efx_solver.allocation import Allocation, Bundle, Move
from efx_solver.choosers import cut_and_pick
from efx_solver.cuts import common_partition, efx_cut
from efx_solver.errors import NotApplicableError, StuckError
from efx_solver.greedy import bipartite_start, establish_property_3_3, greedy_start
from efx_solver.hypergraphs import orient_and_park
from efx_solver.instance import Agent, Instance
from efx_solver.matching import matching_start
from efx_solver.multigraph import Multigraph, no_multigraph, split_off_hypergraphs
from efx_solver.park import park_leftovers
from efx_solver.reduce_envy import reduce_envy
from efx_solver.trading import trade_and_park
from efx_solver.two_cuts import Cut, Cuts, two_cuts_start
from efx_solver.valuations import Good

_HYPOTHESES: dict[int, Callable[[Multigraph], object]] = {
    1: hypotheses.side_a,
    2: hypotheses.require_few_neighbours,
    3: hypotheses.require_girth_six,
}
#: The names of the constructions beyond the paper, in results and traces.
TRIANGLE_FREE, HYPERGRAPH_GIRTH_4 = "triangle-free", "hypergraph-girth-4"


@dataclass
class TheoremChoice:
    """A multigraph with the paper's theorem for it, or with None and why no theorem applies."""

    graph: Multigraph
    theorem: int | None
    why_not: str | None = None

    @property
    def name(self) -> str:
        """The name of the construction. Without a theorem it is that of Theorem 3."""
        return f"theorem-{self.theorem or 3}"

    @property
    def agents(self) -> list[Agent]:
        """The agents whom the route serves."""
        return list(self.graph.between)

    @cached_property  # the route's graph and theorem do not change
    def section(self) -> int:
        """The section of the paper whose algorithms run."""
        return 3 if self.graph.multiplicity <= 2 else 4

    def run(self, X: Allocation) -> None:
        """Run the paper's three steps. Without a theorem, Step 3 may raise a StuckError."""
        step_1 = {1: _bipartite, 2: _few_neighbours, 3: _girth_six}[self.theorem or 3]
        step_1(X, self)
        reduce_envy(X, "4" if self.section == 3 else "8")
        park_leftovers(X, "5" if self.section == 3 else "9")


@dataclass
class TriangleFreeChoice:
    """A multigraph for the triangle-free construction, which with `why_not` is only an attempt."""

    graph: Multigraph
    why_not: str | None = None
    name = TRIANGLE_FREE

    @property
    def agents(self) -> list[Agent]:
        """The agents whom the route serves."""
        return list(self.graph.between)

    def run(self, X: Allocation) -> None:
        """Run the three phases. Raises a StuckError if an envy edge is left on a triangle."""
        cut_and_pick(X, self.graph)
        trade_and_park(X)


@dataclass
class HypergraphChoice:
    """A hypergraph for the construction for girth 4, which with `why_not` is only an attempt."""

    graph: Instance
    why_not: str | None = None
    name = HYPERGRAPH_GIRTH_4

    @property
    def agents(self) -> list[Agent]:
        """The agents whom the route serves."""
        return list(self.graph.agents)

    def run(self, X: Allocation) -> None:
        """Run the four steps. Raises a StuckError if they have no agent to park goods with."""
        if self.why_not:
            try:
                hypotheses.require_girth(self.graph, 3)
            except NotApplicableError as refusal:
                raise StuckError(str(refusal)) from None
        z = hypotheses.agent_on_no_triangle(self.graph)
        if z is None:
            raise StuckError("no agent was found who lies on no triangle")
        orient_and_park(X, self.graph, z)


#: A *route* is a construction with the part of the instance that it is to run on.
Choice = TheoremChoice | TriangleFreeChoice | HypergraphChoice


def choose_routes(
    instance: Instance, theorem: int | None
) -> tuple[Sequence[Choice], Mapping[Agent, list[Good]]]:
    """Return one route for the whole instance if a theorem covers it, else one for each component.

    The goods that agents without neighbours keep, outside all routes, are returned too. A theorem
    that is asked for must cover the whole instance, or a NotApplicableError is raised.
    """
    try:
        graph = Multigraph.of(instance)
    except NotApplicableError:
        if theorem:
            raise
    else:
        return _multigraph_routes(graph, theorem), graph.kept
    whole = _hypergraph_route(instance)
    if not whole.why_not:
        return [whole], {}
    hypergraphs, graph = split_off_hypergraphs(instance)
    if len(hypergraphs) == 1 and not graph.between:
        return [whole], {}
    others = _multigraph_routes(graph, None) if graph.between else []
    return [*map(_hypergraph_route, hypergraphs), *others], {}


def _multigraph_routes(graph: Multigraph, theorem: int | None) -> Sequence[Choice]:
    """Return the routes of a multigraph. The paper's theorems come first, also by components."""
    if theorem:
        _HYPOTHESES[theorem](graph)
        return [TheoremChoice(graph, theorem)]
    routes = [_papers_route(graph)]
    if not routes[0].theorem and len(components := graph.components()) > 1:
        routes = list(map(_papers_route, components))
    beyond = [route if route.theorem else _beyond_the_paper(route) for route in routes]
    if all(route.theorem for route in routes) or any(route.why_not for route in beyond):
        return beyond
    # A component that Theorem 2 covers may have a triangle.
    covered = (route.graph for route in routes if route.theorem == 2)
    return beyond if any(map(_why_not_triangle_free, covered)) else [TriangleFreeChoice(graph)]


def _papers_route(graph: Multigraph) -> TheoremChoice:
    reasons = []
    for theorem, require in _HYPOTHESES.items():
        try:
            require(graph)
        except NotApplicableError as refusal:
            reasons.append(str(refusal))
        else:
            return TheoremChoice(graph, theorem)
    return TheoremChoice(graph, None, ". ".join(reasons))


def _beyond_the_paper(route: TheoremChoice) -> Choice:
    """Return the triangle-free route if it applies, and else this one with one more reason."""
    if reason := _why_not_triangle_free(route.graph):
        return replace(route, why_not=f"{route.why_not}. {reason}")
    return TriangleFreeChoice(route.graph)


def _why_not_triangle_free(graph: Multigraph) -> str | None:
    try:
        hypotheses.require_no_triangle(graph)
    except NotApplicableError as refusal:
        return str(refusal)
    return None


def _hypergraph_route(hypergraph: Instance) -> HypergraphChoice:
    try:
        hypotheses.require_girth(hypergraph, 4)
    except NotApplicableError as refusal:
        good = next(good for good, ends in hypergraph.ends_of.items() if len(ends) > 2)
        return HypergraphChoice(hypergraph, f"{no_multigraph(hypergraph, good)}. {refusal}")
    return HypergraphChoice(hypergraph)


def construct(
    instance: Instance, route: Choice, observer: Callable[[Move], None] | None = None
) -> Allocation:
    """Run a route, and return the complete EFX allocation of its bundles.

    A route that no theorem covers may raise a StuckError.
    """
    X = Allocation(instance, route.agents, observer)
    route.run(X)
    return X


def _bipartite(X: Allocation, route: TheoremChoice) -> None:
    """Step 1 for Theorem 1: side B cuts each pair, and the sides pick in turn."""
    in_a = hypotheses.side_a(route.graph)
    X.symbols["A"] = [i for i in X.held if in_a[i]]
    for i, j, goods in route.graph.pairs:
        cutter = X.instance.valuations[j if in_a[i] else i]
        X.add_partition(X.add_pair(i, j), efx_cut(cutter, goods))
    bipartite_start(X, in_a, "1" if route.section == 3 else "6")


def _few_neighbours(X: Allocation, route: TheoremChoice) -> None:
    """Step 1 for Theorem 2: each pair is split in two or three, and a matching gives them out."""
    favourites: dict[Agent, list[Bundle]] = {}
    for i, j, goods in route.graph.pairs:
        cutter, chooser = X.instance.valuations[i], X.instance.valuations[j]
        if len(goods) > 2:
            parts, differ = common_partition(cutter, chooser, goods)
        else:
            parts, differ = efx_cut(cutter, goods), False
        bundles = X.add_partition(X.add_pair(i, j), parts)
        if differ:
            favourites.setdefault(i, []).append(bundles[0])
            favourites.setdefault(j, []).append(bundles[1])
    if route.section == 4:
        X.symbols["favourite"] = favourites
    matching_start(X, favourites)


def _girth_six(X: Allocation, route: TheoremChoice) -> None:
    """Step 1 for Theorem 3: Algorithms 2 and 3 for single edges, and else Algorithm 7."""
    valuations = X.instance.valuations
    if route.section == 3:
        for i, j, goods in route.graph.pairs:
            X.add_partition(X.add_pair(i, j), efx_cut(valuations[i], goods))
        greedy_start(X)
        establish_property_3_3(X)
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
    X.symbols["cut_by"] = cut_by
    X.symbols["chosen"] = [cut.chosen for both in cuts.values() for cut in both.values()]
    two_cuts_start(X, cuts)
