"""Telling users' code from libraries, and finding the user's line to name in a message."""

import sys
from functools import cache
from types import FrameType

_LIBRARIES = {
    *sys.stdlib_module_names,
    "efx_solver",
    "efx_specs",
    "efx_textbook",
    "efx_verify",
    "networkx",
    "numpy",
}
#: Our modules that call users' code. Frames beyond them belong to whoever called efx-verify.
_CALLERS = ("efx_verify.tester.function", "efx_verify.formats.claims")


def module_of(frame: FrameType) -> str:
    """Return the name of the module whose code a frame runs."""
    return str(frame.f_globals.get("__name__"))


@cache  # by the module's name, which is all that it looks at
def is_library(module: str) -> bool:
    """Return whether a module is a trusted library, and so no part of the code under test."""
    return module.partition(".")[0] in _LIBRARIES


def location(file: str, line: int | None) -> str:
    """Return a file and a line as the prefix of a message."""
    return f"{file}, line {line}: "


def current_location() -> str:
    """Return the `location` of the innermost running line of users' code, or "" if none runs."""
    frame: FrameType | None = sys._getframe()
    while frame and module_of(frame) not in _CALLERS:
        if not is_library(module_of(frame)):
            return location(frame.f_code.co_filename, frame.f_lineno)
        frame = frame.f_back
    return ""
