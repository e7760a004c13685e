"""Which results get a Lean file, and what it states. These tests need no Lean."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import efx_verify as efx
from efx_verify.formats.claims import read_claim
from efx_verify.formats.instances import load_instance
from efx_verify.lean import evidence
from efx_verify.lean.question import NoLeanFileError, Question
from efx_verify.lean.refutations import refuted_text
from efx_verify.lean.statements import holds_statement
from efx_verify.lean.text import PROOF_LINE
from efx_verify.model.claims import FairnessClaim
from efx_verify.model.shapes import Shape, parse_graph
from efx_verify.runtime.deadline import Deadline

CERTIFICATE = {
    "format": "efx-certificate/4",
    **{"claim": "efx", "unallocated": 0, "valuations": "additive", "solver": "z3", "strict": False},
    **{"agents": ["a", "b"], "goods": ["x", "y"], "ends": {"x": ["a", "b"], "y": ["a", "b"]}},
    **{"kinds": [["x", "y"]], "alike": [["a", "b"]], "items": "chores"},
    "regions": [{"favourites": [[], []], "sorted": [], "allocations": [[0, 0]]}],
}


def test_a_refutation_with_any_goods_states_the_counterexample(tmp_path):
    (result,) = efx.hunt("a-b:any", claim="envy-free", lean=tmp_path, jobs=1)
    assert result.written()["lean_reason"] is None
    assert [Path(result.lean)] == list(tmp_path.iterdir())
    statement, proof = Path(result.lean).read_text(encoding="utf-8").split(PROOF_LINE)
    assert "abbrev m : Nat := 1\n" in statement
    assert "¬ ∃ A : Allocation, Claim profile (bundles A)" in statement
    assert len(statement.splitlines()) < 50
    assert not any(word in proof for word in ("sorry", "axiom ", "macro", "notation", "unsafe"))


def accepts_nothing(instance, allocation):
    return False


@pytest.mark.slow
def test_a_predicate_gets_a_reason(tmp_path):
    (result,) = efx.hunt("a-b", claim=accepts_nothing, lean=tmp_path, jobs=1)
    assert (result.verdict, result.written()["lean"]) == ("refuted", None)
    assert "your own Python" in result.lean_reason
    assert not list(tmp_path.iterdir())


def test_a_certificate_that_is_not_confirmed_gets_no_file(tmp_path):
    result = efx.recheck_certificate(CERTIFICATE, lean=tmp_path / "proof.lean", jobs=1)
    assert (result.verdict, result.lean) == ("refuted", None)
    assert result.lean_reason == "the certificate is not confirmed"
    assert not list(tmp_path.iterdir())


def test_the_proof_does_not_replace_its_certificate(tmp_path):
    path = tmp_path / "certificate.json"
    path.write_text(json.dumps(CERTIFICATE))
    with pytest.raises(efx.InputError):
        efx.recheck_certificate(path, lean=path)
    assert json.loads(path.read_text()) == CERTIFICATE


def test_a_certificate_is_stated_with_its_restrictions(monkeypatch):
    monkeypatch.setattr(evidence, "certified_text", lambda question, *_: question)
    shape = Shape("", ("a", "b"), ((0, 1),) * 2, ("x", "y"), items="chores")
    shape = replace(shape, kinds=((0, 1),), alike=((0, 1),))
    expected = Question(shape, FairnessClaim(), "additive")
    assert evidence.certificate_text(CERTIFICATE, Deadline(60)) == expected


def test_too_many_cases_get_a_reason_with_an_estimate():
    instance = load_instance({i: {f"g{g}": g + 1 for g in range(40)} for i in "ab"})
    claim, given = read_claim("ef1", None), read_claim("pareto", None)
    question = Question(Shape.of(instance), claim, "additive", given)
    with pytest.raises(NoLeanFileError, match=r"a rough estimate is .* hours"):
        refuted_text(question, instance, {"a": instance.goods, "b": []}, Deadline(60))


@pytest.mark.parametrize(
    "name", ["-/", "/-", "a\nb", "a\rb", "\u202e", "\u2028", "\ud800", " " * 300]
)
def test_a_name_changes_only_comments(name):
    def code(shape):
        text = holds_statement(Question(shape, FairnessClaim(), "monotone")).definitions
        assert all(line.isprintable() for line in text.split("\n"))
        return [line for line in text.split("\n") if not line.startswith("--")], text.count("/")

    plain = parse_graph("a-b")
    assert code(replace(plain, agents=(name, "b"), names=(name,))) == code(plain)
