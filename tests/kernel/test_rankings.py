"""A pass that raises a ranking function can never lead back to a state: by brute force on keys."""

from graphlib import TopologicalSorter
from itertools import product

import pytest

from efx_verify.kernel.model import State
from efx_verify.kernel.obligations import ranking_increases
from efx_verify.kernel.programs import Ranking, X
from efx_verify.kernel.setting import Setting
from efx_verify.kernel.terms import AGENTS, Agent, Bundles, count
from efx_verify.semantics.evaluator import Evaluator
from efx_verify.semantics.world import Snapshot
from worlds import worlds_in

member = Agent.make("var", data="measure.member")
OLD, NEW = State.named("old"), State.named("new")
#: Keys of four values, read off a share that is any subset of two bundles. Shares may overlap here.
SHARES = [frozenset(), frozenset([0]), frozenset([1]), frozenset([0, 1])]
KEYS = {
    "a count": ((count(X.held(member)),), len),
    "two entries": (
        (Bundles.named("first") <= X.held(member), count(X.held(member))),
        lambda share: (0 in share, len(share)),
    ),
}


@pytest.mark.parametrize("multiset", [False, True])
@pytest.mark.parametrize("name", KEYS)
def test_no_state_recurs(name, multiset):
    key, key_of = KEYS[name]
    world = next(each for each in worlds_in(Setting()) if len(each.agents) == 3)
    rises = ranking_increases(Ranking(member, AGENTS, key, multiset), OLD, NEW)
    states = list(product(SHARES, repeat=3))
    earlier, some_key_falls = {state: set() for state in states}, False
    for old, new in product(states, repeat=2):
        values = {"old": Snapshot(old), "new": Snapshot(new), "first": SHARES[1]}
        before, after = list(map(key_of, old)), list(map(key_of, new))
        falls = any(y < x for x, y in zip(before, after, strict=True))
        if Evaluator(world, values)(rises):
            assert sorted(before) < sorted(after)
            earlier[new].add(old)
            some_key_falls |= falls
        else:
            assert falls or before == after
    TopologicalSorter(earlier).prepare()  # this raises an error if there is a cycle
    assert some_key_falls == multiset
