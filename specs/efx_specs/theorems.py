"""Each theorem's construction, from the empty allocation to a complete EFX one."""

from functools import cache

from efx_specs.matching import matching_start
from efx_specs.near_non_envied import girth_rounds
from efx_specs.parking import complete_allocation
from efx_specs.reduce_envy import reduce_envy, second_edges
from efx_specs.setting import graph_class, split_once
from efx_specs.turns import bipartite_start, greedy_start
from efx_specs.two_cuts import two_cuts_start
from efx_verify.spec import Contract, Reading, Route, complete, efx


def step_1(theorem: int, section: int, reading: Reading) -> list[Contract]:
    if theorem == 1:
        return [bipartite_start(section)]
    if theorem == 2:
        return [matching_start(section, reading)]
    return [greedy_start(), girth_rounds(reading)] if section == 3 else [two_cuts_start()]


@cache
def route(theorem: int, section: int, reading: Reading) -> Route:
    first = step_1(theorem, section, reading)
    return Route(
        given=lambda X: [
            graph_class(theorem, section),
            *first[0].requires(X),
            *second_edges(section, reading),
        ],
        contracts=[
            *first,
            reduce_envy(section, reading),
            complete_allocation(theorem, section, reading),
        ],
        ensures=lambda X: [
            complete(X),
            efx(X),
            split_once(X),
            (X.allocated <= X.in_play).called("in-play"),
        ],
        scope=first[0].scope,
    )
