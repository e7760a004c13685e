"""Incremental evaluation against the reference evaluator, on valid and corrupted runs."""

import copy
import random
from functools import cache
from itertools import cycle

import pytest

import efx_verify as efx
import instances
from efx_solver.errors import InputError
from efx_verify.families.large_instances import generate
from efx_verify.formats.traces import read_trace
from efx_verify.monitor.property_checker import NOW
from efx_verify.monitor.replay import replay_trace, specs_of
from efx_verify.monitor.trace_names import TraceNames, worlds_of
from efx_verify.semantics import incremental
from efx_verify.semantics.evaluator import Evaluator
from efx_verify.semantics.tracked_state import StateVersion, TrackedState
from efx_verify.semantics.world import Snapshot, StateChange
from efx_verify.spec.ir import symbols_of, terms_of, variables_of

ROUTES = [*instances.ROUTES, ("triangle_free", None), ("hypergraph", None)]


def lower_thresholds(monkeypatch, few):
    """Small worlds then take the paths that large ones do."""
    monkeypatch.setattr(incremental, "_FEW", few)
    monkeypatch.setattr(incremental, "_CHEAP", 10 * few)


@cache
def trace_for(seed, theorem, section):
    if section is None:
        return efx.solve(getattr(instances, theorem)(seed), checks="final", trace=True).trace
    instance = instances.for_route(seed, theorem, section)
    return efx.solve(instance, theorem, checks="final", trace=True).trace


def corrupted(rng, valid):
    trace = copy.deepcopy(valid)
    moves, k = trace["moves"], rng.randrange(len(trace["moves"]))
    agents = list(trace["instance"]["valuations"])
    bundles = [name for partition in trace["partitions"] for name in partition["bundles"]]
    match rng.randrange(5):
        case 0:
            del moves[k]
        case 1:
            moves.insert(rng.randrange(len(moves)), moves.pop(k))
        case 2:
            moves.insert(k, moves[k])
        case 3:
            moves[k]["takes"] = {rng.choice(agents): [rng.choice(bundles)]}
        case 4:
            key, old = rng.choice(list(moves[k]["choice"].items()) or [("i", agents[0])])
            other = rng.choice(agents if old in agents else bundles)
            moves[k]["choice"][key] = old[1:] if isinstance(old, list) else other
    return trace


def verdict(trace, checks, afresh):
    try:
        return replay_trace(read_trace(trace), checks, afresh=afresh)
    except InputError as error:
        return str(error)


@pytest.mark.parametrize(("route", "few"), list(zip(ROUTES, cycle([0, 3]))))
def test_the_verdict_and_its_words_are_the_same(monkeypatch, route, few, seed=3, trials=3):
    lower_thresholds(monkeypatch, few)
    rng, valid = random.Random(seed), trace_for(seed, *route)
    assert verdict(valid, "direct", False).valid
    for trace in [valid, *(corrupted(rng, valid) for _ in range(trials))]:
        checks = rng.choice(["direct", "stages"])
        assert verdict(trace, checks, False) == verdict(trace, checks, True)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("few", [0, 3], ids=["always-tracked", "mixed"])
def test_every_term_in_states_that_no_run_reaches(monkeypatch, route, few, seed=3, steps=12):
    lower_thresholds(monkeypatch, few)
    rng, trace = random.Random(seed), read_trace(trace_for(seed, *route))
    world, spec = worlds_of(trace)[0], specs_of(trace, ())[0]
    symbols = TraceNames(trace).symbols(world, symbols_of([spec]))
    loops = [loop for contract in spec.contracts for loop in contract.algorithm]
    terms = [*terms_of(spec), *(loop.enabled for loop in loops)]
    terms = [t for t in dict.fromkeys(terms) if all(term.op != "shortcut" for term in t.walk())]
    agents, bundles = sorted(world.agents), sorted(world.bundles)
    sets = {variable.name: frozenset() for variable in variables_of([spec])}
    before, holder, retired = (
        Snapshot(world.empty.held, variables=tuple(sets.items())),
        {},
        frozenset(),
    )
    tracked = TrackedState(world, before)
    for _ in range(steps):
        for b in rng.sample(bundles, min(3, len(bundles))):
            holder[b] = rng.choice([*world.ends[b], *world.ends[b], rng.choice(agents), None])
        retired ^= {rng.choice(bundles)} if rng.random() < 0.3 else set()
        held = tuple(frozenset(b for b in holder if holder[b] == i) for i in agents)
        sets = {name: members ^ {rng.choice(agents)} for name, members in sets.items()}
        now = Snapshot(held, retired, tuple(sets.items()))
        tracked.apply(StateChange.between(before, now))
        before, env = now, {**symbols, "each@": rng.choice(agents)}
        for variable in (v for loop in loops for v in loop.variables):
            kind = type(variable).__name__
            pool = agents if kind.startswith("Agent") else bundles
            many = frozenset(rng.sample(pool, 2))
            env[variable.data] = many if kind.endswith("s") else rng.choice(pool)
        reference = Evaluator(world, {**env, NOW: now})
        evaluate = incremental.IncrementalEvaluator(world, {**env, NOW: StateVersion(tracked)})
        assert [evaluate(term) for term in terms] == [reference(term) for term in terms]
        for after in (loop.then() for loop in loops):
            assert evaluate.change_to(after) == reference.change_to(after)


@pytest.mark.slow
@pytest.mark.parametrize(
    "family", ["ring", "sparse", "bipartite", "star", "triangle-free", "hypergraph"]
)
def test_the_work_grows_with_the_trace(monkeypatch, family):
    """Counted in membership tests, which every quantifier and set goes through."""
    work, has = [], incremental.IncrementalEvaluator._has

    def counting(*arguments):
        work[-1] += 1
        return has(*arguments)

    monkeypatch.setattr(incremental.IncrementalEvaluator, "_has", counting)
    for goods in (60, 240):
        instance = generate(family, goods, None, "additive", "heavy", 0)
        trace = efx.solve(instance, checks="final", trace=True).trace
        work.append(0)
        # Each move of a hub is checked against all its neighbours, and this one makes many.
        assert efx.replay(trace, checks="stages" if family == "triangle-free" else "direct").valid
    assert work[1] < 6 * work[0]
