"""The other evaluators, the printer and the explanations, on generated terms of every setting."""

import random
import re
from dataclasses import replace

import pytest

import efx_verify as efx
from efx_verify import spec
from efx_verify.formats.traces import read_trace
from efx_verify.kernel.programs import X
from efx_verify.kernel.setting import MONOTONE_CHORES, MONOTONE_GOODS
from efx_verify.monitor.property_checker import NOW
from efx_verify.monitor.replay import replay_along
from efx_verify.semantics import incremental
from efx_verify.semantics.evaluator import Evaluator
from efx_verify.semantics.explain import explain
from efx_verify.semantics.smt_evaluation import all_hold
from efx_verify.semantics.tracked_state import StateVersion, TrackedState
from efx_verify.semantics.world import Partition, StateChange, World, assigned
from efx_verify.spec import AGENTS, GOODS, Agent, Agents, Cycle, Good, Goods, either, for_all
from efx_verify.spec.printer import SpecPrinter
from efx_verify.spec.settings import in_setting
from worlds import random_state, random_value, worlds_in

DONE, TURN = spec.Variable("done", Agents), spec.Variable("turn", Agent)
POOL, LAST = spec.Variable("pool", Goods), spec.Variable("last", Good)
VARIABLES = (DONE, TURN, POOL, LAST)
SYMBOLS = (k, g, C) = Agent.named("k"), Good.named("g"), Cycle.named("C")


class Terms:
    """Draws terms over the given agents, with every operator on items, cycles and variables."""

    def __init__(self, rng, agents=(k,)):
        self.rng, self.bound = rng, agents

    def pick(self, *makers):
        return self.rng.choice(makers)()

    def agent(self):
        i = self.rng.choice([*self.bound, self.bound[-1], TURN(X)])
        chosen = either(DONE(X).has(i), TURN(X), self.bound[-1])
        return self.rng.choice([i, i, i, C.next(i), C.previous(i), chosen])

    def agents(self):
        one = Agents.of(self.agent())
        return self.rng.choice(
            [AGENTS, AGENTS - DONE(X), DONE(X), DONE(X) | one, C.agents - one, spec.ends(LAST(X))]
        )

    def goods(self):
        held, one = X.held(self.agent()), Goods.of(self.rng.choice([g, LAST(X)]))
        return self.rng.choice(
            [held, held, held | one, POOL(X) - held, X.unallocated, GOODS - POOL(X), POOL(X) | one]
        )

    def value(self):
        return self.rng.choice([spec.value, spec.drop, spec.drop_largest])(
            self.agent(), self.goods()
        )

    def formula(self, depth):
        def under(i):
            return Terms(self.rng, (*self.bound, i)).formula(depth - 1)

        if depth:
            return self.pick(
                lambda: for_all(self.agents(), under),
                lambda: spec.exists(self.agents(), under),
                lambda: spec.count(self.agents().where(under)) <= 1,
                lambda: self.formula(depth - 1) | ~self.formula(depth - 1),
            )
        return self.pick(
            *[lambda: self.value() <= self.value()] * 3,
            lambda: 2 * self.value() + self.value() < self.value(),
            lambda: self.agent() == self.agent(),
            lambda: self.goods() <= self.goods(),
            lambda: self.agents().has(self.agent()),
            lambda: spec.precedes(self.agent(), self.agent()),
            lambda: spec.is_first(self.agent(), self.agents()),
            lambda: spec.exists(spec.CYCLES, lambda D: D.agents == self.agents()),
            lambda: self.rng.choice([spec.ef1, spec.efx, spec.envy_free])(X),
        )

    def state(self, before=X):
        i, share = self.agent(), self.goods()
        after = self.pick(
            lambda: before.give(i, share),
            lambda: before.rotate(C),
            lambda: before.assign(DONE, self.agents()).assign(TURN, i),
            lambda: before.assign(POOL, share).assign(LAST, g).unless(self.formula(0), X),
        )
        return self.state(after) if self.rng.random() < 0.5 else after


def bindings(rng, world):
    values = [(v.name, random_value(rng, world, v.kind)) for v in VARIABLES]
    state = replace(random_state(rng, world), variables=assigned((), values))
    return {NOW: state} | {x.data: random_value(rng, world, type(x)) for x in SYMBOLS}


def formulas(rng, setting, count):
    with in_setting(setting):
        return [Terms(rng).formula(rng.randrange(3)) for _ in range(count)]


@pytest.mark.parametrize("few", [0, 2])
def test_incremental_evaluation_follows_variables_and_hyperedges(monkeypatch, few):
    monkeypatch.setattr(incremental, "_FEW", few)
    monkeypatch.setattr(incremental, "_CHEAP", few)
    rng = random.Random(few)
    terms = formulas(rng, MONOTONE_GOODS, 50)
    moves = [Terms(rng).state() for _ in range(15)]
    for world in worlds_in(MONOTONE_GOODS)[:10]:
        env = bindings(rng, world)
        tracked = TrackedState(world, env[NOW])
        for _ in range(8):
            reference = Evaluator(world, env)
            evaluate = incremental.IncrementalEvaluator(world, env | {NOW: StateVersion(tracked)})
            assert list(map(evaluate, terms)) == list(map(reference, terms))
            assert list(map(evaluate.change_to, moves)) == list(map(reference.change_to, moves))
            # One part changes at a time, so that most of the kept results stay in use.
            before, other = env[NOW], bindings(rng, world)[NOW]
            one = assigned(before.variables, [rng.choice(other.variables)])
            after = rng.choice(
                [*[replace(before, variables=one)] * 2, replace(before, held=other.held)]
            )
            change = StateChange.between(before, after)
            tracked.apply(change)
            assert change.applied_to(before) == after == evaluate.snapshot(X)
            env = env | {NOW: after}


def with_written_values(world):
    """The same world with valuations that files have, which are those that Z3 can be given."""
    instance = world.instance
    tables = {
        agent: {"bundles": [[sorted(S), worth] for S, worth in valuation.table.items()]}
        for agent, valuation in instance.valuations.items()
    }
    ends = {good: list(instance.ends(good)) for good in instance.goods}
    loaded = efx.load({"items": instance.item_kind, "goods": ends, "valuations": tables})
    return World(loaded, world.agent_names, world.partitions)


@pytest.mark.slow
@pytest.mark.parametrize("setting", [MONOTONE_GOODS, MONOTONE_CHORES], ids=str)
def test_z3_agrees_with_direct_evaluation(setting):
    rng, seen = random.Random(0), set()
    for world in map(with_written_values, worlds_in(setting)[:16]):
        evaluate = Evaluator(world, bindings(rng, world))
        for formula in formulas(rng, setting, 4):
            truth = evaluate(formula)
            assert (all_hold(evaluate, [formula]), all_hold(evaluate, [~formula])) == (
                truth,
                not truth,
            )
            seen.add(truth)
    assert seen == {True, False}


@pytest.mark.slow
@pytest.mark.parametrize("setting", [MONOTONE_GOODS, MONOTONE_CHORES], ids=str)
def test_printed_text_means_the_same_and_explanations_have_no_foreign_words(setting):
    rng = random.Random(1)
    printer = SpecPrinter({"X": X}, {k: "k", C: "C"}, setting=setting)
    worlds = [w for w in worlds_in(setting)[::3] if len(w.agents) > 1]
    foreign = r"(?i)@|fresh|named|None|state\.|spec\.|bundle|dumm|pair|partition"
    foreign += r"|\bv_|good\b" if setting.items == "chores" else r"|\bc_|chore"
    for formula in formulas(rng, setting, 30):
        with in_setting(setting):
            pasted = eval(printer(formula), {"spec": spec, "X": X, "k": k, "C": C})
        for world in rng.sample(worlds, 3):
            evaluate = Evaluator(world, bindings(rng, world))
            assert evaluate(pasted) == evaluate(formula)
            sentence = explain(
                evaluate, ~formula if evaluate(formula) else formula, setting=setting
            )
            assert not re.search(foreign, sentence), sentence


@pytest.mark.parametrize("setting", [MONOTONE_GOODS, MONOTONE_CHORES], ids=str)
@pytest.mark.parametrize(
    "text",
    [
        *(f"spec.{notion}(X)" for notion in ("ef1", "efx", "envy_free")),
        "spec.identical_valuations()",
        "spec.precedes(k, C.next(k))",
        "spec.is_first(k, C.agents)",
        "spec.Variable('pool', spec.Goods)(X) <= spec.GOODS",
    ],
)
def test_definitions_are_printed_by_name(setting, text):
    with in_setting(setting):
        term = eval(text)
    assert SpecPrinter({"X": X}, {k: "k", C: "C"}, setting=setting)(term) == text


@pytest.mark.parametrize(
    ("notion", "sentence"),
    [
        (spec.envy_free, "a envies b: its own share {x, y} costs it 5"),
        (spec.efx, "a envies b even without x: its own share {x, y} without x costs it 3"),
        (
            spec.ef1,
            "a envies b even without any one chore: its own share {x, y} without y costs it 2",
        ),
    ],
)
def test_envy_of_chores_is_one_sentence(notion, sentence):
    instance = efx.load({"a": {"x": 2, "y": 3, "z": 1}, "b": {"x": 1, "y": 1, "z": 1}}, costs=True)
    world = World(instance, "ab", [Partition(("a", "b"), {name: (name,) for name in "xyz"})])
    state = replace(world.empty, held=(frozenset({0, 1}), frozenset({2})))
    with in_setting(MONOTONE_CHORES):
        formula = notion(X)
    found = explain(Evaluator(world, {NOW: state}), formula, setting=MONOTONE_CHORES)
    assert found == f"{sentence}, and b's share {{z}} would cost it 1"


@pytest.mark.slow
def test_the_work_grows_with_a_run_that_has_variables_and_hyperedges(monkeypatch):
    def pick(X: spec.State, i: Agent, g: Good):
        after = X.give(i, g).assign(DONE, DONE(X) | Agents.of(i)).assign(TURN, i)
        return spec.Move(when=~DONE(X).has(i), choose=X.unallocated_at(i).has(g), then=after)

    def promises(X):
        waits = for_all(AGENTS - DONE(X), lambda i: X.held(i).is_empty())
        is_done = for_all(AGENTS, lambda i: spec.implies(i == TURN(X), DONE(X).has(i)))
        return [spec.ef1(X), spec.efx(X), waits, DONE(X).is_empty() | is_done]

    contract = spec.Contract(
        spec.Algorithm("pick", spec.While(1, pick)),
        lambda X: [X.allocated.is_empty()],
        lambda X: [spec.orientation(X)],
        {1: spec.Invariant(promises)},
        setting=spec.Setting(ends="any"),
    ).ir
    work, call = [], incremental.IncrementalEvaluator.__call__

    def counting(*arguments):
        work[-1] += 1
        return call(*arguments)

    monkeypatch.setattr(incremental.IncrementalEvaluator, "__call__", counting)
    for n in (60, 240):
        names = [(f"a{i}", f"g{i}") for i in range(n)]
        trace = {
            "format": "efx-trace/2",
            "statement": {"name": "pick", "part": "pick"},
            "instance": {f"a{i}": {f"g{(i + d) % n}": 1 + d for d in range(3)} for i in range(n)},
            "variables": {"done": [], "turn": "a0"},
            "moves": [
                {"algorithm": "pick", "line": 1, "choice": {"i": i, "g": g}, "takes": {i: [g]}}
                for i, g in names
            ],
        }
        work.append(0)
        assert replay_along(read_trace(trace), [contract]).valid
    assert work[1] < 5 * work[0]
