"""Hunts without goods, and their allocations held against real instances."""

import json
import random
from dataclasses import replace
from itertools import combinations, product

import pytest

import definitions
import efx_verify as efx
import instances
from efx_verify.cuts.abstraction import CutAbstraction, Group
from efx_verify.families.random_instances import random_valuations
from efx_verify.hunter import fixed_goods
from efx_verify.hunter.cut_search import HoldsByCuts, search_by_cuts
from efx_verify.hunter.decide import hunt
from efx_verify.hunter.question import Holds, Hunt
from efx_verify.model.claims import FairnessClaim, ScaledNotion
from efx_verify.model.shapes import parse_graph
from efx_verify.recheck.certificates import recheck
from efx_verify.runtime.deadline import Deadline

TRIANGLE = "a-b:any,b-c:any,a-c:any"
ORIENTATION = FairnessClaim((ScaledNotion("oriented"), ScaledNotion("efx")))


@pytest.fixture(scope="module")
def certificate():
    result, certificate = hunt(Hunt(parse_graph(TRIANGLE)))
    assert result.verdict == "proved"
    return certificate


def test_a_certificate_that_is_cut_short_is_rejected(certificate):
    assert recheck(certificate).verdict == "holds"
    short = certificate | {"allocations": certificate["allocations"][:-1]}
    assert recheck(short).verdict == "refuted"


def test_the_search_alone_cannot_say_proved(monkeypatch):
    monkeypatch.setattr(CutAbstraction, "rivals", lambda *_, **__: [[]])
    result, certificate = hunt(Hunt(parse_graph(TRIANGLE)))
    assert (result.verdict, certificate) == ("unknown", None)
    assert "not confirmed" in result.reason and result.cause == "inconclusive"


def deals_by_the_page(instance, certificate, rng):
    """Steps 1 to 5 of docs/reference/any-number.md. Yields each deal that the rules accept."""
    agents, real = certificate["agents"], set(instance.goods)
    pairs = [group["ends"] for group in certificate["groups"]]
    goods, luck = [], {}
    for pair in pairs:
        shared = [g for g in instance.goods if set(instance.ends(g)) == set(pair)]
        goods.append(frozenset(shared + [f"pad {pair} {k}" for k in range(2 - len(shared))]))
    own = {
        i: frozenset().union(*(E for E, p in zip(goods, pairs, strict=True) if i in p))
        for i in agents
    }

    def value(i, S):
        return instance.value(i, S & real)

    def rank(i, S):
        return value(i, S), len(S & own[i]), luck.setdefault((i, S & own[i]), rng.random())

    cuts = {}
    for k, (E, pair) in enumerate(zip(goods, pairs, strict=True)):
        for i, j in (pair, pair[::-1]):
            sides = [frozenset(P) for n in range(1, len(E)) for P in combinations(sorted(E), n)]
            fair = {P for P in sides if all(value(i, P) >= value(i, E - P - {g}) for g in E - P)}
            P = rng.choice([P for P in sides if P in fair and E - P in fair])
            cuts[k, i] = sorted([P, E - P], key=lambda part: rank(j, part), reverse=True)
    for deal in certificate["allocations"]:
        X = dict.fromkeys(agents, frozenset())
        for k, (cutter, *holders) in enumerate(deal):
            for holder, part in zip(holders, cuts[k, agents[cutter]], strict=True):
                X[agents[holder]] |= part
        if all(
            rank(i, X[i]) >= rank(i, X[j])
            or any(
                cutter == i and X[j] in cut and rank(i, X[i]) >= rank(i, goods[k] - X[j])
                for (k, cutter), cut in cuts.items()
            )
            for i, j in product(agents, repeat=2)
        ):
            yield {i: bundle & real for i, bundle in X.items()}


@pytest.mark.parametrize("kind", instances.KINDS)
@pytest.mark.slow
def test_real_instances_have_one_of_the_listed_allocations(certificate, kind):
    rng = random.Random(kind)
    for style in ["ties", "heavy"] * 10:
        pairs = [list(pair) for pair in ("ab", "bc", "ac") for _ in range(rng.randint(0, 4))]
        goods = {f"g{k}": pair for k, pair in enumerate(pairs or [["a", "b"]])}
        valuations = random_valuations(rng, "abc", goods, kind, style)
        instance = efx.load({"goods": goods, "valuations": valuations})
        accepted = list(deals_by_the_page(instance, certificate, rng))
        level = "auto" if len(set(map(tuple, pairs))) == 3 else "final"  # by cuts, or quickly
        assert accepted
        for X in [*accepted, efx.solve(instance, checks=level).allocation]:
            assert definitions.is_complete_efx(instance, X)


@pytest.mark.slow
def test_cuts_agree_with_the_search_over_real_goods():
    """With single goods they are exact. With cuts they may only be more cautious."""
    seen = set()
    # A Latin square: any two pairs get every two numbers of goods.
    numbers = [(x, y, (x + y + 1) % 3 + 1) for x, y in product((1, 2, 3), repeat=2)]
    for graph, counts in product(["a-b:{},b-c:{},a-c:{}", "a-b:{},b-c:{},c-d:{}"], numbers):
        task = Hunt(parse_graph(graph.format(*counts)), ORIENTATION)
        holds = isinstance(fixed_goods.search(task, Deadline(60)), Holds)
        loose = replace(task, shape=parse_graph(graph.format("any", *counts[1:])))
        answers = []
        for each in (task, loose):
            outcome = search_by_cuts(each, Deadline(60))
            is_shown = isinstance(outcome, HoldsByCuts)
            answers.append(recheck(outcome.certificate).verdict if is_shown else None)
        assert answers[0] == ("holds" if holds else None), task.shape.label
        assert answers[1] in (answers[0], None)
        seen.add(tuple(answers))
    assert {("holds", "holds"), (None, None)} <= seen


@pytest.mark.parametrize("graph", [TRIANGLE, "a-b:any,b-c:any,c-d:any"])
@pytest.mark.slow
def test_orientations_get_real_counterexamples(graph):
    result, _ = hunt(Hunt(parse_graph(graph), ORIENTATION))
    assert (result.graph, result.verdict, result.profile) == (graph, "refuted", None)
    instance = efx.load(result.counterexamples[0]["instance"])
    assert len(instance.goods) <= 7
    assert next(definitions.meeting(instance, "oriented,efx"), None) is None


@pytest.mark.slow
def test_an_abstract_profile_is_no_counterexample(efx_command, tmp_path):
    search = ["hunt", "--graph", "a-b,b-c,a-d,a-c:any,b-d:any", "--journal", tmp_path / "journal"]
    run = efx_command(*search)
    assert run.exit_code == 3 and "a: nothing < " in run.stdout
    (result,) = json.loads(efx_command(*search, "--json").stdout)["results"]
    assert (result["verdict"], result["counterexamples"]) == ("unknown", [])
    assert [len(set(views)) for views in result["profile"].values()] == [24, 24, 12, 12]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("graph", "question", "verdict"),
    [
        ("a-b:any,b-c:any,a-c:2", {"valuations": "additive"}, "proved"),
        (TRIANGLE, {"claim": "ef1,efx:1/2"}, "proved"),
        ("a-b:6,b-c:6,a-c:6", {}, "holds"),
        ("a-b:any", {"claim": "mms", "valuations": "additive"}, "unknown"),
        ("a-b:any", {"claim": "efx,pareto", "valuations": "additive"}, "refuted"),
        ("a-b:any", {"claim": ["efx", lambda instance, X: len(X["a"] | X["b"]) < 9]}, "unknown"),
        ("a-b:any", {"assume": lambda instance: False}, "unknown"),
    ],
)
def test_only_what_follows_from_efx_is_proved(graph, question, verdict):
    (result,) = efx.hunt(graph, **question)
    assert result.verdict == verdict
    assert ("cuts" in result.reason) == (verdict != "refuted")


@pytest.mark.slow
def test_every_shape_with_a_journal_and_certificates(efx_command, tmp_path):
    search = ["hunt", "--agents", 3, "--parallel", "any", "--journal", tmp_path / "journal"]
    assert "2 graphs: 2 proved" in efx_command(*search).stdout
    assert "2 graphs: 2 proved" in efx_command(*search, "--timeout", 0).stdout
    assert efx_command(*search, "--certificates", tmp_path / "proofs").exit_code == 0
    assert [recheck(path).verdict for path in (tmp_path / "proofs").iterdir()] == ["holds"] * 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["hunt", "--agents", 3, "--parallel", "many"], "a number of goods or any"),
        (["hunt", "--agents", 3, "--parallel", "any", "--goods", 4], "no number of goods"),
        (["hunt", "--graph", "a-b:all"], "a-b:any"),
        (["test", "efx_verify:solve", "--graph", "a-b:any"], "tested on real goods"),
    ],
)
def test_any_in_the_wrong_place(efx_command, arguments, cause):
    run = efx_command(*arguments)
    assert run.exit_code == 2 and cause in " ".join(run.stderr.split())


def test_views_are_ordered_as_their_goods_are():
    a = CutAbstraction(3, [Group((0, 1)), Group((0, 2), 2)])
    assert list(map(len, a.views)) == [24, 6, 4] and a.most_views == 24
    assert len(set(a.covering_pairs(0))) == 8 * 4 + 6 * 4
