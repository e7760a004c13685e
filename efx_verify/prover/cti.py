"""Counterexamples to induction (CTIs): small concrete worlds in which a proof step is false.

A CTI is a state that meets the invariant, and from which a move breaks it (Bradley, "SAT-based
model checking without unrolling", 2011). No run need reach it, so it shows that the proof fails,
and not that the claim does.

A *world* is a finite structure for terms: agents, their bundles of goods, and their valuations.
"""

from dataclasses import replace

from efx_verify.kernel.obligations import Obligation
from efx_verify.kernel.setting import MONOTONE_CHORES, MONOTONE_GOODS, Method
from efx_verify.kernel.terms import Formula
from efx_verify.prover.activity import Search, note
from efx_verify.prover.decision import Decider, check_sizes
from efx_verify.prover.failing_worlds import failing_world
from efx_verify.prover.proof_search import EFFORT
from efx_verify.semantics.evaluator import Evaluator

# Its instances have monotone values or costs, of the obligation's own class.
CTI_SEARCH = Method("the search for counterexamples to induction", MONOTONE_GOODS, MONOTONE_CHORES)
#: Keyed by the formulas, the loop, the setting and the scope, which are immutable and decide the
#: search. A search that the deadline cut short is not recorded.
_known: dict[object, Evaluator | None] = {}


def find_cti(obligation: Obligation, goal: Formula, decider: Decider) -> Evaluator | None:
    """Return a small world that meets an obligation's premises and breaks a goal, or None.

    The world has values for all symbols and is confirmed by evaluation. Few agents come first, and
    then few goods.
    """
    CTI_SEARCH.require(obligation.setting)
    scope, deadline = decider.scope, decider.deadline
    key = (obligation.given, goal, obligation.loop, obligation.setting, scope)
    if key not in _known:
        step = replace(obligation, hints=(), goals=(goal,))
        failure = check_sizes([step], scope, deadline, {}, EFFORT)
        note(Search.COUNTEREXAMPLE, obligation)
        found = failing_world(step, scope, failure.agents, deadline) if failure else None
        if deadline.left <= 0:
            return found
        _known[key] = found
    return _known[key]
