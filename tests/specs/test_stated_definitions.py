"""Each definition that a theorem states, held against an independent one on random instances.

The formulas are taken from the theorems themselves, by the names under which they state them. The
twins speak of goods and graphs, and use nothing of the spec language.
"""

import math
import random
from collections import Counter
from functools import cache
from itertools import permutations, product
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import pytest

import definitions
import instances
from efx_specs import LIBRARY
from efx_verify.kernel.programs import X
from efx_verify.model.efx_check import check_efx
from efx_verify.semantics.evaluator import Evaluator
from efx_verify.semantics.world import Partition, Snapshot, World
from efx_verify.spec import AGENTS, Route, drop, for_all, neighbours
from efx_verify.spec.elaborator import Elaborator
from efx_verify.spec.statements import AS_WRITTEN, REPAIRED
from worlds import random_state, random_subset, random_world, some_worlds, without_shortcuts


class Case(NamedTuple):
    world: World
    #: The values of the free symbols, by name.
    symbols: dict
    state: Snapshot | None = None


def goods_of(world, bundles):
    return {good for b in bundles for good in world.goods[b]}


def worth(world, i, goods):
    return world.instance.value(world.agent_names[i], goods)


def graph_of(world):
    graph = nx.empty_graph(world.agent_names)
    graph.add_edges_from(world.instance.ends(good) for good in world.instance.goods)
    return graph


# Graphs


@cache
def graphs():
    """Cycles of each length, with chords and isolated agents, and sparse random graphs."""
    rng, cases = random.Random(0), []
    for _ in range(150):
        n = rng.randint(3, 13)
        graph = nx.gnm_random_graph(n, rng.randint(1, n), rng)
        if rng.randrange(2):
            graph = nx.cycle_graph(rng.randint(3, min(n, 8)))
            graph.add_edges_from(rng.sample(range(n), 2) for _ in range(rng.choice([0, 0, 1])))
        world = random_world(rng, n, list(graph.edges), [(2,)], parallel=1)
        colours = nx.greedy_color(graph, "connected_sequential")
        side = {i for i in graph if colours[i] == 0}
        side ^= set(rng.sample(range(n), rng.choice([0, 0, 1])))
        cases.append(Case(world, {"A": frozenset(side)}))
    return cases


def is_bipartite(case, theorem, section):
    graph, side = graph_of(case.world), {case.world.agent_names[i] for i in case.symbols["A"]}
    return nx.cut_size(graph, side) == graph.number_of_edges()


def has_few_neighbours(case, theorem, section):
    graph = graph_of(case.world)
    bound = len(graph) // 4 if section == 3 else math.ceil(len(graph) / 4) - 1
    return max(degree for _, degree in graph.degree) <= bound


# States


@cache
def states():
    """Any shares and any retired bundles. Often one partition of each pair is left in play."""
    rng, cases = random.Random(0), []
    for world in some_worlds() * 20:
        kept = {b for pair in world.pairs.values() for b in world.partition[rng.choice(pair)]}
        kept ^= set(rng.sample(sorted(world.bundles), rng.choice([0, 0, 1])))
        state = random_state(rng, world, rng.choice([kept, kept, world.bundles]))
        retired = rng.choice([state.retired, world.bundles - kept])
        cases.append(Case(world, {}, Snapshot(state.held, retired)))
    return cases


def held_bundles(case):
    return [b for share in case.state.held for b in share]


def is_one_partition(case, theorem, section):
    world, first, whole = case.world, 0, []
    for partition in world.partitions:
        struck = [b in case.state.retired for b in range(first, first + len(partition.bundles))]
        first += len(struck)
        if any(struck) != all(struck):
            return False
        if not any(struck):
            whole.append(sorted(partition.ends))
    return sorted(whole) == sorted(map(sorted, graph_of(world).edges))


def allocation_of(case):
    shares = zip(case.world.agent_names, case.state.held, strict=True)
    return {agent: sorted(goods_of(case.world, share)) for agent, share in shares}


# Splits


def is_cut(world, i, P, Q):
    """Whichever side i gets, it does not envy the other once any good of that is removed."""
    sides = permutations([set(world.goods[P]), set(world.goods[Q])])
    return all(
        worth(world, i, own) >= worth(world, i, rest - {g}) for own, rest in sides for g in rest
    )


def assignments_of_parts(world, side, theorem, section, pair):
    """Each way to see a pair's bundles as the theorem's parts: whether they are, and the labels."""

    def v(i, b):
        return worth(world, i, world.goods[b])

    def better(i, P, Q):
        return Q if v(i, Q) > v(i, P) else P

    shape = sorted(Counter(world.partition[b] for b in pair).values())
    for (i, j), parts in product(permutations(world.ends[pair[0]]), permutations(pair)):
        if shape == [2]:
            P, Q = parts
            unmarked = {("favourite", i): set(), ("favourite", j): set()}
            if section == 3:
                second = {("second_edge", k): {P, Q} - {better(k, P, Q)} for k in (i, j)}
                # P is a good, so that a dummy comes second if there is a tie.
                yield len(world.goods[P]) == 1 and len(world.goods[Q]) <= 1, unmarked | second
            elif theorem == 1:
                yield j not in side and is_cut(world, j, P, Q), {}
            elif theorem == 2:
                yield is_cut(world, i, P, Q) and is_cut(world, j, P, Q), unmarked
                envy_free = v(i, P) >= v(i, Q) and v(j, Q) >= v(j, P)
                yield envy_free, {("favourite", i): {P}, ("favourite", j): {Q}}
        elif (theorem, section, shape) == (2, 4, [3]):
            P, Q, R = parts
            differ = v(i, P) >= max(v(i, Q), v(i, R)) and v(j, Q) > v(j, P)
            yield differ, {("favourite", i): {P}, ("favourite", j): {better(j, Q, R)}}
        elif (theorem, section, shape) == (3, 4, [2, 2]):
            P, Q, R, S = parts
            if Q in world.partition[P]:
                labels = {("cut_by", i): {P, Q}, ("cut_by", j): {R, S}}
                labels["chosen", None] = {better(j, P, Q), better(i, R, S)}
                yield is_cut(world, i, P, Q) and is_cut(world, j, R, S), labels


def families(theorem, section):
    if section == 3:
        return ["favourite", "second_edge"]
    return {1: [], 2: ["favourite"], 3: ["cut_by"]}[theorem]


def labelled(symbols, name, agent):
    return symbols[name] if agent is None else symbols[name][agent]


def are_split(case, theorem, section):
    world, symbols = case.world, case.symbols
    for name, i in product(families(theorem, section), world.agents):
        if any(i not in world.ends[b] for b in symbols[name][i]):
            return False
    return all(
        any(
            fits and all(labelled(symbols, *at) & set(pair) == labels[at] for at in labels)
            for fits, labels in assignments_of_parts(world, symbols["A"], theorem, section, pair)
        )
        for pair in world.pairs.values()
    )


@cache
def splits(theorem, section):
    """Mostly of the right shape and rightly labelled, so that one fault at a time decides."""
    rng, cases = random.Random(0), []
    right = {(2, 4): [(2,), (3,)], (3, 4): [(2, 2)]}.get((theorem, section), [(2,)])
    shapes = right * 12 + [(1,), (2,), (3,), (4,), (2, 2), (1, 1), (2, 1)]
    for _ in range(250):
        pairs = rng.choice([[(0, 1)], [(1, 2)], [(0, 1), (1, 2)]])
        world = random_world(rng, 3, pairs, shapes, parallel=2 if section == 3 else 4)
        symbols = {name: [set(), set(), set()] for name in families(theorem, section)}
        symbols |= {"A": random_subset(rng, world.agents), "chosen": set()}
        for pair in world.pairs.values():
            options = list(assignments_of_parts(world, symbols["A"], theorem, section, pair))
            if rng.randrange(3):
                options = [option for option in options if option[0]] or options
            for at, bundles in rng.choice(options or [(False, {})])[1].items():
                labelled(symbols, *at).update(bundles)
        if rng.randrange(4) == 0:
            places = [("chosen", None), *product(families(theorem, section), range(3))]
            stray = rng.choice(sorted(world.bundles))
            labelled(symbols, *rng.choice(places)).symmetric_difference_update({stray})
        frozen = {name: tuple(map(frozenset, symbols[name])) for name in families(theorem, section)}
        cases.append(Case(world, symbols | frozen | {"chosen": frozenset(symbols["chosen"])}))
    return cases


def all_splits(instance, ends, goods, shape):
    """A world for each way to split one pair's goods into partitions of these sizes."""
    for places in product(*(product(range(size), repeat=len(goods)) for size in shape)):
        partitions = []
        for k, (size, where) in enumerate(zip(shape, places, strict=True)):
            placed = list(zip(goods, where, strict=True))
            parts = {f"{k}.{at}": tuple(g for g, p in placed if p == at) for at in range(size)}
            partitions.append(Partition(ends, parts))
        yield World(instance, ends, partitions)


@cache
def single_pairs():
    rng, cases = random.Random(0), []
    for _ in range(20):
        instance = random_world(rng, 2, [(0, 1)], parallel=3).instance
        goods = Partition(("a0", "a1"), {good: (good,) for good in instance.goods})
        symbols = {"i": 0, "j": 1, "A": random_subset(rng, range(2))}
        cases.append(Case(World(instance, goods.ends, [goods]), symbols))
    return cases


def can_be_split(case, theorem, section):
    instance, ends = case.world.instance, case.world.agent_names
    return any(
        fits
        for shape in [(2,), (3,), (2, 2)]
        for world in all_splits(instance, ends, instance.goods, shape)
        for fits, _ in assignments_of_parts(
            world, case.symbols["A"], theorem, section, sorted(world.bundles)
        )
    )


def nearly_single_goods(theorem, section):
    """One good a pair, which some pairs have in two partitions."""
    rng = random.Random(0)
    worlds = [random_world(rng, shapes=[(1,), (1, 1)], parallel=1) for _ in range(20)]
    return [*states(), *(Case(world, {}, world.empty) for world in worlds)]


def are_single_goods(case, theorem, section):
    world = case.world
    once = len(world.partitions) == len(world.pairs)
    return once and not case.state.retired and all(len(goods) == 1 for goods in world.goods)


# Ranks


def rankings(world, favourites, i):
    """Each two bundles that can come first and second for i. A pair's favourite leads the pair."""
    own = [b for b in world.bundles if i in world.ends[b]]
    values = {b: worth(world, i, world.goods[b]) for b in own}
    for top, second in permutations(own, 2):
        in_order = [values[top], values[second]] == sorted(values.values(), reverse=True)[:2]
        overtaken = any(
            world.ends[b] == world.ends[f] and f not in (b, top)
            for f in favourites
            for b in (top, second)
        )
        if in_order and not overtaken:
            yield {top}, {second}


def are_ranked(case, theorem, section):
    world, symbols = case.world, case.symbols
    for i, agent in enumerate(world.agent_names):
        named = (symbols["top"][i], symbols["second"][i])
        allowed = list(rankings(world, symbols["favourite"][i], i))
        if named not in (allowed if graph_of(world).degree[agent] else [(set(), set())]):
            return False
    return True


@cache
def ranks():
    """Rightly ranked as far as can be, and then often changed in one place."""
    rng, cases = random.Random(0), []
    for world in some_worlds() * 6:
        symbols = {"favourite": [], "top": [], "second": []}
        for i, own in enumerate(world.incident):
            favourites = set(rng.sample(sorted(own), min(len(own), rng.randrange(2))))
            options = list(rankings(world, favourites, i)) or list(rankings(world, set(), i))
            top, second = rng.choice(options or [(set(), set())])
            for name, bundles in zip(symbols, (favourites, top, second), strict=True):
                symbols[name].append(frozenset(bundles))
        i = rng.randrange(len(world.agents))
        changed, other = symbols[rng.choice(list(symbols))], {rng.choice(sorted(world.bundles))}
        changed[i] = frozenset(rng.choice([changed[i], changed[i] ^ other, other]))
        cases.append(Case(world, symbols | {"i": i}))
    return cases


def can_be_ranked(case, theorem, section):
    i = case.symbols["i"]
    return any(rankings(case.world, case.symbols["favourite"][i], i))


#: For each name: the cases to try, and the independent definition.
TWINS = {
    "bipartite": (lambda *_: graphs(), is_bipartite),
    "few-neighbours": (lambda *_: graphs(), has_few_neighbours),
    "girth": (lambda *_: graphs(), lambda case, *_: nx.girth(graph_of(case.world)) >= 6),
    "empty-start": (
        lambda *_: states(),
        lambda case, *_: not held_bundles(case) and not case.state.retired,
    ),
    "one-partition": (lambda *_: states(), is_one_partition),
    "in-play": (
        lambda *_: states(),
        lambda case, *_: case.state.retired.isdisjoint(held_bundles(case)),
    ),
    "complete": (
        lambda *_: states(),
        lambda case, *_: {*held_bundles(case), *case.state.retired} == case.world.bundles,
    ),
    "efx": (
        lambda *_: states(),
        lambda case, *_: definitions.is_efx(case.world.instance, allocation_of(case)),
    ),
    "pairs-are-split": (splits, are_split),
    "agents-have-ranks": (lambda *_: ranks(), are_ranked),
    "single-goods": (nearly_single_goods, are_single_goods),
    "can-be-split": (lambda *_: single_pairs(), can_be_split),
    "ranks": (lambda *_: ranks(), can_be_ranked),
}
#: The goods of a pair can always be split for these theorems, which is what their link proves.
ALWAYS_TRUE = {("can-be-split", 2, 4), ("can-be-split", 3, 4)}
#: Their twins ignore the theorem and the section, so each formula is tried once.
SAME_EVERYWHERE = {"empty-start", "one-partition", "in-play", "complete", "efx", "single-goods"}
STATEMENTS = {each.name: each for each in LIBRARY.statements}
THEOREMS = {name: each for name, each in STATEMENTS.items() if name.startswith("theorem-")}
#: Shared, as it reads each statement only once, and reading is most of the cost here.
READER = Elaborator()


def part_of(statement, part, reading=REPAIRED):
    return READER.read(STATEMENTS[statement], reading).ir[part]


def stated(theorem, section, reading=REPAIRED):
    """What a theorem assumes and concludes, from goods to bundles and from there to the end."""

    def link(step):
        return part_of(f"goods-to-bundles-{theorem}", f"section-{section}-{step}", reading)

    route = part_of(f"theorem-{theorem}", f"section-{section}", reading)
    hypotheses, splitting = link("hypotheses"), link("splits")
    assert hypotheses.ensures == route.given
    formulas = [*hypotheses.requires, *route.ensures, splitting.requires[0], *splitting.ensures]
    if theorem == 2:
        formulas += link("ranks").ensures
    return formulas


def evaluate(formula, case):
    return Evaluator(case.world, {X.allocated.data: case.state, **case.symbols})(formula)


def test_every_theorem_and_all_that_it_states_has_a_twin():
    routes = {
        (name, part)
        for name, theorem in THEOREMS.items()
        for part, claim in READER.read(theorem, REPAIRED).written.items()
        if isinstance(claim, Route)
    }
    assert routes == {(f"theorem-{t}", f"section-{s}") for t, s in instances.ROUTES}
    assert {formula.label for route in instances.ROUTES for formula in stated(*route)} == set(TWINS)


@pytest.mark.slow
def test_the_theorems_state_the_same_in_both_readings():
    assert all(stated(*route, AS_WRITTEN) == stated(*route) for route in instances.ROUTES)


@pytest.mark.parametrize(("theorem", "section"), instances.ROUTES)
def test_the_docs_state_each_theorem_as_it_is_proved(theorem, section):
    hypotheses = part_of(f"goods-to-bundles-{theorem}", f"section-{section}-hypotheses")
    route = part_of(f"theorem-{theorem}", f"section-{section}")
    assert hypotheses.ensures == route.given
    graph, *start = (f"`{formula.label}`" for formula in hypotheses.requires)
    end = (f"`{formula.label}`" for formula in route.ensures)
    row = f"| `theorem-{theorem}` | {section} | {graph} | {', '.join(start)} | {', '.join(end)} |"
    assert row in (Path(__file__).parents[2] / "docs/reference/trust.md").read_text(
        encoding="utf-8"
    )


@pytest.mark.parametrize("name", TWINS)
def test_a_stated_definition_agrees_with_its_twin(name):
    cases, twin = TWINS[name]
    uses = {}
    for route in instances.ROUTES:
        for formula in stated(*route):
            if formula.label == name:
                # One formula in two sections may be right for only one of them.
                uses[formula if name in SAME_EVERYWHERE else route] = formula, route
    assert uses
    for formula, route in uses.values():
        spelt_out, seen = without_shortcuts(formula), set()
        for case in cases(*route):
            expected = twin(case, *route)
            assert evaluate(spelt_out, case) == expected, (route, case.symbols, case.state)
            seen.add(expected)
        assert seen == ({True} if (name, *route) in ALWAYS_TRUE else {True, False})


def test_the_conclusions_together_are_a_complete_efx_allocation_of_the_goods():
    ends = {formula.label: without_shortcuts(formula) for formula in stated(1, 4)}
    seen = set()
    for case in states():
        if not (evaluate(ends["one-partition"], case) and evaluate(ends["in-play"], case)):
            continue
        allocation = allocation_of(case)
        checked = check_efx(case.world.instance, allocation)
        assert evaluate(ends["efx"], case) == checked.efx
        # `complete` asks for the bundles without goods as well.
        empty = {b for b in case.world.bundles if not case.world.goods[b]}
        left = empty - case.state.retired - case.state.allocated
        assert evaluate(ends["complete"], case) == (checked.complete and not left)
        seen.add((checked.efx, checked.complete, checked.orientation))
    assert seen == set(product([True, False], repeat=3))


def test_the_states_include_strong_envy_of_an_agent_who_is_no_neighbour():
    """So `efx` weakened to neighbours differs from its twin."""

    def only_strangers_are_envied(case):
        world = case.world
        violations = check_efx(world.instance, allocation_of(case)).violations
        return violations and not any(
            graph_of(world).has_edge(v.agent, v.envies) for v in violations
        )

    assert any(only_strangers_are_envied(case) for case in states() if is_one_partition(case, 1, 4))


def test_the_twin_of_efx_catches_a_definition_that_is_weakened_to_neighbours():
    weakened = for_all(
        AGENTS, lambda i: for_all(neighbours(i), lambda j: X.worth(i) >= drop(i, X.held(j)))
    )
    cases, twin = TWINS["efx"]
    assert any(evaluate(weakened, case) != twin(case) for case in cases())
