"""`solve` and `count` on instances to which no theorem applies."""

import json
import random
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import definitions
import efx_verify as efx
import instances
from efx_verify.api import count as counting
from efx_verify.families.large_instances import generate
from efx_verify.families.random_instances import random_instance, random_valuations
from efx_verify.search import portfolio

KNOWN = {
    "tie-second-edge": (5, 3),
    "tie-matching": (3, 3),
    "decimal-tie": (5, 5),
    "k4": (32, 0),
    "multi-path": (160, 0),
    "multi-triangle": (20, 0),
    "no-efx": (0, 0),
}


@pytest.mark.parametrize("orientation", [False, True])
@pytest.mark.parametrize("name", KNOWN)
@pytest.mark.slow
def test_known_answers(efx_command, cases, name, orientation):
    arguments = [cases / f"{name}.json", "--json"]
    if orientation:
        arguments.append("--orientation")
    expected, solved = KNOWN[name][orientation], efx_command("solve", *arguments)
    assert json.loads(efx_command("count", *arguments).stdout)["count"] == expected
    report = json.loads(solved.stdout)
    if expected:
        assert (solved.exit_code, report["status"]) == (0, "found")
        efx.assert_efx(
            arguments[0], report["allocation"], notion="orientation" if orientation else "efx"
        )
    else:
        assert (solved.exit_code, report["status"], report["allocation"]) == (1, "none", None)


@pytest.mark.parametrize(("agents", "parallel"), [(3, 2), (3, 4), (4, 2), (5, 3)])
@pytest.mark.slow
def test_the_heuristic_makes_legal_moves(agents, parallel):
    for seed in range(5):
        rng = random.Random(seed)
        instance = random_instance(
            rng,
            agents,
            list(combinations(range(agents), 2)),
            parallel,
            rng.choice(instances.KINDS),
            "heavy",
        )
        solution = efx.solve(instance, checks="direct")
        assert solution.method == "heuristic" and "odd cycle" in solution.components[0].why_not
        assert definitions.is_complete_efx(solution.instance, solution.allocation)


def test_the_search_takes_over_for_one_component(monkeypatch, cases):
    monkeypatch.setattr(portfolio.Portfolio, "_attempt", lambda *_: None)
    monkeypatch.setattr(portfolio, "_CUT_AGENTS", 0)
    document = {
        "valuations": json.loads((cases / "k4.json").read_text())["valuations"]
        | {"y": {"z": 1}, "x": {"z": 1}}
    }
    solution = efx.solve(document, trace=True)
    assert [c.method for c in solution.components] == ["search", "theorem-1"]
    assert (solution.method, solution.trace, solution.checks) == ("mixed", None, "final")
    assert definitions.is_complete_efx(solution.instance, solution.allocation)


@pytest.mark.parametrize("orientation", [False, True])
@settings(max_examples=20)
@given(seed=st.integers(0, 10**6), kind=st.sampled_from(instances.KINDS))
@pytest.mark.slow
def test_both_ways_of_counting_meet_the_definition(seed, kind, orientation):
    rng, agents = random.Random(seed), ["a", "b", "c"][: 1 + seed % 3]
    goods = {
        f"g{k}": rng.sample(agents, rng.randint(0, len(agents))) for k in range(rng.randint(0, 4))
    }
    instance = efx.load(
        {"goods": goods, "valuations": random_valuations(rng, agents, goods, kind, "ties")}
    )
    expected = sum(
        definitions.is_efx(instance, X) for X in definitions.allocations(instance, orientation)
    )
    assert efx.count(instance, orientation=orientation).count == expected
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(counting, "_DIGITS_TESTED", -1)
        assert efx.count(instance, orientation=orientation).count == expected


def test_the_time_limit_is_undecided(efx_command, cases):
    solved, counted = (
        efx_command(name, cases / "no-efx.json", "--timeout", 0, "--json")
        for name in ("solve", "count")
    )
    assert (solved.exit_code, json.loads(solved.stdout)["status"]) == (3, "unknown")
    assert (counted.exit_code, json.loads(counted.stdout)["count"]) == (3, None)


def test_the_output_says_why_no_theorem_applies(efx_command, cases, tmp_path):
    output = efx_command("solve", cases / "k4.json", "--trace", tmp_path / "t.json").stdout
    assert "Theorem 1 does not apply" in output and "verified all the same" in output
    assert efx.replay(tmp_path / "t.json", checks="direct").valid


@pytest.mark.parametrize(
    ("family", "method"),
    [
        ("bipartite", "theorem-1"),
        ("star", "theorem-1"),
        ("ring", "theorem-2"),
        ("sparse", "theorem-2"),
        ("complete", "heuristic"),
        ("triangle-free", "triangle-free"),
        ("hypergraph", "hypergraph-girth-4"),
    ],
)
def test_generated_instances(efx_command, family, method):
    text = efx_command("generate", family, "--goods", 3000, "--seed", 7).stdout
    assert json.loads(text) == generate(family, 3000, None, "additive", "heavy", 7)
    report = json.loads(efx_command("solve", "-", "--json", stdin=text).stdout)
    assert (report["method"], sum(map(len, report["allocation"].values()))) == (method, 3000)


def test_a_function_that_needs_too_many_calls_is_refused_at_once():
    """Each leaf prefers its good with a tail, which leaves the hub two choices in 30 pairs."""
    calls, leaves = [], range(30)
    goods = {f"g{k}": ["hub", f"leaf{k // 2}"] for k in range(60)}
    goods |= {f"{t}{k}": [f"leaf{k}", f"tail{k}"] for k in leaves for t in "tu"}
    valuations = {f"leaf{k}": {f"t{k}": 1, f"u{k}": 1} for k in leaves} | {
        f"tail{k}": {} for k in leaves
    }
    valuations = {"hub": lambda have: calls.append(0) or len(have), **valuations}
    with pytest.raises(efx.InputError, match="2,000,000 calls"):
        efx.solve({"goods": goods, "valuations": valuations})
    assert len(calls) < 10_000
