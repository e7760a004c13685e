"""Refutations by unit propagation, in which each learnt clause lists the clauses that imply it.

A SAT solver's DRUP proof is read backwards, so that only the clauses that matter are explained. See
Heule, Hunt and Wetzler, "Trimming while Checking Clausal Proofs" (FMCAD 2013). With these lists,
Lean's kernel can check a short refutation by itself, and needs neither a solver nor compiled code.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from efx_verify.backends.sat import satisfiable
from efx_verify.runtime.deadline import Deadline


class Step(NamedTuple):
    """A clause of a refutation."""

    clause: Sequence[int]
    #: If the clause is false, these become unit in turn, and the last false. Empty if it is given.
    cited: Sequence[int]


def refutation(clauses: Sequence[Sequence[int]], deadline: Deadline) -> dict[int, Step]:
    """Return the steps that refute unsatisfiable clauses, in order and ending in the empty clause.

    A given clause has its index as its key, and learnt clauses have larger keys.
    """
    if [] in clauses:
        return {clauses.index([]): Step([], [])}
    everything = [*clauses, *_learnt(clauses, deadline), []]
    propagator = _Propagator(everything)
    needed = {len(everything) - 1}
    steps = {}
    for n in reversed(range(len(everything))):
        if n in needed:
            deadline.require()
            steps[n] = Step(everything[n], propagator.explain(n) if n >= len(clauses) else [])
            needed.update(steps[n].cited)
    return dict(reversed(steps.items()))


def _learnt(clauses: Sequence[Sequence[int]], deadline: Deadline) -> list[list[int]]:
    # Glucose learns only by unit propagation, whereas CaDiCaL may add clauses in other ways.
    from pysat.solvers import Glucose4

    with Glucose4(bootstrap_with=clauses, with_proof=True) as solver:
        if satisfiable(solver, deadline):
            raise ValueError("satisfiable clauses have no refutation")
        rows = [row.split()[:-1] for row in solver.get_proof() if not row.startswith("d")]
    return [list(map(int, row)) for row in rows if row]


class _Propagator:
    """Unit propagation with two watched literals, over ever shorter prefixes of some clauses."""

    def __init__(self, clauses: Sequence[Sequence[int]]) -> None:
        self._clauses = [list(dict.fromkeys(clause)) for clause in clauses]
        self._units = [n for n, clause in enumerate(self._clauses) if len(clause) == 1]
        self._watching: defaultdict[int, list[int]] = defaultdict(list)
        for n, clause in enumerate(self._clauses):
            for literal in clause[:2] if len(clause) > 1 else ():
                self._watching[literal].append(n)

    def explain(self, goal: int) -> list[int]:
        """Return the earlier clauses by which the negation of this one propagates to a conflict."""
        #: The false literals in order, each with the clause that forced it unless it is supposed.
        false: dict[int, int | None] = dict.fromkeys(self._clauses[goal])
        cited = [self._conflict(goal, false)]
        needed = set(self._clauses[cited[0]])
        for literal, reason in reversed(false.items()):
            if reason is not None and literal in needed:
                cited.append(reason)
                needed.update(self._clauses[reason])
        return cited[::-1]

    def _conflict(self, goal: int, false: dict[int, int | None]) -> int:
        for n in self._units:
            if n < goal:
                if self._clauses[n][0] in false:
                    return n
                false.setdefault(-self._clauses[n][0], n)
        queue = list(false)
        for literal in queue:
            watching, self._watching[literal] = self._watching[literal], []
            for position, n in enumerate(watching):
                if n >= goal or self._moves_its_watch(n, literal, false):
                    continue
                self._watching[literal].append(n)
                other = self._clauses[n][0]
                if other in false:
                    self._watching[literal] += watching[position + 1 :]
                    return n
                if -other not in false:
                    false[-other] = n
                    queue.append(-other)
        raise ValueError("a learnt clause does not follow by unit propagation")

    def _moves_its_watch(self, n: int, literal: int, false: dict[int, int | None]) -> bool:
        """Put a false literal second in its clause, and try to watch another in its place."""
        clause = self._clauses[n]
        if clause[0] == literal:
            clause[0], clause[1] = clause[1], literal
        if -clause[0] not in false:
            for k in range(2, len(clause)):
                if clause[k] not in false:
                    clause[1], clause[k] = clause[k], literal
                    self._watching[clause[1]].append(n)
                    return True
        return False
