"""Witnesses for the notions that quantify over all allocations, so that Lean need not search.

They are only hints: with too few of them Lean rejects the file.
"""

from dataclasses import replace
from functools import partial
from operator import le
from typing import cast

from efx_solver.exact import Value
from efx_verify.model.claims import FairnessClaim
from efx_verify.model.logic import ConcreteLogic, Welfare
from efx_verify.model.notions import NOTIONS, Shares
from efx_verify.model.notions.efficiency import optimum
from efx_verify.model.notions.requirements import PartialAllocation
from efx_verify.search.backtracking import allocations_meeting


def rivals(
    claim: FairnessClaim, logic: ConcreteLogic, only: Shares | None
) -> dict[str, list[Shares]]:
    """Return, for each such notion of the claim, complete allocations that show its failures.

    They serve for every allocation that meets the rest of the claim, or for `only` that one.
    """
    found: dict[str, list[Shares]] = {}
    for notion, _ in claim.demands:
        if notion == "mms":
            found[notion] = _maximin_partitions(logic)
        elif notion == "pareto":
            found[notion] = _pareto_improvements(claim, logic, only)
        elif NOTIONS[notion].compares_agents:
            found[notion] = [optimum(logic, cast(Welfare, notion))]
    return found


def _maximin_partitions(logic: ConcreteLogic) -> list[Shares]:
    """Improve each agent's partition until its worst part meets the maximin share."""
    agents, instance = logic.agents, logic.instance
    best = {i: [list(instance.goods), *([] for _ in agents[1:])] for i in agents}
    while True:
        worst = {i: min(best[i], key=partial(instance.value, i)) for i in agents}
        requirements = NOTIONS["mms"].requirements(logic, PartialAllocation.of(logic, worst), 1)
        better = [explain()[1] for is_met, explain in requirements if not is_met]
        if not better:
            return [dict(zip(agents, parts, strict=True)) for parts in best.values()]
        for witness in better:
            split = witness["split"]
            assert isinstance(split, list)
            best[witness["agent"]] = split


def _pareto_improvements(
    claim: FairnessClaim, logic: ConcreteLogic, only: Shares | None
) -> list[Shares]:
    rest = tuple(demand for demand in claim.demands if demand.notion != "pareto")
    pareto = FairnessClaim(tuple(set(claim.demands).difference(rest)))
    candidates = [only] if only else allocations_meeting(replace(claim, demands=rest), logic)

    def values(X: Shares) -> tuple[Value, ...]:
        return tuple(logic.instance.value(i, X[i]) for i in logic.agents)

    found: dict[tuple[Value, ...], Shares] = {}
    for X in candidates:
        own = values(X)
        if any(other != own and all(map(le, own, other)) for other in found):
            continue
        better = X
        # One that is itself Pareto optimal serves for the most others.
        while failure := next(pareto.failures(logic, better), None):
            better = failure.witness["allocation"]
        found[values(better)] = better
    return [Y for Y in found.values() if sum(map(len, Y.values())) == len(logic.instance.goods)]
