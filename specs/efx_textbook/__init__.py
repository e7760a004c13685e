"""Textbook results of fair division, proved for every number of agents and items.

Each file has one result: the usual proof in words, the algorithm, and its contract with the
invariants and hints. All are in the standard model, where anyone may value any item. We cite their
sources from memory. docs/reference/specs.md is the manual of the language.
"""

from types import ModuleType

from efx_textbook import (
    charity,
    chores_envy_cycles,
    cut_and_choose,
    ef1_orientation,
    envy_cycles,
    identical_leximin,
    round_robin,
)
from efx_verify.spec.statements import Library, Statement, declare_pure


def _statement(module: ModuleType) -> Statement:
    """Return the statement of a file that has one contract, under its algorithm's name."""
    summary = (module.__doc__ or "").partition("\n")[0]
    parts = {"algorithm": module.CONTRACT}
    return Statement(module.CONTRACT.algorithm.name, summary, lambda reading: parts)


_FILES = (cut_and_choose, envy_cycles, round_robin, identical_leximin, charity, ef1_orientation)
STATEMENTS = [*map(_statement, _FILES), chores_envy_cycles.ef1_for_chores]

declare_pure(STATEMENTS)
LIBRARY = Library(STATEMENTS)
