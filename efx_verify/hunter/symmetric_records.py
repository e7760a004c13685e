"""Searches among symmetric profiles as a journal keeps them.

A record spells out its restriction, so it does not depend on the order in which those are listed.
The journal's key has the rest of the question.
"""

import json
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from efx_verify.campaign.journal import Record
from efx_verify.formats import documents
from efx_verify.formats.symmetries import write_symmetry
from efx_verify.model.shapes import Shape


class SavedSymmetries(NamedTuple):
    """What earlier runs have left of one graph's restrictions, each by its `symmetry_key`."""

    #: Those without a counterexample.
    settled: set[str]
    #: The longest slice of time in which each of the others was not decided.
    slices: dict[str, float]


def symmetry_key(restricted: Shape) -> str:
    """Return what tells a restriction from all others of its shape."""
    return json.dumps(write_symmetry(restricted), sort_keys=True)


def settled_record(restricted: Shape) -> Record:
    """Return the record which says that the search of a restriction found no counterexample."""
    return {"symmetry": write_symmetry(restricted), "settled": True}


def undecided_record(restricted: Shape, seconds: float) -> Record:
    """Return the record which says that a restriction was not decided in its slice of time."""
    return {"symmetry": write_symmetry(restricted), "settled": False, "slice": seconds}


def read_symmetries(records: Sequence[Record]) -> SavedSymmetries:
    """Return what the records say. Raises InputError if any is damaged."""
    saved = SavedSymmetries(set(), {})
    for k, record in enumerate(records):
        place = ("symmetries", k)
        documents.record(record, place, ["symmetry", "settled"], ["slice"])
        parts = ["kinds", "alike", "permutations", "worthless"]
        symmetry = documents.record(record["symmetry"], (*place, "symmetry"), parts)
        key = json.dumps(symmetry, sort_keys=True, default=float)
        if documents.one_of(record["settled"], (*place, "settled"), [True, False]):
            saved.settled.add(key)
            continue
        seconds = record.get("slice")
        if not isinstance(seconds, int | float | Decimal) or not float(seconds) > 0:
            raise documents.input_error((*place, "slice"), "expected a positive number of seconds")
        saved.slices[key] = max(float(seconds), saved.slices.get(key, 0))
    return saved
