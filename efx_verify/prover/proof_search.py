"""The search for a proof of one step: which axioms to offer Z3, on what triggers, and how deep.

Z3 instantiates quantifiers by E-matching (de Moura and Bjørner, "Efficient E-matching for SMT
solvers", 2007), and with the triggers that it picks itself it does not finish these proofs. Here a
quantifier is instantiated at every term that the trigger predicate marks, and each Skolem term is
introduced at a fixed instantiation weight. Z3's threshold on the weight then bounds how deeply
Skolem terms nest, which keeps the search finite. Nothing here is trusted.
"""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, product
from typing import ClassVar, NamedTuple

import z3

from efx_verify.backends.smt import fresh_context, steps_taken, time_limit
from efx_verify.kernel.axioms import AXIOMS
from efx_verify.kernel.obligations import Sequent
from efx_verify.kernel.proof import Instantiation, attempt
from efx_verify.kernel.setting import MULTIGRAPH_GOODS
from efx_verify.kernel.translation import SentenceKind, Translation, parameters
from efx_verify.prover.inference.hints import (
    Hint,
    hints_on_classes,
    hints_on_finite_sets,
    hints_on_values,
)
from efx_verify.prover.triggers import TRIGGERS, Costly, is_about_single_items, offered_axioms
from efx_verify.runtime.deadline import Deadline

logger = logging.getLogger(__name__)
#: Z3's resource limit for one search. Unlike seconds, it means the same on any machine.
EFFORT = 600_000
#: The instantiation weight of a sentence that makes a new term.
_NEW_TERM_WEIGHT = 20


class _Strategy(NamedTuple):
    """How deeply Skolem terms may nest in a search, and which costly axioms it offers."""

    depth: int
    axioms: Costly = Costly.NONE
    effort: int = EFFORT


class _Plan(NamedTuple):
    """The strategies to try on a step, in the groups between which hints are guessed."""

    cheap: Sequence[_Strategy]
    costly: Sequence[_Strategy]
    #: Those that are tried with each group of guessed hints.
    hinted: Sequence[_Strategy]
    last: Sequence[_Strategy] = ()


_ENDS, _NORMALISED, _MONOTONE = Costly.TWO_ENDS, Costly.NORMALISED, Costly.MONOTONE
_SINGLETONS, _ALGEBRA, _REMOVALS = Costly.SINGLETONS, Costly.ALGEBRA, Costly.REMOVALS
#: Arguments about a multigraph mostly turn on which agents a bundle concerns.
_ON_GRAPHS = _Plan(
    [_Strategy(1), _Strategy(2), _Strategy(2, _ENDS)],
    [
        _Strategy(2, _NORMALISED | _SINGLETONS),
        _Strategy(1, _NORMALISED | _MONOTONE),
        _Strategy(3, _ENDS),
        _Strategy(2, _ENDS | _NORMALISED | _MONOTONE),
        _Strategy(3, _ENDS | _NORMALISED | _SINGLETONS),
        _Strategy(4, _ENDS | _NORMALISED | _SINGLETONS | _MONOTONE),
    ],
    [
        _Strategy(2),
        _Strategy(2, _NORMALISED | _SINGLETONS),
        _Strategy(3, _ENDS),
        _Strategy(2, _ENDS | _NORMALISED | _MONOTONE),
    ],
    [_Strategy(2, _ENDS, 5 * EFFORT)],
)
_ALL_PAIRS = _ALGEBRA | _NORMALISED | _MONOTONE
#: Elsewhere they mostly turn on how a set of items is made of others.
_ON_ITEMS = _Plan(
    [
        _Strategy(1, _ALGEBRA),
        _Strategy(2, _ALGEBRA | _NORMALISED),
        _Strategy(2, _ALGEBRA | _NORMALISED | _REMOVALS),
    ],
    [
        _Strategy(1, _ALL_PAIRS),
        _Strategy(2, _ALL_PAIRS | _REMOVALS),
        _Strategy(1, _ALL_PAIRS | Costly.TRIPLES),
        _Strategy(3, _ALGEBRA | _NORMALISED | _REMOVALS | _SINGLETONS | _ENDS),
        _Strategy(3, _ALGEBRA | _NORMALISED | _REMOVALS | Costly.MEMBERS),
        _Strategy(2, _ALL_PAIRS | _REMOVALS | Costly.TRIPLES | _ENDS),
        _Strategy(3, _ALL_PAIRS | _REMOVALS | _ENDS),
        _Strategy(4, ~Costly.NONE),
        _Strategy(2),
        _Strategy(3, _ENDS),
    ],
    [
        _Strategy(2, _ALGEBRA),
        _Strategy(2, _ALGEBRA | _NORMALISED | _REMOVALS),
        _Strategy(3, _ALGEBRA | _REMOVALS | _ENDS),
        _Strategy(2, _ALL_PAIRS | _REMOVALS),
    ],
    [
        _Strategy(2, _ALL_PAIRS, 10 * EFFORT),
        _Strategy(2, _ALL_PAIRS | _REMOVALS | Costly.TRIPLES, 10 * EFFORT),
    ],
)


@dataclass(frozen=True)
class Proof:
    """One search for a proof of a step: a strategy, and the hints that are guessed.

    `seek_proof` returns one only after the kernel has accepted the step.
    """

    step: Sequent
    strategy: _Strategy
    #: The rules that are added to its premises.
    hints: tuple[Hint, ...] = ()
    answer: ClassVar[str] = "unsat"

    @property
    def options(self) -> dict[str, object]:
        """Z3's options that let Skolem terms nest up to the strategy's depth, shallow first."""
        return {
            "auto_config": False,
            "mbqi": False,
            "case_split": 3,
            "qi.eager_threshold": _NEW_TERM_WEIGHT - 1.0,
            "qi.lazy_threshold": _NEW_TERM_WEIGHT * (self.strategy.depth + 1) - 1.0,
        }

    def problem(self) -> tuple[Translation, list[Instantiation]]:
        """Return the step's translation with the chosen axioms, and the triggers for it."""
        step = self.step._replace(given=(*self.step.given, *(h.formula for h in self.hints)))
        costly = self.strategy.axioms
        problem = Translation(step, offered_axioms(step, costly), Costly.ALGEBRA in costly)
        return problem, list(_instantiations(problem))


def _instantiations(problem: Translation) -> Iterator[Instantiation]:
    """Yield a trigger and a weight for each sentence that the search is to use."""
    universals = (s for s in problem.sentences if s.kind is SentenceKind.UNIVERSAL)
    quantified_sorts = {sentence.variables[-1][1] for sentence in universals}
    for number, (variables, _, kind, subject, sort) in enumerate(problem.sentences):
        match kind:
            case SentenceKind.AXIOM:
                terms = problem.arguments(TRIGGERS[subject].terms, parameters(AXIOMS[subject])[0])
                # A bare variable is no pattern, so it matches through the trigger predicate.
                patterns = (problem.trigger_atom(*x) if x in variables else x[0] for x in terms)
                makes_terms = TRIGGERS[subject].costly is Costly.MEMBERS
                yield Instantiation(number, " ".join(patterns), _NEW_TERM_WEIGHT * makes_terms)
            case SentenceKind.UNIVERSAL:
                marked = problem.trigger_atom(*variables[-1])
                yield Instantiation(number, f"{subject} {marked}" if variables[:-1] else marked)
            case SentenceKind.SKOLEM:
                yield Instantiation(number, subject, _NEW_TERM_WEIGHT)
            case SentenceKind.COMPREHENSION | SentenceKind.MARKS_CONSTANT:
                yield Instantiation(number, subject)
            # A quantifier over subsets is tried on the sets that the formulas spell out.
            case SentenceKind.MARKS_BEST_SET if sort in quantified_sorts:
                yield Instantiation(number, subject)
            case SentenceKind.MARKS_VALUE if sort in quantified_sorts:
                can_nest = any(of == sort for _, of in variables)
                yield Instantiation(number, subject, _NEW_TERM_WEIGHT if can_nest else 0)


#: Keyed by the step, which is immutable syntax and a setting, and by whether hints were guessed.
#: The kernel keeps its own record of what is valid, so neither table can make a claim proved.
_found: dict[tuple[Sequent, bool], Proof] = {}
#: For each search that failed: whether it used up its effort, or ran out of instances.
#: The key is all that Z3 is given, and a search that the deadline cut short is not recorded.
_failed: dict[Proof, bool] = {}


def found_proof(step: Sequent, guess: bool) -> Proof | None:
    """Return the proof of a step that was found earlier, with guessed hints only if `guess`."""
    return _found.get((step, False)) or _found.get((step, guess))


def seek_proof(
    step: Sequent, deadline: Deadline, quickly: bool = False, guess: bool = False
) -> Proof | None:
    """Try the strategies in turn, and return the first that proves the step, or None.

    With `quickly`, no hints are guessed and the first search that uses up its effort is the last,
    since a search for a true step seldom does.
    """
    if known := found_proof(step, guess):
        return known
    for proof in _searches(step, guess and not quickly):
        if _succeeds(proof, deadline):
            fewer = _with_fewer_hints(proof, deadline)
            _found[step, bool(fewer.hints)] = fewer
            break
        if deadline.left <= 0 or (quickly and _failed[proof]):
            break
    return found_proof(step, guess)


def _searches(step: Sequent, guess: bool) -> Iterator[Proof]:
    """Return the searches to try in turn. Hints are guessed only once they are needed."""

    def hinted(groups: Callable[[Sequent], list[list[Hint]]]) -> Iterator[Proof]:
        if guess:
            for strategy, group in product(plan.hinted, groups(step)):
                yield Proof(step, strategy, tuple(group))

    is_on_graphs = step.setting == MULTIGRAPH_GOODS and not is_about_single_items(step)
    plan = _ON_GRAPHS if is_on_graphs else _ON_ITEMS
    # Guessed hints may be needless, or be pasted into the spec, and then their strategy must be
    # tried without guessing too.
    others = [each for each in plan.hinted if each not in (*plan.cheap, *plan.costly)]
    cheap, costly, last = (
        [Proof(step, each) for each in group]
        for group in (plan.cheap, [*plan.costly, *others], plan.last)
    )
    later_hints = chain(hinted(hints_on_classes), hinted(hints_on_values))
    return chain(cheap, hinted(hints_on_finite_sets), costly, later_hints, last)


def _with_fewer_hints(proof: Proof, deadline: Deadline) -> Proof:
    """Return the proof without each guessed hint that it can do without."""
    for hint in reversed(proof.hints):
        fewer = replace(proof, hints=tuple(other for other in proof.hints if other != hint))
        proof = fewer if _succeeds(fewer, deadline) else proof
    return proof


def _succeeds(proof: Proof, deadline: Deadline) -> bool:
    """Run one search, unless it is known to fail, and return whether the kernel accepts it."""
    if deadline.left <= 0 or proof in _failed:
        return False
    context = fresh_context()
    began = time.monotonic()
    is_valid = False
    with time_limit(context, deadline) as limit:
        try:
            is_valid = attempt(
                *proof.problem(), proof.options | limit | {"rlimit": proof.strategy.effort}, context
            )
        except z3.Z3Exception:
            if deadline.left > 0:  # else it was stopped while it read the question
                raise
    logger.debug(
        "Z3, E-matching to depth %d with %d guessed hints: %s in %.3f s",
        proof.strategy.depth,
        len(proof.hints),
        "unsat" if is_valid else "no proof",
        time.monotonic() - began,
    )
    if not is_valid and deadline.left > 0:
        _failed[proof] = steps_taken(z3.SimpleSolver(ctx=context)) >= proof.strategy.effort
    return is_valid
