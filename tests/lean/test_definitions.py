"""The Lean definitions of the notions and classes, evaluated beside `check` and the class tests."""

import re
from dataclasses import replace
from fractions import Fraction
from itertools import product
from random import Random
from typing import get_args

import pytest

import efx_verify as efx
from efx_verify.formats.instances import load_instance
from efx_verify.hunter.profiles import is_profile_of
from efx_verify.lean.classes import conditions
from efx_verify.lean.notions import define
from efx_verify.lean.question import Question
from efx_verify.lean.refutations import decision_procedures
from efx_verify.lean.statements import holds_statement
from efx_verify.lean.text import fixed_text, listed
from efx_verify.model.claims import FairnessClaim, ScaledNotion
from efx_verify.model.notions import NOTIONS
from efx_verify.model.shapes import parse_graph
from efx_verify.model.subsets import subsets
from efx_verify.model.valuation_classes import (
    MIXED_CLASSES,
    ValuationClass,
    is_additive,
    is_in_class,
)
from lean_runs import run_lean

pytestmark = pytest.mark.lean

FACTORS = {"goods": [1, Fraction(2, 3)], "chores": [1, Fraction(3, 2)], "mixed": [1]}
#: A profile is a table for each agent, in which a set stands at its binary code.
TABLES = """
def tabled (rows : List (List Int)) : Profile := fun i S =>
  (rows[i]![((List.finRange m).map fun g => if S g then 2 ^ g.val else 0).sum]! : Int)
instance (P : Bundle → Prop) [DecidablePred P] : Decidable (∀ S, P S) :=
  decidable_of_iff (∀ S, IsSubset S everything → P S) (by simp [IsSubset, everything])
instance : DecidableEq (Bundle → Rat) := fun _ _ => decidable_of_iff _ funext_iff.symm
"""


def random_instance(random, shape, additive):
    """Return an instance with small values, so that ties and worthless items are common."""
    top = random.choice([1, 2, 3])
    low, sign = -top * (shape.items == "mixed"), shape.sign
    shared = [random.randint(low, top) for _ in shape.ends] if random.random() < 0.3 else None
    tables = []
    for own in shape.own:
        table = {frozenset([g]): shared[g] if shared else random.randint(low, top) for g in own}
        for S in sorted(subsets(own), key=len) if not additive else ():
            if len(S) > 1:
                table[S] = max(table[S - {g}] for g in S) + random.choice([0, 0, 1])
        tables.append({S: sign * x for S, x in table.items()})
    if shape.alike and random.random() < 0.5:
        tables[1] = tables[0]
    plain = replace(shape, kinds=())
    return load_instance(shape.document([plain.written_valuation(t, additive) for t in tables]))


def rows_of(shape, instance):
    def value(i, code):
        return instance.value(i, [good for g, good in enumerate(shape.goods) if code >> g & 1])

    codes = range(2 ** len(shape.ends))
    return "/".join(" ".join(str(value(i, code)) for code in codes) for i in shape.agents)


def evaluate(question, definitions, tests, cases):
    """Return Lean's answer to each test of `v` and `X`, for each profile and list of holders."""
    statement = holds_statement(question)
    data = "|".join(f"{rows};{' '.join(map(str, holders))}" for rows, holders in cases)
    text = f"""
{statement.definitions}
{statement.unused}
{fixed_text("deciding.lean").partition("/-! ### Remembering")[0]}
{TABLES}
{definitions}
def answers (v : Profile) (X : Agent → Bundle) : List Bool :=
  {listed(f"decide ({test})" for test in tests)}
#eval ("{data}".splitOn "|").forM fun case => do
  let numbers (text : String) := (text.splitOn " ").map String.toInt!
  let parts := case.splitOn ";"
  let holders := numbers parts[1]!
  let A : PartialAllocation := fun g => (List.finRange n).find? (·.val == holders[g]!)
  IO.println (answers (tabled ((parts[0]!.splitOn "/").map numbers)) (held A))
"""
    run = run_lean(text)
    assert run.accepted, run.output
    lines = [line for line in run.output.splitlines() if line.startswith("[")]
    return [[word == "true" for word in re.findall("true|false", line)] for line in lines]


def assert_agreement(names, cases, ours, leans):
    for case, expected, found in zip(cases, ours, leans, strict=True):
        assert dict(zip(names, found, strict=True)) == dict(zip(names, expected, strict=True)), case
    for name, answers in zip(names, zip(*ours, strict=True), strict=True):
        assert set(answers) == {True, False}, f"no case tells whether {name} is right"


@pytest.mark.parametrize("items", FACTORS)
def test_each_notion_agrees_with_check(items):
    random = Random(items)
    shape = parse_graph("a-b-c:3,a-b:1")
    shape = replace(shape, items=items, entitlements=(1, Fraction(3, 2), 2))
    notions = [
        ScaledNotion(name, factor)
        for name, factor in product([*NOTIONS, "ef3x"], FACTORS[items])
        if items in NOTIONS[name].items and (factor == 1 or NOTIONS[name].takes_factor)
    ]
    cases, ours = [], []
    for k in range(150):
        instance = random_instance(random, shape, additive=items == "mixed" or k % 2)
        choices = random.choice([[0, 1, 2], [0, 1, 2], [0, 1, 2, 3], [0, 1], [1]])
        holders = random.choices(choices, k=len(shape.ends))
        X = {
            agent: [good for good, j in zip(shape.goods, holders, strict=True) if j == i]
            for i, agent in enumerate(shape.agents)
        }
        cases.append((rows_of(shape, instance), holders))
        ours.append([efx.check(instance, X, claim=str(each)).holds for each in notions])
    question = Question(shape, FairnessClaim(tuple(notions)), "additive")
    tests = [f"{each.name} v X" for each in define(notions, shape).values()]
    leans = evaluate(question, decision_procedures(question), tests, cases)
    assert_agreement(list(map(str, notions)), cases, ours, leans)


#: The two classes that ask for numbers to exist are evaluated on all that could serve. With three
#: items and whole values, whole clauses are enough.
CLASSES = """
def digits : List Rat := [0, 1, 2, 3, -1, -2, -3]
def clausesBelow (u : Bundle → Rat) : List (Item → Rat) :=
  ((List.range 64).map fun code (g : Item) => ((code / 4 ^ g.val % 4 : Nat) : Rat)).filter
    fun c => ∀ S, sum S c ≤ u S
instance (u) : Decidable (Subadditive u) := by unfold Subadditive; infer_instance
instance (u) : Decidable (Submodular u) := by unfold Submodular; infer_instance
instance (u) : Decidable (Cancelable u) := by unfold Cancelable; infer_instance
"""


def is_member(shape, instance, name):
    """Return `is_in_class`, which takes a table for not additive even where it happens to be."""
    if is_additive(name):
        single = [{frozenset([g]): instance.value(i, [shape.goods[g]]) for g in own}
                  for i, own in zip(shape.agents, shape.own, strict=True)]  # fmt: skip
        sums = load_instance(shape.document([shape.written_valuation(t, True) for t in single]))
        return rows_of(shape, sums) == rows_of(shape, instance) and is_in_class(sums, name)
    return is_in_class(instance, name)


@pytest.mark.parametrize("items", FACTORS)
def test_each_class_agrees_with_its_test(items):
    random = Random(items)
    shape = replace(parse_graph("a-b-c:2,a-b:1"), items=items)
    alike, kinds = replace(shape, alike=((0, 1),)), replace(shape, kinds=((0, 1),))
    classes = MIXED_CLASSES if items == "mixed" else get_args(ValuationClass)
    questions = {name: Question(shape, FairnessClaim(), name) for name in classes}
    questions["alike"] = Question(alike, FairnessClaim(), classes[0])
    questions["kinds"] = Question(kinds, FairnessClaim(), classes[0])
    cases, ours = [], []
    for k in range(120):
        instance = random_instance(random, alike, additive=items == "mixed" or k % 3 == 0)
        rows = rows_of(shape, instance)
        answers = [is_member(shape, instance, name) for name in classes]
        answers += [is_profile_of(alike, instance), is_profile_of(kinds, instance)]
        cases.append((rows, [0] * 3))
        ours.append(answers)
    # No valuations: the empty set has a value; c minds an item that is not its own; not monotone.
    for rows in [[[1] * 8] * 3, [[0] * 4 + [1] * 4] * 3, [[0, 1, 1, 0] * 2] * 3]:
        cases.append(("/".join(" ".join(str(shape.sign * x) for x in r) for r in rows), [0] * 3))
        ours.append([False] * len(questions))
    xos = re.search(r"def XOS.*", fixed_text("vocabulary.lean"), re.DOTALL)[0]
    xos = xos.replace("def XOS", "abbrev WholeXOS")
    xos = xos.replace("∃ clauses : List (Item → Rat),", "∃ clauses ∈ [clausesBelow u],")
    tests = [
        " ∧ ".join(f"({each})" for each in conditions(question).values())
        .replace("XOS", "WholeXOS")
        .replace("∃ a b : Rat,", "∃ a ∈ digits, ∃ b ∈ digits,")
        for question in questions.values()
    ]
    leans = evaluate(questions["kinds"], CLASSES + xos, tests, cases)
    assert_agreement(list(questions), cases, ours, leans)
