"""Either answer about some linear comparisons is checked by arithmetic, on random systems."""

from random import Random

import pytest

from efx_verify.lean.conflicts import decide, is_valid
from efx_verify.lean.formulas import Comparison, at_most


def random_comparison(rng, top):
    size = min(top, 2)
    low, high = ({x: rng.randint(1, top) for x in rng.sample(range(1, 6), size)} for _ in "ab")
    formula = at_most(low, high if rng.random() < 0.9 else {})
    return formula if formula is True else Comparison(formula.atom, rng.random() < 0.5)


@pytest.mark.parametrize("top", [1, 3, 10**12])
def test_there_is_a_lemma_or_a_point(top):
    rng = Random(top)
    conflicts = 0
    for _ in range(100):
        drawn = (random_comparison(rng, top) for _ in range(rng.randint(3, 12)))
        comparisons = [each for each in dict.fromkeys(drawn) if each is not True]
        lemmas, point = decide(comparisons[:2], comparisons[2:], lambda: None)
        conflicts += bool(lemmas)
        assert all(is_valid(lemma) and set(lemma) <= set(comparisons) for lemma in lemmas)
        for atom, holds in [] if lemmas else comparisons:
            assert (sum(c * point[x] for x, c in atom) >= 0) == holds
    assert 10 < conflicts < 90


def test_what_is_no_lemma():
    weak, strict = (Comparison(((1, 1),), holds) for holds in (True, False))
    assert is_valid({weak: 1, strict: 1})
    assert not is_valid({weak: 2, strict: 1})
    assert not is_valid({weak: -1, strict: -1})
    assert not is_valid({weak: 1, Comparison(((1, -1),), True): 1})
