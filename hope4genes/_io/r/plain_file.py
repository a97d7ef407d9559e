"""Plain tables, matrices, vectors and lists in R's files, read without R.

The rdata library parses the file. Its own conversion drops the names of factors and of text, which
labels go by, so the parts go through the same conversion as values that come from a running R.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._errors import Hope4GenesError, examples, import_extra
from hope4genes._io.r.wire import Vector, simplified
from hope4genes._log import Log

_PLAIN_CLASSES = {"data.frame", "tbl_df", "tbl", "spec_tbl_df", "data.table", "factor", "ordered"}
_PLAIN_CLASSES |= {"AsIs", "list", "matrix", "array", "hope4genesCalls"}
_LATIN_1 = 1 << 2


class NeedsR(Exception):
    """The file holds an object of a class that only its own R package can take apart."""


def read_plain_file(path: Path, what: str, log: Log) -> Any:
    """The `expression`, `signature` or `labels` in the file. A matrix comes as a DataFrame."""
    rdata = import_extra("rdata", "rdata", f"Reading {path.name} without R")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the ending, which people mix up
            root = rdata.parser.parse_file(path).object
        is_workspace = root.info.type.name == "LIST"
        named = dict(_pairs(root)) if is_workspace else {"": root}
        objects = {name: _value(_vector(item)) for name, item in named.items()}
    except (NeedsR, MemoryError):
        raise
    except FileNotFoundError as error:
        raise Hope4GenesError(f"There is no file {path}. Check the path.") from error
    except Exception as error:  # damage surfaces as many types
        raise Hope4GenesError(
            f"Cannot read {path} as an R file ({error}). Save it again with saveRDS() or save()."
        ) from error
    if len(objects) == 1:
        return next(iter(objects.values()))
    found = [name for name, value in objects.items() if what in _roles(value)]
    if len(found) != 1:
        raise Hope4GenesError(
            f"{path} holds the objects {examples(objects)}, of which {len(found)} could be the "
            f"{what}. Save the right one on its own, with saveRDS()."
        )
    log.say("r_object", what=what, name=found[0])
    return objects[found[0]]


def _roles(value: Any) -> tuple[str, ...]:
    if isinstance(value, pd.DataFrame):
        is_numeric = np.mean([dtype.kind in "iuf" for dtype in value.dtypes]) > 0.5
        return ("expression",) if is_numeric else ("signature", "samples")
    is_text = getattr(getattr(value, "dtype", None), "kind", "") == "O"
    return ("signature",) if isinstance(value, dict) else ("labels",) * is_text


def _value(vector: Vector) -> Any:
    if "row.names" not in vector.attributes and isinstance(vector.values, list):
        items = [_value(part) for part in vector.values]
        names = vector.attributes.get("names")
        return items if names is None else dict(zip(names, items, strict=True))
    value = simplified(vector)
    if getattr(value, "ndim", 0) != 2 or isinstance(value, pd.DataFrame):
        return value
    rows, columns = (part.values for part in vector.attributes.get("dimnames", [_NULL, _NULL]))
    return pd.DataFrame(value, index=rows, columns=columns)


_NULL = Vector(None, {})


def _vector(item: Any) -> Vector:
    kind, attributes = item.info.type.name, dict(_pairs(item.attributes))
    kept = ("names", "dim", "dimnames", "levels", "row.names", "class")
    attributes = {name: _vector(attributes[name]).values for name in kept if name in attributes}
    if others := set(attributes.pop("class", ())) - _PLAIN_CLASSES:
        raise NeedsR(examples(sorted(others)))
    values: Any
    if kind in ("NIL", "NILVALUE"):
        values = None
    elif kind == "VEC":
        values = [_vector(part) for part in item.value]
    elif kind == "STR":
        values = np.array([_text(part) for part in item.value], object)
    elif kind in ("INT", "LGL", "REAL"):
        values = item.value
        if np.ma.is_masked(values) or (kind == "REAL" and np.isnan(values).any()):
            values = np.ma.filled(values.astype(np.float64), np.nan)
            values = np.where(np.isnan(values), np.nan, values)  # R's NA is a signalling NaN
        values = np.asarray(values)
    else:
        raise NeedsR(kind)
    return Vector(values, attributes)


def _pairs(item: Any) -> Iterator[tuple[str, Any]]:
    """The names and values of a pairlist."""
    while item is not None and item.info.type.name == "LIST":
        symbol = item.tag.referenced_object or item.tag
        yield _text(symbol.value) or "", item.value[0]
        item = item.value[1]


def _text(item: Any) -> str | None:
    if item.value is None:
        return None
    return str(item.value.decode("latin-1" if item.info.gp & _LATIN_1 else "utf-8", "replace"))
