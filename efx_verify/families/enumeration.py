"""Listing multigraphs and hypergraphs up to isomorphism, after counting them by Burnside's lemma.

The multigraphs over one simple graph are the orbits of its edges' multiplicities under its
automorphism group. By Burnside's lemma, the number of orbits is the mean number of choices that an
automorphism fixes. So a range that is too large is refused before any of it is listed. The simple
graphs come from a file, or from networkx's copy of Read and Wilson, "An Atlas of Graphs" (1998).

Where goods may have more ends, a graph says only who are neighbours. It then gives all the simple
hypergraphs with those neighbours (clique_covers.py), and each gets multiplicities as a graph does.
"""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from math import prod
from typing import TYPE_CHECKING, TypeVar

from efx_solver.errors import InputError
from efx_verify.families.automorphisms import Permutation, cycle_lengths, on_edges, transversals
from efx_verify.families.clique_covers import CoverSearch, Edge, SimpleHypergraph, cliques_of
from efx_verify.formats.nauty import NautyGraph
from efx_verify.kernel.setting import (
    MONOTONE_CHORES,
    MONOTONE_GOODS,
    MULTIGRAPH_GOODS,
    Method,
    Setting,
)
from efx_verify.model.shapes import ANY, MAX_GOODS, GoodCount, Shape, agent_names, multigraph

if TYPE_CHECKING:
    import networkx

#: One hypergraph stands for all that are isomorphic to it, since renaming the agents maps each
#: valuation class to itself and keeps each notion, whatever the signs of the values. That fails if
#: entitlements or users' code tell agents apart. For those, entitlements.py and labellings.py undo
#: the reduction.
UP_TO_ISOMORPHISM = Method(
    "listing graphs and hypergraphs up to isomorphism",
    MONOTONE_GOODS,
    MONOTONE_CHORES,
    Setting(ends="any", items="mixed"),
)

MAX_SHAPES = 200_000
_MOST_AUTOMORPHISMS = 50_000
G = TypeVar("G", NautyGraph, SimpleHypergraph)


@dataclass(frozen=True)
class Filters:
    """Which graphs or hypergraphs are wanted. For girth and sides, parallel goods count as one."""

    #: The most goods that may have the same ends. None leaves every graph as it is.
    parallel: GoodCount | None = None
    #: Whether the agents must have two sides, such that each good has an end on both.
    bipartite: bool = False
    #: The least Berge girth. It is 2 where two different sets of ends share two agents.
    girth: int = 2
    #: The most neighbours that an agent may have.
    neighbours: int | None = None
    #: The allowed numbers of goods in all.
    goods: range = range(MAX_GOODS + 1)
    #: The most ends that a good may have.
    ends: int = 2

    def admit(self, graph: NautyGraph) -> bool:
        """Return whether a graph, taken as it is, passes the filters that do not look at goods."""
        import networkx as nx

        if not self.admit_neighbours(graph):
            return False
        if self.bipartite and not nx.is_bipartite(_simple_graph(graph)):
            return False
        return self.girth <= 3 or nx.girth(_simple_graph(graph)) >= self.girth

    def admit_neighbours(self, graph: NautyGraph) -> bool:
        """Return whether no agent of a graph has too many neighbours."""
        if not self.neighbours:
            return True
        degrees = Counter(i for ends in graph.edges if len(ends) == 2 for i in ends)
        return max(degrees.values(), default=0) <= self.neighbours

    @property
    def edges(self) -> range:
        """The numbers of different sets of ends with which the number of goods can be allowed."""
        most = self.parallel or 1
        if isinstance(most, str):
            return range(1, sys.maxsize)
        return range(-(-self.goods.start // most), self.goods.stop) if self.goods else range(0)


def connected_graphs(agents: int) -> list[NautyGraph]:
    """Return every connected simple graph on so many vertices, up to isomorphism."""
    import networkx as nx

    if agents > 7:
        raise InputError(
            "graphs are enumerated for up to 7 agents; for more, pipe them in: "
            "geng -c 8 | efx hunt --graph6 -"
        )
    return [
        NautyGraph(agents, {tuple(sorted(edge)): 1 for edge in graph.edges})
        for graph in nx.graph_atlas_g()
        if len(graph) == agents and nx.is_connected(graph)
    ]


def multigraphs(
    graphs: Sequence[NautyGraph], filters: Filters, setting: Setting = MULTIGRAPH_GOODS
) -> list[Shape]:
    """Return every way to give the graphs' neighbours goods, up to isomorphism, the sparsest first.

    That is by the number of goods, and then by the number of their ends. If any of the graphs is a
    multigraph already, all are taken as they are, and `parallel` only filters.
    """
    UP_TO_ISOMORPHISM.require(setting)
    most = filters.parallel or 1
    if any(graph.is_multigraph for graph in graphs):
        if most == ANY or filters.ends > 2:
            option = "--parallel any" if most == ANY else "--ends above 2"
            raise InputError(
                f"the file says how many goods each pair has, so it takes no {option}; "
                "give it the simple graphs"
            )
        wanted = (graph for graph in graphs if _has_wanted_goods(graph, filters))
        given = _listed(filter(filters.admit, wanted))
        found = [_shape(graph.order, graph.edges) for graph in given]
    else:
        simple = _listed(_simple_hypergraphs(graphs, filters))
        if isinstance(most, str) or most == 1:
            found = [_shape(each.order, dict.fromkeys(each.edges, most)) for each in simple]
        else:
            found = _with_parallel_goods(simple, most, filters.goods)
    return sorted(dict.fromkeys(found), key=_density)


def _density(shape: Shape) -> tuple[int, int]:
    """Return the number of goods, with `any` as one, and of their ends beyond two each."""
    goods = shape.ends + shape.unbounded
    return len(goods), sum(len(ends[2:]) for ends in goods)


def _has_wanted_goods(graph: NautyGraph, filters: Filters) -> bool:
    """Return whether a graph, taken as it is, passes the filters on goods."""
    counts = graph.edges.values()
    most = filters.parallel
    if isinstance(most, int) and max(counts, default=0) > most:
        return False
    # Beyond our own limit, a multigraph is refused when its shape is made, and not left out.
    total = min(sum(counts), MAX_GOODS) if graph.is_multigraph else sum(counts)
    return total in filters.goods


def _simple_hypergraphs(
    graphs: Sequence[NautyGraph], filters: Filters
) -> Iterator[SimpleHypergraph]:
    """Yield the wanted simple hypergraphs in which one of the graphs says who are neighbours."""
    sizes = filters.edges
    search = CoverSearch(sizes, filters.girth, filters.bipartite)
    for graph in filter(filters.admit_neighbours, graphs):
        cliques = cliques_of(_simple_graph(graph), filters.ends) if filters.ends > 2 else []
        if len(cliques) > len(graph.edges):
            vertices = [(v,) for v in range(graph.order)]
            yield from search.covers(cliques, sorted(on_edges(_stabiliser_chain(graph), vertices)))
        elif len(graph.edges) in sizes and filters.admit(graph):  # its edges are its only cover
            yield SimpleHypergraph(graph.order, sorted(graph.edges))


def _listed(graphs: Iterable[G]) -> list[G]:
    """Return the graphs, unless they alone are too many. Each must give at least one shape."""
    kept = []
    for graph in graphs:
        kept.append(graph)
        require_within_limit(len(kept))
    return kept


def _with_parallel_goods(kept: Sequence[SimpleHypergraph], most: int, goods: range) -> list[Shape]:
    """List the shapes with up to `most` goods an edge, once they are known to be few."""

    def choices(graph: SimpleHypergraph) -> int:
        """Count a graph's choices of multiplicities, all of which the identity fixes."""
        return _count_fixed((1,) * len(graph.edges), most, goods)

    # First a lower bound, which lists no group: an orbit is no larger than the group.
    # The densest graphs come first, since they exceed the limit soonest.
    at_least = len(kept)
    chains: dict[int, Sequence[Sequence[Permutation]]] = {}
    for k, graph in sorted(enumerate(kept), key=lambda numbered: -choices(numbered[1])):
        if choices(graph) == 1:
            chains[k] = []
        else:
            chains[k] = [graph.automorphisms] if graph.automorphisms else _stabiliser_chain(graph)
        at_least += (choices(graph) - 1) // prod(map(len, chains[k]))
        require_within_limit(at_least)
    # Then the exact number, by Burnside's lemma.
    exactly = 0
    groups = []
    for k, graph in enumerate(kept):
        group = on_edges(chains[k], graph.edges)
        groups.append(group)
        cycle_types = Counter(map(cycle_lengths, group))
        fixed = sum(n * _count_fixed(lengths, most, goods) for lengths, n in cycle_types.items())
        exactly += fixed // len(group)
        require_within_limit(exactly)
    return [
        _shape(graph.order, dict(zip(graph.edges, counts, strict=True)))
        for graph, group in zip(kept, groups, strict=True)
        for counts in _orbit_representatives(len(graph.edges), group, most, goods)
    ]


def require_within_limit(shapes: int) -> None:
    """Raise InputError if a range with so many shapes is too large to list."""
    if shapes > MAX_SHAPES:
        raise InputError(f"there are more than {MAX_SHAPES:,} such graphs; narrow the range")


def _stabiliser_chain(graph: NautyGraph | SimpleHypergraph) -> list[list[Permutation]]:
    """Return a stabiliser chain of a graph, whose edges have two ends."""
    chain = []
    for transversal in transversals(_simple_graph(graph)):
        chain.append(transversal)
        if prod(map(len, chain)) > _MOST_AUTOMORPHISMS:
            raise InputError(
                f"a graph has more than {_MOST_AUTOMORPHISMS:,} automorphisms; name its "
                "multigraphs with --graph, or list them with multig -T"
            )
    return chain


@cache  # by its arguments, which are immutable and alone decide the number
def _count_fixed(cycles: tuple[int, ...], most: int, total: range) -> int:
    """Count the choices of multiplicities that a permutation of the edges fixes.

    `cycles` has the lengths of its cycles. An edge has from 1 to `most` goods, and their number in
    all must be in `total`.
    """
    # ways[extra] counts the choices with so many goods beyond one for each edge. The edges of a
    # cycle have one multiplicity, so a cycle adds from 0 to most - 1 times its length.
    edges = sum(cycles)
    ways = [int(extra == 0) for extra in range(min(total.stop - edges, edges * (most - 1) + 1))]
    for length in cycles:
        for extra in range(length, len(ways)):
            ways[extra] += ways[extra - length]
        for extra in reversed(range(most * length, len(ways))):
            ways[extra] -= ways[extra - most * length]
    return sum(ways[max(total.start - edges, 0) :])


def _orbit_representatives(
    edges: int, group: set[Permutation], most: int, total: range
) -> Iterator[tuple[int, ...]]:
    """Yield the first choice of multiplicities in each orbit of the group."""
    seen: set[tuple[int, ...]] = set()
    for counts in _multiplicities(edges, most, total):
        if counts not in seen:
            seen.update(tuple(counts[k] for k in permutation) for permutation in group)
            yield counts


def _multiplicities(edges: int, most: int, total: range) -> Iterator[tuple[int, ...]]:
    """Yield each way to give the edges from 1 to `most` goods, with their sum in `total`."""
    if edges >= total.stop or edges * most < total.start:
        return
    if edges == 0:
        yield ()
        return
    for first in range(most, 0, -1):
        remaining = range(total.start - first, total.stop - first)
        for rest in _multiplicities(edges - 1, most, remaining):
            yield (first, *rest)


def _shape(agents: int, counts: Mapping[Edge, GoodCount]) -> Shape:
    shape = multigraph(agent_names(agents), dict(sorted(counts.items())))
    return replace(shape, is_unlabelled=True)


def _simple_graph(graph: NautyGraph | SimpleHypergraph) -> "networkx.Graph[int]":
    import networkx as nx

    simple: nx.Graph[int] = nx.empty_graph(graph.order)
    simple.add_edges_from(ends for ends in graph.edges if len(ends) == 2)
    return simple
