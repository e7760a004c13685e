"""The sentence that says why a formula is false."""

import random
import re

import pytest

from efx_solver.instance import Instance
from efx_solver.valuations import Additive
from efx_verify import spec
from efx_verify.kernel.programs import X
from efx_verify.semantics.evaluator import Evaluator
from efx_verify.semantics.explain import explain
from efx_verify.semantics.world import Partition, Snapshot, World
from efx_verify.spec import AGENTS, BUNDLES, Agent, Bundle, Bundles, count, exists, for_all, value

WORLD = World(
    Instance(
        {"x": ("ann", "bob"), "y": ("ann", "bob"), "z": ("bob", "cy")},
        {
            "ann": Additive({"x": 1, "y": 2}),
            "bob": Additive({"x": 3, "y": 4, "z": 1}),
            "cy": Additive({"z": 5}),
        },
    ),
    ["ann", "bob", "cy"],
    [
        Partition(("ann", "bob"), {"B1": ("x",), "B2": ("y",)}),
        Partition(("bob", "cy"), {"B3": ("z",), "B4": ()}),
    ],
)
i, k, g, P = Agent.named("i"), Agent.named("k"), Bundle.named("g"), Bundles.named("P")
STATE = Snapshot((frozenset({0, 1}), frozenset({2}), frozenset()))
RUN = Evaluator(WORLD, {X.allocated.data: STATE, "i": 0, "k": 1, "g": 2, "P": frozenset({1, 2})})
SENTENCES = {
    "i differs from k, as i = ann and k = bob": i == k,
    "g = z is in P = {y, z}": ~P.has(g),
    "P = {y, z} has {z} outside X.held(i) = {x, y}": P <= X.held(i),
    "P = {y, z} differs from X.held(k) = {z}": P == X.held(k),
    "X.unallocated = {(a dummy of bob-cy)} is not empty": X.unallocated.is_empty(),
    "P & DUMMIES is empty": exists(P & spec.DUMMIES, P.has),
    "BUNDLES - DUMMIES = {x, y, z} has 3 members, which is more than 2": spec.at_most(
        2, BUNDLES - spec.DUMMIES
    ),
    "X.held(i) = {x, y} has two bundles of one pair": spec.non_parallel(X.held(i)),
    "1000000 * count(P) + 1 is more than 3, as 1000000 * |{y, z}| + 1 = 2000001 > 3": (
        10**6 * count(P) + 1 <= 3
    ),
    "X.worth(i) differs from value(i, P), as v_ann({x, y}) = 3 != v_ann({y, z}) = 2": (
        X.worth(i) == value(i, P)
    ),
    "for i' = bob and j = ann, drop(i', X.held(j)) is more than 2 * X.worth(i'), "
    "as v_bob({x, y} less one good) = 4 > 2 * v_bob({z}) = 2": for_all(
        AGENTS, lambda i: for_all(AGENTS, lambda j: 2 * X.worth(i) >= spec.drop(i, X.held(j)))
    ),
    "bob envies ann: it values ann's share {x, y} at 7, and its own share {z} at 1": spec.envy_free(
        X
    ),
    "bob envies ann even without x: it values ann's share {x, y} without x at 4, "
    "and its own share {z} at 1": spec.efx(X),
    "bob envies ann even without any one good: it values ann's share {x, y} without y at 3, "
    "and its own share {z} at 1": spec.ef1(X),
    "orientation holds; and g = z is not in X.held(i) = {x, y}": spec.implies(
        spec.orientation(X), X.held(i).has(g)
    ),
    "no item in X.held(k) = {z} meets X.held(i).has(item) "
    "(for item = z, item = z is not in X.held(i) = {x, y})": exists(
        X.held(k), lambda item: X.held(i).has(item)
    ),
    "for T = {y}, T = {y} is not empty": for_all(spec.Subsets(P), lambda T: T.is_empty()),
}


@pytest.mark.parametrize("sentence", SENTENCES)
def test_each_form_has_its_sentence(sentence):
    assert not RUN(SENTENCES[sentence])
    assert explain(RUN, SENTENCES[sentence]) == sentence


def random_formula(rng, depth, agents, sets):
    def bundles():
        a, S, T = rng.choice(agents), rng.choice(sets), rng.choice(sets)
        grown = spec.maximal(1, lambda A: spec.at_most(1, A))[0][0]
        return rng.choice(
            [
                *(S, S - T, S | T, X.held(a), X.unallocated_at(a), spec.best_set(a, S)),
                spec.either(grown.has(a), S, X.retired),
                S.where(lambda good: value(a, good) > 0),
            ]
        )

    def inner(agents=agents, sets=sets):
        return random_formula(rng, depth - 1, agents, sets)

    a, quantifier = rng.choice(agents), rng.choice([for_all, exists])
    atoms = [
        lambda: a == rng.choice(agents),
        lambda: bundles() <= bundles(),
        lambda: bundles() == bundles(),
        lambda: bundles().has(g),
        lambda: 2 * value(a, bundles()) <= spec.drop(a, bundles()) + X.worth(a),
        lambda: count(bundles()) == 1,
        lambda: spec.at_most(rng.randrange(3), bundles()),
        lambda: spec.is_envied(X, a),
        lambda: spec.property_4(X, 4),
        spec.all_of,
    ]
    compounds = [
        lambda: ~inner(),
        lambda: inner() & inner(),
        lambda: spec.any_of(*(inner() for _ in range(5))) if depth == 1 else inner() | inner(),
        lambda: spec.iff(inner(), inner()),
        lambda: inner().called("mine"),
        lambda: quantifier(AGENTS, lambda who: inner([*agents, who])),
        lambda: quantifier(spec.Subsets(bundles()), lambda T: inner(sets=[*sets, T])),
    ]
    return rng.choice(compounds if depth else atoms)()


@pytest.mark.slow
def test_any_false_formula_gets_a_sentence_without_internal_names():
    rng = random.Random(0)
    for _ in range(150):
        formula = random_formula(rng, rng.randrange(4), [i, k], [P, BUNDLES])
        sentence = explain(RUN, ~formula if RUN(formula) else formula)
        assert re.search(r"\b(is|has|meets|holds|differs|equals)\b", sentence), sentence
        assert not re.search(r"@|fresh|named|None|state\.|spec\.|for x =|growing", sentence)
