"""The constructions for triangle-free multigraphs and for hypergraphs of girth 4."""

import copy
import json
import random
from itertools import combinations, permutations

import networkx as nx
import pytest

import efx_verify as efx
import instances
from definitions import is_complete_efx
from efx_solver import hypotheses
from efx_solver.multigraph import Multigraph
from efx_solver.valuations import Additive
from efx_verify.families.large_instances import generate
from efx_verify.formats.traces import read_trace
from efx_verify.monitor.narration import narrate

DRAW = {"triangle-free": instances.triangle_free, "hypergraph-girth-4": instances.hypergraph}
MOVES = {
    "triangle-free": {("parking", 1)}
    | {(a, k) for a in ("picking", "trading") for k in range(1, 5)},
    "hypergraph-girth-4": {("orienting", 1), ("orienting", 2), ("extending", 3), ("parking", 4)},
}
PENTAGON = ["ab", "bc", "cd", "de", "ea"]


def with_ends(edges, isolated=""):
    """Each good is given by the letters of its ends, and is worth more than those before it."""
    goods = {f"g{k}": list(ends) for k, ends in enumerate(edges)}
    agents = dict.fromkeys("".join(edges) + isolated)
    values = {i: {g: k + 1 for k, g in enumerate(goods) if i in goods[g]} for i in agents}
    return efx.load({"goods": goods, "valuations": values})


def trace_of(instance):
    return efx.solve(instance, checks="final", trace=True).trace


@pytest.mark.parametrize("kind", instances.KINDS)
@pytest.mark.parametrize("method", DRAW)
def test_the_result_meets_the_definition(method, kind):
    for seed in range(30):
        instance = efx.load(DRAW[method](seed, kind, ["ties", "heavy"][seed % 2]))
        solution = efx.solve(instance, checks="final" if seed else "direct")
        assert (solution.method, solution.components[0].why_not) == (method, None)
        assert is_complete_efx(instance, solution.allocation)


@pytest.mark.slow
@pytest.mark.parametrize("method", DRAW)
def test_every_kind_of_move_is_reached_legal_and_put_in_words(method):
    missing = set(MOVES[method])
    for seed in range(2000):
        instance = DRAW[method](seed, instances.KINDS[seed % 5], "heavy" if seed % 3 else "ties")
        if instances.KINDS[seed % 5] == "function":
            continue
        trace = trace_of(instance)
        if made := missing & {(move["algorithm"], move["line"]) for move in trace["moves"]}:
            assert efx.replay(trace, checks="direct").valid
            assert not any(s.text.startswith("nothing") for s in narrate(read_trace(trace))[1])
            missing -= made
        if not missing:
            break
    assert not missing


@pytest.mark.parametrize(
    ("edges", "invariant"), [(PENTAGON, "no-envier-is-envied"), (["abc", "cd"], "z-is-not-envied")]
)
def test_z3_checks_each_allocation(edges, invariant):
    solution = efx.solve(with_ends(edges))
    times = {entry.what: entry.times for entry in solution.checked if entry.by == "z3"}
    assert solution.checks == "z3" and times[invariant] > 1 and times["complete"] == 1


@pytest.mark.parametrize("method", DRAW)
def test_observing_a_run_does_not_change_it(method):
    for seed in range(20):
        instance = efx.load(DRAW[method](seed, "xos"))
        plain, observed = (efx.solve(instance, checks="final", trace=t) for t in (False, True))
        assert plain.allocation == observed.allocation


@pytest.mark.parametrize(
    ("edges", "isolated", "methods"),
    [
        ([*PENTAGON, "xy", "", "a"], "", ["triangle-free"]),
        (PENTAGON, "z", ["triangle-free"]),
        ([*PENTAGON, "ax", "uv", "vw", "wu"], "", ["triangle-free", "heuristic"]),
        (["abc", "xy", "", "a", "a"], "z", ["hypergraph-girth-4"]),
        (["abc", "cd", "db", "de"], "", ["heuristic"]),
        (["abc", "cd", "db", "da"], "z", ["heuristic"]),
        (
            ["ijk", "pqr", "rs", "sq", "xy", "xy", ""],
            "z",
            ["hypergraph-girth-4", "heuristic", "theorem-1"],
        ),
        (
            [*PENTAGON, "ab", "af", "ag", "ijk", "pqr"],
            "",
            ["hypergraph-girth-4", "hypergraph-girth-4", "triangle-free"],
        ),
    ],
)
def test_components_of_all_kinds_share_one_trace(edges, isolated, methods):
    instance = with_ends(edges, isolated)
    solution = efx.solve(instance, checks="final", trace=True)
    assert [each.method for each in solution.components] == methods
    assert all(bool(c.why_not) == (c.method == "heuristic") for c in solution.components)
    assert is_complete_efx(instance, solution.allocation)
    assert efx.replay(json.loads(json.dumps(solution.trace)), checks="direct").valid


@pytest.mark.parametrize(
    ("edges", "reason"),
    [
        (["abc", "ab"], "share the goods"),
        (["abc", "ad", "bd", "cd"], "form a triangle with the goods"),
    ],
)
def test_other_hypergraphs_are_searched(edges, reason):
    (component,) = efx.solve(with_ends(edges)).components
    assert component.method == "search" and reason in component.why_not


def test_the_papers_theorems_come_first_and_can_be_forced():
    assert trace_of(with_ends(["ab", "bc"]))["format"] == "efx-trace/1"
    assert efx.solve(with_ends(PENTAGON, "uvw"), checks="final").method == "theorem-2"
    with pytest.raises(efx.NotApplicableError, match="no multigraph"):
        efx.solve(with_ends(["abc"]), 3)


def test_an_attempt_says_so_and_gives_way_if_envy_lies_on_a_triangle():
    first = {}
    for seed in range(20):
        solution = efx.solve(instances.triangle_free(seed, triangles=2), checks="final", trace=True)
        assert "The theorem for triangle-free multigraphs does not" in " ".join(
            each.why_not or "" for each in solution.components
        )
        route = next(r for r in solution.trace["routes"] if len(r["agents"]) > 1)
        first.setdefault(route.get("construction"), solution.trace)
    assert set(first) == {"triangle-free", None}
    attempt = first["triangle-free"]
    assert efx.replay(attempt, checks="stages").valid
    for route in attempt["routes"]:
        route.pop("attempt", None)
    assert efx.replay(attempt, checks="stages").broken == "triangle-free"


@pytest.mark.parametrize("method", DRAW)
def test_a_trace_with_a_move_left_out_or_repeated_is_rejected(method):
    valid = trace_of(
        with_ends(PENTAGON if method == "triangle-free" else ["abc", "cd", "de", "ef"])
    )
    moves = valid["moves"]
    for k in range(len(moves)):
        for changed in (moves[:k] + moves[k + 1 :], moves[: k + 1] + moves[k:]):
            assert efx.replay(valid | {"moves": changed}, checks="stages").valid is False


def test_false_labels_and_bundles_are_rejected():
    def broken(valid, change):
        trace = copy.deepcopy(valid)
        change(trace)
        return efx.replay(trace, checks="stages").broken

    graph = trace_of(with_ends(PENTAGON))
    assert broken(graph, lambda t: t["symbols"]["first"]["a"].pop()) == "one-twin-is-first"
    assert broken(graph, lambda t: t["symbols"]["cut_by"].pop("a")) == "each-end-cuts"
    assert broken(graph, lambda t: t["variables"]["done"].append("a")) == "nobody-has-picked"
    with pytest.raises(efx.InputError, match="needs the format efx-trace/2"):
        efx.replay(graph | {"format": "efx-trace/1"})
    attempt = trace_of(with_ends(["abc", "cd", "db", "de"]))
    assert broken(attempt, lambda t: t["routes"][0].pop("attempt")) == "no-triangle"
    assert broken(attempt, lambda t: t["routes"][0]["symbols"].update(z="d")) == "on-no-triangle"
    assert (
        broken(attempt, lambda t: t["routes"][0].update(construction="triangle-free")) == "setting"
    )
    assert broken(attempt, lambda t: t["partitions"][0]["bundles"].update(empty=[])) == "setting"


def accepts(require, *arguments):
    try:
        require(*arguments)
    except efx.NotApplicableError:
        return False
    return True


def test_the_conditions_on_the_graph_agree_with_their_definitions():
    for seed in range(400):
        rng = random.Random(seed)
        pairs = rng.sample(["".join(p) for p in combinations("abcdefg", 2)], rng.randint(3, 8))
        is_free = not any(nx.triangles(nx.Graph(map(tuple, pairs))).values())
        assert accepts(hypotheses.require_no_triangle, Multigraph.of(with_ends(pairs))) == is_free

        edges = ["".join(rng.sample("abcdefgh", rng.choice([1, 2, 2, 3]))) for _ in range(6)]
        instance, sets = with_ends(edges), list(map(set, edges))
        is_linear = all(len(g & h) <= 1 for g, h in combinations(sets, 2))
        assert accepts(hypotheses.require_girth, instance, 3) == is_linear
        on_triangle = {
            i
            for f, g, h in permutations(sets, 3)
            for i in f & g
            if any(len({i, j, k}) == 3 for j in g & h for k in h & f)
        }
        assert accepts(hypotheses.require_girth, instance, 4) == (is_linear and not on_triangle)
        if is_linear:
            allowed = set(instance.agents) - on_triangle or {None}
            assert hypotheses.agent_on_no_triangle(instance) in allowed


@pytest.mark.parametrize("kind", ["additive", "budget", "xos"])
@pytest.mark.parametrize("family", ["triangle-free", "hypergraph"])
def test_the_goods_that_are_valued_grow_with_the_instance(monkeypatch, family, kind):
    work, value = [], Additive.value

    def counting(valuation, goods):
        goods = list(goods)
        work[-1] += len(goods)
        return value(valuation, goods)

    monkeypatch.setattr(Additive, "value", counting)
    for goods in (400, 1600):
        work.append(0)
        assert efx.solve(generate(family, goods, None, kind, "heavy", 0), checks="final")
    assert work[1] < 5 * work[0]


@pytest.mark.parametrize(
    ("edges", "sentence"),
    [(PENTAGON, "a becomes active"), (["abc", "cd"], "prefers a free good to its share")],
)
def test_the_page_has_sentences_and_none_of_the_papers_properties(
    efx_command, saved, tmp_path, edges, sentence
):
    path, page = saved(trace_of(with_ends(edges))["instance"]), tmp_path / "run.html"
    run = efx_command("solve", path, "--checks", "stages", "--report", page)
    assert "by the construction for" in run.stdout and "does not apply" not in run.stdout
    assert sentence in page.read_text() and "(3.1)" not in page.read_text()
