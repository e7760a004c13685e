"""The settings that a claim may name, and the one in force while a claim is read.

EFX, EF1 and the rules about values say different things for goods and for chores. Their functions
take no setting, and ask `current_setting` instead.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

from efx_verify.kernel import setting as kernel
from efx_verify.kernel.model import ONE_ITEM_EACH, State, state_of
from efx_verify.kernel.programs import Formulas, Triple, X
from efx_verify.kernel.terms import EACH, Bundles, all_of

_KNOWN = {
    "ends": (2, "any"),
    "valuations": ("monotone", "subadditive", "cancelable", "additive"),
    "items": ("goods", "chores"),
}
_current = ContextVar("setting", default=kernel.MULTIGRAPH_GOODS)


@dataclass(frozen=True)
class Setting:
    """The instances that a claim is about. The default is multigraphs with monotone goods.

    Args:
        ends: how many agents an item concerns. With "any", which is the standard model, anyone may
            value any item, each bundle is one item, and none is retired at the start. With 2,
            items are the edges of a multigraph, and a bundle may have any number of them.
        valuations: "monotone", "subadditive", "cancelable" or "additive". For chores it is the
            class of the costs.
        items: "goods" or "chores". The value of a set of chores is its cost, negated.

    >>> Setting(ends="any", valuations="additive")
    Setting(ends='any', valuations='additive', items='goods')
    """

    ends: Literal[2, "any"] = 2
    valuations: Literal["monotone", "subadditive", "cancelable", "additive"] = "monotone"
    items: Literal["goods", "chores"] = "goods"

    def __post_init__(self) -> None:
        for name, known in _KNOWN.items():
            given = getattr(self, name)
            if type(given) not in (int, str) or given not in known:
                listed = "; ".join(f"{k}: {', '.join(map(repr, v))}" for k, v in _KNOWN.items())
                raise TypeError(f"unknown setting {name}={given!r}. The known ones are {listed}")

    @property
    def ir(self) -> kernel.Setting:
        """The setting as the kernel has it."""
        return kernel.Setting(self.ends, self.valuations, self.items)


def current_setting() -> kernel.Setting:
    """Return the setting of the claim that is being read, or the default one if there is none."""
    return _current.get()


@contextmanager
def in_setting(setting: kernel.Setting) -> Iterator[None]:
    """Make this the current setting during the block."""
    token = _current.set(setting)
    try:
        yield
    finally:
        _current.reset(token)


def state_to_cite(lemma: Triple, state: State) -> State:
    """Return the state at which to cite a lemma so that it speaks of this one.

    A lemma with `ends="any"` assumes that nothing is retired. If that is all it says of retired
    bundles, a claim with two ends cites it at the same allocation with none retired.
    """
    implied = set(implied_hypotheses(lemma.setting))
    stated = all_of(*(f for f in lemma.requires if f not in implied), *lemma.ensures)
    if not implied or current_setting().ends != 2 or X.retired in stated.symbols:
        return state
    return state_of(state.held(EACH), state.allocated, Bundles.of(), state.well_formed, state.store)


def implied_hypotheses(setting: kernel.Setting) -> Formulas:
    """Return what a claim in this setting assumes of its first state without saying so."""
    if setting.ends == 2:
        return ()
    return ONE_ITEM_EACH.called("one-item-each"), X.retired.is_empty().called("nothing-retired")
