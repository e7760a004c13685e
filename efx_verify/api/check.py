"""`check` and `assert_efx`: test how fair a given allocation is."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from efx_solver.errors import InputError, SolverError
from efx_solver.instance import KIND_NAMES, Instance
from efx_verify.api.instance import load, value_functions
from efx_verify.api.options import instance_copier, require_numbers, with_entitlements_in_use
from efx_verify.formats import documents
from efx_verify.formats.allocations import FORMAT, load_allocation, write_allocation
from efx_verify.formats.claims import read_claim
from efx_verify.formats.files import Source, naming
from efx_verify.formats.instances import is_trace, write_instance
from efx_verify.model.claims import ClaimFailure, FairnessClaim
from efx_verify.model.efx_check import CheckResult, check_efx
from efx_verify.model.notions import Shares
from efx_verify.model.shortcomings import (
    CHECKED_NOTIONS,
    describe_unallocated,
    describe_violation,
    shortcoming,
)
from efx_verify.monitor.check_levels import PropertyResult
from efx_verify.runtime import progress
from efx_verify.runtime.alarm import within
from efx_verify.runtime.deadline import Deadline
from efx_verify.runtime.digits import without_digit_limit
from efx_verify.runtime.interrupts import interruptible
from efx_verify.runtime.memory import without_garbage_collection
from efx_verify.search.additive import AdditiveShortcuts
from efx_verify.usercode.imports import fresh_imports

_MOST_GOODS_SHOWN = 100
_UNKNOWN: Any = None
#: The result when the time ran out before anything was known.
UNDECIDED = CheckResult(
    efx=_UNKNOWN,
    complete=_UNKNOWN,
    orientation=_UNKNOWN,
    envy_free=_UNKNOWN,
    ef1=_UNKNOWN,
    efx_positive=_UNKNOWN,
    violations=(),
    unallocated=(),
    holds=None,
)


@interruptible()
@fresh_imports()
@without_digit_limit()
@without_garbage_collection()
def check(
    instance: Any,
    allocation: Any,
    *,
    claim: Any = "efx",
    timeout: float | None = None,
    allocation_columns: Any = None,
    costs: bool = False,
    entitlements: Any = None,
) -> CheckResult:
    """Test an allocation, complete or not, for EFX and related notions, and for a claim.

    The result is true if the claim holds. Its `violations` say who envies whom beyond EFX.

    Args:
        instance: An `Instance`, or anything that `load` reads.
        allocation: A mapping from agents to their goods, a list of bundles in the order of the
            agents, a table, or the path of a file with one of these. A trace gives the allocation
            at its end, and may be the `instance` too.
        claim: What the allocation must meet: notions such as "ef1,pareto" or "efx:2/3", a function
            of the instance and the allocation, or a list of these.
        timeout: The time limit in seconds, or None. If it is reached before any part of the claim
            has failed, `holds` is None, and so is each other answer that was not reached.
        allocation_columns: The columns to read if the allocation is a table, such as
            "agent=who,good=3".
        costs: Whether the instance's numbers are costs, as for `load`.
        entitlements: The agents' weights, as for `load`.

    >>> check({"a": {"x": 2, "y": 1}, "b": {"x": 1, "y": 1}}, {"a": ["x", "y"]}).violations
    [Violation(agent='b', envies='a', without='x', own_value=0, other_value=1)]
    """
    require_numbers(timeout=timeout)
    deadline = Deadline(timeout)
    result = UNDECIDED

    def examine() -> None:
        nonlocal result
        loaded = load(instance, costs=costs, entitlements=entitlements)
        shares = load_shares(allocation, loaded, allocation_columns)
        for finding in _findings(loaded, shares, claim, deadline):
            deadline.require()  # a late answer may come from a stopped function
            result = finding

    try:
        within(deadline, examine)
    except TimeoutError:
        if timeout is None:  # the user's own code raised it
            raise
    return result


def load_shares(source: Any, instance: Instance, columns: Any) -> Shares:
    """Read an allocation, which may be the one at the end of a trace or in a saved instance."""

    def unwrap(document: Any) -> Any:
        if _is_instance_with_allocation(document):
            return {"format": FORMAT, "allocation": document["allocation"]}
        if not is_trace(document):
            return document
        from efx_verify.formats.traces import read_trace
        from efx_verify.monitor.narration import holdings, in_goods

        trace = read_trace(document)
        *_, held = holdings(trace)
        return in_goods(trace, held)

    return load_allocation(source, instance, columns, unwrap)


def _is_instance_with_allocation(document: Any) -> bool:
    """Return whether a document is a counterexample of `test`, with what the function returned."""
    if not isinstance(document, Mapping) or "allocation" not in document:
        return False
    return str(document.get("format")).startswith("efx-instance/")


def _findings(
    instance: Instance, shares: Shares, claim: Any, deadline: Deadline
) -> Iterator[CheckResult]:
    """Yield ever fuller results, so that a time-out keeps what is known.

    Only the last one can say that the claim holds.
    """
    wanted = read_claim(claim, instance_copier()).for_items(instance.item_kind)
    instance = with_entitlements_in_use(instance, wanted)
    with auditing(instance):
        progress.report("testing the allocation")
        result = replace(check_efx(instance, shares), holds=None, failures=[])
        yield result
        failures: Iterator[ClaimFailure]
        if wanted == FairnessClaim():
            failures = (
                ClaimFailure("efx", describe_violation(v, instance.item_kind), vars(v))
                for v in result.violations[:1]
            )
        else:
            failures = wanted.failures(AdditiveShortcuts(instance, deadline), shares)
        for failure in failures:
            result = replace(result, holds=False, failures=[*result.failures, failure])
            yield result
    yield replace(result, holds=not result.failures)


@without_digit_limit()
def assert_efx(
    instance: Any,
    allocation: Any,
    *,
    notion: str = "efx",
    complete: bool = True,
    costs: bool = False,
    entitlements: Any = None,
) -> None:
    """Raise an AssertionError that says what is wrong, unless the allocation is EFX.

    It is meant for your own tests. The message includes the allocation, and a small instance.

    Args:
        instance: An `Instance`, or anything that `load` reads.
        allocation: A `Solution`, or an allocation as `check` takes it.
        notion: What it must meet instead, written as a claim for `check`, such as "wef1".
        complete: Whether every good must be allocated.
        costs: Whether the instance's numbers are costs, as for `load`.
        entitlements: The agents' weights, as for `load`.
    """
    __tracebackhide__ = True
    instance = load(instance, costs=costs, entitlements=entitlements)
    shares = load_allocation(getattr(allocation, "allocation", allocation), instance)
    if fault := _first_fault(instance, shares, notion, complete):
        lines = [fault, f"allocation: {json.dumps(write_allocation(instance, shares))}"]
        if len(instance.goods) <= _MOST_GOODS_SHOWN:
            with suppress(InputError):  # a function of many goods cannot be written down
                lines.append(f"instance: {json.dumps(write_instance(instance))}")
        raise AssertionError("\n".join(lines))


def _first_fault(instance: Instance, shares: Shares, notion: str, complete: bool) -> str | None:
    """Return a sentence on the first thing that an allocation lacks, or None."""
    if isinstance(notion, str) and notion in CHECKED_NOTIONS:
        if not (found := shortcoming(instance, shares, check(instance, shares), notion, complete)):
            return None
        broken, detail = found
        return detail if broken in ("efx", "complete") else f"{broken}: {detail}"
    result = check(instance, shares, claim=notion)
    if complete and not result.complete:
        return describe_unallocated(result)
    return next((f"{each.notion}: {each.detail}" for each in result.failures or ()), None)


def check_properties(
    instance: Instance, allocation: Any, partitions: Source | None
) -> tuple[int, list[PropertyResult]]:
    """Test the paper's Properties (1) to (4) of an allocation.

    Return the number of the section whose wording is used, and a result for each property.
    """
    from efx_verify.formats.traces import read_partitions
    from efx_verify.monitor.paper import paper

    if instance.item_kind != "goods":
        raise InputError(
            f"the paper's properties are for goods, not for {KIND_NAMES[instance.item_kind]}; "
            "leave out --properties and --partitions"
        )
    instance = instance.without_entitlements()  # no property speaks of them
    given = None
    if partitions:
        with naming(partitions):
            document = documents.mapping(documents.load(partitions), ())
            given = read_partitions(document.get("partitions"), instance)
    return paper().check_properties(instance, allocation, given)


@contextmanager
def auditing(instance: Instance) -> Iterator[None]:
    """Raise NonMonotoneError on leaving, if a user's value function contradicted monotonicity.

    Such a function can make a construction fail, so this error replaces the SolverError that it
    caused.
    """

    def audit(thorough: bool) -> None:
        for function in value_functions(instance):
            function.audit(thorough)

    try:
        yield
    except SolverError:
        audit(thorough=True)
        raise
    audit(thorough=False)
