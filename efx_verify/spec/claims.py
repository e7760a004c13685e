"""What can be claimed: a lemma about one state, a contract for an algorithm, or a route.

A contract is a Hoare triple for total correctness, and a route is a sequence of them. The property
`ir` of each reads it as it stands now: it calls each of its functions once, on symbolic arguments,
and returns the terms as the plain data of ir.py.
"""

from __future__ import annotations

import inspect
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import Any, TypeVar, overload

from efx_verify.kernel.axioms import THEORY_OF
from efx_verify.kernel.model import State
from efx_verify.kernel.programs import (
    Annotation,
    Formulas,
    Program,
    X,
    at_state,
)
from efx_verify.kernel.setting import MULTIGRAPH_GOODS
from efx_verify.kernel.terms import Formula, Term, expect
from efx_verify.spec.conditions import Conditions, labelled, no_conditions, read_conditions
from efx_verify.spec.definitions import Definition
from efx_verify.spec.errors import (
    SourceLine,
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
    HYPOTHESES,
    ContractIR,
    HistoryIR,
    Origin,
    RouteIR,
    Scope,
    free_symbols,
    move_name,
    proof_terms_of,
    terms_of,
    variables_in,
)
from efx_verify.spec.memo import read_once
from efx_verify.spec.programs import Algorithm, FreshArguments, parameters
from efx_verify.spec.properties import items_of_notion
from efx_verify.spec.settings import Setting, implied_hypotheses, in_setting, state_to_cite

P = TypeVar("P", ContractIR, RouteIR)
_DEFAULT_SETTING = Setting()
#: The lemmas that are being read, outermost first.
_being_read: list[Lemma] = []


def _with_distinct_names(examples: Formulas, program: Program) -> Formulas:
    """Return the examples under names that differ from each other's and from other witnesses'."""
    taken = {HYPOTHESES, *map(move_name, program)}
    renamed = []
    for position, example in enumerate(examples, 1):
        name = str(example.label)
        while name in taken:
            name += f" (example {position})"
        taken.add(name)
        renamed.append(example if name == example.label else example.args[0].called(name))
    return tuple(renamed)


def _state_name(conditions: Conditions) -> str:
    """Return what a function of a state calls it, or "X" if it has no name for it."""
    try:
        first = next(iter(inspect.signature(conditions).parameters.values()))
    except (StopIteration, TypeError, ValueError):
        return "X"
    return first.name if first.name.strip("_") and first.kind != first.VAR_POSITIONAL else "X"


def _require_scope(scope: object) -> None:
    require_type(scope, Scope, "`scope`", "scope=Scope(agents=4, bundles=2)")


def _require_setting(setting: object) -> None:
    require_type(setting, Setting, "`setting`", 'setting=Setting(ends="any", items="goods")')


def _checked(part: P, place: SourceLine) -> P:
    """Return the part, after refusing two symbols of one name, and terms outside its setting."""
    claimed: list[Term] = terms_of(part)
    argued: list[Term] = proof_terms_of(part)
    names = [symbol.data for symbol in free_symbols(claimed)]
    names += [variable.name for variable in variables_in([*claimed, *argued])]
    for name, times in Counter(names).items():
        if times > 1:
            raise SpecError(place, f"symbols of different kinds are both named {name}; rename one")
    # A formula that mentions no state can be built anywhere, and then has that place's meaning.
    for term in Formula.make("and", *claimed).walk():
        if (items := items_of_notion(term)) and items != part.setting.items:
            raise SpecError(
                place,
                f"a formula `{term.data}` was built for {items}, but the claim is about "
                f"{part.setting}; call {term.data} inside the claim's own function",
            )
    for term in Formula.make("and", *claimed, *argued).walk():
        if term.op == "best_set" and not MULTIGRAPH_GOODS.covers(part.setting):
            raise SpecError(
                place,
                f"`best_set` is for multigraphs and goods, and not for {part.setting}; "
                "say what is chosen with `is_largest`",
            )
        theory = THEORY_OF.get(term.data) if term.op == "valid" else None
        if theory and not theory.applies_to(part.setting):
            raise SpecError(
                place,
                f"a hint is from {theory.name}, but the claim is about {part.setting}; "
                "change its `setting`, or remove the hint",
            )
    return part


def _hypotheses(stated: Formulas, setting: Setting) -> Formulas:
    """Return the stated hypotheses, and after them those that the setting implies."""
    return (*stated, *(f for f in implied_hypotheses(setting.ir) if f not in set(stated)))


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
    setting: Setting = _DEFAULT_SETTING

    def __post_init__(self) -> None:
        require_type(self.algorithm, Algorithm, "`algorithm`", 'Algorithm("name", While(1, move))')
        require_functions(self, ["requires", "ensures", "always", "by_entry", "examples"])
        require_type(self.loops, Mapping, "`loops`", "loops={1: Invariant(...)}, by line")
        require_type(self.history, History | None, "`history`", "History(...)")
        _require_scope(self.scope)
        _require_setting(self.setting)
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
            _hypotheses(stated, self.setting),
            program,
            labelled(read_conditions(self.ensures, "ensures", place), "conclusion"),
            labelled(preserved, "preserved"),
            labelled(read_conditions(self.always, "always", place), "always"),
            call_spec_function(self.by_entry, partial(as_formulas, what="`by_entry`"), place, X),
            self._annotations(program),
            _with_distinct_names(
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
        return _checked(contract, place)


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
class Claim(Definition):
    """What a `Lemma` returns: that whatever meets the hypotheses meets the conclusions.

    Args:
        given: the hypotheses, a list of formulas.
        then: the conclusions, a list of formulas.
        by: hints for the proof. Each is proved before it is used.
        examples: formulas that must each be shown to hold, with the hypotheses, in some instance.
        scope: the default size of the graphs for bounded checks and searches.
    """

    given: Sequence[Formula]
    then: Sequence[Formula]
    by: Sequence[Formula] = ()
    examples: Sequence[Formula] = ()
    scope: Scope = field(default_factory=Scope)

    def __post_init__(self) -> None:
        for name in ("given", "then", "by", "examples"):
            vars(self)[name] = as_formulas(getattr(self, name), f"`{name}`")
        if not self.then and not self.examples:
            raise TypeError("a claim needs something in `then`; write then=[formula]")
        _require_scope(self.scope)
        self._defined()


class _AlsoWithOptions(type):
    """The metaclass that lets a decorator class be used as `@Class(option=...)` too."""

    def __call__(cls, *arguments: Any, **options: Any) -> Any:
        if options and not arguments and "function" not in options:
            return partial(cls, **options)
        return super().__call__(*arguments, **options)

    @property
    def __signature__(cls) -> inspect.Signature:
        """That of making an instance, which `help` would otherwise take from `__call__` above."""
        _, function, *options = inspect.signature(vars(cls)["__init__"]).parameters.values()
        return inspect.Signature([function.replace(default=function.empty), *options])


class Lemma(Definition, metaclass=_AlsoWithOptions):
    """A claim about all states and all values of some parameters.

    Use it as a decorator: `@Lemma`, or `@Lemma(setting=...)`.

    Calling a lemma, as in `by=[lemma(X, i, j)]`, cites it as a hint in another proof.

    Args:
        function: it takes a state, and then parameters annotated as `Agent`, `Bundle`, `Agents`,
            `Bundles` or `Cycle`. It returns a `Claim`.
        name: its name in results. Without one, or if another definition of its spec file has the
            same, it is named after the variable that holds it, and in a list after its position
            too. Given to `prove` itself, it has its function's name, with hyphens for underscores.
        setting: the `Setting`, which says what instances the claim is about.

    >>> from efx_verify.spec import Agent, envies
    >>> @Lemma
    ... def no_self_envy(X: State, i: Agent):
    ...     return Claim(given=[], then=[~envies(X, i, i)])
    >>> no_self_envy.name
    'no-self-envy'
    """

    def __init__(
        self,
        function: Callable[..., Claim] | None = None,
        name: str | None = None,
        setting: Setting = _DEFAULT_SETTING,
    ) -> None:
        if isinstance(function, Setting):
            raise TypeError("a lemma takes its setting by name; write @Lemma(setting=...)")
        if function is None:
            raise TypeError("write @Lemma without brackets, or @Lemma(setting=...)")
        require_function(function, "a lemma", "@Lemma above a def that returns a Claim")
        _require_setting(setting)
        require_type(name, str | None, "`name`", 'name="my-lemma"')
        self.function = function
        self._has_own_name = bool(name)
        self.setting = setting
        self.name = name or getattr(function, "__name__", "lemma").strip("_").replace("_", "-")
        self._defined(function)

    # A type checker takes `Lemma(setting=...)` for a lemma, and so needs the second form.
    @overload
    def __call__(self, X: State, *arguments: Term) -> Formula: ...
    @overload
    def __call__(self, X: Callable[..., Claim]) -> Lemma: ...
    def __call__(self, X: object, *arguments: Term) -> object:
        """Return the hint that if these arguments meet the lemma's `given`, they meet its `then`.

        A proof that uses the hint counts only once the lemma is proved.
        """
        if any(lemma is self for lemma in _being_read):
            circle = " cites ".join(
                lemma.name for lemma in (*_being_read[_being_read.index(self) :], self)
            )
            raise TypeError(f"the hints go round in a circle: {circle}; remove one of them")
        contract = self.ir
        variables = contract.origin.parameters or ()
        if len(arguments) != len(variables) or not isinstance(X, State):
            names = ", ".join(["X", *(variable.data for variable in variables)])
            raise TypeError(
                f"the lemma {self.name} takes a state and {len(variables)} more arguments; "
                f"pass {names}"
            )
        return contract.cited(
            state_to_cite(contract, X),
            {v: expect(x, type(v)) for v, x in zip(variables, arguments, strict=True)},
        )

    @property
    def ir(self) -> ContractIR:
        """The lemma as plain data: a contract for the algorithm that does nothing."""
        with in_setting(self.setting.ir):
            return read_once(self, self._read)

    def _read(self) -> ContractIR:
        self._require_unchanged()
        with reporting_errors_at(self._place):
            variables = [kind.named(name) for name, kind in parameters(self.function).items()]
        fresh = FreshArguments(variables)

        def read(claim: object) -> ContractIR:
            if not isinstance(claim, Claim):
                raise TypeError(
                    f"the lemma {self.name} must return a Claim; "
                    "write return Claim(given=[...], then=[...])"
                )
            for symbol in free_symbols([*claim.given, *claim.then, *claim.examples]):
                if any(symbol.data == variable.data for variable in variables):
                    raise TypeError(
                        f"the lemma {self.name} has both a parameter and a symbol "
                        f"{symbol.data}; rename one"
                    )
            given = labelled(list(map(fresh.restate_claim, claim.given)), "hypothesis")
            then = labelled(list(map(fresh.restate_claim, claim.then)), "conclusion")
            examples = labelled(list(map(fresh.restate_claim, claim.examples)), "example")
            hints = tuple(map(fresh.restate, claim.by))
            examples = _with_distinct_names(examples, Program(self.name, ()))
            given = _hypotheses(given, self.setting)
            return ContractIR.without_moves(
                self.name, given, then, hints, examples, claim.scope, self.setting.ir
            )

        _being_read.append(self)
        try:
            contract = call_spec_function(
                self.function, read, self._place, fresh.state, *fresh.variables
            )
        finally:
            _being_read.pop()
        state, *others = inspect.signature(self.function).parameters.values()
        constants = {
            each.name: each.default
            for each in others
            if type(each.default) in (int, bool, str) and each.name not in parameters(self.function)
        }
        origin = Origin(str(self._place), {}, tuple(variables), state.name, constants)
        return _checked(replace(contract, origin=origin), self._place)

    @property
    def contract(self) -> Contract:
        """The lemma as a contract, which reads the lemma again whenever it is read itself."""
        return Contract(
            Algorithm(self.name),
            lambda X: at_state(X, self.ir.requires),
            lambda X: at_state(X, self.ir.ensures),
            by_entry=lambda X: at_state(X, self.ir.by_entry),
            examples=lambda X: at_state(X, self.ir.examples),
            scope=self.ir.scope,
            setting=self.setting,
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
        _require_scope(self.scope)
        if self.setting is None and len({each.setting for each in self.contracts}) > 1:
            raise TypeError("the contracts have different settings; give the route its `setting`")
        _require_setting(self._setting)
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
            _hypotheses(read_conditions(self.given, "given", self._place), self._setting),
            tuple(contract.ir for contract in self.contracts),
            labelled(read_conditions(self.ensures, "ensures", self._place), "conclusion"),
            self.scope,
            Origin(str(self._place), state=_state_name(self.ensures)),
            setting=self._setting.ir,
        )
        return _checked(route, self._place)
