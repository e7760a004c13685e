"""Terms: formulas, agents, bundles, sets of them, and numbers, as immutable syntax.

Terms are hash-consed, so equal terms are one object (Filliâtre and Conchon, "Type-safe modular
hash-consing", 2006). That leaves `==` free to build a formula.

Binders are written as Python functions, in the manner of higher-order abstract syntax. Such a
function is called once, on a fresh variable, and the rest is capture-avoiding substitution. A bound
variable is named by how deeply binders nest beneath it, so its name depends on no global counter.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Generic, Self, TypeVar

#: Every term, by all that it consists of: its class, operator, arguments and data. Arguments count
#: by `id`, which stays theirs since no term is ever removed. Data is a name, a label, an exact
#: `int` or a frozen lemma, so equal data means the same. A shortcut is users' code, and counts by
#: `id`.
_INTERNED: dict[tuple[Any, ...], Any] = {}
_SERIAL = itertools.count()
#: The operators of the symbols that a named state consists of. Their data is the state's name.
STATE_PARTS = ("held", "allocated", "retired", "store")
#: A multiple is written out as a sum if that has at most so many summands.
_LONGEST_MULTIPLE = 16


class Term:
    """A node of syntax: an operator, its arguments and its data. The subclass is its sort.

    A name with "." or "@" is the kernel's, and no spec can choose it.
    """

    op: str
    args: tuple[Any, ...]
    data: Any
    #: The variables that it binds in its last argument. They are its first arguments.
    bound: tuple[Term, ...]
    #: Its free variables, and the families and parts of states in it, without their arguments.
    symbols: frozenset[Term]
    #: How deeply binders nest in it.
    height: int

    @classmethod
    def make(cls, op: str, *args: Term, data: Hashable = None) -> Self:
        """The one term of this sort with this operator, these arguments and this data."""
        key = (cls, op, tuple(map(id, args)), id(data) if op == "shortcut" else data)
        if key not in _INTERNED:
            term = _INTERNED[key] = cls()
            term.op, term.args, term.data = op, args, data
            term.bound = _bound_by(op, args)
            term.height = max((arg.height for arg in args), default=0) + len(term.bound)
            symbols = {symbol for arg in args for symbol in arg.symbols}
            if op in ("var", "family", *STATE_PARTS):
                symbols.add(cls.make(op, data=data) if args else term)
            term.symbols = frozenset(symbols.difference(term.bound))
        result: Self = _INTERNED[key]
        return result

    @classmethod
    def named(cls, name: str) -> Self:
        """The variable of this name. Left free in a statement, it stands for every value."""
        if "." in expect(name, str) or "@" in name:
            raise TypeError(f"the name {name} is reserved; choose one without . and @")
        return cls.make("var", data=name)

    @classmethod
    def fresh(cls, stem: str = "x") -> Self:
        """A variable that occurs in no term so far."""
        return cls.make("var", data=f"{stem}@fresh{next(_SERIAL)}")

    @classmethod
    def bind(cls, op: str, variables: Sequence[Term], *args: Term, data: Hashable = None) -> Self:
        """A term that binds the variables in the last of `args`.

        Each variable is renamed by the height of its scope, so that no binder there has its name.
        """
        outside = (arg.symbols for arg in args[:-1])
        free = args[-1].symbols.difference(variables).union(*outside)
        names = {}
        for height, variable in enumerate(variables, max(arg.height for arg in args)):
            name = variable.make("var", data=f"{variable.data.partition('@')[0]}@{height}")
            # A subterm that was taken from under another binder may have this very name free.
            while name in free:
                name = variable.make("var", data=name.data + "'")
            names[variable] = name

        def rename(term: Term) -> Term:
            if term not in names and not term.symbols.isdisjoint(variables):
                names[term] = term.make(term.op, *map(rename, term.args), data=term.data)
            return names.get(term, term)

        return cls.make(op, *map(rename, variables), *args[:-1], rename(args[-1]), data=data)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle by parts, and drop shortcuts: they are users' code, and no proof needs them."""
        if self.op == "shortcut":
            return all_of, self.args[:1]
        return _unpickle, (type(self), self.op, self.args, self.data)

    def __bool__(self) -> bool:
        raise TypeError(
            "a spec term has no truth value while it is being written: use &, | and ~ "
            "for and, or and not, .has(x) for in, and brackets around comparisons"
        )

    def walk(self) -> Iterator[Term]:
        """Yield each subterm once, this term first."""
        seen, stack = {id(self)}, [self]
        while stack:
            term = stack.pop()
            yield term
            for arg in term.args:
                if id(arg) not in seen:
                    seen.add(id(arg))
                    stack.append(arg)

    # Both are cached on the term, which never changes.
    @cached_property
    def variables(self) -> tuple[Term, ...]:
        """The free variables, in an order that depends on the term's shape and not on names."""
        return tuple(term for term in self.walk() if term.op == "var" and term in self.symbols)

    @cached_property
    def free(self) -> tuple[str, ...]:
        """The names of the free variables, sorted."""
        return tuple(sorted(symbol.data for symbol in self.symbols if symbol.op == "var"))


T = TypeVar("T")


def _bound_by(op: str, args: tuple[Term, ...]) -> tuple[Term, ...]:
    if op == "maximal":
        return args[:-1]
    if op in ("forall", "where"):
        return args[:1]
    return ()


def _unpickle(kind: type[Term], op: str, args: tuple[Term, ...], data: Hashable) -> Term:
    return kind.make(op, *args, data=data)


def expect(found: object, kind: type[T]) -> T:
    """Return an object if it is of this kind, and else raise a TypeError. This checks sorts."""
    if not isinstance(found, kind):
        what = kind.__name__
        if issubclass(kind, Term):
            what = f"a spec term of kind {what}"
        raise TypeError(f"expected {what}, found {type(found).__name__}")
    return found


def substitute(whole: Term, values: Mapping[Term, Term], depth: int = 0) -> Any:
    """Replace symbols by terms, all at once and without capture.

    The value of a state's `held` is a term about EACH, which is then replaced by the argument.
    `depth` is the number of binders that the recursion has opened.
    """
    done = dict(values)

    def visit(term: Term) -> Term:
        if term not in done and not term.symbols.isdisjoint(values):
            done[term] = rebuild(term)
        return done.get(term, term)

    def rebuild(term: Term) -> Any:
        if term.op == "held" and (held := term.make("held", data=term.data)) in values:
            return substitute(values[held], {EACH: visit(term.args[0])}, depth)
        if term.op == "variable":
            return look_up(visit(term.args[0]), type(term), term.data)
        if not term.bound:
            return term.make(term.op, *map(visit, term.args), data=term.data)
        # Under names that no binder has, its variables can neither capture nor be captured.
        opened = {v: v.make("var", data=f"{v.data}@open{depth}") for v in term.bound}
        body = substitute(term.args[-1], {**values, **opened}, depth + 1)
        outside = map(visit, term.args[len(opened) : -1])
        return term.bind(term.op, list(opened.values()), *outside, body, data=term.data)

    return visit(whole)


def as_template(function: Callable[..., Any], *kinds: type[Term]) -> Callable[..., Any]:
    """Call a function once, on fresh variables, and return one that substitutes into the result.

    The result is a term or a list of terms. So a function that keeps state, or inspects its
    arguments, still describes one thing.
    """
    variables = [kind.fresh() for kind in kinds]
    result = function(*variables)
    terms = [result] if isinstance(result, Term) else [expect(term, Term) for term in result]

    def instance(*arguments: Term) -> Any:
        values = dict(zip(variables, map(expect, arguments, kinds), strict=True))
        found = [substitute(term, values) for term in terms]
        return found[0] if isinstance(result, Term) else found

    return instance


class Formula(Term):
    """A term that is true or false. `&`, `|` and `~` are and, or and not."""

    def __and__(self, other: Formula) -> Formula:
        return all_of(self, other)

    def __or__(self, other: Formula) -> Formula:
        return any_of(self, other)

    def __invert__(self) -> Formula:
        return self.args[0] if self.op == "not" else Formula.make("not", self)

    def called(self, label: str) -> Formula:
        """The same formula, reported under this name when it breaks."""
        return Formula.make("label", self, data=expect(label, str))

    def because(self, *premises: Formula) -> Formula:
        """This formula as a hint that follows from the premises alone, once they are proved."""
        return Formula.make("because", self, all_of(*premises))

    @property
    def label(self) -> str | None:
        """The name that `called` gave this formula, if any."""
        return str(self.data) if self.op == "label" else None

    def conjuncts(self) -> tuple[Formula, ...]:
        """The parts of a conjunction, or else the formula itself."""
        return self.args if self.op == "and" else (self,)

    def pieces(self) -> list[Formula]:
        """The conjuncts at any depth, with their labels taken off."""
        if self.op in ("and", "label"):
            return [piece for part in self.args for piece in part.pieces()]
        return [self]


def all_of(*formulas: Formula) -> Formula:
    """The conjunction of the formulas, flattened. It is true if there are none."""
    parts = [part for formula in formulas for part in expect(formula, Formula).conjuncts()]
    return parts[0] if len(parts) == 1 else Formula.make("and", *parts)


def any_of(*formulas: Formula) -> Formula:
    """The disjunction of the formulas, as a denied conjunction. It is false if there are none."""
    return ~all_of(*(~expect(formula, Formula) for formula in formulas))


def implies(premise: Formula, conclusion: Formula) -> Formula:
    """The formula that the conclusion holds if the premise does."""
    return any_of(~expect(premise, Formula), conclusion)


TRUE = all_of()
FALSE = ~TRUE


class _Comparable(Term):
    """A term whose `==` and `!=` build formulas. It still hashes by identity."""

    __hash__ = Term.__hash__

    def __eq__(self: Any, other: Any) -> Formula:  # type: ignore[override]
        if isinstance(self, Element):
            return Formula.make("same", self, expect(other, type(self)))
        return all_of(self <= other, other <= self)

    def __ne__(self, other: Any) -> Formula:  # type: ignore[override]
        return ~self.__eq__(other)


class Element(_Comparable):
    """An agent, a bundle or a cycle: what a set can have as a member."""


class Agent(Element):
    """An agent, which is a vertex of the graph."""


class Bundle(Element):
    """Some items with the same ends, which move as a whole. With `ends="any"` it is one item."""


class Cycle(Element):
    """One or more different agents, arranged in a directed cycle."""

    @property
    def agents(self) -> Agents:
        """The agents on the cycle."""
        return Agents.make("on_cycle", self)

    def next(self, i: Agent) -> Agent:
        """The agent after i on the cycle, or i itself if it is not on it."""
        return Agent.make("next", self, expect(i, Agent))

    def previous(self, i: Agent) -> Agent:
        """The agent before i on the cycle, or i itself if it is not on it."""
        return Agent.make("previous", self, expect(i, Agent))


E = TypeVar("E", bound=Element)
#: The agent of whom a state's one term for all shares speaks.
EACH = Agent.make("var", data="each@")


class Set(_Comparable, Generic[E]):
    """A finite set. `|`, `&`, `-` and `<=` are union, intersection, difference and subset."""

    element: ClassVar[type[Any]]

    @classmethod
    def of(cls, *elements: E) -> Self:
        """The set of exactly these elements."""
        return cls.make("set", *(expect(element, cls.element) for element in elements))

    def has(self, element: E) -> Formula:
        """The formula that the element is a member."""
        return Formula.make("member", expect(element, self.element), self)

    def where(self, condition: Callable[[E], Formula]) -> Self:
        """The set of those members that meet the condition."""
        variable, body = _read(self.element, condition)
        return self.bind("where", [variable], self, body)

    def is_empty(self) -> Formula:
        """The formula that the set has no member."""
        return self <= self.of()

    def __or__(self, other: Self) -> Self:
        return self.make("union", self, expect(other, type(self)))

    def __and__(self, other: Self) -> Self:
        return self.make("meet", self, expect(other, type(self)))

    def __sub__(self, other: Self) -> Self:
        return self.make("minus", self, expect(other, type(self)))

    def __le__(self, other: Self) -> Formula:
        return Formula.make("subset", self, expect(other, type(self)))


class Agents(Set[Agent]):
    """A set of agents."""

    element = Agent


class Bundles(Set[Bundle]):
    """A set of bundles."""

    element = Bundle


class Cycles(Set[Cycle]):
    """A set of cycles."""

    element = Cycle


class Store(Term):
    """The values of a state's variables: those of a named state, with assignments on top.

    No formula contains an assignment, since `look_up` resolves it at once (McCarthy, "Towards a
    mathematical science of computation", 1962).
    """


S = TypeVar("S", Agents, Bundles)
K = TypeVar("K", bound=Term)


def either(condition: Formula, then: K, otherwise: K) -> K:
    """The set, agent or bundle `then` if the condition holds, and else `otherwise`."""
    expect(condition, Formula)
    if not isinstance(then, Agent | Bundle | Store):
        expect(then, Set)
    expect(otherwise, type(then))
    if then is otherwise:
        return then
    return then.make("if", condition, then, otherwise)


def look_up(store: Term, kind: type[K], name: str) -> K:
    """The value that a store has for the variable of this kind and name."""
    if store.op == "if":
        condition, then, otherwise = store.args
        return either(condition, look_up(then, kind, name), look_up(otherwise, kind, name))
    if store.op != "assign":
        return kind.make("variable", store, data=name)
    earlier, value = store.args
    if store.data == name and type(value) is kind:
        return value
    return look_up(earlier, kind, name)


class Number(_Comparable):
    """A value or a count, in linear arithmetic. The two sorts do not mix."""

    def _like(self, other: Self | int) -> Self:
        """The other operand as a term of this sort. The translation relies on no value but 0."""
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

    def __radd__(self, other: int) -> Self:
        return self + other

    def __rmul__(self, factor: int) -> Self:
        if type(factor) is not int or factor < 1:
            raise TypeError(
                "a factor is a positive integer, never a count or a value. For count(AGENTS), "
                "fix the agents, as in AGENTS == Agents.of(i, j, k), and write 3 * ..."
            )
        if factor == 1:
            return self
        if factor * _length(self) > _LONGEST_MULTIPLE:
            return self.make("times", self, data=factor)
        half = factor // 2
        return (factor - half) * self + half * self

    __mul__ = __rmul__

    def __le__(self, other: Self | int) -> Formula:
        return Formula.make("at_most", self, self._like(other))

    def __ge__(self, other: Self | int) -> Formula:
        return self._like(other) <= self

    def __lt__(self, other: Self | int) -> Formula:
        return ~(self >= other)

    def __gt__(self, other: Self | int) -> Formula:
        return ~(self <= other)


def _length(number: Term) -> int:
    """How many summands a number would have as a sum without factors."""
    if number.op == "times":
        return int(number.data) * _length(number.args[0])
    return sum(map(_length, number.args)) if number.op == "add" else 1


class Value(Number):
    """What something is worth to an agent."""


class Count(Number):
    """The size of a set."""


def in_order(low: Sequence[Any], high: Sequence[Any], strictly: bool = False) -> Formula:
    """The formula that `low` is at most `high`, or `strictly` below it, in lexicographic order.

    The entries are numbers or formulas, with false below true.
    """

    def below(x: Any, y: Any) -> Formula:
        return x <= y if isinstance(x, Number) else implies(x, y)

    entries = list(zip(low, high, strict=True))
    if not entries:
        raise ValueError("a key needs at least one entry")
    x, y = entries.pop()
    result = ~below(y, x) if strictly else below(x, y)
    for x, y in reversed(entries):
        result = below(x, y) & implies(below(y, x), result)
    return result


def at_most(size: int, members: Set[E]) -> Formula:
    """The formula that a set has at most `size` members, without counting, which suits proofs."""
    if expect(size, int) < 0:
        return FALSE
    if size == 0:
        return expect(members, Set).is_empty()
    return for_all(members, lambda x: at_most(size - 1, members - members.of(x)))


def count(members: Agents | Bundles) -> Count:
    """The number of members of a set."""
    return Count.make("count", expect(members, Set))


@dataclass(frozen=True, eq=False)
class Subsets(Generic[S]):
    """The subsets of a set as a quantifier's domain, as in `for_all(Subsets(pool), ...)`."""

    of: S


def for_all(domain: Set[E] | Subsets[S], body: Callable[[Any], Formula]) -> Formula:
    """The formula that `body` holds of every member of the domain."""
    if isinstance(domain, Subsets):
        members = expect(domain.of, Set)
        variable, formula = _read(type(members), body)
    else:
        members = expect(domain, Set)
        variable, formula = _read(members.element, body)
    return Formula.bind("forall", [variable], members, formula)


def exists(domain: Set[E] | Subsets[S], body: Callable[[Any], Formula]) -> Formula:
    """The formula that `body` holds of some member of the domain."""
    variable, members, formula = for_all(domain, body).args
    return ~Formula.make("forall", variable, members, ~formula)


def _read(kind: type[Any], body: Callable[[Any], Formula]) -> tuple[Term, Formula]:
    """Call `body` on a fresh variable, named as its parameter is, and return both."""
    names = getattr(getattr(body, "__code__", None), "co_varnames", ())
    variable = kind.fresh(names[0] if names and names[0] != "self" else "x")
    return variable, expect(body(variable), Formula)


AGENTS = Agents.make("everything")
BUNDLES = Bundles.make("everything")
CYCLES = Cycles.make("everything")


def everything(x: Term) -> Any:
    """All agents, bundles or cycles: the set that x is a member or a subset of."""
    return next(each for each in (AGENTS, BUNDLES, CYCLES) if type(x) in (type(each), each.element))


def bind_some(variables: Sequence[Term], formula: Formula) -> Formula:
    """The formula that some values of the variables meet `formula`.

    Each quantifier is given the narrowest domain and the conjuncts that `narrow` finds for it.
    """
    if not variables:
        return formula
    first, *later = variables
    domain, now, rest = narrow(first, later, formula)
    return ~Formula.bind("forall", [first], domain, ~all_of(now, bind_some(later, rest)))


def narrow(x: Term, later: Sequence[Term], formula: Formula) -> tuple[Term, Formula, Formula]:
    """Split a conjunction into a domain for x, the conjuncts without `later`, and the rest.

    The domain is a set that some conjunct puts x in, or else everything.
    """
    now = [part for part in formula.conjuncts() if part.symbols.isdisjoint(later)]
    rest = [part for part in formula.conjuncts() if not part.symbols.isdisjoint(later)]
    bounds = (part.args for part in now if part.op in ("member", "subset"))
    domains = (domain for inside, domain in bounds if inside is x and x not in domain.symbols)
    return next(domains, everything(x)), all_of(*now), all_of(*rest)
