"""One agent's unknown valuation in a circuit: a weight for each good, or a table of all sets.

For chores these are the costs.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from efx_solver.exact import Value
from efx_solver.valuations import Additive, Listed, Valuation
from efx_verify.backends.circuit import ZERO, Bit, Circuit
from efx_verify.model.subsets import TooManySubsetsError, subsets
from efx_verify.model.valuation_classes import TABLE_CLASSES
from efx_verify.semantics.grounding import Bits

#: The most goods in the table of a monotone valuation.
_MOST_TABULATED = 8


class SymbolicValuation(ABC):
    """The unknown, non-negative values of some goods, which are known by their indices."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        #: The unknowns.
        self.numbers: list[str] = []

    def _fresh(self) -> str:
        number = self.circuit.fresh("Real")
        self.numbers.append(number)
        self.circuit.require(self.circuit.at_most(ZERO, number))
        return number

    @abstractmethod
    def constrain(self) -> None:
        """Assert that the unknowns are a valuation of the class."""

    @abstractmethod
    def value(self, goods: Bits) -> str:
        """Return what a set of the goods is worth."""

    @abstractmethod
    def adds_nothing(self, good: int) -> Bit:
        """Return the bit for: this good changes the value of no set."""

    @abstractmethod
    def solved(self, names: Mapping[int, str], values: Mapping[str, Value]) -> Valuation:
        """Return the valuation of the goods that have names, given the values of the unknowns."""


class Weights(SymbolicValuation):
    """An additive valuation."""

    def __init__(self, circuit: Circuit, goods: Sequence[int]) -> None:
        super().__init__(circuit)
        self._weights = {g: self._fresh() for g in goods}

    def constrain(self) -> None:
        """Assert nothing, since any weights will do."""

    def value(self, goods: Bits) -> str:
        """Return the sum of the goods' weights."""
        c = self.circuit
        return c.total(c.choose(bit, self._weights[g], ZERO) for g, bit in sorted(goods.items()))

    def adds_nothing(self, good: int) -> Bit:
        """Return the bit for: this good's weight is 0."""
        return self.circuit.at_most(self._weights[good], ZERO)

    def solved(self, names: Mapping[int, str], values: Mapping[str, Value]) -> Valuation:
        """Return the additive valuation in a solution."""
        return Additive(
            {names[g]: values[w] for g, w in self._weights.items() if g in names and values[w]}
        )


class Table(SymbolicValuation):
    """Any valuation of a class, with an unknown for each set. This suits only a few goods.

    The class is asserted of all the goods, also of those that turn out not to exist. That loses
    nothing: a valuation stays in its class when it gets further goods that add nothing.
    """

    def __init__(self, circuit: Circuit, goods: Sequence[int], valuations: str) -> None:
        if not fits(valuations, len(goods)):
            raise TooManySubsetsError(f"{len(goods)} items are too many for a table of values")
        super().__init__(circuit)
        self._class = valuations
        self._table = {S: self._fresh() if S else ZERO for S in subsets(goods)}

    def constrain(self) -> None:
        """Assert that the table is monotone, and in its class."""
        for goods, number in self._table.items():
            for g in goods:
                self.circuit.require(self.circuit.at_most(self._table[goods - {g}], number))
        if self._class != "monotone":
            TABLE_CLASSES[self._class].constrain(self.circuit, self._table)

    def value(self, goods: Bits) -> str:
        """Return the table's entry for the goods."""

        def look_up(have: frozenset[int], undecided: list[int]) -> str:
            if not undecided:
                return self._table[have]
            g, *rest = undecided
            if isinstance(goods[g], bool):
                return look_up(have | {g} if goods[g] else have, rest)
            return self.circuit.choose(goods[g], look_up(have | {g}, rest), look_up(have, rest))

        return look_up(frozenset(), sorted(goods))

    def adds_nothing(self, good: int) -> Bit:
        """Return the bit for: no set is worth less without this good."""
        c, table = self.circuit, self._table
        return c.all(c.at_most(table[S], table[S - {good}]) for S in table if good in S)

    def solved(self, names: Mapping[int, str], values: Mapping[str, Value]) -> Valuation:
        """Return the listed valuation in a solution."""
        return Listed(
            {
                frozenset(names[g] for g in goods): values[number]
                for goods, number in self._table.items()
                if goods and goods <= names.keys()
            }
        )


def fits(valuations: str, goods: int) -> bool:
    """Return whether a valuation of this class can be written out for so many goods."""
    if valuations in TABLE_CLASSES:
        return goods <= TABLE_CLASSES[valuations].most_goods
    return valuations == "additive" or goods <= _MOST_TABULATED


def symbolic_valuation(
    circuit: Circuit, valuations: str, goods: Sequence[int]
) -> SymbolicValuation:
    """Return new unknowns for a valuation of a class. Call its `constrain` next."""
    if valuations == "additive":
        return Weights(circuit, goods)
    return Table(circuit, goods, valuations)
