"""What has to be true for a contract or a route to hold: induction over the moves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from efx_verify.proofs.hygiene import require_own_terms
from efx_verify.spec.claims import Contract, Lemma, Measure, Moment, Route, labelled
from efx_verify.spec.model import State, is_allocation
from efx_verify.spec.programs import ROUND, While
from efx_verify.spec.rules import is_valid
from efx_verify.spec.statements import Part
from efx_verify.spec.terms import (
    FALSE,
    TRUE,
    Formula,
    all_of,
    bind_some,
    exists,
    for_all,
    in_order,
)


@dataclass(frozen=True, eq=False)
class Obligation:
    """In every world, `given` implies each goal. The hints only help to prove it."""

    name: str
    given: Sequence[Formula]
    hints: Sequence[Formula]
    goals: Sequence[Formula]

    @property
    def key(self) -> tuple[tuple[int, ...], ...]:
        """Equal for obligations that say the same, in one process."""
        return tuple(tuple(map(id, part)) for part in (self.given, self.hints, self.goals))

    @property
    def lemmas(self) -> list[Lemma]:
        terms = (term for hint in (*self.hints, *self.goals) for term in hint.walk())
        return list(dict.fromkeys(t.data for t in terms if isinstance(t.data, Lemma)))

    def deductions(self) -> Iterator[tuple[list[Formula], Formula]]:
        """Small implications that add up to the obligation, given the rules and lemmas it cites.

        Each formula is assumed only after its own deduction.
        """
        known = dict.fromkeys(piece for formula in self.given for piece in formula.pieces())

        def deduce(formula: Formula, context: dict[Formula, None]) -> Iterator[Any]:
            for piece in formula.pieces():
                if piece not in known and not is_valid(piece):
                    yield list(context), piece
                context[piece] = known[piece] = None

        for hint in (*self.hints, *self.goals):
            if hint.op != "because":
                yield from deduce(hint, known)
                continue
            fact, premises = hint.args
            for premise in premises.pieces():
                if not is_valid(premise):
                    yield from deduce(premise, known)
            states = {term.data for term in hint.walk() if term.op in ("held", "allocated")}
            allocations = all_of(*(is_allocation(State.named(name)) for name in sorted(states)))
            basics = [piece for piece in allocations.pieces() if piece in known]
            yield from deduce(fact, dict.fromkeys([*basics, *premises.pieces()]))


def units(part: Part) -> list[Contract | Route]:
    """What a part consists of. The last one is the part itself."""
    if isinstance(part, Route):
        return [*part.contracts, part]
    return [part.contract if isinstance(part, Lemma) else part]


@cache
def obligations(unit: Contract | Route) -> list[Obligation]:
    """For a route, only the links between its contracts."""
    require_own_terms(unit)
    found = _links(unit) if isinstance(unit, Route) else _induction(unit)
    return [obligation for obligation in found if obligation.goals]


def _induction(contract: Contract) -> Iterator[Obligation]:
    algorithm, start = contract.algorithm, State.named("start")
    X, before = (
        State.named(name, None if algorithm.retires else start.retired) for name in ("X", "before")
    )
    required = [is_allocation(start), *contract.requires(start)]

    def moment(loop: While, X: State, before: State) -> Moment:
        parent = algorithm.parent(loop)
        return Moment(
            X, start, before if parent else X, _variables(parent) if parent else {}, {}, X
        )

    def due(loop: While | None, X: State, before: State) -> list[Formula]:
        if loop is None:
            return contract.conclusions(start, X)
        invariant = contract.invariant(loop.line)
        also = labelled(invariant.also(moment(loop, X, before)), "invariant")
        return [*invariant.promises(X), *also, *contract.always(X)]

    yield Obligation(
        "start" if algorithm.entry else "claim",
        required,
        contract.by_entry(start),
        due(algorithm.entry, start, start),
    )
    for loop in algorithm:
        invariant, parent = contract.invariant(loop.line), algorithm.parent(loop)
        given = [*required, is_allocation(X), *due(loop, X, before)]
        if parent:
            entered = parent.move(before, **_variables(parent))
            given += [is_allocation(before), *due(parent, before, before)]
            given += [entered.when, entered.choose]
        variables = _variables(loop)
        move = loop.move(X, **variables)
        here = moment(loop, X, before)
        moving = replace(here, move=variables, after=move.then, guard=move.when & move.choose)

        chosen = [v for v in variables.values() if v.data not in move.when.free]
        yield Obligation(
            f"line {loop.line}: a choice exists",
            [*given, move.when],
            invariant.by_choice(replace(moving, guard=move.when)),
            [bind_some(chosen, move.choose).called("stuck")] if move.choose is not TRUE else [],
        )
        yield Obligation(
            f"line {loop.line}: the move",
            [*given, move.when, move.choose],
            invariant.by_move(moving),
            [
                move.then.well_formed.called("allocation"),
                *due(algorithm.after_move(loop), move.then, X if loop.inner else before),
                *([] if loop.inner else [_rises(invariant.measure, X, move.then)]),
            ],
        )
        following = algorithm.after_exit(loop)
        goals = due(following, X, before)
        if parent and following is parent:
            goals.append(_rises(contract.invariant(parent.line).measure, before, X))
        yield Obligation(
            f"line {loop.line}: the exit",
            [*given, ~loop.enabled(X)],
            invariant.by_exit(replace(here, guard=~loop.enabled(X))),
            goals,
        )


def _variables(loop: While) -> Mapping[str, Any]:
    return loop.variables(ROUND if loop.inner else "move.")


def _rises(measure: Measure | None, before: State, after: State) -> Formula:
    if measure is None:
        return FALSE.called("termination")

    def ordered(x: Any, strictly: bool) -> Formula:
        return in_order(measure.key(before, x), measure.key(after, x), strictly)

    over: Any = measure.over
    rises = for_all(over, lambda x: ordered(x, False)) & exists(over, lambda x: ordered(x, True))
    return rises.called("termination")


def _links(route: Route) -> Iterator[Obligation]:
    X = State.named("start")
    known = [is_allocation(X), *route.given(X)]
    for position, contract in enumerate(route.contracts, 1):
        needs = labelled(contract.requires(X), "hypothesis")
        yield Obligation(f"the input of algorithm {contract.algorithm.name}", known, [], needs)
        Y = State.named(f"after{position}", None if contract.algorithm.retires else X.retired)
        known, X = [*known, is_allocation(Y), *contract.conclusions(X, Y)], Y
    yield Obligation("the result", known, [], labelled(route.ensures(X), "conclusion"))
