"""Textbook results of fair division, written in the spec language of `efx_verify.spec`."""

from efx_verify.spec.statements import Library, Statement, declare_pure

STATEMENTS: list[Statement] = []

declare_pure(STATEMENTS)
LIBRARY = Library(STATEMENTS)
