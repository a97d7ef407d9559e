"""Plain data to and from the bytes of R's `serialize(x, NULL, xdr = FALSE, version = 2)`.

Both bridges move data this way. It needs no converter of rpy2 or reticulate, which differ between
versions and lose NA. Only vectors and lists occur: `.plain` in R removes all else. The layout is
in the manual "R Internals", section "Serialization Formats".

    R                         Python
    NULL                      None
    vector                    array; a scalar if of length 1 and not wrapped in I()
    whole double, as scalar   int, since R writes counts that way
    named vector              Series
    factor                    Categorical
    raw                       bytes
    matrix                    array; from a DataFrame through `Matrix`
    data.frame                DataFrame; automatic row names are a RangeIndex from 1
    list, named list          list, dict
"""

import struct
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_SYMBOL, _PAIR, _CHAR, _LOGICAL, _INTEGER, _DOUBLE, _STRING, _LIST = 1, 2, 9, 10, 13, 14, 16, 19
_RAW, _NULL, _SEEN = 24, 254, 255
_IS_OBJECT, _HAS_ATTRIBUTES, _HAS_TAG, _UTF8 = 1 << 8, 1 << 9, 1 << 10, 1 << 15
_HEADER = b"B\n" + struct.pack("=iii", 2, 0x040200, 0x020300)
_INT, _TWO_INTS = struct.Struct("=i"), struct.Struct("=ii")
_NA_INTEGER = -(2**31)
_NA_DOUBLE_BITS = 0x7FF00000000007A2


class Matrix(NamedTuple):
    """A DataFrame of numbers that is to arrive in R as a matrix."""

    frame: pd.DataFrame


def loads(data: Any) -> Any:
    """The Python form of a serialised R value."""
    return simplified(_Reader(data).value())


def dumps(value: Any) -> bytes:
    """Bytes for R's `unserialize`. A missing value becomes NA."""
    return b"".join([_HEADER, *_write(value)])


def with_nan(integers: np.ndarray) -> np.ndarray:
    """R's integers or logicals, as floats with NaN if any is NA."""
    if integers.size and integers.min() == _NA_INTEGER:
        return np.where(integers == _NA_INTEGER, np.nan, integers)
    return integers


class Vector(NamedTuple):
    values: Any
    attributes: dict[str, Any]


class _Reader:
    def __init__(self, data: Any) -> None:
        self.data = bytes(data)
        self.at = len(_HEADER)
        self.symbols: list[str] = []

    def value(self) -> Vector:
        flags = self.integer()
        kind = flags & 0xFF
        if kind == _NULL:
            return Vector(None, {})
        length = self.integer()
        if length == -1:  # a long vector
            length = (self.integer() << 32) + (self.integer() & 0xFFFFFFFF)
        values: Any
        if kind == _LIST:
            values = [self.value() for _ in range(length)]
        elif kind == _STRING:
            values = np.array(self.strings(length), object)
        elif kind == _RAW:
            values = self.array(np.uint8, length).tobytes()
        elif kind == _DOUBLE:
            values = self.array(np.float64, length)
            # R's NA is a signalling NaN, on which numpy's arithmetic warns.
            values[np.isnan(values)] = np.nan
        else:
            values = with_nan(self.array(np.int32, length))
            if kind == _LOGICAL and values.dtype == np.int32:
                values = values.astype(bool)
        return Vector(values, self.attributes() if flags & _HAS_ATTRIBUTES else {})

    def integer(self) -> int:
        self.at += 4
        return _INT.unpack_from(self.data, self.at - 4)[0]

    def array(self, dtype: type, length: int) -> np.ndarray:
        array: np.ndarray = np.frombuffer(self.data, dtype, length, self.at)
        self.at += array.nbytes
        return array.copy()  # aligned and writable, as the kernels are compiled for

    def strings(self, count: int) -> list[str | None]:
        data, at, unpack = self.data, self.at, _INT.unpack_from
        strings: list[str | None] = []
        for _ in range(count):
            (length,) = unpack(data, at + 4)
            at += 8
            if length < 0:
                strings.append(None)
            else:
                strings.append(data[at : at + length].decode())
                at += length
        self.at = at
        return strings

    def attributes(self) -> dict[str, Any]:
        found = {}
        while self.integer() != _NULL:
            tag = self.integer()
            if tag & 0xFF == _SEEN:
                name = self.symbols[(tag >> 8) - 1]
            else:
                name = str(self.strings(1)[0])
                self.symbols.append(name)
            found[name] = self.value().values
        return found


def _column(vector: Vector) -> Any:
    values, attributes = vector
    if "levels" in attributes:
        return pd.Categorical.from_codes(
            np.nan_to_num(values).astype(int) - 1, attributes["levels"]
        )
    return values.reshape(attributes["dim"], order="F") if "dim" in attributes else values


def simplified(vector: Vector) -> Any:
    """The vector as its nearest match in Python."""
    values, attributes = vector
    names = attributes.get("names")
    if "row.names" in attributes:
        rows = attributes["row.names"]
        # The row names 1 to n are stored as c(NA, n) or c(NA, -n).
        is_count = rows.dtype.kind == "f"
        index = pd.RangeIndex(1, abs(int(rows[1])) + 1) if is_count else pd.Index(rows)
        frame = pd.DataFrame(dict(enumerate(map(_column, values))), index=index)
        return frame.set_axis(pd.Index(names), axis=1)
    if isinstance(values, list):
        items = [simplified(item) for item in values]
        return items if names is None else dict(zip(names, items, strict=True))
    if names is not None:
        return pd.Series(_column(vector), index=names)
    if isinstance(values, np.ndarray) and len(values) == 1 and not attributes:
        (value,) = values.tolist()
        return int(value) if isinstance(value, float) and value.is_integer() else value
    return _column(vector)


def _write(value: Any) -> Iterator[bytes]:
    if value is None:
        yield _INT.pack(_NULL)
    elif isinstance(value, bytes):
        yield from _vector(_RAW, len(value), [value], {})
    elif isinstance(value, Matrix):
        frame = value.frame
        shape = {"dim": frame.shape, "dimnames": [_names(frame.index), _names(frame.columns)]}
        yield from _atomic(frame.to_numpy(np.float64, na_value=np.nan).ravel("F"), shape)
    elif isinstance(value, pd.DataFrame):
        columns = [column.array for _, column in value.items()]
        automatic = isinstance(value.index, pd.RangeIndex)
        rows = pd.array([None, -len(value)], "Int32") if automatic else _names(value.index)
        names = _names(value.columns)
        yield from _list(columns, {"names": names, "class": "data.frame", "row.names": rows})
    elif isinstance(value, pd.Series):
        yield from _atomic(value.array, {"names": _names(value.index)})
    elif isinstance(value, Mapping):
        yield from _list(list(value.values()), {"names": _names(value)})
    elif isinstance(value, list | tuple):
        scalars = all(isinstance(item, str | int | float) for item in value)
        yield from _atomic(value, {}) if scalars else _list(value, {})
    else:
        yield from _atomic(value if np.ndim(value) else [value], {})


def _names(names: Iterable[Any]) -> np.ndarray:
    return np.array([str(name) for name in names], object)


def _list(items: Any, attributes: Mapping[str, Any]) -> Iterator[bytes]:
    parts = (part for item in items for part in _write(item))
    return _vector(_LIST, len(items), parts, attributes)


def _atomic(values: Any, attributes: Mapping[str, Any]) -> Iterator[bytes]:
    column = pd.Series(values)
    letter = column.dtype.kind
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy(np.int32)
        attributes = {**attributes, "levels": _names(column.cat.categories), "class": "factor"}
        kind, data = _INTEGER, np.where(codes < 0, _NA_INTEGER, codes + 1).astype(np.int32)
    elif letter == "b" or (letter in "iu" and (column.dropna().abs() < 2**31).all()):
        data = column.astype("Int32").to_numpy(np.int32, na_value=_NA_INTEGER)
        kind = _LOGICAL if letter == "b" else _INTEGER
    elif letter in "iuf":
        kind, data = _DOUBLE, column.to_numpy(np.float64, copy=True, na_value=np.nan)
        data.view(np.uint64)[np.isnan(data)] = _NA_DOUBLE_BITS
    else:
        strings = map(_string, column.tolist(), column.isna().tolist())
        return _vector(_STRING, len(column), strings, attributes)
    return _vector(kind, len(data), [data.tobytes()], attributes)


def _string(value: Any, missing: bool = False) -> bytes:
    if missing:
        return _TWO_INTS.pack(_CHAR, -1)
    text = str(value).replace("\0", "").encode(errors="replace")
    return _TWO_INTS.pack(_CHAR | _UTF8, len(text)) + text


def _vector(
    kind: int, length: int, body: Iterable[bytes], attributes: Mapping[str, Any]
) -> Iterator[bytes]:
    flags = kind | _HAS_ATTRIBUTES * bool(attributes) | _IS_OBJECT * ("class" in attributes)
    if length < 2**31:
        yield _TWO_INTS.pack(flags, length)
    else:
        yield struct.pack("=iiiI", flags, -1, *divmod(length, 2**32))
    yield from body
    for name, value in attributes.items():
        yield _TWO_INTS.pack(_PAIR | _HAS_TAG, _SYMBOL) + _string(name)
        yield from _write(value)
    if attributes:
        yield _INT.pack(_NULL)
