/-! ### Backtracking over allocations

An allocation is a function H from items to holders, where the holder n is nobody. A node of the
search has, for each item, the holders that it may still have. -/

abbrev Node := Vector (List Nat) m

def shares (H : Item → Nat) (i : Agent) : Bundle := fun g => H g == i.val

def Node.Has (d : Node) (H : Item → Nat) : Prop := ∀ g : Item, H g ∈ d[g]

def Node.surely (d : Node) (a : Nat) : Bundle := fun g => d[g].all (· == a)

def Node.possibly (d : Node) (a : Nat) : Bundle := fun g => d[g].any (· == a)

theorem Node.Has.surely {d : Node} {H} (has : d.Has H) (a) :
    IsSubset (d.surely a) fun g => H g == a :=
  fun g sure => List.all_eq_true.1 sure _ (has g)

theorem Node.Has.possibly {d : Node} {H} (has : d.Has H) (a) :
    IsSubset (fun g => H g == a) (d.possibly a) :=
  fun g holds => List.any_eq_true.2 ⟨_, has g, holds⟩

/-- Within each type of items, the holders ascend. -/
def Ascends (type : Item → Nat) (H : Item → Nat) : Prop :=
  ∀ g h, g < h → type g = type h → H g ≤ H h

/-- Selection sort: exchanges within types turn any allocation into one that ascends. -/
theorem exists_ascending (type : Item → Nat) (P : (Item → Nat) → Prop)
    (invariant : ∀ H g h, type g = type h → P H → P fun x => H (swap g h x)) (H) (fair : P H) :
    ∃ H, P H ∧ Ascends type H := by
  let UpTo (k : Nat) (H : Item → Nat) := ∀ g h : Item, g < k → g < h → type g = type h → H g ≤ H h
  have step (g : Item) (a) : ∀ H, H g = a → P H → UpTo g H → ∃ H, P H ∧ UpTo (g + 1) H := by
    induction a using Nat.strongRecOn with
    | _ a ih =>
      intro H held fair sorted
      by_cases lower : ∃ h, g < h ∧ type g = type h ∧ H h < H g
      · obtain ⟨h, later, same, less⟩ := lower
        refine ih (H h) (held ▸ less) _ (by simp [swap]) (invariant H g h same fair) ?_
        intro x y early before alike
        have earlier : x < h := Nat.lt_trans early later
        have fixed : swap g h x = x := by
          rw [swap, if_neg (Fin.ne_of_lt early), if_neg (Fin.ne_of_lt earlier)]
        show H (swap g h x) ≤ H (swap g h y)
        rw [fixed]
        refine sorted x _ early ?_ (alike.trans (apply_swap type same y).symm)
        unfold swap
        repeat' split
        all_goals assumption
      · refine ⟨H, fair, fun x y early before alike => ?_⟩
        by_cases last : x = g
        · exact Nat.le_of_not_lt fun less => lower ⟨y, last ▸ before, last ▸ alike, last ▸ less⟩
        · exact sorted x y (Nat.lt_of_le_of_ne (Nat.le_of_lt_succ early) (last ∘ Fin.ext)) before alike
  have all (k) : k ≤ m → ∃ H, P H ∧ UpTo k H := by
    induction k with
    | zero => exact fun _ => ⟨H, fair, fun _ _ early => absurd early (Nat.not_lt_zero _)⟩
    | succ k ih =>
      intro within
      obtain ⟨H, fair, sorted⟩ := ih (Nat.le_of_succ_le within)
      exact step ⟨k, within⟩ _ H rfl fair sorted
  obtain ⟨H, fair, sorted⟩ := all m (Nat.le_refl m)
  exact ⟨H, fair, fun g h => sorted g h g.isLt⟩

/-- The node in which a holds g, and no earlier holder has one of the items `later`. -/
def Node.give (d : Node) (g : Item) (a : Nat) : List Item → Node
  | [] => d.set g [a]
  | h :: later => (d.give g a later).set h (d[h].filter (a ≤ ·))

theorem Node.Has.give {d : Node} {H} (has : d.Has H) (g) (later : List Item)
    (ascends : ∀ h ∈ later, H g ≤ H h) : (d.give g (H g) later).Has H := by
  induction later with
  | nil => intro x; have := has x; simp only [Node.give, Fin.getElem_fin] at *; grind
  | cons h later ih =>
    intro x
    have := ih (fun h mem => ascends h (.tail _ mem)) x
    have := has x
    have := ascends h (.head _)
    simp only [Node.give, Fin.getElem_fin] at *; grind

/-- Whether every allocation below a node fails. `hope` may cut off a branch. -/
def allFail (type : Item → Nat) (hope : Node → Bool) (fair : (Agent → Bundle) → Bool) :
    List Item → Node → Bool
  | [], d => !hope d || (∀ g : Item, d[g].length ≤ 1) && !fair fun i => d.surely i
  | g :: gs, d => !hope d ||
    let later := gs.filter fun h => g < h ∧ type g = type h
    d[g].all fun a => allFail type hope fair gs (d.give g a later)

theorem allFail_sound {type hope fair H} (ascends : Ascends type H)
    (hopeful : ∀ d : Node, d.Has H → hope d = true) (isFair : fair (shares H) = true) (gs) :
    ∀ d : Node, d.Has H → allFail type hope fair gs d ≠ true := by
  induction gs with
  | nil =>
    intro d has fails
    simp only [allFail, hopeful d has, Bool.not_true, Bool.false_or, Bool.and_eq_true,
      decide_eq_true_eq] at fails
    have : (fun i : Agent => d.surely i) = shares H := by
      funext i g
      have mem := has g
      have short := fails.1 g
      unfold Node.surely shares
      generalize d[g] = holders at mem short
      match holders with
      | [a] => simp_all
    simp [this, isFair] at fails
  | cons g gs ih =>
    intro d has fails
    simp only [allFail, hopeful d has, Bool.not_true, Bool.false_or, List.all_eq_true] at fails
    refine ih _ (has.give g _ fun h mem => ?_) (fails _ (has g))
    have := of_decide_eq_true (List.mem_filter.1 mem).2
    exact ascends g h this.1 this.2

/-! ### Rules by which a notion does not change when two items are exchanged -/

def AllItems (P : Item → Prop) := ∀ g, P g
def SomeItem (P : Item → Prop) := ∃ g, P g
def AllBundles (P : Bundle → Prop) := ∀ S, P S
def AllAllocations (P : Allocation → Prop) := ∀ Y, P Y
def SomeAllocation (P : Allocation → Prop) := ∃ Y, P Y

section
variable (g h : Item)

def reassign (Y : Allocation) : Allocation := fun x => Y (swap g h x)

theorem all_of_involution {α} {P Q : α → Prop} (f : α → α) (twice : ∀ x, f (f x) = x)
    (each : ∀ x, P (f x) ↔ Q x) : (∀ x, P x) ↔ ∀ x, Q x :=
  ⟨fun all x => (each x).1 (all _), fun all x => twice x ▸ (each _).2 (all _)⟩

theorem some_of_involution {α} {P Q : α → Prop} (f : α → α) (twice : ∀ x, f (f x) = x)
    (each : ∀ x, P (f x) ↔ Q x) : (∃ x, P x) ↔ ∃ x, Q x :=
  ⟨fun ⟨x, p⟩ => ⟨f x, (each _).1 ((twice x).symm ▸ p)⟩, fun ⟨x, q⟩ => ⟨_, (each x).2 q⟩⟩

theorem allItems_iff {P Q} (each : ∀ x, P (swap g h x) ↔ Q x) : AllItems P ↔ AllItems Q :=
  all_of_involution _ (swap_swap g h) each
theorem someItem_iff {P Q} (each : ∀ x, P (swap g h x) ↔ Q x) : SomeItem P ↔ SomeItem Q :=
  some_of_involution _ (swap_swap g h) each
theorem allBundles_iff {P Q} (each : ∀ S, P (exchange g h S) ↔ Q S) : AllBundles P ↔ AllBundles Q :=
  all_of_involution _ (fun S => by funext x; simp [exchange]) each
theorem allAllocations_iff {P Q} (each : ∀ Y, P (reassign g h Y) ↔ Q Y) :
    AllAllocations P ↔ AllAllocations Q :=
  all_of_involution _ (fun Y => by funext x; simp [reassign]) each
theorem someAllocation_iff {P Q} (each : ∀ Y, P (reassign g h Y) ↔ Q Y) :
    SomeAllocation P ↔ SomeAllocation Q :=
  some_of_involution _ (fun Y => by funext x; simp [reassign]) each

theorem exchange_swap (S x) : exchange g h S (swap g h x) = S x := by simp [exchange]
theorem single_swap (x) : single (swap g h x) = exchange g h (single x) := by
  funext y; grind [single, exchange, swap]
theorem add_swap (S x) : add (exchange g h S) (swap g h x) = exchange g h (add S x) := by
  funext y; grind [add, exchange, swap]
theorem remove_swap (S x) : remove (exchange g h S) (swap g h x) = exchange g h (remove S x) := by
  funext y; grind [remove, exchange, swap]
theorem union_exchange (S T) :
    union (exchange g h S) (exchange g h T) = exchange g h (union S T) := rfl
theorem minus_exchange (S T) :
    minus (exchange g h S) (exchange g h T) = exchange g h (minus S T) := rfl
theorem bundles_reassign (Y i) : bundles (reassign g h Y) i = exchange g h (bundles Y i) := rfl
theorem subset_exchange (S T) : IsSubset (exchange g h S) (exchange g h T) ↔ IsSubset S T :=
  all_of_involution _ (swap_swap g h) fun x => by simp [exchange]
end

/-! ### Rules by which a notion implies a weaker one -/

theorem all_listed {α} {P Q : α → Prop} {l : List α} (each : ∀ x, P x → Q x) :
    (∀ x, P x) → ∀ x ∈ l, Q x := fun all x _ => each x (all x)
theorem arrow_imp {A B C D : Prop} (f : C → A) (g : B → D) : (A → B) → C → D := (g ∘ · ∘ f)
theorem second_imp {A B C : Prop} (f : B → C) : A ∧ B → C := (f ·.2)
theorem le_imp {a b c d : Rat} (low : c ≤ a) (high : b ≤ d) : a ≤ b → c ≤ d :=
  fun middle => Rat.le_trans low (Rat.le_trans middle high)
theorem div_mono {a b c : Rat} (positive : 0 < c) (le : a ≤ b) : a / c ≤ b / c :=
  Rat.mul_le_mul_of_nonneg_right le (Rat.le_of_lt (Rat.inv_pos.2 positive))
theorem subset_imp {R S T} (inside : IsSubset S T) : IsSubset R S → IsSubset R T :=
  fun within g mem => inside g (within g mem)
theorem add_mono {S T g} (inside : IsSubset S T) : IsSubset (add S g) (add T g) :=
  fun x => by have := inside x; grind [add]
theorem remove_mono {S T g} (inside : IsSubset S T) : IsSubset (remove S g) (remove T g) :=
  fun x => by have := inside x; grind [remove]
theorem minus_mono {S T R} (inside : IsSubset S T) : IsSubset (minus S R) (minus T R) :=
  fun x => by have := inside x; grind [minus]
