"""Grounding: turns a term into a quantifier-free circuit over a finite layout of bundles.

A set becomes a bit for each possible member, and a quantifier is expanded into a conjunction over
its finite domain. An outermost existential quantifier is Skolemised instead: its variable becomes a
choice that the solver makes. The relational model finder Kodkod works in the same way (Torlak and
Jackson, "Kodkod: A Relational Model Finder", TACAS 2007).

A number in the circuit is the size of a value, which for chores is the cost. Values are only added
and compared, so chores differ from goods in one place: `compare` turns a comparison round.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from efx_verify.backends.circuit import ZERO, Bit, Circuit, Levels, Unary, negate, reaches
from efx_verify.kernel.setting import MONOTONE_CHORES, MONOTONE_GOODS, Method, Setting
from efx_verify.kernel.terms import Agent, Bundles, Count, Cycle, Element, Set, Term
from efx_verify.model.subsets import TooManySubsetsError, subsets
from efx_verify.semantics.cycles import all_cycles, step_along
from efx_verify.semantics.world import BundleLayout

#: A set, as the condition for each possible member. An element is a set with exactly one. A
#: cycle is known by its index in `all_cycles`.
Bits = Mapping[int, Bit]
#: The values of bound variables by name, each as the items of its `Bits`, which can be hashed.
BitBindings = Mapping[str, tuple[tuple[int, Bit], ...]]


#: How many subsets one circuit may write out for its quantifiers over sets.
_MOST_SUBSETS = 6000
#: Sets of bundles have values, which are compared in pairs, so a quantifier may span only so many.
FEW_BUNDLES = 6

#: All values have one sign, so no size is negative, and "0 <= x" is folded to true. Best sets are
#: for multigraphs with goods: one more bundle never lowers a value, so they have one of every pair.
GROUNDING = Method("grounding over a finite layout", MONOTONE_GOODS, MONOTONE_CHORES)


def constant_set(members: Iterable[int]) -> dict[int, Bit]:
    """Return the bits of a set whose members are known."""
    return dict.fromkeys(sorted(members), True)


class Grounder(ABC):
    """Translates terms into gates of one circuit.

    A subclass says which bundles exist, and what states, families and values are.
    """

    def __init__(self, layout: BundleLayout, circuit: Circuit, setting: Setting) -> None:
        GROUNDING.require(setting)
        self.layout = layout
        self.circuit = circuit
        self.setting = setting
        #: Which bundles of the layout exist.
        self.bundles: Bits = constant_set(layout.bundles)
        # By the term and the values of its bound variables. These decide its circuit, since each
        # free symbol keeps its bits. Terms are interned, so an `id` stands for one term.
        self._known: dict[tuple[object, ...], Any] = {}
        # By the agent and the pool's bits, which are all the arguments of `best_set`.
        self._best_sets: dict[tuple[object, ...], Bits] = {}
        self._subsets_written = 0

    @abstractmethod
    def symbol(self, term: Term) -> Bits:
        """Return the bits of a symbol that takes no argument.

        That is a free variable, the dummies, the singles, a state's allocated or retired bundles,
        or one of its variables.
        """

    @abstractmethod
    def share(self, term: Term, i: int) -> Bits:
        """Return the bundles that a family or a state has for agent i."""

    @abstractmethod
    def value(self, i: int, bundles: Bits) -> str:
        """Return the number that the bundles are worth to agent i."""

    @abstractmethod
    def drop(self, i: int, bundles: Bits) -> str:
        """Return the most that the bundles are worth to agent i without one good."""

    def drop_largest(self, i: int, bundles: Bits) -> str:
        """Return the least that the bundles are worth to agent i without one good."""
        raise NotImplementedError("this grounder is not asked about the largest good")

    def position(self, i: int) -> Unary:
        """Return how many agents come before agent i."""
        return [True] * i

    @abstractmethod
    def best_set(self, i: int, pool: Bits) -> Bits:
        """Return a non-parallel subset of the pool that agent i values most."""

    def best_value(self, i: int, pool: Bits) -> str:
        """Return what a best set of the pool is worth to agent i."""
        return self.value(i, self._best_set(i, pool))

    def _best_set(self, i: int, pool: Bits) -> Bits:
        key = (i, *sorted(pool.items()))
        if key not in self._best_sets:
            self._best_sets[key] = self.best_set(i, pool)
        return self._best_sets[key]

    def everything(self, kind: type[Term]) -> Bits:
        """Return all the agents, bundles or cycles: what a term of this sort is chosen from."""
        member = kind.element if issubclass(kind, Set) else kind
        if member is Cycle:
            return constant_set(range(len(all_cycles(len(self.layout.agents)))))
        return constant_set(self.layout.agents) if member is Agent else self.bundles

    def candidates(self, variable: Term) -> list[int]:
        """Return the agents, bundles or cycles that a free choice for this variable has to try."""
        return sorted(self.everything(type(variable)))

    def exceeds(self, left: Term, right: Term, env: BitBindings) -> Bit:
        """Return a bit that the solver can make true exactly when left > right."""
        return negate(self.compare(left, right, env))

    def witness(self, formula: Term, want: bool, env: BitBindings) -> Bit:
        """Return a bit that the solver can make true exactly when the formula's truth is `want`.

        Outermost existential quantifiers are Skolemised, so the solver does the searching. The bit
        may therefore be asserted, but not negated.
        """
        c = self.circuit
        match formula.op, want:
            case (("label" | "valid" | "shortcut" | "because"), _):
                return self.witness(formula.args[0], want, env)
            case "not", _:
                return self.witness(formula.args[0], not want, env)
            case "and", _:
                parts = (self.witness(part, want, env) for part in formula.args)
                return c.all(parts) if want else c.any(parts)
            case "forall", False:
                variable, domain, body = formula.args
                members = self(domain, env)
                choice = self.free_choice(variable, members)
                if isinstance(variable, Element) and not choice:
                    return False
                inner = {**env, variable.data: tuple(choice.items())}
                return c.both(c.subset(choice, members), self.witness(body, False, inner))
            case "at_most", False:
                return self.exceeds(formula.args[0], formula.args[1], env)
        bit: Bit = self(formula, env)
        return bit if want else negate(bit)

    def free_choice(self, variable: Term, within: Bits) -> Bits:
        """Return new bits by which the solver chooses a value for a variable.

        A set is a subset of `within`. An element is one of its possible members, and the caller has
        to require that it is an actual one.
        """
        if isinstance(variable, Set):
            return {x: self.circuit.both(bit, self.circuit.fresh()) for x, bit in within.items()}
        return self.circuit.one_of([x for x in self.candidates(variable) if x in within])

    def non_parallel_choice(self, pool: Bits) -> Bits:
        """Return new bits by which the solver chooses one bundle of each pair in the pool."""
        c = self.circuit
        choice: dict[int, Bit] = {}
        for group in self.layout.by_pair(pool):
            picks = {b: c.both(bit, pool[b]) for b, bit in c.one_of(group).items()}
            c.require(c.implies(c.any(pool[b] for b in group), c.any(picks.values())))
            choice.update(picks)
        return choice

    def __call__(self, term: Term, env: BitBindings) -> Any:
        """Return a term's circuit: a `Bit`, the `Bits` of a set or an element, or a number."""
        key = (id(term), *[env.get(name) for name in term.free])
        if key not in self._known:
            result = self._ground(term, env)
            if isinstance(result, dict):
                result = {x: bit for x, bit in result.items() if bit is not False}
            self._known[key] = result
        return self._known[key]

    def _ground(self, term: Term, env: BitBindings) -> Any:
        c = self.circuit
        args = term.args
        match term.op:
            case "var" if term.data in env:
                return dict(env[term.data])
            case "var" | "dummies" | "singles" | "allocated" | "retired" | "variable":
                return self.symbol(term)
            case "label" | "valid" | "shortcut" | "because":
                return self(args[0], env)
            case "not":
                return negate(self(args[0], env))
            case "and":
                return c.all(self(part, env) for part in args)
            case "forall":
                variable, domain, body = args
                return c.all(
                    c.implies(is_in_domain, self(body, inner))
                    for _, is_in_domain, inner in self._instantiations(variable, domain, env)
                )
            case "where":
                variable, domain, body = args
                return {
                    x: c.both(is_in_domain, self(body, inner))
                    for x, is_in_domain, inner in self._instantiations(variable, domain, env)
                }
            case "same" if isinstance(args[0], Set):
                left, right = (self(arg, env) for arg in args)
                return c.both(c.subset(left, right), c.subset(right, left))
            case "same" | "member" | "subset":
                return c.subset(self(args[0], env), self(args[1], env))
            case "at_most":
                return self.compare(args[0], args[1], env)
        return self._set(term, env) if isinstance(term, Set | Element) else self._number(term, env)

    def _instantiations(
        self, variable: Term, domain: Term, env: BitBindings
    ) -> Iterator[tuple[int | None, Bit, BitBindings]]:
        """Yield each value of a quantified variable.

        It comes as its least member, the bit that it lies in the domain, and `env` with it bound.
        """
        members = self(domain, env)
        if isinstance(variable, Set):
            self._subsets_written += 2 ** len(members)
        if self._subsets_written > _MOST_SUBSETS or (
            isinstance(variable, Bundles) and len(members) > FEW_BUNDLES
        ):
            raise TooManySubsetsError("the quantifiers over sets are too large to write out")
        choices = subsets(members) if isinstance(variable, Set) else ((x,) for x in members)
        for subset in choices:
            yield (
                min(subset, default=None),
                self.circuit.all(members[x] for x in subset),
                {**env, variable.data: tuple(constant_set(subset).items())},
            )

    def compare(self, left: Term, right: Term, env: BitBindings) -> Bit:
        """Return the bit for left <= right, of two values or of two counts."""
        low, high = self(left, env), self(right, env)
        if isinstance(left, Count):
            return self.circuit.all(
                self.circuit.implies(x, reaches(high, k)) for k, x in low.items()
            )
        if self.setting.items == "chores":
            low, high = high, low
        return True if low == ZERO else self.circuit.at_most(low, high)

    def _number(self, term: Term, env: BitBindings) -> str | Levels:
        if term.op == "value" and term.args[1].op == "best_set":
            best = term.args[1]
            agent, pool = (self(arg, env) for arg in best.args)
            if best.args[0] is term.args[0]:
                return self.select(agent, lambda i: self.best_value(i, pool))
        c = self.circuit
        args = [self(arg, env) for arg in term.args]
        match term.op:
            case "number":
                if not isinstance(term, Count):
                    return ZERO
                return {term.data: True} if term.data else {}
            case "add":
                return c.sum_of_levels(*args) if isinstance(term, Count) else c.total(args)
            case "times" if isinstance(term, Count):
                return {term.data * size: bit for size, bit in args[0].items()}
            case "times":
                return c.times(term.data, args[0])
            case "count":
                return dict(enumerate(c.count(args[0].values()), 1))
            case "position":
                return self.merge(
                    (bit, dict(enumerate(self.position(i), 1))) for i, bit in args[0].items()
                )
        function = {"value": self.value, "drop": self.drop, "drop_largest": self.drop_largest}
        return self.select(args[0], lambda i: function[term.op](i, args[1]))

    def select(self, agent: Bits, number: Callable[[int], str]) -> str:
        """Return `number(i)` for the agent i whose bit is true."""
        result = ZERO
        for position, (i, bit) in enumerate(agent.items()):
            # The first agent is the default, since exactly one bit is true.
            result = number(i) if position == 0 else self.circuit.choose(bit, number(i), result)
        return result

    def _set(self, term: Term, env: BitBindings) -> Bits:
        c = self.circuit
        if term.op == "maximal":
            raise TooManySubsetsError("a maximal set cannot be written out")
        if term.op == "if":
            test = self(term.args[0], env)
            return self.merge(
                (bit, self(branch, env))
                for bit, branch in zip((test, negate(test)), term.args[1:], strict=True)
                if bit is not False
            )
        args = [self(arg, env) for arg in term.args]
        match term.op:
            case "everything":
                return self.everything(type(term))
            case "set" | "union":
                return self.merge((True, members) for members in args)
            case "meet":
                return {x: c.both(bit, args[1][x]) for x, bit in args[0].items() if x in args[1]}
            case "minus":
                return {x: c.both(bit, negate(args[1].get(x, False))) for x, bit in args[0].items()}
        return self.merge((bit, self._set_at(term, x, args)) for x, bit in args[0].items())

    def _set_at(self, term: Term, x: int, args: list[Bits]) -> Bits:
        """Return the set that a function of one agent, bundle or cycle has at x."""
        match term.op:
            case "held" | "family":
                return self.share(term, x)
            case "best_set":
                return self._best_set(x, args[1])
            case "on_cycle":
                return constant_set(all_cycles(len(self.layout.agents))[x])
            case "next" | "previous":
                cycle = all_cycles(len(self.layout.agents))[x]
                steps = 1 if term.op == "next" else -1
                return {step_along(cycle, i, steps): bit for i, bit in args[1].items()}
        return self.graph_at(term.op, x)

    def graph_at(self, function: str, x: int) -> Bits:
        """Return the `ends`, `pair` or `partition` of x, or its `neighbours` or `incident` set."""
        if function == "ends":
            return constant_set(self.layout.ends[x])
        if function == "neighbours":
            return self.merge(
                (self.bundles[b], constant_set(self.layout.ends[b] - {x}))
                for b in sorted(self.layout.incident[x])
            )
        return {b: self.bundles[b] for b in sorted(getattr(self.layout, function)[x])}

    def merge(self, cases: Iterable[tuple[Bit, Bits]]) -> Bits:
        """Return the union of those sets whose condition is true."""
        reasons: dict[int, list[Bit]] = {}
        for condition, members in cases:
            for x, bit in members.items():
                reasons.setdefault(x, []).append(self.circuit.both(condition, bit))
        return {x: self.circuit.any(reasons[x]) for x in sorted(reasons)}
