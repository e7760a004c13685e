"""Finding the statements in a user's spec file.

A definition that would go unchecked is an error or gets a warning, so none is passed over in
silence.
"""

import ast
import re
import sys
import warnings
from collections import Counter, deque
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import redirect_stdout
from itertools import takewhile
from pathlib import Path
from types import ModuleType

from efx_solver.errors import InputError
from efx_verify.spec.claims import Contract, Route
from efx_verify.spec.definitions import (
    Definition,
    require_no_changes,
    tracking_unused,
    unchecked_definitions,
)
from efx_verify.spec.elaborator import Elaborator
from efx_verify.spec.errors import SourceLine, SpecError, reporting_errors_at
from efx_verify.spec.lemmas import Claim, Lemma
from efx_verify.spec.programs import Algorithm
from efx_verify.spec.statements import AS_WRITTEN, REPAIRED, Library, Part, Statement
from efx_verify.usercode.closure_snapshot import HARMLESS_ITERATORS, is_users_object
from efx_verify.usercode.imports import fresh_imports
from efx_verify.usercode.loading import require_readable

#: The error for each kind of definition that a file makes and that nothing would check.
_UNCHECKED: dict[type, str] = {
    Claim: "only the Claim that a @Lemma returns is checked; move this one into a @Lemma",
    **{
        kind: f"this {kind.__name__} is defined twice, or kept where it would not be checked; "
        "give it a name of its own at the top of the file"
        for kind in (Lemma, Contract, Route, Statement)
    },
}


def statements_in(
    path: str, elaborator: Elaborator, installed: Container[Statement], aliases: bool = False
) -> list[Statement]:
    """Run a spec file, and return its statements, with one more for each part that is in none.

    With `aliases`, a lemma that has a name of its own also comes under that of its variable, which
    a saved trace may have.
    """
    require_readable(path)
    earlier = unchecked_definitions()
    with fresh_imports() as imports, redirect_stdout(sys.stderr), reporting_errors_at(path):
        with tracking_unused() as unused:
            module = imports.load(path)
            named = _named(module)
            require_no_changes(skipping=earlier)
            at_the_top = set(unused)
            found = [each for each in named.values() if isinstance(each, Statement)]
            found = [statement for statement in found if statement not in installed]
            for statement in found:
                elaborator.read(statement, AS_WRITTEN)  # so that a listing shows an error too
            used = [
                part for each in found for part in elaborator.read(each, REPAIRED).written.values()
            ]
            alone = [name for name in named if _stands_alone(named[name], module, used)]
            lone = _result_names(alone, named, found)
            lone |= {name: name for name in alone if aliases}
            found += _read_alone(lone, named, elaborator)
        if lone and elaborator.side_effect:
            # Reading a statement has changed the file's variables. Run the file afresh, so that
            # the lone parts say what the file says.
            with tracking_unused():
                named = _named(imports.run_file(path))
                found[-len(lone) :] = _read_alone(lone, named, elaborator)
    _require_decorators(path)
    for key, each in unused.items():
        file = Path(each._place.file)
        kind = type(each)
        is_own = each._place.file == module.__file__
        if is_own and key in at_the_top and kind in _UNCHECKED:
            raise SpecError(each._place, _UNCHECKED[kind])
        is_near = each._home == module.__file__ and file.parent == Path(each._home).parent
        if (is_own or is_near) and kind in (*_UNCHECKED, Algorithm):
            _warn(each._place, f"this {kind.__name__} is part of nothing that is checked")
    if not found:
        raise InputError(f"{path}: it defines no @Lemma, Contract, Route or @statement")
    return found


def _stands_alone(candidate: Statement | Part, module: ModuleType, used: Container[Part]) -> bool:
    """Return whether a definition is a part that no statement of the file uses."""
    # A lemma of another file is imported to be cited, and is proved where it is.
    is_ours = _is_made_by(module, candidate) or not isinstance(candidate, Lemma)
    return isinstance(candidate, Part) and is_ours and candidate not in used


def _result_names(
    variables: Sequence[str], named: Mapping[str, Statement | Part], others: Sequence[Statement]
) -> dict[str, str]:
    """Return these parts' variables by their results' names: a lemma's own, unless it is taken."""
    parts = ((variable, named[variable]) for variable in variables)
    own = {v: part.name for v, part in parts if isinstance(part, Lemma) and part._has_own_name}
    uses = Counter([*own.values(), *variables, *(statement.name for statement in others)])
    return {own[v] if v in own and uses[own[v]] == 1 else v: v for v in variables}


def _read_alone(
    names: Mapping[str, str], named: Mapping[str, Statement | Part], elaborator: Elaborator
) -> list[Statement]:
    """Return a statement for each of these parts, read together so that a lemma is read once."""
    statements = [
        statement_of_part(name, part)
        for name, variable in names.items()
        if isinstance(part := named[variable], Part)
    ]
    elaborator.read_together(statements, {})
    return statements


def _is_made_by(module: ModuleType, candidate: Definition) -> bool:
    return module.__file__ in (candidate._home, candidate._place.file)


def _named(module: ModuleType) -> dict[str, Statement | Part]:
    """Return the statements and parts by name: the file's variables, then what containers hold."""
    waiting = [(name, candidate, False) for name, candidate in vars(module).items()]
    named: dict[str, Statement | Part] = {}
    seen = {id(vars(module).get("__builtins__"))}
    for name, candidate, is_inside in waiting:
        if id(candidate) in seen:
            continue
        seen.add(id(candidate))
        if not isinstance(candidate, Statement | Part):
            waiting += [(f"{name}-{key}", part, True) for key, part in _contents(candidate)]
        elif not is_inside or _is_made_by(module, candidate):
            name = name.strip("_").lower().replace("_", "-")
            if name in named:
                raise SpecError(
                    candidate._place, f"two definitions are both called {name}; rename one"
                )
            named[name] = candidate
    return named


def _contents(candidate: object) -> Iterator[tuple[object, object]]:
    """Yield the keys and members of a container, class or user's object."""
    if isinstance(candidate, dict):
        yield from candidate.items()
    elif isinstance(candidate, list | tuple | deque):
        yield from enumerate(candidate, 1)
    elif isinstance(candidate, set | frozenset):
        members = (member for member in candidate if isinstance(member, Definition))
        yield from enumerate(sorted(members, key=lambda member: member._place), 1)
    elif isinstance(candidate, Library):
        yield from enumerate(candidate.statements, 1)
    elif isinstance(candidate, Iterator) and not isinstance(candidate, HARMLESS_ITERATORS):
        yield from enumerate(takewhile(lambda each: isinstance(each, Definition), candidate), 1)
    elif is_users_object(candidate):
        yield from getattr(candidate, "__dict__", {}).items()
    elif isinstance(candidate, staticmethod):
        yield "static", candidate.__func__


def _warn(place: SourceLine, problem: str) -> None:
    warnings.warn(f"{place}: {problem}", stacklevel=1)


def statement_of_part(name: str, part: Part) -> Statement:
    """Return a statement whose only part is this lemma, contract or route."""
    summary = "a route"
    if isinstance(part, Lemma):
        summary = part.function.__doc__ or ""
    elif isinstance(part, Contract):
        summary = f"a contract for algorithm {part.algorithm.name}"
    statement = Statement(name, summary.strip().partition("\n")[0], lambda reading: {name: part})
    vars(statement)["_place"] = part._place
    return statement


def _require_decorators(path: str) -> None:
    """Raise or warn if a function makes a claim, has no decorator, and is never called."""
    tree = ast.parse(Path(path).read_bytes())
    guarded = [node for node in tree.body if ast.unparse(node).startswith("if __name__ == ")]
    running = (node for top in tree.body if top not in guarded for node in ast.walk(top))
    mentioned = {node.id for node in running if isinstance(node, ast.Name)}
    for block in guarded:
        if re.search(r"Lemma|(Contract|Route|statement)\(", ast.unparse(block)):
            _warn(SourceLine(path, block.lineno), "this block does not run, so it is not checked")
    for function in tree.body:
        if (
            not isinstance(function, ast.FunctionDef)
            or function.decorator_list
            or function.name in mentioned
        ):
            continue
        calls = (node.func for node in ast.walk(function) if isinstance(node, ast.Call))
        made = {ast.unparse(callee).rpartition(".")[2] for callee in calls}
        place = SourceLine(path, function.lineno)
        nests = any(isinstance(node, ast.FunctionDef) for node in function.body)
        if "Claim" in made and "Lemma" not in made and not nests:
            raise SpecError(place, f"{function.name} makes a Claim that nothing checks; add @Lemma")
        if made & {"Claim", "Lemma", "Contract", "Route"} or _takes_a_reading(function):
            _warn(place, f"nothing calls {function.name}, so it is not checked")


def _takes_a_reading(function: ast.FunctionDef) -> bool:
    return [parameter.arg for parameter in function.args.args] == ["reading"]
