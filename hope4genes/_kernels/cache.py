"""numba's cache of machine code, made so that its failure only ever costs a recompile."""

import logging
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core import caching

_LOGGER = logging.getLogger("hope4genes.compile")


class _Checked(caching.CompileResultCacheImpl):
    """Machine code with a checksum, since running damaged code would crash the process."""

    def reduce(self, compiled: Any) -> Any:
        payload = super().reduce(compiled)
        return _checksum(payload[0]), payload

    def rebuild(self, context: Any, stored: Any) -> Any:
        if stored[0] != _checksum(stored[1][0]):
            raise ValueError("damaged")
        return super().rebuild(context, stored[1])


def _checksum(part: Any, crc: int = 0) -> int:
    if not isinstance(part, tuple):
        return zlib.crc32(part if isinstance(part, bytes) else repr(part).encode(), crc)
    for item in part:
        crc = _checksum(item, crc)
    return crc


class Cache(caching.FunctionCache):
    """The cache of one kernel."""

    _impl_class = _Checked

    def __init__(self, function: Callable[..., Any], allocates: bool) -> None:
        super().__init__(function)
        self._allocates = allocates

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first import its implementation of all of numpy, for its allocator's sake.
        load = super().load_overload if self._allocates else self._load_overload
        try:
            if (found := load(signature, context)) is not None:
                return found
        except Exception:  # damaged bytes raise anything
            with suppress(OSError):
                self.flush()
        _LOGGER.info("Compiling for this machine, which takes a few seconds and is done once.")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # the disk may be full, or the index damaged and read-only
            super().save_overload(signature, compiled)
