"""A checker that cannot say no is worthless: each of these false specs must be refuted."""

from dataclasses import replace

import pytest

from efx_specs import assumptions, contracts, cuts, matching, observations, remarks
from efx_verify.prover.catalogue import Subject
from efx_verify.prover.examination import ProverOptions, examine
from efx_verify.spec import (
    AGENTS,
    Agent,
    Algorithm,
    Bundles,
    Statement,
    While,
    count,
    efx,
    ends,
    envied,
    for_all,
    is_envied,
    no_parallel_bundles,
    non_parallel,
    property_3_1,
    value,
)
from efx_verify.spec.statements import REPAIRED


def without(contract, which):
    """Drops a hypothesis, by its label or position."""

    def requires(X):
        given = list(contract.requires(X))
        kept = [f for k, f in enumerate(given) if which not in (f.label, k - len(given))]
        assert len(kept) == len(given) - 1
        return kept

    return replace(contract, requires=requires)


def assuming(contract, hypothesis):
    return replace(contract, requires=lambda X: [*contract.requires(X), hypothesis(X)])


def claiming(contract, conclusion):
    return replace(contract, ensures=lambda X: [conclusion(X)], preserves=())


def rewired(contract, line, change):
    """Replaces one loop's move with `change(X, the move, its parameters)`, or drops the loop."""

    def rebuild(loop):
        def move(X, **parameters):
            return change(X, loop.move(X, **parameters), **parameters)

        move.__wrapped__ = loop.move
        inner = [rebuild(each) for each in loop.inner if change or each.line != line]
        return While(loop.line, move if loop.line == line else loop.move, *inner)

    loops = [rebuild(loop) for loop in contract.algorithm.loops if change or loop.line != line]
    algorithm = Algorithm(contract.algorithm.name, *loops)
    invariants = {loop.line: contract.invariant(loop.line) for loop in algorithm}
    return replace(contract, algorithm=algorithm, loops=invariants)


def line_2_without(dropped):
    def change(X, move, b, k):
        with_b = X.held(k) | Bundles.of(b)
        tests = {
            "non-envied": ~is_envied(X, k),
            "non-parallel": non_parallel(with_b),
            "values": for_all(ends(b), lambda end: X.worth(end) >= value(end, with_b)),
        }
        first, second = (test for name, test in tests.items() if name != dropped)
        return replace(move, choose=first & second)

    return rewired(PARKING, 1, change)


ENVIER = observations.single_envier.contract
STRANGERS = observations.strangers_are_harmless(4, REPAIRED).contract
CUT_AND_CHOOSE = remarks.cut_and_choose_is_weakly_efx.contract
TURNS, GREEDY = contracts.bipartite_start(3), contracts.GREEDY_START
MATCHING = contracts.matching_start(3, REPAIRED)
ROUNDS, TWO_CUTS = contracts.girth_rounds(REPAIRED), contracts.TWO_CUTS_START
STEP_2, PARKING = contracts.step_2(3, REPAIRED), contracts.step_3(1, 3, REPAIRED)
i, j, P = Agent.named("i"), Agent.named("j"), Bundles.named("P")

BROKEN = {
    "one envier without EFX": without(ENVIER, "efx"),
    "one envier without an orientation": without(ENVIER, "orientation"),
    "a stranger with parallel bundles": without(STRANGERS, -1),
    "a neighbour for a stranger": without(STRANGERS, -3),
    "a stranger who is i itself": without(STRANGERS, -4),
    "strangers without Property (4)": without(STRANGERS, "property-4"),
    "cut-and-choose is strongly EFX": claiming(CUT_AND_CHOOSE, efx),
    "any orientation is weakly EFX": without(CUT_AND_CHOOSE, -1),
    "any set leaves no parallel edges": without(remarks.non_envied_leaves_no_pair.contract, -1),
    "any partition splits in three": without(cuts.any_cut_will_do.contract, -1),
    "every EFX-cut is common": claiming(
        cuts.any_cut_will_do.contract, lambda X: cuts.is_common(i, j, P)
    ),
    "two unallocated bundles of three": claiming(
        observations.few_are_unallocated(3).contract, lambda X: assumptions.few_unallocated(X, 2)
    ),
    "a matching in any graph": without(observations.perfect_matching_exists.contract, "graph-h"),
    "Algorithm 1 on any graph": without(TURNS, "bipartite"),
    "Algorithm 1 without arg max": rewired(
        TURNS, 4, lambda X, move, i, b: replace(move, choose=X.unallocated_at(i).has(b))
    ),
    "Algorithm 1 without side B": rewired(TURNS, 7, None),
    "Algorithm 6 with any cut": without(contracts.bipartite_start(4), "side-b-cuts"),
    "Algorithm 2 gives Property (3.1)": claiming(GREEDY, property_3_1),
    "Algorithm 2 picks a held edge": rewired(
        GREEDY, 4, lambda X, move, i, b: replace(move, choose=ends(b).has(i))
    ),
    "a matching that is not maximum": rewired(
        MATCHING, 1, lambda X, move, W: replace(move, choose=matching.is_matching(W))
    ),
    "a matching of any two edges": without(MATCHING, "graph-h-ranks"),
    "a matching without the tie rule": without(contracts.matching_start(4, REPAIRED), "tie-rule"),
    "a third of the agents envied": claiming(
        MATCHING, lambda X: 3 * count(envied(X)) <= count(AGENTS)
    ),
    "Algorithm 3 with >= for >": rewired(
        ROUNDS,
        5,
        lambda X, move, j, b: replace(
            move, when=X.unallocated_at(j).has(b) & (value(j, b) >= X.worth(j))
        ),
    ),
    "Algorithm 3 without its inner loop": rewired(ROUNDS, 5, None),
    "Algorithm 4 without its first loop": rewired(STEP_2, 1, None),
    "Algorithm 4 without releases": rewired(STEP_2, 4, None),
    "Algorithm 4 without Property (1)": without(STEP_2, "property-1"),
    "Algorithm 7 without first refusal": rewired(
        TWO_CUTS, 4, lambda X, move, i, j, S: replace(move, then=X.give(j, S))
    ),
    "Algorithm 7 without its last loop": rewired(TWO_CUTS, 22, None),
    "girth 4 for 6": assuming(
        without(contracts.step_3(3, 3, REPAIRED), "girth"), lambda X: assumptions.girth(4)
    ),
    "parking on any graph": without(PARKING, "bipartite"),
    "parking without Property (3.1)": without(PARKING, "property-3.1"),
    "parking without Property (4)": without(PARKING, "property-4"),
    "parking with an envied agent": line_2_without("non-envied"),
    "parking whatever the values": line_2_without("values"),
    "a parked parallel bundle": claiming(line_2_without("non-parallel"), no_parallel_bundles),
}


#: Inference tries long to mend a false contract, so only these meet it, and all the lemmas.
WITH_INFERENCE = {"Algorithm 1 without side B", "Algorithm 2 gives Property (3.1)"}


@pytest.mark.parametrize("name", BROKEN)
@pytest.mark.whole_library
def test_a_broken_spec_is_refuted(name):
    statement = Statement("broken", name, lambda reading: {"part": BROKEN[name]})
    infer = name in WITH_INFERENCE or not BROKEN[name].algorithm.loops
    result = examine(Subject.of(statement, REPAIRED), ProverOptions(seconds=300, infer=infer))
    assert result.verdict == "refuted", result.reason
    assert result.counterexamples
