"""Run work on a thread pool.

The kernels release the GIL, so plain threads use every core. numba's own `parallel=True` is
avoided: one of its threading layers kills forked children (R's `mclapply`) and another is unsafe
when called from several threads (Dask). A pool lives for one call, so a fork inherits none.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Out = TypeVar("Out")


class Task:
    """Work that another thread can ask to stop, which it does at its next `checkpoint`."""

    def __init__(self) -> None:
        self._stop = threading.Event()
        self._pools: list[ThreadPoolExecutor] = []

    def own_this_thread(self) -> None:
        """Make the calling thread, and the pools that it starts, part of the task."""
        _TASK.set(self)

    def cancel(self) -> None:
        """Ask the task to stop."""
        self._stop.set()

    def join_pools(self) -> None:
        """Wait for the threads of the task's own pools, each of which ends after one item."""
        while self._pools:
            self._pools.pop().shutdown(cancel_futures=True)


_TASK: ContextVar[Task | None] = ContextVar("task", default=None)


def checkpoint() -> None:
    """Raise CancelledError if this thread's task was asked to stop. Call it in each long loop."""
    if (task := _TASK.get()) is not None and task._stop.is_set():
        raise CancelledError


def available_cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_map(work: Callable[[Item], Out], items: Sequence[Item], threads: int) -> Iterator[Out]:
    """`map`, in order, with few items in flight so that memory stays bounded."""

    def step(item: Item) -> Out:
        checkpoint()
        return work(item)

    if threads == 1 or len(items) <= 1:
        yield from map(step, items)
        return
    task = _TASK.get()
    pool = ThreadPoolExecutor(threads, initializer=task.own_this_thread if task else None)
    if task:
        task._pools.append(pool)
    pending: deque[Future[Out]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(step, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        # Not waiting lets Ctrl-C return at once.
        pool.shutdown(wait=False, cancel_futures=True)
