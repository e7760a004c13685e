"""The solver, started from the states in which Z3 has shown that each move can be made."""

from dataclasses import replace
from itertools import permutations

import pytest

from efx_solver import greedy, matching, park, reduce_envy, two_cuts
from efx_solver.allocation import Allocation
from efx_specs import contracts
from efx_specs.reduce_envy import non_envied_are_served
from efx_verify.monitor.recorder import trace_move
from efx_verify.monitor.replay import replay_along
from efx_verify.prover.witnesses import find_witnesses
from efx_verify.runtime.deadline import Deadline
from efx_verify.spec import AGENTS, at_most, for_all, implies, is_envied
from efx_verify.spec.statements import REPAIRED


def run_two_cuts(X, symbols, bundles):
    cuts = {pair: {} for pair in X.pairs}
    for cutter, names in symbols["cut_by"].items():
        for name in sorted(names, key=lambda name: name not in symbols["chosen"]):
            cuts[bundles[name].pair].setdefault(cutter, []).append(bundles[name])
    two_cuts.two_cuts_start(
        X, {pair: {j: two_cuts.Cut(*cut) for j, cut in both.items()} for pair, both in cuts.items()}
    )


def run_turns(name):
    return lambda X, symbols, _: greedy.bipartite_start(
        X, {i: i in symbols["A"] for i in X.held}, name
    )


ALGORITHMS = {
    "1": (contracts.bipartite_start(3), run_turns("1")),
    "6": (contracts.bipartite_start(4), run_turns("6")),
    "2": (contracts.GREEDY_START, lambda X, *_: greedy.greedy_start(X)),
    "3": (contracts.girth_rounds(REPAIRED), lambda X, *_: greedy.establish_property_3_3(X)),
    "matching": (
        contracts.matching_start(3, REPAIRED),
        lambda X, *_: matching.matching_start(X, {}),
    ),
    "7": (contracts.TWO_CUTS_START, run_two_cuts),
    "4": (contracts.step_2(3, REPAIRED), lambda X, *_: reduce_envy.reduce_envy(X, "4")),
    "8": (contracts.step_2(4, REPAIRED), lambda X, *_: reduce_envy.reduce_envy(X, "8")),
    "5": (contracts.step_3(3, 3, REPAIRED), lambda X, *_: park.park_leftovers(X, "5")),
    "9": (contracts.step_3(1, 4, REPAIRED), lambda X, *_: park.park_leftovers(X, "9")),
}


def solver_trace(witness, run, agents, partitions):
    """The witness with the solver's own moves, which depend on the order of its input."""
    moves, bundles = [], {}
    X = Allocation(witness.instance, agents, moves.append)
    for partition in partitions:
        i, j = partition.ends
        made = X.add_partition(X.pairs_of[i].get(j) or X.add_pair(i, j), partition.bundles.values())
        bundles |= dict(zip(partition.bundles, made, strict=True))
    for agent, names in witness.start.items():
        X.assign(agent, [bundles[name] for name in names])
    # Algorithm 7 starts empty, so its later loops are reached from the witness's own first moves.
    offers = [move for move in witness.moves[:-1] if (move.algorithm, move.line) == ("7", 4)]
    for move in offers:
        for agent, names in move.takes.items():
            X.assign(agent, [bundles[name] for name in names])
    X.report("start", 0)
    run(X, witness.symbols, bundles)
    names = {bundle: name for name, bundle in bundles.items()}
    symbols = {
        key: {i: [names[b] for b in X.symbols[key][i]] for i in X.symbols[key]} for key in X.symbols
    }
    return replace(
        witness,
        moves=[*offers, *(trace_move(move, names) for move in moves[1:])],
        symbols=witness.symbols | symbols,
    )


@pytest.mark.parametrize("name", ALGORITHMS)
@pytest.mark.slow
def test_the_solver_makes_every_move_legally(name):
    contract, run = ALGORITHMS[name]

    def as_in_a_real_run(X):
        one_bundle = for_all(AGENTS, lambda i: implies(is_envied(X, i), at_most(1, X.held(i))))
        served = [non_envied_are_served(X)] if name == "9" else []
        return [*contract.requires(X), one_bundle, *served]

    spec = contract.ir  # each use of `.ir` reads the contract again
    runs = find_witnesses(
        replace(contract, requires=as_in_a_real_run).ir, contract.scope, Deadline(300)
    )
    made = set()
    for found in runs.values():
        witness = found.trace("solver", "part", REPAIRED)
        for agents in permutations(witness.instance.agents):
            for partitions in (witness.partitions, witness.partitions[::-1]):
                trace = solver_trace(witness, run, agents, partitions)
                result = replay_along(trace, [spec])
                assert result.valid, result
                made |= {move.line for move in trace.moves}
    assert made == {loop.line for loop in contract.algorithm}
