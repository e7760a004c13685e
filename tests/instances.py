"""Seeded random instances for each theorem and section."""

import random
from typing import get_args

import networkx as nx

from efx_verify.families.random_instances import (
    ValuationKind,
    random_instance,
    random_valuations,
    theorem_graph,
)

KINDS = get_args(ValuationKind)
ROUTES = [(theorem, section) for theorem in (1, 2, 3) for section in (3, 4)]


def for_route(seed, theorem, section, kind="additive", style="heavy"):
    rng, parallel = random.Random(seed), 2 if section == 3 else 4
    return random_instance(rng, *theorem_graph(rng, theorem, parallel), parallel, kind, style)


def _with_valuations(rng, n, edges, kind, style):
    """Some goods with one end or none are added, and perhaps an agent without neighbours."""
    n += rng.randrange(4) == 0
    edges = edges + [rng.sample(range(n), rng.randrange(2)) for _ in range(rng.choice([0, 0, 3]))]
    agents = [f"a{i}" for i in range(n)]
    goods = {f"g{k}": [agents[i] for i in edge] for k, edge in enumerate(edges)}
    rng.shuffle(agents)
    return {"goods": goods, "valuations": random_valuations(rng, agents, goods, kind, style)}


def triangle_free(seed, kind="additive", style="heavy", triangles=0):
    """A pentagon with more agents and edges, which no theorem of the paper covers."""
    rng = random.Random(seed)
    n = rng.randint(5, 9)
    graph = nx.cycle_graph(5)
    graph.add_edges_from((0, k) for k in range(5, min(n, 6)))
    graph.add_edges_from((rng.randrange(k), k) for k in range(6, n))
    for i, j in (rng.sample(range(n), 2) for _ in range(2 * n)):
        if closes := not set(graph[i]).isdisjoint(graph[j]):
            triangles -= 1
        if not closes or triangles >= 0:
            graph.add_edge(i, j)
    parallel = rng.choice([1, 2, 2, 4])
    edges = [edge for edge in graph.edges for _ in range(rng.randint(1, parallel))]
    return _with_valuations(rng, n, edges, kind, style)


def hypergraph(seed, kind="additive", style="heavy", girth=4):
    """A hypergraph of at least this girth, in which some good has three ends."""
    rng = random.Random(seed)
    n = rng.randint(4, 11)
    incidence, edges = nx.empty_graph(n), []
    for edge in [[0, 1, 2], *(rng.sample(range(n), rng.choice([2, 2, 3, 4])) for _ in range(40))]:
        near = nx.single_source_shortest_path_length
        if all(near(incidence, i, 2 * girth - 4).keys() & edge == {i} for i in edge):
            incidence.add_edges_from((i, n + len(edges)) for i in edge)
            edges.append(edge)
    return _with_valuations(rng, n, edges, kind, style)
