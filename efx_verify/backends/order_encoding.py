"""Circuits over small whole numbers, as clauses for the SAT solver CaDiCaL.

Numbers are in the order encoding, with one bit for each statement "x > k" (Tamura, Taga, Kitagawa
and Banbara, "Compiling Finite Linear CSP into SAT", Constraints 2009). Gates become clauses by
Tseitin's encoding ("On the Complexity of Derivation in Propositional Calculus", 1968).

This finds examples many times quicker than Z3 does over the reals. It shows nothing when it finds
none, since an example may need larger values.
"""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise, zip_longest
from operator import neg

from pysat.solvers import Cadical195

from efx_verify.backends.circuit import ZERO, Bit, Circuit, Unary, negate, numeral
from efx_verify.backends.sat import satisfiable
from efx_verify.runtime.deadline import Deadline

#: An unknown number is from 0 to this.
LARGEST_UNKNOWN = 3
#: No sum in an example is larger.
_LARGEST_SUM = 7


class SmallCircuit(Circuit):
    """A circuit whose numbers are small and whole, together with its SAT solver.

    Like `smt.Session`, it can be asked questions while it grows.
    """

    def __init__(self) -> None:
        super().__init__()
        self._solver = Cadical195()
        #: CaDiCaL's number for each literal.
        self._literals: dict[Bit, int] = {}
        self._numbers: dict[str, Unary] = {
            numeral(k): [True] * k for k in range(LARGEST_UNKNOWN + 1)
        }
        # Gates and numbers, by their operator and inputs. Those decide them, since no name is
        # ever redefined. The keys of different operators differ in their length or their types.
        self._made: dict[object, Bit] = {}
        # The name of each number, by the bits that are its value.
        self._names: dict[tuple[Bit, ...], str] = {(): ZERO}
        self._model: list[int] = []

    def fresh(self, sort: str = "Bool") -> str:
        """Return a new Boolean variable, or a new number from 0 to `LARGEST_UNKNOWN`."""
        if sort != "Bool":
            more_than = [self.fresh() for _ in range(LARGEST_UNKNOWN)]
            for low, high in pairwise(more_than):
                self._solver.add_clause([self._literals[low], -self._literals[high]])
            return self._named(more_than)
        literal = len(self._literals) // 2 + 1
        name = f"x{literal}"
        self._literals[name] = literal
        self._literals[f"(not {name})"] = -literal
        return name

    def _named(self, more_than: Sequence[Bit]) -> str:
        """Return the name of the number that has these bits."""
        key = tuple(more_than)
        while key and key[-1] is False:
            key = key[:-1]
        name = self._names.setdefault(key, f"n{len(self._names)}")
        self._numbers[name] = key
        return name

    def require(self, bit: Bit) -> None:
        """Assert that a bit is true, by a unit clause."""
        if bit is not True:
            self._solver.add_clause([] if bit is False else [self._literals[bit]])

    def conjunction(self, parts: set[str]) -> Bit:
        """Return the AND gate of two or more literals, and add its clauses if it is new."""
        inputs = tuple(sorted(map(self._literals.__getitem__, parts)))
        name = self._made.get(inputs)
        if name is None:
            name = self._made[inputs] = self.fresh()
            gate = self._literals[name]
            add = self._solver.add_clause
            add([gate, *map(neg, inputs)])
            for literal in inputs:
                add((-gate, literal))
        return name

    def _columns(self, left: str, right: str) -> Iterable[tuple[Bit, Bit]]:
        """Return the bits for left > k and for right > k, for each k."""
        return zip_longest(self._numbers[left], self._numbers[right], fillvalue=False)

    def choose(self, condition: Bit, then: str, otherwise: str) -> str:
        """Return the number that is `then` if the condition is true, and else `otherwise`."""
        if isinstance(condition, bool) or then == otherwise:
            return then if condition else otherwise
        key = (condition, then, otherwise)
        if key not in self._made:
            self._made[key] = self._named(
                [
                    self.any((self.both(condition, x), self.both(negate(condition), y)))
                    for x, y in self._columns(then, otherwise)
                ]
            )
        return str(self._made[key])

    def at_most(self, left: str, right: str) -> Bit:
        """Return the bit for left <= right."""
        key = ("<=", left, right, None)
        if key not in self._made:
            self._made[key] = self.all(self.implies(x, y) for x, y in self._columns(left, right))
        return self._made[key]

    def total(self, numbers: Iterable[str]) -> str:
        """Return the sum of some numbers, and assert that it is at most `_LARGEST_SUM`."""
        result = ZERO
        for number in numbers:
            if ZERO in (result, number):
                result = number if result == ZERO else result
                continue
            key = ("+", result, number, None)
            if key not in self._made:
                more_than = self.plus(
                    self._numbers[result], self._numbers[number], _LARGEST_SUM + 1
                )
                self.require(negate(self.any(more_than[_LARGEST_SUM:])))
                self._made[key] = self._named(more_than[:_LARGEST_SUM])
            result = str(self._made[key])
        return result

    def times(self, factor: int | Fraction, number: str) -> str:
        """Return a positive whole multiple of a number, and bound it as `total` bounds a sum."""
        bits = dict(enumerate(self._numbers[number]))
        *more_than, too_large = (bits.get(k // factor, False) for k in range(_LARGEST_SUM + 1))
        self.require(negate(too_large))
        return self._named(more_than)

    def largest(self, numbers: Iterable[str]) -> str:
        """Return the maximum of some numbers, or 0 if there are none."""
        columns = zip_longest(*map(self._numbers.__getitem__, numbers), fillvalue=False)
        return self._named([self.any(column) for column in columns])

    def least(self, numbers: Iterable[str]) -> str:
        """Return the minimum of one or more numbers."""
        columns = zip(*map(self._numbers.__getitem__, numbers), strict=False)
        return self._named([self.all(column) for column in columns])

    @property
    def _steps_per_conflict(self) -> int:
        """About how many of Z3's steps take as long as one conflict in this circuit."""
        return 300 + len(self._literals) // 40

    @property
    def spent(self) -> int:
        """The work so far, of building and of solving, as an estimate in Z3's steps."""
        conflicts: int = self._solver.accum_stats()["conflicts"]
        return conflicts * self._steps_per_conflict + 100 * len(self._literals)

    def satisfiable(
        self, deadline: Deadline, assuming: Iterable[Bit] = (), effort: int = 0
    ) -> bool | None:
        """Return whether the circuit and the assumed bits can all be true, or None if unknown.

        Unless it is 0, `effort` bounds the work. It is in Z3's steps, and is turned into conflicts.
        The call is logged by `sat.satisfiable`.
        """
        bits = [bit for bit in assuming if bit is not True]
        if False in bits:
            return False
        literals = [self._literals[bit] for bit in bits]
        conflicts = 1 + effort // self._steps_per_conflict if effort else 0
        try:
            found = satisfiable(self._solver, deadline, literals, conflicts)
        except TimeoutError:
            return None
        if found:
            self._model = self._solver.get_model()
        return found

    def truth(self, bit: Bit) -> bool:
        """Return the value of a bit in the last solution that was found."""
        if isinstance(bit, bool):
            return bit
        literal = self._literals[bit]
        is_true = abs(literal) <= len(self._model) and self._model[abs(literal) - 1] > 0
        return is_true == (literal > 0)

    def number(self, name: str) -> Fraction:
        """Return the value of a number in the last solution that was found."""
        return Fraction(sum(map(self.truth, self._numbers[name])))

    def members(self, bits: Mapping[int, Bit]) -> frozenset[int]:
        """Return the keys whose bits are true in the last solution that was found."""
        return frozenset(x for x, bit in bits.items() if self.truth(bit))
