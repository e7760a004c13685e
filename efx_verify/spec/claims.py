"""What can be claimed: a lemma about one state, or a contract for an algorithm."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from efx_verify.spec.model import State
from efx_verify.spec.programs import Algorithm, parameters
from efx_verify.spec.terms import (
    TRUE,
    Agents,
    Bundles,
    Formula,
    Number,
    Term,
    all_of,
    expect,
    implies,
)

Conditions = Callable[[State], Sequence[Formula]]


def _nothing(_: object) -> Sequence[Formula]:
    return ()


@dataclass(frozen=True)
class Scope:
    """The graphs of a bounded check: all with at most so many agents and bundles a pair."""

    agents: int = 4
    bundles: int = 2
    #: 2 for Algorithm 7, where each end cuts the pair's goods in two.
    partitions: int = 1


@dataclass(frozen=True, eq=False)
class Moment:
    """Where a run is: its state, its first state, and how the current outer round began."""

    X: State
    start: State
    #: In an inner loop: the state before the outer loop's move, and that move's parameters.
    before: State
    round: Mapping[str, Any]
    #: For hints about a move: its parameters and the state that it leads to.
    move: Mapping[str, Any]
    after: State
    #: For hints: that the move is legal, or at an exit that the loop's condition is false.
    guard: Formula = TRUE


@dataclass(frozen=True, eq=False)
class Measure:
    """A key for each agent or bundle, compared like a tuple, with false below true.

    In each pass no key may fall and some key must rise. There are finitely many states, so such a
    loop ends.
    """

    over: Agents | Bundles
    key: Callable[[State, Any], Sequence[Number | Formula]]


@dataclass(frozen=True, eq=False)
class Invariant:
    """What holds at the head of one loop."""

    #: The properties that are due there. `efx solve` and `efx replay` check them.
    promises: Conditions = _nothing
    #: What else the induction needs.
    also: Callable[[Moment], Sequence[Formula]] = _nothing
    measure: Measure | None = None
    #: Proof hints for the loop's move, for the existence of its choices, and for its exit.
    by_move: Callable[[Moment], Sequence[Formula]] = _nothing
    by_choice: Callable[[Moment], Sequence[Formula]] = _nothing
    by_exit: Callable[[Moment], Sequence[Formula]] = _nothing


@dataclass(frozen=True, eq=False)
class Contract:
    """From any state that meets `requires`, every run ends, in a state that meets `ensures`."""

    algorithm: Algorithm
    requires: Conditions
    ensures: Conditions
    loops: Mapping[int, Invariant] = field(default_factory=dict)
    #: Properties that hold again after every round if they held at the start.
    preserves: Sequence[Callable[[State], Formula]] = ()
    #: Conditions that hold in every state of a run.
    always: Conditions = _nothing
    by_entry: Conditions = _nothing
    #: Situations that some state meeting `requires` is in. Each must be shown by an example.
    examples: Conditions = _nothing
    scope: Scope = Scope()
    history: History | None = None

    def invariant(self, line: int) -> Invariant:
        return self.loops.get(line) or Invariant()

    def conclusions(self, start: State, X: State) -> list[Formula]:
        kept = [implies(p(start), p(X)).called(p(X).label or "preserved") for p in self.preserves]
        return labelled([*self.ensures(X), *kept], "conclusion")


@dataclass(frozen=True, eq=False)
class History:
    """How runs from the empty allocation lead to a contract's input: a first step, then `later`."""

    #: Some ways to take the first step. Following them can show that a state is reached.
    first: Sequence[Sequence[Contract]]
    #: What any first step ensures. Following all such orientations can show that it is not.
    after_first: Conditions
    later: Sequence[Contract] = ()


def labelled(formulas: Sequence[Formula], default: str) -> list[Formula]:
    """Give the formulas without a name one: `default`, numbered if there are several."""
    return [
        all_of(formula)
        if formula.label
        else formula.called(default if len(formulas) == 1 else f"{default}-{position}")
        for position, formula in enumerate(formulas, 1)
    ]


@dataclass(frozen=True, eq=False)
class Claim:
    """Whatever meets `given` meets `then`. Each hint in `by` is proved before it is used."""

    given: Sequence[Formula]
    then: Sequence[Formula]
    by: Sequence[Formula] = ()
    examples: Sequence[Formula] = ()
    scope: Scope = Scope()

    def __post_init__(self) -> None:
        for name in ("given", "then", "by", "examples"):
            if not isinstance(getattr(self, name), list | tuple):
                raise TypeError(f"`{name}` must be a list of formulas")
        if not self.then and not self.examples:
            raise TypeError("a claim needs something in `then`")


class Lemma:
    """Decorates a function from a state, agents, bundles and sets to a `Claim` about them all."""

    def __init__(self, function: Callable[..., Claim], name: str | None = None) -> None:
        self.function = function
        self.name = name or function.__name__.strip("_").replace("_", "-")

    def __call__(self, X: State, *arguments: Term) -> Formula:
        """The lemma as a hint. A proof that uses it counts only once the lemma is proved."""
        kinds = parameters(self.function).values()
        if len(arguments) != len(kinds):
            raise TypeError(f"the lemma {self.name} takes a state and {len(kinds)} more arguments")
        claim = self.function(X, *map(expect, arguments, kinds))
        premise = all_of(X.well_formed, *claim.given)
        return Formula.make("valid", implies(premise, all_of(*claim.then)), data=self)

    @cached_property
    def contract(self) -> Contract:
        """A lemma is a contract for the algorithm that does nothing."""
        kinds = parameters(self.function)
        variables = [kind.named(name) for name, kind in kinds.items()]
        # It is used for any state and parameters, so nothing else in it may have their names.
        probe = self.function(State.named("?"), *(kind.named(f"?{n}") for n, kind in kinds.items()))
        if not isinstance(probe, Claim):
            raise TypeError(f"the lemma {self.name} must return a Claim")
        for name in kinds.keys() & set(all_of(*probe.given, *probe.then).free):
            raise TypeError(f"the lemma {self.name} has both a parameter and a symbol {name}")

        def at(X: State) -> Claim:
            return self.function(X, *variables)

        return Contract(
            Algorithm(self.name),
            lambda X: at(X).given,
            lambda X: at(X).then,
            by_entry=lambda X: at(X).by,
            examples=lambda X: at(X).examples,
            scope=at(State.named("X")).scope,
        )


@dataclass(frozen=True, eq=False)
class Route:
    """A theorem's construction: on a graph that meets `given`, these contracts in turn."""

    given: Conditions
    contracts: Sequence[Contract]
    ensures: Conditions
    scope: Scope = Scope()
