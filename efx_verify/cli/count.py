"""`efx count`: its options, and how it prints the number."""

from dataclasses import asdict

import typer

from efx_verify.answers.output import Exit, print_json, say, sought, what_was_read
from efx_verify.api import count as api
from efx_verify.api.instance import load
from efx_verify.api.options import read_goal
from efx_verify.cli import options


def count(
    instance: options.InstanceFile,
    orientation: options.Orientation = False,
    claim: options.Claim = "efx",
    unallocated: options.Unallocated = 0,
    timeout: options.SearchTime = 60,
    layout: options.Layout = None,
    columns: options.Columns = None,
    categories: options.Categories = None,
    costs: options.Costs = False,
    entitlements: options.Entitlements = None,
    verbose: options.VerboseLog = 0,
    as_json: options.Json = False,
) -> None:
    """Count the complete EFX allocations, or those that meet a claim.

    The exit code is 1 if there are none, and 3 if the time runs out.
    """
    loaded = load(
        instance,
        layout=layout,
        categories=categories,
        columns=columns,
        costs=costs,
        entitlements=entitlements,
    )
    result = api.count(
        loaded, orientation=orientation, timeout=timeout, claim=claim, unallocated=unallocated
    )
    wanted = sought(read_goal(claim, orientation, unallocated), True, loaded.item_noun)
    if not as_json:
        say(what_was_read(loaded))
    if as_json:
        print_json(asdict(result))
    elif result.count is None:
        say(f"Undecided: the time limit was reached after {result.at_least} {wanted}.", "yellow")
    else:
        say(f"The number of {wanted} is {result.count}.")
    if result.count is None:
        raise typer.Exit(Exit.UNDECIDED)
    raise typer.Exit(Exit.HOLDS if result.count else Exit.VIOLATED)
