"""A queue without repeats, so that a loop revisits only what a move has touched."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Generic, TypeVar

T = TypeVar("T", bound=Hashable)


class Worklist(Generic[T]):
    """A first-in, first-out queue that holds each item at most once."""

    def __init__(self, items: Iterable[T] = ()) -> None:
        self._items = OrderedDict.fromkeys(items)

    def add(self, item: T) -> None:
        """Queue an item, unless it is waiting already."""
        self._items[item] = None

    def extend(self, items: Iterable[T]) -> None:
        """Queue each of the items that is not waiting already."""
        for item in items:
            self._items[item] = None

    def __iter__(self) -> Iterator[T]:
        """Take items out, oldest first, until none is left. More may be added meanwhile."""
        while self._items:
            yield self._items.popitem(last=False)[0]


def first_of(*alternatives: tuple[Worklist[T], Callable[[T], None]]) -> None:
    """Hand the oldest item of the first worklist that has any to its function, until none has.

    The functions may add to any of the worklists, so this runs moves in their order of priority.
    """
    queues = [(worklist._items, handle) for worklist, handle in alternatives]
    while True:
        for items, handle in queues:
            if items:
                handle(items.popitem(last=False)[0])
                break
        else:
            return
