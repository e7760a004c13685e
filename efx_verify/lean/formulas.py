"""Formulas over linear comparisons, with the same atoms as those of linear.lean."""

from collections.abc import Iterable, Mapping
from math import gcd, lcm
from typing import NamedTuple

from efx_solver.exact import Value

#: A linear form: the coefficient of each unknown. The unknown 0 stands for the number 1.
Form = Mapping[int, Value]
#: A form's unknowns in ascending order, with coefficients that are coprime integers.
Atom = tuple[tuple[int, int], ...]


class Comparison(NamedTuple):
    """The statement that an atom's form is at least 0, or if not `holds` that it is below 0."""

    atom: Atom
    holds: bool

    @property
    def row(self) -> dict[int, int]:
        """The form that is said to be at least 0, or if not `holds` to be above 0."""
        return {x: c if self.holds else -c for x, c in self.atom}


class Gate(NamedTuple):
    """A conjunction or a disjunction of at least two formulas."""

    is_and: bool
    parts: "tuple[Comparison | Gate, ...]"


Formula = bool | Comparison | Gate


def combination(terms: Iterable[tuple[Value, Form]]) -> Form:
    """Return the sum of some forms, each times its weight."""
    total: dict[int, Value] = {}
    for weight, form in terms:
        for x, c in form.items():
            total[x] = total.get(x, 0) + weight * c
    return {x: c for x, c in total.items() if c}


def at_most(low: Form, high: Form) -> Formula:
    """Return the formula for low ≤ high."""
    gap = combination([(1, high), (-1, low)])
    if not gap:
        return True
    scale = lcm(*(c.denominator for c in gap.values()))
    whole = {x: int(c * scale) for x, c in gap.items()}
    common = gcd(*whole.values())
    return Comparison(tuple((x, whole[x] // common) for x in sorted(whole)), True)


def negation(formula: Formula) -> Formula:
    """Return the negation, in negation normal form."""
    return not formula if isinstance(formula, bool) else _negated(formula)


def _negated(formula: Comparison | Gate) -> Comparison | Gate:
    if isinstance(formula, Comparison):
        return Comparison(formula.atom, not formula.holds)
    return Gate(not formula.is_and, tuple(map(_negated, formula.parts)))


def joined(is_and: bool, formulas: Iterable[Formula]) -> Formula:
    """Return the conjunction or disjunction. It reads no further than a part that decides it."""
    parts: dict[Comparison | Gate, None] = {}
    for formula in formulas:
        if isinstance(formula, bool):
            if formula != is_and:
                return formula
        elif isinstance(formula, Gate) and formula.is_and == is_and:
            parts.update(dict.fromkeys(formula.parts))
        else:
            parts[formula] = None
    return Gate(is_and, tuple(parts)) if len(parts) > 1 else next(iter(parts), is_and)
