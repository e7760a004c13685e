"""The theories of graphs: of bundles with any number of ends, and of those with two."""

from collections.abc import Callable
from dataclasses import replace

from efx_verify.kernel.model import DUMMIES, SINGLES, ends, incident, neighbours, pair, partition
from efx_verify.kernel.setting import EVERY_SETTING
from efx_verify.kernel.terms import Bundle, Bundles, Formula, exists, implies
from efx_verify.kernel.theories import Theory, b, c, d, i, j, k

_at_i, _at_j, _at_k = (ends(b).has(end) for end in (i, j, k))


def _equivalence(name: str, class_of: Callable[[Bundle], Bundles]) -> dict[str, Formula]:
    """The axioms which say that `class_of` gives the classes of an equivalence relation."""
    related = class_of(b).has(c)
    return {
        f"{name} is reflexive": class_of(b).has(b),
        f"{name} is symmetric": implies(related, class_of(c).has(b)),
        f"{name} is transitive": implies(related & class_of(c).has(d), class_of(b).has(d)),
    }


# These follow from the definitions, however many ends a bundle has: `pair(b)` is all the bundles
# with the same ends as b. They speak of no value.
_ANY_ENDS = {
    "a bundle's ends are neighbours": implies(_at_i & _at_j, (i == j) | neighbours(i).has(j)),
    "neighbours share a bundle": implies(
        neighbours(i).has(j), (i != j) & neighbours(j).has(i) & exists(incident(i), incident(j).has)
    ),
    "parallel bundles have the same ends": implies(pair(b).has(c) & _at_i, ends(c).has(i)),
    "bundles with all ends in common are parallel": implies(ends(b) == ends(c), pair(b).has(c)),
    "a partition lies in one pair": implies(partition(b).has(c), pair(b).has(c)),
    **_equivalence("pair", pair),
    **_equivalence("partition", partition),
    "a dummy has at most one good": implies(DUMMIES.has(b), SINGLES.has(b)),
}

# These fail in a hypergraph, where two bundles can share two ends and differ in a third.
_TWO_ENDS = {
    "a bundle has two ends": exists(ends(b), lambda x: exists(ends(b), lambda y: x != y)),
    "a bundle has no third end": implies(_at_i & _at_j & _at_k, (i == j) | (i == k) | (j == k)),
    "bundles with the same ends are parallel": implies(
        _at_i & _at_j & ends(c).has(i) & ends(c).has(j), (i == j) | pair(b).has(c)
    ),
}

THEORIES = (
    Theory("the theory of graphs", _ANY_ENDS, *EVERY_SETTING),
    Theory("the theory of two ends", _TWO_ENDS, *(replace(s, ends=2) for s in EVERY_SETTING)),
)
