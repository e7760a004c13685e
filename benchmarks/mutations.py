"""The mutation operators: small changes to the source of a library's specs, made by rule."""

import ast
import copy
import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

_PAPER = ("assumptions", "cuts", "splits", "link", "observations", "remarks", "contracts")
_PAPER += ("turns", "near_non_envied", "matching", "two_cuts", "reduce_envy", "parking")
_GRAPHS = ("parts", "picking", "trading", "parking", "hypergraphs", "routes")
#: For each library, its package and the modules that say what it claims. The other modules hold
#: names, numbers and hints.
PACKAGES = {"paper": "efx_specs", "graphs": "efx_graphs"}
MODULES = {
    "paper": ["efx_verify.spec.properties", *(f"efx_specs.{name}" for name in _PAPER)],
    "graphs": [f"efx_graphs.{name}" for name in _GRAPHS],
}
#: A module's name in the shuffle, where it differs. Changing it draws another sample than the one
#: that survivors/paper.toml explains.
_HASHED_AS = {"assumptions": "setting"}
_ROLES = {
    **dict.fromkeys(["when", "choose"], "guard"),
    **dict.fromkeys(["given", "requires"], "hypothesis"),
    **dict.fromkeys(["then", "ensures", "always", "preserves"], "conclusion"),
}
#: The arguments and functions that only help the prover, and so are not mutated.
_NOT_SAID = {"by", "examples", "scope", "loops", "history", "decide"}
#: Their numbers and comparisons pick a spec, and are no part of it.
_SELECTORS = {"section", "theorem", "length"}
#: The comparison that each is mutated to.
_NEARBY = {ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt}
_NEARBY |= {ast.Eq: ast.NotEq, ast.NotEq: ast.Eq}
_SYMMETRIC = {"between", "all_of", "any_of", "iff", "Bundles.of", "Agents.of"}


@dataclass(frozen=True)
class Mutation:
    """One change to one expression. Its name quotes the source, so a rename changes it."""

    name: str
    library: str
    module: str
    #: definition, guard, move, hypothesis or conclusion.
    role: str
    #: The whole module, changed.
    source: str


def path_of(module: str) -> str:
    """Return the path of a module's source file."""
    found = find_spec(module)
    assert found and found.origin
    return found.origin


def mutations(seed: int, library: str = "paper") -> list[Mutation]:
    """Return all mutations, shuffled by their names so that an edit leaves the others in order."""
    found = [mutation for module in MODULES[library] for mutation in _mutations_of(library, module)]
    return sorted(found, key=lambda mutation: _position(seed, mutation.name))


def _position(seed: int, name: str) -> bytes:
    module, _, rest = name.partition(".")
    return hashlib.sha256(f"{seed} {_HASHED_AS.get(module, module)}.{rest}".encode()).digest()


def _mutations_of(library: str, module: str) -> Iterator[Mutation]:
    source = Path(path_of(module)).read_bytes()
    lines = source.splitlines(keepends=True)
    times = Counter[str]()
    for top in ast.parse(source).body:
        if isinstance(top, ast.FunctionDef):
            owner = top.name
        elif isinstance(top, ast.Assign):
            owner = ast.unparse(top.targets[0])
        else:
            continue
        for node, role in _expressions(top, "definition"):
            start = sum(map(len, lines[: node.lineno - 1])) + node.col_offset
            end = sum(map(len, lines[: (node.end_lineno or 0) - 1])) + (node.end_col_offset or 0)
            for change, new in _changes(node):
                name = f"{module.rpartition('.')[2]}.{owner}: {change}"
                times[name] += 1
                changed = source[:start] + f"({ast.unparse(new)})".encode() + source[end:]
                if times[name] > 1:
                    name += f" #{times[name]}"
                yield Mutation(name, library, module, role, changed.decode())


def _expressions(node: ast.AST, role: str) -> Iterator[tuple[ast.expr, str]]:
    """Yield each expression under a node that may be mutated, with its role in the spec."""
    if isinstance(node, ast.keyword | ast.FunctionDef):
        name = str(node.arg if isinstance(node, ast.keyword) else node.name)
        if name in _NOT_SAID:
            return
        if (name, role) != ("then", "move"):  # a move's `then` is its effect, and no conclusion
            role = _ROLES.get(name, role)
    if isinstance(node, ast.FunctionDef) and node.returns and ast.unparse(node.returns) == "Move":
        role = "move"
    if isinstance(node, ast.Compare) and _SELECTORS & set(_names(node)):
        return
    if isinstance(node, ast.expr):
        yield node, role
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.arguments) and child is not getattr(node, "returns", None):
            yield from _expressions(child, role)


def _names(node: ast.AST) -> Iterator[str]:
    return (each.id for each in ast.walk(node) if isinstance(each, ast.Name))


def _short(node: ast.AST) -> str:
    text = ast.unparse(node)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _with(node: ast.expr, **fields: object) -> ast.expr:
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _changes(node: ast.expr) -> Iterator[tuple[str, ast.expr]]:
    """Yield each change to a node: its description, and the expression that replaces the node."""
    match node:
        case ast.BinOp(left, ast.BitAnd() | ast.BitOr() | ast.Sub() as op, right):
            yield f"drop {_short(right)}", left
            if not isinstance(op, ast.Sub):
                yield f"drop {_short(left)}", right
        case ast.BinOp(ast.Constant(int(factor)), ast.Mult(), _):
            for other in (factor - 1, factor + 1):
                yield (
                    f"{other} for {factor} in {_short(node)}",
                    _with(node, left=ast.Constant(other)),
                )
        case ast.UnaryOp(ast.Invert(), operand):
            yield f"drop the ~ of {_short(node)}", operand
        case ast.Compare(left, [op], [right]) if type(op) in _NEARBY:
            new = _with(node, ops=[_NEARBY[type(op)]()])
            yield f"write {_short(new)}", new
            if not isinstance(op, ast.Eq | ast.NotEq):
                yield (
                    f"swap the sides of {_short(node)}",
                    _with(node, left=right, comparators=[left]),
                )
        case ast.List(members, ast.Load()):
            for member in members:
                rest = [other for other in members if other is not member]
                yield f"drop {_short(member)}", _with(node, elts=rest)
        case ast.Call(function, arguments):
            yield from _changed_calls(node, ast.unparse(function), arguments)


def _changed_calls(
    call: ast.expr, name: str, arguments: list[ast.expr]
) -> Iterator[tuple[str, ast.expr]]:
    for k, argument in enumerate(arguments):
        before, after = arguments[:k], arguments[k + 1 :]
        if name in ("all_of", "any_of"):
            yield f"drop {_short(argument)}", _with(call, args=[*before, *after])
        elif after and name not in _SYMMETRIC:
            new = _with(call, args=[*before, after[0], argument, *after[1:]])
            yield f"swap arguments {k + 1} and {k + 2} of {_short(call)}", new
        if isinstance(argument, ast.Constant) and type(argument.value) is int and name != "While":
            for other in (argument.value - 1, argument.value + 1):
                new = _with(call, args=[*before, ast.Constant(other), *after])
                yield f"{other} for {argument.value} in {_short(call)}", new
