"""Frames laid out for a page, by delta encoding.

What can change between frames is in *slots*: a curve, a label, an agent's share, and so on. The
page has the last frame in full, and for each step only the slots that change. So its size follows
the number of changes, and the reader's zoom and scroll survive a step.
"""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

from efx_solver.instance import Agent
from efx_solver.valuations import Good
from efx_verify.pictures import legend, values
from efx_verify.pictures.envy import Envy, envy_among
from efx_verify.pictures.frames import Frame, Illustration
from efx_verify.pictures.limits import view_on_page
from efx_verify.pictures.scene import Scene, colours

#: A slot's first entry names the macro in slots.html that renders its content.
Slot = tuple[str, Hashable]
#: Beside a matrix, envy is drawn for at most so many agents.
_MOST_IN_ENVY_GRAPH = 8
#: Beside a graph, the values are a matrix for at most so many items.
_MOST_IN_MATRIX = 14


class Stepper:
    """An illustration as the template needs it."""

    def __init__(self, illustration: Illustration) -> None:
        self.illustration = illustration
        instance = self.instance = illustration.instance
        frames = self.frames = illustration.frames
        view = view_on_page(instance)
        self.is_whole, self.is_dense = bool(view), view == "matrix"
        self.is_additive = self.is_whole and values.is_additive(instance)
        is_small = self.is_additive and len(instance.goods) <= _MOST_IN_MATRIX
        self.matrix = values.matrix(instance) if self.is_dense or is_small else None
        self.has_shares = self.is_whole and any(frame.shares is not None for frame in frames)
        self.colour = colours(instance.agents if self.is_whole else ())
        labels = dict.fromkeys(label for frame in frames for label in frame.marks)
        #: The paper's numbered properties come last, in their order.
        ordered = sorted(labels, key=lambda label: label if label.startswith("property-") else "")
        self.terms = {label: legend.term(label, instance) for label in ordered}
        #: The styles of the curves and labels that occur, for the legend.
        self.styles: set[str] = set()
        self._corners: list[complex] = []
        #: Its labels stay where they are in the other frames.
        self._last_scene: Scene | None = None
        if frames and self.is_whole:
            self._last_scene = self._scene(frames[-1])
        #: Every slot, with its content in the last frame, or None if it is empty there.
        self.content: dict[Slot, Any] = {}
        self.changes = list(self._changes())
        changing = dict.fromkeys(slot for change in self.changes[1:] for slot in change)
        self.numbers = {slot: number for number, slot in enumerate(changing)}

    @property
    def sentences(self) -> list[str]:
        """The valuations in words, unless the matrix says it all."""
        is_needed = self.is_whole and not (self.matrix and self.is_additive)
        return values.sentences(self.instance) if is_needed else []

    @property
    def box(self) -> tuple[complex, complex] | None:
        """The corner and the size of a box around the drawings of all frames, if there are any."""
        if not self._corners:
            return None
        xs, ys = [z.real for z in self._corners], [z.imag for z in self._corners]
        low = complex(min(xs), min(ys))
        return low, complex(max(xs), max(ys)) - low

    def slots(self, kind: str) -> list[Slot]:
        """Return the slots of one kind."""
        return [slot for slot in self.content if slot[0] == kind]

    def _changes(self) -> Iterator[dict[Slot, Any]]:
        before: dict[Slot, Any] = {}
        holders: dict[Good, Agent] = {}
        for frame in self.frames:
            earlier = holders
            holders = {g: i for i, goods in (frame.shares or {}).items() for g in goods}
            moved = set()
            if frame.movers is not None:
                moved = {good for good, _ in earlier.items() ^ holders.items()}
            now = dict(self._words(frame, holders, moved))
            if scene := self._scene(frame):
                now |= self._drawing(scene, frame, moved)
            change = {k: now.get(k) for k in before | now if before.get(k) != now.get(k)}
            self.content |= change
            before = now
            yield change

    def _scene(self, frame: Frame) -> Scene | None:
        instance, part = self.instance, frame.part
        if self.is_dense:
            if not (self.has_shares and len(instance.agents) <= _MOST_IN_ENVY_GRAPH):
                return None
            part = instance.agents, ()
        return Scene(instance, frame.shares, part, like=self._last_scene)

    def _drawing(self, scene: Scene, frame: Frame, moved: set[Good]) -> dict[Slot, Any]:
        self._corners += scene.bounds()
        self.styles.update(curve.style for curve in scene.curves)
        slots: dict[Slot, Any] = {}
        for curve in scene.curves:
            kind = "arrows" if curve.style in ("envy", "strong") else "curves"
            slots.setdefault((kind, curve.key), []).append(curve)
        slots |= {("label", label.key): label for label in scene.labels}
        keys = {scene.key_of[good] for good in moved if good in scene.key_of}
        keys |= {k for k, agent in enumerate(scene.agents) if agent in (frame.movers or ())}
        if keys:
            curves = [curve for curve in scene.curves if curve.key in keys]
            slots["halo", None] = curves, [label for label in scene.labels if label.key in keys]
        return slots

    def _words(
        self, frame: Frame, holders: Mapping[Good, Agent], moved: set[Good]
    ) -> Iterator[tuple[Slot, Any]]:
        """Yield the slots outside the drawing."""
        yield ("caption", None), (frame.title, frame.sentence)
        yield ("faults", None), frame.faults or None
        for label, term in self.terms.items():
            yield ("mark", label), (term, frame.marks.get(label, "not due"))
        instance, shares = self.instance, frame.shares
        if shares is None or not self.is_whole:
            return
        envy: dict[Agent, list[Envy]] = {i: [] for i in instance.agents}
        for each in envy_among(instance, shares, instance.agents):
            envy[each.agent].append(each)
        yield ("sentence", "no envy"), None if any(envy.values()) else "Nobody envies anybody."
        order = {good: k for k, good in enumerate(instance.goods)}
        for i in instance.agents:
            goods = sorted(shares.get(i, ()), key=order.__getitem__)
            yield ("envy", i), envy[i] or None
            yield ("worth", i), (instance.value(i, goods), i in (frame.movers or ()))
            yield ("share", i), goods
        if self.is_dense:
            for good, i in holders.items():
                yield ("holder", (i, good)), (self.colour[i], good in moved)
            free = len(instance.goods) - len(holders)
            yield ("sentence", "free"), f"Unallocated: {free:,}." if free else None
