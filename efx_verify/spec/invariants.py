"""What a spec says of one loop: its invariant, its measure of termination, and hints.

These are the inductive assertions and ranking functions of Floyd, "Assigning meanings to programs",
1967. They are read into the kernel's `Annotation`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from efx_verify.kernel.model import State, replacing
from efx_verify.kernel.obligations import require_scope
from efx_verify.kernel.programs import (
    BEFORE,
    START,
    Annotation,
    Formulas,
    Loop,
    Ranking,
    X,
)
from efx_verify.kernel.terms import TRUE, Agents, Bundles, Formula, Number, Term
from efx_verify.spec.conditions import Conditions, labelled, no_conditions, read_conditions
from efx_verify.spec.definitions import Definition
from efx_verify.spec.errors import (
    as_formulas,
    as_tuple_of,
    call_spec_function,
    require_function,
    require_functions,
    require_type,
)
from efx_verify.spec.ir import (
    parameters_of,
)
from efx_verify.spec.memo import read_once
from efx_verify.spec.programs import FreshArguments


class Parameters(dict[str, Term]):
    """A move's parameters by name. A name that is missing gets an error with advice."""

    def __missing__(self, name: str) -> Term:
        raise TypeError(
            f"there is no parameter {name!r} here; use one of {list(self)}. `round` has those of "
            "the enclosing loop, and `move` those of this one, in hints about its move"
        )


@dataclass(frozen=True, eq=False)
class Moment:
    """A point in a run, as an invariant's `also` and its hints are given it.

    A round is one pass of an outer loop, with all the passes of its inner loops.

    Args:
        X: the current state.
        start: the state in which the algorithm began.
        before: in an inner loop, the state before the outer loop's move. Elsewhere it is `X`.
        round: in an inner loop, the parameters of the outer loop's move, as in `at.round["i"]`.
        move: in `by_move` and `by_choice`, the parameters of this loop's move.
        after: in `by_move` and `by_choice`, the state that the move leads to.
        guard: what a hint may assume. In `by_choice` it is the move's `when`, in `by_move` its
            `when` and `choose`, and in `by_exit` that no parameters meet `when`.
    """

    X: State
    start: State
    before: State
    round: Mapping[str, Any]
    move: Mapping[str, Any]
    after: State
    guard: Formula = TRUE


@dataclass(frozen=True, eq=False)
class Measure(Definition):
    """A ranking function, which shows that a loop ends: a key for each agent or bundle.

    In each pass of the loop, its inner loops included, no key may fall and some key must rise. So
    no state recurs, and there are finitely many.

    Args:
        over: the agents or bundles that have keys. The set cannot depend on the state.
        key: a function from a state and a member of `over` to a list of values, counts or
            formulas. Keys are compared from the left, with false below true.
        multiset: whether a key may fall, provided that it stays above the old value of one that
            rises. This is the leximin argument: the sorted list of keys rises from the left.

    >>> someone_gains = Measure(Agents.named("A"), lambda X, i: [X.worth(i)])
    """

    over: Agents | Bundles
    key: Callable[[State, Any], Sequence[Number | Formula]]
    multiset: bool = False

    def __post_init__(self) -> None:
        require_type(self.over, Agents | Bundles, "a measure's `over`", "AGENTS or BUNDLES")
        require_function(self.key, "a measure's key", "lambda X, i: [X.worth(i)]")
        require_type(self.multiset, bool, "`multiset`", "multiset=True")
        self._defined(self.key)

    def _read(self, outer_parameters: Iterable[Term]) -> Ranking:
        self._require_unchanged()
        member = self.over.element.make("var", data="measure.member")
        fresh = FreshArguments([member], outer_parameters)

        def ranking(key: Any) -> Ranking:
            entries = as_tuple_of(
                key, "a measure's key", Number | Formula, "values, counts or formulas"
            )
            if not entries or (isinstance(key, set | frozenset) and len(entries) > 1):
                raise TypeError(
                    "a measure's key needs entries in an order; write [X.worth(i), ...]"
                )
            over, *restated = map(fresh.restate_claim, (self.over, *entries))
            return Ranking(member, over, tuple(restated), self.multiset)

        return call_spec_function(self.key, ranking, self._place, fresh.state, *fresh.variables)


@dataclass(frozen=True, eq=False)
class Invariant(Definition):
    """What holds each time that a run is at the head of one loop, and why the loop ends.

    Every argument may be left out, and `efx prove` then tries to infer what the proof needs. Each
    function returns a list of formulas.

    Args:
        promises: a function of a state. Its formulas are part of the claim, and `efx solve` and
            `efx replay` check them too.
        also: a function of a `Moment`, for whatever else the induction needs.
        measure: the `Measure` that shows that the loop ends.
        by_move: a function of a `Moment`, for hints that the move keeps the invariant.
        by_choice: a function of a `Moment`, for hints that the move's `choose` can be met.
        by_exit: a function of a `Moment`, for hints that what is due after the loop holds.
    """

    promises: Conditions = no_conditions
    also: Callable[[Moment], Sequence[Formula]] = no_conditions
    measure: Measure | None = None
    by_move: Callable[[Moment], Sequence[Formula]] = no_conditions
    by_choice: Callable[[Moment], Sequence[Formula]] = no_conditions
    by_exit: Callable[[Moment], Sequence[Formula]] = no_conditions

    def __post_init__(self) -> None:
        require_functions(self, ["promises"])
        require_functions(self, ["also", "by_move", "by_choice", "by_exit"], "at")
        require_type(
            self.measure, Measure | None, "`measure`", "Measure(AGENTS, lambda X, i: [...])"
        )
        self._defined(self.promises, self.also, self.by_move, self.by_choice, self.by_exit)

    def _read(self, loop: Loop, parent: Loop | None) -> Annotation:
        """Return the annotation of this loop, which stands inside `parent` if there is one."""
        return read_once(self, partial(self._annotation, loop, parent), loop, parent)

    def _annotation(self, loop: Loop, parent: Loop | None) -> Annotation:
        self._require_unchanged()
        outer_parameters = Parameters(parameters_of(parent) if parent else {})
        before = BEFORE if parent else X
        # The moment at the loop's head, and the moment of its move, each still to be completed.
        at = partial(Moment, X, START, before, outer_parameters)
        moving = partial(at, Parameters(parameters_of(loop)), loop.then())

        def invariant(result: object) -> Formulas:
            found = labelled(as_formulas(result, "`also`"), "invariant")
            require_scope(
                found, [*outer_parameters.values(), *replacing(START, X), *replacing(before, X)]
            )
            return found

        def hints(name: str, moment: Moment) -> Formulas:
            return call_spec_function(
                getattr(self, name), partial(as_formulas, what=f"`{name}`"), self._place, moment
            )

        return Annotation(
            read_conditions(
                self.promises, "promises", self._place, allowed=outer_parameters.values()
            ),
            call_spec_function(self.also, invariant, self._place, at(Parameters(), X)),
            self.measure._read(outer_parameters.values()) if self.measure else None,
            hints("by_choice", moving(loop.when)),
            hints("by_move", moving(loop.when & loop.choose)),
            hints("by_exit", at(Parameters(), X, ~loop.enabled)),
        )
