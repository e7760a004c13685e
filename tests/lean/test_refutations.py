"""Lean accepts the file of a counterexample, and rejects that of anything else."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import efx_verify as efx
from efx_verify.formats.claims import read_claim
from efx_verify.formats.instances import load_instance
from efx_verify.lean.question import Question
from efx_verify.lean.refutations import refuted_text
from efx_verify.model.notions import NOTIONS
from efx_verify.model.shapes import Shape, parse_graph
from efx_verify.runtime.deadline import Deadline
from lean_runs import STANDARD_AXIOMS, assert_proved, run_lean

pytestmark = pytest.mark.lean

HOSTILE = ("-/ #exit /-", "b\n#exit\u202e", '/- "')


def text_for(shape, tables, claim, valuations, unallocated=0, given=None, allocation=None):
    """Return the file for signed values, which are additive if they are lists."""
    written = [
        shape.written_valuation({frozenset([g]): x for g, x in enumerate(table) if x}, True)
        if isinstance(table, list)
        else shape.written_valuation({frozenset(S): x for S, x in table.items()}, False)
        for table in tables
    ]
    premise = given and read_claim(given, None, unallocated)
    question = Question(shape, read_claim(claim, None, unallocated), valuations, premise)
    return refuted_text(question, load_instance(shape.document(written)), allocation, Deadline(60))


def every_notion(items, factor=""):
    return ",".join(
        name + factor * notion.takes_factor
        for name, notion in NOTIONS.items()
        if items in notion.items
    )


def test_every_notion_for_goods_with_an_item_unallocated_and_hostile_names():
    shape = replace(parse_graph("a-b:3,b-c"), agents=HOSTILE, names=(*HOSTILE, "--"))
    tables = [{(0,): 1, (1,): 1, (2,): 5, (0, 1): 2}, [1, 1, 5, 1], [0, 0, 0, Fraction(1, 2)]]
    assert_proved(text_for(shape, tables, every_notion("goods"), "xos", unallocated=1))


def test_every_notion_for_chores_with_factors_kinds_and_entitlements():
    shape = parse_graph("a-b:2+1,a-b-c:1").with_alike([["a", "b"]])
    shape = replace(shape, items="chores", entitlements=(1, Fraction(1, 2), 3))
    costs = {(0,): -1, (2,): -9, (3,): -1, (0, 1): -2}
    claim = every_notion("chores", ":3/2")
    assert_proved(text_for(shape, [costs, costs, {(3,): -1}], claim, "subadditive"))


def test_every_notion_for_as_many_mixed_items_as_agents():
    shape = replace(parse_graph("a-b-c:2+1").with_alike([["a", "b", "c"]]), items="mixed")
    assert_proved(text_for(shape, [[-1, -1, 4]] * 3, every_notion("mixed"), "symmetric"))


def test_the_kernel_alone_checks_a_small_implication():
    tables = [{(0,): 1, (1,): 2}, {(0,): 2, (1,): 3}]
    X = {"a": ["g1"], "b": ["g2"]}
    text = text_for(parse_graph("a-b:2"), tables, "envy-free", "cancelable", 0, "mms,pareto", X)
    assert assert_proved(text).axioms <= STANDARD_AXIOMS


@pytest.mark.parametrize(
    "graph, options",
    [
        ("a-b-c-d:3+5+5", {"alike": "a=b,c=d", "items": "chores", "valuations": "additive"}),
        ("a-b:3", {"claim": "efx,pareto", "valuations": "additive"}),
        ("a-b:2", {"claim": "proportional", "valuations": "bivalued"}),
    ],
)
def test_the_file_of_a_hunt(graph, options, tmp_path):
    (result,) = efx.hunt(graph, lean=tmp_path, jobs=1, **options)
    assert result.verdict == "refuted"
    assert_proved(Path(result.lean).read_text(encoding="utf-8"))


def test_three_agents_and_eight_goods():
    instance = load_instance(Path(__file__).parents[1] / "cases" / "no-efx.json")
    question = Question(Shape.of(instance), read_claim("efx", None), "monotone")
    assert_proved(refuted_text(question, instance, None, Deadline(60)))


def failed_theorems(text):
    run = run_lean(text)
    assert not run.accepted
    lines = text.splitlines()
    failed = (int(line.split(":")[1]) for line in run.output.splitlines() if ": error" in line)
    return {
        next(line for line in lines[k - 1 :: -1] if line.startswith("theorem")).split()[1]
        for k in failed
    }


def test_a_fair_allocation_and_a_profile_outside_its_class_are_each_rejected():
    # The claim is met if a gets the last good and b the others, and a value of 3 is not binary.
    text = text_for(parse_graph("a-b:3"), [[1, 1, 3], [1, 1, 1]], "envy-free,mms,pareto", "binary")
    assert failed_theorems(text) == {"admissible", "searched"}


def test_an_implication_that_is_true_is_not_refuted():
    X = {"a": ["g1"], "b": ["g2"]}
    text = text_for(parse_graph("a-b:2"), [[1, 2], [1, 2]], "ef1", "submodular", 0, "efx", X)
    assert failed_theorems(text) == {"main"}
