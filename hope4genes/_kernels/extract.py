"""Pull the marker genes and the library sizes out of a whole matrix.

Every total is what adding a sample's values in gene order gives, so each layout gives the same
bits. Indices are cast to unsigned in the hot loops, which spares numba's test for negative ones.
"""

from typing import Any

import numpy as np

from hope4genes._kernels.jit import inline, loop
from hope4genes._kernels.prefetch import prefetch

Compressed = tuple[np.ndarray, np.ndarray, np.ndarray]  # data, indices, indptr


@inline
def _find(
    columns: np.ndarray, values: np.ndarray, wanted: np.ndarray, hits: np.ndarray
) -> np.int64:
    """Put the positions of the wanted `columns` in `hits`, and count them.

    Every position is written and only a hit is kept, since a branch would often be mispredicted.
    Asking for the memory ahead, once per cache line, halves the time.
    """
    found, whole = np.uint64(0), len(columns) - len(columns) % 16
    for line in range(0, whole, 16):
        prefetch(columns, line + 512)
        prefetch(values, line + 256)
        for k in range(16):
            hits[found] = line + k
            found += wanted[np.uint64(columns[np.uint64(line + k)])]
    for j in range(whole, len(columns)):
        hits[found] = j
        found += wanted[np.uint64(columns[j])]
    return np.int64(found)


@loop
def _copy_rows(
    matrix: Compressed,
    rows: np.ndarray,
    place: np.ndarray,
    wanted: np.ndarray,
    hits: np.ndarray,
    out: Compressed,
    done: int,
) -> int:
    """Go on filling `out` while it has room, and return the number of rows done."""
    data, indices, indptr = matrix
    out_data, out_indices, out_indptr = out
    for s in range(done, len(rows)):
        first, last = indptr[rows[s]], indptr[rows[s] + 1]
        columns, values = indices[first:last], data[first:last]
        start = out_indptr[s]
        end = start + _find(columns, values, wanted, hits)
        if end > len(out_data):
            return s
        for h in range(end - start):
            out_data[np.uint64(start + h)] = values[hits[h]]
            out_indices[np.uint64(start + h)] = place[np.uint64(columns[hits[h]])]
        out_indptr[s + 1] = end
    return len(rows)


def csr_columns(matrix: Compressed, rows: np.ndarray, place: np.ndarray) -> Compressed:
    """`rows` of a CSR matrix, with column j moved to place[j]. A place of -1 drops it.

    One pass over the rows' column indices.
    """
    lengths = (matrix[2][rows + 1] - matrix[2][rows]).astype(np.int64)
    wanted, hits = (place >= 0).view(np.uint8), np.empty(lengths.max(initial=0) + 1, np.uint32)
    # At first, room for half as much again as the wanted columns' share.
    room = int(lengths.sum() * min(1, 1.5 * np.count_nonzero(wanted) / max(1, len(place))))
    data, indices, indptr = _empty(room, matrix[0].dtype, len(rows))
    done = 0
    while True:
        done = _copy_rows(matrix, rows, place, wanted, hits, (data, indices, indptr), done)
        if done == len(rows):
            return data[: indptr[-1]], indices[: indptr[-1]], indptr
        more = _empty(len(data) + len(hits), data.dtype, 0)
        data, indices = np.append(data, more[0]), np.append(indices, more[1])


@inline
def _first_from(indices: np.ndarray, low: Any, high: Any, row: int) -> int:
    """The first position in the sorted indices[low:high] that holds `row` or more."""
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if indices[middle] < row else (low, middle)
    return low


@loop
def _count_rows(
    matrix: Compressed, columns: np.ndarray, first: int, bounds: np.ndarray, counts: np.ndarray
) -> None:
    """Count the values of the rows from `first` on, and note where each column lists them."""
    _, indices, indptr = matrix
    for g in range(len(columns)):
        low, high = np.int64(indptr[columns[g]]), np.int64(indptr[columns[g] + 1])
        bounds[g, 0] = _first_from(indices, low, high, first)
        bounds[g, 1] = _first_from(indices, low, high, first + len(counts))
        for j in range(bounds[g, 0], bounds[g, 1]):
            counts[np.uint64(indices[np.uint64(j)] - first)] += 1


@loop
def _deal_rows(
    matrix: Compressed, first: int, bounds: np.ndarray, free: np.ndarray, out: Compressed
) -> None:
    """Move each value to the next free position of its row, which is -1 for an unwanted row."""
    data, indices, _ = matrix
    out_data, out_indices, _ = out
    for g in range(len(bounds)):
        for j in range(bounds[g, 0], bounds[g, 1]):
            row = np.uint64(indices[np.uint64(j)] - first)
            at = free[row]
            if at >= 0:
                out_data[np.uint64(at)], out_indices[np.uint64(at)] = data[np.uint64(j)], g
                free[row] = at + 1


def csc_rows(matrix: Compressed, rows: np.ndarray, columns: np.ndarray) -> Compressed:
    """The ascending `rows` of `columns` of a CSC matrix, as CSR. Those columns must be sorted.

    A binary search in each column, then two passes over its values between the first and last row.
    """
    first, stop = (int(rows[0]), int(rows[-1]) + 1) if len(rows) else (0, 0)
    bounds, counts = np.empty((len(columns), 2), np.int64), np.zeros(stop - first, np.int64)
    _count_rows(matrix, columns, first, bounds, counts)
    out = _empty(counts[rows - first].sum(), matrix[0].dtype, len(rows))
    np.cumsum(counts[rows - first], out=out[2][1:])
    free = np.full(len(counts), -1, np.int64)
    free[rows - first] = out[2][:-1]
    _deal_rows(matrix, first, bounds, free, out)
    return out


def _empty(room: int, dtype: np.dtype, n_rows: int) -> Compressed:
    return np.empty(room, dtype), np.empty(room, np.int32), np.zeros(n_rows + 1, np.int64)


@loop
def are_sorted(indices: np.ndarray, indptr: np.ndarray, columns: np.ndarray) -> bool:
    """Whether each of `columns` of a CSC matrix lists its rows in order."""
    descents = 0
    for column in columns:
        listed = indices[indptr[column] : indptr[column + 1]]
        earlier, later = listed[:-1], listed[1:]
        for j in range(len(later)):
            descents += later[j] < earlier[j]
    return descents == 0


@inline
def _total(values: np.ndarray) -> float:
    # Counts add exactly in any order, so as integers they can be added many at a time.
    whole_sum, others = np.int64(0), 0
    for j in range(len(values)):
        value = values[j]
        whole = np.int32(value if -(2**24) < value < 2**24 else 0)
        whole_sum += whole
        others += whole != value
    if not others:
        return float(whole_sum)
    total = 0.0
    for j in range(len(values)):
        if np.isfinite(values[j]):
            total += values[j]
    return total


def csr_totals(data: np.ndarray, indptr: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The sum of finite values in each of `rows`, in one pass over their non-zeros."""
    _csr_totals(data, indptr, rows, totals := np.empty(len(rows)))
    return totals


@loop
def _csr_totals(data: np.ndarray, indptr: np.ndarray, rows: np.ndarray, totals: np.ndarray) -> None:
    for s in range(len(rows)):
        totals[s] = _total(data[indptr[rows[s]] : indptr[rows[s] + 1]])


@loop
def add_listed(totals: np.ndarray, data: np.ndarray, indices: np.ndarray) -> None:
    """Add each finite value of some columns of a CSC matrix to its row's total."""
    for j in range(len(data)):
        if np.isfinite(data[j]):
            totals[np.uint64(indices[j])] += data[j]


@loop
def add_dense(totals: np.ndarray, array: np.ndarray, rows: np.ndarray) -> None:
    """Add the finite values of each of `rows` to its total, walking the array in memory order."""
    if abs(array.strides[0]) < abs(array.strides[1]):
        for j in range(array.shape[1]):
            for s in range(len(rows)):
                value = np.float64(array[rows[s], j])
                totals[s] += value if abs(value) < np.inf else 0.0
    else:
        for s in range(len(rows)):
            total = totals[s]
            for j in range(array.shape[1]):
                value = np.float64(array[rows[s], j])
                total += value if abs(value) < np.inf else 0.0
            totals[s] = total
