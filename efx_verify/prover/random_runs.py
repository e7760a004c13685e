"""Random testing: a search for long runs that break a contract, where unrolling them is too costly.

The solver only draws an instance and a first state that meet the hypotheses, as near to a random
one as they allow. The run is then made concretely, with random choices. Finding nothing shows
nothing, and what is found is not shrunk.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from random import Random

from efx_verify.backends.circuit import Bit, negate, numeral
from efx_verify.kernel.programs import START, at_state
from efx_verify.kernel.terms import Bundles
from efx_verify.model.subsets import TooManySubsetsError
from efx_verify.monitor.executions import Choice, Execution, successors
from efx_verify.monitor.property_checker import ViolationKind
from efx_verify.prover.bmc import Unrolling
from efx_verify.prover.example_worlds import EFFORT, Constraints, classes_to_try, worlds
from efx_verify.runtime.deadline import Deadline
from efx_verify.semantics.symbolic_goods import RealGoods
from efx_verify.semantics.symbolic_graphs import sized
from efx_verify.spec.ir import ContractIR, Scope, lacks_choice

#: How many instances are drawn for each size and class, and the most moves of a run.
_DRAWS, _LONGEST = 100, 60
#: A move that chooses a set of bundles tries every subset, so its instances have only so many.
_FEW_BUNDLES = 8


def random_counterexample(
    contract: ContractIR, scope: Scope, fewest: int, deadline: Deadline
) -> tuple[Execution, str] | None:
    """Return a run that breaks the contract, with the label of what it breaks, or None."""
    random = Random(0)
    for goods in _kinds(contract, scope, fewest):
        with suppress(TooManySubsetsError):
            runs = Unrolling(goods, contract)
            for _ in range(_DRAWS):
                if not _draw(goods, random, deadline):
                    break
                if found := _broken_run(runs.execution(0), random):
                    return found
    return None


def _kinds(contract: ContractIR, scope: Scope, fewest: int) -> Iterator[RealGoods]:
    """Yield one symbolic instance for each number of agents and class."""
    given = at_state(START, contract.requires)
    chooses_sets = any(
        isinstance(v, Bundles) for loop in contract.algorithm for v in loop.variables
    )
    for agents in range(max(2, fewest), scope.agents + 1):
        for valuations in classes_to_try(contract.setting):
            size = sized(scope, agents=agents)
            for goods in islice(worlds(given, size, contract.setting, valuations, small=True), 1):
                if not chooses_sets or len(goods.bundles) <= _FEW_BUNDLES:
                    yield goods


def _draw(goods: RealGoods, random: Random, deadline: Deadline) -> bool:
    """Make the solver's last solution a random instance, and return False if there is none."""
    circuit, constraints = goods.circuit, Constraints(goods, deadline)
    items = [bit if random.random() < 0.9 else negate(bit) for bit in goods.goods]
    values = (numeral(random.randint(0, goods.largest_sought)) for _ in goods.numbers)
    wishes: list[Bit]
    for wishes in (items, list(map(circuit.equal, goods.numbers, values))):
        # The hypotheses may forbid some of what was drawn. Then half of it is given up, and so on.
        while not constraints.add(circuit.all(wishes), EFFORT // 10):
            if not wishes or deadline.left <= 0:
                return False
            wishes = random.sample(wishes, len(wishes) // 2)
    return True


def _broken_run(execution: Execution, random: Random) -> tuple[Execution, str] | None:
    """Make random moves from the start, and return them if they break the contract."""
    cursor = execution.cursor()
    moves: list[Choice] = []
    seen = set()
    while len(moves) <= _LONGEST:
        loop = cursor.leave_finished_loops()
        due = (*execution.contract.always, *(() if loop else cursor.conclusions()))
        broken = next((str(each.label) for each in due if not cursor.evaluate(each)), None)
        if not broken and cursor.configuration in seen:
            broken = ViolationKind.CYCLE.value
        seen.add(cursor.configuration)
        options = [] if broken else list(successors(cursor))
        if not broken and not options and loop and cursor.evaluate(lacks_choice(loop)):
            broken = ViolationKind.STUCK.value
        if not options:
            return (replace(execution, moves=moves), broken) if broken else None
        choice, cursor = random.choice(options)
        moves.append(choice)
    return None
