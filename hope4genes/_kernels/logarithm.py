"""Bring raw values to a log scale."""

import math

import numpy as np

from hope4genes._kernels.jit import kernel, loop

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


@kernel
def log_raw_rows(data: np.ndarray, indptr: np.ndarray, ceiling: float, typical: float) -> None:
    """Bring each row that does not hold logs to log2(1 + typical * x / its geometric mean).

    A row is raw if its values are all whole and none is negative, or if over 1% of its positive
    ones exceed `ceiling`. The mean is over the positive ones. In place, and O(values).
    """
    logs = np.empty(_SMALL)
    for count in range(1, _SMALL):
        logs[count] = math.log(count)
    factor, bounds, known = np.empty(1), np.empty(2, np.int64), np.empty(_SMALL)
    for s in range(len(indptr) - 1):
        values = data[indptr[s] : indptr[s + 1]]
        positive, large, others = 0, 0, 0
        for x in values:
            positive, large = positive + (x > 0), large + (x > ceiling)
            others += (x < 0) | (x > np.floor(x))
        if positive and (not others or large > 0.01 * positive):
            total = 0.0
            for x in values:
                if x > 0:
                    total += logs[int(x)] if x < _SMALL and x == np.floor(x) else math.log(x)
            factor[0], bounds[0], bounds[1] = typical / math.exp(total / positive), 0, len(values)
            _log_rows(values, bounds, factor, 1 / math.log(2), known)
