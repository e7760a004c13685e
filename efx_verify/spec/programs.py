"""Algorithms as nested loops of guarded moves, with every choice left free."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from efx_verify.spec.model import DUMMIES, State
from efx_verify.spec.terms import (
    TRUE,
    Agent,
    Agents,
    Bundle,
    Bundles,
    Formula,
    Term,
    all_of,
    bind_some,
)

T = TypeVar("T", bound=Term)
ROUND = "round."


@dataclass(frozen=True, eq=False)
class Move:
    """The loop runs while `when` can be met. `choose` constrains the remaining parameters."""

    when: Formula
    then: State
    choose: Formula = TRUE


def parameters(function: Callable[..., Any]) -> dict[str, type[Term]]:
    """The parameters of a move or lemma after its state, with their kinds."""
    kinds = {}
    for parameter in list(inspect.signature(function, eval_str=True).parameters.values())[1:]:
        if parameter.annotation not in (Agent, Bundle, Agents, Bundles):
            raise TypeError(
                f"annotate the parameter {parameter.name} of {function.__name__} "
                "as Agent, Bundle, Agents or Bundles"
            )
        kinds[parameter.name] = parameter.annotation
    return kinds


def outer(kind: type[T], name: str) -> T:
    """In an inner loop: a parameter of the outer loop's move."""
    return kind.named(ROUND + name)


class While:
    """`while some parameters meet move.when: make the move, then run the inner loops`."""

    inner: tuple[While, ...]

    def __init__(self, line: int, move: Callable[..., Move], *inner: While) -> None:
        if any(loop.inner for loop in inner):
            raise TypeError("loops nest two deep at most")
        self.line, self.move, self.inner = line, move, inner
        self.kinds = parameters(move)

    def variables(self, prefix: str = "") -> dict[str, Any]:
        return {name: kind.named(prefix + name) for name, kind in self.kinds.items()}

    def enabled(self, X: State) -> Formula:
        variables = self.variables("some.")
        when = self.move(X, **variables).when
        return bind_some([v for v in variables.values() if v.data in when.free], when)

    def stuck(self, X: State) -> Formula:
        """The loop's condition is met, and not just by a dummy, but leaves nothing to choose."""
        variables = self.variables("some.")
        move = self.move(X, **variables)
        tested = [v for v in variables.values() if v.data in move.when.free]
        chosen = [v for v in variables.values() if v.data not in move.when.free]
        real = all_of(*(~DUMMIES.has(v) for v in tested if isinstance(v, Bundle)))
        return bind_some(tested, move.when & real & ~bind_some(chosen, move.choose))


class Algorithm:
    """Loops in sequence. A run is always at the head of one loop, or at the end (None)."""

    def __init__(self, name: str, *loops: While) -> None:
        self.name, self.loops = name, loops
        if len({loop.line for loop in self}) < len(list(self)):
            raise TypeError(f"two loops of algorithm {name} have the same line")

    def __iter__(self) -> Iterator[While]:
        for loop in self.loops:
            yield from (loop, *loop.inner)

    @property
    def entry(self) -> While | None:
        return self.loops[0] if self.loops else None

    def parent(self, loop: While) -> While | None:
        return next((outer for outer in self.loops if loop in outer.inner), None)

    def after_move(self, loop: While) -> While:
        return loop.inner[0] if loop.inner else loop

    def after_exit(self, loop: While) -> While | None:
        parent = self.parent(loop)
        siblings = [*(parent.inner if parent else self.loops), parent]
        return siblings[siblings.index(loop) + 1]

    @cached_property
    def retires(self) -> bool:
        X = State.named("X")
        return any(loop.move(X, **loop.variables()).then.retired is not X.retired for loop in self)
