"""Inference of hints: the instances of the kernel's rules that the syntax of one step suggests.

A *hint* is an intermediate assertion of a proof, which is established first and then assumed.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from itertools import permutations, product
from operator import or_
from typing import Any

from efx_verify.kernel import rules
from efx_verify.kernel.model import DUMMIES, SINGLES, State, incident, neighbours, pair
from efx_verify.kernel.obligations import Sequent
from efx_verify.kernel.setting import MONOTONE_CHORES, MONOTONE_GOODS, Method, Setting
from efx_verify.kernel.terms import (
    AGENTS,
    BUNDLES,
    Agent,
    Bundle,
    Bundles,
    Count,
    Cycle,
    Element,
    Formula,
    Number,
    Set,
    Term,
    Value,
    all_of,
    everything,
    substitute,
)
from efx_verify.spec import value_rules
from efx_verify.spec.printer import Lambda, SpecPrinter, summands
from efx_verify.spec.properties import envies, identical_valuations
from efx_verify.spec.settings import in_setting

# It proposes the rules about goods, or their mirror images for chores.
HINT_INFERENCE = Method("the inference of hints", MONOTONE_GOODS, MONOTONE_CHORES)
#: More instances of one kind than this slow Z3 more than they help it.
_MOST = 12
_MOST_GROUPS = 4
#: The rules about counts grow steeply with their constant and with their number of sets.
_MOST_COUNTED = 10
_MOST_SHARES = 4
_CANCELABLE = Setting(ends="any", valuations="cancelable")


@dataclass(frozen=True)
class Hint:
    """A guessed instance of a rule, with the call that would state it in a spec."""

    formula: Formula
    rule: str = field(compare=False)
    arguments: tuple[Any, ...] = field(compare=False)
    #: The agents and bundles that it is said for all of.
    over: tuple[Term, ...] = field(compare=False)

    def text(self, printer: SpecPrinter) -> str:
        """Return the hint as the Python of a spec."""
        inner = printer.binding(self.over)
        text = inner.call(self.rule, *self.arguments)
        for x in reversed(self.over):
            text = f"spec.for_all({inner(everything(x))}, lambda {inner(x)}: {text})"
        return text


def hints_on_finite_sets(step: Sequent) -> list[list[Hint]]:
    """Return groups of hints on cycles, extremes and counting, which are not first-order."""
    return _groups(step, _cycles, _extremes, _counting, _extreme_shares, _several_members)


def hints_on_values(step: Sequent) -> list[list[Hint]]:
    """Return groups of hints on `value` and `drop`, which only shorten a search."""
    return _groups(step, _removals, _monotonicity)


def hints_on_classes(step: Sequent) -> list[list[Hint]]:
    """Return groups of hints that bring in the sets which the axioms of a valuation class need."""
    if step.setting.valuations == "monotone":
        return []
    if not _CANCELABLE.covers(replace(step.setting, items="goods")):
        return _groups(step, _sums, _covers)
    # A premise is a goal too, once it is denied.
    goals = (step.goal, *(~premise for premise in step.given if premise.op != "forall"))
    common = (partial(_common_parts, goal) for goal in goals)
    groups = _groups(step, _sums, *common)[:_MOST_GROUPS]
    return groups + _groups(step, _covers, _exchanges, _added_items)


def _groups(step: Sequent, *kinds: Callable[[Sequent], Iterable[Hint | None]]) -> list[list[Hint]]:
    """Return a group of distinct hints from each generator that yields any."""
    HINT_INFERENCE.require(step.setting)
    with in_setting(step.setting):
        groups = [list(dict.fromkeys(filter(None, kind(step))))[:_MOST] for kind in kinds]
    return [group for group in groups if group]


def _instance(rule: Callable[..., Formula], *arguments: Any) -> Hint | None:
    """Return a rule at these arguments, for all values of the bound variables in them.

    The result is None unless those variables are agents and bundles.
    """
    outer_variables = list(dict.fromkeys(x for each in arguments for x in _bound_outside(each)))
    if not all(isinstance(x, Element) for x in outer_variables):
        return None
    # New names, which the rule's own quantifiers cannot capture.
    over = {x: x.fresh(x.data.partition("@")[0]) for x in outer_variables}
    arguments = tuple(_substituted(each, over) for each in arguments)
    formula = rule(*(partial(_apply, f) if isinstance(f, Lambda) else f for f in arguments))
    if any(term.op == "maximal" for term in formula.walk()):
        return None
    for x in reversed(over.values()):
        formula = Formula.bind("forall", [x], everything(x), formula)
    return Hint(formula, rule.__name__, arguments, tuple(over.values()))


def _bound_outside(argument: object) -> list[Term]:
    """Return the variables in a rule's argument that a quantifier around it binds."""
    if isinstance(argument, Lambda):
        return [
            x
            for x in _bound_outside(argument.result)
            if not any(x is v for v in argument.variables)
        ]
    if isinstance(argument, tuple):
        return [x for each in argument for x in _bound_outside(each)]
    return [x for x in argument.variables if "@" in x.data] if isinstance(argument, Term) else []


def _substituted(argument: Any, values: dict[Term, Term]) -> Any:
    if isinstance(argument, Lambda):
        others = {x: y for x, y in values.items() if x not in set(argument.variables)}
        return Lambda(argument.variables, _substituted(argument.result, others))
    if isinstance(argument, tuple):
        return tuple(_substituted(each, values) for each in argument)
    return substitute(argument, values) if isinstance(argument, Term) else argument


def _apply(function: Lambda, *arguments: Term) -> Any:
    return _substituted(function.result, dict(zip(function.variables, arguments, strict=True)))


def _terms(step: Sequent, *operations: str) -> Iterator[Term]:
    """Yield the step's subterms with these operators, the goal's first and none from its rules."""
    premises = (
        f for f in reversed(step.given) if not rules.is_valid_by_construction(f, step.setting)
    )
    return (t for formula in (step.goal, *premises) for t in formula.walk() if t.op in operations)


def _extremes(step: Sequent) -> Iterator[Hint | None]:
    """Yield rules on maxima and minima, where some x is compared with every y by the same key."""
    for term in _terms(step, "forall"):
        y, members, body = term.args
        *conditions, last = (~body).conjuncts()
        atom = ~last
        if atom.op != "at_most":
            continue
        for x in _bound_outside(atom):
            if type(x) is not type(y) or x is y:
                continue
            pool = members.args[0] if members.op == "minus" and x in members.symbols else members
            condition = all_of(*(each for each in conditions if x not in each.symbols))
            for side, rule in enumerate((rules.has_maximum, rules.has_minimum)):
                key = Lambda((y,), (atom.args[side],))
                if x in pool.symbols or _apply(key, x)[0] is not atom.args[1 - side]:
                    continue
                if not isinstance(y, Set):
                    among = pool.where(partial(_apply, Lambda((y,), condition)))
                    yield _instance(rule, among if condition.args else pool, key)
                elif rule is rules.has_maximum:
                    yield _instance(rules.has_largest, pool, Lambda((y,), condition), key)


def _extreme_shares(step: Sequent) -> Iterator[Hint | None]:
    """Yield that some agent has the least, or the most, if all value alike and one is sought."""
    denied = ~step.goal
    if denied.op != "forall" or not isinstance(denied.args[0], Agent):
        return
    if set(identical_valuations().pieces()) <= set(step.given):
        i = Agent.fresh("i")
        for X, rule in product(_states_in(step.goal), (rules.has_minimum, rules.has_maximum)):
            yield _instance(rule, denied.args[1], Lambda((i,), (X.worth(i),)))


def _states_in(formula: Formula) -> list[State]:
    """Return the named states whose shares a formula speaks of."""
    return [State.named(name) for name in sorted(s.data for s in formula.symbols if s.op == "held")]


def _cycles(step: Sequent) -> Iterator[Hint | None]:
    """Yield the rule that a cycle exists, for what is asked of each agent and the next on one."""
    for term in _terms(step, "forall"):
        cycle = term.args[0]
        if not isinstance(cycle, Cycle):
            continue
        i, j = Agent.fresh("i"), Agent.fresh("j")
        members, links = AGENTS, []
        for part in (~term.args[2]).pieces():
            if part.op == "forall" and part.args[1] is cycle.agents:
                on_cycle = substitute(part.args[2], {part.args[0]: i})
                ahead = _replacing(on_cycle, cycle.next(i), j)
                behind = _replacing(substitute(on_cycle, {i: j}), cycle.previous(j), i)
                links.append(behind if cycle in ahead.symbols else ahead)
            elif part.op == "subset" and part.args[0] is cycle.agents:
                members = part.args[1]
        points_to = all_of(*links)
        if links and cycle not in points_to.symbols | members.symbols:
            yield _instance(rules.has_cycle, members, Lambda((i, j), points_to))


def _replacing(whole: Any, part: Term, variable: Term) -> Any:
    """Return the term with a fresh variable for each occurrence of a part."""
    if whole is part:
        return variable
    if not part.symbols <= whole.symbols:
        return whole
    return whole.make(
        whole.op, *(_replacing(x, part, variable) for x in whole.args), data=whole.data
    )


def _counting(step: Sequent) -> Iterator[Hint | None]:
    """Yield a counting rule for each inequality between counts in the goal."""
    names = {t.data for t in _terms(step, "held", "allocated") if t in step.goal.symbols}
    if not names:
        names = {t.data for t in _terms(step, "held")}
    states = [State.named(name) for name in sorted(names)]
    for low, high in dict.fromkeys(_bounds(step.goal, Count)):
        left, right = _summands(low), _summands(high)
        if max(len(left), len(right), high.data if high.op == "number" else 0) > _MOST_COUNTED:
            continue
        if len(left) == 1 and high.op == "number":
            yield _instance(rules.small, high.data, left[0])
        elif len(left) == len(right) == 1:
            for relation in _relations(left[0], right[0], states):
                yield _instance(rules.injection, left[0], right[0], relation)
        elif left and right and len(set(map(type, left + right))) == 1:
            yield _instance(rules.tally, left, right)


def _several_members(step: Sequent) -> Iterator[Hint | None]:
    """Yield `small` for each count that is assumed to reach a constant, to get its members."""
    for premise in (~step.goal, *step.given):
        if rules.is_valid_by_construction(premise, step.setting):
            continue
        for low, high in _bounds(premise, Count):
            if low.op == "number" and high.op == "count" and low.data <= _MOST_COUNTED:
                # The bound may be strict or not.
                for size in range(max(low.data - 1, 0), low.data + 1):
                    yield _instance(rules.small, size, high.args[0])


def _bounds(term: Term, kind: type[Number], polarity: bool = True) -> Iterator[tuple[Term, Term]]:
    """Yield the pairs of counts, or of values, of which the first has to be no larger."""
    if term.op == "at_most" and isinstance(term.args[0], kind):
        yield (term.args[0], term.args[1]) if polarity else (term.args[1], term.args[0])
    for part in term.args:
        if isinstance(part, Formula):
            yield from _bounds(part, kind, polarity != (term.op == "not"))


def _summands(number: Term) -> tuple[Any, ...]:
    """Return the sets whose sizes a number adds up."""
    if number.op == "add":
        return _summands(number.args[0]) + _summands(number.args[1])
    return number.args if number.op == "count" else ()


def _relations(printer: Any, target: Any, states: list[State]) -> Iterator[Lambda]:
    """Return the relations that might map one set into the other one-to-one."""
    x, y = printer.element.fresh("x"), target.element.fresh("y")
    if printer.element is not target.element:
        i, b = (x, y) if printer.element is Agent else (y, x)
        related = [*(X.held(i).has(b) for X in states), incident(i).has(b)]
    elif printer.element is Bundle:
        related = [x == y, pair(x).has(y)]
    else:
        envy = (envies(X, *both) for X in states for both in ((y, x), (x, y)))
        related = [x == y, *envy, neighbours(x).has(y)]
    return (Lambda((x, y), formula) for formula in related)


def _compared_sets(goal: Formula, step: Sequent) -> Iterator[tuple[Agent, list[Any], list[Any]]]:
    """Yield each comparison of one agent's sums of values, with the sets that must weigh less."""
    for both in dict.fromkeys(_bounds(goal, Value)):
        low, high = ([x for x in summands(side) if x.op == "value"] for side in both)
        if step.setting.items == "chores":
            low, high = high, low
        if low and high and len({x.args[0] for x in low + high}) == 1:
            yield low[0].args[0], [x.args[1] for x in low], [x.args[1] for x in high]


def _sums(step: Sequent) -> Iterator[Hint | None]:
    """Yield `monotone` for the unions of the sets on the two sides of a comparison of sums."""
    for i, low, high in _compared_sets(step.goal, step):
        if len(low + high) > 2:
            yield _instance(value_rules.monotone, i, reduce(or_, low), reduce(or_, high))


def _common_parts(goal: Formula, step: Sequent) -> Iterator[Hint | None]:
    """Yield the rules that cancel what two compared sets have in common."""
    for i, low, high in _compared_sets(goal, step):
        S, T = low[0], high[0]
        if len(low + high) == 2 and not (S.op == T.op == "set" and len(S.args + T.args) == 2):
            yield _instance(value_rules.cancelable, i, S - T, T - S, S & T)


def _covers(step: Sequent) -> Iterator[Hint | None]:
    """Yield `monotone` for all the items and the shares of the few agents that a step names.

    If it speaks of EF1, then `largest_removal` for those shares follows.
    """
    agents = [x for x in all_of(*step.given).variables if isinstance(x, Agent)]
    if 2 <= len(agents) <= _MOST_SHARES:
        wholes = (term for term in _terms(step, "value") if term.args[1] is BUNDLES)
        for whole, X in product(dict.fromkeys(wholes), _states_in(all_of(*step.given))):
            shares = reduce(or_, map(X.held, sorted(agents, key=lambda agent: agent.data)))
            i = whole.args[0]
            yield _instance(value_rules.monotone, i, BUNDLES, shares)
            if any(True for _ in _terms(step, "drop_largest")):
                for j in (j for j in agents if j is not i):
                    yield _instance(value_rules.largest_removal, i, X.held(j))


def _exchanges(step: Sequent) -> Iterator[Hint | None]:
    """Yield the rules that turn one union into another, a part at a time, in either order."""
    for i, low, high in _compared_sets(step.goal, step):
        if len(low + high) == 2 and low[0].op == high[0].op == "union":
            (A, B), (C, D) = low[0].args, high[0].args
            for sets in ((B, D, A), (A, C, D), (A, C, B), (B, D, C)):
                yield _instance(value_rules.cancelable, i, *sets)


def _added_items(step: Sequent) -> Iterator[Hint | None]:
    """Yield the rules by which `drop` of a set with a least item added is the set's value."""
    for term in dict.fromkeys(_terms(step, "drop")):
        for whole in _branches(term.args[1]):
            if whole.op == "union" and whole.args[1].op == "set" and not _bound_outside(whole):
                (A, added), k, h = whole.args, Agent.fresh("k"), Bundle.fresh("h")
                one = Bundles.of(h)
                yield _instance(value_rules.removal, k, whole)
                yield _instance(value_rules.cancelable, k, added, one, A - one)
                yield _instance(value_rules.monotone, k, whole - one, added | (A - one))
                yield _instance(value_rules.monotone, k, one | (A - one), A)
                yield _instance(value_rules.monotone, k, whole - added, A)


def _removals(step: Sequent) -> Iterator[Hint | None]:
    """Yield the rule `removal` for each `drop` in a step that speaks of single goods."""
    if any(term is SINGLES for term in _terms(step, "singles")):
        for term in _terms(step, "drop"):
            i, members = term.args
            yield _instance(value_rules.removal, i, members - DUMMIES)


def _monotonicity(step: Sequent) -> Iterator[Hint | None]:
    """Yield the rule `monotone`, for any agent, between the sets whose values the step uses."""
    valued = (term.args[1] for term in _terms(step, "value", "drop"))
    sets = (each for whole in valued for each in _branches(whole) if not _bound_outside(each))
    for fewer, more in permutations(list(dict.fromkeys(sets))[:4], 2):
        yield _instance(value_rules.monotone, Agent.fresh("k"), fewer, more)


def _branches(members: Bundles) -> list[Bundles]:
    """Return the sets that a conditional set can be."""
    if members.op != "if":
        return [members]
    return [*_branches(members.args[1]), *_branches(members.args[2])]
