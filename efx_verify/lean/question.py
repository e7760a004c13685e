"""The question that a Lean file answers, and the error for a result that gets no file."""

from dataclasses import dataclass

from efx_verify.model.claims import FairnessClaim, ScaledNotion
from efx_verify.model.shapes import Shape
from efx_verify.model.valuation_classes import ValuationClass


class NoLeanFileError(Exception):
    """No Lean file can be written for a result. The message is its `lean_reason`."""


@dataclass(frozen=True)
class Question:
    """Whether every profile of a class on a shape has an allocation that meets a claim.

    The shape has the items' kind, the kinds, the alike agents and the entitlements. The claims have
    no predicates.
    """

    shape: Shape
    claim: FairnessClaim
    valuations: ValuationClass
    #: If set, the question is whether every allocation that meets this also meets the claim.
    given: FairnessClaim | None = None

    @property
    def notions(self) -> list[ScaledNotion]:
        """The notions of both claims, each once."""
        of_given = self.given.demands if self.given else ()
        return list(dict.fromkeys([*of_given, *self.claim.demands]))
