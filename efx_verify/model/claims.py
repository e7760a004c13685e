"""Fairness claims: the notions and users' predicates that one allocation must meet together."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from efx_solver.errors import InputError
from efx_solver.exact import Value
from efx_solver.instance import Instance, ItemKind
from efx_verify.kernel.setting import MONOTONE_GOODS, Method, Setting
from efx_verify.model.kinds import Kinds
from efx_verify.model.logic import ConcreteLogic, Logic, Truth
from efx_verify.model.notions import NOTIONS, Shares
from efx_verify.model.notions.requirements import Completions, PartialAllocation
from efx_verify.model.setting import SIGNED_ITEMS

#: Each notion skips the comparisons that the signs of the items decide.
DEFINITIONS = Method("the encodings of the notions", *SIGNED_ITEMS)
#: What holds for any good holds for some, for the valued ones and for several, and a complete
#: allocation is itself a way to share the rest. No value is negative, so it holds with any factor
#: up to 1 too. The same goes for chores and factors from 1, where an agent without a chore envies
#: nobody. Under equal entitlements a weighted notion is the plain one.
EFX_IMPLICATIONS = Method(
    "inferring a notion from EFX", MONOTONE_GOODS, Setting(ends="any", items="chores")
)
#: No completion is better for an agent than the one that gives it all the undecided items that it
#: wants, and gives each other agent all those that it does not want.
PARTIAL_ALLOCATION_BOUND = Method("pruning a partial allocation", *SIGNED_ITEMS)


class Predicate(Protocol):
    """A user's function that accepts or rejects an instance, or an allocation of one."""

    @property
    def name(self) -> str:
        """The name by which messages refer to it."""

    @property
    def source(self) -> str:
        """The file or module that an error in it is blamed on."""

    def __call__(self, instance: Instance, *allocation: Shares) -> bool:
        """Return whether the instance, or its allocation if one is given, is accepted."""

    def fingerprint(self) -> str:
        """Return a digest of its code, and of the files that it imports or names."""

    def memory_digest(self) -> str:
        """Return a digest of the user's modules that it uses, as this process has them."""


class ScaledNotion(NamedTuple):
    """The name of a notion with its approximation factor, as in `efx:2/3`."""

    notion: str
    factor: Value = 1

    def __str__(self) -> str:
        return self.notion if self.factor == 1 else f"{self.notion}:{self.factor}"

    def require_meaning(self, items: ItemKind) -> None:
        """Raise InputError unless the notion and its factor have a meaning for such items."""
        name, factor = self
        if items not in (known := NOTIONS[name].items):
            found = "mixed items" if items == "mixed" else items
            raise InputError(f"{name} is defined for {' and '.join(known)}, and not for {found}")
        if items == "mixed" and factor != 1:
            raise InputError(
                f"{name} takes no factor for mixed items, since a factor that relaxes it for a "
                "positive value tightens it for a negative one"
            )
        if items == "goods" and factor > 1:
            raise InputError(
                f"for goods the factor of {name} must be above 0 and at most 1, such as 2/3 or "
                f"0.75, not {factor}"
            )
        if items == "chores" and factor < 1:
            raise InputError(
                f"for chores the factor of {name} must be at least 1, such as 3/2 or 1.25, "
                f"not {factor}"
            )


_EFX = (ScaledNotion("efx"),)
_EFX_ORIENTATION = (ScaledNotion("oriented"), ScaledNotion("efx"))


@dataclass(frozen=True)
class ClaimFailure:
    """A notion or predicate that an allocation fails, with a sentence and a witness."""

    notion: str
    detail: str
    witness: Mapping[str, Any]


@dataclass(frozen=True)
class FairnessClaim:
    """A conjunction of notions and predicates. The default asks for a complete EFX allocation."""

    #: The notions, in the order of NOTIONS.
    demands: tuple[ScaledNotion, ...] = _EFX
    predicates: tuple[Predicate, ...] = ()
    #: How many goods may stay unallocated.
    unallocated: int = 0
    #: The notions that were also written with a factor nearer to 1, which implies them.
    implied: tuple[ScaledNotion, ...] = field(default=(), compare=False, repr=False)

    @classmethod
    def plain_efx(cls, orientation: bool) -> "FairnessClaim":
        """Return the claim of a complete EFX allocation, or of an EFX orientation."""
        return cls(_EFX_ORIENTATION if orientation else _EFX)

    def __str__(self) -> str:
        if self.demands == _EFX_ORIENTATION and not self.predicates:
            return "orientation"
        return ",".join([*map(str, self.demands), *(each.name for each in self.predicates)])

    def for_items(self, items: ItemKind) -> "FairnessClaim":
        """Return the claim to use for such items.

        Raises InputError if one of its notions or factors has no meaning for them.
        """
        for demand in (*self.demands, *self.implied):
            demand.require_meaning(items)
        return replace(self, implied=()) if self.implied else self

    @property
    def uses_entitlements(self) -> bool:
        """Whether it has a weighted notion, or a predicate, which may read the entitlements."""
        return bool(self.predicates) or any(NOTIONS[d.notion].is_weighted for d in self.demands)

    @property
    def compares_agents(self) -> bool:
        """Whether a notion compares different agents' values, which must then be scaled alike."""
        return any(NOTIONS[d.notion].compares_agents for d in self.demands)

    @property
    def is_linear(self) -> bool:
        """Whether its notions make formulas of linear arithmetic."""
        return all(NOTIONS[d.notion].is_linear for d in self.demands)

    @property
    def is_oriented(self) -> bool:
        """Whether each good must go to one of its ends."""
        return ScaledNotion("oriented") in self.demands

    @property
    def is_plain_efx(self) -> bool:
        """Whether it asks for just a complete EFX allocation or orientation.

        There are quicker methods for those.
        """
        is_efx = self.demands in (_EFX, _EFX_ORIENTATION)
        return is_efx and not self.predicates and not self.unallocated

    def follows_from_efx_in(self, setting: Setting) -> bool:
        """Return whether complete EFX is known to imply the claim, in this class of instances.

        If the claim asks for an orientation, this is about every complete EFX orientation.
        """
        if self.predicates or not EFX_IMPLICATIONS.applies_to(setting):
            return False
        demands = (each for each in self.demands if each.notion != "oriented")
        return all(
            NOTIONS[name].follows_from_efx
            and (factor <= 1 if setting.items == "goods" else factor >= 1)
            for name, factor in demands
        )

    @property
    def wanted(self) -> str:
        """What it asks for, as a noun phrase without an article."""
        if self.is_plain_efx:
            return "EFX orientation" if self.is_oriented else "complete EFX allocation"
        if self.unallocated:
            return f"allocation of all items but at most {self.unallocated} that meets {self}"
        return f"complete allocation that meets {self}"

    @property
    def unscaled(self) -> list[ScaledNotion]:
        """The notions that could take a factor, and have none."""
        return [d for d in self.demands if NOTIONS[d.notion].takes_factor and d.factor == 1]

    def with_factor(self, factor: Value) -> "FairnessClaim":
        """Return the claim with this factor on each of its `unscaled` notions."""
        scaled = (d._replace(factor=factor) if d in self.unscaled else d for d in self.demands)
        return replace(self, demands=tuple(scaled))

    def kinds_in(self, logic: ConcreteLogic) -> Kinds:
        """Return the kinds of goods that neither the instance nor this claim tells apart.

        A predicate may tell any two goods apart, by their names.
        """
        return Kinds() if self.predicates else logic.notice_kinds()

    def notions_hold(self, logic: Logic, X: Shares) -> Truth:
        """Return whether the allocation meets all the notions, leaving the predicates aside.

        `logic` decides whether the answer is a Boolean or a formula for a solver.
        """
        self._require_meaning(logic)
        state = PartialAllocation.of(logic, X)
        return logic.all(
            truth
            for notion, factor in self._deciding_demands
            for truth, _ in NOTIONS[notion].requirements(logic, state, factor)
        )

    @cached_property  # a claim is frozen
    def _deciding_demands(self) -> tuple[ScaledNotion, ...]:
        """The notions, without `pareto` if the most welfare is asked for.

        Whatever the items, a Pareto improvement would raise each measure of welfare.
        """
        if any(NOTIONS[name].compares_agents and factor == 1 for name, factor in self.demands):
            return tuple(demand for demand in self.demands if demand.notion != "pareto")
        return self.demands

    def may_be_completed(self, logic: ConcreteLogic, X: Shares, completions: Completions) -> bool:
        """Return False only if none of these completions of an allocation meets the claim."""
        logic.require(PARTIAL_ALLOCATION_BOUND)
        self._require_meaning(logic)
        state = PartialAllocation.of(logic, X, completions)
        return all(
            truth
            for notion, factor in self.demands
            if logic.items in NOTIONS[notion].prunes
            for truth, _ in NOTIONS[notion].requirements(logic, state, factor)
        )

    def _require_meaning(self, logic: Logic) -> None:
        if logic.meaningful is not self:
            logic.require(DEFINITIONS)
            self.for_items(logic.items)
            logic.meaningful = self

    def is_met(self, logic: ConcreteLogic, X: Shares) -> bool:
        """Return whether the allocation, complete or not, meets all notions and predicates."""
        if not self.notions_hold(logic, X):
            return False
        return self.predicates_hold(logic.instance, X)

    def predicates_hold(self, instance: Instance, X: Shares) -> bool:
        """Return whether the user's predicates accept the allocation, leaving the notions aside."""
        return all(predicate(instance, X) for predicate in self.predicates)

    def failures(self, logic: ConcreteLogic, X: Shares) -> Iterator[ClaimFailure]:
        """Yield a failure for each notion or predicate that the allocation does not meet.

        Unallocated goods are no failure.
        """
        self._require_meaning(logic)
        state = PartialAllocation.of(logic, X)
        for demand in self.demands:
            requirements = NOTIONS[demand.notion].requirements(logic, state, demand.factor)
            for truth, explain in requirements:
                if not truth:
                    yield ClaimFailure(str(demand), *explain())
                    break
        for predicate in self.predicates:
            if not predicate(logic.instance, X):
                yield ClaimFailure(predicate.name, f"{predicate.name} is false", {})
