"""Lean files for certificates by cuts, of which lean/ThreeAgents.lean is one."""

import json
import random
import re
from dataclasses import replace
from pathlib import Path

import pytest

from efx_verify.lean.cuts import text_by_cuts
from efx_verify.lean.question import NoLeanFileError
from efx_verify.lean.resolution import refutation
from efx_verify.recheck.groups import parse_cut_certificate
from efx_verify.runtime.deadline import Deadline
from lean_runs import STANDARD_AXIOMS, assert_proved

ROOT = Path(__file__).parents[2]
THREE_AGENTS = (ROOT / "lean" / "ThreeAgents.lean").read_text(encoding="utf-8")
TRIANGLE = parse_cut_certificate(json.loads((ROOT / "tests/stored/certificate-3.json").read_text()))


def without_cases(text):
    """Leave out the case analysis, which may change with the version of the SAT solver."""
    return re.sub(r"def pages .*?\(last := \d+\)", "", text, flags=re.DOTALL)


def changed(text, old, new):
    assert text.count(old) == 1, old
    return text.replace(old, new)


def test_the_file_in_the_repository_is_up_to_date():
    """docs/any-number.md has the command that writes it."""
    assert without_cases(text_by_cuts(TRIANGLE, Deadline(60))) == without_cases(THREE_AGENTS)


def test_a_certificate_without_a_needed_deal_gets_no_file():
    damaged = replace(TRIANGLE, allocations=TRIANGLE.allocations[:-1])
    with pytest.raises(NoLeanFileError, match="every listed deal fails"):
        text_by_cuts(damaged, Deadline(60))


@pytest.mark.parametrize("seed", range(20))
def test_each_step_of_a_refutation_follows_from_those_that_it_cites(seed):
    rng = random.Random(seed)
    clauses = [
        [x * rng.choice([-1, 1]) for x in rng.sample(range(1, 21), rng.choice([1, *[3] * 60]))]
        for _ in range(200)
    ]
    steps = refutation(clauses, Deadline(60))
    for n, (clause, cited) in steps.items():
        if not cited:
            assert clause == clauses[n]
            continue
        assert max(cited) < n
        false = set(clause)
        for k in cited[:-1]:
            (unit,) = set(steps[k].clause) - false
            false.add(-unit)
        assert set(steps[cited[-1]].clause) <= false
    assert not steps[max(steps)].clause


@pytest.mark.lean
def test_the_theorem_for_three_agents_needs_only_the_standard_axioms():
    assert assert_proved(THREE_AGENTS).axioms == STANDARD_AXIOMS
