"""The search for allocations and lemmas that leave a SAT solver no solution: lazy SMT, with CEGAR.

A solution makes some comparisons true. If they conflict, the lemmas that say so become clauses.
If not, they have a profile under which all allocations so far fail, and the caller adds another.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count
from typing import cast

from pysat.solvers import Cadical195

from efx_solver.exact import Value
from efx_verify.backends.sat import satisfiable
from efx_verify.lean.conflicts import Lemma, decide, is_valid
from efx_verify.lean.formulas import Atom, Comparison, Formula, Gate, at_most
from efx_verify.lean.implications import of_sets, of_sums
from efx_verify.lean.reading import unknown
from efx_verify.model.shapes import Shape
from efx_verify.runtime.deadline import Deadline

#: An agent and two sets of its items as bit masks, of which the first is inside the second.
Inclusion = tuple[int, int, int]
#: An agent, and parallel items that it is assumed to value in ascending order.
Group = tuple[int, Sequence[int]]


class LemmaSearch:
    """Formulas about an unknown profile that is monotone, unless its items are mixed."""

    def __init__(
        self, shape: Shape, is_additive: bool, groups: Sequence[Group], deadline: Deadline
    ) -> None:
        """The caller must require that each of the `groups` is sorted."""
        self._shape, self._deadline = shape, deadline
        self._is_additive, self._groups = is_additive, groups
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
        #: How many comparisons there were when their implications were last added.
        self._linked = 0
        self._clauses: set[frozenset[int]] = set()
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
                    yield self._below(i, S, T)

    def _below(self, i: int, S: int, T: int) -> Comparison:
        """Return the comparison that to agent i, S is worth or costs no more than T."""
        less, more = ({unknown(self._shape, i, R): self._shape.sign} if R else {} for R in (S, T))
        comparison = cast("Comparison", at_most(less, more))
        if not S & ~T:
            self._inclusions[comparison] = i, S, T
        return comparison

    def _implications(self, i: int) -> Iterator[Lemma]:
        shape, n, tick = self._shape, len(self._shape.agents), self._deadline.require
        rows = {
            each: {x // n: shape.sign * c for x, c in each.row.items()}
            for atom in dict.fromkeys(each.atom for each in self._literals)
            if all(x and x % n == i for x, _ in atom)
            for each in (Comparison(atom, True), Comparison(atom, False))
        }
        if not self._is_additive:
            return of_sets(rows, partial(self._below, i), tick)
        chains = [list(items)[:: shape.sign] for judge, items in self._groups if judge == i]
        chains += [[g] for g in shape.own[i] if not any(g in chain for chain in chains)]
        singles = [[1 << g for g in chain] for chain in chains]
        return of_sums(rows, singles, partial(self._below, i), tick)

    def _learn(self, lemma: Lemma) -> None:
        """Add a lemma's clause, less the instances of monotonicity, which are true."""
        clause = frozenset(
            self._variables[each.atom] * (-1 if each.holds else 1)
            for each in lemma
            if each not in self._inclusions
        )
        if clause not in self._clauses:
            assert is_valid(lemma), lemma  # or Lean would reject the file
            self._clauses.add(clause)
            self._solver.add_clause(list(clause))
            self.lemmas.append(lemma)

    def solution(self) -> dict[int, Value] | None:
        """Return values that meet the formulas, or None once the lemmas show that there are none.

        Raises TimeoutError.
        """
        n = len(self._shape.agents)
        for i in self._sets.keys() - self._known.keys():
            self._known[i] = list(self._monotonicity(i))
        if self._shape.items != "mixed" and len(self._literals) > 1.2 * self._linked:
            self._linked = len(self._literals)
            for i in sorted(self._sets):
                for lemma in self._implications(i):
                    self._learn(lemma)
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
            for lemma in lemmas:
                self._learn(lemma)
        return None
