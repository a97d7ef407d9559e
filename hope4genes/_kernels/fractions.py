"""Non-negative least squares for many samples and one set of profiles."""

import math

import numpy as np

from hope4genes._kernels.jit import inline, kernel
from hope4genes._kernels.rows import Rows, row

_RIDGE, _TOLERANCE = 1e-10, 1e-11


@kernel
def unmix(
    rows: Rows, unit: float, weights: np.ndarray, design: np.ndarray, gram: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each sample, the b >= 0 that brings `design` b nearest to y = weights * amounts.

    An amount is exp(unit * x) - 1, or x if `unit` is 0, and at least 0; a missing one takes no
    part. `design` is genes x classes, with columns of length 1. `gram` is design' design.
    Also gives 5 x samples: the observed genes, and the sums over them of y, y^2, the fitted values
    and their squares. O(listed values x classes + classes^4) a sample.
    """
    n, p = len(rows[2]) - 1, design.shape[1]
    column_sums = np.zeros(p)
    for g in range(len(design)):
        for c in range(p):
            column_sums[c] += design[g, c]
    result, moments = np.zeros((n, p)), np.zeros((5, n))
    own, lower = np.empty((p, p)), np.empty((p, p))
    target, sums, trial, active = np.empty(p), np.empty(p), np.empty(p), np.empty(p, np.int64)
    has_gaps = True
    for s in range(n):
        for c in range(p):
            target[c], sums[c] = 0.0, column_sums[c]
            for d in range(p if has_gaps else 0):
                own[c, d] = gram[c, d]
        count, first, second, has_gaps = len(design), 0.0, 0.0, False
        values, genes = row(rows, s)
        for j in range(len(values)):
            x, loads = values[j], design[genes[j]]
            if x > 0:
                y = weights[genes[j]] * (math.expm1(unit * x) if unit else x)
                first, second = first + y, second + y * y
                for c in range(p):
                    target[c] += loads[c] * y
            elif np.isnan(x):
                count, has_gaps = count - 1, True
                for c in range(p):
                    sums[c] -= loads[c]
                    for d in range(p):
                        own[c, d] -= loads[c] * loads[d]
        b = result[s]
        _lawson_hanson(own, target, _TOLERANCE * math.sqrt(second), b, active, trial, lower)
        moments[0, s], moments[1, s], moments[2, s] = count, first, second
        for c in range(p):
            moments[3, s] += b[c] * sums[c]
            moments[4, s] += (
                b[c] * target[c]
            )  # at the optimum, the residuals miss the fitted values
    return result, moments


@inline
def _lawson_hanson(
    gram: np.ndarray,
    target: np.ndarray,
    tolerance: float,
    b: np.ndarray,
    active: np.ndarray,
    trial: np.ndarray,
    lower: np.ndarray,
) -> None:
    """Minimise b'Gb / 2 - b'target over b >= 0, from b = 0. The last three arrays are scratch."""
    p, k = len(target), 0
    for _ in range(3 * p):
        best, steepest = -1, tolerance
        for c in range(p):
            slope = target[c]
            for i in range(k):
                slope -= gram[c, active[i]] * b[active[i]]
            if b[c] == 0 and slope > steepest:
                best, steepest = c, slope
        if best < 0:
            return
        active[k], factored, k = best, k, k + 1
        while True:
            _solve(gram, target, active[:k], factored, trial, lower)
            step, leaving = 1.0, -1
            for i in range(k):
                if trial[i] <= 0 and b[active[i]] <= step * (b[active[i]] - trial[i]):
                    step, leaving = b[active[i]] / max(b[active[i]] - trial[i], 1e-300), i
            for i in range(k):
                b[active[i]] += step * (trial[i] - b[active[i]])
            if leaving < 0:
                break
            b[active[leaving]], factored, k = 0.0, leaving, k - 1
            for i in range(leaving, k):
                active[i] = active[i + 1]


@inline
def _solve(
    gram: np.ndarray,
    target: np.ndarray,
    active: np.ndarray,
    factored: int,
    solution: np.ndarray,
    lower: np.ndarray,
) -> None:
    """Least squares over the `active` classes by Cholesky, whose first `factored` rows are done."""
    k = len(active)
    for i in range(factored, k):
        for j in range(i + 1):
            rest = gram[active[i], active[j]]
            for m in range(j):
                rest -= lower[i, m] * lower[j, m]
            lower[i, j] = rest / lower[j, j] if j < i else math.sqrt(max(rest, _RIDGE))
    for i in range(k):
        rest = target[active[i]]
        for m in range(i):
            rest -= lower[i, m] * solution[m]
        solution[i] = rest / lower[i, i]
    for i in range(k - 1, -1, -1):
        rest = solution[i]
        for m in range(i + 1, k):
            rest -= lower[m, i] * solution[m]
        solution[i] = rest / lower[i, i]
