"""A state that changes in place, and invalidates the results that depend on what has changed.

The technique is that of self-adjusting computation (Acar, "Self-Adjusting Computation", PhD thesis,
2005): each result subscribes to what it reads. When any of that changes, the result is invalidated,
and so in turn are those that depend on it. It is computed again only on demand.

A *world* is a finite structure for terms: agents, their bundles of goods, and their valuations.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, NamedTuple, Protocol, TypeVar

from efx_verify.semantics.world import Snapshot, StateChange, Variables, World

T = TypeVar("T")


class Dependent(Protocol):
    """A result that depends on the state."""

    def invalidate(self) -> None:
        """Mark this result as outdated, since something that it depends on has changed."""


def _notify(dependents: set[Dependent]) -> None:
    """Invalidate the dependents, and forget them: each subscribes anew when it is recomputed."""
    waiting = list(dependents)
    dependents.clear()
    for dependent in waiting:
        dependent.invalidate()


class TrackedSet:
    """A changing set of indices, which invalidates what depends on it.

    An index is a member until it has been removed as often as it was added.
    """

    __slots__ = ("_counts", "dependents", "filters", "member_dependents")

    def __init__(self) -> None:
        self._counts: dict[int, int] = {}
        #: The results that depend on the whole set.
        self.dependents: set[Dependent] = set()
        #: For each index, the results that depend on whether it is a member.
        self.member_dependents: defaultdict[int, set[Dependent]] = defaultdict(set)
        #: The filters that are told of each index that comes or goes.
        self.filters: list[MaintainedFilter] = []

    def __contains__(self, x: object) -> bool:
        return x in self._counts

    def __iter__(self) -> Iterator[int]:
        return iter(self._counts)

    def __len__(self) -> int:
        return len(self._counts)

    def adjust(self, x: int, by: int) -> None:
        """Add x once if `by` is 1, or remove it once if `by` is -1."""
        before = self._counts.pop(x, 0)
        after = before + by
        if after:
            self._counts[x] = after
        if before and after:
            return  # it was a member, and still is
        _notify(self.dependents)
        _notify(self.member_dependents.pop(x, set()))
        for maintained in self.filters:
            maintained.reconsider(x)


#: A set of agents or bundles that is at hand without any work: a constant or a tracked one.
IndexSet = frozenset[int] | TrackedSet


class MaintainedFilter:
    """The members of some sets that pass a test, kept up to date as the state changes.

    A member is tested again only when the result of its test has been invalidated.
    """

    def __init__(self, sets: Iterable[IndexSet]) -> None:
        self.passed: set[int] = set()
        self.untested: dict[int, None] = {}
        self.dependents: set[Dependent] = set()
        for members in sets:
            self.untested |= dict.fromkeys(members)
            if isinstance(members, TrackedSet):
                members.filters.append(self)

    def reconsider(self, x: int) -> None:
        """Forget whether x passes."""
        self.passed.discard(x)
        self.untested[x] = None
        _notify(self.dependents)


class _MemberTest(NamedTuple):
    """The result of a filter's test on one member, as something that depends on the state."""

    maintained: MaintainedFilter
    member: int

    def invalidate(self) -> None:
        self.maintained.reconsider(self.member)


class _Result:
    """A memoised value, which both depends on the state and has dependents."""

    __slots__ = ("dependents", "is_current", "value")

    def __init__(self) -> None:
        self.is_current = False
        self.dependents: set[Dependent] = set()
        self.value: Any = None

    def invalidate(self) -> None:
        self.is_current = False
        _notify(self.dependents)


class TrackedState:
    """Who holds what in one world, with the results that have been computed from it."""

    def __init__(self, world: World, start: Snapshot) -> None:
        self.world = world
        self.held = [TrackedSet() for _ in world.agents]
        self.allocated = TrackedSet()
        self.retired = TrackedSet()
        #: Each variable by its name. One for an agent or a bundle is kept as the set of it.
        self.variables = {name: TrackedSet() for name, _ in start.variables}
        self.set_variables = {name for name, x in start.variables if isinstance(x, frozenset)}
        #: For each agent, the ends of the bundles that it holds, and the holders of those at it.
        self.ends_of_held = [TrackedSet() for _ in world.agents]
        self.holders_at = [TrackedSet() for _ in world.agents]
        #: How many changes it has had.
        self.version = 0
        #: A measure of the work so far.
        self.steps = 0
        #: The terms whose results are worth keeping, by `id`.
        self.costly: set[int] = set()
        # A key decides its result together with the state that was read for it, and the result
        # is invalidated when that changes.
        self._results: dict[Hashable, _Result] = {}
        #: The result that is being computed.
        self._dependent: Dependent | None = None
        self.apply(StateChange.between(world.empty, start))

    def apply(self, change: StateChange) -> None:
        """Make a change, in time that grows only with its size and with what it invalidates."""
        for by, holdings in ((1, change.takes), (-1, change.releases)):
            for i, b in holdings:
                self.held[i].adjust(b, by)
                self.allocated.adjust(b, by)
                for end in self.world.ends[b]:
                    self.ends_of_held[i].adjust(end, by)
                    self.holders_at[end].adjust(i, by)
        for by, bundles in ((1, change.retires), (-1, change.restores)):
            for b in bundles:
                self.retired.adjust(b, by)
        for by, members in ((1, change.adds), (-1, change.removes)):
            for name, x in members:
                self.variables[name].adjust(x, by)
        if any(change):
            self.version += 1

    def _subscribe(self, dependents: set[Dependent]) -> None:
        if self._dependent is not None:
            dependents.add(self._dependent)

    def _compute_for(self, dependent: Dependent, compute: Callable[..., T], *arguments: Any) -> T:
        """Make a call, and subscribe the dependent to all that the call reads."""
        outer = self._dependent
        self._dependent = dependent
        try:
            return compute(*arguments)
        finally:
            self._dependent = outer

    def has(self, members: TrackedSet, x: int) -> bool:
        """Return whether x is a member, and make the result being computed depend on that."""
        self._subscribe(members.member_dependents[x])
        return x in members

    def depend_on_all(self, sets: Iterable[IndexSet]) -> None:
        """Make the result being computed depend on every member of these sets."""
        for members in sets:
            if isinstance(members, TrackedSet):
                self._subscribe(members.dependents)

    def memoised(self, key: Hashable, compute: Callable[..., T], *arguments: Any) -> T:
        """Return the result of a call, and make the call only if no valid result is kept.

        The key must decide the result, together with the state that the call reads.
        """
        result = self._results.get(key)
        if result is None:
            result = self._results[key] = _Result()
        if not result.is_current:
            result.value = self._compute_for(result, compute, *arguments)
            result.is_current = True
        self._subscribe(result.dependents)
        value: T = result.value
        return value

    def select(
        self, maintained: MaintainedFilter, test: Callable[[int], bool], any_one: bool
    ) -> set[int]:
        """Return a filter's members that pass the test, after testing those that need it.

        With `any_one`, testing stops once some member has passed.
        """
        while maintained.untested and not (any_one and maintained.passed):
            x = next(reversed(maintained.untested))
            if self._compute_for(_MemberTest(maintained, x), test, x):
                maintained.passed.add(x)
            maintained.untested.popitem()
        self._subscribe(maintained.dependents)
        return maintained.passed


class StateVersion(NamedTuple):
    """A reference to a tracked state, with the number of changes that the state had by then.

    The incremental evaluator takes it as the value of the current state, where the plain evaluator
    takes a `Snapshot`. It copies nothing, so it does not preserve the earlier allocation.
    """

    state: TrackedState
    version: int = 0

    @property
    def variables(self) -> Variables:
        """The values that the state's variables have now."""
        return tuple(
            (name, frozenset(members) if name in self.state.set_variables else next(iter(members)))
            for name, members in self.state.variables.items()
        )
