"""What a referee reads in a Lean file, and finds by the search of docs/how-to/referee.md."""

from fractions import Fraction
from pathlib import Path

import pytest

import efx_verify as efx
from efx_verify.lean.notions import define
from efx_verify.model.claims import ScaledNotion
from efx_verify.model.notions import NOTIONS
from efx_verify.model.shapes import parse_graph
from in_process import no_workers  # noqa: F401
from lean_runs import SEARCHED, unexpected_hits

ROOT = Path(__file__).parents[2]


def test_the_page_has_the_search_that_is_tested():
    assert f"grep -nwE '{SEARCHED}' FILE" in (ROOT / "docs/how-to/referee.md").read_text("utf-8")


@pytest.mark.usefixtures("no_workers")
@pytest.mark.parametrize(
    "graph, claim, runs_programs",
    [("a-b:2", "envy-free", False), ("a-b:2", "ef1,pareto", True), ("a-b:any", "efx", False)],
)
def test_the_search_finds_only_what_is_announced(tmp_path, graph, claim, runs_programs):
    (result,) = efx.hunt(graph, claim=claim, valuations="additive", lean=tmp_path, jobs=1)
    text = Path(result.lean).read_text("utf-8")
    assert ("run_meta" in text) == runs_programs and not unexpected_hits(text)
    for line in ("axiom bad : False", "run_cmd pure ()", "#eval 1", "@[simp] unsafe def f := 0"):
        assert unexpected_hits(f"{text}{line}\n") == [line]


@pytest.mark.parametrize("notion", [name for name in NOTIONS if NOTIONS[name].takes_factor])
def test_a_comment_that_explains_a_notion_has_its_factor(notion):
    (definition,) = define([ScaledNotion(notion, Fraction(2, 3))], parse_graph("a-b:2")).values()
    assert all("2/3" in part for part in definition.meaning.split(": "))
