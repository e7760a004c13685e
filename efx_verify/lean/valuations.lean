/-! ### Exchanging two items -/

def exchange (g h : Item) (S : Bundle) : Bundle := fun x => S (swap g h x)

@[simp] theorem swap_swap (g h x : Item) : swap g h (swap g h x) = x := by grind [swap]

theorem apply_swap {α} (f : Item → α) {g h} (same : f g = f h) (x) : f (swap g h x) = f x := by
  grind [swap]

theorem swap_perm (g h : Item) : ((List.finRange m).map (swap g h)).Perm (List.finRange m) := by
  refine (List.perm_ext_iff_of_nodup ?_ (List.nodup_finRange m)).2 fun x => ?_
  · exact (List.nodup_finRange m).map _ fun a b ne eq => ne (by simpa using congrArg (swap g h) eq)
  · exact iff_of_true (List.mem_map.2 ⟨swap g h x, List.mem_finRange _, swap_swap g h x⟩)
      (List.mem_finRange x)

theorem size_exchange (g h S) : size (exchange g h S) = size S := by
  unfold size; rw [← (swap_perm g h).countP_eq S, List.countP_map]; rfl

theorem size_mono {S T} (inside : IsSubset S T) : size S ≤ size T :=
  List.countP_mono_left fun g _ => inside g

/-! ### Additive valuations -/

theorem sum_exchange {f : Item → Rat} {g h} (same : f g = f h) (S) :
    sum (exchange g h S) f = sum S f := by
  refine Eq.trans ?_ ((((swap_perm g h).filter S).map f).foldr_eq' (by grind) 0)
  simp only [List.filter_map, List.map_map, Function.comp_def, apply_swap f same]; rfl

theorem sum_le {S T : Bundle} {f : Item → Rat}
    (each : ∀ g, (if S g then f g else 0) ≤ if T g then f g else 0) : sum S f ≤ sum T f := by
  unfold sum
  induction List.finRange m with
  | nil => simp
  | cons g gs ih => have := each g; grind

theorem sum_inter {U : Bundle} {f : Item → Rat} (zero : ∀ g, ¬ U g → f g = 0) (S) :
    sum S f = sum (inter S U) f :=
  Rat.le_antisymm (sum_le (by grind [inter])) (sum_le (by grind [inter]))

theorem sum_empty (f) : sum empty f = 0 := by
  unfold sum; rw [List.filter_eq_nil_iff.2 (by simp [empty])]; rfl

theorem sum_add {S : Bundle} {g} (new : ¬ S g) (f) : sum (add S g) f = sum S f + f g := by
  have : ∀ gs : List Item, gs.Nodup → ((gs.filter (add S g)).map f).sum =
      ((gs.filter S).map f).sum + if g ∈ gs then f g else 0 := by
    intro gs; induction gs <;> grind [add]
  simpa [sum] using this _ (List.nodup_finRange m)

theorem sum_single (g f) : sum (single g) f = f g := by
  have := sum_add (S := empty) (g := g) (by simp [empty]) f
  rwa [sum_empty, Rat.zero_add] at this

/-! ### Classes, tested on the subsets of the items U that concern an agent -/

section
variable {u : Bundle → Rat} {U : Bundle} (relevant : ∀ S, u S = u (inter S U))
include relevant

theorem value_add (S g) : u (add S g) = u (add (inter S U) g) := by
  rw [relevant, relevant (add (inter S U) g)]; congr 1; funext x; grind [inter, add]

theorem subadditive_of (test : ∀ S ∈ subsets U, ∀ T ∈ subsets U, u (union S T) ≤ u S + u T) :
    Subadditive u := fun S T => by
  have : inter (union S T) U = union (inter S U) (inter T U) := by
    funext x; grind [inter, union]
  rw [relevant S, relevant T, relevant (union S T), this]
  exact test _ (inter_mem_subsets ..) _ (inter_mem_subsets ..)

theorem submodular_of (test : ∀ T ∈ subsets U, ∀ S, IsSubset S T → ∀ g, ¬ T g →
    u (add T g) - u T ≤ u (add S g) - u S) : Submodular u := fun S T g inside new => by
  rw [relevant S, relevant T, value_add relevant S, value_add relevant T]
  exact test _ (inter_mem_subsets ..) _ (fun x => by have := inside x; grind [inter]) g
    (by grind [inter])

theorem cancelable_of (test : ∀ S ∈ subsets U, ∀ T ∈ subsets U, ∀ g, ¬ S g → ¬ T g →
    u (add T g) < u (add S g) → u T < u S) : Cancelable u := fun S T g newS newT => by
  rw [relevant S, relevant T, value_add relevant S, value_add relevant T]
  exact test _ (inter_mem_subsets ..) _ (inter_mem_subsets ..) g (by grind [inter])
    (by grind [inter])

theorem xos_of (clauses : List (Item → Rat))
    (test : (∀ c ∈ clauses, ∀ g, 0 ≤ c g ∧ (¬ U g → c g = 0)) ∧
      ∀ S ∈ subsets U, (∀ c ∈ clauses, sum S c ≤ u S) ∧ ∃ c ∈ clauses, sum S c = u S) :
    XOS u := by
  refine ⟨clauses, fun c hc g => (test.1 c hc g).1, fun S => ?_⟩
  have own c (hc : c ∈ clauses) := sum_inter (fun g => (test.1 c hc g).2) S
  obtain ⟨below, c, hc, attained⟩ := test.2 _ (inter_mem_subsets S U)
  rw [relevant S]
  exact ⟨fun c hc => own c hc ▸ below c hc, c, hc, own c hc ▸ attained⟩
end

/-! ### Listed valuations -/

theorem inter_mono {S T U} (inside : IsSubset S T) : IsSubset (inter S U) (inter T U) := fun g => by
  simp only [inter, Bool.and_eq_true]; exact And.imp_left (inside g)

theorem largest_mono {α} (p q : α × Rat → Bool) (weaker : ∀ e, p e → q e) (l : List (α × Rat)) :
    ((l.filter p).map (·.2)).foldr max 0 ≤ ((l.filter q).map (·.2)).foldr max 0 := by
  induction l with
  | nil => simp
  | cons e l ih => have := weaker e; grind
