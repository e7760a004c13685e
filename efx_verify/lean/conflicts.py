"""Linear comparisons: either values that meet them all, or sums of them that give 0 < 0.

Comparisons of two unknowns conflict if they have a cycle, which is found by the Floyd-Warshall
algorithm. Any others go to the simplex method in the form of Dutertre and de Moura ("A Fast
Linear-Arithmetic Solver for DPLL(T)", CAV 2006), with fraction-free pivots. All is exact.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import gcd
from typing import NamedTuple

import numpy as np

from efx_solver.exact import Value
from efx_verify.lean.formulas import Comparison, combination

#: Comparisons with positive weights, under which their rows add up to 0 < 0.
Lemma = dict[Comparison, int]
#: The most lemmas that one call looks for.
_AT_ONCE = 40
#: No unknown has this number. In a graph it stands for the value 0.
_ZERO = -1


class Answer(NamedTuple):
    """Some lemmas, or if there are none, values for the unknowns that meet the comparisons."""

    lemmas: list[Lemma]
    point: dict[int, Value]


def is_valid(lemma: Lemma) -> bool:
    """Return whether a lemma's rows, with their weights, add up to 0 < 0."""
    total = combination((weight, each.row) for each, weight in lemma.items())
    return not total and min(lemma.values()) > 0 and not all(each.holds for each in lemma)


def decide(
    known: Sequence[Comparison], chosen: Sequence[Comparison], tick: Callable[[], None]
) -> Answer:
    """Decide all these comparisons together, preferring lemmas with few of the `chosen` ones."""
    edges = [each for each in chosen if _is_difference(each)]
    known_edges = [each for each in known if _is_difference(each)]
    if len(edges) == len(chosen) and len(known_edges) == len(known):
        return _by_cycles(known, chosen, tick)
    if 2 * len(edges) > len(chosen) and (answer := _by_cycles(known_edges, edges, tick)).lemmas:
        return answer
    return _by_simplex([*known, *chosen], len(known), tick)


def _is_difference(comparison: Comparison) -> bool:
    """Return whether it compares an unknown with another, or with 0."""
    match comparison.atom:
        case ((x, _),):
            return x != 0
        case ((x, c), (_, d)):
            return x != 0 and c == -d
    return False


def _by_cycles(
    known: Sequence[Comparison], chosen: Sequence[Comparison], tick: Callable[[], None]
) -> Answer:
    index = {_ZERO: 0}
    edges: dict[tuple[int, int], tuple[Comparison, int]] = {}
    for comparisons, length in ((chosen, 1 << 8), (known, 1)):
        for each in comparisons:
            ends = {c: index.setdefault(x, len(index)) for x, c in each.row.items()}
            edge = ends.get(-1, 0), ends.get(1, 0)
            if edge not in edges or edges[edge][0].holds:  # a strict one says more
                edges[edge] = each, length
    size, far = len(index), 1 << 29
    distance = np.full((size, size), far, dtype=np.int32)
    for edge, (_, length) in edges.items():
        distance[edge] = length
    np.fill_diagonal(distance, 0)
    next_node = np.tile(np.arange(size, dtype=np.int32), (size, 1))
    for k in range(size):
        tick()
        through = distance[:, k, None] + distance[k]
        np.copyto(next_node, next_node[:, k, None], where=through < distance)
        np.minimum(distance, through, out=distance)
    strict = (edge for edge, (each, _) in edges.items() if not each.holds)
    closing = sorted((distance[high, low], low, high) for low, high in strict)
    lemmas: dict[frozenset[Comparison], Lemma] = {}
    for back, low, node in closing:
        if back >= far or len(lemmas) == _AT_ONCE or back >> 8 > closing[0][0] >> 8:
            break
        cycle = [edges[low, node][0]]
        while node != low:
            cycle.append(edges[node, (node := int(next_node[node, low]))][0])
        lemmas[frozenset(cycle)] = dict.fromkeys(cycle, 1)
    below = (distance < far).sum(axis=0)
    point: dict[int, Value] = {x: int(below[k] - below[0]) for x, k in index.items() if k}
    return Answer(list(lemmas.values()), point)


def _by_simplex(comparisons: Sequence[Comparison], known: int, tick: Callable[[], None]) -> Answer:
    """Solve for each row to be at least 0, or at least 1 if it is strict, which is as good."""
    column = {x: k for k, x in enumerate(sorted({x for c in comparisons for x, _ in c.atom}))}
    size, width = len(comparisons), len(column)
    # Divided by `scale`, it gives each row and then each unknown in terms of the `basis`.
    tableau = np.zeros((size + width, width), dtype=object)
    for r, each in enumerate(comparisons):
        for x, c in each.row.items():
            tableau[r, column[x]] = c
    tableau[range(size, size + width), range(width)] = 1
    basis, scale = np.arange(size, size + width), 1
    bound = np.array([not each.holds for each in comparisons] + [0] * width, dtype=np.int64)
    is_bounded = np.arange(size + width) < size
    lemmas: list[Lemma] = []
    pivots = 0
    while True:
        tick()
        tableau = tableau.astype(np.int64 if abs(tableau).max() < 1 << 30 else object, copy=False)
        values = tableau @ bound[basis].astype(tableau.dtype)
        shortfall = (bound.astype(tableau.dtype) * scale - values) * is_bounded
        violated = np.flatnonzero(shortfall > 0)
        if not len(violated) or len(lemmas) == _AT_ONCE:
            break
        rows = tableau[violated]
        can_help = np.where(is_bounded[basis], rows > 0, rows != 0)
        if (is_stuck := ~can_help.any(axis=1)).any():
            r = int(violated[is_stuck][(rows[is_stuck][:, basis >= known] != 0).sum(1).argmin()])
            weights = {r: scale} | {int(b): -int(c) for b, c in zip(basis, tableau[r], strict=True)}
            common = gcd(*weights.values())
            lemmas.append({comparisons[b]: c // common for b, c in weights.items() if c})
            # Go on without one of its rows, to find other lemmas.
            dropped = max(b for b, c in weights.items() if c) if r < known else r
            is_bounded[dropped], bound[dropped], pivots = False, 0, 0
            continue
        # Bland's rule, which takes the first row, is slower but cannot cycle.
        pivots += 1
        choice = 0 if pivots > 4 * width else int(shortfall[violated].argmax())
        r = int(violated[choice])
        helpers = np.flatnonzero(can_help[choice])
        c = int(min(helpers, key=lambda k: (is_bounded[basis[k]], basis[k])))
        pivot, kept = int(tableau[r, c]), tableau[:, c].copy()
        tableau = (tableau * pivot - np.outer(kept, tableau[r])) // scale
        tableau[:, c] = kept
        tableau, scale, basis[c] = tableau if pivot > 0 else -tableau, abs(pivot), r
    if lemmas:
        return Answer(lemmas, {})
    one = int(values[size]) if 0 in column else 1
    return Answer([], {x: Fraction(int(values[size + k]), one) for x, k in column.items() if x})
