"""Claims about multigraphs whose hypotheses make each bundle one item of its own.

The axioms about single items have that as a premise. Such a claim gets it as a first hint, which is
proved like any other, and its steps are then searched like those of a claim with `ends="any"`.
"""

from dataclasses import replace

from efx_verify.kernel.model import ONE_ITEM_EACH
from efx_verify.kernel.obligations import Sequent, obligations
from efx_verify.kernel.programs import Formulas
from efx_verify.kernel.setting import MULTIGRAPH_GOODS
from efx_verify.kernel.terms import Formula, all_of
from efx_verify.prover.citations import with_argued_lemmas
from efx_verify.prover.decision import Decider
from efx_verify.prover.locations import with_hints
from efx_verify.prover.proof_search import seek_proof
from efx_verify.spec.ir import ContractIR, PartIR, proof_terms_of, terms_of

_FACT = ONE_ITEM_EACH.called("each bundle is one item")


def with_single_items(part: PartIR, decider: Decider) -> PartIR:
    """Return the part with that hint in each contract and cited lemma that can use it."""
    if part.setting.ends != 2 or not (decider.seeks_proof and decider.expects_proof):
        return part
    if isinstance(part, ContractIR):
        return _for_contract(part, decider)
    return replace(part, contracts=tuple(_for_contract(each, decider) for each in part.contracts))


def added_hints(hints: Formulas) -> int:
    """Return how many of these hints, at their front, are not their author's."""
    return sum(hint.op == "because" and hint.args[0] is _FACT for hint in hints[:1])


def _for_contract(contract: ContractIR, decider: Decider) -> ContractIR:
    if contract.setting.ends != 2:
        return contract
    contract = with_argued_lemmas(contract, lambda lemma: _for_contract(lemma, decider))
    premises = tuple(filter(_is_about_bundling, all_of(*contract.requires).pieces()))
    if not {"singles", "dummies", "partition"} <= _operators(all_of(*premises)):
        return contract
    step = Sequent(premises, ONE_ITEM_EACH, contract.setting)
    if not seek_proof(step, decider.deadline, quickly=True) or _does_without(contract, decider):
        return contract
    return with_hints(contract, lambda hints: (_FACT.because(*premises), *hints))


def _operators(formula: Formula) -> set[str]:
    return {term.op for term in formula.walk()}


def _is_about_bundling(formula: Formula) -> bool:
    return not formula.symbols and bool(_operators(formula) & {"singles", "dummies", "partition"})


def _does_without(contract: ContractIR, decider: Decider) -> bool:
    """Return whether the searches that suit the paper's terms settle a claim in its setting."""
    whole = Formula.make("and", *terms_of(contract), *proof_terms_of(contract))
    if contract.setting != MULTIGRAPH_GOODS or "drop_largest" in _operators(whole):
        return False
    todo = obligations(contract)
    if decider.seek_proofs(todo, {}):
        return not contract.algorithm.loops  # an invariant may yet be inferred
    return all(map(decider.has_proof, todo))
