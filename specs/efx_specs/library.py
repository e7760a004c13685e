"""The library that this package publishes: the paper's statements, routes and properties.

A *route* is the contracts of the algorithms that, run in turn, prove a theorem.
"""

from collections.abc import Mapping, Sequence

from efx_solver.instance import Agent, Instance
from efx_solver.valuations import Good
from efx_specs.numbered_properties import check_properties
from efx_verify.monitor.check_levels import PropertyResult
from efx_verify.semantics.world import Partition
from efx_verify.spec import Library


class PaperLibrary(Library):
    """The paper's statements, with the methods of `efx_verify.monitor.paper.Paper`."""

    def check_properties(
        self,
        instance: Instance,
        allocation: Mapping[Agent, Sequence[Good]],
        partitions: Sequence[Partition] | None,
    ) -> tuple[int, list[PropertyResult]]:
        """Return the section whose wording is used, and a verdict on Properties (1) to (4)."""
        return check_properties(instance, allocation, partitions)
