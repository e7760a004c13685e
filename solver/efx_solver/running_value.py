"""The value of a set of bundles that changes a few at a time, kept as running totals."""

from collections.abc import Callable, Iterable

from efx_solver.allocation import Bundle, Pair, goods_in
from efx_solver.exact import Value
from efx_solver.valuations import Good, Valuation


class RunningValue:
    """The bundles that a rule selects, at most one of each pair, with their value to one agent.

    For additive, budget and XOS values, a question costs only as much as the pairs that were
    touched since the last. So an agent with many neighbours can be asked after each move of one.
    """

    def __init__(
        self, valuation: Valuation, pairs: Iterable[Pair], select: Callable[[Pair], Bundle | None]
    ) -> None:
        self._valuation, self._select = valuation, select
        self._selected: dict[Pair, Bundle] = {}
        self._touched = dict.fromkeys(pairs)
        self._totals: list[Value] = [0] * len(valuation.sums)

    def touch(self, pair: Pair) -> None:
        """Note that the rule may now select another bundle of this pair."""
        self._touched[pair] = None

    def bundles(self) -> list[Bundle]:
        """Return the bundles that are selected now."""
        self._refresh()
        return list(self._selected.values())

    def value(self) -> Value:
        """Return what those bundles are worth together."""
        self._refresh()
        if self._totals:
            return self._valuation.from_sums(self._totals)
        return self._valuation.value(goods_in(self._selected.values()))

    def _refresh(self) -> None:
        gone: list[Good] = []
        come: list[Good] = []
        for pair in self._touched:
            if old := self._selected.pop(pair, None):
                gone += old.goods
            if new := self._select(pair):
                self._selected[pair] = new
                come += new.goods
        self._touched.clear()
        for k, additive in enumerate(self._valuation.sums):
            self._totals[k] += additive.value(come) - additive.value(gone)
