"""Explanations, hints and next steps, and the way from a saved counterexample to its table."""

import json
import re
import shlex
import warnings

import pytest

import efx_verify as efx
from efx_verify.model.shortcomings import CHECKED_NOTIONS

pytestmark = pytest.mark.usefixtures("no_workers")
VALUES = {i: {"g1": 1, "g2": 1, "g3": 1, "g4": 1} for i in "ab"}
UNFAIR = {"a": ["g1", "g2", "g3", "g4"], "b": []}
HOARD = "def f(instance):\n    return {instance.agents[0]: instance.goods}\n"
#: EFX on a-b,b-c, but no orientation.
PARK = "def f(instance):\n    return {'c': ['g1'], 'a': ['g2']}\n"


def next_step(ended):
    found = re.search("Next: `efx (.*)` ", ended.stdout)
    return shlex.split(found[1]) if found else None


@pytest.mark.parametrize("items", ["goods", "chores"])
@pytest.mark.parametrize("notion", [*CHECKED_NOTIONS, "prop1"])
def test_a_test_explains_a_failure_as_check_does(saved, notion, items):
    graph, source = ("a-b,b-c", PARK) if notion == "orientation" else ("a-b:4", HOARD)
    options = {"claim": notion, "items": items, "valuations": "additive", "jobs": 1}
    (result,) = efx.test(f"{saved(source, 'unfair.py')}:f", graph, **options)
    (example,) = result.counterexamples
    found = example["instance"], example["allocation"]
    assert example["detail"] == efx.check(*found, claim=notion).failures[0].detail
    with pytest.raises(AssertionError, match=re.escape(example["detail"])):
        efx.assert_efx(*found, notion=notion)


@pytest.mark.parametrize("notion", ["mms", "pmms", "ef2x", "nash", "leximin"])
def test_sets_have_no_quotes(notion):
    (failure,) = efx.check(VALUES, UNFAIR, claim=notion).failures
    assert re.search(r"\{g\d(, g\d)+\}", failure.detail) and "'g" not in failure.detail


@pytest.mark.parametrize("command", ["draw", "check"])
def test_an_allocation_may_come_first_but_not_alone(efx_command, saved, command):
    instance, shares = saved(VALUES), saved({"allocation": UNFAIR, "format": "efx-allocation/1"})
    usual, turned = efx_command(command, instance, shares), efx_command(command, shares, instance)
    assert usual.exit_code == turned.exit_code < 2 and usual.stdout == turned.stdout
    for files in ([shares], [shares, shares]):
        ended = efx_command(command, *files)
        assert ended.exit_code == 2 and "give its instance too" in ended.stderr


def test_a_saved_test_is_an_instance_with_its_allocation(efx_command, saved, tmp_path):
    function = f"{saved(HOARD, 'hoard.py')}:f"
    ended = efx_command("test", function, "--graph", "a-b:2", "--save", tmp_path / "found")
    (path,) = (tmp_path / "found").iterdir()
    with warnings.catch_warnings(action="error"):
        assert efx.load(path).goods == ("g1", "g2")
    assert json.loads(path.read_text())["allocation"] == {"a": ["g1", "g2"], "b": []}
    assert next_step(ended)[:3] == ["draw", str(path), str(path)]
    assert efx_command("check", path, path).exit_code == 1
    assert efx.draw(path, path, "table").count("\\fbox{") == 2
    assert "\\fbox{" not in efx.draw(path, format="table")


@pytest.mark.parametrize(
    "chosen, larger",
    [
        ("--graph a-b:3", "--graph a-b:4"),
        ("--graph c,a-b", "--graph c,a-b:2"),
        ("--graph a-b:6", None),
        ("--agents 2 --goods 2", "--goods 3"),
        ("--agents 2", "--parallel 2"),
        ("--agents 3 --max-goods 2", None),
    ],
)
def test_the_next_test_keeps_the_agents(efx_command, saved, chosen, larger):
    function = saved("def f(instance):\n    return {}\n", "nothing.py")
    options = ["--partial", "--valuations", "additive", *chosen.split()]
    ended = efx_command("test", f"{function}:f", *options)
    assert ended.exit_code == 0
    step = next_step(ended)
    assert (step and " ".join(step[-2:])) == larger
    assert not step or "--partial" in step


@pytest.mark.parametrize(
    "options, hint",
    [
        ("--chores 4", "--goods N --items chores"),
        ("--claim po", "did you mean 'pareto'?"),
        ("--claim EF", "did you mean 'envy-free'?"),
        ("--claim ef1,prop", "did you mean 'proportional'?"),
        ("--claim mnw", "did you mean 'nash'?"),
    ],
)
def test_a_usual_slip_gets_a_hint(efx_command, options, hint):
    ended = efx_command("hunt", "--graph", "a-b", *options.split())
    assert ended.exit_code == 2 and hint in ended.stderr


@pytest.mark.parametrize("goods, boxes", [(2, 2), (8, 8), (9, 1)])
def test_a_few_allocated_items_have_a_column_each(goods, boxes):
    values = {"a": {f"g{k}": 1 for k in range(goods)}}
    table = efx.draw(values, {"a": list(values["a"])}, "table")
    assert table.count("\\fbox{") == boxes and ("\\times" in table) == (boxes < goods)
    assert "number" in efx.draw(values, format="table")
