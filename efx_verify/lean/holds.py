"""The Lean file for a claim that holds with a fixed number of items: the search for its proof.

The proof is by contradiction. Take a profile of the class for which the claim fails, with parallel
items sorted (sorting.lean), and see it as a point (unknowns.lean). The listed allocations fail
there, and the lemmas hold, but these formulas conflict (linear.lean and sat.lean). Lean proves each
of these steps, so none is a `Method`. holds_script.py writes the proof out.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count, islice
from typing import cast

from efx_solver.exact import Value
from efx_verify.hunter.profiles import Profile
from efx_verify.lean.holds_script import Argument, Holders, script
from efx_verify.lean.lemma_search import Group, LemmaSearch
from efx_verify.lean.question import NoLeanFileError, Question
from efx_verify.lean.reading import Reader
from efx_verify.lean.statements import COMPILED, holds_statement, lean_file
from efx_verify.model.logic import ConcreteLogic
from efx_verify.model.valuation_classes import ValuationClass, is_additive
from efx_verify.recheck.contents import Certificate
from efx_verify.runtime.deadline import Deadline
from efx_verify.search.backtracking import allocations_meeting

_TRUSTED = (
    f"{COMPILED} The proof also starts the SAT solver CaDiCaL that comes with Lean. That is not "
    "trusted: its answer goes through a checker that is proved sound in Lean."
)
#: Lean's interpreter builds each comparison twice, so a proof with more is of no use.
_MOST_COMPARISONS = 5_000_000
_MOST_ITEMS_IN_KINDS = 12
_ALLOCATIONS_AT_ONCE = 2


def holds_text(question: Question, certificate: Certificate, deadline: Deadline) -> str:
    """Return the file that proves the claim, starting from a certificate's allocations.

    Those may leave out profiles with ties, so the search adds to them. The allocations of regions
    are for other orders of the items, and are not used. Raises NoLeanFileError or TimeoutError.
    """
    valuations = cast("ValuationClass", certificate.question.setting.valuations)
    if len(certificate.regions) != 1:
        return searched_text(question, valuations, deadline)
    (leaf,) = certificate.leaves
    return searched_text(question, valuations, deadline, leaf.orders, map(tuple, leaf.allocations))


def searched_text(
    question: Question,
    valuations: ValuationClass,
    deadline: Deadline,
    groups: Sequence[Group] | None = None,
    allocations: Iterable[Holders] = (),
) -> str:
    """Return the file that proves the claim for a class that contains the question's.

    By default the first end of parallel items has them sorted.
    """
    shape = question.shape
    if not all(claim.is_linear for claim in (question.claim, question.given) if claim):
        raise NoLeanFileError("the checker in Lean is linear, and nash multiplies values")
    if shape.kinds and len(shape.ends) > _MOST_ITEMS_IN_KINDS:
        limit = f"takes kinds only for up to {_MOST_ITEMS_IN_KINDS} items"
        raise NoLeanFileError(f"the checker in Lean has a value for each set, and so {limit}")
    stuck = "the search for a proof met a profile for which the claim fails"
    if valuations == "xos":
        valuations = "monotone"
        stuck = "the checker in Lean cannot use XOS, and the claim fails for monotone valuations"
    if groups is None:
        groups = [
            (ends[0], [g for g, its_ends in enumerate(shape.ends) if its_ends == ends])
            for ends in filter(None, shape.counts)
        ]
    # Swapping two items would change which of them are of one kind.
    groups = [(i, sorted(items)) for i, items in groups if len(items) > 1 and not shape.kinds]
    argument = Argument(question, valuations, groups)
    statement = holds_statement(question)
    comparisons = count()

    def tick() -> None:
        deadline.require()
        if next(comparisons) > _MOST_COMPARISONS:
            raise NoLeanFileError(f"the proof would have over {_MOST_COMPARISONS:,} comparisons")

    reader = Reader(shape, is_additive(valuations), statement.definitions, tick)
    search = LemmaSearch(shape, is_additive(valuations), groups, deadline)
    for proposition in argument.facts:
        search.require(reader.read(proposition)({}))
    fails = reader.read(argument.failure)
    listed: dict[Holders, None] = {}
    while True:
        for A in allocations:
            listed[A] = None
            search.require(fails({"A": A}))
        if (point := search.solution()) is None:
            break
        allocations = [A for A in _fair_at(point, argument, deadline) if A not in listed]
        if not allocations:
            raise NoLeanFileError(stuck)
    proof = script(argument, list(listed), search.inclusions, search.lemmas)
    return lean_file(statement, proof, _TRUSTED, ["Lean", "Std.Tactic.BVDecide"])


def _fair_at(point: Mapping[int, Value], argument: Argument, deadline: Deadline) -> list[Holders]:
    """Return some allocations that meet the claim in the profile with these values."""
    question = argument.question
    if question.given:  # all allocations are in the formula already
        return []
    shape = replace(question.shape, kinds=(), alike=())
    tables: list[dict[frozenset[int], Value]] = [{} for _ in shape.agents]
    for x, value in point.items():
        S, i = divmod(x, len(shape.agents))
        if value:
            tables[i][frozenset(g for g in shape.own[i] if S >> g & 1)] = value
    instance = Profile(shape, tables, is_additive(argument.valuations)).instance
    found = allocations_meeting(question.claim, ConcreteLogic(instance, deadline.require))
    holders = (
        {item: i for i, agent in enumerate(shape.agents) for item in X[agent]}
        for X in islice(found, _ALLOCATIONS_AT_ONCE)
    )
    return [tuple(map(holder.get, shape.goods)) for holder in holders]
