"""What `efx check` asks of the paper's library, which lives in `efx_specs`.

Only that package knows the paper's numbered properties and their wordings. It
is found through its entry point, since it imports this package and not the other way round.
"""

from collections.abc import Mapping, Sequence
from typing import Protocol, cast

from efx_solver.instance import Agent, Instance
from efx_solver.valuations import Good
from efx_verify.monitor.check_levels import PropertyResult
from efx_verify.semantics.world import Partition
from efx_verify.spec.libraries import papers_library


class Paper(Protocol):
    """The parts of the paper's library that are not statements."""

    def check_properties(
        self,
        instance: Instance,
        allocation: Mapping[Agent, Sequence[Good]],
        partitions: Sequence[Partition] | None,
    ) -> tuple[int, list[PropertyResult]]:
        """Return the section whose wording is used, and a verdict on Properties (1) to (4)."""


def paper() -> Paper:
    """Return the paper's library."""
    return cast(Paper, papers_library())
