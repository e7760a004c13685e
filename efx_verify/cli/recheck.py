"""`efx recheck`: its options, and what it prints."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from efx_solver.errors import InputError
from efx_verify.answers.output import VERDICT_STYLES, exit_code, print_json, say, show_saved
from efx_verify.api.recheck import recheck_certificate
from efx_verify.cli import options
from efx_verify.cli.help import OUTPUT
from efx_verify.model.verdicts import Verdict

if TYPE_CHECKING:
    from efx_verify.recheck.certificates import RecheckResult


def recheck(
    certificate: Annotated[str, typer.Argument(help="A file that efx hunt --certificates saved.")],
    lean: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="If it is confirmed, write a proof in Lean here.",
            rich_help_panel=OUTPUT,
        ),
    ] = None,
    timeout: options.SearchTime = 600,
    jobs: options.Jobs = None,
    verbose: options.VerboseLog = 0,
    as_json: options.Json = False,
) -> None:
    """Confirm a hunt's certificate with a second solver.

    The formula is built by separately written code, so a fault in the hunt's encoding would show.
    If there are regions, each must be confirmed, and together they must cover every profile.
    For a hunt with --given, every allocation is tried.
    """
    if as_json and lean == "-":
        raise InputError("--json and --lean - would both write to standard output")
    result = recheck_certificate(certificate, lean=lean, timeout=timeout, jobs=jobs)
    if as_json:
        print_json({key: x for key, x in asdict(result).items() if lean or "lean" not in key})
    elif result.lean == "-":
        pass  # the proof is the output
    elif Verdict(result.verdict) == Verdict.HOLDS:
        say(_confirmation(result), "bold green")
    else:
        say(f"Not confirmed ({result.verdict}): {result.reason}", VERDICT_STYLES[result.verdict])
    if result.lean_reason and not as_json:
        say(f"No Lean file: {result.lean_reason}.")
    if result.lean and result.lean != "-":
        show_saved([result.lean])
    raise typer.Exit(exit_code([result.verdict]))


def _confirmation(result: "RecheckResult") -> str:
    """Return the sentences that say what a confirmed certificate covers."""
    from efx_verify.recheck.certificates import profile_in_words

    limits = [f"{_listed(goods)} are interchangeable" for goods in result.kinds]
    limits += [f"{_listed(agents)} have the same valuation" for agents in result.alike]
    profile = profile_in_words(result.valuations, result.items)
    if limits:
        profile += f" in which {', and '.join(limits)}"
    if result.entitlements:
        profile += f", with the entitlements {_listed(list(map(str, result.entitlements)))}"
    if result.given:
        complete = "" if result.unallocated else "complete "
        finding = f"every {complete}allocation that meets {result.given} meets {result.claim}"
    else:
        noun = "orientations" if result.claim == "orientation" else "allocations"
        meets = "is EFX" if result.claim in ("efx", "orientation") else f"meets {result.claim}"
        renamed = "agents and goods" if result.splits else "parallel goods"
        finding = f"one of these {result.allocations:,} {noun} {meets}, up to renaming {renamed}"
    sentences = [f"Confirmed by {result.solver}: for every {profile}, {finding}."]
    if result.unallocated:
        leaves = "This covers those that leave" if result.given else "Each leaves"
        sentences.append(f"{leaves} at most {result.unallocated} of the goods unallocated.")
    if result.regions > 1:
        sentences.append(f"Its {result.regions:,} regions together cover all those profiles.")
    if limits:
        sentences.append("It says nothing of other profiles.")
    if result.goods is None:
        sentences.append('It covers any number of goods in each group marked "any".')
    return " ".join(sentences)


def _listed(names: list[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}"
