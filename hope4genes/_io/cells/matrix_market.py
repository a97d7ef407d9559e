"""Sparse matrices in Matrix Market's coordinate format.

scipy's reader is not used: a stray byte can crash the process, and in a file of integers it reads
R's 1e+05 as 1.
"""

import gzip
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from hope4genes._errors import Hope4GenesError
from hope4genes._io import limits
from hope4genes._io.cells.nodes import reading
from hope4genes._io.guard import about_to_read

_LINES_AT_ONCE = 1_000_000
_KINDS = ("integer", "real", "unsigned-integer", "double")


def matrix_shape(path: Path) -> tuple[int, int]:
    """The numbers of rows and columns that the file declares."""
    with _entries(path) as (_, shape, _):
        return shape


def read_matrix_market(path: Path) -> sparse.coo_matrix:
    """The matrix, as float32 if that holds its values exactly."""
    with _entries(path) as (stream, shape, declared):
        if not declared:
            return sparse.coo_matrix(shape)
        rows, columns, values, found = [], [], [], 0
        options = {"sep": r"\s+", "header": None, "na_filter": False, "chunksize": _LINES_AT_ONCE}
        if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):  # which rounds right anyway
            options["float_precision"] = "round_trip"
        with pd.read_csv(stream, **options) as parts:
            for part in parts:
                found += len(part)
                if part.shape[1] != 3 or found > declared:
                    raise ValueError("it has more lines than it declares, or not 3 numbers on each")
                rows.append(_indices(part[0], shape[0]))
                columns.append(_indices(part[1], shape[1]))
                exact = part[2].to_numpy(np.float64)
                with np.errstate(over="ignore"):
                    short = exact.astype(np.float32)
                values.append(short if (short == exact).all() else exact)
        if found < declared:
            raise ValueError(f"it ends after {found:,} of its {declared:,} values")
        positions = np.concatenate(rows), np.concatenate(columns)
        return sparse.coo_matrix((np.concatenate(values), positions), shape)


@contextmanager
def _entries(path: Path) -> Iterator[tuple[Any, tuple[int, int], int]]:
    """The stream after the header, the shape, and the number of values."""
    about_to_read(path)
    with reading(path), path.open("rb") as file:
        # By content: browsers unpack a download and leave its name.
        stream: Any = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        lines = iter(lambda: stream.readline(limits.MIB), b"")
        banner = next(lines, b"").decode("utf-8-sig", "replace").lower().split()
        if banner[:1] != ["%%matrixmarket"]:
            raise ValueError("it does not start with %%MatrixMarket")
        if banner[2:] not in (["coordinate", kind, "general"] for kind in _KINDS):
            raise Hope4GenesError(
                f"{path} is a Matrix Market file of the kind '{' '.join(banner[2:])[:60]}', and "
                "10x matrices are 'coordinate integer general' or real. Save the data as h5ad."
            )
        sizes = next((line for line in lines if line.strip() and line[:1] != b"%"), b"").split()
        if len(sizes) != 3 or not all(map(bytes.isdigit, sizes)):
            raise ValueError("it does not give its numbers of rows, columns and values")
        height, width, declared = map(int, sizes)
        yield stream, (height, width), declared


def _indices(column: pd.Series, size: int) -> np.ndarray:
    numbers = column.to_numpy(np.float64)
    if not ((numbers >= 1) & (numbers <= size) & (numbers == np.floor(numbers))).all():
        raise ValueError("a value lies outside the matrix")
    return numbers.astype(np.int32) - 1
