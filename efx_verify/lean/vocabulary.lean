def empty : Bundle := fun _ => false

def everything : Bundle := fun _ => true

def single (g : Item) : Bundle := fun h => h == g

def add (S : Bundle) (g : Item) : Bundle := fun h => S h || h == g

def remove (S : Bundle) (g : Item) : Bundle := fun h => S h && h != g

def union (S T : Bundle) : Bundle := fun g => S g || T g

def inter (S T : Bundle) : Bundle := fun g => S g && T g

def minus (S T : Bundle) : Bundle := fun g => S g && !T g

def IsSubset (S T : Bundle) : Prop := ∀ g : Item, S g → T g

def size (S : Bundle) : Nat := (List.finRange m).countP S

/-- The sum of f g over the items g of S. -/
def sum (S : Bundle) (f : Item → Rat) : Rat := (((List.finRange m).filter S).map f).sum

/-- The sum of f i over all agents i. -/
def total (f : Agent → Rat) : Rat := ((List.finRange n).map f).sum

/-- The list of those f i that are positive. -/
def positive (f : Agent → Rat) : List Rat := ((List.finRange n).map f).filter (0 < ·)

def swap (g h x : Item) : Item := if x = g then h else if x = h then g else x

/-- A complete allocation names the holder of each item. -/
abbrev Allocation := Item → Agent

def bundles (A : Allocation) (i : Agent) : Bundle := fun g => A g == i

/-- In a partial allocation an item may have no holder. -/
abbrev PartialAllocation := Item → Option Agent

def held (A : PartialAllocation) (i : Agent) : Bundle := fun g => A g == some i

def unallocated (A : PartialAllocation) : Bundle := fun g => A g == none

/-- p 0, p 1, ... are all the agents, from the least value of their own bundle up. -/
abbrev Sorts (v : Profile) (X : Agent → Bundle) (p : Agent → Agent) : Prop :=
  ∀ k l : Agent, k < l → p k ≠ p l ∧ v (p k) (X (p k)) ≤ v (p l) (X (p l))

def Subadditive (u : Bundle → Rat) : Prop := ∀ S T, u (union S T) ≤ u S + u T

def Submodular (u : Bundle → Rat) : Prop :=
  ∀ S T g, IsSubset S T → ¬ T g → u (add T g) - u T ≤ u (add S g) - u S

def Cancelable (u : Bundle → Rat) : Prop :=
  ∀ S T g, ¬ S g → ¬ T g → u (add T g) < u (add S g) → u T < u S

/-- u is the maximum of some additive valuations. -/
def XOS (u : Bundle → Rat) : Prop :=
  ∃ clauses : List (Item → Rat), (∀ c ∈ clauses, ∀ g, 0 ≤ c g) ∧
    ∀ S, (∀ c ∈ clauses, sum S c ≤ u S) ∧ ∃ c ∈ clauses, sum S c = u S
