"""Searches among symmetric profiles, against one formula without orbits, and their schedule."""

import json
import random
import time
from dataclasses import replace
from itertools import pairwise, product
from typing import get_args

import pytest

import definitions
import efx_verify as efx
from efx_verify.api.options import instance_copier
from efx_verify.backends.circuit import negate
from efx_verify.backends.smt import ARITHMETIC, Session
from efx_verify.campaign.plans import run_here
from efx_verify.families.restrictions import symmetric_shapes
from efx_verify.formats.claims import read_claim
from efx_verify.formats.symmetries import symmetric_valuation_lines
from efx_verify.hunter import steps
from efx_verify.hunter.plan import HuntPlan, hunt_here
from efx_verify.hunter.profiles import is_profile_of
from efx_verify.hunter.question import Holds, Hunt, Refuted
from efx_verify.hunter.symmetric_records import symmetry_key
from efx_verify.hunter.symmetric_schedule import Count, SymmetricSchedule, symmetries_of
from efx_verify.hunter.symmetric_search import search_symmetric
from efx_verify.model.shapes import complete_hypergraph, parse_graph
from efx_verify.model.subsets import subsets
from efx_verify.model.symbolic_logic import SymbolicLogic
from efx_verify.model.symbolic_profile import SymbolicProfile
from efx_verify.model.valuation_classes import ValuationClass, is_in_class
from efx_verify.model.verdicts import CRASHED, OUT_OF_TIME
from efx_verify.runtime.deadline import Deadline
from efx_verify.search import count_search
from efx_verify.search.allocation_table import AllocationTable
from in_process import no_workers  # noqa: F401

K4 = "a-b,a-c,a-d,b-c,b-d,c-d"


def question(graph, claim="efx", valuations="monotone"):
    return Hunt(parse_graph(graph), read_claim(claim, instance_copier()), valuations)


def some_profile_fails(task, shape, allocations, order=()):
    """Whether all the allocations can fail, with a variable for every set and plain equations."""
    unknowns = SymbolicProfile(replace(shape, kinds=(), alike=(), symmetries=()), task.valuations)
    circuit, logic = unknowns.circuit, SymbolicLogic(unknowns)

    def value(i, goods):
        return circuit.total(unknowns.summands(i, frozenset(goods)))

    for i, own in enumerate(shape.own):
        for S in subsets(own):
            images = [(j, S) for agents in shape.alike if i in agents for j in agents]
            images += [(p[i], {q[g] for g in S}) for p, q in shape.symmetries]
            for g, h in (pair for kind in shape.kinds for pair in pairwise(kind)):
                images.append((i, {{g: h, h: g}.get(x, x) for x in S}))
            for image in images:
                circuit.require(circuit.equal(value(i, S), value(*image)))
    for i, worse, better in order:
        circuit.require(circuit.at_most(value(i, [worse]), value(i, [better])))
    for holders in allocations:
        pairs = list(zip(shape.goods, holders, strict=True))
        X = {agent: [g for g, j in pairs if j == i] for i, agent in enumerate(shape.agents)}
        circuit.require(negate(task.claim.notions_hold(logic, X)))
    answer = Session(circuit, ARITHMETIC).satisfiable(Deadline(60))
    assert answer is not None
    return answer


def checked_verdict(task, shape):
    """Whether the claim holds under a restriction, after checking the search's evidence."""
    outcome = search_symmetric(task, shape, Deadline(60))
    if isinstance(outcome, Holds):
        order = replace(task, shape=shape).assumed_order
        assert not some_profile_fails(task, shape, outcome.allocations, order), shape
        if order:
            agents = range(len(shape.agents))
            holders = (ends if task.claim.is_oriented else agents for ends in shape.ends)
            assert not some_profile_fails(task, shape, product(*holders)), shape
        return True
    assert isinstance(outcome, Refuted)
    (example,) = steps.confirm(task, outcome.profile, Deadline(60)).counterexamples
    instance = efx.load(example["instance"])
    assert is_profile_of(shape, instance)
    assert is_in_class(instance, task.valuations)
    claim = ",".join(map(str, task.claim.demands))
    allocations = definitions.allocations(instance, task.claim.is_oriented)
    assert not any(definitions.meets(instance, X, claim) for X in allocations), shape
    return False


def some_restrictions(task, number, seed):
    listed = list(symmetric_shapes(task.shape, task.valuations))
    return random.Random(seed).sample(listed, min(number, len(listed)))


@pytest.mark.slow
@pytest.mark.parametrize("valuations", ["monotone", "additive"])
def test_orientations_under_restrictions_against_one_formula(valuations):
    verdicts = set()
    for graph in (K4, "a-b:2,b-c,c-d:2", "a-b:3,b-c,a-c:2", "a-b:2,b-c:2,c-d:2", "a-b-c:2,c-d:3"):
        task = question(graph, "orientation", valuations)
        verdicts |= {checked_verdict(task, shape) for shape in some_restrictions(task, 6, graph)}
    assert verdicts == {True, False}


@pytest.mark.slow
def test_each_class_and_notion_under_restrictions_against_one_formula():
    claims = ["efx", "efx,pareto", "ef1,pareto", "efx-positive,pareto", "envy-free:1/2"]
    claims += ["proportional", "mms", "pmms", "oriented,pmms"]
    rng = random.Random(0)
    verdicts = set()
    for valuations, claim in product(get_args(ValuationClass), claims):
        task = question(rng.choice(["a-b:4", "a-b-c:3", "a-b:2,b-c:2"]), claim, valuations)
        (shape,) = some_restrictions(task, 1, rng.random())
        verdicts.add((valuations, checked_verdict(task, shape)))
    assert verdicts == set(product(get_args(ValuationClass), [True, False]))


@pytest.mark.parametrize("most_rows", [0, 40])
@pytest.mark.parametrize("graph", ["a-b-c:3+2", "a-b:2+1,b-c:=2,c:1", "a-b:=3,b-c-d:=2,e"])
@pytest.mark.parametrize("orientation", [False, True])
@pytest.mark.parametrize("items", ["goods", "chores"])
def test_the_sat_finder_finds_what_the_table_does(
    monkeypatch, most_rows, graph, orientation, items
):
    monkeypatch.setattr(count_search, "_MOST_ROWS", most_rows)
    monkeypatch.setattr(count_search, "_MOST_SOLUTIONS", 10**6)
    table = AllocationTable(replace(parse_graph(graph), items=items), orientation)
    finder, rng = count_search.EfxFinder(table), random.Random(graph)

    def monotone_ranks(sets):
        rank = 0 * sets.counts.sum(axis=1)
        for k in range(1, len(sets)):
            rank[k] = rank[sets.without_one[k]].max() + rng.choice([0, 0, 1, 4])
        return rank

    def listed(rows):
        return sorted(rows.cases.tolist()) if rows else []

    for _ in range(8):
        ranks = list(map(monotone_ranks, table.sets))
        expected = table.efx_rows(table.envious_under(ranks), 10**6)
        assert listed(finder.efx_rows(ranks, 10**6, Deadline(60))) == listed(expected)


def test_a_search_without_the_table_has_the_same_verdicts(monkeypatch):
    monkeypatch.setattr(count_search, "_MOST_ROWS", 0)
    verdicts = set()
    for graph, claim in (("a-b:2,b-c,c-d:2", "efx"), (K4, "orientation")):
        task = question(graph, claim)
        verdicts |= {checked_verdict(task, shape) for shape in some_restrictions(task, 4, 0)}
    assert verdicts == {True, False}


@pytest.mark.slow
def test_three_agents_and_eight_goods_lack_an_efx_allocation():
    result = hunt_here(Hunt(complete_hypergraph(3, 8), symmetry="only")).result
    (example,) = result.counterexamples
    instance = efx.load(example["instance"])
    assert not any(definitions.is_efx(instance, X) for X in definitions.allocations(instance))
    assert "the symmetry (a b c)" in result.reason
    for valuation in example["instance"]["valuations"].values():
        assert len(valuation["bundles"]) <= 40
        assert len({value for _, value in valuation["bundles"]}) <= 10


@pytest.mark.parametrize(
    ("graph", "claim", "valuations"),
    [
        ("a-b:3,b-c:2,c-d:2+1", "orientation", "additive"),
        ("a-b:5", "mms", "monotone"),
        ("a-b:2+1,b-c:2", "oriented,envy-free", "submodular"),
        ("a-b:4", "proportional:1/2", "symmetric"),
    ],
)
def test_a_counterexample_stays_one_with_worthless_goods(graph, claim, valuations):
    task = question(graph, claim, valuations)
    refuted = (
        shape
        for shape in symmetric_shapes(task.shape, valuations, worthless=True)
        if shape.worthless and isinstance(search_symmetric(task, shape, Deadline(60)), Refuted)
    )
    assert not checked_verdict(task, next(refuted))


@pytest.mark.parametrize("changes", [{"valuations": "bivalued"}, {"reductions": False}])
def test_worthless_goods_are_tried_only_where_that_is_argued(changes):
    def has_worthless(task):
        return any(each.shape.worthless for each in SymmetricSchedule(task).take().attempts)

    task = question("a-b:3")
    assert has_worthless(task)
    assert not has_worthless(replace(task, **changes))


def test_symmetric_profiles_alone_never_hold():
    result = hunt_here(replace(question("a-b:3"), symmetry="only")).result
    assert (result.verdict, result.cause) == ("unknown", "inconclusive")
    assert result.reason.endswith("no counterexample among the profiles with any of 13 symmetries")


def test_a_search_that_runs_out_is_tried_again_with_twice_the_time():
    task = question("a-b-c:5")
    shapes = list(symmetric_shapes(task.shape, "monotone", worthless=True))
    schedule, made = SymmetricSchedule(task), []
    while batch := schedule.take():
        assert not schedule.is_exhausted
        attempts = batch.attempts[:3]  # the worker has no time for more
        made += attempts
        is_hard = [each.shape == shapes[1] and each.seconds < 8 for each in attempts]
        schedule.record(batch, [OUT_OF_TIME if hard else None for hard in is_hard])
    assert schedule.is_exhausted
    assert [each.shape for each in made if each.seconds == 1] == shapes
    assert [each.seconds for each in made if each.shape == shapes[1]] == [1, 2, 4, 8]
    assert schedule.settled == len(shapes)


def test_the_summary_counts_what_is_undecided():
    schedule = SymmetricSchedule(question("a-b-c:8"))
    first, second = schedule.take(), schedule.take()
    assert not {each.shape for each in first.attempts} & {each.shape for each in second.attempts}
    schedule.record(first, [None, OUT_OF_TIME, None])
    schedule.record(second, CRASHED)
    assert schedule.unknown().cause == "time-limit"
    assert schedule.summary == (
        "2 of at least 33 symmetries are settled without a counterexample; "
        f"2 are undecided ({CRASHED.reason}); the others were not tried"
    )


def test_a_class_of_bundles_is_printed_once():
    bundles = [[["w", "y"], 1], [["x", "y"], 1], [["z"], 1], [["w", "x"], 2]]
    document = {"valuations": {agent: {"bundles": bundles} for agent in "abc"}}
    swap = {"agents": {"a": "c", "c": "a"}, "goods": {"y": "z", "z": "y"}}
    symmetry = {"kinds": [["w", "x"]], "alike": [["a", "b"]], "permutations": [swap]}
    assert list(symmetric_valuation_lines(document, symmetry))[1:] == [
        "a values a set as the best of these inside it:",
        "  A+y, z at 1",
        "  2A at 2",
        "b values every set as a does",
        "c values the image of each set under (y z) as a values the set",
    ]


def test_the_journal_keeps_the_symmetry_and_refuses_a_broken_one(tmp_path):
    journal = tmp_path / "journal"
    options = {"claim": "envy-free", "alike": [["a", "b"]], "journal": journal, "jobs": 1}
    (result,) = efx.hunt("a-b:2+1", **options)
    expected = {"kinds": [["g1", "g2"]], "alike": [["a", "b"]], "permutations": [], "worthless": []}
    assert result.counterexamples[0]["symmetry"] == expected
    assert efx.hunt("a-b:2+1", **options) == [result]
    with pytest.raises(efx.InputError, match="journal"):
        efx.hunt("a-b:2+1", **{**options, "alike": None})
    journal.write_text(journal.read_text().replace(json.dumps(expected["kinds"]), '[["g9"]]'))
    with pytest.raises(efx.InputError, match="g9"):
        efx.hunt("a-b:2+1", **options)


def test_a_table_of_too_many_bundles_is_unknown():
    task = question("a-b:20+20", "envy-free")
    outcome = search_symmetric(task, task.shape, Deadline(60))
    assert outcome.cause == "size-limit"


def hard_at_first(monkeypatch, shapes, hard, seconds):
    """Replace the searches by a log of them, in which the `hard` ones need so many seconds."""
    made = []

    def search(_task, batch, _deadline):
        attempts = [(shapes.index(each.shape), each.seconds) for each in batch.attempts[:3]]
        made.extend(attempts)
        return [OUT_OF_TIME if k in hard and had < seconds else None for k, had in attempts]

    monkeypatch.setattr(steps, "search_symmetric", search)
    return made


@pytest.mark.parametrize("graph", ["a-b-c:4", "a-b:2+1,b-c:2,a-c:2"])
def test_a_resumed_search_makes_just_the_attempts_that_are_left(monkeypatch, graph):
    task, records = replace(question(graph), symmetry="only"), []
    shapes = list(symmetries_of(task))
    assert len(set(map(symmetry_key, shapes))) == len(shapes)
    made = hard_at_first(monkeypatch, shapes, {1, 7, len(shapes) - 1}, 4)
    whole = run_here(HuntPlan(task, save=lambda _, new: records.extend(new)))
    attempts = made.copy()
    assert len(records) == len(attempts) == len(shapes) + 6
    counts = whole.result.statistics
    assert counts["symmetries"] == counts["symmetries_settled"] == len(shapes)
    for kept in range(len(records) + 1):
        made.clear()
        assert run_here(HuntPlan(task, {"symmetries": records[:kept]})) == whole
        assert sorted(made) == sorted(attempts[kept:])


def test_a_crash_settles_nothing_in_the_journal():
    records = []
    schedule = SymmetricSchedule(question("a-b:3"), save=records.extend)
    schedule.record(schedule.take(), CRASHED)
    assert records == []


def test_the_symmetries_are_counted_as_far_as_there_is_time():
    task = question("a-b:3")
    assert steps.count_symmetries(task, Deadline(60)) == (13, True)
    assert steps.count_symmetries(task, Deadline(0)) == (1, False)
    schedule = SymmetricSchedule(task)
    for count in (Count(13, is_all=True), Count(5, is_all=False), CRASHED):
        schedule.record_count(count)
    schedule.record(schedule.take(), [None])
    assert schedule.summary.startswith("1 of 13 symmetries is settled")


@pytest.mark.usefixtures("no_workers")
@pytest.mark.parametrize(
    "damage",
    [{"settled": 1}, {"settled": False}, {"settled": False, "slice": -1}, {"symmetry": {}}],
)
def test_a_damaged_record_of_a_symmetry_is_refused(tmp_path, damage):
    options = {"symmetry": "only", "journal": tmp_path / "journal"}
    efx.hunt("a-b:2", **options)
    header, first, *_ = options["journal"].read_text().splitlines()
    entry = json.loads(first)
    entry["symmetries"][0].update(damage)
    options["journal"].write_text(f"{header}\n{json.dumps(entry)}\n")
    with pytest.raises(efx.InputError, match=r"line 2.*symmetries"):
        efx.hunt("a-b:2", **options)


@pytest.mark.usefixtures("no_workers")
@pytest.mark.parametrize(
    "other",
    [
        {"claim": "envy-free"},
        {"valuations": "additive"},
        {"items": "chores"},
        {"unallocated": 1},
        {"given": "ef1"},
        {"alike": "a=b"},
        {"graph": "a-b:=2"},
    ],
)
def test_settled_symmetries_are_not_taken_for_those_of_another_question(tmp_path, other):
    options = {"graph": "a-b:2", "symmetry": "only", "journal": tmp_path / "journal"}
    efx.hunt(**options)
    with pytest.raises(efx.InputError, match="a different search"):
        efx.hunt(**{**options, **other})


@pytest.mark.usefixtures("no_workers")
def test_the_cache_keeps_a_journal_only_while_symmetries_are_left(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    (result,) = efx.hunt("a-b:3", symmetry="only")
    assert result.cause == "inconclusive" and not list(tmp_path.rglob("*.jsonl"))
    monkeypatch.setattr(steps, "search_symmetric", lambda *_: time.sleep(0.1) or [None])
    (result,) = efx.hunt("a-b:8", symmetry="only", timeout=0.5)
    assert result.cause == "time-limit" and list(tmp_path.rglob("*.jsonl"))
