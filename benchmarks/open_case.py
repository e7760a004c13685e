"""Searches for a profile without an EFX allocation on multigraphs with triangles, and hypergraphs.

    python benchmarks/open_case.py run FOLDER --minutes 60
    python benchmarks/open_case.py table FOLDER

`run` gives the `efx hunt` commands turns on one core, with their journals in FOLDER, and goes on
from those if it is started again. `table` prints what is recorded so far. See
docs/reference/beyond-the-paper.md.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

from efx_verify.hunter.symmetric_records import read_symmetries
from efx_verify.model.shapes import Shape, parse_graph
from efx_verify.runtime.deadline import Deadline

#: A turn is as long as the hunt's CPU time so far, within these seconds.
SHORTEST_TURN, LONGEST_TURN = 15, 240
#: The exit codes of `efx hunt` that come with a verdict.
VERDICT_CODES = (0, 1, 3)


@dataclass(frozen=True)
class Row:
    """One hunt, which is a row of a table."""

    name: str
    graph: str
    #: With `off`, the hunt is about all monotone profiles.
    symmetry: str = "only"

    @property
    def shape(self) -> Shape:
        """The agents and goods."""
        return parse_graph(self.graph)

    def file(self, folder: Path, ending: str) -> Path:
        """Return the path of one of its files."""
        return folder / f"{self.graph.replace(':', 'x').replace(',', '_')}.{self.symmetry}.{ending}"


def groups(ends: str, goods: int) -> str:
    """Return the graph with so many goods on each set of ends, such as `a-b:2,b-c:2` of `ab bc`."""
    return ",".join(f"{'-'.join(each)}:{goods}" for each in ends.split())


def all_sets(agents: str, size: int) -> str:
    """Return every set of so many agents, in the form that `groups` takes."""
    return " ".join(map("".join, combinations(agents, size)))


def triangle(triples: int, each_pair: int) -> str:
    """Return the hypergraph on three agents with so many goods of three ends, and of each pair."""
    return f"a-b-c:{triples},{groups('ab ac bc', each_pair)}"


K4, DIAMOND, TRIPLES = all_sets("abcd", 2), "ab ac bc bd cd", all_sets("abcd", 3)
#: Each graph's pairs, and the numbers of goods a pair that are tried.
OPEN_GRAPHS = {
    "K4 less an edge": (DIAMOND, (2, 3, 4, 6)),
    "K4": (K4, (2, 3, 4, 6)),
    "bowtie": ("ab ac bc ad ae de", (2, 3, 4)),
    "kite": (f"{DIAMOND} de", (2,)),
    "dart": (f"{DIAMOND} ce", (2,)),
    "K4 with a tail": (f"{K4} de", (2,)),
    "gem": (f"{DIAMOND} ce de", (2,)),
    "K1,1,3": (f"{DIAMOND} be ce", (2,)),
    "wheel less a spoke": (f"{DIAMOND} ae de", (2,)),
    "wheel": (f"{DIAMOND} ae ce de", (2, 3)),
    "K5 less two adjacent edges": (f"{K4} ce de", (2,)),
    "K5 less an edge": (f"{K4} be ce de", (2,)),
    "K5": (all_sets("abcde", 2), (2, 3)),
}
MULTIGRAPHS = [
    Row(f"{name}, {goods} a pair", groups(pairs, goods))
    for name, (pairs, counts) in OPEN_GRAPHS.items()
    for goods in counts
]
HYPERGRAPHS = [
    Row("", "a-b-c:8"),  # It is known to have a counterexample, so it checks the search.
    Row("", "a-b-c:7,a-b"),
    Row("", "a-b-c:6,a-b:2"),
    Row("", f"a-b-c:7,{groups('a b c', 1)}"),
    Row("", f"{triangle(5, 1)},{groups('a b c', 1)}"),
    *(Row("", triangle(*counts)) for counts in [(7, 1), (7, 2), (5, 1), (5, 2), (4, 3), (3, 2)]),
    *(Row("", triangle(*counts)) for counts in [(2, 4), (1, 6)]),
    *(Row("", triangle(*counts), "off") for counts in [(2, 2), (1, 3)]),
    Row("", groups(TRIPLES, 2)),
    Row("", groups(TRIPLES, 3)),
    Row("", f"{groups(TRIPLES, 1)},{groups(K4, 2)}"),
    Row("", f"a-b-c:6,{groups('ad bd cd', 2)}"),
    Row("", f"a-b-c-d:2,{groups(K4, 2)}"),
]


class Progress(NamedTuple):
    """What the folder has of one hunt."""

    #: The result of each turn that has ended.
    results: list[dict[str, Any]]
    #: The restrictions without a counterexample, and the number of those that ran out of time.
    settled: list[dict[str, Any]]
    undecided: int
    cpu: float
    wall: float

    @property
    def result(self) -> dict[str, Any]:
        """The last result, which is empty if there is none."""
        return self.results[-1] if self.results else {}

    @property
    def is_finished(self) -> bool:
        """Whether another turn would add nothing."""
        return bool(self.result) and self.result.get("cause") not in ("time-limit", "crash")


def read_lines(path: Path) -> list[dict[str, Any]]:
    """Return the whole lines of a file of JSON lines, which may be missing or still growing."""
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return list(map(json.loads, lines))


def read_progress(row: Row, folder: Path) -> Progress:
    """Read a hunt's journal, and the times of its turns."""
    entries = read_lines(row.file(folder, "journal"))[1:]
    results = [each for each in entries if not {"regions", "symmetries"} & set(each)]
    saved = read_symmetries([record for each in entries for record in each.get("symmetries", ())])
    turns = read_lines(row.file(folder, "times"))
    return Progress(
        results,
        list(map(json.loads, saved.settled)),
        len(saved.slices.keys() - saved.settled),
        sum(turn["cpu"] for turn in turns),
        sum(turn["wall"] for turn in turns),
    )


def take_turn(row: Row, folder: Path, seconds: int) -> None:
    """Run a hunt for so many seconds, and record its times, also if we are interrupted."""
    options = ["--graph", row.graph, "--symmetry", row.symmetry, "--timeout", str(seconds)]
    options += ["--jobs", "1", "--journal", str(row.file(folder, "journal"))]
    command = [sys.executable, "-m", "efx_verify", "hunt", *options]
    began, before = time.monotonic(), os.times()
    with row.file(folder, "log").open("a") as log:
        print("$ efx hunt", *options, file=log, flush=True)
        process = subprocess.Popen(command, stdout=log, stderr=log)
    try:
        process.wait()
    finally:
        process.terminate()
        process.wait()
        after = os.times()
        cpu = after.children_user - before.children_user
        cpu += after.children_system - before.children_system
        with row.file(folder, "times").open("a") as times:
            print(json.dumps({"cpu": cpu, "wall": time.monotonic() - began}), file=times)
    if process.returncode not in VERDICT_CODES:
        sys.exit(f"efx hunt ended with exit {process.returncode}; see {log.name}")


def run(rows: Sequence[Row], folder: Path, deadline: Deadline) -> None:
    """Give turns until the deadline, each to the unfinished hunt that has had the least CPU time.

    The first turns go in the order of the numbers of allocations.
    """
    folder.mkdir(parents=True, exist_ok=True)
    by_size = sorted(rows, key=lambda row: len(row.shape.agents) ** len(row.shape.ends))
    progress = {row: read_progress(row, folder) for row in by_size}
    while deadline.left >= 1 and (going := [r for r in by_size if not progress[r].is_finished]):
        row = min(going, key=lambda each: progress[each].cpu)
        seconds = min(max(progress[row].cpu, SHORTEST_TURN), LONGEST_TURN, deadline.left)
        take_turn(row, folder, round(seconds))
        progress[row] = read_progress(row, folder)


def sparseness(ends: Sequence[Sequence[object]]) -> tuple[int, int]:
    """Return the number of goods with three or more ends, and the number of incidences."""
    return sum(len(each) > 2 for each in ends), sum(map(len, ends))


def outcome_cells(row: Row, progress: Progress) -> list[str]:
    """Return what a hunt has shown: its outcome, three cells on its symmetries, and its times."""
    result, settled = progress.result, progress.settled
    times = [f"{progress.cpu:,.0f} s", f"{progress.wall:,.0f} s"]
    if result.get("verdict") == "refuted":
        (example,) = result["counterexamples"]
        worthless = example.get("symmetry", {}).get("worthless", ())
        valued = [ends for g, ends in example["instance"]["goods"].items() if g not in worthless]
        return ["`refuted`, with {} and {}".format(*sparseness(valued)), "", "", "", *times]
    if result.get("verdict") == "holds":
        return ["`holds` for all profiles", "", "", "", *times]
    if not (result or settled or progress.undecided):
        return ["no result yet", "", "", "", *times]
    if row.symmetry == "off":
        return ["`unknown` for all profiles", "", "", "", *times]
    listed, is_all = len(settled) + progress.undecided, False
    for each in progress.results:
        statistics = each.get("statistics", {})
        if "symmetries" not in statistics:  # such as a counterexample that is too large to confirm
            return [f"`unknown`: {each['reason']}", "", "", "", *times]
        listed = max(listed, statistics["symmetries_listed"])
        is_all |= statistics["symmetries"] is not None
    total = f"{listed:,}" if is_all else f"≥ {listed:,}"
    most = max((len(row.shape.ends) - len(each["worthless"]) for each in settled), default="")
    counts = [f"{len(settled):,} of {total}", f"{progress.undecided:,}", str(most)]
    return ["none found", *counts, *times]


def table_lines(folder: Path) -> Iterator[str]:
    """Yield the two tables in Markdown, and a line of totals."""

    def line(*cells: object) -> str:
        return f"| {' | '.join(map(str, cells))} |"

    progress = {row: read_progress(row, folder) for row in (*MULTIGRAPHS, *HYPERGRAPHS)}
    columns = ["Counterexample", "Settled", "Undecided", "Most goods", "CPU", "Wall"]
    yield line("Multigraph", "`--graph`", *columns)
    yield "|---" * (2 + len(columns)) + "|"
    for row in MULTIGRAPHS:
        yield line(row.name, f"`{row.shape.label}`", *outcome_cells(row, progress[row]))
    yield ""
    yield line("`--graph`", "Wide goods", "Incidences", *columns)
    yield "|---" * (3 + len(columns)) + "|"
    for row in HYPERGRAPHS:
        cells = outcome_cells(row, progress[row])
        yield line(f"`{row.shape.label}`", *sparseness(row.shape.ends), *cells)
    yield ""
    settled = sum(len(each.settled) for each in progress.values())
    cpu = sum(each.cpu for each in progress.values()) / 60
    wall = sum(each.wall for each in progress.values()) / 60
    yield (
        f"In all, {settled:,} searches were settled, in {cpu:.0f} minutes of CPU time and "
        f"{wall:.0f} of wall-clock time."
    )


def main() -> None:
    """Run the search or print its table, as the command line says."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("mode", choices=["run", "table"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--minutes", type=float, default=60, help="the time limit of `run`")
    arguments = parser.parse_args()
    if arguments.mode == "run":
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
        run([*MULTIGRAPHS, *HYPERGRAPHS], arguments.folder, Deadline(60 * arguments.minutes))
    elif not arguments.folder.is_dir():
        parser.error(f"{arguments.folder} is not a folder")
    print(*table_lines(arguments.folder), sep="\n")


if __name__ == "__main__":
    main()
