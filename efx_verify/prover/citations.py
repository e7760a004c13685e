"""Why a cited lemma is of no use to a claim in another setting."""

from dataclasses import replace

from efx_verify.kernel.model import ONE_ITEM_EACH
from efx_verify.kernel.obligations import Obligation
from efx_verify.kernel.programs import Triple
from efx_verify.kernel.setting import Setting
from efx_verify.kernel.terms import Formula
from efx_verify.prover.decision import Decider


def outside_setting(hint: Formula, setting: Setting) -> str | None:
    """Return a clause on a lemma that the hint cites and whose setting does not cover this one."""
    for term in hint.walk():
        if isinstance(lemma := term.data, Triple) and not lemma.setting.covers(setting):
            return (
                f"cites {lemma.algorithm.name}, whose setting ({lemma.setting}) does not cover "
                f"this claim's ({setting})"
            )
    return None


def lacks_single_items(obligation: Obligation, decider: Decider) -> str | None:
    """Return advice if a claim with two ends cites a lemma that needs one item in each bundle."""
    setting = obligation.setting
    cited = [each for each in obligation.lemmas if each.setting.ends != setting.ends == 2]
    if not cited or not decider.seeks_proof:
        return None
    if decider.seek(replace(obligation, hints=(), goals=(ONE_ITEM_EACH,)), {}, quickly=True):
        return None
    return (
        f'It cites {cited[0].algorithm.name}, which has ends="any" and so applies only where each '
        "bundle is one item of its own and none is retired. This claim has two ends, and does not "
        "assume that. Give the claim and the lemma the same `ends`"
    )
