"""The Lean files for `holds`: Lean accepts them, and rejects them once they are damaged."""

import re
import subprocess
from pathlib import Path

import pytest

import efx_verify as efx
from efx_verify.lean.holds import searched_text
from efx_verify.lean.question import NoLeanFileError, Question
from efx_verify.lean.text import fixed_text
from efx_verify.model.claims import FairnessClaim
from efx_verify.model.shapes import parse_graph
from efx_verify.runtime.deadline import Deadline
from lean_runs import assert_proved, run_lean

IMPORTS = "import Lean\nimport Std.Tactic.BVDecide\n"
SHARED = [fixed_text(name).strip() for name in ("sat.lean", "linear.lean")]


def file_of(folder, graph, **options):
    (result,) = efx.hunt(graph, lean=folder, jobs=1, **options)
    assert (result.verdict, result.lean_reason) == ("holds", None)
    return Path(result.lean).read_text(encoding="utf-8")


def rows(text, table):
    return re.search(rf'def {table} : String := "\n(.*?)"', text, re.DOTALL)[1].splitlines()


def replaced(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


@pytest.fixture(scope="module")
def compiled_checker(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checker")
    (folder / "Checker.lean").write_text(IMPORTS + "\n".join(SHARED), encoding="utf-8")
    subprocess.run(["lean", "Checker.lean", "-o", "Checker.olean"], cwd=folder, check=True)
    return folder


@pytest.fixture
def shortened(compiled_checker, monkeypatch):
    """Return a function that makes a file import the checker, which saves compiling it again."""
    monkeypatch.setenv("LEAN_PATH", str(compiled_checker))

    def shorten(text):
        for piece in SHARED:
            text = replaced(text, piece, "")
        return replaced(text, IMPORTS, "import Checker\n")

    return shorten


@pytest.mark.lean
def test_a_file_needs_nothing_but_lean(tmp_path):
    assert_proved(file_of(tmp_path, "a-b:3,b-c:2,a-c:2"))


@pytest.mark.lean
@pytest.mark.parametrize(
    ("graph", "options"),
    [
        ("a-b-c:5", {}),
        ("a-b-c:5", {"valuations": "additive"}),
        ("a-b:2,b-c", {"valuations": "additive", "items": "chores", "claim": "ef1,pareto,mms:3/2"}),
        ("a-b:3", {"valuations": "submodular", "claim": "mms:1/2", "alike": "a=b"}),
        ("a-b:2+1", {"given": "wefx", "claim": "wef1", "entitlements": [2, 1], "unallocated": 1}),
    ],
)
def test_lean_accepts(tmp_path, shortened, graph, options):
    assert_proved(shortened(file_of(tmp_path, graph, **options)))


def with_one_allocation(text):
    allocations = rows(text, "allocations")
    return replaced(text, "\n".join(allocations), allocations[0])


def with_wrong_weights(text):
    lemmas = rows(text, "lemmas")
    return replaced(text, "\n".join(lemmas), "\n".join(f"{row}0" for row in lemmas))


def with_a_false_claim(text):
    return replaced(text, "v i (remove (X j) g)", "v i (X j)")


def with_another_graph(text):
    return replaced(text, "[[0, 1], [1], [2]]", "[[0, 1], [1, 2], [0, 2]]")


@pytest.mark.lean
@pytest.mark.parametrize(
    ("graph", "claim", "damage"),
    [
        ("a-b,b-c,a-c", "ef1,pareto", with_one_allocation),
        ("a-b,b-c,a-c", "ef1,pareto", with_wrong_weights),
        ("a-b,b-c,a-c", "ef1,pareto", with_a_false_claim),
        ("a-b,b:1,c:1", "efx,pareto", with_another_graph),
    ],
)
def test_lean_rejects_a_damaged_file(tmp_path, shortened, graph, claim, damage):
    text = file_of(tmp_path, graph, valuations="additive", claim=claim)
    run = run_lean(shortened(damage(text)))
    assert not run.accepted
    assert "the clauses are satisfiable" in run.output


@pytest.mark.lean
def test_the_search_needs_no_allocations_to_start_from(shortened):
    """It has none where the certificate has regions."""
    question = Question(parse_graph("a-b:2,b-c,a-c"), FairnessClaim(), "monotone")
    assert_proved(shortened(searched_text(question, "monotone", Deadline(None))))


def test_a_false_claim_gets_no_file():
    question = Question(parse_graph("a-b:3,b-c,a-c:2"), FairnessClaim.plain_efx(True), "monotone")
    with pytest.raises(NoLeanFileError, match="the claim fails"):
        searched_text(question, "monotone", Deadline(None))


def test_the_statement_assumes_no_order(tmp_path):
    statement, proof = file_of(tmp_path, "a-b:3").split("Everything below is proof")
    assert "SAT solver" in " ".join(statement.split())
    assert "Ascending" in proof
    assert "Ascending" not in statement


@pytest.mark.parametrize(
    ("graph", "options", "reason"),
    [
        ("a-b:2", {"claim": "nash", "valuations": "additive"}, "nash multiplies values"),
        ("a-b:4", {"claim": "mms:1/2", "valuations": "xos"}, "cannot use XOS"),
    ],
)
def test_the_reason_for_no_file(tmp_path, graph, options, reason):
    (result,) = efx.hunt(graph, lean=tmp_path, jobs=1, **options)
    assert (result.verdict, result.lean) == ("holds", None)
    assert reason in result.lean_reason
