"""Step 2: Algorithms 4 and 8, which establish Property (4).

UNPB_i is a most valued set of non-parallel bundles that i could take, and the property says that no
agent prefers it to its share. Worklists keep the loops from scanning all agents after each move.
"""

from collections.abc import Iterable

from efx_solver.allocation import Allocation, Bundle, Pair, gain, goods_in
from efx_solver.envy import FadingEnvy
from efx_solver.errors import SolverError, quote
from efx_solver.greedy import offer
from efx_solver.instance import Agent
from efx_solver.worklist import Worklist

#: The lines of the four loops: improve, release, offer, improve again.
_LINES = {"4": (1, 4, 9, 12), "8": (1, 5, 10, 13)}


def reduce_envy(X: Allocation, algorithm: str) -> None:
    """Run Algorithm 4 or 8, as `algorithm` says, on an allocation with Properties (1) and (2)."""
    first_line, release_line, offer_line, last_line = _LINES[algorithm]
    agenda = _Agenda(X)
    released = set()
    _improve(X, agenda, algorithm, first_line)
    for i in agenda.envied:
        p = X.envier(i)
        if p is None:
            continue
        S = _best_bundles(X, i, X.pairs_of[i].values(), also_from=p)
        if not X.value(i, goods_in(S)) > X.worth[i]:
            continue
        if i in released:
            raise SolverError(f"Algorithm {algorithm}: {quote(i)} became envied again")
        released.add(i)
        freed = [bundle for bundle in S if bundle.holder == p]
        if freed and algorithm == "8":
            freed = list(X.held[p].values())
        X.exchange(p, freed, [])
        freed = X.assign(i, S) + freed  # the envied bundle first, so that p takes it at once
        X.report(algorithm, release_line, i=i, p=p, S=S)
        agenda.came_free(offer(X, freed, algorithm, offer_line))
        _improve(X, agenda, algorithm, last_line)


def _improve(X: Allocation, agenda: "_Agenda", algorithm: str, line: int) -> None:
    """While a non-envied k gains value or bundles from UNPB_k, it takes UNPB_k."""
    for k in agenda.non_envied:
        valuation, held = X.instance.valuations[k], X.held[k]
        changed = agenda.changed_pairs.pop(k, None)
        pairs = changed if changed and valuation.separable else X.pairs_of[k].values()
        takes = [b for b in _best_bundles(X, k, pairs, also_from=k) if b.holder is None]
        if not takes:
            continue
        releases = [held[b.pair] for b in takes if b.pair in held]
        if valuation.separable:
            value = X.worth[k] + gain(k, releases, takes)
        else:
            value = valuation.value(goods_in((held | {b.pair: b for b in takes}).values()))
        if value > X.worth[k] or (len(takes) > len(releases) and value == X.worth[k]):
            X.exchange(k, releases, takes)
            X.report(algorithm, line, k=k, S=held.values())
            agenda.came_free(releases)
            agenda.gained(k)


def _best_bundles(X: Allocation, i: Agent, pairs: Iterable[Pair], also_from: Agent) -> list[Bundle]:
    """Return UNPB_i: one bundle of each pair that has one, free or held by `also_from`.

    For an envied i, `also_from` is its envier, as in the repaired Definitions 3.2 and 4.15.
    """
    valuation, held = X.instance.valuations[i], X.held[also_from]
    if valuation.separable:
        return [best for pair in pairs if (best := _best_of(pair, i, held.get(pair)))]
    groups = []
    for pair in pairs:
        group = [bundle for bundle in pair.bundles if bundle.holder is None]
        if pair in held:
            group.insert(0, held[pair])  # first, so that a tie changes nothing
        if group:
            groups.append(group)
    picks = valuation.best([[b.goods for b in group] for group in groups])
    return [group[pick] for group, pick in zip(groups, picks, strict=True)]


def _best_of(pair: Pair, i: Agent, best: Bundle | None) -> Bundle | None:
    """Return the most valued of `best` and the pair's free bundles, and `best` in a tie."""
    for bundle in pair.bundles:
        if bundle.holder is None and (best is None or bundle.value(i) > best.value(i)):
            best = bundle
    return best


class _Agenda:
    """The agents whose loop condition may have turned true. Envy only ever ends in Step 2."""

    def __init__(self, X: Allocation) -> None:
        self.X = X
        self._envy = FadingEnvy(X)
        self.envied = Worklist(self._envy.envied())
        self.non_envied = Worklist(self._envy.non_envied_at_start)
        #: Where a waiting agent may gain. None if that is anywhere.
        self.changed_pairs: dict[Agent, dict[Pair, None] | None] = dict.fromkeys(
            self._envy.non_envied_at_start
        )

    def came_free(self, bundles: Iterable[Bundle]) -> None:
        """Queue both ends of each freed bundle, and the agents whom they no longer envy."""
        for bundle in bundles:
            for end in bundle.pair.ends:
                self._revisit(end, bundle.pair)
                self.gained(end)

    def gained(self, p: Agent) -> None:
        """Queue the agents whom p has stopped envying."""
        for i in self._envy.ended(p):
            self._revisit(i, None)

    def _revisit(self, i: Agent, pair: Pair | None) -> None:
        if self.X.envier(i) is not None:
            self.envied.add(i)
            return
        self.non_envied.add(i)
        if pair is None:
            self.changed_pairs[i] = None
        elif (changed := self.changed_pairs.setdefault(i, {})) is not None:
            changed[pair] = None
