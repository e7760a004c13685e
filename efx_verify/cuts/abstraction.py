"""The abstraction by cuts: a graph's goods are replaced by the parts of each end's EFX-cut.

A *group* is the goods with the same ends. Each end splits it in two parts, so that to that end
either part is worth at least the other without any one good. Every monotone valuation has such a
cut (Plaut and Roughgarden, "Almost Envy-Freeness with General Valuations", SODA 2018). Only the
allocations that deal out one cut of each group are considered, so the number of goods drops out.
A small group may keep its single goods instead. docs/reference/any-number.md has the argument.

A set of parts is a bit mask. The whole of a group has the bits of all its splits, so that one mask
is inside another only if the goods are. A *view* is what such a set holds of one agent's groups.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise, product
from math import prod
from typing import NamedTuple

from efx_verify.kernel.setting import MONOTONE_GOODS, Method

#: Cuts exist, and a view is worth no less than one inside it, because goods are monotone. Each step
#: of the argument speaks of one agent's valuation alone, so a good may have any number of ends.
CUT_ABSTRACTION = Method("the abstraction by cuts", MONOTONE_GOODS)

#: The most views that an agent may have. One with five neighbours has this many.
MAX_VIEWS = 6**5


class Group(NamedTuple):
    """The goods that have these ends."""

    ends: tuple[int, ...]
    #: So many single goods, or None for a cut by each end, however many goods there are.
    singles: int | None = None


class GroupAllocation(NamedTuple):
    """Which split of a group is used, and who gets each part of it."""

    split: int
    holders: tuple[int, ...]


#: An allocation of the abstraction has an entry for each group.
Deal = Sequence[GroupAllocation]


def bits(mask: int) -> list[int]:
    """Return the bits of a mask, each as a mask of its own, from the lowest up."""
    return [1 << k for k in range(mask.bit_length()) if mask >> k & 1]


class CutAbstraction:
    """The parts, views and rules of EFX for some agents and their groups of goods."""

    def __init__(self, agents: int, groups: Sequence[Group]) -> None:
        self.agents = range(agents)
        self.groups = groups
        widths = [group.singles or 2 * len(group.ends) for group in groups]
        starts = list(accumulate(widths, initial=0))
        #: For each group, the mask of all of it.
        self.wholes = [(1 << starts[k + 1]) - (1 << starts[k]) for k in range(len(groups))]
        #: For each group, the ways to split it. Cuts come in the order of the ends who make them.
        self.splits = [
            [parts] if group.singles else [parts[k : k + 2] for k in range(0, len(parts), 2)]
            for group, parts in zip(groups, map(bits, self.wholes), strict=True)
        ]
        #: For each agent, the indices of its groups, and the mask of all of those.
        self.groups_of = [[k for k, g in enumerate(groups) if i in g.ends] for i in self.agents]
        self.own = [sum(self.wholes[k] for k in mine) for mine in self.groups_of]
        self._singles = sum(self.wholes[k] for k, group in enumerate(groups) if group.singles)
        #: For an agent and a part of one of its own cuts: the other part of that cut.
        self._other_part = {
            (cutter, part): sum(cut) - part
            for group, cuts in zip(groups, self.splits, strict=True)
            if not group.singles
            for cutter, cut in zip(group.ends, cuts, strict=True)
            for part in cut
        }

    @property
    def most_views(self) -> int:
        """The largest number of views that an agent has, computed without listing them."""
        sizes = [2**g.singles if g.singles else 2 * len(g.ends) + 2 for g in self.groups]
        return max(prod(sizes[k] for k in mine) for mine in self.groups_of)

    @cached_property  # the groups are fixed when the abstraction is made
    def shares(self) -> list[list[int]]:
        """For each group, the masks of all that one agent can hold of it."""
        return [
            sorted(
                {
                    self._share(k, split, held)
                    for split in splits
                    for held in product((False, True), repeat=len(split))
                }
            )
            for k, splits in enumerate(self.splits)
        ]

    def _share(self, k: int, split: Sequence[int], held: Sequence[bool]) -> int:
        """Return the mask of the parts that are held of one split of group k."""
        parts = (part for part, is_held in zip(split, held, strict=True) if is_held)
        return self.wholes[k] if all(held) else sum(parts)

    @cached_property  # the groups are fixed when the abstraction is made
    def views(self) -> list[list[int]]:
        """For each agent, all its views: a share of each of its groups."""
        return [
            [sum(shares) for shares in product(*(self.shares[k] for k in mine))]
            for mine in self.groups_of
        ]

    def bundles(self, allocation: Deal) -> list[int]:
        """Return the mask of what each agent holds in an allocation."""
        X = [0] * len(self.agents)
        for k, (split, holders) in enumerate(allocation):
            for j in set(holders):
                X[j] |= self._share(k, self.splits[k][split], [j == each for each in holders])
        return X

    def rivals(self, i: int, seen: int, is_all: bool) -> list[list[int]]:
        """Return, for each rule that applies, the views that i compares with its own.

        i does not strongly envy another agent if it ranks its own view at least as high as all the
        views of some rule. `seen` is i's view of that agent's bundle, and `is_all` says that the
        bundle has nothing else.
        """
        if is_all and (i, seen) in self._other_part:
            return [[seen], [self._other_part[i, seen]]]
        if is_all and not seen & ~self._singles:
            return [[seen - good for good in bits(seen)]]
        return [[seen]]

    def covering_pairs(self, i: int) -> Iterator[tuple[int, int]]:
        """Yield the pairs of i's views where the first is inside the second, with none between."""
        for k in self.groups_of[i]:
            shares = self.shares[k]
            next_larger = {}
            for share in shares:
                larger = [other for other in shares if _is_strictly_inside(share, other)]
                next_larger[share] = [
                    other
                    for other in larger
                    if not any(_is_strictly_inside(between, other) for between in larger)
                ]
            for view in self.views[i]:
                for share in next_larger[view & self.wholes[k]]:
                    yield view, view | share

    def symmetry_breaking(self) -> Iterator[tuple[int, int, int]]:
        """Yield triples (i, low, high): parts are named so that i ranks `low` below `high`.

        The first end ranks single goods, and the first end other than the cutter ranks a cut.
        """
        for (ends, singles), splits in zip(self.groups, self.splits, strict=True):
            for cutter, parts in zip(ends, splits, strict=False):
                rankers = [end for end in ends if singles or end != cutter]
                if rankers:
                    for high, low in pairwise(parts):
                        yield rankers[0], low, high


def _is_strictly_inside(inner: int, outer: int) -> bool:
    return inner != outer and not inner & ~outer
