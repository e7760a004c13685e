"""Evaluates terms along one run, at a cost for each move that does not grow with the graph.

This is incremental view maintenance, as databases call it (Gupta and Mumick, "Maintenance of
Materialized Views: Problems, Techniques, and Applications", 1995). Three things save work, and each
value is still that of evaluator.py.

- No large set is built to answer a question about a few members. Membership follows the set's
  definition, and a quantifier tries only the smallest superset that quantifier_ranges.py offers.
- A costly result is kept until a part of the state that it read changes (tracked_state.py).
  Evaluation is deterministic, so with the same reads it would come out the same.
- A quantifier over many members keeps a result for each. A member that enters its range, or whose
  result is invalidated, is tested again, and no other can have changed.

The size of a set only decides which of several supersets is tried, so it does not count as a read.
"""

from collections.abc import Collection, Sequence
from typing import Any

from efx_solver.exact import Value
from efx_verify.kernel.model import State
from efx_verify.kernel.programs import X
from efx_verify.kernel.setting import MONOTONE_GOODS, Method
from efx_verify.kernel.terms import EACH, STATE_PARTS, Set, Term
from efx_verify.semantics import quantifier_ranges
from efx_verify.semantics.evaluator import INTERPRETATION, Bindings, Evaluator
from efx_verify.semantics.tracked_state import (
    IndexSet,
    MaintainedFilter,
    StateVersion,
    TrackedSet,
    TrackedState,
)
from efx_verify.semantics.world import Indices, StateChange, World

#: Values look only at the bundles of which their agent is an end, since the goods in any other add
#: nothing. `drop` takes the most that can be left, and a part of a share is worth no more than the
#: share. Both are right for goods and not for chores.
INCREMENTAL_EVALUATION = Method("incremental evaluation", MONOTONE_GOODS)

#: With more candidates than this, a quantifier keeps a result for each.
_FEW = 16
#: The results of a term are kept once one of them has taken more steps than this.
_CHEAP = 200
_NOW = X.allocated.data
#: The operators that read the state.
_STATE_SETS = frozenset({"held", "allocated", "retired", "variable"})
#: The operators whose sets take work to build.
_BUILT_SETS = _STATE_SETS | {"union", "meet", "minus", "where"}
#: These look at every bundle, however few they end up with.
_ALWAYS_MEMOISED = frozenset({"dummies", "singles"})
#: These take constant time beyond their arguments, and read the state only through them.
_CONSTANT_TIME = frozenset(
    {"var", "number", "not", "and", "if", "label", "at_most", "add", "set", "family"}
    | {"everything", "incident", "ends", "pair", "partition", "neighbours", "position"}
    | {"on_cycle", "next", "previous"}
)
#: A whole store is read only for a snapshot, and nothing tracks that read.
_NEVER_MEMOISED = _CONSTANT_TIME | {"store", "assign"}


class IncrementalEvaluator(Evaluator):
    """Evaluates terms about the current state X, which is bound to a `StateVersion`.

    All evaluators of one tracked state must have the same families.
    """

    def __init__(self, world: World, bindings: Bindings) -> None:
        INCREMENTAL_EVALUATION.require(world.setting)
        quantifier_ranges.QUANTIFIER_RANGES.require(world.setting)
        super().__init__(world, bindings)
        self._state: TrackedState = bindings[_NOW].state

    def __call__(self, term: Term, env: Bindings | None = None) -> Any:
        """Return the value of a term in the tracked state, reusing the results that are valid."""
        env = self.bindings if env is None else env
        if term.op == "at_most" and self._is_within_own_share(term.args[0], term.args[1], env):
            return True
        if term.op in _NEVER_MEMOISED:
            return INTERPRETATION[term.op](self, term, env)
        if term.op == "same":
            one, other = term.args[::-1] if term.args[0].op == "variable" else term.args
            return self._is(other, self(one, env), env)
        if term.op == "member":
            return self._has(term.args[1], self(term.args[0], env), env)
        state = self._state
        began = state.steps
        if id(term) in state.costly or term.op in _ALWAYS_MEMOISED:
            # The term and its variables decide the value, with the state that is read for it.
            key = (id(term), *[env[name] for name in term.free])
            value = state.memoised(key, self._compute, term, env)
        else:
            value = self._compute(term, env)
        state.steps += len(value) if isinstance(value, frozenset) else 1
        if state.steps - began > _CHEAP:
            state.costly.add(id(term))
        return value

    def change_to(self, after: State) -> StateChange:
        """Return the change from X to the given state, looking only at the shares it touches."""
        takes: set[tuple[int, int]] = set()
        releases: set[tuple[int, int]] = set()
        changed = quantifier_ranges.changed_shares(after)
        shares = {i: (old, new) for agents, old, new in changed for i in self(agents)}
        for i, (old, new) in shares.items():
            gained, lost = self._difference(old, new, {**self.bindings, EACH.data: i})
            takes.update((i, b) for b in gained)
            releases.update((i, b) for b in lost)
        adds: set[tuple[str, int]] = set()
        removes: set[tuple[str, int]] = set()
        for name, old, new in quantifier_ranges.changed_variables(after):
            gained, lost = self._difference(old, new, self.bindings)
            adds.update((name, x) for x in gained)
            removes.update((name, x) for x in lost)
        retires, restores = self._difference(X.retired, after.retired, self.bindings)
        return StateChange(takes, releases, retires, restores, adds, removes)

    def _difference(self, old: Any, new: Any, env: Bindings) -> tuple[Indices, Indices]:
        """Return what only the new set has, and what only the old one has."""
        new = self._branch(new, env)
        return self(new - old, env), self(old - new, env)

    def after(self, change: StateChange) -> StateVersion:
        """Make the change in the tracked state, and return its new version.

        From then on this evaluator, too, sees the new state.
        """
        self._state.apply(change)
        return StateVersion(self._state, self._state.version)

    def _compute(self, term: Term, env: Bindings) -> Any:
        if term.op == "forall" and not isinstance(term.args[0], Set):
            parts = quantifier_ranges.split_non_parallel(term)
            if parts is not None:
                return self(parts, env)
            share = quantifier_ranges.disjoint_shares(term)
            if share is not None:
                shares = [self(share, {**env, EACH.data: i}) for i in self.world.agents]
                return sum(map(len, shares)) == len(frozenset().union(*shares))
            return not self._answers(term, env, any_one=True)
        if term.op == "subset":
            return not self._answers(term, env, any_one=True)
        if term.op == "count" and term.args[0].op in _BUILT_SETS:
            return len(self._answers(term, env))
        if term.op == "variable" and not isinstance(term, Set):
            only = self._tracked(term, env)
            self._state.depend_on_all([only])
            return next(iter(only))
        if term.op in _BUILT_SETS:
            return frozenset(self._answers(term, env))
        if term.op in ("value", "drop_largest"):
            # No good leaves more when it is removed than one that does not concern the agent.
            of = self.world.value if term.op == "value" else self.world.drop_largest
            return of(self(term.args[0], env), self(quantifier_ranges.concerning(term), env))
        if term.op == "drop":
            return self._drop(term, env)
        return INTERPRETATION[term.op](self, term, env)

    def _is_within_own_share(self, low: Term, high: Term, env: Bindings) -> bool:
        """Return whether `low <= high` compares a share, or a bundle of it, with that share.

        That is true of monotone goods, so it need not be tested again each time the share grows.
        """
        if not (low.op == high.op == "value" and high.args[1].op == "held"):
            return False
        (i, part), (j, share) = low.args, high.args
        if part.op not in ("set", "held") or self(i, env) != self(j, env):
            return False
        if part.op == "held":
            return bool(self(part.args[0], env) == self(share.args[0], env))
        return all(self._has(share, self(b, env), env) for b in part.args)

    def _branch(self, term: Any, env: Bindings) -> Any:
        """Return the branch that a conditional takes, without evaluating that branch."""
        while term.op == "if":
            condition, then, otherwise = term.args
            term = then if self(condition, env) else otherwise
        return term

    def _tracked(self, term: Term, env: Bindings) -> TrackedSet:
        if term.op == "held":
            i: int = self(term.args[0], env)
            return self._state.held[i]
        if term.op == "variable":
            return self._state.variables[term.data]
        return self._state.allocated if term.op == "allocated" else self._state.retired

    def _is(self, element: Term, x: int, env: Bindings) -> bool:
        """Return whether an element is x. That stays false while a variable is anything else."""
        if element.op == "variable" and not isinstance(element, Set):
            return self._state.has(self._tracked(element, env), x)
        return bool(self(element, env) == x)

    def _has(self, members: Term, x: int, env: Bindings) -> bool:
        """Return whether x is in a set, without building the set."""
        op, args = members.op, members.args
        self._state.steps += 1
        if op in _STATE_SETS:
            return self._state.has(self._tracked(members, env), x)
        if op == "union":
            return self._has(args[0], x, env) or self._has(args[1], x, env)
        if op == "meet":
            return self._has(args[0], x, env) and self._has(args[1], x, env)
        if op == "minus":
            return self._has(args[0], x, env) and not self._has(args[1], x, env)
        if op == "if":
            return self._has(self._branch(members, env), x, env)
        if op == "where":
            return self._has(args[1], x, env) and self(args[2], {**env, args[0].data: x})
        if op == "set":
            return any(self._is(element, x, env) for element in args)
        return x in self(members, env)

    def _supersets(self, members: Term, env: Bindings) -> list[IndexSet]:
        """Return sets that are at hand, and whose union has all the members."""
        if members.op in _STATE_SETS:
            return [self._tracked(members, env)]
        if members.op == "if":
            return self._supersets(self._branch(members, env), env)
        if members.op == "where":
            return self._candidates(quantifier_ranges.query_of(members), env)
        if members.op not in _BUILT_SETS:
            return [self(members, env)]
        supersets = []
        for group in quantifier_ranges.enclosing_sets(members):
            supersets += min([self._supersets(each, env) for each in group], key=_size)
        return supersets

    def _in_range(self, where: quantifier_ranges.Range, env: Bindings) -> IndexSet:
        relation, term, family = where
        if relation == "members":
            members: Indices = self(term, env)
            return members
        if relation == "incident":
            return frozenset(b for i in self(term, env) for b in self.world.incident[i])
        if relation == "holders":
            i: int = self(term, env)
            return self._state.holders_at[i]
        if relation == "ends" and term.op == "held":
            holder: int = self(term.args[0], env)
            return self._state.ends_of_held[holder]
        if relation == "ends":
            return frozenset(end for b in self(term, env) for end in self.world.ends[b])
        # A family is the same throughout a run, so its name decides this.
        owners = self._state.memoised(family, _owners, self.bindings[family])
        return frozenset(i for b in self(term, env) for i in owners.get(b, ()))

    def _candidates(self, query: quantifier_ranges.Query, env: Bindings) -> list[IndexSet]:
        """Return the smallest sets at hand whose union has all answers to the query."""
        supersets = self._supersets(query.domain, env)
        for cover in query.covers:
            if 8 * _size(supersets) <= _FEW:  # looking for fewer would cost more than it saves
                break
            supersets = min(supersets, [self._in_range(each, env) for each in cover], key=_size)
        return supersets

    def _answers(self, term: Term, env: Bindings, any_one: bool = False) -> Collection[int]:
        """Return the answers to the term's query, or with `any_one` at least one if any exists."""
        query = quantifier_ranges.query_of(term)

        def is_answer(x: int) -> bool:
            return self._has(query.domain, x, env) and (
                not query.variable or self(query.condition, {**env, query.variable: x})
            )

        supersets = self._candidates(query, env)
        if _size(supersets) > _FEW and any(symbol.op in STATE_PARTS for symbol in term.symbols):
            # As in `__call__`, the term and its variables decide the query.
            key = (MaintainedFilter, id(term), *[env[name] for name in term.free])
            maintained = self._state.memoised(
                key, lambda: MaintainedFilter(self._candidates(query, env))
            )
            return self._state.select(maintained, is_answer, any_one)
        self._state.depend_on_all(supersets)
        answers = set()
        for superset in supersets:
            for x in filter(is_answer, superset):
                answers.add(x)
                if any_one:
                    return answers
        return answers

    def _drop(self, term: Term, env: Bindings) -> Value:
        """Return the value of a `drop`, trying only one of the goods that do not concern its agent.

        Removing any of those leaves the same value.
        """
        world = self.world
        agent, bundles = term.args
        i = self(agent, env)
        incident = self(quantifier_ranges.concerning(term), env)
        if not incident:
            return 0
        valuation = world.instance.valuations[world.agent_names[i]]
        own = world.own_goods(i, incident)
        left = [rest for _, rest in valuation.without_each(own)]
        if len(own) < len(world.goods_in(incident)) or self._has_goods_beyond(
            bundles, incident, env
        ):
            left.append(valuation.value(own))
        return max(left, default=0)

    def _has_goods_beyond(self, bundles: Term, incident: frozenset[int], env: Bindings) -> bool:
        """Return whether one of the bundles has goods and is not among the incident ones.

        If so, that stays true while that bundle stays, so the result depends on no other.
        """
        supersets = self._supersets(bundles, env)
        for superset in supersets:
            for b in superset:
                if b not in incident and self.world.goods[b] and self._has(bundles, b, env):
                    return True
        self._state.depend_on_all(supersets)
        return False


def _size(supersets: Sequence[IndexSet]) -> int:
    return sum(map(len, supersets))


def _owners(family: Sequence[frozenset[int]]) -> dict[int, list[int]]:
    """Return, for each bundle, the agents whose set in the family has it."""
    owners: dict[int, list[int]] = {}
    for i, bundles in enumerate(family):
        for b in bundles:
            owners.setdefault(b, []).append(i)
    return owners
