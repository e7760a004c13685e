"""The setting of an instance or a shape, and settings as results show them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, Literal

from efx_solver.exact import Value
from efx_solver.instance import ITEM_NOUNS, Instance
from efx_solver.valuations import Additive
from efx_verify.kernel.setting import Method, Setting
from efx_verify.model.shapes import Shape

#: The settings in which each item has a sign for each agent: it never lowers a value, or never
#: raises one. They are all that users can pose.
SIGNED_ITEMS = (
    Setting("any", "monotone", "goods", "any"),
    Setting("any", "monotone", "chores", "any"),
    Setting("any", "additive", "mixed", "any"),
)
#: Those of them in which values add up.
ADDITIVE_ITEMS = tuple(replace(setting, valuations="additive") for setting in SIGNED_ITEMS)


def goods_or_chores(valuations: str) -> tuple[Setting, Setting]:
    """Return the settings of a class for goods and for chores, with any ends and entitlements."""
    return Setting("any", valuations, "goods", "any"), Setting("any", valuations, "chores", "any")


def setting_of_instance(instance: Instance) -> Setting:
    """Return the narrowest setting that the instance is in by its form alone.

    A good with fewer than two ends counts as an edge that is worthless to the missing ends.
    """
    is_multigraph = max(map(len, instance.ends_of.values()), default=0) <= 2
    is_additive = set(map(type, instance.valuations.values())) <= {Additive}
    return Setting(
        ends=2 if is_multigraph else "any",
        valuations="additive" if is_additive else "monotone",
        items=instance.item_kind,
        entitlements=_equal_or_any((instance.entitlements or {}).values()),
    )


def _equal_or_any(entitlements: Iterable[Value]) -> Literal["equal", "any"]:
    return "any" if len(set(entitlements)) > 1 else "equal"


def require_for_instance(method: Method, instance: Instance) -> None:
    """Raise `OutsideSettingError` unless the method is sound in the instance's setting.

    It takes constant time for a method that needs to know only what the items are.
    """
    if instance.entitlements or not _applies_to_all(method, instance.item_kind):
        method.require(setting_of_instance(instance))


@cache  # a method's settings are fixed when it is declared
def _applies_to_all(method: Method, items: Literal["goods", "chores", "mixed"]) -> bool:
    """Return whether the method is sound for such items, whatever their ends and valuations."""
    return method.applies_to(Setting(ends="any", items=items))


def setting_of_shape(shape: Shape, valuations: str) -> Setting:
    """Return the setting of all profiles on a shape, with valuations of one class."""
    is_multigraph = all(len(ends) == 2 for ends in (*shape.ends, *shape.unbounded))
    ends: Literal[2, "any"] = 2 if is_multigraph else "any"
    return Setting(ends, valuations, shape.items, _equal_or_any(shape.entitlements))


def bundle_noun(setting: Setting) -> str:
    """Return what messages call a bundle of a spec. With any number of ends it is one item."""
    return "bundle" if setting.ends == 2 else ITEM_NOUNS[setting.items]


def write_setting(setting: Setting) -> dict[str, Any]:
    """Return the setting as results have it, in Python and in JSON."""
    written = {"items": setting.items, "ends": setting.ends, "valuations": setting.valuations}
    if setting.entitlements != "equal":
        written["entitlements"] = setting.entitlements
    return written


def settings_in_words(written: Iterable[Mapping[str, Any] | None]) -> list[str]:
    """Return a sentence for each different setting among those of some results."""
    sentences = []
    for setting in dict.fromkeys(Setting(**each) for each in written if each):
        ends = "exactly two agents" if setting.ends == 2 else "any number of agents"
        item = "a good" if setting.items == "goods" else "an item"
        sentences.append(f"Setting: {setting}; {item} concerns {ends}.")
    return sentences
