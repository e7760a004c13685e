"""The notions of docs/reference/claims.md as Lean propositions about a profile `v` and bundles `X`.

They keep to a small vocabulary, so that a decision procedure and a reification can both be derived
by type classes:

- ∀ and ∃ over `Agent`, `Item`, `Bundle`, `Allocation` and, for `leximin`, `Agent → Agent`;
- ∧, ∨, ¬, →, and decidable facts that do not mention `v`;
- ≤, < and = between terms, which are `v i S`, `0`, `c * t`, `t / c` and `total fun i => t`.

Only `nash` is outside it, since it multiplies values.
"""

from collections.abc import Iterable
from typing import NamedTuple

from efx_solver.instance import ItemKind
from efx_verify.lean.text import number
from efx_verify.model.claims import ScaledNotion
from efx_verify.model.notions import NOTIONS, removed_by
from efx_verify.model.shapes import Shape

_NAMES = {
    "envy-free": "EnvyFree",
    "efx-positive": "EFXPositive",
    "epistemic-efx": "EpistemicEFX",
    "pareto": "ParetoOptimal",
    "utilitarian": "MaxUtilitarian",
    "nash": "MaxNash",
    "oriented": "Oriented",
    "proportional": "Proportional",
    "leximin": "Leximin",
}
_NEXT_LINE = "\n    "


class Definition(NamedTuple):
    """A notion as `def name (v : Profile) (X : Agent → Bundle) : Prop := body`."""

    name: str
    meaning: str
    body: str

    def __str__(self) -> str:
        v = "v" if "v " in self.body else "_v"  # or else Lean warns that it is unused
        head = f"def {self.name} ({v} : Profile) (X : Agent → Bundle) : Prop :="
        return f"/-- {self.meaning} -/\n{head}\n  {self.body}"


def define(notions: Iterable[ScaledNotion], shape: Shape) -> dict[ScaledNotion, Definition]:
    """Return the definition of each notion for this shape's items, under names that differ."""
    definitions: dict[ScaledNotion, Definition] = {}
    for scaled in notions:
        notion, factor = scaled
        name = ("" if factor == 1 else "Approx") + _NAMES.get(notion, notion.upper())
        while any(name == other.name for other in definitions.values()):
            name += "'"
        meaning, body = _meaning_and_body(scaled, shape)
        title = NOTIONS[notion].display_name.replace("valued goods", "valued items")
        if notion == "efx-positive" and shape.items != "goods":
            title = "EFX for items that are not worth 0"
        with_factor = "" if factor == 1 else f", with the factor {factor}"
        definitions[scaled] = Definition(name, f"X is {title}{with_factor}{meaning}.", body)
    return definitions


def _meaning_and_body(scaled: ScaledNotion, shape: Shape) -> tuple[str, str]:
    notion, items = scaled.notion, shape.items
    times = "" if scaled.factor == 1 else f"{number(scaled.factor)} * "
    envy = _Envy(items, times, NOTIONS[notion].is_weighted)
    factor_of = "" if scaled.factor == 1 else f"{scaled.factor} times "
    so_scaled = (
        ""
        if scaled.factor == 1
        else f", with the other share's value multiplied by {scaled.factor}"
    )
    pairs = "∀ i j : Agent, i ≠ j → "
    match notion:
        case "oriented":
            if all(shape.ends):
                return "", "∀ i : Agent, ∀ g : Item, X i g → concerns i g"
            return "", "∀ i j : Agent, ∀ g : Item, X i g → concerns j g → concerns i g"
        case "envy-free" | "wef":
            return "", pairs + envy.none("(X i)", "(X j)")
        case "efx" | "wefx" | "efx-positive":
            return "", pairs + envy.up_to_any("(X j)", only_valued=notion == "efx-positive")
        case "ef1" | "wef1":
            return "", pairs + envy.up_to_one()
        case "epistemic-efx" if len(shape.agents) < 2:
            return ", as it always is for a lone agent", "True"
        case "epistemic-efx":
            meaning = ": the items outside X i can be shared so that i meets the condition of EFX"
            return meaning + so_scaled, (
                "∀ i : Agent, ∃ Y : Allocation, (∀ g : Item, bundles Y i g = X i g) ∧"
                f"{_NEXT_LINE}∀ j : Agent, i ≠ j → {envy.up_to_any('(bundles Y j)')}"
            )
        case "proportional":
            return "", f"∀ i : Agent, {times}v i everything / n ≤ v i (X i)"
        case "wprop":
            return "", f"∀ i : Agent, {times}w i / total w * v i everything ≤ v i (X i)"
        case "prop1":
            due = f"{times}v i everything / n ≤ v i"
            gains = [f"(∃ g : Item, ¬ X i g ∧ {due} (add (X i) g))"] * (items != "chores")
            loses = [f"(∃ g : Item, X i g ∧ {due} (remove (X i) g))"] * (items != "goods")
            return "", "∀ i : Agent, " + f" ∨{_NEXT_LINE}".join([f"{due} (X i)", *gains, *loses])
        case "mms":
            return f": i gets as much as {factor_of}the worst part of any partition Y", (
                f"∀ i : Agent, ∀ Y : Allocation, ∃ k : Agent, {times}v i (bundles Y k) ≤ v i (X i)"
            )
        case "pmms":
            return f": i gets as much as {factor_of}the worse part of any split of X i ∪ X j", (
                f"{pairs}∀ S : Bundle, IsSubset S (union (X i) (X j)) →{_NEXT_LINE}"
                f"{times}v i S ≤ v i (X i) ∨ {times}v i (minus (union (X i) (X j)) S) ≤ v i (X i)"
            )
        case "pareto":
            return "", (
                "∀ Y : Allocation, ¬ ((∀ i : Agent, v i (X i) ≤ v i (bundles Y i)) ∧"
                f"{_NEXT_LINE}∃ i : Agent, v i (X i) < v i (bundles Y i))"
            )
        case "utilitarian":
            return "", (
                f"∀ Y : Allocation, {times}total (fun i => v i (bundles Y i)) ≤ "
                "total (fun i => v i (X i))"
            )
        case "leximin":
            return ": where the sorted values of X and of any Y first differ, X has more", (
                "∀ p : Agent → Agent, Sorts v X p → ∀ Y : Allocation,"
                f"{_NEXT_LINE}∀ q : Agent → Agent, Sorts v (bundles Y) q → ∀ k : Agent,"
                f"{_NEXT_LINE}(∀ l : Agent, l < k → v (q l) (bundles Y (q l)) = v (p l) (X (p l)))"
                f" →{_NEXT_LINE}v (q k) (bundles Y (q k)) ≤ v (p k) (X (p k))"
            )
        case "nash":
            ours, theirs = "(positive fun i => v i (X i))", "(positive fun i => v i (bundles Y i))"
            return ": it has the most positive values, and then their largest product", (
                f"∀ Y : Allocation,{_NEXT_LINE}{theirs}.length < {ours}.length ∨"
                f"{_NEXT_LINE}{theirs}.length = {ours}.length ∧"
                f"{_NEXT_LINE}{theirs}.prod ≤ {ours}.prod"
            )
    count = removed_by(notion)
    assert count is not None, notion
    meaning = f": no envy is left once any {count} items are removed{so_scaled}"
    return meaning, pairs + envy.up_to_many(count)


class _Envy(NamedTuple):
    """The conditions under which agent i does not envy agent j, or hardly does."""

    items: ItemKind
    #: The factor with its sign of multiplication, or nothing.
    times: str
    is_weighted: bool

    def none(self, own: str, other: str) -> str:
        if self.is_weighted:
            return f"{self.times}v i {other} / w j ≤ v i {own} / w i"
        return f"{self.times}v i {other} ≤ v i {own}"

    def up_to_any(self, other: str, only_valued: bool = False) -> str:
        is_mixed = self.items == "mixed"
        is_good = "0 < v i (single g) → " if only_valued else "0 ≤ v i (single g) → " * is_mixed
        is_chore = "v i (single g) < 0 → " * (only_valued or is_mixed)
        without_good = self.none("(X i)", f"(remove {other} g)")
        good = f"∀ g : Item, {other[1:-1]} g → {is_good}{without_good}"
        chore = f"∀ g : Item, X i g → {is_chore}{self.none('(remove (X i) g)', other)}"
        both = f"{_NEXT_LINE}({good}) ∧{_NEXT_LINE}({chore})"
        return {"goods": good, "chores": chore, "mixed": both}[self.items]

    def up_to_one(self) -> str:
        ways = [self.none("(X i)", "(X j)")]
        if self.items != "chores":
            ways.append(f"(∃ g : Item, X j g ∧ {self.none('(X i)', '(remove (X j) g)')})")
        if self.items != "goods":
            ways.append(f"(∃ g : Item, X i g ∧ {self.none('(remove (X i) g)', '(X j)')})")
        return f" ∨{_NEXT_LINE}".join(ways)

    def up_to_many(self, count: int) -> str:
        # A share with fewer items needs no test: without them all it leaves no envy.
        if self.items == "goods":
            share, rest = "(X j)", self.none("(X i)", "(minus (X j) R)")
        else:
            share, rest = "(X i)", self.none("(minus (X i) R)", "(X j)")
        return f"∀ R : Bundle, IsSubset R {share} → size R = {count} →{_NEXT_LINE}{rest}"
