"""Notions that promise each agent a fair share: proportional, or maximin."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import partial
from itertools import chain

from efx_solver.exact import Value
from efx_solver.instance import Agent
from efx_solver.valuations import Good
from efx_verify.model.logic import GoodSet, Logic, Truth
from efx_verify.model.notions.requirements import (
    Explanation,
    PartialAllocation,
    Requirement,
    Requirements,
    pairs,
    set_in_words,
)
from efx_verify.model.notions.splits import candidate_splits, every_split


def proportional(logic: Logic, state: PartialAllocation, factor: Value) -> Requirements:
    """Yield the requirements of proportionality: v_i(X_i) >= factor * v_i(M) / n.

    Steinhaus, "The problem of fair division", Econometrica, 1948.

    >>> from efx_verify import check
    >>> values = {"a": {"x": 1, "y": 2}, "b": {"x": 1, "y": 1}}
    >>> check(values, {"a": ["y"], "b": ["x"]}, claim="proportional").holds
    True
    >>> check(values, {"a": ["x"], "b": ["y"]}, claim="proportional").holds
    False
    """
    due = Fraction(factor, len(logic.agents) or 1)
    for i, mine in state.mine.items():
        yield logic.at_least(i, mine, logic.own[i], due), partial(_explain, logic, i, mine, due)


def wprop(logic: Logic, state: PartialAllocation, factor: Value) -> Requirements:
    """Yield the requirements of weighted proportionality.

    v_i(X_i) >= factor * v_i(M) * w_i / (w_1 + ... + w_n). See Robertson and Webb, "Cake-Cutting
    Algorithms", 1998.

    >>> from efx_verify import check
    >>> values = dict.fromkeys("ab", {"x": 1, "y": 2})
    >>> check(values, {"a": ["x"], "b": ["y"]}, claim="wprop").holds
    False
    >>> weighted = {"valuations": values, "entitlements": {"a": 1, "b": 2}}
    >>> check(weighted, {"a": ["x"], "b": ["y"]}, claim="wprop").holds
    True
    """
    w = logic.instance.entitlements or dict.fromkeys(logic.agents, 1)
    total = sum(w.values())
    for i, mine in state.mine.items():
        due = Fraction(factor * w[i], total)
        yield logic.at_least(i, mine, logic.own[i], due), partial(_explain, logic, i, mine, due)


def prop1(logic: Logic, state: PartialAllocation, factor: Value) -> Requirements:
    """Yield the requirements of proportionality up to one item (PROP1).

    X_i is proportional, or would be after gaining or losing some one item. Conitzer, Freeman and
    Shah, "Fair public decision making", EC 2017; and with chores, Aziz, Caragiannis, Igarashi and
    Walsh, "Fair allocation of indivisible goods and chores", IJCAI 2019.

    >>> from efx_verify import check
    >>> values = dict.fromkeys("ab", {"x": 1, "y": 1, "z": 1})
    >>> check(values, {"a": ["x"], "b": ["y", "z"]}, claim="prop1").holds
    True
    >>> check(values, {"b": ["x", "y", "z"]}, claim="prop1").holds
    False
    """
    due = Fraction(factor, len(logic.agents) or 1)
    for i, mine in state.mine.items():
        # Losing a good, or gaining a chore, never helps.
        own = logic.own[i]
        changes = {"goods": own - mine, "chores": mine, "mixed": own}[logic.items]
        options = chain([mine], (mine ^ {g} for g in logic.branching_order(i, changes)))
        is_met = logic.any(logic.at_least(i, option, own, due) for option in options)
        ending = ", and no one item that it gains or loses makes up for that"
        yield is_met, partial(_explain, logic, i, mine, due, ending)


def _explain(logic: Logic, i: Agent, mine: GoodSet, due: Value, ending: str = "") -> Explanation:
    own, total = logic.instance.value(i, mine), logic.instance.value(i, logic.own[i])
    items = "items" if logic.items == "mixed" else logic.items
    sentence = f"{i} has {own}, less than {due} of the {total} that all {items} are worth to it"
    return sentence + ending, {"agent": i, "own_value": own, "other_value": total}


def mms(logic: Logic, state: PartialAllocation, factor: Value) -> Requirements:
    """Yield the requirements of the maximin share guarantee (MMS).

    For every partition of M into P_1, ..., P_n, v_i(X_i) >= factor * min_k v_i(P_k). Budish, "The
    combinatorial assignment problem", JPE 2011.

    >>> from efx_verify import check
    >>> values = {"a": {"x": 1, "y": 1, "z": 3}, "b": {"x": 1, "y": 1, "z": 3}}
    >>> check(values, {"a": ["x", "y"], "b": ["z"]}, claim="mms").holds
    True
    >>> check(values, {"a": ["x"], "b": ["y", "z"]}, claim="mms").holds
    False
    """
    n = len(logic.agents)
    for i, own in logic.own.items():
        if len(own) >= n or logic.items != "goods":  # or else some part is worthless
            yield _maximin(logic, i, state.mine[i], own, logic.instance.goods, n, factor)


def pmms(logic: Logic, state: PartialAllocation, factor: Value) -> Requirements:
    """Yield the requirements of the pairwise maximin share guarantee (PMMS).

    For every partition of X_i + X_j into A and B, v_i(X_i) >= factor * min(v_i(A), v_i(B)).
    Caragiannis et al., "The unreasonable fairness of maximum Nash welfare", EC 2016.

    >>> from efx_verify import check
    >>> values = dict.fromkeys("abc", {"x": 1, "y": 2, "z": 2})
    >>> check(values, {"a": ["x"], "b": ["y"], "c": ["z"]}, claim="pmms").holds
    True
    >>> check(values, {"a": ["x"], "b": ["y", "z"]}, claim="pmms").holds
    False
    """
    X, mine, _ = state
    for i, j, _theirs in pairs(logic, state):
        goods = [*X[i], *X[j]]
        own_goods = logic.own[i].intersection(goods)
        yield _maximin(logic, i, mine[i], own_goods, goods, 2, factor, other=j)


def _maximin(
    logic: Logic,
    i: Agent,
    mine: GoodSet,
    own_goods: GoodSet,
    goods: Sequence[Good],
    parts: int,
    factor: Value,
    **witness: object,
) -> Requirement:
    """Return the requirement that, however the goods are split, `mine` is as good as some part.

    `own_goods` are those of them that concern i.
    """
    whole = logic.kinds.canonical(own_goods)
    key = ("maximin", i, logic.kinds.canonical(mine), whole, parts, factor)
    if key not in logic.split_cache:
        logic.split_cache[key] = logic.all(
            logic.any(logic.at_least(i, mine, part, factor) for part in split)
            for split in _splits(logic, i, mine, whole, parts, factor)
        )

    def explain() -> Explanation:
        *first_parts, _ = next(
            split
            for split in _splits(logic, i, mine, own_goods, parts, factor)
            if not any(logic.at_least(i, mine, part, factor) for part in split)
        )
        split = [[g for g in goods if g in part] for part in first_parts]
        # The last part also takes the goods that do not concern i.
        split.append([g for g in goods if not any(g in part for part in first_parts)])
        split += [[] for _ in range(parts - len(split))]
        own = logic.instance.value(i, mine)
        worst = min(logic.instance.value(i, part) for part in split)
        listed = ", ".join(map(set_in_words, split))
        sentence = f"{i} has {own}, but each of {listed} is worth {worst} or more to it"
        if factor != 1:
            sentence += f", and it is due {factor} {'of' if factor < 1 else 'times'} that"
        values = {"own_value": own, "other_value": worst}
        return sentence, {"agent": i, **witness, "split": split, **values}

    return logic.split_cache[key], explain


def _splits(
    logic: Logic, i: Agent, mine: GoodSet, goods: GoodSet, parts: int, factor: Value
) -> Iterable[Sequence[GoodSet]]:
    """Return splits of the goods, of which one beats `mine` in every part if any split does."""
    parts = min(parts, len(goods) + 1)  # one empty part says as much as several
    if (decisive := logic.decisive_splits(i, mine, goods, parts, factor)) is not None:
        return decisive
    if not logic.knows_signs:
        return every_split(logic.branching_order(i, goods), parts)

    def beats(part: GoodSet) -> Truth:
        return logic.negate(logic.at_least(i, mine, part, factor))

    def is_hopeless(rest: GoodSet, left: int) -> bool:
        return logic.rules_out_split(i, mine, rest, left, factor)

    if is_hopeless(goods, parts):  # this is common, and saves sorting the goods
        return ()
    order = logic.branching_order(i, goods)
    return candidate_splits(order, parts, logic.kinds, logic.unwanted(i), beats, is_hopeless)
