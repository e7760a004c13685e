"""Lean files for certificates by cuts, of which lean/ThreeAgents.lean is one."""

import json
import random
import re
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import pytest

from efx_verify import check, hunt, recheck_certificate
from efx_verify.formats.claims import read_claim
from efx_verify.lean import cuts
from efx_verify.lean.classes import conditions
from efx_verify.lean.question import NoLeanFileError, Question
from efx_verify.lean.resolution import refutation
from efx_verify.lean.text import PROOF_LINE
from efx_verify.model.claims import FairnessClaim
from efx_verify.model.shapes import parse_graph
from efx_verify.recheck.groups import parse_cut_certificate
from efx_verify.runtime.deadline import Deadline
from lean_runs import STANDARD_AXIOMS, assert_proved, run_lean

ROOT = Path(__file__).parents[2]
THREE_AGENTS = (ROOT / "lean" / "ThreeAgents.lean").read_text(encoding="utf-8")
STORED = ROOT / "tests" / "stored" / "certificate-3.json"
TRIANGLE = parse_cut_certificate(json.loads(STORED.read_text()))


def text_for(certificate, graph="a-b:any,b-c:any,a-c:any", claim="efx", valuations="monotone"):
    question = Question(parse_graph(graph), read_claim(claim, None), valuations)
    return cuts.text_by_cuts(question, certificate, Deadline(60))


def hunted(folder, graph, **options):
    (result,) = hunt(graph, lean=folder, jobs=1, **options)
    assert result.verdict == "proved"
    assert result.lean, result.lean_reason
    return Path(result.lean).read_text(encoding="utf-8")


def without_cases(text):
    """Leave out the case analysis, which may change with the version of the SAT solver."""
    return re.sub(r"def pages .*?\(last := \d+\)", "", text, flags=re.DOTALL)


def changed(text, old, new):
    assert text.count(old) == 1, old
    return text.replace(old, new)


def errors_in(text):
    """Return the names of the theorems in which Lean finds an error."""
    run = run_lean(text)
    assert not run.accepted
    lines = text.split("\n")
    starts = ("\n".join(lines[: int(n)]) for n in re.findall(r":(\d+):\d+: error", run.output))
    return {re.findall(r"^(?:theorem|def) (\S+)", start, re.MULTILINE)[-1] for start in starts}


def test_the_file_in_the_repository_is_up_to_date(tmp_path):
    """docs/reference/any-number.md has the command that writes it."""
    path = tmp_path / "ThreeAgents.lean"
    recheck_certificate(STORED, lean=path, jobs=1)
    assert without_cases(path.read_text(encoding="utf-8")) == without_cases(THREE_AGENTS)


@pytest.mark.slow
def test_a_hunt_writes_the_theorem_for_three_agents(tmp_path):
    assert without_cases(hunted(tmp_path, "a-b:any,b-c:any,a-c:any")) == without_cases(THREE_AGENTS)


def test_the_theorem_for_three_agents_has_the_class_of_the_other_files():
    shared = conditions(Question(parse_graph("a-b,b-c,a-c"), FairnessClaim(), "monotone"))
    del shared["normalised"]
    fields = "".join(f"  {name} : {condition}\n" for name, condition in shared.items())
    assert f": Prop where\n{fields}\n" in THREE_AGENTS.split(PROOF_LINE)[0]


def test_a_group_that_the_certificate_cuts_keeps_its_size_in_the_statement():
    statement = text_for(TRIANGLE, "a-b:any,b-c:7,a-c:5").split(PROOF_LINE)[0]
    assert re.findall(r"ends := (.*), size := (.*) }", statement) == [
        ("[0, 1]", "none"),
        ("[1, 2]", "some 7"),
        ("[0, 2]", "some 5"),
    ]


def test_the_statement_has_the_claim_and_the_class_of_the_hunt():
    statement = text_for(TRIANGLE, claim="ef1:1/2", valuations="additive").split(PROOF_LINE)[0]
    assert "Prop := ApproxEF1 v X\n" in statement
    assert "  additive : " in statement


@pytest.mark.parametrize("graph", ["a-b:any,b-c:any,a-c:any", "a-b:any,b-c:5,a-c:any"])
def test_names_stay_in_comments(graph):
    shape = replace(parse_graph(graph), agents=("a", "-/ x\naxiom bad : False /-", "c"))
    question = Question(shape, FairnessClaim(), "monotone")
    lines = cuts.text_by_cuts(question, TRIANGLE, Deadline(60)).split("\n")
    (named,) = (line for line in lines if "bad" in line)
    assert named.startswith("--")


def test_a_claim_that_does_not_follow_from_efx_gets_no_file():
    with pytest.raises(NoLeanFileError, match="envy-free does not follow"):
        text_for(TRIANGLE, claim="envy-free")


def test_a_certificate_without_a_needed_deal_gets_no_file():
    with pytest.raises(NoLeanFileError, match="every listed deal fails"):
        text_for(replace(TRIANGLE, allocations=TRIANGLE.allocations[:-1]))


@pytest.mark.parametrize("seed", range(20))
def test_each_step_of_a_refutation_follows_from_those_that_it_cites(seed):
    rng = random.Random(seed)
    clauses = [
        [x * rng.choice([-1, 1]) for x in rng.sample(range(1, 21), rng.choice([1, *[3] * 60]))]
        for _ in range(200)
    ]
    steps = refutation(clauses, Deadline(60))
    for n, (clause, cited) in steps.items():
        if not cited:
            assert clause == clauses[n]
            continue
        assert max(cited) < n
        false = set(clause)
        for k in cited[:-1]:
            (unit,) = set(steps[k].clause) - false
            false.add(-unit)
        assert set(steps[cited[-1]].clause) <= false
    assert not steps[max(steps)].clause


@pytest.mark.lean
def test_the_theorem_for_three_agents_needs_only_the_standard_axioms():
    assert assert_proved(THREE_AGENTS).axioms == STANDARD_AXIOMS


@pytest.mark.lean
def test_false_variants_of_the_theorem_fail():
    """Each of the two changes must fail in a theorem of its own, so one run tries both."""
    text = changed(THREE_AGENTS, "(∀ g, ∃ i, ¬ concerns i g)", "(∀ g, ∃ i, concerns i g)")
    text = changed(text, "X j g → v i (remove (X j) g) ≤", "X j g → v i (X j) ≤")
    assert errors_in(text) == {"main", "deal_sound"}


@pytest.mark.lean
def test_a_case_analysis_without_one_of_its_deals_fails():
    first, *_, last = re.findall(r"⟨\[⟨.*\], \.deal \[.*?\]⟩", THREE_AGENTS)
    assert errors_in(changed(THREE_AGENTS, last, first)) == {"solved"}


@pytest.mark.lean
def test_its_definition_of_efx_agrees_with_efx_check():
    rng = random.Random(0)
    examples, answers = [], set()
    for _ in range(40):
        m = rng.randint(1, 5)
        ends = [rng.sample(range(3), rng.choice([1, 2, 2, 2])) for _ in range(m)]
        holders = [rng.choice([*each, rng.randrange(3)]) for each in ends]
        tables, valuations = [], {}
        for i in range(3):
            own = [g for g in range(m) if i in ends[g]]
            value = {(): 0}
            for k in range(1, len(own) + 1):
                for S in combinations(own, k):
                    value[S] = max(map(value.get, combinations(S, k - 1))) + rng.randrange(3)
            tables.append([value[tuple(g for g in own if s >> g & 1)] for s in range(2**m)])
            bundles = [[[f"g{g}" for g in S], x] for S, x in value.items() if S]
            valuations["abc"[i]] = {"bundles": bundles}
        goods = {f"g{g}": ["abc"[i] for i in each] for g, each in enumerate(ends)}
        instance = {"format": "efx-instance/1", "goods": goods, "valuations": valuations}
        shares = {"abc"[i]: [f"g{g}" for g in range(m) if holders[g] == i] for i in range(3)}
        is_efx = bool(check(instance, shares))
        answers.add(is_efx)
        claim = f"EFX (table {m} {tables}) (bundles fun g => {holders}[g.val]!)"
        examples.append(f"example : {'¬ ' * (not is_efx)}{claim} := by unfold EFX; decide +kernel")
    table = (
        "def table (m : Nat) (rows : List (List Rat)) : Profile m := fun i S =>\n"
        "  rows[i.val]![(((List.finRange m).filter S).map fun g => 2 ^ g.val).sum]!"
    )
    run = run_lean("\n".join([THREE_AGENTS.split(PROOF_LINE)[0], table, *examples]))
    assert run.accepted, run.output
    assert answers == {True, False}


@pytest.mark.lean
@pytest.mark.filterwarnings("ignore:no entitlements were read")
def test_every_notion_that_follows_from_efx_is_proved_with_single_goods_and_a_hyperedge(tmp_path):
    claim = "oriented,efx:1/2,wefx:2/3,efx-positive,ef1,wef1,ef2x,epistemic-efx"
    graph = "a-b:any,b-c-d,d-e:2,e:any,f"
    text = hunted(tmp_path, graph, claim=claim, valuations="bivalued", unallocated=1)
    assert assert_proved(text).axioms == STANDARD_AXIOMS


@pytest.mark.lean
def test_a_triangle_with_a_pair_of_single_goods_is_proved(tmp_path):
    assert_proved(hunted(tmp_path, "a-b:any,b-c:any,a-c:2"))


@pytest.mark.lean
def test_a_hunt_with_alike_agents_is_proved_for_all_agents(tmp_path):
    text = hunted(tmp_path, "a-b:any", alike="a=b", valuations="xos")
    assert "alike :" not in text  # the verdict is for every profile
    assert_proved(text)


@pytest.mark.lean
def test_compiled_code_checks_a_long_analysis_and_refuses_a_damaged_one(tmp_path):
    text = hunted(tmp_path, "a-b:any,b-c:any,c-d:any,a-d:5")
    assert assert_proved(text).axioms > STANDARD_AXIOMS
    # Some profiles on this graph have no EFX orientation.
    oriented = changed(text, "W.Solved false", "W.Solved true")
    assert errors_in(oriented) == {"solved"}
