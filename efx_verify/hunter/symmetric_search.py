"""Seeking a counterexample among symmetric profiles, which can refute a claim but never show it.

families/restrictions.py lists the symmetries, and symmetric_schedule.py shares out the time. Each
search is an ordinary one, on a shape that has the symmetry. See docs/reference/reductions.md.
"""

import logging
from dataclasses import replace

from efx_verify.formats.symmetries import symmetry_in_words, write_symmetry
from efx_verify.hunter import fixed_goods
from efx_verify.hunter.question import Holds, Hunt, Outcome, Refuted
from efx_verify.hunter.symmetric_schedule import (
    BATCH_SECONDS,
    WORTHLESS_GOODS,
    Batch,
    Finding,
)
from efx_verify.model.shapes import Shape
from efx_verify.runtime.deadline import Deadline

logger = logging.getLogger(__name__)


def search_symmetric(task: Hunt, symmetric: Shape, deadline: Deadline) -> Outcome:
    """Decide the claim for the profiles of a restriction of the hunt's shape.

    A `Holds` is about those profiles alone, and says nothing of the hunt. If some goods are
    worthless, it is about the instances that lack them, which may have more allocations.
    """
    if symmetric.worthless:
        WORTHLESS_GOODS.require(task.setting)
    outcome = fixed_goods.search(replace(task, shape=symmetric.without_worthless()), deadline)
    return Refuted(outcome.profile.on(symmetric)) if isinstance(outcome, Refuted) else outcome


def run_batch(task: Hunt, batch: Batch, deadline: Deadline) -> list[Finding]:
    """Make the first attempts of a batch, until its time is used or one finds a counterexample."""
    findings: list[Finding] = []
    to_begin = Deadline(min(BATCH_SECONDS, deadline.left))
    for attempt in batch.attempts:
        its_deadline = Deadline(min(attempt.seconds, deadline.left))
        outcome = search_symmetric(task, attempt.shape, its_deadline)
        words = symmetry_in_words(write_symmetry(attempt.shape))
        logger.info("%s with %s: %s", task.shape.label, words, type(outcome).__name__.lower())
        findings.append(None if isinstance(outcome, Holds) else outcome)
        if isinstance(outcome, Refuted) or to_begin.left <= 0:
            break
    return findings
