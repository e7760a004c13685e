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
from enum import Flag, auto
from itertools import chain, product
from typing import ClassVar, NamedTuple

import z3

from efx_verify.backends.smt import fresh_context, steps_taken, time_limit
from efx_verify.kernel.axioms import AXIOMS, THEORY_OF
from efx_verify.kernel.model import (
    DUMMIES,
    best_set,
    drop,
    ends,
    neighbours,
    pair,
    partition,
    value,
)
from efx_verify.kernel.obligations import Sequent
from efx_verify.kernel.proof import Instantiation, attempt
from efx_verify.kernel.terms import Agents, Bundles, Term, all_of, count
from efx_verify.kernel.theories import S, T, V, W, b, c, d, i, j, k
from efx_verify.kernel.translation import SentenceKind, Translation, parameters
from efx_verify.prover.inference.hints import Hint, hints_on_finite_sets, hints_on_values
from efx_verify.runtime.deadline import Deadline

logger = logging.getLogger(__name__)
#: Z3's resource limit for one search. Unlike seconds, it means the same on any machine.
EFFORT = 600_000
#: The instantiation weight of a sentence that makes a new term.
_NEW_TERM_WEIGHT = 20


class _Costly(Flag):
    """The axioms that have many instances, and that only some searches offer."""

    NONE = 0
    TWO_ENDS = auto()
    NORMALISED = auto()
    SINGLETONS = auto()
    MONOTONE = auto()


class _Strategy(NamedTuple):
    """How deeply Skolem terms may nest in a search, and which costly axioms it offers."""

    depth: int
    axioms: _Costly = _Costly.NONE


#: The cheap ones come first.
_STRATEGIES = [
    _Strategy(1),
    _Strategy(2),
    _Strategy(2, _Costly.TWO_ENDS),
    _Strategy(2, _Costly.NORMALISED | _Costly.SINGLETONS),
    _Strategy(1, _Costly.NORMALISED | _Costly.MONOTONE),
    _Strategy(3, _Costly.TWO_ENDS),
    _Strategy(2, _Costly.TWO_ENDS | _Costly.NORMALISED | _Costly.MONOTONE),
    _Strategy(3, _Costly.TWO_ENDS | _Costly.NORMALISED | _Costly.SINGLETONS),
    _Strategy(4, _Costly.TWO_ENDS | _Costly.NORMALISED | _Costly.SINGLETONS | _Costly.MONOTONE),
]
#: How many strategies are tried before any hint is guessed.
_CHEAP = 3
#: The positions of the strategies that are tried again with guessed hints.
_HINTED = (1, 3, 5, 6)


class _Trigger(NamedTuple):
    """An axiom's E-matching pattern, and when the axiom is offered."""

    terms: Sequence[Term]
    #: The axiom is left out of a step that does not use this operator.
    operator: str | None = None
    costly: _Costly = _Costly.NONE


_at_i, _at_j, _at_k = (ends(b).has(end) for end in (i, j, k))
_TRIGGERS = {
    "a bundle has two ends": _Trigger([b], costly=_Costly.TWO_ENDS),
    "a bundle has no third end": _Trigger([_at_i, _at_j, _at_k]),
    "a bundle's ends are neighbours": _Trigger([_at_i, _at_j], "neighbours"),
    "neighbours share a bundle": _Trigger([neighbours(i).has(j)], "neighbours"),
    "parallel bundles have the same ends": _Trigger([pair(b).has(c), _at_i], "pair"),
    "bundles with the same ends are parallel": _Trigger(
        [_at_i, _at_j, ends(c).has(i), ends(c).has(j)], "pair"
    ),
    "a partition lies in one pair": _Trigger([partition(b).has(c)], "partition"),
    **{
        f"{group.__name__} is {law}": _Trigger(terms, group.__name__)
        for group in (pair, partition)
        for law, terms in (
            ("reflexive", [b]),
            ("symmetric", [group(b).has(c)]),
            ("transitive", [group(b).has(c), group(c).has(d)]),
        )
    },
    "a dummy has at most one good": _Trigger([DUMMIES.has(b)], "singles"),
    "no value is negative": _Trigger([value(i, S)], "value"),
    "values are normalised": _Trigger([value(i, S)], "value", _Costly.NORMALISED),
    "values are monotone": _Trigger([value(i, S), value(i, T)], "value", _Costly.MONOTONE),
    "a set is worth each member": _Trigger([value(i, S), value(i, b)], "value"),
    "a set with one member is that single": _Trigger(
        [S.has(b), value(i, S)], "value", _Costly.SINGLETONS
    ),
    "removing a good adds no value": _Trigger([drop(i, S)], "drop"),
    "removing another's good costs nothing": _Trigger([drop(i, S)], "drop"),
    "removing the only good leaves nothing": _Trigger([drop(i, S), S.has(b)], "drop"),
    "more goods leave more": _Trigger([drop(i, S), drop(i, T)], "drop", _Costly.MONOTONE),
    "a best set has one bundle of each pair": _Trigger([best_set(i, T)], "best_set"),
    "no non-parallel set beats a best set": _Trigger([best_set(i, T), value(i, S)], "best_set"),
    **{
        f"counts of {kind} {law}": _Trigger([count(members) for members in sets], "count")
        for kind, A, B, one in (("agents", V, W, Agents.of(i)), ("bundles", S, T, Bundles.of(b)))
        for law, sets in (("start at 0", [A]), ("are 1 for one", [one]), ("are monotone", [A, B]))
    },
}


@dataclass(frozen=True)
class Proof:
    """One search for a proof of a step: a strategy, and the hints that are guessed.

    `seek_proof` returns one only after the kernel has accepted the step.
    """

    step: Sequent
    #: A position in the list of strategies.
    strategy: int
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
            "qi.lazy_threshold": _NEW_TERM_WEIGHT * (_STRATEGIES[self.strategy].depth + 1) - 1.0,
        }

    def problem(self) -> tuple[Translation, list[Instantiation]]:
        """Return the step's translation with the chosen axioms, and the triggers for it."""
        step = self.step._replace(given=(*self.step.given, *(h.formula for h in self.hints)))
        operators = {term.op for term in all_of(*step.given, step.goal).walk()}
        if operators & {"drop", "best_set"}:
            operators.add("value")
        if operators & {"partition", "best_set"}:
            operators.add("pair")
        axioms = (
            name
            for name, trigger in _TRIGGERS.items()
            if (trigger.operator is None or trigger.operator in operators)
            and trigger.costly in _STRATEGIES[self.strategy].axioms
            and THEORY_OF[name].applies_to(step.setting)
        )
        problem = Translation(step, axioms)
        return problem, list(_instantiations(problem))


def _instantiations(problem: Translation) -> Iterator[Instantiation]:
    """Yield a trigger and a weight for each sentence that the search is to use."""
    universals = (s for s in problem.sentences if s.kind is SentenceKind.UNIVERSAL)
    quantified_sorts = {sentence.variables[-1][1] for sentence in universals}
    for number, (variables, _, kind, subject, sort) in enumerate(problem.sentences):
        match kind:
            case SentenceKind.AXIOM:
                terms = problem.arguments(_TRIGGERS[subject].terms, parameters(AXIOMS[subject])[0])
                # A bare variable is no pattern, so it matches through the trigger predicate.
                patterns = (problem.trigger_atom(*x) if x in variables else x[0] for x in terms)
                yield Instantiation(number, " ".join(patterns))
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
            _found[step, bool(proof.hints)] = _with_fewer_hints(proof, deadline)
            break
        if deadline.left <= 0 or (quickly and _failed[proof]):
            break
    return found_proof(step, guess)


def _searches(step: Sequent, guess: bool) -> Iterator[Proof]:
    """Return the searches to try in turn. Hints are guessed only once they are needed."""

    def hinted(groups: Callable[[Sequent], list[list[Hint]]]) -> Iterator[Proof]:
        if guess:
            for strategy, group in product(_HINTED, groups(step)):
                yield Proof(step, strategy, tuple(group))

    unhinted = [Proof(step, strategy) for strategy in range(len(_STRATEGIES))]
    return chain(
        unhinted[:_CHEAP], hinted(hints_on_finite_sets), unhinted[_CHEAP:], hinted(hints_on_values)
    )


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
                *proof.problem(), proof.options | limit | {"rlimit": EFFORT}, context
            )
        except z3.Z3Exception:
            if deadline.left > 0:  # else it was stopped while it read the question
                raise
    logger.debug(
        "Z3, E-matching strategy %d with %d guessed hints: %s in %.3f s",
        proof.strategy,
        len(proof.hints),
        "unsat" if is_valid else "no proof",
        time.monotonic() - began,
    )
    if not is_valid and deadline.left > 0:
        _failed[proof] = steps_taken(z3.SimpleSolver(ctx=context)) >= EFFORT
    return is_valid
