"""Lemmas: claims about one state, which other proofs can cite.

The property `ir` reads a lemma as it stands now, as the contract of an algorithm that does nothing.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, overload

from efx_verify.kernel.model import State
from efx_verify.kernel.programs import (
    Program,
    at_state,
)
from efx_verify.kernel.terms import Formula, Term, expect
from efx_verify.spec.claim_checks import (
    DEFAULT_SETTING,
    checked,
    require_is_scope,
    require_is_setting,
    with_distinct_names,
    with_implied_hypotheses,
)
from efx_verify.spec.claims import Contract
from efx_verify.spec.conditions import labelled
from efx_verify.spec.definitions import Definition
from efx_verify.spec.errors import (
    as_formulas,
    call_spec_function,
    reporting_errors_at,
    require_function,
    require_type,
)
from efx_verify.spec.ir import (
    ContractIR,
    Origin,
    Scope,
    free_symbols,
)
from efx_verify.spec.memo import read_once
from efx_verify.spec.programs import Algorithm, FreshArguments, parameters
from efx_verify.spec.settings import Setting, in_setting, state_to_cite

#: The lemmas that are being read, outermost first.
_being_read: list[Lemma] = []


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
        require_is_scope(self.scope)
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
        setting: Setting = DEFAULT_SETTING,
    ) -> None:
        if isinstance(function, Setting):
            raise TypeError("a lemma takes its setting by name; write @Lemma(setting=...)")
        if function is None:
            raise TypeError("write @Lemma without brackets, or @Lemma(setting=...)")
        require_function(function, "a lemma", "@Lemma above a def that returns a Claim")
        require_is_setting(setting)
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
            examples = with_distinct_names(examples, Program(self.name, ()))
            given = with_implied_hypotheses(given, self.setting)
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
        return checked(replace(contract, origin=origin), self._place)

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
