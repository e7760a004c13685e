"""Each entry of the language's tables means what docs/reference/specs.md says, in random worlds.

Each twin is written from the manual, in plain Python, and values goods through the instance.
"""

import inspect
import operator
import random
from dataclasses import replace
from itertools import combinations, permutations
from pathlib import Path

import pytest

import definitions
import signed_instances
from efx_specs.numbered_properties import numbered_properties
from efx_verify import check, load, spec
from efx_verify.kernel.model import ONE_ITEM_EACH, is_allocation
from efx_verify.kernel.setting import Setting
from efx_verify.kernel.terms import in_order, substitute
from efx_verify.model.subsets import subsets
from efx_verify.semantics.evaluator import Evaluator
from efx_verify.semantics.world import Partition, Snapshot, World
from efx_verify.spec import AGENTS, BUNDLES, Agent, Agents, Bundle, Bundles, count, value
from efx_verify.spec.settings import in_setting
from worlds import (
    random_bundles,
    random_state,
    random_value,
    some_worlds,
    without_shortcuts,
    worlds_in,
)

MANUAL = (Path(__file__).parents[2] / "docs/reference/specs.md").read_text(encoding="utf-8")
X = spec.State.named("X")
i, j = map(Agent.named, "ij")
b = Bundle.named("b")
S, T = map(Bundles.named, "ST")
V, W = map(Agents.named, "VW")
R = spec.Family("R")
C = spec.Cycle.named("C")
DONE, TURN = spec.Variable("done", Agents), spec.Variable("turn", Agent)
p, q = V.has(i), S.has(b)


class Case:
    """A world, a state and values for the variables above, with the manual's words for them."""

    def __init__(self, rng, world):
        self.world, self.agents, self.bundles = world, world.agents, world.bundles
        self.X = random_state(rng, world)
        self.held, self.retired = self.X.held, self.X.retired
        self.allocated = set().union(*self.held)
        self.free = self.bundles - self.retired - self.allocated
        self.R = [random_bundles(rng, world) for _ in world.agents]
        for variable in (i, j, b, S, T, V, W):
            setattr(self, variable.data, random_value(rng, world, type(variable)))
        self.p, self.q = self.i in self.V, self.b in self.S
        self.C, self.done, self.turn = (
            random_value(rng, world, kind) for kind in (spec.Cycle, Agents, Agent)
        )
        self.X = replace(self.X, variables=(("done", self.done), ("turn", self.turn)))
        self.next = {k: k for k in self.agents} | dict(
            zip(self.C, self.C[1:] + self.C[:1], strict=True)
        )

    def evaluate(self, term):
        return Evaluator(self.world, vars(self))(term)

    def goods(self, bundles):
        return {good for x in bundles for good in self.world.goods[x]}

    def v(self, agent, bundles, without=None):
        goods = self.goods(bundles) - {without}
        return self.world.instance.value(self.world.agent_names[agent], goods)

    def at(self, *agents):
        return {x for x in self.bundles if set(agents) <= self.world.ends[x]}

    def neighbours(self, agent):
        return {k for k in self.agents - {agent} if self.at(agent, k)}

    def pairs(self, bundles):
        return {self.world.ends[x] for x in bundles}

    def non_parallel(self, bundles):
        return len(self.pairs(bundles)) == len(bundles)

    def best(self, agent, pool):
        own = self.at(agent) & pool
        sets = (some for size in range(4) for some in combinations(own, size))
        return max(self.v(agent, some) for some in sets if self.non_parallel(some))

    def is_best(self, bundles, agent, pool):
        one_of_each = self.non_parallel(bundles) and self.pairs(bundles) == self.pairs(pool)
        return bundles <= pool and one_of_each and self.v(agent, bundles) == self.best(agent, pool)

    def worth(self, agent):
        return self.v(agent, self.held[agent])

    def enviers(self, agent):
        return {k for k in self.agents if self.v(k, self.held[agent]) > self.worth(k)}

    def envied(self):
        return {k for k in self.agents if self.enviers(k)}

    def near_non_envied(self, agent):
        return not {agent, *self.neighbours(agent)} <= self.envied()

    def allocation(self):
        return {self.world.agent_names[k]: self.goods(self.held[k]) for k in self.agents}

    def is_efx(self):
        return definitions.is_efx(self.world.instance, self.allocation())

    def meets(self, notion):
        return definitions.meets(self.world.instance, self.allocation(), notion)

    def removals(self):
        """What is left of S for i without each item, from the smallest change to the largest."""
        left = [self.v(self.i, self.S, item) for item in self.goods(self.S)]
        return sorted(left, key=lambda rest: abs(self.v(self.i, self.S) - rest)) or [0]

    def is_one_item_each(self):
        items = [item for goods in self.world.goods for item in goods]
        return all(len(goods) == 1 for goods in self.world.goods) and len(set(items)) == len(items)

    def is_orientation(self):
        return all(self.held[k] <= self.at(k) for k in self.agents)

    def own_pool(self, agent):
        return self.free & self.at(agent) | self.held[agent]

    def envied_pool(self, agent, envier):
        return self.free & self.at(agent) | self.held[envier] & self.at(agent, envier)

    def property_4(self, section):
        for k in self.agents:
            if self.enviers(k):
                offers = [self.best(k, self.envied_pool(k, other)) for other in self.enviers(k)]
            elif section == 3:
                offers = [self.v(k, self.free)]
            else:
                offers = [self.best(k, self.own_pool(k))]
            if max(offers) > self.worth(k):
                return False
        return True


CASES = [Case(random.Random(seed), world) for seed, world in enumerate(some_worlds() * 5)]

#: By the name in the manual, and after a space which use of it: a term, and what it should be.
MEANINGS = {
    "== of agents": (i == j, lambda c: c.i == c.j),
    "!= of agents": (i != j, lambda c: c.i != c.j),
    "AGENTS": (AGENTS, lambda c: c.agents),
    "neighbours": (spec.neighbours(i), lambda c: c.neighbours(c.i)),
    "ends": (spec.ends(b), lambda c: c.world.ends[c.b]),
    "BUNDLES": (BUNDLES, lambda c: c.bundles),
    "DUMMIES": (spec.DUMMIES, lambda c: {x for x in c.bundles if not c.goods([x])}),
    "SINGLES": (spec.SINGLES, lambda c: {x for x in c.bundles if len(c.goods([x])) < 2}),
    "incident": (spec.incident(i), lambda c: c.at(c.i)),
    "between": (spec.between(i, j), lambda c: c.at(c.i, c.j)),
    "pair": (spec.pair(b), lambda c: c.at(*c.world.ends[c.b])),
    "partition": (spec.partition(b), lambda c: c.world.partition[c.b]),
    "of": (Agents.of(i, j), lambda c: {c.i, c.j}),
    "where": (S.where(T.has), lambda c: c.S & c.T),
    "is_empty": (S.is_empty(), lambda c: not c.S),
    "| of sets": (S | T, lambda c: c.S | c.T),
    "& of sets": (S & T, lambda c: c.S & c.T),
    "- of sets": (S - T, lambda c: c.S - c.T),
    "<= of sets": (S <= T, lambda c: c.S <= c.T),
    "== of sets": (S == T, lambda c: c.S == c.T),
    "either": (spec.either(p, S, T), lambda c: c.S if c.p else c.T),
    "value": (value(i, S), lambda c: c.v(c.i, c.S)),
    "value of a bundle": (value(i, b), lambda c: c.v(c.i, [c.b])),
    "drop": (spec.drop(i, S), lambda c: max([0, *(c.v(c.i, c.S, g) for g in c.goods(c.S))])),
    "best_set": (value(i, spec.best_set(i, T)), lambda c: c.best(c.i, c.T)),
    "count": (1 + count(S) + 5 * count(V) * 2, lambda c: 1 + len(c.S) + 10 * len(c.V)),
    **{
        f"{relation.__name__} of counts": (
            relation(count(S), count(V)),
            lambda c, relation=relation: relation(len(c.S), len(c.V)),
        )
        for relation in (
            operator.lt,
            operator.le,
            operator.eq,
            operator.ne,
            operator.ge,
            operator.gt,
        )
    },
    **{f"at_most {k}": (spec.at_most(k, S), lambda c, k=k: len(c.S) <= k) for k in range(4)},
    "at_most -1": (spec.at_most(-1, S) | p, lambda c: c.p),
    "for_all": (spec.for_all(S, T.has), lambda c: c.S <= c.T),
    "exists": (spec.exists(S, T.has), lambda c: bool(c.S & c.T)),
    "for_all subsets": (spec.for_all(spec.Subsets(V), lambda A: A != W), lambda c: not c.W <= c.V),
    "exists a subset": (spec.exists(spec.Subsets(V), lambda A: A == W), lambda c: c.W <= c.V),
    "all_of": (spec.all_of(p, spec.all_of()) & q, lambda c: c.p and c.q),
    "any_of": (spec.any_of(~p, spec.any_of()) | q, lambda c: not c.p or c.q),
    "implies": (spec.implies(p, q), lambda c: c.q or not c.p),
    "iff": (spec.iff(p, q), lambda c: c.p == c.q),
    "called": (p.called("name"), lambda c: c.p),
    "because": (p.because(q), lambda c: c.p),
    "with_shortcut": (spec.with_shortcut(p, lambda: False), lambda c: c.p),
    "non_parallel": (spec.non_parallel(S), lambda c: c.non_parallel(c.S)),
    "covers": (spec.covers(S, T), lambda c: c.pairs(c.T) <= c.pairs(c.S)),
    "is_best_set": (spec.is_best_set(S, i, T), lambda c: c.is_best(c.S, c.i, c.T)),
    "is_best_set within": (spec.is_best_set(S, i, S | T), lambda c: c.is_best(c.S, c.i, c.S | c.T)),
    "is_largest": (
        spec.is_largest(W, V, lambda A: ~A.has(i), lambda A: [count(A & Agents.of(j)), count(A)]),
        lambda c: all((c.j in A, len(A)) <= (c.j in c.W, len(c.W)) for A in subsets(c.V - {c.i})),
    ),
    **{
        f"keys, compared by {relation.__name__}": (
            in_order([count(V), p, q], [count(W), q, T.has(b)], relation is operator.lt),
            lambda c, relation=relation: relation(
                (len(c.V), c.p, c.q), (len(c.W), c.q, c.b in c.T)
            ),
        )
        for relation in (operator.le, operator.lt)
    },
    "held": (X.held(i), lambda c: c.held[c.i]),
    "worth": (X.worth(i), lambda c: c.worth(c.i)),
    "allocated": (X.allocated, lambda c: c.allocated),
    "retired": (X.retired, lambda c: c.retired),
    "in_play": (X.in_play, lambda c: c.bundles - c.retired),
    "unallocated": (X.unallocated, lambda c: c.free),
    "unallocated_at": (X.unallocated_at(i), lambda c: c.free & c.at(c.i)),
    "envies": (spec.envies(X, i, j), lambda c: c.i in c.enviers(c.j)),
    "is_envied": (spec.is_envied(X, j), lambda c: bool(c.enviers(c.j))),
    "envied": (spec.envied(X), Case.envied),
    "near_non_envied": (spec.near_non_envied(X, i), lambda c: c.near_non_envied(c.i)),
    "own_pool": (spec.own_pool(X, i), lambda c: c.own_pool(c.i)),
    "envied_pool": (spec.envied_pool(X, i, j), lambda c: c.envied_pool(c.i, c.j)),
    "efx": (spec.efx(X), Case.is_efx),
    "orientation": (spec.orientation(X), Case.is_orientation),
    "complete": (spec.complete(X), lambda c: not c.free),
    "no_parallel_bundles": (
        spec.no_parallel_bundles(X),
        lambda c: all(map(c.non_parallel, c.held)),
    ),
    "property_1": (
        spec.property_1(X),
        lambda c: c.is_efx() and c.is_orientation() and not c.allocated & c.retired,
    ),
    "property_2": (
        spec.property_2(X),
        lambda c: all(c.v(k, [x]) <= c.worth(k) for k in c.agents for x in c.free),
    ),
    "property_2 of an offer": (
        spec.property_2(X, S),
        lambda c: all(c.v(k, [x]) <= c.worth(k) for k in c.agents for x in c.S),
    ),
    "property_3_1": (
        spec.property_3_1(X),
        lambda c: not any(c.at(*two) for two in permutations(c.envied(), 2)),
    ),
    "property_3_2": (spec.property_3_2(X), lambda c: len(c.envied()) <= len(c.agents) // 2),
    "property_3_3": (
        spec.property_3_3(X),
        lambda c: all(c.near_non_envied(other) for k in c.agents for other in c.enviers(k)),
    ),
    "property_4 in Section 3": (spec.property_4(X, 3), lambda c: c.property_4(3)),
    "property_4 in Section 4": (spec.property_4(X, 4), lambda c: c.property_4(4)),
}


@pytest.mark.parametrize("name", MEANINGS)
def test_a_term_means_what_the_manual_says(name):
    term, twin = MEANINGS[name]
    term, expected = without_shortcuts(term), list(map(twin, CASES))
    assert [case.evaluate(term) for case in CASES] == expected
    assert any(each != expected[0] for each in expected)


#: Cases with any ends, also none, and with one agent or more.
WIDER_CASES = {
    items: [
        Case(random.Random(seed), world)
        for seed, world in enumerate(worlds_in(Setting("any", items=items)) * 6)
    ]
    for items in ("goods", "chores")
}
#: As `MEANINGS`, but the term is made by a function, since it may depend on the setting.
WIDER_MEANINGS = {
    "efx": (lambda: spec.efx(X), lambda c: c.meets("efx")),
    "ef1": (lambda: spec.ef1(X), lambda c: c.meets("ef1")),
    "envy_free": (lambda: spec.envy_free(X), lambda c: c.meets("envy-free")),
    "value": (lambda: 3 * value(i, S), lambda c: 3 * c.v(c.i, c.S)),
    "drop": (lambda: spec.drop(i, S), lambda c: c.removals()[0]),
    "drop_largest": (lambda: spec.drop_largest(i, S), lambda c: c.removals()[-1]),
    "neighbours": (lambda: spec.neighbours(i), lambda c: c.neighbours(c.i)),
    "pair": (
        lambda: spec.pair(b),
        lambda c: {x for x in c.bundles if c.world.ends[x] == c.world.ends[c.b]},
    ),
    "one item each": (lambda: ONE_ITEM_EACH, Case.is_one_item_each),
    "identical_valuations": (
        spec.identical_valuations,
        lambda c: all(len({c.v(k, A) for k in c.agents}) == 1 for A in subsets(c.bundles)),
    ),
    "position": (lambda: spec.position(i), lambda c: sum(k < c.i for k in c.agents)),
    "precedes": (lambda: spec.precedes(i, j), lambda c: c.i < c.j),
    "is_first": (lambda: spec.is_first(i, V), lambda c: sorted(c.V)[:1] == [c.i]),
    "either of agents": (lambda: spec.either(p, i, j), lambda c: c.i if c.p else c.j),
    "agents of a cycle": (lambda: C.agents, lambda c: set(c.C)),
    "next": (lambda: C.next(i), lambda c: c.next[c.i]),
    "previous": (lambda: C.previous(i), lambda c: {v: k for k, v in c.next.items()}[c.i]),
    "CYCLES": (lambda: count(spec.CYCLES), lambda c: {1: 1, 2: 3, 3: 8, 4: 24}[len(c.agents)]),
    "a variable": (lambda: DONE(X), lambda c: c.done),
    "assign": (lambda: DONE(X.assign(DONE, V).assign(DONE, DONE(X) | W)), lambda c: c.done | c.W),
    "assign another": (lambda: TURN(X.assign(TURN, j).assign(DONE, V)), lambda c: c.j),
    "assign unless": (
        lambda: TURN(X.unless(p, X.assign(TURN, j))),
        lambda c: c.j if c.p else c.turn,
    ),
    "a variable after other updates": (
        lambda: DONE(X.assign(DONE, V).give(i, S).give_each(R).rotate(C).retire(T)),
        lambda c: c.V,
    ),
}


@pytest.mark.parametrize("items", WIDER_CASES)
@pytest.mark.parametrize("name", WIDER_MEANINGS)
def test_a_term_means_the_same_with_any_ends_and_for_chores(name, items):
    (write, twin), cases = WIDER_MEANINGS[name], WIDER_CASES[items]
    if name in ("efx", "ef1"):  # the definitions take no good to be in two shares
        cases = [case for case in cases if are_disjoint(case.allocation().values())]
    with in_setting(Setting("any", items=items)):
        term, expected = write(), list(map(twin, cases))
    assert [case.evaluate(term) for case in cases] == expected
    assert any(each != expected[0] for each in expected)


@pytest.mark.parametrize("items", ["goods", "chores"])
def test_the_notions_are_those_of_efx_check(items):
    rng, seen = random.Random(0), set()
    with in_setting(Setting("any", items=items)):
        notions = {"envy-free": spec.envy_free(X), "efx": spec.efx(X), "ef1": spec.ef1(X)}
    for _ in range(150):
        instance = load(signed_instances.document(rng, items, rng.randint(2, 3), rng.randint(1, 5)))
        groups = {}
        for item in instance.goods:
            groups.setdefault(tuple(sorted(instance.ends(item))), {})[item] = (item,)
        world = World(instance, instance.agents, [Partition(*group) for group in groups.items()])
        holders = [rng.randrange(len(world.agents)) for _ in world.bundles]
        held = (
            frozenset(x for x in world.bundles if holders[x] == k) for k in sorted(world.agents)
        )
        state = Snapshot(tuple(held))
        found = [Evaluator(world, {"X": state})(formula) for formula in notions.values()]
        assert found == [check(instance, world.allocation(state), claim=n).holds for n in notions]
        seen.add(sum(found))
    assert seen == {0, 1, 2, 3}


def test_the_store_of_an_update_has_what_its_variables_are_read_as():
    Y = X.assign(DONE, V).unless(p, X.assign(TURN, j).assign(TURN, C.next(TURN(X))))
    for case in WIDER_CASES["goods"]:
        after = Evaluator(case.world, vars(case)).snapshot(Y)
        expected = (case.done, case.next[case.turn]) if case.p else (case.V, case.turn)
        assert after.variables == tuple(zip(("done", "turn"), expected, strict=True))
        assert (case.evaluate(DONE(Y)), case.evaluate(TURN(Y))) == expected


def test_every_function_of_terms_is_in_the_manual_and_has_a_twin():
    twins = {name.split()[0] for name in MEANINGS | WIDER_MEANINGS}
    for name in spec.__all__:
        function = getattr(spec, name)
        if inspect.isfunction(function) and function.__module__.endswith(
            ("kernel.terms", "kernel.model", "kernel.rules", "spec.properties")
        ):
            assert f"`{name}(" in MANUAL or f" {name}(" in MANUAL, name
            # The rules are true in every world, and are tested with the kernel.
            assert name in twins or "_rule(" in inspect.getsource(function), name


def test_is_largest_does_not_say_that_the_set_is_a_candidate():
    """Any set with a large enough key will do, also outside the pool or against the condition."""
    claim = spec.is_largest(AGENTS, Agents.of(), lambda A: A.is_empty(), lambda A: [count(A)])
    assert all(case.evaluate(claim) for case in CASES)


def test_property_4_in_the_rare_states_where_the_sections_differ():
    seen, formulas = set(), {section: spec.property_4(X, section) for section in (3, 4)}
    for seed, world in enumerate(some_worlds() * 50):
        case = Case(random.Random(seed), world)
        expected = {section: case.property_4(section) for section in formulas}
        assert {section: case.evaluate(formulas[section]) for section in formulas} == expected
        seen.add((expected[3], expected[4]))
    assert len(seen) == 4


def test_property_4_lets_an_envied_agent_prefer_two_parallel_free_bundles():
    goods = {"x": ["a", "b"], "y": ["b", "c"], "z": ["b", "c"]}
    values = {"a": {"x": 1}, "b": {"x": 3, "y": 2, "z": 2}, "c": {"y": 0, "z": 0}}
    instance = load({"format": "efx-instance/1", "goods": goods, "valuations": values})
    pairs = [Partition(("a", "b"), {"x": ("x",)}), Partition(("b", "c"), {g: (g,) for g in "yz"})]
    b_holds_x = Snapshot((frozenset(), frozenset([0]), frozenset()))
    assert Evaluator(World(instance, "abc", pairs), {"X": b_holds_x})(spec.property_4(X, 3))


def test_the_numbered_properties_are_all_there():
    labels = [formula.label.removeprefix("property-") for formula in numbered_properties(3)]
    assert labels == ["1", "2", "3.1", "3.2", "3.3", "4"]


def test_a_best_set_is_one_of_the_best_sets():
    assert all(c.is_best(c.evaluate(spec.best_set(i, T)), c.i, c.T) for c in CASES)


def giving(held, agent, bundles):
    return [bundles if k == agent else share for k, share in enumerate(held)]


def _two_gifts(c):
    first = giving(c.held, c.i, c.S)
    return [first, giving(first, c.j, c.T)], c.retired


#: An update, and its twin: the shares after each of its steps, and what is retired in the end.
UPDATES = {
    "give": (X.give(i, S), lambda c: ([giving(c.held, c.i, c.S)], c.retired)),
    "give a bundle": (X.give(i, b), lambda c: ([giving(c.held, c.i, {c.b})], c.retired)),
    "give twice": (X.give(i, S).give(j, T), _two_gifts),
    "give_each": (X.give_each(R), lambda c: ([c.R], c.retired)),
    "give_each after give": (
        X.give(i, S).give_each(X.held),
        lambda c: ([giving(c.held, c.i, c.S), c.held], c.retired),
    ),
    "rotate": (
        X.give(i, S).rotate(C),
        lambda c: (
            [first := giving(c.held, c.i, c.S), [first[c.next[k]] for k in sorted(c.agents)]],
            c.retired,
        ),
    ),
    "assign": (X.give(i, S).assign(DONE, V), lambda c: ([giving(c.held, c.i, c.S)], c.retired)),
    "retire": (X.give(i, S).retire(T), lambda c: ([giving(c.held, c.i, c.S)], c.retired | c.T)),
    "unless": (
        X.give(i, S).unless(p, X.give(j, T).retire(S)),
        lambda c: (
            ([giving(c.held, c.j, c.T)], c.retired | c.S)
            if c.p
            else ([giving(c.held, c.i, c.S)], c.retired)
        ),
    ),
}


def are_disjoint(shares):
    return sum(map(len, shares)) == len(set().union(*shares))


@pytest.mark.parametrize("name", UPDATES)
def test_an_update_is_legal_just_if_each_step_leaves_the_shares_disjoint(name):
    (Y, twin), seen = UPDATES[name], set()
    for case in CASES:
        steps, retired = twin(case)
        legal = all(map(are_disjoint, steps))
        assert case.evaluate(Y.well_formed) == legal
        if legal:
            after = Evaluator(case.world, vars(case)).snapshot(Y)
            assert (list(after.held), after.retired) == (list(steps[-1]), retired)
            assert case.evaluate(Y.allocated) == after.allocated
        seen.add(legal)
    assert seen == {True, False}


def test_an_allocation_has_disjoint_shares_that_make_up_what_is_allocated():
    held = BUNDLES.where(lambda x: spec.exists(AGENTS, lambda k: R(k).has(x)))
    seen = set()
    for allocated in (held, held | S, held - S):
        Y = spec.State(R, allocated, T)
        assert Y.well_formed is is_allocation(Y)
        for case in CASES:
            parts = are_disjoint(case.R), case.evaluate(allocated) == set().union(*case.R)
            assert case.evaluate(Y.well_formed) == all(parts)
            seen.add(parts)
    assert len(seen) == 4


def test_substitution_captures_no_variable():
    """The inner binder is made first, and then has the outer one's variable put beneath it."""
    has_other = spec.exists(AGENTS, lambda x: x != i)
    (bound,) = (~has_other).bound
    assert all(
        Evaluator(case.world, {bound.data: 0})(substitute(has_other, {i: bound})) for case in CASES
    )


@pytest.mark.parametrize(
    "write",
    [
        lambda: value(i, S) <= 1,  # the translation knows no value but 0
        lambda: count(S) <= -1,
        lambda: count(S) <= True,
        lambda: 0 * count(S),
        lambda: 1.5 * count(S),
        lambda: value(i, S) <= count(S),
        lambda: i == b,
        lambda: S | V,
        lambda: S.has(i),
        lambda: spec.either(p, S, V),
        lambda: spec.either(p, i, b),
        lambda: spec.either(p, C, C),
        lambda: C.next(b),
        lambda: X.rotate(V),
        lambda: X.assign(DONE, i),
        lambda: X.assign(V, V),
        lambda: DONE(i),
        lambda: spec.position(i) <= value(i, S),
        lambda: bool(p),
        lambda: spec.property_4(X, 5),
    ],
)
def test_a_term_without_a_meaning_is_refused(write):
    with pytest.raises(TypeError):
        write()
