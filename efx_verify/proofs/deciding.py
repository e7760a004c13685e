"""Deciding obligations: for every size if Z3 finds a proof, and else for each size in a scope."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

from efx_verify.deadline import Deadline
from efx_verify.engines import unbounded
from efx_verify.engines.bounded import Bounded
from efx_verify.engines.direct import TooManySubsetsError
from efx_verify.engines.smt import ARITHMETIC, Session
from efx_verify.proofs.obligations import Obligation, obligations
from efx_verify.spec.claims import Scope
from efx_verify.spec.terms import Formula

#: The searches for a proof, cheap ones first: how deep, and with which costly axioms.
_SEARCHES = [
    (1, ""),
    (2, ""),
    (2, "ends"),
    (2, "sets single"),
    (1, "sets monotone"),
    (3, "ends"),
    (2, "ends sets monotone"),
    (3, "ends sets single"),
    (4, "ends sets single monotone"),
]
_STATUS = {True: "sat", False: "unsat", None: "unknown"}
_QUICK = 3
_EFFORT = 600_000
#: False claims nearly always fail this early, so these sizes go before the costly searches.
_SMALL = 4


@dataclass(frozen=True)
class Query:
    name: str
    script: str
    #: sat, unsat or unknown.
    answer: str
    #: The settings with which Z3 gave that answer.
    options: Mapping[str, object]


#: For each deduction: its proof, or how many searches have failed.
_proofs: dict[tuple[int, ...], Query | int] = {}
#: The outcomes of the quick checks.
_checks: dict[object, tuple[bool | None, str, str]] = {}


@dataclass
class Decision:
    """`verdict` is proved, holds, fails or unknown. `agents` is where it fails or was given up."""

    verdict: str
    agents: int = 0
    where: str = ""
    queries: list[Query] = field(default_factory=list)


def decide(
    todo: Sequence[Obligation], scope: Scope, deadline: Deadline, bounded_only: bool = False
) -> Decision:
    queries: dict[str, Query] = {}

    def check(obligations: Sequence[Obligation], most: int, effort: int = 0) -> Decision | None:
        """The first that fails, smaller sizes first. With little effort, some may be missed."""
        for agents, obligation in product(range(2, min(most, scope.agents) + 1), obligations):
            key = (obligation.key, size := replace(scope, agents=agents), effort)
            answer, goal, script = _checks.get(key) or _falsifiable(
                obligation, size, deadline, effort
            )
            if effort and deadline.left > 0:
                _checks[key] = answer, goal, script if answer else ""
            if answer or not effort:
                queries[script] = Query(
                    f"{obligation.name}, {agents} agents", script, _STATUS[answer], ARITHMETIC
                )
            if answer or (answer is None and not effort):
                where = f"{obligation.name}{f' ({goal})' * bool(goal)}"
                return Decision("fails" if answer else "unknown", agents, where)
        return None

    unproved, failure = list(todo) if bounded_only else [], None
    for obligation in () if bounded_only else todo:
        if _prove(obligation, _QUICK, deadline, queries):
            continue
        if failure := check([obligation], _SMALL, _EFFORT):
            failure = check(todo, failure.agents - 1, _EFFORT) or failure
            break
        if not _prove(obligation, len(_SEARCHES), deadline, queries):
            unproved.append(obligation)
    decision = (
        failure or check(unproved, scope.agents) or Decision("holds" if unproved else "proved")
    )
    return replace(decision, queries=list(queries.values()))


def _prove(
    obligation: Obligation, searches: int, deadline: Deadline, queries: dict[str, Query]
) -> bool:
    """With the lemmas that it cites."""
    for given, goal in obligation.deductions():
        if not (proof := _proof(given, goal, searches, deadline)):
            return False
        queries.setdefault(proof.script, replace(proof, name=f"{obligation.name}, every size"))
    cited = (o for lemma in obligation.lemmas for o in obligations(lemma.contract))
    return all(_prove(o, searches, deadline, queries) for o in cited)


def _proof(given: list[Formula], goal: Formula, searches: int, deadline: Deadline) -> Query | None:
    key = tuple(map(id, (*given, goal)))
    while isinstance(tried := _proofs.get(key, 0), int):
        if tried >= searches or deadline.left <= 0:
            return None
        depth, extras = _SEARCHES[tried]
        script = unbounded.script(given, goal, extras.split())
        if Session(script, unbounded.options(depth)).satisfiable(deadline, effort=_EFFORT) is False:
            _proofs[key] = Query("", script, "unsat", unbounded.options(depth))
        elif deadline.left > 0:
            _proofs[key] = tried + 1
    return tried


def _falsifiable(
    obligation: Obligation, scope: Scope, deadline: Deadline, effort: int
) -> tuple[bool | None, str, str]:
    """On exactly so many agents, and without hints: the answer, the goal at fault, the script."""
    if deadline.left <= 0:
        return None, "", ""
    try:
        world = Bounded(scope, obligation.given)
        world.assume(obligation.goals)
        named, broken = world.named, []
        for goal in obligation.goals:
            world.named = named  # the goals are asked one by one, so each has its own witnesses
            broken.append(world.witness(goal, False, {}))
    except TooManySubsetsError:
        return None, "", ""
    c = world.circuit
    session = Session(c, ARITHMETIC)
    answers: dict[bool | None, str] = {}
    for bit, goal in zip(broken, obligation.goals, strict=True):
        if True not in answers:
            answers.setdefault(session.satisfiable(deadline, [bit], effort), goal.label or "")
    answer = next(answer for answer in (True, None, False) if answer in answers)
    c.require(c.any(broken))
    return answer, answers[answer], c.script()
