"""Ranges of hypergraphs, against brute force, Burnside's lemma and known numbers."""

from collections import Counter
from functools import cache
from itertools import combinations, combinations_with_replacement, permutations, product
from math import factorial
from random import Random

import networkx as nx
import pytest

from efx_verify import InputError
from efx_verify.families import clique_covers, enumeration
from efx_verify.families.selection import GraphSelection


def listed(**options):
    try:
        return GraphSelection(**options).shapes()
    except InputError as error:
        if "passes these filters" not in str(error):
            raise
        return []


def sets_of_ends(agents, ends):
    return [each for k in range(2, ends + 1) for each in combinations(range(agents), k)]


@cache
def relabellings(agents):
    sets = sets_of_ends(agents, agents)
    return [
        {s: tuple(sorted(to[i] for i in s)) for s in sets} for to in permutations(range(agents))
    ]


def orbit(agents, goods):
    return {tuple(sorted(map(image.get, goods))) for image in relabellings(agents)}


@cache
def canonical(agents, goods):
    return min(orbit(agents, goods))


def two_section(agents, goods):
    graph = nx.empty_graph(agents)
    graph.add_edges_from(pair for ends in goods for pair in combinations(ends, 2))
    return graph


@cache
def brute_force(agents, most_goods):
    """Return the canonical form of each connected labelled hypergraph, with its measures."""
    seen, found = set(), {}
    for size in range(1, most_goods + 1):
        for goods in combinations_with_replacement(sorted(sets_of_ends(agents, agents)), size):
            if goods not in seen:
                seen |= orbit(agents, goods)
                if nx.is_connected(two_section(agents, goods)):
                    found[canonical(agents, goods)] = measures(agents, goods)
    return found


def measures(agents, goods):
    incidence = nx.Graph((i, ends) for ends in goods for i in ends)
    return {
        "ends": max(map(len, goods)),
        "parallel": max(Counter(goods).values()),
        "goods": len(goods),
        "neighbours": max(degree for _, degree in two_section(agents, goods).degree),
        "girth": nx.girth(incidence) / 2,
        "bipartite": any(
            all(len({side[i] for i in ends}) == 2 for ends in goods)
            for side in product("AB", repeat=agents)
        ),
    }


def passes(measured, options):
    return (
        measured["ends"] <= options["ends"]
        and measured["parallel"] <= options.get("parallel", 1)
        and measured["goods"] == options.get("goods", measured["goods"])
        and measured["goods"] <= options["max_goods"]
        and measured["neighbours"] <= options.get("neighbours", 99)
        and measured["girth"] >= options.get("girth", 2)
        and measured["bipartite"] >= options.get("bipartite", False)
    )


def check_against_brute_force(agents, most_goods, options):
    options = {"max_goods": most_goods} | options
    expected = [form for form, m in brute_force(agents, most_goods).items() if passes(m, options)]
    shapes = listed(agents=agents, **options)
    assert Counter(canonical(agents, shape.ends) for shape in shapes) == Counter(expected), options
    density = [(len(shape.ends), sum(map(len, shape.ends))) for shape in shapes]
    assert density == sorted(density)
    return len(shapes)


@pytest.mark.parametrize(
    ("agents", "most_goods"), [(4, 6), pytest.param(5, 5, marks=pytest.mark.slow)]
)
def test_each_filter_agrees_with_brute_force(agents, most_goods):
    widest = {"ends": agents, "parallel": 3}
    everything = check_against_brute_force(agents, most_goods, widest)
    for narrower in [
        {"ends": 2},
        {"ends": 3},
        {"parallel": 1},
        {"parallel": 2},
        {"goods": 4},
        {"max_goods": 3},
        {"neighbours": agents - 2},
        {"girth": 3},
        {"girth": 4},
        {"girth": 5},
        {"bipartite": True},
    ]:
        assert 0 < check_against_brute_force(agents, most_goods, widest | narrower) < everything


@pytest.mark.slow
def test_filters_together_agree_with_brute_force():
    rng = Random(0)
    nonempty = 0
    for _ in range(60):
        agents, most_goods = rng.choice([(2, 6), (3, 8), (4, 6), (5, 5), (5, 5)])
        choices = {
            "parallel": rng.randint(1, 4),
            "goods": rng.randint(1, most_goods),
            "max_goods": rng.randint(2, most_goods),
            "neighbours": rng.randint(2, 4),
            "girth": rng.randint(3, 6),
            "bipartite": True,
        }
        options = dict(rng.sample(sorted(choices.items()), 3), ends=rng.randint(2, 6))
        nonempty += check_against_brute_force(agents, most_goods, options) > 0
    assert nonempty > 30


def by_burnside(agents, ends, parallel, most_goods):
    """Count all hypergraphs, connected or not, by their number of goods."""
    total = [0] * (most_goods + 1)
    for to in permutations(range(agents)):
        fixed = [1] + [0] * most_goods
        left = set(map(frozenset, sets_of_ends(agents, ends)))
        while left:
            member, length = left.pop(), 1
            while (member := frozenset(to[i] for i in member)) in left:
                left.remove(member)
                length += 1
            fixed = [sum(fixed[m::-length][: parallel + 1]) for m in range(most_goods + 1)]
        total = list(map(sum, zip(total, fixed, strict=True)))
    return [count // factorial(agents) for count in total]


def connected_by_burnside(agents, ends, parallel, most_goods):
    """Take from all hypergraphs those that are a multiset of smaller connected ones."""
    unions = Counter({(0, 0): 1})
    for n in range(1, agents + 1):
        every = by_burnside(n, ends, parallel, most_goods)
        connected = {m: count - unions[n, m] for m, count in enumerate(every)}
        for m in Counter(connected).elements() if n < agents else ():
            for size, goods in product(range(n, agents + 1), range(m, most_goods + 1)):
                unions[size, goods] += unions[size - n, goods - m]
    return +Counter(connected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("agents", "ends", "parallel", "most_goods"),
    [(3, 3, 8, 8), (4, 4, 2, 22), (5, 3, 1, 20), (6, 4, 2, 5), (7, 5, 3, 4)],
)
def test_larger_ranges_agree_with_burnsides_lemma(agents, ends, parallel, most_goods):
    shapes = listed(agents=agents, ends=ends, parallel=parallel, max_goods=most_goods)
    expected = connected_by_burnside(agents, ends, parallel, most_goods)
    assert Counter(len(shape.ends) for shape in shapes) == expected


def test_without_cycles_the_range_has_the_hypertrees():
    # The differences of OEIS A304970, which counts those on up to n vertices.
    assert [len(listed(agents=n, ends=n, girth=n + 1)) for n in range(2, 7)] == [1, 2, 4, 9, 22]


def test_the_fano_plane_is_the_only_linear_one_of_its_size_without_two_sides(saved):
    options = {"graph6": saved("F~~~w"), "ends": 3, "girth": 3, "goods": 7}
    (fano,) = listed(**options)
    assert sorted(p for ends in fano.ends for p in combinations(ends, 2)) == sets_of_ends(7, 2)
    assert listed(**options, bipartite=True) == []


def test_two_ends_give_the_range_of_multigraphs():
    assert listed(agents=4, parallel=2, ends=2) == listed(agents=4, parallel=2)


def test_any_number_of_goods_goes_on_each_simple_hypergraph():
    unbounded = [shape.unbounded for shape in listed(agents=4, ends=3, parallel="any")]
    assert unbounded == [shape.ends for shape in listed(agents=4, ends=3)]


def test_a_graph_of_a_file_says_who_are_neighbours(saved):
    graph = nx.house_x_graph()
    shapes = listed(graph6=saved(nx.to_graph6_bytes(graph).decode()), ends=5, parallel=5, goods=5)
    assert Counter(canonical(5, shape.ends) for shape in shapes) == Counter(
        form
        for form in brute_force(5, 5)
        if len(form) == 5 and nx.is_isomorphic(two_section(5, form), graph)
    )


def test_entitlements_are_given_out_in_every_way():
    shapes = listed(agents=3, ends=3, max_goods=2, entitlements="2,1,1")
    labels = {"a-b-c", "a-b,a-c", "a-b,b-c", "a-b,a-b-c", "a-b-c,b-c"}
    assert sorted(shape.label.replace("a-c,b-c", "a-b,b-c") for shape in shapes) == sorted(labels)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"graph": "a-b-c"}, "nor --ends"),
        ({"agents": 8}, "up to 7 agents"),
        ({"agents": 3, "goods": 8}, "no hypergraph .* without --parallel"),
        ({"agents": 4, "parallel": 100}, "more than 200,000"),
        ({"graph6": "3 2  0 2 2 1 2 1"}, "no --ends above 2"),
        ({"graph6": nx.to_graph6_bytes(nx.complete_graph(9)).decode()}, "automorphisms"),
        ({"graph6": nx.to_graph6_bytes(nx.complete_graph(40)).decode()}, "2,000 sets"),
    ],
)
def test_what_cannot_be_listed_is_named(saved, options, message):
    if "graph6" in options:
        options = options | {"graph6": saved(options["graph6"])}
    with pytest.raises(InputError, match=message):
        GraphSelection(ends=3, **options).shapes()


@pytest.mark.parametrize(
    ("module", "limit"), [(enumeration, "MAX_SHAPES"), (clique_covers, "_MOST_STEPS")]
)
def test_the_listing_of_a_huge_range_stops_at_a_limit(monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 1000)
    with pytest.raises(InputError, match="narrow the range"):
        GraphSelection(agents=7, ends=7).shapes()
