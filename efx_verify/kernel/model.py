"""The signature of the logic: the graph, valuations, and allocations with their updates.

The symbols here are uninterpreted, and the theories say all that is known of them. A state is
symbolic: an update builds terms over the old state, as in symbolic execution, together with the
side condition under which the result is an allocation again.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, Generic

from efx_verify.kernel.terms import (
    AGENTS,
    BUNDLES,
    EACH,
    TRUE,
    Agent,
    Agents,
    Bundle,
    Bundles,
    Count,
    Cycle,
    Formula,
    K,
    Store,
    Term,
    Value,
    as_template,
    either,
    exists,
    expect,
    for_all,
    implies,
    look_up,
    substitute,
)

#: The bundles without goods, and those with at most one.
DUMMIES = Bundles.make("dummies")
SINGLES = Bundles.make("singles")
NO_STORE = Store.make("store", data="none@")


def ends(b: Bundle) -> Agents:
    """The agents whom a bundle's items concern. In a multigraph they are two."""
    return Agents.make("ends", expect(b, Bundle))


def neighbours(i: Agent) -> Agents:
    """The other agents who share a bundle with i."""
    return Agents.make("neighbours", expect(i, Agent))


def incident(i: Agent) -> Bundles:
    """The bundles that have i as an end."""
    return Bundles.make("incident", expect(i, Agent))


def pair(b: Bundle) -> Bundles:
    """The bundles with the same ends as b, including b."""
    return Bundles.make("pair", expect(b, Bundle))


def partition(b: Bundle) -> Bundles:
    """The bundles that come from the same split of a pair's goods as b, including b.

    This is `pair(b)`, unless the goods are split in two ways, as in the paper's Algorithm 7.
    """
    return Bundles.make("partition", expect(b, Bundle))


#: The formula that each bundle is one item, and that no two bundles are the same item.
ONE_ITEM_EACH = for_all(BUNDLES, lambda b: (SINGLES - DUMMIES).has(b) & (pair(b) <= partition(b)))


def position(i: Agent) -> Count:
    """The number of agents who come before i, in the fixed order of the agents."""
    return Count.make("position", expect(i, Agent))


def as_set(bundles: Bundle | Bundles) -> Bundles:
    """The set itself, or the set of one bundle."""
    return Bundles.of(bundles) if isinstance(bundles, Bundle) else expect(bundles, Bundles)


def value(i: Agent, bundles: Bundle | Bundles) -> Value:
    """What the items in these bundles are worth to i together. For chores it is at most 0."""
    return Value.make("value", expect(i, Agent), as_set(bundles))


def drop(i: Agent, bundles: Bundle | Bundles) -> Value:
    """The value to i of the items without one whose removal changes it least; 0 without items.

    That item may be worthless to i. This is what EFX compares with.
    """
    return Value.make("drop", expect(i, Agent), as_set(bundles))


def drop_largest(i: Agent, bundles: Bundle | Bundles) -> Value:
    """The value to i of the items without one whose removal changes it most; 0 without items.

    This is what EF1 compares with.
    """
    return Value.make("drop_largest", expect(i, Agent), as_set(bundles))


def non_parallel(bundles: Bundles) -> Formula:
    """The formula that no two of the bundles have the same ends."""
    return for_all(bundles, lambda b: for_all(pair(b), lambda c: implies(bundles.has(c), c == b)))


def covers(bundles: Bundles, pool: Bundles) -> Formula:
    """The formula that `bundles` has one of every pair that `pool` has a bundle of."""
    return for_all(pool, lambda b: exists(pair(b), bundles.has))


def best_set(i: Agent, pool: Bundles) -> Bundles:
    """Some most valued non-parallel subset of `pool`, with as many bundles as possible."""
    return Bundles.make("best_set", expect(i, Agent), expect(pool, Bundles))


@dataclass(frozen=True)
class Family:
    """A set of bundles for each agent. Left free in a statement, it stands for any family."""

    name: str

    def __call__(self, i: Agent) -> Bundles:
        """The set of bundles that the family has for this agent."""
        return Bundles.make("family", expect(i, Agent), data=self.name)


@dataclass(frozen=True)
class Variable(Generic[K]):
    """A variable of an algorithm's own, which is part of the state. `State.assign` changes it.

    Args:
        name: its name in results and traces.
        kind: `Agents`, `Bundles`, `Agent` or `Bundle`.
    """

    name: str
    kind: type[K]

    def __post_init__(self) -> None:
        if self.kind not in (Agents, Bundles, Agent, Bundle):
            raise TypeError('write Variable("name", kind), with Agents, Bundles, Agent or Bundle')
        self.kind.named(self.name)  # this refuses the kernel's own names

    def __call__(self, X: State) -> K:
        """The variable's value in state X."""
        return look_up(expect(X, State).store, self.kind, self.name)


@dataclass(frozen=True, eq=False)
class _Shares:
    """Each agent's share, as one term in which the placeholder EACH stands for the agent."""

    of_each: Bundles

    def __call__(self, i: Agent) -> Bundles:
        return expect(substitute(self.of_each, {EACH: expect(i, Agent)}), Bundles)


@dataclass(frozen=True, eq=False)
class State:
    """An allocation of bundles: each agent's share, their union, retired bundles and variables.

    A bundle is retired when it is no longer on offer: Algorithm 7 strikes it from B_i^aux.
    """

    held: Callable[[Agent], Bundles]
    allocated: Bundles
    retired: Bundles
    #: The default belongs to no state, so a claim that reads a variable from it is refused.
    store: Store = NO_STORE

    def __post_init__(self) -> None:
        if not isinstance(self.held, _Shares):
            # Read the function now, so that a state holds nothing but terms.
            vars(self)["held"] = _Shares(expect(as_template(self.held, Agent)(EACH), Bundles))

    # Cached on the state, whose parts are terms and never change.
    @cached_property
    def well_formed(self) -> Formula:
        """The condition under which this state is an allocation.

        An update knows a shorter one than `is_allocation`, and sets it by `_given`.
        """
        return is_allocation(self)

    def _given(self, condition: Formula) -> State:
        """Set `well_formed` of a state that was just made, and return the state."""
        vars(self)["well_formed"] = condition
        return self

    @staticmethod
    def named(name: str, retired: Bundles | None = None, store: Store | None = None) -> State:
        """An arbitrary allocation, as symbols with this name. A spec is handed its states.

        It counts as well formed, since each obligation assumes `is_allocation` of its named states.
        """
        return State(
            _Shares(Bundles.make("held", EACH, data=name)),
            Bundles.make("allocated", data=name),
            Bundles.make("retired", data=name) if retired is None else retired,
            Store.make("store", data=name) if store is None else store,
        )._given(TRUE)

    @property
    def in_play(self) -> Bundles:
        """The bundles that are not retired."""
        return BUNDLES - self.retired

    @property
    def unallocated(self) -> Bundles:
        """The bundles in play that nobody holds."""
        return self.in_play - self.allocated

    def unallocated_at(self, i: Agent) -> Bundles:
        """The unallocated bundles that concern i: the paper's U_i(X), or UB_i(X)."""
        return incident(i) & self.unallocated

    def worth(self, i: Agent) -> Value:
        """What i's own share is worth to i."""
        return value(i, self.held(i))

    def give(self, k: Agent, bundles: Bundle | Bundles) -> State:
        """The state in which these bundles are k's whole share. No other agent may hold one."""
        share = as_set(bundles)
        others = self.allocated - self.held(k)
        after = replace(
            self, held=lambda i: either(i == k, share, self.held(i)), allocated=others | share
        )
        return after._given(self.well_formed & (share & others).is_empty())

    def give_each(self, share: Callable[[Agent], Bundles]) -> State:
        """The state in which each agent i holds `share(i)`. The shares must be disjoint."""
        share = as_template(share, Agent)
        disjoint = for_all(
            AGENTS, lambda i: for_all(AGENTS, lambda j: (i == j) | (share(i) & share(j)).is_empty())
        )
        allocated = BUNDLES.where(lambda b: exists(AGENTS, lambda i: share(i).has(b)))
        return replace(self, held=share, allocated=allocated)._given(self.well_formed & disjoint)

    def rotate(self, cycle: Cycle) -> State:
        """The state in which each agent on the cycle holds the share of the next one."""
        expect(cycle, Cycle)
        # `next` permutes the agents, so the shares stay disjoint and have the same union.
        return replace(self, held=lambda i: self.held(cycle.next(i)))._given(self.well_formed)

    def assign(self, variable: Variable[K], value: K) -> State:
        """The state in which the variable has this value. No share changes."""
        expect(value, expect(variable, Variable).kind)
        store = Store.make("assign", self.store, value, data=variable.name)
        return replace(self, store=store)._given(self.well_formed)

    def retire(self, bundles: Bundles) -> State:
        """The state in which these bundles are retired as well. No share changes."""
        return replace(self, retired=self.retired | bundles)._given(self.well_formed)

    def unless(self, condition: Formula, other: State) -> State:
        """This state, or the other one if the condition holds."""
        return State(
            lambda i: either(condition, other.held(i), self.held(i)),
            either(condition, other.allocated, self.allocated),
            either(condition, other.retired, self.retired),
            either(condition, other.store, self.store),
        )._given(implies(condition, other.well_formed) & (condition | self.well_formed))


def replacing(named: State, X: State) -> dict[Term, Term]:
    """The substitution that puts X in the place of a named state."""
    held = Bundles.make("held", data=named.allocated.data)
    parts = {named.allocated: X.allocated, named.retired: X.retired, named.store: X.store}
    return {held: X.held(EACH), **parts}


def state_of(share: Any, allocated: Any, retired: Any, well_formed: Any, store: Any) -> State:
    """The state made of these terms. `share` is the share of EACH, the placeholder for an agent."""
    return State(_Shares(share), allocated, retired, store)._given(well_formed)


# Keyed by the state's identity. A state is frozen and holds only terms, so that decides it.
@cache
def is_allocation(X: State) -> Formula:
    """The formula that no two agents share a bundle, and that `allocated` is what is held."""
    apart = for_all(
        AGENTS,
        lambda i: for_all(
            X.held(i),
            lambda b: (
                X.allocated.has(b) & for_all(AGENTS, lambda j: implies(X.held(j).has(b), i == j))
            ),
        ),
    )
    return apart & for_all(X.allocated, lambda b: exists(AGENTS, lambda i: X.held(i).has(b)))
