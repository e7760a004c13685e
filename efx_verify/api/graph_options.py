"""The options that choose the graphs of `hunt` and `test`, in Python and on the command line.

To add one, give `GraphSelection` a field and `GraphOptions` an entry. The keywords of both
functions, their docstrings and range checks, and the flags of both commands follow from these.
"""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from typing import Annotated, Any, NamedTuple, TypedDict, TypeVar, cast, get_args

from efx_solver.errors import InputError
from efx_solver.instance import ItemKind
from efx_verify.api.options import require_choice, require_whole
from efx_verify.families.selection import GraphSelection
from efx_verify.formats.files import Source
from efx_verify.model.shapes import MAX_GOODS, GoodCount
from efx_verify.model.valuation_classes import MIXED_CLASSES, ValuationClass

F = TypeVar("F", bound=Callable[..., object])
#: The largest value of a whole-number option that has no limit of its own.
_MOST = 1000


class _Default(str):
    """An option's default, which can be told from the same word when a user gives it."""


#: The default of `valuations`. It stands for the widest class, which for mixed items is additive.
WIDEST_CLASS = cast(ValuationClass, _Default("monotone"))


class Option(NamedTuple):
    """An option's help text, and its range if it is a whole number."""

    help: str
    least: int | None = None
    most: int | None = None


class GraphOptions(TypedDict, total=False):
    """The keywords that choose a family of graphs. Their defaults are in `GraphSelection`."""

    agents: Annotated[
        int | None, Option("Take every connected multigraph on exactly this many agents.", 2, 64)
    ]
    parallel: Annotated[
        GoodCount | None,
        Option(
            "Allow at most this many goods between two agents, in place of one. "
            "A hunt also takes any.",
            1,
            100,
        ),
    ]
    ends: Annotated[
        int | None,
        Option(
            "Take hypergraphs, in which a good has from two to this many ends. The limit on "
            "parallel goods is then for each set of ends.",
            2,
            64,
        ),
    ]
    graph6: Annotated[
        Source | None,
        Option(
            "Read the graphs from this file, in graph6, sparse6 or the text of multig -T. "
            "A dash means standard input."
        ),
    ]
    goods: Annotated[
        int | None,
        Option(
            "Keep the graphs with exactly this many goods. If the only other choice is the number "
            "of agents, every agent values every good.",
            1,
            MAX_GOODS,
        ),
    ]
    max_goods: Annotated[int | None, Option("Keep the graphs with at most this many goods.", 1)]
    bipartite: Annotated[
        bool, Option("Keep only the bipartite graphs, or the hypergraphs that are 2-colourable.")
    ]
    girth: Annotated[
        int | None,
        Option(
            "Keep the graphs with no cycle, or hypergraphs with no Berge cycle, shorter than this.",
            3,
        ),
    ]
    neighbours: Annotated[
        int | None, Option("Keep the graphs in which no agent has more neighbours than this.", 1)
    ]
    items: Annotated[
        ItemKind,
        Option(
            "Take the items to be goods, chores, or mixed: of either sign, and additive. For "
            "chores, the valuation class is that of the costs."
        ),
    ]
    entitlements: Annotated[
        Any,
        Option(
            "Give the agents these weights, as in 2,1 or a=2,b=1. Each graph of a range is taken "
            "with every way to give them out."
        ),
    ]


#: Each option's type and description, by its name.
GRAPH_OPTIONS: Mapping[str, tuple[object, Option]] = {
    name: get_args(hint) for name, hint in GraphOptions.__annotations__.items()
}


def select_graphs(graph: object, options: GraphOptions) -> GraphSelection:
    """Return the selection that a call asks for, after checking its names and numbers."""
    for name in options:
        if name not in GRAPH_OPTIONS:
            raise TypeError(f"got an unexpected keyword argument {name!r}")
    selection = GraphSelection(graph, **options)
    require_choice("items", selection.items, get_args(ItemKind))
    for name, given in selection.sizes.items():
        _, option = GRAPH_OPTIONS[name]
        require_whole(name, given, option.least or 0, option.most or _MOST)
    return selection


def select_class(valuations: ValuationClass, items: ItemKind) -> ValuationClass:
    """Return the valuation class that a call asks for. It must have a meaning for the items."""
    require_choice("valuations", valuations, get_args(ValuationClass))
    if isinstance(valuations, _Default):
        return MIXED_CLASSES[0] if items == "mixed" else "monotone"
    if items == "mixed" and valuations not in MIXED_CLASSES:
        raise InputError(
            f"{valuations} valuations have no meaning for mixed items, which are additive with "
            f"values of either sign; choose {' or '.join(MIXED_CLASSES)}"
        )
    return valuations


def spell_out(function: F, annotations: Mapping[str, object]) -> F:
    """Put a keyword for each graph option in the place of `**graph_options` in the signature.

    Only `inspect.signature` sees this, and so `help` and Typer do. Calls are as before.
    """
    signature, defaults = inspect.signature(function), GraphSelection()
    *own, _ = signature.parameters.values()
    keyword_only = inspect.Parameter.KEYWORD_ONLY
    added = [
        inspect.Parameter(name, keyword_only, default=getattr(defaults, name), annotation=hint)
        for name, hint in annotations.items()
    ]
    positional = [each for each in own if each.kind != keyword_only]
    parameters = [*positional, *added, *own[len(positional) :]]
    vars(function)["__signature__"] = signature.replace(parameters=parameters)
    return function


def with_graph_keywords(function: F) -> F:
    """Show the graph options in a public function's signature and at the end of its docstring."""
    lines = [
        textwrap.fill(
            f"{name}: {option.help}", 96, initial_indent="    ", subsequent_indent=" " * 8
        )
        for name, (_, option) in GRAPH_OPTIONS.items()
    ]
    heading = "These arguments choose a family of graphs in place of `graph`, and the setting:"
    function.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), "", heading, *lines])
    return spell_out(function, {name: hint for name, (hint, _) in GRAPH_OPTIONS.items()})
