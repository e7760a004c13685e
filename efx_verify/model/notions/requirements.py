"""What a notion is given, which is an allocation or part of one, and what it yields.

On a partial allocation each comparison is made at its most favourable: an agent's own share with
all the undecided items that it wants, and another's share with all those that it does not want. If
a requirement fails even so, it fails in every completion. docs/reference/reductions.md has the
argument.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, permutations
from typing import NamedTuple

from efx_solver.instance import Agent
from efx_solver.valuations import Good
from efx_verify.model.logic import NOTHING, GoodSet, Logic, OwnGoods, Truth

#: An allocation: the goods that each agent holds.
Shares = Mapping[Agent, Sequence[Good]]
#: Why a requirement fails: a sentence, and the witness as JSON has it.
Explanation = tuple[str, dict[str, object]]
#: Whether a requirement is met, and a function that explains its failure.
Requirement = tuple[Truth, Callable[[], Explanation]]
Requirements = Iterator[Requirement]
#: Two agents i and j, with the items of X_j that concern i.
Pair = tuple[Agent, Agent, GoodSet]


class Completions(NamedTuple):
    """The ways in which a search may still complete an allocation."""

    #: The items whose turn has not come.
    undecided: Sequence[Good]
    #: For each agent, the items that concern it and that it has or may yet get.
    attainable: OwnGoods
    #: Whether an undecided item may go to a stranger, and whether it may stay unallocated.
    may_park: bool = True
    may_leave: bool = True


class PartialAllocation(NamedTuple):
    """An allocation X, which is final if `completions` is None."""

    X: Shares
    #: The items of X_i that concern i, with the undecided ones that i wants and may get.
    mine: OwnGoods
    completions: Completions | None = None

    @classmethod
    def of(
        cls, logic: Logic, X: Shares, completions: Completions | None = None
    ) -> "PartialAllocation":
        """Return the allocation, with the best share that each agent can still have."""
        if completions and logic.items == "goods":
            return cls(X, completions.attainable, completions)
        mine = {i: logic.own[i].intersection(X[i]) for i in logic.agents}
        if completions and logic.items == "mixed":
            mine = {i: mine[i] | (completions.attainable[i] - logic.unwanted(i)) for i in mine}
        return cls(X, mine, completions)


def set_in_words(goods: Iterable[Good]) -> str:
    """Return items as a result writes them, such as "{g1, g3}"."""
    return f"{{{', '.join(map(str, goods))}}}"


def pairs(logic: Logic, state: PartialAllocation) -> Iterator[Pair]:
    """Yield the pairs of agents that decide a notion which is about all i and j != i.

    A share without an item that concerns i is worth 0 to i. With goods it is skipped, since no set
    is worth less. Otherwise one such share stands for all.
    """
    if logic.items == "goods":
        return _concerned_pairs(logic, state.X)
    if state.completions:
        return _pairs_at_best(logic, state.X, state.completions)
    concerned = list(_concerned_pairs(logic, state.X))
    return chain(concerned, _unconcerned_pairs(state.X, {(i, j) for i, j, _ in concerned}))


def _concerned_pairs(logic: Logic, X: Shares) -> Iterator[Pair]:
    ends_of = logic.instance.ends_of
    for j, goods in X.items():
        by_end: dict[Agent, list[Good]] = {}
        for good in goods:
            for i in ends_of[good]:
                by_end.setdefault(i, []).append(good)
        for i, theirs in by_end.items():
            if i != j:
                yield i, j, frozenset(theirs)


def _unconcerned_pairs(X: Shares, concerned: set[tuple[Agent, Agent]]) -> Iterator[Pair]:
    # A share that is not empty is preferred, since EFX for mixed items may remove an item from it.
    holders = sorted(X, key=lambda j: not X[j])
    for i in X:
        for j in holders:
            if j != i and (i, j) not in concerned:
                yield i, j, NOTHING
                break


def _pairs_at_best(logic: Logic, X: Shares, completions: Completions) -> Iterator[Pair]:
    """Yield each i and j, as if X_j had all the undecided items that j may get and i dislikes."""
    parkable = frozenset(completions.undecided) if completions.may_park else NOTHING
    within_reach = {j: completions.attainable[j] | (parkable - logic.own[j]) for j in X}
    for i, j in permutations(X, 2):
        yield i, j, logic.own[i].intersection(X[j]) | (within_reach[j] & logic.unwanted(i))
