"""Notions that ask for no waste: Pareto optimality, the most welfare, and orientations.

All but the last compare an allocation with its *rivals*, which are the complete allocations. None
of them prefers a rival that is worse for someone and better for nobody, so it is enough to try the
holders of `logic.rival_holders`.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from efx_solver.exact import Value
from efx_solver.instance import Agent
from efx_solver.valuations import Good
from efx_verify.kernel.setting import Method
from efx_verify.model.logic import Logic, Number, OwnGoods, Truth, Welfare
from efx_verify.model.notions.requirements import (
    Explanation,
    PartialAllocation,
    Requirements,
    set_in_words,
)
from efx_verify.model.setting import ADDITIVE_ITEMS

#: A sum of additive values is largest if each item goes to whoever values it most.
WELFARE_BY_ITEM = Method("maximising a sum of values item by item", *ADDITIVE_ITEMS)


def oriented(logic: Logic, state: PartialAllocation, factor: Value) -> Requirements:
    """Yield the requirements of an orientation: i is an end of each item in X_i that has ends.

    It takes no factor. Christodoulou, Fiat, Koutsoupias and Sgouritsa, "Fair allocation in graphs",
    EC 2023.

    >>> from efx_verify import check
    >>> values = {"a": {"x": 1}, "b": {"x": 1, "y": 1}, "c": {"y": 1}}
    >>> check(values, {"a": ["x"], "c": ["y"]}, claim="oriented").holds
    True
    >>> check(values, {"a": ["y"], "b": ["x"]}, claim="oriented").holds
    False
    """

    def explain(i: Agent, good: Good) -> Explanation:
        return f"{i} holds {good}, and is not one of its ends", {"agent": i, "good": good}

    for i, goods in state.X.items():
        for good in goods:
            if logic.instance.ends_of[good] and good not in logic.own[i]:
                yield False, partial(explain, i, good)


def pareto(logic: Logic, state: PartialAllocation, factor: Value) -> Requirements:
    """Yield the requirements of Pareto optimality, which takes no factor.

    No complete allocation Y has v_i(Y_i) >= v_i(X_i) for all i, and > for some i. See Moulin, "Fair
    Division and Collective Welfare", 2003.

    >>> from efx_verify import check
    >>> values = {"a": {"x": 2, "y": 1}, "b": {"x": 1, "y": 2}}
    >>> check(values, {"a": ["x", "y"]}, claim="pareto").holds
    True
    >>> check(values, {"a": ["y"], "b": ["x"]}, claim="pareto").holds
    False
    """
    agents, mine = logic.agents, state.mine

    def explain(Y: OwnGoods) -> Explanation:
        gainer = next(i for i in agents if not logic.at_least(i, mine[i], Y[i]))
        shares, witness = _describe(logic, Y)
        return f"{shares} is better for {gainer} and worse for nobody", witness

    def nobody_loses(_: OwnGoods, at_best: OwnGoods) -> bool:
        return not any(logic.at_least(i, share, mine[i]) is False for i, share in at_best.items())

    rivals: Iterable[OwnGoods] | None = logic.decisive_rivals(mine)
    if rivals is None:
        rivals = _rivals(logic, logic.instance.goods, lambda i, g: g in mine[i], nobody_loses)
    for Y in rivals:
        someone_loses = logic.any(logic.negate(logic.at_least(i, Y[i], mine[i])) for i in agents)
        nobody_gains = logic.all(logic.at_least(i, mine[i], Y[i]) for i in agents)
        yield logic.any([someone_loses, nobody_gains]), partial(explain, Y)


def utilitarian(logic: Logic, state: PartialAllocation, factor: Value) -> Requirements:
    """Yield the requirements of maximum utilitarian welfare.

    For every complete allocation Y, the sum of all v_i(X_i) is at least the factor times the sum of
    all v_i(Y_i). See Moulin, "Fair Division and Collective Welfare", 2003.

    >>> from efx_verify import check
    >>> values = {"a": {"x": 3, "y": 3}, "b": {"x": 1, "y": 1}}
    >>> check(values, {"a": ["x"], "b": ["y"]}, claim="utilitarian").holds
    False
    >>> check(values, {"a": ["x"], "b": ["y"]}, claim="utilitarian:2/3").holds
    True
    """
    if not WELFARE_BY_ITEM.applies_to(logic.setting):
        yield from _most_welfare(logic, state, "utilitarian", factor)
        return
    best = logic.best_values
    numbers = [logic.number(i, own.intersection(state.X[i])) for i, own in logic.own.items()]
    if state.completions:  # an undecided item adds its best value at most, or 0 if it is left
        floor = [0] * state.completions.may_leave
        numbers += [max([best[good], *floor]) for good in state.completions.undecided]
    is_met = logic.no_less(logic.total(numbers), logic.total(best.values()), factor)
    yield is_met, partial(_explain_welfare, logic, state.mine, "utilitarian", factor)


def leximin(logic: Logic, state: PartialAllocation, factor: Value) -> Requirements:
    """Yield the requirements of a leximin allocation, which takes no factor.

    No complete allocation has a lexicographically larger list of values, sorted from the least up.
    See Moulin, "Fair Division and Collective Welfare", 2003.

    >>> from efx_verify import check
    >>> values = {"a": {"x": 3, "y": 3}, "b": {"x": 1, "y": 2}}
    >>> check(values, {"a": ["x"], "b": ["y"]}, claim="leximin").holds
    True
    >>> check(values, {"a": ["y"], "b": ["x"]}, claim="leximin").holds
    False
    """
    return _most_welfare(logic, state, "leximin")


def nash(logic: Logic, state: PartialAllocation, factor: Value) -> Requirements:
    """Yield the requirements of maximum Nash welfare, which is for goods and takes no factor.

    No complete allocation has more agents with a positive value, or as many and a larger product of
    those values. Caragiannis et al., "The unreasonable fairness of maximum Nash welfare", EC 2016.

    >>> from efx_verify import check
    >>> values = {"a": {"x": 9, "y": 10, "z": 11}, "b": {"x": 10, "y": 9, "z": 11}}
    >>> check(values, {"a": ["y", "z"], "b": ["x"]}, claim="nash").holds
    True
    >>> check(values, {"a": ["z"], "b": ["x", "y"]}, claim="nash").holds
    False
    """
    return _most_welfare(logic, state, "nash")


def welfare_of(logic: Logic, welfare: Welfare, shares: OwnGoods) -> list[Number]:
    """Return the numbers by which allocations are compared, lexicographically.

    They do not fall when an agent's value rises.
    """
    values = [logic.number(i, shares[i]) for i in logic.agents]
    if welfare == "utilitarian":
        return [logic.total(values)]
    if welfare == "leximin":
        return logic.ascending(values)
    zero, one = logic.constant(0), logic.constant(1)
    is_zero = [logic.no_less(zero, value) for value in values]
    return [
        logic.total(logic.choose(each, zero, one) for each in is_zero),
        logic.product(logic.choose(each, one, v) for each, v in zip(is_zero, values, strict=True)),
    ]


def _most_welfare(
    logic: Logic, state: PartialAllocation, welfare: Welfare, factor: Value = 1
) -> Requirements:
    ours = welfare_of(logic, welfare, state.mine)
    explain = partial(_explain_welfare, logic, state.mine, welfare, factor)
    for theirs in _highest_welfare(logic, welfare):
        yield _lexicographically_no_less(logic, ours, theirs, factor), explain


def _lexicographically_no_less(
    logic: Logic, left: Sequence[Number], right: Sequence[Number], factor: Value = 1
) -> Truth:
    """Compare two lists of one length. The factor scales the last number on the right."""
    is_met: Truth = logic.no_less(left[-1], right[-1], factor) if left else True
    for own, other in zip(left[-2::-1], right[-2::-1], strict=True):
        is_more = logic.negate(logic.no_less(other, own))
        is_met = logic.any([is_more, logic.all([logic.no_less(own, other), is_met])])
    return is_met


def _highest_welfare(logic: Logic, welfare: Welfare) -> list[list[Number]]:
    """Return the welfare of some rivals, among which is the highest."""
    if welfare not in logic.highest_welfare:
        rivals: Iterable[OwnGoods]
        if logic.is_concrete:
            rivals = [_optimum(logic, welfare)]
        else:
            rivals = _rivals(logic, logic.instance.goods, lambda i, g: 0, lambda *_: True)
        each = [welfare_of(logic, welfare, Y) for Y in rivals]
        # One term for the maximum spares a solver the proof that some rival is the best. But
        # products are easier for it when they are compared directly.
        if welfare != "nash":
            each = [logic.greatest(each, partial(_lexicographically_no_less, logic))]
        logic.highest_welfare[welfare] = each
    return logic.highest_welfare[welfare]


def optimum(logic: Logic, welfare: Welfare) -> dict[Agent, list[Good]]:
    """Return a complete allocation with the most welfare. The logic must be that of an instance."""
    return _completed(logic, _optimum(logic, welfare))


def _optimum(logic: Logic, welfare: Welfare) -> OwnGoods:
    if welfare not in logic.best_rivals:
        logic.best_rivals[welfare] = logic.decisive_optimum(welfare) or _best_rival(logic, welfare)
    return logic.best_rivals[welfare]


def _best_rival(logic: Logic, welfare: Welfare) -> OwnGoods:
    """Return a rival with the most welfare, by branch and bound."""

    def value(i: Agent, good: Good) -> Number:
        return logic.number(i, frozenset([good]))

    if welfare == "utilitarian" and WELFARE_BY_ITEM.applies_to(logic.setting):
        holder = {
            good: max(holders, key=lambda i: 0 if i is None else value(i, good))
            for good, holders in logic.rival_holders.items()
        }
        return {i: frozenset(g for g in own if holder[g] == i) for i, own in logic.own.items()}
    best: OwnGoods = {}
    record: list[Number] = []

    def may_beat_record(Y: OwnGoods, changes: OwnGoods) -> bool:
        return not best or welfare_of(logic, welfare, {**Y, **changes}) > record

    ends = logic.instance.ends_of
    order = sorted(ends, key=lambda g: -max((abs(value(i, g)) for i in ends[g]), default=0))
    for Y in _rivals(logic, order, value, may_beat_record):
        if may_beat_record(Y, {}):
            best, record = Y, welfare_of(logic, welfare, Y)
    return best


def _rivals(
    logic: Logic,
    order: Sequence[Good],
    priority: Callable[[Agent, Good], Value],
    is_promising: Callable[[OwnGoods, OwnGoods], bool],
) -> Iterator[OwnGoods]:
    """Yield the rivals, by a search that tries each item's holders from the highest priority down.

    Where signs are known it leaves a branch unless `is_promising`. That gets the best share that
    each agent can still have, as a mapping and the changes to it. It yields one rival of each
    class: a holder whose turn has passed gets no more items of that kind. So `order` must keep the
    order of the instance within each kind.
    """
    holders_of, ends = logic.rival_holders, logic.instance.ends_of
    contested = [good for good in order if len(holders_of[good]) > 1]
    are_goods = logic.items == "goods"
    # The items that each agent has or may still get, and how many contested items are decided.
    stack: list[tuple[OwnGoods, int]] = [(logic.rival_reach, 0)]
    while stack:
        Y, decided = stack.pop()
        if decided == len(contested):
            yield Y
            continue
        good = contested[decided]
        holders = sorted([i for i in ends[good] if good in Y[i]], key=lambda i: priority(i, good))
        if holders_of[good][-1] is None:
            holders.insert(0, None)
        without = {i: Y[i] - {good} for i in ends[good]}
        has_more_of_its_kind = len(rest_of_kind := logic.kinds.onwards(good)) > 1
        while holders:
            holder = holders.pop(0)  # those that remain are pushed later, so their turn is earlier
            left = without.copy()
            left.pop(holder, None)
            if has_more_of_its_kind:
                left |= {i: Y[i].difference(rest_of_kind) for i in holders}
            at_best = left
            if logic.knows_signs and not are_goods:
                later = contested[decided + 1 :]
                at_best = {i: left.get(i, Y[i]) - logic.unwanted(i).intersection(later) for i in Y}
            if not logic.knows_signs or is_promising(Y, at_best):
                stack.append(({**Y, **left}, decided + 1))


def _completed(logic: Logic, Y: OwnGoods) -> dict[Agent, list[Good]]:
    """Return the allocation in which each item that no end holds goes to its first stranger."""
    instance = logic.instance
    shares = {i: [good for good in instance.goods_of[i] if good in Y[i]] for i in logic.agents}
    for good, ends in instance.ends_of.items():
        if not any(good in Y[i] for i in ends):
            shares[next(i for i in logic.agents if i not in ends)].append(good)
    return shares


def _describe(logic: Logic, Y: OwnGoods) -> Explanation:
    shares = _completed(logic, Y)
    listed = ", ".join(f"{i} {set_in_words(goods)}" for i, goods in shares.items())
    return listed, {"allocation": shares}


def _explain_welfare(logic: Logic, mine: OwnGoods, welfare: Welfare, factor: Value) -> Explanation:
    Y = _optimum(logic, welfare)
    ours, theirs = welfare_of(logic, welfare, mine), welfare_of(logic, welfare, Y)
    shares, witness = _describe(logic, Y)
    if welfare == "leximin":
        own, other = (", ".join(map(str, values)) for values in (ours, theirs))
        sentence = f"the sorted values are ({own}), but {shares} has ({other})"
        return sentence, {**witness, "own_value": ours, "other_value": theirs}
    if welfare == "utilitarian":
        sentence = f"the sum of values is {ours[0]}, but {shares} has {theirs[0]}"
        if factor != 1:
            sentence += f", and {factor} {'of' if factor < 1 else 'times'} that is due"
    elif ours[0] < theirs[0]:
        sentence = f"the number of positive values is {ours[0]}, but {shares} has {theirs[0]}"
        return sentence, {**witness, "own_value": ours[0], "other_value": theirs[0]}
    else:
        sentence = f"the product of the positive values is {ours[1]}, but {shares} has {theirs[1]}"
    return sentence, {**witness, "own_value": ours[-1], "other_value": theirs[-1]}
