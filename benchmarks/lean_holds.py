"""CPU times of Lean files for `holds`. Run: python benchmarks/lean_holds.py [GRAPH/CLASS ...]

It needs `lean` on PATH. The first time is that of the hunt and of writing the file, and the second
that of Lean with its SAT solver.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import efx_verify as efx

CASES = [
    "a-b:3,b-c:2,a-c:2/monotone",
    "a-b:4,b-c:4,a-c:3/monotone",
    "a-b:4,b-c:4,a-c:4/monotone",
    "a-b-c:5/monotone",
    "a-b-c:6/monotone",
    "a-b-c:5/additive",
    "a-b-c:6/additive",
    "a-b-c-d:6/additive",
]


def cpu_seconds() -> float:
    return sum(os.times()[:4])


def measure(case: str) -> str:
    graph, valuations = case.split("/")
    with tempfile.TemporaryDirectory() as folder:
        start = cpu_seconds()
        (result,) = efx.hunt(graph, valuations=valuations, lean=folder, jobs=1)
        if not result.lean:
            return result.lean_reason
        written = cpu_seconds()
        subprocess.run(["lean", result.lean], check=True, capture_output=True)
        size = Path(result.lean).stat().st_size
    return f"{written - start:.0f} s | {size // 1000:,} kB | {cpu_seconds() - written:.0f} s"


if __name__ == "__main__":
    for case in sys.argv[1:] or CASES:
        print(f"| {case} | {measure(case)} |", flush=True)
