"""Files of each format version, as users have them. They must open in every later release."""

import json
import shutil
from pathlib import Path

import pytest

import efx_verify as efx
from efx_verify.recheck.certificates import recheck

STORED = Path(__file__).parents[1] / "stored"


@pytest.mark.parametrize("name", ["allocation-1.json", "allocation-1.csv"])
def test_instances_and_allocations(name):
    efx.assert_efx(STORED / "instance-1.json", STORED / name)


@pytest.mark.filterwarnings("error")
def test_an_instance_with_a_tested_functions_allocation():
    saved = STORED / "instance-1-with-allocation.json"
    result = efx.check(saved, saved)
    assert result.complete and not result.efx


def test_instances_of_version_2():
    chores, mixed = (efx.load(STORED / f"instance-2{name}.json") for name in ("", "-mixed"))
    assert [chores.value(i, chores.goods) for i in chores.agents] == [-3.5, -4, -5, -5]
    assert list(chores.entitlements.values()) == [2, 1, 0.5, 1]
    assert (chores.item_kind, mixed.item_kind) == ("chores", "mixed")
    assert [mixed.value(i, "dog") for i in mixed.agents] == [2, -1.5]


def test_traces():
    assert efx.replay(STORED / "trace-1.json").valid
    assert efx.replay(STORED / "trace-1-counterexample.json").confirmed
    assert efx.replay(STORED / "trace-2.json", specs=[STORED / "turns.py"]).confirmed


@pytest.mark.parametrize("name", ["triangle-free", "hypergraph"])
def test_traces_of_named_routes(name):
    assert efx.replay(STORED / f"trace-2-{name}.json", checks="direct").valid


@pytest.mark.parametrize("version", [1, 2, 3, "4-kinds", pytest.param(4, marks=pytest.mark.slow)])
def test_certificates(efx_command, version):
    assert efx_command("recheck", STORED / f"certificate-{version}.json").exit_code == 0


@pytest.mark.parametrize("name", ["chores", "mixed", "entitlements", "given"])
def test_certificates_in_other_settings(name):
    assert recheck(STORED / f"certificate-4-{name}.json").verdict == "holds"


def test_journals(efx_command, tmp_path):
    journal = shutil.copy(STORED / "journal-1.jsonl", tmp_path)
    search = ["--agents", 3, "--parallel", 3, "--max-goods", 6, "--claim", "orientation"]
    run = efx_command("hunt", *search, "--journal", journal, "--timeout", 0, "--json")
    verdicts = [result["verdict"] for result in json.loads(run.stdout)["results"]]
    assert sorted(verdicts) == ["holds"] * 11 + ["refuted"]


def test_a_journal_with_the_optional_keys(efx_command, tmp_path):
    journal = shutil.copy(STORED / "journal-1-with-cause.jsonl", tmp_path)
    run = efx_command("hunt", "--graph", "a-b:13", "--claim", "mms", "--journal", journal, "--json")
    assert "Resumed" in run.stderr and json.loads(run.stdout)["results"][0]["cause"] == "size-limit"


def test_a_journal_with_symmetries(efx_command, tmp_path):
    journal = shutil.copy(STORED / "journal-1-with-symmetries.jsonl", tmp_path)
    run = efx_command("hunt", "--graph", "a-b:3", "--symmetry", "only", "--journal", journal)
    assert "the journal settles 5 of" in run.stderr and "any of 13 symmetries" in run.stdout


def test_a_journal_with_regions(efx_command, tmp_path):
    journal = shutil.copy(STORED / "journal-1-with-regions.jsonl", tmp_path)
    search = ["--agents", 3, "--goods", 5, "--valuations", "additive", "--journal", journal]
    run = efx_command("hunt", *search, "--certificates", tmp_path / "proofs")
    assert run.exit_code == 0 and "Resumed: the journal has 2 of" in run.stderr
    assert efx_command("recheck", *(tmp_path / "proofs").iterdir()).exit_code == 0
