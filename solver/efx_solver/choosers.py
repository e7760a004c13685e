"""Phase 1 of the triangle-free construction: choose who cuts each pair while the agents pick.

One agent at a time is active, as a *root*, and cuts its uncut pairs. While the other end of its
best free part has not picked, that end picks first, as a *chooser* whose uncut pairs are cut by
their other ends. The lines of the moves are those of `efx_graphs.picking`.
"""

from itertools import groupby

from efx_solver.allocation import Allocation, Bundle
from efx_solver.cuts import efx_cut
from efx_solver.exact import Value
from efx_solver.instance import Agent
from efx_solver.multigraph import Multigraph


def cut_and_pick(X: Allocation, graph: Multigraph) -> None:
    """Cut each pair in two, and reach an EFX orientation in which no envier is envied."""
    picking = _Picking(X, graph)
    for agent in graph.between:
        root = agent
        while root is not None and root not in picking.done:
            root = picking.run_root(root)


class _Picking:
    """The state of the phase. A pair enters the allocation when it is cut."""

    def __init__(self, X: Allocation, graph: Multigraph) -> None:
        self.X, self._between = X, graph.between
        self.done: set[Agent] = set()
        #: The waiting agent of whose pairs a chooser has taken a part, if any.
        self._pending: Agent | None = None
        self._cut_by: dict[Agent, list[Bundle]] = {}
        self._first: dict[Agent, list[Bundle]] = {}
        X.symbols |= {"cut_by": self._cut_by, "first": self._first}
        X.variables |= {"done": [], "roots": []}

    def run_root(self, r: Agent) -> Agent | None:
        """Let r and its choosers pick, and return the agent who must be the next root, if any."""
        X = self.X
        self._pending = None
        X.report("picking", 4, self._cut_pairs(r, is_cutter=True), r=r)
        if part := self._part_for_root(r):
            X.exchange(r, (), [part])
            X.report("picking", 1, r=r, B=part)
        else:
            X.report("picking", 3, r=r)
        self.done.add(r)
        return self._pending

    def _part_for_root(self, r: Agent) -> Bundle | None:
        """Let choosers pick until the other end of one of r's best free parts is done."""

        def value(part: Bundle) -> Value:
            return part.value(r)

        for best, group in groupby(sorted(self.X.unallocated(r), key=value, reverse=True), value):
            tied = [part for part in group if part.holder is None]
            for part in tied:
                if part.pair.other(r) in self.done:
                    return part
            for part in tied:
                # A chooser takes one part. So its pair has a best one left, or no other in `tied`.
                self._choose(r, part)
                for left in part.pair.bundles:
                    if left.holder is None and value(left) == best:
                        return left
        return None

    def _choose(self, r: Agent, wanted: Bundle) -> None:
        """Let the other end of the part that r wants take a best part of all its pairs."""
        X, k = self.X, wanted.pair.other(r)
        spare = self._cut_pairs(k, is_cutter=False)
        part = max(X.unallocated(k), key=lambda part: part.value(k))
        X.exchange(k, (), [part])
        self.done.add(k)
        X.report("picking", 2, spare, r=r, B=wanted, k=k, C=part)
        if (other := part.pair.other(k)) != r and other not in self.done:
            self._pending = other

    def _cut_pairs(self, i: Agent, is_cutter: bool) -> list[Bundle]:
        """Have i's uncut pairs cut, by i or else by their other ends.

        Return the parts of the cuts that stay unused. Only an observer needs those.
        """
        X, spare = self.X, []
        valuations, already_cut, is_observed = X.instance.valuations, X.pairs_of[i], X.is_observed
        for j, goods in self._between[i].items():
            if j in already_cut:
                continue
            cutter, other = (i, j) if is_cutter else (j, i)
            pair = X.add_pair(cutter, other)
            if is_observed:
                spare += self._label(
                    other, X.add_partition(pair, efx_cut(valuations[other], goods))
                )
                pair.bundles = ()
            parts = X.add_partition(pair, efx_cut(valuations[cutter], goods))
            if is_observed:
                self._label(cutter, parts)
        return spare

    def _label(self, cutter: Agent, parts: list[Bundle]) -> list[Bundle]:
        """Record who made a cut, and that its parts are first for the pair's ends in order."""
        self._cut_by.setdefault(cutter, []).extend(parts)
        for end, part in zip(parts[0].pair.ends, parts, strict=True):
            self._first.setdefault(end, []).append(part)
        return parts
