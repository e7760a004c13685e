"""Names, valuations and allocations as text for messages, safe to show on a terminal."""

from collections.abc import Callable, Collection, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

from efx_solver.instance import Instance
from efx_solver.valuations import Good


def printable(value: object) -> str:
    """Return the text with control characters escaped, so that they steer no terminal or page."""
    text = str(value)
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def first_few(names: Collection[Any], show: Callable[[Any], str] = str, most: int = 4) -> str:
    """Join the first few names with commas, and cut each that is long."""
    texts = map(show, islice(names, most))
    shown = [text[:37] + "..." if len(text) > 40 else text for text in texts]
    if len(names) > most:
        shown.append("...")
    return ", ".join(shown)


def instance_in_words(instance: Instance) -> str:
    """Say how many agents and items there are, with the first few names, and any entitlements."""
    if instance.item_kind == "mixed":
        items = f"{_number_of(instance.goods, 'item')}: {_mixed_in_words(instance)}"
    else:
        items = counted(instance.goods, instance.item_noun)
    agents = counted(instance.agents, "agent")
    if instance.entitlements:
        agents += f" with entitlements ({first_few(instance.entitlements.values())})"
    return f"{agents} and {items}"


def _mixed_in_words(instance: Instance) -> str:
    """Count the items by their signs, and name those with a minus, in case it is a stray one."""
    by_sign: dict[str, list[Good]] = {"+": [], "-": [], "±": []}
    for item in instance.goods:
        by_sign[sign_of_item(instance, item)].append(item)
    goods, chores = _number_of(by_sign["+"], "good"), counted(by_sign["-"], "chore")
    if not (both := by_sign["±"]):
        return f"{goods} and {chores}"
    verb = "is a good for some and a chore" if len(both) == 1 else "are goods for some and chores"
    return f"{goods}, {chores} and {len(both):,} that {verb} for others ({first_few(both)})"


def sign_of_item(instance: Instance, item: Good) -> str:
    """Return "+" for a good, "-" for a chore, and "±" for an item on which its ends disagree."""
    if instance.item_kind != "mixed":
        return "+" if instance.item_kind == "goods" else "-"
    values = [instance.valuations[agent].value([item]) for agent in instance.ends_of[item]]
    if min(values, default=0) >= 0:
        return "+"
    return "±" if max(values) > 0 else "-"


def counted(names: Collection[Any], noun: str) -> str:
    """Say how many there are, with the first few names, as in "2 agents (ann, bob)"."""
    return _number_of(names, noun) + (f" ({first_few(names)})" if names else "")


def _number_of(names: Collection[Any], noun: str) -> str:
    return f"1 {noun}" if len(names) == 1 else f"{len(names):,} {noun}s"


def with_article(noun: str) -> str:
    """Return the noun after "a" or "an"."""
    return f"{'an' if noun[0] in 'aeiouE' else 'a'} {noun}"


def valuation_in_words(
    written: Mapping[str, Any], is_negated: bool = False, extreme: str = ""
) -> str:
    """Describe a valuation in the JSON format, so as to complete "the agent values".

    Costs are described as negative values. `extreme` is the word for a maximum, if not "best".
    """

    def signed(value: object) -> object:
        return -Fraction(str(value)) if is_negated else value

    extreme = extreme or ("worst" if is_negated else "best")
    if isinstance(costs := written.get("costs"), Mapping):
        return valuation_in_words(costs, not is_negated)
    if isinstance(listed := written.get("bundles"), list):
        values = ", ".join(f"{'+'.join(goods)} at {signed(value)}" for goods, value in listed)
        others = f"any other set the same as its {extreme} listed subset"
        return f"{values}, and {others}" if values else "nothing"
    if isinstance(clauses := written.get("xos"), list):
        sums = (valuation_in_words(clause, is_negated) for clause in clauses)
        return f"a set as the {extreme} of these sums: " + "; ".join(sums)
    if isinstance(additive := written.get("additive"), Mapping):
        cap = f"{'down' if is_negated else 'up'} to {signed(written['budget'])}"
        return f"{valuation_in_words(additive, is_negated)}, {cap} in all"
    return ", ".join(f"{good} at {signed(value)}" for good, value in written.items()) or "nothing"


def costs_in_words(agent: str, written: Mapping[str, Any]) -> str:
    """Return a sentence on an agent's costs, for a valuation of chores in the JSON format."""
    costs = written.get("costs")
    if isinstance(costs, Mapping):
        words = valuation_in_words(costs, extreme="costliest" if "bundles" in costs else "highest")
    else:
        words = valuation_in_words(written, is_negated=True)
    return f"{agent} has no costs" if words == "nothing" else f"{agent} puts the cost of {words}"


def shares_in_words(allocation: Mapping[str, Sequence[str]]) -> str:
    """Describe an allocation, as in "ann {x, y}, bob {z}". A share's goods are listed once."""
    return ", ".join(
        f"{agent} {{{', '.join(dict.fromkeys(goods))}}}" for agent, goods in allocation.items()
    )
