"""Time limits, journals, dead workers and clusters, with real processes."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from distributed import Client

import efx_verify as efx
from efx_verify.runtime.failures import LostTask
from efx_verify.runtime.tasks import Workers, run_tasks
from processes import EFX, SOON, descendants, running, wait_until

SEARCH = ["hunt", "--agents", "3", "--parallel", "3", "--json"]
#: It takes a few seconds, in 129 regions.
HARD = ["hunt", "--agents", "4", "--goods", "7", "--valuations", "additive", "--json"]
TROUBLE = Path(__file__).parents[1] / "cases" / "troublemakers.py"


def entries(journal):
    return [json.loads(line)["graph"] for line in journal.read_text().split("\n")[1:-1]]


@pytest.mark.slow
def test_a_task_that_overruns_is_killed_and_one_that_dies_is_reported():
    assert dict(run_tasks(time.sleep, [600, 0], 1, Workers(1))) == {
        600: LostTask(crashed=False),
        0: None,
    }
    assert list(run_tasks(os._exit, [9], 60, Workers(1))) == [(9, LostTask(crashed=True))]


@pytest.mark.slow
def test_a_time_out_is_unknown_until_there_is_more_time(efx_command, tmp_path):
    hunt = ["hunt", "--graph", "a-b:3,b-c:3,a-c:3", "--journal", tmp_path / "j", "--timeout"]
    assert [efx_command(*hunt, seconds).exit_code for seconds in (0, 0, 60, 0)] == [3, 3, 0, 0]
    assert len(entries(tmp_path / "j")) == 2


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.slow
def test_the_same_command_resumes(efx_command, how):
    cache = Path(os.environ["XDG_CACHE_HOME"])
    slow = [*SEARCH[:4], "4", "--max-goods", "9", "--json", "--jobs", "1"]

    def default_interrupt():
        signal.signal(signal.SIGINT, signal.default_int_handler)

    with subprocess.Popen(
        [*EFX, *slow], stderr=subprocess.DEVNULL, preexec_fn=default_interrupt
    ) as process:
        wait_until(lambda: any(len(entries(path)) >= 3 for path in cache.rglob("*.jsonl")))
        process.send_signal(how)
    (journal,) = cache.rglob("*.jsonl")
    finished = len(entries(journal))
    run = efx_command(*slow)
    results = json.loads(run.stdout)["results"]
    assert process.returncode != 0 and {result["verdict"] for result in results} == {"holds"}
    assert f"has {finished} of {len(results)} results" in run.stderr and not journal.exists()


def regions_done(journal):
    lines = journal.read_text().split("\n")[1:-1] if journal.exists() else []
    return sum("holds" in each for line in lines for each in json.loads(line).get("regions", ()))


@pytest.mark.slow
def test_one_hard_graph_resumes_after_ctrl_c_and_a_lost_worker(efx_command, tmp_path):
    journal = tmp_path / "journal"
    command = [*HARD, "--journal", journal, "--jobs", "1", "--certificates", tmp_path / "proofs"]
    with running(*EFX, *command) as process:
        wait_until(lambda: regions_done(journal))
        process.send_signal(signal.SIGINT)
        assert process.wait(SOON) == 130
    done = regions_done(journal)
    with running(*EFX, *command) as process:
        wait_until(lambda: regions_done(journal) > done)
        max(descendants(process), key=lambda worker: worker.cpu_times().user).kill()
        output, complaints = process.communicate(timeout=200)
    assert f"the journal has {done} of 129 regions" in complaints
    (result,) = json.loads(output)["results"]
    assert (result["verdict"], regions_done(journal)) == ("holds", 129)
    (certificate,) = (tmp_path / "proofs").iterdir()
    regions = json.loads(certificate.read_text())["regions"]
    assert sum(len(each.get("allocations", ())) for each in regions) > 129


@pytest.mark.slow
def test_a_hard_graph_that_runs_out_of_time_says_how_far_it_is_and_goes_on(efx_command):
    cache = Path(os.environ["XDG_CACHE_HOME"])
    command = [*HARD[:4], "8", *HARD[5:], "--symmetry", "off", "--timeout", 3]
    first, second = (efx_command(*command) for _ in range(2))
    before, after = (json.loads(run.stdout)["results"][0] for run in (first, second))
    counts = before["statistics"]["regions_done"], before["statistics"]["regions"]
    assert (first.exit_code, before["cause"]) == (3, "time-limit") and counts[1] >= 100
    assert "{} of {} regions are done".format(*counts) in before["reason"]
    assert "the journal has {} of {} regions".format(*counts) in second.stderr
    (journal,) = cache.rglob("*.jsonl")
    assert regions_done(journal) == after["statistics"]["regions_done"] >= counts[0]


def settled_symmetries(journal):
    lines = journal.read_text().split("\n")[1:-1] if journal.exists() else []
    records = (each for line in lines for each in json.loads(line).get("symmetries", ()))
    return [json.dumps(each["symmetry"]) for each in records if each["settled"]]


@pytest.mark.slow
def test_a_search_of_symmetric_profiles_resumes_after_ctrl_c(efx_command, tmp_path):
    journal = tmp_path / "journal"
    command = ["hunt", "--graph", "a-b:2,a-c:2,b-c:2,b-d:2,c-d:2", "--symmetry", "only", "--json"]
    command += ["--journal", journal, "--jobs", "1"]
    with running(*EFX, *command) as process:
        wait_until(lambda: settled_symmetries(journal))
        process.send_signal(signal.SIGINT)
        assert process.wait(SOON) == 130
    before = len(settled_symmetries(journal))
    run = efx_command(*command)
    (result,) = json.loads(run.stdout)["results"]
    assert before < 152 and f"the journal settles {before} of" in run.stderr
    settled, counts = settled_symmetries(journal), result["statistics"]
    assert len(settled) == len(set(settled)) == counts["symmetries_settled"] == 152
    assert (result["cause"], counts["symmetries"]) == ("inconclusive", 152)
    whole = journal.read_text()
    assert efx_command(*command).stdout == run.stdout and journal.read_text() == whole


@pytest.mark.slow
def test_a_torn_line_is_redone_and_another_search_is_refused(efx_command, tmp_path):
    journal = tmp_path / "journal.jsonl"
    first = efx_command(*SEARCH, "--journal", journal)
    whole = journal.read_text()
    journal.write_text(whole[:-20])
    assert efx_command(*SEARCH, "--journal", journal).stdout == first.stdout
    assert journal.read_text() == whole
    refused = efx_command(*SEARCH, "--claim", "orientation", "--journal", journal)
    assert refused.exit_code == 2 and "a different search (other claim)" in refused.stderr
    assert journal.read_text() == whole


def test_a_search_runs_without_a_usable_cache(efx_command, monkeypatch, saved):
    monkeypatch.setenv("XDG_CACHE_HOME", str(saved("not a folder")))
    run = efx_command("hunt", "--graph", "a-b")
    assert run.exit_code == 0 and "cannot be resumed" in run.stderr


def test_another_file_is_never_taken_for_a_journal(efx_command, saved):
    notes = saved("my notes")
    assert efx_command(*SEARCH, "--journal", notes).exit_code == 2
    assert notes.read_text() == "my notes"


@pytest.fixture
def cluster(calls):
    """A scheduler and two workers on loopback."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, local = (
        f"tcp://127.0.0.1:{port}",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    commands = [["dask_scheduler", "--port", str(port)]] + [
        ["dask_worker", address, "--nthreads", "1", "--no-nanny"]
    ] * 2
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.{name}", *rest, *local],
            stderr=subprocess.DEVNULL,
        )
        for name, *rest in commands
    ]
    try:
        with Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            yield address, client, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_takes_lambdas_and_survives_a_killed_worker(efx_command, cluster, tmp_path):
    """One test, since a cluster takes seconds to start."""
    address, client, (_, *workers) = cluster
    most = 1
    claim = ["ef1", lambda instance, X: max(map(len, X.values())) <= most]
    question = {"agents": 2, "parallel": 3, "claim": claim}
    remote = efx.hunt(**question, scheduler=address)
    assert {result.verdict for result in remote} == {"holds", "refuted"}
    assert [r.verdict for r in remote] == [r.verdict for r in efx.hunt(**question)]
    assert [result.verdict for result in efx.hunt("a-b:any", scheduler=address)] == ["proved"]
    (by_regions,) = efx.hunt(agents=3, goods=7, valuations="additive", scheduler=address)
    assert by_regions.verdict == "holds" and by_regions.statistics["regions_done"] > 1

    journal = tmp_path / "journal.jsonl"
    search = [*SEARCH, "--max-goods", "4"]
    command = [*EFX, *search, "--scheduler", address, "--journal", journal]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        wait_until(lambda: journal.exists() and entries(journal))
        wait_until(lambda: all(client.processing().values()))
        workers[0].kill()
        output = process.communicate(timeout=200)[0]
    assert (process.returncode, output) == (0, efx_command(*search).stdout)
    proved = efx_command("prove", "observation-2.1", "--scheduler", address, "--json")
    assert [result["verdict"] for result in json.loads(proved.stdout)["results"]] == ["proved"] * 2
    assert list(run_tasks(time.sleep, [600], 0, Workers(scheduler=address))) == [
        (600, LostTask(crashed=False))
    ]


@pytest.mark.slow
def test_trouble_on_a_cluster(cluster, calls, saved, monkeypatch, tmp_path):
    """One test, since a cluster takes seconds to start."""
    address, client, (scheduler, *workers) = cluster
    hunt = ["hunt", "--graph6", saved("Cs\nBg\n"), "--scheduler", address, "--claim"]

    def is_idle():
        return not any(map(descendants, workers)) and not any(client.processing().values())

    results = efx.hunt(graph6=hunt[2], scheduler=address, claim=f"{TROUBLE}:is_killed")
    assert sorted(result.verdict for result in results) == ["holds", "unknown"]
    assert {result.cause for result in results} == {None, "crash"}
    assert calls.read_text().split() == ["call"] * 2

    monkeypatch.setattr("efx_verify.runtime.cluster.program_version", lambda: "0.0.7")
    with pytest.raises(efx.InputError, match=r"worker has another version.*0\.0\.7"):
        efx.hunt("a-b", scheduler=address)

    calls.unlink()
    with running(*EFX, *hunt, f"{TROUBLE}:blocks") as process:
        wait_until(calls.exists)
        process.send_signal(signal.SIGINT)
        assert process.wait(SOON) == 130
    wait_until(is_idle, SOON)

    calls.unlink()
    journal = tmp_path / "journal"
    with running(*EFX, *hunt, f"{TROUBLE}:blocks", "--journal", journal) as process:
        wait_until(lambda: calls.exists() and entries(journal))
        scheduler.kill()
        complaints = process.communicate(timeout=3 * SOON)[1]
    assert process.returncode == 2 and "has gone away" in complaints
    assert "Traceback" not in complaints and len(entries(journal)) == 1
    wait_until(lambda: not any(w.poll() is None and descendants(w) for w in workers), SOON)
