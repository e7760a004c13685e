"""`hunt`: does every valuation profile have an allocation that meets a claim?"""

import warnings
from contextlib import ExitStack
from dataclasses import replace
from tempfile import TemporaryDirectory
from typing import Any, Literal, Unpack, get_args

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
from efx_verify.formats.text import with_article
from efx_verify.model.valuation_classes import ValuationClass
from efx_verify.runtime.deadline import seconds_allowed
from efx_verify.runtime.display import showing_progress
from efx_verify.runtime.interrupts import interruptible
from efx_verify.usercode.imports import fresh_imports


@interruptible()
@showing_progress()
@keeping_results
@fresh_imports()
@with_graph_keywords
def hunt(
    graph: Any = None,
    *,
    claim: Any = "efx",
    given: Any = None,
    unallocated: int = 0,
    valuations: ValuationClass = WIDEST_CLASS,
    alike: Any = None,
    assume: Any = None,
    best_factor: bool = False,
    symmetry: Literal["auto", "only", "off"] = "auto",
    timeout: float | None = 600,
    save: Source | None = None,
    certificates: Source | None = None,
    lean: Source | None = None,
    journal: Source | None = None,
    report: Source | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    **graph_options: Unpack[GraphOptions],
) -> Results[GraphResult]:
    """Decide, for each graph, whether every valuation profile has an allocation that meets a claim.

    Each result has `graph`, `verdict`, `reason`, `counterexamples` and `statistics`.

    Args:
        graph: One graph, as text such as "a-b:3,b-c:any", or from networkx. In "a-b-c:2+2+1" the
            goods come in three kinds, and those of one kind are interchangeable.
        claim: What the allocation must meet: notions such as "ef1,pareto" or "efx:2/3", a function
            of the instance and the allocation, or a list of these.
        given: Another claim. With it, the question is whether every allocation that meets this
            one also meets `claim`. A counterexample then has an `allocation`.
        unallocated: How many goods may stay unallocated.
        valuations: The valuation class, such as "monotone", "submodular" or "additive". Mixed
            items are additive by default.
        alike: The agents that have the same valuation, as in "a=b,c=d" or [["a", "b"]].
        assume: A function of the instance. Only the profiles of which it is true count.
        best_factor: Whether to bracket the best factor with which the claim always holds: the
            largest for goods, and the smallest for chores.
        symmetry: With "auto", a hunt that does not end quickly also tries symmetric profiles. With
            "only" it tries no others, so it cannot show that the claim holds. "off" tries none.
        timeout: The seconds for each graph, or None for no limit.
        save: A folder in which to save each counterexample as an instance.
        certificates: A folder in which to save a certificate for each graph that holds.
        lean: A folder in which to write a proof in Lean for each graph that is decided. A result
            then has its path as `lean`, or the cause of its having none as `lean_reason`.
        journal: A file that keeps the results, and from which a later call resumes.
        report: An HTML file to write the results to.
        jobs: The number of worker processes. The default is one for each core.
        scheduler: The address of a Dask scheduler to run the tasks on.
    """
    from efx_verify.hunter.campaign import hunt_all
    from efx_verify.hunter.certificate_files import certificate_file
    from efx_verify.hunter.question import Hunt, SymmetryChoice
    from efx_verify.runtime.tasks import Workers

    graphs = replace(select_graphs(graph, graph_options), alike=alike)
    require_numbers(timeout=timeout, jobs=jobs)
    valuations = select_class(valuations, graphs.items)
    require_choice("symmetry", symmetry, get_args(SymmetryChoice))
    copier, items = instance_copier(graph), graphs.items
    wanted = read_claim(claim, copier, unallocated).for_items(items)
    premise = None if given is None else read_claim(given, copier, unallocated).for_items(items)
    assumption = read_assumption(assume, copier)
    if best_factor and items == "mixed":
        raise InputError("no notion takes a factor for mixed items, so there is no best one")
    if best_factor and len(wanted.unscaled) != 1:
        raise InputError(
            "the best factor is sought for a claim with exactly one notion that takes a factor "
            "and is written without one, such as oriented,efx"
        )
    # Entitlements that nothing reads would only keep the methods for equal ones from applying.
    is_weighted = any(each.uses_entitlements for each in (wanted, premise) if each)
    shapes = graphs.shapes(with_entitlements=is_weighted or assumption is not None)
    warn_of_equal_entitlements(graphs.entitlements is not None, wanted, premise)
    seconds = seconds_allowed(timeout)
    if symmetry == "only" and any(shape.unbounded for shape in shapes):
        raise InputError("--symmetry only needs a number of goods, and not `any`")
    hunts = [
        Hunt(
            shape,
            wanted,
            valuations,
            seconds,
            assumption,
            best_factor,
            symmetry=symmetry,
            given=premise,
        )
        for shape in shapes
    ]
    require_folders(save, certificates, lean)
    # The journal counts as an input: it checks its own path, and refuses any other kind of file.
    require_separate([report], [journal, graphs.graph6, *(p.source for p in hunts[0].predicates)])
    if certificates and hunts[0].predicates:
        warnings.warn("a verdict that rests on your own Python has no certificate", stacklevel=3)
        certificates = None
    workers = Workers(jobs, scheduler)
    with ExitStack() as stack:
        folder = certificates
        if lean and not (folder or hunts[0].predicates):  # a proof is made from a certificate
            folder = stack.enter_context(TemporaryDirectory())
        results = hunt_all(hunts, workers, journal, folder)
        if lean:
            from efx_verify.api.lean_files import with_lean_files

            results = with_lean_files(results, hunts, folder, lean, workers)
    profiles = profiles_in_words(shapes, valuations, assumption)
    question = f"Is there {with_article(wanted.wanted)}, {profiles}?"
    if premise:
        question = f"Does every {premise.wanted} also meet {wanted}, {profiles}?"
    if best_factor:
        question = f"With which factor {question[0].lower()}{question[1:]}"
    finished = finish_results(
        results, shapes, valuations, wanted, save, report, graphs.range_in_words, question
    )
    if certificates:
        finished._certificate_files = [certificate_file(certificates, task) for task in hunts]
    return finished
