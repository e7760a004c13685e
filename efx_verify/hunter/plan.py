"""The plan of a hunt on one graph: the whole question briefly, and then a portfolio of searches.

The portfolio has the question's regions, those of a question about EFX that implies it, and the
symmetric profiles. The first to decide the question wins. See docs/reference/methods.md.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from math import floor, inf
from typing import Any

from efx_verify.campaign.journal import PartName, Parts, Record
from efx_verify.campaign.plans import Step, run_here
from efx_verify.hunter import steps
from efx_verify.hunter.certificates import tree_certificate
from efx_verify.hunter.efx_first import efx_question
from efx_verify.hunter.portfolio import Portfolio
from efx_verify.hunter.profiles import Profile
from efx_verify.hunter.question import CertifiedResult, Hunt, Refuted
from efx_verify.hunter.region_search import RegionSearch
from efx_verify.hunter.regions import REGIONS
from efx_verify.hunter.results import holds_result
from efx_verify.hunter.splitting import skips_whole, splitting_of
from efx_verify.hunter.symmetric_schedule import SymmetricSchedule
from efx_verify.model.results import ShapeResult, Statistics
from efx_verify.model.verdicts import OUT_OF_TIME, Cause, Unknown
from efx_verify.runtime.deadline import Deadline
from efx_verify.runtime.progress import Progress
from efx_verify.runtime.streams import print_to_stderr
from efx_verify.runtime.tasks import GRACE

#: A counterexample that is found at the last moment still gets this long to be confirmed.
_CONFIRMING_SECONDS = 60.0


def has_plan(task: Hunt) -> bool:
    """Return whether the hunt can be done in steps, and not only as one search."""
    if task.shape.unbounded:
        return False
    may_split = task.may_reduce and not task.given and REGIONS.applies_to(task.setting)
    return may_split or task.symmetry == "only"


def hunt_here(task: Hunt) -> CertifiedResult:
    """Decide a hunt in this process, by its plan if it has one."""
    if not has_plan(task):
        return steps.try_whole(task, inf)[0]
    outcome = run_here(HuntPlan(task))
    assert not isinstance(outcome, Unknown), "no process is lost here"
    return outcome


class _SymmetricSearch:
    """The symmetric profiles, as a member of the portfolio. They cannot show that a claim holds."""

    #: It waits for the others so long. After its first minute, its time counts so many times.
    _HANDICAP, _FULL_SHARE_SECONDS, _LATER_COST = 2.0, 60.0, 8
    #: Where it runs alone, it counts the symmetries once it has had a tenth of its time. That takes
    #: at most a twentieth, and at most so many seconds.
    _COUNTING_SECONDS = 10.0

    def __init__(
        self, task: Hunt, saved: Sequence[Record], save: Callable[[list[Record]], None]
    ) -> None:
        self._task = task
        self._saved, self._save = saved, save
        self._should_count = task.symmetry == "only"

    @cached_property  # listing the symmetries takes a moment, which most hunts can do without
    def schedule(self) -> SymmetricSchedule:
        return SymmetricSchedule(self._task, self._saved, self._save)

    def take(self, workers: int, deadline: Deadline) -> Step[Any] | None:
        is_due = self._should_count and deadline.left < 0.9 * self._task.seconds
        if is_due and not self.schedule.count.is_all:
            self._should_count = False
            seconds = min(self._task.seconds / 20, self._COUNTING_SECONDS, deadline.left)
            count = partial(steps.count_symmetries, self._task, Deadline(seconds))
            return Step(count, seconds + GRACE, self.schedule.record_count)
        batch = self.schedule.take()
        if batch is None:
            return None
        work = partial(steps.search_symmetric, self._task, batch, deadline)
        limit = min(batch.seconds + GRACE, deadline.left + 2)
        return Step(work, limit, partial(self.schedule.record, batch))

    def weighted_time(self, seconds: float, workers: int) -> float:
        later = max(seconds - self._FULL_SHARE_SECONDS, 0)
        return self._HANDICAP + seconds + (self._LATER_COST - 1) * later


class HuntPlan:
    """The state of a hunt on one graph with fixed goods, in the parent."""

    def __init__(
        self,
        task: Hunt,
        saved: Parts | None = None,
        save: Callable[[PartName, list[Record]], None] = lambda *_: None,
        certify: bool = True,
    ) -> None:
        """Resume from the `saved` regions and symmetries, and pass each new record to `save`."""
        self.outcome: CertifiedResult | Unknown | None = None
        self._task = task
        self._saved, self._save = saved or {}, save
        self._certify = certify
        self._deadline = Deadline(task.seconds)
        self._workers = 1
        self._regions: list[RegionSearch] = []
        self._symmetric: _SymmetricSearch | None = None
        self._portfolio = Portfolio[RegionSearch | _SymmetricSearch]([], self._review)
        #: A step that runs alone: the first try at the whole question, or a confirmation.
        self._alone: Step[Any] | None = None
        self._is_alone_running = False
        if task.symmetry == "only" or skips_whole(task):
            self._begin_portfolio()
        else:
            # On resuming, only the cuts are tried again, since they may now have more time.
            seconds = 0 if saved else splitting_of(task).whole_seconds
            work = partial(steps.try_whole, task, seconds)
            self._alone = Step(work, task.seconds + 1, self._record_whole)

    def take(self, workers: int) -> Step[Any] | None:
        """Return a step for one of so many workers, or None if there is none for now."""
        self._workers = workers
        if self.outcome or self._is_alone_running:
            return None
        if self._alone:
            self._is_alone_running = True
            return self._alone
        step = self._portfolio.take(workers, self._deadline) if self._deadline.left > 0 else None
        if not self._portfolio.running:
            self.outcome = self._undecided()
        return step

    def needs(self, step: Step[Any]) -> bool:
        """Return whether the answer of a running step is still of use."""
        return step is self._alone or step in self._portfolio.running

    def progress(self) -> Progress | None:
        """Return how many regions are done, with an estimate of the time for the rest."""
        label = self._task.shape.label
        if self._regions:
            search = self._furthest()
            done, left = len(search.tree.done), search.seconds_left(self._workers)
            return Progress(f"regions of {label}", done, search.tree.leaves, seconds_left=left)
        if self._symmetric:
            return Progress(f"{label}: {self._symmetric.schedule.summary}")
        return None

    def _record_whole(self, answer: tuple[CertifiedResult, float] | Unknown) -> None:
        self._alone, self._is_alone_running = None, False
        if answer == OUT_OF_TIME and self._saved:  # the result should still say how much is done
            self._deadline = Deadline(0)
            self._begin_portfolio()
            return
        if isinstance(answer, Unknown):
            self.outcome = answer
            return
        certified, seconds = answer
        # The clock starts only now, so that the wait for a worker does not count.
        self._deadline = Deadline(self._task.seconds - seconds)
        if certified.result.cause == Cause.TIME_LIMIT and (self._saved or self._deadline.left > 0):
            self._begin_portfolio()
        else:
            self.outcome = certified

    def _begin_portfolio(self) -> None:
        task = self._task

        def journal(name: PartName) -> tuple[Sequence[Record], Callable[[list[Record]], None]]:
            return self._saved.get(name, ()), partial(self._save, name)

        if task.symmetry != "only":
            questions = filter(None, [efx_question(task), task])
            self._regions = [RegionSearch(each, *journal("regions")) for each in questions]
        searches: list[RegionSearch | _SymmetricSearch] = [*self._regions]
        if task.symmetry != "off":
            self._symmetric = _SymmetricSearch(task, *journal("symmetries"))
            searches.append(self._symmetric)
        self._portfolio = Portfolio(searches, self._review)
        if self._saved and self._symmetric and not self._regions:
            settled, label = self._symmetric.schedule.settled, task.shape.label
            print_to_stderr(
                f"Resumed: the journal settles {settled:,} of the symmetries of {label}."
            )
            # Listing the journal's symmetries again must not use up the time for the others.
            self._deadline = Deadline(task.seconds)
        elif self._saved and (how_far := self.progress()):
            done, total, what = how_far.done, how_far.total, how_far.what
            print_to_stderr(f"Resumed: the journal has {done:,} of {total:,} {what}.")
        for search in self._regions:
            self._review(search)

    def _review(self, search: RegionSearch | _SymmetricSearch) -> None:
        """Act on a search, if it has come to an end."""
        if isinstance(search, _SymmetricSearch):
            if refuted := search.schedule.refuted:
                self._confirm(refuted.profile)
        elif search.tree.is_done:
            self.outcome = self.outcome or self._holds(search)
        elif isinstance(search.failure, Refuted) and search.question is self._task:
            self._confirm(search.failure.profile)
        elif search.failure:
            self._portfolio.drop(search)

    def _confirm(self, profile: Profile) -> None:
        """Stop all searches, and have a counterexample confirmed."""

        def record(answer: ShapeResult | Unknown) -> None:
            if isinstance(answer, Unknown):
                reason = f"a search found a counterexample, but in confirming it {answer.reason}"
                answer = ShapeResult.unknown(self._task.shape.label, replace(answer, reason=reason))
            self.outcome = CertifiedResult(replace(answer, statistics=self._statistics()))

        self._portfolio.drop()
        seconds = max(self._deadline.left, _CONFIRMING_SECONDS)
        work = partial(steps.confirm, self._task, profile, Deadline(seconds))
        self._alone = Step(work, seconds + 1, record)

    def _furthest(self) -> RegionSearch:
        """Return the search by regions that is the nearest to a verdict."""
        going = [search for search in reversed(self._regions) if not search.failure]
        return min(going, key=lambda search: search.tree.work_left, default=self._regions[-1])

    def _statistics(self, search: RegionSearch | None = None) -> Statistics | None:
        if not self._regions:
            return None
        tree = (search or self._furthest()).tree
        allocations = sum(len(holds.allocations) for holds in tree.done.values())
        return Statistics(regions=tree.leaves, regions_done=len(tree.done), allocations=allocations)

    def _holds(self, search: RegionSearch) -> CertifiedResult:
        tree = search.tree
        details = f"; it is shown in {tree.leaves:,} regions, up to symmetry"
        result = holds_result(self._task, "", details if tree.leaves > 1 else "")
        certificate = tree_certificate(search.question, tree) if self._certify else None
        return CertifiedResult(replace(result, statistics=self._statistics(search)), certificate)

    def _undecided(self) -> CertifiedResult:
        """Return the `unknown` result, which says how much is done."""
        label = self._task.shape.label
        if self._symmetric and not self._regions:
            schedule = self._symmetric.schedule
            statistics = Statistics(
                regions=1,
                regions_done=0,
                allocations=0,
                symmetries=schedule.count.listed if schedule.count.is_all else None,
                symmetries_listed=schedule.count.listed,
                symmetries_settled=schedule.settled,
            )
            result = ShapeResult.unknown(label, schedule.unknown())
            return CertifiedResult(replace(result, statistics=statistics))
        search = self._furthest()
        why = search.failure if isinstance(search.failure, Unknown) else OUT_OF_TIME
        tree = search.tree
        percent = floor(1000 * tree.share_done()) / 10
        reason = (
            f"{why.reason}; {len(tree.done):,} of {tree.leaves:,} regions are done, which cover "
            f"{percent:g}% of the ways in which the agents can rank their goods"
        )
        if self._symmetric and self._symmetric.schedule.settled:
            reason += f"; {self._symmetric.schedule.summary}"
        result = ShapeResult.unknown(label, replace(why, reason=reason))
        return CertifiedResult(replace(result, statistics=self._statistics()))
