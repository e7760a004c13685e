"""Small random worlds, with states and values of variables, in which terms can be evaluated."""

import pickle
import random
from functools import cache
from itertools import combinations, product

import efx_verify as efx
import instances
from efx_solver.instance import Instance
from efx_solver.valuations import Valuation
from efx_verify.families.random_instances import random_instance
from efx_verify.kernel.setting import Setting
from efx_verify.kernel.terms import Agent, Agents, Bundle, Cycle
from efx_verify.semantics.cycles import cycle_through
from efx_verify.semantics.world import Partition, Snapshot, World
from signed_instances import subsets

#: The numbers of bundles in a pair's partitions. Bundles of two partitions overlap.
SHAPES = [(1,), (2,), (2,), (3,), (2, 2), (2, 2)]
CLASSES = ("monotone", "subadditive", "cancelable", "additive")
#: All that a spec can name.
SPEC_SETTINGS = [Setting(*parts) for parts in product(("any", 2), CLASSES, ("goods", "chores"))]


def random_world(rng, agents=None, pairs=None, shapes=SHAPES, parallel=3):
    """A multigraph with valuations of any kind and many ties. A bundle may have no good."""
    agents = agents or rng.choice([2, 3, 3, 4, 4])
    if pairs is None:
        possible = list(combinations(range(agents), 2))
        pairs = rng.sample(possible, rng.randint(1, min(3, len(possible))))
    kind = rng.choice(["additive", *instances.KINDS])
    chosen = [rng.choice(shapes) for _ in pairs]
    instance = efx.load(random_instance(rng, agents, pairs, parallel, kind, "ties"))
    partitions = []
    for (one, other), shape in zip(pairs, chosen, strict=True):
        ends = (f"a{one}", f"a{other}")
        goods = [good for good in instance.goods if set(instance.ends(good)) == set(ends)]
        for size in shape:
            parts = {f"{len(partitions)}.{k}": () for k in range(size)}
            for good in goods:
                parts[rng.choice(list(parts))] += (good,)
            partitions.append(Partition(ends, parts))
    return World(instance, [f"a{k}" for k in range(agents)], partitions)


@cache
def some_worlds():
    rng = random.Random(0)
    return tuple(random_world(rng) for _ in range(60))


class Table(Valuation):
    """A value for each set of an agent's own items."""

    def __init__(self, table):
        self.table = table

    def value(self, goods):
        return self.table[frozenset(goods)]


def random_table(rng, own, valuations):
    """The values of goods, or the costs of chores, of one class and often of no narrower one."""
    sets = list(map(frozenset, subsets(own)))
    weight = {item: rng.choice([0, 1, 1, 2, 3]) for item in own}
    if valuations == "additive":
        return {S: sum(map(weight.get, S)) for S in sets}
    if valuations == "cancelable":
        budget = rng.randint(2, 4)
        of = rng.choice([lambda w: sum(w) ** 2, lambda w: min(sum(w), budget), max])
        return {S: of([0, *map(weight.get, S)]) for S in sets}
    table = {frozenset(): 0}
    for S in sets[1:]:
        least = max(table[S - {item}] for item in S)
        most = least + 3
        if valuations == "subadditive" and len(S) > 1:
            most = min(table[A] + table[S - A] for A in map(frozenset, subsets(S)[1:-1]))
        table[S] = rng.choice([least, most, rng.randint(least, most)])
    return table


def random_world_in(rng, setting, one_item_each):
    """A world of the setting. With any ends, it may have one agent, and items without an end."""
    agents = [f"a{k}" for k in range(rng.choice([2, 3, 4] if setting.ends == 2 else [1, 2, 3, 4]))]
    possible = [ends for ends in subsets(agents) if setting.ends in ("any", len(ends))]
    # Large sets of ends are drawn more often, since values matter only at an item's ends.
    groups = rng.choices(possible, [1 + len(ends) ** 2 for ends in possible], k=rng.randint(1, 3))
    ends_of, partitions = {}, []
    for ends in dict.fromkeys(groups):
        items = [f"g{len(ends_of) + k}" for k in range(rng.randint(1, 5 - len(set(groups))))]
        ends_of |= dict.fromkeys(items, ends)
        for _ in range(1 if one_item_each else rng.choice([1, 2])):
            parts = [(item,) for item in items]
            if not one_item_each and rng.randrange(3):
                size = rng.randint(1, 3)
                place = {item: rng.randrange(size) for item in items}
                parts = [tuple(item for item in items if place[item] == k) for k in range(size)]
            names = (f"{len(partitions)}.{k}" for k in range(len(parts)))
            partitions.append(Partition(ends, dict(zip(names, parts, strict=True))))
    sign, valuations = -1 if setting.items == "chores" else 1, {}
    for agent in agents:
        own = [item for item, ends in ends_of.items() if agent in ends]
        table = random_table(rng, own, setting.valuations)
        valuations[agent] = Table({S: sign * size for S, size in table.items()})
    return World(Instance(ends_of, valuations, setting.items), agents, partitions)


@cache
def worlds_in(setting):
    """In a third of them each bundle is one item. Those of chores mirror those of goods."""
    rng = random.Random(f"{setting.ends} {setting.valuations}")
    return tuple(random_world_in(rng, setting, one_item_each=k % 3 == 0) for k in range(30))


def random_subset(rng, members):
    """Of any density, so that nothing, one member and everything all occur."""
    members = sorted(members)
    return frozenset(rng.sample(members, rng.randint(0, len(members))))


def random_bundles(rng, world):
    """Often from one pair, one agent or the single goods, since premises ask for such sets."""
    pools = [
        world.bundles,
        rng.choice(world.pair),
        rng.choice(world.incident),
        [b for b in world.bundles if len(world.goods[b]) == 1],
    ]
    return random_subset(rng, rng.choice(pools))


def random_value(rng, world, kind):
    """A value for a variable of this kind."""
    if kind is Agent:
        return rng.choice(sorted(world.agents))
    if kind is Bundle:
        return rng.choice(sorted(world.bundles))
    if kind is Cycle:
        return cycle_through(rng.sample(sorted(world.agents), rng.randint(1, len(world.agents))))
    if kind is Agents:
        return random_subset(rng, world.agents)
    return random_bundles(rng, world)


def random_state(rng, world, among=None):
    """Bundles go to their ends, to other agents or to nobody. Any may be retired."""
    held = [set() for _ in world.agents]
    free, strays = rng.choice([0, 0.3, 0.7, 1]), rng.choice([0, 0, 0.5, 1])
    for b in sorted(world.bundles if among is None else among):
        if rng.random() >= free:
            holders = world.agents if rng.random() < strays else world.ends[b] or world.agents
            held[rng.choice(sorted(holders))].add(b)
    retired = rng.choice([frozenset(), random_bundles(rng, world)])
    return Snapshot(tuple(map(frozenset, held)), retired)


def without_shortcuts(term):
    """The term as the prover's processes get it, so that evaluation reads its formulas."""
    unpickled = pickle.loads(pickle.dumps(term))
    assert all(part.op != "shortcut" for part in unpickled.walk())
    return unpickled
