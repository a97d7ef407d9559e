"""A progress bar on stderr, drawn only for long work and only on a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from hope4genes._pool import checkpoint

_QUIET_SECONDS = 0.5


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with each amount of work done."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda amount: checkpoint()
        return
    import click

    start, unshown = time.monotonic(), 0
    bar: Any = None
    with ExitStack() as stack:

        def advance(amount: int) -> None:
            nonlocal bar, unshown
            checkpoint()
            unshown += amount
            if bar is None and time.monotonic() - start > _QUIET_SECONDS:
                bar = stack.enter_context(
                    click.progressbar(length=total, label=label, file=sys.stderr)
                )
            if bar is not None:
                bar.update(unshown)
                unshown = 0

        yield advance
