"""The search in the open case: its graphs, its turns, its table and its one counterexample."""

import json
from itertools import combinations
from pathlib import Path

import networkx as nx
import pytest

import definitions
import efx_verify as efx
import open_case
from efx_verify.runtime.deadline import Deadline
from open_case import Row

EXAMPLE = Path(__file__).parents[2] / "examples" / "goods-without-efx.json"


def has_efx_allocation(document):
    instance = efx.load(document)
    return any(definitions.is_efx(instance, X) for X in definitions.allocations(instance))


def without(good, agents):
    """Return the example in which a good no longer concerns these agents."""
    document = json.loads(EXAMPLE.read_text())
    for agent in agents:
        document["goods"][good].remove(agent)
        valuation = document["valuations"][agent]
        valuation["bundles"] = [each for each in valuation["bundles"] if good not in each[0]]
    if not document["goods"][good]:
        del document["goods"][good]
    return document


@pytest.mark.slow
def test_the_example_has_no_efx_allocation_and_needs_each_good_and_incidence():
    document = json.loads(EXAMPLE.read_text())
    assert open_case.sparseness(list(document["goods"].values())) == (8, 24)
    assert not has_efx_allocation(document)
    for good in document["goods"]:
        for agents in ("a", "b", "c", "abc"):
            assert has_efx_allocation(without(good, agents)), (good, agents)


def test_the_graphs_are_those_of_up_to_five_agents_with_two_triangles():
    def triangles(graph):
        return sum(graph.subgraph(three).size() == 3 for three in combinations(graph, 3))

    small = [graph for graph in nx.graph_atlas_g()[1:53] if nx.is_connected(graph)]
    expected = [graph for graph in small if triangles(graph) >= 2]
    listed = [nx.Graph(map(tuple, pairs.split())) for pairs, _ in open_case.OPEN_GRAPHS.values()]
    assert len(listed) == len(expected) == 13
    assert all(any(nx.is_isomorphic(graph, each) for each in listed) for graph in expected)


@pytest.mark.slow
def test_the_search_goes_on_and_the_table_says_what_is_recorded(monkeypatch, tmp_path):
    rows = [Row("pair", "a-b:3"), Row("", "a-b-c:2", "off"), Row("", "a-b-c:3")]
    monkeypatch.setattr(open_case, "MULTIGRAPHS", rows[:1])
    monkeypatch.setattr(open_case, "HYPERGRAPHS", rows[1:])
    for some in (rows[:1], rows[:2]):
        open_case.run(some, tmp_path, Deadline(120))
    assert len(open_case.read_lines(rows[0].file(tmp_path, "times"))) == 1
    table = "\n".join(open_case.table_lines(tmp_path))
    assert "| pair | `a-b:3` | none found | 13 of 13 | 0 | 3 |" in table
    assert "| `a-b-c:2` | 2 | 6 | `holds` for all profiles |" in table
    assert "| `a-b-c:3` | 3 | 9 | no result yet |" in table

    journal = rows[0].file(tmp_path, "journal")
    journal.write_text(journal.read_text()[:-20])  # as if it were killed before its result
    assert "| none found | 13 of ≥ 13 |" in "\n".join(open_case.table_lines(tmp_path))
    assert not open_case.read_progress(rows[0], tmp_path).is_finished


def test_a_counterexample_that_is_not_confirmed_is_not_called_none():
    result = {"verdict": "unknown", "reason": "a search found a counterexample, but"}
    progress = open_case.Progress([result], [], 0, 1, 1)
    assert result["reason"] in open_case.outcome_cells(Row("", "a-b:3"), progress)[0]
