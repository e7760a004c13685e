"""Named statements, their two readings, and the libraries that hold them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points

from efx_solver.errors import SolverError
from efx_verify.spec.claims import Contract, Lemma, Route

ENTRY_POINT = "efx_verify.specs"


@dataclass(frozen=True)
class Repair:
    """A gap in a text, and the smallest change that closes it."""

    name: str
    kind: str
    change: str


@dataclass(frozen=True)
class Reading:
    """A text as written, or with all its repairs but those named in `without`."""

    name: str
    without: frozenset[str] = frozenset()

    def has(self, repair: Repair) -> bool:
        return self.name == "repaired" and repair.name not in self.without


AS_WRITTEN = Reading("as-written")
REPAIRED = Reading("repaired")

Part = Lemma | Contract | Route


@dataclass(frozen=True, eq=False)
class Statement:
    name: str
    summary: str
    parts: Callable[[Reading], Mapping[str, Part]]
    relies_on: Sequence[Statement] = ()
    #: The repairs without any one of which it is false.
    repairs: Sequence[Repair] = ()


def statement(
    name: str,
    relies_on: Sequence[Statement] = (),
    repairs: Sequence[Repair] = (),
) -> Callable[[Callable[[Reading], Mapping[str, Part]]], Statement]:
    """Decorates a function from a reading to the named parts. Its docstring is the summary."""

    def decorate(parts: Callable[[Reading], Mapping[str, Part]]) -> Statement:
        summary = (parts.__doc__ or "").strip().partition("\n")[0]
        return Statement(name, summary, cache(parts), relies_on, repairs)

    return decorate


@dataclass(frozen=True, eq=False)
class Library:
    """What a package publishes under the entry point `efx_verify.specs`."""

    statements: Sequence[Statement]
    #: The construction for a theorem and a section, if the library describes the solver's.
    route: Callable[[int | None, int, Reading], Route] | None = None


@cache
def libraries() -> list[Library]:
    return [entry.load() for entry in sorted(entry_points(group=ENTRY_POINT), key=lambda e: e.name)]


def find_route(theorem: int | None, section: int, reading: Reading) -> Route:
    for library in libraries():
        if library.route:
            return library.route(theorem, section, reading)
    raise SolverError("the paper's specs are not installed; install efx-verify with pip")
