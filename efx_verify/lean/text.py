"""Lean's syntax for numbers, lists and comments, and the fixed Lean text of this package."""

import textwrap
from collections.abc import Iterable
from importlib.resources import files

from efx_solver.exact import Value

WIDTH = 100
#: The line between what a referee reads and what Lean checks.
PROOF_LINE = "/-! ## Everything below is proof, and needs no trust -/"


def fixed_text(name: str) -> str:
    """Return the text of one of this package's .lean files."""
    return files("efx_verify.lean").joinpath(name).read_text(encoding="utf-8")


def number(value: Value) -> str:
    """Return an integer or a fraction as a term that needs no further brackets."""
    return str(value) if value.denominator == 1 and value >= 0 else f"({value})"


def listed(terms: Iterable[object]) -> str:
    """Return a Lean list."""
    return f"[{', '.join(map(str, terms))}]"


def wrapped(code: str) -> str:
    """Return one long line of code as several, of which all but the first are indented."""
    return textwrap.fill(
        code, WIDTH, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )


def quoted(name: object) -> str:
    r"""Return a user's name in quotes, so that it is only text inside any comment.

    All is escaped that could open or close a comment, end a line or reorder one.

    >>> print(quoted("a -/ b\n"))
    "a -\u002f b\u000a"
    """
    return f'"{"".join(map(_escaped, str(name)))}"'


def _escaped(character: str) -> str:
    if character.isprintable() and character not in '/\\"':
        return character
    code = ord(character)
    return f"\\u{code:04x}" if code < 0x10000 else f"\\U{code:08x}"


def comment(*paragraphs: str) -> str:
    """Return a block comment. Users' names in it must be `quoted`."""
    filled = (
        textwrap.fill(each, WIDTH, break_long_words=False, break_on_hyphens=False)
        for each in paragraphs
    )
    return "/-\n" + "\n\n".join(filled) + "\n-/"
