"""The fairness notions, each defined once for both numbers and formulas. NOTIONS is their table.

A notion is a function that yields the requirements on an allocation. Its arguments are:

- `logic`, which evaluates comparisons on an instance, or makes formulas of them;
- `state`, the allocation X, in which X_i is the share of agent i. In a search some items may still
  be undecided, and the notion is then asked whether X can be completed (requirements.py);
- `factor`, the a of an a-approximate notion: at most 1 for goods, at least 1 for chores, and 1 for
  mixed items.

In the definitions i and j range over all n agents, M is the set of all items, v_i is i's valuation,
under which a chore has a negative value, and w_i is i's entitlement. They are in envy.py,
epistemic.py, fair_shares.py and efficiency.py.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from efx_solver.exact import Value
from efx_solver.instance import ItemKind
from efx_verify.model.logic import Logic
from efx_verify.model.notions import efficiency, envy, epistemic, fair_shares
from efx_verify.model.notions.requirements import PartialAllocation, Requirements
from efx_verify.model.notions.requirements import Shares as Shares

_ALL_ITEMS: tuple[ItemKind, ...] = ("goods", "chores", "mixed")
_OF_ONE_SIGN: tuple[ItemKind, ...] = ("goods", "chores")


@dataclass(frozen=True)
class Notion:
    """A fairness notion, with what searches and messages need to know of it."""

    requirements: Callable[[Logic, PartialAllocation, Value], Requirements]
    #: It completes the sentence "The allocation is ...".
    display_name: str
    #: The field of `CheckResult` with the independent test's answer, if that test decides it.
    result_field: str | None = None
    takes_factor: bool = True
    #: The items for which it has a meaning.
    items: tuple[ItemKind, ...] = _ALL_ITEMS
    #: Whether every complete EFX allocation of goods or chores meets it, if entitlements are equal.
    follows_from_efx: bool = False
    #: The items for which a failure on a partial allocation is one on all its completions.
    prunes: tuple[ItemKind, ...] = _ALL_ITEMS
    #: Whether it depends on the entitlements.
    is_weighted: bool = False
    #: Whether it maximises a welfare, which compares the values of different agents. A profile may
    #: then be scaled only as a whole, and each agent's ranking of the sets does not decide it.
    compares_agents: bool = False
    #: Whether its formula is one of linear arithmetic.
    is_linear: bool = True


def _efkx(count: int) -> Notion:
    requirements = partial(envy.efkx, count=count)
    return Notion(requirements, f"EF{count}X", items=_OF_ONE_SIGN, follows_from_efx=True)


def removed_by(name: str) -> int | None:
    """Return the k of a name such as ef3x, or None if it is not of that family."""
    match = re.fullmatch("ef([2-9]|[1-9][0-9]{1,8})x", name)
    return int(match[1]) if match else None


class _Table(dict[str, Notion]):
    """The notions by name. It lists ef2x for its whole family, and looks up ef3x, ef4x, ... too."""

    def __missing__(self, name: str) -> Notion:
        if (count := removed_by(name)) is None:
            raise KeyError(name)
        return _efkx(count)

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or removed_by(str(name)) is not None

    def position(self, name: str) -> tuple[int, int]:
        """Return a key that sorts names in the order of the table."""
        count = removed_by(name)
        return list(self).index("ef2x" if count else name), count or 0


#: The cheap ones come first, as a search tries them in this order. None may depend on the name of a
#: good, since hunts break the symmetry between parallel goods, and searches that within a kind.
NOTIONS = _Table(
    {
        "oriented": Notion(
            efficiency.oriented, "an orientation", "orientation", takes_factor=False
        ),
        "proportional": Notion(fair_shares.proportional, "proportional"),
        "wprop": Notion(fair_shares.wprop, "weighted proportional", is_weighted=True),
        "prop1": Notion(fair_shares.prop1, "PROP1"),
        "envy-free": Notion(envy.envy_free, "envy-free", "envy_free"),
        "wef": Notion(envy.wef, "weighted envy-free", is_weighted=True),
        "efx": Notion(envy.efx, "EFX", "efx", follows_from_efx=True),
        "wefx": Notion(envy.wefx, "weighted EFX", follows_from_efx=True, is_weighted=True),
        "efx-positive": Notion(
            envy.efx_positive,
            "EFX for positively valued goods",
            "efx_positive",
            follows_from_efx=True,
        ),
        "ef1": Notion(envy.ef1, "EF1", "ef1", follows_from_efx=True),
        "wef1": Notion(envy.wef1, "weighted EF1", follows_from_efx=True, is_weighted=True),
        "ef2x": _efkx(2),
        "epistemic-efx": Notion(
            epistemic.epistemic_efx, "epistemic EFX", follows_from_efx=True, prunes=_OF_ONE_SIGN
        ),
        "mms": Notion(fair_shares.mms, "MMS"),
        "pmms": Notion(fair_shares.pmms, "PMMS", prunes=("goods",)),
        "utilitarian": Notion(
            efficiency.utilitarian, "of maximum utilitarian welfare", compares_agents=True
        ),
        "leximin": Notion(efficiency.leximin, "leximin", takes_factor=False, compares_agents=True),
        "nash": Notion(
            efficiency.nash,
            "of maximum Nash welfare",
            takes_factor=False,
            items=("goods",),
            compares_agents=True,
            is_linear=False,
        ),
        "pareto": Notion(efficiency.pareto, "Pareto optimal", takes_factor=False, prunes=()),
    }
)
