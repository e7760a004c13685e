"""Hunts with chores, mixed items and entitlements."""

import json
import random
from dataclasses import replace
from fractions import Fraction
from itertools import islice, permutations, product

import pytest

import definitions
import efx_verify as efx
from efx_verify.api.options import instance_copier
from efx_verify.families.labellings import labellings, shuffled
from efx_verify.families.restrictions import symmetric_shapes
from efx_verify.families.selection import GraphSelection
from efx_verify.formats.claims import read_claim
from efx_verify.hunter import plan, region_search
from efx_verify.hunter.claim_search import search_claim
from efx_verify.hunter.decide import hunt
from efx_verify.hunter.factors import best_factor
from efx_verify.hunter.fixed_goods import search
from efx_verify.hunter.instance_factors import instance_strength
from efx_verify.hunter.profiles import Profile
from efx_verify.hunter.question import Holds, Hunt, Refuted
from efx_verify.hunter.regions import Splitter
from efx_verify.hunter.splitting import Splitting
from efx_verify.hunter.symmetric_search import search_symmetric
from efx_verify.model.notions import NOTIONS
from efx_verify.model.subsets import subsets
from efx_verify.model.valuation_classes import is_in_class
from efx_verify.recheck.certificates import recheck
from efx_verify.runtime.deadline import Deadline
from in_process import no_workers  # noqa: F401

pytestmark = pytest.mark.usefixtures("no_workers")
TRIANGLE, DIAMOND = "a-b,b-c,a-c", "a-b,a-c,b-c,b-d,c-d"
K4 = f"{DIAMOND},a-d"


def question(claim, graph, valuations, items="goods", weights=None, alike=None, unallocated=0):
    (shape,) = GraphSelection(graph, items=items, entitlements=weights, alike=alike).shapes()
    wanted = read_claim(claim, instance_copier(), unallocated).for_items(items)
    return Hunt(shape, wanted, valuations, 120)


def has_allocation(task, instance):
    claim = ",".join(map(str, task.claim.demands))
    return any(definitions.meeting(instance, claim, task.claim.unallocated))


def check_counterexample(task, result):
    document = json.loads(json.dumps(result.counterexamples[0]["instance"]))
    instance = efx.load(document)
    assert instance.item_kind == task.shape.items
    assert instance.entitlements == task.shape.entitlements_by_name
    assert is_in_class(instance, task.valuations)
    assert not has_allocation(task, instance)


@pytest.mark.parametrize(
    ("claim", "graph", "valuations", "items", "weights", "verdict"),
    [
        ("efx", "a-b:4", "monotone", "chores", None, "holds"),
        ("efx", "a-b-c:4", "monotone", "chores", None, "holds"),
        pytest.param(
            "efx", "a-b-c:6", "monotone", "chores", None, "refuted", marks=pytest.mark.slow
        ),
        ("efx", "a-b-c:5", "additive", "chores", None, "holds"),
        ("oriented,efx", TRIANGLE, "additive", "chores", None, "holds"),
        ("oriented,efx", DIAMOND, "additive", "chores", None, "refuted"),
        ("oriented,efx", DIAMOND, "submodular", "chores", None, "refuted"),
        ("efx,pareto", "a-b:3", "additive", "chores", None, "refuted"),
        ("mms", "a-b:4", "additive", "chores", None, "holds"),
        ("mms", "a-b:4", "monotone", "chores", None, "refuted"),
        ("ef1", "a-b:4", "additive", "mixed", None, "holds"),
        ("efx", "a-b:4", "additive", "mixed", None, "holds"),
        ("oriented,efx", TRIANGLE, "additive", "mixed", None, "refuted"),
        ("wefx", "a-b:4", "additive", "goods", "4,5", "refuted"),
        ("wefx", "a-b:4", "additive", "goods", "1,2", "holds"),
        ("wef1", "a-b:4", "additive", "goods", "4,5", "holds"),
        ("wef1", "a-b:4", "monotone", "goods", "1,2", "refuted"),
        ("oriented,ef2x", K4, "monotone", "goods", None, "holds"),
        ("efx,utilitarian:1/2", "a-b:3", "additive", "goods", None, "holds"),
        ("efx,utilitarian:2/3", "a-b:3", "additive", "goods", None, "refuted"),
    ],
)
def test_known_answers(claim, graph, valuations, items, weights, verdict):
    task = question(claim, graph, valuations, items, weights)
    result, certificate = plan.hunt_here(task)
    assert result.verdict == verdict
    if verdict == "refuted":
        check_counterexample(task, result)
        return
    assert certificate["format"] == "efx-certificate/4"
    assert certificate.get("items", "goods") == items
    assert recheck(certificate).verdict == "holds"


@pytest.mark.slow
def test_thirteen_additive_chores_have_no_efx_allocation(efx_command):
    options = "--items chores --valuations additive --alike a=b,c=d"
    result = efx_command("hunt", "--graph", "a-b-c-d:3+5+5", *options.split())
    assert result.exit_code == 1
    rows = {row[0]: row[1:] for row in map(str.split, result.stdout.splitlines()) if row}
    assert rows["number"] == ["3", "5", "5"] and rows["a"] == rows["b"] != rows["c"] == rows["d"]
    assert rows["a"][0].startswith("-")


@pytest.mark.slow
def test_nash_welfare_goes_with_ef1_and_not_with_efx():
    assert isinstance(search(question("nash,ef1", "a-b:3", "additive"), Deadline(120)), Holds)
    task = question("nash,efx", "a-b:3", "additive")
    assert not has_allocation(task, search(task, Deadline(120)).profile.instance)


def test_products_that_z3_gives_up_on_are_no_time_out(monkeypatch):
    monkeypatch.setattr("efx_verify.backends.smt.Session.satisfiable", lambda *_: None)
    assert search(question("nash", "a-b:2", "additive"), Deadline(60)).cause == "inconclusive"


def small_profiles(shape, valuations, top):
    """Every additive or monotone profile whose values are whole, and at most `top` in size."""
    signs = {"goods": [1], "chores": [-1], "mixed": [-1, 1]}[shape.items]
    values = sorted({sign * size for sign in signs for size in range(top + 1)})

    def tables(own):
        sets = [S for S in subsets(own) if len(S) == 1 or (S and valuations == "monotone")]
        for chosen in product(values, repeat=len(sets)):
            table = dict(zip(sets, chosen, strict=True))
            if all(abs(table[S]) <= abs(table[T]) for S in sets for T in sets if S < T):
                yield {S: value for S, value in table.items() if value}

    for each in product(*map(tables, shape.own)):
        yield Profile(shape, each, valuations == "additive").instance


#: For each kind of items: graphs, each with a class and the largest value that is tried.
SMALL = {
    "goods": [
        ("a-b:2", "monotone", 2),
        ("a-b:3", "additive", 1),
        ("a-b,b-c", "additive", 2),
        ("a-b:2,b-c", "additive", 1),
        ("a-b-c,a-b", "monotone", 1),
    ],
    "mixed": [("a-b:2", "additive", 1), ("a-b,b-c", "additive", 1), ("a-b-c,c:1", "additive", 1)],
}
SMALL["chores"] = SMALL["goods"]
FACTORS = {"goods": ["", ":1/2", ":3/4"], "chores": ["", ":2", ":4/3"], "mixed": [""]}


def random_question(rng, notion, items):
    graph, valuations, top = rng.choice(SMALL[items])
    others = [name for name in NOTIONS if items in NOTIONS[name].items and NOTIONS[name].is_linear]
    names = [notion, *rng.sample(others, rng.randrange(2)), *rng.choice([[], ["oriented"]])]
    claim = [n + rng.choice(FACTORS[items] if NOTIONS[n].takes_factor else [""]) for n in names]
    weights = rng.choices([1, 2, 3], k=3 if "c" in graph else 2)
    unallocated = rng.choice([0, 0, 0, 1])
    return question(claim, graph, valuations, items, weights, None, unallocated), top


def check_against_brute_force(task, top):
    """Return the verdict, after holding it and a search of the small profiles against them all."""
    profiles = small_profiles(task.shape, task.valuations, top)
    is_true_of_small = all(has_allocation(task, instance) for instance in profiles)
    bounded = search_claim(task, Deadline(60), top)
    assert isinstance(bounded, Holds if is_true_of_small else Refuted), task
    outcome = search(task, Deadline(60))
    if isinstance(outcome, Refuted):
        assert not has_allocation(task, outcome.profile.instance), task
        return "refuted"
    assert isinstance(outcome, Holds) and is_true_of_small, task
    assert recheck(hunt(task).certificate).verdict == "holds", task
    return "holds"


@pytest.mark.slow
@pytest.mark.parametrize("items", ["goods", "chores", "mixed"])
def test_each_notion_against_brute_force_on_all_small_profiles(items):
    rng = random.Random(items)
    notions = [name for name in NOTIONS if items in NOTIONS[name].items and NOTIONS[name].is_linear]
    verdicts = [check_against_brute_force(*random_question(rng, name, items)) for name in notions]
    assert min(map(verdicts.count, ["holds", "refuted"])) >= 3


def test_what_is_inferred_from_efx_for_chores_follows_from_it():
    claims = [name + factor for name in NOTIONS for factor in ("", ":3/2") if name != "oriented"]
    tasks = [
        question(claim, "a-b:3,b-c", "monotone", "chores")
        for claim in claims
        if NOTIONS[claim.split(":")[0]].takes_factor
    ]
    inferred = [str(task.claim) for task in tasks if task.claim.follows_from_efx_in(task.setting)]
    assert {"ef1", "ef2x:3/2", "epistemic-efx", "wefx"} < set(inferred)
    rng, shape = random.Random(0), tasks[0].shape
    for _ in range(10):
        sizes = [{S: rng.randrange(2) + len(S) for S in subsets(own) if S} for own in shape.own]
        instance = Profile(shape, [{S: -size for S, size in t.items()} for t in sizes]).instance
        for X in definitions.meeting(instance, "efx"):
            assert definitions.meets(instance, X, ",".join(inferred))


@pytest.mark.slow
@pytest.mark.parametrize(
    "valuations", ["monotone", "submodular", "xos", "additive", "symmetric", "bivalued", "binary"]
)
def test_the_quick_searches_for_chores_agree_with_the_plain_one(valuations):
    verdicts = set()
    for claim, graph, alike in [
        ("orientation", DIAMOND, None),
        ("orientation", "a-b:2+1,b-c", None),
        ("orientation", "a-b:2,a-b-c:=2", "a=b"),
        ("efx", "a-b-c:2,a-b,c:1", None),
        ("oriented,ef1", TRIANGLE, None),
    ]:
        task = question(claim, graph, valuations, "chores", alike=alike)
        outcome = search(task, Deadline(60))
        assert type(outcome) is type(search(replace(task, reductions=False), Deadline(60))), graph
        if isinstance(outcome, Refuted):
            assert not has_allocation(task, outcome.profile.instance)
        verdicts.add(type(outcome))
    assert verdicts == {Holds, Refuted}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("claim", "graph", "valuations", "items", "weights", "verdict"),
    [
        ("efx", "a-b-c:4", "additive", "chores", None, "holds"),
        ("efx", "a-b-c:4", "monotone", "chores", None, "holds"),
        ("orientation", DIAMOND, "additive", "chores", None, "refuted"),
        ("efx", "a-b:3", "additive", "mixed", None, "holds"),
        ("wef1", "a-b-c:3", "additive", "chores", "1,2,1", "holds"),
        ("wefx", "a-b:4", "additive", "goods", "4,5", "refuted"),
    ],
)
def test_regions_give_the_same_verdicts(
    monkeypatch, claim, graph, valuations, items, weights, verdict
):
    for module in plan, region_search:
        monkeypatch.setattr(module, "splitting_of", lambda _: Splitting(0, 6, 60))
    task = replace(question(claim, graph, valuations, items, weights), symmetry="off")
    result, certificate = plan.hunt_here(task)
    assert result.verdict == verdict
    assert result.statistics["regions"] > 1
    if certificate:
        assert recheck(certificate).verdict == "holds"


def test_regions_and_symmetries_keep_entitlements():
    task = question("wefx", "a-b-c:4", "additive", weights="1,2,1")
    splitter, level, renamings = Splitter(task.shape, task.setting), [((), (), ())], set()
    for _ in range(4):
        parts = [part for region in level for part in splitter.split(region).parts]
        renamings |= {part.agents for part in parts}
        level = {part.region for part in parts}
    assert renamings == {(0, 1, 2), (2, 1, 0)}
    shapes = list(symmetric_shapes(task.shape, "additive"))
    assert {each.agents for shape in shapes for each in shape.symmetries} == {(2, 1, 0)}
    assert {shape.alike for shape in shapes} == {(), ((0, 1),), ((0, 2),), ((0, 1, 2),)}


@pytest.mark.parametrize(
    ("claim", "items"), [("ef2x,wef:2", "chores"), ("prop1,wef", "mixed"), ("efx,leximin", "goods")]
)
def test_a_counterexample_with_worthless_items_is_one(claim, items):
    task = question(claim, "a-b:4", "additive", items, "1,2")
    shapes = (shape for shape in symmetric_shapes(task.shape, "additive", True) if shape.worthless)
    outcomes = [search_symmetric(task, shape, Deadline(60)) for shape in islice(shapes, 12)]
    refuted = [outcome.profile for outcome in outcomes if isinstance(outcome, Refuted)]
    assert refuted
    assert not any(has_allocation(task, profile.instance) for profile in refuted)


def isomorphism_class(shape):
    def renamed(image):
        edges = sorted(sorted(image[i] for i in ends) for ends in shape.ends)
        return str((edges, [shape.weights[image.index(i)] for i in range(len(image))]))

    return min(map(renamed, permutations(range(len(shape.agents)))))


@pytest.mark.parametrize(
    ("weights", "parallel"), [((2, 1, 1), 2), ((1, 3, 2), 2), ((1, 2, 1, 2), 1)]
)
def test_a_range_has_each_way_to_give_out_the_entitlements_once(weights, parallel):
    plain = GraphSelection(agents=len(weights), parallel=parallel)
    expected = {
        isomorphism_class(replace(shape, entitlements=order))
        for shape in plain.shapes()
        for order in permutations(weights)
    }
    shapes = replace(plain, entitlements=weights).shapes()
    assert sorted(map(isomorphism_class, shapes)) == sorted(expected)
    assert {shape.entitlements for shape in shapes} == {weights}
    assert len({shape.label for shape in shapes}) == len(shapes)
    every_labelling = sorted(each.ends for shape in plain.shapes() for each in labellings(shape))
    assert sorted(each.ends for shape in shapes for each in labellings(shape)) == every_labelling
    for shape in shapes:
        other = shuffled(shape, random.Random(shape.label))
        assert isomorphism_class(other) == isomorphism_class(shape)
        assert other.entitlements_by_name == shape.entitlements_by_name


def test_the_place_of_an_entitlement_in_the_graph_matters():
    options = {"claim": "oriented,wef1", "items": "chores", "valuations": "additive"}
    results = efx.hunt(agents=3, bipartite=True, entitlements=[3, 1, 1], **options)
    assert [result.graph for result in results] == ["a-b,a-c", "a-b,b-c"]
    assert all("chores with the entitlements a=3, b=1, c=1," in each.reason for each in results)


@pytest.mark.parametrize("items", ["goods", "chores"])
def test_the_best_factor_of_an_instance_is_tight(items):
    rng = random.Random(items)
    found = set()
    for notion in [name for name in NOTIONS if NOTIONS[name].takes_factor] * 2:
        valuations = rng.choice(["additive", "monotone"])
        companion = "utilitarian" if notion == "efx" else "efx"
        near_1 = "99/100" if items == "goods" else "101/100"
        claim = f"{notion},oriented,{companion}:{near_1}"
        task = question(claim, rng.choice(["a-b:3", "a-b:2,b-c"]), valuations, items, None)
        weights = tuple(Fraction(rng.randint(1, 7), 2) for _ in task.shape.agents)
        shape = replace(task.shape, entitlements=weights)
        tables = [
            {frozenset([g]): shape.sign * Fraction(rng.randint(1, 30), 3) for g in own}
            for own in shape.own
        ]
        instance = Profile(shape, tables, valuations == "additive").instance
        strength = instance_strength(instance, task.claim)
        found.add(strength)
        for tried in filter(lambda x: 0 < x <= 1, (strength, strength + Fraction(1, 10**12))):
            scaled = replace(task, claim=task.claim.with_factor(tried**shape.sign))
            assert has_allocation(scaled, instance) == (tried == strength), (claim, tried)
    assert len(found) > 5


def test_a_published_instance_has_its_best_factor():
    values = {"a": [1, 10, 16, 16], "b": [1, 1, 10, 10]}
    valuations = {i: dict(zip("wxyz", row, strict=True)) for i, row in values.items()}
    instance = efx.load({"valuations": valuations, "entitlements": {"a": 4, "b": 5}})
    assert instance_strength(instance, read_claim("wefx", None)) == Fraction(22, 25)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("claim", "graph", "valuations", "items", "weights", "low", "high", "words"),
    [
        ("mms", "a-b:3", "additive", "chores", None, 1, 1, "is 1"),
        ("proportional", "a-b:2", "additive", "chores", None, 2, 2, "is 2"),
        ("wprop", "a-b", "additive", "chores", "2,1", "3/2", "3/2", "is 3/2"),
        ("envy-free", "a-b", "additive", "chores", None, None, None, "does not exist"),
        ("utilitarian,envy-free:1/2", "a-b", "additive", "goods", None, 0, 0, "is 0"),
    ],
)
def test_best_factors(claim, graph, valuations, items, weights, low, high, words):
    result, certificate = best_factor(question(claim, graph, valuations, items, weights))
    assert result.best_factor == {"low": low, "high": high}
    assert words in result.reason
    assert (certificate is not None) == bool(high)
    if certificate:
        assert certificate["claim"] == (claim if high == 1 else f"{claim}:{high}")
        assert recheck(certificate).verdict == "holds"


def test_any_number_of_chores_is_never_proved():
    (result,) = efx.hunt("a-b:any", items="chores")
    assert (result.verdict, result.cause) == ("unknown", "inconclusive")
    assert "cuts are argued only for goods" in result.reason
    (result,) = efx.hunt("a-b:any", claim="efx,pareto", items="chores", valuations="additive")
    assert result.counterexamples[0]["instance"]["items"] == "chores"
    (result,) = efx.hunt("a-b:any", claim="wef1", entitlements="1,2")
    assert result.counterexamples[0]["instance"]["entitlements"] == {"a": 1, "b": 2}
    assert efx.hunt("a-b:any", entitlements="1,2")[0].verdict == "proved"


def bears_no_cost(instance, allocation):
    return all(instance.value(i, goods) >= 0 for i, goods in allocation.items())


def is_free_for_the_entitled(instance):
    first = max(instance.agents, key=instance.entitlements.get)
    return instance.value(first, instance.goods) == 0


@pytest.mark.slow
def test_predicates_see_signs_and_entitlements():
    options = {"items": "chores", "claim": bears_no_cost, "entitlements": {"b": 2, "a": 1}}
    assert efx.hunt("a-b:2", **options)[0].verdict == "refuted"
    assert efx.hunt("a-b:2", assume=is_free_for_the_entitled, **options)[0].verdict == "holds"


def test_each_setting_has_its_own_certificate_and_journal(efx_command, tmp_path):
    common = ["hunt", "--graph", "a-b:2", "--claim", "wef1", "--valuations", "additive"]
    settings = ["", "--items chores", "--items mixed", "--entitlements 1,2", "--entitlements 2,1"]
    for options in settings:
        result = efx_command(*common, "--certificates", tmp_path / "proofs", *options.split())
        assert result.exit_code == 0
        assert result.stdout.split("efx recheck ")[1].split("`")[0].endswith(".certificate.json")
    assert len(list((tmp_path / "proofs").iterdir())) == len(settings)
    codes = [
        efx_command(*common, "--journal", tmp_path / "journal", *options.split()).exit_code
        for options in ["--items chores", *settings]
    ]
    assert codes == [0, 2, 0, 2, 2, 2]


def test_a_counterexample_is_shown_saved_and_resumed(efx_command, tmp_path):
    options = "--graph a-b:2 --claim wef --items chores --entitlements 1,3/2"
    command = ["hunt", *options.split(), "--journal", tmp_path / "j", "--save", tmp_path / "found"]
    printed = efx_command(*command).stdout
    assert "chores: g1 (a-b), g2 (a-b)\n  entitlements: a=1, b=3/2\n" in printed
    assert efx_command(*command).stdout == printed
    (path,) = (tmp_path / "found").iterdir()
    assert json.loads(path.read_text())["format"] == "efx-instance/2"


def test_mixed_items_are_additive_by_default(efx_command):
    printed = efx_command("hunt", "--graph", "a-b:2", "--items", "mixed").stdout
    assert "for every additive profile of mixed items," in printed
    assert efx.hunt("a-b:2", items="mixed")[0].setting["valuations"] == "additive"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--items mixed --valuations monotone", "no meaning for mixed items"),
        ("--items mixed --valuations binary", "no meaning for mixed items"),
        ("--items mixed --best-factor", "mixed items"),
        ("--items mixed --claim efx:1/2", "no factor for mixed items"),
        ("--items mixed --given ef2x", "not for mixed items"),
        ("--items chores --claim nash", "not for chores"),
        ("--items chores --claim efx:1/2", "at least 1"),
        ("--claim efx:3/2", "at most 1"),
        ("--entitlements 1,2,3", "found 3"),
        ("--entitlements 1,0", "positive"),
        ("--entitlements 1,-2", "positive"),
        ("--entitlements a=1", "missing"),
        ("--entitlements a=1,c=2", "unknown agent"),
    ],
)
def test_a_question_without_a_meaning_is_bad_input(efx_command, options, cause):
    result = efx_command("hunt", "--graph", "a-b:2", *options.split())
    assert result.exit_code == 2
    assert cause in result.stderr
