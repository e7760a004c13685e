"""Algorithms to try with `efx test`, such as: efx test examples/algorithms.py:round_robin"""

from itertools import combinations, cycle

import efx_verify as efx


def round_robin(instance):
    """In turn, each agent takes the good that adds most. It is EF1 for additive values, not EFX."""
    shares = {agent: [] for agent in instance.agents}
    left = list(instance.goods)
    for agent, _ in zip(cycle(instance.agents), instance.goods):
        best = max(left, key=lambda good: instance.value(agent, [*shares[agent], good]))
        left.remove(best)
        shares[agent].append(best)
    return shares


def cut_and_choose(instance):
    """Each pair splits its own goods. That is EFX only if worthless goods may not be removed."""
    shares = {agent: [] for agent in instance.agents}
    for cutter, chooser in combinations(instance.agents, 2):
        goods = [good for good in instance.goods if set(instance.ends(good)) == {cutter, chooser}]
        left, chosen = efx_cut(instance, cutter, goods)
        if instance.value(chooser, left) > instance.value(chooser, chosen):
            left, chosen = chosen, left
        shares[cutter] += left
        shares[chooser] += chosen
    return shares


def efx_cut(instance, agent, goods):
    """Moves goods to the poorer side, for as long as it strongly envies the richer one."""
    poor, rich = [], goods
    while True:
        if instance.value(agent, poor) > instance.value(agent, rich):
            poor, rich = rich, poor
        for good in rich:
            rest = [other for other in rich if other != good]
            if instance.value(agent, rest) > instance.value(agent, poor):
                poor, rich = [*poor, good], rest
                break
        else:
            return poor, rich


def the_paper(instance):
    """Our own solver."""
    return efx.solve(instance, checks="final").allocation
