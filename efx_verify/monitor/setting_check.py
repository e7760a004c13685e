"""Checks, without a solver, that the instance of a trace is in the setting of a claim."""

from collections.abc import Sequence
from typing import cast

from efx_solver.errors import braces, quote
from efx_solver.instance import KIND_NAMES
from efx_solver.valuations import Additive
from efx_verify.formats.traces import Trace
from efx_verify.kernel.setting import Setting
from efx_verify.model.valuation_classes import ValuationClass, beyond_limit, is_in_class
from efx_verify.monitor.property_checker import ViolationError, ViolationKind
from efx_verify.semantics.world import Partition


def require_setting(trace: Trace, setting: Setting) -> None:
    """Raise ViolationError unless the trace's instance and bundles are in this setting."""
    fault = _wrong_items(trace, setting) or _wrong_ends(trace, setting)
    if fault := fault or _wrong_class(trace, setting):
        raise ViolationError(ViolationKind.SETTING, fault)


def require_bundles(partitions: Sequence[Partition], setting: Setting) -> None:
    """Raise ViolationError unless the bundles of one route are as this setting has them."""
    if fault := _wrong_bundles(partitions, setting):
        raise ViolationError(ViolationKind.SETTING, fault)


def _wrong_items(trace: Trace, setting: Setting) -> str | None:
    found = trace.instance.item_kind
    if found == setting.items:
        return None
    return f"the claim is about {setting.items}, and the instance has {KIND_NAMES[found]}"


def _wrong_ends(trace: Trace, setting: Setting) -> str | None:
    if setting.ends != 2:
        if not (trace.instance.agents and trace.instance.goods):
            return "the claim is about instances with at least one agent and one item"
        if any(trace.kept.values()):
            return 'with ends="any", no item is kept aside'
    return _wrong_bundles(trace.partitions, setting)


def _wrong_bundles(partitions: Sequence[Partition], setting: Setting) -> str | None:
    if setting.ends == 2:
        for partition in partitions:
            if len(partition.ends) != 2:
                return f"the claim is about items with two ends, not {braces(partition.ends)}"
        return None
    seen = set()
    for partition in partitions:
        if frozenset(partition.ends) in seen:
            return f'with ends="any", the items of {braces(partition.ends)} are in one partition'
        seen.add(frozenset(partition.ends))
        for name, goods in partition.bundles.items():
            if len(goods) != 1:
                return f'with ends="any" each bundle is one item; {quote(name)} has {len(goods)}'
    return None


def _wrong_class(trace: Trace, setting: Setting) -> str | None:
    instance, wanted = trace.instance, cast(ValuationClass, setting.valuations)
    if wanted == "monotone" or is_in_class(instance, wanted):
        return None
    claim = f"the claim is about {wanted} {'costs' if setting.items == 'chores' else 'values'}"
    for agent, valuation in instance.valuations.items():
        if isinstance(valuation, Additive):
            continue
        if wanted == "additive":
            return f"{claim}, and those of {quote(agent)} are not given item by item"
        if limit := beyond_limit(wanted, len(instance.goods_of[agent])):
            return f"{claim}, and those of {quote(agent)} cannot be tested: {limit}"
    return f"{claim}, and those of the instance are not {wanted}"
