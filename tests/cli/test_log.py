"""`-vv` shows the log on standard error, and changes nothing else."""

import json
import logging

import pytest

from efx_verify.cli import check, count, hunt, prove, recheck, replay, solve, test

#: For each command, the function that does its work, and arguments that get that far.
WORK = {
    "solve": (solve, "load", ["-"]),
    "check": (check, "load", ["-", "-"]),
    "count": (count, "load", ["-"]),
    "replay": (replay.api, "read_and_replay", ["run.json"]),
    "prove": (prove.api, "prove", ["observation-2.1"]),
    "hunt": (hunt.api, "hunt", []),
    "recheck": (recheck, "recheck_certificate", ["-"]),
    "test": (test.api, "test", ["mine.py:f"]),
}


@pytest.mark.parametrize("command", WORK)
def test_only_two_flags_show_the_log(efx_command, monkeypatch, command):
    def log_and_stop(*_, **__):
        logging.getLogger("efx_verify.somewhere").debug("a solver call")
        raise OSError(1, "stopped")

    module, name, arguments = WORK[command]
    monkeypatch.setattr(module, name, log_and_stop)
    for flags, is_shown in (("-vv", True), ("--verbose --verbose", True), ("-v", False)):
        ended = efx_command(command, *arguments, *flags.split(), "--json")
        assert ("somewhere: a solver call" in ended.stderr) == is_shown
        assert json.loads(ended.stdout) == {"error": "stopped"}


@pytest.mark.slow
def test_a_real_hunt_is_logged_beside_its_json(efx_command):
    ended = efx_command("hunt", "--graph", "a-b:2", "--jobs", 1, "-vv", "--json")
    assert json.loads(ended.stdout)["results"][0]["verdict"] == "holds"
    assert ": unsat in " in ended.stderr
