"""The search for allocations and lemmas that leave a SAT solver no solution: lazy SMT, with CEGAR.

A solution makes some comparisons true. If they conflict, the lemmas that say so become clauses.
If not, they have a profile under which all allocations so far fail, and the caller adds another.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import cast

from pysat.solvers import Cadical195

from efx_solver.exact import Value
from efx_verify.backends.sat import satisfiable
from efx_verify.lean.conflicts import Lemma, decide
from efx_verify.lean.formulas import Atom, Comparison, Formula, Gate, at_most
from efx_verify.lean.reading import unknown
from efx_verify.model.shapes import Shape
from efx_verify.runtime.deadline import Deadline

#: An agent and two sets of its items as bit masks, of which the first is inside the second.
Inclusion = tuple[int, int, int]


class LemmaSearch:
    """Formulas about an unknown profile that is monotone, unless its items are mixed."""

    def __init__(self, shape: Shape, deadline: Deadline) -> None:
        self._shape, self._deadline = shape, deadline
        self._solver = Cadical195()
        self._fresh = count(1)
        self._variables: dict[Atom | Gate, int] = {}
        #: The comparisons that the formulas may need to be true, each with its literal.
        self._literals: dict[Comparison, int] = {}
        #: For each agent, the sets whose values are compared.
        self._sets: defaultdict[int, set[int]] = defaultdict(set)
        #: Whether some comparison is about several agents, or about a constant.
        self._is_coupled = False
        self._inclusions: dict[Comparison, Inclusion] = {}
        self._known: dict[int, list[Comparison]] = {}
        self.lemmas: list[Lemma] = []

    @property
    def inclusions(self) -> list[Inclusion]:
        """The instances of monotonicity that the lemmas use."""
        used = {each for lemma in self.lemmas for each in lemma}
        return sorted(sets for each, sets in self._inclusions.items() if each in used)

    def require(self, formula: Formula) -> None:
        """Add a formula."""
        if formula is not True:
            self._solver.add_clause([] if formula is False else [self._literal(formula)])

    def _literal(self, formula: Comparison | Gate) -> int:
        """Return a literal that implies the formula."""
        if isinstance(formula, Comparison):
            if formula.atom not in self._variables:
                self._variables[formula.atom] = next(self._fresh)
                self._notice(formula.atom)
            literal = self._variables[formula.atom] * (1 if formula.holds else -1)
            return self._literals.setdefault(formula, literal)
        if formula not in self._variables:
            gate = self._variables[formula] = next(self._fresh)
            parts = [self._literal(part) for part in formula.parts]
            clauses = [[-gate, part] for part in parts] if formula.is_and else [[-gate, *parts]]
            self._solver.append_formula(clauses)
        return self._variables[formula]

    def _notice(self, atom: Atom) -> None:
        places = [divmod(x, len(self._shape.agents)) for x, _ in atom]
        self._is_coupled |= len({i for _, i in places}) > 1 or atom[0][0] == 0
        for S, i in places:
            if S and S not in self._sets[i]:
                self._sets[i].add(S)
                self._known.pop(i, None)

    def _monotonicity(self, i: int) -> Iterator[Comparison]:
        """Yield a comparison for each edge of the Hasse diagram of an agent's sets."""
        sets = sorted([0, *self._sets[i]], reverse=True)
        for T in sets if self._shape.items != "mixed" else ():
            self._deadline.require()
            largest: list[int] = []
            for S in sets:
                if S != T and not S & ~T and all(S & ~other for other in largest):
                    largest.append(S)
                    less, more = ({unknown(self._shape, i, R): 1} if R else {} for R in (S, T))
                    are_goods = self._shape.items == "goods"
                    fact = cast(
                        "Comparison", at_most(*((less, more) if are_goods else (more, less)))
                    )
                    self._inclusions[fact] = i, S, T
                    yield fact

    def solution(self) -> dict[int, Value] | None:
        """Return values that meet the formulas, or None once the lemmas show that there are none.

        Raises TimeoutError.
        """
        n = len(self._shape.agents)
        for i in self._sets.keys() - self._known.keys():
            self._known[i] = list(self._monotonicity(i))
        # Agents whose values are never compared with another's are decided one by one.
        known: defaultdict[int, list[Comparison]] = defaultdict(list)
        for i, facts in sorted(self._known.items()):
            known[0 if self._is_coupled else i] += facts
        given = {each for facts in known.values() for each in facts}
        while satisfiable(self._solver, self._deadline):
            true = set(self._solver.get_model())
            chosen = defaultdict(list)
            for each, literal in self._literals.items():
                if literal in true and each not in given:
                    chosen[0 if self._is_coupled else each.atom[0][0] % n].append(each)
            answers = [decide(known[i], chosen[i], self._deadline.require) for i in known]
            lemmas = [lemma for answer in answers for lemma in answer.lemmas]
            if not lemmas:
                return {x: value for answer in answers for x, value in answer.point.items()}
            self.lemmas += lemmas
            for lemma in lemmas:
                self._solver.add_clause([-self._literals[c] for c in lemma if c not in given])
        return None
