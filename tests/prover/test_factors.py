"""A factor or a constant costs no more than its digits, in every engine."""

from itertools import product
from random import Random

import pytest

import efx_verify as efx
from efx_verify import spec
from efx_verify.backends.circuit import numeral
from efx_verify.backends.order_encoding import SmallCircuit
from efx_verify.runtime.deadline import Deadline
from efx_verify.spec import AGENTS, GOODS, Agent, Claim, Goods, Lemma, State, count, value

pytestmark = pytest.mark.usefixtures("no_workers")
HUGE = 10**60 + 7
SMALL = spec.Scope(agents=2, items=3)


def prove(claim, valuations="monotone", items="goods", **options):
    lemma = Lemma(claim, setting=spec.Setting("any", valuations, items))
    return efx.prove(lemma, reading="repaired", **options)[0]


@pytest.mark.slow
def test_a_huge_factor_of_a_value_is_refuted_and_printed():
    def claim(X: State, i: Agent, j: Agent):
        given = [spec.efx(X), ~spec.at_most(1, X.held(j))]
        return Claim(given, [HUGE * X.worth(i) >= value(i, X.held(j))], scope=SMALL)

    (found,) = prove(claim).counterexamples
    assert f"is more than {HUGE} * X.worth(i)" in found.detail


@pytest.mark.parametrize("items", ["goods", "chores"])
def test_nested_factors_multiply_in_a_proof(items):
    def claim(X: State, i: Agent):
        worth, size = X.worth(i), count(X.held(i))
        for _ in range(30):
            worth, size = 3 * worth, 3 * size
        return Claim([], [worth == 3**30 * X.worth(i), size + size == 2 * 3**30 * count(X.held(i))])

    assert prove(claim, items=items).verdict == "proved"


def test_a_huge_bound_on_a_count_is_checked():
    def claim(X: State):
        return Claim([], [count(AGENTS) <= HUGE, HUGE * count(GOODS) >= count(AGENTS)], scope=SMALL)

    assert prove(claim, bounded=True).verdict == "holds"


@pytest.mark.parametrize("seed", range(12))
def test_the_bounded_check_of_multiples_of_counts_agrees_with_arithmetic(seed):
    random = Random(seed)
    unit = random.choice([1, 20, HUGE])
    a, b, c = (unit * random.randint(1, 3) + random.randint(0, 1) for _ in range(3))
    d = random.choice([a, b]) * 3 - c - random.randint(0, 1) + unit

    def claim(X: State, S: Goods):
        return Claim(
            [], [a * count(S) + b * count(GOODS - S) <= c * count(AGENTS) + d], scope=SMALL
        )

    sizes = (size for size in product(range(4), range(4), (1, 2)) if 1 <= size[0] + size[1] <= 3)
    is_true = all(a * s + b * t <= c * n + d for s, t, n in sizes)
    assert prove(claim, bounded=True).verdict == ("holds" if is_true else "refuted")


@pytest.mark.parametrize(("factor", "k"), list(product([2, 3, 7, 8, HUGE], range(4))))
def test_a_small_circuit_has_the_multiples_that_fit(factor, k):
    circuit = SmallCircuit()
    x = circuit.fresh("Real")
    multiple = circuit.times(factor, x)
    found = circuit.satisfiable(Deadline(None), [circuit.equal(x, numeral(k))])
    assert found == (factor * k <= 7)
    assert not found or circuit.number(multiple) == factor * k
