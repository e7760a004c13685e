"""The result of `solve`, and the check behind its answer that no allocation exists."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from math import log10
from typing import Any

from efx_solver.instance import Agent, Instance
from efx_solver.valuations import Good
from efx_verify.model.brute_force import confirm_none
from efx_verify.model.claims import FairnessClaim
from efx_verify.model.kinds import class_digits
from efx_verify.model.logic import ConcreteLogic
from efx_verify.monitor.check_levels import Checked, Checker
from efx_verify.runtime.deadline import Deadline
from efx_verify.search.portfolio import Status

#: "None exists" is confirmed by brute force for up to ten to this power classes of allocations.
_DIGITS_CONFIRMED = 5


@dataclass(frozen=True)
class Component:
    """A set of agents who were solved together, with the method that was used."""

    agents: Sequence[Agent]
    method: str
    #: Why no theorem was used, if none was.
    why_not: str | None


@dataclass(frozen=True)
class Solution:
    """What `solve` found, and how that was verified. It is true if there is an allocation."""

    #: found, none or unknown. There is an allocation only if one was found.
    status: Status
    allocation: Mapping[Agent, frozenset[Good]] | None
    method: str
    components: Sequence[Component]
    #: The level of checking that was used, and everything that it verified.
    checks: str
    checked: Sequence[Checked]
    #: The run as efx-trace/1 or efx-trace/2, if it was asked for and no search was needed.
    trace: Mapping[str, Any] | None = field(repr=False)
    instance: Instance = field(repr=False, compare=False)

    def __bool__(self) -> bool:
        return self.status == Status.FOUND

    def _repr_svg_(self) -> str | None:
        from efx_verify.pictures.figures import for_notebook

        return for_notebook(self.instance, self.allocation)


def undecided(instance: Instance, method: str) -> Solution:
    """Return the solution for a method that reached its time limit."""
    whole = [Component(instance.agents, method, None)]
    return Solution(Status.UNKNOWN, None, method, whole, "final", [], None, instance)


def confirm_none_exists(
    instance: Instance, goal: FairnessClaim, by: Checker, deadline: Deadline
) -> list[Checked]:
    """Return the checks behind "none exists", adding brute force if the instance is small.

    `by` names what made the exact search. Brute force raises SolverError if it finds an allocation,
    and is left out if it does not end by the deadline.
    """
    checked = [Checked("none-exists", by, 1)]
    with suppress(TimeoutError):
        kinds = goal.kinds_in(ConcreteLogic(instance, deadline.require))
        digits = class_digits(instance, kinds, goal.is_oriented)
        digits += goal.unallocated * log10(len(kinds.grouped(instance.goods)) + 1)
        if digits <= _DIGITS_CONFIRMED:
            what, by = ("not-efx", "independent-test") if goal.is_plain_efx else (f"not-{goal}", by)
            checked.append(Checked(what, by, confirm_none(instance, goal, deadline.require)))
    return checked
