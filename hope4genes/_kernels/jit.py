"""The one place that sets numba's options."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

from hope4genes._kernels.cache import Cache

Function = TypeVar("Function", bound=Callable[..., Any])
_jit: Any = numba.njit  # its type hints leave out several options
# No fastmath: ties and NaN carry meaning here.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first call, and keep the machine code on disk wherever a folder is writable."""
    return _cached(function, allocates=True)


def loop(function: Function) -> Function:
    """A kernel that makes no array and only fills those it is given.

    It compiles several times faster, and loads without most of numba. So whatever an ordinary run
    needs is written this way, behind a Python function that makes the arrays.
    """
    return _cached(function, allocates=False)


def helper(function: Function) -> Function:
    """A function of numbers that kernels call. It is compiled once, and LLVM copies it in."""
    options = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True, "forceinline": True}
    return cast(Function, _jit(**options)(function))


def inline(function: Function) -> Function:
    """Compile a small helper into each kernel that calls it."""
    return cast(Function, _jit(inline="always", **_OPTIONS)(function))


def _cached(function: Function, *, allocates: bool) -> Function:
    compiled = _jit(**_OPTIONS | {"_nrt": allocates})(function)
    with suppress(RuntimeError):  # no folder is writable
        compiled._cache = Cache(function, allocates)
    return cast(Function, compiled)
