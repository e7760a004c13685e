"""An interpreter for the Lean propositions that this package writes, on unknown values.

The search for a proof must meet the very comparisons that Lean finds in the statement. So it reads
the statement's own text, by precedence climbing, and has no second definition of any notion.
Nothing here is trusted: a mistake makes Lean reject the file.

A bundle is a bit mask, an allocation a tuple of holders, a constant a number, and a value a `Form`.
"""

import operator
import re
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cache, partial
from itertools import product
from typing import Any

from efx_verify.lean.formulas import Form, Formula, at_most, combination, joined, negation
from efx_verify.model.shapes import Shape

_Names = Mapping[str, Any]
#: A term, as the function from the values of its bound variables to its own.
_Term = Callable[[_Names], Any]

_DEFINITION = re.compile(r"^(?:def|abbrev) (\S+) (\(.*\)) : Prop :=(.*(?:\n .*)*)", re.MULTILINE)
_TOKEN = re.compile(r"=>|[\w']+|\S")
_PRECEDENCE = {"→": 25, "∨": 30, "∧": 35, "+": 65, "-": 65, "*": 70, "/": 70}
_PRECEDENCE |= dict.fromkeys("≤<=≠", 50)
#: The type of a bound variable that is written without one.
_USUAL_TYPES = {"i": "Agent", "j": "Agent", "g": "Item", "h": "Item", "S": "Bundle", "T": "Bundle"}


def unknown(shape: Shape, agent: int, bundle: int) -> int:
    """Return the number that unknowns.lean gives to an agent's value for a set of its items."""
    return bundle * len(shape.agents) + agent


class Reader:
    """Turns propositions about the profile `v` into formulas."""

    def __init__(
        self, shape: Shape, is_additive: bool, definitions: str, tick: Callable[[], None]
    ) -> None:
        """`definitions` is Lean text with the predicates. `tick` is called at each comparison."""
        self._tick = tick
        n, m = len(shape.agents), len(shape.ends)
        self._domains: dict[str, Callable[[], Iterable[Any]]] = {
            "Agent": lambda: range(n),
            "Item": lambda: range(m),
            "Bundle": lambda: range(1 << m),
            "Allocation": lambda: product(range(n), repeat=m),
            "PartialAllocation": lambda: product([*range(n), None], repeat=m),
            "Agent→Agent": lambda: product(range(n), repeat=n),
        }
        self._globals = _vocabulary(shape, is_additive)
        self._predicates = {name: rest for name, *rest in _DEFINITION.findall(definitions)}

    def read(self, proposition: str) -> Callable[[_Names], Formula]:
        """Return the function from the values of a proposition's free variables to its formula."""
        tokens = [")", *reversed(_TOKEN.findall(proposition))]
        term = self._term(tokens, 0)
        assert tokens == [")"], proposition
        return term

    def _term(self, tokens: list[str], weakest: int) -> _Term:
        """Take a term off the end of `tokens`, as far as operators bind at least so tightly."""
        left = self._operand(tokens)
        while (strength := _PRECEDENCE.get(tokens[-1], -1)) >= weakest:
            sign = tokens.pop()
            left = self._binary(sign, left, self._term(tokens, strength + (sign not in "→∨∧")))
        return left

    def _operand(self, tokens: list[str]) -> _Term:
        if tokens[-1] in ("∀", "∃"):
            is_all = tokens.pop() == "∀"
            variables, _, written = " ".join(iter(tokens.pop, ",")).partition(":")
            body = self._term(tokens, 0)
            for name in reversed(variables.split()):
                domain = self._domains[written.replace(" ", "") or _USUAL_TYPES[name]]
                body = partial(_quantified, is_all, name, domain, body)
            return body
        if tokens[-1] == "fun":
            _, *parameters = iter(tokens.pop, "=>")
            return partial(_function, parameters, self._term(tokens, 0))
        if tokens[-1] in ("¬", "-"):
            is_not = tokens.pop() == "¬"
            inner = self._term(tokens, 40 if is_not else 75)
            return lambda names: negation(inner(names)) if is_not else _times(-1, inner(names))
        head, arguments = self._argument(tokens), []
        while tokens[-1] != ")" and tokens[-1] not in _PRECEDENCE:
            arguments.append(self._argument(tokens))
        return partial(_applied, head, arguments) if arguments else head

    def _argument(self, tokens: list[str]) -> _Term:
        if tokens[-1] == "fun":
            return self._operand(tokens)
        token = tokens.pop()
        if token == "(":
            inner = self._term(tokens, 0)
            tokens.pop()
            return inner
        if token in self._predicates and token not in self._globals:
            binders, body = self._predicates[token]
            parameters = " ".join(re.findall(r"\(([\w ]+) :", binders)).split()
            self._globals[token] = _function(parameters, self.read(body), {})
        value = int(token) if token.isdigit() else self._globals.get(token)
        return lambda names: names.get(token, value)

    def _binary(self, sign: str, left: _Term, right: _Term) -> _Term:
        if sign == "→":
            return self._binary("∨", lambda names: negation(left(names)), right)
        if sign in "∨∧":
            return lambda names: joined(sign == "∧", (side(names) for side in (left, right)))
        operation = _ARITHMETIC.get(sign) or partial(self._compare, sign)
        return lambda names: operation(left(names), right(names))

    def _compare(self, sign: str, a: Any, b: Any) -> Formula:
        self._tick()
        if not isinstance(a, dict) and not isinstance(b, dict):
            return bool(_ORDER[sign](a, b))
        a, b = _form(a), _form(b)
        if sign == "=":
            return joined(True, [at_most(a, b), at_most(b, a)])
        return {"≤": lambda: at_most(a, b), "<": lambda: negation(at_most(b, a))}[sign]()


def _quantified(
    is_all: bool, name: str, domain: Callable[[], Iterable[Any]], body: _Term, names: _Names
) -> Formula:
    return joined(is_all, (body({**names, name: value}) for value in domain()))


def _function(parameters: list[str], body: _Term, names: _Names) -> Any:
    if not parameters:
        return body(names)
    return lambda value: _function(parameters[1:], body, {**names, parameters[0]: value})


def _applied(head: _Term, arguments: list[_Term], names: _Names) -> Any:
    f = head(names)
    for argument in arguments:
        x = argument(names)
        f = f(x) if callable(f) else f[x] if isinstance(f, tuple) else bool(f >> x & 1)
    return f


def _form(term: Any) -> Form:
    return term if isinstance(term, dict) else {0: term}


def _times(a: Any, b: Any) -> Any:
    if isinstance(a, dict):
        a, b = b, a
    return combination([(a, b)]) if isinstance(b, dict) else a * b


_ORDER = {"≤": operator.le, "<": operator.lt, "=": operator.eq, "≠": operator.ne}
_ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    "+": lambda a, b: combination([(1, _form(a)), (1, _form(b))]),
    "-": lambda a, b: combination([(1, _form(a)), (-1, _form(b))]),
    "*": _times,
    "/": lambda a, b: _times(a, 1 / Fraction(b)),
}


def _vocabulary(shape: Shape, is_additive: bool) -> dict[str, Any]:
    """Return the meaning of each name that is not defined as a predicate."""
    agents, items = range(len(shape.agents)), range(len(shape.ends))
    own = tuple(sum(1 << g for g in goods) for goods in shape.own)

    def mask(S: Any) -> int:
        return S if isinstance(S, int) else sum(S(g) << g for g in items)

    @cache  # for this shape, the agent and the set decide the form
    def value(i: int, S: int) -> Form:
        parts = [S & 1 << g for g in items] if is_additive else [S]
        return {unknown(shape, i, part): 1 for part in parts if part}

    def held(A: tuple[int | None, ...]) -> Callable[[int | None], int]:
        shares: dict[int | None, int] = {}
        for g, i in enumerate(A):
            shares[i] = shares.get(i, 0) | 1 << g
        return lambda i: shares.get(i, 0)

    def total(f: Any) -> Any:
        return sum(f) if isinstance(f, tuple) else combination((1, f(i)) for i in agents)

    return {
        "True": True,
        "n": len(agents),
        "v": lambda i: lambda S: value(i, mask(S) & own[i]),
        "concerns": own,
        "kind": tuple(shape.kind_of),
        "w": tuple(shape.weights),
        "empty": 0,
        "everything": (1 << len(items)) - 1,
        "single": lambda g: 1 << g,
        "add": lambda S: lambda g: S | 1 << g,
        "remove": lambda S: lambda g: S & ~(1 << g),
        "union": lambda S: lambda T: S | T,
        "minus": lambda S: lambda T: S & ~T,
        "IsSubset": lambda S: lambda T: not S & ~T,
        "size": int.bit_count,
        "total": total,
        "swap": lambda g: lambda h: lambda x: {g: h, h: g}.get(x, x),
        "bundles": held,
        "held": held,
        "unallocated": lambda A: held(A)(None),
    }
