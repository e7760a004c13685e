"""The question that a hunt asks about one shape, and the outcomes of a search for its answer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, NamedTuple, Protocol

from efx_verify.hunter.profiles import Profile
from efx_verify.hunter.regions import Region, comparisons
from efx_verify.hunter.symmetry import SORTED_GOODS, SortedGroup, sorted_groups
from efx_verify.kernel.setting import Setting
from efx_verify.model.claims import FairnessClaim, Predicate
from efx_verify.model.results import ShapeResult
from efx_verify.model.setting import setting_of_shape
from efx_verify.model.shapes import Shape
from efx_verify.model.valuation_classes import ValuationClass
from efx_verify.model.verdicts import Unknown

#: A JSON document, in one of the formats of docs/reference/certificates.md.
Certificate = dict[str, Any]
#: Whether symmetric profiles are tried once a hunt runs long, or alone, or not at all.
SymmetryChoice = Literal["auto", "only", "off"]


@dataclass(frozen=True)
class Hunt:
    """The question whether every profile of a class on a shape has an allocation for a claim."""

    shape: Shape
    claim: FairnessClaim = field(default_factory=FairnessClaim)
    valuations: ValuationClass = "monotone"
    #: The time limit.
    seconds: float = 600
    #: Only the profiles that meet it count.
    assumption: Predicate | None = None
    #: Whether to seek the best factor for which the claim holds.
    best_factor: bool = False
    #: Without them every claim goes to claim_search.py, against which the tests hold the others.
    reductions: bool = True
    symmetry: SymmetryChoice = "auto"
    #: If set, the question is whether every allocation that meets this also meets the claim.
    given: FairnessClaim | None = None
    #: If set, only the profiles in this region count.
    region: Region = ()

    @cached_property  # a hunt is frozen
    def setting(self) -> Setting:
        """The class of instances that the question is about."""
        return setting_of_shape(self.shape, self.valuations)

    @property
    def predicates(self) -> list[Predicate]:
        """The user's predicates: those of the claim and of `given`, and the assumption."""
        of_given = self.given.predicates if self.given else ()
        return [*self.claim.predicates, *of_given, *filter(None, [self.assumption])]

    @property
    def depends_on_labelling(self) -> bool:
        """Whether the labellings of the shape can have different answers."""
        return self.shape.is_unlabelled and bool(self.predicates)

    @property
    def may_reduce(self) -> bool:
        """Whether reductions may be used. None is argued for a user's predicate."""
        return self.reductions and not self.predicates

    @property
    def is_plain_efx(self) -> bool:
        """Whether the reductions for complete EFX allocations and orientations may be used."""
        has_one_sign = self.shape.items != "mixed"
        return self.may_reduce and self.claim.is_plain_efx and has_one_sign and not self.given

    @property
    def sorted_groups(self) -> list[SortedGroup]:
        """The groups of parallel goods whose order a search assumes, to break their symmetry."""
        if self.may_reduce and not self.given and SORTED_GOODS.applies_to(self.setting):
            return sorted_groups(self.shape, self.setting, named=set().union(*self.region))
        return []

    @property
    def assumed_order(self) -> list[tuple[int, int, int]]:
        """The comparisons that every proposer assumes, each an agent, a worse and a better good.

        The agent values the worse good alone no more than the better one. The order search takes
        that as strict, so the comparisons may have no cycle, even through alike agents.
        """
        in_groups = [(i, *pair) for i, goods in self.sorted_groups for pair in pairwise(goods)]
        return [*comparisons(self.shape, self.region), *in_groups]

    @property
    def assumed_sizes(self) -> list[tuple[int, int, int]]:
        """The same comparisons, each an agent, a smaller and a larger item: for chores, by cost."""
        if self.shape.items == "chores":
            return [(i, better, worse) for i, worse, better in self.assumed_order]
        return self.assumed_order


class Allocations(Protocol):
    """Allocations, each with the index of each good's holder, or None if it is unallocated."""

    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[Sequence[int | None]]: ...


@dataclass(frozen=True)
class Holds:
    """Every profile of a class has one of these allocations, up to renaming parallel goods."""

    #: The class that is covered, which may be wider than the question's.
    valuations: ValuationClass
    allocations: Allocations
    #: The solver that found no profile left. A recheck uses another.
    solver: Literal["cadical", "z3"]
    #: Whether the search was one for plain EFX, which may be stronger than the question's claim.
    is_for_plain_efx: bool
    #: Whether ties were assumed away.
    is_strict: bool = False
    #: Whether a predicate uses floats, so that the profiles on which they round are not covered.
    may_round: bool = False


@dataclass(frozen=True)
class Refuted:
    """A profile for which a search found no allocation. Brute force has yet to confirm it."""

    profile: Profile


Outcome = Holds | Refuted | Unknown


class CertifiedResult(NamedTuple):
    """The result of a hunt, with the certificate of a `holds` or `proved` without predicates."""

    result: ShapeResult
    certificate: Certificate | None = None
