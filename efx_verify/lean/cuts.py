"""The Lean file for a certificate by cuts: a statement about any number of goods, and its proof.

The reduction in cut_reduction.lean is the same for every graph, and cut_cases.py finds the finite
part. The definitions are those of statements.py, with the number of goods as a parameter.
"""

from collections.abc import Sequence
from itertools import chain, combinations

from efx_verify.lean.cut_cases import Layout, Line, case_analysis
from efx_verify.lean.statements import COMPILED, KERNEL_ONLY, Statement, lean_file
from efx_verify.lean.text import fixed_text, listed, quoted, wrapped
from efx_verify.recheck.groups import CutCertificate
from efx_verify.runtime.deadline import Deadline

#: Lean's kernel checks a case analysis of up to so many lines. Compiled code checks a longer one.
MOST_KERNEL_LINES = 400
#: The kernel walks along a list to find a line, so the lines are in pages of this length.
_PAGE = 16

_GRAPH = """\
/-- A group of parallel goods: the agents whom they concern, and how many goods there are. -/
structure Group where
  ends : List Agent
  size : Option Nat  -- `some s` is exactly s goods, and `none` is any number, even 0

def graph : List Group := [
{groups}]

/-- The goods that concern the agent i, if each good g belongs to the group numbered `group g`. -/
def concerns {{m}} (group : Fin m → Fin graph.length) (i : Agent) : Bundle m :=
  fun g => graph[group g].ends.contains i"""

_ON_A_GRAPH = """\
def Statement : Prop :=
  ∀ (m : Nat) (group : Fin m → Fin graph.length),
    -- If each group of a fixed size has that many goods,
    (∀ k s, graph[k].size = some s → (List.finRange m).countP (fun g => group g == k) = s) →
    -- then every profile has {wanted}.
    ∀ v : Profile m, Admissible (concerns group) v →
      ∃ A : Allocation m, {oriented}EFX v (bundles A)"""

_ON_A_GRAPH_PROOF = """\
theorem main : Statement := by
  intro m group size v admissible
  obtain ⟨A, {ends}, fair⟩ := by_cuts solved admissible size
  exact ⟨A, {oriented}fair⟩"""

_THREE_AGENTS = """\
def Statement : Prop :=
  ∀ (m : Nat) (concerns : Agent → Bundle m),
    -- If no good concerns all three agents,
    (∀ g, ∃ i, ¬ concerns i g) →
    -- then every profile has a complete EFX allocation.
    ∀ v : Profile m, Admissible concerns v →
      ∃ A : Allocation m, EFX v (bundles A)"""

_THREE_AGENTS_PROOF = """\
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
  have relevant (i S) : v i S = v i (inter S (concerns group i)) := by
    rw [admissible.relevant i S, admissible.relevant i (inter S (concerns group i))]
    congr 1
    funext g
    cases h : matters i g
    · simp only [inter, h, Bool.and_false]
    · simp only [inter, concerns, h, covers g i h, Bool.and_true]
  have unbounded : ∀ k : Fin graph.length, graph[k].size = none := by decide
  obtain ⟨A, -, fair⟩ := by_cuts solved ⟨relevant, admissible.monotone⟩
    fun k s h => nomatch (unbounded k).symm.trans h
  exact ⟨A, fair⟩"""

#: Lean would take minutes to read a long analysis as a term, so it reads it from a string.
_READER = """\
def numbers (text : String) : List Nat := (text.splitOn " ").filterMap String.toNat?

def comparisons : List Nat → List Comparison
  | i :: low :: high :: rest => ⟨i, low, high⟩ :: comparisons rest
  | _ => []

def readLine (text : String) : Line := match text.splitOn ":" with
  | [facts, "deal", rest] => ⟨comparisons (numbers facts), .deal (numbers rest)⟩
  | [facts, "cycle", rest] => ⟨comparisons (numbers facts), .cycle (numbers rest)⟩
  | [facts, "naming", rest] => ⟨comparisons (numbers facts), .naming (numbers rest)⟩
  | [facts, "cite", rest] => ⟨comparisons (numbers facts), .cite (numbers rest)⟩
  | _ => ⟨[], .cite []⟩"""


def text_by_cuts(certificate: CutCertificate, deadline: Deadline) -> str:
    """Return the file that proves a certificate's claim. Raises NoLeanFileError or TimeoutError."""
    layout = Layout(certificate)
    lines = case_analysis(certificate, layout, deadline)
    oriented = certificate.claim == "orientation"
    definitions = [_agents(certificate.agents), fixed_text("cut_definitions.lean").strip()]
    graph = _graph(certificate)
    if _is_triangle(certificate) and not oriented:
        words = (
            "Three agents with monotone valuations have a complete EFX allocation of any number "
            "of goods, if no good concerns all three of them."
        )
        statement = Statement(words, "\n\n".join([*definitions, _THREE_AGENTS]), unused=graph)
        main = _THREE_AGENTS_PROOF
    else:
        wanted = "an EFX orientation" if oriented else "a complete EFX allocation"
        words = (
            f"On the graph below, with {len(certificate.agents)} agents, every monotone profile "
            f"has {wanted}, however many goods there are in each group that has no fixed size."
        )
        to_ends = "(∀ g, concerns group (A g) g) ∧ " * oriented
        conclusion = _ON_A_GRAPH.format(wanted=wanted, oriented=to_ends)
        statement = Statement(words, "\n\n".join([*definitions, graph, conclusion]))
        main = _ON_A_GRAPH_PROOF.format(
            ends="ends" if oriented else "-",
            oriented="fun g => List.contains_iff_mem.2 (ends rfl g), " * oriented,
        )
    by_kernel = len(lines) <= MOST_KERNEL_LINES
    finite_part = _finite_part(layout, lines, oriented, by_kernel)
    proof = "\n\n".join([fixed_text("cut_reduction.lean").strip(), finite_part, main])
    return lean_file(statement, proof, KERNEL_ONLY if by_kernel else COMPILED)


def _is_triangle(certificate: CutCertificate) -> bool:
    groups = {(frozenset(ends), goods) for ends, goods in certificate.groups}
    pairs = {(frozenset(pair), None) for pair in combinations(range(3), 2)}
    return len(certificate.agents) == 3 and groups == pairs


def _agents(names: Sequence[str]) -> str:
    line = wrapped(f"-- The agents 0, 1, ... are {', '.join(map(quoted, names))}.")
    return line.replace("\n    ", "\n--   ") + f"\nabbrev Agent := Fin {len(names)}"


def _graph(certificate: CutCertificate) -> str:
    groups = (
        f"  {{ ends := {listed(ends)}, size := {f'some {goods}' if goods else 'none'} }}"
        for ends, goods in certificate.groups
    )
    return _GRAPH.format(groups=",\n".join(groups))


def _finite_part(layout: Layout, lines: Sequence[Line], oriented: bool, by_kernel: bool) -> str:
    """Return the case analysis, and the theorem `solved` that checks it."""
    pieces = (
        f"(⟨⟨{group}, by decide⟩, {cutter}, {part}⟩, {mask.bit_length() - 1})"
        for (group, cutter, part), mask in layout.mask.items()
    )
    return f"""\
/-! ### This graph -/

set_option maxRecDepth 100000

def layout : Layout where
  {wrapped(f"pieces := {listed(pieces)}")}
  own i := {listed(layout.own)}.getD i 0

{_as_terms(lines) if by_kernel else _as_string(lines)}

theorem solved : ∀ W : World, W.Solved {str(oriented).lower()} :=
  refutes_sound (L := layout) (line := line) (last := {len(lines) - 1})
    (by decide +kernel) (by {"decide +kernel" if by_kernel else "native_decide"})"""


def _as_terms(lines: Sequence[Line]) -> str:
    terms = [
        f"⟨{listed(f'⟨{i}, {low}, {high}⟩' for i, low, high in facts)}, "
        f".{reason} {listed(numbers)}⟩"
        for facts, reason, numbers in lines
    ]
    pages = ["[" + ",\n   ".join(terms[n : n + _PAGE]) + "]" for n in range(0, len(terms), _PAGE)]
    return (
        "noncomputable def pages : List (List Line) := [\n  " + ",\n  ".join(pages) + "]\n\n"
        "noncomputable def line (n : Nat) : Line :=\n"
        f"  (pages.getD (n / {_PAGE}) []).getD (n % {_PAGE}) ⟨[], .cite []⟩"
    )


def _as_string(lines: Sequence[Line]) -> str:
    text = "\n".join(
        f"{' '.join(map(str, chain(*facts)))}:{reason}:{' '.join(map(str, numbers))}"
        for facts, reason, numbers in lines
    )
    return (
        f'{_READER}\n\ndef text := "{text}"\n\n'
        'def lines : Array Line := (text.splitOn "\\n").toArray.map readLine\n\n'
        "def line (n : Nat) : Line := lines.getD n ⟨[], .cite []⟩"
    )
