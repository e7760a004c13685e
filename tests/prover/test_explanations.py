"""What a user is told of a counterexample, a failed step, a time-out and a missing witness."""

import json
from itertools import combinations
from pathlib import Path

import pytest

import efx_verify as efx
from efx_verify import spec
from efx_verify.campaign.runner import Campaign
from efx_verify.model.verdicts import OUT_OF_TIME
from efx_verify.semantics.bounded import BoundedWorlds
from efx_verify.spec import (
    AGENTS,
    BUNDLES,
    Agent,
    Agents,
    Bundle,
    Bundles,
    Claim,
    Lemma,
    Move,
    State,
    Subsets,
    for_all,
    value,
)

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_workers")]
ONE_BUNDLE = Path(__file__).parents[2] / "examples" / "one_bundle.py"


def prove(part, **options):
    (result,) = efx.prove(part, reading="repaired", **options)
    return result


def test_a_counterexample_gives_every_parameter(tmp_path):
    @Lemma
    def few(A: State, i: Agent, g: Bundle, P: Bundles, N: Agents, unused: Agent, k=1) -> Claim:
        given = [
            A.held(i).has(g),
            P == spec.Family("top")(i),
            N == spec.ends(g),
            BUNDLES <= spec.SINGLES,
        ]
        return Claim([*given, spec.DUMMIES.is_empty()], [spec.at_most(k, P & A.held(i))])

    (found,) = prove(few, report=tmp_path / "page.html").counterexamples
    values = found.parameters
    assert list(values) == list(found.context) == ["A", "i", "g", "P", "N", "unused", "top", "k"]
    assert (values["A"], values["k"], values["P"]) == (found.start, 1, values["top"][values["i"]])
    assert len(set(values["P"]) & set(found.start[values["i"]])) == 2
    (good,) = values["g"]
    assert set(values["N"]) == set(efx.load(found.instance).ends(good))
    assert found.detail == "P & A.held(i) = {g1, g2} has 2 members, which is more than 1"
    assert found.where in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_spec_without_repairs_shows_one_verdict(efx_command, tmp_path):
    page = tmp_path / "page.html"
    text = efx_command("prove", ONE_BUNDLE, "--report", page).stdout.partition("Next:")[0]
    assert "Verdicts: 1 proved, 1 refuted." in text and "i = a" in text
    results = efx.prove(ONE_BUNDLE)
    for shown in (text, page.read_text(encoding="utf-8"), results._repr_html_()):
        assert "as-written" not in shown and "repaired" not in shown
    results = json.loads(efx_command("prove", ONE_BUNDLE, "--json").stdout)["results"]
    assert [result["reading"] for result in results] == ["as-written", "repaired"] * 2
    assert results[0]["counterexamples"][0]["parameters"]["i"] == "a"


def test_readings_that_differ_without_a_repair_are_both_shown():
    def lemma(reading):
        def it(X: State, i: Agent) -> Claim:
            return Claim([], [X.worth(i) >= 0 if reading.name == "repaired" else X.worth(i) > 0])

        return {"it": Lemma(it)}

    results = efx.prove(spec.Statement("it", "", lemma))
    assert [(r.verdict, r.readings_differ) for r in results] == [
        ("refuted", True),
        ("proved", True),
    ]


def take(X: State, who: Agent, item: Bundle) -> Move:
    share = X.held(who) | Bundles.of(item)
    return Move(when=X.unallocated_at(who).has(item), then=X.give(who, share))


def taking(also=lambda at: [], key=lambda X, b: [X.allocated.has(b)], ensures=spec.orientation):
    invariant = spec.Invariant(lambda X: [spec.orientation(X)], also, spec.Measure(BUNDLES, key))
    return spec.Contract(
        spec.Algorithm("taking", spec.While(1, take)),
        requires=lambda X: [X.allocated.is_empty()],
        ensures=lambda X: [ensures(X)],
        loops={1: invariant},
        scope=spec.Scope(3, 2),
    )


@pytest.mark.parametrize(
    ("contract", "detail"),
    [
        (
            taking(lambda at: [for_all(AGENTS, lambda p: at.X.held(p) <= at.start.held(p))]),
            "for p = a, at.after.held(p) = {g1} has {g1} outside at.start.held(p) = {}",
        ),
        (
            taking(key=lambda X, b: [~X.allocated.has(b)]),
            "the measure's key for g1 falls from [True] to [False]",
        ),
        (
            taking(key=lambda X, b: [spec.count(spec.ends(b))]),
            "no key of the measure rises: for g1 it stays [2]",
        ),
    ],
    ids=["conjunct", "falls", "stays"],
)
def test_a_failed_move_is_told_in_the_names_of_the_spec(contract, detail):
    example = next(
        each.example for each in prove(contract, no_infer=True, agents=2).open if each.example
    )
    assert (example.detail, example.context["item"]) == (detail, "g1")


def test_a_run_gives_the_parameters_of_its_moves():
    (found,) = prove(
        taking(ensures=lambda X: X.allocated.is_empty()), no_infer=True
    ).counterexamples
    (choice,) = found.choices
    assert found.end[choice["who"]] == [choice["item"]]


class KilledError(Exception):
    pass


@pytest.mark.parametrize("is_killed", [False, True])
def test_a_time_out_names_its_obligation(is_killed, monkeypatch):
    assume = BoundedWorlds.assume

    def use_up_the_time(world, goals=()):
        if world.scope.agents == 3 and any(goal.label == "termination" for goal in goals):
            if is_killed:
                raise KilledError
            world.deadline._end = 0
        assume(world, goals)

    def kill(campaign, tasks):
        with pytest.raises(KilledError):
            campaign.work(*tasks)
        return [OUT_OF_TIME]

    monkeypatch.setattr(BoundedWorlds, "assume", use_up_the_time)
    if is_killed:
        monkeypatch.setattr(Campaign, "run", kill)
    result = prove(taking(), bounded=True)
    assert (result.verdict, result.cause) == ("unknown", "time-limit")
    assert result.reason.endswith("at line 1: the move, in the bounded check on 3 agents")
    (step,) = (each for each in result.open if "--agents" in each.advice)
    assert step.where == "line 1: the move" and "test_explanations.py" in step.place
    assert "`by_move`" in step.advice


def additive():
    def splits(i, S, T):
        return spec.implies((S & T).is_empty(), value(i, S | T) == value(i, S) + value(i, T))

    sets = Subsets(BUNDLES)
    return for_all(
        AGENTS, lambda i: for_all(sets, lambda S: for_all(sets, lambda T: splits(i, S, T)))
    )


@pytest.mark.parametrize(("agents", "connected"), [(3, False), (4, True)])
def test_hypotheses_about_all_subsets_get_a_witness(agents, connected):
    @Lemma
    def trivial(X: State) -> Claim:
        named = [Agent.named(name) for name in "ijkl"[:agents]]
        given = [additive(), *(i != j for i, j in combinations(named, 2))]
        given += [~spec.incident(i).is_empty() for i in named if connected]
        return Claim(given, [X.worth(named[0]) >= 0])

    result = prove(trivial)
    assert result.verdict == "proved"
    assert len(result.parts[0].witnesses["hypotheses"]["instance"]["valuations"]) == agents
