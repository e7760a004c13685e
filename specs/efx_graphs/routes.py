"""The two constructions as routes: their contracts in turn, from nothing to an EFX allocation."""

from dataclasses import replace

from efx_graphs import hypergraphs
from efx_graphs.parking import PARKING
from efx_graphs.parts import TWO_CUTS, of_all_pairs
from efx_graphs.picking import PICKING, nothing_has_happened
from efx_graphs.trading import TRADING
from efx_specs.assumptions import in_play, no_cycle, split_once
from efx_verify.spec import AGENTS, Formula, Route, State, complete, efx, for_all


def _on_any_multigraph(X: State) -> list[Formula]:
    return [*nothing_has_happened(X), *of_all_pairs()]


def _girth_4(X: State) -> list[Formula]:
    no_triangle = for_all(AGENTS, hypergraphs.is_on_no_triangle).called("no-triangle")
    return [X.allocated.is_empty().called("empty-start"), hypergraphs.is_linear(), no_triangle]


TRIANGLE_FREE = Route(
    given=lambda X: [no_cycle(3).called("triangle-free"), *_on_any_multigraph(X)],
    contracts=[PICKING, TRADING, PARKING],
    ensures=lambda X: [complete(X), efx(X), split_once(X), in_play(X)],
    scope=TWO_CUTS,
)
HYPERGRAPH_GIRTH_4 = Route(
    given=_girth_4,
    contracts=[hypergraphs.ORIENTING, hypergraphs.EXTENDING, hypergraphs.PARKING],
    ensures=lambda X: [complete(X), efx(X)],
    scope=hypergraphs.SCOPE,
)

#: The same moves without the theorem's hypothesis on the graph. These are no claims: a replay of
#: such a run checks the weaker condition where the contract that needs it begins.
TRIANGLE_FREE_ATTEMPT = replace(TRIANGLE_FREE, given=_on_any_multigraph)
HYPERGRAPH_ATTEMPT = replace(HYPERGRAPH_GIRTH_4, given=lambda X: [])
#: The routes by their names in a trace, and by whether they are attempts.
CONSTRUCTIONS = {
    ("triangle-free", False): TRIANGLE_FREE,
    ("triangle-free", True): TRIANGLE_FREE_ATTEMPT,
    ("hypergraph-girth-4", False): HYPERGRAPH_GIRTH_4,
    ("hypergraph-girth-4", True): HYPERGRAPH_ATTEMPT,
}
