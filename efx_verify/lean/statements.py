"""All of a Lean file that a referee must read: the header, the definitions and `Statement`.

A proof may rely on these names:

- `n`, `m`, `Agent`, `Item`, `Bundle`, `Profile`, `concerns`, `kind`, `w`, and all of
  vocabulary.lean. Those that the statement does not use are defined first thing below the line;
- `Admissible v`, whose fields are `classes.conditions`;
- the notions of `notions.define(question.notions, shape)`, and their conjunctions `Claim v X` and
  `Given v X`.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from efx_verify.lean.classes import admissible
from efx_verify.lean.notions import define
from efx_verify.lean.question import Question
from efx_verify.lean.text import PROOF_LINE, comment, fixed_text, listed, number, quoted, wrapped
from efx_verify.model.claims import FairnessClaim
from efx_verify.model.shapes import Shape

#: What a header says of a proof that Lean's kernel checks alone, and of one with `native_decide`.
KERNEL_ONLY = (
    "Trusted: Lean's kernel. The proof runs no compiled code, and uses no axioms but Lean's "
    "standard ones: propext, Classical.choice and Quot.sound."
)
COMPILED = (
    "Trusted: Lean's kernel, and also its compiler, because the proof runs compiled code "
    "(native_decide). Beside Lean's standard axioms (propext, Classical.choice and Quot.sound), "
    "the last line prints one with native_decide in its name for each such run."
)


@dataclass(frozen=True)
class Statement:
    """What a file claims."""

    #: The claim as a sentence, for the header.
    in_words: str
    #: The definitions, which end with `def Statement : Prop`.
    definitions: str
    #: The rest of the vocabulary, which only a proof may need.
    unused: str = ""


def lean_file(statement: Statement, proof: str, trusted: str, imports: Sequence[str] = ()) -> str:
    """Return the whole file. `proof` must end with `theorem main : Statement`.

    `trusted` is the header's paragraph on what checking it relies on, such as KERNEL_ONLY.
    """
    header = comment(
        statement.in_words,
        "Written by efx-verify. To check it, run `lean` on this file: it needs Lean 4 (tested with "
        "4.33) and no other library. It is proved if Lean reports no error. Read down to "
        "`Statement`, which is what the theorem `main` at the end proves.",
        trusted,
    )
    parts = [
        "\n".join([header, *(f"import {module}" for module in imports)]),
        statement.definitions,
        PROOF_LINE,
        statement.unused,
        proof.strip(),
        "#print axioms main",
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def holds_statement(question: Question) -> Statement:
    """Return the statement that the claim holds for every admissible profile."""
    kind, X, few = allocation_terms(question)
    if question.given:
        words = f"every {question.given.wanted} also meets {question.claim}"
        body = f"∀ A : {kind}, {few and few + ' → '}Given v ({X}) → Claim v ({X})"
    else:
        words = f"some {question.claim.wanted} exists"
        body = f"∃ A : {kind}, {few and few + ' ∧ '}Claim v ({X})"
    return statement_with(
        question,
        f"For every {_profile_in_words(question)}, {words}.",
        f"def Statement : Prop :=\n  ∀ v : Profile, Admissible v →\n    {body}",
    )


def refuted_statement(question: Question, counterexample: str) -> Statement:
    """Return the statement that one admissible profile refutes the claim.

    `counterexample` is the Lean text that defines `profile`, and with a given claim `allocation`.
    """
    kind, X, few = allocation_terms(question, "allocation" if question.given else "A")
    if question.given:
        words = f"some {question.given.wanted} does not meet {question.claim}"
        body = f"{few and few + ' ∧ '}Given profile ({X}) ∧ ¬ Claim profile ({X})"
    else:
        words = f"there is no {question.claim.wanted}"
        body = f"¬ ∃ A : {kind}, {few and few + ' ∧ '}Claim profile ({X})"
    return statement_with(
        question,
        f"For the {_profile_in_words(question)} that is given below, {words}.",
        f"{counterexample}\n\ndef Statement : Prop :=\n  Admissible profile ∧\n    {body}",
    )


def allocation_terms(question: Question, name: str = "A") -> tuple[str, str, str]:
    """Return the type of an allocation, its bundles, and any bound on its unallocated items."""
    if most := question.claim.unallocated:
        return "PartialAllocation", f"held {name}", f"size (unallocated {name}) ≤ {most}"
    return "Allocation", f"bundles {name}", ""


def _profile_in_words(question: Question) -> str:
    shape = question.shape
    items = "mixed items" if shape.items == "mixed" else shape.items
    details = [
        *["a graph that says which items concern whom"] * (not shape.is_standard),
        *["kinds of interchangeable items"] * bool(shape.kinds),
        *["agents that are alike"] * bool(shape.alike),
        *["entitlements"] * bool(shape.entitlements),
    ]
    return (
        f"{question.valuations} profile of {len(shape.agents)} agents and {len(shape.ends)} {items}"
        + (f" (with {'; '.join(details)})" if details else "")
    )


def statement_with(
    question: Question, in_words: str, conclusion: str, items: str = ""
) -> Statement:
    """Return the statement that ends with `conclusion`, with just the vocabulary that it uses.

    `items` is Lean text that defines `m` and `concerns`, if the items are not those of the shape.
    """
    shape = question.shape
    notions = define(question.notions, shape)

    def conjunction(name: str, claim: FairnessClaim) -> str:
        parts = " ∧ ".join(f"{notions[demand].name} v X" for demand in claim.demands)
        return wrapped(f"def {name} (v : Profile) (X : Agent → Bundle) : Prop := {parts}")

    claims = [conjunction("Given", question.given)] if question.given else []
    claims.append(conjunction("Claim", question.claim))
    parts = [admissible(question), "\n".join([*map(str, notions.values()), *claims]), conclusion]
    vocabulary = [*([] if items else _graph(shape)), *_vocabulary(shape)]
    used, unused = _split_by_use(vocabulary, "\n".join(parts))
    definitions = "\n\n".join([_types(shape, items), "\n".join(used), *parts])
    return Statement(in_words, definitions, "\n".join(unused))


def _types(shape: Shape, items: str) -> str:
    def numbered(what: str, names: Sequence[object]) -> str:
        line = wrapped(f"-- The {what} 0, 1, ... are {', '.join(map(quoted, names))}.")
        return line.replace("\n    ", "\n--   ")

    return "\n".join(
        [
            numbered("agents", shape.agents),
            f"abbrev n : Nat := {len(shape.agents)}",
            "abbrev Agent := Fin n",
            items or f"{numbered('items', shape.goods)}\nabbrev m : Nat := {len(shape.ends)}",
            "abbrev Item := Fin m",
            "abbrev Bundle := Item → Bool  -- S g says whether the item g is in S",
            "abbrev Profile := Agent → Bundle → Rat  -- v i S is the value of S to the agent i",
        ]
    )


def _graph(shape: Shape) -> list[str]:
    ends = listed(listed(sorted(each)) for each in shape.ends)
    return [
        "/-- For each item in turn, the agents whom it concerns. The others ignore it. -/\n"
        + wrapped(f"def ends : List (List Agent) := {ends}"),
        "def concerns (i : Agent) : Bundle := fun g => ends[g]!.contains i",
    ]


def _vocabulary(shape: Shape) -> list[str]:
    """Return the definitions that a statement may use, each after those that it uses itself."""
    kinds = listed(shape.all_kinds.index(kind) for kind in shape.kind_of)
    weights = listed(map(number, shape.weights))
    return [
        "/-- The kind of each item. Items of one kind are interchangeable. -/\n"
        + wrapped(f"def kind (g : Item) : Nat := ({kinds} : List Nat)[g]!"),
        "/-- The entitlement of each agent. -/\n"
        + wrapped(f"def w (i : Agent) : Rat := ({weights} : List Rat)[i]!"),
        *fixed_text("vocabulary.lean").strip().split("\n\n"),
    ]


def _split_by_use(vocabulary: list[str], text: str) -> tuple[list[str], list[str]]:
    """Return the definitions that the text depends on, and the others."""

    def names_in(code: str) -> list[str]:
        bare = re.sub(r"/--.*?-/|--[^\n]*", "", code, flags=re.DOTALL)
        return re.findall(r"(?<![.\w])\w+", bare)

    needed = set(names_in(text))
    used: list[str] = []
    for definition in reversed(vocabulary):
        _keyword, name, *mentioned = names_in(definition)
        if name in needed:
            used.insert(0, definition)
            needed.update(mentioned)
    return used, [definition for definition in vocabulary if definition not in used]
