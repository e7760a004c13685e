"""`test`: run a user's algorithm on every valuation profile of small graphs."""

from typing import Any, Unpack

from efx_solver.errors import InputError
from efx_verify.api.graph_options import (
    WIDEST_CLASS,
    GraphOptions,
    select_class,
    select_graphs,
    with_graph_keywords,
)
from efx_verify.api.options import (
    instance_copier,
    require_choice,
    require_numbers,
    warn_of_equal_entitlements,
)
from efx_verify.api.results import GraphResult, Results, finish_results, profiles_in_words
from efx_verify.formats.claims import read_assumption, read_claim
from efx_verify.formats.files import Source, require_folders, require_separate
from efx_verify.formats.saving import keeping_results
from efx_verify.model.shapes import MAX_GOODS
from efx_verify.model.shortcomings import CHECKED_NOTIONS
from efx_verify.model.valuation_classes import ValuationClass
from efx_verify.runtime.deadline import seconds_allowed
from efx_verify.runtime.display import showing_progress
from efx_verify.runtime.interrupts import interruptible
from efx_verify.usercode.functions import UserFunction
from efx_verify.usercode.imports import fresh_imports


@interruptible()
@showing_progress()
@keeping_results
@fresh_imports()
@with_graph_keywords
def test(
    function: Any,
    graph: Any = None,
    *,
    claim: Any = None,
    unallocated: int = 0,
    valuations: ValuationClass = WIDEST_CLASS,
    assume: Any = None,
    property: str | None = None,
    partial: bool = False,
    timeout: float | None = 30,
    call_timeout: float | None = 2,
    samples: int = 2000,
    seed: int = 0,
    save: Source | None = None,
    report: Source | None = None,
    jobs: int | None = None,
    **graph_options: Unpack[GraphOptions],
) -> Results[GraphResult]:
    """Test an allocation algorithm on every valuation profile of each graph.

    The function runs on symbolic values (concolic testing), and on random instances where that is
    not enough. Each result has `graph`, `verdict`, `reason` and `counterexamples`. By default the
    graphs are those on three agents with up to two goods between each pair.

    Args:
        function: It takes an `Instance` and returns the goods of each agent. It may be named as
            "FILE.py:FUNCTION" or "MODULE:FUNCTION". Values are signed, so those of chores are at
            most 0. The instance also has `item_kind` and `entitlements`.
        graph: One graph, as text such as "a-b:3,b-c", or from networkx.
        claim: What its result must meet, written as for `hunt`. The default is EFX.
        unallocated: How many goods may stay unallocated.
        valuations: The valuation class, such as "monotone", "submodular" or "additive". For chores
            it is the class of the costs. Mixed items are additive by default.
        assume: A function of the instance. Only the profiles of which it is true count.
        property: In place of `claim`: "efx", "orientation", "ef1", "efx-positive" or "envy-free".
        partial: Whether any number of goods may stay unallocated.
        timeout: The seconds for the symbolic run on each labelling of a graph, or None for no
            limit. A graph gets six times that.
        call_timeout: The seconds after which one call of the function counts as a hang.
        samples: The number of random instances.
        seed: The seed of the random instances.
        save: A folder in which to save each counterexample as an instance. Its key `allocation`
            has what the function returned, if that is one.
        report: An HTML file to write the results to.
        jobs: The number of worker processes. The default is one for each core.
    """
    from efx_verify.tester.campaign import check_on_all_shapes
    from efx_verify.tester.function import FunctionUnderTest
    from efx_verify.tester.task import FunctionCheck

    if (
        graph is None
        and graph_options.get("graph6") is None
        and graph_options.get("agents") is None
    ):
        graph_options["agents"] = 3
        if not graph_options.get("parallel"):
            graph_options["parallel"] = None if graph_options.get("goods") else 2
    graphs = select_graphs(graph, graph_options)
    require_numbers(timeout=timeout, call_timeout=call_timeout, jobs=jobs)
    require_numbers(samples=samples, seed=seed)
    valuations = select_class(valuations, graphs.items)
    require_choice("property", property or "efx", CHECKED_NOTIONS)
    if (claim is not None and property) or (partial and unallocated):
        raise InputError("give only one of claim and property, and one of unallocated and partial")
    shapes = graphs.shapes()
    if shapes[0].unbounded:
        raise InputError("a function is tested on real goods, so give a number in place of any")
    if shapes[0].kinds:
        raise InputError("only a hunt takes kinds of goods, so give their total, as in a-b:3")
    written = (property or "efx") if claim is None else claim
    wanted = read_claim(written, instance_copier(graph), MAX_GOODS if partial else unallocated)
    wanted = wanted.for_items(graphs.items)
    warn_of_equal_entitlements(graphs.entitlements is not None, wanted)
    user = UserFunction(function, "the instance alone", 1)
    assumption = read_assumption(assume, instance_copier(graph))
    tested = FunctionUnderTest(
        user, instance_copier(graph), wanted, assumption, seconds_allowed(call_timeout)
    )
    require_folders(save)
    require_separate([report], [graphs.graph6, user.source, *(p.source for p in wanted.predicates)])
    checks = [
        FunctionCheck(tested, shape, valuations, seconds_allowed(timeout), samples, seed)
        for shape in shapes
    ]
    profiles = profiles_in_words(shapes, valuations, assumption)
    return finish_results(
        check_on_all_shapes(checks, jobs),
        shapes,
        valuations,
        wanted,
        save,
        report,
        graphs.range_in_words,
        f"Does the result of {user.name} meet {wanted}, {profiles}?",
    )


test.__test__ = False  # type: ignore[attr-defined]  # or pytest would run it where it is imported
