"""The steps of a hunt, each of which runs in a worker.

Each imports its search when it is called, so that the parent starts its workers without loading the
solvers first.
"""

import time
from collections.abc import Sequence
from dataclasses import replace

from efx_verify.hunter.profiles import Profile
from efx_verify.hunter.question import CertifiedResult, Holds, Hunt, Outcome, Refuted
from efx_verify.hunter.region_records import packed
from efx_verify.hunter.regions import Region
from efx_verify.hunter.symmetric_schedule import Batch, Count, Finding, symmetries_of
from efx_verify.model.results import ShapeResult
from efx_verify.runtime.deadline import Deadline


def try_whole(task: Hunt, seconds: float) -> tuple[CertifiedResult, float]:
    """Search the whole question for so many seconds, and return the result and the time spent."""
    from efx_verify.hunter.decide import hunt

    began = time.monotonic()
    return hunt(task, search_seconds=seconds), time.monotonic() - began


def search_regions(
    question: Hunt, regions: Sequence[Region], each: float, enough: float, deadline: Deadline
) -> list[Outcome]:
    """Return the outcomes of the first few regions, giving `each` seconds to one.

    No further region is begun after `enough` seconds, or after a counterexample.
    """
    from efx_verify.hunter.fixed_goods import allocation_table, search_directly

    table = allocation_table(question)
    batch = Deadline(min(enough, deadline.left))
    outcomes: list[Outcome] = []
    for region in regions:
        limit = Deadline(min(each, deadline.left))
        outcome = search_directly(replace(question, region=region), table, limit)
        outcomes.append(packed(question, outcome) if isinstance(outcome, Holds) else outcome)
        if isinstance(outcome, Refuted) or batch.left <= 0:
            break
    return outcomes


def search_symmetric(task: Hunt, batch: Batch, deadline: Deadline) -> list[Finding]:
    """Search the profiles with each of the first few symmetries of a batch."""
    from efx_verify.hunter.symmetric_search import run_batch

    return run_batch(task, batch, deadline)


def count_symmetries(task: Hunt, deadline: Deadline) -> Count:
    """List the symmetries of a hunt until the deadline, and return how many there were."""
    listed = 0
    for _ in symmetries_of(task):
        listed += 1
        if deadline.left <= 0:
            return Count(listed, is_all=False)
    return Count(listed, is_all=True)


def confirm(task: Hunt, profile: Profile, deadline: Deadline) -> ShapeResult:
    """Simplify a counterexample, confirm it by brute force, and return the `refuted` result."""
    from efx_verify.hunter.fixed_goods import confirmed_refutation

    # A symmetric profile has a shape of its own, whose symmetry the result keeps and names.
    return confirmed_refutation(replace(task, shape=profile.shape), profile, deadline)
