"""An instance seen as a multigraph in which every good has exactly two ends."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from random import Random
from typing import TypeVar

from efx_solver.errors import NotApplicableError, quote
from efx_solver.instance import Agent, Instance
from efx_solver.valuations import Good

T = TypeVar("T")


@dataclass
class Multigraph:
    """The pairs of agents who share goods, each with those goods."""

    #: `between[i][j]` and `between[j][i]` are the same list of goods.
    between: dict[Agent, dict[Agent, list[Good]]]
    #: Each pair once.
    pairs: list[tuple[Agent, Agent, list[Good]]]
    #: The goods of agents who share nothing. They take no part in the construction.
    kept: dict[Agent, list[Good]]

    @classmethod
    def of(cls, instance: Instance) -> "Multigraph":
        """Return the graph of an instance, or refuse one in which a good has over two ends."""
        graph = cls({agent: {} for agent in instance.agents}, [], {})
        between = graph.between
        loose = []
        for good, ends in instance.ends_of.items():
            if len(ends) > 2:
                raise no_multigraph(instance, good)
            if len(ends) < 2:
                loose.append(good)
                continue
            i, j = ends
            if j not in between[i]:
                between[i][j] = between[j][i] = []
                graph.pairs.append((i, j, between[i][j]))
            between[i][j].append(good)
        if loose:
            graph._attach(instance, loose)
        return graph

    def _attach(self, instance: Instance, loose: list[Good]) -> None:
        """Add each good with fewer than two ends to a pair, as worthless to the added ends.

        Pairs of one good are filled first, since a third good costs Section 3's better bound.
        """
        loners = [agent for agent, neighbours in self.between.items() if not neighbours]
        homes: dict[tuple[Agent, ...], Iterator[list[Good]]] = {}
        for good in sorted(loose, key=lambda good: -len(instance.ends(good))):
            ends = instance.ends(good)
            if (ends and not self.between[ends[0]]) or (not ends and loners):
                self.kept.setdefault(ends[0] if ends else loners[0], []).append(good)
                continue
            if ends not in homes:
                homes[ends] = _roomiest(
                    list(self.between[ends[0]].values()) if ends else [p[2] for p in self.pairs]
                )
            next(homes[ends]).append(good)

    @property
    def multiplicity(self) -> int:
        """The largest number of goods that one pair shares."""
        return max((len(goods) for _, _, goods in self.pairs), default=0)

    def shuffled(self, rng: Random) -> "Multigraph":
        """Return the graph in a random order, so that the algorithms make other free choices."""

        def mixed(items: Iterable[T]) -> list[T]:
            return sorted(items, key=lambda _: rng.random())

        graph = Multigraph({agent: {} for agent in mixed(self.between)}, [], self.kept)
        for i, j, goods in mixed(self.pairs):
            i, j = mixed((i, j))
            graph.between[i][j] = graph.between[j][i] = mixed(goods)
            graph.pairs.append((i, j, graph.between[i][j]))
        return graph

    def components(self) -> list["Multigraph"]:
        """Return the connected components. The goods in `kept` are in none of them."""
        home: dict[Agent, Multigraph] = {}
        parts = []
        for root in self.between:
            if root in home:
                continue
            home[root] = Multigraph({}, [], {})
            parts.append(home[root])
            reached = [root]
            for i in reached:
                for j in self.between[i]:
                    if j not in home:
                        home[j] = home[root]
                        reached.append(j)
        for agent, neighbours in self.between.items():
            home[agent].between[agent] = neighbours
        for pair in self.pairs:
            home[pair[0]].pairs.append(pair)
        return parts


def no_multigraph(instance: Instance, good: Good) -> NotApplicableError:
    """Return the refusal of the paper's theorems, because this good has over two ends."""
    return NotApplicableError(
        f"The good {quote(good)} concerns {len(instance.ends(good))} agents, so the instance is no "
        "multigraph and no theorem of the paper applies"
    )


def split_off_hypergraphs(instance: Instance) -> tuple[list[Instance], Multigraph]:
    """Return the components that have a good with over two ends, and the multigraph of the others.

    There must be such a good. The first component also gets the goods without ends, and the agents
    without neighbours, with whom it may park goods.
    """
    ends_of, goods_of = instance.ends_of, instance.goods_of
    home: dict[Agent, int] = {}
    seen: set[Good] = set()
    count = 0
    for start in (good for good, ends in ends_of.items() if len(ends) > 2 and good not in seen):
        seen.add(start)
        reached = [start]
        for good in reached:
            for end in ends_of[good]:
                if end not in home:
                    home[end] = count
                    reached += [other for other in goods_of[end] if other not in seen]
                    seen.update(goods_of[end])
        count += 1
    agents: list[list[Agent]] = [[] for _ in range(count + 1)]
    goods: list[list[Good]] = [[] for _ in range(count + 1)]
    for agent, own in goods_of.items():
        if agent not in home:
            home[agent] = count if any(len(ends_of[good]) > 1 for good in own) else 0
        agents[home[agent]].append(agent)
    for good, ends in ends_of.items():
        goods[home[ends[0]] if ends else 0].append(good)
    *hypergraphs, others = map(instance.restricted_to, agents, goods)
    return hypergraphs, Multigraph.of(others)


def _roomiest(pairs: list[list[Good]]) -> Iterator[list[Good]]:
    """Yield the pair for each next good: each pair of one good once, and then the first pair."""
    yield from (goods for goods in pairs if len(goods) == 1)
    while True:
        yield pairs[0]
