"""A seeded sample of the mutants. `python benchmarks/mutants.py` tries many more."""

import pytest

from efx_verify.runtime.tasks import Workers
from mutants import SEED, SURVIVED, explained, fates
from mutations import PACKAGES, mutations


@pytest.mark.whole_library
def test_a_mutant_falls_unless_its_survival_is_explained():
    found = dict(fates(mutations(SEED), 3, Workers(jobs=1)))
    survivors = {mutation.name for mutation, fate in found.items() if fate == SURVIVED}
    assert len(found) == 3 and 0 < len(survivors) < 3
    assert survivors == {mutation.name for mutation in found} & explained("paper").keys()


@pytest.mark.parametrize("library", PACKAGES)
def test_each_explanation_is_of_a_mutation(library):
    assert explained(library).keys() <= {mutation.name for mutation in mutations(SEED, library)}
