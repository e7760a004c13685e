"""Regions cover every profile, and a hunt by regions agrees with one of the whole question."""

import json
import os
import random
from dataclasses import replace
from fractions import Fraction
from itertools import permutations, product
from pathlib import Path

import pytest

import definitions
import efx_verify as efx
from efx_verify.formats.claims import read_claim
from efx_verify.hunter import plan, region_search, steps
from efx_verify.hunter.decide import hunt
from efx_verify.hunter.dominance import Dominance
from efx_verify.hunter.fixed_goods import allocation_table, search_directly
from efx_verify.hunter.question import Holds, Hunt, Refuted
from efx_verify.hunter.region_records import read_records, split_records
from efx_verify.hunter.region_tree import RegionTree
from efx_verify.hunter.splitting import Splitting
from efx_verify.kernel.setting import ADDITIVE_GOODS
from efx_verify.model.shapes import complete_hypergraph, parse_graph
from efx_verify.model.verdicts import CRASHED, OUT_OF_TIME
from efx_verify.recheck.certificates import recheck
from efx_verify.runtime.deadline import Deadline
from efx_verify.search.count_vectors import CountVectors
from in_process import no_workers  # noqa: F401

K4 = "a-b,a-c,a-d,b-c,b-d,c-d"
SHAPES = [
    parse_graph("a-b-c:4"),
    parse_graph("a-b:2,b-c:2,a-c:2"),
    parse_graph("a-b:2,b-c,c-d:2,a-d,e"),
    parse_graph("a-b-c:2+2+1,c-d:=2,d:1"),
    parse_graph("a-b-c-d:2+1+1").with_alike([["a", "c"], ["b", "d"]]),
    parse_graph("a-b-c:3,a-b").with_alike([["a", "b"]]),
    parse_graph(K4),
]


def question(graph, claim="efx", valuations="monotone", unallocated=0):
    shape = parse_graph(graph) if isinstance(graph, str) else graph
    return Hunt(shape, read_claim(claim, None, unallocated), valuations, 120, symmetry="off")


def grown(task, rng, splits):
    """A tree in which leaves at random have been split, so that their depths differ."""
    tree = RegionTree(task, (), {})
    for _ in range(splits):
        if leaves := [region for region in tree.waiting if tree.can_split(region)]:
            tree.waiting.remove(region := rng.choice(leaves))
            tree.split(region, rng.choice([2, 3, 6]))
    return tree


@pytest.fixture
def at_once(monkeypatch):
    """Hunts are split without trying the whole question."""
    for module in plan, region_search:
        monkeypatch.setattr(module, "splitting_of", lambda _: Splitting(0, 6, 60))


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.label)
def test_every_profile_is_carried_into_a_leaf(shape):
    rng = random.Random(1)
    tree = grown(question(shape), rng, 8)
    for _ in range(60):
        drawn = {}
        values = {
            (i, g): drawn.setdefault(shape.orbit(i, frozenset([g])), rng.randrange(4))
            for i, own in enumerate(shape.own)
            for g in own
        }
        region = tree.root
        while split := tree.splits.get(region):
            part = max(split.parts, key=lambda part: values[split.agent, part.good])
            renamed = {(part.agents[i], part.goods[g]): v for (i, g), v in values.items()}
            assert renamed.keys() == values.keys()
            values, region = renamed, part.region
        assert region in tree.waiting
        for (i, g), value in values.items():
            first, (its_good,) = shape.orbit(i, frozenset([g]))
            assert value == values[first, its_good]
        for i, favourites in enumerate(region):
            by_kind = [values[i, g] for g in shape.own[i] if shape.kind_of[g][0] == g]
            assert [values[i, g] for g in favourites] == sorted(by_kind)[::-1][: len(favourites)]


@pytest.mark.parametrize(("agents", "goods"), [(2, 4), (3, 3), (3, 4)])
def test_there_is_one_region_for_each_isomorphism_class(agents, goods):
    tree = RegionTree(question(complete_hypergraph(agents, goods)), (), {})
    tree.split(tree.waiting.pop(), 10**6)
    classes = {
        min(
            tuple(sorted(tuple(image[g] for g in pair) for pair in pairs))
            for image in permutations(range(goods))
        )
        for pairs in product(permutations(range(goods), 2), repeat=agents)
    }
    assert tree.leaves == len(classes)


def test_the_share_done_counts_rankings():
    tree = RegionTree(question("a-b:3"), (), {})
    tree.split(tree.waiting.pop(), 2)
    assert sorted(tree.waiting) == [((0,), (0,)), ((0,), (1,))]
    tree.finish(((0,), (0,)), None)
    assert (tree.share_done(), tree.work_left) == (Fraction(1, 3), 0.5)


@pytest.mark.slow
@pytest.mark.usefixtures("at_once")
@pytest.mark.parametrize(
    ("graph", "claim", "valuations", "verdict"),
    [
        ("a-b-c:4", "efx", "additive", "holds"),
        ("a-b-c:4", "efx", "monotone", "holds"),
        ("a-b-c:4", "ef1", "bivalued", "holds"),
        ("a-b-c:4", "efx", "binary", "holds"),
        ("a-b:2,b-c:2,a-c:2", "orientation", "submodular", "holds"),
        ("a-b:3,b-c,a-c:2", "orientation", "monotone", "refuted"),
        (K4, "orientation", "additive", "refuted"),
        (K4, "orientation", "symmetric", "refuted"),
        (K4, "oriented,ef1", "monotone", "holds"),
        ("a-b:3", "efx,pareto", "additive", "refuted"),
        ("a-b:3", "ef1,pareto", "additive", "holds"),
        ("a-b:4", "mms", "additive", "holds"),
        ("a-b:4", "mms", "xos", "refuted"),
        ("a-b:2+2+1", "pmms", "additive", "holds"),
        ("a-b:2+2", "mms", "monotone", "refuted"),
        ("a-b:=3", "ef1,mms", "monotone", "holds"),
        (SHAPES[3], "efx", "monotone", "holds"),
        (SHAPES[4], "efx", "additive", "holds"),
        (SHAPES[5], "envy-free:1/2", "additive", "refuted"),
    ],
)
def test_regions_agree_with_the_plain_method(graph, claim, valuations, verdict):
    task = question(graph, claim, valuations)
    result, certificate = plan.hunt_here(task)
    assert result.verdict == hunt(replace(task, reductions=False)).result.verdict == verdict
    if verdict == "refuted":
        instance = efx.load(result.counterexamples[0]["instance"])
        notions = ",".join(map(str, task.claim.demands))
        every = definitions.allocations(instance)
        assert not any(definitions.meets(instance, X, notions) for X in every)
        return
    checked = recheck(certificate)
    assert (checked.verdict, certificate["format"]) == ("holds", "efx-certificate/4")
    assert result.statistics == {
        "regions": checked.regions,
        "regions_done": checked.regions,
        "allocations": checked.allocations,
    }
    if checked.regions > 1:
        certificate["regions"].pop()
        assert recheck(certificate).verdict == "refuted"


@pytest.mark.slow
@pytest.mark.parametrize("valuations", ["monotone", "additive"])
def test_each_region_has_the_verdict_of_the_plain_search(valuations):
    task = question("a-b:3,b-c,a-c:2", "orientation", valuations)
    table, kinds = allocation_table(task), set()
    for region in grown(task, random.Random(2), 4).waiting:
        in_region = replace(task, region=region)
        outcome = search_directly(in_region, table, Deadline(60))
        plain = search_directly(replace(in_region, reductions=False), table, Deadline(60))
        assert type(outcome) is type(plain), region
        kinds.add(type(outcome))
    assert kinds == {Holds, Refuted}


@pytest.mark.parametrize("graph", ["a-b:4", "a-b:2+1+2"])
def test_dominance_is_being_worth_more_under_every_valuation(graph):
    rng = random.Random(3)
    sets = CountVectors(parse_graph(graph), 0)
    firsts = [kind[0] for kind in sets.kinds]
    for size in range(5):
        order = [rng.sample(firsts, 2) for _ in range(size)]
        dominance = Dominance(sets, order, ADDITIVE_GOODS)
        values = [
            sets.counts @ weights
            for weights in product(range(3), repeat=len(firsts))
            if all(weights[firsts.index(g)] <= weights[firsts.index(h)] for g, h in order)
        ]
        for A, B in product(range(len(sets)), repeat=2):
            assert dominance.is_at_least(A, B) == all(value[A] >= value[B] for value in values)
        some = rng.sample(range(len(sets)), 6)
        kept = dominance.maximal(some)
        assert all(value[some].max() == value[kept].max() for value in values)
        assert not any(dominance.is_at_least(A, B) for A, B in permutations(kept, 2))


def with_trouble(monkeypatch, trouble):
    """Make the search of a region end as `trouble` says, unless that returns None."""
    search = steps.search_regions

    def troubled(task, regions, *limits):
        return trouble(regions[0]) or search(task, regions[:1], *limits)

    monkeypatch.setattr(steps, "search_regions", troubled)


@pytest.mark.slow
@pytest.mark.usefixtures("at_once")
def test_a_region_that_runs_long_is_split_and_the_journal_rebuilds_the_tree(monkeypatch):
    def agreeing(region):
        is_hard = all(goods[:1] == (0,) for goods in region) and sum(map(len, region)) < 7
        return [OUT_OF_TIME] if is_hard else None

    with_trouble(monkeypatch, agreeing)
    task, records = question("a-b-c:4", valuations="additive"), []
    result, certificate = plan.run_here(
        plan.HuntPlan(task, save=lambda _, new: records.extend(new))
    )
    leaves = [each for each in certificate["regions"] if "allocations" in each]
    assert len({sum(map(len, each["favourites"])) for each in leaves}) > 1
    assert recheck(certificate).verdict == result.verdict == "holds"
    assert plan.run_here(plan.HuntPlan(task, {"regions": records})) == (result, certificate)
    for kept in range(1, len(records), 7):
        resumed = plan.run_here(plan.HuntPlan(task, {"regions": records[:kept]}))
        assert recheck(resumed.certificate).verdict == "holds"


@pytest.mark.usefixtures("at_once")
def test_regions_whose_processes_keep_dying_are_unknown(monkeypatch):
    with_trouble(monkeypatch, lambda _: CRASHED)
    result, certificate = plan.hunt_here(question("a-b-c:4", valuations="additive"))
    assert (result.verdict, result.cause, certificate) == ("unknown", "crash", None)
    assert f"0 of {result.statistics['regions']} regions are done" in result.reason


@pytest.mark.usefixtures("at_once")
def test_a_counterexample_to_efx_does_not_refute_a_weaker_claim():
    task = question("a-b:3,b-c,a-c:2", "oriented,ef1")
    hunt_plan = plan.HuntPlan(task)
    assert plan.run_here(hunt_plan).result.verdict == "holds"
    assert isinstance(hunt_plan._regions[0].failure, Refuted)


@pytest.mark.parametrize(
    "damage",
    [{"allocations": "!"}, {"allocations": ""}, {"allocations": "CQkJ"}, {"solver": "me"}],
)
@pytest.mark.usefixtures("at_once")
def test_a_damaged_record_is_refused(damage):
    task, records = question("a-b:3"), []
    plan.run_here(plan.HuntPlan(task, save=lambda _, new: records.extend(new)))
    records[-1]["holds"].update(damage)
    with pytest.raises(efx.InputError, match=next(iter(damage))):
        read_records(task, records)


def test_cuts_are_tried_again_on_resuming():
    task = question("a-b:7,b-c,a-c")
    saved = {"regions": split_records(task, [((), (), ())])}
    assert plan.run_here(plan.HuntPlan(task, saved)).certificate["format"] == "efx-certificate/3"


@pytest.mark.usefixtures("no_workers", "at_once")
def test_a_damaged_journal_is_named_or_if_cached_begun_again(monkeypatch, tmp_path):
    monkeypatch.setattr("efx_verify.campaign.cached_journal.CachedJournal.leave", lambda *_: None)
    named = tmp_path / "journal"
    for journal in None, named:
        efx.hunt("a-b:3", journal=journal)
    (cached,) = Path(os.environ["XDG_CACHE_HOME"]).rglob("*.jsonl")
    for path in cached, named:
        path.write_text(path.read_text().replace('"allocations": "', '"allocations": "!'))
    assert efx.hunt("a-b:3")[0].verdict == "holds"
    with pytest.raises(efx.InputError, match=r"on line 3.*packed allocations"):
        efx.hunt("a-b:3", journal=named)


@pytest.mark.usefixtures("no_workers")
@pytest.mark.parametrize("other", [{"alike": "a=b"}, {"items": "chores"}])
def test_a_journal_that_knows_only_labels_is_not_taken_for_another_question(tmp_path, other):
    journal = tmp_path / "journal"
    efx.hunt("a-b:2", journal=journal)
    header = json.loads(journal.read_text().splitlines()[0])
    del header["search"]["shapes"]
    journal.write_text(json.dumps(header) + "\n")
    with pytest.raises(efx.InputError, match="a different search"):
        efx.hunt("a-b:2", journal=journal, **other)


@pytest.mark.usefixtures("no_workers")
@pytest.mark.parametrize(
    ("options", "verdict", "done"),
    [
        ({"graph": "a-b:3"}, "holds", 1),
        ({"graph": "a-b:any"}, "proved", 1),
        ({"graph": "a-b:2", "claim": "envy-free"}, "refuted", 0),
        ({"graph": "a-b:13", "claim": "mms"}, "unknown", 0),
        ({"graph": "a-b:3", "symmetry": "only"}, "unknown", 0),
        ({"graph": "a-b:2", "symmetry": "only", "claim": "envy-free"}, "refuted", 0),
        ({"graph": "a-b:2", "symmetry": "only", "claim": lambda *_: False}, "refuted", 0),
        (
            {"graph": "a-b:=3", "alike": "a=b", "symmetry": "only", "claim": "envy-free"},
            "refuted",
            0,
        ),
        ({"graph": "a-b:2", "claim": lambda *_: True}, "holds", 1),
    ],
)
def test_every_result_has_statistics(options, verdict, done):
    (result,) = efx.hunt(**options)
    assert result.verdict == verdict
    assert (result.statistics["regions"], result.statistics["regions_done"]) == (1, done)
    assert bool(result.statistics["allocations"]) == bool(done)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--graph", "a-b:any", "--symmetry", "only"], "needs a number of goods"),
        (["--graph", "a-b", "--symmetry", "some"], "auto"),
    ],
)
def test_a_bad_choice_of_symmetry(efx_command, options, cause):
    run = efx_command("hunt", *options)
    assert run.exit_code == 2 and cause in run.stderr
