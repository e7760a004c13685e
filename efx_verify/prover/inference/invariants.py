"""Inference of invariants and measures by the Houdini algorithm, on small instances.

Assume all candidates, drop those that some move breaks, and repeat until none is broken (Flanagan
and Leino, "Houdini, an annotation assistant for ESC/Java", 2001). Of the rest, keep what the
contract's own goals need.
"""

from collections import deque
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from efx_verify.backends.circuit import Bit
from efx_verify.backends.smt import ARITHMETIC, Session
from efx_verify.kernel.obligations import GoalKind, Obligation, ObligationKind, obligations
from efx_verify.kernel.programs import Loop, Ranking
from efx_verify.kernel.terms import FALSE, Formula
from efx_verify.prover.inference import candidates
from efx_verify.runtime.deadline import Deadline
from efx_verify.semantics.bounded import all_worlds
from efx_verify.semantics.symbolic_graphs import sized
from efx_verify.spec.ir import ContractIR, Scope

#: Z3's resource limit for one question.
_EFFORT = 5_000_000


class Guess(NamedTuple):
    """The label of a guessed invariant, by which it is known in each obligation."""

    number: int

    def __str__(self) -> str:
        return f"inferred@{self.number}"


#: For each guess: the loop, and what is guessed to hold at its head.
Guesses = Mapping[Guess, tuple[Loop, Formula]]


def guess_of(formula: Formula) -> Guess | None:
    """Return the guess that a formula is labelled as, or None if it is not a guess."""
    return formula.data if isinstance(formula.data, Guess) else None


def strengthened(
    contract: ContractIR, scope: Scope, banned: Collection[Guess], deadline: Deadline
) -> ContractIR:
    """Return the contract with the invariants and measures that help on the scope's agents.

    It may raise `TimeoutError` or `TooManySubsetsError`.
    """
    proposed = (
        (loop, f) for loop in contract.algorithm for f in candidates.invariants(contract, loop)
    )
    guesses = {Guess(k): entry for k, entry in enumerate(proposed, 1) if Guess(k) not in banned}
    # A multigraph can leave agents without edges. In the standard model they would count.
    fewest = scope.agents if contract.setting.ends == 2 else 1
    questions = [
        _Question(obligation, sized(scope, agents=agents), deadline)
        for agents in range(fewest, scope.agents + 1)
        for obligation in obligations(_annotated(contract, guesses, {}))
    ]
    inductive = _houdini(questions, list(guesses))
    rankings: dict[Loop, Ranking] = {}
    goals = [(question, goal) for question in questions for goal in question.own_goals]
    for loop in (loop for loop in contract.algorithm if not loop.restart):
        for ranking in candidates.measures(contract, loop):
            due = _termination_goals(contract, loop, ranking)
            asked = [(q, due[q.place]) for q in questions if q.place in due]
            if all(question.broken([goal], inductive) is None for question, goal in asked):
                rankings[loop] = ranking
                goals += asked
                break
    needed = _needed(goals, questions, inductive)
    return _annotated(contract, {guess: guesses[guess] for guess in needed}, rankings)


def _annotated(
    contract: ContractIR, guesses: Guesses, rankings: Mapping[Loop, Ranking]
) -> ContractIR:
    """Return the contract with these further invariants and these ranking functions."""
    annotations = []
    for loop, notes in zip(contract.algorithm, contract.annotations, strict=True):
        added = (
            Formula.make("label", formula, data=guess)
            for guess, (owner, formula) in guesses.items()
            if owner is loop
        )
        ranking = rankings.get(loop, notes.ranking)
        annotations.append(notes._replace(also=(*notes.also, *added), ranking=ranking))
    return replace(contract, annotations=tuple(annotations))


def _termination_goals(
    contract: ContractIR, loop: Loop, ranking: Ranking
) -> dict[tuple[ObligationKind, Loop | None], Formula]:
    """Return the goals for this ranking, by the obligations that end a pass of the loop."""
    alternatives = (each for each in contract.algorithm if each.restart == loop)
    places = [(ObligationKind.MOVE, each) for each in (loop, *alternatives)]
    if loop.inner:
        places = [(ObligationKind.EXIT, loop.inner[-1])]
    return {
        (each.kind, each.loop): goal
        for each in obligations(_annotated(contract, {}, {loop: ranking}))
        for goal, kind in each.kernel_goals
        if kind is GoalKind.TERMINATION and (each.kind, each.loop) in places
    }


def _by_guess(formulas: Iterable[Formula]) -> dict[Guess, Formula]:
    """Return those of the formulas that are guesses."""
    return {guess: f for f in formulas if (guess := guess_of(f)) is not None}


class _Question:
    """One obligation as a circuit, in which each guess can be assumed or not."""

    def __init__(self, obligation: Obligation, scope: Scope, deadline: Deadline) -> None:
        deadline.require()
        self.deadline = deadline
        self.place = obligation.kind, obligation.loop
        given = [f for f in obligation.given if guess_of(f) is None]
        self.world = all_worlds(scope, given, obligation.setting, deadline)
        self.world.assume(obligation.goals)
        self._named = self.world.named
        #: The guesses among the premises, and those among the goals.
        self.assumed = {k: self.world(f, {}) for k, f in _by_guess(obligation.given).items()}
        self.guessed = _by_guess(obligation.goals)
        # A goal that is plainly false, as for a loop without a ranking, asks for no invariant.
        self.own_goals = [
            f for f in obligation.goals if guess_of(f) is None and f.args[0] is not FALSE
        ]
        # Keyed by the goal, which decides its gate in this one circuit.
        self._fails: dict[Formula, Bit] = {}
        self.session = Session(self.world.circuit, ARITHMETIC)

    def broken(self, goals: Iterable[Formula], given: Collection[Guess]) -> list[Formula] | None:
        """Return the goals that fail in one state that meets the guesses, or None if none can."""
        fails = {goal: self._failing(goal) for goal in goals}
        bits = [bit for guess, bit in self.assumed.items() if guess in given]
        bits.append(self.world.circuit.any(fails.values()))
        answer = self.session.satisfiable(self.deadline, bits, _EFFORT)
        if answer is None:
            raise TimeoutError
        return [goal for goal, bit in fails.items() if self.session.truth(bit)] if answer else None

    def _failing(self, goal: Formula) -> Bit:
        if goal not in self._fails:
            self.world.named = self._named  # any one goal may fail, with witnesses of its own
            self._fails[goal] = self.world.witness(goal, False, {})
        return self._fails[goal]

    def premises(self, goal: Formula, have: list[Guess], inductive: list[Guess]) -> list[Guess]:
        """Return few and simple guesses that give the goal, together with those that we have."""
        added: list[Guess] = []
        while self.broken([goal], have + added):
            # Add the simplest guess that rules out the state that was just found.
            failing = (k for k in inductive if not self.session.truth(self.assumed.get(k, True)))
            guess = next(failing, None)
            if guess is None:
                return []
            added.append(guess)
        # The last one is needed, but it may have made earlier ones redundant.
        for guess in reversed(added[:-1]):
            others = [k for k in added if k != guess]
            if not self.broken([goal], have + others):
                added = others
        return added


def _houdini(questions: list[_Question], alive: list[Guess]) -> list[Guess]:
    """Return the largest subset of the guesses that is inductive."""
    size = None
    while size != len(alive):
        size = len(alive)
        for q in questions:
            while broken := q.broken((q.guessed[k] for k in alive if k in q.guessed), alive):
                dropped = _by_guess(broken)
                alive = [k for k in alive if k not in dropped]
    return alive


def _needed(
    goals: list[tuple[_Question, Formula]], questions: list[_Question], inductive: list[Guess]
) -> list[Guess]:
    """Return the guesses that the goals need, and those that these need in turn."""
    needed: list[Guess] = []
    waiting = deque(goals)
    while waiting:
        question, goal = waiting.popleft()
        for guess in question.premises(goal, needed, inductive):
            needed.append(guess)
            waiting += [(q, q.guessed[guess]) for q in questions if guess in q.guessed]
    return [guess for guess in inductive if guess in needed]
