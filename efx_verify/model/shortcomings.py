"""What the independent test (efx_check.py) found wrong with an allocation, in words."""

from dataclasses import fields

from efx_solver.instance import ITEM_NOUNS, Instance, ItemKind
from efx_verify.model import notions
from efx_verify.model.claims import FairnessClaim, ScaledNotion
from efx_verify.model.efx_check import CheckResult, ChoreViolation, Violation
from efx_verify.model.logic import ConcreteLogic
from efx_verify.model.notions.requirements import set_in_words

#: The rows of the table of notions that the independent test decides, in the order of its result.
#: The keys are the claims that users write, in which "orientation" also asks for EFX.
CHECKED_NOTIONS = {
    field.name.replace("_", "-"): notion
    for field in fields(CheckResult)
    for notion in notions.NOTIONS.values()
    if notion.result_field == field.name
}
_MOST_GOODS_SHOWN = 20


def name_of(notion: str, item_kind: ItemKind) -> str:
    """Return what messages call one of `CHECKED_NOTIONS`, for such items."""
    if notion == "efx-positive" and item_kind != "goods":
        return f"EFX for {ITEM_NOUNS[item_kind]}s not worth 0"
    return CHECKED_NOTIONS[notion].display_name


def shortcoming(
    instance: Instance, shares: notions.Shares, result: CheckResult, notion: str, complete: bool
) -> tuple[str, str] | None:
    """Return the name of the first property that the allocation lacks, and a sentence on it.

    `notion` is one of `CHECKED_NOTIONS`, and `complete` asks that no good is left unallocated. None
    means that it lacks nothing. `result` decides that; a notion's definition only gives the words.
    """
    if complete and not result.complete:
        return "complete", describe_unallocated(result)
    if notion in ("efx", "orientation") and not result.efx:
        return "efx", describe_violation(result.violations[0], instance.item_kind)
    checked = CHECKED_NOTIONS[notion]
    assert checked.result_field is not None
    if getattr(result, checked.result_field):
        return None
    claim = FairnessClaim((ScaledNotion("oriented" if notion == "orientation" else notion),))
    details = (failure.detail for failure in claim.failures(ConcreteLogic(instance), shares))
    # A function that is not monotone can hide the witness from the definition.
    return notion, next(details, f"the allocation is not {name_of(notion, instance.item_kind)}")


def describe_unallocated(result: CheckResult) -> str:
    """Return a sentence that names the first few items that nobody gets."""
    return f"nobody gets {set_in_words(result.unallocated[:_MOST_GOODS_SHOWN])}"


def describe_violation(violation: Violation, item_kind: ItemKind = "goods") -> str:
    """Return a sentence that describes a violation of EFX."""
    agent = violation.agent
    if isinstance(violation, ChoreViolation):
        return (
            f"{agent} envies {violation.envies} even without the chore {violation.without}: the "
            f"rest of {agent}'s share is worth {violation.own_value} to {agent}, and "
            f"{violation.envies}'s share {violation.other_value}"
        )
    own = "goods are" if item_kind == "goods" else "items are"
    return (
        f"{agent} envies {violation.envies} even without {violation.without}: the rest is worth "
        f"{violation.other_value} to {agent}, whose own {own} worth {violation.own_value}"
    )
