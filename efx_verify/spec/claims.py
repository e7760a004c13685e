"""What can be claimed of algorithms: a contract for one, or a route through several.

A contract is a Hoare triple for total correctness, and a route is a sequence of them. The property
`ir` of each reads it as it stands now: it calls each of its functions once, on symbolic arguments,
and returns the terms as the plain data of ir.py.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

from efx_verify.kernel.model import State
from efx_verify.kernel.programs import (
    Annotation,
    Program,
    X,
)
from efx_verify.kernel.terms import Formula
from efx_verify.spec.claim_checks import (
    DEFAULT_SETTING,
    checked,
    require_is_scope,
    require_is_setting,
    with_distinct_names,
    with_implied_hypotheses,
)
from efx_verify.spec.conditions import Conditions, labelled, no_conditions, read_conditions
from efx_verify.spec.definitions import Definition
from efx_verify.spec.errors import (
    SpecError,
    as_formulas,
    as_tuple_of,
    call_spec_function,
    reporting_errors_at,
    require_function,
    require_functions,
    require_type,
)
from efx_verify.spec.invariants import Invariant
from efx_verify.spec.ir import (
    ContractIR,
    HistoryIR,
    Origin,
    RouteIR,
    Scope,
)
from efx_verify.spec.memo import read_once
from efx_verify.spec.programs import Algorithm
from efx_verify.spec.settings import Setting, in_setting


def _state_name(conditions: Conditions) -> str:
    """Return what a function of a state calls it, or "X" if it has no name for it."""
    try:
        first = next(iter(inspect.signature(conditions).parameters.values()))
    except (StopIteration, TypeError, ValueError):
        return "X"
    return first.name if first.name.strip("_") and first.kind != first.VAR_POSITIONAL else "X"


@dataclass(frozen=True, eq=False)
class Contract(Definition):
    """The claim that an algorithm is totally correct.

    From any state that meets `requires`, every run ends, never lacks a choice, and leaves a state
    that meets `ensures`. The arguments `requires`, `ensures`, `always`, `by_entry` and `examples`
    are functions from a state to a list of formulas.

    Args:
        algorithm: the `Algorithm` that is run.
        requires: the precondition, on the first state.
        ensures: the postcondition, on the last state.
        loops: an `Invariant` for each loop, by the loop's line. Missing ones may be inferred.
        preserves: functions from a state to one formula, such as `efx`. Each holds at the end if
            it held at the start.
        always: what holds in every state of a run.
        by_entry: hints about the first state, to prove that the first invariant holds there.
        examples: situations that must each be shown to occur in a state that meets `requires`.
        scope: the default size of the graphs for bounded checks and searches.
        history: a `History`, to decide whether a counterexample's first state is reachable.
        setting: the `Setting`, which says what instances the claim is about.
    """

    algorithm: Algorithm
    requires: Conditions
    ensures: Conditions
    loops: Mapping[int, Invariant] = field(default_factory=dict)
    preserves: Sequence[Callable[[State], Formula]] = ()
    always: Conditions = no_conditions
    by_entry: Conditions = no_conditions
    examples: Conditions = no_conditions
    scope: Scope = field(default_factory=Scope)
    history: History | None = None
    setting: Setting = DEFAULT_SETTING

    def __post_init__(self) -> None:
        require_type(self.algorithm, Algorithm, "`algorithm`", 'Algorithm("name", While(1, move))')
        require_functions(self, ["requires", "ensures", "always", "by_entry", "examples"])
        require_type(self.loops, Mapping, "`loops`", "loops={1: Invariant(...)}, by line")
        require_type(self.history, History | None, "`history`", "History(...)")
        require_is_scope(self.scope)
        require_is_setting(self.setting)
        vars(self)["preserves"] = as_tuple_of(
            self.preserves, "`preserves`", Callable, "functions of a state, such as efx"
        )
        for each in self.preserves:
            require_function(each, "`preserves`", "[efx]")
        vars(self)["_loops_at_first"] = dict(self.loops)
        conditions = (self.requires, self.ensures, self.always, self.by_entry, self.examples)
        self._defined(*conditions, *self.preserves)

    def _require_unchanged(self) -> None:
        for line, invariant in vars(self)["_loops_at_first"].items():
            if self.loops.get(line) is not invariant:
                raise SpecError(
                    self._place,
                    f"the invariant of line {line} is replaced after this contract is made; "
                    "give each contract a mapping of its own",
                )
        super()._require_unchanged()
        vars(self)["_loops_at_first"] = {}

    def invariant(self, line: int) -> Invariant:
        """Return the invariant of the loop at this line, which is empty if none was given."""
        return self.loops.get(line) or Invariant()

    @property
    def ir(self) -> ContractIR:
        """The contract as plain data, read from its functions as they stand now."""
        with in_setting(self.setting.ir):
            return read_once(self, self._read)

    def _annotations(self, program: Program) -> tuple[Annotation, ...]:
        """Return each loop's annotation. An alternative inherits what the line before it knows."""
        found: list[Annotation] = []
        for previous, loop in pairwise([None, *program]):
            assert loop
            notes = self.invariant(loop.line)._read(loop, program.parent(loop))
            if previous and loop.restart:
                if notes.ranking:
                    raise SpecError(
                        self.invariant(loop.line)._place,
                        f"all moves of a FirstOf share one measure; give it at line "
                        f"{loop.restart.line}",
                    )
                is_over = (~previous.enabled).called(f"line {previous.line} cannot move")
                inherited = (*found[-1].promises, *found[-1].also, is_over)
                notes = notes._replace(also=(*inherited, *notes.also))
            found.append(notes)
        return tuple(found)

    def _read(self) -> ContractIR:
        self._require_unchanged()
        program = self.algorithm.ir
        place = self._place
        with reporting_errors_at(place):
            lines = [loop.line for loop in program]
            for line, invariant in self.loops.items():
                require_type(invariant, Invariant | None, "an entry of `loops`", "Invariant(...)")
                if line not in lines:
                    raise TypeError(
                        f"algorithm {program.name} has no loop at line {line!r}; "
                        f"its lines are {lines}"
                    )
        preserved = [
            read_conditions(each, "preserves", place, is_single=True)[0] for each in self.preserves
        ]
        stated = labelled(read_conditions(self.requires, "requires", place), "hypothesis")
        contract = ContractIR(
            with_implied_hypotheses(stated, self.setting),
            program,
            labelled(read_conditions(self.ensures, "ensures", place), "conclusion"),
            labelled(preserved, "preserved"),
            labelled(read_conditions(self.always, "always", place), "always"),
            call_spec_function(self.by_entry, partial(as_formulas, what="`by_entry`"), place, X),
            self._annotations(program),
            with_distinct_names(
                labelled(read_conditions(self.examples, "examples", place), "example"), program
            ),
            self.scope,
            self.history.ir if self.history else None,
            Origin(
                str(place),
                {k: str(each._place) for k, each in self.loops.items() if each},
                state=_state_name(self.ensures),
            ),
            setting=self.setting.ir,
        )
        return checked(contract, place)


@dataclass(frozen=True, eq=False)
class History(Definition):
    """How runs from the empty allocation lead to a contract's input.

    It is used only to tell whether the first state of a counterexample is reachable. A run takes a
    first step, and then the algorithms of `later`.

    Args:
        first: some ways to take the first step, each a list of contracts in turn. A state is
            reachable if one of these, followed by `later`, leads to it.
        after_first: a function from a state to what holds after any first step. A state is
            unreachable if `later` leads to it from no orientation that meets this.
        later: the contracts that run, in turn, after the first step.
    """

    first: Sequence[Sequence[Contract]]
    after_first: Conditions
    later: Sequence[Contract] = ()

    def __post_init__(self) -> None:
        ways = as_tuple_of(self.first, "`first`", Iterable, "lists of contracts")
        vars(self)["first"] = [
            as_tuple_of(way, "each of `first`", Contract, "contracts") for way in ways
        ]
        vars(self)["later"] = as_tuple_of(self.later, "`later`", Contract, "contracts")
        require_functions(self, ["after_first"])
        self._defined(self.after_first)

    @property
    def ir(self) -> HistoryIR:
        """The history as plain data, read from its functions as they stand now."""
        return read_once(self, self._read)

    def _read(self) -> HistoryIR:
        self._require_unchanged()
        return HistoryIR(
            tuple(tuple(contract.ir for contract in way) for way in self.first),
            read_conditions(self.after_first, "after_first", self._place),
            tuple(contract.ir for contract in self.later),
        )


@dataclass(frozen=True, eq=False)
class Route(Definition):
    """The claim that some algorithms, run in turn, lead from hypotheses to conclusions.

    This is how a theorem is proved by a construction. Each contract's `requires` must follow from
    `given` and from what the contracts before it ensure or preserve.

    Args:
        given: a function from the first state to the hypotheses, a list of formulas.
        contracts: the contracts of the algorithms, in the order in which they run.
        ensures: a function from the last state to the conclusions, a list of formulas.
        scope: the default size of the graphs for bounded checks and searches.
        setting: the `Setting`, which that of each contract must cover. It may be left out if they
            all have the same.
    """

    given: Conditions
    contracts: Sequence[Contract]
    ensures: Conditions
    scope: Scope = field(default_factory=Scope)
    setting: Setting | None = None

    def __post_init__(self) -> None:
        require_functions(self, ["given", "ensures"])
        vars(self)["contracts"] = as_tuple_of(self.contracts, "`contracts`", Contract, "contracts")
        if not self.contracts:
            raise TypeError("a route needs a contract; for a claim about one state, use @Lemma")
        require_is_scope(self.scope)
        if self.setting is None and len({each.setting for each in self.contracts}) > 1:
            raise TypeError("the contracts have different settings; give the route its `setting`")
        require_is_setting(self._setting)
        for each in self.contracts:
            if not each.setting.ir.covers(self._setting.ir):
                raise TypeError(
                    f"the contract of algorithm {each.algorithm.name} is about {each.setting.ir}, "
                    f"which does not cover the route's {self._setting.ir}; change one `setting`"
                )
        self._defined(self.given, self.ensures)

    @property
    def _setting(self) -> Setting:
        return self.contracts[0].setting if self.setting is None else self.setting

    @property
    def ir(self) -> RouteIR:
        """The route as plain data, read from its functions as they stand now."""
        with in_setting(self._setting.ir):
            return read_once(self, self._read)

    def _read(self) -> RouteIR:
        self._require_unchanged()
        route = RouteIR(
            with_implied_hypotheses(
                read_conditions(self.given, "given", self._place), self._setting
            ),
            tuple(contract.ir for contract in self.contracts),
            labelled(read_conditions(self.ensures, "ensures", self._place), "conclusion"),
            self.scope,
            Origin(str(self._place), state=_state_name(self.ensures)),
            setting=self._setting.ir,
        )
        return checked(route, self._place)
