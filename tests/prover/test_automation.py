"""What is proved or refuted without an author's help, and how the outcome is put."""

import json
from dataclasses import replace

import pytest

import efx_verify as efx
from efx_verify import spec
from efx_verify.kernel.programs import X as NOW
from efx_verify.spec import AGENTS, GOODS, Agent, Agents, Claim, Good, Goods, Lemma, State, value

pytestmark = pytest.mark.usefixtures("no_workers")
ANY = spec.Setting("any")
SMALL = spec.Scope(agents=2, items=2)
SINGLE_ITEMS = [
    GOODS <= spec.SINGLES,
    spec.DUMMIES.is_empty(),
    spec.for_all(GOODS, lambda b: spec.partition(b) == spec.pair(b)),
]
DONE = spec.Variable("done", Agents)


def prove(part, **options):
    return efx.prove(part, reading="repaired", **options)[0]


@Lemma(setting=ANY)
def misargued(X: State, i: Agent, j: Agent):
    return Claim([], [X.worth(i) >= 0], by=[i == j], scope=SMALL)


@pytest.mark.slow
def test_a_lemma_that_is_proved_without_a_hint_can_be_cited_at_any_depth():
    @Lemma(setting=ANY)
    def middle(X: State, i: Agent):
        return Claim([], [X.worth(i) >= 0], by=[misargued(X, i, i)], scope=SMALL)

    @Lemma(setting=ANY)
    def top(X: State):
        hint = spec.for_all(AGENTS, lambda i: middle(X, i))
        return Claim([], [spec.for_all(AGENTS, lambda i: X.worth(i) >= 0)], [hint], scope=SMALL)

    result = prove(top)
    assert result.verdict == "proved" and "cites middle, which was completed" in result.inferred[0]
    assert "with the hints that it has" in prove(top, no_infer=True).open[0].advice


def test_only_a_lemma_that_says_the_same_takes_the_place_of_a_cited_one():
    citation = misargued(NOW, Agent.named("i"), Agent.named("j"))
    assert replace(misargued.ir, by_entry=()).in_place_of(citation).args == citation.args
    for other in (replace(misargued.ir, ensures=()), replace(misargued.ir, requires=())):
        with pytest.raises(TypeError, match="says the same"):
            other.in_place_of(citation)


def attained(i, S, extreme=spec.drop_largest):
    return spec.exists(S, lambda g: value(i, S - Goods.of(g)) == extreme(i, S))


@pytest.mark.parametrize("items", ["goods", "chores"])
def test_largest_removal_gives_an_item_under_its_own_conditions(items):
    @Lemma(setting=spec.Setting(items=items))
    def local(X: State, i: Agent, S: Goods):
        apart = spec.for_all(S, lambda g: spec.pair(g) & S <= spec.partition(g))
        given = [S <= spec.SINGLES - spec.DUMMIES, apart, ~S.is_empty()]
        return Claim(given, [attained(i, S)], by=[spec.largest_removal(i, S)])

    assert prove(local, no_infer=True).verdict == "proved"


@pytest.mark.slow
@pytest.mark.parametrize("extreme", [spec.drop, spec.drop_largest])
def test_hypotheses_that_give_single_items_bring_in_their_axioms(extreme):
    def lemma(given, by=()):
        def claim(X: State, i: Agent, S: Goods):
            return Claim([*given, extreme(i, S) > 0], [attained(i, S, extreme)], by, scope=SMALL)

        return Lemma(claim)

    assert prove(lemma(SINGLE_ITEMS), no_infer=True).verdict == "proved"
    assert prove(lemma(SINGLE_ITEMS[1:])).verdict == "refuted"
    (step,) = prove(lemma(SINGLE_ITEMS, [GOODS.is_empty()]), no_infer=True).open
    assert step.name == "hint 1"


def test_a_lemma_that_ignores_retired_bundles_is_cited_without_a_word_on_them():
    @Lemma(setting=ANY)
    def one(X: State, i: Agent, S: Goods):
        return Claim([~S.is_empty(), S <= X.held(i)], [attained(i, S)])

    @Lemma
    def citing(X: State, i: Agent, S: Goods):
        given = [*SINGLE_ITEMS, ~S.is_empty(), S <= X.held(i)]
        return Claim(given, [attained(i, S).because(one(X, i, S), *given)])

    assert prove(citing, no_infer=True).verdict == "proved"

    @Lemma(setting=ANY)
    def in_play(X: State, g: Good):
        return Claim([], [X.in_play.has(g)])

    @Lemma
    def wrong(X: State, g: Good):
        return Claim(SINGLE_ITEMS, [X.in_play.has(g)], by=[in_play(X, g)], scope=SMALL)

    assert [step.status for step in prove(wrong).open] == ["false"]


def proportional(X: State, i: Agent, j: Agent, k: Agent):
    given = [AGENTS == Agents.of(i, j, k), spec.complete(X), spec.envy_free(X)]
    return Claim(given, [3 * X.worth(i) >= value(i, GOODS)])


def exchange(X: State, i: Agent, S: Goods, T: Goods, g: Good, h: Good):
    given = [~(S | T).has(h), value(i, S) <= value(i, T), value(i, g) <= value(i, h)]
    return Claim(given, [value(i, S | Goods.of(g)) <= value(i, T | Goods.of(h))])


def least_added(X: State, i: Agent, S: Goods, g: Good):
    given = [~S.has(g), spec.for_all(S, lambda h: value(i, g) <= value(i, h))]
    return Claim(given, [spec.drop(i, S | Goods.of(g)) <= value(i, S)])


def unenvied(X: State):
    someone = spec.exists(AGENTS, lambda i: ~spec.is_envied(X, i))
    return Claim([spec.identical_valuations()], [someone])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("claim", "valuations"),
    [
        (proportional, "subadditive"),
        (exchange, "cancelable"),
        (least_added, "cancelable"),
        (unenvied, "monotone"),
    ],
)
def test_the_missing_hints_are_guessed(claim, valuations):
    lemma = Lemma(claim, setting=spec.Setting("any", valuations))
    assert prove(lemma, agents=3, items=1).verdict == "proved"


NAMED = """
from efx_verify.spec import *
def claim(X: State, i: Agent, j: Agent):
    return Claim([], [i == j])
CASES = [Lemma(claim, name) for name in ("mine", None, "twice", "twice", "cases-2")]
"""


def test_a_lemma_has_its_own_name_unless_that_is_taken(efx_command, tmp_path):
    path, trace = tmp_path / "named.py", tmp_path / "trace.json"
    path.write_text(NAMED)
    results = efx.prove(path, reading="repaired")
    assert [each.name for each in results] == ["mine", *(f"cases-{k}" for k in range(2, 6))]
    (found,) = results[0].counterexamples
    assert found.detail in {f"i differs from j, as i = {i} and j = {j}" for i, j in ("ab", "ba")}
    for name in ("mine", "cases-1"):
        trace.write_text(json.dumps(found.trace).replace('"mine"', f'"{name}"'))
        assert "Confirmed" in efx_command("replay", trace, "--spec", path).stdout


OVERLAP = """
from efx_verify.spec import *
@Lemma(setting=Setting(2, "additive"))
def overlap(X: State, i: Agent, A: Goods, B: Goods):
    return Claim([(A & B).is_empty()], [value(i, A | B) == value(i, A) + value(i, B)])
"""


@pytest.mark.slow
def test_a_failure_across_two_partitions_is_found_and_told_apart(efx_command, tmp_path):
    path = tmp_path / "overlap.py"
    path.write_text(OVERLAP)
    run = efx_command("prove", path, "--agents", "2", "--no-infer")
    assert run.exit_code == 1 and "a-b (partition 1): g1; a-b (partition 2): g1'" in run.stdout
    assert "{g1, g1'}" in run.stdout and "{g1, g1}" not in run.stdout


def test_the_order_of_the_agents_is_put_as_precedes():
    @Lemma(setting=ANY)
    def claim(X: State, i: Agent, j: Agent):
        return Claim([], [~spec.precedes(i, j)])

    (found,) = prove(claim).counterexamples
    assert found.detail == "precedes(i, j) is true, as a comes before b"


def take(X: State, g: Good, i: Agent):
    return spec.Move(X.unallocated.has(g), X.give(i, X.held(i) | Goods.of(g)))


def test_an_arbitrary_first_value_is_pointed_out():
    contract = spec.Contract(
        spec.Algorithm("none"), lambda X: [X.allocated.is_empty()], lambda X: [DONE(X).is_empty()]
    )
    (found,) = prove(replace(contract, setting=ANY)).counterexamples
    assert "arbitrary unless `requires` fixes it" in found.reach


@pytest.mark.slow
def test_an_inferred_hint_names_the_state_after_the_move():
    measure = spec.Measure(AGENTS, lambda X, i: [spec.count(X.allocated), X.worth(i)])
    contract = spec.Contract(
        spec.Algorithm("take", spec.While(1, take)),
        lambda X: [],
        lambda X: [spec.complete(X)],
        {1: spec.Invariant(measure=measure)},
        setting=spec.Setting("any", items="chores"),
    )
    (text,) = prove(contract).inferred
    assert "spec.injection(at.X.allocated, at.after.allocated, " in text


MANY = """
from efx_verify.spec import *
@Lemma(setting=Setting("any"))
def many(X: State, i: Agent):
    return Claim([], [i == i], [count(X.held(i)) != k for k in range(5)], scope=Scope(agents=2))
"""


@pytest.mark.slow
def test_only_the_first_examples_of_open_steps_are_printed(efx_command, tmp_path):
    path = tmp_path / "many.py"
    path.write_text(MANY)
    text = efx_command("prove", path, "--no-infer").stdout
    assert text.count("broken: hint") == 3 and "2 more obligations are false" in text
    assert efx_command("prove", path, "--no-infer", "-v").stdout.count("broken: hint") == 5
