"""What a page calls each notion and property that it marks, and how its legend explains them."""

from typing import NamedTuple

from efx_solver.instance import Instance
from efx_verify.model.notions import NOTIONS, removed_by
from efx_verify.model.shortcomings import CHECKED_NOTIONS, name_of


class Term(NamedTuple):
    """What a page calls a property, and how its legend explains it, if it can."""

    name: str
    meaning: str = ""


_PER_ENTITLEMENT = "once each share's value is divided by its holder's entitlement"
_NOTIONS = {
    "proportional": "each of the n agents gets 1/n of its total value",
    "wprop": "each agent gets the fraction of its total value to which it is entitled",
    "prop1": "each of the n agents gets 1/n of its total value, if it may gain or lose one item",
    "envy-free": "nobody prefers another's share to its own",
    "wef": f"nobody prefers another's share to its own, {_PER_ENTITLEMENT}",
    "efx": "any envy ends when any one item is removed",
    "wefx": f"any envy ends when any one item is removed, {_PER_ENTITLEMENT}",
    "efx-positive": "any envy ends when any one item that the envier does not value at 0 is gone",
    "ef1": "any envy ends when some one item is removed",
    "wef1": f"any envy ends when some one item is removed, {_PER_ENTITLEMENT}",
    "epistemic-efx": "for each agent, the other items can be shared so that it has no strong envy",
    "mms": "each agent gets at least its maximin share",
    "pmms": "each agent gets its maximin share of what it and any one other agent hold",
    "utilitarian": "no allocation has a larger sum of values",
    "leximin": "no allocation has better values, compared from the least up",
    "nash": "no allocation has more positive values, or as many with a larger product",
    "pareto": "no allocation is better for someone and worse for nobody",
}
_NUMBERED_PROPERTIES = {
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
}
#: The other properties of the solver's constructions, under the names that their specs give them.
_PROPERTIES = {
    "complete": "everything is allocated",
    "orientation": "nobody holds an item that does not concern it",
    "one-bundle-each": "nobody holds more than one bundle",
    "no-parallel-bundles": "nobody holds two bundles of one pair",
    "non-envied-are-served": "a non-envied agent holds a bundle of each of its pairs",
    "envied-endpoint": "each unallocated edge has an envied end",
    "in-play": "nobody holds a bundle that has been set aside",
    "one-cut-in-use": "only one partition of each pair is in use",
    "one-partition": "the bundles that are not set aside split each pair's goods once",
    "two-bundles": "each partition has at least two bundles, of which one may be empty",
    "bundles-per-pair": "no partition has more bundles than the algorithm allows",
    "unallocated-per-pair": "no pair has more unallocated bundles than the next step allows",
    "cutter-not-envied": "nobody envies a cutter who holds the part that the other end chose",
    # Triangle-free multigraphs.
    "done-prefer-no-free-part": "whoever has had its turn prefers no free part to its share",
    "done-envy-no-part-strongly": "whoever has had its turn has no strong envy for any one part",
    "choosers-envy-nobody": "whoever picked ahead of the active agent envies nobody",
    "roots-not-envied": "nobody envies an agent who has been the active one",
    "one-cut-each": "one of each pair's two cuts is in use, and the other is set aside",
    "envied-hold-one-part": "whoever holds a part that is envied holds nothing else",
    "no-part-strongly-envied": "any envy for a part ends when any one good is removed from it",
    "no-envier-is-envied": "whoever envies is not envied",
    "non-envied-are-content": "no non-envied agent can add a part, or gains by a trade",
    "envied-are-content": "no envied agent gains by trading its share as the construction allows",
    # Hypergraphs of girth 4.
    "z-is-not-envied": "nobody envies z, the agent who gets what is left in the end",
    "envied-neighbours-hold-the-shared-good": "an envied neighbour of z holds the good they share",
    "all-ends-are-envied": "all whom an unallocated good concerns are envied",
}


def term(label: str, instance: Instance) -> Term:
    """Return the words for a property of a spec, or for a notion with or without a factor."""
    notion, _, factor = label.partition(":")
    if notion not in NOTIONS:
        return _NUMBERED_PROPERTIES.get(label) or Term(label, _PROPERTIES.get(label, ""))
    name = NOTIONS[notion].display_name
    if notion in CHECKED_NOTIONS:
        name = name_of(notion, instance.item_kind)
    meaning = _NOTIONS.get(notion, "")
    if removed := removed_by(notion):
        meaning = f"any envy ends when any {removed} items are removed"
    if factor:
        return Term(f"{name} with factor {factor}", f"{meaning}, up to a factor of {factor}")
    return Term(name, meaning)
