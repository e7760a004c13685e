"""A simple graph's automorphism group as a stabiliser chain, which tells its order cheaply.

Stabiliser chains are due to Sims, "Computational methods in the study of permutation groups"
(1970). Here colour refinement narrows the images that a vertex can have, and networkx's VF2++ looks
for an automorphism to each.
"""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from networkx import Graph

#: The image of each vertex, or of each edge.
Permutation = tuple[int, ...]


def transversals(graph: "Graph[int]", colours: Sequence[int] = ()) -> Iterator[list[Permutation]]:
    """Yield the transversals of a stabiliser chain of a graph on the vertices 0, 1, ...

    A vertex's transversal has one automorphism for each image that the vertex can have while all
    earlier vertices are fixed. Each automorphism of the graph is exactly one product of a member of
    each transversal, so the group's order is the product of their lengths. If the vertices
    have `colours`, only the automorphisms that keep those count.
    """
    import networkx as nx

    neighbours = [list(graph[v]) for v in range(len(graph))]
    colours = _refined(neighbours, list(colours) or [0] * len(graph))
    identity = tuple(range(len(graph)))
    for v in identity:
        candidates = [w for w in identity if w != v and colours[w] == colours[v]]
        if not candidates:
            continue
        pinned = _refined(neighbours, colours, v)
        found = [identity]
        for w in candidates:
            image = _refined(neighbours, colours, w)
            if sorted(image) != sorted(pinned):
                continue
            source, target = _with_colours(graph, pinned), _with_colours(graph, image)
            if mapping := nx.vf2pp_isomorphism(source, target, "colour"):
                found.append(tuple(mapping[u] for u in identity))
        yield found
        colours = pinned


def on_edges(
    chain: Sequence[Sequence[Permutation]], edges: Sequence[tuple[int, ...]]
) -> set[Permutation]:
    """Return the group that the automorphisms of this chain induce on the edges."""
    index_of = {frozenset(edge): k for k, edge in enumerate(edges)}

    def induced(image: Permutation) -> list[int]:
        return [index_of[frozenset(image[i] for i in edge)] for edge in edges]

    group = {tuple(range(len(edges)))}
    for transversal in reversed(chain):
        moves = [induced(automorphism) for automorphism in transversal]
        group = {tuple(map(move.__getitem__, inner)) for move in moves for inner in group}
    return group


def cycle_lengths(permutation: Permutation) -> tuple[int, ...]:
    """Return the lengths of a permutation's cycles, in ascending order."""
    left = set(permutation)
    lengths = []
    while left:
        point = left.pop()
        length = 1
        while (point := permutation[point]) in left:
            left.remove(point)
            length += 1
        lengths.append(length)
    return tuple(sorted(lengths))


def _refined(neighbours: list[list[int]], colours: list[int], pin: int | None = None) -> list[int]:
    """Refine a colouring until it is stable, after giving the vertex `pin` a colour of its own."""
    colours = [-1 if v == pin else colour for v, colour in enumerate(colours)]
    while True:
        signatures = [
            (colours[v], *sorted(colours[w] for w in adjacent))
            for v, adjacent in enumerate(neighbours)
        ]
        rank = {signature: k for k, signature in enumerate(sorted(set(signatures)))}
        is_stable = len(rank) == len(set(colours))
        colours = [rank[signature] for signature in signatures]
        if is_stable:
            return colours


def _with_colours(graph: "Graph[int]", colours: Sequence[int]) -> "Graph[int]":
    coloured = graph.copy()
    coloured.add_nodes_from((v, {"colour": colour}) for v, colour in enumerate(colours))
    return coloured
