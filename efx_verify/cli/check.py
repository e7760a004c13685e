"""`efx check`: its options, and how it prints who envies whom."""

from collections.abc import Mapping
from dataclasses import asdict
from fractions import Fraction
from typing import Annotated, Any, NoReturn

import typer

from efx_solver.exact import to_json
from efx_solver.instance import Instance
from efx_verify.answers.output import (
    Exit,
    at_most,
    complain,
    input_arguments,
    print_json,
    say,
    suggest,
    table,
    what_was_read,
)
from efx_verify.answers.transcript import is_recording, recording
from efx_verify.api import check as api
from efx_verify.api.instance import load
from efx_verify.api.options import require_numbers
from efx_verify.cli import options
from efx_verify.cli.file_order import instance_first
from efx_verify.cli.help import QUESTION
from efx_verify.formats.claims import notions_in
from efx_verify.formats.files import require_separate, write_text
from efx_verify.model.efx_check import CheckResult, lists_every_pair
from efx_verify.model.shortcomings import CHECKED_NOTIONS, describe_violation, name_of
from efx_verify.pictures.limits import is_drawable
from efx_verify.runtime.alarm import within
from efx_verify.runtime.deadline import Deadline

_STYLES = {"yes": "green", "no": "red"}
_MOST_SHOWN = 20


def check(
    instance: options.InstanceFile,
    allocation: Annotated[
        str,
        typer.Argument(
            help="The allocation, as JSON with each agent's goods, or as a table of agent,good "
            "rows. A trace gives the allocation at its end, and may be the instance too."
        ),
    ],
    claim: options.Claim = None,
    properties: Annotated[
        bool,
        typer.Option(
            "--properties",
            help="Also test the paper's Properties (1) to (4).",
            rich_help_panel=QUESTION,
        ),
    ] = False,
    partitions: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Test those properties with the bundles of this trace, or of any JSON object "
            "with the key partitions.",
            rich_help_panel=QUESTION,
        ),
    ] = None,
    timeout: options.TimeLimit = None,
    report: options.Report = None,
    layout: options.Layout = None,
    columns: options.Columns = None,
    allocation_columns: options.AllocationColumns = None,
    categories: options.Categories = None,
    costs: options.Costs = False,
    entitlements: options.Entitlements = None,
    verbose: options.VerboseLog = 0,
    as_json: options.Json = False,
) -> None:
    """Test whether an allocation is EFX, or meets a claim.

    The exit code is 0 if it does, even if some items are unallocated, and 1 if it does not.
    """
    require_separate([report], [instance, allocation, partitions])
    require_numbers(timeout=timeout)
    deadline = Deadline(timeout)
    instance, allocation = instance_first(instance, allocation)
    result = api.UNDECIDED
    # Standard input can be read only once.
    is_reused = properties or partitions or report
    shares: Any = allocation
    try:
        loaded = within(
            deadline,
            lambda: load(
                instance,
                layout=layout,
                categories=categories,
                columns=columns,
                costs=costs,
                entitlements=entitlements,
            ),
        )
        if is_reused or allocation_columns is not None:
            shares = within(
                deadline, lambda: api.load_shares(allocation, loaded, allocation_columns)
            )
        left = None if timeout is None else max(deadline.left, 0)
        result = api.check(loaded, shares, claim="efx" if claim is None else claim, timeout=left)
        answer = _as_json(result)
        if properties or partitions:
            section, verdicts = within(
                deadline, lambda: api.check_properties(loaded, shares, partitions)
            )
            answer |= {"section": section, "properties": list(map(asdict, verdicts))}
    except TimeoutError:
        _end_undecided(result, report, as_json)
    if result.holds is None:
        _end_undecided(result, report, as_json)
    if claim is None:
        del answer["holds"], answer["failures"]
        headline = f"The allocation is {'' if result.efx else 'not '}EFX"
    else:
        headline = f"The allocation {'meets' if result.holds else 'does not meet'} {claim}"
    is_partial_efx = claim is None and result.efx and not result.complete
    headline += ", but incomplete." if is_partial_efx else "."

    def show() -> None:
        say(what_was_read(loaded))
        say(headline, "bold green" if result.holds else "bold red")
        _show(loaded, result, claim)
        if "properties" in answer:
            _show_properties(answer, inferred=not partitions)

    if report:
        from efx_verify.pictures import marks, reports

        with recording() as printed:
            show()
        # After a time-out, a part of the claim that has not failed may be undecided.
        is_decided = result.holds or timeout is None or deadline.left > 0
        met = notions_in(claim or "efx") if is_decided else []
        asked = marks.of_notions(met, [failure.notion for failure in result.failures])
        asked |= marks.required({p["name"]: p["holds"] for p in answer.get("properties", ())})
        page = reports.of_check(printed, bool(result.holds), loaded, shares, claim, asked)
        write_text(report, page)
    if as_json:
        print_json(answer)
    else:
        show()
        same = input_arguments(instance, layout, categories, columns, costs, entitlements)
        if claim and not result.holds:
            suggest(["solve", *same, "--claim", claim], "looks for an allocation that does")
        elif not (result.holds and result.complete):
            suggest(["solve", *same], "looks for a complete EFX allocation")
        elif is_drawable(loaded):
            named = ["--allocation-columns", allocation_columns] if allocation_columns else []
            suggest(["draw", *same, allocation, *named, "-o", "figure.svg"], "draws it")
    raise typer.Exit(Exit.HOLDS if result.holds else Exit.VIOLATED)


def _end_undecided(result: CheckResult, report: str | None, as_json: bool) -> NoReturn:
    """Print what is known after a time-out, and exit.

    If the claim is decided, it was the properties that took too long.
    """
    if report:
        complain(f"warning: there is no verdict, so {report} was not written or updated")
    if as_json:
        print_json(_as_json(result) | {"status": "unknown"})
    else:
        say("Undecided: the check reached its time limit.", "bold yellow")
        if result.holds is not None:
            verb = "holds" if result.holds else "fails"
            say(f"The claim {verb}, but the properties are unknown.")
    raise typer.Exit(Exit.UNDECIDED)


def _as_json(result: CheckResult) -> dict[str, Any]:
    return vars(result) | {
        "violations": [_witness_as_json(vars(violation)) for violation in result.violations],
        "failures": [
            vars(each) | {"witness": _witness_as_json(each.witness)} for each in result.failures
        ],
    }


def _witness_as_json(witness: Mapping[str, Any]) -> dict[str, Any]:
    return {key: to_json(x) if isinstance(x, Fraction) else x for key, x in witness.items()}


def _show(instance: Instance, result: CheckResult, claim: str | None) -> None:
    most = at_most(_MOST_SHOWN)
    if claim:
        for failure in result.failures:
            say(f"  {failure.notion}: {failure.detail}.")
    else:
        for violation in result.violations[:most]:
            say(f"  {describe_violation(violation, instance.item_kind)}.")
        if len(result.violations) > most:
            more = len(result.violations) - most
            if lists_every_pair(instance):
                say(f"  ... and {more} more; --json lists them all.")
            else:
                say(f"  ... and at least {more} more; --json lists some for each such agent.")
        elif is_recording() and result.violations and not lists_every_pair(instance):
            say("Among so many agents, only some of each one's strong envies are listed.")
    if result.unallocated:
        listed = ", ".join(map(str, result.unallocated[:most]))
        if len(result.unallocated) > most:
            listed += f" and {len(result.unallocated) - most} more"
        say(f"Unallocated: {listed}")
    answers = {"complete": result.complete} | {
        name_of(key, instance.item_kind): getattr(result, str(notion.result_field))
        for key, notion in CHECKED_NOTIONS.items()
        if key != "efx"
    }
    for verb, wanted in (("It is", True), ("It is not", False)):
        if found := [text for text, answer in answers.items() if answer == wanted]:
            say(f"{verb}: {', '.join(found)}.")


def _show_properties(answer: dict[str, Any], inferred: bool) -> None:
    say()
    say(f"The properties in the wording of Section {answer['section']}:")
    if inferred and answer["section"] == 4:
        say("A pair's bundles are each holder's share and the rest. --partitions gives others.")
    table(
        ["property", "holds", "by", ""],
        (
            [p["name"], "yes" if p["holds"] else "no", p["by"], p["detail"] or ""]
            for p in answer["properties"]
        ),
        _STYLES,
    )
