"""Bounded checks, counterexamples and witnesses follow the setting of a claim."""

import random
from dataclasses import replace

import pytest

import efx_verify as efx
from efx_solver.errors import SolverError
from efx_verify import spec
from efx_verify.kernel.axioms import AXIOMS
from efx_verify.kernel.obligations import obligations
from efx_verify.kernel.programs import START
from efx_verify.model.valuation_classes import is_in_class
from efx_verify.prover import decision
from efx_verify.prover.catalogue import Subject
from efx_verify.prover.counterexamples import find_counterexample
from efx_verify.prover.cti import find_cti
from efx_verify.prover.decision import Decider, Outcome
from efx_verify.prover.examination import ProverOptions, examine
from efx_verify.prover.spec_files import statement_of_part
from efx_verify.prover.witnesses import find_witnesses, require_axioms, witness_names
from efx_verify.runtime.deadline import Deadline
from efx_verify.spec import AGENTS, BUNDLES, Agent, Bundle, Bundles, Scope, Setting, value
from efx_verify.spec.statements import REPAIRED
from faulty_algorithms import MISTAKES, cut_and_choose, envy_cycles, local_search, round_robin
from worlds import CLASSES, random_world

i, j = map(Agent.named, "ij")
g = Bundle.named("g")
S, T, U = map(Bundles.named, "STU")
ANY = Setting(ends="any")
DEFAULT = Scope()


def lemma(given, then, setting=ANY, scope=DEFAULT):
    return spec.Lemma(lambda X: spec.Claim(given, [then], scope=scope), "claim", setting=setting)


def result_of(part, **options):
    subject = Subject.of(statement_of_part("claim", part), REPAIRED)
    return examine(subject, ProverOptions(**{"bounded_only": True, **options}))


def laws(items):
    """Claims about the sizes of values, each with the classes for which it is true."""

    def at_most(x, y):
        return x <= y if items == "goods" else y <= x

    apart = (U & (S | T)).is_empty()
    cancels = at_most(value(i, S | U), value(i, T | U))
    return [
        ([S <= T], at_most(value(i, S), value(i, T)), CLASSES),
        ([S <= T], at_most(value(i, T), value(i, S)), ()),
        ([], at_most(value(i, S | T), value(i, S) + value(i, T)), ("subadditive", "additive")),
        ([apart, at_most(value(i, S), value(i, T))], cancels, ("cancelable", "additive")),
        ([apart], at_most(value(i, S) + value(i, U), value(i, S | U)), ("additive",)),
        (
            [~(S <= spec.SINGLES), S == Bundles.of(g)],
            at_most(value(i, S), spec.drop(i, S) + spec.drop_largest(i, S)),
            ("subadditive", "additive"),
        ),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("items", ["goods", "chores"])
@pytest.mark.parametrize("valuations", CLASSES)
@pytest.mark.parametrize("ends", [2, "any"])
def test_a_law_holds_in_its_classes_and_is_refuted_in_the_others(ends, valuations, items):
    setting = Setting(ends, valuations, items)
    # Only in a multigraph can a bundle have several items, and only additive ones are seen into.
    claims = laws(items)[: 6 if ends == 2 and valuations != "subadditive" else 5]
    for given, then, classes in claims:
        result = result_of(lemma(given, then, setting, Scope(2, 3, items=3)))
        assert result.verdict == ("holds" if valuations in classes else "refuted")
        for found in result.counterexamples:
            instance = efx.load(found.instance)
            assert instance.item_kind == items and is_in_class(instance, valuations)
            assert is_in_class(instance, "additive") == ("additive" not in classes)


def test_bundles_of_two_partitions_may_share_goods():
    adds_up = value(i, S) + value(i, T) <= value(i, S | T)
    for partitions, verdict in ((1, "holds"), (2, "refuted")):
        claim = lemma(
            [(S & T).is_empty()], adds_up, Setting(2, "additive"), Scope(2, 2, partitions)
        )
        assert result_of(claim).verdict == verdict


@pytest.mark.parametrize("ends", [2, "any"])
def test_values_need_not_be_small(ends):
    given = [value(i, S) > 0, value(i, T) > 5 * value(i, S)]
    claim = lemma(given, value(i, T) > 9 * value(i, S), Setting(ends, "additive"))
    assert result_of(claim).verdict == "refuted"


def test_an_instance_may_have_one_agent_and_an_item_without_ends():
    (alone,) = result_of(lemma([], spec.count(AGENTS) >= 2)).counterexamples
    assert len(alone.start) == 1
    (endless,) = result_of(lemma([], ~spec.ends(g).is_empty())).counterexamples
    assert efx.load(endless.instance).ends("g1") == ()
    assert result_of(lemma([], ~spec.ends(g).is_empty(), Setting())).verdict == "holds"


def test_items_concern_everybody_where_they_can():
    claim = lemma([i != j, spec.ends(g).has(i), spec.count(BUNDLES) >= 3], value(j, g) <= 0)
    instance = efx.load(result_of(claim).counterexamples[0].instance)
    assert [len(instance.ends(item)) for item in instance.goods] == [2, 2, 2]


@pytest.mark.parametrize("setting", [Setting(), ANY], ids=["edges", "items"])
def test_a_chosen_agent_may_have_any_place_in_the_order(setting):
    for then in (spec.is_first(i, AGENTS), (i == j) | spec.precedes(i, j), spec.position(i) <= 2):
        assert result_of(lemma([], then, setting)).verdict == "refuted"
    assert result_of(lemma([], spec.position(i) < spec.count(AGENTS), setting)).verdict == "holds"


def test_a_variable_that_only_one_goal_reads_may_be_any_agent():
    one, other = (spec.Variable(name, Agent) for name in ("one", "other"))

    def claim(X):
        def is_named(k):
            return (k == one(X)) | (k == other(X)) | (one(X) == other(X))

        return spec.Claim(
            [], [(one(X) == other(X)) | (other(X) != one(X)), spec.for_all(AGENTS, is_named)]
        )

    assert result_of(spec.Lemma(claim, setting=ANY)).verdict == "refuted"


def test_a_few_more_items_are_tried_unless_their_number_was_chosen():
    few = spec.count(BUNDLES) <= Scope().items + 1
    assert result_of(lemma([], few)).verdict == "refuted"
    assert result_of(lemma([], few), items=Scope().items).verdict == "holds"
    assert result_of(lemma([], few, scope=Scope(items=2))).verdict == "holds"


def test_only_a_real_failure_stops_the_search_for_a_proof():
    given, then, _ = laws("goods")[5]
    (true,), (false,) = (
        obligations(lemma(given, then, Setting(2, each)).ir)
        for each in ("subadditive", "cancelable")
    )
    decider = Decider(Scope(2, 2), Deadline(60))
    assert decision.check_sizes([true], decider.scope, decider.deadline, {})
    assert decider.early_failure([true], {}) is None
    assert decider.early_failure([true, false], {}).obligation is false


def test_a_route_is_checked_on_its_own_instances():
    few = spec.Contract(
        spec.Algorithm("nothing"),
        requires=lambda X: [],
        ensures=lambda X: [spec.count(BUNDLES) <= 4],
        setting=ANY,
    )
    route = spec.Route(lambda X: [], [few], lambda X: [], setting=Setting())
    route = replace(route.ir, given=few.ir.requires)
    decider = Decider(Scope(3, 2, items=4), Deadline(60), seeks_proof=False)
    assert decider.decide(few.ir).outcome is Outcome.HOLDS
    assert decider.decide(route).outcome is Outcome.FAILS


@pytest.mark.slow
@pytest.mark.parametrize("mistake", MISTAKES)
def test_an_ordinary_mistake_is_refuted(mistake):
    contract, broken = MISTAKES[mistake]
    (found,) = result_of(contract).counterexamples
    assert found.broken == broken
    assert is_in_class(efx.load(found.instance), contract.ir.setting.valuations)


CORRECT = {
    "round-robin": round_robin(spec.ef1, valuations="additive"),
    "envy cycles": envy_cycles(spec.ef1),
    "envy cycles on edges": envy_cycles(spec.complete, ends=2, valuations="additive"),
    "envy cycles for chores": envy_cycles(spec.complete, items="chores"),
    "cut and choose": cut_and_choose(spec.efx),
    "local search": local_search(spec.efx),
}


@pytest.mark.parametrize("name", CORRECT)
def test_a_correct_algorithm_has_witnesses_and_no_counterexample(name):
    contract, scope = CORRECT[name].ir, Scope(2, items=3)
    assert list(find_witnesses(contract, Scope(), Deadline(60))) == witness_names(contract)
    assert find_counterexample(contract, scope, 2, Deadline(60), 10**6) is None


def test_the_axioms_are_evaluated_among_more_agents_than_cycles_can_be_listed_for(monkeypatch):
    world = random_world(random.Random(0), agents=9, pairs=[(0, 1)], shapes=[(1,)])
    require_axioms(world, world.empty)
    monkeypatch.setitem(AXIOMS, "next undoes previous", spec.Cycle.named("C").next(i) == i)
    with pytest.raises(SolverError, match="next undoes previous"):
        require_axioms(world, world.empty)


def test_a_state_recurs_only_with_its_variables():
    seen = spec.Variable("seen", spec.Agents)

    def visiting(update):
        def visit(X: spec.State, k: Agent):
            return spec.Move(~seen(X).has(k), X.assign(seen, update(seen(X), spec.Agents.of(k))))

        algorithm = spec.Algorithm("visit", spec.While(1, visit))
        contract = spec.Contract(algorithm, lambda X: [], lambda X: [], setting=ANY)
        return find_counterexample(contract.ir, Scope(3, items=1), 1, Deadline(60), 10**7)

    assert visiting(lambda old, new: old | new) is None
    execution, broken = visiting(lambda old, new: new)
    assert broken == "termination" and len(execution.moves) == 2


def test_a_counterexample_to_induction_has_variables_and_cycles():
    decider = Decider(Scope(3), Deadline(60))
    for name in ("round-robin", "envy cycles"):
        for step in obligations(CORRECT[name].ir):
            if failure := decider.early_failure([step], {}):
                runs = [find_cti(failure.obligation, goal, decider) for goal in step.goals]
                run = next(filter(None, runs))
                assert run(spec.all_of(*step.given)) and not run(spec.all_of(*step.goals))
                assert len(run.snapshot(START).variables) == (name == "round-robin")
