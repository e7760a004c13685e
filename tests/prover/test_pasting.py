"""What inference prints is all that it used, and what is said about counts."""

import pytest

import efx_verify as efx
from efx_verify import spec
from efx_verify.kernel.obligations import Sequent
from efx_verify.kernel.programs import X as NOW
from efx_verify.kernel.setting import Setting
from efx_verify.prover.proof_search import _searches
from efx_verify.spec import AGENTS, GOODS, Agent, Claim, Lemma, State, count, value

pytestmark = pytest.mark.usefixtures("no_workers")
ADDITIVE = spec.Setting("any", "additive")


def prove(part, **options):
    return efx.prove(part, reading="repaired", **options)[0]


@pytest.mark.parametrize("setting", [Setting(), Setting(ends="any")])
def test_each_strategy_for_guessed_hints_is_tried_without_guessing_too(setting):
    step = Sequent((), count(NOW.allocated) <= 1, setting)
    hinted = {each.strategy for each in _searches(step, guess=True) if each.hints}
    assert hinted and hinted <= {each.strategy for each in _searches(step, guess=False)}


HALF = """
from efx_verify import spec
from efx_verify.spec import *
@Lemma(setting=Setting("any", "additive"))
def half(X: State, i: Agent, j: Agent):
    return Claim([efx(X), count(X.held(j)) {bound}], [2 * X.worth(i) >= value(i, X.held(j))],
{pasted}
    )
"""


@pytest.mark.slow
@pytest.mark.parametrize("bound", [">= 2", "> 1", "== 2"])
def test_a_lower_bound_on_a_count_is_used_and_its_hint_can_be_pasted(bound, saved, efx_command):
    path = saved(HALF.format(bound=bound, pasted=""), "half.py")
    result = prove(path)
    assert result.verdict == "proved" and "need inference" not in result.inferred[0]
    pasted = saved(HALF.format(bound=bound, pasted=result.inferred[0]), "pasted.py")
    assert prove(pasted, no_infer=True).verdict == "proved"
    printed = " ".join(efx_command("prove", path).stdout.split())
    assert "into the Claim" in printed and "from efx_verify import spec" in printed


@pytest.mark.slow
def test_it_is_said_if_the_printed_hints_are_not_enough():
    @Lemma(setting=spec.Setting("any"))
    def claim(X: State):
        alike = spec.identical_valuations()
        someone = spec.exists(AGENTS, lambda i: ~spec.is_envied(X, i))
        return Claim([alike], [someone], by=[someone.because(alike)])

    result = prove(claim)
    assert result.verdict == "proved" and "may still need inference" in result.inferred[0]


@pytest.mark.slow
def test_the_advice_on_a_counted_hypothesis_is_to_name_the_members():
    @Lemma(setting=ADDITIVE)
    def claim(X: State, i: Agent):
        given = [count(AGENTS) == 3, spec.complete(X), spec.envy_free(X)]
        return Claim(given, [3 * X.worth(i) >= value(i, GOODS)])

    (step,) = prove(claim, no_infer=True, agents=3, items=2).open
    assert "Agents.of(i, j, k)" in step.advice and "at_most" in step.advice


def test_a_count_or_a_value_is_no_factor():
    worth = NOW.worth(Agent.named("i"))
    for a, b in ((count(AGENTS), worth), (worth, count(AGENTS)), (worth, worth)):
        with pytest.raises(TypeError, match=r"never a count or a value.*Agents\.of"):
            a * b
