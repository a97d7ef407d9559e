"""The bytes of a file, a pipe or stdin: unpacked, and readable at any offset."""

import bz2
import gzip
import lzma
import os
import stat
import sys
import tempfile
import threading
import weakref
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

from hope4genes._errors import Hope4GenesError
from hope4genes._io import limits
from hope4genes._io.guard import about_to_read

FilePath = str | os.PathLike[str]

IN_MEMORY_BYTES = 16 * limits.MIB
_UNPACKERS: dict[tuple[bytes, ...], Callable[[Any], Any]] = {
    (b"\x1f\x8b",): gzip.open,
    tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)): bz2.open,
    (b"\xfd7zXZ\x00",): lzma.open,
}


class Content:
    """Bytes in memory or in an open file. Reading is safe from threads and forked processes."""

    def __init__(self, name: str, store: bytes | IO[bytes]) -> None:
        self.name = name
        self._store = store
        self._lock = threading.Lock()
        if isinstance(store, bytes):
            self.size = len(store)
        else:
            weakref.finalize(self, store.close)
            self._stamp = _stamp(store)
            self.size = self._stamp[0]

    @property
    def in_memory(self) -> bool:
        return isinstance(self._store, bytes)

    def read(self, offset: int, size: int) -> bytes:
        store = self._store
        if isinstance(store, bytes):
            return store[offset : offset + size]
        if _stamp(store) != self._stamp:
            raise Hope4GenesError(f"{self.name} changed after it was opened. Read it again.")
        if hasattr(os, "pread"):
            return os.pread(store.fileno(), size, offset)
        with self._lock:
            store.seek(offset)
            return store.read(size)

    def pieces(self) -> Iterator[bytes]:
        return (self.read(offset, limits.MIB) for offset in range(0, self.size, limits.MIB))


def ending(path: FilePath) -> str:
    """The extension in lower case, with its dot, less any for compression."""
    path = Path(os.fspath(path).lower())
    return Path(path.stem).suffix if path.suffix in (".gz", ".bz2", ".xz") else path.suffix


def open_content(path: FilePath, limit: int) -> Content:
    """The content of `path`, or of stdin for "-". Compression goes by the bytes, not the name."""
    if not os.fspath(path):
        raise Hope4GenesError("A file name is empty. Check the variable that was to hold it.")
    name = "stdin" if path == "-" else Path(path).name or os.fspath(path)
    try:
        content = _packed(path, name, limit)
        start = content.read(0, 10)
        for marks, unpack in _UNPACKERS.items():
            if start.startswith(marks):
                content = _unpacked(content, unpack, limit)
    except OSError as error:
        raise Hope4GenesError(_cannot_read(path, error)) from error
    return content


def _packed(path: FilePath, name: str, limit: int) -> Content:
    if "\0" in os.fspath(path):
        raise FileNotFoundError
    about_to_read(path)
    if path == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise Hope4GenesError("Nothing is piped to stdin. Pipe a table in, or name a file.")
        return _gather(name, _pieces(sys.stdin.buffer), limit)
    with ExitStack() as stack:
        file = stack.enter_context(Path(path).expanduser().open("rb"))
        status = os.fstat(file.fileno())
        _check_size(name, status.st_size, limit)
        if not stat.S_ISREG(status.st_mode) or status.st_size <= IN_MEMORY_BYTES:
            return _gather(name, _pieces(file), limit)
        stack.pop_all()
        return Content(name, file)


def _cannot_read(path: FilePath, error: OSError) -> str:
    shown = os.fspath(path)[:300]
    if "://" in shown:
        return f"{shown} is an address, and nothing is fetched. Download the file, and name that."
    if isinstance(error, FileNotFoundError):
        return f"There is no file {shown}. Check the name and the folder."
    if isinstance(error, IsADirectoryError):
        return f"{shown} is a folder. Name a file in it."
    return f"Cannot read {shown}: {error.strerror or error}."


class Stream:
    """`Content` as the file object that the decompressors and tarfile ask for."""

    def __init__(self, content: Content) -> None:
        self.content, self.offset = content, 0

    def read(self, size: int) -> bytes:
        piece = self.content.read(self.offset, size)
        self.offset += len(piece)
        return piece


def _unpacked(packed: Content, unpack: Callable[[Any], Any], limit: int) -> Content:
    def pieces() -> Iterator[bytes]:
        stream, size = Stream(packed), 0
        try:
            for piece in _pieces(unpack(stream)):
                size += len(piece)
                if size > max(limits.EXPANSION_FROM, limits.EXPANSION * stream.offset):
                    raise Hope4GenesError(
                        f"{packed.name} unpacks to over {limits.EXPANSION} times its size, which "
                        "is the limit. If it is a real table, decompress it first."
                    )
                yield piece
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise Hope4GenesError(
                f"{packed.name} is damaged or cut off ({error}). Copy or download it again."
            ) from error

    return _gather(packed.name, pieces(), limit)


def _gather(name: str, pieces: Iterable[bytes], limit: int) -> Content:
    """Keep the pieces in memory if they are small, and otherwise in a file that has no name."""
    with ExitStack() as stack:
        spool = stack.enter_context(tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES))
        for piece in pieces:
            _check_size(name, spool.tell() + len(piece), limit)
            try:
                spool.write(piece)
                spool.flush()
            except OSError as error:
                raise Hope4GenesError(
                    f"Cannot unpack {name} into {tempfile.gettempdir()}: {error.strerror}. Set "
                    "TMPDIR to a folder with room, or give a plain file."
                ) from error
        if spool.tell() <= IN_MEMORY_BYTES:
            spool.seek(0)
            return Content(name, spool.read())
        stack.pop_all()
        return Content(name, spool)


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: file.read(limits.MIB), b"")


def _check_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise Hope4GenesError(
            f"{name} holds over {limits.size_in_words(limit)}, the limit for this kind of input. "
            "Check that it is the right file, or split it."
        )


def _stamp(file: IO[bytes]) -> tuple[int, int]:
    status = os.fstat(file.fileno())
    return status.st_size, status.st_mtime_ns
