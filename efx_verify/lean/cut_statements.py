"""Statements in Lean about any number of goods, and how each follows from the reduction by cuts.

In general the definitions are those of statements.py, and range over the goods of a graph. The
theorem for three agents mentions no graph, and is stated with cut_definitions.lean, in which the
reduction is written too.
"""

from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from efx_verify.lean.question import NoLeanFileError, Question
from efx_verify.lean.statements import Statement, allocation_terms, statement_with
from efx_verify.lean.text import fixed_text, listed, number, quoted, wrapped
from efx_verify.model.claims import FairnessClaim, ScaledNotion
from efx_verify.model.notions import NOTIONS
from efx_verify.recheck.groups import CutCertificate, ParallelGoods

_GRAPH = """\
/-- A group of parallel goods: the agents whom they concern, and how many goods there are. -/
structure Group where
  ends : List Agent
  size : Option Nat  -- `some s` is exactly s goods, and `none` is any number, even 0
def graph : List Group := [
{groups}]"""

_GOODS = """\
/-- Goods for this graph: there are m of them, and each is in one group. -/
class Goods where
  m : Nat
  group : Fin m → Fin graph.length
  sizes : ∀ k s, graph[k].size = some s → (List.finRange m).countP (fun g => group g == k) = s

section  -- Down to `end`, the definitions are for any such goods.
variable [Goods]
open Goods (m group)
def concerns (i : Agent) (g : Fin m) : Bool := graph[group g].ends.contains i"""

_MAIN = """\
theorem main : Statement := by
  intro _ v admissible
  have relevant (i S) : v i S = v i (Cuts.inter S (Cuts.concerns Goods.group i)) := {relevant}
  obtain ⟨A, ends, fair⟩ := Cuts.by_cuts Cuts.solved ⟨relevant, admissible.monotone⟩ Goods.sizes
  have nonneg (i S) : 0 ≤ v i S :=
    admissible.normalised i ▸ admissible.monotone i empty S nofun
  suffices claim : Claim v (Cuts.bundles A) from {witness}
  refine {goals}
{demands}"""

_ALL_RELEVANT = """by
    have all : ∀ k : Fin graph.length, ∀ i, graph[k].ends.contains i := by decide
    refine congrArg (v i) (funext fun g => ?_)
    simp only [Cuts.inter, Cuts.concerns, all, Bool.and_true]"""

#: How each notion follows from `fair`, where `bound` brings in its factor and its weights.
_FROM_EFX = {
    "efx": "exact fun i j ne g hg => bound i j _ (fair i j ne g hg)",
    "efx-positive": "exact fun i j ne g hg _ => bound i j _ (fair i j ne g hg)",
    "epistemic-efx": (
        "exact fun i => ⟨A, fun _ => rfl, fun j ne g hg => bound i j _ (fair i j ne g hg)⟩"
    ),
    "ef1": """intro i j ne
    by_cases h : ∃ g, Cuts.bundles A j g
    · exact .inr (h.imp fun g hg => ⟨hg, bound i j _ (fair i j ne g hg)⟩)
    · exact .inl (bound i j _ (admissible.monotone i _ _ fun g hg => (h ⟨g, hg⟩).elim))""",
}
_FROM_EFX |= {"wefx": _FROM_EFX["efx"], "wef1": _FROM_EFX["ef1"]}
_UP_TO_MANY = """intro i j ne R inside count
    obtain ⟨g, -, hg⟩ := List.countP_pos_iff.1 (show 0 < size R by omega)
    refine bound i j _ (Rat.le_trans (admissible.monotone i _ _ ?_) (fair i j ne g (inside g hg)))
    intro h
    by_cases same : h = g <;> simp +contextual [minus, Cuts.remove, same, hg]"""

_THREE_AGENTS = """\
def Statement : Prop :=
  ∀ (m : Nat) (concerns : Agent → Bundle m),
    -- If no good concerns all three agents,
    (∀ g, ∃ i, ¬ concerns i g) →
    -- then every profile has a complete EFX allocation.
    ∀ v : Profile m, Admissible concerns v →
      ∃ A : Allocation m, EFX v (bundles A)"""

_THREE_AGENTS_PROOF = """\
open Cuts (graph) in
/-- A good joins the group of the other two agents than one whom it does not concern. -/
theorem main : Statement := by
  intro m matters stranger v admissible
  have pair : ∀ i : Agent, ∃ k : Fin graph.length, ∀ j, j ≠ i → graph[k].ends.contains j := by
    decide
  have some_group (g) : ∃ k : Fin graph.length, ∀ j, matters j g → graph[k].ends.contains j := by
    obtain ⟨i, hi⟩ := stranger g
    obtain ⟨k, hk⟩ := pair i
    exact ⟨k, fun j hj => hk j fun same => hi (same ▸ hj)⟩
  obtain ⟨group, covers⟩ := Classical.axiomOfChoice some_group
  have relevant (i S) : v i S = v i (inter S (Cuts.concerns group i)) := by
    rw [admissible.relevant i S, admissible.relevant i (inter S (Cuts.concerns group i))]
    congr 1
    funext g
    cases h : matters i g
    · simp only [inter, h, Bool.and_false]
    · simp only [inter, Cuts.concerns, h, covers g i h, Bool.and_true]
  have unbounded : ∀ k : Fin graph.length, graph[k].size = none := by decide
  obtain ⟨A, -, fair⟩ := Cuts.by_cuts Cuts.solved ⟨relevant, admissible.monotone⟩
    fun k s h => nomatch (unbounded k).symm.trans h
  exact ⟨A, fair⟩"""


class Theorem(NamedTuple):
    """A statement, and the parts of its proof that stand before and after the reduction."""

    statement: Statement
    #: Whichever of `graph` and cut_definitions.lean the statement does not define.
    prelude: str
    main: str


def theorem_by_cuts(question: Question, certificate: CutCertificate) -> Theorem:
    """Return the question's theorem. Raises NoLeanFileError if it does not follow from EFX."""
    shape = question.shape
    # A certificate may cut a group of a fixed size, and then says that it has any number of goods.
    counts = {frozenset(ends): count for ends, count in shape.counts.items()}
    counts = {ends: n for ends, n in counts.items() if ends not in map(frozenset, shape.unbounded)}
    groups = [
        ParallelGoods(ends, goods or counts.get(frozenset(ends)))
        for ends, goods in certificate.groups
    ]
    rows = (
        f"  {{ ends := {listed(ends)}, size := {f'some {goods}' if goods else 'none'} }}"
        for ends, goods in groups
    )
    graph = _GRAPH.format(groups=",\n".join(rows))
    definitions = fixed_text("cut_definitions.lean").strip()
    if not _is_for_three_agents(question, groups):
        return _on_a_graph(question, groups, graph, definitions)
    words = (
        "Three agents with monotone valuations have a complete EFX allocation of any number of "
        "goods, if no good concerns all three of them."
    )
    names = wrapped(f"-- The agents 0, 1, 2 are {', '.join(map(quoted, shape.agents))}.")
    agents = names.replace("\n    ", "\n--   ") + "\nabbrev Agent := Fin 3"
    statement = Statement(words, f"{agents}\n\n{definitions}\n\n{_THREE_AGENTS}")
    return Theorem(statement, graph, _THREE_AGENTS_PROOF)


def _is_for_three_agents(question: Question, groups: list[ParallelGoods]) -> bool:
    pairs = {(frozenset(pair), None) for pair in combinations(range(3), 2)}
    return (
        len(question.shape.agents) == 3
        and {(frozenset(ends), goods) for ends, goods in groups} == pairs
        and question.claim == FairnessClaim()
        and question.valuations == "monotone"
    )


def _on_a_graph(
    question: Question, groups: list[ParallelGoods], graph: str, prelude: str
) -> Theorem:
    numbers = " and any number of goods in each group that has no fixed size"
    numbers *= bool(question.shape.unbounded)
    words = (
        f"On the graph below, with {len(question.shape.agents)} agents{numbers}, for every "
        f"{question.valuations} profile, some {question.claim.wanted} exists."
    )
    if question.shape.kinds or question.shape.alike:
        words += " That includes the profiles with the hunt's kinds of goods and alike agents."
    # The definitions depend on the items only by their ends, so one good stands for each group.
    one_each = tuple(tuple(ends) for ends, _ in groups)
    shape = replace(question.shape, ends=one_each, kinds=(), alike=())
    kind, X, few = allocation_terms(question)
    conclusion = (
        "end\n\ndef Statement : Prop :=\n  ∀ (_ : Goods) (v : Profile), Admissible v →\n"
        f"    ∃ A : {kind}, {few and few + ' ∧ '}Claim v ({X})"
    )
    items = f"\n{graph}\n\n{_GOODS}"
    statement = statement_with(replace(question, shape=shape), words, conclusion, items)
    demands = question.claim.demands
    main = _MAIN.format(
        relevant=_ALL_RELEVANT if shape.is_standard else "admissible.relevant i S",
        witness="⟨fun g => some (A g), by simp [size, unallocated, List.countP_eq_zero.2], claim⟩"
        if few
        else "⟨A, claim⟩",
        goals=f"⟨{', '.join(['?_'] * len(demands))}⟩" if len(demands) > 1 else "?_",
        demands="\n".join(f"  · {_from_efx(demand, question)}" for demand in demands),
    )
    return Theorem(replace(statement, unused=""), prelude, main)


def _from_efx(demand: ScaledNotion, question: Question) -> str:
    """Return the tactics that prove one notion of the claim for the EFX allocation A."""
    if demand.notion == "oriented":
        return "exact fun i g h => eq_of_beq h ▸ List.contains_iff_mem.2 (ends rfl g)"
    notion = NOTIONS[demand.notion]
    if not notion.follows_from_efx:
        raise NoLeanFileError(f"cuts show EFX, from which {demand} does not follow")
    theirs = "v i S" if demand.factor == 1 else f"{number(demand.factor)} * v i S"
    mine = "v i (Cuts.bundles A i)"
    goal, weights = f"{theirs} ≤ {mine}", ""
    if notion.is_weighted:
        goal = f"{theirs} / w j ≤ {mine} / w i"
        weight = number(question.shape.weights[0])
        weights = f"simp only [show ∀ i, w i = {weight} by decide +kernel]; "
    return (
        f"have bound (i j : Agent) (S) (h : v i S ≤ {mine}) :\n        {goal} := by\n"
        f"      {weights}have := nonneg i S; clear fair relevant ends nonneg; grind\n"
        f"    {_FROM_EFX.get(demand.notion, _UP_TO_MANY)}"
    )
