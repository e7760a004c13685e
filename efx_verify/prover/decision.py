"""Deciding a claim's obligations: for every size by proof, or else for each size in a scope.

The bounded check grounds an obligation on all graphs with a given number of agents, and asks Z3 a
quantifier-free question. It gives `holds`, and shows early that an induction fails.

A *part* of a statement is one of its lemmas, contracts or routes (contracts that run in turn).
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import product
from typing import NamedTuple

from efx_verify.backends.smt import ARITHMETIC, Session
from efx_verify.kernel.obligations import Obligation, obligations
from efx_verify.kernel.proof import is_met, is_proved, steps
from efx_verify.kernel.setting import MONOTONE_CHORES, MONOTONE_GOODS, Method
from efx_verify.kernel.terms import all_of
from efx_verify.model.subsets import TooManySubsetsError
from efx_verify.prover.activity import Search, note
from efx_verify.prover.failing_worlds import failing_world
from efx_verify.prover.proof_search import EFFORT, Proof, found_proof, seek_proof
from efx_verify.runtime.deadline import Deadline
from efx_verify.semantics.bounded import all_worlds
from efx_verify.semantics.symbolic_graphs import fewest_agents, sized
from efx_verify.spec.ir import PartIR, Scope

logger = logging.getLogger(__name__)
# The grounding assumes that values, or costs, are monotone, and that entitlements are equal.
BOUNDED_CHECK = Method("the bounded check of obligations", MONOTONE_GOODS, MONOTONE_CHORES)
_STATUS = {True: "sat", False: "unsat", None: "unknown"}
#: False claims nearly always fail on so few agents, so these sizes go before the costly searches.
_FEW_AGENTS = 4


@dataclass(frozen=True)
class BoundedQuery:
    """The SMT-LIB question whether an obligation fails at one size, and Z3's status for it."""

    script: str
    #: As SMT-LIB writes it: sat, unsat or unknown.
    answer: str


#: What Z3 was asked, with the name of the first obligation that needed it.
Queries = dict[Proof | BoundedQuery, str]


class _SizeCheck(NamedTuple):
    """The result of checking one obligation at one size."""

    #: None if it is undecided.
    fails: bool | None
    #: The label of the goal that fails or is undecided.
    goal: str = ""
    #: Empty if the question could not be put.
    script: str = ""


#: The checks with a bound on Z3's effort. The key is the formulas, the setting, the size and that
#: bound, which are immutable and are all that the question is made from.
_quick_checks: dict[object, _SizeCheck] = {}
#: Whether a real instance confirms such a check's failure, by the obligation and the size.
_confirmed: dict[tuple[Obligation, Scope], bool] = {}


class Outcome(Enum):
    """How an attempt to decide a claim's obligations ended.

    It is no verdict yet: a claim can be true though its induction `FAILS`, and a true one still
    needs a witness.
    """

    PROVED = auto()
    HOLDS = auto()
    FAILS = auto()
    OUT_OF_TIME = auto()
    #: A quantifier has too many subsets to write out.
    TOO_LARGE = auto()


@dataclass
class Decision:
    """The outcome for a claim's obligations, and the questions that were put to Z3."""

    outcome: Outcome
    #: The number of agents, and the obligation and goal, at which it fails or was given up.
    agents: int = 0
    where: str = ""
    obligation: Obligation | None = None
    queries: Queries = field(default_factory=dict)


@dataclass(frozen=True)
class Decider:
    """The proof search and the bounded check for one claim, under one scope and deadline."""

    scope: Scope
    deadline: Deadline
    #: Whether a proof is sought, and whether hints may be guessed for it.
    seeks_proof: bool = True
    guesses: bool = False
    #: If no proof is expected, the costly searches for one wait until every size is checked.
    expects_proof: bool = True
    #: How many more items than the scope's a counterexample may have.
    further_items: int = 0

    def decide(self, part: PartIR, argued: PartIR | None = None) -> Decision:
        """Prove a part, or else check its unproved obligations at each size in the scope.

        `argued` is the same part with other hints, measures and invariants, to use in its place.
        """
        argued = argued or part
        todo = obligations(argued)
        queries = Queries()
        failure = self.seek_proofs(todo, queries) if self.seeks_proof else None
        unproved = [each for each in todo if not (self.has_proof(each) and is_met(each))]
        if not unproved and is_proved(part, argued):
            return Decision(Outcome.PROVED, queries=queries)
        # A route's scope is of the route's own instances, though its contracts may be about more.
        unproved = [replace(each, setting=part.setting) for each in unproved]
        failure = failure or check_sizes(unproved, self.scope, self.deadline, queries)
        if not failure and self.seeks_proof and not self.expects_proof:
            return replace(self, expects_proof=True).decide(part, argued)
        return replace(failure or Decision(Outcome.HOLDS), queries=queries)

    def seek_proofs(self, todo: Sequence[Obligation], queries: Queries) -> Decision | None:
        """Seek a proof of each obligation, and stop with the first failure on a few agents."""
        for obligation in todo:
            if self.seek(obligation, queries, quickly=True):
                logger.info("obligation %s: proved", obligation.name)
                continue
            if failure := self.early_failure([obligation], queries):
                logger.info("obligation %s: fails on %d agents", obligation.name, failure.agents)
                return self.early_failure(todo, queries, failure.agents - 1) or failure
            is_found = self.seek(obligation, queries, quickly=not self.expects_proof)
            logger.info("obligation %s: %s", obligation.name, "proved" if is_found else "no proof")
        return None

    def early_failure(
        self, todo: Sequence[Obligation], queries: Queries, agents: int = _FEW_AGENTS
    ) -> Decision | None:
        """Return the first failure that a quick check finds on at most so many agents.

        One that may be due to abstract values counts only if a real instance confirms it.
        """
        small = sized(self.scope, agents=min(agents, self.scope.agents))
        asked = Queries()
        failure = check_sizes(todo, small, self.deadline, asked, EFFORT)
        if failure and failure.obligation and _needs_confirmation(failure.obligation):
            step = failure.obligation
            if (step, small) not in _confirmed:
                found = failing_world(step, small, failure.agents, self.deadline, shrink=False)
                if self.deadline.left <= 0:
                    return None
                _confirmed[step, small] = found is not None
            if not _confirmed[step, small]:
                return self.early_failure([x for x in todo if x is not step], queries, agents)
        queries.update(asked)
        return failure

    def seek(self, obligation: Obligation, queries: Queries, quickly: bool = False) -> bool:
        """Seek a proof of each step of an obligation, and return whether all were found."""
        note(Search.PROOF, obligation)
        for step in steps(obligation):
            proof = seek_proof(step, self.deadline, quickly, self.guesses)
            if not proof:
                return False
            queries.setdefault(proof, f"{obligation.name}, every size")
        return True

    def has_proof(self, obligation: Obligation) -> bool:
        """Return whether a proof of each step of an obligation has been found already."""
        return self.seeks_proof and all(found_proof(s, self.guesses) for s in steps(obligation))


def _needs_confirmation(obligation: Obligation) -> bool:
    """Return whether a proof may know more of an obligation's values than the bounded check."""
    if obligation.setting.ends != 2:
        return False
    terms = all_of(*obligation.given, *obligation.goals).walk()
    return obligation.setting.valuations != "monotone" or any(t.op == "drop_largest" for t in terms)


def check_sizes(
    todo: Sequence[Obligation], scope: Scope, deadline: Deadline, queries: Queries, effort: int = 0
) -> Decision | None:
    """Check the obligations at each size, smallest first, and return the first that does not hold.

    With a bound on Z3's `effort`, an undecided check is passed over, so None then shows nothing.
    """
    for agents, obligation in product(range(1, scope.agents + 1), todo):
        BOUNDED_CHECK.require(obligation.setting)
        if agents < fewest_agents(obligation.setting):
            continue
        size = sized(scope, agents=agents)
        key = (obligation.given, obligation.goals, obligation.setting, size, effort)
        check = _quick_checks.get(key) or _check_size(obligation, size, deadline, effort)
        if effort and deadline.left > 0:
            _quick_checks[key] = check if check.fails else check._replace(script="")
        if effort and not check.fails:
            continue
        if check.script:
            query = BoundedQuery(check.script, _STATUS[check.fails])
            queries[query] = f"{obligation.name}, {agents} agents"
        where = f"{obligation.name} ({check.goal})" if check.goal else obligation.name
        if check.fails:
            return Decision(Outcome.FAILS, agents, where, obligation)
        if check.fails is None:
            is_too_large = not check.script and deadline.left > 0
            outcome = Outcome.TOO_LARGE if is_too_large else Outcome.OUT_OF_TIME
            return Decision(outcome, agents, where, obligation)
    return None


def _check_size(
    obligation: Obligation, scope: Scope, deadline: Deadline, effort: int
) -> _SizeCheck:
    """Ask Z3 whether some goal fails on exactly so many agents. Hints play no part."""
    if deadline.left <= 0:
        return _SizeCheck(None)
    logger.debug("checking %s on %d agents", obligation.name or "a step", scope.agents)
    note(Search.BOUNDED, obligation, scope.agents)
    try:
        world = all_worlds(scope, obligation.given, obligation.setting, deadline)
        world.assume(obligation.goals)
        named = world.named
        violations = []
        for goal in obligation.goals:
            world.named = named  # the goals are asked one by one, so each has its own witnesses
            violations.append(world.witness(goal, False, {}))
    except (TooManySubsetsError, TimeoutError):
        return _SizeCheck(None)
    circuit = world.circuit
    session = Session(circuit, ARITHMETIC)
    first_goal_with: dict[bool | None, str] = {}
    for violation, goal in zip(violations, obligation.goals, strict=True):
        answer = session.satisfiable(deadline, [violation], effort)
        first_goal_with.setdefault(answer, goal.label or "")
        if answer:
            break
    fails = next(answer for answer in (True, None, False) if answer in first_goal_with)
    circuit.require(circuit.any(violations))
    return _SizeCheck(fails, first_goal_with[fails], circuit.script())
