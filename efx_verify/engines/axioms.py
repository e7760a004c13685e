"""All that the unbounded meaning knows about graphs, valuations and counting.

The axioms are spec terms, so that they can be evaluated in concrete worlds. Each holds for all
values of its variables, and is instantiated wherever the terms of one of its triggers occur.
"""

from collections.abc import Sequence
from typing import NamedTuple

from efx_verify.spec.model import (
    DUMMIES,
    SINGLES,
    best_set,
    covers,
    drop,
    ends,
    incident,
    neighbours,
    non_parallel,
    pair,
    partition,
    value,
)
from efx_verify.spec.terms import (
    Agent,
    Agents,
    Bundle,
    Bundles,
    Formula,
    Term,
    all_of,
    count,
    exists,
    implies,
)


class Axiom(NamedTuple):
    formula: Formula
    triggers: Sequence[Sequence[Term]]
    #: It is left out of a query that does not use this operation.
    about: str | None = None
    #: A costly axiom is added only on request, under this name.
    extra: str | None = None


i, j, k = map(Agent.named, "ijk")
b, c, d = map(Bundle.named, "bcd")
S, T = map(Bundles.named, "ST")
V, W = map(Agents.named, "VW")
_at_i, _at_j, _at_k = (ends(b).has(end) for end in (i, j, k))
_goods_at_i = (S & incident(i)) - DUMMIES
_best = best_set(i, T)


def _rule(*premises: Formula, then: Formula, about: str | None = None) -> Axiom:
    return Axiom(implies(all_of(*premises), then), [premises], about)


AXIOMS = {
    "a bundle has two ends": Axiom(
        exists(ends(b), lambda one: exists(ends(b), lambda other: one != other)),
        [[b]],
        extra="ends",
    ),
    "and no third": _rule(_at_i, _at_j, _at_k, then=(i == j) | (i == k) | (j == k)),
    "its ends are neighbours": _rule(
        _at_i, _at_j, then=(i == j) | neighbours(i).has(j), about="neighbours"
    ),
    "neighbours share a bundle": _rule(
        neighbours(i).has(j),
        then=all_of(i != j, neighbours(j).has(i), exists(incident(i), incident(j).has)),
        about="neighbours",
    ),
    "parallel bundles have the same ends": _rule(
        pair(b).has(c), _at_i, then=ends(c).has(i), about="pair"
    ),
    "bundles with the same ends are parallel": _rule(
        _at_i, _at_j, ends(c).has(i), ends(c).has(j), then=(i == j) | pair(b).has(c), about="pair"
    ),
    "a partition lies in one pair": _rule(
        partition(b).has(c), then=pair(b).has(c), about="partition"
    ),
    **{
        f"{name} is {law}": axiom
        for name, group in (("pair", pair), ("partition", partition))
        for law, axiom in {
            "reflexive": Axiom(group(b).has(b), [[b]], name),
            "symmetric": _rule(group(b).has(c), then=group(c).has(b), about=name),
            "transitive": _rule(group(b).has(c), group(c).has(d), then=group(b).has(d), about=name),
        }.items()
    },
    "a dummy has at most one good": _rule(DUMMIES.has(b), then=SINGLES.has(b), about="singles"),
    "no value is negative": Axiom(value(i, S) >= 0, [[value(i, S)]], "value"),
    "values are normalised": Axiom(
        (value(i, S) <= 0) | ~_goods_at_i.is_empty(), [[value(i, S)]], "value", "sets"
    ),
    "values are monotone in the agent's own goods": Axiom(
        implies(_goods_at_i <= T, value(i, S) <= value(i, T)),
        [[value(i, S), value(i, T)]],
        "value",
        "monotone",
    ),
    "a set is worth each member": Axiom(
        implies(S.has(b), value(i, b) <= value(i, S)), [[value(i, S), value(i, b)]], "value"
    ),
    "a set with one member is that single": Axiom(
        implies(S.has(b) & (S <= Bundles.of(b)), Formula.make("same", S, Bundles.of(b))),
        [[S.has(b), value(i, S)]],
        "value",
        "single",
    ),
    "removing a good adds no value": Axiom(
        (drop(i, S) >= 0) & (drop(i, S) <= value(i, S)), [[drop(i, S)]], "drop"
    ),
    "removing another's good costs nothing": Axiom(
        (drop(i, S) >= value(i, S)) | (S - DUMMIES <= incident(i)), [[drop(i, S)]], "drop"
    ),
    "removing the only good leaves nothing": Axiom(
        implies(SINGLES.has(b) & (S - DUMMIES <= Bundles.of(b)), drop(i, S) <= 0),
        [[drop(i, S), S.has(b)]],
        "drop",
    ),
    "more goods leave more": Axiom(
        implies(S - DUMMIES <= T, drop(i, S) <= drop(i, T)),
        [[drop(i, S), drop(i, T)]],
        "drop",
        "monotone",
    ),
    "a best set has one bundle of each pair in the pool": Axiom(
        all_of(_best <= T, non_parallel(_best), covers(_best, T)), [[_best]], "best_set"
    ),
    "no non-parallel set beats a best set": Axiom(
        implies((_goods_at_i <= T) & non_parallel(_goods_at_i), value(i, S) <= value(i, _best)),
        [[_best, value(i, S)]],
        "best_set",
    ),
    **{
        f"counts of {kind} {law}": axiom
        for kind, small, large, one in (
            ("agents", V, W, Agents.of(i)),
            ("bundles", S, T, Bundles.of(b)),
        )
        for law, axiom in {
            "start at 0": Axiom(
                (count(small) >= 0) & implies(small.is_empty(), count(small) <= 0),
                [[count(small)]],
                "count",
            ),
            "are 1 for one": Axiom(count(one) == 1, [[count(one)]], "count"),
            "are monotone": Axiom(
                implies(small <= large, count(small) <= count(large)),  # type: ignore[operator]
                [[count(small), count(large)]],
                "count",
            ),
        }.items()
    },
}
