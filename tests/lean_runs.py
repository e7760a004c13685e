"""Running Lean on a text, for the tests that are marked `lean`."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from efx_verify.lean.text import fixed_text

STANDARD_AXIOMS = {"propext", "Classical.choice", "Quot.sound"}
#: What docs/how-to/referee.md tells a referee to search for.
SEARCHED = (
    r"import|axiom|notation|infix[lr]?|prefix|postfix|macro\w*|syntax|elab\w*|unsafe|extern|implemented_by"
    r"|#eval|run_\w+|IO|addAndCompile|MetaM|TacticM"
)


class LeanRun(NamedTuple):
    accepted: bool
    output: str

    @property
    def axioms(self):
        """The axioms that `#print axioms main` lists."""
        listed = re.search(r"'main' depends on axioms: \[(.*?)\]", self.output, re.DOTALL)
        assert listed or "'main' does not depend on any axioms" in self.output, self.output
        return {name.strip() for name in listed[1].split(",")} if listed else set()


def run_lean(text, seconds=900):
    """Run the `lean` of PATH on the text, in a folder that has nothing else."""
    lean = shutil.which("lean")
    assert lean, "these tests need Lean 4 on PATH: see CONTRIBUTING.md"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "Evidence.lean").write_text(text, encoding="utf-8")
        done = subprocess.run(
            [lean, "Evidence.lean"],
            cwd=folder,
            capture_output=True,
            encoding="utf-8",
            timeout=seconds,
            check=False,
        )
    return LeanRun(done.returncode == 0, done.stdout + done.stderr)


def unexpected_hits(text):
    """The lines that the referee's search finds, apart from those that the page announces."""
    if "run_meta Sat.solve" in text:
        for known in (
            fixed_text("sat.lean").strip(),
            fixed_text("sorting.lean").strip(),
            "import Lean\nimport Std.Tactic.BVDecide\n",
            "import Checker\n",  # with which test_holds.py shortens a file
            "run_meta Sat.solve `refutation ",
            "repeat' run_tac Swap.step\n",
        ):
            text = text.replace(known, "", 1)
    # Users' names are quoted, and only in comments.
    text = re.sub(r'"[^"\n]*"', "", text)
    return re.findall(rf"^.*(?<!\w)(?:{SEARCHED})(?!\w).*", text, re.MULTILINE)


def assert_proved(text):
    """Assert that Lean accepts the file, with no axioms but those that its header admits."""
    run = run_lean(text)
    assert run.accepted, run.output
    assert not unexpected_hits(text)
    assert text.endswith("#print axioms main\n")
    others = run.axioms - STANDARD_AXIOMS
    assert all("_native" in name for name in others), others
    assert not others or "runs compiled code" in " ".join(text.split("-/")[0].split())
    return run
