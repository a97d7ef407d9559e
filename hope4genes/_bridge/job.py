"""One task for R, run on a thread of its own.

R waits in `Job.resume` and regains control whenever the task wants values or ends. So Python never
calls R: any thread may ask for values, and R's errors and interrupts cross no Python frame.
"""

import gc
import logging
import queue
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from hope4genes._errors import Hope4GenesError
from hope4genes._io.r import wire
from hope4genes._log import LOGGER
from hope4genes._pool import Task

Ask = Callable[[dict[str, Any]], Any]

# How soon R gets to look for Ctrl-C.
_WAIT_SECONDS = 0.1


class Job:
    """Runs `work(ask)`, where `ask(question)` returns R's answer."""

    def __init__(self, work: Callable[[Ask], Any]) -> None:
        self._events: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[bytearray | None] = queue.SimpleQueue()
        self._asking = threading.Lock()
        self._task = Task()
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    def resume(self, answer: bytearray | None) -> bytearray:
        """Pass on R's answer, if any, and give the next event: `read`, `wait` or `end`."""
        if answer is not None:
            self._answers.put(answer)
        try:
            return bytearray(self._events.get(timeout=_WAIT_SECONDS))
        except queue.Empty:
            return bytearray(wire.dumps({"kind": "wait"}))

    def close(self) -> None:
        """Ask the task to stop if it still runs, and wait for its own threads.

        A thread left waiting for the GIL would hang any child that R then forks.
        """
        self._task.cancel()
        self._answers.put(None)
        self._thread.join()
        self._task.join_pools()

    def _ask(self, question: dict[str, Any]) -> Any:
        with self._asking:
            self._events.put(wire.dumps({"kind": "read", **question}))
            answer = self._answers.get()
        if answer is None:
            self._answers.put(None)  # for the next thread that asks
            raise CancelledError
        return wire.loads(answer)

    def _run(self, work: Callable[[Ask], Any]) -> None:
        self._task.own_this_thread()
        with _seldom_collecting(), _recorded() as conditions:
            end = {"kind": "end", "conditions": conditions}
            try:
                event = wire.dumps({"value": work(self._ask), **end})
            except Hope4GenesError as error:
                event = wire.dumps({"error": str(error), **end})
            except Exception as error:
                text = f"Python stopped with {type(error).__name__}: {error}"
                event = wire.dumps({"error": text, **end})
        self._events.put(event)


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """Keep the garbage collector from walking the libraries over and over as they load."""
    usual = gc.get_threshold()
    gc.set_threshold(1_000_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@contextmanager
def _recorded() -> Iterator[list[dict[str, str]]]:
    """Collect the package's notes and any warnings, in order, instead of printing them."""
    conditions: list[dict[str, str]] = []

    def keep_note(record: logging.LogRecord) -> bool:
        conditions.append({"kind": "message", "text": record.getMessage()})
        return False

    def keep_warning(message: Warning | str, *_: Any, **__: Any) -> None:
        conditions.append({"kind": "warning", "text": str(message)})

    level = LOGGER.level
    LOGGER.setLevel(logging.INFO)
    LOGGER.addFilter(keep_note)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = keep_warning
            warnings.simplefilter("always", UserWarning)
            yield conditions
    finally:
        LOGGER.removeFilter(keep_note)
        LOGGER.setLevel(level)
