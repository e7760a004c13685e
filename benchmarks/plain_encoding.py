"""The baseline for `efx hunt`: the whole question as one SAT formula, with nothing left out."""

from itertools import combinations, pairwise, product

from pysat.solvers import Cadical195

from efx_verify.spaces.shapes import Shape


def always_exists(shape: Shape, orientation: bool = False, sort_goods: bool = True) -> bool:
    """Whether every monotone profile has an EFX allocation.

    There is a strict order on each agent's subsets, and a clause for each allocation. With
    `sort_goods`, one end of each pair has its goods in order.
    """
    solver, agents = Cadical195(), range(len(shape.agents))
    own = [sum(1 << g for g in goods) for goods in shape.own]
    below: list[dict[tuple[int, int], int]] = []
    variables = 0
    for mask in own:
        sets = [s for s in range(mask + 1) if s & mask == s]
        order = {}
        for a, b in combinations(sets, 2):
            variables += 1
            order[a, b], order[b, a] = variables, -variables
            if a & b == a:
                solver.add_clause([variables])
        for a, b, c in combinations(sets, 3):
            solver.add_clause([-order[a, b], -order[b, c], order[a, c]])
            solver.add_clause([order[a, b], order[b, c], -order[a, c]])
        below.append(order)
    for ends in dict.fromkeys(shape.ends) if sort_goods else ():
        for g, h in pairwise(g for g, its_ends in enumerate(shape.ends) if its_ends == ends):
            solver.add_clause([below[ends[0]][1 << g, 1 << h]])
    for holders in product(*(ends if orientation else agents for ends in shape.ends)):
        held = [0] * len(agents)
        for g, i in enumerate(holders):
            held[i] |= 1 << g
        comparisons = (
            (i, held[i] & own[i], (held[j] ^ 1 << g) & own[i])
            for g, j in enumerate(holders)
            for i in agents
            if i != j
        )
        clause = {below[i][mine, rest] for i, mine, rest in comparisons if rest}
        if not clause:
            return True
        solver.add_clause(list(clause))
    return not solver.solve()
