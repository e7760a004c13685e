"""Each search and shortcut is refused or skipped outside its settings."""

import logging
from dataclasses import replace

import pytest

import efx_verify as efx
from efx_verify.kernel.setting import OutsideSettingError, Setting
from efx_verify.model.claims import FairnessClaim
from efx_verify.model.kinds import Kinds
from efx_verify.model.logic import ConcreteLogic
from efx_verify.model.shapes import Shape
from efx_verify.runtime.deadline import Deadline
from efx_verify.search import (
    additive,
    allocation_table,
    covering,
    exact,
    leximin,
    local,
    market,
    nash,
    portfolio,
)
from efx_verify.search.backtracking import allocations_meeting
from methods import check_refusals, instance_in, on_instance, skipped

ROWS = {"a": {"x": 2, "y": 1}, "b": {"x": 1, "y": 2}}
NO_LIMIT = Deadline(None)
CHORES = Setting(items="chores")


def shortcuts_in(setting):
    return additive.AdditiveShortcuts(instance_in(setting, goods=9), NO_LIMIT, setting)


def uses_pareto_shortcut(setting):
    return shortcuts_in(setting).decisive_rivals(dict.fromkeys("abc", frozenset())) is not None


def uses_maximin_shortcut(setting):
    """It is asked of c, whose valuation is additive only in an additive setting."""
    logic = additive.AdditiveShortcuts(
        instance_in(replace(setting, ends="any"), goods=9), NO_LIMIT, setting
    )
    return logic.decisive_splits("c", frozenset(), logic.own["c"], 2, 1) is not None


def construct(instance):
    return portfolio.Portfolio(instance, False, NO_LIMIT).pieces(None, False)


def with_entitlements(use):
    """The entry point of a method that reads its setting, entitlements too, off an instance."""

    def use_in(setting):
        if setting.valuations == "subadditive":
            return NotImplemented
        instance = instance_in(setting)
        if setting.entitlements == "any":
            instance.entitlements = {"a": 1, "b": 2, "c": 3}
        return use(instance)

    return use_in


def tabulate(instance):
    return allocation_table.AllocationTable(Shape.of(instance), False).envious_cases(instance)


def cover(setting):
    return covering.cover_by_subsets([*ROWS.values()], [1, 1], True, NO_LIMIT.require, setting)


def test_each_method_is_refused_or_skipped_outside_its_settings():
    entry_points = {
        additive.PARETO_SHORTCUT: skipped(additive.PARETO_SHORTCUT, uses_pareto_shortcut),
        additive.MAXIMIN_SHORTCUT: skipped(additive.MAXIMIN_SHORTCUT, uses_maximin_shortcut),
        allocation_table.ALLOCATION_TABLE: with_entitlements(tabulate),
        covering.BIN_COVERING: cover,
        market.MARKET: lambda s: next(market.equilibria(ROWS, NO_LIMIT.require, s)),
        local.LOCAL_SEARCH: with_entitlements(lambda it: next(local.walks(it, NO_LIMIT))),
        exact.EXACT_SEARCH: with_entitlements(
            lambda it: next(exact.efx_allocations(it, True, NO_LIMIT, Kinds()))
        ),
        leximin.LEXIMIN_BY_COVERING: lambda s: leximin.LeximinOptima([ROWS["a"]], NO_LIMIT, s),
        nash.NASH_SEARCH: lambda s: nash.NashOptima([ROWS["a"]], NO_LIMIT, s),
        portfolio.CONSTRUCTIONS: on_instance(construct),
    }
    check_refusals("efx_verify.search", entry_points)


def test_an_additive_agent_has_the_maximin_shortcut_among_others():
    logic = shortcuts_in(Setting())
    assert logic.decisive_splits("a", frozenset(), logic.own["a"], 2, 1)


def test_covering_by_z3_is_refused_for_costs_that_are_not_additive():
    with pytest.raises(OutsideSettingError):
        covering.cover_by_z3([*ROWS.values()], [1, 1], True, NO_LIMIT, CHORES)


def test_backtracking_is_refused_for_mixed_items_that_are_not_additive():
    logic = ConcreteLogic(instance_in(Setting(items="mixed")))
    with pytest.raises(OutsideSettingError, match="pruning a partial allocation"):
        next(allocations_meeting(FairnessClaim(), logic))


def test_the_log_names_the_methods_that_are_tried(caplog):
    with caplog.at_level(logging.INFO, "efx_verify.search"):
        efx.solve(instance_in(Setting()), checks="final")
        efx.solve(instance_in(Setting(ends="any")), checks="final")
    assert "trying theorem-1 on 3 agents" in caplog.messages
    assert any("local search" in message for message in caplog.messages)


def test_a_status_compares_and_prints_as_a_string():
    status = efx.solve(ROWS, orientation=True, timeout=0).status
    assert (status, f"{status}", repr(status)) == ("unknown", "unknown", "'unknown'")
