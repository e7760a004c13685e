"""Citations of lemmas: giving one a better argument, and why one is of no use in a setting."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from efx_verify.kernel.model import ONE_ITEM_EACH
from efx_verify.kernel.obligations import Obligation
from efx_verify.kernel.programs import Formulas, Triple
from efx_verify.kernel.setting import Setting
from efx_verify.kernel.terms import Formula, Term
from efx_verify.prover.decision import Decider
from efx_verify.prover.locations import with_hints
from efx_verify.spec.ir import ContractIR


def with_argued_lemmas(
    contract: ContractIR, argue: Callable[[ContractIR], ContractIR]
) -> ContractIR:
    """Return the contract with `argue(lemma)` for each lemma that its hints may cite and do."""
    argue = cache(argue)  # for this call, by the lemma, which is immutable

    def again(citation: Term) -> Term:
        lemma = citation.data
        if not lemma.setting.covers(contract.setting) or (argued := argue(lemma)) == lemma:
            return citation
        return argued.in_place_of(citation)

    def cited_again(hints: Formulas) -> Formulas:
        return tuple(_replacing_citations(hint, again) for hint in hints)

    return with_hints(contract, cited_again)


def without_arguments(hint: Formula) -> Term:
    """Return what a hint says, which is the same however the lemmas that it cites are argued."""
    said: Term = _replacing_citations(hint, lambda citation: citation.args[0])
    return said


def _replacing_citations(whole: Term, new: Callable[[Term], Term]) -> Any:
    done = {term: new(term) for term in whole.walk() if isinstance(term.data, ContractIR)}
    if all(term is replacement for term, replacement in done.items()):
        return whole

    def visit(term: Term) -> Term:
        if term not in done:
            done[term] = term.make(term.op, *map(visit, term.args), data=term.data)
        return done[term]

    return visit(whole)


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
        "bundle is one item of its own. This claim has two ends, and does not assume that. "
        "Give the claim and the lemma the same `ends`"
    )
