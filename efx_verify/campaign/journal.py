"""Journals: append-only files of JSON lines, from which an interrupted hunt resumes.

The first line says which search it is, and each later one has a result. While a graph is searched
in parts, which are regions or symmetries, its result is `unknown`, and each line has a record for
each part that was searched since the last. Several runs may share a journal. Each reads or appends
under a file lock, and keeps no file open between two results. Before it appends, it repairs a line
that a killed run left unfinished, and rewrites a removed file.
"""

import json
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from io import FileIO
from itertools import starmap
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

from efx_solver.errors import InputError, quote
from efx_verify.formats import documents
from efx_verify.formats.allocations import read_shares
from efx_verify.formats.files import decode, is_stream, naming, read_bytes, writing
from efx_verify.formats.instances import read_instance
from efx_verify.formats.saving import WriteError, postpone
from efx_verify.formats.symmetries import require_symmetry
from efx_verify.model.results import ShapeResult, Statistics
from efx_verify.model.verdicts import Cause, Unknown, Verdict
from efx_verify.runtime.locks import open_locked
from efx_verify.runtime.version import program_version, source_digest
from efx_verify.usercode.inputs import Inputs, current_inputs

FORMAT = "efx-journal/1"
#: What came of the search of one part, as JSON. The hunt writes and reads it.
Record = Mapping[str, Any]
PartName = Literal["regions", "symmetries"]
#: Records of one graph, under the keys that they have in a line.
Parts = Mapping[PartName, Sequence[Record]]
#: It raises InputError if the records of a graph's parts are damaged.
PartsCheck = Callable[[str, Parts], None]


class Entry(NamedTuple):
    """One result, as a line of a journal holds it."""

    result: ShapeResult
    #: The time limit that the result had.
    seconds: float
    #: Only if it could not be saved in a file of its own.
    certificate: Mapping[str, Any] | None = None
    #: What the user's predicates read on the way to the result.
    inputs: Inputs | None = None
    parts: Parts | None = None

    @property
    def is_final(self) -> bool:
        """Whether more time would change nothing."""
        bracket = self.result.best_factor
        is_open = bracket is not None and bracket["low"] != bracket["high"]
        return self.result.verdict != Verdict.UNKNOWN and not is_open

    @property
    def is_exhausted(self) -> bool:
        """Whether only symmetric profiles were searched, and none of them is left to try."""
        result = self.result
        return result.cause == Cause.INCONCLUSIVE and "symmetries" in (result.statistics or {})

    def line(self) -> bytes:
        """Return the entry as a line of JSON."""
        fields = self.result.written()
        fields["seconds"] = min(self.seconds, sys.float_info.max)  # JSON has no infinity
        if self.certificate:
            fields["certificate"] = self.certificate
        if self.inputs:
            fields["inputs"] = self.inputs
        for name, records in (self.parts or {}).items():
            fields[name] = records
        return _line(fields)


class Journal:
    """The results of one search so far, by graph."""

    def __init__(self, path: Path, search: Mapping[str, Any]) -> None:
        self.path = path
        self.search = search
        self.entries: dict[str, Entry] = {}
        #: For each graph that is searched in parts: their records so far.
        self.parts: dict[str, dict[PartName, list[Record]]] = {}
        program = {"version": program_version(), "source": source_digest()}
        self._header = _line({"format": FORMAT, **program, "search": search})

    def read(self, check_parts: PartsCheck = lambda *_: None) -> None:
        """Load the entries of the file, if it exists.

        The journal of another search is refused. An entry is left out if something that a predicate
        read for it has changed since.
        """
        with writing(self.path):
            if is_stream(os.fspath(self.path)):
                raise OSError("a journal must be an ordinary file, since it is read again")
            if not self.path.exists():
                return
            with open_locked(self.path, "r", shared=True), naming(self.path):
                data = read_bytes(self.path)
        if self._header.startswith(data):
            return
        with naming(self.path):
            first, *lines = decode(data).split("\n")
            header = self._require_same_search(first)
            if lines and not _is_valid_json(lines[-1]):  # the writer was killed in mid-line
                lines.pop()
            entries = []
            for number, line in enumerate(lines, 2):
                try:
                    if line.strip():
                        entries.append(entry := _read_entry(line))
                        check_parts(entry.result.graph, entry.parts or {})
                except InputError as error:
                    raise InputError(f"in the entry on line {number}: {error}") from None
        now = current_inputs({name for entry in entries for name in entry.inputs or ()})
        for entry in entries:
            # An older release did not note what a predicate read, so its `holds` may be stale.
            is_unrecorded = "code" in self.search and entry.result.is_true and not entry.inputs
            if not is_unrecorded and (entry.inputs or {}).items() <= now.items():
                self._keep(entry)
        if writer := _other_writer(header):
            warnings.warn(
                f"{self.path} was begun by {writer} of efx-verify, and this is "
                f"{program_version()}; its results are used as they stand, so name a new file to "
                "have them checked",
                stacklevel=2,
            )

    def require_writable(self) -> None:
        """Create the file or repair its last line, before any work depends on it."""
        with self._appending():
            pass

    def answer_for(self, graph: str, seconds: float) -> Entry | None:
        """Return the entry for a graph, unless a search of so many seconds might get further.

        A search in parts goes on from where it stopped, so any time at all may get it further.
        """
        entry = self.entries.get(graph)
        if entry is None or entry.is_final:
            return entry
        return entry if entry.seconds >= seconds and not self._can_go_on(graph) else None

    @property
    def has_open_parts(self) -> bool:
        """Whether some graph is undecided, and a later run could go on with its parts."""
        return any(map(self._can_go_on, self.parts))

    def add_parts(self, graph: str, name: PartName, records: Sequence[Record]) -> None:
        """Append the records of some parts of a graph that have just been searched."""
        if records:
            self.add(_parts_entry(graph, {name: records}))

    def add(self, entry: Entry) -> None:
        """Append an entry's whole line, or none of it. A failure does not stop the search."""
        try:
            with self._appending() as file:
                _append(file, entry.line())
        except WriteError as error:
            self._report_failure(error)
        self._keep(entry)

    def _can_go_on(self, graph: str) -> bool:
        entry = self.entries[graph]
        return graph in self.parts and not (entry.is_final or entry.is_exhausted)

    def _report_failure(self, error: WriteError) -> None:
        postpone(self.path, error)

    def _keep(self, entry: Entry) -> None:
        """Remember an entry, unless an earlier one for its graph got further."""
        graph = entry.result.graph
        for name, records in (entry.parts or {}).items():
            self.parts.setdefault(graph, {}).setdefault(name, []).extend(records)
        entry = entry._replace(parts=None)
        self.entries[graph] = max(entry, self.entries.get(graph, entry), key=_how_far)

    @contextmanager
    def _appending(self) -> Iterator[FileIO]:
        """Lock and open the file, and make it have this search's header and a whole last line."""
        with writing(self.path), open_locked(self.path, "a+") as file:
            with self.path.open("rb") as reader:
                first = reader.readline()
                if first != self._header and self._header.startswith(first):
                    # It is new, or its header is torn, or it was removed while we ran.
                    file.truncate(0)
                    entries = [
                        *starmap(_parts_entry, self.parts.items()),
                        *self.entries.values(),
                    ]
                    _append(file, b"".join([self._header, *map(Entry.line, entries)]))
                else:
                    try:
                        self._require_same_search(first.decode("utf-8-sig", "replace"))
                    except InputError as error:
                        raise OSError(str(error)) from None
                    _repair_last_line(file)
            yield file

    def _require_same_search(self, first_line: str) -> Mapping[str, Any]:
        """Return the header in a file's first line, or raise InputError if it is not ours."""
        header = documents.mapping(documents.parse(first_line), ())
        documents.one_of(header.get("format"), ("format",), [FORMAT])
        # Older journals know their graphs by the labels alone, and modules by their files alone.
        found = {
            "shapes": self.search.get("shapes"),
            "memory": None if "source" in header else self.search.get("memory"),
            **documents.mapping(header.get("search"), ("search",)),
        }
        keys = [key for key in {**self.search, **found} if self.search.get(key) != found.get(key)]
        if keys:
            in_words = {"shapes": "graphs", "memory": "code"}
            others = ", ".join(dict.fromkeys(in_words.get(key, key) for key in keys))
            raise InputError(
                f"it is the journal of a different search (other {others}); name a new file"
            )
        return header


def _parts_entry(graph: str, parts: Parts) -> Entry:
    under_way = Unknown(Cause.TIME_LIMIT, f"its {' and '.join(parts)} are being searched")
    return Entry(ShapeResult.unknown(graph, under_way), seconds=0, parts=parts)


def _how_far(entry: Entry) -> tuple[bool, bool, bool, float]:
    """Return a key by which an entry that decides more, or had more time, is greater."""
    return (
        entry.is_final,
        entry.result.verdict != Verdict.UNKNOWN,
        entry.is_exhausted,
        0 if entry.is_final else entry.seconds,
    )


def _other_writer(header: Mapping[str, Any]) -> str | None:
    """Describe the program that began the journal, or return None if it is this one."""
    if (version := header.get("version")) != program_version():
        return f"version {quote(version)}" if version else "an earlier version"
    if header.get("source", source_digest()) != source_digest():
        return f"other source code of version {quote(version)}"
    return None


def _read_entry(line: str) -> Entry:
    """Parse and validate one line. Raises InputError."""
    optional = ["best_factor", "profile", "certificate", "inputs", "cause", "statistics"]
    entry = dict(
        documents.record(
            documents.parse(line),
            (),
            ["graph", "verdict", "reason", "counterexamples", "seconds"],
            [*optional, *get_args(PartName)],
        )
    )
    entry["verdict"] = Verdict(
        documents.one_of(entry["verdict"], ("verdict",), [each.value for each in Verdict])
    )
    if "cause" in entry:
        entry["cause"] = Cause(
            documents.one_of(entry["cause"], ("cause",), [each.value for each in Cause])
        )
    for key, kinds in (("graph", str), ("reason", str), ("seconds", int | Decimal)):
        is_nan = entry[key] != entry[key]
        if not isinstance(entry[key], kinds) or is_nan:
            raise documents.input_error((key,), f"{quote(entry[key])} is of the wrong kind")
    for k, example in enumerate(documents.items(entry["counterexamples"], ("counterexamples",))):
        place = ("counterexamples", k)
        found = documents.record(
            example, place, ["instance", "broken", "detail"], ["symmetry", "allocation"]
        )
        instance = read_instance(found["instance"], place)
        if "allocation" in found:
            read_shares(
                found["allocation"], (*place, "allocation"), instance.agents, "good", instance.goods
            )
        if "symmetry" in found:
            require_symmetry(found["symmetry"], (*place, "symmetry"), instance)
    if entry.get("best_factor") is not None:
        documents.record(entry["best_factor"], ("best_factor",), ["low", "high"])
    if "statistics" in entry:
        keys = sorted(Statistics.__required_keys__), sorted(Statistics.__optional_keys__)
        documents.record(entry["statistics"], ("statistics",), *keys)
    parts = {
        name: records
        for name in get_args(PartName)
        if (records := documents.items(entry.pop(name, []), (name,)))
    }
    seconds = float(entry.pop("seconds"))
    certificate = documents.mapping(entry.pop("certificate", {}), ("certificate",))
    inputs = documents.mapping(entry.pop("inputs", {}), ("inputs",))
    return Entry(ShapeResult(**entry), seconds, certificate or None, inputs, parts)


def _line(fields: Mapping[str, Any]) -> bytes:
    return f"{json.dumps(fields)}\n".encode()


def _append(file: FileIO, data: bytes) -> None:
    """Write all the data through to the disk, or leave the file as it was."""
    size = file.seek(0, os.SEEK_END)
    try:
        while data:
            data = data[file.write(data) :]
    except BaseException:
        file.truncate(size)
        raise
    os.fsync(file.fileno())


def _repair_last_line(file: FileIO) -> None:
    """Drop a torn last line, and end one that lacks only its line break."""
    file.seek(-1, os.SEEK_END)
    if file.read(1) == b"\n":
        return
    file.seek(0)
    before, line_break, last = file.readall().rpartition(b"\n")
    if _is_valid_json(last):
        _append(file, b"\n")
    else:
        file.truncate(len(before + line_break))


def _is_valid_json(line: str | bytes) -> bool:
    try:
        json.loads(line)
    except (ValueError, RecursionError):
        return False
    return True
