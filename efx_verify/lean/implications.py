"""The lemmas by which one comparison of an agent's values implies another, all found in advance.

With them a SAT solver needs far fewer other lemmas. Each comparison gets coordinates, such that it
implies those that are nowhere lower. Only the transitive reduction of that order is returned.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np

from efx_verify.lean.conflicts import Lemma
from efx_verify.lean.formulas import Comparison

#: From two sets as bit masks, the comparison "the first is worth, or costs, at most the second".
Below = Callable[[int, int], Comparison]
#: For each comparison, the coefficient of each set's value, or for chores of its cost.
Rows = dict[Comparison, dict[int, int]]


def of_sets(rows: Rows, below: Below, tick: Callable[[], None]) -> Iterator[Lemma]:
    """Yield the lemmas that A < B implies A' < B', for a subset A' of A and a superset B' of B."""
    sides = {}
    for each, row in rows.items():
        if sorted(row.values()) in ([-1], [1], [-1, 1]):
            sets = {c: S for S, c in row.items()}
            sides[each] = sets.get(-1, 0), sets.get(1, 0)
    items = range(max((A | B for A, B in sides.values()), default=0).bit_length())
    places = {
        each: [*(-(A >> g & 1) for g in items), *(B >> g & 1 for g in items)]
        for each, (A, B) in sides.items()
    }
    for a, b in _covering_pairs(places, tick):
        steps = [(sides[b][0], sides[a][0]), (sides[a][1], sides[b][1])]
        yield Counter([a, _opposite(b), *(below(S, T) for S, T in steps if S != T)])


def of_sums(
    rows: Rows, chains: Sequence[Sequence[int]], below: Below, tick: Callable[[], None]
) -> Iterator[Lemma]:
    """Yield the lemmas for additive values, where each chain has single items in ascending order.

    A row is a combination of the steps up the chains, and its coordinates are their weights.
    """
    steps = [below(S, T) for chain in chains for S, T in pairwise([0, *chain])]
    places = {
        each: [
            total
            for chain in chains
            for total in reversed(list(accumulate(row.get(S, 0) for S in reversed(chain))))
        ]
        for each, row in rows.items()
        if max(map(abs, row.values())) < 1 << 20
    }
    for a, b in _covering_pairs(places, tick):
        lemma = Counter([a, _opposite(b)])
        for step, low, high in zip(steps, places[a], places[b], strict=True):
            if low < high:
                lemma[step] += high - low
        yield lemma


def _opposite(comparison: Comparison) -> Comparison:
    return Comparison(comparison.atom, not comparison.holds)


def _covering_pairs(
    places: dict[Comparison, list[int]], tick: Callable[[], None]
) -> Iterator[tuple[Comparison, Comparison]]:
    """Yield (a, b) if b is above a and none is between. A weak one is never below a strict one."""
    order = sorted(places, key=lambda each: sum(places[each]) + each.holds)
    table = np.array([[*places[each], each.holds] for each in order], dtype=np.int32).T.copy()
    above = []
    for k in range(len(order)):
        tick()
        bits = np.packbits((table >= table[:, k, None]).all(axis=0), bitorder="little")
        above.append(int.from_bytes(bits.tobytes(), "little"))
    for k, a in enumerate(order):
        left = above[k] ^ 1 << k
        while left:
            least = (left & -left).bit_length() - 1
            left &= ~above[least]
            yield a, order[least]
