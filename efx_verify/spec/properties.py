"""Definitions on top of the kernel's terms: envy, EFX, EF1, and the paper's Properties (1) to (4).

Throughout, X is a state, X_i is the share of agent i in it, and v_i is i's valuation. Each function
returns a symbolic term, and evaluates nothing. The numbers of properties, definitions and sections
are those of the paper that `efx_specs` formalises.

A *bundle* is a part of the goods between two agents that moves as a whole, and it *concerns* those
two. A *dummy* is a bundle without goods. A *state* is a partial allocation of bundles, and an
agent's *share* is all that it holds. Algorithm 7 starts with two partitions of a pair's goods, and
*retires* the bundles that it stops offering. All other bundles are *in play*.
"""

from collections.abc import Callable

from efx_verify.kernel.model import (
    Family,
    State,
    best_set,
    covers,
    drop,
    drop_largest,
    incident,
    neighbours,
    non_parallel,
    position,
    value,
)
from efx_verify.kernel.terms import (
    AGENTS,
    BUNDLES,
    Agent,
    Agents,
    Bundles,
    Formula,
    Subsets,
    Term,
    Value,
    count,
    exists,
    for_all,
    implies,
)
from efx_verify.spec.settings import current_setting

#: The bundles that an envied i may choose from, given its envier p.
PoolRule = Callable[[State, Agent, Agent], Bundles]


def iff(left: Formula, right: Formula) -> Formula:
    """The formula that `left` and `right` are both true or both false."""
    return implies(left, right) & implies(right, left)


def between(i: Agent, j: Agent) -> Bundles:
    """The bundles that concern both agents i and j: the paper's E_ij, if they are different."""
    return incident(i) & incident(j)


def is_best_set(S: Bundles, i: Agent, pool: Bundles) -> Formula:
    """The formula that S is one of the sets that `best_set(i, pool)` may be.

    Such a set has exactly one bundle of each pair that occurs in the pool (Remark 2), and i values
    no other such set more.

    Args:
        S: the set of bundles in question.
        i: the agent whose values count.
        pool: the bundles to choose from.
    """
    return (
        (S <= pool)
        & non_parallel(S)
        & covers(S, pool)
        & (value(i, S) >= value(i, best_set(i, pool)))
    )


def with_shortcut(
    formula: Formula, decide: Callable[..., bool], *inputs: Agents | Family
) -> Formula:
    """The same formula, with a quicker way to evaluate it on a concrete instance.

    `efx prove` never calls `decide`, but replays do, so test it against the formula.

    Args:
        formula: what is meant, and what proofs use.
        decide: a Python function that returns the formula's truth. It gets each set of agents as
            a set of indices, and each family as a tuple of sets of indices.
        inputs: the sets of agents and the families that `decide` takes, in order.
    """
    terms = (Bundles.make("table", data=x.name) if isinstance(x, Family) else x for x in inputs)
    return Formula.make("shortcut", formula, *terms, data=decide)


def precedes(i: Agent, j: Agent) -> Formula:
    """The formula that agent i comes before agent j in the fixed order of the agents."""
    return position(i) < position(j)


def is_first(i: Agent, agents: Agents) -> Formula:
    """The formula that i is the member of `agents` who comes first in the fixed order."""
    return agents.has(i) & for_all(agents, lambda j: position(i) <= position(j))


def identical_valuations() -> Formula:
    """The formula that all agents have the same value for each set of bundles."""

    def agree(i: Agent, j: Agent) -> Formula:
        return for_all(Subsets(BUNDLES), lambda S: value(i, S) <= value(j, S))

    return for_all(AGENTS, lambda i: for_all(AGENTS, lambda j: agree(i, j))).called("identical")


def envies(X: State, i: Agent, j: Agent) -> Formula:
    """The formula that in state X agent i envies agent j: v_i(X_j) > v_i(X_i)."""
    return value(i, X.held(j)) > X.worth(i)


def is_envied(X: State, j: Agent) -> Formula:
    """The formula that in state X some agent envies agent j."""
    return exists(AGENTS, lambda i: envies(X, i, j))


def envied(X: State) -> Agents:
    """The set of agents whom someone envies in state X."""
    return AGENTS.where(lambda j: is_envied(X, j))


def envy_free(X: State) -> Formula:
    """The formula that in state X nobody envies anybody. Items may be left unallocated."""
    no_envy = for_all(AGENTS, lambda i: for_all(AGENTS, lambda j: ~envies(X, i, j)))
    return no_envy.called("envy-free")


def _envy_free_after(removal: Callable[[Agent, Bundles], Value], X: State) -> Formula:
    """The formula that no envy is left once a good leaves the other share, or a chore one's own."""

    def is_content(i: Agent, j: Agent) -> Formula:
        if current_setting().items == "chores":
            return removal(i, X.held(i)) >= value(i, X.held(j))
        return X.worth(i) >= removal(i, X.held(j))

    return for_all(AGENTS, lambda i: for_all(AGENTS, lambda j: is_content(i, j)))


def items_of_notion(term: Term) -> str | None:
    """Return "goods" or "chores" for a formula that `efx` or `ef1` built for them, else None."""
    if term.op != "label" or term.data not in ("efx", "ef1"):
        return None
    comparison = term.args[0]
    while comparison.op == "forall":
        comparison = comparison.args[2]
    match comparison.op, *(side.op for side in comparison.args):
        case "at_most", "drop" | "drop_largest", "value":
            return "goods"
        case "at_most", "value", "drop" | "drop_largest":
            return "chores"
    return None


def ef1(X: State) -> Formula:
    """The formula that state X is envy-free up to one item (EF1).

    For goods: if i envies j, then v_i(X_i) >= v_i(X_j - {g}) for some g in X_j. For chores: if i
    envies j, then v_i(X_i - {c}) >= v_i(X_j) for some c in X_i. Items may be left unallocated. The
    name is from Budish, "The combinatorial assignment problem", 2011.
    """
    return _envy_free_after(drop_largest, X).called("ef1")


def efx(X: State) -> Formula:
    """The formula that state X is envy-free up to any item (EFX).

    That is, v_i(X_i) >= v_i(X_j - {g}) for all agents i and j and every good g in X_j. The good may
    be worthless to i, and goods may be left unallocated. The notion is from Caragiannis, Kurokawa,
    Moulin, Procaccia, Shah and Wang, "The unreasonable fairness of maximum Nash welfare", 2016, who
    remove only goods that i values. For chores it is v_i(X_i - {c}) >= v_i(X_j), for every chore c
    in X_i, even one that costs nothing.

    >>> efx(State.named("X")).label
    'efx'
    """
    return _envy_free_after(drop, X).called("efx")


def orientation(X: State) -> Formula:
    """The formula that state X is an orientation: each bundle that is held concerns its holder.

    In the graph, each allocated edge then goes to one of its two ends. Bundles may be left
    unallocated.
    """
    return for_all(AGENTS, lambda i: X.held(i) <= incident(i)).called("orientation")


def complete(X: State) -> Formula:
    """The formula that state X is complete: every bundle in play is held, dummies too.

    Retired bundles need not be held. So every good has a holder only if each good is in some bundle
    in play.
    """
    return X.unallocated.is_empty().called("complete")


def no_parallel_bundles(X: State) -> Formula:
    """The formula that in state X nobody holds two bundles with the same ends."""
    return for_all(AGENTS, lambda i: non_parallel(X.held(i))).called("no-parallel-bundles")


def property_1(X: State) -> Formula:
    """Property (1): state X is a partial EFX orientation, and no retired bundle is held."""
    return (orientation(X) & (X.allocated <= X.in_play) & efx(X)).called("property-1")


def property_2(X: State, on_offer: Bundles | None = None) -> Formula:
    """Property (2): nobody prefers a single unallocated bundle to its own share.

    Args:
        X: the state.
        on_offer: the bundles to compare with, if not all the unallocated ones, as in Algorithm 7.
    """
    free = X.unallocated if on_offer is None else on_offer
    return for_all(
        AGENTS, lambda i: for_all(incident(i) & free, lambda b: X.worth(i) >= value(i, b))
    ).called("property-2")


def property_3_1(X: State) -> Formula:
    """Property (3.1): in state X no two envied agents are neighbours."""
    return for_all(
        AGENTS, lambda i: for_all(neighbours(i), lambda j: ~(is_envied(X, i) & is_envied(X, j)))
    ).called("property-3.1")


def property_3_2(X: State) -> Formula:
    """Property (3.2): in state X at most floor(n/2) of the n agents are envied."""
    return (2 * count(envied(X)) <= count(AGENTS)).called("property-3.2")


def near_non_envied(X: State, p: Agent) -> Formula:
    """The formula that in state X agent p, or some neighbour of p, is not envied."""
    return ~is_envied(X, p) | exists(neighbours(p), lambda k: ~is_envied(X, k))


def property_3_3(X: State) -> Formula:
    """Property (3.3): in state X whoever envies is non-envied, or has a non-envied neighbour."""
    return for_all(
        AGENTS, lambda i: for_all(AGENTS, lambda p: implies(envies(X, p, i), near_non_envied(X, p)))
    ).called("property-3.3")


def own_pool(X: State, k: Agent) -> Bundles:
    """The bundles that a non-envied agent k may choose from in state X.

    They are its own, and the unallocated ones that concern it (Definitions 3.3 and 4.16).
    """
    return X.unallocated_at(k) | X.held(k)


def envied_pool(X: State, i: Agent, p: Agent) -> Bundles:
    """The bundles that agent i may choose from in state X, if agent p envies it.

    They are the unallocated ones that concern i, and those between i and p that p holds. These are
    Definitions 3.2 and 4.15 in the repaired reading.
    """
    return X.unallocated_at(i) | (X.held(p) & between(i, p))


def property_4(X: State, section: int, pool: PoolRule = envied_pool) -> Formula:
    """Property (4): nobody prefers what it could still get to its own share.

    An envied agent i could get the best set of `pool(X, i, p)`, for any p who envies it.

    Args:
        X: the state.
        section: whose wording to use for a non-envied agent. In Section 3 it could get all the
            unallocated bundles that concern it, and in Section 4 the best set of `own_pool`.
        pool: a function from the state, an envied agent and its envier to a set of bundles.
    """
    if section not in (3, 4):
        raise TypeError("Property (4) is worded in Sections 3 and 4; pass one of those")

    def content_if_envied(i: Agent) -> Formula:
        return for_all(
            AGENTS,
            lambda p: implies(envies(X, p, i), X.worth(i) >= value(i, best_set(i, pool(X, i, p)))),
        )

    def content_otherwise(j: Agent) -> Formula:
        rest = X.unallocated_at(j) if section == 3 else best_set(j, own_pool(X, j))
        return is_envied(X, j) | (X.worth(j) >= value(j, rest))

    return (for_all(AGENTS, content_if_envied) & for_all(AGENTS, content_otherwise)).called(
        "property-4"
    )
