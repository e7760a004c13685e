"""Listing simple hypergraphs up to isomorphism, as clique covers, by orderly generation.

A hypergraph's *2-section* is the graph that joins any two vertices of an edge. So the simple
hypergraphs with a given 2-section are the sets of its cliques that cover its edges, and two of them
are isomorphic just if an automorphism of the graph maps one to the other.

Orderly generation is due to Read, "Every one a winner" (1978). Number the cliques, and call a set
canonical if its sorted list is the least in its orbit. Without its last clique it is still
canonical. So adding later cliques, and keeping the canonical sets, reaches each orbit exactly once.
A short cycle, or the lack of a 2-colouring, outlasts any addition, and so ends a branch.

Sets of vertices, of pairs and of automorphisms are the bits of integers, so that one pass over the
cliques compares a set with all its images.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import accumulate, combinations, islice, takewhile
from operator import or_
from typing import TYPE_CHECKING, NamedTuple

from efx_solver.errors import InputError
from efx_verify.families.automorphisms import Permutation

if TYPE_CHECKING:
    from networkx import Graph

#: An edge's vertices, in ascending order.
Edge = tuple[int, ...]

_MOST_CLIQUES = 2000
#: Filters can leave few hypergraphs of very many that are tried. A step is one clique in one pass.
_MOST_STEPS = 200_000_000


class SimpleHypergraph(NamedTuple):
    """A graph or hypergraph on the vertices 0, 1, ..., without parallel edges."""

    order: int
    #: In ascending order.
    edges: Sequence[Edge]
    #: All of them, if they were found on the way.
    automorphisms: Sequence[Permutation] = ()


class _Branch(NamedTuple):
    """A canonical set of cliques."""

    #: Their numbers, in ascending order.
    chosen: tuple[int, ...]
    #: The edges of the graph that lie in none of them.
    uncovered: int
    #: For each clique, the automorphisms under which it is in the image of this set.
    images: list[int]


def cliques_of(graph: "Graph[int]", most_vertices: int) -> list[Edge]:
    """Return a graph's cliques with from two to so many vertices, in ascending order."""
    import networkx as nx

    small = takewhile(lambda each: len(each) <= most_vertices, nx.enumerate_all_cliques(graph))
    found = list(islice((each for each in small if len(each) > 1), _MOST_CLIQUES + 1))
    if len(found) > _MOST_CLIQUES:
        raise InputError(
            f"a graph has more than {_MOST_CLIQUES:,} sets of neighbours that could be a good's "
            "ends; narrow the range"
        )
    return sorted(tuple(sorted(each)) for each in found)


@dataclass
class CoverSearch:
    """Lists the wanted clique covers of one graph after another, with one limit on the work."""

    #: The allowed numbers of cliques.
    sizes: range
    #: The least Berge girth.
    girth: int
    #: Whether the vertices must have two colours such that each edge has both.
    two_colourable: bool
    _steps: int = 0

    def covers(
        self, cliques: Sequence[Edge], group: Sequence[Permutation]
    ) -> Iterator[SimpleHypergraph]:
        """Yield one cover of each orbit, given a graph's `cliques_of` and all its automorphisms."""
        order = len(group[0])
        moves = _moves(cliques, group)
        pairs = [_bits(i * order + j for i, j in combinations(each, 2)) for each in cliques]
        coverable_from = list(accumulate(reversed(pairs), or_))[::-1]
        most_pairs = max(each.bit_count() for each in pairs)

        def extensions(branch: _Branch) -> Iterator[tuple[_Branch, int]]:
            """Yield each next clique after which a cover of an allowed size may still be had."""
            size = len(branch.chosen) + 1
            first = branch.chosen[-1] + 1 if branch.chosen else 0
            near = _near([cliques[k] for k in branch.chosen], self.girth - 2)
            for k in range(first, len(cliques) - max(self.sizes.start - size, 0)):
                if branch.uncovered & ~coverable_from[k]:
                    return
                left = (branch.uncovered & ~pairs[k]).bit_count()
                if left <= (self.sizes.stop - 1 - size) * most_pairs and not (
                    near and any(near[i] >> j & 1 for i, j in combinations(cliques[k], 2))
                ):
                    yield branch, k

        with _colouring_test(cliques, order, self.two_colourable) as is_colourable:
            stack = list(extensions(_Branch((), coverable_from[0], [0] * len(cliques))))
            while stack:
                parent, k = stack.pop()
                self._spend(len(cliques))
                branch = _Branch(
                    (*parent.chosen, k), parent.uncovered & ~pairs[k], parent.images.copy()
                )
                for image, automorphisms in moves[k]:
                    branch.images[image] |= automorphisms
                stabiliser = _stabiliser_if_canonical(branch, len(group))
                if not stabiliser or not is_colourable(branch.chosen):
                    continue
                if not branch.uncovered and len(branch.chosen) in self.sizes:
                    edges = [cliques[c] for c in branch.chosen]
                    yield SimpleHypergraph(order, edges, [group[g] for g in _members(stabiliser)])
                stack += extensions(branch)

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > _MOST_STEPS:
            raise InputError(
                "too many hypergraphs would have to be tried to list these; narrow the range"
            )


def _stabiliser_if_canonical(branch: _Branch, group_order: int) -> int:
    """Return the automorphisms that fix the set, or none if one maps it to an earlier set."""
    tied = (1 << group_order) - 1
    chosen = set(branch.chosen)
    for k in range(branch.chosen[-1] + 1):
        if k in chosen:
            tied &= branch.images[k]
        elif tied & branch.images[k]:
            return 0
    return tied


def _moves(cliques: Sequence[Edge], group: Sequence[Permutation]) -> list[list[tuple[int, int]]]:
    """Return the number of each image of each clique, with the automorphisms that give it."""
    images: dict[Edge, dict[int, int]] = defaultdict(lambda: defaultdict(int))
    for g, permutation in enumerate(group):
        for v, w in enumerate(permutation):
            images[v,][1 << w] |= 1 << g
    for clique in cliques:  # each comes after the one that lacks its last vertex
        for rest, moving_rest in images[clique[:-1]].items():
            for last, moving_last in images[clique[-1:]].items():
                if moving_both := moving_rest & moving_last:
                    images[clique][rest | last] |= moving_both
    number = {_bits(clique): k for k, clique in enumerate(cliques)}
    return [[(number[image], by) for image, by in images[each].items()] for each in cliques]


def _near(edges: Sequence[Edge], distance: int) -> dict[int, int]:
    """Return, for each vertex, those to which a path of from 1 to so many edges leads.

    A new edge through two such vertices closes a Berge cycle of at most `distance` + 1 edges.
    """
    near: dict[int, int] = defaultdict(int)
    for _ in range(min(distance, len(edges))):
        before = near.copy()
        for edge in edges:
            reached = _bits(edge)
            for v in edge:
                reached |= before[v]
            for v in edge:
                near[v] |= reached
        if near == before:
            break
    return near


@contextmanager
def _colouring_test(
    cliques: Sequence[Edge], order: int, is_wanted: bool
) -> Iterator[Callable[[Sequence[int]], bool]]:
    """Give a test of whether the cliques with some numbers are 2-colourable, if that is wanted."""
    if not is_wanted:
        yield lambda chosen: True
        return
    from pysat.solvers import Minisat22

    # A variable for each vertex is its colour, and one for each clique says that it is chosen.
    clauses = [
        [-(order + 1 + k), *(sign * (v + 1) for v in clique)]
        for k, clique in enumerate(cliques)
        for sign in (1, -1)
    ]
    with Minisat22(bootstrap_with=clauses) as solver:
        yield lambda chosen: solver.solve([order + 1 + k for k in chosen])


def _bits(members: Iterable[int]) -> int:
    return sum(1 << k for k in members)


def _members(bits: int) -> Iterator[int]:
    while bits:
        last = bits.bit_length() - 1
        yield last
        bits ^= 1 << last
