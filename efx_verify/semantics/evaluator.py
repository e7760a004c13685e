"""Evaluates a term in a concrete world, by recursion on the term.

This is the reference interpretation of the spec language: a quantifier tries every member of its
domain. It uses no solver, so it can confirm what a solver has found.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from efx_verify.kernel.model import State
from efx_verify.kernel.programs import X
from efx_verify.kernel.terms import EACH, Agents, Bundles, Formula, Set, Term, narrow
from efx_verify.model.subsets import subsets
from efx_verify.semantics.cycles import all_cycles, step_along
from efx_verify.semantics.world import Indices, Snapshot, StateChange, World, assigned

#: Values of variables, families and states, by name.
Bindings = Mapping[str, Any]
#: These operators are quicker to evaluate again than to look up.
_UNCACHED = frozenset(
    {
        "var",
        "not",
        "and",
        "same",
        "member",
        "at_most",
        "label",
        "held",
        "incident",
        "ends",
        "pair",
        "neighbours",
        "everything",
    }
)


class Evaluator:
    """Evaluates terms in one world, with the states and families fixed."""

    def __init__(self, world: World, bindings: Bindings) -> None:
        self.world = world
        self.bindings = bindings
        # By the term and the values of its free variables. These decide its value, since the world
        # and the states are fixed. Terms are interned, so an `id` stands for one term.
        self._known: dict[tuple[object, ...], Any] = {}

    def __call__(self, term: Term, env: Bindings | None = None) -> Any:
        """Return the value of a term under `env`, which defaults to this evaluator's bindings."""
        env = self.bindings if env is None else env
        if term.op in _UNCACHED:
            return INTERPRETATION[term.op](self, term, env)
        key = (id(term), *[env[name] for name in term.free])
        if key not in self._known:
            self._known[key] = INTERPRETATION[term.op](self, term, env)
        return self._known[key]

    def extensions(self, variable: Term, domain: Term, env: Bindings) -> Iterator[Bindings]:
        """Yield `env` with the variable bound to each member of the domain, or each subset."""
        members = self(domain, env)
        choices = subsets(members) if isinstance(variable, Set) else sorted(members)
        for choice in choices:
            yield {**env, variable.data: choice}

    def solutions(
        self, variables: list[Term], formula: Formula, env: Bindings | None = None
    ) -> Iterator[Bindings]:
        """Yield `env` extended by each assignment to the variables that meets the formula."""
        env = self.bindings if env is None else env
        if not variables:
            if self(formula, env):
                yield env
            return
        first, *later = variables
        domain, on_first, rest = narrow(first, later, formula)
        for extended in self.extensions(first, domain, env):
            if self(on_first, extended):
                yield from self.solutions(later, rest, extended)

    def snapshot(self, state: State) -> Snapshot:
        """Return the concrete state that a state of the spec language denotes."""
        share = state.held(EACH)
        return Snapshot(
            tuple(self(share, {**self.bindings, EACH.data: i}) for i in sorted(self.world.agents)),
            self(state.retired),
            self(state.store),
        )

    def change_to(self, after: State) -> StateChange:
        """Return the change from the current state X to the given state."""
        return StateChange.between(self.bindings[X.allocated.data], self.snapshot(after))

    def after(self, change: StateChange) -> Any:
        """Return what X is to be bound to once the change is made."""
        return change.applied_to(self.bindings[X.allocated.data])


def _if(evaluate: Evaluator, term: Term, env: Bindings) -> Any:
    condition, then, otherwise = term.args
    return evaluate(then if evaluate(condition, env) else otherwise, env)


def _everything(evaluate: Evaluator, term: Term, env: Bindings) -> frozenset[Any]:
    world = evaluate.world
    if isinstance(term, Agents | Bundles):
        return world.agents if isinstance(term, Agents) else world.bundles
    return frozenset(all_cycles(len(world.agents)))


def _forall(evaluate: Evaluator, term: Term, env: Bindings) -> bool:
    variable, domain, body = term.args
    return all(evaluate(body, inner) for inner in evaluate.extensions(variable, domain, env))


def _where(evaluate: Evaluator, term: Term, env: Bindings) -> Indices:
    variable, domain, body = term.args
    return frozenset(
        inner[variable.data]
        for inner in evaluate.extensions(variable, domain, env)
        if evaluate(body, inner)
    )


def _shortcut(evaluate: Evaluator, term: Term, env: Bindings) -> bool:
    """Decide a formula by the Python function that its spec gives for it."""
    return bool(term.data(*(evaluate(argument, env) for argument in term.args[1:])))


def _maximal(evaluate: Evaluator, term: Term, env: Bindings) -> Indices:
    """Grow sets of agents one agent at a time, for as long as they meet their condition."""
    *variables, condition = term.args
    grown = {**env, **{variable.data: frozenset() for variable in variables}}
    while True:
        larger = (
            {**grown, v.data: grown[v.data] | {i}}
            for v in variables
            for i in sorted(evaluate.world.agents - grown[v.data])
        )
        step = next((candidate for candidate in larger if evaluate(condition, candidate)), None)
        if step is None:
            return frozenset(grown[variables[term.data].data])
        grown = step


_Interpreter = Callable[[Evaluator, Term, Bindings], Any]


def _strict(function: Callable[..., Any]) -> _Interpreter:
    """Return the interpreter that evaluates all arguments and gives them to the function."""
    return lambda evaluate, term, env: function(
        evaluate.world, *[evaluate(arg, env) for arg in term.args]
    )


#: For each operator, the function that gives the value of a term that has it on top.
INTERPRETATION: dict[str, _Interpreter] = {
    "var": lambda evaluate, term, env: env[term.data],
    "number": lambda evaluate, term, env: term.data,
    "label": lambda evaluate, term, env: evaluate(term.args[0], env),
    "valid": lambda evaluate, term, env: evaluate(term.args[0], env),
    "because": lambda evaluate, term, env: evaluate(term.args[0], env),
    "shortcut": _shortcut,
    "not": lambda evaluate, term, env: not evaluate(term.args[0], env),
    "and": lambda evaluate, term, env: all(evaluate(part, env) for part in term.args),
    "if": _if,
    "forall": _forall,
    "where": _where,
    "maximal": _maximal,
    "everything": _everything,
    "table": lambda evaluate, term, env: evaluate.bindings[term.data],
    "family": lambda evaluate, term, env: evaluate.bindings[term.data][evaluate(term.args[0], env)],
    "held": lambda evaluate, term, env: evaluate.bindings[term.data].held[
        evaluate(term.args[0], env)
    ],
    "allocated": lambda evaluate, term, env: evaluate.bindings[term.data].allocated,
    "retired": lambda evaluate, term, env: evaluate.bindings[term.data].retired,
    "store": lambda evaluate, term, env: evaluate.bindings[term.data].variables,
    "assign": lambda evaluate, term, env: assigned(
        evaluate(term.args[0], env), [(term.data, evaluate(term.args[1], env))]
    ),
    "variable": lambda evaluate, term, env: dict(evaluate(term.args[0], env))[term.data],
    "position": _strict(lambda world, i: i),
    "on_cycle": _strict(lambda world, cycle: frozenset(cycle)),
    "next": _strict(lambda world, cycle, i: step_along(cycle, i, 1)),
    "previous": _strict(lambda world, cycle, i: step_along(cycle, i, -1)),
    "same": _strict(lambda world, x, y: x == y),
    "member": _strict(lambda world, x, members: x in members),
    "subset": _strict(lambda world, left, right: left <= right),
    "at_most": _strict(lambda world, left, right: left <= right),
    "add": _strict(lambda world, left, right: left + right),
    "times": lambda evaluate, term, env: term.data * evaluate(term.args[0], env),
    "count": _strict(lambda world, members: len(members)),
    "set": _strict(lambda world, *members: frozenset(members)),
    "union": _strict(lambda world, left, right: left | right),
    "meet": _strict(lambda world, left, right: left & right),
    "minus": _strict(lambda world, left, right: left - right),
    "dummies": _strict(lambda world: frozenset(b for b in world.bundles if not world.goods[b])),
    "singles": _strict(
        lambda world: frozenset(b for b in world.bundles if len(world.goods[b]) <= 1)
    ),
    "ends": _strict(lambda world, b: world.ends[b]),
    "pair": _strict(lambda world, b: world.pair[b]),
    "partition": _strict(lambda world, b: world.partition[b]),
    "incident": _strict(lambda world, i: world.incident[i]),
    "neighbours": _strict(lambda world, i: world.neighbours[i]),
    "value": _strict(World.value),
    "drop": _strict(World.drop),
    "drop_largest": _strict(World.drop_largest),
    "best_set": _strict(World.best_set),
}
