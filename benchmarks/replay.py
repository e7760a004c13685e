"""How replay time grows with a trace. Run: python benchmarks/replay.py [GOODS]

The baseline evaluates the same specs afresh in each state. It is run only on the small trace.
"""

import sys
import time

import efx_verify as efx
from efx_verify.families.large_instances import generate
from efx_verify.formats.traces import Trace, read_trace
from efx_verify.monitor.replay import replay_trace
from efx_verify.runtime.memory import without_garbage_collection

FAMILIES = ("bipartite", "sparse", "ring", "star", "triangle-free", "hypergraph")


def trace_of(family: str, goods: int) -> Trace:
    """Return the trace of our solver's run on a generated instance."""
    instance = generate(family, goods, None, "additive", "heavy", 0)
    return read_trace(efx.solve(instance, checks="final", trace=True).trace)


@without_garbage_collection()
def seconds(trace: Trace, afresh: bool = False) -> float:
    """Return the CPU time of one replay, at the level that `efx replay` picks for large traces."""
    began = time.process_time()
    assert replay_trace(trace, "stages", afresh=afresh).valid
    return time.process_time() - began


if __name__ == "__main__":
    goods = int(sys.argv[1]) if len(sys.argv) > 1 else 3000
    print(
        f"| Family | Replay {goods:,} goods | Over a tenth the size "
        "| Afresh over incremental, at a tenth |\n|---|---|---|---|"
    )
    for family in FAMILIES:
        small, large = trace_of(family, goods // 10), trace_of(family, goods)
        seconds(small)  # the specs are read once
        short = seconds(small)
        long = seconds(large)
        afresh = seconds(small, afresh=True)
        print(
            f"| {family} | {long:.1f} s | {long / short:.1f} | {afresh / short:.1f} |", flush=True
        )
