"""An instance as short tables that define it exactly, as plain data for LaTeX and the terminal.

Items of one kind share a column of the matrix, and a listed bundle is written once, by how many
items of each kind it has.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import count, product
from string import ascii_uppercase
from typing import Any

from efx_solver.exact import Value
from efx_solver.instance import Agent, Instance
from efx_solver.opaque import MAX_TABULATED_GOODS, Opaque
from efx_solver.valuations import (
    XOS,
    Additive,
    BudgetAdditive,
    Good,
    Listed,
    Valuation,
    negated,
    without_sign,
)
from efx_verify.formats.grids import Cell, Grid
from efx_verify.formats.text import printable

#: An item that does not concern an agent, and one that does where the values are not sums.
DASH, TICK = Cell("\u2013"), Cell("✓")
#: So many items are few enough for a column each.
MOST_UNMERGED = 8
#: A name that can be read in a bundle such as 2A+g1.
_SHORT_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]{0,11}")
#: A cell has at most so many bundles, so that it fits on a page.
_MOST_IN_CELL = 12
#: With more ranks than this, an order is shorter than a table with a row for each.
_MOST_RANKS = 10


class ValueTables:
    """The matrix, the listed bundles and the kinds of an instance.

    Args:
        instance: what to tabulate.
        shares: an allocation to mark in the matrix, or None.
        as_costs: whether chores are shown by their costs, and not by negative values. It must be
            true for chores that are not additive.
        merge: whether the items of a kind share a column.
    """

    def __init__(
        self,
        instance: Instance,
        shares: Mapping[Any, Collection[Good]] | None = None,
        as_costs: bool = True,
        merge: bool = True,
    ) -> None:
        self.instance, self.shares = instance, shares
        self.has_costs = as_costs and instance.item_kind == "chores"
        #: What the numbers are.
        self.quantity = "cost" if self.has_costs else "value"
        #: Each agent's values or costs. Only a function that is too large to list is `Opaque`.
        self.forms = {agent: self._form(agent) for agent in instance.agents}
        self._listed = {i: form for i, form in self.forms.items() if isinstance(form, Listed)}
        #: The items of each kind, by the name or letter that stands for it.
        self.kinds = self._named(self._kinds() if merge else [[g] for g in instance.goods])
        #: For each agent with listed bundles, those of each value, from the lowest value up.
        self.bundles = {agent: self._by_value(form) for agent, form in self._listed.items()}

    def _form(self, agent: Agent) -> Valuation:
        valuation, own = self.instance.valuations[agent], self.instance.goods_of[agent]
        if isinstance(valuation, Additive):
            return negated(valuation) if self.has_costs else valuation
        form = without_sign(valuation)
        if isinstance(form, Opaque) and len(own) <= MAX_TABULATED_GOODS:
            form = form.tabulated(own)
        if not isinstance(form, Listed):
            return form
        table = form.table
        singles = Additive({g: table[one] for g in own if (one := frozenset([g])) in table})
        is_additive = len(table) + 1 == 2 ** len(singles.weights) and all(
            bundle <= singles.weights.keys() and value == singles.value(bundle)
            for bundle, value in table.items()
        )
        return singles if is_additive else form

    def _kinds(self) -> list[list[Good]]:
        """Group the items with equal ends and columns whose exchange keeps each listed value."""
        kinds: list[list[Good]] = []
        by_column: dict[object, list[list[Good]]] = {}
        for good, ends in self.instance.ends_of.items():
            column = frozenset((i, *(s.value([good]) for s in self.forms[i].sums)) for i in ends)
            alike = by_column.setdefault(column, [])
            for kind in alike:
                if all(_can_exchange(self.forms[i], kind[0], good) for i in ends):
                    kind.append(good)
                    break
            else:
                alike.append([good])
                kinds.append(alike[-1])
        return kinds

    def _named(self, kinds: Sequence[list[Good]]) -> dict[str, list[Good]]:
        """Name a single item by itself where that is clear, and any other kind by a free letter."""
        uses = Counter(map(printable, self.instance.goods))
        words = ("".join(w) for n in count(1) for w in product(ascii_uppercase, repeat=n))
        letters = (word for word in words if word not in uses)
        named = {}
        for kind in kinds:
            name = printable(kind[0])
            is_clear = uses[name] == 1 and (not self._listed or _SHORT_NAME.fullmatch(name))
            named[name if len(kind) == 1 and is_clear else next(letters)] = kind
        return named

    def _by_value(self, listed: Listed) -> dict[Value, list[str]]:
        names = list(self.kinds)
        position = {good: k for k, kind in enumerate(self.kinds.values()) for good in kind}
        classes = {
            (value, len(bundle), tuple(sorted(position[good] for good in bundle)))
            for bundle, value in listed.table.items()
        }
        found: dict[Value, list[str]] = {}
        for value, _, members in sorted(classes):
            terms = (f"{n if n > 1 else ''}{names[k]}" for k, n in Counter(members).items())
            found.setdefault(value, []).append("+".join(terms))
        return found

    def letters(self) -> list[str]:
        """Return what each letter stands for, such as "A = {g1, g2}"."""
        return [
            f"{name} = {{{', '.join(map(printable, kind))}}}"
            for name, kind in self.kinds.items()
            if name != printable(kind[0])
        ]

    def matrix(self, corner: str = "") -> Grid:
        """Return a row for each agent or XOS clause, and a column for each kind."""
        instance = self.instance
        budgets = {i: f.budget for i, f in self.forms.items() if isinstance(f, BudgetAdditive)}
        # These columns come first, so that a divided table has no block of them alone.
        given = {"entitlement": instance.entitlements, "budget": budgets}
        margins = {heading: numbers for heading, numbers in given.items() if numbers}
        kinds = dict(enumerate(self.kinds.values(), len(margins)))
        column_of = {good: c for c, kind in kinds.items() for good in kind}
        rows: list[Cell] = []
        columns = [*(Cell(heading, is_margin=True) for heading in margins), *map(Cell, self.kinds)]
        cells: dict[tuple[int, int], Cell] = {}

        def add_margin_row(heading: str, counts: Mapping[int, int]) -> None:
            cells.update({(len(rows), c): _number(n) for c, n in counts.items()})
            rows.append(Cell(heading, is_margin=True))

        if len(kinds) < len(instance.goods):
            add_margin_row("number", Counter(column_of.values()))
        first_row = {}
        for agent, form in self.forms.items():
            first_row[agent] = len(rows)
            own = {column_of[good] for good in instance.goods_of[agent]}
            for heading, clause in _rows_of(agent, form):
                for c in own:
                    cells[len(rows), c] = _number(clause.value(kinds[c][:1])) if clause else TICK
                rows.append(Cell(heading))
        for agent, share in (self.shares or {}).items():
            for c, n in Counter(column_of[good] for good in set(share)).items():
                cell = cells.get((first_row[agent], c), DASH)
                times = n if len(kinds[c]) > 1 else None
                cells[first_row[agent], c] = Cell(
                    cell.text, cell.is_number, is_held=True, times=times
                )
        if self.shares is not None and (left := set(column_of).difference(*self.shares.values())):
            add_margin_row("unallocated", Counter(column_of[good] for good in left))
        for c, numbers in enumerate(margins.values()):
            cells.update({(first_row[i], c): _number(x) for i, x in numbers.items()})
        return Grid(Cell(corner), rows, columns, cells, DASH)

    def bundle_table(self) -> Grid:
        """Return the listed bundles, with a row for each value and a column for each agent."""
        by_row: dict[tuple[Value, int], dict[int, Cell]] = {}
        for c, by_value in enumerate(self.bundles.values()):
            for value, bundles in by_value.items():
                for k in range(0, len(bundles), _MOST_IN_CELL):
                    text = ", ".join(bundles[k : k + _MOST_IN_CELL])
                    by_row.setdefault((value, k), {})[c] = Cell(text)
        rows = sorted(by_row)
        return Grid(
            Cell(self.quantity),
            [_number(value) for value, _ in rows],
            [Cell(printable(agent)) for agent in self.bundles],
            {(r, c): cell for r, row in enumerate(rows) for c, cell in by_row[row].items()},
            Cell(),
        )

    @property
    def is_order(self) -> bool:
        """Whether the listed values are many and are ranks 1, 2, ..., which an order defines."""
        levels = [list(by_value) for by_value in self.bundles.values()]
        are_ranks = all(values == list(range(1, len(values) + 1)) for values in levels)
        return are_ranks and max(map(len, levels), default=0) > _MOST_RANKS


def _number(number: Value) -> Cell:
    return Cell(str(number), is_number=True)


def _rows_of(agent: Agent, form: Valuation) -> Iterator[tuple[str, Additive | None]]:
    """Yield the heading and the weights of each row of an agent."""
    if isinstance(form, XOS) and len(form.clauses) > 1:
        for k, clause in enumerate(form.clauses, 1):
            yield f"{printable(agent)}, clause {k}", clause
    else:
        yield printable(agent), next(iter(form.sums), None)


def _can_exchange(form: Valuation, one: Good, other: Good) -> bool:
    """Return whether two items with equal columns are known to be interchangeable."""
    if not isinstance(form, Listed):
        return bool(form.sums)
    pair = {one, other}
    return all(
        form.table.get(bundle ^ pair) == value
        for bundle, value in form.table.items()
        if len(bundle & pair) == 1
    )
