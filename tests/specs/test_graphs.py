"""The library `graphs`: it is proved, says what the theorems say, and needs their hypotheses."""

import random
from itertools import combinations, permutations
from pathlib import Path

import pytest

import efx_verify as efx
from efx_graphs import routes
from efx_solver.instance import Instance
from efx_solver.valuations import Additive
from efx_verify import spec
from efx_verify.kernel.programs import X
from efx_verify.kernel.terms import all_of
from efx_verify.semantics.evaluator import Evaluator
from efx_verify.semantics.world import Partition, World
from in_process import no_workers  # noqa: F401

EXAMPLE = Path(__file__).parents[2] / "examples/with_triangles.py"
pytestmark = pytest.mark.usefixtures("no_workers")


@pytest.mark.second_solver
def test_it_is_proved_as_it_stands_and_cvc5_agrees():
    results = efx.prove(library="graphs", reading="repaired", no_infer=True, cvc5=True, timeout=900)
    assert {"graphs:triangle-free", "graphs:hypergraph-girth-4"} <= {r.name for r in results}
    for result in results:
        assert result.verdict == "proved", result.name
        assert all(trace for part in result.parts for trace in part.witnesses.values())
        assert 0 < result.cvc5["confirmed"] == result.cvc5["obligations"], result.name


@pytest.mark.slow
def test_the_theorem_on_hypergraphs_is_proved():
    (result,) = efx.prove("graphs:hypergraph-girth-4", reading="repaired", no_infer=True)
    assert (result.verdict, result.setting["ends"]) == ("proved", "any")


@pytest.mark.whole_library
def test_with_triangles_the_last_move_of_a_real_run_breaks_efx():
    results = efx.prove(EXAMPLE, reading="repaired", no_infer=True)
    assert [result.verdict for result in results] == ["refuted", "refuted"]
    for result in results:
        (run,) = result.counterexamples
        instance = efx.load(run.instance)
        assert not any(run.start.values())
        assert run.trace["moves"][-1]["line"] // 10 == 3
        assert efx.check(instance, run.steps[-2].allocation).efx
        assert not efx.check(instance, run.end).efx
        assert efx.solve(instance).allocation


def has_berge_cycle(edges, length):
    agents = set().union(*edges)
    return any(
        all({path[k - 1], path[k]} <= edge for k, edge in enumerate(chosen))
        for path in permutations(agents, length)
        for chosen in permutations(edges, length)
    )


def stated(given, edges, *labels):
    """Whether the hypotheses with these labels hold on a graph with one good an edge."""
    agents = list(range(5))
    ends = {f"g{k}": tuple(sorted(edge)) for k, edge in enumerate(edges)}
    instance = Instance(ends, {i: Additive({}) for i in agents})
    world = World(instance, agents, [Partition(e, {g: (g,)}) for g, e in ends.items()])
    formulas = [each for each in given if each.label in labels]
    assert len(formulas) == len(labels)
    return Evaluator(world, {X.allocated.data: world.empty})(all_of(*formulas))


def test_the_hypotheses_on_the_graph_are_the_textbook_ones():
    rng, seen = random.Random(0), set()
    hypergraph, multigraph = routes.HYPERGRAPH_GIRTH_4.ir.given, routes.TRIANGLE_FREE.ir.given
    for _ in range(80):
        edges = [set(rng.sample(range(5), rng.choice([1, 2, 2, 2, 3]))) for _ in range(4)]
        has_girth_4 = not any(has_berge_cycle(edges, length) for length in (2, 3))
        assert stated(hypergraph, edges, "linear", "no-triangle") == has_girth_4
        pairs = [set(pair) for pair in rng.sample(list(combinations(range(5), 2)), 5)]
        is_triangle_free = not has_berge_cycle(pairs, 3)
        assert stated(multigraph, pairs, "triangle-free") == is_triangle_free
        seen.add((has_girth_4, is_triangle_free))
    assert len(seen) == 4


@pytest.mark.parametrize("route", [routes.TRIANGLE_FREE, routes.HYPERGRAPH_GIRTH_4])
def test_each_theorem_promises_a_complete_efx_allocation(route):
    assert {spec.complete(X), spec.efx(X)} <= set(route.ensures(X))
