"""Embedded R, and the R code that takes containers apart.

That code is the R package's own, so that both bridges read an object in the same way. Only rpy2's
low-level interface is used, so the user's converters neither matter nor change.
"""

import os
import sys
from functools import cache
from pathlib import Path
from typing import Any

from hope4genes._errors import Hope4GenesError, import_extra
from hope4genes._io.r import wire

_SHARED_FILES = ("containers.R", "files.R", "plain.R", "signatures.R")
_GLUE = """
.fail <- function(...) stop(paste0(...), call. = FALSE)
.asWords <- function(bytes) readBin(c(bytes, raw(3L)), "integer", length(bytes) %/% 4L + 1L)
.attempt <- function(name, ...) {
    tryCatch(list(suppressPackageStartupMessages(get(name)(...))), error = conditionMessage)
}
"""


@cache
def rinterface() -> Any:
    """`rpy2.rinterface`, with R started."""
    if "rpycall" in sys.modules:  # the module that reticulate plants in its Python
        raise Hope4GenesError(
            "This Python runs inside R, where rpy2 can crash the session. "
            "Use the R package: library(hope4genes)."
        )
    libraries = os.environ.get("LD_LIBRARY_PATH")
    try:
        import_extra("rpy2.robjects", "r", "Working with R objects and files")
    except Hope4GenesError as error:
        raise Hope4GenesError(f"{error} (R itself must be installed first.)") from error
    except (OSError, RuntimeError, ValueError) as error:
        raise Hope4GenesError(
            f"rpy2 could not start R ({error}). Install R, and put it on PATH or set R_HOME."
        ) from error
    finally:
        # rpy2 exports R's value, under which a child Python may load another Python's library.
        os.environ.pop("LD_LIBRARY_PATH", None)
        if libraries is not None:
            os.environ["LD_LIBRARY_PATH"] = libraries
    return sys.modules["rpy2.rinterface"]


@cache
def _environment() -> Any:
    r = rinterface()
    package = Path(__file__).parents[2]
    folder = package / "_r_code"  # in a wheel
    if not folder.is_dir():
        folder = package.parent / "r_bridge" / "R"
    code = "\n".join((folder / name).read_text("utf-8") for name in _SHARED_FILES)
    environment = r.baseenv["new.env"](parent=r.baseenv)
    r.baseenv["eval"](r.parse(code + _GLUE), environment)
    return environment


def call(function: str, *arguments: Any) -> Any:
    """Call a function of the shared code, or of base R, on R objects."""
    outcome = _environment()[".attempt"](function, *arguments)
    if isinstance(outcome, rinterface().StrSexpVector):
        raise Hope4GenesError(plain_from_r(outcome))
    return outcome[0]


def plain_from_r(value: Any) -> Any:
    """An R vector, factor, list or data.frame as the matching Python value."""
    # rpy2 has no view of a raw vector, and would hand over its bytes one by one.
    words = call(".asWords", call(".encode", value))
    return wire.loads(words.memoryview())


def plain_to_r(value: Any) -> Any:
    """The reverse of `plain_from_r`."""
    raw = rinterface().ByteSexpVector.from_memoryview(memoryview(wire.dumps(value)))
    return call("unserialize", raw)
