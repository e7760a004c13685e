"""Whether a run from the empty allocation leads to the start of a counterexample.

This is explicit-state search, through the algorithms that precede the counterexample's own.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice, product

from efx_verify.kernel.model import Family
from efx_verify.kernel.setting import MULTIGRAPH_GOODS, Method
from efx_verify.kernel.terms import all_of
from efx_verify.monitor.executions import Execution, final_states
from efx_verify.monitor.property_checker import NOW
from efx_verify.semantics.evaluator import Bindings, Evaluator
from efx_verify.semantics.world import Snapshot
from efx_verify.spec.ir import ContractIR, symbols_of, variables_of

# To rule a start out, it enumerates orientations, in which each bundle goes to one of its ends or
# to nobody. That is argued only for the paper's algorithms on multigraphs, and skipped elsewhere.
REACHABILITY = Method("ruling out a run from the empty allocation", MULTIGRAPH_GOODS)
#: The most orientations that are enumerated.
_MOST_STATES = 20_000


def reachable(execution: Execution) -> bool | None:
    """Return whether a run from the empty allocation reaches this run's start; None if undecided.

    Only runs with the same instance and the same bundles are considered.
    """
    world = execution.world
    history = execution.contract.history
    if replace(execution.start, variables=()) == world.empty:
        return True
    if history is None or execution.start.variables:
        return None
    if variables_of([*history.later, *(step for first in history.first for step in first)]):
        return None

    def leads_there(
        starts: Iterable[Snapshot], steps: Sequence[ContractIR], symbols: Bindings
    ) -> bool:
        for contract in steps:
            starts = final_states(replace(execution, contract=contract, symbols=symbols), starts)
        return execution.start in starts

    for first in history.first:
        steps = [*first, *history.later]
        if any(
            leads_there([world.empty], steps, symbols) for symbols in _symbols(execution, steps)
        ):
            return True
    if not REACHABILITY.applies_to(execution.contract.setting):
        return None
    # To rule it out, start from every orientation that the first step could have left.
    holders = list(islice(product(*([None, *ends] for ends in world.ends)), _MOST_STATES + 1))
    if len(holders) > _MOST_STATES or symbols_of(history.later).keys() - execution.symbols.keys():
        return None
    orientations = (
        Snapshot(
            tuple(
                frozenset(b for b, h in enumerate(holder_of) if h == i)
                for i in sorted(world.agents)
            )
        )
        for holder_of in holders
    )
    possible = all_of(*history.after_first)
    starts = (s for s in orientations if Evaluator(world, {**execution.symbols, NOW: s})(possible))
    return None if leads_there(starts, history.later, execution.symbols) else False


def _symbols(execution: Execution, steps: Sequence[ContractIR]) -> Iterator[Bindings]:
    """Yield each choice of values for the symbols that these steps need and the execution lacks.

    Nothing is yielded if one of them is a family, which has too many values.
    """
    missing = {
        name: kind for name, kind in symbols_of(steps).items() if name not in execution.symbols
    }
    variables = [kind.named(name) for name, kind in missing.items() if not issubclass(kind, Family)]
    if len(variables) == len(missing):
        yield from Evaluator(execution.world, execution.symbols).solutions(variables, all_of())
