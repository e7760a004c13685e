"""A spec may use only the states and parameters that it is handed.

The obligations give those fixed names. A spec that used such a name by itself could assume
something of a later state, or change its measure from round to round.
"""

from collections.abc import Collection, Iterable
from typing import Any

from efx_verify.spec.claims import Contract, Moment, Route
from efx_verify.spec.model import State
from efx_verify.spec.programs import ROUND
from efx_verify.spec.terms import Agent, Term

_X = State.named("?")


def require_own_terms(unit: Contract | Route) -> None:
    if isinstance(unit, Route):
        _require([*unit.given(_X), *unit.ensures(_X)])
        return
    _require([*unit.requires(_X), *unit.conclusions(_X, _X), *unit.always(_X), *unit.examples(_X)])
    for line in unit.loops.keys() - {loop.line for loop in unit.algorithm}:
        raise TypeError(f"algorithm {unit.algorithm.name} has no loop at line {line}")
    for loop in unit.algorithm:
        parent, invariant = unit.algorithm.parent(loop), unit.invariant(loop.line)
        round_ = parent.variables(ROUND) if parent else {}
        move = loop.move(_X, **loop.variables("?"))
        terms: list[Term] = [move.when, move.choose, move.then.well_formed]
        terms += [move.then.held(Agent.named("?")), move.then.allocated, move.then.retired]
        terms += [*invariant.promises(_X), *invariant.also(Moment(_X, _X, _X, round_, {}, _X))]
        if measure := invariant.measure:
            over: Any = measure.over
            terms += [over, *measure.key(_X, over.element.named("?"))]
        _require(terms, round_.values())


def _require(terms: Iterable[Term], allowed: Collection[Term] = ()) -> None:
    for whole in terms:
        if any(t.op in ("held", "allocated", "retired") and t.data != "?" for t in whole.walk()):
            raise TypeError("a spec may speak only of the states that it is handed")
        for variable in set(whole.variables) - set(allowed):
            if variable.data.startswith(ROUND):
                raise TypeError(
                    f"no enclosing loop has the parameter {variable.data.removeprefix(ROUND)}"
                )
            if "." in variable.data or "@" in variable.data:
                raise TypeError(f"the name {variable.data} is reserved, or used outside its scope")
