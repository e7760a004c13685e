"""The fairness notions straight from their definitions, over all pairs of agents."""

from itertools import permutations, product


def _views(instance, allocation):
    for i, j in permutations(instance.agents, 2):
        yield i, instance.value(i, allocation.get(i, ())), set(allocation.get(j, ()))


def is_efx(instance, allocation, positive_only=False):
    return all(
        own >= instance.value(i, theirs - {g})
        for i, own, theirs in _views(instance, allocation)
        for g in theirs
        if not positive_only or instance.value(i, [g]) > 0
    )


def is_envy_free(instance, allocation):
    return all(own >= instance.value(i, theirs) for i, own, theirs in _views(instance, allocation))


def is_ef1(instance, allocation):
    return all(
        not theirs or any(own >= instance.value(i, theirs - {g}) for g in theirs)
        for i, own, theirs in _views(instance, allocation)
    )


def is_complete_efx(instance, allocation):
    given = [good for goods in allocation.values() for good in goods]
    complete = len(given) == len(instance.goods) and set(given) == set(instance.goods)
    return complete and is_efx(instance, allocation)


def allocations(instance, orientation=False):
    options = [(orientation and instance.ends(g)) or instance.agents for g in instance.goods]
    for holders in product(*options):
        pairs = list(zip(instance.goods, holders, strict=True))
        yield {i: [good for good, holder in pairs if holder == i] for i in instance.agents}
