"""The marks beside an allocation: which properties hold, are broken, or are not due."""

from collections.abc import Collection, Iterable, Mapping
from typing import Literal

from efx_solver.instance import Instance
from efx_verify.model.claims import ScaledNotion
from efx_verify.model.efx_check import check_efx
from efx_verify.pictures.envy import DrawnShares

State = Literal["holds", "broken", "not due"]
#: The state of each property, by its label. One that is left out is not due.
Marks = Mapping[str, State]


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
