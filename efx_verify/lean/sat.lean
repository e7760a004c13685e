/-! Propositional formulas over any type of atoms, refuted by a SAT solver.

A formula becomes clauses by the encoding of Plaisted and Greenbaum, in which a subformula is its
own variable. The CaDiCaL that comes with Lean refutes them, and need not be trusted: its proof is
checked by the verified LRAT checker of Lean's library. -/
namespace Sat
open Std.Sat

inductive Formula (α : Type) where
  | const (b : Bool)
  | literal (a : α) (sign : Bool)
  | and (f g : Formula α)
  | or (f g : Formula α)
  deriving DecidableEq, Hashable, Inhabited

namespace Formula
variable {α : Type} {truth : α → Prop}

@[simp] def Holds (truth : α → Prop) : Formula α → Prop
  | const b => b = true
  | literal a sign => truth a ↔ sign = true
  | and f g => f.Holds truth ∧ g.Holds truth
  | or f g => f.Holds truth ∨ g.Holds truth

def not : Formula α → Formula α
  | const b => const !b
  | literal a sign => literal a !sign
  | and f g => or f.not g.not
  | or f g => and f.not g.not

def both : Formula α → Formula α → Formula α
  | const b, f | f, const b => if b then f else const false
  | f, g => and f g

def either : Formula α → Formula α → Formula α
  | const b, f | f, const b => if b then const true else f
  | f, g => or f g

@[simp] theorem holds_not (f : Formula α) : f.not.Holds truth ↔ ¬f.Holds truth := by
  induction f <;> simp only [not, Holds] <;> grind

@[simp] theorem holds_both (f g : Formula α) :
    (both f g).Holds truth ↔ f.Holds truth ∧ g.Holds truth := by
  unfold both; split <;> (try split) <;> simp_all

@[simp] theorem holds_either (f g : Formula α) :
    (either f g).Holds truth ↔ f.Holds truth ∨ g.Holds truth := by
  unfold either; split <;> (try split) <;> simp_all

/-- The literals of a disjunction, before those of `rest`. -/
def disjuncts (rest : CNF.Clause (Formula α)) : Formula α → CNF.Clause (Formula α)
  | or f g => f.disjuncts (g.disjuncts rest)
  | literal a sign => (literal a true, sign) :: rest
  | f => (f, true) :: rest

/-- Adds clauses for "`guard` or the formula". With no guard, it defines the disjuncts' variables. -/
def encode (cnf : CNF (Formula α)) :
    Formula α → (guard : Option (CNF.Clause (Formula α))) → CNF (Formula α)
  | const b, guard => if b then cnf else cnf.add (guard.getD [(const false, false)])
  | literal _ _, none => cnf
  | literal a sign, some guard => cnf.add ((literal a sign).disjuncts guard)
  | and f g, guard =>
    let guard := some (guard.getD [(and f g, false)])
    g.encode (f.encode cnf guard) guard
  | or f g, none => g.encode (f.encode cnf none) none
  | or f g, some guard => g.encode (f.encode (cnf.add ((or f g).disjuncts guard)) none) none

open Classical in
noncomputable def assignment (truth : α → Prop) (f : Formula α) : Bool := f.Holds truth

@[simp] theorem assignment_true (f : Formula α) : assignment truth f = true ↔ f.Holds truth := by
  simp [assignment]

@[simp] theorem assignment_false (f : Formula α) : assignment truth f = false ↔ ¬f.Holds truth := by
  simp [assignment]

theorem eval_disjuncts (f : Formula α) (rest) : (f.disjuncts rest).eval (assignment truth) ↔
    f.Holds truth ∨ rest.eval (assignment truth) := by
  induction f generalizing rest with
  | literal a sign => cases sign <;> simp [disjuncts]
  | _ => simp [disjuncts, or_assoc, *]

theorem eval_encode (f : Formula α) (cnf guard) (h : CNF.eval (assignment truth) cnf)
    (hf : ∀ c, guard = some c → f.Holds truth ∨ c.eval (assignment truth)) :
    (f.encode cnf guard).eval (assignment truth) := by
  induction f generalizing cnf guard with
  | const b => cases guard <;> cases b <;> simp_all [encode]
  | literal a sign => cases guard <;> simp_all [encode, eval_disjuncts]
  | and f g ihf ihg =>
    refine ihg _ _ (ihf _ _ h ?_) ?_ <;> cases guard <;> simp at hf ⊢ <;> grind
  | or f g ihf ihg =>
    cases guard <;> refine ihg _ _ (ihf _ _ ?_ (by simp)) (by simp)
    · exact h
    · simpa [eval_disjuncts, h] using hf

end Formula

variable {α : Type} [DecidableEq α] [Hashable α]

def clauses (formulas : List (Formula α)) : CNF (Formula α) :=
  formulas.foldl (fun cnf f => f.encode cnf (some [])) .empty

/-- Numbers the variables, and returns them in order. `refutes` checks the result. -/
def number (cnf : CNF α) : CNF Nat × Array α := Id.run do
  let mut (result, names, index) := (CNF.empty, #[], (∅ : Std.HashMap α Nat))
  for clause in cnf.clauses do
    let mut numbered := []
    for (a, sign) in clause.reverse do
      let k := index.getD a names.size
      if k = names.size then
        index := index.insert a k
        names := names.push a
      numbered := (k, sign) :: numbered
    result := result.add numbered
  return (result, names)

/-- Whether `proof` is an LRAT proof that the formulas cannot all hold. -/
def refutes (formulas : List (Formula α)) (proof : String) : Bool :=
  let cnf := clauses formulas
  let (numbered, names) := number cnf
  decide ((numbered.relabel (names[·]!)).clauses.toList = cnf.clauses.toList)
    && Std.Tactic.BVDecide.Reflect.verifyCert numbered proof

theorem refutes_sound {formulas : List (Formula α)} {proof} (h : refutes formulas proof)
    (truth : α → Prop) : ¬∀ f ∈ formulas, f.Holds truth := by
  intro all
  have sat : (clauses formulas).eval (Formula.assignment truth) :=
    List.foldlRecOn (motive := fun cnf => CNF.eval (Formula.assignment truth) cnf = true) _ _
      CNF.sat_empty fun _ h f mem => f.eval_encode _ _ h fun _ _ => .inl (all f mem)
  simp only [refutes, Bool.and_eq_true, decide_eq_true_eq, Array.toList_inj] at h
  have unsat := CNF.unsat_relabel ((number (clauses formulas)).2[·]!)
    (Std.Tactic.BVDecide.Reflect.verifyCert_correct _ _ h.2) (Formula.assignment truth)
  rw [CNF.eval, h.1] at unsat
  exact Bool.false_ne_true (unsat.symm.trans sat)

open Lean in
/-- Runs CaDiCaL on the formulas, and defines `name` as the text of its proof. -/
def solve (name : Name) (formulas : List (Formula α)) : MetaM Unit := do
  let beside := ((← IO.appDir) / "cadical").withExtension System.FilePath.exeExtension
  let solver := if ← beside.pathExists then beside else "cadical"
  let answer ← IO.FS.withTempFile fun _ path => Meta.Tactic.BVDecide.runExternal
    (number (clauses formulas)).1 solver path true 1000000 true .proof
  let .ok proof := answer | throwError "the clauses are satisfiable, so there is no proof"
  addAndCompile <| .defnDecl {
    name, levelParams := [], type := mkConst ``String, value := mkStrLit proof,
    hints := .opaque, safety := .safe }

end Sat
