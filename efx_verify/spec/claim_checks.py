"""The checks and defaults that lemmas, contracts and routes share."""

from __future__ import annotations

from collections import Counter
from typing import TypeVar

from efx_verify.kernel.axioms import THEORY_OF
from efx_verify.kernel.programs import (
    Formulas,
    Program,
)
from efx_verify.kernel.setting import MULTIGRAPH_GOODS
from efx_verify.kernel.terms import Formula, Term
from efx_verify.spec.errors import (
    SourceLine,
    SpecError,
    require_type,
)
from efx_verify.spec.ir import (
    HYPOTHESES,
    ContractIR,
    RouteIR,
    Scope,
    free_symbols,
    move_name,
    proof_terms_of,
    terms_of,
    variables_in,
)
from efx_verify.spec.properties import items_of_notion
from efx_verify.spec.settings import Setting, implied_hypotheses

P = TypeVar("P", ContractIR, RouteIR)
DEFAULT_SETTING = Setting()


def with_distinct_names(examples: Formulas, program: Program) -> Formulas:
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


def require_is_scope(scope: object) -> None:
    """Refuse an argument `scope` that is no `Scope`."""
    require_type(scope, Scope, "`scope`", "scope=Scope(agents=4, bundles=2)")


def require_is_setting(setting: object) -> None:
    """Refuse an argument `setting` that is no `Setting`."""
    require_type(setting, Setting, "`setting`", 'setting=Setting(ends="any", items="goods")')


def checked(part: P, place: SourceLine) -> P:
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


def with_implied_hypotheses(stated: Formulas, setting: Setting) -> Formulas:
    """Return the stated hypotheses, and after them those that the setting implies."""
    return (*stated, *(f for f in implied_hypotheses(setting.ir) if f not in set(stated)))
