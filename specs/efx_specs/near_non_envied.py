"""Step 1 for Theorem 3 with single edges: Algorithm 3."""

from efx_verify.spec import (
    DUMMIES,
    Agent,
    Algorithm,
    Bundle,
    Bundles,
    Move,
    State,
    While,
    envies,
    near_non_envied,
    value,
)


def hand_over(X: State, i: Agent, j: Agent, k: Agent) -> Move:
    """Lines 1-4: Property (3.3) fails at i, so j = p_i gives its edges to k = p_j."""
    return Move(
        when=envies(X, j, i) & ~near_non_envied(X, j),
        choose=envies(X, k, j),
        then=X.give(j, Bundles.of()).give(k, X.held(j) - DUMMIES),
    )


def offer(X: State, j: Agent, b: Bundle) -> Move:
    """Whoever prefers a free bundle takes it alone. Only a bundle at j can be preferred by j."""
    return Move(when=X.unallocated_at(j).has(b) & (value(j, b) > X.worth(j)), then=X.give(j, b))


ALGORITHM_3 = Algorithm("3", While(1, hand_over, While(5, offer)))
