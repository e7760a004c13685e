"""The answer comes first, the next command runs, and long work shows progress on a terminal."""

import json
import os
import pty
import re
import select
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import efx_verify as efx
from efx_verify.api.results import Results
from efx_verify.model.results import ShapeResult
from efx_verify.model.verdicts import Cause, Unknown
from efx_verify.runtime.progress import listening

EXAMPLES = Path(__file__).parents[2] / "examples"
ANSWERS = {
    "solve examples/labs.json": "Found a complete EFX allocation by Theorem 1",
    "solve cases/k4.json --orientation": "No complete EFX orientation exists.",
    "solve examples/estate.csv --timeout 0": "Undecided: the search reached its time limit.",
    "check examples/labs.json examples/labs-unfair.json": "The allocation is not EFX.",
    "replay examples/gaps/offer-to-j.json": "Confirmed: every move is legal.",
    "hunt --graph ann-bob:2 --jobs 1": "Holds on ann-bob:2: for every monotone profile",
    "hunt --graph a-b:2 --certificates 'my proofs' --jobs 1": "Holds on a-b:2",
    "hunt --graph a-b:3,b-c,a-c:2 --claim orientation --save found --jobs 1": "Refuted on a-b:3",
    "test examples/algorithms.py:round_robin --graph a-b:2,a-c:2 --jobs 1": "Refuted on a-b:2",
}


@pytest.fixture
def beside_examples(monkeypatch, tmp_path, cases):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    shutil.copytree(cases, tmp_path / "cases")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", ANSWERS)
@pytest.mark.slow
@pytest.mark.usefixtures("no_workers")
def test_the_answer_is_first_and_the_last_line_can_be_run(command, efx_command, beside_examples):
    first, *rest, last = efx_command(*shlex.split(command)).stdout.splitlines()
    if command.startswith(("solve", "check", "replay")):
        assert re.match(r"Read \d agents \(.*\) and \d goods", first)
        first = rest[0]
    assert first.startswith(ANSWERS[command])
    assert efx_command(*shlex.split(re.match("Next: `efx (.*)` ", last)[1])).exit_code in (0, 1)


@pytest.mark.parametrize("cause", Cause)
def test_more_time_is_suggested_only_after_a_time_out(efx_command, monkeypatch, cause):
    result = ShapeResult.unknown("a-b", Unknown(cause, "your code calls time.time"))
    monkeypatch.setattr("efx_verify.api.hunt.hunt", lambda *_, **__: Results([result]))
    ended = efx_command("hunt", "--graph", "a-b")
    assert ended.exit_code == 3
    assert ("--timeout 3600` allows more time" in ended.stdout) == (cause == Cause.TIME_LIMIT)


@pytest.mark.parametrize("command", [["hunt", "--graph", "a-b:3"], ["prove", "lemma-4.9"]])
@pytest.mark.usefixtures("no_workers")
def test_a_time_out_has_its_cause_in_json(efx_command, command):
    results = json.loads(efx_command(*command, "--timeout", 0, "--json").stdout)["results"]
    assert {(result["verdict"], result["cause"]) for result in results} == {
        ("unknown", "time-limit")
    }


def test_the_checks_are_counted_and_listed_on_request(efx_command, beside_examples):
    brief, full = (efx_command("solve", "examples/labs.json", *v).stdout for v in ([], ["-v"]))
    checked = json.loads(efx_command("solve", "examples/labs.json", "--json").stdout)["checked"]
    by_z3 = sum(entry["times"] for entry in checked if entry["by"] == "z3")
    assert f"Checks: {by_z3} by Z3" in brief and "property-4" not in brief
    assert all(f"{entry['what']} ({entry['times']})" in full for entry in checked)


@pytest.mark.slow
@pytest.mark.usefixtures("no_workers")
def test_many_graphs_that_hold_share_a_line(efx_command):
    command = ["hunt", "--agents", 5, "--jobs", 1]
    brief, full = (efx_command(*command, *v).stdout for v in ([], ["-v"]))
    assert brief.startswith("21 graphs: 21 holds")
    assert (brief.count("every monotone profile"), full.count("every monotone profile")) == (1, 21)


@pytest.mark.slow
@pytest.mark.usefixtures("no_workers")
def test_parts_and_witnesses_are_for_one_statement_or_on_request(efx_command):
    def output(*names):
        return efx_command("prove", *names, "--jobs", 1).stdout

    two = ["observation-2.1", "observation-4.4"]
    assert re.search(r"^observation-2\.1 +proved$", brief := output(*two), re.M)
    assert "single-envier" not in brief
    for detailed in (output(two[0]), output(*two, "-v")):
        assert re.search("single-envier .* witnesses for hypotheses", detailed)


@pytest.mark.usefixtures("no_workers")
def test_a_bounded_verdict_always_has_its_scope(efx_command):
    run = efx_command(
        "prove", "observation-2.1", "observation-4.4", "--bounded", "--agents", 2, "--jobs", 1
    )
    assert run.stdout.count("holds for up to 2 agents") == 2 and "every size" not in run.stdout


def test_each_move_that_z3_checks_is_reported():
    heard = []
    with listening(heard.append):
        moves = efx.solve(EXAMPLES / "labs.json", trace=True).trace["moves"]
    steps = [(p.done, p.total) for p in heard if p.what == "checking each move with Z3"]
    assert steps == [(k, len(moves)) for k in range(len(moves))]


@pytest.mark.slow
def test_a_terminal_gets_progress_while_a_command_waits():
    """The instance arrives only once the progress has been seen."""
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [sys.executable, "-m", "efx_verify", "solve", "-", "--json", "--checks", "final"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
    ) as process:
        os.close(terminal)
        seen = b""
        while b" s: working" not in seen and select.select([screen], [], [], 60)[0]:
            seen += os.read(screen, 1000)
        output, _ = process.communicate((EXAMPLES / "labs.json").read_bytes())
    os.close(screen)
    assert b" s: working" in seen and json.loads(output)["status"] == "found"
