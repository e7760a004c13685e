"""The profiles that a question is about, as the Lean structure `Admissible`."""

from efx_verify.lean.question import Question
from efx_verify.model.valuation_classes import TABLE_CLASSES, is_additive


def conditions(question: Question) -> dict[str, str]:
    """Return the fields of `Admissible v`, each with its proposition."""
    shape, valuations = question.shape, question.valuations
    are_chores = shape.items == "chores"
    fields = {"normalised": "∀ i, v i empty = 0"}
    if not shape.is_standard:
        fields["relevant"] = "∀ i S, v i S = v i (inter S (concerns i))"
    if shape.items != "mixed":
        order = "v i T ≤ v i S" if are_chores else "v i S ≤ v i T"
        fields["monotone"] = f"∀ i S T, IsSubset S T → {order}"
    if is_additive(valuations):
        fields["additive"] = "∀ i S, v i S = sum S fun g => v i (single g)"
    if valuations in TABLE_CLASSES:
        predicate = "XOS" if valuations == "xos" else valuations.capitalize()
        fields[valuations] = f"∀ i, {predicate} {'fun S => - v i S' if are_chores else '(v i)'}"
    elif valuations == "symmetric":
        both = "" if shape.is_standard else "concerns i g → concerns j g → "
        fields[valuations] = f"∀ i j g, {both}v i (single g) = v j (single g)"
    elif valuations == "bivalued":
        own = "" if shape.is_standard else "concerns i g → "
        fields[valuations] = f"∃ a b : Rat, ∀ i g, {own}v i (single g) = a ∨ v i (single g) = b"
    elif valuations == "binary":
        one = -1 if are_chores else 1
        fields[valuations] = f"∀ i g, v i (single g) = 0 ∨ v i (single g) = {one}"
    if shape.kinds:
        fields["kinds"] = "∀ i S g h, kind g = kind h → v i (fun x => S (swap g h x)) = v i S"
    if shape.alike:
        pairs = (f"v {first} = v {other}" for first, *others in shape.alike for other in others)
        fields["alike"] = " ∧ ".join(pairs)
    return fields


def admissible(question: Question) -> str:
    """Return the definition of `Admissible`."""
    values = {
        "goods": "The items are goods.",
        "chores": "The items are chores: a value is a negated cost.",
        "mixed": "An item's value may have either sign.",
    }[question.shape.items]
    lines = [
        f"/-- The profiles in question. {values} -/",
        "structure Admissible (v : Profile) : Prop where",
        *(f"  {name} : {condition}" for name, condition in conditions(question).items()),
    ]
    return "\n".join(lines)
