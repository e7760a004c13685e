"""Concrete runs which show that a contract is about something."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

from efx_solver.errors import SolverError
from efx_verify.deadline import Deadline
from efx_verify.engines.axioms import AXIOMS
from efx_verify.engines.circuit import Bit, negate
from efx_verify.engines.direct import Evaluator, TooManySubsetsError
from efx_verify.engines.goods import AdditiveGoods, MonotoneGoods, RealGoods
from efx_verify.engines.world import Snapshot, World
from efx_verify.formats.traces import Trace
from efx_verify.proofs.counterexamples import EFFORT
from efx_verify.proofs.unrolling import START, Unrolling
from efx_verify.runs.stories import Story
from efx_verify.spec.claims import Contract, Scope, labelled
from efx_verify.spec.statements import Reading
from efx_verify.spec.terms import Agents, Bundles

HYPOTHESES = "hypotheses"
_found: dict[object, dict[str, Story]] = {}


def wanted(contract: Contract) -> list[str]:
    """What needs a witness: the hypotheses, each example, and each loop's move."""
    examples = labelled(contract.examples(START), "example")
    lines = [f"line {loop.line}" for loop in contract.algorithm]
    return [HYPOTHESES, *(str(example.label) for example in examples), *lines]


def find_witnesses(contract: Contract, scope: Scope, deadline: Deadline) -> dict[str, Story]:
    """By what they witness. Contracts that differ only in their conclusions share them."""
    found = _found.setdefault((contract.algorithm, contract.requires, contract.examples, scope), {})
    names = wanted(contract)
    worlds = _worlds(contract, scope)
    while len(found) < len(names) and deadline.left > 0 and (goods := next(worlds, None)):
        with suppress(TooManySubsetsError):
            runs = Unrolling(goods, contract)
            for name, depth, bit in _situations(runs, found):
                if name not in found and runs.session.satisfiable(deadline, [bit], EFFORT):
                    found[name] = runs.story(depth)
    return {name: replace(story, contract=contract) for name, story in found.items()}


def _worlds(contract: Contract, scope: Scope) -> Iterator[RealGoods]:
    """First a triangle of single edges, where long runs are the quickest to find."""
    given = contract.requires(START)
    triangle = AdditiveGoods(
        replace(scope, agents=min(3, scope.agents), bundles=min(2, scope.bundles)), given, 1
    )
    for cell, good in zip(triangle.homes, triangle.goods, strict=True):
        places = {b - min(triangle.layout.partition[b]) for b in cell}
        triangle.circuit.require(good if len(places) == 1 else negate(good))
    yield triangle
    for depth in (1, 2):
        for agents in sorted({min(size, scope.agents) for size in (2, 3, 4, 5, scope.agents)}):
            yield AdditiveGoods(replace(scope, agents=agents), given, depth)
    yield AdditiveGoods(replace(scope, agents=2), given, 3)
    yield MonotoneGoods(replace(scope, agents=2), given, 1)


def _situations(runs: Unrolling, found: Collection[str]) -> Iterator[tuple[str, int, Bit]]:
    """Each thing to witness, the number of moves, and the condition for it."""
    contract = runs.contract
    yield HYPOTHESES, 0, True
    for example in labelled(contract.examples(START), "example"):
        yield str(example.label), 0, runs.goods.witness(example, True, {})
    for depth in range(1, 2 * len(list(contract.algorithm))):
        if HYPOTHESES not in found or len(found) == len(wanted(contract)):
            return
        runs.deepen()
        for loop, moves in runs.points[-2].moves.items():
            yield f"line {loop.line}", depth, moves


def witness_trace(
    story: Story, later: Sequence[Contract], label: tuple[str, str, Reading]
) -> Trace:
    """The witness as a whole run, through the `later` contracts too."""
    story, end = story.finished()
    trace = story.trace(*label)
    for contract in later:
        story, end = replace(story, contract=contract, start=end, moves=()).finished()
        trace = replace(trace, moves=[*trace.moves, *story.trace(*label).moves])
    return trace


def require_axioms(world: World, state: Snapshot) -> None:
    """Axioms that contradict each other would prove anything, so evaluate them in this world."""
    some = [frozenset[int](), world.bundles, world.bundles - state.allocated, *state.held[:3]]
    sets = {
        Bundles: list(dict.fromkeys(some)),
        Agents: [frozenset(), world.agents, *world.ends[:2]],
    }
    run = Evaluator(world, {})
    for name, axiom in AXIOMS.items():
        variables = axiom.formula.variables
        elements = [v for v in variables if type(v) not in sets]
        options = {v.data: sets[type(v)] for v in variables if type(v) in sets}
        for values in product(*options.values()):
            env = dict(zip(options, values, strict=True))
            if next(run.solutions(elements, ~axiom.formula, env), None) is not None:
                raise SolverError(f"the axiom '{name}' is false in a concrete world")
