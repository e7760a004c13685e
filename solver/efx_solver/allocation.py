"""The allocation X that the algorithms change, and the stream of their moves."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence, ValuesView
from dataclasses import dataclass

from efx_solver.exact import Value
from efx_solver.instance import Agent, Instance
from efx_solver.valuations import Good, Goods


class Bundle:
    """One part of a pair's goods. The paper's dummy edge is a bundle without goods."""

    __slots__ = ("_first", "_to_first", "_to_second", "goods", "holder", "pair")

    def __init__(self, pair: "Pair", goods: Goods, to_first: Value, to_second: Value) -> None:
        self.pair, self.goods = pair, goods
        self._first, self._to_first, self._to_second = pair.ends[0], to_first, to_second
        self.holder: Agent | None = None

    def value(self, end: Agent) -> Value:
        """Return the bundle's value to one of the two ends of its pair."""
        return self._to_first if end == self._first else self._to_second


class _Hyperedge(Bundle):
    """One good with any number of ends, as a bundle."""

    __slots__ = ("_values",)

    def __init__(self, good: Good, values: Mapping[Agent, Value]) -> None:
        self.pair, self.goods, self._values = Pair(*values), (good,), values
        self.pair.bundles = (self,)
        self.holder = None

    def value(self, end: Agent) -> Value:
        """Return the good's value to one of its ends."""
        return self._values[end]


class Pair:
    """Two adjacent agents, and the bundles of their common goods that are in play.

    In a hypergraph each good has a `Pair` to itself, with all its ends.
    """

    __slots__ = ("bundles", "ends")

    def __init__(self, *ends: Agent) -> None:
        self.ends = ends
        self.bundles: tuple[Bundle, ...] = ()

    def other(self, end: Agent) -> Agent:
        """Return the end that is not `end`."""
        i, j = self.ends
        return j if end == i else i


@dataclass(frozen=True)
class Move:
    """One pass through the loop that starts at `line` of an algorithm."""

    algorithm: str
    line: int
    choice: Mapping[str, object]
    takes: Mapping[Agent, list[Bundle]]
    releases: Mapping[Agent, list[Bundle]]
    retires: Sequence[Bundle]


class Allocation:
    """Who holds which bundle. Nobody ever holds two bundles of one pair."""

    def __init__(
        self, instance: Instance, agents: Iterable[Agent], observer: Callable[[Move], None] | None
    ) -> None:
        self.instance = instance
        self.pairs: list[Pair] = []
        self.pairs_of: dict[Agent, dict[Agent, Pair]] = {agent: {} for agent in agents}
        self.held: dict[Agent, dict[Pair, Bundle]] = {agent: {} for agent in self.pairs_of}
        #: The value of each agent's share to itself: v_i(X_i).
        self.worth: dict[Agent, Value] = {i: instance.valuations[i].value(()) for i in self.held}
        #: For traces: every partition ever made, the named choices behind the run, and the first
        #: values of the algorithms' variables.
        self.partitions: list[list[Bundle]] = []
        self.symbols: dict[str, object] = {}
        self.variables: dict[str, list[Agent]] = {}
        self.is_observed = observer is not None
        self._observer = observer
        #: For each bundle touched in the current move: who held it before.
        self._last_holder: dict[Bundle, Agent | None] = {}

    def add_pair(self, i: Agent, j: Agent) -> Pair:
        """Make i and j neighbours, and return their pair, which has no bundles yet."""
        pair = self.pairs_of[i][j] = self.pairs_of[j][i] = Pair(i, j)
        self.pairs.append(pair)
        return pair

    def add_partition(self, pair: Pair, parts: Iterable[Goods]) -> list[Bundle]:
        """Add a free bundle to the pair for each of these parts of its goods, and return those."""
        i, j = pair.ends
        to_i, to_j = self.instance.valuations[i].value, self.instance.valuations[j].value
        bundles = [Bundle(pair, part, to_i(part), to_j(part)) for part in parts]
        pair.bundles += tuple(bundles)
        if self._observer:
            self.partitions.append(bundles)
        return bundles

    def add_goods(self, ends: Sequence[Agent], goods: Iterable[Good]) -> list[Bundle]:
        """Add a free bundle for each good of a hypergraph that has these ends, and return those."""
        valuations = self.instance.valuations
        bundles: list[Bundle] = [
            _Hyperedge(good, {i: valuations[i].value((good,)) for i in ends}) for good in goods
        ]
        if self._observer:
            self.partitions.append(bundles)
        return bundles

    def value(self, i: Agent, goods: Iterable[Good]) -> Value:
        """Return the value to i of a set of goods, given without repeats."""
        return self.instance.valuations[i].value(goods)

    def unallocated(self, i: Agent) -> list[Bundle]:
        """Return the free bundles of the pairs of i: the paper's UB_i(X)."""
        return [b for pair in self.pairs_of[i].values() for b in pair.bundles if b.holder is None]

    def envier(self, i: Agent) -> Agent | None:
        """Return the agent that envies i, the paper's p_i(X), or None if there is none.

        This is right in Steps 1 and 2, where an envied agent holds one bundle (Observation 2.1).
        """
        if len(held := self.held[i]) == 1:
            (bundle,) = held.values()
            one, other = bundle.pair.ends
            p = other if one == i else one
            if bundle.value(p) > self.worth[p]:
                return p
        return None

    def exchange(self, i: Agent, releases: Collection[Bundle], takes: Collection[Bundle]) -> None:
        """Let i release and take bundles of its own pairs.

        For additive values the time does not grow with the share of i.
        """
        held, worth, valuation = self.held[i], self.worth[i], self.instance.valuations[i]
        if self._observer:
            self._remember((*releases, *takes))
        for bundle in releases:
            bundle.holder = None
            del held[bundle.pair]
        for bundle in takes:
            bundle.holder = i
            held[bundle.pair] = bundle
        if valuation.separable:
            self.worth[i] = worth + gain(i, releases, takes)
        else:
            self.revalue(i)

    def assign(self, i: Agent, bundles: Collection[Bundle]) -> list[Bundle]:
        """Replace the share of i by these bundles, and return what i held before."""
        before = list(self.held[i].values())
        self.exchange(i, before, bundles)
        return before

    def give(self, k: Agent, bundle: Bundle) -> None:
        """Add any free bundle to the share of k. If k is one of its ends, `revalue` must follow."""
        if self._observer:
            self._remember([bundle])
        bundle.holder = k
        self.held[k][bundle.pair] = bundle

    def revalue(self, i: Agent) -> None:
        """Work out the value of the share of i afresh."""
        self.worth[i] = self.value(i, goods_in(self.held[i].values()))

    def _remember(self, bundles: Iterable[Bundle]) -> None:
        for bundle in bundles:
            self._last_holder.setdefault(bundle, bundle.holder)

    def report(
        self, algorithm: str, line: int, retires: Sequence[Bundle] = (), **choice: object
    ) -> None:
        """End a move: tell the observer what was chosen, and what changed hands since the last.

        `retires` has the bundles that are no longer on offer after this move.
        """
        if not self._observer:
            return
        takes: dict[Agent, list[Bundle]] = {}
        releases: dict[Agent, list[Bundle]] = {}
        for bundle, before in self._last_holder.items():
            for log, agent in ((releases, before), (takes, bundle.holder)):
                if agent is not None and before != bundle.holder:
                    log.setdefault(agent, []).append(bundle)
        self._last_holder.clear()
        choice = {name: list(x) if isinstance(x, ValuesView) else x for name, x in choice.items()}
        self._observer(Move(algorithm, line, choice, takes, releases, retires))


def gain(i: Agent, releases: Iterable[Bundle], takes: Iterable[Bundle]) -> Value:
    """Return the change in the value of i's share from an exchange, if its values are additive."""
    total: Value = 0
    for bundle in takes:
        total += bundle.value(i)
    for bundle in releases:
        total -= bundle.value(i)
    return total


def goods_in(bundles: Iterable[Bundle]) -> list[Good]:
    """Return the goods of all these bundles."""
    return [good for bundle in bundles for good in bundle.goods]
