"""The cache of each kernel's machine code. Whatever goes wrong with it costs only a recompile.

numba keeps one index for all the compiled forms of a function, and numbers their files with no
lock. So two first runs at once can leave the index pointing at code for other types. Here each
form has an index of its own, named after what it was compiled for, and its code is run only if
its checksum matches that too.

This rests on numba's private classes, which is why pyproject.toml gives numba an upper bound.
"""

import hashlib
import logging
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching

_LOGGER = logging.getLogger("hope4genes.compile")


class Cache(caching.FunctionCache):
    """The cache of one kernel."""

    def __init__(self, function: Callable[..., Any], allocates: bool) -> None:
        super().__init__(function)
        self._allocates = allocates
        self._source_stamp = self._impl.locator.get_source_stamp()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the kernel as it was compiled for these types, or None if it must be compiled."""
        # This imports numba's implementation of all of numpy, which only its allocator needs.
        if self._allocates:
            context.refresh()
        key = self._index_key(signature, context.codegen())
        files = self._files_for(key)
        try:
            stored = files.load(key)
            if stored is not None:
                checksum, compiled = stored
                if checksum == self._checksum_of(compiled, key):
                    return self._impl.rebuild(context, compiled)
        except Exception:  # damaged bytes can raise anything
            with suppress(OSError):
                files.flush()
        _LOGGER.info("Compiling for this machine, which takes a few seconds and is done once.")
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Keep a kernel that has just been compiled."""
        with suppress(Exception):  # the disk may be full, or the index damaged and read-only
            if self._impl.check_cachable(result):
                self._impl.locator.ensure_cache_path()
                key = self._index_key(signature, result.codegen)
                compiled = self._impl.reduce(result)
                self._files_for(key).save(key, (self._checksum_of(compiled, key), compiled))

    def _files_for(self, key: Any) -> Any:
        """Return the index for one key: the argument types, the processor and the bytecode."""
        digest = hashlib.sha256(repr(key).encode()).hexdigest()[:16]
        name = f"{self._impl.filename_base}.{digest}"
        return caching.IndexDataCacheFile(self._cache_path, name, self._source_stamp)

    def _checksum_of(self, compiled: Any, key: Any) -> int:
        """Return a checksum of the machine code, what it is for, and the source that it is from."""
        machine_code = compiled[0]
        return _checksum((repr(key), self._source_stamp, machine_code))


def cache_folder() -> Path | None:
    """Return the folder that this installation's kernels are kept in. None if none is writable."""
    try:
        return Path(caching.FunctionCache(cache_folder).cache_path)
    except RuntimeError:
        return None


def _checksum(part: Any, so_far: int = 0) -> int:
    """Return the CRC of bytes, of nested tuples of those, or of anything else as text."""
    if not isinstance(part, tuple):
        return zlib.crc32(part if isinstance(part, bytes) else repr(part).encode(), so_far)
    for item in part:
        so_far = _checksum(item, so_far)
    return so_far
