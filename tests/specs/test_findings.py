"""docs/reference/findings.md against a whole run of `efx prove`."""

import json
import re
from functools import cache
from pathlib import Path

import pytest

import efx_verify as efx
from efx_specs import LIBRARY
from efx_verify.api import prove as api

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/reference/findings.md").read_text(encoding="utf-8")
GAPS = sorted({repair.name for statement in LIBRARY.statements for repair in statement.repairs})


@pytest.mark.whole_library
def test_the_table_and_the_output_are_what_prove_finds(efx_command, monkeypatch):
    monkeypatch.setattr(api, "prove", cache(api.prove))  # one run, printed in both ways
    # One worker proves each step once, and leaves the other cores to the other tests.
    command = ["prove", "--timeout", 900, "--jobs", 1]
    run, text = efx_command(*command, "--json"), efx_command(*command).stdout
    assert run.exit_code == 1
    assert len(text.splitlines()) <= 90
    assert sorted(re.findall(r"^Counterexample .*\(gap: ([\w-]+)", text, re.M)) == GAPS
    assert re.search(r"^theorem-1 +unknown +proved +relies on goods-to-bundles-1", text, re.M)
    results = json.loads(run.stdout)["results"]
    rows = []
    for statement, written, repaired in zip(
        LIBRARY.statements, results[::2], results[1::2], strict=True
    ):
        examples = written["counterexamples"]
        verdict = written["verdict"]
        if examples:
            fewest = min(len(example["instance"]["valuations"]) for example in examples)
            verdict = f"**{verdict}**, {fewest} agents"
        gaps = ", ".join(f"`{gap}`" for gap in sorted({c["gap"] for c in examples} - {None}))
        rows.append(
            f"| `{statement.name}` | {statement.summary} | {verdict} | "
            f"{repaired['verdict']} | {gaps} |"
        )
        for example in examples:
            assert efx.replay(example["trace"]).confirmed
        for part in repaired["parts"]:
            assert part["witnesses"] and all(part["witnesses"].values()), (
                statement.name,
                part["reason"],
            )
    assert rows == re.findall(r"^\| `.*", PAGE, re.M)


@pytest.mark.second_solver
def test_cvc5_confirms_every_obligation(efx_command):
    run = efx_command("prove", "--cvc5", "--timeout", 900, "--json")
    results = json.loads(run.stdout)["results"]
    assert {result["verdict"] for result in results[1::2]} == {"proved"}
    assert all(result["cvc5"]["confirmed"] == result["cvc5"]["obligations"] for result in results)
    assert all(result["cvc5"]["obligations"] for result in results[1::2])


@pytest.mark.parametrize("gap", GAPS)
def test_each_gap_has_a_section_and_a_confirmed_example(gap):
    assert f"### `{gap}`" in PAGE
    path = ROOT / "examples/gaps" / f"{gap}.json"
    assert efx.replay(path).confirmed
    repaired = json.loads(path.read_text()) | {"reading": "repaired", "without": []}
    assert efx.replay(repaired).confirmed is False
