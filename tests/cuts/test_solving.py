import json
import random

import pytest

import definitions
import efx_verify as efx
import instances
from efx_verify.families.random_instances import random_valuations
from efx_verify.search import exact, portfolio


def graph(pairs, each, kind):
    goods = {f"{i}{j}{k}": [i, j] for i, j in pairs for k in range(each)}
    agents = sorted({i for pair in pairs for i in pair})
    valuations = random_valuations(random.Random(0), agents, goods, kind, "heavy")
    return efx.load({"goods": goods, "valuations": valuations})


@pytest.fixture(autouse=True)
def _no_search_over_goods(monkeypatch):
    monkeypatch.setattr(exact, "efx_allocations", None)


@pytest.mark.parametrize("kind", instances.KINDS)
def test_three_agents_with_many_goods(kind):
    instance = graph(["ab", "bc", "ac"], 40, kind)
    solution = efx.solve(instance, timeout=0)
    assert (solution.method, solution.checks) == ("cuts", "final")
    assert definitions.is_complete_efx(instance, solution.allocation)


def test_cuts_follow_the_heuristic_on_more_agents(monkeypatch):
    monkeypatch.setattr(portfolio.Portfolio, "_attempt", lambda *_: None)
    instance = graph(["ab", "bc", "ac", "cd"], 9, "xos")
    solution = efx.solve(instance)
    assert solution.method == "cuts" and definitions.is_complete_efx(instance, solution.allocation)


@pytest.mark.parametrize("option", ["--trace", "--report", "--checks"])
def test_whoever_asks_for_moves_gets_them(efx_command, saved, tmp_path, option):
    instance = saved({"a": {"x": 1, "z": 2}, "b": {"x": 2, "y": 1}, "c": {"y": 2, "z": 1}})
    given = "direct" if option == "--checks" else tmp_path / "out"
    assert json.loads(efx_command("solve", instance, "--json").stdout)["method"] == "cuts"
    run = efx_command("solve", instance, option, given, "--json")
    assert json.loads(run.stdout)["method"] == "heuristic"
    assert option == "--checks" or given.exists()
