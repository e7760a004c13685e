"""Algorithms as nested loops of guarded moves, with every choice left free.

These are the guarded commands of Dijkstra, "Guarded commands, nondeterminacy and formal derivation
of programs", 1975. They are read into the kernel's `Program`.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from efx_verify.kernel.model import NO_STORE, State, replacing
from efx_verify.kernel.obligations import require_scope
from efx_verify.kernel.programs import Loop, Program, X
from efx_verify.kernel.terms import (
    EACH,
    TRUE,
    Agent,
    Agents,
    Bundle,
    Bundles,
    Cycle,
    Formula,
    Term,
    expect,
    substitute,
)
from efx_verify.spec.definitions import Definition
from efx_verify.spec.errors import as_tuple_of, call_spec_function, require_function
from efx_verify.spec.memo import read_once

T = TypeVar("T", bound=Term)
#: The kinds that a parameter of a move or lemma may have.
KINDS = (Agent, Bundle, Agents, Bundles, Cycle)
#: How the names of a move's variables begin, in a loop that has inner loops and in any other.
ROUND, MOVE = "round.", "move."


class FreshArguments:
    """A fresh symbolic state and fresh variables, for one call of a spec's function.

    No other call can mention them, so a term that leaks from one call to another is noticed.

    Args:
        variables: the variables that the fresh ones stand for.
        allowed: other variables that the function's result may mention.
    """

    def __init__(self, variables: Iterable[Term] = (), allowed: Iterable[Term] = ()) -> None:
        self.state = State.named(Agent.fresh("state").data)
        self._originals = {variable.fresh(): variable for variable in variables}
        self._allowed = list(allowed)
        self.variables: list[Any] = list(self._originals)

    def restate(self, term: Term) -> Any:
        """Return the term with X for the fresh state, and the originals for the fresh variables."""
        return substitute(term, {**replacing(self.state, X), **self._originals})

    def restate_claim(self, term: Term) -> Any:
        """Restate a term that may mention only the arguments, the allowed and free symbols."""
        for symbol in term.symbols.difference(self._allowed):
            if symbol.op == "var" and symbol.data.startswith(ROUND):
                raise TypeError(
                    f"no enclosing loop has the parameter {symbol.data.removeprefix(ROUND)} of "
                    f"kind {type(symbol).__name__}; use outer only in an inner loop"
                )
            if symbol.op == "var" and type(symbol) not in KINDS:
                raise TypeError("only an Agent, a Bundle, Agents, Bundles or a Cycle can be named")
        require_scope([term], [*replacing(self.state, X), *self._originals, *self._allowed])
        return self.restate(term)


@dataclass(frozen=True, eq=False)
class Move:
    """One pass of a loop: a guard, and the state that it leads to.

    A loop's function returns it, in terms of the function's parameters. A claim covers every way to
    choose them.

    Args:
        when: the guard. The loop runs while some values of the parameters in it meet it.
        then: the next state, such as `X.give(i, b)`.
        choose: a condition on the remaining parameters. It is part of the claim that it can be
            met, however `when` was.
    """

    when: Formula
    then: State
    choose: Formula = TRUE

    def __post_init__(self) -> None:
        expect(self.when, Formula)
        expect(self.choose, Formula)
        if not isinstance(self.then, State):
            raise TypeError(
                f"a move's `then` must be the next state, found a {type(self.then).__name__}; "
                "write for instance then=X.give(i, b)"
            )


def parameters(function: Callable[..., Any]) -> dict[str, type[Term]]:
    """Return the parameters of a move or lemma after its state, with their kinds."""
    name = getattr(function, "__name__", "the function")
    declared = list(inspect.signature(function, eval_str=True).parameters.values())
    if not declared or declared[0].annotation in KINDS:
        raise TypeError(f"the first parameter of {name} must be the state; add X: State")
    # A parameter with a default, as in k=k, only keeps a Python loop's value, and is left out.
    declared[1:] = (p for p in declared[1:] if p.annotation in KINDS or p.default is p.empty)
    for parameter in declared[1:]:
        if parameter.annotation is State:
            raise TypeError(
                f"only the first parameter of {name} is a state; remove those before it"
            )
        if parameter.annotation not in KINDS:
            raise TypeError(
                f"annotate the parameter {parameter.name} of {name} "
                "as Agent, Bundle, Agents, Bundles or Cycle"
            )
    return {parameter.name: parameter.annotation for parameter in declared[1:]}


def outer(kind: type[T], name: str) -> T:
    """Return a parameter of the enclosing loop's move, for use in an inner loop.

    Args:
        kind: `Agent`, `Bundle`, `Agents`, `Bundles` or `Cycle`, as the parameter is annotated.
        name: the parameter's name in the outer move's function.
    """
    return kind.make("var", data=ROUND + name)


class While(Definition):
    """A loop: while some parameters meet the move's `when`, make it and run the inner loops.

    Args:
        line: a number that names the loop in invariants, traces and results, such as its line in
            the pseudocode.
        move: a function that takes a state, and then parameters annotated as `Agent`, `Bundle`,
            `Agents`, `Bundles` or `Cycle`. It returns a `Move`.
        inner: the loops that run, in turn, after each move. They cannot have inner loops.

    >>> def take(X: State, i: Agent, b: Bundle):
    ...     return Move(when=X.unallocated_at(i).has(b), then=X.give(i, X.held(i) | Bundles.of(b)))
    >>> greedy = Algorithm("greedy", While(1, take))
    """

    inner: tuple[While, ...]

    def __init__(self, line: int, move: Callable[..., Move], *inner: While | FirstOf) -> None:
        if type(line) is not int:
            raise TypeError("a loop starts with the number of its line; write While(1, move)")
        require_function(move, "a loop's move", "def move(X: State, i: Agent) -> Move")
        self._body = as_tuple_of(inner, "a loop's body", While | FirstOf, "While loops")
        self.inner = _whiles(self._body)
        if any(loop.inner for loop in self.inner):
            raise TypeError("loops nest two deep at most; move the innermost one out")
        self.line = line
        self.move = move
        self.kinds = parameters(move)
        self._defined(move)

    def _read(self, outer_parameters: tuple[Term, ...]) -> Loop:
        self._require_unchanged()
        prefix = ROUND if self.inner else MOVE
        variables = tuple(kind.make("var", data=prefix + name) for name, kind in self.kinds.items())
        fresh = FreshArguments(variables, [*outer_parameters, EACH])

        def terms(move: object) -> list[Any]:
            if not isinstance(move, Move):
                raise TypeError("a move must return Move(when=..., then=...)")
            Y = move.then
            # A state that is built from its parts keeps the variables as they are.
            store = substitute(Y.store, {NO_STORE: fresh.state.store})
            effect = (Y.held(EACH), Y.allocated, Y.retired, Y.well_formed, store)
            parts = (move.when, move.choose, *effect)
            return [fresh.restate_claim(expect(term, Term)) for term in parts]

        named: Mapping[str, Term] = dict(zip(self.kinds, fresh.variables, strict=True))
        when, choose, *effect = call_spec_function(
            self.move, terms, self._place, fresh.state, **named
        )
        inner = _read_loops(self._body, variables)
        return Loop(self.line, variables, when, choose, tuple(effect), inner)


class FirstOf:
    """A loop with alternatives: it makes the first move that is possible, until none is.

    The invariant and the measure of its first line serve them all. Each later line knows that the
    earlier moves are not possible.

    Args:
        alternatives: a `While` without inner loops for each move, in order of priority.
    """

    def __init__(self, *alternatives: While) -> None:
        self.alternatives = as_tuple_of(alternatives, "FirstOf", While, "While loops")
        if not alternatives or any(loop.inner for loop in alternatives):
            raise TypeError("write FirstOf(While(1, move), While(2, other)), without inner loops")


def _whiles(loops: Iterable[While | FirstOf]) -> tuple[While, ...]:
    groups = (loop.alternatives if isinstance(loop, FirstOf) else (loop,) for loop in loops)
    return tuple(each for group in groups for each in group)


def _read_loops(
    loops: Iterable[While | FirstOf], outer_parameters: tuple[Term, ...]
) -> tuple[Loop, ...]:
    found = []
    for loop in loops:
        first, *others = (each._read(outer_parameters) for each in _whiles([loop]))
        found += [first, *(replace(other, restart=first) for other in others)]
    return tuple(found)


class Algorithm(Definition):
    """A nondeterministic algorithm: loops that run one after another.

    Args:
        name: its name in traces and results.
        loops: its outer loops in order, each a `While` or a `FirstOf`. All lines must differ.
    """

    def __init__(self, name: str, *loops: While | FirstOf) -> None:
        if not isinstance(name, str):
            raise TypeError(
                'an algorithm starts with its name; write Algorithm("name", While(...))'
            )
        self.name = name
        self._body = as_tuple_of(loops, "an algorithm", While | FirstOf, "While loops")
        self.loops = _whiles(self._body)
        if len({loop.line for loop in self}) < len(list(self)):
            raise TypeError(f"two loops of algorithm {name} have the same line; number them apart")
        self._defined()

    def __iter__(self) -> Iterator[While]:
        """Yield every loop, each outer one before its inner ones."""
        for loop in self.loops:
            yield from (loop, *loop.inner)

    @property
    def ir(self) -> Program:
        """The algorithm as plain data, read from its moves as they stand now."""
        return read_once(self, self._read)

    def _read(self) -> Program:
        return Program(self.name, _read_loops(self._body, ()))
