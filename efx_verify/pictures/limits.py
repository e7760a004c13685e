"""What is small enough to draw."""

from collections import Counter
from typing import Literal

from efx_solver.instance import Instance

#: Beyond so many agents, or lines from an agent to a good, a drawing cannot be read.
MAX_AGENTS, MAX_LINES = 24, 120
#: More goods of one pair than this are drawn as one line for each holder.
MOST_PARALLEL = 6
#: A page can be zoomed, so it takes so many times as much.
_ROOM_ON_PAGE = 4
#: The most cells of a matrix of values on a page.
_MOST_CELLS = 20_000


def view_on_page(instance: Instance) -> Literal["graph", "matrix"] | None:
    """Return how a page shows the instance, or None if it is too large for either view.

    It is a matrix if most items concern most agents, and more than two, or if only that fits.
    """
    agents, items = len(instance.agents), len(instance.goods)
    if agents > _ROOM_ON_PAGE * MAX_AGENTS:
        return None
    fits_graph = is_drawable(instance, _ROOM_ON_PAGE)
    if agents * items <= _MOST_CELLS:
        shared = sum(len(instance.ends(item)) > max(2, agents / 2) for item in instance.goods)
        if 2 * shared > items or not fits_graph:
            return "matrix"
    return "graph" if fits_graph else None


def is_drawable(instance: Instance, room: int = 1) -> bool:
    """Return whether a drawing of the instance can be read, in so many times the usual room."""
    if len(instance.agents) > room * MAX_AGENTS or len(instance.goods) > 10 * MAX_LINES:
        return False
    groups = Counter(frozenset(instance.ends(good)) for good in instance.goods)
    lines = 0
    for ends, goods in groups.items():
        if len(ends) == 2:
            lines += 2 * min(goods, MOST_PARALLEL)
        else:  # each is a node of its own, which takes more room than an edge
            lines += goods * (1 + 2 * len(ends))
    return lines <= room * MAX_LINES
