"""Candidate invariants and ranking functions for a loop, from templates, the simplest first."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from efx_verify.kernel.model import DUMMIES, SINGLES, State, incident, replacing
from efx_verify.kernel.obligations import ranking_increases
from efx_verify.kernel.programs import BEFORE, START, Loop, Ranking, X, at_state
from efx_verify.kernel.terms import (
    AGENTS,
    BUNDLES,
    Agent,
    Agents,
    Bundle,
    Formula,
    Set,
    Term,
    all_of,
    at_most,
    bind_some,
    count,
    everything,
    exists,
    for_all,
    implies,
    substitute,
)
from efx_verify.spec import properties
from efx_verify.spec.ir import ContractIR
from efx_verify.spec.settings import in_setting

_i = Agent.make("var", data="measure.member")
_b = Bundle.make("var", data="measure.member")


def _one_each(X: State) -> Formula:
    return for_all(AGENTS, lambda i: at_most(1, X.held(i)))


#: Properties that many algorithms keep, by the setting's number of ends.
_COMMON: Mapping[object, Sequence[Callable[[State], Formula]]] = {
    2: (
        properties.orientation,
        properties.efx,
        properties.no_parallel_bundles,
        properties.property_2,
        _one_each,
        lambda X: X.allocated <= SINGLES,
        lambda X: (X.allocated & DUMMIES).is_empty(),
    ),
    "any": (properties.ef1, properties.efx, properties.envy_free, _one_each),
}


def measures(contract: ContractIR, loop: Loop) -> list[Ranking]:
    """Return the ranking functions to try for a loop: the author's own, or else common ones."""
    if own := contract.annotation(loop).ranking:
        return [own]
    worth = X.worth(_i)
    held = X.held(_i)
    unenvied = ~properties.is_envied(X, _i)
    is_held_by_an_end = exists(AGENTS, lambda i: (X.held(i) & incident(i)).has(_b))
    sizes = count(held), count(BUNDLES - held)
    keys: list[tuple[Term, Sequence[Term]]] = [
        (_b, [X.allocated.has(_b)]),
        (_b, [~X.allocated.has(_b)]),
        (_i, [worth]),
        (_i, [unenvied]),
        (_b, [is_held_by_an_end]),
    ]
    if contract.algorithm.retires:
        keys.append((_b, [X.retired.has(_b)]))
    for variable in contract.algorithm.assigned:
        if isinstance(members := variable(X), Set):
            x = _i if isinstance(members, Agents) else _b
            keys += [(x, [members.has(x)]), (x, [~members.has(x)])]
    keys += _handled_once(loop)
    keys += [(_i, [worth, tie_break]) for tie_break in (unenvied, *sizes)]
    keys.append((_i, [count(X.allocated), worth]))
    leximin = (Ranking(_i, AGENTS, key, multiset=True) for key in ((worth,), (worth, sizes[0])))
    return [*(Ranking(x, everything(x), tuple(key)) for x, key in keys), *leximin]


def _handled_once(loop: Loop) -> Iterator[tuple[Term, Sequence[Term]]]:
    """Yield keys which say that an agent or bundle no longer meets the loop's guard."""
    tested = [v for v in loop.variables if v in loop.when.symbols]
    for v in tested:
        if isinstance(v, Agent | Bundle):
            member = _i if isinstance(v, Agent) else _b
            waits = bind_some([other for other in tested if other is not v], loop.when)
            yield member, [~substitute(waits, {v: member})]


def invariants(contract: ContractIR, loop: Loop) -> list[Formula]:
    """Return the candidate invariants of a loop.

    They are the conjuncts that the contract states anywhere, common properties, comparisons with
    earlier states, and some of these for a group of agents only.
    """
    parent = contract.algorithm.parent(loop)
    stated = [*contract.ensures, *contract.requires, *contract.preserves]
    stated += [f for notes in contract.annotations for f in (*notes.promises, *notes.also)]
    stated += [~other.enabled for other in contract.algorithm if other is not loop]
    in_scope = {*replacing(X, X), *replacing(START, X)}
    if parent:
        in_scope |= {*parent.variables, *replacing(BEFORE, X)}
    with in_setting(contract.setting):
        stated += [make(X) for make in _COMMON[contract.setting.ends]]
    conjuncts = [
        piece
        for piece in all_of(*stated).pieces()
        if not piece.symbols.isdisjoint(replacing(X, X))
        and all(s in in_scope or s.op == "family" or "." not in s.data for s in piece.symbols)
    ]
    found = [*conjuncts, *(implies(at_state(START, [f])[0], f) for f in contract.preserves)]
    if parent:
        found += [
            f
            for each in measures(contract, parent)
            for f in ranking_increases(each, BEFORE, X).pieces()
        ]
    for variable in contract.algorithm.assigned:
        if isinstance(members := variable(X), Set):
            found += [~members.is_empty(), variable(START) <= members, members <= variable(START)]
    found += _since(START)
    if parent:
        found += _since(BEFORE)
    groups = list(_groups(contract, loop))
    universal = [f for f in conjuncts if f.op == "forall" and f.args[1] is AGENTS]
    found += [_restricted_to(agents, whole) for agents in groups for whole in universal]
    found += [_envy_nobody(agents) for agents in groups]
    if contract.algorithm.assigned:
        found += [for_all(agents, lambda i: X.held(i).is_empty()) for agents in groups]
        found += [for_all(agents, lambda i: ~X.held(i).is_empty()) for agents in groups]
    return list(dict.fromkeys(found))


def _since(earlier: State) -> list[Formula]:
    """Return the claims that values, shares and the allocated bundles only grow, or only shrink."""
    return [
        for_all(AGENTS, lambda i: earlier.worth(i) <= X.worth(i)),
        for_all(AGENTS, lambda i: X.worth(i) <= earlier.worth(i)),
        for_all(AGENTS, lambda i: earlier.held(i) <= X.held(i)),
        for_all(AGENTS, lambda i: X.held(i) <= earlier.held(i)),
        earlier.allocated <= X.allocated,
        X.allocated <= earlier.allocated,
    ]


def _groups(contract: ContractIR, loop: Loop) -> Iterator[Agents]:
    """Yield the sets of agents for whom the loop's work may be done already."""
    yield AGENTS.where(lambda i: ~X.held(i).is_empty())
    parent = contract.algorithm.parent(loop)
    if parent:
        for v in parent.variables:
            if isinstance(v, Agent):
                yield from (Agents.of(v), AGENTS - Agents.of(v))
    for variable in contract.algorithm.assigned:
        if isinstance(members := variable(X), Agents):
            yield from (members, AGENTS - members)
    for v in all_of(loop.when, loop.choose).variables:
        if isinstance(v, Agents) and "." not in v.data:
            yield from (v, AGENTS - v)


def _restricted_to(agents: Agents, whole: Formula) -> Formula:
    """Return a formula about all agents as one about these agents alone."""
    variable, _, body = whole.args
    fresh = variable.fresh(variable.data.partition("@")[0])
    return Formula.bind("forall", [fresh], agents, substitute(body, {variable: fresh}))


def _envy_nobody(agents: Agents) -> Formula:
    return for_all(agents, lambda i: for_all(AGENTS, lambda j: ~properties.envies(X, i, j)))
