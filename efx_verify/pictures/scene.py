"""A drawing as curves and labels, which SVG and TikZ both render.

Points are complex numbers, in pixels. Colour is never the only sign: a held good is thick on its
holder's side, a parked one (held by neither end) is dotted and names its holder, and an unallocated
one is dashed. Unless all items are goods, each has its sign before its name.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from unicodedata import east_asian_width

from efx_solver.instance import Agent, Instance
from efx_solver.valuations import Good
from efx_verify.formats.text import printable, sign_of_item
from efx_verify.pictures.envy import DrawnShares as DrawnShares
from efx_verify.pictures.envy import envy_among
from efx_verify.pictures.layout import place
from efx_verify.pictures.limits import MOST_PARALLEL
from efx_verify.pictures.short_names import cut, short_names

#: Light shades after Okabe and Ito's palette, on which dark text is legible.
COLOURS = (
    "56B4E9",
    "E69F00",
    "3DBE9A",
    "CC79A7",
    "E3D53A",
    "F0834A",
    "8C9EFF",
    "B0A090",
    "A5D66B",
    "F4A6B8",
    "7FD8E0",
    "C9A8F0",
)
#: The pixels between the middles of two parallel edges.
_LANE_WIDTH = 30
#: A line's tooltip names at most so many goods.
_MOST_IN_TITLE = 20
MINUS = "\u2212"


@dataclass(frozen=True)
class Curve:
    """A line of the drawing: a good, or an arrow of envy."""

    #: For a good: plain (if no allocation is shown), free, held, thick (the holder's half) or
    #: parked. For an arrow: envy or strong.
    style: str
    #: The start, control point and end of a quadratic Bezier curve.
    points: tuple[complex, complex, complex]
    colour: str | None = None
    #: What it stands for. It is the same in each scene of a run, and for a curve and its label.
    key: Hashable = None

    def at(self, t: float) -> complex:
        """Return the point at t, which is 0 at the start and 1 at the end."""
        a, b, c = self.points
        return (1 - t) ** 2 * a + 2 * t * (1 - t) * b + t**2 * c

    def part(self, start: float, end: float) -> tuple[complex, complex, complex]:
        """Return the three points of the piece between two values of t."""
        first, last = self.at(start), self.at(end)
        return first, 2 * self.at((start + end) / 2) - (first + last) / 2, last

    @property
    def head(self) -> list[complex]:
        """The corners of an arrowhead at its end."""
        _, control, tip = self.points
        back = (control - tip) / abs(control - tip)
        return [tip - 3 * back, tip + back * (11 + 5.5j), tip + back * (11 - 5.5j)]


@dataclass(frozen=True)
class Label:
    """A box with a name: an agent, or a good on its curve."""

    #: For an agent: agent or envied. For a good, the style of its curve.
    style: str
    at: complex
    text: str
    #: The name in full.
    title: str
    colour: str | None = None
    #: What it stands for. It is the same in each scene of a run, and for a curve and its label.
    key: Hashable = None

    @cached_property  # a label is frozen
    def size(self) -> complex:
        """The box's width and height in pixels, estimated from its text."""
        letters = sum(map(_width, self.text))
        if self.style in ("agent", "envied"):
            return complex(max(38, 9 * letters + 22), 38)
        return complex(7.2 * letters + 14, 21)

    def contains(self, z: complex, margin: float) -> bool:
        """Return whether a point is in the box, or within the margin around it."""
        return (
            abs((z - self.at).real) < self.size.real / 2 + margin
            and abs((z - self.at).imag) < self.size.imag / 2 + margin
        )


class Scene:
    """The drawing of an instance, and of an allocation if there is one.

    Agents are nodes, goods are edges, and arrows show envy.

    Args:
        instance: what to draw.
        shares: the allocation, or None for the instance alone.
        part: the agents and goods to show, if not all. Envy is still that of the whole instance.
        like: another scene of the same goods, whose labels' places are kept.
    """

    def __init__(
        self,
        instance: Instance,
        shares: DrawnShares | None,
        part: tuple[Sequence[Agent], Sequence[Good]] | None = None,
        like: "Scene | None" = None,
    ) -> None:
        self.instance = instance
        self.shares = shares
        self.agents, goods = part or (instance.agents, instance.goods)
        self.colour = colours(self.agents)
        self.holder = {good: agent for agent, held in (shares or {}).items() for good in held}
        holders = (self.holder[good] for good in goods if good in self.holder)
        self._agent_names = short_names([*self.agents, *holders])
        self._item_names = short_names(goods)
        #: The key of each good's curves and label. An agent's key is its position.
        self.key_of: dict[Good, Hashable] = {}
        #: Where the label of each edge is, by the edge's key and its lane.
        self._spots: dict[Hashable, complex] = like._spots if like else {}
        self.curves: list[Curve] = []
        self.labels: list[Label] = []
        #: The goods with two ends, by the positions of these among the agents.
        self.pairs: dict[tuple[int, ...], list[Good]] = {}
        others: dict[Good, tuple[int, ...]] = {}
        self._position = {agent: k for k, agent in enumerate(self.agents)}
        for good in goods:
            ends = tuple(sorted(self._position[i] for i in instance.ends(good) if i in self.colour))
            if len(ends) == 2:
                self.pairs.setdefault(ends, []).append(good)
            else:
                others[good] = ends
        # A good without exactly two ends is a node of its own.
        links = [*self.pairs, *((k, (good,)) for good, ends in others.items() for k in ends)]
        if not goods:  # only envy is drawn, and on a circle no arrow meets an agent
            links = [(k - 1 if k else len(self.agents) - 1, k) for k in range(len(self.agents))]
            links = links if len(links) > 1 else []
        units = place((*range(len(self.agents)), *((good,) for good in others)), tuple(links))
        widest = min(MOST_PARALLEL, max(map(len, self.pairs.values()), default=0))
        texts = (*map(self._agent_text, self.agents), *map(self._item_text, goods))
        longest = max(map(len, texts), default=0)
        edge_length = (150 if len(units) <= 6 else 80) + _LANE_WIDTH * widest + 9 * longest
        shrink = 0.6 if others and not self.pairs else 1
        #: Where each node is. An agent's key is its position, and a good's is `(good,)`.
        self.at = {node: z * edge_length * shrink for node, z in units.items()}
        envy = self._envy()
        envied = {j for _, j in envy}
        nodes = [
            Label(
                "envied" if k in envied else "agent",
                self.at[k],
                self._agent_text(agent),
                with_entitlement(instance, agent),
                self.colour[agent],
                k,
            )
            for k, agent in enumerate(self.agents)
        ]
        self.labels += nodes
        for (i, j), parallel in self.pairs.items():
            lines = self._goods_by_line(parallel)
            for position, line in enumerate(lines):
                self._add_edge((i, j, position), position - (len(lines) - 1) / 2, line)
        for good, ends in others.items():
            self._add_star(good, ends)
        for (i, j), style in envy.items():
            self._add_arrow(nodes, i, j, style, mutual=(j, i) in envy)

    def _agent_text(self, agent: Agent) -> str:
        weights = self.instance.entitlements
        weight = f" (w={cut(str(weights[agent]), 7)})" if weights else ""
        return self._agent_names[agent] + weight

    def _item_text(self, item: Good) -> str:
        if self.instance.item_kind == "goods":
            return self._item_names[item]
        return f"{sign_of_item(self.instance, item).replace('-', MINUS)} {self._item_names[item]}"

    def _item_title(self, item: Good) -> str:
        """Return an item's name in full, and unless all are goods, what it alone is worth."""
        instance = self.instance
        if instance.item_kind == "goods" or not (ends := instance.ends(item)):
            return printable(item)
        values = ", ".join(f"{instance.value(i, [item])} to {i}" for i in ends)
        return printable(f"{item} (worth {values})")

    def _envy(self) -> dict[tuple[int, int], str]:
        """Return the style of each arrow of envy, by the positions of the envier and the envied."""
        if self.shares is None:
            return {}
        at = self._position
        return {
            (at[each.agent], at[each.envied]): "strong" if each.is_strong else "envy"
            for each in envy_among(self.instance, self.shares, self.agents)
        }

    def _goods_by_line(self, goods: list[Good]) -> list[list[Good]]:
        """Group parallel goods into lines: one each, or if they are many, one for each holder."""
        if len(goods) <= MOST_PARALLEL:
            return [[good] for good in goods]
        groups: dict[Agent | None, list[Good]] = {}
        for good in goods:
            groups.setdefault(self.holder.get(good), []).append(good)
        return list(groups.values())

    def _appearance(self, goods: list[Good]) -> tuple[str, str, str | None]:
        """Return the style, text and colour of the line for these goods."""
        several = f"{len(goods)} {self.instance.item_noun}s"
        text = self._item_text(goods[0]) if len(goods) == 1 else several
        if goods[0] not in self.holder:
            return "plain" if self.shares is None else "free", text, None
        holder = self.holder[goods[0]]
        if holder in self.instance.ends(goods[0]) and holder in self.colour:
            return "held", text, self.colour[holder]
        return (
            "parked",
            f"{text} → {self._agent_names[holder]}",
            self.colour.get(holder, COLOURS[-1]),
        )

    def _bent_curve(self, i: int, j: int, lanes: float) -> tuple[complex, complex, complex]:
        """Return the points of a curve from i to j whose middle lies so many lanes aside.

        Upright lanes are wider, to leave room for text.
        """
        a, b = self.at[i], self.at[j]
        across = 1j * (b - a) / abs(b - a)
        return a, (a + b) / 2 + 2 * lanes * (_LANE_WIDTH + 10 * abs(across.real)) * across, b

    def _add_edge(self, key: tuple[int, int, int], lane: float, goods: list[Good]) -> None:
        """Add a line between two agents, with its label where that overlaps the fewest others."""
        style, text, colour = self._appearance(goods)
        i, j, _ = key
        self.key_of |= dict.fromkeys(goods, key)
        curve = Curve(style, self._bent_curve(i, j, lane), colour, key)
        self.curves.append(curve)
        title = ", ".join(map(self._item_title, goods[:_MOST_IN_TITLE]))
        if len(goods) > _MOST_IN_TITLE:
            title += f" and {len(goods) - _MOST_IN_TITLE} more"
        if (key, lane) not in self._spots:
            spots = (
                Label(style, curve.at(0.5 + shift), text, title)
                for shift in (0, -0.12, 0.12, -0.2, 0.2, -0.27, 0.27)
            )
            best = min(spots, key=lambda spot: sum(_overlap(spot, each) for each in self.labels))
            self._spots[key, lane] = best.at
        self.labels.append(Label(style, self._spots[key, lane], text, title, colour, key))
        if style == "held":
            half = (
                curve.part(0, 0.5)
                if self.holder[goods[0]] == self.agents[i]
                else curve.part(0.5, 1)
            )
            self.curves.append(Curve("thick", half, colour, key))

    def _add_star(self, good: Good, ends: Sequence[int]) -> None:
        """Add a good that does not have two ends, as a node with a line to each end."""
        style, text, colour = self._appearance([good])
        key = self.key_of[good] = (good,)
        centre = self.at[key]
        for k in ends:
            mine = style == "held" and self.holder[good] == self.agents[k]
            self.curves.append(
                Curve(
                    "thick" if mine else style,
                    (centre, (centre + self.at[k]) / 2, self.at[k]),
                    colour,
                    key,
                )
            )
        self.labels.append(Label(style, centre, text, self._item_title(good), colour, key))

    def _add_arrow(self, nodes: Sequence[Label], i: int, j: int, style: str, mutual: bool) -> None:
        """Add an arrow of envy, outside the pair's goods and away from the drawing's middle."""
        lanes = len(self._goods_by_line(self.pairs.get((min(i, j), max(i, j)), []))) / 2 + 0.75
        centre = sum(node.at for node in nodes) / len(nodes)
        sides = [
            Curve(style, self._bent_curve(i, j, -lanes)),
            Curve(style, self._bent_curve(i, j, lanes)),
        ]
        whole = (
            sides[0] if mutual else max(sides, key=lambda curve: round(abs(curve.at(0.5) - centre)))
        )
        # The arrow keeps only the stretch that is clear of both agents' labels.
        clear = [
            t / 50
            for t in range(51)
            if not any(nodes[k].contains(whole.at(t / 50), 10) for k in (i, j))
        ]
        points = whole.part(clear[0], clear[-1]) if len(clear) > 1 else whole.points
        self.curves.append(Curve(style, points, key=(i, j)))

    def bounds(self) -> tuple[complex, complex]:
        """Return the top left and bottom right corners of the drawing, with a margin."""
        points = [curve.at(t / 8) for curve in self.curves for t in range(9)] or [0j]
        points += [label.at + sign * label.size / 2 for label in self.labels for sign in (1, -1)]
        xs, ys = [z.real for z in points], [z.imag for z in points]
        return complex(min(xs) - 14, min(ys) - 14), complex(max(xs) + 14, max(ys) + 14)


def colours(agents: Sequence[Agent]) -> dict[Agent, str]:
    """Return each agent's colour."""
    return {agent: COLOURS[k % len(COLOURS)] for k, agent in enumerate(agents)}


def with_entitlement(instance: Instance, agent: Agent) -> str:
    """Return an agent's name in full, with its entitlement if the instance has any."""
    weights = instance.entitlements
    return printable(f"{agent} (entitlement {weights[agent]})" if weights else agent)


def _width(character: str) -> float:
    """Estimate a character's width, where a usual small letter has 1."""
    if east_asian_width(character) in "WF":
        return 1.7
    if character.isupper() or character in "mw→":
        return 1.25
    return 1


def _overlap(one: Label, other: Label) -> bool:
    apart = one.at - other.at
    room = (one.size + other.size) / 2
    return abs(apart.real) < room.real + 2 and abs(apart.imag) < room.imag + 1
