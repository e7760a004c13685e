"""The terms of the spec language: formulas, agents, bundles, sets of them, and numbers.

A term is only syntax. The modules of `efx_verify.engines` give it its meanings.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Generic, Self, TypeVar, overload

_INTERNED: dict[tuple[Any, ...], Any] = {}
_DEPTH = ContextVar("binder depth", default=0)
_BINDERS = ("forall", "where")


class Term:
    """Equal terms are one object, so the engines can remember results by `id`."""

    op: str
    args: tuple[Any, ...]
    data: Any
    #: The names of the variables that it depends on, sorted.
    free: tuple[str, ...]

    @classmethod
    def make(cls, op: str, *args: Term, data: Hashable = None) -> Self:
        key = (cls, op, tuple(map(id, args)), data)
        if key not in _INTERNED:
            free = {data} if op == "var" else {name for arg in args for name in arg.free}
            if op in _BINDERS:
                free = (set(args[2].free) - {args[0].data}) | set(args[1].free)
            if op == "maximal":
                free = set(args[-1].free) - {variable.data for variable in args[:-1]}
            term = _INTERNED[key] = cls()
            term.op, term.args, term.data = op, args, data
            term.free = tuple(sorted(map(str, free)))
        result: Self = _INTERNED[key]
        return result

    @classmethod
    def named(cls, name: str) -> Self:
        """A variable. Left free in a statement, it stands for every value of its kind."""
        return cls.make("var", data=name)

    def __bool__(self) -> bool:
        raise TypeError(
            "a spec term has no truth value while it is being written: use &, | and ~ "
            "for and, or and not, .has(x) for in, and brackets around comparisons"
        )

    def __hash__(self) -> int:
        return id(self)

    def walk(self) -> Iterator[Term]:
        """Each subterm once."""
        seen, stack = {id(self)}, [self]
        while stack:
            term = stack.pop()
            yield term
            stack += [arg for arg in term.args if id(arg) not in seen]
            seen.update(map(id, term.args))

    @cached_property
    def variables(self) -> list[Term]:
        """The free variables, in an order that depends on the term's shape and not on names."""
        return [term for term in self.walk() if term.op == "var" and term.data in self.free]


T = TypeVar("T", bound=Term)


def expect(thing: object, kind: type[T]) -> T:
    if not isinstance(thing, kind):
        raise TypeError(
            f"expected a spec term of kind {kind.__name__}, found {type(thing).__name__}"
        )
    return thing


class Formula(Term):
    def __and__(self, other: Formula) -> Formula:
        return all_of(self, other)

    def __or__(self, other: Formula) -> Formula:
        return any_of(self, other)

    def __invert__(self) -> Formula:
        return self.args[0] if self.op == "not" else Formula.make("not", self)

    def called(self, label: str) -> Formula:
        """The same formula, reported under this name when it breaks."""
        return Formula.make("label", self, data=label)

    def because(self, *premises: Formula) -> Formula:
        """A proof hint that follows from these premises alone, which spares Z3 the others."""
        return Formula.make("because", self, all_of(*premises))

    @property
    def label(self) -> str | None:
        return self.data if self.op == "label" else None

    def conjuncts(self) -> tuple[Formula, ...]:
        return self.args if self.op == "and" else (self,)

    def pieces(self) -> list[Formula]:
        """The conjuncts, also of labelled ones."""
        if self.op in ("and", "label"):
            return [piece for part in self.args for piece in part.pieces()]
        return [self]


def all_of(*formulas: Formula) -> Formula:
    parts = [part for formula in formulas for part in expect(formula, Formula).conjuncts()]
    return parts[0] if len(parts) == 1 else Formula.make("and", *parts)


def any_of(*formulas: Formula) -> Formula:
    return ~all_of(*(~expect(formula, Formula) for formula in formulas))


def implies(premise: Formula, conclusion: Formula) -> Formula:
    return any_of(~expect(premise, Formula), conclusion)


def iff(left: Formula, right: Formula) -> Formula:
    return implies(left, right) & implies(right, left)


TRUE = all_of()
FALSE = ~TRUE


class Element(Term):
    __hash__ = Term.__hash__

    def __eq__(self, other: Self) -> Formula:  # type: ignore[override]
        return Formula.make("same", self, expect(other, type(self)))

    def __ne__(self, other: Self) -> Formula:  # type: ignore[override]
        return ~(self == other)


class Agent(Element):
    """A vertex."""


class Bundle(Element):
    """One part of a pair's goods: a single edge in Section 3, and possibly the dummy."""


E = TypeVar("E", bound=Element)


class Set(Term, Generic[E]):
    element: ClassVar[type[Any]]
    __hash__ = Term.__hash__

    @classmethod
    def of(cls, *elements: E) -> Self:
        return cls.make("set", *(expect(element, cls.element) for element in elements))

    def has(self, element: E) -> Formula:
        return Formula.make("member", expect(element, self.element), self)

    def where(self, condition: Callable[[E], Formula]) -> Self:
        variable, body = _bind(self.element, condition)
        return self.make("where", variable, self, body)

    def is_empty(self) -> Formula:
        return self <= self.of()

    def __or__(self, other: Self) -> Self:
        return self.make("union", self, expect(other, type(self)))

    def __and__(self, other: Self) -> Self:
        return self.make("meet", self, expect(other, type(self)))

    def __sub__(self, other: Self) -> Self:
        return self.make("minus", self, expect(other, type(self)))

    def __le__(self, other: Self) -> Formula:
        return Formula.make("subset", self, expect(other, type(self)))

    def __eq__(self, other: Self) -> Formula:  # type: ignore[override]
        return (self <= other) & (other <= self)

    def __ne__(self, other: Self) -> Formula:  # type: ignore[override]
        return ~(self == other)


class Agents(Set[Agent]):
    element = Agent


class Bundles(Set[Bundle]):
    element = Bundle


S = TypeVar("S", Agents, Bundles)


def either(condition: Formula, then: S, otherwise: S) -> S:
    if then is otherwise:
        return then
    return then.make("if", expect(condition, Formula), then, expect(otherwise, type(then)))


class Number(Term):
    __hash__ = Term.__hash__

    def _like(self, other: Self | int) -> Self:
        if type(other) is not int:
            return expect(other, type(self))
        if other < 0 or (other > 0 and isinstance(self, Value)):
            raise TypeError(
                "values have no unit, so the only constant value is 0; "
                "counts are compared with 0, 1, 2, ..."
            )
        return self.make("number", data=other)

    def __add__(self, other: Self | int) -> Self:
        return self.make("add", self, self._like(other))

    def __rmul__(self, factor: int) -> Self:
        if type(factor) is not int or factor < 1:
            raise TypeError("a number can be multiplied only by a positive integer")
        return self if factor == 1 else (factor - 1) * self + self

    def __le__(self, other: Self | int) -> Formula:
        return Formula.make("at_most", self, self._like(other))

    def __ge__(self, other: Self | int) -> Formula:
        return self._like(other) <= self

    def __lt__(self, other: Self | int) -> Formula:
        return ~(self >= other)

    def __gt__(self, other: Self | int) -> Formula:
        return ~(self <= other)

    def __eq__(self, other: Self | int) -> Formula:  # type: ignore[override]
        return (self <= other) & (self >= other)

    def __ne__(self, other: Self | int) -> Formula:  # type: ignore[override]
        return ~(self == other)


class Value(Number):
    """What something is worth to an agent."""


class Count(Number):
    """The size of a set."""


def in_order(low: Sequence[Any], high: Sequence[Any], strictly: bool = False) -> Formula:
    """Tuples of numbers or formulas, compared from the left, with false below true."""

    def below(x: Any, y: Any) -> Formula:
        return x <= y if isinstance(x, Number) else implies(x, y)

    *earlier, (x, y) = zip(low, high, strict=True)
    result = ~below(y, x) if strictly else below(x, y)
    for x, y in reversed(earlier):
        result = below(x, y) & implies(below(y, x), result)
    return result


def at_most(size: int, members: Set[E]) -> Formula:
    """The set has at most `size` members, said without counting, which suits proofs."""
    if size == 0:
        return members.is_empty()
    return for_all(members, lambda x: at_most(size - 1, members - members.of(x)))


def count(members: Agents | Bundles) -> Count:
    return Count.make("count", expect(members, Set))


@dataclass(frozen=True, eq=False)
class Subsets(Generic[S]):
    """`for_all(Subsets(pool), ...)` ranges over the subsets of `pool`."""

    of: S


@overload
def for_all(domain: Set[E], body: Callable[[E], Formula]) -> Formula: ...
@overload
def for_all(domain: Subsets[S], body: Callable[[S], Formula]) -> Formula: ...
def for_all(domain: Any, body: Callable[[Any], Formula]) -> Formula:
    members = expect(domain.of if isinstance(domain, Subsets) else domain, Set)
    variable, formula = _bind(members.element if members is domain else type(members), body)
    return Formula.make("forall", variable, members, formula)


@overload
def exists(domain: Set[E], body: Callable[[E], Formula]) -> Formula: ...
@overload
def exists(domain: Subsets[S], body: Callable[[S], Formula]) -> Formula: ...
def exists(domain: Any, body: Callable[[Any], Formula]) -> Formula:
    variable, members, formula = for_all(domain, body).args
    return ~Formula.make("forall", variable, members, ~formula)


@contextmanager
def bound(kind: type[T], name: str) -> Iterator[T]:
    """A variable numbered by its depth, so that it cannot capture one from further out."""
    depth = _DEPTH.get()
    token = _DEPTH.set(depth + 1)
    try:
        yield kind.named(f"{name}@{kind.__name__}{depth}")
    finally:
        _DEPTH.reset(token)


def _bind(kind: type[T], body: Callable[[T], Formula]) -> tuple[T, Formula]:
    names = getattr(getattr(body, "__code__", None), "co_varnames", ())
    with bound(kind, names[0] if names and names[0] != "self" else "x") as variable:
        return variable, expect(body(variable), Formula)


AGENTS = Agents.make("everything")
BUNDLES = Bundles.make("everything")


def bind_some(variables: list[Term], formula: Formula) -> Formula:
    """`formula` holds for some value of the variables, each sought only where it can be."""
    if not variables:
        return formula
    first, *later = variables
    domain, now, rest = narrow(first, later, formula)
    return ~Formula.make("forall", first, domain, ~all_of(now, bind_some(later, rest)))


def narrow(variable: Term, later: list[Term], formula: Formula) -> tuple[Term, Formula, Formula]:
    """Split a conjunction: where `variable` must lie, what it alone decides, and the rest."""
    pending = {other.data for other in later}
    now = [part for part in formula.conjuncts() if pending.isdisjoint(part.free)]
    rest = [part for part in formula.conjuncts() if not pending.isdisjoint(part.free)]
    domains = (
        part.args[1]
        for part in now
        if part.op in ("member", "subset")
        and part.args[0] is variable
        and variable.data not in part.args[1].free
    )
    everything = AGENTS if isinstance(variable, Agent | Agents) else BUNDLES
    return next(domains, everything), all_of(*now), all_of(*rest)
