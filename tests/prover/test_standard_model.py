"""The proof search outside the paper's setting, and loops with alternatives."""

from pathlib import Path

import pytest

import efx_verify as efx
from efx_verify import spec
from efx_verify.kernel.axioms import AXIOMS
from efx_verify.kernel.obligations import obligations
from efx_verify.kernel.proof import is_proved, steps
from efx_verify.prover.proof_search import seek_proof
from efx_verify.prover.triggers import TRIGGERS
from efx_verify.runtime.deadline import Deadline
from efx_verify.spec import (
    AGENTS,
    GOODS,
    Agent,
    Claim,
    Cycle,
    Good,
    Goods,
    Move,
    Setting,
    State,
    count,
    envies,
    exists,
    for_all,
    implies,
    value,
)
from in_process import no_workers  # noqa: F401

EXAMPLES = Path(__file__).parents[2] / "examples"
ANY = Setting("any")
one = Goods.of
pytestmark = pytest.mark.usefixtures("no_workers")


def has_proof(part):
    found = (s for obligation in obligations(part.ir) for s in steps(obligation))
    return all(seek_proof(s, Deadline(60), guess=True) for s in found) and is_proved(
        part.ir, part.ir
    )


def ef1_by_definition(X):
    def is_content(i, j):
        rest = exists(X.held(j), lambda g: X.worth(i) >= value(i, X.held(j) - one(g)))
        return X.held(j).is_empty() | rest

    return for_all(AGENTS, lambda i: for_all(AGENTS, lambda j: is_content(i, j)))


def efx_for_chores_by_definition(X):
    def is_content(i, j):
        return for_all(X.held(i), lambda c: value(i, X.held(i) - one(c)) >= value(i, X.held(j)))

    return for_all(AGENTS, lambda i: for_all(AGENTS, lambda j: is_content(i, j)))


SUB, CANCEL, ADD = (Setting("any", c) for c in ("subadditive", "cancelable", "additive"))
CHORES = Setting("any", items="chores")
#: True claims that need no hint. Each takes X, two agents, two sets and two goods.
UNAIDED = {
    "ef1 is its definition": (ANY, lambda X, **_: spec.iff(spec.ef1(X), ef1_by_definition(X))),
    "efx for chores is its definition": (
        CHORES,
        lambda X, **_: spec.iff(spec.efx(X), efx_for_chores_by_definition(X)),
    ),
    "efx gives ef1 for bundles of chores": (
        Setting(items="chores"),
        lambda X, **_: implies(spec.efx(X), spec.ef1(X)),
    ),
    "efx halves the envy of two goods": (
        SUB,
        lambda X, i, j, **_: implies(
            spec.efx(X) & (count(X.held(j)) >= 2), 2 * X.worth(i) >= value(i, X.held(j))
        ),
    ),
    "a valuable set has a valuable good": (
        SUB,
        lambda i, S, **_: implies(value(i, S) > 0, exists(S, lambda g: value(i, g) > 0)),
    ),
    "a better good stays better": (
        CANCEL,
        lambda i, S, g, h, **_: implies(
            ~S.has(g) & (value(i, g) >= value(i, h)), value(i, S | one(g)) >= value(i, S | one(h))
        ),
    ),
    "common goods cancel": (
        ADD,
        lambda i, S, T, **_: implies(
            value(i, S) >= value(i, T), value(i, S - T) >= value(i, T - S)
        ),
    ),
    "two goods add up": (
        ADD,
        lambda i, g, h, **_: (g == h) | (value(i, one(g, h)) == value(i, g) + value(i, h)),
    ),
    "identical agents do not envy each other both ways": (
        ANY,
        lambda X, i, j, **_: implies(
            spec.identical_valuations() & envies(X, i, j), ~envies(X, j, i)
        ),
    ),
    "someone is first": (ANY, lambda **_: exists(AGENTS, lambda i: spec.is_first(i, AGENTS))),
    "a graph without a source has a cycle": (
        ANY,
        lambda X, **_: implies(
            spec.envied(X) == AGENTS,
            exists(spec.CYCLES, lambda C: for_all(C.agents, lambda i: envies(X, C.previous(i), i))),
        ),
    ),
}


@pytest.mark.parametrize("name", UNAIDED)
def test_a_simple_claim_needs_no_hint(name):
    setting, formula = UNAIDED[name]

    @spec.Lemma(setting=setting)
    def claim(X: State, i: Agent, j: Agent, S: Goods, T: Goods, g: Good, h: Good):
        return Claim([], [formula(X=X, i=i, j=j, S=S, T=T, g=g, h=h)])

    assert has_proof(claim)


def test_every_axiom_has_a_trigger_or_is_a_hint():
    only_hints = {name for name in AXIOMS if "that a removal leaves" in name}
    assert set(TRIGGERS) == set(AXIOMS) - only_hints


@pytest.mark.slow
def test_each_example_of_a_hint_is_proved_as_it_stands():
    results = efx.prove(EXAMPLES / "hints.py", reading="repaired", no_infer=True)
    assert {result.verdict for result in results} == {"proved"}


def give(X: State, i: Agent, g: Good):
    after = X.give(i, X.held(i) | one(g))
    return Move(when=X.unallocated.has(g) & ~spec.is_envied(X, i), then=after)


def rotate(X: State, C: Cycle):
    is_cycle = for_all(C.agents, lambda i: envies(X, i, C.next(i)))
    return Move(when=~X.unallocated.is_empty(), choose=is_cycle, then=X.rotate(C))


def release(X: State, i: Agent):
    return Move(when=~X.held(i).is_empty(), then=X.give(i, one()))


def alternatives(first, second, **more):
    return spec.Contract(
        spec.Algorithm("either", spec.FirstOf(spec.While(1, first), spec.While(2, second))),
        requires=lambda X: [X.allocated.is_empty()],
        ensures=lambda X: [spec.complete(X), spec.ef1(X)],
        scope=spec.Scope(agents=3, items=3),
        setting=ANY,
        **more,
    )


@pytest.mark.slow
def test_envy_cycle_elimination_is_proved_without_any_annotation():
    (result,) = efx.prove(alternatives(give, rotate), reading="repaired")
    assert result.verdict == "proved"


@pytest.mark.slow
def test_alternatives_that_undo_each_other_do_not_end():
    """Each move alone would end."""
    measure = spec.Measure(GOODS, lambda X, g: [X.allocated.has(g)])
    contract = alternatives(give, release, loops={1: spec.Invariant(measure=measure)})
    (result,) = efx.prove(contract, reading="repaired")
    assert result.verdict == "refuted"
    assert result.counterexamples[0].broken == "termination"


def test_alternatives_share_one_measure():
    measure = spec.Measure(GOODS, lambda X, g: [~X.allocated.has(g)])
    with pytest.raises(efx.InputError, match="share one measure; give it at line 1"):
        efx.prove(alternatives(give, release, loops={2: spec.Invariant(measure=measure)}))
