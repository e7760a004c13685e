"""Says in one sentence who envies whom, where `envy_free`, `ef1` or `efx` fails in a world."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

from efx_verify.kernel.model import State
from efx_verify.kernel.programs import X
from efx_verify.kernel.setting import Setting
from efx_verify.kernel.terms import EACH, Agent, Term, substitute
from efx_verify.semantics.evaluator import Bindings, Evaluator
from efx_verify.semantics.world import Indices
from efx_verify.spec.properties import ef1, efx, envy_free
from efx_verify.spec.settings import in_setting


class EnvyNotion(NamedTuple):
    """One of the three notions, said of some state."""

    label: str
    formula: Term
    #: The share of EACH in that state.
    share: Term


@cache  # by immutable arguments
def as_envy_notion(formula: Term, setting: Setting) -> EnvyNotion | None:
    """Return the notion that a formula is, of whatever state, or None if it is none of them."""
    if formula.op != "forall" or formula.args[2].op != "forall":
        return None
    envier, (other, _, comparison) = formula.args[0], formula.args[2].args
    if not isinstance(envier, Agent) or comparison.op != "at_most":
        return None
    for side in comparison.args:
        if side.op in ("value", "drop", "drop_largest") and other not in side.symbols:
            own = side.args[1]
            state = State(partial(_share_of, own, envier), X.allocated, X.retired)
            with in_setting(setting):
                made = [notion(state) for notion in (envy_free, ef1, efx)]
            for each in made:  # equal terms are one object
                if each.args[0] is formula:
                    return EnvyNotion(str(each.label), formula, state.held(EACH))
    return None


def _share_of(share: Term, owner: Term, agent: Agent) -> Any:
    return substitute(share, {owner: agent})


def envy_sentence(
    evaluate: Evaluator, env: Bindings, false: EnvyNotion, listed: Callable[[Indices], str]
) -> str:
    """Return how a notion fails. `listed` puts a set of bundles into words."""
    world, notion = evaluate.world, false.label
    envier, agents, for_each_other = false.formula.args
    other, _, is_content = for_each_other.args
    i, j = next(
        (both[envier.data], both[other.data])
        for one in evaluate.extensions(envier, agents, env)
        if not evaluate(for_each_other, one)
        for both in evaluate.extensions(other, agents, one)
        if not evaluate(is_content, both)
    )
    own, theirs = (evaluate(false.share, {**env, EACH.data: k}) for k in (i, j))
    a, b = world.agent_names[i], world.agent_names[j]
    are_chores = world.setting.items == "chores"
    sign = -1 if are_chores else 1
    # An item is removed from the envier's own chores, or from the other's goods.
    shrinks, stays = (own, theirs) if are_chores else (theirs, own)
    share, left, even = listed(shrinks), sign * world.value(i, shrinks), ""
    if notion != "envy-free":
        items = world.goods_in(shrinks)
        rests = {g: sign * world.instance.value(a, [h for h in items if h != g]) for g in items}
        left = max(rests.values()) if notion == "efx" else min(rests.values())
        removed = next(g for g in items if rests[g] == left)
        share = f"{share} without {removed}"
        which = removed if notion == "efx" else f"any one {world.instance.item_noun}"
        even = f" even without {which}"
    fixed = sign * world.value(i, stays)
    if are_chores:
        return (
            f"{a} envies {b}{even}: its own share {share} costs it {left}, "
            f"and {b}'s share {listed(stays)} would cost it {fixed}"
        )
    return (
        f"{a} envies {b}{even}: it values {b}'s share {share} at {left}, "
        f"and its own share {listed(stays)} at {fixed}"
    )
