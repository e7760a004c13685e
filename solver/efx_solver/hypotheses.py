"""The theorems' conditions on the graph, each with a witness when it fails."""

from collections.abc import Collection, Iterable, Mapping
from typing import Literal, TypeVar

from efx_solver.errors import NotApplicableError, quote
from efx_solver.instance import Agent, Instance
from efx_solver.multigraph import Multigraph

T = TypeVar("T")
#: The search for an agent on no triangle gets so many steps, and so many more for each end.
_LEAST_STEPS, _STEPS_PER_END = 10**6, 20


def side_a(graph: Multigraph) -> dict[Agent, bool]:
    """Return whether each agent is on side A of a bipartition, or refuse Theorem 1.

    This is a breadth-first search, and a refusal names an odd cycle.
    """
    in_a: dict[Agent, bool] = {}
    parent: dict[Agent, Agent] = {}
    for root in graph.between:
        if root in in_a:
            continue
        in_a[root] = True
        reached = [root]
        for i in reached:
            for j in graph.between[i]:
                if j not in in_a:
                    in_a[j], parent[j] = not in_a[i], i
                    reached.append(j)
                elif in_a[j] == in_a[i]:
                    cycle = _names(_cycle(parent, i, j), " - ")
                    raise _refusal(1, f"the graph is not bipartite: it has the odd cycle {cycle}")
    return in_a


def require_few_neighbours(graph: Multigraph) -> None:
    """Refuse Theorem 2 if some agent has too many neighbours.

    The bound is floor(n/4) with at most two parallel goods, and else ceil(n/4) - 1.
    """
    n = len(graph.between)
    if graph.multiplicity <= 2:
        bound, formula = n // 4, "floor(n/4)"
    else:
        bound, formula = (n - 1) // 4, "ceil(n/4) - 1, as some pair has three goods or more"
    for agent, neighbours in graph.between.items():
        if len(neighbours) > bound:
            raise _refusal(
                2,
                f"{quote(agent)} has too many neighbours: {len(neighbours)} "
                f"({_names(neighbours, ', ')}), where n = {n} allows {bound} ({formula})",
            )


def require_girth_six(graph: Multigraph) -> None:
    """Refuse Theorem 3 if the graph has a cycle of three, four or five agents."""
    if cycle := _short_cycle(graph.between, 5):
        raise _refusal(3, "the graph has a cycle shorter than 6: " + _names(cycle, " - "))


def require_no_triangle(graph: Multigraph) -> None:
    """Refuse the theorem for triangle-free multigraphs if two neighbours have a common one.

    Each pair costs as much as its end with fewer neighbours, so a hub is never gone through
    (Chiba and Nishizeki, "Arboricity and subgraph listing algorithms", 1985).
    """
    between = graph.between
    for i, j, _ in graph.pairs:
        if not between[i].keys().isdisjoint(between[j].keys()):
            k = next(k for k in between[i] if k in between[j])
            reason = "the graph has the triangle " + _names([i, j, k, i], " - ")
            raise _refusal("for triangle-free multigraphs", reason)


def require_girth(hypergraph: Instance, girth: Literal[3, 4]) -> None:
    """Refuse the theorem for hypergraphs if fewer than `girth` agents and goods form a cycle.

    Girth 3 means that the hypergraph is *linear*: two agents share at most one good. The search is
    in the graph that joins each good to its ends, where a cycle is twice as long.
    """
    agents, goods = hypergraph.agents, hypergraph.goods
    number = {agent: k for k, agent in enumerate(agents)}
    adjacent: dict[int, list[int]] = {k: [] for k in range(len(agents))}
    for k, ends in enumerate(hypergraph.ends_of.values(), len(agents)):
        adjacent[k] = [number[end] for end in ends]
        for end in adjacent[k]:
            adjacent[end].append(k)
    if cycle := _short_cycle(adjacent, 2 * girth - 2):
        who = _names((agents[k] for k in cycle[1:] if k < len(agents)), ", ")
        what = _names((goods[k - len(agents)] for k in cycle[1:] if k >= len(agents)), ", ")
        how = "share" if len(cycle) == 5 else "form a triangle with"
        raise _refusal("for hypergraphs of girth 4", f"the agents {who} {how} the goods {what}")


def agent_on_no_triangle(hypergraph: Instance) -> Agent | None:
    """Return an agent of a linear hypergraph who lies on no triangle, or None if none is found.

    Those who are quickest to test come first. In a large hypergraph not all may get their turn,
    so that the time stays linear.
    """
    goods_of, ends_of = hypergraph.goods_of, hypergraph.ends_of
    reach = {good: sum(len(goods_of[end]) for end in ends) for good, ends in ends_of.items()}
    cost = {i: sum(map(reach.__getitem__, goods)) for i, goods in goods_of.items()}
    steps = _LEAST_STEPS + _STEPS_PER_END * sum(map(len, ends_of.values()))
    for z in sorted(cost, key=cost.__getitem__):
        if steps < 0:
            break
        steps -= cost[z]
        beyond = [
            other
            for good in goods_of[z]
            for end in ends_of[good]
            if end != z
            for other in goods_of[end]
            if other != good
        ]
        # A good that concerns two neighbours of z, and not z, closes a triangle.
        if len(set(beyond)) == len(beyond):
            return z
    return None


def _short_cycle(adjacent: Mapping[T, Collection[T]], longest: int) -> list[T] | None:
    """Return a cycle of at most `longest` nodes, or None. An even bound needs a bipartite graph.

    Such a cycle lies within half its length of each of its nodes. Searching from the best-connected
    nodes first, and deleting each afterwards, means that no search runs through a hub.
    """
    deleted = set()
    for root in sorted(adjacent, key=lambda node: -len(adjacent[node])):
        deleted.add(root)
        level = [j for j in adjacent[root] if j not in deleted]
        if len(level) < 2:
            continue
        parent = dict.fromkeys(level, root)
        for depth in range(1, (longest + 1) // 2):
            reached, level, goes_on = level, [], depth < longest // 2
            for i in reached:
                for j in adjacent[i]:
                    if j in parent:
                        if j != parent[i]:
                            return _cycle(parent, i, j)
                    elif goes_on and j not in deleted:
                        parent[j] = i
                        level.append(j)
    return None


def _cycle(parent: Mapping[T, T], i: T, j: T) -> list[T]:
    """Return the cycle that the edge i-j closes in a search tree, with one node at both ends."""
    left, right = [i], [j]
    for path in (left, right):
        while path[-1] in parent:
            path.append(parent[path[-1]])
    while min(len(left), len(right)) > 1 and left[-2] == right[-2]:
        del left[-1], right[-1]
    return left[::-1] + right


def _names(things: Iterable[object], separator: str) -> str:
    names = [quote(thing) for thing in things]
    if len(names) > 24:
        names[12:-4] = [f"({len(names) - 16} more)"]
    return separator.join(names)


def _refusal(theorem: int | str, reason: str) -> NotApplicableError:
    name = f"Theorem {theorem}" if isinstance(theorem, int) else f"The theorem {theorem}"
    return NotApplicableError(f"{name} does not apply: {reason}")
