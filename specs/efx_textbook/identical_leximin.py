"""Agents with identical monotone valuations have an EFX allocation.

If i prefers j's share even without the good g, then g moves from j to i. Agent i gains, in value or
else in the number of its goods, and j stays above where i was. So the allocation improves in the
leximin++ order, in which the best one is therefore EFX. The result is from Plaut and Roughgarden,
"Almost envy-freeness with general valuations", 2018.
"""

from efx_verify import spec
from efx_verify.spec import AGENTS, Agent, Good, Goods, Move, State, value


def transfer(X: State, i: Agent, j: Agent, g: Good) -> Move:
    """While i prefers j's share even without g to its own, g goes from j to i."""
    rest = X.held(j) - Goods.of(g)
    return Move(
        when=X.held(j).has(g) & (value(i, rest) > X.worth(i)),
        then=X.give(j, rest).give(i, X.held(i) | Goods.of(g)),
    )


LEXIMIN = spec.Measure(AGENTS, lambda X, i: [X.worth(i), spec.count(X.held(i))], multiset=True)

CONTRACT = spec.Contract(
    spec.Algorithm("identical-leximin", spec.While(1, transfer)),
    requires=lambda X: [spec.identical_valuations(), spec.complete(X)],
    ensures=lambda X: [spec.complete(X), spec.efx(X)],
    loops={1: spec.Invariant(lambda X: [spec.complete(X)], measure=LEXIMIN)},
    setting=spec.Setting(ends="any"),
)
