"""The exceptions of all three packages, by whose fault they are, and helpers for their messages."""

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
    """A construction cannot park its leftover bundles. Outside its theorem that can happen."""


def quote(raw: object) -> str:
    """Return a user's name or value for a message: escaped, and shortened when it is long."""
    text = repr(raw)
    return text if len(text) <= 80 else text[:77] + "..."


def braces(names: Iterable[object]) -> str:
    """Return a set of names for a message: quoted, sorted and in braces."""
    return "{" + ", ".join(sorted(map(quote, names))) + "}"
