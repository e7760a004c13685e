"""Completing a claim's annotations: adding invariants and measures, and dropping bad hints.

A *hint* is an intermediate assertion of a proof, which is established first and then assumed.

A *part* of a statement is one of its lemmas, contracts or routes (contracts that run in turn).

A *world* is a finite structure for terms: agents, their bundles of goods, and their valuations.
"""

import logging
from dataclasses import replace

from efx_verify.kernel.obligations import Obligation, obligations
from efx_verify.kernel.setting import MONOTONE_CHORES, MONOTONE_GOODS, Method
from efx_verify.model.subsets import TooManySubsetsError
from efx_verify.prover.activity import Search, note
from efx_verify.prover.citations import with_argued_lemmas
from efx_verify.prover.cti import find_cti
from efx_verify.prover.decision import Decider
from efx_verify.prover.inference.invariants import Guess, guess_of, strengthened
from efx_verify.prover.locations import locations, one_by_one
from efx_verify.spec.ir import ContractIR, PartIR

logger = logging.getLogger(__name__)
# Its candidates are facts about goods or chores, and it sifts them with the bounded check.
ANNOTATION_INFERENCE = Method(
    "the inference of invariants and measures", MONOTONE_GOODS, MONOTONE_CHORES
)
#: The most times that Houdini is run for one contract.
_ROUNDS = 3


def infer_annotations(part: PartIR, decider: Decider) -> PartIR:
    """Return a part with the invariants and measures that it lacks, and without failing hints."""
    ANNOTATION_INFERENCE.require(part.setting)
    if isinstance(part, ContractIR):
        return _for_contract(part, decider)
    decider.seek_proofs(obligations(part), {})
    if _has_proof(part, decider):
        return part
    return replace(part, contracts=tuple(_for_contract(each, decider) for each in part.contracts))


def _has_proof(part: PartIR, decider: Decider) -> bool:
    return all(map(decider.has_proof, obligations(part)))


def _for_contract(contract: ContractIR, decider: Decider) -> ContractIR:
    failure = decider.seek_proofs(obligations(contract), {})
    if _has_proof(contract, decider):
        return contract
    if not failure or contract.algorithm.loops:
        cited = with_argued_lemmas(contract, lambda lemma: _proved_if_possible(lemma, decider))
        if cited != contract:
            contract, failure = cited, decider.seek_proofs(obligations(cited), {})
    if _has_proof(contract, decider):
        return contract
    if failure and contract.algorithm.loops:
        return _strengthened(contract, decider)
    return _without_failing_hints(contract, decider)


def _proved_if_possible(lemma: ContractIR, decider: Decider) -> ContractIR:
    """Return a cited lemma as inference proves it, or else as it is."""
    argued = _for_contract(lemma, decider)
    return argued if _has_proof(argued, decider) else lemma


def _strengthened(contract: ContractIR, decider: Decider) -> ContractIR:
    """Return the contract with what Houdini finds, or the best attempt if that is not proved.

    Houdini runs again on more agents if its result fails there, and without the guesses that
    could not be proved for every size.
    """
    best = contract
    agents = min(3, decider.scope.agents)
    banned: set[Guess] = set()
    for _ in range(_ROUNDS):
        logger.info("Houdini on %d agents, without %d guesses", agents, len(banned))
        note(Search.INFERENCE)
        try:
            size = replace(decider.scope, agents=agents)
            argued = strengthened(contract, size, banned, decider.deadline)
            if failure := decider.seek_proofs(obligations(argued), {}):
                if failure.agents <= agents:
                    return best if banned else _without_failing_hints(argued, decider)
                agents = failure.agents
                continue
            argued = _without_failing_hints(argued, decider)
            if best is contract:
                best = argued
            unproved = _unproved_guesses(argued, decider)
        except (TimeoutError, TooManySubsetsError):
            break
        if not unproved:
            return argued if _has_proof(argued, decider) else best
        banned |= unproved
    return best


def _unproved_guesses(contract: ContractIR, decider: Decider) -> set[Guess]:
    unproved = set()
    for obligation in obligations(contract):
        if decider.has_proof(obligation):
            continue
        for single in one_by_one(obligation):
            guess = guess_of(single.goals[0])
            if guess is not None and not decider.seek(single, {}):
                unproved.add(guess)
    return unproved


def _without_failing_hints(contract: ContractIR, decider: Decider) -> ContractIR:
    """Return the contract without its unprovable hints, where an obligation is then proved."""
    for position, location in enumerate(locations(contract)):
        whole = location.obligation
        if decider.has_proof(whole) or _is_false(whole, decider):
            continue
        kept: list[int] = []
        for k, hint in enumerate(whole.hints):
            alone = replace(whole, hints=tuple(whole.hints[j] for j in kept), goals=(hint,))
            if _is_provable(alone, decider):
                kept.append(k)
        if decider.seek(replace(whole, hints=tuple(whole.hints[k] for k in kept)), {}):
            contract = list(locations(contract))[position].keeping_hints(kept)
    return contract


def _is_provable(obligation: Obligation, decider: Decider) -> bool:
    """Return whether a proof is found. The costly searches are spared if the goal is false."""
    if decider.seek(obligation, {}, quickly=True):
        return True
    return not _is_false(obligation, decider) and decider.seek(obligation, {})


def _is_false(obligation: Obligation, decider: Decider) -> bool:
    """Return whether a concrete world breaks one of the goals.

    The bounded check alone will not do, since it can fail a step that a rule would prove.
    """
    if not decider.early_failure([obligation], {}):
        return False
    return any(find_cti(obligation, goal, decider) for goal in obligation.goals)
