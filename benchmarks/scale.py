"""Speed and memory on large instances. Run: python benchmarks/scale.py [speed|memory|ratio]"""

import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import permutations
from pathlib import Path

import efx_verify as efx
from efx_verify.families.large_instances import generate

EFX = [sys.executable, "-m", "efx_verify"]
FAMILIES = ("bipartite", "sparse", "ring", "star", "triangle-free", "hypergraph")
#: The target for a triangle-free graph that is not bipartite, over a bipartite one.
MOST_RATIO = 1.5
JSON_LOAD = (
    "import json, sys, time; t = time.perf_counter(); d = json.load(open(sys.argv[1])); "
    "print(time.perf_counter() - t)"
)


def run(*arguments: object) -> tuple[float, float]:
    """The seconds and the peak memory in MiB of one whole `efx` command."""
    began = time.perf_counter()
    process = subprocess.Popen([*EFX, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - began, usage.ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


def solving(file: Path, goods: int) -> None:
    print(
        f"| Family | Solve {goods:,} goods | Over `json.load` | Over a tenth the size "
        "|\n|---|---|---|---|"
    )
    for family in FAMILIES:
        seconds = []
        for size in (goods // 10, goods):
            run("generate", family, "--goods", size, "-o", file)
            seconds.append(run("solve", file, "--json")[0])
        parsing = float(subprocess.check_output([sys.executable, "-c", JSON_LOAD, file]))
        small, large = seconds
        print(
            f"| {family} | {large:.1f} s | {large / parsing:.1f} | {large / small:.1f} |",
            flush=True,
        )


def beyond_the_paper(file: Path, goods: int) -> bool:
    """Print CPU times over that of a bipartite graph, and return whether the target is met."""
    methods = {
        "bipartite": "theorem-1",
        "triangle-free": "triangle-free",
        "hypergraph": "hypergraph-girth-4",
    }
    seconds = {}
    for family, method in methods.items():
        run("generate", family, "--goods", goods, "-o", file)
        before = os.times()
        answer = subprocess.check_output([*EFX, "solve", file, "--json"])
        after = os.times()
        assert json.loads(answer)["method"] == method
        seconds[family] = sum(after[2:4]) - sum(before[2:4])  # of the child processes
        ratio = seconds[family] / seconds["bipartite"]
        print(f"{family}: {seconds[family]:.1f} s of CPU, {ratio:.2f} of bipartite", flush=True)
    return seconds["triangle-free"] <= MOST_RATIO * seconds["bipartite"]


def memory(file: Path, goods: int) -> None:
    for family in FAMILIES:
        run("generate", family, "--goods", goods, "-o", file)
        seconds, peak = run("solve", file, "--json")
        print(f"{family}, {goods:,} goods: {peak:.0f} MiB, {seconds:.0f} s", flush=True)


def checking() -> None:
    instance = efx.load(generate("sparse", 5000, 1000, "additive", "heavy", 0))
    X = efx.solve(instance).allocation
    began = time.perf_counter()
    assert efx.check(instance, X).efx
    middle = time.perf_counter()
    own = {i: instance.value(i, X[i]) for i in X}
    assert all(own[i] >= instance.value(i, X[j] - {g}) for i, j in permutations(X, 2) for g in X[j])
    ours, definition = middle - began, time.perf_counter() - middle
    print(f"check: {1000 * ours:.0f} ms, {definition / ours:.0f} times quicker than all pairs")


def small_things(folder: Path) -> None:
    instance, allocation = folder / "small.json", folder / "allocation.json"
    run("generate", "complete", "--agents", 100, "--goods", 15_000, "-o", instance)
    print(f"complete multigraph, 100 agents, 15,000 goods: {run('solve', instance)[0]:.1f} s")
    run("generate", "ring", "-o", instance)
    run("solve", instance, "-o", allocation)
    for command in (["--help"], ["check", instance, allocation]):
        print(
            f"efx {command[0]}: {min(run(*command)[0] for _ in range(5)):.2f} s, the best of five"
        )


if __name__ == "__main__":
    parts = sys.argv[1:] or ["speed", "memory"]
    with tempfile.TemporaryDirectory() as name:
        large = Path(name, "large.json")
        if "speed" in parts:
            solving(large, 300_000)
            checking()
            small_things(Path(name))
        if "speed" in parts or "ratio" in parts:
            is_met = beyond_the_paper(large, 300_000)
            print(f"triangle-free within {MOST_RATIO} of bipartite: {'yes' if is_met else 'NO'}")
        if "memory" in parts:
            memory(large, 1_000_000)
