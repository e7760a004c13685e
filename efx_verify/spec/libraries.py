"""The installed libraries of statements, found through the entry point `efx_verify.specs`."""

import sys
from collections import Counter
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Protocol, cast

from efx_solver.errors import InputError, SolverError, quote
from efx_verify.spec.claims import Route
from efx_verify.spec.ir import RouteIR
from efx_verify.spec.statements import Library, Reading, Statement
from efx_verify.usercode.imports import fresh_imports

ENTRY_POINT = "efx_verify.specs"
#: The name of the paper's library.
PAPER = "paper"
_PAPERS_ENTRY = "efx_specs:LIBRARY"
_GRAPHS_ENTRY = "efx_graphs:LIBRARY"
#: The other libraries that come with this package. Each is imported only when it is needed, and,
#: like the paper's, only once in a process.
_ON_DEMAND = ("efx_textbook:LIBRARY", _GRAPHS_ENTRY)


class Installed:
    """Every installed statement. Its full name is LIBRARY:NAME.

    The *default* statements are those of the paper and of other people's libraries. They go by
    their short names where they can. The others always go by their full names, so that a new
    built-in library takes no name from anyone.
    """

    def __init__(self) -> None:
        self._entries = _entries()
        #: For each library that is loaded, its statements by their short names.
        self._loaded: dict[str, dict[str, Statement]] = {}
        #: What each statement of those libraries is called in results and traces.
        self._names: dict[Statement, str] = {}
        with fresh_imports() as imports:
            for library, entry in self._entries.items():
                if entry.value not in _ON_DEMAND:
                    if entry.value != _PAPERS_ENTRY:
                        imports.begin()  # the user may still be editing it
                    self._statements(library)
        #: The statements that `efx prove` checks if none is named.
        self.default = list(self._names)
        namesakes = Counter(statement.name for statement in self.default)
        for statement, full_name in self._names.items():
            if namesakes[statement.name] == 1 or full_name == f"{PAPER}:{statement.name}":
                self._names[statement] = statement.name

    @property
    def libraries(self) -> list[str]:
        """The names of the libraries, the paper's first."""
        return list(self._entries)

    def in_library(self, library: str) -> list[Statement]:
        """Return a library's statements, or raise InputError if there is no such library."""
        if library not in self._entries:
            raise InputError(
                f"unknown library {quote(library)}; the known ones are {', '.join(self._entries)}"
            )
        return list(self._statements(library).values())

    def __contains__(self, statement: object) -> bool:
        # A spec file may have imported a library that nothing else has needed.
        for library, entry in self._entries.items():
            if entry.module in sys.modules:
                self._statements(library)
        return statement in self._names

    def name(self, statement: Statement) -> str:
        """Return what a statement, installed or not, is called in results and traces."""
        return self._names[statement] if statement in self else statement.name

    def all_names(self) -> list[str]:
        """Return what each installed statement is called. This loads every library."""
        for library in self._entries:
            self._statements(library)
        return list(self._names.values())

    def called(self, name: str) -> Statement | None:
        """Return the statement that has this full name, or is called so in results, or None."""
        for library in self._entries:
            short = name.removeprefix(f"{library}:")
            if short != name and short in self._statements(library):
                return self._statements(library)[short]
        return next((each for each, known in self._names.items() if known == name), None)

    def matching(self, name: str) -> dict[Statement, str]:
        """Return the statements with this full name, or else this short one, with full names.

        A default statement hides its namesakes among the others.
        """
        if (found := self.called(name)) and found.name != name:
            return {found: name}
        is_default = any(each.name == name for each in self.default)
        return {
            self._statements(library)[name]: f"{library}:{name}"
            for library, entry in self._entries.items()
            if not (is_default and entry.value in _ON_DEMAND) and name in self._statements(library)
        }

    def _statements(self, library: str) -> dict[str, Statement]:
        """Return a library's statements by their short names, and load it if need be."""
        if library not in self._loaded:
            found: dict[str, Statement] = {}
            for statement in _load(self._entries[library]).statements:
                if found.setdefault(statement.name, statement) is not statement:
                    raise InputError(
                        f"{statement._place}: the library {quote(library)} has two "
                        f"statements called {quote(statement.name)}; rename one"
                    )
                self._names.setdefault(statement, f"{library}:{statement.name}")
            self._loaded[library] = found
        return self._loaded[library]


def _entries() -> dict[str, EntryPoint]:
    """Return the entry point of each library by its name, the built-in ones first."""

    def rank(entry: EntryPoint) -> tuple[object, ...]:
        return entry.value != _PAPERS_ENTRY, entry.value not in _ON_DEMAND, entry.name, entry.value

    # Not by `entry_points`' own order, which is that of `sys.path`.
    found = {(entry.name, entry.value): entry for entry in entry_points(group=ENTRY_POINT)}
    entries: dict[str, EntryPoint] = {}
    for entry in sorted(found.values(), key=rank):
        name = entry.name
        if name in entries:
            name = f"{entry.dist.name if entry.dist else entry.module}/{name}"
        entries[name] = entry
    return entries


def _load(entry: EntryPoint) -> Library:
    try:
        library = entry.load()
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"the spec library {quote(entry.name)} cannot be imported from {entry.value}: "
            f"{type(error).__name__}: {error}"
        ) from None
    if not isinstance(library, Library):
        raise InputError(f"the entry point {quote(entry.name)} names no spec.Library")
    return library


@cache  # by immutable arguments, which with this package's own code decide the route
def find_route(theorem: int | None, section: int, reading: Reading) -> RouteIR:
    """Return the spec of the solver's construction for one of the paper's theorems and sections."""
    route = papers_library().route
    assert route
    return route(theorem, section, reading).ir


class _Constructions(Protocol):
    """What the library of the theorems beyond the paper has besides its statements."""

    def construction(self, name: str, is_attempt: bool) -> Route:
        """Return the route of a construction, with or without its theorem's hypothesis."""


@cache  # as `find_route`
def find_named_route(construction: str, is_attempt: bool) -> RouteIR:
    """Return the spec of one of the solver's constructions beyond the paper."""
    library = cast(_Constructions, _built_in(_GRAPHS_ENTRY, "the specs of the library graphs"))
    return library.construction(construction, is_attempt).ir


def papers_library() -> Library:
    """Return the paper's library, without importing any other."""
    return _built_in(_PAPERS_ENTRY, "the paper's specs")


def _built_in(value: str, what: str) -> Library:
    for entry in _entries().values():
        if entry.value == value:
            return _load(entry)
    raise SolverError(f"{what} are not installed; run `pip install .` in the checkout")
