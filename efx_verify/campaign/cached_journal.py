"""The default journal of a hunt, kept in the user's cache folder until the results are saved.

Each run holds a shared lock on a file beside it, so only the last of several runs removes it.
"""

import hashlib
import json
import warnings
from collections.abc import Mapping
from contextlib import suppress
from io import FileIO
from typing import Any

from platformdirs import user_cache_path

from efx_solver.errors import InputError
from efx_verify.campaign.journal import Journal, PartsCheck
from efx_verify.formats.files import make_folder, writing
from efx_verify.formats.saving import WriteError
from efx_verify.runtime.locks import open_locked
from efx_verify.runtime.version import program_version, source_digest


def digest(data: object) -> str:
    """Return a short hash of JSON data."""
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]


class CachedJournal(Journal):
    """A journal in the cache folder. The user did not ask for it, so its failures are warnings."""

    def __init__(self, search: Mapping[str, Any]) -> None:
        # A cache, keyed by the whole question and by the program that answers it.
        name = digest([search, program_version(), source_digest()])
        super().__init__(user_cache_path("efx-verify") / f"{name}.jsonl", search)
        self._lock_path = self.path.with_suffix(".lock")
        self._shared_lock: FileIO | None = None
        self._has_warned = False

    def read(self, check_parts: PartsCheck = lambda *_: None) -> None:
        """Take the shared lock and load the file's entries. A damaged file is removed."""
        try:
            make_folder(self.path.parent)
            with writing(self._lock_path):
                self._shared_lock = open_locked(self._lock_path, "a+", shared=True)
            super().read(check_parts)
        except WriteError as error:
            self._report_failure(error)
        except InputError:
            self.entries.clear()
            self.parts.clear()
            with suppress(OSError):
                self.path.unlink()

    def require_writable(self) -> None:
        """Create the file or repair its last line, and warn if that fails."""
        try:
            super().require_writable()
        except WriteError as error:
            self._report_failure(error)

    def leave(self, is_saved: bool) -> None:
        """Stop using the file, and remove it if the results are saved and no other run needs it.

        It also stays while a later run could go on with the parts of an undecided graph.
        """
        if self._shared_lock:
            self._shared_lock.close()
        if is_saved and not self.has_open_parts:
            with suppress(OSError), open_locked(self._lock_path, "a+", wait=False):
                self.path.unlink(missing_ok=True)
                self._lock_path.unlink()

    def _report_failure(self, error: WriteError) -> None:
        if not self._has_warned:
            self._has_warned = True
            warnings.warn(f"{error}; this search cannot be resumed without --journal", stacklevel=2)
