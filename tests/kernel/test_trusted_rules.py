"""The axioms and rules hold in random worlds, and fail in the same worlds without any one premise.

The second half is mutation testing. It shows that the worlds are rich enough for the first half to
notice a premise that is lost from the kernel's source.
"""

import ast
import random
from dataclasses import replace
from itertools import product
from pathlib import Path

import pytest

import efx_verify as efx
from efx_specs import matching
from efx_verify import kernel, spec
from efx_verify.kernel.axioms import AXIOMS, THEORIES, THEORY_OF
from efx_verify.kernel.rules import FINITE_SET_RULES, instance_of
from efx_verify.kernel.setting import Setting
from efx_verify.kernel.terms import Value
from efx_verify.kernel.theories import FOR_CHORES
from efx_verify.model.subsets import subsets
from efx_verify.prover.witnesses import require_axioms
from efx_verify.semantics.evaluator import Evaluator
from variants import conclusions, variants
from worlds import (
    CLASSES,
    SPEC_SETTINGS,
    random_state,
    random_subset,
    random_value,
    some_worlds,
    without_shortcuts,
    worlds_in,
)

X = spec.State.named("X")
i = spec.Agent.named("i")
S, T = map(spec.Bundles.named, "ST")
U, V, W, Y = map(spec.Agents.named, "UVWY")
R = spec.Family("R")


def key(b):
    return [spec.value(i, b), T.has(b)]


def condition(A):
    """It is not closed under subsets or supersets, and may hold of no set."""
    return (spec.count(A & W) == spec.count(U)).called("condition")


def apart(A, B):
    """It may fail of the empty sets, and of two agents together though not of either alone."""
    fits = (A <= V) & (B <= W) & (spec.count(A | B) < spec.count(U))
    return ((A & B).is_empty() & fits).called("condition")


#: Each rule, by the name of its function, at arguments that are as free as can be.
RULES = {
    "has_maximum": spec.has_maximum(S, key),
    "has_minimum": spec.has_minimum(S, key),
    "has_largest": spec.has_largest(V, condition, lambda A: [spec.count(A)]),
    "has_cycle": spec.has_cycle(V, lambda k, other: (~(R(k) <= R(other))).called("arc")),
    "has_minimal": spec.has_minimal(V, condition),
    "maximal": spec.maximal(2, apart)[1],
    "small": spec.small(2, S),
    "tally": spec.tally([U, V], [W, Y]),
    "injection": spec.injection(V, S, lambda k, b: R(k).has(b)),
}
#: The other kind of set, and other numbers of arguments.
MORE_INSTANCES = {
    "has_maximum of agents": spec.has_maximum(V, lambda k: [W.has(k), spec.value(k, S)]),
    "has_minimum of agents": spec.has_minimum(V, lambda k: [W.has(k), spec.value(k, S)]),
    "has_largest of bundles": spec.has_largest(
        S & spec.incident(i), spec.non_parallel, lambda A: [spec.value(i, A), spec.count(A)]
    ),
    "has_cycle with loops": spec.has_cycle(V, lambda k, other: U.has(k) & W.has(other)),
    "has_minimal of bundles": spec.has_minimal(S, lambda A: spec.value(i, A) > spec.value(i, T)),
    "has_maximum of cycles": spec.has_maximum(spec.CYCLES, lambda C: [spec.count(C.agents & V)]),
    "maximal of one set": spec.maximal(1, condition)[1],
    "small of agents": spec.small(0, V) & spec.small(1, V),
    "tally of bundles": spec.tally([S], [T]) & spec.tally([S, T, S], [S | T, S]),
    "injection into agents": spec.injection(S, V, lambda b, k: R(k).has(b)),
}
TRUSTED = AXIOMS | RULES
#: How many values of its variables are tried in each world, to find that a formula is false.
ROUNDS = 50

ASKS_MORE = "it makes a premise harder to meet"
PROMISES_LESS = "it widens the choice of what is said to exist, or loosens a bound on it"
REMOVES_NOTHING = "it also lets nothing be removed, which leaves no less"
_MORE_DIFFERENT = ["g beyond S", "pair(g) for pair(g) & S", "S for pair(g) & S"]
_MORE_APART = ["pair(b) for pair(b) & T", "T for pair(b) & T"]
_MORE_GOODS = [
    "S & incident(i) for (S & incident(i)) - dummies",
    "S for S & incident(i)",
    "incident(i) for S & incident(i)",
]


def _sides(left, operator, right, place=""):
    """The names of the two variants that keep one side of a union or an intersection."""
    return [f"{side} for {left} {operator} {right}{place}" for side in (left, right)]


#: The variants that are true as well, and why. They are listed exactly, so that changing the source
#: to one of them fails too. Chores share the list of goods.
STILL_TRUE = {
    "a bundle has two ends": {PROMISES_LESS: ["x beyond ends(b)", "y beyond ends(b)"]},
    "neighbours share a bundle": {PROMISES_LESS: ["x beyond incident(i)"]},
    **{
        f"counts of {kind} {law}": {PROMISES_LESS: listed}
        for kind, A, B, x in (("agents", "V", "W", "i"), ("bundles", "S", "T", "b"))
        for law, listed in {
            "add up": [*_sides(A, "|", B), *_sides(A, "&", B, " #2")],
            "fall by what is removed": [f"{A} for {A} - {B} #2", *_sides(A, "&", B, " #2")],
            "rise by 1 for a new member": _sides(A, "|", f"set({x})"),
            "fall by 1 for a member": [f"{A} for {A} - set({x}) #2"],
        }.items()
    },
    "a union is worth each part": {PROMISES_LESS: ["S for S | T", "T for S | T #2"]},
    "a difference is worth no more": {PROMISES_LESS: ["S for S - T"]},
    "one more good can be removed again": {PROMISES_LESS: _sides("S", "|", "set(b)")},
    "a removal leaves at least drop_largest": {PROMISES_LESS: ["S for S - set(b)"]},
    "a union is worth at most its parts": {PROMISES_LESS: _sides("S", "|", "T")},
    "a difference loses at most what is removed": {PROMISES_LESS: ["S for S - T"]},
    "a set of worthless bundles is worthless": {PROMISES_LESS: ["b beyond S"]},
    "the largest good can still be removed from a union": {
        PROMISES_LESS: _sides("S", "|", "T"),
    },
    "what is removed from both can be put back": {
        ASKS_MORE: ["b beyond U", *_MORE_APART, "S for S - U"]
    },
    "a disjoint union is worth its parts": {
        ASKS_MORE: [*_sides("S", "&", "T"), "b beyond S", *_MORE_APART]
    },
    "a difference loses what is removed": {ASKS_MORE: ["b beyond T", *_sides("pair(b)", "&", "S")]},
    "values are modular": {
        ASKS_MORE: ["b beyond S", *_MORE_APART],
        PROMISES_LESS: [*_sides("S", "|", "T"), *_sides("S", "&", "T", " #2")],
    },
    "values are normalised": {ASKS_MORE: _MORE_GOODS},
    "values are monotone": {ASKS_MORE: _MORE_GOODS},
    "removing the only good leaves nothing": {ASKS_MORE: ["S for S - dummies"]},
    "more goods leave more": {ASKS_MORE: ["S for S - dummies"]},
    "drop is the most that a removal leaves": {
        ASKS_MORE: _MORE_DIFFERENT,
        PROMISES_LESS: ["g beyond S #3", "S for S - set(g) #2"],
    },
    "more goods leave more without the largest": {ASKS_MORE: _MORE_GOODS},
    "any one good may be the largest": {
        ASKS_MORE: [
            *_MORE_GOODS,
            "(S & incident(i)) - dummies for ((S & incident(i)) - dummies) - set(b)",
        ]
    },
    "drop_largest is the least that a removal leaves": {
        ASKS_MORE: _MORE_DIFFERENT,
        PROMISES_LESS: ["g beyond S #3", "S for S - set(g)"],
        REMOVES_NOTHING: ["singles for singles - dummies", "g beyond S #2"],
    },
    "some removal leaves drop": {PROMISES_LESS: ["g beyond S", "S for S - set(g)"]},
    "some removal leaves drop_largest": {PROMISES_LESS: ["g beyond S"]},
    "values are subadditive": {ASKS_MORE: ["S for S | T", "T for S | T"]},
    "values are cancelable": {
        ASKS_MORE: ["U for U & T", "T for U & T", "b beyond U", *_MORE_APART],
        PROMISES_LESS: ["S for S | U", "U for S | U"],
    },
    "values are superadditive": {
        ASKS_MORE: ["S for S & T", "T for S & T", "b beyond S", *_MORE_APART]
    },
    "a best set has one bundle of each pair": {PROMISES_LESS: ["x beyond pair(b)"]},
    "no non-parallel set beats a best set": {
        ASKS_MORE: [
            *(name + place for place in ("", " #2", " #3") for name in _MORE_GOODS),
            "b beyond (S & incident(i)) - dummies",
            "c beyond pair(b)",
        ]
    },
    "has_maximum": {PROMISES_LESS: ["x beyond S"]},
    "has_minimum": {PROMISES_LESS: ["x beyond S"]},
    "has_largest": {PROMISES_LESS: ["W beyond V"]},
    "has_cycle": {ASKS_MORE: ["i beyond V", "j beyond V #2"]},
    "has_minimal": {PROMISES_LESS: ["W beyond V"]},
    "small": {
        ASKS_MORE: [
            "x beyond S",
            "x beyond S - set(x)",
            "S for S - set(x)",
            "S - set(x) for (S - set(x)) - set(x)",
            "S for S - set(x) #2",
        ]
    },
    "injection": {
        ASKS_MORE: [
            *("x beyond V" + place for place in ("", " #2", " #3", " #4")),
            "y beyond S #2",
            "x beyond where(x, V, y in R(x))",
            "where(x, V, y in R(x)) for where(x, V, y in R(x)) - set(x)",
            "without the filter y in R(x)",
            "without the filter y in R(x) #2",
        ]
    },
}


def near_one_pair(rng, world):
    """Draws an end of one pair and a few of its bundles, so that the values bear on each other."""
    bundles = sorted(rng.choice(world.pair))
    its_ends = sorted(world.ends[bundles[0]])

    def draw(rng, world, kind):
        if kind is spec.Bundles:
            return frozenset(rng.choices(bundles, k=rng.choice([0, 1, 1, 1, 2])))
        members = {spec.Agent: its_ends, spec.Bundle: bundles}.get(kind)
        return rng.choice(members) if members else random_value(rng, world, kind)

    return draw


def cases(formula, settings, rounds):
    """An evaluator for each world of the settings, with random values, so many times over."""
    rng = random.Random(0)
    variables = sorted(formula.variables, key=lambda variable: variable.data)
    has_family = any(symbol.op == "family" for symbol in formula.symbols)
    for _, setting in product(range(rounds), settings):
        for world in worlds_in(setting):
            draw = rng.choice([random_value, near_one_pair(rng, world)])
            values = {v.data: draw(rng, world, type(v)) for v in variables}
            sets = [v.data for v in variables if type(v) is spec.Bundles]
            if len(sets) > 1 and rng.randrange(3) == 0:  # a bound is tight at such a union
                union, *parts = rng.sample(sets, len(sets))
                values[union] = frozenset().union(*map(values.get, parts))
            if has_family:
                values["R"] = [random_subset(rng, world.bundles) for _ in world.agents]
            yield Evaluator(world, values)


def settings_of(name):
    return list(filter(THEORY_OF.get(name, FINITE_SET_RULES).applies_to, SPEC_SETTINGS))


def widest_settings_of(name):
    """Its widest setting, and the multigraphs of that."""
    widest = settings_of(name)[0]
    return list(dict.fromkeys([widest, replace(widest, ends=2)]))


def holds(formula, settings, rounds=ROUNDS):
    return all(evaluate(formula) for evaluate in cases(formula, settings, rounds))


@pytest.mark.parametrize("name", TRUSTED | MORE_INSTANCES)
def test_it_holds_in_each_of_its_settings(name):
    assert holds(without_shortcuts((TRUSTED | MORE_INSTANCES)[name]), settings_of(name), rounds=3)


@pytest.mark.parametrize("name", TRUSTED)
def test_it_holds_where_it_fails_without_any_one_premise(name):
    formula = TRUSTED[name]
    survivors = variants(formula)
    listed = STILL_TRUE.get(name.removesuffix(FOR_CHORES), {}).values()
    expected = {each for group in listed for each in group}
    for count, evaluate in enumerate(cases(formula, widest_settings_of(name), rounds=200)):
        assert evaluate(formula)
        # Those that are listed are true, so a few worlds are spent on them, and the rest are not.
        tried = survivors.keys() - (expected if count >= 60 else set())
        for each in tried:
            if not evaluate(survivors[each]):
                del survivors[each]
        if not tried and count >= 120:
            break
    assert set(survivors) == expected


def next_wider(setting):
    """The settings that differ from this one in one way, and that it does not cover."""
    wider = {"additive": ["subadditive", "cancelable"], "monotone": []}
    yield from (replace(setting, valuations=v) for v in wider.get(setting.valuations, ["monotone"]))
    yield replace(setting, items="chores" if setting.items == "goods" else "goods")


@pytest.mark.parametrize("theory", THEORIES, ids=lambda theory: theory.name)
def test_a_theory_fails_just_outside_its_settings(theory):
    """So the worlds of different settings do differ, and no theory could be offered more widely."""
    setting = theory.settings[0]
    everything = spec.all_of(*theory.axioms.values())
    if any(isinstance(term, Value) for term in everything.walk()):
        assert theory.settings == (setting,)
        for outside in next_wider(setting):
            assert not all(holds(axiom, [outside]) for axiom in theory.axioms.values()), outside
    elif setting.ends == 2:
        assert not any(holds(axiom, [Setting("any")]) for axiom in theory.axioms.values())
    else:
        assert all(map(theory.applies_to, SPEC_SETTINGS))


def classes_of(table):
    """The classes of a table of values, straight from their definitions."""
    pairs = list(product(table, repeat=2))
    tests = {
        "monotone": all(0 <= table[A] <= table[A | B] for A, B in pairs),
        "subadditive": all(table[A | B] <= table[A] + table[B] for A, B in pairs),
        "cancelable": all(
            table[A | {g}] <= table[B | {g}]
            for A, B in pairs
            if table[A] <= table[B]
            for g in max(table, key=len) - A - B
        ),
        "additive": all(table[A | B] == table[A] + table[B] for A, B in pairs if not A & B),
    }
    return {name for name, is_met in tests.items() if is_met}


@pytest.mark.parametrize("valuations", CLASSES)
def test_the_worlds_are_of_their_class_and_of_no_other(valuations):
    goods, chores = (worlds_in(Setting("any", valuations, items)) for items in ("goods", "chores"))
    tables = [v.table for world in goods for v in world.instance.valuations.values()]
    costs = [v.table for world in chores for v in world.instance.valuations.values()]
    assert costs == [{A: -worth for A, worth in table.items()} for table in tables]
    shared = set.intersection(*(classes_of(table) for table in tables if len(table) <= 16))
    assert shared == (set(CLASSES) if valuations == "additive" else {"monotone", valuations})


def test_the_worlds_have_the_odd_cases():
    worlds = worlds_in(Setting("any"))
    assert {len(world.agents) for world in worlds} == {1, 2, 3, 4}
    assert {len(ends) for world in worlds for ends in world.ends} >= {0, 1, 2, 3}
    assert {len(goods) for world in worlds for goods in world.goods} >= {0, 1, 2}
    assert any(world.pair != world.partition for world in worlds)


def test_an_instance_of_an_axiom_has_its_arguments_in_the_order_of_the_names():
    """The arguments are the axiom's own variables, exchanged, so all are replaced at once."""
    instance = instance_of("values are subadditive", i, T, S, S & T)
    bound = spec.value(i, S & T) <= spec.value(i, T) + spec.value(i, S)
    assert instance.args[0] is spec.implies(S & T <= T | S, bound)
    with pytest.raises(TypeError):
        instance_of("values are subadditive", S, i, T, T)
    with pytest.raises(ValueError, match="shorter"):
        instance_of("values are subadditive", i, S, T)


@pytest.mark.parametrize("name", [f"{stem}@{height}" for stem in "xyWij" for height in range(3)])
def test_a_rule_captures_no_variable_of_its_arguments(name):
    """The search builds rules from subterms, in which a binder's variable is free."""
    k, A = spec.Agent.make("var", data=name), spec.Agents.make("var", data=name)
    rules = [
        (k, 0, spec.has_maximum(spec.AGENTS, lambda x: [x != k])),
        (k, 0, spec.has_minimum(spec.AGENTS, lambda x: [x == k])),
        (k, 0, spec.small(1, spec.AGENTS - spec.Agents.of(k))),
        (k, 0, spec.injection(spec.AGENTS, spec.Agents.of(k), lambda x, y: y == k)),
        (k, 0, spec.has_cycle(spec.AGENTS, lambda x, y: (x == k) | (y == k))),
        (A, frozenset(), spec.has_largest(spec.AGENTS, A.__ne__, lambda B: [spec.count(B - A)])),
    ]
    # The evaluator tells variables apart by name alone, so this one is of the binder's sort.
    if name.startswith("W"):
        rules.append((A, frozenset(), spec.has_minimal(spec.AGENTS, A.__ne__)))
    else:
        rules.append((k, 0, spec.has_minimal(spec.AGENTS, lambda B: B.has(k))))
    for variable, value, rule in rules:
        assert variable in rule.symbols
        assert all(Evaluator(world, {name: value})(rule) for world in some_worlds()[:10])


def test_no_conclusion_is_lost():
    """A formula with fewer conclusions is still true, so the worlds cannot notice this."""
    counts = {name: conclusions(formula) for name, formula in TRUSTED.items()}
    for name in [name for name in counts if name.endswith(FOR_CHORES)]:
        assert counts.pop(name) == counts[name.removesuffix(FOR_CHORES)]
    assert {name: number for name, number in counts.items() if number > 1} == {
        "neighbours share a bundle": 3,
        "removing a good adds no value": 2,
        "drop is the most that a removal leaves": 2,
        "removing the largest good adds no value": 2,
        "drop_largest is the least that a removal leaves": 2,
        "a union is worth each part": 2,
        "what is removed from both can be put back": 2,
        "a disjoint union is worth its parts": 2,
        "a difference loses what is removed": 2,
        "values are modular": 3,
        "values are cancelable": 2,
        "values are superadditive": 2,
        "a best set has one bundle of each pair": 3,
        "no non-parallel set beats a best set": 2,
        **{
            f"counts of {kind} {law}": 2
            for kind in ("agents", "bundles")
            for law in (
                "start at 0",
                "are 1 for one",
                "add up",
                "fall by what is removed",
                "rise by 1 for a new member",
                "fall by 1 for a member",
            )
        },
        "has_maximum": 2,
        "has_minimum": 2,
        "has_largest": 2,
        "has_cycle": 3,
        "has_minimal": 2,
        "maximal": 3,
        "tally": 5,
        "injection": 2,
    }


def test_the_variants_include_nested_premises_side_conditions_and_domains():
    formula = spec.implies(
        V.has(i), spec.for_all(S - T, lambda b: spec.implies(R(i).has(b), T.has(b)))
    )
    assert list(variants(formula)) == [
        "without i in V",
        "without ~forall(b, S - T, ~((b in R(i)) & ~(b in T)))",
        "b beyond S - T",
        "S for S - T",
        "without b in R(i)",
        "without ~(b in T)",
    ]


def test_every_rule_is_tested_here():
    """A formula is assumed without proof only if it is marked "valid", so find all who mark one."""
    markers, rules = set(), set()
    for path in Path(kernel.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.FunctionDef):
                calls = [ast.unparse(c) for c in ast.walk(node) if isinstance(c, ast.Call)]
                if any(".make('valid'" in call for call in calls):
                    markers.add(node.name)
                if any(call.startswith("_rule(") for call in calls):
                    rules.add(node.name)
    assert markers == {"_rule", "cited", "in_place_of"}
    assert rules == {*RULES, "instance_of"}
    assert set(STILL_TRUE) <= set(TRUSTED)


def test_the_check_of_a_witness_notices_a_false_axiom(monkeypatch):
    rng = random.Random(0)
    situations = [(world, random_state(rng, world)) for world in some_worlds()[:5]]
    for situation in situations:
        require_axioms(*situation)
    monkeypatch.setitem(AXIOMS, "false", spec.drop(i, S) >= spec.value(i, S))
    monkeypatch.setitem(THEORY_OF, "false", THEORY_OF["no value is negative"])
    with pytest.raises(efx.SolverError, match="the axiom 'false'"):
        for situation in situations:
            require_axioms(*situation)


def test_the_matching_shortcut_meets_its_formula():
    rng, seen = random.Random(0), set()
    choose = matching.match(X, W).choose
    formula = without_shortcuts(choose)
    assert formula is not choose
    for world in some_worlds():
        if any(len(own) == 1 for own in world.incident):
            continue
        two = [rng.sample(sorted(own), 2) if own else [] for own in world.incident]
        top, second = (tuple(frozenset(pair[k : k + 1]) for pair in two) for k in range(2))
        for members in subsets(world.agents):
            run = Evaluator(world, {"top": top, "second": second, "W": members})
            assert run(choose) == run(formula)
            seen.add((run(matching.is_matching(W)), run(formula)))
    assert seen == {(True, True), (True, False), (False, False)}
