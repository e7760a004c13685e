"""The Lean text that applies the checker of linear.lean to one question. See holds.py."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from math import gcd

from efx_verify.lean.classes import conditions
from efx_verify.lean.conflicts import Lemma
from efx_verify.lean.formulas import Atom
from efx_verify.lean.lemma_search import Group, Inclusion
from efx_verify.lean.notions import define
from efx_verify.lean.question import Question
from efx_verify.lean.statements import allocation_terms
from efx_verify.lean.text import fixed_text, listed
from efx_verify.model.valuation_classes import TABLE_CLASSES, ValuationClass, is_additive

#: For each item the index of its holder, or None.
Holders = tuple[int | None, ...]

_OPTIONS = """\
set_option Elab.async false
set_option maxHeartbeats 0
set_option synthInstance.maxHeartbeats 0
set_option synthInstance.maxSize 4096
set_option linter.all false"""
#: What `bivalued` says, without its two unknown values.
_TWO_OF_THREE_AGREE = (
    "∀ i j k : Agent, ∀ x y z : Item, x ≤ y → y ≤ z → concerns i x → concerns j y → concerns k z → "
    "v i (single x) = v j (single y) ∨ v j (single y) = v k (single z) ∨ "
    "v i (single x) = v k (single z)"
)


class Argument:
    """What the proof of a question assumes of a counterexample `v`, in Lean's syntax."""

    def __init__(
        self, question: Question, valuations: ValuationClass, groups: Sequence[Group]
    ) -> None:
        """`valuations` is the question's class or a wider one."""
        self.question, self.valuations, self.groups = question, valuations, groups
        #: The fields of `Admissible` that are used.
        self.fields = conditions(replace(question, valuations=valuations))
        notions = [each.name for each in define(question.notions, question.shape).values()]
        #: The names of the predicates on `v` and `X`, each after those that it uses.
        self.predicates = [*notions, *["Given"] * bool(question.given), "Claim"]
        self.allocation_type, X, few = allocation_terms(question)
        is_fair = f"{few and few + ' ∧ '}Claim v ({X})"
        #: That the allocation `A` fails.
        self.failure = f"¬ ({is_fair})"
        self.goal = f"∃ A : {self.allocation_type}, {is_fair}"
        if question.given:
            implication = f"{few and few + ' → '}Given v ({X}) → Claim v ({X})"
            self.goal = f"∀ A : {self.allocation_type}, {implication}"
        #: All else that is assumed but monotonicity, with proofs from `h : Counterexample v`.
        self.facts = dict(self._facts())

    def _facts(self) -> Iterator[tuple[str, str]]:
        if self.valuations == "binary":  # the unknown that stands for 1 is positive
            yield "v 0 empty < 1", "by have := h.known.normalised 0; grind"
        for field, condition in self.fields.items():
            if field == "bivalued":
                yield _TWO_OF_THREE_AGREE, "by obtain ⟨a, b, _⟩ := h.known.bivalued; grind"
            elif field not in ("normalised", "relevant", "monotone", "additive", "alike"):
                yield condition, f"h.known.{field}"
        for first, *others in self.question.shape.alike:
            for other in others:
                proof = "congrFun (by have := h.known.alike; grind)"
                yield f"∀ S, v {first} S = v {other} S", proof
        for i, items in self.groups:
            for g, later in combinations(items, 2):
                proof = f"h.ascending {g} {later} (by decide) rfl"
                yield f"v {i} (single {g}) ≤ v {i} (single {later})", proof
        if self.question.given:
            yield f"¬ {self.goal}", "h.fails"


def script(
    argument: Argument,
    allocations: Sequence[Holders],
    inclusions: Sequence[Inclusion],
    lemmas: Sequence[Lemma],
) -> str:
    """Return all of the file's proof, which ends with `main`."""
    is_sorted = bool(argument.groups)
    pieces = ["sat.lean", "linear.lean", "unknowns.lean", *["sorting.lean"] * is_sorted]
    holders = ([-1 if i is None else i for i in A] for A in allocations)
    forms: dict[Atom, int] = {}
    lemma_rows = [list(_row(lemma, forms)) for lemma in lemmas]
    parts = [
        _OPTIONS,
        *(fixed_text(name).strip() for name in pieces),
        _hypotheses(argument),
        *[_symmetry(argument)] * is_sorted,
        _table("allocations", "The holder of each item, or -1 for none", holders),
        _table("inclusions", "An agent, and the bit masks of a set and a superset", inclusions),
        _table("forms", "See `readLemmas`", (sum(atom, ()) for atom in forms)),
        _table("lemmas", "See `readLemmas`", lemma_rows),
        _conflict(argument),
        _main(argument),
    ]
    return "\n\n".join(parts)


def _row(lemma: Lemma, forms: dict[Atom, int]) -> Iterator[int]:
    """Yield a lemma's forms and weights, and number the forms that are new."""
    # In Lean a form is scaled so that its first coefficient is 1 or -1.
    weights = {each: weight * abs(each.atom[0][1]) for each, weight in lemma.items()}
    common = gcd(*weights.values())
    for each, weight in weights.items():
        number = forms.setdefault(each.atom, len(forms) + 1)
        yield from (number if each.holds else -number, weight // common)


def _table(name: str, meaning: str, rows: Iterable[Iterable[int]]) -> str:
    lines = "".join(" ".join(map(str, row)) + "\n" for row in rows)
    return f'/-- {meaning}. -/\ndef {name} : String := "\n{lines}"'


def _hypotheses(argument: Argument) -> str:
    groups = argument.groups
    lines = [
        "/-- What the proof uses of `Admissible`. -/",
        "structure Known (v : Profile) : Prop where",
        *(f"  {field} : {condition}" for field, condition in argument.fields.items()),
        f"\ndef Goal (v : Profile) : Prop := {argument.goal}\n",
    ]
    if groups:
        group = {g: k for k, (_, items) in enumerate(groups) for g in items}
        numbers = (group.get(g, len(groups) + g) for g in range(len(argument.question.shape.ends)))
        lines += [
            f"def group (g : Item) : Nat := {listed(numbers)}[g]!",
            f"def judge (k : Nat) : Agent := {listed(i for i, _ in groups)}.getD k 0\n",
        ]
    lines += [
        "structure Counterexample (v : Profile) : Prop where",
        "  known : Known v",
        "  fails : ¬ Goal v",
        *["  ascending : Ascending group judge v"] * bool(groups),
    ]
    return "\n".join(lines)


def _class_predicates(argument: Argument) -> list[str]:
    return [argument.valuations.capitalize()] * (argument.valuations in TABLE_CLASSES)


def _symmetry(argument: Argument) -> str:
    """Return the theorem that swapping two items of a group keeps a counterexample."""
    names = ", ".join(["Goal", "Sorts", *argument.predicates, *_class_predicates(argument)])
    alike = "by have := H.1.alike; unfold renamed; grind"
    fields = (alike if name == "alike" else f"Iff.mpr ?_ H.1.{name}" for name in argument.fields)
    return f"""\
theorem symmetry (v g h) (grouped : group g = group h) (H : Known v ∧ ¬ Goal v) :
    Known (renamed g h v) ∧ ¬ Goal (renamed g h v) := by
  have same : ∀ i, concerns i g = concerns i h := by clear H; revert g h; decide +kernel
  refine ⟨⟨{", ".join(fields)}⟩, mt (Iff.mp ?_) H.2⟩
  all_goals try dsimp only [{names}]
  repeat' run_tac Swap.step
  all_goals simp [renamed, Swap.of_concerns same, Swap.of_inter same]"""


def _conflict(argument: Argument) -> str:
    """Return the formulas that a counterexample would meet, and their refutation."""
    profile = "sums" if is_additive(argument.valuations) else "tables"

    def fact(proposition: str, proof: str) -> str:
        reified = f"fun p => (fun v : Profile => {proposition}) ({profile} p)"
        return f"fact ({reified})\n      fun p h => {proof}"

    lines = [
        f"instance {{X}} : Reified fun p => {name} ({profile} p) X := by\n"
        f"  unfold {name}; infer_instance"
        for name in argument.predicates
    ]
    lines += [
        "instance {u : Point → Bundle → Rat} [∀ S, Term (u · S)] :\n"
        f"    Reified fun p => {name} (u p) := by\n  unfold {name}; infer_instance"
        for name in _class_predicates(argument)
    ]
    lists = ["[" + ",\n    ".join(fact(*each) for each in argument.facts.items()) + "]"]
    if monotone := argument.fields.get("monotone"):
        lists.append(
            "(rows inclusions).map (fun row =>\n    let i := Fin.ofNat n row[0]!.toNat\n"
            "    let S := ofMask row[1]!.toNat\n    let T := ofMask row[2]!.toNat\n"
            f"    {fact(monotone.partition(', ')[2], 'h.known.monotone i S T')})"
        )
    if not argument.question.given:
        lists.append(
            f"(rows allocations).map (fun row =>\n    let A := read{argument.allocation_type} row\n"
            f"    {fact(argument.failure, 'fun fair => h.fails ⟨A, fair⟩')})"
        )
    problem = "(problem facts (readLemmas forms lemmas))"
    lines += [
        f"\ndef facts : List (Fact fun p => Counterexample ({profile} p)) :=",
        "  " + " ++\n  ".join(lists),
        f"\nrun_meta Sat.solve `refutation {problem}\n",
        f"theorem conflict : Sat.refutes {problem} refutation := by\n  native_decide",
    ]
    return "\n".join(lines)


def _main(argument: Argument) -> str:
    known = ", ".join(f"admissible.{field}" for field in argument.fields)
    lines = [
        "theorem main : Statement := by",
        "  refine fun v admissible => Classical.byContradiction fun fails => ?_",
        f"  have h : Known v ∧ ¬ Goal v := ⟨⟨{known}⟩, fails⟩",
    ]
    if argument.groups:
        lines.append("  obtain ⟨v, h, ascending⟩ := exists_ascending group judge symmetry h")
    point = "exists_tables h.1.normalised h.1.relevant"
    if "relevant" not in argument.fields:
        lines.append("  have all : ∀ i g, concerns i g := by decide +kernel")
        point = "exists_tables h.1.normalised fun i S => by unfold inter; simp [all]"
    if is_additive(argument.valuations):
        point = f"exists_sums h.1.additive <| {point}"
    lines += [
        f"  obtain ⟨p, rfl⟩ := {point}",
        f"  exact impossible conflict p ⟨h.1, h.2{', ascending' * bool(argument.groups)}⟩",
    ]
    return "\n".join(lines)
