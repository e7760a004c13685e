"""Programs are written against these names. public-surface.txt may grow, and loses no line."""

import dataclasses
import inspect
from pathlib import Path
from typing import get_args

import typer

import efx_verify
from efx_verify import spec, strategies
from efx_verify.cli import app

PINNED = Path(__file__).with_name("public-surface.txt")
#: The methods and attributes that the docs name. A result's attributes are its fields.
MEMBERS = {
    "Instance": "ends value",
    "State": "worth unallocated unallocated_at in_play give give_each retire unless rotate assign",
    "Cycle": "agents next previous",
    "Formula": "called because",
    "Agent": "named",
    "Bundle": "named",
    "Agents": "named of has where is_empty",
    "Bundles": "named of has where is_empty",
    "Reading": "has",
}


def parameters(name, function):
    """A line for each, with its place, so that one more at the end is no change."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        is_plain = isinstance(parameter.default, int | float | str | None)
        default = f" = {parameter.default!r}" if is_plain else " = ..."
        where = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else place
        stars = "*" * (parameter.kind is parameter.VAR_POSITIONAL)
        has_default = parameter.default is not parameter.empty
        yield f"{name}({where}: {stars}{parameter.name}{default * has_default})"


def python_surface():
    for module in (efx_verify, spec, strategies):
        for short in module.__all__:
            name, thing = f"{module.__name__}.{short}", getattr(module, short)
            yield name
            if module is efx_verify and dataclasses.is_dataclass(thing):
                yield from (f"{name}.{field.name}" for field in dataclasses.fields(thing))
            elif inspect.isfunction(thing) or (module is spec and "__init__" in vars_of(thing)):
                yield from parameters(name, thing)
            for member in MEMBERS.get(short, "").split():
                yield f"{name}.{member}"
                if callable(method := getattr(thing, member)):
                    yield from parameters(f"{name}.{member}", method)


def vars_of(thing):
    return vars(thing) if isinstance(thing, type) else {}


def command_surface():
    callbacks = {each.callback.__name__: each.callback for each in app.registered_commands}
    for name, command in typer.main.get_command(app).commands.items():
        declared = inspect.signature(callbacks[name], eval_str=True).parameters
        for parameter in command.params:
            hint = declared[parameter.name].annotation
            for flag in parameter.opts:
                yield f"efx {name} {flag} = {parameter.default!r}"
                yield from (f"efx {name} {flag} {word}" for word in words(hint))


def words(hint):
    """Those of a Literal, also inside a union."""
    return [
        w for part in get_args(hint) for w in ([part] if isinstance(part, str) else words(part))
    ]


def test_nothing_public_is_lost_or_added_by_accident():
    pinned = set(PINNED.read_text(encoding="utf-8").splitlines())
    found = {*python_surface(), *command_surface()}
    assert pinned - found == set(), "released programs would break"
    assert found - pinned == set(), f"if these are meant to be public, add them to {PINNED.name}"
