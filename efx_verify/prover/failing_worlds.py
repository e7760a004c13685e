"""Small concrete worlds in which an obligation fails, found by finite model finding.

A *world* is a finite structure for terms: agents, their bundles of goods, and their valuations.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product

from efx_solver.errors import SolverError
from efx_verify.kernel.model import DUMMIES, Family, State
from efx_verify.kernel.obligations import Obligation
from efx_verify.kernel.programs import START
from efx_verify.kernel.terms import STATE_PARTS, all_of
from efx_verify.model.subsets import TooManySubsetsError
from efx_verify.prover.example_worlds import Constraints, classes_to_try, has_best_sets, worlds
from efx_verify.runtime.deadline import Deadline
from efx_verify.semantics.evaluator import Evaluator
from efx_verify.semantics.symbolic_goods import RealGoods
from efx_verify.semantics.symbolic_graphs import sized
from efx_verify.spec.ir import Scope, SymbolKind, variables_in


def failing_world(
    step: Obligation, scope: Scope, fewest: int, deadline: Deadline, shrink: bool = True
) -> Evaluator | None:
    """Return a world of an obligation's setting that meets its premises and breaks a goal, or None.

    It has `fewest` agents or one more, has values for all symbols, and is confirmed by evaluation.
    """
    for goods in _worlds(step, scope, fewest):
        if deadline.left <= 0:
            break
        with suppress(TooManySubsetsError):
            if found := _solve(goods, step, deadline, shrink):
                return found
    return None


def _worlds(step: Obligation, scope: Scope, fewest: int) -> Iterator[RealGoods]:
    """Yield instances with small values on `fewest` agents or one more, then with any values."""
    sizes = range(fewest, min(fewest + 1, scope.agents) + 1)
    for small, agents, valuations in product((True, False), sizes, classes_to_try(step.setting)):
        if small or agents == fewest:
            size = sized(scope, agents=agents)
            yield from worlds(step.given, size, step.setting, valuations, small)


def _solve(
    goods: RealGoods, step: Obligation, deadline: Deadline, shrink: bool
) -> Evaluator | None:
    """Return a world among these symbolic goods in which a goal fails, or None."""
    goal = step.goals[0] if len(step.goals) == 1 else all_of(*step.goals)
    goods.assume([goal])
    symbols = all_of(*step.given, goal).symbols
    kinds: dict[str, SymbolKind] = {s.data: type(s) for s in symbols if s.op == "var"}
    kinds |= {s.data: Family for s in symbols if s.op == "family"}
    named = {name: goods.bits_named(name, kind) for name, kind in sorted(kinds.items())}
    states = sorted({s.data for s in symbols if s.op in STATE_PARTS})
    variables = variables_in([*step.given, goal, *(step.loop.effect if step.loop else ())])
    for name in states:
        goods.state(name)
        for variable in variables:
            goods.symbol(variable(State.named(name)))
    constraints = Constraints(goods, deadline)
    if not constraints.add(goods.witness(goal, False, {})):
        return None
    if shrink:
        for preference in (DUMMIES.is_empty(), START.retired.is_empty()):
            constraints.add(goods(preference, {}))
        constraints.shrink()
    solution = goods.solution()
    bindings = {name: solution.read(kinds[name], bits) for name, bits in named.items()}
    bindings |= {name: solution.snapshot(name, variables) for name in states}
    run = Evaluator(solution.world, bindings)
    if not run(all_of(*step.given, ~goal)):
        if has_best_sets([*step.given, goal]):
            return None
        raise SolverError("direct evaluation rejects an example of a failed step")
    return run
