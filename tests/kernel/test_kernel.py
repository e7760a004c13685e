"""The kernel is small, stands alone, is listed in the docs, and has the last word."""

import ast
import io
import re
import sys
import tokenize
from dataclasses import dataclass, field, replace
from pathlib import Path

import pytest
import z3

from efx_verify import kernel
from efx_verify.kernel import proof, rules
from efx_verify.kernel.axioms import AXIOMS, THEORY_OF
from efx_verify.kernel.obligations import Obligation, Sequent, obligations
from efx_verify.kernel.theories import FOR_CHORES
from efx_verify.kernel.translation import Translation
from efx_verify.prover import decision, proof_search
from efx_verify.runtime.deadline import Deadline
from efx_verify.spec import (
    AGENTS,
    Agent,
    Agents,
    Claim,
    Lemma,
    Scope,
    State,
    at_most,
    count,
    efx,
    with_shortcut,
)

KERNEL = Path(kernel.__file__).parent
FILES = sorted(KERNEL.rglob("*.py"))
CORE = [path for path in FILES if path.parent == KERNEL]
THEORY_FILES = [path for path in FILES if path.parent == KERNEL / "theories"]
PAGE = (Path(__file__).parents[2] / "docs/reference/trust.md").read_text(encoding="utf-8")


def lines_of_code(source):
    """The lines with a token that is no comment or docstring, less the headers of plain `if`s."""
    free = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            free.update(range(node.lineno, node.end_lineno + 1))
        if isinstance(node, ast.If) and node.body[0].lineno > node.lineno:
            free.add(node.lineno)
    lines = set()
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        is_code = token.type != tokenize.COMMENT and token.string.strip()
        if is_code and token.line.strip() != "else:":
            lines.update(range(token.start[0], token.end[0] + 1))
    return len(lines - free)


def name_of(path):
    return path.relative_to(KERNEL).as_posix()


def test_its_core_has_at_most_1500_lines_of_code():
    assert sorted(CORE + THEORY_FILES) == FILES
    assert sum(lines_of_code(path.read_text(encoding="utf-8")) for path in CORE) <= 1500


@pytest.mark.parametrize("path", THEORY_FILES, ids=name_of)
def test_each_theory_has_at_most_150_lines_of_code(path):
    assert lines_of_code(path.read_text(encoding="utf-8")) <= 150


def test_only_code_counts_towards_the_cap():
    explained = '''
def size(x):
    """A docstring

    of several lines."""
    # A comment.
    if x < 0:
        return -x  # and another
    else:
        return max(
            x, 0
        )
'''
    assert lines_of_code(explained) == 5
    assert lines_of_code("if x: y = 1\nz = '''\n# text\n'''\n") == 4


@pytest.mark.parametrize("path", FILES, ids=name_of)
def test_it_imports_only_itself_z3_and_the_standard_library(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        names += (
            ["." * node.level + (node.module or "")] if isinstance(node, ast.ImportFrom) else []
        )
        for name in names:
            outside = name.partition(".")[0] in {"z3", *sys.stdlib_module_names} - {"importlib"}
            assert outside or name.startswith("efx_verify.kernel."), name


def test_the_docs_list_its_files_axioms_and_rules():
    listed = set(re.findall(r"\]\(\.\./\.\./efx_verify/kernel/([\w/]+\.py)\)", PAGE))
    assert listed == set(map(name_of, FILES)) - {"__init__.py"}
    section = PAGE.partition("### Axioms")[2].partition("\n### ")[0]
    documented = {
        axiom: f"the theory of {table.splitlines()[0].lower()}"
        for table in section.split("#### ")[1:]
        for axiom in re.findall(r"^\| (.+?) \| .+ \|$", table, re.M)[1:]
    }
    # The page gives the reason for all the mirror images at once.
    assert documented == {
        name: THEORY_OF[name].name.lower() for name in AXIOMS if not name.endswith(FOR_CHORES)
    }
    for function in ast.parse(Path(rules.__file__).read_bytes()).body:
        if isinstance(function, ast.FunctionDef) and "return _rule(" in ast.unparse(function):
            assert f"`{function.name}`" in PAGE


def test_a_search_that_lies_gets_nothing_proved(monkeypatch):
    def false(X: State):
        return Claim([], [count(AGENTS) <= 7])

    monkeypatch.setattr(decision, "seek_proof", lambda step, *_: proof_search.Proof(step, 0))
    monkeypatch.setattr(decision, "found_proof", lambda step, *_: proof_search.Proof(step, 0))
    decider = decision.Decider(Scope(3, 1), Deadline(60))
    assert decider.decide(Lemma(false).ir).outcome is decision.Outcome.HOLDS


def test_a_proof_of_another_claim_does_not_count():
    false = Lemma(lambda X: Claim([], [count(AGENTS) <= 7])).ir
    true = replace(false, requires=false.ensures)
    assert (
        decision.Decider(Scope(2, 1), Deadline(60)).decide(true).outcome is decision.Outcome.PROVED
    )
    assert proof.is_proved(true, true)
    assert not proof.is_proved(false, true)


def test_a_search_may_add_rules_and_no_other_premise():
    i, j = Agent.named("i"), Agent.named("j")
    goal = Obligation("", (), (), (i == j,))
    unproved = Lemma(lambda X: Claim([], [count(AGENTS) <= 1]))(State.named("X"))
    for premises in ((i == j,), (unproved, count(AGENTS) > 1)):
        assert proof_search.seek_proof(Sequent(premises, i == j), Deadline(60))
        assert not proof.is_met(goal)


def test_a_proof_with_a_rule_that_the_search_added_counts():
    members = Agents.named("members")
    given, goal = at_most(2, members), count(members) <= 2
    assert proof_search.seek_proof(Sequent((given, rules.small(2, members)), goal), Deadline(60))
    assert proof.is_met(Obligation("", (given,), (), (goal,)))


@pytest.mark.parametrize(
    "trigger", ["x))) (assert false) (assert (((x", "((x", "x) (y", "x ; y", '"', "|"]
)
def test_advice_cannot_add_an_assertion(trigger):
    problem = Translation(Sequent((), efx(State.named("X"))), ["no value is negative"])
    with pytest.raises(ValueError, match="not a list of terms"):
        proof.attempt(
            problem, [proof.Instantiation(len(problem.sentences) - 1, trigger)], {}, z3.Context()
        )


def test_a_name_cannot_add_an_assertion():
    i, j = Agent.named("i Agent) (assert false) (declare-const k"), Agent.named("j")
    assert proof_search.seek_proof(Sequent((), i == j), Deadline(60)) is None


def test_a_repeated_variable_is_one_variable():
    i = Agent.named("i")
    assert len(Agents.of(i, i).variables) == 1


def test_shortcuts_that_compare_equal_are_kept_apart():
    @dataclass(frozen=True)
    class Answer:
        answer: bool = field(compare=False)

        def __call__(self):
            return self.answer

    formula = count(AGENTS) <= 7
    assert [with_shortcut(formula, Answer(x)).data() for x in (True, False)] == [True, False]


def test_no_caller_can_empty_a_cached_list_of_what_is_to_be_proved():
    lemma = Lemma(lambda X: Claim([], [count(AGENTS) <= 7]))
    claim = Lemma(lambda X: Claim([], [count(AGENTS) <= 8], by=[lemma(X)])).ir
    (obligation,) = obligations(claim)
    for cached in (obligations(claim), obligation.deductions, obligation.lemmas):
        assert cached and isinstance(cached, tuple)


@pytest.mark.parametrize("path", FILES, ids=name_of)
def test_all_that_is_public_has_a_docstring(path):
    module = ast.parse(path.read_bytes())
    methods = [node for each in module.body if isinstance(each, ast.ClassDef) for node in each.body]
    for node in [*module.body, *methods]:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.name.startswith("_"):
            assert ast.get_docstring(node), node.name
