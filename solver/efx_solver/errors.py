"""What can go wrong, sorted by whose fault it is."""

from collections.abc import Iterable


class InputError(ValueError):
    """The input cannot be used. The message names the place and the cause."""


class NotApplicableError(InputError):
    """The instance does not meet the hypothesis of the theorem that was asked for."""


class NonMonotoneError(InputError):
    """A valuation ranks some set below one of its subsets."""


class SolverError(RuntimeError):
    """A fault of our own: the construction applies and failed all the same."""


class StuckError(SolverError):
    """Step 3 found no safe agent. Outside the theorems that can happen."""


def quote(thing: object) -> str:
    """A user's name or value inside a message: escaped, and cut when it is long."""
    text = repr(thing)
    return text if len(text) <= 80 else text[:77] + "..."


def braces(names: Iterable[object]) -> str:
    """A set of names inside a message."""
    return "{" + ", ".join(sorted(map(quote, names))) + "}"
