"""The verification conditions of a claim: what has to be valid for it to hold.

This is the method of inductive assertions, with ranking functions for termination (Floyd,
"Assigning meanings to programs", 1967). The first invariant holds at the start. Under its
invariant, each loop has a choice, its move leads to what is due next, and so does its exit.

A hint is an intermediate assertion, used by the cut rule: it is proved first, and then assumed.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

from efx_verify.kernel.model import ONE_ITEM_EACH, State, is_allocation, replacing
from efx_verify.kernel.programs import (
    BEFORE,
    START,
    Chain,
    Formulas,
    Loop,
    Ranking,
    Triple,
    X,
    at_state,
)
from efx_verify.kernel.rules import is_valid_by_construction
from efx_verify.kernel.setting import MULTIGRAPH_GOODS, Method, Setting
from efx_verify.kernel.terms import (
    EACH,
    FALSE,
    TRUE,
    Formula,
    Store,
    Term,
    all_of,
    exists,
    for_all,
    in_order,
)


class Sequent(NamedTuple):
    """A sequent: in every world of the setting where all of `given` holds, so does `goal`."""

    given: Formulas
    goal: Formula
    setting: Setting = MULTIGRAPH_GOODS


class ObligationKind(Enum):
    """The place of a verification condition in the proof of its claim."""

    #: The whole of a claim without loops.
    CLAIM = auto()
    #: The first loop's invariant holds at the start.
    START = auto()
    #: A loop whose guard holds has something to choose.
    CHOICE = auto()
    #: A loop's move leads to what is due next.
    MOVE = auto()
    #: Where a loop's guard fails, what is due next holds.
    EXIT = auto()
    #: In a chain, what is known gives the next triple's hypotheses, or the chain's result.
    LINK = auto()


class GoalKind(Enum):
    """Where a goal comes from. All but `STATED` are made by the kernel."""

    #: A conclusion or an invariant of the claim.
    STATED = auto()
    CHOICE_EXISTS = auto()
    #: The state after a move is an allocation.
    WELL_FORMED = auto()
    #: A pass of the loop raises its ranking function.
    TERMINATION = auto()
    #: The loop has no ranking function, so it must never make a pass.
    NO_RANKING = auto()


@dataclass(frozen=True)
class Obligation:
    """A verification condition: `given` implies each goal. The hints only help to prove it."""

    name: str
    given: Formulas
    hints: Formulas
    goals: Formulas
    kind: ObligationKind = ObligationKind.CLAIM
    loop: Loop | None = None
    setting: Setting = MULTIGRAPH_GOODS
    #: Those of the goals that the kernel made, each with its kind.
    kernel_goals: tuple[tuple[Formula, GoalKind], ...] = ()

    def kind_of(self, goal: Formula) -> GoalKind:
        """The kind of one of the goals. It serves reports and searches, and no proof reads it."""
        return dict(self.kernel_goals).get(goal, GoalKind.STATED)

    def premises_to_prove(self, premises: Formula) -> list[Formula]:
        """The pieces of a `because`'s premises that are not valid by construction."""
        return [p for p in premises.pieces() if not is_valid_by_construction(p, self.setting)]

    # Both are cached on the obligation, which is frozen, and are tuples that no caller can change.
    @cached_property
    def lemmas(self) -> tuple[Triple, ...]:
        """The lemmas that the hints and goals cite, each of which has to be proved as well."""
        terms = all_of(*self.hints, *self.goals).walk()
        return tuple(dict.fromkeys(term.data for term in terms if isinstance(term.data, Triple)))

    @cached_property
    def deductions(self) -> tuple[Sequent, ...]:
        """The small steps that add up to this. A formula is assumed only after its own step."""
        # Dictionaries serve as ordered sets, so that Z3 is asked the same in every run.
        known = dict.fromkeys(all_of(*self.given).pieces())
        steps = []

        def deduce(formula: Formula, context: dict[Formula, None]) -> None:
            for piece in formula.pieces():
                if piece not in known and not is_valid_by_construction(piece, self.setting):
                    steps.append(Sequent(tuple(context), piece, self.setting))
                context[piece] = None
                known[piece] = None

        for hint in (*self.hints, *self.goals):
            if hint.op != "because":
                deduce(hint, known)
                continue
            # The premises follow from all that is known. The fact follows from them alone, and
            # from these basic facts about its states and bundles, as far as they are known.
            fact, premises = hint.args
            deduce(all_of(*self.premises_to_prove(premises)), known)
            states = sorted({s.data for s in hint.symbols if s.op in ("held", "allocated")})
            allocations = all_of(*(is_allocation(State.named(name)) for name in states))
            basics = [piece for piece in allocations.pieces() if piece in known]
            if ONE_ITEM_EACH in known:
                basics += [f for f in (ONE_ITEM_EACH, START.retired.is_empty()) if f in known]
            deduce(fact, dict.fromkeys([*basics, *premises.pieces()]))
        return tuple(steps)


# Keyed by the claim: frozen data whose equality covers every field that is read here. A subclass
# may leave a field of its own out, such as the place in a file.
@cache
def obligations(claim: Triple | Chain) -> tuple[Obligation, ...]:
    """The verification conditions of a claim. A malformed claim raises a TypeError."""
    found = _links(claim) if isinstance(claim, Chain) else _induction(claim)
    return tuple(obligation for obligation in found if obligation.goals)


def _symbols(named: State) -> tuple[Term, ...]:
    """The symbols that a named state consists of."""
    return tuple(replacing(named, X))


def require_scope(terms: Iterable[Term], allowed: Iterable[Term] = ()) -> None:
    """Raise a TypeError if the terms have any symbol but X, free symbols and those `allowed`.

    The obligations give fixed names to other states and moves, so a claim may not use those.
    """
    used = {symbol for term in terms for symbol in term.symbols}
    for symbol in used - {*_symbols(X), *allowed}:
        if symbol.op not in ("var", "family"):
            raise TypeError("a spec may speak only of the states that it is handed")
        if symbol.op == "var" and ("." in symbol.data or "@" in symbol.data):
            raise TypeError(f"the variable {symbol.data} is used outside its scope")


def _require_well_formed(triple: Triple) -> None:
    """Raise a TypeError unless each part of the triple speaks only of what is in scope there."""
    program = triple.algorithm
    require_scope([*triple.requires, *triple.ensures, *triple.preserves, *triple.always])
    if len({loop.line for loop in program}) < len(list(program)):
        raise TypeError(f"two loops of algorithm {program.name} have the same line")
    for loop in program:
        notes, parent = triple.annotation(loop), program.parent(loop)
        # An invariant may speak of the first state, and an inner one of how its round began.
        round_: tuple[Term, ...] = ()
        earlier_states = [*_symbols(START)]
        if parent:
            round_ = parent.variables
            earlier_states += _symbols(BEFORE)
            if loop.inner or not set(round_).isdisjoint(loop.variables):
                raise TypeError("an inner loop has variables of its own, and no inner loops")
        if loop.restart and not _is_alternative(loop, parent.inner if parent else program.loops):
            raise TypeError("alternatives follow one another, and have no inner loops")
        if not all("." in variable.data for variable in loop.variables):
            raise TypeError("a loop's variable needs a name with a dot, which no free symbol has")
        require_scope([loop.when, loop.choose, *loop.effect], [*round_, *loop.variables, EACH])
        if any(isinstance(variable, Store) for variable in loop.then().store.variables):
            raise TypeError("a move changes the state's variables only by assignments")
        require_scope([*notes.promises, *notes.also], [*round_, *earlier_states])
        if ranking := notes.ranking:
            require_scope([ranking.over, *ranking.key], [*round_, ranking.member])
            if not ranking.over.symbols.isdisjoint([*_symbols(X), ranking.member]):
                raise TypeError("a measure is over a set that does not change")


def _is_alternative(loop: Loop, siblings: tuple[Loop, ...]) -> bool:
    """Whether the loop before this one is the one that it restarts, or an alternative to that."""
    previous = siblings[siblings.index(loop) - 1]
    is_flat = loop != siblings[0] and not loop.inner and not previous.inner
    return is_flat and loop.restart == (previous.restart or previous)


def _due(triple: Triple, loop: Loop | None, state: State, before: State) -> Formulas:
    """What must hold of a state at the head of a loop, or for None at the end of a run."""
    if loop is None:
        return triple.conclusions(START, state)
    notes = triple.annotation(loop)
    return at_state(
        state, (*notes.promises, *notes.also, *triple.always), replacing(BEFORE, before)
    )


def _induction(triple: Triple) -> Iterator[Obligation]:
    """Yield the base case of the induction over a run's moves, and then each loop's steps."""
    _require_well_formed(triple)
    program = triple.algorithm
    required = (is_allocation(START), *at_state(START, triple.requires))
    hints = at_state(START, triple.by_entry)
    goals = _due(triple, program.entry, START, START)
    if program.entry:
        name, kind = "start", ObligationKind.START
    else:
        name, kind = "claim", ObligationKind.CLAIM
        goals += at_state(START, triple.always)
    yield Obligation(name, required, hints, goals, kind, setting=triple.setting)
    for loop in program:
        yield from _loop_obligations(triple, loop, required)


def _loop_obligations(triple: Triple, loop: Loop, required: Formulas) -> Iterator[Obligation]:
    """Yield a loop's three obligations. `required` is what is known of the run's first state."""
    program = triple.algorithm
    notes, parent = triple.annotation(loop), program.parent(loop)
    obligation = partial(Obligation, loop=loop, setting=triple.setting)
    now, before = (program.later_state(state.allocated.data, START) for state in (X, BEFORE))

    def here(*formulas: Formula) -> Formulas:
        return at_state(now, formulas, replacing(BEFORE, before))

    given = (*required, is_allocation(now), *_due(triple, loop, now, before))
    if parent:
        given += (is_allocation(before), *_due(triple, parent, before, before))
        given += at_state(before, (parent.when, parent.choose))
    when, choose, has_choice, ended = here(loop.when, loop.choose, loop.has_choice, ~loop.enabled)

    if loop.choose is not TRUE:
        choice_exists = has_choice.called("stuck")
        yield obligation(
            f"line {loop.line}: a choice exists",
            (*given, when),
            here(*notes.by_choice),
            (choice_exists,),
            ObligationKind.CHOICE,
            kernel_goals=((choice_exists, GoalKind.CHOICE_EXISTS),),
        )

    after = loop.then(now)
    well_formed = after.well_formed.called("allocation")
    if loop.inner:
        # The round goes on, so its ranking is checked where the last inner loop ends.
        due = _due(triple, loop.inner[0], after, now)
        termination = {}
    else:
        # Alternatives may follow each other for ever, so all raise the first one's ranking.
        due = _due(triple, loop.after_move, after, before)
        termination = _termination_goal(triple.annotation(loop.after_move).ranking, now, after)
    yield obligation(
        f"line {loop.line}: the move",
        (*given, when, choose),
        here(*notes.by_move),
        (well_formed, *due, *termination),
        ObligationKind.MOVE,
        kernel_goals=((well_formed, GoalKind.WELL_FORMED), *termination.items()),
    )

    following = program.after_exit(loop)
    termination = {}
    if parent and following is parent:
        termination = _termination_goal(triple.annotation(parent).ranking, before, now)
    yield obligation(
        f"line {loop.line}: the exit",
        (*given, ended),
        here(*notes.by_exit),
        (*_due(triple, following, now, before), *termination),
        ObligationKind.EXIT,
        kernel_goals=tuple(termination.items()),
    )


def _termination_goal(
    ranking: Ranking | None, before: State, after: State
) -> dict[Formula, GoalKind]:
    """The one goal that a pass from `before` to `after` adds for termination, with its kind."""
    kind = GoalKind.NO_RANKING if ranking is None else GoalKind.TERMINATION
    return {ranking_increases(ranking, before, after): kind}


def ranking_increases(ranking: Ranking | None, before: State, after: State) -> Formula:
    """The formula that between two states the keys rise, as `Ranking` requires.

    Without a ranking it is false, so that the loop is proved to end only if it never moves.
    """
    if ranking is None:
        return FALSE.called("termination")

    def ordered(x: Term, y: Term, strictly: bool) -> Formula:
        """The formula that x's old key is at most y's new one."""
        old = at_state(before, ranking.key, {ranking.member: x})
        return in_order(old, at_state(after, ranking.key, {ranking.member: y}), strictly)

    def none_falls_to(x: Term) -> Formula:
        return for_all(over, lambda y: ordered(y, y, False) | ordered(x, y, True))

    over: Any = ranking.over
    if ranking.multiset:
        return exists(over, lambda x: ordered(x, x, True) & none_falls_to(x)).called("termination")
    none_falls = for_all(over, lambda x: ordered(x, x, False))
    return (none_falls & exists(over, lambda x: ordered(x, x, True))).called("termination")


def _links(chain: Chain) -> Iterator[Obligation]:
    """Yield the obligations of each triple, and those that join the triples into the chain."""
    require_scope([*chain.given, *chain.ensures])
    link = partial(Obligation, kind=ObligationKind.LINK, setting=chain.setting)
    state = START
    known = (is_allocation(START), *at_state(START, chain.given))
    for position, triple in enumerate(chain.contracts, 1):
        contract = Method(f"the contract of algorithm {triple.algorithm.name}", triple.setting)
        contract.require(chain.setting)
        yield from obligations(triple)
        name = f"the input of algorithm {triple.algorithm.name}"
        yield link(name, known, (), at_state(state, triple.requires))
        end = triple.algorithm.later_state(f"state.{position}", state)
        known += (is_allocation(end), *triple.conclusions(state, end))
        state = end
    yield link("the result", known, (), at_state(state, chain.ensures))
