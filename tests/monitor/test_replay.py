import copy
import json
from functools import cache
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import efx_verify as efx
import instances


@cache
def _trace(theorem, section):
    instance = instances.for_route(3, theorem, section)
    return efx.solve(instance, theorem, checks="final", trace=True).trace


def fresh(theorem=3, section=4):
    return copy.deepcopy(_trace(theorem, section))


def outcome(trace):
    result = efx.replay(trace, checks="direct")
    return result.step, result.broken


@pytest.mark.parametrize("route", instances.ROUTES)
@pytest.mark.slow
def test_a_trace_survives_its_file(efx_command, saved, route):
    result = efx_command("replay", saved(fresh(*route)), "--json", "--checks", "stages")
    assert (result.exit_code, json.loads(result.stdout)["valid"]) == (0, True)


@pytest.mark.parametrize("route", instances.ROUTES)
def test_a_missing_last_move(route):
    trace = fresh(*route)
    trace["moves"].pop()
    assert outcome(trace) == (len(trace["moves"]), "loop-left-early")


@pytest.mark.parametrize("route", instances.ROUTES)
def test_a_move_made_twice(route):
    trace = fresh(*route)
    trace["moves"].insert(1, trace["moves"][0])
    assert outcome(trace)[0] == 2


@settings(max_examples=8)
@given(st.sampled_from(instances.ROUTES), st.data())
def test_a_move_whose_effect_is_misstated(route, data):
    trace = fresh(*route)
    step = data.draw(st.sampled_from([k for k, m in enumerate(trace["moves"]) if "takes" in m]))
    del trace["moves"][step]["takes"]
    assert outcome(trace) == (step + 1, "wrong-effect")


def small():
    instance = {"a": {"x": 3, "y": 1}, "b": {"x": 2, "y": 1}}
    return efx.solve(instance, trace=True).trace


def test_a_choice_that_is_not_the_best(efx_command, saved):
    trace = small()
    trace["instance"]["valuations"]["a"]["y"] = 4
    result = efx_command("replay", saved(trace))
    assert result.exit_code == 1
    assert "step 1 breaks illegal-move" in result.stdout and "v_a({y}) = 4" in result.stdout


def test_a_good_left_out_of_the_partitions():
    trace = small()
    trace["partitions"][0]["bundles"]["B2"] = []
    assert outcome(trace) == (0, "partition")


def test_a_false_bipartition():
    trace = small()
    trace["symbols"]["A"] = ["a", "b"]
    assert outcome(trace) == (0, "bipartite")


def test_a_theorem_that_does_not_apply():
    trace = fresh(2, 3)
    trace["instance"]["valuations"].pop("a0")
    with pytest.raises(efx.InputError, match="unknown agent 'a0'"):
        efx.replay(trace)
    trace = small()
    trace["routes"][0]["theorem"] = 2
    trace["symbols"] = {"top": {"a": ["B1"], "b": ["B1"]}, "second": {"a": ["B2"], "b": ["B2"]}}
    assert outcome(trace) == (0, "few-neighbours")


def test_a_cut_that_is_no_efx_cut():
    trace = efx.solve(
        {"a": dict.fromkeys("xyz", 1), "b": dict.fromkeys("xyz", 1)}, trace=True
    ).trace
    trace["partitions"][0]["bundles"] = {"B1": ["x", "y", "z"], "B2": []}
    assert outcome(trace) == (0, "side-b-cuts")


def test_a_start_that_is_not_empty():
    trace = small()
    trace["start"] = trace["moves"].pop(0)["takes"]
    assert outcome(trace) == (0, "empty-start")


def test_a_claimed_violation_that_does_not_occur():
    result = efx.replay(small() | {"violation": "property-1"})
    assert (result.valid, result.confirmed, result.broken) == (False, False, "claim")


def test_a_later_format_is_refused():
    with pytest.raises(efx.InputError, match='expected "efx-trace/1"'):
        efx.replay(small() | {"format": "efx-trace/3"})


def test_a_property_is_blamed_on_the_step_that_made_the_allocation():
    trace = json.loads((Path(__file__).parents[2] / "examples/gaps/offer-to-j.json").read_text())
    steps = len(trace["moves"])
    trace["moves"].append({"algorithm": "8", "line": 13, "choice": {"k": "a", "S": []}})
    assert outcome(trace) == (steps, "property-2")


def test_an_illegal_run_confirms_no_claim_of_the_same_name():
    trace = small() | {"violation": "wrong-effect"}
    del trace["moves"][-1]["takes"]
    result = efx.replay(trace)
    assert (result.step, result.broken) == (len(trace["moves"]), "wrong-effect")
    assert result.confirmed is False


def test_the_phases_are_logged(caplog):
    trace = small()
    with caplog.at_level("INFO", "efx_verify.monitor"):
        efx.replay(trace, checks="direct")
    assert [r.getMessage() for r in caplog.records if r.name == "efx_verify.monitor.replay"] == [
        "replay: checking the start",
        "replay: checking 2 moves",
        "replay: checking the end",
        "replay: the trace is valid",
    ]
