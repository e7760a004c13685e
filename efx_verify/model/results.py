"""The result of `hunt` or `test` on one shape."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NotRequired, Self, TypedDict

from efx_verify.model.verdicts import Cause, Unknown, Verdict


class Statistics(TypedDict):
    """The size of a hunt. A question that is not split is one region."""

    regions: int
    #: Those in which the claim is shown.
    regions_done: int
    #: How many allocations show it there, or None if an older journal did not keep the number.
    allocations: int | None
    #: Only where symmetric profiles alone were searched, and none is a counterexample: how many
    #: symmetries there are, or None if they were too many to count.
    symmetries: NotRequired[int | None]
    #: There are at least so many.
    symmetries_listed: NotRequired[int]
    #: Those that have no counterexample.
    symmetries_settled: NotRequired[int]


@dataclass(frozen=True)
class ShapeResult:
    """A verdict on one shape. Its fields are the keys of the JSON output."""

    graph: str
    verdict: Verdict
    #: What was covered, or why the verdict is unknown.
    reason: str
    #: Each has `instance`, `broken` and `detail`, and from `efx test` also `allocation`, `pytest`.
    counterexamples: Sequence[Mapping[str, Any]] = ()
    #: From `--best-factor`: the best factor that always holds is from `low` to `high`. For chores
    #: an end may be None, which stands for infinity.
    best_factor: Mapping[str, int | str | None] | None = None
    #: Where cuts give no allocation: each agent's ranking of its views, from the worst to the best.
    profile: Mapping[str, Sequence[str]] | None = None
    #: The instances that it is about. It follows from the question, so a journal leaves it out.
    setting: Mapping[str, Any] | None = None
    #: Only if the verdict is unknown. A result from an older journal has none.
    cause: Cause | None = None
    #: Only from a hunt.
    statistics: Statistics | None = None
    #: Only from a hunt with `lean`: the path of its Lean file, or else why it has none.
    lean: str | None = None
    lean_reason: str | None = None

    @classmethod
    def unknown(cls, graph: str, why: Unknown) -> Self:
        """Make the result for a shape on which nothing was decided."""
        return cls(graph, Verdict.UNKNOWN, why.reason, cause=why.cause)

    @property
    def is_true(self) -> bool:
        """Whether the verdict is `holds` or `proved`."""
        return self.verdict.is_true

    def written(self) -> dict[str, Any]:
        """Return the result as JSON has it, without the fields that do not apply."""
        fields = {key: value for key, value in vars(self).items() if value is not None}
        if self.lean or self.lean_reason:
            fields |= {"lean": self.lean, "lean_reason": self.lean_reason}
        return fields
