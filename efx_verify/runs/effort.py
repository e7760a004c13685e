"""How much of a run is checked, and by what."""

from typing import Literal, get_args

from efx_solver.errors import InputError, quote
from efx_solver.instance import Instance
from efx_solver.opaque import MAX_TABULATED_GOODS, Opaque
from efx_solver.valuations import XOS, Additive, BudgetAdditive, Listed

Checks = Literal["auto", "z3", "direct", "stages", "final"]

#: The most agents and goods at which `auto` picks each level, which then takes a few seconds.
_LIMITS = {"z3": (12, 60), "direct": (30, 200), "stages": (80, 600)}


def resolve(checks: str, instance: Instance, at_least: str = "final") -> str:
    if checks not in get_args(Checks):
        raise InputError(
            f"checks must be one of {', '.join(get_args(Checks))}, not {quote(checks)}"
        )
    if checks != "auto":
        return checks
    if not all(
        isinstance(v, Additive | BudgetAdditive | XOS | Listed | Opaque)
        for v in instance.valuations.values()
    ):
        return at_least  # the symbolic values of `efx test`
    for level, (agents, goods) in _LIMITS.items():
        if (
            len(instance.agents) <= agents
            and len(instance.goods) <= goods
            and (level != "z3" or _fits_z3(instance))
        ):
            return level
    return at_least


def _fits_z3(instance: Instance) -> bool:
    """Z3 needs a function as a table, which doubles with each good."""
    return all(
        len(instance.goods_of[agent]) <= MAX_TABULATED_GOODS // 2 + 2
        for agent, valuation in instance.valuations.items()
        if isinstance(valuation, Opaque)
    )
