"""The marks beside an allocation: which properties hold, are broken, or are not due."""

from collections.abc import Collection, Iterable, Mapping
from typing import Literal, NamedTuple

from efx_solver.instance import Instance
from efx_verify.model.claims import ScaledNotion
from efx_verify.model.efx_check import check_efx
from efx_verify.model.notions import NOTIONS
from efx_verify.model.shortcomings import CHECKED_NOTIONS, name_of
from efx_verify.pictures.envy import DrawnShares

State = Literal["holds", "broken", "not due"]
#: The state of each property, by its label. One that is left out is not due.
Marks = Mapping[str, State]


class Term(NamedTuple):
    """What a page calls a property, and how its legend explains it, if it can."""

    name: str
    meaning: str = ""


_TERMS = {
    "property-1": Term("(1) EFX orientation", "what is allocated so far is an EFX orientation"),
    "property-2": Term(
        "(2) no better free bundle", "nobody prefers a single unallocated bundle to its own share"
    ),
    "property-3.1": Term("(3.1) envied agents apart", "no two envied agents are neighbours"),
    "property-3.2": Term("(3.2) at most half envied", "at most half of the agents are envied"),
    "property-3.3": Term(
        "(3.3) enviers near the non-envied",
        "whoever envies is non-envied, or has a non-envied neighbour",
    ),
    "property-4": Term(
        "(4) no better free set", "nobody prefers the best set that it could still get to its share"
    ),
    "efx": Term("EFX", "any envy ends when any one item is removed"),
    "ef1": Term("EF1", "any envy ends when some one item is removed"),
    "envy-free": Term("envy-free", "nobody prefers another's share to its own"),
    "complete": Term("complete", "everything is allocated"),
    "orientation": Term("orientation", "nobody holds an item that does not concern it"),
    "mms": Term("MMS", "each agent gets at least its maximin share"),
    "proportional": Term("proportional", "each of the n agents gets 1/n of its total value"),
    "pareto": Term("Pareto optimal", "no allocation is better for someone and worse for nobody"),
    "one-bundle-each": Term("one-bundle-each", "nobody holds more than one bundle"),
    "no-parallel-bundles": Term("no-parallel-bundles", "nobody holds two bundles of one pair"),
    "non-envied-are-served": Term(
        "non-envied-are-served", "a non-envied agent holds a bundle of each of its pairs"
    ),
    "envied-endpoint": Term("envied-endpoint", "each unallocated edge has an envied end"),
    "in-play": Term("in-play", "nobody holds a bundle that has been set aside"),
    "one-cut-in-use": Term("one-cut-in-use", "only one partition of each pair is in use"),
}


def term(label: str, instance: Instance) -> Term:
    """Return the words for a property of a spec, or for a notion with or without a factor."""
    if label in _TERMS:
        return _TERMS[label]
    notion, _, factor = label.partition(":")
    if notion in CHECKED_NOTIONS:
        name = name_of(notion, instance.item_kind)
    elif notion in NOTIONS:
        name = NOTIONS[notion].display_name
    else:
        return Term(label)
    return Term(f"{name} with factor {factor}" if factor else name)


def required(truths: Mapping[str, bool]) -> dict[str, State]:
    """Return the marks of properties that are due."""
    return {label: "holds" if holds else "broken" for label, holds in truths.items()}


def of_notions(notions: Iterable[ScaledNotion], broken: Collection[str] = ()) -> dict[str, State]:
    """Return the marks of a claim's notions, given those of its parts that fail."""
    truths = {str(notion): True for notion in notions} | dict.fromkeys(broken, False)
    return required({"orientation" if k == "oriented" else k: x for k, x in truths.items()})


def optional(instance: Instance, shares: DrawnShares, labels: Iterable[str]) -> dict[str, State]:
    """Return the marks of some answers of the independent test, none of which is required."""
    result = check_efx(instance, shares)
    return {k: "holds" if getattr(result, k.replace("-", "_")) else "not due" for k in labels}
