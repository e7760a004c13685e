"""Settings, which are classes of instances, and the settings in which each method is sound.

A setting says what kind the items are, how many agents each concerns, which class the valuations
are in, and whether entitlements are equal. Each reduction, shortcut, search and group of axioms is
declared as a `Method`, with the widest settings for which it is argued, and refuses any other.
"""

from dataclasses import dataclass
from typing import Literal

#: For each valuation class, the classes that directly contain it.
_WIDER_CLASSES = {
    "monotone": (),
    "subadditive": ("monotone",),
    "xos": ("subadditive",),
    "submodular": ("xos",),
    "cancelable": ("monotone",),
    "additive": ("submodular", "cancelable"),
    "symmetric": ("additive",),
    "bivalued": ("additive",),
    "binary": ("bivalued",),
}


@dataclass(frozen=True)
class Setting:
    """A class of instances. The default is multigraphs with monotone goods.

    >>> print(Setting())
    multigraphs and monotone goods
    >>> Setting(ends="any").covers(Setting(valuations="additive"))
    True
    """

    #: How many agents an item concerns. With 2, agents are vertices and items are edges.
    ends: Literal[2, "any"] = 2
    #: The name of a valuation class. For chores it is the class of the costs.
    valuations: str = "monotone"
    items: Literal["goods", "chores", "mixed"] = "goods"
    entitlements: Literal["equal", "any"] = "equal"

    def covers(self, other: "Setting") -> bool:
        """Return whether every instance of the other setting is one of this setting."""
        return (
            self.items == other.items
            and self.ends in ("any", other.ends)
            and self.entitlements in ("any", other.entitlements)
            and _contains(self.valuations, other.valuations)
        )

    def __str__(self) -> str:
        graphs = "multigraphs" if self.ends == 2 else "hypergraphs"
        items = "mixed items" if self.items == "mixed" else self.items
        entitlements = "" if self.entitlements == "equal" else ", with entitlements"
        return f"{graphs} and {self.valuations} {items}{entitlements}"


#: The paper's setting; the standard model, where anyone may value any item; and its additive goods.
MULTIGRAPH_GOODS = Setting()
MONOTONE_GOODS = Setting(ends="any")
MONOTONE_CHORES = Setting(ends="any", items="chores")
ADDITIVE_GOODS = Setting(ends="any", valuations="additive")
#: Together these cover every setting, for a method that speaks of no valuation.
EVERY_SETTING = (
    Setting(ends="any", items="goods", entitlements="any"),
    Setting(ends="any", items="chores", entitlements="any"),
    Setting(ends="any", items="mixed", entitlements="any"),
)


class OutsideSettingError(ValueError):
    """A method was asked to work in a setting for which it is not argued."""


class Method:
    """A reduction, shortcut, search or group of axioms, with the settings in which it is sound."""

    def __init__(self, name: str, *settings: Setting) -> None:
        self.name = name
        self.settings = settings

    def applies_to(self, setting: Setting) -> bool:
        """Return whether the method is sound in this setting."""
        return any(own.covers(setting) for own in self.settings)

    def require(self, setting: Setting) -> None:
        """Raise `OutsideSettingError` unless the method is sound in this setting."""
        if not self.applies_to(setting):
            argued = "; ".join(map(str, self.settings))
            raise OutsideSettingError(f"{self.name} is argued for {argued}, and not for {setting}")

    def __repr__(self) -> str:
        return f"<Method: {self.name}>"


def _contains(wide: str, narrow: str) -> bool:
    return wide == narrow or any(_contains(wide, wider) for wider in _WIDER_CLASSES[narrow])
