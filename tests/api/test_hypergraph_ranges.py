"""A range of hypergraphs works wherever one of graphs does, and says what it covered."""

import json

import pytest

import efx_verify as efx
from efx_verify.families.selection import GraphSelection

SMALL = {"agents": 3, "ends": 3, "max_goods": 2, "jobs": 1}
SMALL_IN_WORDS = (
    "Range: every connected hypergraph on 3 agents, up to isomorphism, with 2 to 3 ends for each "
    "good; at most 1 good for each set of ends; at most 2 goods in all."
)


@pytest.mark.slow
def test_a_hunt_has_a_journal_certificates_and_a_report(efx_command, tmp_path):
    journal, report = tmp_path / "journal", tmp_path / "report.html"
    results = efx.hunt(**SMALL, journal=journal, certificates=tmp_path / "proofs", report=report)
    assert [(r.graph, r.verdict, r.setting["ends"]) for r in results] == [
        ("a-b-c", "holds", "any"),
        ("a-b,a-c", "holds", 2),
        ("a-b,a-b-c", "holds", "any"),
    ]
    assert results.range == SMALL_IN_WORDS
    assert SMALL_IN_WORDS in report.read_text()
    proofs = (tmp_path / "proofs").iterdir()
    assert [efx_command("recheck", path).exit_code for path in proofs] == [0, 0, 0]

    written = journal.read_text()
    flags = ["--agents=3", "--ends=3", "--max-goods=2", "--jobs=1", "--json"]
    run = efx_command("hunt", *flags, "--journal", journal)
    assert json.loads(run.stdout)["range"] == SMALL_IN_WORDS
    assert journal.read_text() == written
    with pytest.raises(efx.InputError, match="journal"):
        efx.hunt(**SMALL | {"ends": 2}, journal=journal)


@pytest.mark.slow
def test_a_function_is_tested_under_every_labelling():
    def all_to_a_unless_b_and_c_share_more(instance):
        ends = sorted(sorted(instance.ends(good)) for good in instance.goods)
        if ends == [["a", "b", "c"], ["b", "c"]]:
            return {"a": instance.goods}
        return {agent: [good] for agent, good in zip("ab", instance.goods, strict=False)}

    results = efx.test(all_to_a_unless_b_and_c_share_more, **SMALL)
    assert [r.verdict for r in results] == ["holds", "holds", "refuted"]
    assert results.range == SMALL_IN_WORDS


def test_the_range_names_each_filter():
    selection = GraphSelection(
        graph6="-",
        ends=4,
        parallel=2,
        goods=5,
        neighbours=3,
        girth=4,
        bipartite=True,
        items="chores",
    )
    assert selection.range_in_words == (
        "Range: every hypergraph in which a graph of the file says who are neighbours, up to "
        "isomorphism, with 2 to 4 ends for each chore; at most 2 chores for each set of ends; "
        "exactly 5 chores in all; at most 3 neighbours for each agent; Berge girth at least 4, "
        "counting parallel chores as one; two sides, each of which has an end of every chore."
    )
