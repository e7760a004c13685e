"""Which of two files is the instance, since a shell's `*.json` may list the allocation first."""

from contextlib import suppress

from efx_solver.errors import InputError
from efx_verify.formats import documents
from efx_verify.formats.files import is_file, is_stream, read_bytes
from efx_verify.formats.instances import is_allocation


def instance_first(first: str, second: str) -> tuple[str, str]:
    """Return the two paths, exchanged if only the first file says that it is an allocation."""
    if declares_allocation(first) and not declares_allocation(second):
        return second, first
    return first, second


def declares_allocation(path: str) -> bool:
    """Return whether a file has the format efx-allocation. A stream is left unread."""
    with suppress(InputError, OSError, ValueError):  # the file's own reader will name the trouble
        # The search for the word saves parsing a large instance twice.
        if not is_stream(path) and is_file(path) and b"efx-allocation" in read_bytes(path):
            return is_allocation(documents.load(path))
    return False
