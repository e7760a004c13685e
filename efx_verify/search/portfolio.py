"""An algorithm portfolio for EFX, which tries its methods on each component from the cheapest up.

1. The construction of a theorem that applies: one of the paper's, or else that for triangle-free
   multigraphs or for hypergraphs of girth 4.
2. The constructions as heuristics: one of the later two, which need less than their theorems ask,
   and then the paper's three steps, with other free choices each time that they get stuck.
3. An allocation of the parts of cuts (`efx_verify.cuts`), if the component is small.
4. The local search, and then the exact search, which alone can show that there is no allocation.
   That is backtracking where kinds of goods leave few classes of allocations, and otherwise Z3.

An orientation goes straight to the exact search. A hypergraph skips the three steps and the cuts.
"""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from math import inf
from random import Random
from typing import Literal

from efx_solver.allocation import Allocation, Move, goods_in
from efx_solver.errors import StuckError
from efx_solver.instance import Agent, Instance
from efx_solver.multigraph import Multigraph
from efx_solver.routes import (
    Choice,
    HypergraphChoice,
    TheoremChoice,
    TriangleFreeChoice,
    choose_routes,
    construct,
)
from efx_solver.valuations import Listed
from efx_verify.kernel.setting import MONOTONE_GOODS, Method, Setting
from efx_verify.model.claims import FairnessClaim
from efx_verify.model.efx_check import allocation_digits
from efx_verify.model.logic import ConcreteLogic
from efx_verify.model.notions import Shares
from efx_verify.model.setting import setting_of_instance
from efx_verify.model.verdicts import PrintedEnum
from efx_verify.runtime import progress
from efx_verify.runtime.deadline import Deadline
from efx_verify.search.backtracking import allocations_meeting, has_few_classes

logger = logging.getLogger(__name__)

#: This is the setting of the theorems, each of which has its condition on the graph tested by
#: `efx_solver.hypotheses`. Solving each component alone relies on it too, as nobody envies a share
#: that does not concern it.
CONSTRUCTIONS = Method("solving by the theorems' constructions", MONOTONE_GOODS)

_NO_ORIENTATION = "The theorems do not promise an orientation"
#: How often the three steps are tried with other free choices.
TRIES = 24
#: Cuts are tried for up to so many agents, with up to so many neighbours each.
_CUT_AGENTS, _CUT_NEIGHBOURS = 12, 4
#: Among up to ten to this power allocations, the exact search takes over after so many walks.
DIGITS_SEARCHED, _WALKS = 15, 12
#: With more listed bundles than this, the local search is slower than backtracking on kinds.
_ENTRIES_WALKED = 200
#: With kinds, and up to ten to this power classes, backtracking takes seconds, and replaces Z3.
DIGITS_BACKTRACKED = 5.5


class Status(PrintedEnum):
    """The outcome of a search for an allocation."""

    FOUND = "found"
    #: It was shown that there is no such allocation.
    NONE = "none"
    #: The time ran out.
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class ComponentSolution:
    """The outcome for agents who were solved together."""

    agents: Sequence[Agent]
    #: As results name it: a route's name, such as theorem-1, or heuristic, cuts or search.
    method: str
    #: Why no theorem was used.
    why_not: str | None
    status: Status
    #: Empty unless an allocation was found.
    shares: Shares
    #: For a construction that was observed: its route, its final allocation and its moves.
    run: tuple[Choice, Allocation, list[Move]] | None = None
    #: What made the exact search, if there was one.
    decided_by: Literal["z3", "direct"] = "z3"


@dataclass(frozen=True)
class Portfolio:
    """The search for a complete EFX allocation of one instance, within a time limit."""

    instance: Instance
    #: Whether the moves of a construction are recorded.
    observed: bool
    deadline: Deadline
    #: Whether three agents go straight to the cuts, which make no moves.
    cuts_first: bool = False

    @cached_property  # the instance is fixed
    def _setting(self) -> Setting:
        return setting_of_instance(self.instance)

    def pieces(
        self, theorem: int | None, orientation: bool
    ) -> tuple[list[ComponentSolution], Shares]:
        """Solve each component, and return the solutions and the shares of the isolated agents.

        `theorem` forces one route, and raises `NotApplicableError` if that does not apply.
        """
        if orientation:
            return [self._search(self.instance, _NO_ORIENTATION, orientation)], {}
        CONSTRUCTIONS.require(self._setting)
        routes, kept = choose_routes(self.instance, theorem)
        solutions = list(map(self._solve_component, routes))
        failed = next((each for each in solutions if each.status is Status.NONE), None)
        if failed and len(solutions) > 1:
            logger.info("a component has no allocation, but other agents may hold its goods")
            return [self._search(self.instance, failed.why_not)], {}
        return solutions, kept

    def _solve_component(self, route: Choice) -> ComponentSolution:
        method = "search" if route.why_not else route.name
        with suppress(TimeoutError):
            if not route.why_not:
                return self._construct(route, method)
            if isinstance(route, HypergraphChoice):
                return self._attempt(route) or self._search(route.graph, route.why_not)
            return self._solve_without_theorem(route.graph, route.why_not)
        logger.info("the time ran out in %s", method)
        return ComponentSolution(route.agents, method, route.why_not, Status.UNKNOWN, {})

    def _solve_without_theorem(self, graph: Multigraph, why_not: str) -> ComponentSolution:
        is_triangle = len(graph.between) == 3
        if not (is_triangle and self.cuts_first) and (found := self._try_heuristic(graph, why_not)):
            return found
        # Cuts always succeed on a triangle.
        if shares := self._try_cuts(graph, inf if is_triangle else self.deadline.left / 4):
            return ComponentSolution(list(shares), "cuts", why_not, Status.FOUND, shares)
        goods = (good for _, _, goods in graph.pairs for good in goods)
        return self._search(self.instance.restricted_to(graph.between, goods), why_not)

    def _try_heuristic(self, graph: Multigraph, why_not: str) -> ComponentSolution | None:
        """Try the triangle-free construction, and then the three steps on shuffled graphs.

        That takes about a quarter of the time at most.
        """
        budget = Deadline(self.deadline.left / 4)
        if found := self._attempt(TriangleFreeChoice(graph, why_not)):
            return found
        rng = Random(0)
        for k in range(TRIES):
            order = graph.shuffled(rng) if k else graph
            if (found := self._attempt(TheoremChoice(order, None, why_not))) or budget.left <= 0:
                break
        return found

    def _attempt(self, route: Choice) -> ComponentSolution | None:
        """Run a construction outside its theorem, and return None if it gets stuck."""
        try:
            return self._construct(route, "heuristic")
        except StuckError as error:
            logger.info("the construction got stuck: %s", error)
            return None

    def _try_cuts(self, graph: Multigraph, seconds: float) -> Shares | None:
        from efx_verify.cuts.solving import allocate_by_cuts

        degrees = list(map(len, graph.between.values()))
        if len(degrees) <= _CUT_AGENTS and max(degrees) <= _CUT_NEIGHBOURS:
            progress.report("dealing out cuts")
            logger.info("trying cuts on %d agents", len(degrees))
            with suppress(TimeoutError):
                return allocate_by_cuts(self.instance, graph, Deadline(seconds))
        return None

    def _construct(self, route: Choice, method: str) -> ComponentSolution:
        progress.report("running a construction")
        logger.info("trying %s on %d agents", route.name, len(route.agents))
        moves: list[Move] = []
        X = construct(self.instance, route, moves.append if self.observed else None)
        shares = {i: goods_in(bundles.values()) for i, bundles in X.held.items()}
        run = (route, X, moves) if self.observed else None
        return ComponentSolution(list(shares), method, route.why_not, Status.FOUND, shares, run)

    def _search(
        self, instance: Instance, why_not: str | None, orientation: bool = False
    ) -> ComponentSolution:
        from efx_verify.search.exact import efx_allocations

        logic = ConcreteLogic(instance, self.deadline.require)
        claim = FairnessClaim.plain_efx(orientation)
        can_backtrack = partial(has_few_classes, claim, logic, DIGITS_BACKTRACKED)
        # The local search reads a table anew for each set, which backtracking on kinds does not.
        tables = (each.table for each in instance.valuations.values() if isinstance(each, Listed))
        has_long_tables = sum(map(len, tables)) > _ENTRIES_WALKED
        by: Literal["z3", "direct"] = "z3"
        shares = None
        try:
            if not orientation and not (has_long_tables and can_backtrack()):
                shares = self._search_locally(instance)
            if shares is None and can_backtrack():
                progress.report("searching by kinds of goods")
                by = "direct"
                shares = next(allocations_meeting(claim, logic), None)
            elif shares is None:
                progress.report("searching with Z3")
                found = efx_allocations(instance, orientation, self.deadline, logic.notice_kinds())
                shares = next(found, None)
            status = Status.NONE if shares is None else Status.FOUND
        except TimeoutError:
            status = Status.UNKNOWN
        logger.info("the outcome of the search is %s", status)
        return ComponentSolution(
            instance.agents, "search", why_not, status, shares or {}, decided_by=by
        )

    def _search_locally(self, instance: Instance) -> Shares | None:
        """Run the local search: briefly if the exact search has a chance, and else at length."""
        from efx_verify.search.local import walks
        from efx_verify.search.value_matrix import fits

        if fits(instance):
            progress.report("searching locally")
            most = _WALKS if allocation_digits(instance, False) <= DIGITS_SEARCHED else None
            with suppress(TimeoutError):
                outcomes = islice(walks(instance, Deadline(self.deadline.left * 0.9)), most)
                return next(filter(None, outcomes), None)
        return None
