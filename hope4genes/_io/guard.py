"""Keep a command from writing over what it reads.

Files are told apart by device and inode, when they are opened. So it does not matter how a name
was spelled, or whether the user named the file at all, as in a 10x folder.
"""

import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any

from hope4genes._errors import Hope4GenesError

Identity = tuple[int, int]
FilePath = str | os.PathLike[str]

# The outputs of the running command. "-" is stdout.
_OUTPUTS: ContextVar[tuple[str, ...]] = ContextVar("outputs", default=())


@contextmanager
def writing_to(outputs: Iterable[str | None]) -> Iterator[None]:
    """Within the block, refuse to read any of these files. "-" is stdout, and None is skipped."""
    named = tuple(path for path in outputs if path is not None)
    seen = set()
    for path in named:
        if (known := _identity(path, sys.stdout) or _resolved(path)) in seen:
            raise Hope4GenesError(
                f"The output {path} would overwrite another output of this run. Name another file."
            )
        seen.add(known)
    token = _OUTPUTS.set(named)
    try:
        yield
    finally:
        _OUTPUTS.reset(token)


def about_to_read(path: FilePath) -> None:
    """Call this before opening a file ("-" is stdin), or a folder that is read as a whole."""
    for output in _OUTPUTS.get():
        own = _identity(path, sys.stdin)
        is_inside = output != "-" and _resolved(path) in _resolved(output).parents
        if is_inside or (own is not None and own == _identity(output, sys.stdout)):
            written = "stdout" if output == "-" else output
            read = "stdin" if path == "-" else path
            raise Hope4GenesError(
                f"The output {written} would overwrite {read}, which this run reads. Name another "
                "file."
            )


def _resolved(path: FilePath) -> Path:
    return Path(os.path.realpath(os.path.expanduser(path)))


def _identity(path: FilePath, stream: IO[Any]) -> Identity | None:
    """None unless it is a plain file that exists."""
    try:
        found = os.fstat(stream.fileno()) if path == "-" else os.stat(os.path.expanduser(path))
    except (OSError, ValueError, AttributeError):
        return None
    return (found.st_dev, found.st_ino) if stat.S_ISREG(found.st_mode) else None
