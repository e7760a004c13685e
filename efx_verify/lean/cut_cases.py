"""The finite part of a proof by cuts, as the lines that cut_reduction.lean checks.

A line says that some comparisons cannot all hold in an instance without an EFX allocation. The
deals of a certificate give such lines, and so do the naming of parts and the cycles that no ranking
has. A SAT solver finds which cycles are needed, and refutes the whole. Nothing here is trusted.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby, permutations, product
from math import prod
from typing import Literal, NamedTuple

from efx_verify.backends.lazy_order import LazyOrder
from efx_verify.backends.sat import satisfiable
from efx_verify.lean.question import NoLeanFileError
from efx_verify.lean.resolution import refutation
from efx_verify.recheck.groups import CutCertificate, GroupDeal
from efx_verify.recheck.sets import covering_pairs, singletons
from efx_verify.runtime.deadline import Deadline

#: A deal has a line for each choice between the two rules, which is at most one choice an agent.
_MOST_LINES_A_DEAL = 4096
_CYCLES_AT_ONCE = 50
_MOST_TO_SHORTEN = 2000


class Piece(NamedTuple):
    """One part of one agent's split of one group. The first end splits a group of single goods."""

    group: int
    cutter: int
    part: int


class Comparison(NamedTuple):
    """The agent ranks the share `low` no higher than the share `high`."""

    agent: int
    low: int
    high: int


class Line(NamedTuple):
    """Comparisons that cannot all hold, and why."""

    facts: Sequence[Comparison]
    reason: Literal["deal", "cycle", "naming", "cite"]
    #: The agents' shares; an agent and its cycle; two parts; or the positions of earlier lines.
    numbers: Sequence[int]


class Layout:
    """The bit of each piece in a share, which is a bit mask."""

    def __init__(self, certificate: CutCertificate) -> None:
        self._groups = certificate.groups
        pieces = [
            Piece(k, cutter, part)
            for k, (ends, goods) in enumerate(self._groups)
            for cutter in (ends[:1] if goods else ends)
            for part in range(goods or 2)
        ]
        #: Lean breaks ties by the mask, so an earlier part, which ranks higher, has a higher bit.
        self.mask = {piece: 1 << bit for bit, piece in enumerate(reversed(pieces))}
        self._piece = {mask: piece for piece, mask in self.mask.items()}
        self._wholes = [0] * len(self._groups)
        #: For each agent, the bits of the groups of which it is an end.
        self.own = [0] * len(certificate.agents)
        self._singles = 0
        for piece, mask in self.mask.items():
            ends, goods = self._groups[piece.group]
            self._wholes[piece.group] |= mask
            self._singles |= mask if goods else 0
            for i in ends:
                self.own[i] |= mask

    def naming_lines(self) -> Iterator[Line]:
        """Yield the lines by which each split's parts are numbered from the chooser's best down."""
        for (group, cutter, part), mask in self.mask.items():
            if after := self.mask.get(Piece(group, cutter, part + 1)):
                ends, goods = self._groups[group]
                chooser = cutter if goods else next((i for i in ends if i != cutter), cutter)
                yield Line([Comparison(chooser, mask, after)], "naming", [mask, after])

    def deal_lines(self, deals: Sequence[GroupDeal]) -> Iterator[Line]:
        """Yield a line for each way in which the rules could show that an allocation is EFX."""
        X = [0] * len(self.own)
        for k, (cutter, holders) in enumerate(deals):
            if cutter is not None and holders[0] == holders[1]:
                X[holders[0]] |= self._wholes[k]
                continue
            splitter = self._groups[k].ends[0] if cutter is None else cutter
            for part, holder in enumerate(holders):
                X[holder] |= self.mask[Piece(k, splitter, part)]
        ways = [self._ways(i, X[i], X[j]) for i, j in permutations(range(len(X)), 2)]
        if prod(map(len, ways)) > _MOST_LINES_A_DEAL:
            raise NoLeanFileError(f"a deal needs more than {_MOST_LINES_A_DEAL:,} lines in Lean")
        for chosen in product(*ways):
            yield Line(sorted({fact for way in chosen for fact in way}), "deal", X)

    def _ways(self, i: int, mine: int, theirs: int) -> list[list[Comparison]]:
        """Return lists of comparisons, each of which excludes strong envy of i for `theirs`."""
        own, piece = self.own[i], self._piece.get(theirs)
        if not theirs & ~(self._singles & own):
            bounds = [[theirs ^ g for g in singletons(theirs)]]
        elif piece and piece.cutter == i:
            bounds = [[theirs], [self.mask[piece._replace(part=1 - piece.part)]]]
        else:
            bounds = [[theirs & own]]
        ways = [[Comparison(i, s, mine & own) for s in bound if s & ~mine] for bound in bounds]
        return [[]] if [] in ways else ways


class _Clauses:
    """Lines as the clauses of a SAT problem, with a variable for each two views of an agent."""

    def __init__(self, agents: int) -> None:
        self.lines: list[Line] = []
        self.clauses: list[list[int]] = []
        #: The comparison for which each literal stands.
        self.meaning: dict[int, Comparison] = {}
        self.below: list[dict[tuple[int, int], int]] = [{} for _ in range(agents)]

    def add(self, line: Line) -> list[int]:
        """Add a line, and return its clause."""
        self.lines.append(line)
        self.clauses.append([-self._literal(*fact) for fact in line.facts])
        return self.clauses[-1]

    def _literal(self, i: int, low: int, high: int) -> int:
        below = self.below[i]
        if (low, high) not in below:
            variable = len(self.meaning) // 2 + 1
            for literal, pair in ((variable, (low, high)), (-variable, (high, low))):
                below[pair] = literal
                self.meaning[literal] = Comparison(i, *pair)
        return below[low, high]


def case_analysis(certificate: CutCertificate, layout: Layout, deadline: Deadline) -> list[Line]:
    """Return lines of which the last supposes nothing. Raises NoLeanFileError or TimeoutError."""
    found = _conflicting_lines(certificate, layout, deadline)
    given = list(range(len(found.lines)))
    steps = refutation(found.clauses, deadline)
    # Lean's kernel is slow, and the lines that one refutation used often have a shorter one.
    while len(steps) <= _MOST_TO_SHORTEN:
        used = [given[n] for n, step in steps.items() if not step.cited]
        shorter = refutation([found.clauses[n] for n in used], deadline)
        if len(shorter) >= len(steps):
            break
        given, steps = used, shorter
    number = {n: position for position, n in enumerate(steps)}
    return [
        Line([found.meaning[-literal] for literal in clause], "cite", [number[k] for k in cited])
        if cited
        else found.lines[given[n]]
        for n, (clause, cited) in steps.items()
    ]


def _conflicting_lines(certificate: CutCertificate, layout: Layout, deadline: Deadline) -> _Clauses:
    """Return lines that no truth values of the comparisons meet, or raise NoLeanFileError."""
    from pysat.solvers import Cadical195

    found = _Clauses(len(certificate.agents))
    for line in layout.naming_lines():
        found.add(line)
    for deals in certificate.allocations:
        deadline.require()
        for line in layout.deal_lines(deals):
            found.add(line)
    orders = []
    for below in found.below:
        order = LazyOrder(covering_pairs({0, *(low for low, _ in below)}), _CYCLES_AT_ONCE)
        order.below = below
        orders.append(order)
    with Cadical195(bootstrap_with=found.clauses) as solver:
        while satisfiable(solver, deadline):
            true = set(solver.get_model())
            cycles = [c for each in orders for c in each.clauses_against_cycles(each.graph(true))]
            if not cycles:
                raise NoLeanFileError("under some abstract profile, every listed deal fails")
            for clause in {frozenset(cycle): cycle for cycle in cycles}.values():
                facts = [found.meaning[-literal] for literal in clause]
                views = [view for _, low, high in facts for view in (low, high)]
                shares = [view for view, _ in groupby(views)]
                solver.add_clause(found.add(Line(facts, "cycle", [facts[0].agent, *shares])))
    return found
