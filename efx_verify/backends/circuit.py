"""Builds quantifier-free formulas over Booleans and reals, as hash-consed circuits in SMT-LIB.

Constants are folded, and equal gates are made only once (hash consing: Filliâtre and Conchon,
"Type-Safe Modular Hash-Consing", ML Workshop 2006). Each gate is named by a new variable, as in
Tseitin, "On the Complexity of Derivation in Propositional Calculus", 1968. Counts are in unary, and
are added by the totalizer of Bailleux and Boufkhad, "Efficient CNF Encoding of Boolean Cardinality
Constraints", CP 2003. Multiples of counts have a bit only for each value that they can take.

Text is written instead of Z3's Python objects because it is many times quicker to build, and is
what `--export` and a second solver need anyway.
"""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any

#: A truth value, or a literal: the name of a Boolean variable, or `(not NAME)`.
#: The slice [5:-1] of a negative literal is its variable.
Bit = bool | str
#: A count in unary: entry k says that it is more than k.
Unary = Sequence[Bit]
#: A count that takes few values, however large: for each but 0, whether it is at least that.
Levels = Mapping[int, Bit]
ZERO = "0.0"
ONE = "1.0"


def numeral(value: int | Fraction) -> str:
    """Return a rational number as an SMT-LIB term of sort Real."""
    if value < 0:  # SMT-LIB has no negative literals
        return f"(- {numeral(-value)})"
    if value.denominator == 1:
        return f"{value.numerator}.0"
    return f"(/ {value.numerator}.0 {value.denominator}.0)"


def negate(bit: Bit) -> Bit:
    """Return the negation of a bit, without making a gate."""
    if isinstance(bit, bool):
        return not bit
    return bit[5:-1] if bit[0] == "(" else f"(not {bit})"


def reaches(count: Levels, size: int) -> Bit:
    """Return the bit for: the count is at least this size."""
    if size <= 0:
        return True
    return count.get(min((k for k in count if k >= size), default=size), False)


class Circuit:
    """A growing list of SMT-LIB declarations and assertions.

    A Boolean is a `Bit`, and a number is the text of a term of sort Real.
    """

    def __init__(self) -> None:
        self.lines: list[str] = []
        #: Whether no two variables have been multiplied.
        self.is_linear = True
        # An expression's text decides its value, since a variable is never redefined.
        self._gates: dict[str, str] = {}

    def fresh(self, sort: str = "Bool") -> str:
        """Declare a new variable, of sort Bool or Real, and return its name."""
        name = f"x{len(self.lines)}"
        self.lines.append(f"(declare-const {name} {sort})")
        return name

    def gate(self, expression: str, sort: str = "Bool") -> str:
        """Return the variable that equals an expression, and define it if it is new."""
        if expression not in self._gates:
            name = self._gates[expression] = self.fresh(sort)
            self.lines.append(f"(assert (= {name} {expression}))")
        return self._gates[expression]

    def require(self, bit: Bit) -> None:
        """Assert that a bit is true."""
        if bit is not True:
            self.lines.append("(assert false)" if bit is False else f"(assert {bit})")

    def all(self, bits: Iterable[Bit]) -> Bit:
        """Return the conjunction of some bits, and stop reading them at the first False."""
        parts: set[Any] = set()
        for bit in bits:
            if bit is False:
                return False
            parts.add(bit)
        parts.discard(True)
        if len(parts) <= 1:
            return parts.pop() if parts else True
        for part in parts:
            if part[5:-1] in parts:  # a bit beside its negation
                return False
        return self.conjunction(parts)

    def conjunction(self, parts: set[str]) -> Bit:
        """Return the AND gate of two or more literals, without simplifying it."""
        return self.gate(f"(and {' '.join(sorted(parts))})")

    def any(self, bits: Iterable[Bit]) -> Bit:
        """Return the disjunction of some bits."""
        return negate(self.all(map(negate, bits)))

    def both(self, left: Bit, right: Bit) -> Bit:
        """Return the conjunction of two bits.

        This equals `all` of the two, and is quicker. Most gates are made here.
        """
        if isinstance(left, bool):
            return right if left else False
        if isinstance(right, bool):
            return left if right else False
        if left == right:
            return left
        if left[5:-1] == right or right[5:-1] == left:  # a bit and its negation
            return False
        return self.conjunction({left, right})

    def implies(self, premise: Bit, conclusion: Bit) -> Bit:
        """Return the bit for: if the premise is true, then so is the conclusion."""
        return negate(self.both(premise, negate(conclusion)))

    def at_most_one(self, bits: Iterable[Bit]) -> Bit:
        """Return the bit for: no two of these bits are true."""
        return self.all(negate(self.both(a, b)) for a, b in combinations(bits, 2))

    def one_of(self, options: Sequence[int]) -> dict[int, Bit]:
        """Return a bit for each option, of which the solver makes exactly one true."""
        choice: dict[int, Bit] = {}
        earlier: Bit = False
        for position, option in enumerate(options, 1):
            is_wanted = True if position == len(options) else self.fresh()
            choice[option] = self.both(negate(earlier), is_wanted)
            earlier = self.any((earlier, choice[option]))
        return choice

    def subset(self, left: Mapping[int, Bit], right: Mapping[int, Bit]) -> Bit:
        """Return the bit for left ⊆ right, where a set has a bit for each possible member."""
        return self.all(self.implies(bit, right.get(x, False)) for x, bit in left.items())

    def choose(self, condition: Bit, then: str, otherwise: str) -> str:
        """Return the number that is `then` if the condition is true, and else `otherwise`."""
        if isinstance(condition, bool) or then == otherwise:
            return then if condition else otherwise
        return self.gate(f"(ite {condition} {then} {otherwise})", "Real")

    def at_most(self, left: str, right: str) -> Bit:
        """Return the bit for left <= right."""
        return True if left == right else self.gate(f"(<= {left} {right})")

    def equal(self, left: str, right: str) -> Bit:
        """Return the bit for: two numbers are equal."""
        return self.both(self.at_most(left, right), self.at_most(right, left))

    def total(self, numbers: Iterable[str]) -> str:
        """Return the sum of some numbers."""
        parts = [number for number in numbers if number != ZERO]
        if len(parts) <= 1:
            return parts[0] if parts else ZERO
        return self.gate(f"(+ {' '.join(parts)})", "Real")

    def times(self, factor: int | Fraction, number: str) -> str:
        """Return the product of a constant and a number."""
        return number if factor == 1 or number == ZERO else f"(* {numeral(factor)} {number})"

    def product(self, numbers: Iterable[str]) -> str:
        """Return the product of some numbers."""
        parts = [number for number in numbers if number != ONE]
        if len(parts) <= 1:
            return parts[0] if parts else ONE
        self.is_linear = False
        return self.gate(f"(* {' '.join(parts)})", "Real")

    def largest(self, numbers: Iterable[str]) -> str:
        """Return the maximum of some non-negative numbers, or 0 if there are none."""
        top = ZERO
        for number in numbers:
            top = number if top == ZERO else self.choose(self.at_most(top, number), number, top)
        return top

    def least(self, numbers: Iterable[str]) -> str:
        """Return the minimum of one or more numbers."""
        low, *others = numbers
        for number in others:
            low = self.choose(self.at_most(number, low), number, low)
        return low

    def count(self, bits: Iterable[Bit]) -> Unary:
        """Return how many of the bits are true, in unary."""
        counts: list[Unary] = [[bit] for bit in bits if bit is not False]
        while len(counts) > 1:
            counts.append(self.plus(counts.pop(0), counts.pop(0)))
        return counts[0] if counts else []

    def plus(self, left: Unary, right: Unary, most: int | None = None) -> Unary:
        """Return the sum of two unary counts, capped at `most` if that is given."""
        left_at_least = [True, *left]
        right_at_least = [True, *right]

        def at_least(size: int) -> Bit:
            splits = range(max(0, size - len(right)), min(size, len(left)) + 1)
            return self.any(self.both(left_at_least[k], right_at_least[size - k]) for k in splits)

        sizes = range(1, len(left) + len(right) + 1)
        return [at_least(size) for size in sizes[:most]]

    def sum_of_levels(self, left: Levels, right: Levels) -> Levels:
        """Return the sum of two counts."""
        left = {0: True, **left}
        return {
            size: self.any(self.both(bit, reaches(right, size - k)) for k, bit in left.items())
            for size in sorted({k + m for k in left for m in (0, *right)} - {0})
        }

    def script(self) -> str:
        """Return the declarations and assertions as SMT-LIB text."""
        return "\n".join(self.lines) + "\n"
