"""Monotone valuations of goods, and their negations for chores.

`Valuation` does everything by comparing values. The subclasses override its methods with
shortcuts that return an equally good answer.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, product

from efx_solver.cancellation import check_cancelled
from efx_solver.errors import NonMonotoneError, braces
from efx_solver.exact import Value

Good = Hashable
Goods = tuple[Good, ...]
#: Groups of bundles, from each of which one bundle is to be chosen.
Options = Sequence[Sequence[Goods]]


class Valuation(ABC):
    """One agent's value for each set of its own goods."""

    __slots__ = ()
    #: Whether the bundles' values add up, so that each pair can be looked at by itself.
    separable = False

    @abstractmethod
    def value(self, goods: Iterable[Good]) -> Value:
        """Return the value of a set of goods, given without repeats."""

    @property
    def sums(self) -> Sequence["Additive"]:
        """Additive valuations whose totals decide the value of a set, or none if none are known."""
        return ()

    def from_sums(self, totals: Sequence[Value]) -> Value:
        """Return the value of a set that has these totals under `sums`."""
        return max(totals)

    def without_each(self, goods: Sequence[Good]) -> Iterator[tuple[Good, Value]]:
        """Yield each good, with the value that is left when it alone is removed."""
        for gone in goods:
            yield gone, self.value(good for good in goods if good != gone)

    def best(self, options: Options) -> Sequence[int]:
        """Return the index of one bundle from each group, so that their union is worth the most."""
        return max(
            product(*(range(len(group)) for group in options)),
            key=lambda picks: self.value(_picked(options, picks)),
        )

    def efx_cut(self, goods: Sequence[Good]) -> tuple[Goods, Goods]:
        """Split the goods into two sides, neither of which is strongly envied from the other.

        Local search: a move raises the poorer side's value, or keeps it and enlarges that side.
        """
        poor, rich = tuple(goods[1::2]), tuple(goods[::2])
        while True:
            if self.value(poor) > self.value(rich):
                poor, rich = rich, poor
            floor = self.value(poor)
            # One good without which the richer side is still envied, or none.
            spare = next(((g,) for g, left in self.without_each(rich) if left > floor), ())
            if not spare:
                return rich, poor
            self.require_monotone(poor, poor + spare)
            poor, rich = poor + spare, tuple(good for good in rich if good not in spare)

    def require_monotone(self, subset: Collection[Good], superset: Collection[Good]) -> None:
        """Raise a NonMonotoneError if the subset is worth more than the superset.

        It does nothing here, since only a user's function can fail to be monotone.
        """
        return


def _picked(options: Options, picks: Iterable[int]) -> Iterator[Good]:
    return chain.from_iterable(group[pick] for group, pick in zip(options, picks, strict=True))


def _best_of_each(valuation: Valuation, options: Options) -> list[int]:
    values = ([valuation.value(bundle) for bundle in group] for group in options)
    return [group.index(max(group)) for group in values]


class Additive(Valuation):
    """A valuation under which a set is worth the sum of its goods' weights."""

    __slots__ = ("weights",)
    separable = True

    def __init__(self, weights: Mapping[Good, Value]) -> None:
        self.weights = weights

    def value(self, goods: Iterable[Good]) -> Value:
        """Return the sum of the goods' weights."""
        total: Value = 0
        for good in goods:
            total += self.weights.get(good, 0)
        return total

    @property
    def sums(self) -> Sequence["Additive"]:
        """This valuation alone."""
        return (self,)

    def without_each(self, goods: Sequence[Good]) -> Iterator[tuple[Good, Value]]:
        """Yield each good, with the total less its weight."""
        total = self.value(goods)
        return ((good, total - self.weights.get(good, 0)) for good in goods)

    def best(self, options: Options) -> Sequence[int]:
        """Return the index of the most valued bundle in each group."""
        return _best_of_each(self, options)

    def efx_cut(self, goods: Sequence[Good]) -> tuple[Goods, Goods]:
        """Return a greedy EFX-cut: each good, most valued first, joins the poorer side.

        Between sides of equal value it joins the one with fewer goods.
        """
        weights = {good: self.weights.get(good, 0) for good in goods}
        left: list[Good] = []
        right: list[Good] = []
        lead: Value = 0
        for good in sorted(weights, key=weights.__getitem__, reverse=True):
            if lead > 0 or (not lead and len(right) < len(left)):
                right.append(good)
                lead -= weights[good]
            else:
                left.append(good)
                lead += weights[good]
        return tuple(left), tuple(right)


class BudgetAdditive(Valuation):
    """An additive valuation that is capped at a budget.

    The cap never reverses a comparison, so the choices that are best for the sum stay best.
    """

    def __init__(self, uncapped: Additive, budget: Value) -> None:
        self.uncapped, self.budget = uncapped, budget

    def value(self, goods: Iterable[Good]) -> Value:
        """Return the sum of the goods' weights, or the budget if that is less."""
        return min(self.budget, self.uncapped.value(goods))

    @property
    def sums(self) -> Sequence[Additive]:
        """The valuation without its cap."""
        return (self.uncapped,)

    def from_sums(self, totals: Sequence[Value]) -> Value:
        """Return the one total, or the budget if that is less."""
        return min(self.budget, *totals)

    def without_each(self, goods: Sequence[Good]) -> Iterator[tuple[Good, Value]]:
        """Yield each good, with the capped sum of the others."""
        return ((good, min(self.budget, left)) for good, left in self.uncapped.without_each(goods))

    def best(self, options: Options) -> Sequence[int]:
        """Return the choice of bundles that is best without the cap."""
        return self.uncapped.best(options)

    def efx_cut(self, goods: Sequence[Good]) -> tuple[Goods, Goods]:
        """Return an EFX-cut for the uncapped sum, which is one with the cap too."""
        return self.uncapped.efx_cut(goods)


class XOS(Valuation):
    """A fractionally subadditive valuation: the maximum of one or more additive clauses."""

    def __init__(self, clauses: Sequence[Additive]) -> None:
        self.clauses = clauses

    def value(self, goods: Iterable[Good]) -> Value:
        """Return the largest value that a clause gives to the goods."""
        check_cancelled()
        goods = tuple(goods)
        return max(clause.value(goods) for clause in self.clauses)

    @property
    def sums(self) -> Sequence[Additive]:
        """The clauses."""
        return self.clauses

    def without_each(self, goods: Sequence[Good]) -> Iterator[tuple[Good, Value]]:
        """Yield each good, with the largest value that a clause gives to the others."""
        for row in zip(*(clause.without_each(goods) for clause in self.clauses), strict=True):
            yield row[0][0], max(left for _, left in row)

    def best(self, options: Options) -> Sequence[int]:
        """Return the most valued of the choices that are best for a single clause."""
        return max(
            (clause.best(options) for clause in self.clauses),
            key=lambda picks: self.value(_picked(options, picks)),
        )

    def efx_cut(self, goods: Sequence[Good]) -> tuple[Goods, Goods]:
        """Return an EFX-cut by the local search of `Valuation`, with running totals by clause."""
        poor, rich = list(goods[1::2]), list(goods[::2])
        low, high = ([clause.value(side) for clause in self.clauses] for side in (poor, rich))
        while True:
            check_cancelled()
            if max(low) > max(high):
                poor, rich, low, high = rich, poor, high, low
            floor = max(low)
            above = [
                (clause.weights, total - floor)
                for clause, total in zip(self.clauses, high, strict=True)
                if total > floor
            ]
            spare = (g for g in rich if any(weights.get(g, 0) < gap for weights, gap in above))
            moved = list(islice(spare, 1))
            if not moved:
                return tuple(rich), tuple(poor)
            poor += moved
            rich.remove(*moved)
            for k, clause in enumerate(self.clauses):
                low[k] += clause.value(moved)
                high[k] -= clause.value(moved)


class Listed(Valuation):
    """A valuation under which a set is worth the best listed bundle inside it.

    Every monotone valuation has this form.
    """

    def __init__(self, table: Mapping[frozenset[Good], Value], written_sign: int = 1) -> None:
        """Keep the entries that beat all their subsets; the others add nothing.

        `written_sign` is -1 if the user wrote the values negated, so that an error quotes those.
        """
        self.table: dict[frozenset[Good], Value] = {}
        for bundle in sorted(table, key=len):
            subsets = [bundle - {good} for good in bundle]
            if not all(subset in table for subset in subsets):
                subsets = [subset for subset in self.table if subset < bundle]
            floor = max((table[subset] for subset in subsets), default=0)
            if table[bundle] < floor:
                subset = min((s for s in subsets if table[s] == floor), key=braces)
                raise non_monotone(
                    subset, written_sign * floor, bundle, written_sign * table[bundle]
                )
            if table[bundle] > floor:
                self.table[bundle] = table[bundle]

    def value(self, goods: Iterable[Good]) -> Value:
        """Return the largest value of a listed bundle inside the set, or 0."""
        check_cancelled()
        have = frozenset(goods)
        return max((value for bundle, value in self.table.items() if bundle <= have), default=0)

    def best(self, options: Options) -> Sequence[int]:
        """Return a choice of bundles that contains the most valued listed bundle that fits."""
        place = {
            good: (g, b)
            for g, group in enumerate(options)
            for b, bundle in enumerate(group)
            for good in bundle
        }
        if len(place) < sum(len(bundle) for group in options for bundle in group):
            return super().best(options)  # a pair that is split twice has bundles that overlap
        picks: dict[int, int] = {}
        top: Value = 0
        for bundle, value in self.table.items():
            if value > top and all(good in place for good in bundle):
                needed = {place[good] for good in bundle}
                if len(dict(needed)) == len(needed):
                    picks, top = dict(needed), value
        return [picks.get(g, 0) for g in range(len(options))]


class Costs(Valuation):
    """A valuation of chores: the negation of a monotone cost function.

    Additive chores are an `Additive` with negative weights instead.
    """

    def __init__(self, cost: Valuation) -> None:
        self.cost = cost

    def value(self, goods: Iterable[Good]) -> Value:
        """Return the negated cost."""
        return -self.cost.value(goods)

    def without_each(self, goods: Sequence[Good]) -> Iterator[tuple[Good, Value]]:
        """Yield each chore, with the negated cost of the others."""
        return ((good, -left) for good, left in self.cost.without_each(goods))


def negated(valuation: Valuation) -> Valuation:
    """Return the valuation that gives every set the opposite value."""
    if isinstance(valuation, Additive):
        return Additive({good: -weight for good, weight in valuation.weights.items()})
    return valuation.cost if isinstance(valuation, Costs) else Costs(valuation)


def without_sign(valuation: Valuation) -> Valuation:
    """Return the cost function inside a `Costs`, and any other valuation as it is."""
    return valuation.cost if isinstance(valuation, Costs) else valuation


def non_monotone(
    subset: Iterable[Good], part: Value, superset: Iterable[Good], whole: Value, place: str = ""
) -> NonMonotoneError:
    """Return the error that a subset is worth `part`, and its superset `whole`, nearer to 0."""
    return NonMonotoneError(
        f"{place}not monotone: {braces(superset)} is worth {whole}, "
        f"{'less' if whole < part else 'more'} than its subset {braces(subset)} at {part}"
    )
