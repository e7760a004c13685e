"""Traces of statements in other settings: any ends, chores, cycles and variables."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import efx_verify as efx
from efx_verify import spec
from efx_verify.formats.traces import read_trace, write_trace
from efx_verify.monitor.executions import Execution
from efx_verify.monitor.replay import replay_along
from efx_verify.monitor.trace_names import worlds_of
from efx_verify.spec.statements import REPAIRED

STORED = Path(__file__).parents[1] / "stored"
DONE = spec.Variable("done", spec.Agents)
TURN = spec.Variable("turn", spec.Agent)


def sample():
    return json.loads((STORED / "trace-2.json").read_text())


def replay(trace):
    return efx.replay(trace, specs=[STORED / "turns.py"])


def of_lemma(instance, **more):
    head = {"format": "efx-trace/2", "statement": {"name": "l", "part": "l"}, "violation": "done"}
    return read_trace(head | {"instance": instance, "moves": []} | more)


def refutes(trace, **setting):
    @spec.Lemma(setting=spec.Setting(**setting))
    def false(X: spec.State):
        return spec.Claim(given=[], then=[spec.any_of().called("done")])

    return replay_along(trace, [false.ir])


def test_the_sample_is_confirmed_and_is_written_as_it_was_read():
    assert replay(sample()).confirmed
    assert write_trace(read_trace(sample())) == sample()


def test_version_1_is_written_where_it_suffices():
    old = json.loads((STORED / "trace-1-counterexample.json").read_text())
    assert write_trace(read_trace(old | {"format": "efx-trace/2"}))["format"] == "efx-trace/1"


def test_partitions_and_assignments_may_be_left_out():
    trace = sample()
    del trace["partitions"]
    for move in trace["moves"]:
        del move["assigns"]
    assert replay(trace).confirmed


def test_a_cycle_may_start_anywhere_but_has_a_direction():
    trace = sample()
    trace["moves"][0]["choice"]["C"] = ["bob", "ann", "cat"]
    assert replay(trace).confirmed
    trace["moves"][0]["choice"]["C"] = ["ann", "bob", "cat"]
    assert replay(trace).broken == "wrong-effect"


@pytest.mark.parametrize(
    ("cycle", "message"),
    [([], "at least one agent"), (["ann", "ann"], "twice"), ("ann", "a list"), (["an"], "unknown")],
)
def test_what_is_no_cycle_is_refused(cycle, message):
    trace = sample()
    trace["moves"][0]["choice"]["C"] = cycle
    with pytest.raises(efx.InputError, match=message):
        replay(trace)


@pytest.mark.parametrize(
    "assigns", [{}, {"last": "ann"}, {"done": {"adds": ["ann"]}, "last": "bob"}]
)
def test_a_wrong_assignment_is_a_wrong_effect(assigns):
    trace = sample()
    trace["moves"][0]["assigns"] = assigns
    result = replay(trace)
    assert (result.step, result.broken, result.confirmed) == (1, "wrong-effect", False)


def test_first_values_are_needed_and_meet_the_hypotheses():
    with pytest.raises(efx.InputError, match="'last' is missing"):
        replay(sample() | {"variables": {"done": []}})
    result = replay(sample() | {"variables": {"done": ["bob"], "last": "ann"}})
    assert (result.step, result.confirmed) == (0, False)


PLAIN = {"a": {"x": 1, "y": 1}, "b": {"x": 1, "y": 1}}
COMPLEMENTS = PLAIN | {"a": {"bundles": [[["x"], 1], [["y"], 1], [["x", "y"], 3]]}}
SUBSTITUTES = PLAIN | {"a": {"xos": [{"x": 1}, {"y": 1}]}}
NOT_CANCELABLE = {"a": {"xos": [{"x": 2, "z": 2}, {"y": 3}]}, "b": {"x": 1, "y": 1, "z": 1}}


@pytest.mark.parametrize(
    ("instance", "inside", "outside"),
    [
        (PLAIN, {"valuations": "additive"}, {"items": "chores"}),
        ({"a": {"x": -1}, "b": {"x": -1}}, {"items": "chores"}, {}),
        (PLAIN | {"c": {"x": 1}}, {"ends": "any"}, {}),
        ({"a": {"x": 1}}, {"ends": "any"}, {}),
        ({"goods": {"x": []}, "valuations": {"a": {}}}, {"ends": "any"}, {}),
        (COMPLEMENTS, {"valuations": "cancelable"}, {"valuations": "subadditive"}),
        (SUBSTITUTES, {"valuations": "subadditive"}, {"valuations": "additive"}),
        (NOT_CANCELABLE, {"valuations": "subadditive"}, {"valuations": "cancelable"}),
        (
            {agent: {"costs": cost} for agent, cost in COMPLEMENTS.items()},
            {"items": "chores"},
            {"items": "chores", "valuations": "subadditive"},
        ),
        (
            {"items": "chores", "goods": {"x": ["a", "b"]}, "valuations": {"a": {}, "b": {}}},
            {"items": "chores"},
            {},
        ),
    ],
)
def test_a_trace_confirms_only_in_its_setting(instance, inside, outside):
    trace = read_trace(json.loads(json.dumps(write_trace(of_lemma(instance)))))
    assert refutes(trace, **inside).confirmed
    result = refutes(trace, **outside)
    assert (result.valid, result.broken, result.confirmed) == (False, "setting", False)


def test_mixed_items_are_in_no_setting():
    trace = of_lemma({"a": {"x": 1}, "b": {"x": -1}})
    assert {refutes(trace, items=items).broken for items in ("goods", "chores")} == {"setting"}


@pytest.mark.parametrize(
    "splits",
    [
        [{"B": ["x", "y"]}],
        [{"A": ["x"], "B": ["y"], "C": []}],
        [{"A": ["x"], "B": ["y"]}, {"C": ["x"], "D": ["y"]}],
    ],
)
def test_with_any_ends_each_item_is_one_bundle(splits):
    trace = of_lemma(PLAIN, partitions=[{"ends": ["a", "b"], "bundles": each} for each in splits])
    assert refutes(trace).confirmed
    assert refutes(trace, ends="any").broken == "setting"


def test_an_item_may_have_ends_to_whom_it_is_worthless_but_lacks_none():
    def placed(*ends):
        instance = {"a": {"x": 1}, "b": {"x": 1}, "c": {}}
        return of_lemma(instance, partitions=[{"ends": list(ends), "bundles": {"B": ["x"]}}])

    assert refutes(placed("a", "b", "c"), ends="any").confirmed
    assert refutes(placed("a", "b", "c")).broken == "setting"
    assert refutes(placed("a"), ends="any").broken == "partition"


@pytest.mark.parametrize("afresh", [True, False])
def test_a_state_recurs_only_if_its_variables_do(afresh):
    def pass_on(X: spec.State, i: spec.Agent):
        flipped = spec.either(
            DONE(X).has(i), DONE(X) - spec.Agents.of(i), DONE(X) | spec.Agents.of(i)
        )
        return spec.Move(when=spec.all_of(), then=X.assign(TURN, i).assign(DONE, flipped))

    algorithm = spec.Algorithm("pass", spec.While(1, pass_on))
    contract = spec.Contract(algorithm, lambda X: [], lambda X: [spec.efx(X)]).ir
    (world,) = worlds_of(of_lemma(PLAIN))
    start = replace(world.empty, variables=(("done", frozenset()), ("turn", 0)))

    def broken(*agents):
        run = Execution(contract, world, {}, start, [{"i": i} for i in agents])
        trace = read_trace(write_trace(run.trace("pass", "pass", REPAIRED)))
        return replay_along(trace, [contract], afresh=afresh).broken

    assert broken(0) == broken(1, 1) == broken(1, 0) == "loop-left-early"
    assert broken(0, 0) == broken(1, 1, 1) == "termination"
