"""Each finite interpretation is refused outside the settings for which it is argued."""

from dataclasses import replace

import pytest

from efx_solver.instance import Instance
from efx_solver.valuations import Additive
from efx_verify.backends.circuit import Circuit
from efx_verify.kernel.setting import MONOTONE_GOODS, OutsideSettingError, Setting
from efx_verify.kernel.terms import TRUE
from efx_verify.monitor.property_checker import NOW
from efx_verify.runtime.deadline import Deadline
from efx_verify.semantics.bounded import (
    ADDITIVE_BOUNDED_WORLDS,
    BOUNDED_WORLDS,
    AdditiveBoundedWorlds,
    BoundedWorlds,
)
from efx_verify.semantics.evaluator import Evaluator
from efx_verify.semantics.grounding import GROUNDING
from efx_verify.semantics.incremental import INCREMENTAL_EVALUATION, IncrementalEvaluator
from efx_verify.semantics.quantifier_ranges import QUANTIFIER_RANGES
from efx_verify.semantics.smt_evaluation import SMT_EVALUATION, all_hold
from efx_verify.semantics.symbolic_edges import REAL_EDGES, MultigraphGoods
from efx_verify.semantics.symbolic_goods import REAL_GOODS
from efx_verify.semantics.symbolic_graphs import SYMBOLIC_GRAPHS
from efx_verify.semantics.symbolic_items import HypergraphGoods
from efx_verify.semantics.tracked_state import StateVersion, TrackedState
from efx_verify.semantics.valuation_circuits import VALUATION_CIRCUITS, encode_value
from efx_verify.semantics.world import CONCRETE_WORLDS, Partition, World
from efx_verify.spec.ir import Scope
from methods import check_refusals

SCOPE = Scope(2, 1)


def instance_of(items):
    instance = Instance({"x": ("a", "b")}, {agent: Additive({"x": 1}) for agent in "ab"})
    instance.item_kind = items
    return instance


def world_of(items):
    instance = instance_of(items).with_valuations({agent: Additive({}) for agent in "abc"})
    return World(instance, "abc", [Partition(("a", "b", "c"), {"B": ("x",)})])


def world_in(setting):
    """A world as it would be if `World` admitted this setting."""
    world = world_of("goods")
    world.setting = setting
    return world


def make_world(setting):
    if setting != replace(MONOTONE_GOODS, items=setting.items):
        return NotImplemented
    return world_of(setting.items)


def encode(setting):
    if replace(setting, entitlements="equal") != replace(MONOTONE_GOODS, items=setting.items):
        return NotImplemented
    return encode_value(Circuit(), instance_of(setting.items), "a", {"x": True})


def evaluate_incrementally(setting):
    world = world_in(setting)
    return IncrementalEvaluator(world, {NOW: StateVersion(TrackedState(world, world.empty))})(TRUE)


def bounded(setting):
    return BoundedWorlds(SCOPE, [], setting)


def real(setting, valuations="additive"):
    if setting.ends == 2:
        return MultigraphGoods(SCOPE, [], setting, valuations, False, 1)
    return HypergraphGoods(SCOPE, [], setting, valuations, False)


ENTRY_POINTS = {
    CONCRETE_WORLDS: make_world,
    VALUATION_CIRCUITS: encode,
    INCREMENTAL_EVALUATION: evaluate_incrementally,
    QUANTIFIER_RANGES: evaluate_incrementally,
    SMT_EVALUATION: lambda setting: all_hold(Evaluator(world_in(setting), {}), [TRUE]),
    GROUNDING: real,
    SYMBOLIC_GRAPHS: real,
    BOUNDED_WORLDS: bounded,
    ADDITIVE_BOUNDED_WORLDS: lambda s: AdditiveBoundedWorlds(SCOPE, [], s, Deadline(None)),
    REAL_GOODS: real,
    REAL_EDGES: lambda setting: MultigraphGoods(SCOPE, [], setting, "additive", False, 1),
}


def test_each_method_is_refused_outside_its_settings():
    check_refusals("efx_verify.semantics", ENTRY_POINTS)


@pytest.mark.parametrize("method", ENTRY_POINTS, ids=lambda method: method.name)
def test_no_method_relies_on_the_guard_of_another(monkeypatch, method):
    setting = method.settings[0]
    monkeypatch.setattr(method, "settings", (Setting(items="mixed"),))
    with pytest.raises(OutsideSettingError, match=method.name):
        ENTRY_POINTS[method](setting)


@pytest.mark.parametrize("ends", [2, "any"])
@pytest.mark.parametrize(
    ("valuations", "refused"),
    [("monotone", "subadditive"), ("subadditive", "cancelable"), ("additive", "bivalued")],
)
def test_examples_must_lie_in_the_setting(ends, valuations, refused):
    real(Setting(ends, valuations), valuations)
    with pytest.raises(OutsideSettingError, match=refused):
        real(Setting(ends, refused), valuations)


def test_a_multigraph_gets_no_example_with_other_ends():
    with pytest.raises(OutsideSettingError, match="multigraphs"):
        HypergraphGoods(SCOPE, [], Setting(), "additive", False)
