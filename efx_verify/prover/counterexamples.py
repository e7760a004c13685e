"""The search for a smallest run that breaks a contract, by bounded model checking (see bmc.py)."""

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, product, starmap
from typing import NamedTuple

from efx_verify.backends.circuit import Bit, negate
from efx_verify.kernel.programs import START, Loop, Program, X, at_state
from efx_verify.kernel.setting import MONOTONE_CHORES, MONOTONE_GOODS, Method
from efx_verify.kernel.terms import all_of
from efx_verify.model.subsets import TooManySubsetsError
from efx_verify.monitor.executions import Execution
from efx_verify.prover.bmc import Unrolling
from efx_verify.prover.example_worlds import (
    EFFORT,
    Constraints,
    classes_to_try,
    no_idle_dummies,
    worlds,
)
from efx_verify.runtime.deadline import Deadline
from efx_verify.semantics.symbolic_goods import RealGoods
from efx_verify.semantics.symbolic_graphs import sized
from efx_verify.spec.ir import ContractIR, Scope

logger = logging.getLogger(__name__)
# Its instances have monotone values or costs, of the contract's own class.
COUNTEREXAMPLE_SEARCH = Method("the search for counterexamples", MONOTONE_GOODS, MONOTONE_CHORES)
#: How many lengths of run may go undecided in one kind of world.
_MOST_UNDECIDED = 3
#: Up to so many agents, a short run is quick to find or to rule out.
_FEW_AGENTS = 3
#: With any number of ends, the first instances to be tried have up to so many items.
_FEW_ITEMS = 3
#: Those instances come in many sizes and have longer runs, so they get so many times the effort.
_MORE_EFFORT = 3
#: The loops that move, in order.
Path = tuple[Loop, ...]


def find_counterexample(
    contract: ContractIR, scope: Scope, fewest: int, deadline: Deadline, effort: float
) -> tuple[Execution, str] | None:
    """Return a small run that breaks a contract, with the label of what it breaks, or None.

    A run that needs idle dummies convinces less, so such runs are sought last. No run on fewer than
    `fewest` agents is tried. Long runs are sought until Z3 has spent the `effort`.
    """
    COUNTEREXAMPLE_SEARCH.require(contract.setting)
    if contract.setting.ends != 2:
        return _among_items(contract, scope, fewest, deadline, _MORE_EFFORT * effort)
    restricted = replace(contract, requires=(*contract.requires, no_idle_dummies(X)))
    general = _SizeSearch(contract, scope, deadline, effort / 2)
    found = (
        _SizeSearch(restricted, scope, deadline, effort / 2).smallest(fewest)
        or general.smallest(fewest)
        or general.with_any_values(fewest)
    )
    if found is None:
        return None
    execution, broken = found
    return replace(execution, contract=contract), broken


class _Kind(NamedTuple):
    """A size and kind of instance in the standard model."""

    agents: int
    items: int
    valuations: str
    small: bool

    @property
    def cost(self) -> int:
        """About how long its search takes, in comparison with others."""
        for_values = (1 if self.valuations == "additive" else 2) * (1 if self.small else 5)
        return (self.agents**2 << self.items) * for_values


def _among_items(
    contract: ContractIR, scope: Scope, fewest: int, deadline: Deadline, effort: float
) -> tuple[Execution, str] | None:
    """Return a run in the standard model, from the cheapest kind of instance that has one."""
    most = scope.agents
    if not contract.algorithm.loops:
        # The bounded check is exact, so it has shown that there is one on the fewest agents.
        most, effort = min(fewest + 1, most), math.inf
    kinds = product(
        range(fewest, most + 1),
        range(min(_FEW_ITEMS, scope.items), scope.items + 1),
        classes_to_try(contract.setting),
        (True, False),
    )
    given = at_state(START, contract.requires)
    for kind in sorted(starmap(_Kind, kinds), key=lambda kind: kind.cost):
        if kind.agents == 1 and _FEW_ITEMS < kind.items < scope.items:
            continue  # a lone agent's failures are rare, and the largest size covers these
        logger.info("seeking a counterexample on %d agents and %d items, with %s values", *kind[:3])
        size = sized(scope, agents=kind.agents, items=kind.items)
        for goods in worlds(given, size, contract.setting, kind.valuations, kind.small):
            with suppress(TooManySubsetsError):
                if found := _RunSearch(goods, contract, deadline).run(None, effort / 3):
                    return found
            effort -= goods.session.spent
        if effort <= 0 or deadline.left <= 0:
            break
    return None


class _SizeSearch:
    """The search through the sizes and kinds of multigraph, with one budget for long runs."""

    def __init__(
        self, contract: ContractIR, scope: Scope, deadline: Deadline, effort: float
    ) -> None:
        self.contract = contract
        self.scope = scope
        self.deadline = deadline
        self.effort_left = effort
        self.short_paths = _short_paths(contract.algorithm)

    def smallest(self, fewest: int) -> tuple[Execution, str] | None:
        """Return a counterexample with few agents, then moves, goods and the largest value.

        An additive run with one more agent is preferred to one that is not additive.
        """
        for agents, paths in self._plan(fewest):
            if found := self._search(agents, paths, additive=True):
                return found
            if found := self._search(agents, paths, additive=False):
                if agents >= self.scope.agents:
                    return found
                as_short = [path for path in self.short_paths if len(path) <= len(found[0].moves)]
                return self._search(agents + 1, as_short, additive=True) or found
        return None

    def with_any_values(self, fewest: int) -> tuple[Execution, str] | None:
        """Return a short counterexample whose values may be any real numbers, or None."""
        self.effort_left = math.inf
        sizes = range(fewest, min(max(fewest, _FEW_AGENTS), self.scope.agents) + 1)
        for agents, additive in product(sizes, (True, False)):
            if found := self._search(agents, self.short_paths, additive, small=False):
                return found
        return None

    def _plan(self, fewest: int) -> Iterator[tuple[int, Sequence[Path] | None]]:
        """Yield each number of agents to try, with the paths to follow, or None for any run.

        Among many agents even one move is costly, so all their first states are tried before any
        move.
        """
        most = self.scope.agents
        loops = list(self.contract.algorithm)
        if X.allocated.is_empty() not in set(all_of(*self.contract.requires).pieces()):
            top = min(fewest + 1, most) if any(loop.inner for loop in loops) else most
            yield from (
                (n, self.short_paths if n <= _FEW_AGENTS else [()]) for n in range(fewest, top + 1)
            )
            if not loops:
                return
            yield from (
                (n, self.short_paths[1:]) for n in range(max(fewest, _FEW_AGENTS + 1), top + 1)
            )
        yield from ((n, None) for n in range(fewest, most + 1))

    def _search(
        self, agents: int, paths: Sequence[Path] | None, additive: bool, small: bool = True
    ) -> tuple[Execution, str] | None:
        setting = self.contract.setting
        if not additive and setting.valuations == "additive":
            return None
        valuations = "additive" if additive else setting.valuations
        logger.info(
            "seeking a %s counterexample on %d agents, with %s values",
            "long" if paths is None else "short",
            agents,
            valuations,
        )
        given = at_state(START, self.contract.requires)
        for goods in worlds(given, sized(self.scope, agents=agents), setting, valuations, small):
            if self.deadline.left <= 0 or (self.effort_left <= 0 and paths is None):
                return None
            with suppress(TooManySubsetsError):
                if found := _RunSearch(goods, self.contract, self.deadline).run(
                    paths, self.effort_left
                ):
                    return found
            if paths is None:
                self.effort_left -= goods.session.spent
        return None


def _short_paths(algorithm: Program) -> list[Path]:
    """Return the empty path, and each round with at most one move of each inner loop.

    Fixing which loops move makes a question much easier for Z3.
    """
    loops = [loop for loop in algorithm.loops if loop.inner] or algorithm.loops
    rounds = (
        (loop, *inner)
        for loop in loops
        for size in range(len(loop.inner) + 1)
        for inner in combinations(loop.inner, size)
    )
    return sorted([(), *rounds], key=len)


class _RunSearch:
    """The search for a run that breaks a contract, in one symbolic instance."""

    def __init__(self, goods: RealGoods, contract: ContractIR, deadline: Deadline) -> None:
        self.goods, self.circuit = goods, goods.circuit
        self.runs = Unrolling(goods, contract)
        self.violations: list[dict[str, Bit]] = []
        self.constraints = Constraints(goods, deadline)

    def _broken_after(self, moves: int) -> Bit:
        """Return the condition that a run of exactly so many moves breaks the contract."""
        while len(self.violations) <= moves:
            if self.violations:
                self.runs.deepen()
            self.violations.append(self.runs.violations(len(self.violations)))
        return self.circuit.any(self.violations[moves].values())

    def _any_run(self, effort: float) -> bool:
        """Lengthen the runs until one breaks the contract, and return whether one does."""
        longest = self.runs.longest
        answers: list[bool | None] = []
        while True not in answers:
            too_long = len(answers) > longest
            if (
                too_long
                or answers.count(None) == _MOST_UNDECIDED
                or self.goods.session.spent > effort
            ):
                return False
            answers.append(self.constraints.add(self._broken_after(len(answers))))
            if not answers[-1] and self.goods.setting.ends != 2 and not self._may_go_on():
                return False
        return True

    def _may_go_on(self) -> bool:
        """Return False if every run is over at the last point."""
        point = self.runs.points[-1]
        goes_on = self.circuit.both(point.reached, negate(point.next[None]))
        deadline = self.constraints.deadline
        return self.goods.session.satisfiable(deadline, [goes_on], EFFORT // 10) is not False

    def _along(self, paths: Sequence[Path]) -> bool:
        """Return whether some run along one of these paths breaks the contract."""
        for path in paths:
            broken = self._broken_after(len(path))
            along = (
                point.next.get(loop, False)
                for point, loop in zip(self.runs.points, path, strict=False)
            )
            if self.constraints.add(self.circuit.all([broken, *along])):
                return True
        return False

    def run(self, paths: Sequence[Path] | None, effort: float) -> tuple[Execution, str] | None:
        """Return a shrunk run along one of the paths, or along any for None, and what it breaks."""
        if not (self._any_run(effort) if paths is None else self._along(paths)):
            return None
        self.constraints.shrink()
        label = next(k for k, bit in self.violations[-1].items() if self.goods.session.truth(bit))
        return self.runs.execution(len(self.violations) - 1), label
