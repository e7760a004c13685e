"""A counterexample's profile in Lean: its readable definition, and the proof that it is admissible.

Additive values are a matrix, and others a list of bundles for each agent. What follows from that
form is proved by a lemma. The rest is evaluated, on the subsets of each agent's own items.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from efx_solver.exact import Value
from efx_solver.instance import Instance
from efx_solver.valuations import Additive, Listed, without_sign
from efx_verify.lean.classes import conditions
from efx_verify.lean.question import NoLeanFileError, Question
from efx_verify.lean.text import listed, number, wrapped
from efx_verify.model.shapes import Shape
from efx_verify.model.subsets import MAX_SUBSET_DOMAIN, subsets
from efx_verify.model.valuation_classes import xos_clauses

_Table = Mapping[frozenset[int], Value]


@dataclass(frozen=True)
class Profile:
    """An instance, with its agents and items numbered as a shape has them."""

    shape: Shape
    instance: Instance

    def value(self, i: int, items: Iterable[int]) -> Value:
        """Return agent i's signed value for a set."""
        return self.instance.value(self.shape.agents[i], [self.shape.goods[g] for g in items])

    @property
    def is_additive(self) -> bool:
        """Whether every valuation is."""
        return all(isinstance(v, Additive) for v in self.instance.valuations.values())

    @cached_property  # a profile is frozen
    def matrix(self) -> list[list[Value]]:
        """Each agent's signed value for each single item."""
        items = range(len(self.shape.ends))
        return [[self.value(i, [g]) for g in items] for i in range(len(self.shape.agents))]

    @cached_property  # a profile is frozen
    def tables(self) -> list[_Table]:
        """For each agent, the value or cost of each set that has more than all its subsets."""
        index: dict[object, int] = {good: g for g, good in enumerate(self.shape.goods)}
        tables: list[_Table] = []
        for i, agent in enumerate(self.shape.agents):
            valuation = without_sign(self.instance.valuations[agent])
            if not isinstance(valuation, Listed):
                if len(self.shape.own[i]) > MAX_SUBSET_DOMAIN:
                    raise NoLeanFileError("a valuation has too many bundles to list")
                every = self._sizes(i).items()
                valuation = Listed({frozenset(self.shape.goods[g] for g in S): x for S, x in every})
            tables.append({frozenset(index[g] for g in S): x for S, x in valuation.table.items()})
        return tables

    def _sizes(self, i: int) -> _Table:
        return {S: self.shape.sign * self.value(i, S) for S in subsets(self.shape.own[i])}

    @cached_property  # a profile is frozen
    def types(self) -> list[int]:
        """For each item a number, which it shares with the items that nobody tells from it."""
        firsts: list[int] = []
        types = []
        for g in range(len(self.shape.ends)):
            twins = (k for k, h in enumerate(firsts) if self._are_interchangeable(g, h))
            types.append(next(twins, len(firsts)))
            if types[-1] == len(firsts):
                firsts.append(g)
        return types

    def _are_interchangeable(self, g: int, h: int) -> bool:
        if set(self.shape.ends[g]) != set(self.shape.ends[h]):
            return False
        if self.is_additive:
            return all(row[g] == row[h] for row in self.matrix)
        return all(
            table.get(S ^ {g, h}) == value
            for table in self.tables
            for S, value in table.items()
            if (g in S) != (h in S)
        )

    @property
    def is_counted(self) -> bool:
        """Whether its bundles are listed by their number of items of each type."""
        return not self.is_additive and len(set(self.types)) < len(self.types)

    def definition(self) -> str:
        """Return the Lean text that defines `profile`."""
        if self.is_additive:
            width = max((len(str(x)) for row in self.matrix for x in row), default=0)
            rows = [listed(str(x).rjust(width) for x in row) for row in self.matrix]
            return (
                "/-- The counterexample: a row for each agent, and a column for each item. -/\n"
                f"def values : List (List Rat) := {_lines(rows)}\n"
                "def profile : Profile := fun i S => sum S fun g => values[i]![g]!"
            )
        is_cost = self.shape.items == "chores"
        noun, minus = ("cost", "- ") if is_cost else ("value", "")
        S = "S" if self.shape.is_standard else "(inter S (concerns i))"
        rows = [
            listed(f"({listed(B)},{x})".replace(" ", "") for B, x in self._entries(table))
            for table in self.tables
        ]
        if self.is_counted:
            head = [
                f"/-- Only the number of items of each type matters to a {noun}. -/",
                self._type_definition(),
                "def count (S : Bundle) (t : Nat) : Nat := size fun g => S g && itemType g == t",
                "/-- B has a number for each type, and S has at least so many of that type. -/",
                "def fits (B : List Nat) (S : Bundle) : Bool := "
                "B.zipIdx.all fun (k, t) => k ≤ count S t",
            ]
        else:
            head = ["def fits (B : List Item) (S : Bundle) : Bool := B.all S"]
        entry = "Nat" if self.is_counted else "Item"
        return "\n".join(
            [
                *head,
                f"/-- The counterexample: for each agent, some bundles with their {noun}s. -/",
                f"def listed : List (List (List {entry} × Rat)) := {_lines(rows)}",
                f"/-- The {noun} of a set is the largest of a listed bundle inside it, or 0. -/",
                "def profile : Profile := fun i S =>",
                f"  {minus}((listed[i]!.filter fun e => fits e.1 {S}).map (·.2)).foldr max 0",
            ]
        )

    def _entries(self, table: _Table) -> list[tuple[tuple[int, ...], Value]]:
        def written(S: frozenset[int]) -> tuple[int, ...]:
            if not self.is_counted:
                return tuple(sorted(S))
            counts = Counter(self.types[g] for g in S)
            return tuple(counts[t] for t in range(max(self.types) + 1))

        return sorted({written(S): x for S, x in table.items()}.items(), key=lambda e: e[::-1])

    def _type_definition(self) -> str:
        return wrapped(f"def itemType (g : Item) : Nat := ({listed(self.types)} : List Nat)[g]!")

    def lemmas(self) -> str:
        """Return `relevant`, `interchangeable`, `monotone`, and `fast`, which equals `profile`."""
        template = _ADDITIVE if self.is_additive else _LISTED
        order = "profile i T ≤ profile i S" if self.shape.sign < 0 else "profile i S ≤ profile i T"
        if self.is_additive:
            sign = "values[i]![g]! ≤ 0" if self.shape.sign < 0 else "0 ≤ values[i]![g]!"
            monotone = _ADDITIVE_MONOTONE.format(order=order, sign=sign)
        else:
            negate = "Rat.neg_le_neg <| " * (self.shape.sign < 0)
            inside = "inside" if self.shape.is_standard else "(inter_mono inside)"
            monotone = _LISTED_MONOTONE.format(order=order, negate=negate, inside=inside)
            template = (_COUNTED_FITS if self.is_counted else _PLAIN_FITS) + template.format(
                relevant=_ALL_RELEVANT if self.shape.is_standard else _INTER_RELEVANT
            )
        parts = [
            "" if self.is_counted else self._type_definition(),
            _CONCERNS,
            template,
            "" if self.shape.items == "mixed" else monotone,
            _FAST,
        ]
        return "\n".join(filter(None, parts))

    def admissible(self, question: Question, evaluate: str) -> str:
        """Return the theorem `admissible`. `evaluate` is the tactic for what takes many steps."""
        fields = (f"  {field} := {self._proof(field, evaluate)}" for field in conditions(question))
        return "\n".join(["theorem admissible : Admissible profile where", *fields])

    def _proof(self, field: str, evaluate: str) -> str:
        own = f"(U := concerns i) (fast_relevant{'_cost' * (self.shape.sign < 0)} i)"
        match field:
            case "relevant" | "monotone":
                return field
            case "additive":
                return "fun i S => by simp only [profile, sum_single]"
            case "kinds":
                return (
                    "fun i S g h same => interchangeable ((by decide +kernel :\n"
                    "    ∀ g h, kind g = kind h → itemType g = itemType h) g h same) i S"
                )
            case "alike":
                return "by and_intros <;> exact profile_congr (by decide +kernel)"
            case "bivalued":
                found = {self.matrix[i][g] for i, its in enumerate(self.shape.own) for g in its}
                a, b = min(found, default=0), max(found, default=0)
                return f"⟨{number(a)}, {number(b)}, by decide +kernel⟩"
            case "submodular" if self.is_additive:
                return (
                    "fun i S T g inside new => by\n"
                    "    simp only [profile, sum_add new, sum_add (mt (inside g) new)]; grind"
                )
            case "subadditive" | "submodular" | "cancelable":
                return (
                    f"by\n    rw [← fast_eq]\n    refine fun i => {field}_of {own} ?_\n"
                    f"    revert i; {evaluate}"
                )
            case "xos":
                agents = range(len(self.shape.agents))
                clauses = wrapped(listed(listed(map(listed, self._clauses(i))) for i in agents))
                return (
                    f"by\n    rw [← fast_eq]\n    refine fun i => xos_of {own}\n"
                    f"      (({clauses.replace(chr(10), chr(10) + '    ')} :\n"
                    "        List (List (List Rat)))[i]!.map fun c g => c[g]!) ?_\n"
                    f"    revert i; {evaluate}"
                )
        return "by decide +kernel"

    def _clauses(self, i: int) -> list[tuple[Value, ...]]:
        if self.is_additive:
            return [tuple(self.shape.sign * x for x in self.matrix[i])]
        items = range(len(self.shape.ends))
        clauses = xos_clauses(self._sizes(i)) or []
        return list(dict.fromkeys(tuple(clause.get(g, 0) for g in items) for clause in clauses))

    def steps(self, question: Question) -> int:
        """Return about how many values Lean looks up to test the class."""
        base = {"subadditive": 4, "cancelable": 4, "xos": 4, "submodular": 3}
        if question.valuations not in base or (
            question.valuations == "submodular" and self.is_additive
        ):
            return 0
        sizes = map(len, self.shape.own)
        return sum(base[question.valuations] ** k * (3 + k // 2) for k in sizes)


def _lines(rows: list[str]) -> str:
    return "[\n" + ",\n".join(wrapped(f"  {row}") for row in rows) + "]"


_CONCERNS = """\
theorem concerns_swap {g h} (same : itemType g = itemType h) (i x) :
    concerns i (swap g h x) = concerns i x :=
  apply_swap _ ((by decide +kernel :
    ∀ g h, itemType g = itemType h → ∀ i, concerns i g = concerns i h) g h same i) x
"""
_ADDITIVE = """\
theorem relevant (i S) : profile i S = profile i (inter S (concerns i)) :=
  sum_inter ((by decide +kernel : ∀ i g, ¬ concerns i g → values[i]![g]! = 0) i) S

theorem interchangeable {g h} (same : itemType g = itemType h) (i S) :
    profile i (exchange g h S) = profile i S :=
  sum_exchange (f := fun g => values[i]![g]!) ((by decide +kernel :
    ∀ g h, itemType g = itemType h → ∀ i : Agent, values[i]![g]! = values[i]![h]!) g h same i) S

theorem profile_congr {i j : Agent} (same : values[i]! = values[j]!) : profile i = profile j := by
  funext S; simp only [profile, same]
"""
_ADDITIVE_MONOTONE = """\
theorem monotone (i S T) (inside : IsSubset S T) : {order} :=
  have signs : ∀ (i : Agent) (g : Item), {sign} := by decide +kernel
  sum_le fun g => by
    have sign := signs i g
    have := inside g
    cases hS : S g <;> cases hT : T g <;> simp_all
"""
_PLAIN_FITS = """\
theorem fits_mono {S T} (inside : IsSubset S T) (B) : fits B S → fits B T := by
  simp only [fits, List.all_eq_true]; exact fun all g mem => inside g (all g mem)

theorem fits_exchange {g h} (same : itemType g = itemType h) (B S) :
    fits B (exchange g h S) = fits B S := by
  have eq : g = h := (by decide +kernel : ∀ g h, itemType g = itemType h → g = h) g h same
  congr 1; funext x; exact apply_swap S (congrArg S eq) x

"""
_COUNTED_FITS = """\
theorem fits_mono {S T} (inside : IsSubset S T) (B) : fits B S → fits B T := by
  simp only [fits, List.all_eq_true, decide_eq_true_eq]
  refine fun all e mem => Nat.le_trans (all e mem) (size_mono fun g => ?_)
  simp only [Bool.and_eq_true]; exact And.imp_left (inside g)

theorem fits_exchange {g h} (same : itemType g = itemType h) (B S) :
    fits B (exchange g h S) = fits B S := by
  have this (t : Nat) : count (exchange g h S) t = count S t := by
    refine Eq.trans (congrArg size (funext fun x => ?_)) (size_exchange g h _)
    simp only [exchange, apply_swap itemType same]
  simp only [fits, this]

"""
_ALL_RELEVANT = """\
  have all : ∀ i g, concerns i g = true := by decide +kernel
  congr 1; funext g; simp [inter, all]"""
_INTER_RELEVANT = """\
  have : inter (inter S (concerns i)) (concerns i) = inter S (concerns i) := by
    funext g; simp [inter]
  simp only [profile, this]"""
_LISTED = """\
theorem relevant (i S) : profile i S = profile i (inter S (concerns i)) := by
{relevant}

theorem interchangeable {{g h}} (same : itemType g = itemType h) (i S) :
    profile i (exchange g h S) = profile i S := by
  have : inter (exchange g h S) (concerns i) = exchange g h (inter S (concerns i)) := by
    funext x; simp only [inter, exchange, concerns_swap same]
  simp only [profile, this, fits_exchange same]

theorem profile_congr {{i j : Agent}}
    (same : listed[i]! = listed[j]! ∧ ∀ g, concerns i g = concerns j g) :
    profile i = profile j := by
  funext S; simp only [profile, same.1, funext same.2]
"""
_LISTED_MONOTONE = """\
theorem monotone (i S T) (inside : IsSubset S T) : {order} :=
  {negate}largest_mono _ _ (fun e => fits_mono {inside} e.1) _
"""
_FAST = """\
def memos := memoise profile
def fast : Profile := recall memos
theorem fast_eq : fast = profile := recall_memoise profile relevant
theorem fast_relevant (i S) : fast i S = fast i (inter S (concerns i)) := fast_eq ▸ relevant i S
theorem fast_relevant_cost (i S) : - fast i S = - fast i (inter S (concerns i)) :=
  congrArg _ (fast_relevant i S)
"""
