"""Memory: Python's cycle collector with large instances, and limits on address space."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

#: A parameter of glibc's `mallopt`.
_M_ARENA_MAX = -8
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """Turn off Python's cycle collector during the block.

    On a large instance it would walk millions of live objects again and again.
    """
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@contextmanager
def with_rare_garbage_collection() -> Iterator[None]:
    """Run Python's cycle collector seldom during the block.

    This suits work that keeps many objects, but leaves cycles that hold solvers and so must go.
    """
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def spare_address_space() -> None:
    """Under `ulimit -v`, keep glibc and OpenBLAS from reserving address space for each thread.

    Their reserves alone can use up the limit.
    """
    if sys.platform != "linux":
        return
    import resource

    if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
        import ctypes

        with suppress(AttributeError):  # another C library
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
        for name in ("MALLOC_ARENA_MAX", "OPENBLAS_NUM_THREADS"):
            os.environ.setdefault(name, "1")
