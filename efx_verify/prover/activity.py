"""What the prover was working on when its time ran out, so that a time-out can say so.

Each search notes its beginning. The last note is also kept in a file, which outlasts a worker
that has to be killed. No verdict depends on any of this.

A *part* of a statement is one of its lemmas, contracts or routes (contracts that run in turn).
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import asdict, dataclass
from enum import Enum
from pathlib import Path

from efx_verify.kernel.obligations import Obligation
from efx_verify.kernel.setting import Setting
from efx_verify.prover.locations import Location, locations
from efx_verify.runtime.deadline import Deadline
from efx_verify.spec.ir import PartIR

_HINTS = "add the steps towards it to {hints}, each as fact.because(premises)"
#: For what was never begun, since something else used up the time.
NOT_REACHED = "The time ran out before this was decided. Raise --timeout"


def size_options(setting: Setting) -> str:
    """Return the options that bound the searches in a setting."""
    return f"--agents and {'--bundles' if setting.ends == 2 else '--items'}"


class Search(Enum):
    """A kind of work, in words, with what helps if it takes too long."""

    PROOF = "the search for a proof", f"Raise --timeout, or {_HINTS}"
    BOUNDED = (
        "the bounded check on {agents} agents",
        "Raise --timeout, or check smaller sizes with {sizes}. "
        f"A step that is quickly proved needs no such check: {_HINTS}",
    )
    INFERENCE = (
        "the inference of invariants and measures",
        "Raise --timeout, or write them in `loops` and pass --no-infer",
    )
    COUNTEREXAMPLE = (
        "the search for a counterexample",
        "Raise --timeout, or search smaller sizes with {sizes}",
    )
    WITNESS = "the search for a witness", "Raise --timeout"
    RECHECK = "--export or --cvc5", "Raise --timeout, or leave that option out"


@dataclass(frozen=True)
class Activity:
    """One search, with the obligation that it is for, in the words of a result."""

    statement: str
    part: str
    where: str
    place: str
    search: str
    remedy: str

    @property
    def words(self) -> str:
        """The obligation and the search, to follow a phrase such as "the time ran out"."""
        return f"at {self.where}, in {self.search}"

    @property
    def advice(self) -> str:
        """What to try if the time ran out here."""
        return f"The time ran out in {self.search}. {self.remedy}"


@dataclass
class _Record:
    """The notes on the statement that is being examined."""

    statement: str
    file: Path | None
    deadline: Deadline
    part: tuple[str, PartIR] | None = None
    last: Activity | None = None


_record: ContextVar[_Record | None] = ContextVar("record", default=None)


@contextmanager
def recording(statement: str, file: Path | None, deadline: Deadline) -> Iterator[None]:
    """Keep the last note that is made in the block before the deadline."""
    token = _record.set(_Record(statement, file, deadline))
    try:
        yield
    finally:
        _record.reset(token)


def enter(name: str, part: PartIR) -> None:
    """Say which part the following notes are about."""
    if record := _record.get():
        record.part = name, part


def note(search: Search, obligation: Obligation | None = None, agents: int = 0) -> None:
    """Note that a search begins, for an obligation or one of its steps, or for the whole part."""
    record = _record.get()
    if not record or not record.part or record.deadline.left <= 0:
        return
    name, part = record.part
    where, place, hints = name, part.origin.place, "by"
    if obligation and (location := _locate(part, obligation)):
        where, place, hints = location.where(part), location.place(part), location.hint_keyword
    fields = {"agents": agents, "hints": f"`{hints}`", "sizes": size_options(part.setting)}
    words, remedy = (text.format(**fields) for text in search.value)
    activity = Activity(record.statement, name, where, place, words, remedy)
    if activity != record.last and record.file:
        with suppress(OSError):  # a worker on another machine does not have the folder
            record.file.write_text(json.dumps(asdict(activity)), encoding="utf-8")
    record.last = activity


def _locate(part: PartIR, step: Obligation) -> Location | None:
    """Return where a step stands. The contracts of a route differ in what is given."""
    alike = (
        each
        for each in locations(part)
        if (each.obligation.name, each.obligation.loop) == (step.name, step.loop)
    )
    return max(alike, key=lambda each: set(each.obligation.given) <= set(step.given), default=None)


def last_in(part: str) -> Activity | None:
    """Return the last search that began in time, if it was for this part."""
    record = _record.get()
    return record.last if record and record.last and record.last.part == part else None


def left_in(file: Path | None) -> Activity | None:
    """Return the last note of a worker that is gone, or None if it left none that can be read."""
    with suppress(OSError, ValueError):
        return Activity(**json.loads(file.read_text(encoding="utf-8"))) if file else None
    return None
