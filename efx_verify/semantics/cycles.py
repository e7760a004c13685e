"""Concrete cycles of agents. A cycle is the tuple of its agents in turn, from the least one on."""

from collections.abc import Sequence
from functools import cache
from itertools import combinations, permutations

from efx_verify.model.subsets import TooManySubsetsError

AgentCycle = tuple[int, ...]
#: Eight agents have 16,072 cycles, and nine have 125,673.
_MOST_AGENTS = 8


@cache  # by the number of agents, which is all that is read
def all_cycles(agents: int) -> tuple[AgentCycle, ...]:
    """Return every cycle of one or more of so many agents, the shortest first."""
    if agents > _MOST_AGENTS:
        raise TooManySubsetsError(f"there are too many cycles of {agents} agents to try each")
    return tuple(
        (least, *order)
        for size in range(1, agents + 1)
        for least, *others in combinations(range(agents), size)
        for order in permutations(others)
    )


def cycle_through(agents: Sequence[int]) -> AgentCycle:
    """Return the cycle that visits these different agents in turn."""
    start = agents.index(min(agents))
    return (*agents[start:], *agents[:start])


def step_along(cycle: AgentCycle, i: int, steps: int) -> int:
    """Return the agent so many steps after i on the cycle, or i itself if it is not on it."""
    return cycle[(cycle.index(i) + steps) % len(cycle)] if i in cycle else i
