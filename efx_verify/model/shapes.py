"""Shapes: agents and goods without values, from the command line or from networkx.

A shape may *restrict* its profiles to symmetric ones: goods may come in kinds, agents may be alike,
and a symmetry may permute both together. See docs/reference/reductions.md.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, combinations, pairwise, product
from math import comb, prod
from string import ascii_lowercase
from typing import Any, Final, Literal, NamedTuple, TypeVar

from efx_solver.errors import InputError, quote
from efx_solver.exact import Value, to_json
from efx_solver.instance import Instance, ItemKind
from efx_verify.model.subsets import MAX_SUBSET_DOMAIN, TooManySubsetsError

ANY: Final = "any"
#: A number of parallel goods.
GoodCount = int | Literal["any"]
#: The goods of one set of ends: their number, or the size of each of their kinds.
GroupGoods = GoodCount | tuple[int, ...]
MAX_GOODS = 1000
_GROUP = re.compile(r"([^\s:-]+(?:\s*-\s*[^\s:-]+)*)\s*(?::\s*([0-9]{1,9}|any|[^:]*[+=][^:]*))?")
_KINDS = re.compile(r"=\s*[0-9]{1,9}|[0-9]{1,9}(?:\s*\+\s*[0-9]{1,9})+")
T = TypeVar("T")


class Symmetry(NamedTuple):
    """A permutation of the agents and one of the goods, which together leave a profile as it is.

    Agent `agents[i]` values the image of each set as agent i values the set. The goods of one kind
    go to the goods of one kind, and the ends of a good go to the ends of its image.
    """

    agents: tuple[int, ...]
    goods: tuple[int, ...]


@dataclass(frozen=True)
class Shape:
    """A multigraph or hypergraph: agents, and the ends of each good, without any values."""

    #: Its name in results, such as `a-b:3,b-c`.
    label: str
    agents: tuple[Any, ...]
    #: For each good, the indices of its ends.
    ends: tuple[tuple[int, ...], ...]
    #: The goods' names, if not g1, g2, ...
    names: tuple[Any, ...] = ()
    #: The sets of ends that have any number of goods. Those goods are not in `ends`.
    unbounded: tuple[tuple[int, ...], ...] = ()
    #: Whether it stands for all its labellings, as one from a range of graphs does.
    is_unlabelled: bool = False
    #: The classes of two or more interchangeable goods, each with the same ends and ascending.
    kinds: tuple[tuple[int, ...], ...] = ()
    #: The classes of two or more agents with one valuation, and so with the same goods.
    alike: tuple[tuple[int, ...], ...] = ()
    #: The generators of a group under which the profile is invariant. Users cannot give them.
    symmetries: tuple[Symmetry, ...] = ()
    #: Goods that add nothing to any set, as whole kinds. Users cannot give them either, and a
    #: search is given the shape `without_worthless`.
    worthless: tuple[int, ...] = ()
    #: What the items are. The field `goods` and its like keep their names for chores.
    items: ItemKind = "goods"
    #: Each agent's positive weight, if they are given.
    entitlements: tuple[Value, ...] = ()

    @classmethod
    def of(cls, instance: Instance) -> "Shape":
        """Return the shape of an instance.

        A good without ends counts as everyone's, since anyone may hold it in an orientation.
        """
        index = {agent: i for i, agent in enumerate(instance.agents)}
        ends = (tuple(index[i] for i in instance.ends(g) or index) for g in instance.goods)
        weights = instance.entitlements or {}
        return cls(
            "",
            instance.agents,
            tuple(ends),
            instance.goods,
            items=instance.item_kind,
            entitlements=tuple(weights[agent] for agent in instance.agents if weights),
        )

    @cached_property  # a shape is frozen
    def goods(self) -> Sequence[str]:
        """The names of the goods."""
        return self.names or [f"g{g + 1}" for g in range(len(self.ends))]

    @cached_property  # a shape is frozen
    def own(self) -> list[list[int]]:
        """For each agent, the indices of the goods that concern it."""
        return [
            [g for g, ends in enumerate(self.ends) if i in ends] for i in range(len(self.agents))
        ]

    @property
    def counts(self) -> Counter[tuple[int, ...]]:
        """The number of goods of each set of ends that has a fixed one."""
        return Counter(self.ends)

    @property
    def sign(self) -> int:
        """-1 for chores, and else 1. So this times a value of chores is their cost."""
        return -1 if self.items == "chores" else 1

    @property
    def weights(self) -> tuple[Value, ...]:
        """Each agent's entitlement, which is 1 if none are given."""
        return self.entitlements or (1,) * len(self.agents)

    @property
    def entitlements_by_name(self) -> dict[Any, Value] | None:
        """The entitlements as an instance has them."""
        return dict(zip(self.agents, self.entitlements, strict=True)) if self.entitlements else None

    @property
    def is_standard(self) -> bool:
        """Whether every good concerns every agent, as in the standard model."""
        return all(len(ends) == len(self.agents) for ends in self.ends)

    @property
    def is_restricted(self) -> bool:
        """Whether kinds, alike agents, symmetries or worthless goods leave only some profiles."""
        return bool(self.kinds or self.alike or self.symmetries or self.worthless)

    @cached_property  # a shape is frozen
    def kind_of(self) -> list[tuple[int, ...]]:
        """For each good, the goods of its kind. A good that is like no other is a kind alone."""
        listed = {g: kind for kind in self.kinds for g in kind}
        return [listed.get(g, (g,)) for g in range(len(self.ends))]

    @cached_property  # a shape is frozen
    def all_kinds(self) -> list[tuple[int, ...]]:
        """Every kind, also those of one good, in the order of their first goods."""
        return list(dict.fromkeys(self.kind_of))

    def first_of_kinds(self, goods: frozenset[int]) -> frozenset[int]:
        """Return the set that has as many goods of each kind, and of each the first ones."""
        if not self.kinds:
            return goods
        counts = Counter(map(self.kind_of.__getitem__, goods))
        return frozenset(g for kind, count in counts.items() for g in kind[:count])

    def orbit(self, i: int, goods: frozenset[int]) -> tuple[int, frozenset[int]]:
        """Return the representative of the orbit of an agent and a set of its goods.

        Every profile of the shape has one value for all the members of an orbit.

        >>> parse_graph("a-b:2+1").with_alike([["a", "b"]]).orbit(1, frozenset({1, 2}))
        (0, frozenset({0, 2}))
        """
        if not self.is_restricted:
            return i, goods
        return min(self.images(i, goods), key=lambda image: (image[0], sorted(image[1])))

    def images(self, i: int, goods: frozenset[int]) -> list[tuple[int, frozenset[int]]]:
        """Return the members of an orbit whose sets have the first goods of each kind."""
        found = [(i, self.first_of_kinds(goods))]
        for j, its_goods in found:
            moved = [(k, its_goods) for agents in self.alike if j in agents for k in agents]
            for symmetry in self.symmetries:
                image = frozenset(symmetry.goods[g] for g in its_goods)
                moved.append((symmetry.agents[j], self.first_of_kinds(image)))
            found += [member for member in dict.fromkeys(moved) if member not in found]
        return found

    def spread_over_kinds(self, table: Mapping[frozenset[int], T]) -> Mapping[frozenset[int], T]:
        """Return the table in which each set's entry is also that of all sets with its counts.

        Raises TooManySubsetsError if it would be larger than a full table of 16 goods.
        """
        if not self.kinds:
            return table
        spread: dict[frozenset[int], T] = {}
        for goods, entry in table.items():
            if goods not in spread:
                counts = Counter(self.kind_of[g] for g in sorted(goods))
                sets = prod(comb(len(kind), count) for kind, count in counts.items())
                if len(spread) + sets > 2**MAX_SUBSET_DOMAIN:
                    limit = f"{2**MAX_SUBSET_DOMAIN:,}"
                    raise TooManySubsetsError(f"a valuation lists more than {limit} bundles")
                for parts in product(*map(combinations, counts, counts.values())):
                    spread[frozenset(chain(*parts))] = entry
        return spread

    def with_goods(self, counts: Sequence[int]) -> "Shape":
        """Return the shape with these numbers of goods in the places of `any`."""
        groups: dict[tuple[int, ...], GroupGoods] = dict(zip(self.unbounded, counts, strict=True))
        for ends in self.counts:
            groups[ends] = tuple(len(k) for k in self.all_kinds if self.ends[k[0]] == ends)
        fixed = multigraph(self.agents, groups)
        return replace(fixed, alike=self.alike, items=self.items, entitlements=self.entitlements)

    def without_worthless(self) -> "Shape":
        """Return the shape that has only the other goods, under the same names."""
        if not self.worthless:
            return self
        kept = sorted(set(range(len(self.ends))).difference(self.worthless))
        index = {g: k for k, g in enumerate(kept)}
        return replace(
            self,
            ends=tuple(self.ends[g] for g in kept),
            names=tuple(self.goods[g] for g in kept),
            kinds=tuple(tuple(index[g] for g in kind) for kind in self.kinds if kind[0] in index),
            symmetries=tuple(
                Symmetry(agents, tuple(index[goods[g]] for g in kept))
                for agents, goods in self.symmetries
            ),
            worthless=(),
        )

    def with_alike(self, classes: Sequence[Sequence[str]]) -> "Shape":
        """Return the labelled shape in which the agents of each class, by name, are alike.

        Raises InputError for an unknown agent, and for two whom different goods concern.
        """
        class_of = {i: {i} for i in range(len(self.agents))}
        for names in classes:
            for name in names:
                if name not in self.agents:
                    known = ", ".join(self.agents)
                    raise InputError(f"in --alike: {quote(name)} is none of the agents {known}")
            for i, j in pairwise(map(self.agents.index, names)):
                self._require_same_goods(i, j)
                merged = class_of[i] | class_of[j]
                class_of.update(dict.fromkeys(merged, merged))
        alike = sorted({tuple(sorted(agents)) for agents in class_of.values() if len(agents) > 1})
        return replace(self, alike=tuple(alike), is_unlabelled=False)

    def _require_same_goods(self, i: int, j: int) -> None:
        for ends in (*self.counts, *self.unbounded):
            if (i in ends) != (j in ends):
                first, second = self.agents[i], self.agents[j]
                raise InputError(
                    f"in --alike: the graph does not treat {quote(first)} and {quote(second)} "
                    f"alike, since the goods of {'-'.join(self.agents[k] for k in ends)} concern "
                    "only one of them"
                )

    @property
    def alike_labels(self) -> list[str]:
        """Each class of alike agents, as in `a=b`. The shape's label does not show them."""
        return ["=".join(self.agents[i] for i in agents) for agents in self.alike]

    @property
    def items_in_words(self) -> str:
        """The plural noun for its items."""
        return "mixed items" if self.items == "mixed" else self.items

    @property
    def setting_in_words(self) -> str:
        """The words that follow "profile" to name items other than goods, and any entitlements."""
        words = "" if self.items == "goods" else f" of {self.items_in_words}"
        if weights := self.entitlements_by_name:
            listed = ", ".join(f"{agent}={weight}" for agent, weight in weights.items())
            words += f" with the entitlements {listed}"
        return words

    @property
    def restriction(self) -> str:
        """The words that follow "every profile" to name the kinds and alike agents, if any."""
        clauses = []
        if self.kinds:
            clauses.append(f"the {self.items_in_words} of each kind are interchangeable")
        if self.alike:
            clauses.append(f"the agents {' and '.join(self.alike_labels)} are alike")
        return f" in which {' and '.join(clauses)}" if clauses else ""

    def ends_by_name(self) -> dict[str, list[str]]:
        """Return the names of the ends of each good, by the good's name."""
        return {
            good: [self.agents[i] for i in ends]
            for good, ends in zip(self.goods, self.ends, strict=True)
        }

    def document(self, valuations: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        """Return the instance with these valuations, one for each agent, in the file format."""
        by_agent = dict(zip(self.agents, valuations, strict=True))
        head = document_head(self.items, self.entitlements_by_name)
        return {**head, "goods": self.ends_by_name(), "valuations": by_agent}

    def written_valuation(
        self, table: Mapping[frozenset[int], Value], is_additive: bool
    ) -> dict[str, Any]:
        """Return a valuation in the file format, from the signed values of some sets.

        A set stands for all that have as many goods of each kind.
        """
        listed = self.spread_over_kinds(table).items()
        entries = [([self.goods[g] for g in sorted(goods)], value) for goods, value in listed]
        return write_entries(entries, is_additive, self.items)


def document_head(items: ItemKind, entitlements: Mapping[Any, Value] | None) -> dict[str, Any]:
    """Return the keys with which an instance in this setting begins, in the file format."""
    if items == "goods" and not entitlements:
        return {"format": "efx-instance/1"}
    head: dict[str, Any] = {"format": "efx-instance/2", "items": items}
    if entitlements:
        head["entitlements"] = {agent: to_json(weight) for agent, weight in entitlements.items()}
    return head


def write_entries(
    entries: Iterable[tuple[Sequence[str], Value]], is_additive: bool, items: ItemKind
) -> dict[str, Any]:
    """Return the valuation, in the file format, in which these sets have these signed values."""
    if is_additive:
        return {good: to_json(value) for (good,), value in entries}
    if items == "chores":
        return {"costs": write_entries(((S, -value) for S, value in entries), False, "goods")}
    return {"bundles": [[list(goods), to_json(value)] for goods, value in entries]}


def agent_names(n: int) -> tuple[str, ...]:
    """Return the names a, b, c, ..., or a1, a2, ... for more than 26 agents."""
    return tuple(ascii_lowercase[:n] if n <= 26 else (f"a{i + 1}" for i in range(n)))


def multigraph(agents: Sequence[str], counts: Mapping[tuple[int, ...], GroupGoods]) -> Shape:
    """Return the shape that has these goods for each set of ends, given by agents' indices."""
    ends_of_goods: list[tuple[int, ...]] = []
    kinds, unbounded, groups = [], [], []
    for ends, goods in counts.items():
        joined = "-".join(agents[i] for i in ends)
        if isinstance(goods, str):
            unbounded.append(ends)
            groups.append(f"{joined}:{ANY}")
            continue
        count = goods if isinstance(goods, int) else sum(goods)
        first = len(ends_of_goods)
        if first + count > MAX_GOODS:
            raise InputError(
                f"the graph has more than {MAX_GOODS} goods, which is the limit; a hunt also takes "
                "a-b:any"
            )
        ends_of_goods += [ends] * count
        if isinstance(goods, int) or len(goods) == count:
            # A single end needs its count, since a name alone is an agent without goods.
            groups.append(joined if count == 1 and len(ends) > 1 else f"{joined}:{count}")
            continue
        sizes = "+".join(map(str, goods))
        groups.append(f"{joined}:{sizes}" if len(goods) > 1 else f"{joined}:={sizes}")
        for size in goods:
            if size > 1:
                kinds.append(tuple(range(first, first + size)))
            first += size
    isolated = [agent for i, agent in enumerate(agents) if not any(i in ends for ends in counts)]
    return Shape(
        ",".join([*groups, *isolated]),
        tuple(agents),
        tuple(ends_of_goods),
        unbounded=tuple(unbounded),
        kinds=tuple(kinds),
    )


def parse_graph(text: str) -> Shape:
    """Parse a shape such as `a-b:3,b-c-d`: sets of ends, each with its number of goods.

    A name alone is an agent without goods. `a-b:2+1` has three goods in two kinds, and `a-b:=3` has
    three of one kind.
    """
    index: dict[str, int] = {}
    counts: dict[tuple[int, ...], GroupGoods] = {}
    for item in map(str.strip, text.split(",")):
        if not (match := _GROUP.fullmatch(item)) or "-" not in text:
            raise InputError(
                f"in the graph: expected a pair such as a-b, a-b:3 or a-b:any, found {quote(item)}"
            )
        ends = tuple(index.setdefault(name.strip(), len(index)) for name in match[1].split("-"))
        if len(ends) == 1 and not match[2]:
            continue
        kind = "pair" if len(ends) == 2 else "group"
        subject = f"in the graph: the {kind} {quote(item)}"
        if len(set(ends)) < len(ends):
            raise InputError(f"{subject} joins an agent to itself")
        if any(set(ends) == set(other) for other in counts):
            raise InputError(f"{subject} is given twice")
        counts[ends] = _parse_goods(match[2] or "1", subject)
    return multigraph(list(index), counts)


def _parse_goods(text: str, subject: str) -> GroupGoods:
    """Parse what follows a colon. `subject` begins the message of an error."""
    if text == ANY:
        return ANY
    if text.isdigit():
        if int(text) == 0:
            raise InputError(f"{subject} has no goods")
        return int(text)
    if not _KINDS.fullmatch(text):
        raise InputError(
            f"{subject} has malformed kinds: give the number of goods of each kind, as in "
            "a-b:2+2+1, or a-b:=3 for a single kind"
        )
    sizes = tuple(map(int, text.removeprefix("=").split("+")))
    if 0 in sizes:
        raise InputError(f"{subject} has a kind without goods")
    return sizes


def from_networkx(graph: Any) -> Shape:
    """Return the shape of a networkx graph, with a good for each edge. Edge data is ignored."""
    if graph.is_directed():
        raise InputError(
            "the graph is directed, but goods have no direction; "
            "nx.MultiGraph(list(graph.edges())) has a good for each arc"
        )
    index = {node: i for i, node in enumerate(graph)}
    names = list(dict.fromkeys(map(str, index)))
    if len(names) < len(index) or not graph.edges:
        raise InputError("the graph needs an edge, and nodes whose names differ as text")
    return multigraph(names, Counter(tuple(sorted({index[i], index[j]})) for i, j in graph.edges()))


def complete_hypergraph(agents: int, goods: int) -> Shape:
    """Return the shape of the standard model, in which every good concerns every agent."""
    label = f"{agents} agents, {goods} goods"
    ends = (tuple(range(agents)),) * goods
    return Shape(label, agent_names(agents), ends, is_unlabelled=True)
