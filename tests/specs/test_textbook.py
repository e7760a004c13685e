"""The textbook library: each result is short and proved, and one ordinary mistake refutes it."""

from pathlib import Path

import pytest

import efx_textbook
import efx_verify as efx
from in_process import no_workers  # noqa: F401

FOLDER = Path(efx_textbook.__file__).parent
#: For each result: what a mistaken version has in place of what, and what a run then breaks.
MISTAKES = {
    # The cutter chooses.
    "cut-and-choose": (
        "when=spec.envies(X, CHOOSER, CUTTER)",
        "when=spec.envies(X, CUTTER, CHOOSER)",
        "efx",
    ),
    # The good goes to an agent who envies nobody, as a chore would.
    "envy-cycles": (
        "~spec.is_envied(X, i)",
        "for_all(AGENTS, lambda j: ~envies(X, i, j))",
        "ef1",
    ),
    # An agent picks any free good, and not a best one.
    "round-robin": (" & for_all(free, lambda h: value(i, g) >= value(i, h))", "", "ef1"),
    # A good moves whenever there is envy, even if that only turns the envy round.
    "identical-leximin": ("value(i, rest) >", "value(i, X.held(j)) >", "termination"),
    # The set that is swapped for need not be minimal.
    "charity": ("& is_minimal &", "&", "efx"),
    # After a rotation, agents keep the goods that do not concern them.
    "ef1-orientation": (" & spec.incident(i))", ")", "orientation"),
    # The chore goes to an agent whom nobody envies, as a good would.
    "chores-envy-cycles": ("~envies(X, i, j))", "~envies(X, j, i))", "ef1"),
}
pytestmark = pytest.mark.usefixtures("no_workers")


def source_of(name):
    return (FOLDER / f"{name.replace('-', '_')}.py").read_text(encoding="utf-8")


def test_each_result_has_a_short_file_and_a_mistake():
    assert [statement.name for statement in efx_textbook.STATEMENTS] == list(MISTAKES)
    assert all(len(source_of(name).splitlines()) <= 60 for name in MISTAKES)


@pytest.mark.slow
@pytest.mark.parametrize("name", MISTAKES)
def test_it_is_proved_as_it_stands(name):
    (result,) = efx.prove(f"textbook:{name}", reading="repaired", no_infer=True)
    assert result.verdict == "proved"
    assert result.setting["ends"] == "any"
    assert all(trace for part in result.parts for trace in part.witnesses.values())


@pytest.mark.slow
@pytest.mark.parametrize("name", MISTAKES)
def test_an_ordinary_mistake_is_refuted(name, tmp_path):
    right, wrong, broken = MISTAKES[name]
    assert source_of(name).count(right) == 1
    path = tmp_path / "mistaken.py"
    path.write_text(source_of(name).replace(right, wrong), encoding="utf-8")
    (result,) = efx.prove(path, reading="repaired")
    assert result.verdict == "refuted"
    assert result.counterexamples[0].broken == broken


@pytest.mark.slow
def test_rotating_along_any_cycle_breaks_ef1_for_chores():
    (result,) = efx.prove("textbook:chores-envy-cycles", reading="as-written")
    (run,) = result.counterexamples
    assert not any(run.start.values())
    assert any(move["line"] == 2 for move in run.trace["moves"])
    checked = efx.check(efx.load(run.instance), run.end, claim="ef1")
    assert checked.complete
    assert not checked.holds


@pytest.mark.second_solver
def test_cvc5_confirms_every_obligation():
    for result in efx.prove(library="textbook", reading="repaired", cvc5=True):
        assert 0 < result.cvc5["confirmed"] == result.cvc5["obligations"], result.name
