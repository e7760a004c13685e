"""Figures and reports. Only `draw` is public, and the libraries load when it is called."""

from collections import Counter
from typing import Any, Literal

from efx_solver.errors import InputError, quote
from efx_solver.instance import Instance
from efx_verify.formats.allocations import load_allocation
from efx_verify.formats.instances import load

#: Beyond so many agents, or lines from an agent to a good, a drawing is a hairball.
MAX_AGENTS, MAX_LINES = 24, 120
#: More goods of one pair than this are drawn as one line for each holder.
MOST_PARALLEL = 6


def is_drawable(instance: Instance) -> bool:
    if len(instance.agents) > MAX_AGENTS or len(instance.goods) > 10 * MAX_LINES:
        return False
    groups = Counter(frozenset(instance.ends(good)) for good in instance.goods)
    lines = (
        2 * min(n, MOST_PARALLEL) if len(ends) == 2 else n * (1 + 2 * len(ends))
        for ends, n in groups.items()
    )
    return sum(lines) <= MAX_LINES


def draw(instance: Any, allocation: Any = None, format: Literal["svg", "tikz"] = "svg") -> str:
    """A figure of an instance, or of an allocation: SVG, or a LaTeX file with TikZ and a table."""
    from efx_verify.pictures import figures, tikz

    if format not in ("svg", "tikz"):
        raise InputError(f"format must be svg or tikz, not {quote(format)}")
    instance = load(instance)
    if not is_drawable(instance):
        raise InputError(
            f"the instance is too large to draw legibly; the limits are {MAX_AGENTS} agents "
            f"and about {MAX_LINES // 2} goods, or fewer with more than two ends"
        )
    if allocation is not None:
        allocation = load_allocation(getattr(allocation, "allocation", allocation), instance)
    return (figures.svg if format == "svg" else tikz.latex)(instance, allocation)
