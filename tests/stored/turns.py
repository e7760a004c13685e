"""The spec that trace-2.json follows: chores go round a cycle, and each agent has one turn."""

from efx_verify import spec

DONE = spec.Variable("done", spec.Agents)
LAST = spec.Variable("last", spec.Agent)


def pick(X: spec.State, i: spec.Agent, c: spec.Good, C: spec.Cycle):
    after = X.give(i, X.held(i) | spec.Goods.of(c)).rotate(C)
    return spec.Move(
        when=~DONE(X).has(i) & X.unallocated.has(c),
        then=after.assign(DONE, DONE(X) | spec.Agents.of(i)).assign(LAST, i),
    )


TURNS = spec.Contract(
    spec.Algorithm("turns", spec.While(1, pick)),
    lambda X: [X.allocated.is_empty(), DONE(X).is_empty()],
    lambda X: [spec.ef1(X)],
    setting=spec.Setting(ends="any", valuations="additive", items="chores"),
)
