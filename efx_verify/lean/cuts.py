"""The Lean file for a certificate by cuts: a statement about any number of goods, and its proof.

cut_statements.py has the statement, and derives it from EFX. The reduction in cut_reduction.lean is
the same for every graph, and cut_cases.py finds the finite part.
"""

from collections.abc import Sequence
from itertools import chain

from efx_verify.lean.cut_cases import Layout, Line, case_analysis
from efx_verify.lean.cut_statements import theorem_by_cuts
from efx_verify.lean.question import Question
from efx_verify.lean.statements import COMPILED, KERNEL_ONLY, lean_file
from efx_verify.lean.text import fixed_text, listed, wrapped
from efx_verify.recheck.groups import CutCertificate
from efx_verify.runtime.deadline import Deadline

#: Lean's kernel checks a case analysis of up to so many lines. Compiled code checks a longer one.
MOST_KERNEL_WORK = 600
#: A deal's line counts for more: so many of its pairs of agents take as long as another line.
_PAIRS_A_LINE = 5
#: The kernel walks along a list to find a line, so the lines are in pages of this length.
_PAGE = 16

#: Lean is slow to read a long analysis as a term, so that is a string. Its reader needs no proof.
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


def text_by_cuts(question: Question, certificate: CutCertificate, deadline: Deadline) -> str:
    """Return the file that proves the question's claim. Raises NoLeanFileError or TimeoutError."""
    statement, prelude, main = theorem_by_cuts(question, certificate)
    layout = Layout(certificate)
    lines = case_analysis(certificate, layout, deadline)
    pairs = sum(line.reason == "deal" for line in lines) * len(certificate.agents) ** 2
    by_kernel = len(lines) + pairs / _PAIRS_A_LINE <= MOST_KERNEL_WORK
    most_singles = max((goods or 0 for _, goods in certificate.groups), default=0)
    proof = [
        "namespace Cuts",
        prelude,
        f"/-- A group of more goods is cut. -/\ndef mostSingles := {most_singles}",
        fixed_text("cut_reduction.lean").strip(),
        _finite_part(layout, lines, certificate.claim == "orientation", by_kernel),
        "end Cuts",
        main,
    ]
    return lean_file(statement, "\n\n".join(proof), KERNEL_ONLY if by_kernel else COMPILED)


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
