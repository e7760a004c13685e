"""The classes of valuations, each as constraints on unknown values and as a test of an instance.

Every valuation v has v({}) = 0. S and T range over sets of goods, and g over goods.

- monotone: v(S) <= v(T) if S is inside T. All the other classes lie within this one.
- subadditive: v(S + T) <= v(S) + v(T).
- xos, or fractionally subadditive: v is the maximum of some additive valuations, its clauses.
- submodular: v(T + g) - v(T) <= v(S + g) - v(S) if S is inside T and g is outside T.
- cancelable: v(S + g) > v(T + g) implies v(S) > v(T), for g in neither set.
- additive: v(S) is the sum of v({g}) over the g in S.
- symmetric: additive, and each good has the same value for all its ends.
- bivalued: additive, and the whole profile has at most two values of a good for one of its ends.
- binary: additive, and each good is worth 0 or 1.

For chores, v is the cost: the negation of the value. Mixed items are additive or symmetric, with
values of either sign.

For subadditive, XOS and submodular valuations see Lehmann, Lehmann and Nisan, "Combinatorial
auctions with decreasing marginal utilities", EC 2001. For cancelable ones see Berger, Cohen,
Feldman and Fiat, "Almost full EFX exists for four agents", AAAI 2022.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

from efx_solver.exact import Value
from efx_solver.instance import Agent, Instance
from efx_solver.valuations import Additive, Good
from efx_verify.backends.circuit import ZERO, Circuit, negate, numeral
from efx_verify.kernel.setting import Method
from efx_verify.model.setting import SIGNED_ITEMS, require_for_instance
from efx_verify.model.subsets import subsets
from efx_verify.runtime.deadline import Deadline

ValuationClass = Literal[
    "monotone",
    "subadditive",
    "xos",
    "submodular",
    "cancelable",
    "additive",
    "symmetric",
    "bivalued",
    "binary",
]
#: A set of goods, by their indices.
_Goods = frozenset[int]
#: One agent's value for each set of its goods, as a term of a circuit or as a number.
SymbolicTable = Mapping[_Goods, str]
ValueTable = Mapping[_Goods, Value]

#: The classes that have a meaning for mixed items. The first is the widest.
MIXED_CLASSES: tuple[ValuationClass, ...] = ("additive", "symmetric")

#: It takes for granted that values, or costs, are monotone, and so tests subadditivity on disjoint
#: sets only. No class speaks of entitlements.
MEMBERSHIP_TEST = Method("the test of a valuation's class", *SIGNED_ITEMS)


def _bipartitions(goods: _Goods) -> Iterator[tuple[_Goods, _Goods]]:
    """Yield each split into two non-empty parts once."""
    return ((part, goods - part) for part in subsets(goods) if part and min(goods) not in part)


def _pairs_with_new_good(v: SymbolicTable | ValueTable) -> Iterator[tuple[_Goods, _Goods, int]]:
    """Yield each two different sets with each good that is in neither."""
    everything = max(v, key=len)
    return ((S, T, g) for S in v for T in v if S != T for g in everything - S - T)


def _require_subadditive(circuit: Circuit, v: SymbolicTable) -> None:
    for goods in v:
        for A, B in _bipartitions(goods):
            circuit.require(circuit.at_most(v[goods], circuit.total([v[A], v[B]])))


def _is_subadditive(v: ValueTable) -> bool:
    return all(v[goods] <= v[A] + v[B] for goods in v for A, B in _bipartitions(goods))


def _require_xos(circuit: Circuit, v: SymbolicTable) -> dict[_Goods, dict[int, str]]:
    """Require supporting prices for each set, and return their variables.

    The prices of a set's goods reach its value, and exceed the value of no subset. A valuation has
    such prices exactly if it is XOS, and they are then its clauses.
    """
    prices = {goods: {g: circuit.fresh("Real") for g in sorted(goods)} for goods in v}
    for goods, price in prices.items():
        circuit.require(circuit.all(circuit.at_most(ZERO, p) for p in price.values()))
        circuit.require(circuit.at_most(v[goods], circuit.total(price.values())))
        for part in subsets(goods):
            cost = circuit.total(price[g] for g in sorted(part))
            circuit.require(circuit.at_most(cost, v[part]))
    return prices


def _is_xos(v: ValueTable) -> bool:
    return xos_clauses(v) is not None


def xos_clauses(v: ValueTable) -> list[dict[int, Value]] | None:
    """Return the clauses that Z3 finds for the table, if any. They are checked without Z3."""
    from efx_verify.backends.smt import Session

    if not _is_subadditive(v):
        return None
    circuit = Circuit()
    prices = _require_xos(circuit, {goods: numeral(value) for goods, value in v.items()})
    session = Session(circuit)
    if not session.satisfiable(Deadline(60)):
        return None
    clauses: list[dict[int, Value]] = [
        {g: session.number(p) for g, p in price.items()} for price in prices.values()
    ]
    attained = (v[S] == max(sum(clause.get(g, 0) for g in S) for clause in clauses) for S in v)
    return clauses if all(attained) else None


def _require_submodular(circuit: Circuit, v: SymbolicTable) -> None:
    """Require that a good adds no more after one other good, and so after any others."""
    for S in v:
        for g, h in combinations(S, 2):
            apart = circuit.total([v[S - {g}], v[S - {h}]])
            circuit.require(circuit.at_most(circuit.total([v[S], v[S - {g, h}]]), apart))


def _is_submodular(v: ValueTable) -> bool:
    return all(
        v[S] + v[S - {g, h}] <= v[S - {g}] + v[S - {h}] for S in v for g, h in combinations(S, 2)
    )


def _require_cancelable(circuit: Circuit, v: SymbolicTable) -> None:
    for S, T, g in _pairs_with_new_good(v):
        if not S <= T:  # or else it follows from monotonicity
            was_better = negate(circuit.at_most(v[S], v[T]))
            circuit.require(circuit.any([was_better, circuit.at_most(v[S | {g}], v[T | {g}])]))


def _is_cancelable(v: ValueTable) -> bool:
    return all(v[S] > v[T] for S, T, g in _pairs_with_new_good(v) if v[S | {g}] > v[T | {g}])


@dataclass(frozen=True)
class TabulatedClass:
    """The constraints, membership test and size limit of one non-additive class of valuations.

    They work on a table of one agent's value for every set. Each such class includes all additive
    valuations, so those need no test.
    """

    #: Adds the class's constraints on a monotone table to a circuit.
    constrain: Callable[[Circuit, SymbolicTable], object]
    #: Tests whether a monotone table of numbers is in the class.
    contains: Callable[[ValueTable], bool]
    #: The most goods of one agent for which the table is written out.
    most_goods: int


TABLE_CLASSES = {
    "subadditive": TabulatedClass(_require_subadditive, _is_subadditive, 8),
    "xos": TabulatedClass(_require_xos, _is_xos, 6),
    "submodular": TabulatedClass(_require_submodular, _is_submodular, 8),
    "cancelable": TabulatedClass(_require_cancelable, _is_cancelable, 6),
}
#: The test of each additive class. It is given, for each good, the set of its values for its ends.
_ADDITIVE_CLASSES: dict[str, Callable[[list[set[Value]]], bool]] = {
    "additive": lambda values: True,
    "symmetric": lambda values: all(len(each) <= 1 for each in values),
    "bivalued": lambda values: len(set[Value]().union(*values)) <= 2,
    "binary": lambda values: all(each <= {0, 1} for each in values),
}


def is_additive(valuations: ValuationClass) -> bool:
    """Return whether the class has only additive valuations."""
    return valuations in _ADDITIVE_CLASSES


def beyond_limit(valuations: ValuationClass, own_goods: int) -> str | None:
    """Return a sentence on the class's limit if an agent with so many goods is beyond it."""
    table_class = TABLE_CLASSES.get(valuations)
    if table_class and own_goods > table_class.most_goods:
        return f"{valuations} values are covered for up to {table_class.most_goods} goods an agent"
    return None


def is_in_class(instance: Instance, valuations: ValuationClass) -> bool:
    """Return whether the instance's profile is known to be in the class.

    It is not known where an agent has too many goods to tabulate. Every instance is monotone.
    For chores, the class is that of the costs.
    """
    require_for_instance(MEMBERSHIP_TEST, instance)

    def value(i: Agent, goods: list[Good]) -> Value:
        signed = instance.value(i, goods)
        return -signed if instance.item_kind == "chores" else signed

    not_additive = [i for i, v in instance.valuations.items() if not isinstance(v, Additive)]
    if is_additive(valuations):
        values = [{value(i, [g]) for i in instance.ends(g)} for g in instance.goods]
        return not not_additive and _ADDITIVE_CLASSES[valuations](values)
    if valuations not in TABLE_CLASSES:
        return True
    for i in not_additive:
        own = instance.goods_of[i]
        if beyond_limit(valuations, len(own)):
            return False
        table = {S: value(i, [own[k] for k in S]) for S in subsets(range(len(own)))}
        if not TABLE_CLASSES[valuations].contains(table):
            return False
    return True
