"""What inference has added to a claim or taken from it, as Python to paste into the spec.

A *part* of a statement is one of its lemmas, contracts or routes (contracts that run in turn).
"""

from collections.abc import Iterator
from dataclasses import replace
from textwrap import indent

from efx_verify.kernel.model import State
from efx_verify.kernel.obligations import Obligation, ObligationKind, obligations
from efx_verify.kernel.programs import BEFORE, START, Loop, X
from efx_verify.kernel.terms import Agent
from efx_verify.prover.citations import outside_setting, without_arguments
from efx_verify.prover.cti import find_cti
from efx_verify.prover.decision import Decider
from efx_verify.prover.inference.hints import Hint
from efx_verify.prover.locations import Location, locations, name_of
from efx_verify.prover.proof_search import found_proof, seek_proof
from efx_verify.prover.single_items import added_hints
from efx_verify.spec.ir import ContractIR, PartIR, contracts_of, parameters_of
from efx_verify.spec.printer import SpecPrinter


def write_inferred(name: str, part: PartIR, argued: PartIR, decider: Decider) -> list[str]:
    """Return a block of Python for each contract or lemma of a part that inference changed."""
    entries = []
    for own, changed in zip(contracts_of(part), contracts_of(argued), strict=True):
        kinds = (_removals, _additions, _still_inferred)
        if lines := [line for kind in kinds for line in kind(own, changed, decider)]:
            title = name if own is part else f"{name}, algorithm {own.algorithm.name}"
            entries.append("\n".join([_comment(f"{title}:"), *lines]))
    for link in (each.obligation for each in locations(argued) if not each.contract):
        if _guessed(link, decider):
            why = "is proved with guessed hints, for which a Route has no place"
            entries.append(_comment(f"{name}: {link.name} {why}. So it still needs inference."))
    return entries


def _comment(text: str) -> str:
    return "# " + " ".join(text.split())


def _removals(own: ContractIR, changed: ContractIR, decider: Decider) -> Iterator[str]:
    """Yield a comment on each of the author's hints that inference took out."""
    remaining = {
        (each.obligation.kind, each.loop): set(map(without_arguments, each.obligation.hints))
        for each in locations(changed)
    }
    for location in locations(own):
        kept = remaining.get((location.obligation.kind, location.loop), set())
        hints = location.obligation.hints
        for position, hint in enumerate(hints, 1 - added_hints(hints)):
            if without_arguments(hint) not in kept:
                name = name_of(hint, position)
                where = (
                    f"{location.hint_keyword} of line {location.loop.line}"
                    if location.loop
                    else "the hints"
                )
                why = outside_setting(hint, own.setting)
                if not why:
                    is_false = find_cti(location.obligation, hint, decider)
                    why = "is false (--no-infer shows where)" if is_false else "was not proved"
                yield _comment(f"Take {name} out of {where}: it {why}.")


def _additions(own: ContractIR, changed: ContractIR, decider: Decider) -> Iterator[str]:
    """Yield the arguments of a contract that state the inferred hints, invariants and measures."""
    hints = {
        (location.loop, location.hint_keyword): _hints(location, decider)
        for location in locations(changed)
    }
    yield from _listed("by=", hints.get((None, "by"), []))
    yield from _listed("by_entry=lambda X: ", hints.get((None, "by_entry"), []))
    invariants = []
    for loop in own.algorithm:
        old, new = own.annotation(loop), changed.annotation(loop)
        printer = _printer(own, loop, {"at.X": X, "at.start": START, "at.before": BEFORE})
        guesses = [printer(guess) for guess in new.also[len(old.also) :]]
        lines = list(_listed("also=lambda at: ", guesses))
        if new.ranking and not old.ranking:
            member, over, key, multiset = new.ranking
            x = "i" if isinstance(member, Agent) else "b"
            written = SpecPrinter({"X": X}, {member: x}, setting=own.setting)(key)
            written += ", multiset=True" * multiset
            lines.append(f"measure=spec.Measure({printer(over)}, lambda X, {x}: {written}),")
        for name in ("by_choice", "by_move", "by_exit"):
            lines += _listed(f"{name}=lambda at: ", hints.get((loop, name), []))
        if lines:
            invariants.append(_block(f"{loop.line}: spec.Invariant(", lines, "),"))
    if invariants:
        yield _block("loops={", invariants, "},")


def _still_inferred(own: ContractIR, changed: ContractIR, decider: Decider) -> Iterator[str]:
    """Yield a comment on each proof that needs inference even once the additions are pasted in."""
    if not decider.guesses:
        return
    plain = replace(decider, guesses=False)
    as_written = {lemma for each in obligations(own) for lemma in each.lemmas}
    for lemma in dict.fromkeys(lemma for each in obligations(changed) for lemma in each.lemmas):
        todo = obligations(lemma)
        is_plain = lemma in as_written and all(map(plain.has_proof, todo))
        if not is_plain and all(map(decider.has_proof, todo)):
            yield _comment(
                f"It cites {lemma.algorithm.name}, which was completed too. "
                "Keep what is inferred when that is proved by itself."
            )
    for whole in obligations(changed):
        if decider.has_proof(whole) and (guessed := _guessed(whole, decider)):
            # A hint was guessed for one step. Once pasted, it is in all but those of a `because`.
            pasted = replace(whole, hints=(*(hint.formula for hint in guessed), *whole.hints))
            if not all(seek_proof(step, decider.deadline) for step in pasted.deductions):
                yield _comment(
                    f"With only these hints, no proof was found of '{whole.name}', so it may still "
                    "need inference. A hint for a `because` has to be among its premises."
                )


def _guessed(obligation: Obligation, decider: Decider) -> list[Hint]:
    """Return the hints that were guessed in the proof of an obligation's own steps."""
    proofs = (found_proof(step, decider.guesses) for step in obligation.deductions)
    return [hint for proof in proofs if proof for hint in proof.hints]


def _hints(location: Location, decider: Decider) -> list[str]:
    """Return the hints that were guessed in the proof of an obligation, as Python."""
    assert location.contract
    now, before = location.states
    states = {"at.X": now, "at.start": START, "at.before": before}
    if not location.loop:
        # A lemma's hints stand in its own function. A contract's get a function of their own.
        states = {location.contract.origin.state if location.hint_keyword == "by" else "X": START}
    printer = _printer(location.contract, location.loop, states)
    if location.loop and location.obligation.kind is ObligationKind.MOVE:
        printer = replace(printer, derived={"at.after": location.loop.then(now)})
    return list(
        dict.fromkeys(hint.text(printer) for hint in _guessed(location.obligation, decider))
    )


def _printer(contract: ContractIR, loop: Loop | None, states: dict[str, State]) -> SpecPrinter:
    """Return a printer that knows the names in scope at a loop, or for None at the start."""
    names = {x: x.data for x in contract.origin.parameters or ()}
    parent = contract.algorithm.parent(loop) if loop else None
    for holder, owner in (("move", loop), ("round", parent)):
        variables = parameters_of(owner) if owner else {}
        names |= {x: f'at.{holder}["{name}"]' for name, x in variables.items()}
    return SpecPrinter(states, names, setting=contract.setting)


def _listed(opening: str, entries: list[str]) -> list[str]:
    """Return an argument whose value is a list of these entries, or nothing if there are none."""
    if not entries:
        return []
    return [_block(f"{opening}[", [f"{entry}," for entry in entries], "],")]


def _block(opening: str, lines: list[str], closing: str) -> str:
    return "\n".join([opening, indent("\n".join(lines), "    "), closing])
