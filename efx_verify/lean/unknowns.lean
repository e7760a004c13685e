/-! A profile as a point: the value to agent i of the set with bit mask k is unknown k * n + i. -/
open Linear

def mask (S : Bundle) : Nat :=
  (List.finRange m).foldr (fun g k => if S g then 2 ^ g.val ||| k else k) 0

def ofMask (k : Nat) : Bundle := fun g => k.testBit g

theorem ofMask_mask (S : Bundle) : ofMask (mask S) = S := by
  funext g
  have (l : List Item) : (l.foldr (fun g k => if S g then 2 ^ g.val ||| k else k) 0).testBit g
      = (g ∈ l && S g) := by
    induction l with
    | nil => simp
    | cons h l ih => simp only [List.foldr_cons]; split <;> grind
  simpa [ofMask, mask] using this (List.finRange m)

def unknown (i : Agent) (S : Bundle) : Form :=
  let k := mask (inter S (concerns i))
  if k = 0 then [] else [(k * n + i, 1)]

/-- The profile with an unknown for each set of items that concern an agent. -/
def tables (p : Point) : Profile := fun i S => eval p (unknown i S)

/-- The additive profile with an unknown for each item that concerns an agent. -/
def sums (p : Point) : Profile := fun i S => sum S fun g => tables p i (single g)

theorem exists_tables {v : Profile} (normalised : ∀ i, v i empty = 0)
    (relevant : ∀ i S, v i S = v i (inter S (concerns i))) : ∃ p, tables p = v := by
  refine ⟨fun x => v (.ofNat n x) (ofMask (x / n)), funext fun i => funext fun S => ?_⟩
  rw [relevant i S, ← ofMask_mask (inter S (concerns i))]
  simp only [tables, unknown]
  generalize mask _ = k
  split
  · have : ofMask k = empty := by funext g; simp [ofMask, empty, *]
    simp [this, normalised]
  · have := i.isLt
    have nonzero : k * n + i ≠ 0 := by unfold n at *; omega
    have agent : Fin.ofNat n (k * n + i) = i := by ext; simp [Nat.mod_eq_of_lt this]
    have set : (k * n + i) / n = k := by unfold n at *; omega
    simp only [eval, if_neg nonzero, agent, set]; grind

theorem exists_sums {v : Profile} (additive : ∀ i S, v i S = sum S fun g => v i (single g)) :
    (∃ p, tables p = v) → ∃ p, sums p = v
  | ⟨p, h⟩ => ⟨p, funext fun i => funext fun S => by rw [sums, h, ← additive]⟩

instance {i S} : Term (tables · i S) := ⟨unknown i S, fun _ => rfl⟩
instance {i S} : Term (sums · i S) := by unfold sums sum; infer_instance
instance {t : Point → Agent → Rat} [∀ i, Term (t · i)] : Term fun p => total (t p) := by
  unfold total; infer_instance
instance {S T} : Decidable (IsSubset S T) := by unfold IsSubset; infer_instance

def readAllocation (row : List Int) : Allocation := fun g => .ofNat n row[g]!.toNat

def readPartialAllocation (row : List Int) : PartialAllocation := fun g =>
  if row[g]! < 0 then none else some (readAllocation row g)
