"""The symbolic worlds of every setting, held against plain evaluation on random formulas."""

import random
from collections import Counter

import pytest

from efx_verify import spec
from efx_verify.backends.circuit import negate, numeral
from efx_verify.backends.smt import ARITHMETIC, Session
from efx_verify.kernel.model import ONE_ITEM_EACH
from efx_verify.kernel.programs import X
from efx_verify.model.subsets import subsets
from efx_verify.model.valuation_classes import is_in_class
from efx_verify.runtime.deadline import Deadline
from efx_verify.semantics.bounded import all_worlds
from efx_verify.semantics.cycles import all_cycles
from efx_verify.semantics.evaluator import Evaluator
from efx_verify.semantics.grounding import Grounder, constant_set
from efx_verify.semantics.symbolic_edges import MultigraphGoods
from efx_verify.semantics.symbolic_graphs import SymbolicGraphs, sized
from efx_verify.semantics.symbolic_items import HypergraphGoods
from efx_verify.semantics.world import Snapshot, assigned
from efx_verify.spec import Agent, Agents, Bundle, Bundles, Cycle
from worlds import SPEC_SETTINGS, random_state, random_value, random_world_in

pytestmark = pytest.mark.slow
each_setting = pytest.mark.parametrize("setting", SPEC_SETTINGS, ids=str)
NO_LIMIT = Deadline(None)
STATE = X.allocated.data
DOMAINS = {Agent: Agents, Bundle: Bundles}
FREE = [kind.named(kind.__name__) for kind in (Agent, Bundle, Agents, Bundles, Cycle)]
VARIABLES = [spec.Variable(kind.__name__, kind) for kind in (Agent, Bundle, Agents, Bundles)]


class Terms:
    """Random terms with every operator that all settings have."""

    def __init__(self, rng, graph=True):
        self.rng, self.graph, self.bound = rng, graph, []

    def pick(self, depth, leaves, others, of_graph=()):
        options = [*leaves, *others, *of_graph * self.graph] if depth > 0 else leaves
        return self.rng.choice(options)()

    def named(self, kind):
        known = [x for x in (*FREE, *self.bound * 3, *(v(X) for v in VARIABLES)) if type(x) is kind]
        return self.rng.choice(known)

    def body(self, depth):
        def read(x):
            self.bound.append(x)
            formula = self.formula(depth)
            self.bound.pop()
            return formula

        return read

    def element(self, kind, d):
        others = [lambda: spec.either(self.formula(0), self.named(kind), self.named(kind))]
        if kind is Agent:
            others += [
                lambda: self.named(Cycle).next(self.element(Agent, d - 1)),
                lambda: self.named(Cycle).previous(self.element(Agent, d - 1)),
            ]
        return self.pick(d, [lambda: self.named(kind)] * 3, others)

    def set(self, kind, d):
        def inner():
            return self.set(kind, d - 1)

        def agent():
            return self.element(Agent, d - 1)

        def bundle():
            return self.element(Bundle, d - 1)

        leaves = [lambda: self.named(kind), lambda: kind.of(self.named(kind.element))]
        others = [
            lambda: inner() | inner(),
            lambda: inner() & inner(),
            lambda: inner() - inner(),
            lambda: inner().where(self.body(d - 1)),
        ]
        if kind is Agents:
            leaves += [lambda: spec.AGENTS, lambda: self.named(Cycle).agents]
            of_graph = (lambda: spec.ends(bundle()), lambda: spec.neighbours(agent()))
            return self.pick(d, leaves, others, of_graph)
        leaves += [lambda: spec.BUNDLES, lambda: X.held(self.named(Agent)), lambda: X.unallocated]
        others += [
            lambda: X.rotate(self.named(Cycle)).held(agent()),
            lambda: self.rng.choice([spec.DUMMIES, spec.SINGLES]),
        ]
        of_graph = (
            lambda: spec.incident(agent()),
            lambda: spec.pair(bundle()),
            lambda: spec.partition(bundle()),
        )
        return self.pick(d, leaves, others, of_graph)

    def value(self, d):
        function = self.rng.choice([spec.value, spec.drop, spec.drop_largest])
        value = function(self.element(Agent, d), self.set(Bundles, d))
        return value + self.value(0) if self.rng.random() < 0.2 else value

    def count(self, d):
        if self.rng.random() < 0.6:
            return spec.position(self.element(Agent, d))
        return spec.count(self.set(self.rng.choice([Agents, Bundles]), d))

    def formula(self, d):
        element, kind = self.rng.choice(list(DOMAINS.items()))
        below = max(d - 1, 0)
        leaves = [
            lambda: self.value(below) < self.value(below),
            lambda: self.value(below) <= self.value(below),
            lambda: self.value(below) == 0,
            lambda: self.count(below) < self.count(below) + self.rng.randrange(2),
            lambda: self.set(kind, d).has(self.element(element, d)),
            lambda: self.set(kind, d) <= self.set(kind, d),
        ]
        others = [
            lambda: ~self.formula(d - 1) & self.formula(d - 1),
            lambda: spec.for_all(self.set(kind, d - 1), self.body(d - 1)),
            lambda: spec.exists(self.set(kind, d - 1), self.body(d - 1)),
            lambda: spec.exists(spec.CYCLES, self.body(0)),
        ]
        return self.pick(d, leaves, others)


def real_goods(rng, setting, small):
    if setting.ends == 2:
        agents, partitions, depth = rng.choice([(3, 1, 1), (2, 1, 2), (2, 2, 1)])
        size = spec.Scope(agents, 2, partitions)
        return MultigraphGoods(size, (), setting, setting.valuations, small, depth)
    size = sized(spec.Scope(), agents=rng.choice([1, 2, 3, 3]), items=3)
    return HypergraphGoods(size, (), setting, setting.valuations, small)


@each_setting
def test_each_solution_is_in_the_setting_and_evaluates_as_its_circuit_says(setting):
    rng, seen = random.Random(str(setting)), Counter()
    for trial in range(4):
        goods, terms = real_goods(rng, setting, small=trial > 0), Terms(rng, graph=trial != 1)
        symbols = {x: goods.symbol(x) for x in (*FREE, *(v(X) for v in VARIABLES))}
        goods.state(STATE)
        bits = {formula: goods(formula, {}) for formula in (terms.formula(2) for _ in range(12))}
        for _ in range(10 if trial else 3):
            wanted = [rng.choice([bit, negate(bit)]) for bit in rng.sample([*bits.values()], 3)]
            if not goods.session.satisfiable(NO_LIMIT, wanted):
                continue
            solution = goods.solution()
            instance = solution.world.instance
            assert instance.item_kind == setting.items and is_in_class(instance, setting.valuations)
            bindings = {x.data: solution.read(type(x), symbols[x]) for x in FREE}
            run = Evaluator(
                solution.world, {**bindings, STATE: solution.snapshot(STATE, VARIABLES)}
            )
            assert setting.ends == 2 or run(ONE_ITEM_EACH)
            for formula, bit in bits.items():
                assert run(formula) == goods.session.truth(bit)
                seen[run(formula)] += 1
    assert min(seen[True], seen[False]) > 20


def slots_of(world, worlds):
    """The slot that each bundle of a concrete world goes into."""
    if worlds.setting.ends != 2:
        return sorted(world.bundles)
    slots, used = [], Counter()
    for partition in dict.fromkeys(world.partition):
        ends = world.ends[min(partition)]
        first = worlds.layout.pairs[ends][used[ends] * worlds.scope.bundles]
        slots += range(first, first + len(partition))
        used[ends] += 1
    return slots


def fix_to(worlds, run):
    """Assert that a symbolic world has the graph, values, state and symbols of a concrete one."""
    world, c, slot = run.world, worlds.circuit, slots_of(run.world, worlds)

    def fix(bits, kind, value):
        members = value if isinstance(value, frozenset) else [value]
        index = {Bundle: slot.__getitem__, Bundles: slot.__getitem__}.get(kind, int)
        if kind is Cycle:
            index = all_cycles(len(world.agents)).index
        wanted = constant_set(map(index, members))
        c.require(c.both(c.subset(bits, wanted), c.subset(wanted, bits)))

    of_state = (X.retired, *(v(X) for v in VARIABLES))
    for term in (spec.BUNDLES, spec.DUMMIES, spec.SINGLES, *FREE, *of_state):
        fix(worlds(term, {}), type(term), run(term))
    for i in world.agents:
        fix(worlds.state(STATE).held[i], Bundles, run.bindings[STATE].held[i])
        fix(worlds.graph_at("incident", i), Bundles, world.incident[i])
        fix(dict(enumerate(worlds.position(i))), Agents, frozenset(range(i)))
        for S in subsets(world.incident[i]):
            number = worlds.value(i, constant_set(slot[b] for b in S))
            c.require(c.equal(number, numeral(abs(world.value(i, S)))))


@each_setting
def test_the_bounded_check_covers_each_concrete_world(setting):
    rng, checked = random.Random(f"{setting.ends} {setting.valuations} {setting.items}"), 0
    while checked < 4:
        world = random_world_in(rng, setting, one_item_each=setting.ends != 2 or not checked)
        if len(world.bundles) > 4 or len(world.agents) > 3:
            continue
        partitions = max(len({world.partition[b] for b in pair}) for pair in world.pair)
        bundles = max(map(len, world.partition))
        if (len(world.agents) - 1) * bundles**partitions > 4 and setting.ends == 2:
            continue
        checked += 1
        size = sized(spec.Scope(2, bundles, partitions, 4), agents=len(world.agents))
        state = random_state(rng, world)
        values = assigned((), ((v.name, random_value(rng, world, v.kind)) for v in VARIABLES))
        bindings = {x.data: random_value(rng, world, type(x)) for x in FREE}
        run = Evaluator(world, {**bindings, STATE: Snapshot(state.held, state.retired, values)})
        worlds = all_worlds(size, (), setting, NO_LIMIT)
        worlds.named = worlds.named._make((9, 9))  # the concrete world is not renamed
        fix_to(worlds, run)
        formulas = [Terms(rng).formula(2) for _ in range(8)]
        agree = worlds.circuit.all(worlds(f if run(f) else ~f, {}) for f in formulas)
        session = Session(worlds.circuit, ARITHMETIC)
        assert session.satisfiable(NO_LIMIT, [agree])
        if setting.ends != 2:  # these worlds are exact
            assert not session.satisfiable(NO_LIMIT, [negate(agree)])


@pytest.mark.parametrize("setting", [SPEC_SETTINGS[6], SPEC_SETTINGS[14]], ids=str)
def test_breaking_symmetry_changes_no_answer(setting, monkeypatch):
    def is_satisfiable(seed):
        rng = random.Random(seed)
        goods, terms = real_goods(rng, setting, small=True), Terms(rng)
        # A chosen agent's place is fixed, which a restriction to the first indices would rule out.
        place = spec.position(terms.element(Agent, 1)) == rng.randrange(goods.scope.agents)
        for formula in (place, *(rng.choice([f, ~f]) for f in map(terms.formula, [1, 1, 2, 2]))):
            goods.circuit.require(goods.witness(formula, True, {}))
        return goods.session.satisfiable(NO_LIMIT)

    answers = list(map(is_satisfiable, range(40)))
    monkeypatch.setattr(SymbolicGraphs, "candidates", Grounder.candidates)
    assert answers == list(map(is_satisfiable, range(40)))
    assert 8 < sum(answers) < 32
