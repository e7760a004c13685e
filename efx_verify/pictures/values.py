"""An instance's values as a page shows them: a matrix of single items, and sentences."""

from collections.abc import Sequence
from typing import NamedTuple

from efx_solver.errors import InputError
from efx_solver.instance import Agent, Instance
from efx_solver.valuations import Additive, Good
from efx_verify.formats.text import valuation_in_words
from efx_verify.formats.valuations import write_valuation
from efx_verify.pictures.scene import with_entitlement

#: With more items than this, and than agents, the items are the rows, since pages scroll down.
_MOST_COLUMNS = 10


class Cell(NamedTuple):
    """What one item alone is worth to one agent. It is empty if the item does not concern it."""

    agent: Agent
    item: Good
    value: str


class Matrix(NamedTuple):
    """A table with a cell for each agent and item."""

    corner: str
    columns: Sequence[str]
    rows: Sequence[tuple[str, Sequence[Cell]]]

    @property
    def has_gaps(self) -> bool:
        """Whether some cell is empty."""
        return any(not cell.value for _, cells in self.rows for cell in cells)


def is_additive(instance: Instance) -> bool:
    """Return whether the matrix says all about the values."""
    return all(isinstance(valuation, Additive) for valuation in instance.valuations.values())


def matrix(instance: Instance) -> Matrix:
    """Return the values of single items."""
    agents, items = instance.agents, instance.goods
    cells = [
        [Cell(i, g, str(instance.value(i, [g])) if i in instance.ends(g) else "") for g in items]
        for i in agents
    ]
    names, item_names = [with_entitlement(instance, i) for i in agents], list(map(str, items))
    if len(items) > max(_MOST_COLUMNS, len(agents)):
        columns = zip(*cells, strict=True)
        return Matrix(instance.item_noun, names, list(zip(item_names, columns, strict=True)))
    return Matrix("agent", item_names, list(zip(names, cells, strict=True)))


def sentences(instance: Instance) -> list[str]:
    """Return each agent's valuation in full."""
    found = []
    for agent, valuation in instance.valuations.items():
        try:
            words = valuation_in_words(write_valuation(valuation, instance.goods_of[agent], str))
        except InputError:
            words = "by a function"
        found.append(f"{with_entitlement(instance, agent)} values {words}")
    return found
