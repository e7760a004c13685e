"""The values that an example gives to the names in a spec, as data and as text.

These are a lemma's parameters, a claim's free symbols and variables, and the choices of a move.
"""

from collections.abc import Mapping
from typing import Any

from efx_verify.kernel.model import Family
from efx_verify.kernel.terms import Agent, Agents, Bundle, Bundles, Cycle, Set
from efx_verify.semantics.evaluator import Bindings
from efx_verify.semantics.explain import value_text
from efx_verify.semantics.world import Snapshot, World
from efx_verify.spec.ir import PartIR, SymbolKind, symbols_of, variables_of

#: By each name, its kind and its value in a world's indices. A Python constant has no kind.
Values = dict[str, tuple[SymbolKind | None, Any]]


def parameter_values(part: PartIR, world: World, symbols: Bindings, start: Snapshot) -> Values:
    """Return a lemma's state and parameters in their order, then the free symbols and variables.

    Any value will do for one that the failure does not depend on, so it gets the first.
    """
    origin = part.origin
    values: Values = {}
    if origin.parameters is not None:
        values[origin.state] = Family, start.held
    kinds: dict[str, SymbolKind] = {x.data: type(x) for x in origin.parameters or ()}
    for name, kind in (kinds | symbols_of([part])).items():
        values[name] = kind, symbols.get(name, _first_value(world, kind))
    for v in variables_of([part]):
        values[v.name] = v.kind, dict(start.variables).get(v.name, _first_value(world, v.kind))
    return values | {name: (None, constant) for name, constant in origin.constants.items()}


def _first_value(world: World, kind: SymbolKind) -> Any:
    if kind is Family:
        return world.empty.held
    if kind is Cycle:
        return (0,)
    return frozenset() if issubclass(kind, Set) else 0


def as_data(world: World, values: Values) -> dict[str, Any]:
    """Return the values for JSON: agents by name, and bundles or sets of them by their goods."""

    def data(kind: SymbolKind | None, value: Any) -> Any:
        if kind is Family:
            shares = zip(world.agent_names, value, strict=True)
            return {agent: data(Bundles, share) for agent, share in shares}
        if kind is Agent:
            return world.agent_names[value]
        if kind in (Agents, Cycle):
            return [world.agent_names[i] for i in (value if kind is Cycle else sorted(value))]
        return world.goods_in([value] if kind is Bundle else value) if kind else value

    return {name: data(*entry) for name, entry in values.items()}


def as_text(world: World, values: Values) -> dict[str, str]:
    """Return the values in words, which show how the goods are bundled."""

    def text(kind: SymbolKind | None, value: Any) -> str:
        if kind is None:
            return repr(value)
        if issubclass(kind, Family):
            shares = zip(world.agent_names, value, strict=True)
            return f"({', '.join(f'{agent} {text(Bundles, share)}' for agent, share in shares)})"
        return value_text(world, kind, value)

    return {name: text(*entry) for name, entry in values.items()}


def in_one_line(texts: Mapping[str, str]) -> str:
    """Return names with their values, as in "i = a, b = g1"."""
    return ", ".join(f"{name} = {text}" for name, text in texts.items())
