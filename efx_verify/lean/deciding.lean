/-! ### Deciding a quantifier by trying every case -/

set_option synthInstance.maxSize 100000
set_option synthInstance.maxHeartbeats 400000
set_option maxRecDepth 100000
set_option linter.unusedVariables false
set_option linter.unusedSimpArgs false

instance (priority := high) {k} (P : Fin k → Prop) [DecidablePred P] : Decidable (∀ i, P i) :=
  decidable_of_iff ((List.finRange k).all fun i => P i) (by simp)

instance (priority := high) {k} (P : Fin k → Prop) [DecidablePred P] : Decidable (∃ i, P i) :=
  decidable_of_iff ((List.finRange k).any fun i => P i) (by simp)

instance (S T : Bundle) : Decidable (IsSubset S T) := by unfold IsSubset; infer_instance

def allVectors (l : Nat) : (k : Nat) → (Vector (Fin l) k → Bool) → Bool
  | 0, P => P #v[]
  | k + 1, P => allVectors l k fun xs => (List.finRange l).all fun x => P (xs.push x)

theorem allVectors_iff (l k P) : allVectors l k P = true ↔ ∀ xs, P xs = true := by
  induction k with
  | zero => exact ⟨fun h xs => by rwa [Vector.eq_empty (xs := xs)], fun h => h _⟩
  | succ k ih =>
    simp only [allVectors, ih, List.all_eq_true, List.mem_finRange, true_imp_iff]
    refine ⟨fun h xs => ?_, fun h _ _ => h _⟩
    obtain ⟨ys, y, rfl⟩ := xs.exists_push
    exact h ys y

instance {k l} (P : (Fin k → Fin l) → Prop) [DecidablePred P] : Decidable (∀ f, P f) :=
  decidable_of_iff (allVectors l k fun xs => P fun i => xs[i]) <| by
    rw [allVectors_iff]
    exact ⟨fun h f => by simpa using h (Vector.ofFn f), fun h _ => decide_eq_true (h _)⟩

instance {k l} (P : (Fin k → Fin l) → Prop) [DecidablePred P] : Decidable (∃ f, P f) :=
  decidable_of_iff (¬ ∀ f, ¬ P f) (by simp)

def itemsOf (S : Bundle) : List Item := (List.finRange m).filter S

def sublists : List Item → List (List Item)
  | [] => [[]]
  | g :: gs => (sublists gs).flatMap fun hs => [hs, g :: hs]

def subsets (U : Bundle) : List Bundle := (sublists (itemsOf U)).map fun gs g => gs.contains g

theorem filter_mem_sublists (S : Bundle) (gs) : gs.filter S ∈ sublists gs := by
  induction gs with
  | nil => simp [sublists]
  | cons g gs ih =>
    exact List.mem_flatMap.2 ⟨_, ih, by cases h : S g <;> simp [h]⟩

theorem inter_mem_subsets (S U : Bundle) : inter S U ∈ subsets U :=
  List.mem_map.2 ⟨_, filter_mem_sublists S _, by funext g; simp [itemsOf, inter]⟩

instance (U : Bundle) (P : Bundle → Prop) [DecidablePred P] :
    Decidable (∀ S, IsSubset S U → P S) :=
  decidable_of_iff (∀ S ∈ subsets U, IsSubset S U → P S) <| by
    refine ⟨fun h S inside => h S ?_ inside, fun h S _ => h S⟩
    have same : inter S U = S := funext fun g => by simpa [inter] using inside g
    exact same ▸ inter_mem_subsets S U

/-! ### Remembering values, in a binary tree that is built on demand -/

inductive Memo
  | leaf (value : Rat)
  | node (without : Thunk Memo) (with_ : Thunk Memo)

def Memo.build (u : Bundle → Rat) : List Item → Bundle → Memo
  | [], T => .leaf (u T)
  | g :: gs, T => .node ⟨fun _ => build u gs T⟩ ⟨fun _ => build u gs (add T g)⟩

def Memo.get (S : Bundle) : List Item → Memo → Rat
  | g :: gs, .node a b => get S gs (if S g then b.get else a.get)
  | _, .leaf value => value
  | [], .node _ _ => 0

theorem Memo.get_build (u S gs T) :
    get S gs (build u gs T) = u fun g => T g || (S g && gs.contains g) := by
  induction gs generalizing T with
  | nil => simp [build, get]
  | cons g gs ih =>
    cases h : S g <;> simp only [build, get, h, Thunk.get, ih, if_true, Bool.false_eq_true, if_false]
    all_goals congr 1; funext x; grind [add]

def memoise (v : Profile) : Vector (List Item × Memo) n :=
  .ofFn fun i => (itemsOf (concerns i), .build (v i) (itemsOf (concerns i)) empty)

def recall (memos : Vector (List Item × Memo) n) : Profile :=
  fun i S => Memo.get S memos[i].1 memos[i].2

theorem recall_memoise (v : Profile) (relevant : ∀ i S, v i S = v i (inter S (concerns i))) :
    recall (memoise v) = v := by
  funext i S
  simp only [recall, memoise, Fin.getElem_fin, Vector.getElem_ofFn, Memo.get_build]
  rw [relevant i S]
  congr 1; funext g; simp [empty, inter, itemsOf]
