"""One small lemma for each kind of hint, as in docs/reference/specs.md.

Run: efx prove examples/hints.py --no-infer
"""

from efx_verify import spec
from efx_verify.spec import (
    AGENTS,
    CYCLES,
    GOODS,
    Agent,
    Agents,
    Claim,
    Good,
    Goods,
    Lemma,
    State,
    Subsets,
    count,
    envies,
    exists,
    for_all,
    value,
)

MONOTONE = spec.Setting(ends="any")
SUBADDITIVE = spec.Setting(ends="any", valuations="subadditive")
CANCELABLE = spec.Setting(ends="any", valuations="cancelable")
ADDITIVE = spec.Setting(ends="any", valuations="additive")


@Lemma(setting=SUBADDITIVE)
def a_formula(X: State, i: Agent, j: Agent, k: Agent) -> Claim:
    shares = X.worth(i) + value(i, X.held(j)) + value(i, X.held(k))
    return Claim(
        given=[AGENTS == Agents.of(i, j, k), spec.complete(X), spec.envy_free(X)],
        then=[3 * X.worth(i) >= value(i, GOODS)],
        by=[value(i, X.held(i) | X.held(j) | X.held(k)) <= shares],
    )


@Lemma(setting=MONOTONE)
def because(X: State, i: Agent, j: Agent) -> Claim:
    is_safe = X.worth(i) >= spec.drop(i, X.held(j))
    return Claim(given=[spec.envy_free(X)], then=[is_safe], by=[is_safe.because(~envies(X, i, j))])


@Lemma(setting=MONOTONE)
def monotone(X: State, i: Agent, j: Agent, S: Goods) -> Claim:
    return Claim(
        given=[spec.efx(X), S <= X.held(j)],
        then=[X.worth(i) >= spec.drop(i, S)],
        by=[spec.monotone(i, S, X.held(j))],
    )


@Lemma(setting=MONOTONE)
def removal(X: State, i: Agent, S: Goods, g: Good) -> Claim:
    rest = value(i, S - Goods.of(g))
    return Claim(
        given=[S.has(g)],
        then=[spec.drop_largest(i, S) <= rest, rest <= spec.drop(i, S)],
        by=[spec.removal(i, S), spec.largest_removal(i, S)],
    )


@Lemma(setting=SUBADDITIVE)
def subadditive(X: State, i: Agent, S: Goods) -> Claim:
    return Claim(
        given=[2 * value(i, S) < value(i, GOODS)],
        then=[2 * value(i, GOODS - S) > value(i, GOODS)],
        by=[spec.subadditive(i, S, GOODS - S)],
    )


@Lemma(setting=ADDITIVE)
def additive(X: State, i: Agent, j: Agent) -> Claim:
    return Claim(
        given=[envies(X, i, j)],
        then=[2 * X.worth(i) < value(i, GOODS)],
        by=[spec.additive(i, X.held(i), X.held(j))],
    )


@Lemma(setting=CANCELABLE)
def cancelable(X: State, i: Agent, S: Goods, T: Goods, g: Good, h: Good) -> Claim:
    return Claim(
        given=[value(i, S) <= value(i, T), value(i, g) <= value(i, h), ~(S | T).has(h)],
        then=[value(i, S | Goods.of(g)) <= value(i, T | Goods.of(h))],
        by=[spec.cancelable(i, g, h, S), spec.cancelable(i, S, T, h)],
    )


@Lemma(setting=MONOTONE)
def has_maximum(X: State, i: Agent) -> Claim:
    return Claim(
        given=[~X.unallocated.is_empty()],
        then=[
            exists(GOODS, lambda g: for_all(X.unallocated, lambda h: value(i, h) <= value(i, g)))
        ],
        by=[spec.has_maximum(X.unallocated, lambda g: [value(i, g)])],
    )


@Lemma(setting=MONOTONE)
def has_largest(X: State, i: Agent) -> Claim:
    small, key = (lambda S: value(i, S) <= X.worth(i)), (lambda S: [count(S)])
    return Claim(
        given=[],
        then=[exists(Subsets(GOODS), lambda S: small(S) & spec.is_largest(S, GOODS, small, key))],
        by=[small(X.held(i)), spec.has_largest(GOODS, small, key)],
    )


@Lemma(setting=MONOTONE)
def has_minimal(X: State, i: Agent, j: Agent) -> Claim:
    def is_better(S):
        return value(i, S) > X.worth(i)

    return Claim(
        given=[envies(X, i, j)],
        then=[exists(Subsets(X.held(j)), lambda S: is_better(S) & (spec.drop(i, S) <= X.worth(i)))],
        by=[spec.has_minimal(X.held(j), is_better)],
    )


@Lemma(setting=MONOTONE)
def has_cycle(X: State) -> Claim:
    return Claim(
        given=[spec.envied(X) == AGENTS],
        then=[exists(CYCLES, lambda C: for_all(C.agents, lambda i: envies(X, i, C.next(i))))],
        by=[spec.has_cycle(AGENTS, lambda i, j: envies(X, i, j))],
    )


@Lemma(setting=MONOTONE)
def maximal(X: State) -> Claim:
    def is_calm(A):
        return for_all(A, lambda i: for_all(A, lambda j: ~envies(X, i, j)))

    def is_full(A):
        return for_all(AGENTS - A, lambda k: ~is_calm(A | Agents.of(k)))

    _, hint = spec.maximal(1, is_calm)
    return Claim(
        given=[], then=[exists(Subsets(AGENTS), lambda A: is_calm(A) & is_full(A))], by=[hint]
    )


@Lemma(setting=MONOTONE)
def small(X: State, S: Goods) -> Claim:
    return Claim(given=[spec.at_most(2, S)], then=[count(S) <= 2], by=[spec.small(2, S)])


@Lemma(setting=MONOTONE)
def tally(X: State, i: Agent, j: Agent) -> Claim:
    return Claim(
        given=[i != j],
        then=[count(X.held(i)) + count(X.held(j)) <= count(GOODS)],
        by=[spec.tally([X.held(i), X.held(j)], [GOODS])],
    )


@Lemma(setting=MONOTONE)
def injection(X: State) -> Claim:
    return Claim(
        given=[for_all(AGENTS, lambda i: ~X.held(i).is_empty())],
        then=[count(AGENTS) <= count(GOODS)],
        by=[spec.injection(AGENTS, GOODS, lambda i, g: X.held(i).has(g))],
    )
