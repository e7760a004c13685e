"""Named statements, their two readings, and the libraries that hold them.

A *reading* is the version of a text that is checked: as it is written, or with its gaps repaired.
To *read* a statement is to call its function and turn its parts into terms (elaborator.py).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from efx_verify.spec.claims import Contract, Route
from efx_verify.spec.definitions import Definition
from efx_verify.spec.errors import as_tuple_of, require_function
from efx_verify.spec.lemmas import Lemma


@dataclass(frozen=True)
class Repair:
    """A gap in a text, and the smallest change that closes it.

    Args:
        name: a short name, by which results refer to the gap.
        kind: what sort of gap it is, such as "typo" or "missing hypothesis".
        change: the change to the text, as a sentence.
    """

    name: str
    kind: str
    change: str


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to read a text: as it is written, or with its gaps repaired.

    A statement's function is given a reading, and asks `reading.has(repair)` what to say.

    Args:
        name: "as-written" or "repaired".
        without: the names of the repairs that a repaired reading leaves out.

    >>> typo = Repair("index", "typo", "Read j for i.")
    >>> Reading("repaired").has(typo), Reading("as-written").has(typo)
    (True, False)
    """

    name: str
    without: frozenset[str] = frozenset()

    def __eq__(self, other: object) -> bool:
        """Compare the fields alone, since a statement is given an instance of a subclass."""
        if not isinstance(other, Reading):
            return False
        return self.name == other.name and self.without == other.without

    def __hash__(self) -> int:
        return hash((self.name, self.without))

    def has(self, repair: Repair) -> bool:
        """Return whether this `Repair` is in force in the reading."""
        if not isinstance(repair, Repair):
            raise TypeError("reading.has takes a Repair; pass that, and not its name")
        return self.name == "repaired" and repair.name not in self.without


AS_WRITTEN = Reading("as-written")
REPAIRED = Reading("repaired")

#: What a statement is made of.
Part = Lemma | Contract | Route


@dataclass(frozen=True, eq=False)
class Statement(Definition):
    """A named result of a text, such as a theorem, in parts. `@statement` makes one.

    Its verdict is no better than that of any part, or of any statement that it relies on.

    Args:
        name: its name on the command line and in results.
        summary: one line on what it says.
        parts: a function from a `Reading` to its lemmas, contracts and routes, by name.
        relies_on: the statements that it takes as true.
        repairs: the repairs that it needs. It is expected to be false without any one of them.
    """

    name: str
    summary: str
    parts: Callable[[Reading], Mapping[str, Part]]
    relies_on: Sequence[Statement] = ()
    repairs: Sequence[Repair] = ()

    def __post_init__(self) -> None:
        _require_name(self.name)
        require_function(self.parts, "a statement", "def parts(reading): return {...}")
        vars(self).update(
            relies_on=as_tuple_of(self.relies_on, "`relies_on`", Statement, "@statements"),
            repairs=as_tuple_of(self.repairs, "`repairs`", Repair, "Repairs"),
        )
        self._defined(self.parts)

    @property
    def is_pure(self) -> bool:
        """Whether its functions are known to have no side effects.

        Pure statements share one cache of the terms that their functions build (elaborator.py).
        """
        return "_is_pure" in vars(self)


def declare_pure(statements: Sequence[Statement]) -> None:
    """Mark these built-in statements as free of side effects. This is trusted, not checked."""
    for each in statements:
        vars(each)["_is_pure"] = True


def _require_name(name: object) -> None:
    if not isinstance(name, str) or not name:
        raise TypeError('a statement needs a name; write @statement("name")')


def statement(
    name: str,
    relies_on: Sequence[Statement] = (),
    repairs: Sequence[Repair] = (),
) -> Callable[[Callable[[Reading], Mapping[str, Part]]], Statement]:
    """Return a decorator that makes a `Statement` of a function.

    The function takes a `Reading`, and returns the statement's lemmas, contracts and routes in a
    mapping by name. The first line of its docstring is the statement's summary.

    Args:
        name: the statement's name on the command line and in results.
        relies_on: the statements that it takes as true.
        repairs: the repairs that it needs. It is expected to be false without any one of them.
    """
    _require_name(name)

    def decorate(parts: Callable[[Reading], Mapping[str, Part]]) -> Statement:
        summary = (parts.__doc__ or "").strip().partition("\n")[0]
        return Statement(name, summary, parts, relies_on, repairs)

    return decorate


@dataclass(frozen=True, eq=False)
class Library:
    """The statements that a package publishes under the entry point `efx_verify.specs`.

    Args:
        statements: the statements, which `efx prove` then finds by name.
        route: a function from a theorem's number, a section and a `Reading` to the `Route` that
            the solver follows. Only that of the paper's own library is used.
    """

    statements: Sequence[Statement]
    route: Callable[[int | None, int, Reading], Route] | None = None

    def __post_init__(self) -> None:
        vars(self)["statements"] = as_tuple_of(
            self.statements, "a library", Statement, "@statements"
        )
