"""Recheck a certificate with a second solver, sharing no code with the search that made it.

A certificate divides the profiles of a class into regions, often just one. For each leaf among them
it lists allocations, and claims that every profile of the leaf makes one of them fair. The solver
is asked for a profile under which they all fail, so "unsat" confirms the leaf. That the leaves
cover every profile is checked without a solver.

A certificate with "given" claims that every allocation which meets one claim meets another. For
each allocation the solver is asked for a profile under which it does not.
"""

import logging
import time
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from efx_solver.errors import InputError
from efx_verify.formats.documents import Place, at, load
from efx_verify.formats.files import Source, naming
from efx_verify.model.verdicts import Verdict
from efx_verify.recheck import claims, cuts
from efx_verify.recheck.contents import Certificate, Holders, Leaf, Question
from efx_verify.recheck.flaws import cut_flaws, flaws
from efx_verify.recheck.groups import CutCertificate, parse_cut_certificate
from efx_verify.recheck.implications import allocations_to_try
from efx_verify.recheck.parsing import parse_certificate, version_of
from efx_verify.runtime import progress
from efx_verify.runtime.deadline import Deadline
from efx_verify.runtime.failures import LostTask
from efx_verify.runtime.optional_libraries import ask_cvc5, require_library
from efx_verify.runtime.tasks import Workers, run_tasks

if TYPE_CHECKING:
    import z3

logger = logging.getLogger(__name__)

SolverName = Literal["z3", "cvc5"]
_LINES_READ_AT_ONCE = 1000


@dataclass(frozen=True)
class RecheckResult:
    """The outcome of a recheck. "refuted" is about the certificate: its claim may still be true."""

    verdict: Verdict
    solver: SolverName
    claim: str
    valuations: str
    agents: int
    goods: int | None  # None if some group has any number
    allocations: int
    #: Why the certificate is not confirmed.
    reason: str | None
    unallocated: int = 0
    #: The number of leaves, and how many of them the solver has confirmed.
    regions: int = 1
    regions_done: int = 0
    #: The number of regions that are split. Their parts may rename agents as well as goods.
    splits: int = 0
    #: It covers only profiles in which the goods of each of these lists are interchangeable.
    kinds: list[list[str]] = field(default_factory=list)
    #: It covers only profiles in which the agents of each of these lists have one valuation.
    alike: list[list[str]] = field(default_factory=list)
    #: "goods", "chores" or "mixed". For chores, `valuations` is the class of the costs.
    items: str = "goods"
    #: Each agent's weight, as an integer or a text such as "2/3". It is empty if all are equal.
    entitlements: list[int | str] = field(default_factory=list)
    #: The claim that is said to imply `claim`. With one, "refuted" is about that implication.
    given: str | None = None
    #: If a Lean file was asked for: its path, or else why there is none.
    lean: str | None = None
    lean_reason: str | None = None


class _Query(NamedTuple):
    """The work of confirming one leaf, or one allocation of an implication."""

    place: Place
    #: Encodes the leaf and calls a solver. It returns "sat" or "unsat", as SMT-LIB has them, or
    #: else the solver's reason for giving no answer.
    ask: Callable[[], str]
    #: What "sat" means.
    refutation: str


class _Decision(NamedTuple):
    """What the answers to all queries come to."""

    verdict: Verdict
    reason: str | None
    #: The number of queries that were confirmed.
    done: int = 0


def recheck(
    source: Source | Mapping[str, Any],
    seconds: float = 600,
    isolated: bool = False,
    jobs: int | None = None,
) -> RecheckResult:
    """Decide whether a certificate, given as a path or a mapping, establishes its claim.

    With `isolated` the solver runs in other processes, which is the only way to stop cvc5. There
    are up to `jobs` of them, by default one a core. `seconds` is the time for all regions.
    """
    if not seconds > 0:
        raise InputError(f"the time limit must be above 0 seconds, found {seconds}")
    deadline = Deadline(seconds)
    workers = Workers(jobs) if isolated else None
    with naming(source):
        document = load(source)
        if version_of(document) == 3:
            return _recheck_cuts(parse_cut_certificate(document), deadline, workers)
        return _recheck_claim(parse_certificate(document), deadline, workers)


def _recheck_claim(
    certificate: Certificate, deadline: Deadline, workers: Workers | None
) -> RecheckResult:
    question, leaves = certificate.question, certificate.leaves
    solver: SolverName = "z3" if certificate.found_by == "cadical" else "cvc5"
    allocations = sum(len(leaf.allocations) for leaf in leaves)
    if flaw := next(flaws(certificate), None):
        decision = _Decision(Verdict.REFUTED, flaw)
    else:
        if solver == "cvc5":
            require_library("cvc5", "cvc5", "a certificate found by Z3")
        if question.given:
            tried = allocations_to_try(question)
            allocations = len(tried)
            queries = (_allocation_query(question, holders, solver, deadline) for holders in tried)
            decision = _decide(queries, allocations, "allocation", solver, deadline, workers)
        else:
            queries = (_leaf_query(question, leaf, solver, deadline) for leaf in leaves)
            decision = _decide(queries, len(leaves), "region", solver, deadline, workers)
    weights = [] if question.setting.entitlements == "equal" else question.entitlements
    return RecheckResult(
        decision.verdict,
        solver,
        question.claim,
        question.setting.valuations,
        agents=len(question.agents),
        goods=len(question.goods),
        allocations=allocations,
        reason=decision.reason,
        unallocated=question.unallocated,
        regions=len(leaves),
        regions_done=0 if question.given else decision.done,
        splits=len(certificate.regions) - len(leaves),
        kinds=_grouped(question.goods, question.kinds.first),
        alike=_grouped(question.agents, question.first_alike),
        items=question.setting.items,
        entitlements=[int(w) if w.denominator == 1 else str(w) for w in weights],
        given=question.given,
    )


def profile_in_words(valuations: str, items: str) -> str:
    """Return the name for a profile of a class, such as "additive profile of chores"."""
    of = {"goods": "", "chores": " of chores", "mixed": " of mixed items"}[items]
    return f"{valuations} profile{of}"


def _leaf_query(question: Question, leaf: Leaf, solver: SolverName, deadline: Deadline) -> _Query:
    profile = profile_in_words(question.setting.valuations, question.setting.items)
    claim = "EFX" if question.version == 1 else question.claim
    refutation = f"some {profile} makes every listed allocation fail {claim}"
    return _Query(leaf.place, partial(_query_leaf, question, leaf, solver, deadline), refutation)


def _allocation_query(
    question: Question, holders: Holders, solver: SolverName, deadline: Deadline
) -> _Query:
    """Return the query of a leaf that has every profile, and this one allocation."""
    leaf = Leaf((), [[] for _ in question.agents], [], [holders])
    profile = profile_in_words(question.setting.valuations, question.setting.items)
    shares = {
        agent: [good for good, holder in zip(question.goods, holders, strict=True) if holder == i]
        for i, agent in enumerate(question.agents)
    }
    refutation = (
        f"under some {profile}, the allocation {shares} meets {question.given} "
        f"and fails {question.claim}"
    )
    return _Query((), partial(_query_leaf, question, leaf, solver, deadline), refutation)


def _grouped(names: list[str], first: list[int]) -> list[list[str]]:
    """Return the lists of two or more names that have the same entry in `first`."""
    groups: dict[int, list[str]] = {}
    for name, key in zip(names, first, strict=True):
        groups.setdefault(key, []).append(name)
    return [group for group in groups.values() if len(group) > 1]


def _recheck_cuts(
    certificate: CutCertificate, deadline: Deadline, workers: Workers | None
) -> RecheckResult:
    if flaw := next(cut_flaws(certificate), None):
        decision = _Decision(Verdict.REFUTED, flaw)
    else:
        refutation = "under some ranking of the views, no listed allocation is known to be EFX"
        query = _Query((), partial(_query_cuts, certificate, deadline), refutation)
        decision = _decide([query], 1, "region", "z3", deadline, workers)
    return RecheckResult(
        decision.verdict,
        "z3",
        certificate.claim,
        certificate.setting.valuations,
        agents=len(certificate.agents),
        goods=certificate.goods,
        allocations=len(certificate.allocations),
        reason=decision.reason,
        regions_done=decision.done,
    )


def _decide(
    queries: Iterable[_Query],
    number: int,
    noun: str,
    solver: SolverName,
    deadline: Deadline,
    workers: Workers | None,
) -> _Decision:
    """Run so many queries, which must all answer "unsat". `noun` says what each is about."""
    logger.info("rechecking a certificate with %s", solver)
    done, reason = 0, ""
    with closing(_answers(queries, solver, deadline, workers)) as answers:
        for query, answer in answers:
            if answer == "sat":
                return _Decision(Verdict.REFUTED, at(query.place) + query.refutation, done)
            if answer == "unsat":
                done += 1
                if number > 1:
                    label = f"{noun} {query.place[-1] if query.place else done}"
                    progress.report(label, done, number, finished=True)
                continue
            reason = reason or f"{at(query.place)}{solver} gave no answer: {answer}"
            if deadline.left <= 0:
                break
    if done == number:
        return _Decision(Verdict.HOLDS, None, done)
    if number > 1:
        reason += f"; {done:,} of {number:,} {noun}s were confirmed"
    return _Decision(Verdict.UNKNOWN, reason, done)


def _answers(
    queries: Iterable[_Query], solver: SolverName, deadline: Deadline, workers: Workers | None
) -> Generator[tuple[_Query, str], None, None]:
    """Yield each query with its answer, from the workers or else from this process."""
    ask = partial(_ask, solver)
    if workers is None:
        yield from ((query, ask(query)) for query in queries)
        return
    for query, answer in run_tasks(ask, queries, deadline, workers):
        yield query, answer.reason if isinstance(answer, LostTask) else answer


def _ask(solver: SolverName, query: _Query) -> str:
    began = time.perf_counter()
    answer = query.ask()
    seconds = time.perf_counter() - began
    logger.debug("%s%s: %s in %.3f s, with the encoding", at(query.place), solver, answer, seconds)
    return answer


def _query_leaf(question: Question, leaf: Leaf, solver: SolverName, deadline: Deadline) -> str:
    try:
        script = claims.encode(question, leaf, deadline)
    except TimeoutError:
        return "timeout"
    has_products = ("nash", 1) in question.notions + question.given_notions
    logic = "QF_IDL" if question.is_ordinal else "QF_NRA" if has_products else "QF_LRA"
    if solver == "cvc5":
        return ask_cvc5(logic, script, deadline.milliseconds)
    import z3

    z3_solver = z3.SolverFor(logic, ctx=z3.Context())
    z3_solver.from_string(script)
    return _check_with_z3(z3_solver, deadline)


def _query_cuts(certificate: CutCertificate, deadline: Deadline) -> str:
    import z3

    solver = z3.SimpleSolver(ctx=z3.Context())
    # Sparse difference logic: up to three times as fast here as what Z3 picks for QF_IDL.
    solver.set("auto_config", False, "arith.solver", 1, "relevancy", 0)
    lines = cuts.encode(certificate, deadline)
    try:
        # Z3's own time limit does not cover parsing, so it gets the script in pieces.
        while piece := "\n".join(islice(lines, _LINES_READ_AT_ONCE)):
            solver.from_string(piece)
            deadline.require()
    except TimeoutError:
        return "timeout"
    return _check_with_z3(solver, deadline)


def _check_with_z3(solver: "z3.Solver", deadline: Deadline) -> str:
    import z3

    solver.set("timeout", deadline.milliseconds)
    answer = solver.check()
    return str(solver.reason_unknown() if answer == z3.unknown else answer)
