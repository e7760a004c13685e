"""Finding statements: in the installed libraries by name, and in users' spec files."""

import ast
from collections.abc import Iterator, Sequence
from pathlib import Path

from efx_solver.errors import InputError, quote
from efx_verify.formats.documents import first_repeat, unknown
from efx_verify.proofs.obligations import obligations, units
from efx_verify.spec.claims import Contract, Lemma
from efx_verify.spec.statements import AS_WRITTEN, REPAIRED, Reading, Statement, libraries
from efx_verify.usercode import blaming, load_module


def installed() -> list[Statement]:
    return [statement for library in libraries() for statement in library.statements]


def statements_in(path: str) -> list[Statement]:
    """The file's statements, and its lemmas and contracts that are part of none."""
    module = load_module(path)
    if twice := first_repeat(_defined_names(path)):
        raise InputError(f"{path}: {twice} is defined twice, so the first would not be checked")
    with blaming(path):
        things = vars(module).items()
        found = [s for _, s in things if isinstance(s, Statement) and s not in installed()]
        used = [part for s in found for part in s.parts(REPAIRED).values()]
        for name, thing in things:
            ours = isinstance(thing, Lemma) and thing.function.__module__ == module.__name__
            if (ours or isinstance(thing, Contract)) and thing not in used:
                found.append(_alone(name.strip("_").lower().replace("_", "-"), thing))
        for statement in found:
            for reading in (AS_WRITTEN, REPAIRED):
                fingerprint(statement, reading)  # so that a mistake shows now, with its line
    if not found:
        raise InputError(f"{path}: it defines no @Lemma, Contract or @statement")
    return found


def _defined_names(path: str) -> Iterator[str]:
    for node in ast.parse(Path(path).read_bytes()).body:
        if isinstance(node, ast.FunctionDef) and node.decorator_list:
            yield node.name
        elif isinstance(node, ast.Assign) and ast.unparse(node.value).partition("(")[0].endswith(
            "Contract"
        ):
            yield ast.unparse(node.targets[0])


def _alone(name: str, part: Lemma | Contract) -> Statement:
    summary = (part.function.__doc__ or "") if isinstance(part, Lemma) else ""
    return Statement(name, summary.strip().partition("\n")[0], lambda reading: {name: part})


def fingerprint(statement: Statement, reading: Reading) -> object:
    """Equal for two readings in which the statement says the same."""
    parts = statement.parts(reading)
    if not parts:
        raise TypeError(f"the statement {statement.name} has no parts")
    return {
        name: [obligation.key for unit in units(part) for obligation in obligations(unit)]
        for name, part in parts.items()
    }


def select(requests: Sequence[str]) -> dict[str, Statement]:
    """By name. No request means everything that is installed."""
    known = {statement.name: statement for statement in installed()}
    chosen: dict[str, Statement] = {}
    for request in requests:
        if not request.endswith(".py") and request not in known:
            raise unknown((), "statement", request, known)
    for request in dict.fromkeys(requests):
        for statement in statements_in(request) if request.endswith(".py") else [known[request]]:
            if chosen.setdefault(statement.name, statement) is not statement:
                raise InputError(f"two statements are called {quote(statement.name)}")
    return chosen if requests else known


def with_dependencies(statements: Sequence[Statement]) -> dict[str, Statement]:
    """Each statement comes after those that it relies on."""
    ordered: dict[str, Statement] = {}
    for statement in statements:
        for each in (*with_dependencies(statement.relies_on).values(), statement):
            if ordered.setdefault(each.name, each) is not each:
                raise InputError(f"two statements are called {quote(each.name)}")
    return ordered
