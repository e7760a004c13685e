"""A replay is refused outside the settings for which it is argued."""

from dataclasses import replace

import pytest

from efx_verify.formats.traces import read_trace
from efx_verify.kernel.setting import MULTIGRAPH_GOODS, OutsideSettingError
from efx_verify.monitor.replay import REPLAY, replay_trace
from efx_verify.semantics.world import Partition
from methods import check_refusals

TRACE = {
    "format": "efx-trace/1",
    "routes": [{"theorem": 1, "section": 3}],
    "instance": {"ann": {"x": 3, "y": 1}, "bob": {"x": 2, "y": 1}},
    "partitions": [{"ends": ["ann", "bob"], "bundles": {"B1": ["x"], "B2": ["y"]}}],
    "symbols": {"A": ["ann"]},
    "moves": [],
}


def replay_in(setting):
    if setting != replace(MULTIGRAPH_GOODS, items=setting.items, ends=setting.ends):
        return NotImplemented
    trace = read_trace(TRACE)
    trace.instance.item_kind = setting.items
    if setting.ends != 2:
        trace.partitions.append(Partition(("ann",), {}))
    return replay_trace(trace)


def test_each_method_is_refused_outside_its_settings():
    check_refusals("efx_verify.monitor", {REPLAY: replay_in})
    with pytest.raises(OutsideSettingError, match=REPLAY.name):
        replay_in(replace(MULTIGRAPH_GOODS, items="chores"))


def test_a_good_with_three_ends_fits_in_no_partition():
    instance = TRACE["instance"] | {"cat": {"x": 1}}
    result = replay_trace(read_trace(TRACE | {"instance": instance}))
    assert (result.valid, result.step, result.broken) == (False, 0, "partition")
