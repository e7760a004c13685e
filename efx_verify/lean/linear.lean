/-! Propositions about rational unknowns, as formulas over linear comparisons (proof by reflection).

Type classes find the formula of a proposition, with a proof that they agree. A lemma says that some
comparisons cannot all hold, since a sum of them with positive weights is 0 < 0 (Farkas's lemma). -/
namespace Linear
open Sat

/-- Values for the unknowns 1, 2, 3, ... -/
abbrev Point := Nat → Rat
/-- A linear form, as unknowns in ascending order with their coefficients. Unknown 0 stands for 1. -/
abbrev Form := List (Nat × Rat)

def eval (p : Point) : Form → Rat
  | [] => 0
  | (x, c) :: t => c * (if x = 0 then 1 else p x) + eval p t

def insert (x : Nat) (c : Rat) : Form → Form
  | [] => [(x, c)]
  | (y, d) :: t =>
    if y < x then (y, d) :: insert x c t
    else if y ≠ x then (x, c) :: (y, d) :: t
    else if c + d = 0 then t else (x, c + d) :: t

/-- The form `w * s + t`. -/
def addTimes (w : Rat) (s t : Form) : Form :=
  match s with
  | [] => t
  | (x, c) :: s => if w = 0 then t else insert x (w * c) (addTimes w s t)

@[simp] theorem eval_nil {p} : eval p [] = 0 := rfl

theorem eval_insert {p x c} (t : Form) : eval p (insert x c t) = eval p ((x, c) :: t) := by
  fun_induction insert <;> simp only [eval] at * <;> grind

@[simp] theorem eval_addTimes {p w} (s t : Form) :
    eval p (addTimes w s t) = w * eval p s + eval p t := by
  fun_induction addTimes <;> simp only [eval_insert, eval] at * <;> grind

/-- An atom says that a form is at least 0. -/
abbrev Holds (p : Point) (f : Formula Form) : Prop := f.Holds (0 ≤ eval p ·)

/-- The positive multiple of a form whose first coefficient is 1 or -1. -/
def scaled (t : Form) : Form :=
  let c := (t.headD (0, 1)).2
  let w := if c < 0 then -c⁻¹ else c⁻¹
  if w ≤ 0 ∨ w = 1 then t else addTimes w t []

def nonneg (t : Form) : Formula Form := if t = [] then .const true else .literal (scaled t) true

theorem holds_nonneg {p} (t : Form) : Holds p (nonneg t) ↔ 0 ≤ eval p t := by
  have scale (w : Rat) :
      0 ≤ eval p (if w ≤ 0 ∨ w = 1 then t else addTimes w t []) ↔ 0 ≤ eval p t := by
    split
    · rfl
    · have := @Rat.mul_neg_iff_of_pos_left w (eval p t)
      simp only [eval_addTimes, eval_nil]; grind
  unfold nonneg; split
  · simp [*]
  · simpa only [scaled, Holds, Formula.Holds, iff_true] using scale _

/-- A finite type, over which a conjunction can be written out. -/
class Finite (α : Type) where
  all : (α → Formula Form) → Formula Form
  holds_all (p f) : Holds p (all f) ↔ ∀ x, Holds p (f x)

def allOf {α : Type} (f : α → Formula Form) : List α → Formula Form
  | [] => .const true
  | x :: rest => match f x with
    | .const false => .const false
    | first => first.both (allOf f rest)

theorem holds_allOf {α : Type} {p} (f : α → Formula Form) (l) :
    Holds p (allOf f l) ↔ ∀ x ∈ l, Holds p (f x) := by
  fun_induction allOf <;> simp_all [Holds]

instance {n} : Finite (Fin n) := ⟨(allOf · (List.finRange n)), by simp [holds_allOf]⟩
instance : Finite Bool := ⟨(allOf · [false, true]), by simp [holds_allOf]⟩
instance {α} [Finite α] : Finite (Option α) where
  all f := (f none).both (Finite.all (f <| some ·))
  holds_all := by simp [Finite.holds_all, Option.forall]

def allFunctions {α} [Finite α] : (m : Nat) → ((Fin m → α) → Formula Form) → Formula Form
  | 0, f => f Fin.elim0
  | m + 1, f => Finite.all fun a => allFunctions m fun rest =>
    f fun g => if h : g.val < m then rest ⟨g, h⟩ else a

instance {α m} [Finite α] : Finite (Fin m → α) where
  all := allFunctions m
  holds_all p f := by
    induction m with
    | zero => exact ⟨fun h x => (funext (·.elim0) : Fin.elim0 = x) ▸ h, (· _)⟩
    | succ m ih =>
      simp only [allFunctions, Finite.holds_all, ih]
      refine ⟨fun h x => ?_, fun h _ _ => h _⟩
      refine cast (congrArg (Holds p <| f ·) (funext fun g => ?_)) (h (x (.last m)) (x ·.castSucc))
      split <;> congr 1; ext; simp; omega

/-- A number that depends linearly on the point. -/
class Term (t : Point → Rat) where
  form : Form
  eval_form (p) : eval p form = t p

/-- A proposition about the point that a formula expresses. -/
class Reified (P : Point → Prop) where
  formula : Formula Form
  holds_formula (p) : Holds p formula ↔ P p

section
open Term Reified
set_option checkBinderAnnotations false
attribute [local simp] eval_form holds_formula holds_nonneg Finite.holds_all
variable {s t : Point → Rat} [Term s] [Term t] {c : Rat}
variable {P Q : Point → Prop} [Reified P] [Reified Q] {α : Type} {q : Prop} [Decidable q]

instance : Term fun p => s p + t p := ⟨addTimes 1 (form s) (form t), by simp⟩
instance : Term fun p => s p - t p := ⟨addTimes (-1) (form t) (form s), by simp; grind⟩
instance : Term fun p => -t p := ⟨addTimes (-1) (form t) [], by simp; grind⟩
instance : Term fun p => c * t p := ⟨addTimes c (form t) [], by simp; grind⟩
instance : Term fun p => t p * c := ⟨addTimes c (form t) [], by simp; grind⟩
instance : Term fun p => t p / c := ⟨addTimes c⁻¹ (form t) [], by simp; grind⟩
instance : Term fun p => if q then s p else t p := ⟨if q then form s else form t, by split <;> simp⟩
instance {l : List α} {t : Point → α → Rat} [∀ x, Term (t · x)] :
    Term fun p => (l.map (t p)).sum :=
  ⟨l.foldr (fun x => addTimes 1 (form (t · x))) [], by induction l <;> simp [*]⟩
instance : Term fun _ => c := ⟨addTimes c [(0, 1)] [], by simp [eval]; grind⟩

instance : Reified fun p => s p ≤ t p :=
  ⟨nonneg (addTimes (-1) (form s) (form t)), by simp; grind⟩
instance : Reified fun p => ¬P p := ⟨(formula P).not, by simp⟩
instance : Reified fun p => s p < t p := ⟨formula fun p => ¬t p ≤ s p, by simp [Rat.not_le]⟩
instance : Reified fun p => P p ∧ Q p := ⟨(formula P).both (formula Q), by simp⟩
instance : Reified fun p => P p ∨ Q p := ⟨(formula P).either (formula Q), by simp⟩
instance : Reified fun p => s p = t p := ⟨formula fun p => s p ≤ t p ∧ t p ≤ s p, by simp; grind⟩
instance : Reified fun p => P p → Q p := ⟨formula fun p => ¬P p ∨ Q p, by simp; grind⟩
instance {R : Point → α → Prop} [Finite α] [∀ x, Reified (R · x)] : Reified fun p => ∀ x, R p x :=
  ⟨Finite.all fun x => formula (R · x), by simp⟩
instance {R : Point → α → Prop} [Finite α] [∀ x, Reified (R · x)] : Reified fun p => ∃ x, R p x :=
  ⟨(Finite.all fun x => (formula (R · x)).not).not, by simp⟩
-- Later instances are tried first. These two do not build a formula that `q` makes needless.
instance {P : Point → Prop} [R : q → Reified P] : Reified fun p => q → P p :=
  ⟨if h : q then (R h).formula else .const true, by split <;> simp [*]⟩
instance {P : Point → Prop} [R : q → Reified P] : Reified fun p => q ∧ P p :=
  ⟨if h : q then (R h).formula else .const false, by split <;> simp [*]⟩
instance : Reified fun _ => q := ⟨.const q, by simp⟩
end

/-- Comparisons, each with a weight: `0 ≤ t` if the sign is true, and `t < 0` if it is false. -/
abbrev Lemma := List (Form × Bool × Nat)

def Lemma.sum : Lemma → Form
  | [] => []
  | (t, sign, w) :: rest => addTimes (if sign then w else -w) t (Lemma.sum rest)

def Lemma.isStrict (l : Lemma) : Bool := l.any fun (_, sign, w) => !sign && w != 0

/-- The clause "one of the comparisons is false". -/
def Lemma.clause : Lemma → Formula Form
  | [] => .const false
  | (t, sign, _) :: rest => .either (.literal t !sign) (Lemma.clause rest)

theorem Lemma.sum_nonneg {p} (l : Lemma) (h : ¬Holds p l.clause) :
    0 ≤ eval p l.sum ∧ (l.isStrict → 0 < eval p l.sum) := by
  induction l with
  | nil => simp [sum, isStrict]
  | cons first rest ih =>
    obtain ⟨t, sign, w⟩ := first
    have := @Rat.mul_nonneg w (eval p t) Rat.natCast_nonneg
    have := @Rat.mul_neg_iff_of_pos_left w (eval p t)
    have := @Rat.natCast_pos w
    have : w = 0 → (w : Rat) * eval p t = 0 := by simp +contextual
    simp only [clause, Holds, Formula.holds_either, Formula.Holds, sum, isStrict, List.any_cons,
      eval_addTimes] at h ih ⊢
    cases sign <;> grind

/-- The lemma's clause if its sum is 0 < 0, and otherwise a formula that says nothing. -/
def Lemma.checked (l : Lemma) : Formula Form :=
  if l.sum = [] ∧ l.isStrict then l.clause else .const true

theorem Lemma.holds {p} (l : Lemma) : Holds p l.checked := by
  have := l.sum_nonneg (p := p)
  unfold checked; split
  · grind [eval_nil]
  · simp

/-- A formula that holds at each point where `H` does. -/
abbrev Fact (H : Point → Prop) := { f : Formula Form // ∀ p, H p → Holds p f }

def fact {H : Point → Prop} (P : Point → Prop) [Reified P] (h : ∀ p, H p → P p) : Fact H :=
  ⟨Reified.formula P, fun p hp => (Reified.holds_formula p).mpr (h p hp)⟩

def problem {H} (facts : List (Fact H)) (lemmas : List Lemma) : List (Formula Form) :=
  facts.map (·.val) ++ lemmas.map (·.checked)

/-- The checker is sound: if it accepts, then `H` holds at no point. -/
theorem impossible {H} {facts : List (Fact H)} {lemmas proof}
    (h : refutes (problem facts lemmas) proof) (p : Point) : ¬H p := fun hp =>
  refutes_sound h (0 ≤ eval p ·) <| List.forall_mem_append.mpr
    ⟨List.forall_mem_map.mpr fun f _ => f.property p hp, List.forall_mem_map.mpr fun l _ => l.holds⟩

/-- The integers on each line of a text. Long lists would take Lean far longer to read. -/
def rows (text : String) : List (List Int) :=
  ((text.splitOn "\n").drop 1).dropLast.map fun line => (line.splitOn " ").filterMap (·.toInt?)

def pairs : List Int → List (Int × Int)
  | a :: b :: rest => (a, b) :: pairs rest
  | _ => []

/-- A form's line has unknowns and coefficients. A lemma's has forms and weights, where k stands for
"the k-th form is at least 0" and -k for "it is below 0". -/
def readLemmas (forms lemmas : String) : List Lemma :=
  let forms := (rows forms).toArray.map fun row =>
    scaled <| (pairs row).map fun (x, c) => (x.toNat, c)
  (rows lemmas).map fun row => (pairs row).map fun (k, w) => (forms[k.natAbs - 1]!, 0 < k, w.toNat)

end Linear
