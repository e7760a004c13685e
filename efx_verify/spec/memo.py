"""The memo that lets definitions share their parts while one statement is read.

A spec's function may consult constants, objects, modules and files, so no key could say what its
result depends on. The result is therefore kept only for the span of one read. The next read calls
the function again, and so sees the spec as it stands then.
"""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from efx_verify.spec.settings import current_setting

T = TypeVar("T")
#: Its key is the `id` of a definition or function with any details. It holds that object, and the
#: result of reading it.
Memo = dict[Hashable, tuple[object, Any]]

_current: ContextVar[Memo | None] = ContextVar("memo", default=None)


@contextmanager
def using(memo: Memo) -> Iterator[None]:
    """Make `read_once` look results up in this memo during the block, and add them to it."""
    token = _current.set(memo)
    try:
        yield
    finally:
        _current.reset(token)


def read_once(owner: object, read: Callable[[], T], *details: Hashable) -> T:
    """Return `read()`, computed at most once for each key in the active memo.

    The key is the identity of `owner`, the definition or function being read, with `details` and
    the current kind of items, on which `efx` and its like depend.
    """
    memo = _current.get()
    if memo is None:
        with using({}):
            return read()
    key = (id(owner), current_setting().items, *details)
    if key not in memo:
        memo[key] = owner, read()  # the owner is kept, so that nothing else gets its id
    result: T = memo[key][1]
    return result
