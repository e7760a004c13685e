"""Deciding obligations: for every size if Z3 finds a proof, and else for each size in a scope."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from efx_solver.errors import InputError
from efx_verify.engines import unbounded
from efx_verify.engines.bounded import Bounded
from efx_verify.engines.smt import ARITHMETIC, Deadline, Session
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
_QUICK = 2
_EFFORT = 600_000
#: False claims nearly always fail this early, so these sizes go before the costly searches.
_SMALL = 3

#: For each deduction: its proof, or how many searches have failed.
_proofs: dict[tuple[int, ...], str | int] = {}


@dataclass(frozen=True)
class Query:
    name: str
    script: str
    #: sat, unsat or unknown.
    answer: str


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
    open_ = list(todo)

    def attempt(searches: int) -> None:
        if not bounded_only:
            open_[:] = [o for o in open_ if not _prove(o, searches, deadline, queries)]

    attempt(_QUICK)
    for agents in range(2, scope.agents + 1):
        for obligation in list(open_):
            answer, goal, script = _falsifiable(obligation, replace(scope, agents=agents), deadline)
            name = f"{obligation.name}, {agents} agents"
            queries[script] = Query(
                name, script, {True: "sat", False: "unsat", None: "unknown"}[answer]
            )
            if answer is None and agents <= _SMALL:
                attempt(len(_SEARCHES))
            if answer is not False and obligation in open_:
                where = f"{obligation.name}{f' ({goal})' * bool(goal)}"
                return Decision(
                    "fails" if answer else "unknown", agents, where, [*queries.values()]
                )
        if agents == min(_SMALL, scope.agents):
            attempt(len(_SEARCHES))
    return Decision("holds" if open_ else "proved", queries=[*queries.values()])


def _prove(
    obligation: Obligation, searches: int, deadline: Deadline, queries: dict[str, Query]
) -> bool:
    """With the lemmas that it cites."""
    for given, goal in obligation.deductions():
        if not (script := _proof(given, goal, searches, deadline)):
            return False
        queries.setdefault(script, Query(f"{obligation.name}, every size", script, "unsat"))
    cited = (o for lemma in obligation.lemmas for o in obligations(lemma.contract))
    return all(_prove(o, searches, deadline, queries) for o in cited)


def _proof(given: list[Formula], goal: Formula, searches: int, deadline: Deadline) -> str | None:
    key = tuple(map(id, (*given, goal)))
    while isinstance(tried := _proofs.get(key, 0), int):
        if tried >= searches or deadline.left <= 0:
            return None
        depth, extras = _SEARCHES[tried]
        script = unbounded.script(given, goal, extras.split())
        if Session(script, unbounded.options(depth)).satisfiable(deadline, effort=_EFFORT) is False:
            _proofs[key] = script
        elif deadline.left > 0:
            _proofs[key] = tried + 1
    return tried


def _falsifiable(
    obligation: Obligation, scope: Scope, deadline: Deadline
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
    except InputError:  # too many subsets to write out
        return None, "", ""
    c = world.circuit
    session = Session(c, ARITHMETIC)
    answers = (
        (session.satisfiable(deadline, [bit]), goal)
        for bit, goal in zip(broken, obligation.goals, strict=True)
    )
    answer, label = next(((a, goal.label) for a, goal in answers if a is not False), (False, ""))
    c.require(c.any(broken))
    return answer, label or "", c.script()
