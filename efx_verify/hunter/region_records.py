"""Regions as a journal keeps them, and their allocations packed into bytes.

A large hunt finds millions of allocations, which would not fit in memory as lists.
"""

import base64
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, get_args

from efx_verify.campaign.journal import Record
from efx_verify.formats import documents
from efx_verify.hunter.question import Holds, Hunt
from efx_verify.hunter.regions import Region
from efx_verify.model.valuation_classes import ValuationClass

_UNALLOCATED = 255
_SOLVERS: tuple[Literal["cadical", "z3"], ...] = ("cadical", "z3")


class PackedAllocations:
    """Allocations of so many goods, with a byte for each good's holder."""

    def __init__(self, data: bytes, goods: int) -> None:
        self.data = data
        self._goods = goods

    def __len__(self) -> int:
        return len(self.data) // self._goods

    def __iter__(self) -> Iterator[list[int | None]]:
        for start in range(0, len(self.data), self._goods):
            row = self.data[start : start + self._goods]
            yield [None if holder == _UNALLOCATED else holder for holder in row]


class SavedRegions(NamedTuple):
    """What earlier runs have left of one question's tree."""

    split: set[Region]
    done: dict[Region, Holds]


def packed(question: Hunt, holds: Holds) -> Holds:
    """Return the same outcome, with its allocations packed."""
    allocations = PackedAllocations(_as_bytes(holds), len(question.shape.ends))
    return replace(holds, allocations=allocations)


def _as_bytes(holds: Holds) -> bytes:
    if isinstance(holds.allocations, PackedAllocations):
        return holds.allocations.data
    return bytes(_UNALLOCATED if i is None else i for row in holds.allocations for i in row)


def split_records(question: Hunt, regions: Iterable[Region]) -> list[Record]:
    """Return the records which say that these regions are split."""
    return [{"question": _name(question), "favourites": list(map(list, each))} for each in regions]


def done_record(question: Hunt, region: Region, holds: Holds) -> Record:
    """Return the record which says that the claim holds in a region."""
    shown = {
        "valuations": holds.valuations,
        "solver": holds.solver,
        "plain_efx": holds.is_for_plain_efx,
        "strict": holds.is_strict,
        "allocations": base64.b64encode(_as_bytes(holds)).decode(),
    }
    return {**split_records(question, [region])[0], "holds": shown}


def read_records(question: Hunt, records: Sequence[Record]) -> SavedRegions:
    """Return what the records say about one question. Raises InputError if any is damaged."""
    saved = SavedRegions(set(), {})
    for k, record in enumerate(records):
        place = ("regions", k)
        documents.record(record, place, ["question", "favourites"], ["holds"])
        region = _read_region(record["favourites"], (*place, "favourites"))
        holds = None
        if "holds" in record:
            holds = _read_holds(question, record["holds"], (*place, "holds"))
        if record["question"] != _name(question):
            continue
        if holds:
            saved.done[region] = holds
        else:
            saved.split.add(region)
    return saved


def _name(question: Hunt) -> str:
    """Return what tells a hunt's own question from the one about EFX that it may try first."""
    claim = question.claim
    unallocated = f", {claim.unallocated} unallocated" if claim.unallocated else ""
    return f"{claim}, {question.valuations}{unallocated}"


def _read_region(value: object, place: documents.Place) -> Region:
    region = tuple(tuple(documents.items(goods, place)) for goods in documents.items(value, place))
    if any(type(g) is not int for goods in region for g in goods):
        raise documents.input_error(place, "expected the indices of goods")
    return region


def _read_holds(question: Hunt, value: object, place: documents.Place) -> Holds:
    keys = ["valuations", "solver", "plain_efx", "strict", "allocations"]
    shown = documents.record(value, place, keys)
    agents, goods = len(question.shape.agents), len(question.shape.ends)
    try:
        data = base64.b64decode(shown["allocations"], validate=True)
    except (ValueError, TypeError):
        data = b""
    if not data or len(data) % goods or any(agents <= i < _UNALLOCATED for i in set(data)):
        raise documents.input_error((*place, "allocations"), "expected packed allocations")
    return Holds(
        documents.one_of(shown["valuations"], (*place, "valuations"), get_args(ValuationClass)),
        PackedAllocations(data, goods),
        documents.one_of(shown["solver"], (*place, "solver"), _SOLVERS),
        documents.one_of(shown["plain_efx"], (*place, "plain_efx"), [True, False]),
        documents.one_of(shown["strict"], (*place, "strict"), [True, False]),
    )
