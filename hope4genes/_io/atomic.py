"""Write a file whole or not at all."""

import os
import secrets
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hope4genes._errors import Hope4GenesError


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse an output path early, before any long work is done for it."""
    target = Path(path).expanduser()
    if target.is_dir():
        raise Hope4GenesError(f"Cannot write {target}: it is a folder. Name a file.")
    if not target.parent.is_dir():
        raise Hope4GenesError(
            f"Cannot write {target}: the folder {target.parent} does not exist. Create it first."
        )
    if not _is_stream(target):
        # The mode counts even for root, since it is the user's word that the file is to be kept.
        if target.exists() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
            raise Hope4GenesError(f"Cannot write {target}: it is read-only. Name another file.")
        if not os.access(target.resolve().parent, os.W_OK):
            raise Hope4GenesError(f"Cannot write {target}: its folder is read-only. Use another.")


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same ending, which replaces `path` if the block succeeds."""
    check_writable(path)
    given = Path(path).expanduser()
    is_stream = _is_stream(given)
    target = given if is_stream else given.resolve()
    folder = Path(tempfile.gettempdir()) if is_stream else target.parent
    scratch = folder / f".{secrets.token_hex(6)}.{given.name[-100:]}"
    try:
        yield scratch
        if is_stream:
            number = _descriptor(given)
            place = given if number is None else os.dup(number)
            with scratch.open("rb") as source, open(place, "wb") as sink:
                shutil.copyfileobj(source, sink)
        else:
            if target.exists():
                shutil.copymode(target, scratch)
            os.replace(scratch, target)
    except OSError as error:
        raise Hope4GenesError(
            f"Cannot write {given}: {error.strerror or error}. Choose another place."
        ) from error
    finally:
        if scratch.exists():
            scratch.unlink()


def _is_stream(path: Path) -> bool:
    """Whether it is a pipe, a device or an open descriptor, which must not be replaced."""
    return path.exists() and (
        _descriptor(path) is not None or not stat.S_ISREG(path.stat().st_mode)
    )


def _descriptor(path: Path) -> int | None:
    """The number behind a name such as /dev/stdout. Opening that anew would undo a shell's >>."""
    while os.path.realpath(path.parent) != os.path.realpath("/dev/fd"):
        if not path.is_symlink():
            return None
        path = path.parent / path.readlink()
    return int(path.name)
