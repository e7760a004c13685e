"""Where an obligation stands in a spec: its contract, its loop, and the hints that serve it.

A *hint* is an intermediate assertion of a proof, which is established first and then assumed.

A *part* of a statement is one of its lemmas, contracts or routes (contracts that run in turn).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from efx_verify.kernel.model import State
from efx_verify.kernel.obligations import Obligation, ObligationKind, obligations
from efx_verify.kernel.programs import BEFORE, START, Formulas, Loop, X
from efx_verify.kernel.terms import Formula
from efx_verify.spec.ir import ContractIR, PartIR, RouteIR, contracts_of

#: The argument that holds a loop's hints for each kind of obligation, as a spec writes it.
_HINT_KEYWORDS = {
    ObligationKind.CHOICE: "by_choice",
    ObligationKind.MOVE: "by_move",
    ObligationKind.EXIT: "by_exit",
}


@dataclass(frozen=True)
class Location:
    """An obligation, with the contract that it belongs to."""

    obligation: Obligation
    #: None for a link between the contracts of a route.
    contract: ContractIR | None = None

    @property
    def loop(self) -> Loop | None:
        """The loop that the obligation is about, if any."""
        return self.obligation.loop

    @property
    def hint_keyword(self) -> str:
        """The name of the argument that holds the obligation's hints in a spec."""
        if self.contract and self.contract.origin.parameters is not None:
            return "by"
        return _HINT_KEYWORDS.get(self.obligation.kind, "by_entry")

    def where(self, part: PartIR) -> str:
        """Return the obligation's name within its part."""
        if self.contract and isinstance(part, RouteIR):
            return f"algorithm {self.contract.algorithm.name}, {self.obligation.name}"
        return self.obligation.name

    def place(self, part: PartIR) -> str:
        """Return the file and line of the obligation's invariant, or else of its claim."""
        origin = (self.contract or part).origin
        return origin.invariants.get(self.loop.line, origin.place) if self.loop else origin.place

    @property
    def states(self) -> tuple[State, State]:
        """The current state and the state before the round, as the obligation names them."""
        if not self.contract or not self.loop:
            return START, START
        later = self.contract.algorithm.later_state
        return later(X.allocated.data, START), later(BEFORE.allocated.data, START)

    def keeping_hints(self, positions: list[int]) -> ContractIR:
        """Return the contract with only those of the obligation's hints at these positions."""
        contract = self.contract
        assert contract

        def kept(hints: Formulas) -> Formulas:
            return tuple(hints[k] for k in positions)

        if not self.loop:
            return replace(contract, by_entry=kept(contract.by_entry))
        notes = contract.annotation(self.loop)
        match self.obligation.kind:
            case ObligationKind.CHOICE:
                notes = notes._replace(by_choice=kept(notes.by_choice))
            case ObligationKind.MOVE:
                notes = notes._replace(by_move=kept(notes.by_move))
            case _:
                notes = notes._replace(by_exit=kept(notes.by_exit))
        annotations = list(contract.annotations)
        annotations[list(contract.algorithm).index(self.loop)] = notes
        return replace(contract, annotations=tuple(annotations))


def with_hints(contract: ContractIR, new: Callable[[Formulas], Formulas]) -> ContractIR:
    """Return the contract with `new(hints)` in the place of each of its lists of hints."""
    annotations = tuple(
        notes._replace(
            by_choice=new(notes.by_choice), by_move=new(notes.by_move), by_exit=new(notes.by_exit)
        )
        for notes in contract.annotations
    )
    return replace(contract, by_entry=new(contract.by_entry), annotations=annotations)


def locations(part: PartIR) -> Iterator[Location]:
    """Yield the location of each proof obligation of a lemma, contract or route.

    The contracts' own come first. Then come a route's links, which say that what is known so far
    gives the next contract's hypotheses, or the route's result.
    """
    for contract in contracts_of(part):
        for obligation in obligations(contract):
            yield Location(obligation, contract)
    for obligation in obligations(part):
        if obligation.kind is ObligationKind.LINK:
            yield Location(obligation)


def one_by_one(obligation: Obligation) -> Iterator[Obligation]:
    """Yield an obligation for each hint and then each goal, with the earlier ones as given.

    Together they have the same steps as the whole.
    """
    known = obligation.given
    for formula in (*obligation.hints, *obligation.goals):
        yield replace(obligation, given=known, hints=(), goals=(formula,))
        if formula.op == "because":
            fact, premises = formula.args
            known += (*obligation.premises_to_prove(premises), fact)
        else:
            known += (formula,)


def name_of(formula: Formula, position: int) -> str:
    """Return the label of a goal or a hint. A hint without one goes by its position, from 1."""
    fact: Formula = formula.args[0] if formula.op == "because" else formula
    return fact.label or f"hint {position}"
