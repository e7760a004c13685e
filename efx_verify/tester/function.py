"""The function under test: calling it with a time limit, and checking one of its results."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import StrEnum

from efx_solver.errors import InputError, quote
from efx_solver.instance import Agent, Instance
from efx_solver.valuations import Good
from efx_verify.concolic.state import functions_of
from efx_verify.formats.allocations import load_allocation
from efx_verify.formats.arrays import is_array
from efx_verify.formats.claims import InstanceCopier
from efx_verify.model.claims import FairnessClaim, Predicate
from efx_verify.model.efx_check import check_efx
from efx_verify.model.logic import ConcreteLogic
from efx_verify.model.shortcomings import CHECKED_NOTIONS, shortcoming
from efx_verify.runtime.alarm import TimeUp, time_limit
from efx_verify.usercode.functions import UserFunction
from efx_verify.usercode.loading import describe_error

#: An allocation that the function returned: the goods of each agent of the instance.
ReturnedShares = dict[Agent, list[Good]]


class FailureKind(StrEnum):
    """How a call of the function can fail."""

    HANG = "hang"
    EXCEPTION = "exception"
    #: What it returned is no allocation of the instance.
    NO_ALLOCATION = "allocation"
    #: The allocation is incomplete, or breaks a notion or a predicate of the claim.
    CLAIM_BROKEN = "claim"
    #: A predicate raised an exception, or returned no bool.
    PREDICATE_ERROR = "predicate"


@dataclass(frozen=True)
class CallFailure:
    """What went wrong in one call of the function."""

    kind: FailureKind
    #: The same in words, for the user.
    detail: str
    #: The exception's class, or the broken part of the claim: a notion, a predicate or "complete".
    name: str | None = None
    allocation: ReturnedShares | None = None

    @property
    def broken(self) -> str:
        """The word for this failure in a counterexample: its name, or else its kind."""
        return self.name or self.kind.value

    def is_like(self, other: "CallFailure") -> bool:
        """Return whether another call, perhaps on another instance, failed in the same way."""
        return self.kind == other.kind and self.name == other.name


#: How a call ends. It is None for a profile that does not meet the assumption.
CallOutcome = ReturnedShares | CallFailure | None


@dataclass(frozen=True)
class FunctionUnderTest:
    """A user's algorithm, with the claim that it must meet on the profiles of an assumption."""

    user: UserFunction
    #: Makes the copy of the instance that each call gets.
    copier: InstanceCopier
    claim: FairnessClaim
    assumption: Predicate | None = None
    #: After so long, one call counts as a hang.
    seconds: float = 2

    @property
    def predicates(self) -> list[UserFunction]:
        """The user's functions behind the claim's predicates and the assumption."""
        return functions_of([*self.claim.predicates, self.assumption])

    def call(self, instance: Instance, seconds: float) -> CallOutcome:
        """Run all the user's code on an instance: the assumption, the function and the predicates.

        The claim's notions are not checked here, so the instance may have symbolic values.
        """
        if self.assumption and not self.assumption(instance):
            return None
        shares = self._allocate(instance, seconds)
        if isinstance(shares, CallFailure):
            return shares
        for predicate in self.claim.predicates:
            if not predicate(instance, shares):
                detail = f"{predicate.name} is false"
                return CallFailure(FailureKind.CLAIM_BROKEN, detail, predicate.name, shares)
        return shares

    def failure(self, instance: Instance, seconds: float | None = None) -> CallFailure | None:
        """Call the function on an instance of numbers, and return how it fails, if it does."""
        outcome = self.call(instance, seconds or self.seconds)
        if outcome is None or isinstance(outcome, CallFailure):
            return outcome
        if broken := self._broken_notion(instance, outcome):
            name, detail = broken
            return CallFailure(FailureKind.CLAIM_BROKEN, detail, name, outcome)
        return None

    def _allocate(self, instance: Instance, seconds: float) -> ReturnedShares | CallFailure:
        """Call the function within a time limit, and read its result as an allocation."""
        function = self.user.load()
        try:
            with time_limit(seconds):
                result = function(self.copier(instance))
                result = getattr(result, "allocation", result)  # as in the result of `efx.solve`
        except TimeUp:
            detail = f"there is no result after {seconds:g} s (see --call-timeout)"
            return CallFailure(FailureKind.HANG, detail)
        except MemoryError:  # it says more of the machine than of the function
            raise
        except (Exception, SystemExit) as error:
            detail = describe_error(error, self.user.source)
            return CallFailure(FailureKind.EXCEPTION, detail, type(error).__name__)
        try:
            if not isinstance(result, Mapping) and not is_array(result):
                raise InputError(f"expected a mapping from agents to goods, found {quote(result)}")
            shares = load_allocation(result, self.copier(instance))
            return {i: shares[self.copier.node(i)] for i in instance.agents}
        except InputError as error:
            return CallFailure(FailureKind.NO_ALLOCATION, f"the result is no allocation: {error}")

    def _broken_notion(self, instance: Instance, shares: ReturnedShares) -> tuple[str, str] | None:
        """Return what an allocation lacks, completeness or a notion, by name and in words."""
        checked = check_efx(instance, shares)
        claim = replace(self.claim, predicates=())
        is_incomplete = len(checked.unallocated) > claim.unallocated
        if is_incomplete or str(claim) in CHECKED_NOTIONS:
            return shortcoming(instance, shares, checked, str(claim), is_incomplete)
        first = next(iter(claim.failures(ConcreteLogic(instance), shares)), None)
        return (first.notion, first.detail) if first else None
