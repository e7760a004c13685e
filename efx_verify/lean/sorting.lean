/-! Symmetry breaking: items that concern the same agents may be assumed to be sorted by value. -/

def swapped {α : Type} (g h : Item) (S : Item → α) : Item → α := fun x => S (swap g h x)

def renamed (g h : Item) (v : Profile) : Profile := fun i S => v i (swapped g h S)

namespace Swap
variable {g h x : Item} {S T : Bundle} {α : Type}

@[simp] theorem twice : swap g h (swap g h x) = x := by grind [swap]
@[simp] theorem at_swap {S : Item → α} : swapped g h S (swap g h x) = S x := by simp [swapped]
@[simp] theorem swapped_twice {S : Item → α} : swapped g h (swapped g h S) = S := by
  funext; simp [swapped]
@[simp] theorem of_empty : swapped g h empty = empty := rfl
@[simp] theorem of_everything : swapped g h everything = everything := rfl
@[simp] theorem of_single : single (swap g h x) = swapped g h (single x) := by
  funext; grind [single, swapped, swap]
@[simp] theorem of_add : add (swapped g h S) (swap g h x) = swapped g h (add S x) := by
  funext; grind [add, swapped, swap]
@[simp] theorem of_remove : remove (swapped g h S) (swap g h x) = swapped g h (remove S x) := by
  funext; grind [remove, swapped, swap]
@[simp] theorem of_union : union (swapped g h S) (swapped g h T) = swapped g h (union S T) := rfl
@[simp] theorem of_minus : minus (swapped g h S) (swapped g h T) = swapped g h (minus S T) := rfl
@[simp] theorem of_bundles {A i} : bundles (swapped g h A) i = swapped g h (bundles A i) := rfl
@[simp] theorem of_held {A i} : held (swapped g h A) i = swapped g h (held A i) := rfl
@[simp] theorem of_unallocated {A} :
    unallocated (swapped g h A) = swapped g h (unallocated A) := rfl
@[simp] theorem of_subset : IsSubset (swapped g h S) (swapped g h T) ↔ IsSubset S T :=
  ⟨fun H x => by simpa using H (swap g h x), fun H _ => H _⟩

theorem permutes : ∀ g h, ((List.finRange m).map (swap g h)).Perm (List.finRange m) := by
  decide +kernel

@[simp] theorem of_size : size (swapped g h S) = size S := by
  rw [size, size, ← (permutes g h).countP_eq S, List.countP_map]; rfl

@[simp] theorem of_sum {f} : sum (swapped g h S) f = sum S fun x => f (swap g h x) := by
  have same := (((permutes g h).filter (swapped g h S)).map f).foldr_eq' (f := (· + ·)) (by grind) 0
  simp only [List.filter_map, List.map_map, Function.comp_def, at_swap] at same
  exact same.symm

theorem of_concerns (same : ∀ i, concerns i g = concerns i h) (i x) :
    concerns i (swap g h x) = concerns i x := by grind [swap]

theorem of_inter (same : ∀ i, concerns i g = concerns i h) (i) :
    inter (swapped g h S) (concerns i) = swapped g h (inter S (concerns i)) := by
  funext; simp [inter, swapped, of_concerns same]

theorem all {P Q : α → Prop} (f : α → α) (twice : ∀ x, f (f x) = x) (H : ∀ x, P x ↔ Q (f x)) :
    (∀ x, P x) ↔ ∀ x, Q x :=
  ⟨fun p x => twice x ▸ (H _).mp (p _), fun q x => (H x).mpr (q _)⟩

theorem any {P Q : α → Prop} (f : α → α) (twice : ∀ x, f (f x) = x) (H : ∀ x, P x ↔ Q (f x)) :
    (∃ x, P x) ↔ ∃ x, Q x :=
  ⟨fun ⟨x, p⟩ => ⟨_, (H x).mp p⟩, fun ⟨x, q⟩ => ⟨f x, (H _).mpr ((twice x).symm ▸ q)⟩⟩

open Lean Elab Tactic in
/-- One step in proving `P ↔ Q`, where Q is P with the items `g` and `h` swapped: go under the
outermost connective. A bound variable is swapped too, as the name of its type tells. -/
def step : TacticM Unit := do
  let some (P, _) := (← instantiateMVars (← getMainTarget)).cleanupAnnotations.iff? | failure
  let (g, h) := (mkIdent `g, mkIdent `h)
  let under (rule : Name) (type : Expr) : TacticM Unit := do
    let f ← match type.constName? with
      | ``Item => `(swap $g $h)
      | ``Bundle | ``Allocation | ``PartialAllocation => `(swapped $g $h)
      | _ => `(fun x => x)
    evalTactic (← `(tactic| refine $(mkIdent rule) $f (by simp) fun _ => ?_))
  match P.headBeta with
  | .forallE _ type _ _ =>
    if ← withMainContext (Meta.isProp type) then evalTactic (← `(tactic| apply imp_congr))
    else under ``all type
  | .app (.app (.const ``Exists _) type) _ => under ``any type
  | _ => evalTactic (← `(tactic| with_reducible
    first | apply and_congr | apply or_congr | apply not_congr))

end Swap

theorem exists_least (key : Item → Rat) (l : List Item) (g : Item) :
    ∃ h ∈ g :: l, ∀ x ∈ g :: l, key h ≤ key x := by
  induction l generalizing g with
  | nil => simp
  | cons a l ih =>
    obtain ⟨h, _, _⟩ := ih a
    by_cases key g ≤ key h
    · exact ⟨g, by grind⟩
    · exact ⟨h, by grind⟩

/-- In each group, the values of single items to their judge ascend. -/
abbrev Ascending (group : Item → Nat) (judge : Nat → Agent) (v : Profile) : Prop :=
  ∀ g h : Item, g < h → group g = group h →
    v (judge (group g)) (single g) ≤ v (judge (group h)) (single h)

/-- Selection sort, by swaps that keep `P`. -/
theorem exists_ascending (group judge) {P : Profile → Prop}
    (keeps : ∀ v g h, group g = group h → P v → P (renamed g h v)) {v} (hv : P v) :
    ∃ v, P v ∧ Ascending group judge v := by
  let key (v : Profile) (g : Item) := v (judge (group g)) (single g)
  suffices ∀ k ≤ m, ∃ v, P v ∧ ∀ g h : Item, g < k → g < h → group g = group h → key v g ≤ key v h
    from (this m (Nat.le_refl m)).imp fun _ H => ⟨H.1, fun g h => H.2 g h g.isLt⟩
  intro k hk
  induction k with
  | zero => exact ⟨v, hv, by simp⟩
  | succ k ih =>
    obtain ⟨v, hv, sorted⟩ := ih (by omega)
    obtain ⟨g, rfl⟩ : ∃ g : Item, g.val = k := ⟨⟨k, hk⟩, rfl⟩
    obtain ⟨h, mem, least⟩ :=
      exists_least (key v) ((List.finRange m).filter fun x => g < x ∧ group x = group g) g
    simp only [List.mem_cons, List.mem_filter, List.mem_finRange, true_and, decide_eq_true_eq]
      at mem least
    have grouped : group g = group h := mem.elim (· ▸ rfl) (·.2.symm)
    have later : g.val ≤ h := mem.elim (· ▸ Nat.le_refl _) (Nat.le_of_lt ·.1)
    have same (x) : group (swap g h x) = group x := by
      unfold swap; (repeat' split) <;> subst_vars <;> omega
    have moved (x) : key (renamed g h v) x = key v (swap g h x) := by simp [key, renamed, same]
    refine ⟨renamed g h v, keeps v g h grouped hv, fun a b _ _ ab => ?_⟩
    rw [moved, moved]
    have := same b
    have : swap g h b = b ∨ swap g h b = g ∨ swap g h b = h := by
      unfold swap; (repeat' split) <;> simp
    simp only [Fin.lt_def, Fin.ext_iff] at *
    by_cases first : a = g
    · subst first
      rw [swap, if_pos rfl]
      exact least _ (by omega)
    · rw [swap, if_neg first]
      rw [Fin.ext_iff] at first
      rw [if_neg (Fin.ne_of_val_ne (by omega))]
      exact sorted _ _ (by omega) (by omega) (by omega)
