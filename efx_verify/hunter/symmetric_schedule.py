"""Which symmetric profiles to search next, and for how long. It loads no solver.

Showing that a symmetry has no counterexample can take long, so each search gets a slice of time,
and one that runs out is tried again with twice as much. As in Levin's universal search (1973), the
attempts go in the order of their slice times their place in the list of symmetries.
"""

import heapq
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from efx_verify.campaign.journal import Record
from efx_verify.families.restrictions import symmetric_shapes
from efx_verify.hunter.question import Hunt, Refuted
from efx_verify.hunter.symmetric_records import (
    read_symmetries,
    settled_record,
    symmetry_key,
    undecided_record,
)
from efx_verify.kernel.setting import Method
from efx_verify.model.setting import SIGNED_ITEMS
from efx_verify.model.shapes import Shape
from efx_verify.model.verdicts import Cause, Unknown

#: An allocation that meets a notion still does when the goods that add nothing are taken from it.
#: So a counterexample with fewer goods stays one when such goods are added. Signs and
#: entitlements play no part: no value changes, and removing a worthless item from a share is the
#: same as removing none.
WORTHLESS_GOODS = Method("adding worthless goods to a counterexample", *SIGNED_ITEMS)

_FIRST_SLICE = 1.0
#: The place of the first symmetry. Were it 1, the first few would get most of the time.
_FIRST_PLACE = 32
#: A batch begins no attempt after so many seconds.
BATCH_SECONDS = 2.0
_MOST_ATTEMPTS = 16


@dataclass(frozen=True, order=True)
class Attempt:
    """A search among the profiles of one restriction, for a slice of time."""

    #: The attempts with the lowest go first.
    priority: float
    place: int
    seconds: float
    shape: Shape = field(compare=False)


@dataclass(frozen=True)
class Batch:
    """Attempts for one worker, which makes as many of the first ones as it has time for."""

    attempts: Sequence[Attempt]

    @property
    def seconds(self) -> float:
        """The most time that the worker needs."""
        return BATCH_SECONDS + max(attempt.seconds for attempt in self.attempts)


#: What came of an attempt. None says that its restriction has no counterexample.
Finding = Refuted | Unknown | None


class Count(NamedTuple):
    """How many symmetries were listed, and whether there are no others."""

    listed: int
    is_all: bool


def symmetries_of(task: Hunt) -> Iterator[Shape]:
    """Return the restrictions that a hunt tries, in order."""
    # A bivalued profile need not have the value 0, and a predicate may count the goods.
    # The argument is about some allocation, and `given` is about every one.
    may_add = task.may_reduce and not task.given and task.valuations != "bivalued"
    worthless = may_add and WORTHLESS_GOODS.applies_to(task.setting)
    shapes = symmetric_shapes(task.shape, task.valuations, worthless)
    if task.symmetry == "only" and task.shape.is_restricted:  # no other search covers it
        return chain([task.shape], shapes)
    return shapes


class SymmetricSchedule:
    """Hands out batches of searches among the symmetric profiles of one hunt.

    Several batches may be out at once. Each must come back to `record`.
    """

    def __init__(
        self,
        task: Hunt,
        saved: Sequence[Record] = (),
        save: Callable[[list[Record]], None] = lambda _: None,
    ) -> None:
        """Resume from the `saved` records, and pass each new one to `save`."""
        self._saved, self._save = read_symmetries(saved), save
        self._unlisted = enumerate(symmetries_of(task), _FIRST_PLACE)
        #: The best count so far, by this schedule's own listing or from `record_count`.
        self.count = Count(0, is_all=False)
        self._waiting: list[Attempt] = []
        #: The place of the last symmetry that was listed.
        self._last_place = 0
        self._batches_out = 0
        #: The places of the symmetries that were tried, and are not decided.
        self._undecided: set[int] = set()
        #: Why the last search that is not tried again decided nothing.
        self._given_up: Unknown | None = None
        #: How many symmetries have no counterexample.
        self.settled = 0
        #: The first counterexample that was found. Its profile has the restricted shape.
        self.refuted: Refuted | None = None
        self._list_another()

    def take(self) -> Batch | None:
        """Return the next batch, or None if no attempt is waiting."""
        attempts: list[Attempt] = []
        while self._waiting and not self.refuted and len(attempts) < _MOST_ATTEMPTS:
            attempts.append(heapq.heappop(self._waiting))
            if attempts[-1].place == self._last_place:
                self._list_another()
            if attempts[-1].seconds >= BATCH_SECONDS:  # it is likely to use up the batch's time
                break
        if not attempts:
            return None
        self._batches_out += 1
        return Batch(attempts)

    def record(self, batch: Batch, findings: Sequence[Finding] | Unknown) -> None:
        """Note what came of a batch's first attempts. The others wait again.

        An `Unknown` says that the worker was lost or stopped, and counts against the first attempt.
        """
        self._batches_out -= 1
        if isinstance(findings, Unknown):
            findings = [findings]
        for attempt in batch.attempts[len(findings) :]:
            heapq.heappush(self._waiting, attempt)
        records = []
        for attempt, finding in zip(batch.attempts, findings, strict=False):
            self._undecided.discard(attempt.place)
            if finding is None:
                self.settled += 1
                records.append(settled_record(attempt.shape))
            elif isinstance(finding, Refuted):
                self.refuted = self.refuted or finding
            elif finding.cause == Cause.TIME_LIMIT:
                self._undecided.add(attempt.place)
                self._wait(attempt.place, 2 * attempt.seconds, attempt.shape)
                records.append(undecided_record(attempt.shape, attempt.seconds))
            else:
                self._undecided.add(attempt.place)
                self._given_up = finding
        self._save(records)

    @property
    def is_exhausted(self) -> bool:
        """Whether nothing is left to try, now or once the batches that are out are back."""
        return bool(self.refuted) or not (self._waiting or self._batches_out)

    def record_count(self, count: Count | Unknown) -> None:
        """Note how many symmetries a listing has found, if it got further than any before."""
        if not isinstance(count, Unknown):
            self.count = max(self.count, count)

    @property
    def summary(self) -> str:
        """What the searches have shown, in words, if they found no counterexample."""
        listed, is_all = self.count
        if not listed:
            return "there is no symmetry to try"
        if self.settled == listed and is_all:
            some = f"any of {listed:,} symmetries" if listed > 1 else "one symmetry"
            return f"no counterexample among the profiles with {some}"
        total = f"{'' if is_all else 'at least '}{listed:,}"
        are = "is" if self.settled == 1 else "are"
        parts = [f"{self.settled:,} of {total} symmetries {are} settled without a counterexample"]
        if undecided := len(self._undecided):
            why = f" ({self._given_up.reason})" if self._given_up else ""
            parts.append(f"{undecided:,} {'are' if undecided > 1 else 'is'} undecided{why}")
        if listed > self.settled + undecided:
            parts.append(
                "the others were not tried" if self.settled or undecided else "none was tried"
            )
        return "; ".join(parts)

    def unknown(self) -> Unknown:
        """Return the outcome of a hunt that searched only symmetric profiles, and found nothing."""
        cause = Cause.INCONCLUSIVE if self.is_exhausted else Cause.TIME_LIMIT
        return Unknown(cause, f"only symmetric profiles were searched: {self.summary}")

    def _wait(self, place: int, seconds: float, shape: Shape) -> None:
        heapq.heappush(self._waiting, Attempt(place * seconds, place, seconds, shape))

    def _list_another(self) -> None:
        """List symmetries, up to the next one that no earlier run has tried."""
        for place, shape in self._unlisted:
            self._last_place = place
            self.record_count(Count(place - _FIRST_PLACE + 1, is_all=False))
            key = symmetry_key(shape)
            if key in self._saved.settled:
                self.settled += 1
            elif key in self._saved.slices:
                self._undecided.add(place)
                self._wait(place, 2 * self._saved.slices[key], shape)
            else:
                self._wait(place, _FIRST_SLICE, shape)
                return
        self.count = self.count._replace(is_all=True)
