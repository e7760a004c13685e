"""Envy-freeness and its relaxations, with and without entitlements.

Taking a good from one's own share, or a chore from another's, never lessens envy. So only the other
removals are tried, and an agent that does not envy a share needs none.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations

from efx_solver.exact import Value
from efx_solver.instance import Agent
from efx_solver.valuations import Good
from efx_verify.model.logic import NOTHING, GoodSet, Logic, Truth
from efx_verify.model.notions.requirements import (
    Explanation,
    PartialAllocation,
    Requirements,
    pairs,
    set_in_words,
)

#: Whether some removal leaves no envy; the items removed; and what is left of X_i and of X_j.
RemovalTest = tuple[Truth, tuple[Good, ...], GoodSet, GoodSet]


def envy_free(
    logic: Logic, state: PartialAllocation, factor: Value, weighted: bool = False
) -> Requirements:
    """Yield the requirements of envy-freeness: v_i(X_i) >= factor * v_i(X_j).

    Foley, "Resource allocation and the public sector", Yale Economic Essays, 1967.

    >>> from efx_verify import check
    >>> values = {"a": {"x": 1, "y": 2}, "b": {"x": 1, "y": 2}}
    >>> check(values, {"a": ["x"], "b": ["y"]}, claim="envy-free").holds
    False
    >>> check(values, {"a": ["x"], "b": ["y"]}, claim="envy-free:1/2").holds
    True
    """
    for i, j, theirs in pairs(logic, state):
        mine, due = state.mine[i], _weighted(logic, i, j, factor) if weighted else factor
        explain = partial(_explain_envy, logic, i, j, mine, theirs, due)
        yield logic.at_least(i, mine, theirs, due), explain


def efx(logic: Logic, state: PartialAllocation, factor: Value) -> Requirements:
    """Yield the requirements of envy-freeness up to any item (EFX).

    Goods: for every g in X_j, v_i(X_i) >= factor * v_i(X_j - {g}), even if g is worthless to i.
    This is the form of Plaut and Roughgarden, "Almost envy-freeness with general valuations", SODA
    2018. Chores: for every c in X_i, v_i(X_i - {c}) >= factor * v_i(X_j). Mixed items: the first
    for each g that is worth 0 or more to i, and the second for each c that is worth less than 0.
    See Aziz, Caragiannis, Igarashi and Walsh, "Fair allocation of indivisible goods and chores",
    IJCAI 2019.

    >>> from efx_verify import check
    >>> values = {"a": {"x": 1, "y": 2, "z": 0}, "b": {"x": 1, "y": 2, "z": 1}}
    >>> check(values, {"a": ["x", "z"], "b": ["y"]}, claim="efx").holds
    True
    >>> check(values, {"a": ["x"], "b": ["y", "z"]}, claim="efx").holds
    False
    >>> chores = dict.fromkeys("ab", {"x": -1, "y": -2, "z": -1})
    >>> check(chores, {"a": ["x"], "b": ["y", "z"]}, claim="efx").holds
    False
    >>> check(chores, {"a": ["x"], "b": ["y", "z"]}, claim="efx:2").holds
    True
    """
    return _up_to_any(logic, state, factor)


def efx_positive(logic: Logic, state: PartialAllocation, factor: Value) -> Requirements:
    """Yield the requirements of EFX where an item that is by itself worth 0 to i is never removed.

    This is EFX as first defined, for additive goods, by Caragiannis, Kurokawa, Moulin, Procaccia,
    Shah and Wang, "The unreasonable fairness of maximum Nash welfare", EC 2016.

    >>> from efx_verify import check
    >>> values = {"a": {"x": 1, "y": 2, "z": 0}, "b": {"x": 1, "y": 2, "z": 1}}
    >>> check(values, {"a": ["x"], "b": ["y", "z"]}, claim="efx-positive").holds
    True
    >>> check(values, {"a": ["z"], "b": ["x", "y"]}, claim="efx-positive").holds
    False
    """
    return _up_to_any(logic, state, factor, only_valued=True)


def efkx(logic: Logic, state: PartialAllocation, factor: Value, count: int) -> Requirements:
    """Yield the requirements of EFX with any `count` items removed, or all if there are fewer.

    Akrami, Rezvan and Seddighin, "An EF2X allocation protocol for restricted additive valuations",
    IJCAI 2022.

    >>> from efx_verify import check
    >>> values = dict.fromkeys("ab", {"w": 1, "x": 2, "y": 2, "z": 2})
    >>> check(values, {"a": ["x"], "b": ["w", "y", "z"]}, claim="ef2x").holds
    True
    >>> check(values, {"a": ["w"], "b": ["x", "y", "z"]}, claim="ef2x").holds
    False
    """
    return _up_to_any(logic, state, factor, count=count)


def ef1(
    logic: Logic, state: PartialAllocation, factor: Value, weighted: bool = False
) -> Requirements:
    """Yield the requirements of envy-freeness up to one item (EF1).

    v_i(X_i) >= factor * v_i(X_j), or so after some one item has left X_i or X_j. For goods it is
    implicit in Lipton, Markakis, Mossel and Saberi, "On approximately fair allocations of
    indivisible goods", EC 2004, and was defined by Budish, "The combinatorial assignment problem",
    JPE 2011. This form is that of Aziz, Caragiannis, Igarashi and Walsh, IJCAI 2019.

    >>> from efx_verify import check
    >>> values = {"a": {"x": 1, "y": 2, "z": 1}, "b": {"x": 1, "y": 2, "z": 1}}
    >>> check(values, {"a": ["x"], "b": ["y", "z"]}, claim="ef1").holds
    True
    >>> check(values, {"a": [], "b": ["x", "y", "z"]}, claim="ef1").holds
    False
    """
    value = logic.instance.value

    def options(i: Agent, mine: GoodSet, theirs: GoodSet) -> Iterator[tuple[GoodSet, GoodSet]]:
        """Yield what may be left of the two shares."""
        if logic.items == "mixed" or (logic.items == "chores" and not mine):
            yield mine, theirs  # elsewhere a removal does as well
        if logic.items != "chores":
            for g in logic.branching_order(i, theirs):
                yield mine, theirs - {g}
        if logic.items != "goods":
            for c in logic.branching_order(i, mine):
                yield mine - {c}, theirs

    def explain(i: Agent, j: Agent, theirs: GoodSet, due: Value) -> Explanation:
        mine = state.mine[i]
        g = min(
            (g for g in (*state.X[j], *state.X[i]) if g in theirs or g in mine),
            key=lambda g: due * value(i, theirs - {g}) - value(i, mine - {g}),
        )
        lead = f" whichever {'good' if logic.items == 'goods' else 'item'} is removed:"
        return _explain_envy(logic, i, j, mine - {g}, theirs - {g}, due, (g,), lead)

    for i, j, theirs in pairs(logic, state):
        due = _weighted(logic, i, j, factor) if weighted else factor
        left = options(i, state.mine[i], theirs)
        is_met = logic.any(logic.at_least(i, own, other, due) for own, other in left)
        yield is_met, partial(explain, i, j, theirs, due)


def wef(logic: Logic, state: PartialAllocation, factor: Value) -> Requirements:
    """Yield the requirements of weighted envy-freeness: v_i(X_i) / w_i >= factor * v_i(X_j) / w_j.

    Chakraborty, Igarashi, Suksompong and Zick, "Weighted envy-freeness in indivisible item
    allocation", AAMAS 2020.

    >>> from efx_verify import check
    >>> values = {"a": {"x": 1, "y": 2}, "b": {"x": 1, "y": 2}}
    >>> check(values, {"a": ["x"], "b": ["y"]}, claim="wef").holds
    False
    >>> weighted = {"valuations": values, "entitlements": {"a": 1, "b": 2}}
    >>> check(weighted, {"a": ["x"], "b": ["y"]}, claim="wef").holds
    True
    """
    return envy_free(logic, state, factor, weighted=True)


def wef1(logic: Logic, state: PartialAllocation, factor: Value) -> Requirements:
    """Yield the requirements of EF1, with the left side divided by w_i and the right by w_j.

    Chakraborty, Igarashi, Suksompong and Zick, AAMAS 2020. For chores, Wu, Zhang and Zhou,
    "Weighted EF1 allocations for indivisible chores", EC 2023.

    >>> from efx_verify import check
    >>> values = dict.fromkeys("ab", {"x": 1, "y": 1, "z": 1})
    >>> weighted = {"valuations": values, "entitlements": {"a": 2, "b": 1}}
    >>> check(weighted, {"a": ["x", "y"], "b": ["z"]}, claim="wef1").holds
    True
    >>> check(weighted, {"a": ["x"], "b": ["y", "z"]}, claim="wef1").holds
    False
    """
    return ef1(logic, state, factor, weighted=True)


def wefx(logic: Logic, state: PartialAllocation, factor: Value) -> Requirements:
    """Yield the requirements of EFX, with the left side divided by w_i and the right by w_j.

    Springer, Hajiaghayi and Yami, "Almost envy-free allocations of indivisible goods or chores with
    entitlements", AAAI 2024.

    >>> from efx_verify import check
    >>> values = dict.fromkeys("ab", {"x": 1, "y": 1, "z": 2})
    >>> check(values, {"a": ["x"], "b": ["y", "z"]}, claim="wefx").holds
    False
    >>> weighted = {"valuations": values, "entitlements": {"a": 1, "b": 2}}
    >>> check(weighted, {"a": ["x"], "b": ["y", "z"]}, claim="wefx").holds
    True
    """
    return _up_to_any(logic, state, factor, weighted=True)


def _weighted(logic: Logic, i: Agent, j: Agent, factor: Value) -> Value:
    """Return the factor of v_i(X_j), once a weighted comparison has been multiplied by w_i."""
    w = logic.instance.entitlements
    return Fraction(factor * w[i], w[j]) if w else factor


def _up_to_any(
    logic: Logic,
    state: PartialAllocation,
    factor: Value,
    count: int = 1,
    only_valued: bool = False,
    weighted: bool = False,
) -> Requirements:
    X, mine, _ = state
    for i, j, theirs in pairs(logic, state):
        due = _weighted(logic, i, j, factor) if weighted else factor
        if logic.at_least(i, mine[i], theirs, due) is True:
            continue
        tests = removal_tests(logic, i, X[i], mine[i], X[j], theirs, due, count, only_valued)
        for truth, removed, own, other in tests:
            without = list(removed) if count > 1 else removed
            yield truth, partial(_explain_envy, logic, i, j, own, other, due, without)


def removal_tests(
    logic: Logic,
    i: Agent,
    own_share: Sequence[Good],
    mine: GoodSet,
    other_share: Sequence[Good],
    theirs: GoodSet,
    factor: Value,
    count: int = 1,
    only_valued: bool = False,
) -> Iterator[RemovalTest]:
    """Yield the tests that EFX, or a relative of it, makes of i's share against one other.

    The items are removed from the shares, and the values are those of `mine` and `theirs`.
    """
    is_mixed = logic.items == "mixed"
    if logic.items != "chores":
        for removed in _removals(logic, i, other_share, count, not only_valued):
            rest = theirs.difference(removed)
            truth = logic.at_least(i, mine, rest, factor)
            if truth is not True and only_valued:
                truth = logic.any([logic.at_least(i, NOTHING, theirs - rest), truth])
            elif truth is not True and is_mixed:
                truth = logic.any([logic.negate(logic.at_least(i, theirs - rest, NOTHING)), truth])
            yield truth, removed, mine, rest
    if logic.items != "goods":
        skips_zeros = only_valued or is_mixed
        for removed in _removals(logic, i, own_share, count, not skips_zeros):
            rest = mine.difference(removed)
            truth = logic.at_least(i, rest, theirs, factor)
            if truth is not True and skips_zeros:
                truth = logic.any([logic.at_least(i, mine - rest, NOTHING), truth])
            yield truth, removed, rest, theirs


def _removals(
    logic: Logic, i: Agent, share: Sequence[Good], count: int, any_item: bool
) -> Iterator[tuple[Good, ...]]:
    """Yield sets of `count` items to remove from a share, of which one helps i least.

    With `any_item`, those that do not concern i may be removed. They go first, as they do not help.
    """
    own = logic.own[i]
    concerning = [good for good in share if good in own]
    size = min(count, len(share))
    if not any_item or len(concerning) == len(share):
        idle: list[Good] = []
    else:
        idle = [good for good in share if good not in own][:size]
    if size > 1:
        concerning = logic.least_felt(i, concerning, size - len(idle))
    if size:
        yield from ((*idle, *others) for others in combinations(concerning, size - len(idle)))


def _explain_envy(
    logic: Logic,
    i: Agent,
    j: Agent,
    mine: GoodSet,
    theirs: GoodSet,
    factor: Value,
    removed: Sequence[Good] = (),
    lead: str = " even",
) -> Explanation:
    """Explain that i prefers what is left of X_j to what is left of X_i.

    `removed` is a list where the notion removes several items, and otherwise a tuple of up to one.
    """
    own, other = logic.instance.value(i, mine), logic.instance.value(i, theirs)
    witness: dict[str, object] = {"agent": i, "envies": j}
    without = ""
    if removed:
        is_list = isinstance(removed, list)
        witness["without"] = removed if is_list else removed[0]
        without = f"{lead} without {set_in_words(removed) if is_list else removed[0]}"
    if logic.items == "goods":
        what = ": the rest is" if lead == " even" else " the rest is still"
        sentence = (
            f"{i} envies {j}{without}{what if removed else ': those goods are'} worth {other} to "
            f"{i}, whose own goods are worth {own}"
        )
    else:
        sentence = (
            f"{i} envies {j}{without}{':' if lead == ' even' else ''} the share of {j} is "
            f"{'then ' if removed else ''}worth {other} to {i}, and its own {own}"
        )
    if factor != 1:
        sentence += f", less than {factor} {'of' if 0 < factor < 1 else 'times'} that"
    return sentence, {**witness, "own_value": own, "other_value": other}
