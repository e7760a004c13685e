"""Searching the regions of one question: which to hand out next, and which to split further."""

import logging
import time
from collections.abc import Callable, Sequence
from functools import partial
from math import inf

from efx_verify.campaign.journal import Record
from efx_verify.campaign.plans import Step
from efx_verify.hunter import steps
from efx_verify.hunter.question import Holds, Hunt, Outcome, Refuted
from efx_verify.hunter.region_records import done_record, read_records, split_records
from efx_verify.hunter.region_tree import RegionTree
from efx_verify.hunter.regions import Region
from efx_verify.hunter.splitting import splitting_of
from efx_verify.model.verdicts import Cause, Unknown
from efx_verify.runtime.deadline import Deadline
from efx_verify.runtime.tasks import GRACE

logger = logging.getLogger(__name__)
#: A region that runs long is split into about so many. One of them is often almost as hard as it
#: was, so each gets so many times as long.
_PARTS, _GROWTH = 4, 3
#: Regions that should end within so many seconds get so many times the share of another search.
_SOON, _FAVOUR = 60.0, 8
#: Quick regions go to a worker together, for about this long at first. Later batches are longer,
#: since on a cluster each starts a process.
_BATCH_SECONDS, _LONGEST_BATCH = 1.0, 10.0
_MOST_IN_BATCH = 64
#: A region whose process dies is split too, as it may need too much memory. But not for ever.
_MOST_CRASHES = 3


class RegionSearch:
    """The search of one question by regions, in the parent. Its steps run in workers."""

    def __init__(
        self, question: Hunt, saved: Sequence[Record], save: Callable[[list[Record]], None]
    ) -> None:
        """Resume from the `saved` records, and pass each new one to `save`."""
        self.question = question
        self.tree = RegionTree(question, *read_records(question, saved))
        #: A profile for which a region had no allocation, or why the regions cannot be searched.
        self.failure: Refuted | Unknown | None = None
        self._save = save
        self._batches = 0
        self._crashes = 0
        splitting = splitting_of(question)
        self._first_limit = splitting.region_seconds
        #: The time limit of each region that does not have the first one.
        self._limits: dict[Region, float] = {}
        #: The seconds of all finished steps, and a guess at those of the next.
        self._spent = 0.0
        self._next_seconds = splitting.whole_seconds
        if self.tree.waiting == [self.tree.root] and self.tree.can_split(self.tree.root):
            save(self._split(self.tree.waiting.pop(), splitting.regions))

    def take(self, workers: int, deadline: Deadline) -> Step[list[Outcome]] | None:
        """Return the step that searches the next few regions, or None if none is waiting."""
        waiting = self.tree.waiting
        if self.failure or not waiting:
            return None
        regions = [waiting.pop()]
        each = self._limit(regions[0])
        size = min(len(waiting) // (2 * workers), _MOST_IN_BATCH)
        while len(regions) < size and self._limit(waiting[-1]) == each:
            regions.append(waiting.pop())
        self._batches += 1
        enough = min(_BATCH_SECONDS * (1 + self._batches / (10 * workers)), _LONGEST_BATCH)
        work = partial(steps.search_regions, self.question, regions, each, enough, deadline)
        limit = min(each + enough + GRACE, deadline.left + 2)
        return Step(work, limit, partial(self._record, regions, time.monotonic(), deadline))

    def seconds_left(self, workers: int) -> float:
        """Estimate how long the open regions would take so many workers, or return infinity."""
        left = self.tree.work_left
        if left > 1 - 1e-9 or self.failure:
            return inf
        return self._spent * left / (1 - left) / workers

    def weighted_time(self, seconds: float, workers: int) -> float:
        """Return what so many seconds and the next step count for, which is less near the end."""
        seconds += self._next_seconds
        return seconds / _FAVOUR if self.seconds_left(workers) < _SOON else seconds

    def _limit(self, region: Region) -> float:
        return self._limits.get(region, self._first_limit) if self.tree.can_split(region) else inf

    def _record(
        self,
        regions: list[Region],
        began: float,
        deadline: Deadline,
        answer: list[Outcome] | Unknown,
    ) -> None:
        self._next_seconds = seconds = time.monotonic() - began
        self._spent += seconds
        outcomes: list[Outcome] = [answer] if isinstance(answer, Unknown) else answer
        self.tree.waiting += reversed(regions[len(outcomes) :])
        records: list[Record] = []
        for region, outcome in zip(regions, outcomes, strict=False):
            limit = self._limit(region)
            if isinstance(outcome, Holds):
                self.tree.finish(region, outcome)
                records.append(done_record(self.question, region, outcome))
                continue
            if isinstance(outcome, Refuted) or self._is_hopeless(outcome):
                self.failure = outcome
            elif limit < inf and (deadline.left > 0 or seconds >= limit):
                others = len(self.tree.waiting)
                records += self._split(region, _PARTS)
                self._next_seconds = longer = min(_GROWTH * limit, self.question.seconds / 2)
                self._limits.update(dict.fromkeys(self.tree.waiting[others:], longer))
                continue
            self.tree.waiting.append(region)
        self._save(records)

    def _is_hopeless(self, why: Unknown) -> bool:
        if why.cause == Cause.CRASH:
            self._crashes += 1
            return self._crashes >= _MOST_CRASHES
        return why.cause != Cause.TIME_LIMIT

    def _split(self, region: Region, enough: int) -> list[Record]:
        records = split_records(self.question, self.tree.split(region, enough))
        label = self.question.shape.label
        logger.info("%s: %s is split, which makes %d regions", label, region, self.tree.leaves)
        return records
