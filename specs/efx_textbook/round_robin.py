"""Round-robin gives an EF1 allocation of goods, for additive valuations.

The agents pick in a fixed order, round after round, each a free good that it likes best. Agent i
likes each of its picks at least as much as the next pick of j. That matches every good of j with
one of i's, except for j's first if j comes before i. The proof is given by Caragiannis, Kurokawa,
Moulin, Procaccia, Shah and Wang, "The unreasonable fairness of maximum Nash welfare", 2016.
"""

from efx_verify import spec
from efx_verify.spec import AGENTS, GOODS, Agent, Agents, Good, Goods, Move, State, for_all, value

#: Who has yet to pick in this round.
WAITING = spec.Variable("waiting", Agents)


def pick(X: State, i: Agent, g: Good) -> Move:
    """While a good is left, the first agent who is waiting picks. After the last, all wait."""
    free, others = X.unallocated, WAITING(X) - Agents.of(i)
    picked = X.give(i, X.held(i) | Goods.of(g))
    return Move(
        when=~free.is_empty() & spec.is_first(i, WAITING(X)),
        choose=free.has(g) & for_all(free, lambda h: value(i, g) >= value(i, h)),
        then=picked.assign(WAITING, spec.either(others.is_empty(), AGENTS, others)),
    )


def is_ahead(X: State, i: Agent, j: Agent) -> spec.Formula:
    """If j picks again before i does, then i's last pick is unmatched, and covers j's next."""
    waits, matched = WAITING(X).has, spec.drop_largest(i, X.held(j))
    j_is_next = (waits(j) & ~waits(i)) | (spec.iff(waits(i), waits(j)) & spec.precedes(j, i))
    covers = for_all(X.unallocated, lambda g: X.worth(i) >= matched + value(i, g))
    return spec.implies(j_is_next & ~X.held(j).is_empty(), covers)


def invariant(X: State) -> list[spec.Formula]:
    """The allocation is EF1, and stays so whatever the next agent picks."""
    done = AGENTS - WAITING(X)
    return [
        spec.ef1(X),
        (~WAITING(X).is_empty()).called("someone-waits"),
        for_all(done, lambda i: for_all(WAITING(X), lambda j: spec.precedes(i, j))).called("turns"),
        for_all(AGENTS, lambda i: for_all(AGENTS, lambda j: is_ahead(X, i, j))).called("ahead"),
    ]


PROOF = spec.Invariant(
    invariant,
    measure=spec.Measure(GOODS, lambda X, g: [X.allocated.has(g)]),
    by_choice=lambda at: [spec.has_maximum(at.X.unallocated, lambda g: [value(at.move["i"], g)])],
    by_exit=lambda at: [spec.has_minimum(WAITING(at.X), lambda i: [spec.position(i)])],
)
CONTRACT = spec.Contract(
    spec.Algorithm("round-robin", spec.While(1, pick)),
    requires=lambda X: [X.allocated.is_empty(), WAITING(X) == AGENTS],
    ensures=lambda X: [spec.complete(X), spec.ef1(X)],
    loops={1: PROOF},
    setting=spec.Setting(ends="any", valuations="additive"),
)
