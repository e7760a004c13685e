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
