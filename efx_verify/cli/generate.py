"""`efx generate`: its options."""

from random import Random
from typing import Annotated, Any, Literal

import typer

from efx_solver.errors import InputError
from efx_solver.exact import exact, to_json
from efx_solver.instance import ItemKind
from efx_verify.answers.output import emit
from efx_verify.cli import options
from efx_verify.cli.help import GRAPHS, VALUES
from efx_verify.families import large_instances
from efx_verify.families.random_instances import ValueStyle
from efx_verify.formats.documents import dumps
from efx_verify.formats.entitlements import read_option
from efx_verify.formats.instances import FORMAT_WITH_SETTING


def generate(
    family: Annotated[large_instances.GraphFamily, typer.Argument(help="The kind of graph.")],
    goods: Annotated[
        int,
        typer.Option(
            min=1, max=5_000_000, metavar="N", help="Make this many goods.", rich_help_panel=GRAPHS
        ),
    ] = 30,
    agents: Annotated[
        int | None,
        typer.Option(
            min=2,
            max=5_000_000,
            metavar="N",
            help="Make this many agents. By default their number follows from that of the goods.",
            rich_help_panel=GRAPHS,
        ),
    ] = None,
    kind: Annotated[
        Literal["additive", "budget", "xos", "bundles"],
        typer.Option(help="Give every agent this kind of valuation.", rich_help_panel=VALUES),
    ] = "additive",
    values: Annotated[
        ValueStyle,
        typer.Option(
            help="Draw the values from 0 to 3 (ties), or from a heavy-tailed distribution (heavy).",
            rich_help_panel=VALUES,
        ),
    ] = "heavy",
    items: Annotated[
        ItemKind,
        typer.Option(
            help="Make goods, chores with such costs, or additive values of random sign (mixed).",
            rich_help_panel=VALUES,
        ),
    ] = "goods",
    entitlements: Annotated[
        str | None,
        typer.Option(
            metavar="WEIGHTS",
            help="Give the agents these entitlements, as in 2,1,1, or with the word random, whole "
            "numbers from 1 to 9.",
            rich_help_panel=VALUES,
        ),
    ] = None,
    seed: Annotated[
        int,
        typer.Option(
            metavar="N",
            help="Seed the random choices. The same seed gives the same instance.",
            rich_help_panel=VALUES,
        ),
    ] = 0,
    output: options.Output = None,
) -> None:
    """Write a seeded random instance as JSON."""
    if items == "mixed" and kind != "additive":
        raise InputError(f"mixed items must have additive values, so they take no --kind {kind}")
    document = large_instances.generate(family, goods, agents, kind, values, seed)
    if items != "goods" or entitlements is not None:
        document = _in_setting(
            document, items, kind == "additive", entitlements, Random(f"signs {seed}")
        )
    emit(dumps(document), output)


def _in_setting(
    document: dict[str, Any],
    items: ItemKind,
    is_additive: bool,
    entitlements: str | None,
    rng: Random,
) -> dict[str, Any]:
    """Return an instance of goods with signs for its values, and with entitlements."""
    valuations = document["valuations"]
    if items != "goods" and is_additive:
        signs = [-1] if items == "chores" else [-1, 1]
        valuations = {
            agent: {item: to_json(rng.choice(signs) * exact(value)) for item, value in own.items()}
            for agent, own in valuations.items()
        }
    elif items == "chores":
        valuations = {agent: {"costs": own} for agent, own in valuations.items()}
    setting: dict[str, Any] = {"format": FORMAT_WITH_SETTING, "items": items}
    if entitlements == "random":
        setting["entitlements"] = {agent: rng.randint(1, 9) for agent in valuations}
    elif entitlements is not None:
        weights = read_option(entitlements, valuations)
        setting["entitlements"] = {agent: to_json(weight) for agent, weight in weights.items()}
    return setting | {"goods": document["goods"], "valuations": valuations}
