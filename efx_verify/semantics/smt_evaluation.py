"""Checks properties of one concrete state with Z3.

The negated properties are grounded and Skolemised (grounding.py), so Z3 searches for the agent, the
good or the set that breaks one.
"""

from collections.abc import Mapping, Sequence
from math import inf

from efx_solver.valuations import Good
from efx_verify.backends import smt
from efx_verify.backends.circuit import ZERO, Bit, Circuit, negate
from efx_verify.kernel.setting import MONOTONE_CHORES, MONOTONE_GOODS, Method
from efx_verify.kernel.terms import Cycle, Formula, Set, Term, Value
from efx_verify.model.subsets import TooManySubsetsError
from efx_verify.runtime.deadline import Deadline
from efx_verify.semantics.cycles import all_cycles
from efx_verify.semantics.evaluator import Evaluator
from efx_verify.semantics.grounding import BitBindings, Bits, Grounder, constant_set
from efx_verify.semantics.valuation_circuits import encode_value

#: The longest that Z3 may take over one state.
_SECONDS = 20

#: Its numbers are the sizes of values, which all have one sign and grow with the set. So a `drop`
#: of no goods, which is 0, exceeds nothing, and a best set has a bundle from every pair.
SMT_EVALUATION = Method("evaluation by Z3", MONOTONE_GOODS, MONOTONE_CHORES)


def all_hold(evaluate: Evaluator, formulas: Sequence[Formula], seconds: float = inf) -> bool | None:
    """Return whether the formulas are true in the evaluator's state, or None if Z3 gives up."""
    SMT_EVALUATION.require(evaluate.world.setting)
    grounder = _ConcreteGrounder(evaluate)
    c = grounder.circuit
    try:
        c.require(c.any([grounder.witness(formula, False, {}) for formula in formulas]))
    except TooManySubsetsError:
        return None
    session = smt.Session(c, smt.ARITHMETIC, simplify=True)
    broken = session.satisfiable(Deadline(min(seconds, _SECONDS)))
    return None if broken is None else not broken


class _ConcreteGrounder(Grounder):
    """A grounder whose world, states and free symbols are those of an evaluator."""

    def __init__(self, evaluate: Evaluator) -> None:
        super().__init__(evaluate.world, Circuit(), evaluate.world.setting)
        self.evaluate = evaluate
        self.world = evaluate.world

    def symbol(self, term: Term) -> Bits:
        value = self.evaluate(term)
        if isinstance(term, Cycle):
            value = all_cycles(len(self.world.agents)).index(value)
        return constant_set(value if isinstance(term, Set) else [value])

    def share(self, term: Term, i: int) -> Bits:
        table = self.evaluate.bindings[term.data]
        return constant_set(table.held[i] if term.op == "held" else table[i])

    def value(self, i: int, bundles: Bits) -> str:
        incident = {b: bit for b, bit in bundles.items() if b in self.world.incident[i]}
        return self._value_of_goods(i, self._goods(incident))

    def exceeds(self, left: Term, right: Term, env: BitBindings) -> Bit:
        """Return a bit that Z3 can make true exactly when left > right.

        A maximum exceeds a value if some candidate does, so Z3 picks the candidate.
        """
        c = self.circuit
        are_costs = isinstance(left, Value) and self.setting.items == "chores"
        large, small = (right, left) if are_costs else (left, right)
        if large.op == "drop":
            goods = self._goods(self(large.args[1], env))
            gone = dict(zip(goods, c.one_of(range(len(goods))).values(), strict=True))
            kept = {good: c.both(bit, negate(gone[good])) for good, bit in goods.items()}
            removed = c.any(c.both(gone[good], bit) for good, bit in goods.items())
            high = self.select(self(large.args[0], env), lambda i: self._value_of_goods(i, kept))
            return c.both(removed, negate(c.at_most(high, self(small, env))))
        if left.op == "value" and left.args[1].op == "best_set":
            chosen = self.non_parallel_choice(self(left.args[1].args[1], env))
            high = self.select(self(left.args[0], env), lambda i: self.value(i, chosen))
            return negate(c.at_most(high, self(right, env)))
        return super().exceeds(left, right, env)

    def drop(self, i: int, bundles: Bits) -> str:
        goods = self._goods(bundles)
        rests = (
            self.circuit.choose(bit, self._without(i, goods, g), ZERO) for g, bit in goods.items()
        )
        return self.circuit.largest(rests)

    def drop_largest(self, i: int, bundles: Bits) -> str:
        c, goods = self.circuit, self._goods(bundles)
        # Without a good that is absent the whole is left, which is never the only least.
        least = self._value_of_goods(i, goods)
        for good in goods:
            rest = self._without(i, goods, good)
            least = c.choose(c.at_most(rest, least), rest, least)
        return least

    def _without(self, i: int, goods: Mapping[Good, Bit], gone: Good) -> str:
        return self._value_of_goods(i, {good: bit for good, bit in goods.items() if good != gone})

    def best_set(self, i: int, pool: Bits) -> Bits:
        raise NotImplementedError("Z3 is asked only whether a best set is worth too much")

    def _goods(self, bundles: Bits) -> dict[Good, Bit]:
        goods: dict[Good, Bit] = {}
        for b, bit in bundles.items():
            for good in self.world.goods[b]:
                goods[good] = self.circuit.any((goods.get(good, False), bit))
        return goods

    def _value_of_goods(self, i: int, goods: Mapping[Good, Bit]) -> str:
        value = encode_value(self.circuit, self.world.instance, self.world.agent_names[i], goods)
        return self.circuit.times(-1, value) if self.setting.items == "chores" else value
