/-
Three agents with monotone valuations have a complete EFX allocation of any number of goods, if no
good concerns all three of them.

Written by efx-verify. To check it, run `lean` on this file: it needs Lean 4 (tested with 4.33) and
no other library. It is proved if Lean reports no error. Read down to `Statement`, which is what the
theorem `main` at the end proves.

Trusted: Lean's kernel. The proof runs no compiled code, and uses no axioms but Lean's standard
ones: propext, Classical.choice and Quot.sound.
-/

-- The agents 0, 1, 2 are "a", "b", "c".
abbrev Agent := Fin 3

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

def Statement : Prop :=
  ∀ (m : Nat) (concerns : Agent → Bundle m),
    -- If no good concerns all three agents,
    (∀ g, ∃ i, ¬ concerns i g) →
    -- then every profile has a complete EFX allocation.
    ∀ v : Profile m, Admissible concerns v →
      ∃ A : Allocation m, EFX v (bundles A)

/-! ## Everything below is proof, and needs no trust -/

namespace Cuts

/-- A group of parallel goods: the agents whom they concern, and how many goods there are. -/
structure Group where
  ends : List Agent
  size : Option Nat  -- `some s` is exactly s goods, and `none` is any number, even 0
def graph : List Group := [
  { ends := [0, 1], size := none },
  { ends := [1, 2], size := none },
  { ends := [0, 2], size := none }]

/-- A group of more goods is cut. -/
def mostSingles := 0

/-- The goods that concern an agent, if each good `g` is in the group `group g`. -/
def concerns {m} (group : Fin m → Fin graph.length) (i : Agent) : Bundle m :=
  fun g => graph[group g].ends.contains i

abbrev Valuation (m : Nat) := Bundle m → Rat

def Monotone {m} (v : Valuation m) : Prop := ∀ S T : Bundle m, (∀ g, S g → T g) → v S ≤ v T

/-! ### EFX-cuts exist -/

theorem exists_maximal {α} (r : α → α → Prop) (irrefl : ∀ a, ¬ r a a)
    (trans : ∀ a b c, r a b → r b c → r a c) (p : α → Prop) (l : List α) (h : ∃ a, p a) :
    ∃ a, p a ∧ ∀ b ∈ l, p b → ¬ r a b := by
  induction l with
  | nil => simpa using h
  | cons x l ih =>
    obtain ⟨a, ha, best⟩ := ih
    by_cases hx : p x ∧ r a x
    · exact ⟨x, by grind⟩
    · exact ⟨a, by grind⟩

theorem bundles_finite (m : Nat) : ∃ l : List (Bundle m), ∀ S, S ∈ l := by
  induction m with
  | zero => exact ⟨[fun _ => false], fun S => List.mem_singleton.2 (funext fun g => g.elim0)⟩
  | succ m ih =>
    obtain ⟨l, hl⟩ := ih
    refine ⟨l.flatMap fun T => [false, true].map fun b g => Fin.cases b T g, fun S => ?_⟩
    refine List.mem_flatMap.2 ⟨fun g => S g.succ, hl _, List.mem_map.2 ⟨S 0, by simp, ?_⟩⟩
    funext g
    cases g using Fin.cases <;> simp

/-- `P` and `Q` are a partition of `A`, and neither strongly envies the other. -/
structure IsCut {m} (v : Valuation m) (A P Q : Bundle m) : Prop where
  union : ∀ g, A g = (P g || Q g)
  disjoint : ∀ g, ¬ (P g ∧ Q g)
  left : ∀ g, P g → v (remove P g) ≤ v Q
  right : ∀ g, Q g → v (remove Q g) ≤ v P

/-- Take the poorer side to be as valuable as possible, and then as large as possible. -/
theorem exists_cut {m} {v : Valuation m} (mono : Monotone v) (A : Bundle m) :
    ∃ P Q, IsCut v A P Q := by
  obtain ⟨l, hl⟩ := bundles_finite m
  obtain ⟨P, ⟨Q, union, disjoint, poorer⟩, best⟩ := exists_maximal
    (fun S T : Bundle m => v S < v T ∨ v S ≤ v T ∧ (∀ g, S g → T g) ∧ ∃ g, T g ∧ ¬ S g)
    (by grind) (by grind)
    (fun P => ∃ Q : Bundle m, (∀ g, A g = (P g || Q g)) ∧ (∀ g, ¬ (P g ∧ Q g)) ∧ v P ≤ v Q) l
    ⟨fun _ => false, A, by simp, by simp, mono _ _ (by simp)⟩
  refine ⟨P, Q, union, disjoint, fun g _ => ?_, fun g hg => ?_⟩
  · exact Rat.le_trans (mono _ _ (by grind [remove])) poorer
  · refine Rat.not_lt.1 fun envy => ?_
    have moved (h) : A h = ((P h || h == g) || remove Q g h) ∧
        ¬ ((P h || h == g) ∧ remove Q g h) := by
      have := union h; have := disjoint h
      by_cases e : h = g <;> clear best <;> grind [remove]
    rcases @Rat.le_total (v fun h => P h || h == g) (v (remove Q g)) with h | h
    · exact best _ (hl _) ⟨remove Q g, fun h => (moved h).1, fun h => (moved h).2, h⟩
        (.inr ⟨mono _ _ (by simp +contextual), by simp +contextual, g, by simp,
          fun h => disjoint g ⟨h, hg⟩⟩)
    · exact best _ (hl _) ⟨_, fun h => (moved h).1.trans (Bool.or_comm ..),
        fun h e => (moved h).2 e.symm, h⟩ (.inl envy)

/-! ### Splitting a group: into the two parts of a cut, or into its single goods -/

/-- The number of goods of a group that is not cut. -/
def singles (G : Group) : Option Nat := G.size.filter (· ≤ mostSingles)

def parts (G : Group) : Nat := (singles G).getD 2

/-- The agent by whose values the parts are numbered, from the best down. -/
def chooser (G : Group) (cutter : Agent) : Agent :=
  if (singles G).isSome then cutter else (G.ends.find? (· != cutter)).getD cutter

structure IsSplit {m} (v : Agent → Valuation m) (G : Group) (A : Bundle m) (cutter : Agent)
    (P : Nat → Bundle m) : Prop where
  inside : ∀ p g, P p g → A g
  cover : ∀ g, A g → ∃ p < parts G, P p g
  disjoint : ∀ p q g, P p g → P q g → p = q
  sorted : ∀ p, v (chooser G cutter) (P (p + 1)) ≤ v (chooser G cutter) (P p)
  single : (singles G).isSome → ∀ p g h, P p g → P p h → g = h
  cut : singles G = none → ∀ p q g, p + q = 1 → P p g → v cutter (remove (P p) g) ≤ v cutter (P q)

theorem exists_split {m} {v : Agent → Valuation m} (mono : ∀ i, Monotone (v i)) (G : Group)
    (A : Bundle m) (size : ∀ s, G.size = some s → (List.finRange m).countP A = s) (c : Agent) :
    ∃ P, IsSplit v G A c P := by
  cases hs : singles G with
  | none =>
    obtain ⟨P, Q, ⟨union, disjoint, left, right⟩, order⟩ :
        ∃ P Q, IsCut (v c) A P Q ∧ v (chooser G c) Q ≤ v (chooser G c) P := by
      obtain ⟨P, Q, h⟩ := exists_cut (mono c) A
      rcases @Rat.le_total (v (chooser G c) Q) (v (chooser G c) P) with order | order
      · exact ⟨P, Q, h, order⟩
      · exact ⟨Q, P, ⟨by grind [h.union], by grind [h.disjoint], h.right, h.left⟩, order⟩
    refine ⟨fun | 0 => P | 1 => Q | _ => fun _ => false, ?_, fun g hg => ?_, ?_, ?_, by simp [hs], ?_⟩
    · rintro (_ | _ | p) g <;> simp +contextual [union]
    · by_cases h : P g
      · exact ⟨0, by simp [parts, hs], h⟩
      · exact ⟨1, by simp [parts, hs], by simpa [union, h] using hg⟩
    · rintro (_ | _ | p) (_ | _ | q) g <;> simp <;> grind
    · rintro (_ | p)
      · exact order
      · exact mono _ _ _ (by simp)
    · rintro _ (_ | _ | p) (_ | _ | q) g h <;> first | omega | exact left g | exact right g
  | some s =>
    let worth (g : Fin m) := v (chooser G c) fun h => g == h
    obtain ⟨l, perm, sorted⟩ : ∃ l : List (Fin m), l.Perm ((List.finRange m).filter A) ∧
        l.Pairwise fun g h => decide (worth h ≤ worth g) :=
      ⟨_, List.mergeSort_perm _ _, List.pairwise_mergeSort (by grind) (by grind) _⟩
    have mem : ∀ g, g ∈ l ↔ A g := by simp [perm.mem_iff]
    have nodup : l.Nodup := perm.nodup_iff.2 ((List.nodup_finRange m).filter _)
    have length : l.length = parts G := by
      simp [perm.length_eq, ← List.countP_eq_length_filter, parts, hs,
        size s (Option.filter_eq_some_iff.1 hs).1]
    refine ⟨fun p g => l[p]? == some g, ?_, fun g hg => ?_, ?_, fun p => ?_, by grind, by simp [hs]⟩
    · exact fun p g h => (mem g).1 (List.mem_of_getElem? (eq_of_beq h))
    · obtain ⟨p, hp, h⟩ := List.getElem_of_mem ((mem g).2 hg)
      exact ⟨p, by omega, by simp [hp, h]⟩
    · intro p q g hp hq
      exact (List.getElem?_inj (by grind) nodup).1 ((eq_of_beq hp).trans (eq_of_beq hq).symm)
    · by_cases h : p + 1 < l.length
      · have hp : p < l.length := by omega
        simpa [h, hp, worth] using List.pairwise_iff_getElem.1 sorted p (p + 1) hp h (by omega)
      · exact mono _ _ _ (by grind)

/-! ### Shares, and how agents rank them -/

/-- One part of one agent's split of one group. A share is a bit mask over a list of these. -/
structure Piece where
  group : Fin graph.length
  cutter : Agent
  part : Nat
  deriving DecidableEq

/-- An instance of the problem, in which every agent has split every group. -/
structure World where
  m : Nat
  v : Agent → Valuation m
  group : Fin m → Fin graph.length
  P : Fin graph.length → Agent → Nat → Bundle m
  mono : ∀ i, Monotone (v i)
  relevant : ∀ i S, v i S = v i (inter S (concerns group i))
  split : ∀ k c, IsSplit v graph[k] (group · == k) c (P k c)

/-- The pieces, each with its bit, and for each agent the bits of the groups that concern it. -/
structure Layout where
  pieces : List (Piece × Nat)
  own : Agent → Nat

abbrev Layout.valid (L : Layout) : Prop :=
  ∀ x ∈ L.pieces, ∀ i ∈ graph[x.1.group].ends, (L.own i).testBit x.2

def Layout.held (L : Layout) (s : Nat) := L.pieces.filter fun x => s.testBit x.2

def World.goods (W : World) (L : Layout) (s : Nat) : Bundle W.m :=
  fun g => (L.held s).any fun x => W.P x.1.group x.1.cutter x.1.part g

/-- The agent ranks the share `low` no higher than the share `high`. -/
structure Comparison where
  agent : Nat
  low : Nat
  high : Nat

/-- Shares are ranked by value, and ties are broken by the mask. -/
def World.Below (W : World) (L : Layout) (i : Agent) (a b : Nat) : Prop :=
  W.v i (W.goods L a) < W.v i (W.goods L b) ∨ W.v i (W.goods L a) = W.v i (W.goods L b) ∧ a ≤ b

def World.Meets (W : World) (L : Layout) (c : Comparison) : Prop :=
  W.Below L (Fin.ofNat _ c.agent) c.low c.high

def among (facts : List Comparison) (i a b : Nat) : Bool :=
  facts.any fun c => c.low.beq a && c.high.beq b && c.agent.beq i

/-- That `a` is below `b` is one of the facts, or follows from monotonicity. -/
def known (facts : List Comparison) (i : Agent) (a b : Nat) : Bool :=
  (a &&& b).beq a || among facts i a b

section
variable {W : World} {L : Layout} {facts : List Comparison}

theorem mem_goods {s g} : W.goods L s g ↔
    ∃ x ∈ L.pieces, s.testBit x.2 ∧ W.P x.1.group x.1.cutter x.1.part g := by
  simp only [World.goods, Layout.held, List.any_eq_true, List.mem_filter, and_assoc]

theorem group_of {k c p g} (h : W.P k c p g) : W.group g = k :=
  eq_of_beq ((W.split k c).inside p g h)

theorem goods_single {s x} (h : L.held s = [x]) : W.goods L s = W.P x.1.group x.1.cutter x.1.part := by
  funext g; simp [World.goods, h]

theorem value_and (i a b) : W.v i (W.goods L (a &&& b)) ≤ W.v i (W.goods L b) :=
  W.mono i _ _ fun g => by simp only [mem_goods, Nat.testBit_and]; grind

theorem value_view (valid : L.valid) (i s) :
    W.v i (W.goods L s) ≤ W.v i (W.goods L (L.own i &&& s)) := by
  rw [W.relevant]
  refine W.mono i _ _ fun g hg => ?_
  obtain ⟨hg, isEnd⟩ := Bool.and_eq_true_iff.1 hg
  obtain ⟨x, hx, bit, h⟩ := mem_goods.1 hg
  simp only [concerns, group_of h, List.contains_iff_mem] at isEnd
  exact mem_goods.2 ⟨x, hx, by simp [bit, valid x hx i isEnd], h⟩

theorem among_sound (hf : ∀ c ∈ facts, W.Meets L c) {i a b} (h : among facts i a b) :
    W.Meets L ⟨i, a, b⟩ := by
  obtain ⟨⟨_, _, _⟩, hc, h⟩ := List.any_eq_true.1 h
  simp only [Bool.and_eq_true, Nat.beq_eq] at h
  obtain ⟨⟨rfl, rfl⟩, rfl⟩ := h
  exact hf _ hc

theorem known_sound (hf : ∀ c ∈ facts, W.Meets L c) {i a b} (h : known facts i a b) :
    W.Below L i a b := by
  rcases Bool.or_eq_true_iff.1 h with h | h
  · have value := @value_and W L i a b
    have mask : a &&& b ≤ b := Nat.and_le_right
    rw [Nat.eq_of_beq_eq_true h] at value mask
    grind [World.Below]
  · simpa [World.Meets] using among_sound hf h

/-! ### The rules against strong envy -/

/-- The facts show that `i`, with the share `mine`, does not strongly envy the share `theirs`. -/
def content (L : Layout) (facts : List Comparison) (i : Agent) (mine theirs : Nat) : Bool :=
  let atMost (s : Nat) := known facts i (L.own i &&& s) (L.own i &&& mine)
  -- Rule 1: there is no envy at all.
  atMost theirs ||
  -- Rule 2: theirs is one part of i's own cut, and mine is worth at least the other part.
  (L.pieces.any fun x => theirs.beq (2 ^ x.2) && L.held theirs == [x] && x.1.cutter == i &&
    singles graph[x.1.group] == none && L.pieces.any fun y =>
      y.1 == { x.1 with part := 1 - x.1.part } && x.1.part ≤ 1 && atMost (2 ^ y.2)) ||
  -- Single goods: the definition itself.
  (L.held theirs).all fun x => (singles graph[x.1.group]).isSome && atMost (theirs ^^^ 2 ^ x.2) &&
    (L.held (2 ^ x.2) == [x])

theorem content_sound (valid : L.valid) (hf : ∀ c ∈ facts, W.Meets L c) {i mine theirs g}
    (h : content L facts i mine theirs) (hg : W.goods L theirs g) :
    W.v i (remove (W.goods L theirs) g) ≤ W.v i (W.goods L mine) := by
  have atMost {s} (h : known facts i (L.own i &&& s) (L.own i &&& mine)) :
      W.v i (W.goods L s) ≤ W.v i (W.goods L mine) := by
    have := known_sound hf h
    have := @value_view W L valid i s
    have := @value_and W L i (L.own i) mine
    grind [World.Below]
  simp only [content, Bool.or_eq_true, Bool.and_eq_true, List.any_eq_true, List.all_eq_true,
    beq_iff_eq, decide_eq_true_eq] at h
  rcases h with (h | ⟨x, -, ⟨⟨⟨-, only⟩, rfl⟩, size⟩, y, hy, ⟨other, part⟩, h⟩) | h
  · exact Rat.le_trans (W.mono i _ _ (by grind [remove])) (atMost h)
  · rw [goods_single only] at hg ⊢
    refine Rat.le_trans ((W.split _ _).cut size _ (1 - x.1.part) g (by omega) hg) ?_
    exact Rat.le_trans (W.mono _ _ _ fun g h => mem_goods.2 ⟨y, hy, by simp, other ▸ h⟩) (atMost h)
  · obtain ⟨x, hx, inx⟩ := List.any_eq_true.1 hg
    obtain ⟨⟨size, h⟩, only⟩ := h x hx
    refine Rat.le_trans (W.mono i _ _ fun e he => ?_) (atMost h)
    simp only [remove, Bool.and_eq_true, bne_iff_ne] at he
    obtain ⟨y, hy, bit, iny⟩ := mem_goods.1 he.1
    have : x.2 ≠ y.2 := fun same => by
      have : W.goods L (2 ^ x.2) e := mem_goods.2 ⟨y, hy, by simp [same], iny⟩
      exact he.2 ((W.split _ _).single size _ _ _ (goods_single only ▸ this) inx)
    exact mem_goods.2 ⟨y, hy, by simp [bit, this], iny⟩

/-! ### Deals -/

/-- Of each group, the shares `X` give each part of one split to one agent, and nobody else has
any of that part. An agent that holds the whole group may have the parts of other splits too. -/
def isDeal (L : Layout) (oriented : Bool) (X : Agent → Nat) : Bool :=
  let held := (List.finRange _).flatMap fun j => (L.held (X j)).map fun x => (j, x.1)
  (List.finRange graph.length).all fun k =>
    let here := held.filter (·.2.group == k)
    graph[k].ends.any fun c => (List.range (parts graph[k])).all fun p =>
      here.any fun (j, x) => x.cutter == c && x.part == p && (!oriented || graph[k].ends.contains j) &&
        here.all fun (j', y) => j' == j || y.cutter == c && y.part != p

def World.Solved (W : World) (oriented : Bool) : Prop :=
  ∃ X : Allocation W.m, (oriented → ∀ g, X g ∈ graph[W.group g].ends) ∧ EFX W.v (bundles X)

theorem deal_sound (valid : L.valid) (hf : ∀ c ∈ facts, W.Meets L c) {oriented X}
    (deal : isDeal L oriented X) (fair : ∀ i j, content L facts i (X i) (X j)) :
    W.Solved oriented := by
  have holder (g) : ∃ j, (oriented → j ∈ graph[W.group g].ends) ∧ ∀ j', W.goods L (X j') g ↔ j = j' := by
    simp only [isDeal, List.all_eq_true, List.any_eq_true, List.mem_filter, List.mem_flatMap,
      List.mem_map, List.mem_finRange, List.mem_range, true_and, Bool.and_eq_true, beq_iff_eq] at deal
    obtain ⟨c, -, deal⟩ := deal (W.group g) trivial
    obtain ⟨p, hp, inp⟩ := (W.split (W.group g) c).cover g (by simp)
    obtain ⟨_, ⟨⟨j, x, hx, rfl⟩, hk⟩, ⟨⟨hc, hp⟩, isEnd⟩, alone⟩ := deal p hp
    refine ⟨j, fun h => by simpa [h] using isEnd, fun j' => ⟨fun h => ?_, ?_⟩⟩
    · obtain ⟨y, hy, iny⟩ := List.any_eq_true.1 h
      have := alone _ ⟨⟨j', y, hy, rfl⟩, (group_of iny).symm⟩
      have := (W.split (W.group g) c).disjoint p y.1.part g inp
      have := group_of iny
      grind
    · rintro rfl
      exact List.any_eq_true.2 ⟨x, hx, by grind⟩
  obtain ⟨Y, hY⟩ := Classical.axiomOfChoice holder
  have same (j) : bundles Y j = W.goods L (X j) := by
    funext g; have := (hY g).2 j; grind [bundles]
  refine ⟨Y, fun h g => (hY g).1 h, fun i j _ g hg => ?_⟩
  simp only [same] at hg ⊢
  exact content_sound valid hf (fair i j) hg

/-! ### Why some comparisons cannot all hold in an instance without an EFX allocation -/

inductive Reason where
  /-- This deal would be EFX. It lists the agents' shares. -/
  | deal (shares : List Nat)
  /-- An agent's ranking would have a cycle. It lists the agent, and then the shares. -/
  | cycle (numbers : List Nat)
  /-- Of these two parts, the chooser would rank the later one higher. -/
  | naming (parts : List Nat)
  /-- These earlier lines of the case analysis would be contradicted. -/
  | cite (lines : List Nat)

def ascends (facts : List Comparison) (i : Agent) (top : Nat) : Nat → List Nat → Bool
  | a, [] => known facts i a top
  | a, b :: rest => known facts i a b && ascends facts i top b rest

def Reason.excludes (L : Layout) (oriented : Bool) (facts : List Comparison) : Reason → Bool
  | .deal shares =>
    let X (i : Agent) := shares.getD i 0
    isDeal L oriented X &&
      (List.finRange _).all fun i => (List.finRange _).all fun j => content L facts i (X i) (X j)
  | .cycle (i :: a :: b :: rest) =>
    a != b && known facts (.ofNat _ i) a b && ascends facts (.ofNat _ i) a b rest
  | .naming [a, b] => match L.held a, L.held b with
    | [x], [y] => b < a && y.1 == { x.1 with part := x.1.part + 1 } &&
        known facts (chooser graph[x.1.group] x.1.cutter) a b
    | _, _ => false
  | _ => false

theorem ascends_sound (hf : ∀ c ∈ facts, W.Meets L c) {i top a rest}
    (h : ascends facts i top a rest) : W.Below L i a top := by
  induction rest generalizing a with
  | nil => exact known_sound hf h
  | cons b rest ih =>
    have h := Bool.and_eq_true_iff.1 h
    have := known_sound hf h.1
    have := ih h.2
    grind [World.Below]

theorem excludes_sound (valid : L.valid) {oriented} (unsolved : ¬ W.Solved oriented) {r : Reason}
    (h : r.excludes L oriented facts) : ¬ ∀ c ∈ facts, W.Meets L c := by
  intro hf
  unfold Reason.excludes at h
  split at h
  · simp only [Bool.and_eq_true, List.all_eq_true, List.mem_finRange, true_imp_iff] at h
    exact unsolved (deal_sound valid hf h.1 h.2)
  · simp only [Bool.and_eq_true, bne_iff_ne] at h
    have := known_sound hf h.1.2
    have := ascends_sound hf h.2
    have := h.1.1
    clear h; grind [World.Below]
  · split at h
    next x y hx hy =>
      simp only [Bool.and_eq_true, beq_iff_eq, decide_eq_true_eq] at h
      have below := known_sound hf h.2
      simp only [World.Below, goods_single hx, goods_single hy, h.1.2] at below
      have := (W.split x.1.group x.1.cutter).sorted x.1.part
      have := h.1.1
      clear h; grind
    next => contradiction
  · contradiction
end

/-- It is enough to consider instances whose groups have been split. -/
theorem by_cuts {oriented} (solved : ∀ W : World, W.Solved oriented) {m}
    {group : Fin m → Fin graph.length} {v : Profile m} (admissible : Admissible (concerns group) v)
    (size : ∀ k s, graph[k].size = some s → (List.finRange m).countP (group · == k) = s) :
    ∃ X : Allocation m, (oriented → ∀ g, X g ∈ graph[group g].ends) ∧ EFX v (bundles X) :=
  have split (k : Fin graph.length) := exists_split admissible.monotone graph[k] _ (size k)
  solved ⟨m, v, group, fun k c => (split k c).choose, admissible.monotone, admissible.relevant,
    fun k c => (split k c).choose_spec⟩

/-! ### The case analysis -/

/-- A line claims that its comparisons cannot all hold. -/
structure Line where
  facts : List Comparison
  reason : Reason

/-- Unit propagation: if all comparisons of a cited line but one hold, then that one is reversed. -/
def propagates (line : Nat → Line) (n : Nat) : List Nat → List Comparison → Bool
  | [], _ => false
  | k :: rest, facts => k.blt n &&
    match (line k).facts.filter fun c => !among facts c.agent c.low c.high with
    | [] => true
    | [c] => propagates line n rest (⟨c.agent, c.high, c.low⟩ :: facts)
    | _ => false

theorem propagates_sound {W : World} {L line n cited facts}
    (earlier : ∀ k < n, ¬ ∀ c ∈ (line k).facts, W.Meets L c) (h : propagates line n cited facts) :
    ¬ ∀ c ∈ facts, W.Meets L c := by
  induction cited generalizing facts with
  | nil => contradiction
  | cons k rest ih =>
    intro hf
    obtain ⟨hk, h⟩ := Bool.and_eq_true_iff.1 h
    obtain ⟨c, hc, fails⟩ : ∃ c ∈ (line k).facts, ¬ W.Meets L c := by
      simpa using earlier k (by simpa using hk)
    have mem : c ∈ (line k).facts.filter fun c => !among facts c.agent c.low c.high :=
      List.mem_filter.2 ⟨hc, by simpa using mt (among_sound hf) fails⟩
    split at h
    next e => simp [e] at mem
    next d e =>
      obtain rfl : c = d := by simpa [e] using mem
      refine ih h (List.forall_mem_cons.2 ⟨?_, hf⟩)
      simp only [World.Meets, World.Below] at fails ⊢
      clear ih earlier h hf mem e; grind
    next => contradiction

/-- The lines up to `last` are all justified, and that one supposes nothing. -/
def refutes (L : Layout) (oriented : Bool) (line : Nat → Line) (last : Nat) : Bool :=
  (line last).facts.isEmpty && (List.range (last + 1)).all fun n =>
    match line n with
    | ⟨facts, .cite cited⟩ => propagates line n cited facts
    | ⟨facts, reason⟩ => reason.excludes L oriented facts

theorem refutes_sound {L : Layout} {oriented line last} (valid : L.valid)
    (h : refutes L oriented line last) (W : World) : W.Solved oriented := by
  refine Classical.byContradiction fun unsolved => ?_
  simp only [refutes, Bool.and_eq_true, List.all_eq_true, List.mem_range, List.isEmpty_iff] at h
  have all (n) : n ≤ last → ¬ ∀ c ∈ (line n).facts, W.Meets L c := by
    induction n using Nat.strongRecOn with | _ n ih
    intro hn
    have ok := h.2 n (by omega)
    split at ok
    next e => exact e ▸ propagates_sound (fun k hk => ih k hk (by omega)) ok
    next e => exact e ▸ excludes_sound valid unsolved ok
  exact all last (Nat.le_refl _) (by simp [h.1])

/-! ### This graph -/

set_option maxRecDepth 100000

def layout : Layout where
  pieces := [(⟨⟨2, by decide⟩, 2, 1⟩, 0), (⟨⟨2, by decide⟩, 2, 0⟩, 1), (⟨⟨2, by decide⟩, 0, 1⟩, 2),
    (⟨⟨2, by decide⟩, 0, 0⟩, 3), (⟨⟨1, by decide⟩, 2, 1⟩, 4), (⟨⟨1, by decide⟩, 2, 0⟩, 5), (⟨⟨1, by
    decide⟩, 1, 1⟩, 6), (⟨⟨1, by decide⟩, 1, 0⟩, 7), (⟨⟨0, by decide⟩, 1, 1⟩, 8), (⟨⟨0, by decide⟩,
    1, 0⟩, 9), (⟨⟨0, by decide⟩, 0, 1⟩, 10), (⟨⟨0, by decide⟩, 0, 0⟩, 11)]
  own i := [3855, 4080, 255].getD i 0

noncomputable def pages : List (List Line) := [
  [⟨[⟨0, 2, 1⟩], .naming [2, 1]⟩,
   ⟨[⟨2, 8, 4⟩], .naming [8, 4]⟩,
   ⟨[⟨1, 32, 16⟩], .naming [32, 16]⟩,
   ⟨[⟨2, 128, 64⟩], .naming [128, 64]⟩,
   ⟨[⟨0, 512, 256⟩], .naming [512, 256]⟩,
   ⟨[⟨1, 2048, 1024⟩], .naming [2048, 1024]⟩,
   ⟨[⟨0, 8, 2052⟩, ⟨0, 1024, 2052⟩, ⟨1, 16, 1056⟩, ⟨1, 2048, 1056⟩, ⟨2, 4, 24⟩, ⟨2, 32, 24⟩], .deal [2052, 1056, 24]⟩,
   ⟨[⟨0, 8, 516⟩, ⟨0, 256, 516⟩, ⟨1, 16, 288⟩, ⟨1, 512, 288⟩, ⟨2, 4, 24⟩, ⟨2, 32, 24⟩], .deal [516, 288, 24]⟩,
   ⟨[⟨0, 8, 516⟩, ⟨0, 256, 516⟩, ⟨1, 64, 384⟩, ⟨1, 512, 384⟩, ⟨2, 4, 72⟩, ⟨2, 128, 72⟩], .deal [516, 384, 72]⟩,
   ⟨[⟨0, 1, 1026⟩, ⟨0, 2048, 1026⟩, ⟨1, 64, 2176⟩, ⟨1, 1024, 2176⟩, ⟨2, 2, 65⟩, ⟨2, 128, 65⟩], .deal [1026, 2176, 65]⟩,
   ⟨[⟨0, 1, 2050⟩, ⟨0, 1024, 2050⟩, ⟨1, 64, 1152⟩, ⟨1, 2048, 1152⟩, ⟨2, 2, 65⟩, ⟨2, 128, 65⟩], .deal [2050, 1152, 65]⟩,
   ⟨[⟨0, 8, 260⟩, ⟨0, 512, 260⟩, ⟨1, 16, 544⟩, ⟨1, 256, 544⟩, ⟨2, 4, 24⟩, ⟨2, 32, 24⟩], .deal [260, 544, 24]⟩,
   ⟨[⟨0, 1, 1026⟩, ⟨0, 2048, 1026⟩, ⟨1, 32, 2064⟩, ⟨1, 1024, 2064⟩, ⟨2, 2, 33⟩, ⟨2, 16, 33⟩], .deal [1026, 2064, 33]⟩,
   ⟨[⟨0, 4, 1032⟩, ⟨0, 2048, 1032⟩, ⟨1, 128, 2112⟩, ⟨1, 1024, 2112⟩, ⟨2, 8, 132⟩, ⟨2, 64, 132⟩], .deal [1032, 2112, 132]⟩,
   ⟨[⟨0, 1, 1026⟩, ⟨0, 2048, 1026⟩, ⟨1, 128, 2112⟩, ⟨1, 1024, 2112⟩, ⟨2, 2, 129⟩, ⟨2, 64, 129⟩], .deal [1026, 2112, 129]⟩,
   ⟨[⟨0, 2, 2049⟩, ⟨0, 1024, 2049⟩, ⟨1, 128, 1088⟩, ⟨1, 2048, 1088⟩, ⟨2, 1, 130⟩, ⟨2, 64, 130⟩], .deal [2049, 1088, 130]⟩],
  [⟨[⟨0, 2, 1025⟩, ⟨0, 2048, 1025⟩, ⟨1, 128, 2112⟩, ⟨1, 1024, 2112⟩, ⟨2, 1, 130⟩, ⟨2, 64, 130⟩], .deal [1025, 2112, 130]⟩,
   ⟨[⟨0, 1, 2050⟩, ⟨0, 1024, 2050⟩, ⟨1, 128, 1088⟩, ⟨1, 2048, 1088⟩, ⟨2, 2, 129⟩, ⟨2, 64, 129⟩], .deal [2050, 1088, 129]⟩,
   ⟨[⟨0, 1, 1026⟩, ⟨1, 64, 2048⟩, ⟨1, 1152, 2048⟩, ⟨2, 130, 65⟩], .deal [1154, 2048, 65]⟩,
   ⟨[⟨0, 4, 1032⟩, ⟨1, 32, 2048⟩, ⟨1, 1040, 2048⟩, ⟨2, 24, 36⟩], .deal [1048, 2048, 36]⟩,
   ⟨[⟨0, 1, 1026⟩, ⟨1, 32, 2048⟩, ⟨1, 1040, 2048⟩, ⟨2, 18, 33⟩], .deal [1042, 2048, 33]⟩,
   ⟨[⟨0, 8, 2052⟩, ⟨0, 1024, 2052⟩, ⟨1, 32, 1040⟩, ⟨1, 2048, 1040⟩, ⟨2, 4, 40⟩, ⟨2, 16, 40⟩], .deal [2052, 1040, 40]⟩,
   ⟨[⟨0, 1, 2050⟩, ⟨0, 1024, 2050⟩, ⟨1, 32, 1040⟩, ⟨1, 2048, 1040⟩, ⟨2, 2, 33⟩, ⟨2, 16, 33⟩], .deal [2050, 1040, 33]⟩,
   ⟨[⟨0, 257, 2⟩, ⟨0, 512, 2⟩, ⟨1, 384, 576⟩, ⟨2, 64, 129⟩], .deal [2, 576, 385]⟩,
   ⟨[⟨0, 1025, 2⟩, ⟨0, 2048, 2⟩, ⟨1, 1152, 2112⟩, ⟨2, 64, 129⟩], .deal [2, 2112, 1153]⟩,
   ⟨[⟨0, 257, 2⟩, ⟨0, 512, 2⟩, ⟨1, 272, 544⟩, ⟨2, 32, 17⟩], .deal [2, 544, 273]⟩,
   ⟨[⟨0, 257, 2⟩, ⟨0, 512, 2⟩, ⟨1, 288, 528⟩, ⟨2, 16, 33⟩], .deal [2, 528, 289]⟩,
   ⟨[⟨0, 2, 1025⟩, ⟨0, 2048, 1025⟩, ⟨1, 64, 2176⟩, ⟨1, 1024, 2176⟩, ⟨2, 1, 66⟩, ⟨2, 128, 66⟩], .deal [1025, 2176, 66]⟩,
   ⟨[⟨0, 256, 516⟩, ⟨1, 528, 288⟩, ⟨2, 20, 8⟩, ⟨2, 32, 8⟩], .deal [532, 288, 8]⟩,
   ⟨[⟨0, 256, 516⟩, ⟨1, 576, 384⟩, ⟨2, 68, 8⟩, ⟨2, 128, 8⟩], .deal [580, 384, 8]⟩,
   ⟨[⟨0, 2049, 1026⟩, ⟨1, 1024, 2112⟩, ⟨2, 2, 128⟩, ⟨2, 65, 128⟩], .deal [1026, 2113, 128]⟩,
   ⟨[⟨0, 2, 257⟩, ⟨0, 512, 257⟩, ⟨1, 16, 544⟩, ⟨1, 256, 544⟩, ⟨2, 1, 18⟩, ⟨2, 32, 18⟩], .deal [257, 544, 18]⟩],
  [⟨[⟨0, 2, 257⟩, ⟨0, 512, 257⟩, ⟨1, 128, 576⟩, ⟨1, 256, 576⟩, ⟨2, 1, 130⟩, ⟨2, 64, 130⟩], .deal [257, 576, 130]⟩,
   ⟨[⟨0, 8, 512⟩, ⟨0, 260, 512⟩, ⟨1, 16, 288⟩, ⟨2, 36, 24⟩], .deal [512, 292, 24]⟩,
   ⟨[⟨0, 2, 512⟩, ⟨0, 257, 512⟩, ⟨1, 16, 288⟩, ⟨2, 33, 18⟩], .deal [512, 289, 18]⟩,
   ⟨[⟨0, 2, 512⟩, ⟨0, 257, 512⟩, ⟨1, 128, 320⟩, ⟨2, 65, 130⟩], .deal [512, 321, 130]⟩,
   ⟨[⟨0, 2, 512⟩, ⟨0, 257, 512⟩, ⟨1, 64, 384⟩, ⟨2, 129, 66⟩], .deal [512, 385, 66]⟩,
   ⟨[⟨0, 1032, 2052⟩, ⟨1, 1040, 32⟩, ⟨1, 2048, 32⟩, ⟨2, 4, 24⟩], .deal [2052, 32, 1048]⟩,
   ⟨[⟨0, 1025, 2050⟩, ⟨1, 1040, 32⟩, ⟨1, 2048, 32⟩, ⟨2, 2, 17⟩], .deal [2050, 32, 1041]⟩,
   ⟨[⟨0, 1026, 2049⟩, ⟨1, 1040, 32⟩, ⟨1, 2048, 32⟩, ⟨2, 1, 18⟩], .deal [2049, 32, 1042]⟩,
   ⟨[⟨0, 2052, 1032⟩, ⟨1, 1024, 2112⟩, ⟨2, 8, 128⟩, ⟨2, 68, 128⟩], .deal [1032, 2116, 128]⟩,
   ⟨[⟨0, 4, 520⟩, ⟨0, 256, 520⟩, ⟨1, 16, 288⟩, ⟨1, 512, 288⟩, ⟨2, 8, 20⟩, ⟨2, 32, 20⟩], .deal [520, 288, 20]⟩,
   ⟨[⟨0, 4, 520⟩, ⟨0, 256, 520⟩, ⟨1, 32, 272⟩, ⟨1, 512, 272⟩, ⟨2, 8, 36⟩, ⟨2, 16, 36⟩], .deal [520, 272, 36]⟩,
   ⟨[⟨0, 8, 516⟩, ⟨0, 256, 516⟩, ⟨1, 32, 272⟩, ⟨1, 512, 272⟩, ⟨2, 4, 40⟩, ⟨2, 16, 40⟩], .deal [516, 272, 40]⟩,
   ⟨[⟨0, 4, 1032⟩, ⟨0, 2048, 1032⟩, ⟨1, 64, 2176⟩, ⟨1, 1024, 2176⟩, ⟨2, 8, 68⟩, ⟨2, 128, 68⟩], .deal [1032, 2176, 68]⟩,
   ⟨[⟨0, 4, 520⟩, ⟨0, 256, 520⟩, ⟨1, 64, 384⟩, ⟨1, 512, 384⟩, ⟨2, 8, 68⟩, ⟨2, 128, 68⟩], .deal [520, 384, 68]⟩,
   ⟨[⟨0, 516, 264⟩, ⟨1, 256, 576⟩, ⟨2, 8, 128⟩, ⟨2, 68, 128⟩], .deal [264, 580, 128]⟩,
   ⟨[⟨0, 260, 520⟩, ⟨1, 512, 320⟩, ⟨2, 8, 128⟩, ⟨2, 68, 128⟩], .deal [520, 324, 128]⟩],
  [⟨[⟨0, 8, 260⟩, ⟨0, 512, 260⟩, ⟨1, 32, 528⟩, ⟨1, 256, 528⟩, ⟨2, 4, 40⟩, ⟨2, 16, 40⟩], .deal [260, 528, 40]⟩,
   ⟨[⟨0, 8, 1028⟩, ⟨1, 32, 2048⟩, ⟨1, 1040, 2048⟩, ⟨2, 20, 40⟩], .deal [1044, 2048, 40]⟩,
   ⟨[⟨0, 264, 516⟩, ⟨1, 512, 320⟩, ⟨2, 4, 128⟩, ⟨2, 72, 128⟩], .deal [516, 328, 128]⟩,
   ⟨[⟨0, 520, 260⟩, ⟨1, 256, 576⟩, ⟨2, 4, 128⟩, ⟨2, 72, 128⟩], .deal [260, 584, 128]⟩,
   ⟨[⟨0, 4, 264⟩, ⟨0, 512, 264⟩, ⟨1, 16, 544⟩, ⟨1, 256, 544⟩, ⟨2, 8, 20⟩, ⟨2, 32, 20⟩], .deal [264, 544, 20]⟩,
   ⟨[⟨0, 2048, 1028⟩, ⟨1, 1088, 2176⟩, ⟨2, 68, 8⟩, ⟨2, 128, 8⟩], .deal [1092, 2176, 8]⟩,
   ⟨[⟨0, 1024, 2052⟩, ⟨1, 2112, 1152⟩, ⟨2, 68, 8⟩, ⟨2, 128, 8⟩], .deal [2116, 1152, 8]⟩,
   ⟨[⟨0, 1026, 1⟩, ⟨0, 1, 2⟩], .cycle [0, 1026, 1, 2]⟩,
   ⟨[⟨0, 2049, 2⟩, ⟨0, 2, 2048⟩], .cycle [0, 2049, 2, 2048]⟩,
   ⟨[⟨0, 516, 256⟩, ⟨0, 256, 512⟩], .cycle [0, 516, 256, 512]⟩,
   ⟨[⟨0, 264, 512⟩, ⟨0, 512, 8⟩], .cycle [0, 264, 512, 8]⟩,
   ⟨[⟨0, 2050, 1025⟩, ⟨0, 1025, 2⟩], .cycle [0, 2050, 1025, 2]⟩,
   ⟨[⟨0, 1025, 2048⟩, ⟨0, 2050, 1025⟩], .cycle [0, 1025, 2048, 2050, 1025]⟩,
   ⟨[⟨0, 2049, 1024⟩, ⟨0, 1026, 2049⟩], .cycle [0, 2049, 1024, 1026, 2049]⟩,
   ⟨[⟨0, 1026, 2048⟩, ⟨0, 2049, 2⟩], .cycle [0, 1026, 2048, 2049, 2]⟩,
   ⟨[⟨0, 1026, 2049⟩, ⟨0, 2049, 2⟩], .cycle [0, 1026, 2049, 2]⟩],
  [⟨[⟨0, 2050, 1⟩, ⟨0, 1, 2⟩], .cycle [0, 2050, 1, 2]⟩,
   ⟨[⟨0, 2050, 1024⟩, ⟨0, 1025, 2⟩], .cycle [0, 2050, 1024, 1025, 2]⟩,
   ⟨[⟨0, 520, 260⟩, ⟨0, 260, 8⟩], .cycle [0, 520, 260, 8]⟩,
   ⟨[⟨0, 260, 512⟩, ⟨0, 520, 260⟩], .cycle [0, 260, 512, 520, 260]⟩,
   ⟨[⟨0, 264, 516⟩, ⟨0, 516, 8⟩], .cycle [0, 264, 516, 8]⟩,
   ⟨[⟨0, 1032, 4⟩, ⟨0, 2052, 1032⟩], .cycle [0, 1032, 4, 2052, 1032]⟩,
   ⟨[⟨0, 264, 4⟩, ⟨0, 260, 8⟩], .cycle [0, 264, 4, 260, 8]⟩,
   ⟨[⟨0, 520, 4⟩, ⟨0, 260, 8⟩], .cycle [0, 520, 4, 260, 8]⟩,
   ⟨[⟨0, 520, 256⟩, ⟨0, 256, 512⟩], .cycle [0, 520, 256, 512]⟩,
   ⟨[⟨0, 1032, 2048⟩, ⟨0, 2052, 1032⟩], .cycle [0, 1032, 2048, 2052, 1032]⟩,
   ⟨[⟨1, 288, 16⟩, ⟨1, 16, 32⟩], .cycle [1, 288, 16, 32]⟩,
   ⟨[⟨1, 2064, 1024⟩, ⟨1, 1024, 2048⟩], .cycle [1, 2064, 1024, 2048]⟩,
   ⟨[⟨1, 1088, 2048⟩, ⟨1, 2048, 64⟩], .cycle [1, 1088, 2048, 64]⟩,
   ⟨[⟨1, 1056, 2048⟩, ⟨1, 2048, 32⟩], .cycle [1, 1056, 2048, 32]⟩,
   ⟨[⟨1, 544, 272⟩, ⟨1, 272, 32⟩], .cycle [1, 544, 272, 32]⟩,
   ⟨[⟨1, 272, 512⟩, ⟨1, 544, 272⟩], .cycle [1, 272, 512, 544, 272]⟩],
  [⟨[⟨1, 288, 512⟩, ⟨1, 528, 288⟩], .cycle [1, 288, 512, 528, 288]⟩,
   ⟨[⟨1, 544, 16⟩, ⟨1, 16, 32⟩], .cycle [1, 544, 16, 32]⟩,
   ⟨[⟨1, 544, 256⟩, ⟨1, 272, 32⟩], .cycle [1, 544, 256, 272, 32]⟩,
   ⟨[⟨1, 1056, 16⟩, ⟨1, 16, 32⟩], .cycle [1, 1056, 16, 32]⟩,
   ⟨[⟨1, 320, 128⟩, ⟨1, 384, 64⟩], .cycle [1, 320, 128, 384, 64]⟩,
   ⟨[⟨1, 384, 64⟩, ⟨1, 576, 384⟩], .cycle [1, 384, 64, 576, 384]⟩,
   ⟨[⟨1, 576, 128⟩, ⟨1, 384, 64⟩], .cycle [1, 576, 128, 384, 64]⟩,
   ⟨[⟨1, 576, 256⟩, ⟨1, 272, 512⟩], .cycle [1, 576, 256, 272, 512]⟩,
   ⟨[⟨1, 2176, 1088⟩, ⟨1, 1088, 128⟩], .cycle [1, 2176, 1088, 128]⟩,
   ⟨[⟨1, 2112, 128⟩, ⟨1, 384, 64⟩], .cycle [1, 2112, 128, 384, 64]⟩,
   ⟨[⟨1, 2112, 1024⟩, ⟨1, 1024, 2048⟩], .cycle [1, 2112, 1024, 2048]⟩,
   ⟨[⟨1, 1152, 64⟩, ⟨1, 2112, 1152⟩], .cycle [1, 1152, 64, 2112, 1152]⟩,
   ⟨[⟨1, 384, 512⟩, ⟨1, 576, 384⟩], .cycle [1, 384, 512, 576, 384]⟩,
   ⟨[⟨1, 1152, 2048⟩, ⟨1, 2112, 1152⟩], .cycle [1, 1152, 2048, 2112, 1152]⟩,
   ⟨[⟨1, 2176, 1024⟩, ⟨1, 1024, 2048⟩], .cycle [1, 2176, 1024, 2048]⟩,
   ⟨[⟨2, 24, 4⟩, ⟨2, 4, 8⟩], .cycle [2, 24, 4, 8]⟩],
  [⟨[⟨2, 8, 20⟩, ⟨2, 20, 32⟩, ⟨2, 36, 8⟩], .cycle [2, 8, 20, 32, 36, 8]⟩,
   ⟨[⟨2, 36, 8⟩, ⟨2, 8, 32⟩], .cycle [2, 36, 8, 32]⟩,
   ⟨[⟨2, 132, 8⟩, ⟨2, 8, 128⟩], .cycle [2, 132, 8, 128]⟩,
   ⟨[⟨2, 129, 64⟩, ⟨2, 64, 128⟩], .cycle [2, 129, 64, 128]⟩,
   ⟨[⟨2, 66, 128⟩, ⟨2, 128, 2⟩], .cycle [2, 66, 128, 2]⟩,
   ⟨[⟨2, 128, 4⟩, ⟨2, 4, 8⟩, ⟨2, 8, 128⟩], .cycle [2, 128, 4, 8, 128]⟩,
   ⟨[⟨2, 33, 16⟩, ⟨2, 17, 32⟩], .cycle [2, 33, 16, 17, 32]⟩,
   ⟨[⟨2, 17, 2⟩, ⟨2, 18, 1⟩], .cycle [2, 17, 2, 18, 1]⟩,
   ⟨[⟨2, 33, 2⟩, ⟨2, 18, 1⟩], .cycle [2, 33, 2, 18, 1]⟩,
   ⟨[⟨2, 18, 1⟩, ⟨2, 33, 18⟩], .cycle [2, 18, 1, 33, 18]⟩,
   ⟨[⟨2, 130, 1⟩, ⟨2, 65, 130⟩], .cycle [2, 130, 1, 65, 130]⟩,
   ⟨[⟨2, 66, 129⟩, ⟨2, 129, 2⟩], .cycle [2, 66, 129, 2]⟩,
   ⟨[⟨2, 18, 32⟩, ⟨2, 33, 18⟩], .cycle [2, 18, 32, 33, 18]⟩,
   ⟨[⟨2, 130, 64⟩, ⟨2, 64, 128⟩], .cycle [2, 130, 64, 128]⟩,
   ⟨[⟨2, 40, 20⟩, ⟨2, 20, 32⟩], .cycle [2, 40, 20, 32]⟩,
   ⟨[⟨2, 132, 64⟩, ⟨2, 64, 128⟩], .cycle [2, 132, 64, 128]⟩],
  [⟨[⟨2, 24, 32⟩, ⟨2, 36, 24⟩], .cycle [2, 24, 32, 36, 24]⟩,
   ⟨[⟨2, 40, 4⟩, ⟨2, 4, 8⟩], .cycle [2, 40, 4, 8]⟩,
   ⟨[⟨2, 40, 16⟩, ⟨2, 17, 32⟩], .cycle [2, 40, 16, 17, 32]⟩,
   ⟨[⟨2, 72, 4⟩, ⟨2, 4, 8⟩], .cycle [2, 72, 4, 8]⟩,
   ⟨[⟨2, 68, 128⟩, ⟨2, 128, 8⟩, ⟨2, 8, 68⟩], .cycle [2, 68, 128, 8, 68]⟩,
   ⟨[⟨2, 8, 36⟩, ⟨2, 36, 16⟩, ⟨2, 20, 8⟩], .cycle [2, 8, 36, 16, 20, 8]⟩,
   ⟨[⟨2, 72, 128⟩, ⟨2, 128, 8⟩], .cycle [2, 72, 128, 8]⟩,
   ⟨[⟨2, 18, 33⟩, ⟨2, 33, 16⟩], .cycle [2, 18, 33, 16]⟩,
   ⟨[⟨2, 130, 65⟩, ⟨2, 65, 128⟩], .cycle [2, 130, 65, 128]⟩,
   ⟨[⟨2, 130, 1⟩, ⟨2, 129, 2⟩], .cycle [2, 130, 1, 129, 2]⟩,
   ⟨[⟨2, 20, 8⟩, ⟨2, 40, 16⟩], .cycle [2, 20, 8, 40, 16]⟩,
   ⟨[⟨2, 40, 16⟩, ⟨2, 20, 40⟩], .cycle [2, 40, 16, 20, 40]⟩,
   ⟨[⟨2, 24, 36⟩, ⟨2, 36, 16⟩], .cycle [2, 24, 36, 16]⟩,
   ⟨[⟨0, 8, 512⟩, ⟨0, 512, 260⟩, ⟨0, 260, 8⟩], .cycle [0, 8, 512, 260, 8]⟩,
   ⟨[⟨0, 2, 512⟩, ⟨0, 512, 257⟩, ⟨0, 257, 2⟩], .cycle [0, 2, 512, 257, 2]⟩,
   ⟨[⟨0, 2048, 2⟩, ⟨0, 2, 1025⟩, ⟨0, 1025, 2048⟩], .cycle [0, 2048, 2, 1025, 2048]⟩],
  [⟨[⟨0, 1025, 2050⟩, ⟨0, 2050, 1024⟩], .cycle [0, 1025, 2050, 1024]⟩,
   ⟨[⟨0, 2049, 2⟩, ⟨0, 2050, 1024⟩, ⟨0, 1024, 2049⟩], .cycle [0, 2049, 2, 2050, 1024, 2049]⟩,
   ⟨[⟨1, 1152, 2112⟩, ⟨1, 2112, 128⟩], .cycle [1, 1152, 2112, 128]⟩,
   ⟨[⟨1, 2048, 32⟩, ⟨1, 32, 1040⟩, ⟨1, 1040, 2048⟩], .cycle [1, 2048, 32, 1040, 2048]⟩,
   ⟨[⟨1, 2064, 32⟩, ⟨1, 32, 1040⟩, ⟨1, 1040, 2048⟩], .cycle [1, 2064, 32, 1040, 2048]⟩,
   ⟨[⟨2, 2, 128⟩, ⟨2, 128, 65⟩, ⟨2, 65, 2⟩], .cycle [2, 2, 128, 65, 2]⟩,
   ⟨[⟨2, 8, 128⟩, ⟨2, 128, 68⟩, ⟨2, 68, 8⟩], .cycle [2, 8, 128, 68, 8]⟩,
   ⟨[⟨2, 130, 65⟩, ⟨2, 65, 2⟩], .cycle [2, 130, 65, 2]⟩,
   ⟨[⟨0, 260, 520⟩, ⟨0, 520, 4⟩], .cycle [0, 260, 520, 4]⟩,
   ⟨[⟨0, 260, 512⟩, ⟨0, 520, 4⟩], .cycle [0, 260, 512, 520, 4]⟩,
   ⟨[⟨1, 2064, 32⟩, ⟨1, 32, 2048⟩], .cycle [1, 2064, 32, 2048]⟩,
   ⟨[⟨1, 1040, 32⟩, ⟨1, 32, 2048⟩, ⟨1, 2048, 1040⟩], .cycle [1, 1040, 32, 2048, 1040]⟩,
   ⟨[⟨0, 1032, 4⟩, ⟨0, 1028, 8⟩], .cycle [0, 1032, 4, 1028, 8]⟩,
   ⟨[⟨1, 272, 544⟩, ⟨1, 544, 256⟩], .cycle [1, 272, 544, 256]⟩,
   ⟨[⟨2, 40, 16⟩, ⟨2, 24, 32⟩], .cycle [2, 40, 16, 24, 32]⟩,
   ⟨[⟨0, 520, 4⟩, ⟨0, 516, 8⟩], .cycle [0, 520, 4, 516, 8]⟩],
  [⟨[⟨1, 288, 512⟩, ⟨1, 544, 256⟩], .cycle [1, 288, 512, 544, 256]⟩,
   ⟨[⟨1, 384, 576⟩, ⟨1, 576, 128⟩], .cycle [1, 384, 576, 128]⟩,
   ⟨[⟨1, 576, 256⟩, ⟨1, 384, 576⟩], .cycle [1, 576, 256, 384, 576]⟩,
   ⟨[⟨1, 384, 512⟩, ⟨1, 544, 256⟩], .cycle [1, 384, 512, 544, 256]⟩,
   ⟨[⟨0, 2, 257⟩, ⟨0, 257, 512⟩, ⟨0, 512, 2⟩], .cycle [0, 2, 257, 512, 2]⟩,
   ⟨[⟨0, 264, 4⟩, ⟨0, 516, 264⟩], .cycle [0, 264, 4, 516, 264]⟩,
   ⟨[⟨1, 576, 256⟩, ⟨1, 320, 512⟩], .cycle [1, 576, 256, 320, 512]⟩,
   ⟨[⟨0, 264, 512⟩, ⟨0, 516, 264⟩], .cycle [0, 264, 512, 516, 264]⟩,
   ⟨[⟨1, 1088, 128⟩, ⟨1, 384, 64⟩], .cycle [1, 1088, 128, 384, 64]⟩,
   ⟨[⟨1, 64, 2048⟩, ⟨1, 2048, 1152⟩, ⟨1, 1152, 64⟩], .cycle [1, 64, 2048, 1152, 64]⟩,
   ⟨[⟨1, 1152, 64⟩, ⟨1, 1088, 128⟩], .cycle [1, 1152, 64, 1088, 128]⟩,
   ⟨[⟨1, 528, 256⟩, ⟨1, 288, 528⟩], .cycle [1, 528, 256, 288, 528]⟩,
   ⟨[⟨1, 528, 32⟩, ⟨1, 288, 528⟩], .cycle [1, 528, 32, 288, 528]⟩,
   ⟨[⟨2, 40, 20⟩, ⟨2, 20, 8⟩], .cycle [2, 40, 20, 8]⟩,
   ⟨[⟨1, 1088, 128⟩, ⟨1, 1152, 2048⟩, ⟨1, 2048, 1088⟩], .cycle [1, 1088, 128, 1152, 2048, 1088]⟩,
   ⟨[⟨2, 24, 36⟩, ⟨2, 36, 8⟩], .cycle [2, 24, 36, 8]⟩],
  [⟨[⟨0, 260, 512⟩, ⟨0, 512, 8⟩, ⟨0, 8, 260⟩], .cycle [0, 260, 512, 8, 260]⟩,
   ⟨[⟨0, 2050, 1024⟩, ⟨0, 1026, 2048⟩], .cycle [0, 2050, 1024, 1026, 2048]⟩,
   ⟨[⟨2, 20, 32⟩, ⟨2, 33, 16⟩], .cycle [2, 20, 32, 33, 16]⟩,
   ⟨[⟨2, 36, 16⟩, ⟨2, 20, 32⟩], .cycle [2, 36, 16, 20, 32]⟩,
   ⟨[⟨1, 2112, 128⟩, ⟨1, 2176, 64⟩], .cycle [1, 2112, 128, 2176, 64]⟩,
   ⟨[⟨1, 2176, 64⟩, ⟨1, 1088, 2176⟩], .cycle [1, 2176, 64, 1088, 2176]⟩,
   ⟨[⟨0, 2, 2049⟩, ⟨0, 2049, 1024⟩, ⟨0, 1025, 2⟩], .cycle [0, 2, 2049, 1024, 1025, 2]⟩,
   ⟨[⟨0, 1025, 2048⟩, ⟨0, 2049, 1024⟩], .cycle [0, 1025, 2048, 2049, 1024]⟩,
   ⟨[⟨0, 1026, 2048⟩, ⟨0, 2049, 1026⟩], .cycle [0, 1026, 2048, 2049, 1026]⟩,
   ⟨[⟨1, 2176, 1088⟩, ⟨1, 1088, 2048⟩], .cycle [1, 2176, 1088, 2048]⟩,
   ⟨[⟨1, 272, 32⟩, ⟨1, 288, 512⟩, ⟨1, 512, 272⟩], .cycle [1, 272, 32, 288, 512, 272]⟩,
   ⟨[⟨2, 65, 2⟩, ⟨2, 66, 1⟩], .cycle [2, 65, 2, 66, 1]⟩,
   ⟨[⟨2, 18, 33⟩, ⟨2, 33, 2⟩], .cycle [2, 18, 33, 2]⟩,
   ⟨[⟨0, 1032, 2048⟩, ⟨0, 2052, 1024⟩], .cycle [0, 1032, 2048, 2052, 1024]⟩,
   ⟨[⟨0, 2052, 1024⟩, ⟨0, 1032, 2052⟩], .cycle [0, 2052, 1024, 1032, 2052]⟩,
   ⟨[⟨0, 1032, 2052⟩, ⟨0, 2052, 8⟩], .cycle [0, 1032, 2052, 8]⟩],
  [⟨[⟨0, 520, 4⟩, ⟨0, 2052, 8⟩], .cycle [0, 520, 4, 2052, 8]⟩,
   ⟨[⟨0, 2052, 1024⟩, ⟨0, 1028, 2048⟩], .cycle [0, 2052, 1024, 1028, 2048]⟩,
   ⟨[⟨2, 66, 1⟩, ⟨2, 65, 128⟩, ⟨2, 128, 66⟩], .cycle [2, 66, 1, 65, 128, 66]⟩,
   ⟨[⟨0, 2050, 1025⟩, ⟨1, 128, 2112⟩, ⟨2, 1, 130⟩], .cite [3, 5, 59, 60, 109, 90, 16]⟩,
   ⟨[⟨2, 130, 65⟩, ⟨1, 64, 1152⟩, ⟨0, 1024, 2050⟩, ⟨1, 2048, 1152⟩], .cite [0, 120, 135, 64, 10]⟩,
   ⟨[⟨0, 2, 257⟩, ⟨2, 65, 130⟩, ⟨1, 128, 320⟩, ⟨2, 1, 130⟩, ⟨1, 128, 576⟩, ⟨1, 256, 576⟩], .cite [3, 109, 32, 35, 148]⟩,
   ⟨[⟨2, 65, 130⟩, ⟨1, 128, 320⟩, ⟨1, 384, 576⟩, ⟨1, 128, 576⟩], .cite [3, 106, 146, 99, 181, 23, 126, 35]⟩,
   ⟨[⟨0, 2, 1025⟩, ⟨1, 128, 2112⟩, ⟨2, 1, 130⟩, ⟨0, 2048, 2⟩], .cite [3, 5, 127, 109, 90, 16]⟩,
   ⟨[⟨1, 384, 64⟩, ⟨0, 1024, 2050⟩, ⟨0, 2048, 2⟩, ⟨2, 1, 130⟩], .cite [3, 84, 85, 86, 89, 99, 182, 183, 24, 91, 93, 180]⟩,
   ⟨[⟨1, 32, 1040⟩, ⟨1, 2064, 32⟩, ⟨0, 1024, 2052⟩, ⟨0, 8, 2052⟩], .cite [1, 2, 132, 138, 95, 113, 83, 77, 21, 6, 142]⟩,
   ⟨[⟨0, 2052, 1032⟩, ⟨2, 8, 132⟩, ⟨1, 128, 2112⟩], .cite [3, 5, 69, 73, 111, 90, 13]⟩,
   ⟨[⟨2, 40, 16⟩, ⟨0, 8, 2052⟩, ⟨0, 512, 257⟩, ⟨2, 1, 18⟩, ⟨0, 2, 257⟩, ⟨0, 4, 520⟩, ⟨0, 1024, 2052⟩, ⟨0, 2048, 1026⟩], .cite [0, 1, 2, 4, 5, 122, 123, 142, 55, 95, 74, 81, 83, 72, 75, 110, 6, 41, 77, 144, 138, 31, 108, 119, 172, 12]⟩,
   ⟨[⟨1, 2064, 32⟩, ⟨0, 1032, 2052⟩, ⟨0, 1024, 2052⟩], .cite [1, 138, 175, 95, 185, 37]⟩,
   ⟨[⟨1, 2048, 32⟩, ⟨2, 16, 40⟩, ⟨0, 1024, 2052⟩, ⟨0, 1032, 2052⟩], .cite [1, 175, 95, 113, 37, 131, 21]⟩,
   ⟨[⟨2, 8, 36⟩, ⟨2, 20, 8⟩, ⟨1, 512, 272⟩, ⟨0, 4, 520⟩, ⟨1, 32, 272⟩], .cite [4, 117, 42, 72]⟩,
   ⟨[⟨2, 8, 128⟩, ⟨0, 260, 520⟩, ⟨1, 512, 384⟩, ⟨0, 4, 520⟩, ⟨1, 64, 384⟩, ⟨1, 512, 320⟩], .cite [4, 47, 72, 134, 45]⟩],
  [⟨[⟨2, 128, 8⟩, ⟨0, 4, 520⟩, ⟨1, 512, 384⟩, ⟨1, 64, 384⟩, ⟨0, 1024, 2052⟩, ⟨1, 2112, 1152⟩], .cite [4, 54, 72, 116, 45]⟩,
   ⟨[⟨2, 128, 68⟩, ⟨2, 8, 128⟩, ⟨1, 64, 384⟩, ⟨1, 512, 384⟩, ⟨0, 4, 520⟩], .cite [4, 134, 72, 45]⟩,
   ⟨[⟨2, 20, 8⟩, ⟨1, 528, 288⟩, ⟨1, 512, 272⟩, ⟨0, 4, 520⟩, ⟨1, 32, 272⟩], .cite [4, 190, 57, 97, 28]⟩,
   ⟨[⟨1, 1040, 2048⟩, ⟨2, 20, 40⟩, ⟨1, 32, 2048⟩, ⟨2, 24, 36⟩], .cite [49, 19, 140]⟩,
   ⟨[⟨1, 2048, 1040⟩, ⟨2, 16, 40⟩, ⟨0, 8, 2052⟩, ⟨0, 1024, 2052⟩, ⟨1, 32, 2048⟩], .cite [1, 139, 113, 21]⟩,
   ⟨[⟨2, 40, 20⟩, ⟨1, 512, 288⟩, ⟨0, 4, 520⟩], .cite [2, 4, 110, 157, 74, 72, 41]⟩,
   ⟨[⟨0, 516, 264⟩, ⟨2, 32, 20⟩, ⟨1, 256, 544⟩, ⟨2, 8, 20⟩], .cite [2, 149, 151, 81, 52]⟩,
   ⟨[⟨2, 24, 36⟩, ⟨1, 32, 272⟩, ⟨0, 4, 520⟩, ⟨1, 512, 272⟩], .cite [4, 124, 159, 72, 42]⟩,
   ⟨[⟨0, 260, 8⟩, ⟨2, 36, 24⟩, ⟨2, 32, 20⟩, ⟨1, 256, 544⟩, ⟨2, 8, 20⟩], .cite [2, 70, 74, 81, 52, 58, 33, 125]⟩,
   ⟨[⟨2, 32, 24⟩, ⟨0, 8, 516⟩, ⟨0, 8, 260⟩, ⟨0, 512, 260⟩], .cite [1, 2, 4, 95, 74, 81, 57, 11, 7, 144]⟩,
   ⟨[⟨1, 288, 528⟩, ⟨0, 8, 260⟩, ⟨0, 512, 260⟩, ⟨2, 16, 40⟩], .cite [1, 155, 156, 113, 48]⟩,
   ⟨[⟨0, 512, 2⟩, ⟨1, 256, 576⟩, ⟨1, 128, 576⟩, ⟨2, 1, 130⟩, ⟨1, 384, 576⟩], .cite [3, 99, 109, 23, 148, 32]⟩,
   ⟨[⟨2, 24, 32⟩, ⟨1, 512, 272⟩, ⟨0, 4, 520⟩, ⟨0, 1024, 2052⟩, ⟨0, 1032, 2052⟩], .cite [112, 142, 175, 199, 189, 196, 170, 195, 197]⟩,
   ⟨[⟨1, 576, 256⟩, ⟨0, 4, 520⟩, ⟨0, 1024, 2052⟩, ⟨0, 1032, 2052⟩, ⟨1, 64, 384⟩, ⟨2, 8, 128⟩], .cite [1, 2, 4, 87, 146, 150, 95, 74, 81, 72, 204, 92, 191, 66, 67, 11, 82, 144, 197, 123, 202, 194, 41, 96, 163, 42]⟩,
   ⟨[⟨0, 2, 512⟩, ⟨2, 32, 18⟩, ⟨2, 1, 18⟩, ⟨1, 256, 544⟩, ⟨1, 64, 384⟩, ⟨2, 129, 66⟩], .cite [2, 36, 81, 126, 31]⟩,
   ⟨[⟨1, 544, 272⟩, ⟨1, 256, 544⟩, ⟨2, 8, 20⟩, ⟨2, 32, 20⟩, ⟨0, 4, 520⟩, ⟨0, 1024, 2052⟩, ⟨0, 1032, 2052⟩], .cite [2, 78, 79, 198, 74, 204, 199, 68, 200, 201, 33, 160]⟩],
  [⟨[⟨1, 512, 384⟩, ⟨2, 128, 8⟩, ⟨1, 64, 384⟩, ⟨0, 1024, 2052⟩, ⟨1, 2112, 1152⟩], .cite [1, 4, 118, 192, 115, 57, 8, 143]⟩,
   ⟨[⟨0, 520, 4⟩, ⟨1, 256, 576⟩, ⟨1, 512, 384⟩, ⟨2, 4, 128⟩, ⟨1, 64, 384⟩], .cite [1, 4, 136, 143, 115, 57, 51, 8]⟩,
   ⟨[⟨1, 256, 576⟩, ⟨0, 2, 512⟩, ⟨2, 1, 18⟩, ⟨1, 64, 384⟩, ⟨2, 129, 66⟩, ⟨0, 1024, 2052⟩, ⟨0, 1032, 2052⟩, ⟨2, 8, 128⟩, ⟨0, 2048, 1026⟩, ⟨1, 512, 384⟩], .cite [0, 1, 4, 101, 175, 36, 55, 113, 57, 209, 126, 193, 187, 46, 189, 196, 68, 20, 108, 206, 82, 141, 43, 79]⟩,
   ⟨[⟨0, 2, 512⟩, ⟨0, 1032, 2052⟩, ⟨1, 64, 384⟩, ⟨2, 129, 66⟩, ⟨0, 1024, 2052⟩, ⟨2, 1, 18⟩, ⟨2, 8, 128⟩, ⟨0, 2048, 1026⟩, ⟨1, 512, 384⟩], .cite [1, 4, 101, 210, 175, 113, 115, 57, 87, 150, 205, 71, 137, 143, 201, 8, 112, 142, 50, 189, 196, 43, 195, 82, 110, 157, 198]⟩,
   ⟨[⟨0, 520, 4⟩, ⟨0, 1032, 2052⟩, ⟨0, 1024, 2052⟩, ⟨2, 4, 128⟩, ⟨1, 64, 384⟩, ⟨1, 512, 384⟩], .cite [1, 4, 71, 137, 143, 176, 209, 113, 115, 57, 201, 87, 150, 8, 112, 142, 50, 189, 196, 43, 195, 82, 110, 157, 198]⟩,
   ⟨[⟨0, 2, 257⟩, ⟨1, 256, 544⟩, ⟨2, 1, 18⟩, ⟨2, 32, 18⟩, ⟨0, 512, 2⟩], .cite [2, 148, 81, 31]⟩,
   ⟨[⟨2, 24, 32⟩, ⟨1, 32, 2048⟩, ⟨2, 1, 18⟩, ⟨0, 4, 520⟩, ⟨0, 512, 2⟩, ⟨0, 1024, 2052⟩, ⟨0, 1032, 2052⟩], .cite [0, 112, 142, 204, 175, 55, 196, 79, 20, 195, 141, 108, 197, 213, 80, 26, 25, 102]⟩,
   ⟨[⟨0, 257, 2⟩, ⟨1, 256, 544⟩, ⟨0, 8, 516⟩, ⟨0, 4, 520⟩, ⟨0, 1024, 2052⟩, ⟨0, 1032, 2052⟩, ⟨0, 512, 2⟩, ⟨1, 288, 528⟩], .cite [1, 4, 26, 113, 57, 102, 162, 25, 78, 79, 207, 43, 122]⟩,
   ⟨[⟨1, 32, 2048⟩, ⟨0, 4, 520⟩, ⟨2, 1, 18⟩, ⟨0, 1024, 2052⟩, ⟨0, 2048, 1026⟩, ⟨0, 512, 2⟩, ⟨0, 8, 516⟩, ⟨0, 1032, 2052⟩], .cite [0, 1, 2, 4, 214, 175, 55, 95, 74, 57, 7, 80, 144, 215, 148, 213, 187, 108, 196, 20]⟩,
   ⟨[⟨0, 4, 520⟩, ⟨2, 40, 16⟩, ⟨2, 1, 18⟩, ⟨0, 1024, 2052⟩, ⟨0, 2048, 1026⟩, ⟨1, 64, 384⟩, ⟨2, 129, 66⟩, ⟨0, 1032, 2052⟩], .cite [1, 2, 122, 123, 142, 175, 95, 83, 110, 197, 6, 144, 77, 198, 68, 216, 36, 126, 187]⟩,
   ⟨[⟨1, 544, 256⟩, ⟨0, 8, 516⟩, ⟨2, 16, 40⟩], .cite [1, 4, 82, 141, 113, 57, 79, 43]⟩,
   ⟨[⟨1, 384, 576⟩, ⟨2, 1, 130⟩, ⟨1, 64, 384⟩, ⟨2, 129, 66⟩], .cite [3, 145, 146, 203, 109, 36, 126, 32]⟩,
   ⟨[⟨2, 128, 8⟩, ⟨2, 68, 128⟩, ⟨1, 576, 384⟩], .cite [4, 116, 57, 29]⟩,
   ⟨[⟨2, 18, 1⟩, ⟨1, 32, 2064⟩, ⟨0, 2048, 1026⟩], .cite [0, 5, 104, 105, 55, 75, 12, 119]⟩,
   ⟨[⟨2, 68, 128⟩, ⟨0, 1024, 2052⟩, ⟨0, 2048, 1026⟩, ⟨1, 64, 384⟩, ⟨2, 129, 66⟩, ⟨1, 576, 384⟩], .cite [1, 5, 220, 92, 90, 101, 40, 188, 212, 221, 205, 217, 211, 46, 189, 68, 216]⟩,
   ⟨[⟨2, 8, 128⟩, ⟨2, 128, 68⟩, ⟨0, 1024, 2052⟩, ⟨1, 64, 384⟩, ⟨1, 512, 384⟩], .cite [1, 5, 98, 101, 134, 193, 94, 212, 69, 73, 186, 44, 164]⟩],
  [⟨[⟨2, 130, 1⟩, ⟨0, 2048, 1026⟩], .cite [0, 3, 5, 106, 121, 55, 99, 90, 94, 120, 135, 14, 9, 164]⟩,
   ⟨[⟨0, 1026, 2048⟩, ⟨1, 128, 1088⟩, ⟨1, 2048, 1088⟩], .cite [0, 3, 62, 161, 168, 64, 99, 109, 17, 61, 121, 15]⟩,
   ⟨[⟨2, 128, 8⟩, ⟨1, 64, 384⟩, ⟨2, 128, 68⟩, ⟨1, 576, 384⟩], .cite [1, 4, 118, 92, 115, 57, 72, 8, 29, 143, 45]⟩,
   ⟨[⟨1, 64, 384⟩, ⟨2, 128, 68⟩, ⟨2, 1, 130⟩, ⟨2, 129, 66⟩], .cite [5, 219, 94, 92, 226, 98, 223, 134, 173, 174, 69, 186, 44, 164]⟩,
   ⟨[⟨1, 384, 64⟩, ⟨1, 2048, 1088⟩], .cite [3, 5, 89, 152, 225, 109, 90, 224, 179, 128, 184, 56, 15, 167, 166, 16]⟩,
   ⟨[⟨2, 129, 66⟩, ⟨0, 2048, 1026⟩, ⟨1, 64, 384⟩], .cite [5, 224, 90, 219, 227, 220, 222, 40, 174]⟩,
   ⟨[⟨2, 18, 33⟩, ⟨1, 32, 2064⟩, ⟨0, 2048, 1026⟩], .cite [0, 5, 119, 172, 55, 75, 12]⟩,
   ⟨[⟨0, 2, 512⟩, ⟨0, 8, 516⟩, ⟨2, 1, 18⟩, ⟨0, 8, 2052⟩, ⟨0, 4, 520⟩, ⟨0, 1024, 2052⟩, ⟨0, 2048, 1026⟩, ⟨2, 33, 18⟩], .cite [2, 108, 74, 81, 34, 126, 187, 31, 218]⟩,
   ⟨[⟨2, 68, 128⟩, ⟨1, 512, 384⟩, ⟨2, 8, 128⟩, ⟨1, 64, 384⟩, ⟨0, 2048, 1026⟩], .cite [1, 2, 5, 101, 95, 83, 90, 40, 174, 175, 188, 212, 221, 230, 205, 46, 68, 231, 216, 77, 189, 6, 142]⟩,
   ⟨[⟨1, 512, 384⟩, ⟨2, 8, 128⟩, ⟨1, 64, 384⟩, ⟨0, 2048, 1032⟩, ⟨0, 2048, 1026⟩], .cite [0, 3, 5, 232, 229, 55, 99, 90, 94, 134, 223, 107, 174, 14, 69, 164, 44]⟩,
   ⟨[⟨0, 2052, 1032⟩, ⟨2, 8, 128⟩, ⟨1, 64, 2176⟩], .cite [5, 69, 73, 90, 94, 40, 134, 44]⟩,
   ⟨[⟨2, 8, 128⟩, ⟨0, 2048, 1026⟩, ⟨1, 64, 384⟩, ⟨0, 2048, 1032⟩], .cite [0, 2, 3, 5, 233, 224, 229, 55, 74, 81, 99, 90, 92, 147, 107, 145, 146, 14, 203, 164, 234, 174, 188, 221, 230, 108, 34, 31, 126]⟩,
   ⟨[⟨0, 1024, 2052⟩, ⟨0, 2048, 1026⟩, ⟨0, 2048, 1032⟩, ⟨1, 64, 384⟩], .cite [0, 2, 3, 5, 235, 229, 224, 55, 74, 81, 99, 90, 94, 107, 14, 130, 164, 54, 208, 116, 92, 147, 44, 145, 146, 69, 203, 188, 221, 230, 108, 34, 31, 126]⟩,
   ⟨[⟨1, 384, 576⟩, ⟨0, 512, 257⟩, ⟨2, 1, 130⟩, ⟨0, 2, 257⟩], .cite [3, 145, 146, 109, 32]⟩,
   ⟨[⟨1, 576, 384⟩, ⟨2, 128, 8⟩], .cite [85, 220, 226]⟩,
   ⟨[⟨0, 512, 257⟩, ⟨2, 1, 130⟩, ⟨1, 384, 576⟩], .cite [3, 237, 99, 23, 126]⟩],
  [⟨[⟨2, 130, 65⟩, ⟨0, 2048, 1026⟩, ⟨1, 64, 2176⟩], .cite [0, 5, 120, 135, 55, 94, 9]⟩,
   ⟨[⟨0, 1026, 2049⟩, ⟨1, 128, 1088⟩, ⟨1, 2048, 1088⟩], .cite [3, 61, 63, 225, 109, 15, 224]⟩,
   ⟨[⟨0, 1024, 2049⟩, ⟨1, 128, 1088⟩, ⟨1, 2048, 1088⟩], .cite [0, 3, 228, 225, 64, 99, 109, 229, 224, 107, 15, 17, 129]⟩,
   ⟨[⟨2, 65, 128⟩, ⟨0, 2, 1025⟩, ⟨1, 64, 2176⟩, ⟨0, 2048, 1025⟩, ⟨0, 2049, 1026⟩], .cite [5, 90, 94, 30, 100, 27, 178]⟩,
   ⟨[⟨1, 2176, 1088⟩], .cite [0, 3, 5, 88, 169, 55, 64, 99, 90, 94, 228, 225, 241, 242, 229, 167, 107, 14, 17, 164, 65, 243, 9, 171, 133, 27, 100]⟩,
   ⟨[⟨1, 384, 64⟩, ⟨2, 65, 130⟩], .cite [84, 85, 86, 182]⟩,
   ⟨[⟨0, 2052, 1024⟩, ⟨2, 8, 68⟩, ⟨2, 128, 68⟩], .cite [5, 244, 173, 174, 94, 165, 69, 44]⟩,
   ⟨[⟨0, 1024, 2052⟩, ⟨1, 2064, 32⟩, ⟨0, 2048, 1026⟩], .cite [244, 188, 165, 73, 240, 236, 245]⟩,
   ⟨[⟨0, 2052, 1024⟩, ⟨0, 2048, 1026⟩], .cite [5, 244, 173, 174, 177, 94, 165, 69, 234, 53, 44, 116]⟩,
   ⟨[⟨1, 384, 576⟩, ⟨2, 33, 18⟩, ⟨2, 1, 130⟩], .cite [2, 145, 146, 239, 74, 203, 34]⟩,
   ⟨[⟨0, 2048, 1026⟩], .cite [244, 224, 248, 247, 165, 230, 240, 249, 245, 92, 238, 223, 232]⟩,
   ⟨[⟨2, 16, 40⟩, ⟨0, 512, 2⟩, ⟨2, 1, 18⟩, ⟨0, 8, 516⟩, ⟨0, 4, 520⟩, ⟨0, 1024, 2052⟩, ⟨0, 1032, 2052⟩, ⟨0, 257, 2⟩], .cite [1, 2, 4, 189, 218, 214, 215, 95, 74, 57, 7, 80]⟩,
   ⟨[⟨1, 544, 256⟩, ⟨0, 4, 520⟩, ⟨0, 8, 516⟩], .cite [144, 218, 197, 123]⟩,
   ⟨[⟨2, 33, 18⟩, ⟨0, 2, 512⟩, ⟨0, 2, 257⟩, ⟨1, 256, 544⟩], .cite [2, 105, 108, 74, 81, 34, 31]⟩,
   ⟨[⟨2, 18, 33⟩, ⟨1, 32, 2048⟩], .cite [0, 250, 119, 172, 55, 64, 161, 20, 22, 139]⟩,
   ⟨[⟨0, 2, 257⟩, ⟨2, 33, 18⟩, ⟨1, 256, 544⟩], .cite [253, 105, 108, 213]⟩],
  [⟨[⟨2, 40, 16⟩, ⟨1, 256, 544⟩, ⟨0, 4, 520⟩, ⟨0, 1024, 2052⟩, ⟨0, 1032, 2052⟩], .cite [1, 2, 114, 122, 123, 142, 175, 95, 74, 83, 110, 6, 207, 77, 254, 255, 25, 34, 126]⟩,
   ⟨[⟨1, 576, 384⟩, ⟨0, 1024, 2052⟩], .cite [1, 2, 244, 85, 92, 238, 74, 165, 223, 234, 101, 212, 205, 46, 68, 252, 256, 189, 254, 105, 255, 251, 34, 126]⟩,
   ⟨[⟨1, 32, 1040⟩, ⟨2, 16, 33⟩, ⟨2, 2, 33⟩, ⟨1, 2048, 32⟩], .cite [0, 250, 131, 64, 161, 22]⟩,
   ⟨[⟨1, 64, 2048⟩, ⟨2, 130, 65⟩], .cite [0, 250, 120, 135, 55, 64, 161, 18, 153, 10]⟩,
   ⟨[⟨2, 68, 8⟩, ⟨0, 2050, 1025⟩, ⟨2, 128, 8⟩, ⟨0, 1024, 2052⟩], .cite [250, 54, 161, 130, 179, 106, 259, 76, 225, 154, 158, 180]⟩,
   ⟨[⟨2, 18, 33⟩, ⟨0, 1024, 2052⟩], .cite [1, 5, 244, 250, 119, 172, 254, 95, 94, 165, 168, 258, 37, 39, 69, 73, 234, 103, 38, 260, 44, 116]⟩,
   ⟨[⟨2, 130, 65⟩], .cite [250, 259, 161, 76, 225, 154, 158, 180]⟩,
   ⟨[⟨0, 1024, 2052⟩], .cite [262, 257, 261, 106, 249]⟩,
   ⟨[], .cite [244, 263, 165, 174, 177, 234, 53, 116, 246]⟩]]

noncomputable def line (n : Nat) : Line :=
  (pages.getD (n / 16) []).getD (n % 16) ⟨[], .cite []⟩

theorem solved : ∀ W : World, W.Solved false :=
  refutes_sound (L := layout) (line := line) (last := 264)
    (by decide +kernel) (by decide +kernel)

end Cuts

open Cuts (graph) in
/-- A good joins the group of the other two agents than one whom it does not concern. -/
theorem main : Statement := by
  intro m matters stranger v admissible
  have pair : ∀ i : Agent, ∃ k : Fin graph.length, ∀ j, j ≠ i → graph[k].ends.contains j := by
    decide
  have some_group (g) : ∃ k : Fin graph.length, ∀ j, matters j g → graph[k].ends.contains j := by
    obtain ⟨i, hi⟩ := stranger g
    obtain ⟨k, hk⟩ := pair i
    exact ⟨k, fun j hj => hk j fun same => hi (same ▸ hj)⟩
  obtain ⟨group, covers⟩ := Classical.axiomOfChoice some_group
  have relevant (i S) : v i S = v i (inter S (Cuts.concerns group i)) := by
    rw [admissible.relevant i S, admissible.relevant i (inter S (Cuts.concerns group i))]
    congr 1
    funext g
    cases h : matters i g
    · simp only [inter, h, Bool.and_false]
    · simp only [inter, Cuts.concerns, h, covers g i h, Bool.and_true]
  have unbounded : ∀ k : Fin graph.length, graph[k].size = none := by decide
  obtain ⟨A, -, fair⟩ := Cuts.by_cuts Cuts.solved ⟨relevant, admissible.monotone⟩
    fun k s h => nomatch (unbounded k).symm.trans h
  exact ⟨A, fair⟩

#print axioms main
