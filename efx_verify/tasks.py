"""Independent tasks on all cores, each in a process that is killed when its time is up."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from pebble import ProcessExpired, ProcessPool

T = TypeVar("T")
R = TypeVar("R")
#: A task is expected to stop by itself. It is killed this much later.
GRACE = 5


@dataclass(frozen=True)
class Lost:
    """In place of a result: why there is none."""

    reason: str


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_tasks(
    function: Callable[[T], R], tasks: Iterable[T], seconds: float, jobs: int | None = None
) -> Iterator[tuple[T, R | Lost]]:
    """Each task with its result, as they finish. A task whose worker dies is tried once more."""
    jobs, waiting = jobs or cores(), iter(tasks)
    pool = ProcessPool(
        jobs, initializer=_follow_parent, context=multiprocessing.get_context("spawn")
    )
    running: dict[Future[Any], tuple[T, bool]] = {}

    def start(task: T, may_retry: bool) -> None:
        running[pool.schedule(function, [task], timeout=seconds)] = task, may_retry

    try:
        while True:
            for task in islice(waiting, 4 * jobs - len(running)):
                start(task, may_retry=True)
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                task, may_retry = running.pop(future)
                try:
                    yield task, future.result()
                except TimeoutError:
                    yield task, Lost("the time limit was reached")
                except ProcessExpired:
                    if may_retry:
                        start(task, may_retry=False)
                    else:
                        yield task, Lost("its worker died twice, perhaps for want of memory")
    finally:
        pool.stop()  # type: ignore[no-untyped-call]
        pool.join()


def _follow_parent() -> None:
    """In a worker: leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)  # standard output is the parent's alone

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
