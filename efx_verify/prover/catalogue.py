"""Finding statements: in the installed libraries by name, and in users' spec files."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

from efx_solver.errors import InputError, quote
from efx_verify.formats.documents import unknown_name
from efx_verify.prover.spec_files import statement_of_part, statements_in
from efx_verify.spec import memo
from efx_verify.spec.elaborator import Elaborator
from efx_verify.spec.ir import PartIR
from efx_verify.spec.libraries import Installed
from efx_verify.spec.statements import AS_WRITTEN, REPAIRED, Part, Reading, Statement
from efx_verify.usercode.imports import fresh_imports


@dataclass(frozen=True)
class Subject:
    """One statement in one reading, as plain data."""

    name: str
    reading: Reading
    parts: Mapping[str, PartIR]
    #: For each repair of the statement that this reading leaves out: the parts as they are with
    #: every repair but that one.
    gaps: Mapping[str, Mapping[str, PartIR]]
    #: Whether the reading leaves out a repair of this statement or of one that it relies on. If
    #: so, no proof is expected.
    is_flawed: bool
    #: False where the statement is known to say the same in every reading.
    readings_differ: bool = True

    @property
    def title(self) -> str:
        """Its name, with the reading if that matters."""
        return f"{self.name} ({self.reading.name})" if self.readings_differ else self.name

    @classmethod
    def of(
        cls,
        statement: Statement,
        reading: Reading,
        elaborator: Elaborator | None = None,
        name: str = "",
    ) -> "Subject":
        """Read a statement. `name` is what its results are called, if not by its own name."""
        elaborator = elaborator or Elaborator()
        parts = elaborator.read(statement, reading).ir
        gaps = {
            repair.name: elaborator.read(
                statement, Reading("repaired", frozenset([repair.name]))
            ).ir
            for repair in statement.repairs
            if not reading.has(repair)
        }
        repairs = (repair for each in _with_dependencies([statement]) for repair in each.repairs)
        is_flawed = not all(map(reading.has, repairs))
        return cls(name or statement.name, reading, parts, gaps, is_flawed)


class Catalogue:
    """The statements that one call of `prove` asks for, and the elaborator of that call."""

    def __init__(self, requests: Sequence[object], libraries: Sequence[str] = ()) -> None:
        """Find the names, spec files, spec objects and libraries, or else the default ones."""
        self.elaborator = Elaborator()
        #: By the names of their results.
        self.chosen: dict[str, Statement] = {}
        requests = [os.fspath(each) if isinstance(each, os.PathLike) else each for each in requests]
        self.files = [each for each in requests if isinstance(each, str) and each.endswith(".py")]
        self._parts_memo: memo.Memo = {}
        self._read_objects(requests)
        with fresh_imports():
            self.installed = Installed()
            # A misspelt name is reported before any file is run.
            resolved = [self._resolve(request) for request in requests]
            resolved += [each for name in libraries for each in self.installed.in_library(name)]
            if libraries and not resolved:
                raise InputError(f"there are no statements in {', '.join(map(quote, libraries))}")
            for request in dict.fromkeys(resolved or self.installed.default):
                for statement in self._statements(request):
                    self._add(self.chosen, statement)

    def name(self, statement: Statement) -> str:
        """Return what a statement is called in results and traces."""
        return self.installed.name(statement)

    def with_dependencies(self) -> dict[str, Statement]:
        """Return the chosen statements and all that they rely on, dependencies first."""
        ordered: dict[str, Statement] = {}
        for statement in _with_dependencies(self.chosen.values()):
            self._add(ordered, statement)
        return ordered

    def subject(self, statement: Statement, reading: Reading) -> Subject:
        """Return a statement in one reading, as plain data."""
        return Subject.of(statement, reading, self.elaborator, self.name(statement))

    def _read_objects(self, requests: Sequence[object]) -> None:
        """Read the spec objects now, while an `import` in them still gets the caller's module.

        Lone parts go first, since a statement's function may change what they say.
        """
        parts = [each for each in requests if isinstance(each, Part)]
        wrapped = [statement_of_part("part", part) for part in parts]
        Elaborator().read_together(wrapped, self._parts_memo)
        statements = _with_dependencies(each for each in requests if isinstance(each, Statement))
        for statement in statements:
            if not statement.is_pure:
                Subject.of(statement, AS_WRITTEN, self.elaborator)
                Subject.of(statement, REPAIRED, self.elaborator)

    def _resolve(self, request: object) -> str | Statement | Part:
        """The request, with an installed statement in the place of its name."""
        if not isinstance(request, str | Statement | Part):
            raise InputError(
                f"expected a name, a spec file, a @Lemma, a Contract, a Route or a @statement, "
                f"found a {type(request).__name__}"
            )
        if not isinstance(request, str) or request.endswith(".py"):
            return request
        found = self.installed.matching(request)
        if not found:
            raise unknown_name((), "statement", request, self.installed.all_names())
        if len(found) > 1:
            raise InputError(
                f"several libraries have a statement {quote(request)}; "
                f"write one of {', '.join(found.values())}"
            )
        return next(iter(found))

    def _statements(self, request: str | Statement | Part) -> list[Statement]:
        if isinstance(request, str):
            return statements_in(request, self.elaborator, self.installed)
        if isinstance(request, Statement):
            return [request]
        stem = getattr(getattr(request, "algorithm", request), "name", "route")
        names = (stem if k == 1 else f"{stem}-{k}" for k in count(1))
        statement = statement_of_part(
            next(name for name in names if name not in self.chosen), request
        )
        self.elaborator.read_together([statement], self._parts_memo)
        return [statement]

    def _add(self, statements: dict[str, Statement], statement: Statement) -> None:
        name = self.name(statement)
        if (first := statements.setdefault(name, statement)) is not statement:
            raise InputError(
                f"{statement._place}: two statements are called {quote(name)}, the first at "
                f"{first._place}; rename one"
            )


def _with_dependencies(statements: Iterable[Statement]) -> list[Statement]:
    """Return the statements and all that they rely on, in topological order."""
    ordered: dict[Statement, None] = {}
    for statement in statements:
        ordered |= dict.fromkeys([*_with_dependencies(statement.relies_on), statement])
    return list(ordered)
