"""The intermediate representation (IR) of a spec: immutable data, with none of its functions.

This is all that the prover and the replays see. It adds to the kernel's claims what only the
searches need.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any

from efx_verify.kernel.model import DUMMIES, Family, Variable
from efx_verify.kernel.programs import Chain, Formulas, Loop, Program, Triple
from efx_verify.kernel.setting import MULTIGRAPH_GOODS, Setting
from efx_verify.kernel.terms import Bundle, Formula, Term, all_of, bind_some

SymbolKind = type[Term] | type[Family]
#: The name of the witness that a state meets the hypotheses.
HYPOTHESES = "hypotheses"


@dataclass(frozen=True)
class Scope:
    """The size of a bounded check, which covers every instance within these limits.

    A verdict of `holds` says nothing of larger instances. A proof does not depend on the scope.

    Args:
        agents: the most agents, at least 2.
        bundles: the most bundles into which a pair's goods are split, with `ends=2`.
        partitions: the most different splits of one pair's goods. The paper's Algorithm 7 needs
            2, since each end cuts the goods in its own way.
        items: the most items in all, with `ends="any"`.
    """

    agents: int = 4
    bundles: int = 2
    partitions: int = 1
    items: int = 4

    def __post_init__(self) -> None:
        for entry, least in zip(fields(self), (2, 1, 1, 1), strict=True):
            if type(size := getattr(self, entry.name)) is not int or size < least:
                raise TypeError(
                    f"a scope's `{entry.name}` must be a whole number, at least {least}; "
                    "write for instance Scope(agents=4, bundles=2)"
                )


@dataclass(frozen=True)
class HistoryIR:
    """A `History` that has been read."""

    first: tuple[tuple[ContractIR, ...], ...]
    after_first: Formulas
    later: tuple[ContractIR, ...]


@dataclass(frozen=True)
class Origin:
    """Where and how a claim is written in its author's file, for messages and inferred text."""

    place: str = ""
    #: Where the invariant of each loop is, by the loop's line.
    invariants: Mapping[int, str] = field(default_factory=dict)
    #: A lemma's parameters after its state. None for a contract.
    parameters: tuple[Term, ...] | None = None
    #: What a lemma calls its state, and the numbers and texts that it takes as defaults, as in k=k.
    state: str = "X"
    constants: Mapping[str, int | str] = field(default_factory=dict)


@dataclass(frozen=True)
class ContractIR(Triple):
    """A `Contract` or `Lemma` that has been read: the kernel's triple, and data for searches."""

    examples: Formulas
    scope: Scope
    history: HistoryIR | None
    origin: Origin = field(default=Origin(), compare=False)

    @staticmethod
    def without_moves(
        name: str,
        given: Formulas,
        then: Formulas,
        by: Formulas = (),
        examples: Formulas = (),
        scope: Scope = Scope(),
        setting: Setting = MULTIGRAPH_GOODS,
    ) -> ContractIR:
        """Return a claim about one state, as the contract of an algorithm with no loops."""
        nothing = Program(name, ())
        return ContractIR(
            given, nothing, then, (), (), by, (), examples, scope, None, setting=setting
        )


@dataclass(frozen=True)
class RouteIR(Chain):
    """A `Route` that has been read: the kernel's chain of triples, and data for searches."""

    contracts: tuple[ContractIR, ...]
    scope: Scope
    origin: Origin = field(default=Origin(), compare=False)


PartIR = ContractIR | RouteIR


def contracts_of(part: PartIR) -> tuple[ContractIR, ...]:
    """Return a route's contracts, or a contract by itself."""
    return part.contracts if isinstance(part, RouteIR) else (part,)


def parameters_of(loop: Loop) -> Mapping[str, Term]:
    """The variables of a loop, by the names that its move gives them."""
    return {variable.data.partition(".")[2]: variable for variable in loop.variables}


def move_name(loop: Loop) -> str:
    """The name of the witness that this loop can move."""
    return f"line {loop.line}"


@cache  # by the loop, which is immutable syntax
def lacks_choice(loop: Loop) -> Formula:
    """Return the formula that the loop must move, but nothing meets its `choose`.

    A `when` that only a dummy bundle meets does not count.
    """
    tested = [v for v in loop.variables if v in loop.when.symbols]
    real = all_of(*(~DUMMIES.has(v) for v in tested if isinstance(v, Bundle)))
    return bind_some(tested, loop.when & real & ~loop.has_choice)


def terms_of(part: PartIR) -> list[Term]:
    """Return the terms of what a part claims, without its hints and auxiliary invariants."""
    terms: list[Term] = [*part.given, *part.ensures] if isinstance(part, RouteIR) else []
    for contract in contracts_of(part):
        terms += [*contract.requires, *contract.ensures, *contract.preserves, *contract.always]
        terms += contract.examples
        for loop, notes in zip(contract.algorithm, contract.annotations, strict=True):
            terms += [loop.when, loop.choose, *loop.effect, *notes.promises]
    return terms


def proof_terms_of(part: PartIR) -> list[Term]:
    """Return the terms that only argue a part: its hints, auxiliary invariants and measures."""
    terms: list[Term] = []
    for contract in contracts_of(part):
        terms += contract.by_entry
        for notes in contract.annotations:
            terms += [*notes.also, *notes.by_choice, *notes.by_move, *notes.by_exit]
            if notes.ranking:
                terms += [notes.ranking.over, *notes.ranking.key]
    return terms


def variables_in(terms: Iterable[Term]) -> list[Variable[Any]]:
    """Return the state variables that these terms read or assign, in the order of their names."""
    found: set[Variable[Any]] = set()
    for whole in terms:
        if any(symbol.op == "store" for symbol in whole.symbols):
            for term in whole.walk():
                if term.op in ("variable", "assign"):
                    kind = type(term.args[1] if term.op == "assign" else term)
                    found.add(Variable(term.data, kind))
    return sorted(found, key=lambda variable: (variable.name, variable.kind.__name__))


def variables_of(parts: Iterable[PartIR]) -> list[Variable[Any]]:
    """Return the state variables of what these parts claim, in the order of their names."""
    return variables_in(term for part in parts for term in terms_of(part))


def free_symbols(terms: Iterable[Term]) -> list[Term]:
    """The variables and families that a spec leaves free."""
    symbols = {symbol for term in terms for symbol in term.symbols}
    return [symbol for symbol in symbols if _is_authors_symbol(symbol)]


def _is_authors_symbol(symbol: Term) -> bool:
    # The variables that we make, for states, moves and quantifiers, have "." or "@" in their names.
    return symbol.op == "family" or (symbol.op == "var" and not {".", "@"} & set(symbol.data))


def symbols_of(parts: Iterable[PartIR]) -> dict[str, SymbolKind]:
    """Return the kind of each free symbol of these parts, in the order of their names."""
    symbols = free_symbols(term for part in parts for term in terms_of(part))
    kinds: dict[str, SymbolKind] = {
        s.data: Family if s.op == "family" else type(s) for s in symbols
    }
    return dict(sorted(kinds.items()))
