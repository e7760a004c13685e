"""`solve`: read the question, set the time limits, and choose between EFX and other claims."""

from dataclasses import replace
from os import PathLike
from typing import Any

from efx_solver.errors import InputError, NotApplicableError, quote
from efx_solver.instance import KIND_NAMES, Instance
from efx_verify.api.instance import load, value_functions
from efx_verify.api.options import read_goal, with_entitlements_in_use
from efx_verify.api.solution import Solution, undecided
from efx_verify.api.solve_claim import solve_claim
from efx_verify.api.solve_efx import solve_efx
from efx_verify.model.claims import FairnessClaim
from efx_verify.model.notions import NOTIONS
from efx_verify.model.setting import setting_of_instance
from efx_verify.monitor.check_levels import Checks, resolve_level
from efx_verify.runtime.alarm import within
from efx_verify.runtime.deadline import Deadline, seconds_allowed
from efx_verify.runtime.digits import without_digit_limit
from efx_verify.runtime.interrupts import interruptible
from efx_verify.runtime.memory import without_garbage_collection
from efx_verify.usercode.imports import fresh_imports

#: Constructions and checks get at least these seconds, so that a limit of 0 only stops searches.
_LEAST_SECONDS = 3
#: After the limit, the seconds for the final test, before the user's functions are stopped.
_GRACE = 1


@interruptible()
@fresh_imports()
@without_digit_limit()
@without_garbage_collection()
def solve(
    instance: Any,
    theorem: int | None = None,
    *,
    orientation: bool = False,
    timeout: float | None = 60,
    checks: Checks = "auto",
    trace: bool = False,
    claim: Any = "efx",
    unallocated: int = 0,
    costs: bool = False,
    entitlements: Any = None,
) -> Solution:
    """Find a complete EFX allocation, by a theorem's construction wherever one applies.

    The solution's `status` is "found", "none" or "unknown", and `checked` lists what was verified.

    Args:
        instance: An `Instance`, or anything that `load` reads.
        theorem: 1, 2 or 3, to use only that theorem's construction. If the theorem does not cover
            the graph, or the items are not goods, NotApplicableError says why.
        orientation: Whether every good must go to one of its ends.
        timeout: The time limit in seconds, or None. Constructions and checks get at least 3.
        checks: How the run is verified: every allocation by "z3" or by "direct" evaluation, only
            between the "stages", or only the "final" one. "auto" goes by the size of the instance.
        trace: Whether to record the moves in the solution's `trace`. A search makes none.
        claim: What the allocation must meet, written as for `check`. A polynomial method is used
            where one is known, and otherwise a local search and then an exact one.
        unallocated: How many goods may stay unallocated.
        costs: Whether the instance's numbers are costs, as for `load`.
        entitlements: The agents' weights, as for `load`.

    >>> solution = solve({"ann": {"x": 3, "y": 1}, "bob": {"x": 2, "y": 2}})
    >>> solution.method, solution.allocation["ann"]
    ('theorem-1', frozenset({'x'}))
    """
    seconds = seconds_allowed(timeout)
    at_most = max(seconds, _LEAST_SECONDS) + _GRACE
    # Our own code looks at the clock, and stops where it can keep what it has found. The user's
    # functions do not, and reading a mapping or a claim may already call them.
    loaded = Instance({}, {})
    method = "search"
    try:
        load_deadline = Deadline(None if isinstance(instance, str | PathLike) else at_most)
        loaded = within(
            load_deadline, lambda: load(instance, costs=costs, entitlements=entitlements)
        )
        goal = within(Deadline(at_most), lambda: read_goal(claim, orientation, unallocated))
        method = "search" if goal.is_plain_efx else "backtracking"
        return within(
            Deadline(at_most if goal.predicates or value_functions(loaded) else None),
            lambda: _solve(loaded, goal, theorem, checks, trace, seconds),
        )
    except TimeoutError:
        if timeout is None:  # the user's own code raised it
            raise
        return undecided(loaded, method)


def _solve(
    instance: Instance,
    goal: FairnessClaim,
    theorem: int | None,
    checks: Checks,
    trace: bool,
    seconds: float,
) -> Solution:
    goal = goal.for_items(instance.item_kind)
    seen = with_entitlements_in_use(instance, goal)
    if theorem not in (None, 1, 2, 3):
        raise InputError(f"theorem must be 1, 2 or 3, not {quote(theorem)}")
    if theorem and instance.item_kind != "goods":
        raise NotApplicableError(
            f"the paper's theorems are for goods, and not for {KIND_NAMES[instance.item_kind]}"
        )
    search_deadline = Deadline(seconds)
    work_deadline = Deadline(max(seconds, _LEAST_SECONDS))
    if goal.is_plain_efx and instance.item_kind == "goods":
        solution = solve_efx(
            seen, theorem, goal.is_oriented, checks, trace, search_deadline, work_deadline
        )
        return replace(solution, instance=instance)
    setting = setting_of_instance(seen)
    follows_from_efx = goal.follows_from_efx_in(setting)
    if theorem and not follows_from_efx:
        unequal = " with unequal entitlements" if setting.entitlements != "equal" else ""
        raise InputError(f"no theorem promises {goal}{unequal}, so ask for only one of the two")
    is_weighted = any(NOTIONS[demand.notion].is_weighted for demand in goal.demands)
    is_unequal = is_weighted and setting.entitlements != "equal"
    if instance.item_kind == "goods" and not (is_unequal or goal.compares_agents):
        # An EFX allocation is quick to find, and often meets more.
        oriented = goal.is_oriented and (bool(theorem) or follows_from_efx)
        brief_deadline = Deadline(seconds / 4 if follows_from_efx else min(seconds / 4, 1))
        plain = seen.without_entitlements()
        first = solve_efx(plain, theorem, oriented, checks, trace, brief_deadline, work_deadline)
    else:
        resolve_level(checks, seen)  # it refuses a level that does not exist
        first = undecided(seen, "search")
    solution = solve_claim(goal, replace(first, instance=seen), search_deadline, work_deadline)
    return replace(solution, instance=instance)
