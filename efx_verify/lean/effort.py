"""How long Lean will take on a refutation, by Knuth's random probes of the search tree.

Knuth, "Estimating the efficiency of backtrack programs", Mathematics of Computation, 1975. The
estimate chooses between the kernel and compiled code, and decides no verdict.
"""

from collections.abc import Sequence
from random import Random

from efx_solver.exact import Value
from efx_verify.lean.profiles import Profile
from efx_verify.lean.question import Question
from efx_verify.model.claims import FairnessClaim
from efx_verify.model.logic import ConcreteLogic, magnitude
from efx_verify.model.notions.requirements import Completions

#: The notions by which Lean cuts off a branch. For goods each gets easier for an agent as its own
#: bundle grows and the others shrink, and for chores the other way round.
_CUTTING = (
    "envy-free",
    "wef",
    "efx",
    "wefx",
    "efx-positive",
    "ef1",
    "wef1",
    "proportional",
    "wprop",
    "prop1",
    "mms",
)
_PROBES = 300


def cuts_branches(notion: str, items: str) -> bool:
    """Return whether Lean tests the notion on partial allocations."""
    return items != "mixed" and notion in _CUTTING


def holders(question: Question) -> list[list[int]]:
    """Return each item's possible holders. The number of agents stands for nobody."""
    shape, claim = question.shape, question.claim
    n = len(shape.agents)
    nobody = [n] if claim.unallocated else []
    return [[*sorted(ends if claim.is_oriented else range(n)), *nobody] for ends in shape.ends]


def search_order(profile: Profile) -> list[int]:
    """Return the items so that agents are settled early, and else from the weightiest down."""

    def key(g: int) -> tuple[list[int], Value, int, int]:
        weight = sum(magnitude(row[g]) for row in profile.matrix)
        return sorted(profile.shape.ends[g], reverse=True), -weight, profile.types[g], g

    return sorted(range(len(profile.types)), key=key)


def steps_of_test(question: Question, claim: FairnessClaim, is_listed: bool) -> int:
    """Return about how many values a full test of one allocation looks up.

    With `is_listed`, rivals are supplied and not searched for.
    """
    n, m = len(question.shape.agents), len(question.shape.ends)
    rivals = 10 if is_listed else n**m
    steps = n * (n + m)
    for notion, _ in claim.demands:
        if notion == "epistemic-efx":
            steps += n**m * n
        elif notion == "leximin":
            steps += n**n * min(rivals, n**m) * 2
        elif notion in ("mms", "pareto", "utilitarian", "nash"):
            steps += rivals * 2 * n
        elif notion == "pmms":
            steps += n * n * 2 ** min(m, 2 * m // n + 1)
    return steps


def steps_of_search(question: Question, profile: Profile, logic: ConcreteLogic) -> float:
    """Return about how many values Lean looks up to show that every allocation fails."""
    shape, claim = question.shape, question.claim
    n, m = len(shape.agents), len(shape.ends)
    cutting = FairnessClaim(tuple(d for d in claim.demands if cuts_branches(d.notion, shape.items)))
    order, options, random = search_order(profile), holders(question), Random(0)
    at_leaf = steps_of_test(question, claim, is_listed=True)

    def has_hope(domains: Sequence[list[int]]) -> bool:
        if domains.count([n]) > claim.unallocated:
            return False
        X, attainable = {}, {}
        for i, agent in enumerate(shape.agents):
            X[agent] = [shape.goods[g] for g in range(m) if domains[g] == [i]]
            attainable[agent] = frozenset(shape.goods[g] for g in shape.own[i] if i in domains[g])
        undecided = [shape.goods[g] for g in range(m) if len(domains[g]) > 1]
        completions = Completions(undecided, attainable, not claim.is_oriented)
        return cutting.may_be_completed(logic, X, completions)

    def probe() -> int:
        domains, nodes, steps = options, 1, 0
        for position, g in enumerate(order):
            twins = {h for h in order[position + 1 :] if profile.types[h] == profile.types[g]}
            children = [
                [
                    [a] if h == g else [b for b in each if h not in twins or a <= b]
                    for h, each in enumerate(domains)
                ]
                for a in domains[g]
            ]
            steps += nodes * len(children) * n * (n + m) // 2
            if not (hopeful := list(filter(has_hope, children))):
                return steps
            domains, nodes = random.choice(hopeful), nodes * len(hopeful)
        return steps + nodes * at_leaf

    return min(sum(probe() for _ in range(_PROBES)) // _PROBES, 10**100)
