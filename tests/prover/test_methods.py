"""The prover's checks and searches are refused outside the settings for which they are argued."""

import logging
from dataclasses import replace

from efx_verify import spec
from efx_verify.kernel.obligations import Sequent, obligations
from efx_verify.kernel.setting import Setting
from efx_verify.prover import (
    annotation_search,
    bmc,
    counterexamples,
    cti,
    decision,
    reachability,
    witnesses,
)
from efx_verify.prover.catalogue import Subject
from efx_verify.prover.examination import ProverOptions, examine
from efx_verify.prover.inference import hints
from efx_verify.prover.spec_files import statement_of_part
from efx_verify.runtime.deadline import Deadline
from efx_verify.semantics.symbolic_edges import MultigraphGoods
from efx_verify.spec.ir import HistoryIR
from efx_verify.spec.statements import REPAIRED
from methods import check_refusals, skipped

SCOPE = spec.Scope(2, 1)
FALSE_LEMMA = spec.Lemma(lambda X: spec.Claim([], [X.allocated.is_empty()], scope=SCOPE))


def claim(setting):
    return replace(FALSE_LEMMA.ir, setting=setting)


def decider(**options):
    return decision.Decider(SCOPE, Deadline(60), **options)


def counterexample(setting):
    return counterexamples.find_counterexample(claim(setting), SCOPE, 2, Deadline(60), 10**6)


def counterexample_to_induction(setting):
    (obligation,) = obligations(claim(setting))
    return cti.find_cti(obligation, obligation.goals[0], decider())


def witness(setting):
    return witnesses.find_witnesses(claim(setting), SCOPE, Deadline(60))


def test_each_method_is_refused_outside_its_settings():
    execution, _ = counterexample(Setting())
    goods = MultigraphGoods(SCOPE, (), Setting(), "additive", True, 1)
    # No first step leaves anything, so the start can be ruled out.
    history = HistoryIR((), (~spec.all_of(),), ())

    def is_ruled_out(setting):
        contract = replace(claim(setting), history=history)
        return reachability.reachable(replace(execution, contract=contract)) is False

    check_refusals(
        "efx_verify.prover",
        {
            decision.BOUNDED_CHECK: lambda s: decider(seeks_proof=False).decide(claim(s)),
            bmc.UNROLLING: lambda s: bmc.Unrolling(goods, claim(s)),
            counterexamples.COUNTEREXAMPLE_SEARCH: counterexample,
            cti.CTI_SEARCH: counterexample_to_induction,
            witnesses.WITNESS_SEARCH: witness,
            reachability.REACHABILITY: skipped(reachability.REACHABILITY, is_ruled_out),
            annotation_search.ANNOTATION_INFERENCE: lambda s: annotation_search.infer_annotations(
                claim(s), decider()
            ),
            hints.HINT_INFERENCE: lambda s: hints.hints_on_values(Sequent((), spec.all_of(), s)),
        },
    )


def test_statements_obligations_and_solver_calls_are_logged(caplog):
    lemma = spec.Lemma(lambda X: spec.Claim([], [spec.count(X.allocated) + 19 >= 19], scope=SCOPE))
    with caplog.at_level(logging.DEBUG, "efx_verify.prover"):
        examine(Subject.of(statement_of_part("logged", lemma), REPAIRED), ProverOptions())
    assert {"obligation claim: proved", "logged (repaired): proved"} <= set(caplog.messages)
    assert any(message.startswith("Z3, E-matching") for message in caplog.messages)
