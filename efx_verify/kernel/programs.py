"""What can be claimed, as plain data: programs, their annotations, and Hoare triples.

A program is nested loops of guarded commands, with every choice left free (Dijkstra, "Guarded
commands, nondeterminacy and formal derivation of programs", 1975). A claim is a triple for total
correctness (Hoare, "An axiomatic basis for computer programming", 1969).

Every formula here speaks of a state that is called X, and `at_state` puts another in its place.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from efx_verify.kernel.model import State, Variable, replacing, state_of
from efx_verify.kernel.setting import MULTIGRAPH_GOODS, Setting
from efx_verify.kernel.terms import Formula, Term, all_of, bind_some, implies, substitute

#: The current state, the first one, and the one before the outer loop's move.
X, START, BEFORE = (State.named(f"state.{name}") for name in ("X", "start", "before"))
Formulas = tuple[Formula, ...]


def at_state(state: State, formulas: Iterable[Term], more: Mapping[Term, Term] = {}) -> Formulas:
    """The formulas with this state for X, and `more` values for other symbols."""
    return tuple(substitute(formula, {**replacing(X, state), **more}) for formula in formulas)


@dataclass(frozen=True)
class Loop:
    """A loop of one guarded command, followed in each pass by its inner loops.

    While some values of the variables meet `when`, it takes any such, takes any values of the other
    variables that meet `choose`, and moves to the state `effect`.

    A loop with `restart` is an alternative to those before it: after its move the run goes back to
    the head of that earlier loop. Together they repeat the first move that is possible.
    """

    line: int
    variables: tuple[Term, ...]
    when: Formula
    choose: Formula
    #: The next state, as `state_of` takes it.
    effect: tuple[Term, ...]
    inner: tuple[Loop, ...]
    restart: Loop | None = None

    def __eq__(self, other: object) -> bool:
        """Whether the parts are the same. Terms count by identity: their `==` builds a formula."""
        return isinstance(other, Loop) and self._parts() == other._parts()

    def _parts(self) -> tuple[object, ...]:
        terms = (*self.variables, self.when, self.choose, *self.effect)
        return self.line, len(self.variables), tuple(map(id, terms)), self.inner, self.restart

    @property
    def after_move(self) -> Loop:
        """The loop at whose head a run is after this one's move."""
        return self.inner[0] if self.inner else self.restart or self

    def then(self, state: State = X) -> State:
        """The state that the move leads to from this one, in terms of the loop's variables."""
        return state_of(*at_state(state, self.effect))

    # Both are cached on the loop, which is frozen.
    @cached_property
    def enabled(self) -> Formula:
        """The loop's guard: some values of its variables meet `when`."""
        return bind_some([v for v in self.variables if v in self.when.symbols], self.when)

    @cached_property
    def has_choice(self) -> Formula:
        """The formula that the variables outside `when` have values that meet `choose`."""
        return bind_some([v for v in self.variables if v not in self.when.symbols], self.choose)


@dataclass(frozen=True)
class Program:
    """Loops in sequence, two deep at most. A run is at the head of one, or at the end (None)."""

    name: str
    loops: tuple[Loop, ...]

    def __iter__(self) -> Iterator[Loop]:
        """Yield every loop, each outer one before its inner ones."""
        return (each for loop in self.loops for each in (loop, *loop.inner))

    @property
    def entry(self) -> Loop | None:
        """The loop at which a run starts, or None if there is none."""
        return self.loops[0] if self.loops else None

    @property
    def retires(self) -> bool:
        """Whether some move may change the set of retired bundles."""
        return any(loop.then().retired is not X.retired for loop in self)

    @property
    def assigned(self) -> tuple[Variable[Any], ...]:
        """The variables that some move may change."""
        terms = (term for loop in self for term in loop.then().store.walk())
        found = (Variable(term.data, type(term.args[1])) for term in terms if term.op == "assign")
        return tuple(dict.fromkeys(found))

    def later_state(self, name: str, start: State) -> State:
        """An arbitrary state of this name, which has from `start` all that no move changes."""
        named, kept = State.named(name), start
        for variable in self.assigned:
            kept = kept.assign(variable, variable(named))
        return State.named(name, None if self.retires else start.retired, kept.store)

    def parent(self, loop: Loop) -> Loop | None:
        """The loop that encloses this one, or None for an outer loop."""
        return next((outer for outer in self.loops if loop in outer.inner), None)

    def after_exit(self, loop: Loop) -> Loop | None:
        """Where a run goes when a loop ends: the next loop, the enclosing one, or the end."""
        parent = self.parent(loop)
        siblings = parent.inner if parent else self.loops
        following = siblings.index(loop) + 1
        if following < len(siblings):
            return siblings[following]
        return parent


class Ranking(NamedTuple):
    """A ranking function, which shows that a loop ends: a key for each member of `over`.

    In each pass one key must rise, and no key may fall. In a `multiset` ranking a key may fall if
    it stays above where that one was, so the sorted keys rise in lexicographic order. Either way no
    state recurs, and there are finitely many.
    """

    member: Term
    over: Term
    key: tuple[Term, ...]
    multiset: bool = False


class Annotation(NamedTuple):
    """A loop's invariant, its ranking function, and the hints for its three obligations.

    The invariant has two parts: `promises` belong to the claim, and `also` only to its proof.
    """

    promises: Formulas
    also: Formulas
    ranking: Ranking | None
    by_choice: Formulas
    by_move: Formulas
    by_exit: Formulas


@dataclass(frozen=True)
class Triple:
    """The claim that from any state that meets `requires`, every run ends and meets `ensures`.

    A lemma is a triple whose program has no loops.
    """

    requires: Formulas
    algorithm: Program
    ensures: Formulas
    #: What holds at the end if it did at the start, and what holds in every state of a run.
    preserves: Formulas
    always: Formulas
    by_entry: Formulas
    #: One for each loop, in the program's order.
    annotations: tuple[Annotation, ...]
    #: The instances that the claim is about.
    setting: Setting = field(default=MULTIGRAPH_GOODS, kw_only=True)

    @property
    def says(self) -> tuple[object, ...]:
        """All that is claimed, without the hints, rankings and invariants that only argue it."""
        promises = [notes.promises for notes in self.annotations]
        conclusions = self.ensures, self.preserves, self.always, promises
        return self.setting, self.requires, self.algorithm, conclusions

    def annotation(self, loop: Loop) -> Annotation:
        """The annotation of one of the program's loops."""
        return self.annotations[list(self.algorithm).index(loop)]

    def conclusions(self, start: State, end: State) -> Formulas:
        """What `ensures` and `preserves` claim of a run between these two states."""
        pairs = zip(at_state(start, self.preserves), at_state(end, self.preserves), strict=True)
        kept = (implies(before, after).called(str(after.label)) for before, after in pairs)
        return (*at_state(end, self.ensures), *kept)

    def cited(self, state: State, arguments: Mapping[Term, Term]) -> Formula:
        """This lemma's instance at a state and arguments, as a hint.

        A proof may assume it only in a setting that the lemma's covers, and counts only once the
        lemma is proved. The lemma is about allocations, so the state's being one is among the
        premises.
        """
        if self.algorithm.loops:
            raise TypeError("only a lemma can be cited")
        given, then = at_state(state, (all_of(*self.requires), all_of(*self.ensures)), arguments)
        return Formula.make("valid", implies(state.well_formed & given, then), data=self)

    def in_place_of(self, citation: Term) -> Formula:
        """A citation of a lemma that says the same as this one, which is to be proved instead."""
        if not isinstance(citation.data, Triple) or citation.data.says != self.says:
            raise TypeError("a cited lemma can be replaced only by one that says the same")
        return Formula.make("valid", *citation.args, data=self)


@dataclass(frozen=True)
class Chain:
    """The claim that these programs in turn lead from `given` to `ensures`.

    It is proved by Hoare's rule of composition, from each program's triple.
    """

    given: Formulas
    contracts: tuple[Triple, ...]
    ensures: Formulas
    #: The instances that the claim is about.
    setting: Setting = field(default=MULTIGRAPH_GOODS, kw_only=True)

    @property
    def says(self) -> tuple[object, ...]:
        """All that is claimed, without what only argues it."""
        return self.setting, self.given, [triple.says for triple in self.contracts], self.ensures
