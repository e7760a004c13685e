"""Symbolic values: linear sums of unknowns, whose comparisons are decided by an oracle."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NoReturn, Protocol

#: Coefficients by unknown. The constant has the empty name.
Terms = Mapping[str, int | Fraction]


class Oracle(Protocol):
    def at_most_zero(self, terms: Terms) -> bool: ...

    def give_up(self, reason: str) -> NoReturn: ...


def _unfollowable(deed: str) -> Callable[..., Any]:
    return lambda self, *_: self._oracle.give_up(f"the function {deed}")


class Linear:
    __slots__ = ("_oracle", "_terms")

    def __init__(self, terms: Terms, oracle: Oracle) -> None:
        self._terms, self._oracle = terms, oracle

    def _constant(self, other: object) -> Fraction | None:
        if isinstance(other, numbers.Rational):
            return Fraction(int(other.numerator), int(other.denominator))
        if isinstance(other, float):
            return (
                Fraction(other)
                if math.isfinite(other)
                else self._oracle.give_up(f"the function computes with {other}")
            )
        return None

    def _plus(self, other: object, sign: int) -> Any:
        if isinstance(other, Linear):
            theirs = other._terms
        elif (constant := self._constant(other)) is not None:
            theirs = {"": constant}
        else:
            return NotImplemented
        terms = dict(self._terms)
        for name, coefficient in theirs.items():
            terms[name] = terms.get(name, 0) + sign * coefficient
        return Linear({name: c for name, c in terms.items() if c}, self._oracle)

    def __add__(self, other: object) -> Any:
        return self._plus(other, 1)

    def __sub__(self, other: object) -> Any:
        return self._plus(other, -1)

    def __rsub__(self, other: object) -> Any:
        return (-self)._plus(other, 1)

    def __neg__(self) -> Linear:
        return Linear({name: -c for name, c in self._terms.items()}, self._oracle)

    def __pos__(self) -> Linear:
        return self

    def __abs__(self) -> Linear:
        return self if self >= 0 else -self

    def __mul__(self, other: object) -> Linear:
        if (factor := self._constant(other)) is None:
            self._oracle.give_up(
                "the function multiplies a value by something other than a constant"
            )
        return Linear({name: c * factor for name, c in self._terms.items() if factor}, self._oracle)

    def __truediv__(self, other: object) -> Linear:
        if (divisor := self._constant(other)) is None:
            self._oracle.give_up("the function divides by a value")
        return self * (1 / divisor)

    def _compare(self, other: object, below: bool) -> Any:
        """self <= other, or else self >= other."""
        if isinstance(other, float) and math.isinf(other):
            return (other > 0) == below
        if (difference := self._plus(other, -1)) is NotImplemented:
            return NotImplemented
        return self._oracle.at_most_zero((difference if below else -difference)._terms)

    def __le__(self, other: object) -> Any:
        return self._compare(other, below=True)

    def __ge__(self, other: object) -> Any:
        return self._compare(other, below=False)

    def __lt__(self, other: object) -> Any:
        return answer if (answer := self.__ge__(other)) is NotImplemented else not answer

    def __gt__(self, other: object) -> Any:
        return answer if (answer := self.__le__(other)) is NotImplemented else not answer

    def __eq__(self, other: object) -> Any:
        if (answer := self.__le__(other)) is NotImplemented and isinstance(other, numbers.Number):
            self._oracle.give_up(f"the function compares a value with a {type(other).__name__}")
        return self.__ge__(other) if answer is True else answer

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        self._oracle.give_up(f"the function asks a value for its {name}")

    def __copy__(self) -> Linear:
        return self

    def __deepcopy__(self, memo: object) -> Linear:
        return self

    __radd__, __rmul__ = __add__, __mul__
    __rtruediv__ = _unfollowable("divides by a value")
    __float__ = __int__ = __index__ = __complex__ = _unfollowable(
        "turns a value into a plain number"
    )
    __round__ = __trunc__ = __floor__ = __ceil__ = _unfollowable("rounds a value")
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = _unfollowable("rounds a quotient of values")
    __pow__ = __rpow__ = _unfollowable("takes a power of a value")
    __hash__ = _unfollowable("uses a value as a key")
    __repr__ = __str__ = __format__ = _unfollowable("turns a value into text")
