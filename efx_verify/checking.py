"""`check`: how fair an allocation is."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from efx_solver.errors import SolverError
from efx_solver.instance import Instance
from efx_solver.opaque import Opaque
from efx_verify.fairness import CheckResult, judge
from efx_verify.formats.allocations import load_allocation
from efx_verify.formats.instances import load


def check(instance: Any, allocation: Any) -> CheckResult:
    """Test an allocation, complete or not, for EFX and its relatives.

    >>> check({"a": {"x": 2, "y": 1}, "b": {"x": 1, "y": 1}}, {"a": ["x", "y"]}).violations
    [Violation(agent='b', envies='a', without='x', own_value=0, other_value=1)]
    """
    instance = load(instance)
    with auditing(instance):
        return judge(instance, load_allocation(allocation, instance))


@contextmanager
def auditing(instance: Instance) -> Iterator[None]:
    """Report a value function that was seen not to be monotone, rather than what it caused."""

    def audit(thorough: bool) -> None:
        for valuation in instance.valuations.values():
            if isinstance(valuation, Opaque):
                valuation.audit(thorough)

    try:
        yield
    except SolverError:
        audit(thorough=True)
        raise
    audit(thorough=False)
