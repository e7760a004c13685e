-- With m goods, the goods are 0, 1, ..., m - 1.
abbrev Bundle (m : Nat) := Fin m → Bool  -- S g says whether the good g is in S
abbrev Profile (m : Nat) := Agent → Bundle m → Rat  -- v i S is the value of S to the agent i

def remove {m} (S : Bundle m) (g : Fin m) : Bundle m := fun h => S h && h != g
def inter {m} (S T : Bundle m) : Bundle m := fun g => S g && T g
def IsSubset {m} (S T : Bundle m) : Prop := ∀ g, S g → T g

/-- A complete allocation names the holder of each good. -/
abbrev Allocation (m : Nat) := Fin m → Agent
def bundles {m} (A : Allocation m) (i : Agent) : Bundle m := fun g => A g == i

/-- The profiles in question: monotone, and each agent i ignores the goods outside concerns i. -/
structure Admissible {m} (concerns : Agent → Bundle m) (v : Profile m) : Prop where
  relevant : ∀ i S, v i S = v i (inter S (concerns i))
  monotone : ∀ i S T, IsSubset S T → v i S ≤ v i T

/-- X is EFX: no envy is left once any one good is removed, even a worthless one. -/
def EFX {m} (v : Profile m) (X : Agent → Bundle m) : Prop :=
  ∀ i j : Agent, i ≠ j → ∀ g, X j g → v i (remove (X j) g) ≤ v i (X i)
