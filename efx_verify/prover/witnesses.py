"""Witnesses: concrete runs which show that a claim is not vacuous.

They are found by bounded model checking (see bmc.py), for the hypotheses, each example and each
loop's move.

A *part* of a statement is one of its lemmas, contracts or routes (contracts that run in turn).

A *world* is a finite structure for terms: agents, their bundles of goods, and their valuations.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import combinations, islice, product
from typing import Any

from efx_solver.errors import SolverError
from efx_verify.backends.circuit import Bit, negate
from efx_verify.formats.traces import Trace
from efx_verify.kernel.axioms import AXIOMS, THEORY_OF
from efx_verify.kernel.programs import START, at_state
from efx_verify.kernel.setting import MONOTONE_CHORES, MONOTONE_GOODS, Method
from efx_verify.kernel.terms import CYCLES, Agents, Bundles, Cycle, Formula, Term
from efx_verify.model.subsets import TooManySubsetsError
from efx_verify.monitor.executions import Execution
from efx_verify.prover.bmc import Unrolling
from efx_verify.prover.example_worlds import EFFORT, classes_to_try, worlds
from efx_verify.runtime.deadline import Deadline
from efx_verify.semantics.evaluator import Evaluator
from efx_verify.semantics.symbolic_edges import MultigraphGoods
from efx_verify.semantics.symbolic_goods import RealGoods
from efx_verify.semantics.symbolic_graphs import sized
from efx_verify.semantics.world import Snapshot, World
from efx_verify.spec.ir import (
    HYPOTHESES,
    ContractIR,
    PartIR,
    RouteIR,
    Scope,
    contracts_of,
    move_name,
    proof_terms_of,
    symbols_of,
    terms_of,
    variables_of,
)
from efx_verify.spec.statements import Reading

# Its instances have monotone values or costs, of the part's own class.
WITNESS_SEARCH = Method("the search for witnesses", MONOTONE_GOODS, MONOTONE_CHORES)
#: The most bundles in all, in the instances that are tried when the usual ones are too large.
_SPARSE_SIZES = (1, 2, 3, 4)
#: Runs in a multigraph get so many more moves, if the short ones leave a loop without a witness.
_FURTHER_MOVES = 4
#: An axiom about all cycles is evaluated only among so many agents, who have 89 of them.
_MOST_AGENTS_FOR_CYCLES = 5
#: Keyed by the algorithm, hypotheses, examples, setting, scope, symbols and variables, which are
#: immutable and are all that a witness depends on. Each witness is replayed when it is used.
_found: dict[object, dict[str, Execution]] = {}
#: Each axiom with a world and a state in which it was found true. No world is changed once made.
_true_axioms: set[tuple[Formula, World, Snapshot]] = set()


def contract_to_witness(part: PartIR) -> ContractIR:
    """Return the contract whose hypotheses and moves need witnesses for this part.

    A route needs only its hypotheses met, since its contracts have witnesses for each move.
    """
    if isinstance(part, RouteIR):
        return ContractIR.without_moves("route", part.given, part.ensures, setting=part.setting)
    return part


def witness_names(contract: ContractIR) -> list[str]:
    """Return what needs a witness: the hypotheses, each example, and each loop's move."""
    moves = map(move_name, contract.algorithm)
    return [HYPOTHESES, *(str(example.label) for example in contract.examples), *moves]


def find_witnesses(part: PartIR, scope: Scope, deadline: Deadline) -> dict[str, Execution]:
    """Return the witnesses that can be found for a part, by the name of what each witnesses.

    Contracts that differ only in their conclusions share them.
    """
    WITNESS_SEARCH.require(part.setting)
    contract = contract_to_witness(part)
    symbols, variables = symbols_of([part]), variables_of([part])
    claim = (contract.algorithm, contract.requires, contract.examples, contract.setting)
    found = _found.setdefault((*claim, scope, *symbols.items(), *variables), {})
    names = witness_names(contract)

    def search(tried: Iterator[RealGoods], moves: int | None) -> bool:
        """Add the witnesses in these worlds, and return whether some world was too large."""
        was_too_large = False
        while len(found) < len(names) and deadline.left > 0 and (goods := next(tried, None)):
            try:
                runs = Unrolling(goods, contract, symbols, variables)
                for name, depth, bit in _situations(
                    runs, found, runs.longest if moves is None else moves
                ):
                    if name not in found and goods.session.satisfiable(deadline, [bit], EFFORT):
                        found[name] = runs.execution(depth)
            except TooManySubsetsError:
                was_too_large = True
        return was_too_large

    few_moves = 2 * len(list(contract.algorithm)) - 1
    for small in (True, False):
        if contract.setting.ends != 2:
            search(_item_worlds(contract, scope, small), None)
            continue
        if search(_worlds(contract, scope, small), few_moves):
            search(_sparse_worlds(contract, scope, small), few_moves)
        if small and HYPOTHESES in found:
            search(islice(_worlds(contract, scope, small), 3), few_moves + _FURTHER_MOVES)
    return {name: replace(execution, contract=contract) for name, execution in found.items()}


def _item_worlds(contract: ContractIR, scope: Scope, small: bool) -> Iterator[RealGoods]:
    """Yield the instances of the standard model to try, with two or three agents if possible."""
    given, setting = at_state(START, contract.requires), contract.setting
    sizes = sorted(range(1, scope.agents + 1), key=lambda agents: agents not in (2, 3))
    amounts = sorted({min(3, scope.items), min(4, scope.items), scope.items})
    for items, valuations, agents in product(amounts, classes_to_try(setting), sizes):
        yield from worlds(
            given, sized(scope, agents=agents, items=items), setting, valuations, small
        )


def _worlds(contract: ContractIR, scope: Scope, small: bool) -> Iterator[RealGoods]:
    """Yield the multigraphs to try: first a triangle, where long runs are found soonest."""
    given, setting = at_state(START, contract.requires), contract.setting

    def graphs(size: Scope, depth: int, valuations: str = "additive") -> RealGoods:
        return MultigraphGoods(size, given, setting, valuations, small, depth)

    triangle = graphs(sized(scope, agents=min(3, scope.agents), bundles=min(2, scope.bundles)), 1)
    for cell, good in zip(triangle.bundles_of_good, triangle.goods, strict=True):
        places = {b - min(triangle.layout.partition[b]) for b in cell}
        triangle.circuit.require(good if len(places) == 1 else negate(good))
    yield triangle
    for depth in (1, 2):
        for agents in sorted({min(size, scope.agents) for size in (2, 3, 4, 5, scope.agents)}):
            yield graphs(sized(scope, agents=agents), depth)
    yield graphs(sized(scope, agents=2), 3)
    if setting.valuations != "additive":
        yield from worlds(given, sized(scope, agents=2), setting, setting.valuations, small)


def _sparse_worlds(contract: ContractIR, scope: Scope, small: bool) -> Iterator[RealGoods]:
    """Yield instances with so few bundles that quantifiers over their subsets can be written out.

    The bundles lie in a star, along a path, or among the first agents.
    """
    given = at_state(START, contract.requires)
    orders: list[Callable[[int, int], tuple[int, int]]] = [
        lambda i, j: (i, j),
        lambda i, j: (j - i, i),
        lambda i, j: (j, i),
    ]
    sizes = product(_SPARSE_SIZES, range(2, scope.agents + 1), range(1, min(2, scope.bundles) + 1))
    for most, agents, bundles in sizes:
        pairs = list(combinations(range(agents), 2))
        chosen = (sorted(pairs, key=lambda p: order(*p))[: most // bundles] for order in orders)
        for kept in dict.fromkeys(tuple(sorted(each)) for each in chosen if each):
            goods = MultigraphGoods(
                Scope(agents, bundles), given, contract.setting, "additive", small, 2
            )
            # A bundle that is known to be absent takes no part in any quantifier.
            absent = [b for b in goods.bundles if tuple(sorted(goods.layout.ends[b])) not in kept]
            for b in absent:
                goods.circuit.require(negate(goods.bundles[b]))
            goods.bundles = {**goods.bundles, **dict.fromkeys(absent, False)}
            yield goods


def _situations(
    runs: Unrolling, found: Collection[str], most_moves: int
) -> Iterator[tuple[str, int, Bit]]:
    """Yield the name of each thing to witness, its number of moves, and the condition for it."""
    contract = runs.contract
    yield HYPOTHESES, 0, True
    for example in at_state(START, contract.examples):
        yield str(example.label), 0, runs.goods.witness(example, True, {})
    for depth in range(1, most_moves + 1):
        if HYPOTHESES not in found or len(found) == len(witness_names(contract)):
            return
        runs.deepen()
        for loop, moves in runs.points[-2].moves.items():
            yield move_name(loop), depth, moves


def witness_trace(execution: Execution, part: PartIR, label: tuple[str, str, Reading]) -> Trace:
    """Return the trace of a witness that is run to its end, through all contracts of the part."""
    first, *later = contracts_of(part)
    execution, end = replace(execution, contract=first).continued()
    trace = execution.trace(*label, whole=part)
    for contract in later:
        execution, end = replace(execution, contract=contract, start=end, moves=()).continued()
        trace = replace(trace, moves=[*trace.moves, *execution.trace(*label).moves])
    return trace


def _unused_by(part: PartIR) -> set[str]:
    """Return those operators with axioms of their own that a part and its hints do without."""
    terms = (*terms_of(part), *proof_terms_of(part))
    used = {term.op for whole in terms for term in whole.walk()}
    return {"drop_largest", "position", "on_cycle", "next", "previous"} - used


def require_axioms(world: World, state: Snapshot, part: PartIR | None = None) -> None:
    """Raise a `SolverError` if an axiom is false in this world, at some sample sets.

    Axioms that contradict each other would prove anything. They are those that bear on the part,
    or without one all those of the world's widest setting.
    """
    some = [frozenset[int](), world.bundles, world.bundles - state.allocated, *state.held[:3]]
    agents = sorted(world.agents)
    samples: dict[type[Term], list[Any]] = {
        Bundles: list(dict.fromkeys(some)),
        Agents: [frozenset(), world.agents, *world.ends[:2]],
        Cycle: list(dict.fromkeys([(agents[-1],), tuple(agents[:2]), tuple(agents)])),
    }
    run = Evaluator(world, {})
    setting, unused = (part.setting, _unused_by(part)) if part else (world.setting, set())
    for name, axiom in AXIOMS.items():
        key = axiom, world, state
        if key in _true_axioms or not THEORY_OF[name].applies_to(setting):
            continue
        if any(term.op in unused for term in axiom.walk()):
            continue
        if len(agents) > _MOST_AGENTS_FOR_CYCLES and any(term is CYCLES for term in axiom.walk()):
            continue
        variables = axiom.variables
        elements = [v for v in variables if type(v) not in samples]
        options = {v.data: samples[type(v)] for v in variables if type(v) in samples}
        for values in product(*options.values()):
            env = dict(zip(options, values, strict=True))
            if next(run.solutions(elements, ~axiom, env), None) is not None:
                raise SolverError(f"the axiom '{name}' is false in a concrete world")
        _true_axioms.add(key)
