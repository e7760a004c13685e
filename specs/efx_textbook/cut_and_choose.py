"""Cut and choose gives an EFX allocation for two agents with monotone valuations.

The cutter splits the goods into two piles that are EFX by its own values, whichever pile it gets.
The chooser then takes the pile that it prefers. The result is from Plaut and Roughgarden, "Almost
envy-freeness with general valuations", 2018.
"""

from efx_verify import spec
from efx_verify.spec import AGENTS, Agent, Agents, Good, Goods, Move, State, for_all, value

CUTTER, CHOOSER = Agent.named("cutter"), Agent.named("chooser")


def improve_cut(X: State, i: Agent, j: Agent, g: Good) -> Move:
    """While the cutter prefers j's pile even without g to i's pile, g goes from j's to i's."""
    rest = X.held(j) - Goods.of(g)
    return Move(
        when=X.held(j).has(g) & (value(CUTTER, rest) > value(CUTTER, X.held(i))),
        then=X.give(j, rest).give(i, X.held(i) | Goods.of(g)),
    )


def choose(X: State) -> Move:
    """If the chooser prefers the other pile, the two swap."""
    swapped = X.give(CUTTER, Goods.of()).give(CHOOSER, X.held(CUTTER)).give(CUTTER, X.held(CHOOSER))
    return Move(when=spec.envies(X, CHOOSER, CUTTER), then=swapped)


def is_efx_cut(X: State) -> spec.Formula:
    """The cutter would be content with either pile."""

    def is_enough(pile: Goods) -> spec.Formula:
        return for_all(AGENTS, lambda j: value(CUTTER, pile) >= spec.drop(CUTTER, X.held(j)))

    return for_all(AGENTS, lambda i: is_enough(X.held(i))).called("efx-cut")


# The pile that gets g rises, in value or else in size, and the other stays above where it was.
LEXIMIN = spec.Measure(
    AGENTS, lambda X, i: [value(CUTTER, X.held(i)), spec.count(X.held(i))], multiset=True
)
CONTRACT = spec.Contract(
    spec.Algorithm("cut-and-choose", spec.While(1, improve_cut), spec.While(2, choose)),
    requires=lambda X: [CUTTER != CHOOSER, AGENTS <= Agents.of(CUTTER, CHOOSER), spec.complete(X)],
    ensures=lambda X: [spec.complete(X), spec.efx(X)],
    loops={
        1: spec.Invariant(lambda X: [spec.complete(X)], measure=LEXIMIN),
        2: spec.Invariant(
            lambda X: [spec.complete(X), is_efx_cut(X)],
            measure=spec.Measure(Agents.of(CHOOSER), lambda X, i: [X.worth(i)]),
        ),
    },
    scope=spec.Scope(agents=2),
    setting=spec.Setting(ends="any"),
)
