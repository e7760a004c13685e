"""The search for a smallest run that breaks a contract."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from efx_verify.engines.circuit import Bit, negate, numeral
from efx_verify.engines.goods import AdditiveGoods, MonotoneGoods, RealGoods
from efx_verify.engines.smt import Deadline
from efx_verify.proofs.unrolling import START, Unrolling
from efx_verify.runs.stories import Story
from efx_verify.spec.claims import Contract, Scope
from efx_verify.spec.model import DUMMIES, SINGLES, pair
from efx_verify.spec.terms import AGENTS, BUNDLES, Bundles, all_of, for_all

#: The Z3 steps for one question: a second or two.
EFFORT = 10_000_000
#: How many lengths of run may go undecided in one kind of world.
_PATIENCE = 3
_MOST_TABULATED = 6
_LARGEST_SMALL_VALUE = 9


def find_counterexample(
    contract: Contract, scope: Scope, fewest: int, deadline: Deadline
) -> tuple[Story, str] | None:
    """A run and what it breaks: fewest agents first, then goods, moves and the largest value.

    No run of fewer than `fewest` agents is tried. An additive run with one more agent is preferred
    to one that is not additive. A question that takes too long is skipped.
    """
    fallback = None
    for agents in range(fewest, scope.agents + 1):
        last_chance = fallback is not None
        for goods in _worlds(contract, replace(scope, agents=agents)):
            additive = isinstance(goods, AdditiveGoods)
            if deadline.left <= 0:
                return fallback
            if (additive or not fallback) and (found := _Search(goods, contract, deadline).run()):
                if additive:
                    return found
                fallback = found
        if last_chance:
            break
    return fallback


def _worlds(contract: Contract, scope: Scope) -> Iterator[RealGoods]:
    # A run that rests on holding an edge together with its dummy would convince nobody.
    no_artefact = for_all(
        AGENTS,
        lambda i: for_all(
            START.held(i) & DUMMIES, lambda b: pair(b) & START.held(i) <= Bundles.of(b)
        ),
    )
    given = [*contract.requires(START), no_artefact]
    most = 1 if (BUNDLES <= SINGLES) in set(all_of(*given).pieces()) else 3
    for bundles in sorted({min(2, scope.bundles), scope.bundles}):
        for depth in range(1, min(most, 2) + 1):
            yield AdditiveGoods(replace(scope, bundles=bundles), given, depth)
    for bundles in sorted({min(2, scope.bundles), scope.bundles}):
        cells = (scope.agents - 1) * bundles**scope.partitions
        if depth := min(most, _MOST_TABULATED // cells):
            yield MonotoneGoods(replace(scope, bundles=bundles), given, depth)


class _Search:
    def __init__(self, goods: RealGoods, contract: Contract, deadline: Deadline) -> None:
        self.goods, self.circuit, self.deadline = goods, goods.circuit, deadline
        self.runs = Unrolling(goods, contract)
        self.faults: list[dict[str, Bit]] = []
        self.demands: list[Bit] = []

    def _try(self, demand: Bit) -> bool | None:
        """Add the demand if some run meets it as well as the earlier ones."""
        answer = self.runs.session.satisfiable(self.deadline, [*self.demands, demand], EFFORT)
        self.demands += [demand] * bool(answer)
        return answer

    def _deepen(self) -> Bit:
        if self.faults:
            self.runs.deepen()
        self.faults.append(self.runs.faults(len(self.faults)))
        return self.circuit.any(self.faults[-1].values())

    def _broken_within(self, moves: int) -> Bit:
        return self.circuit.any(
            bit for faults in self.faults[: moves + 1] for bit in faults.values()
        )

    def run(self) -> tuple[Story, str] | None:
        layout, has_moves = self.goods.layout, bool(self.runs.contract.algorithm.loops)
        answers: list[bool | None] = []
        while True not in answers:
            too_long = len(answers) > (len(layout.agents) + len(layout.pairs) + 2) * has_moves
            if too_long or answers.count(None) == _PATIENCE:
                return None
            answers.append(self._try(self._deepen()))
        if has_moves:
            self._deepen()  # one more move may save a good
        self.demands = [self._broken_within(len(self.faults))]
        self._fewest(self.goods.goods)
        next(
            (moves for moves in range(len(self.faults)) if self._try(self._broken_within(moves))),
            None,
        )
        self._fewest(list(self.goods.bundles.values()))
        self._small_values()
        depth, label = next(
            (depth, label)
            for depth, faults in enumerate(self.faults)
            for label, bit in faults.items()
            if self.runs.session.truth(bit)
        )
        return self.runs.story(depth), label

    def _fewest(self, bits: list[Bit]) -> None:
        more_than = self.circuit.count(bits)
        size = sum(map(self.runs.session.truth, bits))
        while size and self._try(negate(more_than[size - 1])):
            size = sum(map(self.runs.session.truth, bits))
        self.demands += [negate(bit) for bit in more_than[size : size + 1]]

    def _small_values(self) -> None:
        c, session = self.circuit, self.runs.session
        self.demands += [bit if session.truth(bit) else negate(bit) for bit in self.goods.goods]
        for top in count(1):
            whole = (
                c.any(c.equal(number, numeral(k)) for k in range(top + 1))
                for number in self.goods.numbers
            )
            if top > _LARGEST_SMALL_VALUE or self._try(c.all(whole)):
                return
