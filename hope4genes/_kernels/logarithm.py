"""Bring raw values to a log scale."""

import math

import numpy as np

from hope4genes._kernels.jit import loop

_SMALL = 32  # nearly all of a cell's counts are below this


def log_rows(data: np.ndarray, indptr: np.ndarray, factors: np.ndarray, unit: float) -> None:
    """Change x to unit * ln(1 + factors[s] * max(x, 0)) in each row s, in place. O(values).

    Row s is data[indptr[s]:indptr[s + 1]]. It takes the logarithm of each small count only once.
    """
    _log_rows(data, indptr, factors, unit, np.empty(_SMALL))


@loop
def _log_rows(
    values: np.ndarray, indptr: np.ndarray, factors: np.ndarray, unit: float, known: np.ndarray
) -> None:
    for s in range(len(factors)):
        for small in range(_SMALL):
            known[small] = -1.0
        for j in range(np.uint64(indptr[s]), np.uint64(indptr[s + 1])):
            x = 0.0 if values[j] < 0 else values[j]
            count = np.uint32(x if x < _SMALL else 0.0)
            if count != x:
                values[j] = unit * math.log1p(factors[s] * x)
                continue
            if known[count] < 0:
                known[count] = unit * math.log1p(factors[s] * x)
            values[j] = known[count]


def signs(data: np.ndarray, indptr: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """What tells the scale of each row's finite values that are not 0. O(values).

    The rows of the result: their count, how many are whole and how many negative, their sum, the
    sum and the sum of squares of the positive ones, and how many exceed each of four `levels`.
    """
    _signs(data, indptr, levels, found := np.empty((10, len(indptr) - 1)))
    return found


@loop
def _signs(data: np.ndarray, indptr: np.ndarray, levels: np.ndarray, found: np.ndarray) -> None:
    for s in range(len(indptr) - 1):
        count = whole = negative = a = b = c = d = 0
        total = positive = squares = 0.0
        for j in range(np.uint64(indptr[s]), np.uint64(indptr[s + 1])):
            x = data[j]
            if 0 < abs(x) < np.inf:
                count, whole, negative = count + 1, whole + (x == np.floor(x)), negative + (x < 0)
                up = x if x > 0 else 0.0
                total, positive, squares = total + x, positive + up, squares + up * up
                a, b = a + (x > levels[0]), b + (x > levels[1])
                c, d = c + (x > levels[2]), d + (x > levels[3])
        found[0, s], found[1, s], found[2, s] = count, whole, negative
        found[3, s], found[4, s], found[5, s] = total, positive, squares
        found[6, s], found[7, s], found[8, s], found[9, s] = a, b, c, d


def log_chosen_rows(data: np.ndarray, indptr: np.ndarray, rows: np.ndarray, typical: float) -> None:
    """Bring each of `rows` to log2(1 + typical * x / the geometric mean of its positive values).

    In place, and O(values).
    """
    room = np.log(np.arange(_SMALL).clip(1)), np.empty(1), np.zeros(2, np.int64), np.empty(_SMALL)
    _log_chosen_rows(data, indptr, rows, typical, *room)


@loop
def _log_chosen_rows(
    data: np.ndarray,
    indptr: np.ndarray,
    rows: np.ndarray,
    typical: float,
    logs: np.ndarray,
    factor: np.ndarray,
    bounds: np.ndarray,
    known: np.ndarray,
) -> None:
    for s in rows:
        values, total, positive = data[indptr[s] : indptr[s + 1]], 0.0, 0
        for x in values:
            if x > 0:
                positive += 1
                total += logs[int(x)] if x < _SMALL and x == np.floor(x) else math.log(x)
        factor[0], bounds[1] = typical / math.exp(total / positive), len(values)
        _log_rows(values, bounds, factor, 1 / math.log(2), known)
