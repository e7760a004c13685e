"""`check`, `count` and the commands beside them, on chores, mixed items and entitlements."""

import json
import re
from pathlib import Path
from random import Random

import pytest

import definitions
import efx_verify as efx
from efx_verify.model import efx_check
from signed_instances import document

STORED = Path(__file__).parents[1] / "stored"
CHORES = STORED / "instance-2.json"
SHARES = {"ann": ["dishes", "laundry"], "cy": ["stairs"], "di": ["bins", "windows"]}


def _any_allocation(rng, instance):
    holders = {item: rng.choice([*instance.agents * 3, None]) for item in instance.goods}
    return {i: [item for item in holders if holders[item] == i] for i in instance.agents}


def _strong_envy(it, X):
    """For each pair that violates EFX, the envy that each removal leaves, if it leaves any."""
    found = {}
    for i, j in ((i, j) for i in X for j in X if i != j):
        is_mixed = it.item_kind == "mixed"
        goods = [g for g in X[j] if it.item_kind == "goods" or (is_mixed and it.value(i, g) >= 0)]
        chores = [c for c in X[i] if it.item_kind == "chores" or (is_mixed and it.value(i, c) < 0)]
        sides = {
            gone: tuple(it.value(i, [g for g in X[k] if g != gone]) for k in (i, j))
            for gone in goods + chores
        }
        if left := {gone: (own, other) for gone, (own, other) in sides.items() if own < other}:
            found[i, j] = left
    return found


@pytest.mark.parametrize("items", ["goods", "chores", "mixed"])
@pytest.mark.parametrize("lists_all", [True, False])
def test_the_independent_test_agrees_with_the_definitions(items, lists_all, monkeypatch):
    if not lists_all:
        monkeypatch.setattr(efx_check, "MOST_AGENTS_PAIRED", 0)
    rng, seen = Random(f"{items}{lists_all}"), set()
    for _ in range(120):
        instance = efx.load(document(rng, items, rng.randint(2, 5), rng.randint(2, 6)))
        for X in (_any_allocation(rng, instance) for _ in range(3)):
            result = efx_check.check_efx(instance, X)
            for notion in ("efx", "efx-positive", "ef1", "envy-free"):
                answer = getattr(result, notion.replace("-", "_"))
                assert answer == definitions.meets(instance, X, notion), (notion, X)
                seen.add((notion, answer))
            expected = _strong_envy(instance, X)
            pairs = [(v.agent, v.envies) for v in result.violations]
            assert {i for i, _ in pairs} == {i for i, _ in expected}
            assert not lists_all or sorted(pairs) == sorted(expected)
            for v in result.violations:
                left = expected[v.agent, v.envies]
                assert left[v.without] == (v.own_value, v.other_value)
                assert v.other_value - v.own_value == max(b - a for a, b in left.values())
                assert isinstance(v, efx_check.ChoreViolation) == (v.without in X[v.agent])
    assert len(seen) == 8


def test_violations_do_not_grow_with_the_square_of_the_agents():
    n = 400
    instance = efx.load({i: {(i, k): -1 for k in "xy"} for i in range(n)})
    X = {i: instance.goods_of[i] for i in range(n)}
    assert len(efx.check(instance, X).violations) == n
    listed = efx_check.check_efx(instance, X, paired=[7]).violations
    assert sum(v.envies == 7 for v in listed) == n - 1


@pytest.mark.parametrize(
    ("items", "claims"),
    [
        ("goods", ["efx", "wefx", "wef1,oriented"]),
        ("chores", ["efx", "orientation", "wef1", "mms:3/2", "efx,pareto"]),
        ("mixed", ["efx", "orientation", "wefx", "prop1"]),
    ],
)
def test_count_agrees_with_brute_force(items, claims):
    rng = Random(items)
    for _ in range(6):
        instance = efx.load(document(rng, items), entitlements=rng.choice([None, [1, 2, 3]]))
        for claim in claims:
            expected = definitions.meeting(instance, claim.replace("orientation", "efx,oriented"))
            assert efx.count(instance, claim=claim).count == len(list(expected)), claim


def test_the_chores_of_he_and_tao_have_no_efx_allocation():
    costs = [[20] * 3 + [1] * 5 + [7] * 5] * 2 + [[20] * 3 + [7] * 5 + [1] * 5] * 2
    assert efx.count(costs, costs=True).count == 0


def test_the_keywords_reach_every_function():
    values, X = [[1, 1, 1, 1]] * 2, [[0, 1, 2], [3]]
    assert not efx.check(values, X, claim="wef1")
    assert efx.check(values, X, claim="wef1", entitlements="3,1")
    assert efx.check(values, X, claim=lambda it, _: it.entitlements[0] == 3, entitlements=[3, 1])
    assert efx.count(values, claim="wef", costs=True, entitlements={0: 3, 1: 1}).count == 4
    with pytest.raises(
        AssertionError, match=r"0 envies 1 even without the chore 0(?s:.*)instance/2"
    ):
        efx.assert_efx(values, X, costs=True)


def test_the_output_of_check(efx_command, saved):
    run = efx_command("check", saved([[2, 3], [1, 1]]), saved([[0, 1], []]), "--costs")
    assert run.exit_code == 1 and run.stdout.splitlines()[:3] == [
        "Read 2 agents (0, 1) and 2 chores (0, 1).",
        "The allocation is not EFX.",
        "  0 envies 1 even without the chore 0: the rest of 0's share is worth -3 to 0, and 1's "
        "share 0.",
    ]
    assert "goods" not in run.stdout and "--costs`" in run.stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--properties"], "properties are for goods, not for chores"),
        (["--claim", "efx:2/3"], "at least 1"),
        (["--claim", "nash"], "goods"),
    ],
)
def test_what_has_no_meaning_for_chores_is_refused(efx_command, saved, options, cause):
    run = efx_command("check", CHORES, saved(SHARES), *options)
    assert (run.exit_code, run.stdout) == (2, "") and cause in run.stderr


def test_a_factor_above_1_is_refused_for_goods(efx_command, saved):
    goods = saved([[1, 2], [2, 1]])
    assert efx_command("count", goods, "--claim", "efx:3/2").exit_code == 2
    assert efx_command("check", goods, saved([[0], [1]]), "--claim", "efx:3/2").exit_code == 2


@pytest.mark.slow
def test_traces_and_properties_ignore_entitlements_and_refuse_chores(efx_command, saved):
    trace = json.loads((STORED / "trace-1.json").read_text())
    instance = trace["instance"]
    weights = list(range(1, len(instance["valuations"]) + 1))
    assert efx.replay({**trace, "instance": {**instance, "entitlements": weights}}).valid
    files = STORED / "instance-1.json", STORED / "allocation-1.json"
    assert efx_command("check", *files, "--properties", "--entitlements", "1,2,3,4").exit_code == 0
    instance["valuations"] = {i: {"costs": v} for i, v in instance["valuations"].items()}
    for command in ("replay", "draw"):
        run = efx_command(command, saved(trace))
        assert run.exit_code == 2 and "traces are for goods, not for chores" in run.stderr


@pytest.mark.parametrize("kind", ["additive", "budget", "xos", "bundles"])
def test_generated_chores_are_the_negated_goods(efx_command, kind):
    def generated(*options):
        run = efx_command("generate", "ring", "--goods", 9, "--kind", kind, *options)
        return efx.load(json.loads(run.stdout)) if run.exit_code == 0 else run.exit_code

    goods, chores = generated(), generated("--items", "chores", "--entitlements", "random")
    assert chores.item_kind == "chores" and chores.entitlements.keys() == set(goods.agents)
    assert all(chores.value(i, goods.goods) == -goods.value(i, goods.goods) for i in goods.agents)
    mixed = generated("--items", "mixed")
    if kind == "additive":
        values = [mixed.value(i, g) for i in mixed.agents for g in mixed.goods]
        assert min(values) < 0 < max(values)
    else:
        assert mixed == 2


def test_pictures_show_signs_entitlements_and_envy_of_an_empty_share(efx_command, saved, tmp_path):
    svg = efx.draw(CHORES, SHARES)
    pairs = _strong_envy(efx.load(CHORES), {"bob": [], **SHARES})
    assert ("ann", "bob") in pairs and svg.count('<path class="strong"') == len(pairs)
    assert "\u2212 dishes" in svg and "cy (w=1/2)" in svg and "worth -3 to ann" in svg
    latex = efx.draw(STORED / "instance-2-mixed.json", format="tikz", entitlements="2,1")
    assert r"bob & 1 & 7 & $-$4 & $-$3/2" in latex and r"$\pm$ dog" in latex
    efx_command("check", CHORES, saved(SHARES), "--report", tmp_path / "page.html")
    text = re.sub(r"<(style|script)>.*?</\1>", "", (tmp_path / "page.html").read_text(), flags=re.S)
    assert "down to -5 in all" in text and "some chore of its own" in text and "good" not in text
