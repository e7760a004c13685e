"""The Lean file for `refuted`: the profile is admissible, and backtracking finds no allocation.

The search is in search.lean. It tries one allocation of those that differ within types of
interchangeable items, cuts off hopeless branches, and takes its rivals from a list. Lean proves
each of these sound for the very notions of the statement, so none is trusted.
"""

import re
from collections.abc import Mapping

from efx_solver.instance import Instance
from efx_verify.lean import effort
from efx_verify.lean.notions import Definition, define
from efx_verify.lean.profiles import Profile
from efx_verify.lean.question import NoLeanFileError, Question
from efx_verify.lean.rivals import rivals
from efx_verify.lean.statements import (
    COMPILED,
    KERNEL_ONLY,
    allocation_terms,
    lean_file,
    refuted_statement,
)
from efx_verify.lean.text import fixed_text, listed, wrapped
from efx_verify.model.logic import ConcreteLogic
from efx_verify.model.notions import Shares
from efx_verify.model.shapes import Shape
from efx_verify.runtime.deadline import Deadline

#: The work is counted in values that are looked up, times the number of items. The kernel does the
#: first amount in a few seconds, and compiled code the second in about one.
_MOST_IN_KERNEL = 3_000
_COMPILED_PER_SECOND = 1_000_000
_MOST_HOURS = 24


def refuted_text(
    question: Question, instance: Instance, allocation: Shares | None, deadline: Deadline
) -> str:
    """Return the file that proves an instance on the question's shape to be a counterexample.

    With a given claim, `allocation` meets that and fails the claim. Raises NoLeanFileError if Lean
    would take too long, and TimeoutError.
    """
    shape = question.shape
    profile, logic = Profile(shape, instance), ConcreteLogic(instance, deadline.require)
    counterexample = profile.definition()
    steps: float = profile.steps(question)
    if question.given:
        assert allocation is not None
        counterexample += "\n" + _allocation(question, allocation)
        steps += effort.steps_of_test(question, question.given, is_listed=False)
        steps += effort.steps_of_test(question, question.claim, is_listed=True)
    else:
        steps += effort.steps_of_search(question, profile, logic)
    evaluate, trusted = _evaluation(steps * len(shape.ends))
    witnesses = rivals(question.claim, logic, allocation)
    proof = [
        *map(fixed_text, ["deciding.lean", "valuations.lean", "search.lean"]),
        "/-! ### This profile -/\n",
        profile.lemmas(),
        profile.admissible(question, evaluate) + "\n",
        "/-! ### This claim -/\n",
        decision_procedures(question),
        _relaxed_claim(question, witnesses),
        _one_allocation(question, evaluate)
        if question.given
        else _every_allocation(question, profile, evaluate),
    ]
    return lean_file(refuted_statement(question, counterexample), "\n".join(proof), trusted)


def _evaluation(work: float) -> tuple[str, str]:
    """Return the tactic that does so much work, and what the header says of it."""
    if work <= _MOST_IN_KERNEL:
        return "decide +kernel", KERNEL_ONLY
    minutes = round(work / _COMPILED_PER_SECOND / 60)
    if minutes > 60 * _MOST_HOURS:
        raise NoLeanFileError(
            f"Lean would have too many cases to try: a rough estimate is {minutes / 60:.2g} hours"
        )
    duration = f" A rough estimate of the time to check it is {minutes} minutes." * (minutes > 1)
    return "native_decide", COMPILED + duration


def _holders(shape: Shape, X: Shares) -> list[int | None]:
    holder = {good: i for i, agent in enumerate(shape.agents) for good in X.get(agent, ())}
    return [holder.get(good) for good in shape.goods]


def _allocation(question: Question, X: Shares) -> str:
    holders: list[object] = [*_holders(question.shape, X)]
    kind, entry = allocation_terms(question)[0], "Agent"
    if question.claim.unallocated:
        holders, entry = ["none" if i is None else f"some {i}" for i in holders], "(Option Agent)"
    return "/-- The holder of each item in turn. -/\n" + wrapped(
        f"def allocation : {kind} := fun g => ({listed(holders)} : List {entry})[g]!"
    )


def _decidable(name: str, arguments: str = "v X") -> str:
    return (
        f"instance ({arguments}) : Decidable ({name} {arguments}) := by "
        f"unfold {name}; infer_instance\n"
    )


def decision_procedures(question: Question) -> str:
    """Return the `Decidable` instances of the notions and claims. They need deciding.lean."""
    names = [each.name for each in define(question.notions, question.shape).values()]
    return "".join(map(_decidable, [*names, "Claim", *["Given"] * bool(question.given)]))


def _claimed(question: Question) -> dict[str, Definition]:
    """Return the definition of each notion of the claim, the cheapest to test first."""
    definitions = define(question.notions, question.shape)
    return {demand.notion: definitions[demand] for demand in question.claim.demands}


def _rules(*rules: str) -> str:
    """Return the tactic that applies the rules for as long as one fits a goal as written."""
    return "\n".join(["  repeat' first", *(f"    | with_reducible {rule}" for rule in rules)])


def _with_rivals(notion: str, body: str) -> str:
    return body.replace("∀ Y : Allocation,", f"∀ Y ∈ {notion}Rivals,")


def _relaxed_claim(question: Question, witnesses: Mapping[str, list[Shares]]) -> str:
    """Return `Relaxed`, which is the claim against the listed rivals alone, and so follows."""
    parts = []
    for notion, allocations in witnesses.items():
        rows = dict.fromkeys(listed(_holders(question.shape, Y)) for Y in allocations)
        parts.append(
            wrapped(f"def {notion}Holders : List (List Agent) := {listed(rows)}")
            + f"\ndef {notion}Rivals : List Allocation := {notion}Holders.map fun Y g => Y[g]!\n"
        )
    claimed = _claimed(question)
    relaxed = " ∧\n  ".join(f"({_with_rivals(key, each.body)})" for key, each in claimed.items())
    rules = _rules(
        "exact id",
        "refine And.imp ?_ ?_",
        "refine all_listed fun _ => ?_",
        "refine forall_imp fun _ => ?_",
    )
    return "\n".join(
        [
            *parts,
            f"def Relaxed (v : Profile) (X : Agent → Bundle) : Prop :=\n  {relaxed}",
            _decidable("Relaxed"),
            "theorem relaxed {v X} : Claim v X → Relaxed v X := by",
            f"  unfold Claim Relaxed {' '.join(each.name for each in claimed.values())}",
            rules + "\n",
        ]
    )


def _one_allocation(question: Question, evaluate: str) -> str:
    few = "by decide +kernel, " * bool(question.claim.unallocated)
    return f"""\
theorem main : Statement :=
  ⟨admissible, {few}by rw [← fast_eq]; {evaluate},
    mt relaxed (by rw [← fast_eq]; {evaluate})⟩
"""


def _invariance(question: Question) -> str:
    """Return the theorem that exchanging two items of one type keeps the claim."""
    marked = " ∧\n  ".join(f"({each.body})" for each in _claimed(question).values())
    # The rules go by these marks, since agents and items have one type if they are as many.
    for binder, mark in {
        r"∀ (\w) : Item,": "AllItems",
        r"∃ (\w) : Item,": "SomeItem",
        r"∀ (\w) : Bundle,": "AllBundles",
        r"∀ (\w) : Allocation,": "AllAllocations",
        r"∃ (\w) : Allocation,": "SomeAllocation",
    }.items():
        marked = re.sub(binder, rf"{mark} fun \1 =>", marked)
    marks = ("allItems", "someItem", "allBundles", "allAllocations", "someAllocation")
    rules = _rules(
        "exact Iff.rfl",
        *(f"refine {mark}_iff g h fun _ => ?_" for mark in marks),
        *(f"refine {connective}_congr ?_ ?_" for connective in ("and", "or", "imp")),
        "refine not_congr ?_",
        "refine forall_congr' fun _ => ?_",
        "refine exists_congr fun _ => ?_",
    )
    return f"""\
def Marked (v : Profile) (X : Agent → Bundle) : Prop :=
  {marked}

theorem invariant {{g h}} (same : itemType g = itemType h) (X : Agent → Bundle) :
    Claim profile (fun i => exchange g h (X i)) ↔ Claim profile X := by
  have values := interchangeable same
  generalize profile = v at values
  show Marked v _ ↔ Marked v X
  unfold Marked
{rules}
  all_goals simp only [exchange_swap, single_swap, add_swap, remove_swap, union_exchange,
    minus_exchange, bundles_reassign, subset_exchange, size_exchange, concerns_swap same, values]
"""


def _contentment(question: Question) -> str:
    """Return `Content`, which each agent is if the claim holds and its lot is then improved."""
    items, claimed = question.shape.items, _claimed(question)
    cutting = {key: each for key, each in claimed.items() if effort.cuts_branches(key, items)}
    conditions, proofs = [], []
    rules = _rules(
        "exact id",
        "refine all_listed fun _ => ?_",
        "refine arrow_imp ?_ ?_",
        "refine forall_imp fun _ => ?_",
        "refine Exists.imp fun _ => ?_",
        "refine Or.imp ?_ ?_",
        "refine second_imp ?_",
        "refine le_imp ?_ ?_",
        "exact Rat.le_refl",
        "refine div_mono (entitled _) ?_",
        "refine Rat.mul_le_mul_of_nonneg_left ?_ (by decide +kernel)",
        "refine monotone _ _ _ ?_",
        "refine add_mono ?_",
        "refine remove_mono ?_",
        "exact mine",
        "exact theirs _",
    )
    for notion, each in cutting.items():
        body = re.sub(r"^∀ i( j)? : Agent,", lambda m: "∀ j : Agent," if m[1] else "", each.body)
        body = re.sub(r"(¬ )?X \w g ∧ ", "", _with_rivals(notion, body))
        conditions.append(f"({body.replace('X i', 'own').replace('X j', 'other j')})")
        position = list(claimed).index(notion)
        part = "fair" + ".2" * position + ".1" * (position < len(claimed) - 1)
        proofs.append(
            f"  refine ⟨by\n    have part := {part}\n    unfold {each.name} at part\n"
            "    replace part := part i\n    revert part\n"
            + "\n".join(f"  {line}" for line in rules.splitlines())
            + "\n      | exact mine _\n      | exact theirs _ _, ?_⟩\n"
        )
    mine, theirs = "IsSubset (X i) own", "IsSubset (other j) (X j)"
    if items == "chores":
        mine, theirs = "IsSubset own (X i)", "IsSubset (X j) (other j)"
    content = " ∧\n  ".join([*conditions, "True"])
    return f"""\
def Content (v : Profile) (i : Agent) (own : Bundle) (other : Agent → Bundle) : Prop :=
  {content}
{_decidable("Content", "v i own other")}
theorem content {{X own}} {{other : Agent → Bundle}} (fair : Claim profile X) (i)
    (mine : {mine}) (theirs : ∀ j, {theirs}) : Content profile i own other := by
  have entitled : ∀ j, 0 < w j := by decide +kernel
  unfold Content
{"".join(proofs)}  trivial
"""


def _every_allocation(question: Question, profile: Profile, evaluate: str) -> str:
    shape, claim = question.shape, question.claim
    own, other = ("surely", "possibly") if shape.items == "chores" else ("possibly", "surely")
    oriented = "fair" + ".1" * (len(claim.demands) > 1)  # it is the first notion
    may_hold = "concerns i g → " * claim.is_oriented
    is_end = f" ({oriented} i g (by simp [{{}}, holder]))" * claim.is_oriented
    if claim.unallocated:
        start = f"""\
  intro ⟨A, few, fair⟩
  have same : shares (fun g => (A g).elim n (·.val)) = held A := by
    funext i g
    cases holder : A g <;> rw [Bool.eq_iff_iff] <;>
      simp [shares, held, holder, Nat.ne_of_gt i.isLt, Fin.val_inj]
  refine no_fair (fun g => (A g).elim n (·.val)) ⟨fun g => ?_, ?_, same ▸ fair⟩
  · cases holder : A g with
    | none => simp only [holder]; exact may_stay g
    | some i => simp only [holder]; exact may_hold i g{is_end.format("held")}
  · refine Nat.le_trans (size_mono fun g => ?_) few
    cases holder : A g <;> simp [unallocated, holder, Nat.ne_of_lt]"""
    else:
        start = f"""\
  intro ⟨A, fair⟩
  have same : shares (fun g => (A g).val) = bundles A := by
    funext i g; rw [Bool.eq_iff_iff]; simp [shares, bundles, Fin.val_inj]
  refine no_fair (fun g => (A g).val) ⟨fun g => ?_, ?_, same ▸ fair⟩
  · generalize holder : A g = i
    simp only [holder]; exact may_hold i g{is_end.format("bundles")}
  · exact Nat.le_of_eq (List.countP_eq_zero.2 fun g _ => by simp [Nat.ne_of_lt])"""
    may_stay = few = ""
    hopeful = f"fun i => content fair i (has.{own} i) fun j => has.{other} j"
    if claim.unallocated:
        may_stay = "theorem may_stay : ∀ g : Item, n ∈ root[g] := by decide +kernel\n\n"
        few = f"size (d.surely n) ≤ {claim.unallocated} ∧ "
        hopeful = f"⟨Nat.le_trans (size_mono (has.surely n)) few,\n      {hopeful}⟩"
    root = wrapped(f"def root : Node := #v{listed(map(listed, effort.holders(question)))}")
    order = wrapped(f"def order : List Item := {listed(effort.search_order(profile))}")
    return f"""\
{_invariance(question)}
{_contentment(question)}
{root}
{order}
def hope (d : Node) : Bool :=
  {few}∀ i : Agent, Content fast i (d.{own} i) fun j => d.{other} j

theorem searched : allFail itemType hope (fun X => Relaxed fast X) order root = true := by
  {evaluate}

def Fair (H : Item → Nat) : Prop :=
  root.Has H ∧ size (fun g => H g == n) ≤ {claim.unallocated} ∧ Claim profile (shares H)

theorem root_alike : ∀ g h, itemType g = itemType h → root[g] = root[h] := by decide +kernel

theorem fair_swap (H g h) (same : itemType g = itemType h) :
    Fair H → Fair fun x => H (swap g h x) := fun ⟨has, few, fair⟩ =>
  ⟨fun x => apply_swap (fun x : Item => root[x]) (root_alike g h same) x ▸ has (swap g h x),
    Nat.le_trans (Nat.le_of_eq (size_exchange g h fun g => H g == n)) few,
    (invariant same (shares H)).2 fair⟩

theorem no_fair (H) : ¬ Fair H := fun isFair => by
  obtain ⟨H, ⟨has, few, fair⟩, ascends⟩ := exists_ascending itemType Fair fair_swap H isFair
  refine allFail_sound ascends (fun d has => decide_eq_true ?_) (decide_eq_true ?_) _ _ has searched
  · rw [fast_eq]
    exact {hopeful}
  · rw [fast_eq]; exact relaxed fair

theorem may_hold : ∀ (i : Agent) (g : Item), {may_hold}i.val ∈ root[g] := by decide +kernel

{may_stay}theorem main : Statement := by
  refine ⟨admissible, ?_⟩
{start}
"""
