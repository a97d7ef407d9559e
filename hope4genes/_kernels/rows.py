"""Sums over a block of samples x markers, dense or sparse.

`rows` is (data, indices, indptr, dense). A sparse block is CSR, where an unlisted value is 0. A
dense block lists every value, and all its rows share `indices`. NaN is a missing value.

A sum of z = (x - centre) * slope starts from its value at the `rest` z of unlisted entries and is
corrected for the listed ones. That folds the centring into constants, so each kernel costs
O(listed values) unless it says otherwise. `rest` is NaN for a gene that the data lacks.
"""

import numpy as np

from hope4genes._kernels.jit import inline, kernel

Rows = tuple[np.ndarray, np.ndarray, np.ndarray, bool]
# centre, slope, rest: one of each per marker
Scaling = tuple[np.ndarray, np.ndarray, np.ndarray]
_LEAST_SHARE = 1e-10


@inline
def row(rows: Rows, s: int) -> tuple[np.ndarray, np.ndarray]:
    """The listed values of sample s, and their markers."""
    data, indices, indptr, dense = rows
    values = data[indptr[s] : indptr[s + 1]]
    return values, indices[0 : len(values)] if dense else indices[indptr[s] : indptr[s + 1]]


@kernel
def relabel(
    data: np.ndarray, indices: np.ndarray, indptr: np.ndarray, place: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A CSR matrix as float64, with NaN for infinities and with column j moved to place[j].

    Zeros are dropped, and so are columns whose place is -1. Each row keeps its order.
    """
    values, genes = np.empty(len(data), np.float64), np.empty(len(data), np.int32)
    ends = np.zeros(len(indptr), np.int64)
    kept = np.uint64(0)
    for s in range(1, len(indptr)):
        for j in range(indptr[s - 1], indptr[s]):
            value, gene = np.float64(data[np.uint64(j)]), place[np.uint64(indices[np.uint64(j)])]
            values[kept], genes[kept] = np.nan if abs(value) == np.inf else value, gene
            kept += np.uint64((gene >= 0) & (value != 0))
        ends[s] = kept
    return values[:kept], genes[:kept], ends


@kernel
def census(rows: Rows, n_present: int) -> tuple[np.ndarray, np.ndarray]:
    """Per sample: how many values are neither missing nor 0, and whether any two differ."""
    n = len(rows[2]) - 1
    detected, varies = np.zeros(n, np.int64), np.zeros(n, np.bool_)
    for s in range(n):
        values, _ = row(rows, s)
        low, high = (0.0, 0.0) if len(values) < n_present else (np.inf, -np.inf)
        count = 0
        for value in values:
            low = value if value < low else low
            high = value if value > high else high
            count += (value > 0) | (value < 0)
        detected[s], varies[s] = count, high > low
    return detected, varies


@kernel
def gene_moments(rows: Rows, n_genes: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Per gene: the number of observed values, their mean and their SD (n - 1)."""
    n = len(rows[2]) - 1
    observed, unlisted, sums = np.full(n_genes, n), np.full(n_genes, n), np.zeros(n_genes)
    for s in range(n):
        values, genes = row(rows, s)
        for j in range(len(values)):
            unlisted[genes[j]] -= 1
            if np.isnan(values[j]):
                observed[genes[j]] -= 1
            else:
                sums[genes[j]] += values[j]
    mean = sums / observed
    squares = unlisted * mean**2
    for s in range(n):
        values, genes = row(rows, s)
        for j in range(len(values)):
            if not np.isnan(values[j]):
                squares[genes[j]] += (values[j] - mean[genes[j]]) ** 2
    return observed, mean, np.sqrt(squares / np.maximum(observed - 1, 1))


@inline
def resting_moments(rest: np.ndarray) -> tuple[float, float, float, float]:
    """For a sample that lists nothing: its observed markers, and its sums of z, z^2 and z^3."""
    count = first = second = third = 0.0
    for z in rest:
        if not np.isnan(z):
            count, first, second, third = count + 1, first + z, second + z * z, third + z * z * z
    return count, first, second, third


@kernel
def root_mean_squares(rows: Rows, scaling: Scaling) -> np.ndarray:
    """Per sample: the root mean square of its observed z."""
    centre, slope, rest = scaling
    start = resting_moments(rest)
    result = np.empty(len(rows[2]) - 1)
    for s in range(len(result)):
        count, _, squares, _ = start
        values, genes = row(rows, s)
        for j in range(len(values)):
            g = genes[j]
            z = (values[j] - centre[g]) * slope[g]
            if np.isnan(z):
                count, z = count - 1, 0.0
            squares += z * z - rest[g] * rest[g]
        result[s] = np.sqrt(max(squares, 0.0) / count)
    return result


@kernel
def sample_moments(rows: Rows, n_present: int) -> tuple[np.ndarray, np.ndarray]:
    """Per sample: the mean and the SD (n) of its observed values."""
    means, sds = np.empty((2, len(rows[2]) - 1))
    for s in range(len(means)):
        values, _ = row(rows, s)
        count, total, squares = len(values) if rows[3] else n_present, 0.0, 0.0
        for value in values:
            if np.isnan(value):
                count -= 1
            else:
                total, squares = total + value, squares + value * value
        means[s] = total / count
        sds[s] = np.sqrt(max(squares / count - means[s] ** 2, 0.0))
    return means, sds


@kernel
def class_sums(rows: Rows, shares: np.ndarray, n_genes: int) -> tuple[np.ndarray, np.ndarray]:
    """Classes x genes: the sums of values weighted by `shares` (samples x classes), and the
    weights of the observed values. O(listed values x the shares of a sample that count).
    """
    sums, lost = np.zeros((2, shares.shape[1], n_genes))
    totals = np.zeros((shares.shape[1], 1))
    for s in range(len(shares)):
        values, genes = row(rows, s)
        for c in range(shares.shape[1]):
            share = shares[s, c]
            if share > _LEAST_SHARE:
                totals[c, 0] += share
                for j in range(len(values)):
                    if np.isnan(values[j]):
                        lost[c, genes[j]] += share
                    else:
                        sums[c, genes[j]] += share * values[j]
    return sums, totals - lost


@kernel
def top_two(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's largest and next column, the earlier in a tie; -1 in place of a NaN or -inf."""
    winners, seconds = np.empty((2, len(scores)), np.int64)
    for s in range(len(scores)):
        winner, second, best, next_best = -1, -1, -np.inf, -np.inf
        for c in range(scores.shape[1]):
            if scores[s, c] > best:
                winner, second, best, next_best = c, winner, scores[s, c], best
            elif scores[s, c] > next_best:
                second, next_best = c, scores[s, c]
        winners[s], seconds[s] = winner, second
    return winners, seconds


@kernel
def class_scores(
    rows: Rows, scaling: Scaling, links: tuple[np.ndarray, np.ndarray, np.ndarray]
) -> np.ndarray:
    """Samples x classes: the sum of weight * z over the observed markers, scaled up by the class's
    total |weight| over its observed |weight|. NaN for a class with none observed.

    `links` is (first, classes, weights): marker g counts in classes[first[g]:first[g + 1]].
    """
    centre, slope, rest = scaling
    first, classes, weights = links
    n, p = len(rows[2]) - 1, classes.max() + 1
    start, present, total, seen = np.zeros((4, p))
    for g in range(len(rest)):
        for k in range(first[g], first[g + 1]):
            total[classes[k]] += abs(weights[k])
            if not np.isnan(rest[g]):
                start[classes[k]] += weights[k] * rest[g]
                present[classes[k]] += abs(weights[k])
    result = np.empty((n, p))
    is_disjoint = True
    for g in range(len(first)):
        is_disjoint &= first[g] == g
    for s in range(n):
        sums = result[s]
        for c in range(p):
            sums[c], seen[c] = start[c], present[c]
        values, genes = row(rows, s)
        for j in range(len(values)):
            g = genes[j]
            z = (values[j] - centre[g]) * slope[g]
            if np.isnan(z):
                z = 0.0
                for k in range(first[g], first[g + 1]):
                    seen[classes[k]] -= abs(weights[k])
            if is_disjoint:
                sums[classes[g]] += weights[g] * (z - rest[g])
            else:
                for k in range(first[g], first[g + 1]):
                    sums[classes[k]] += weights[k] * (z - rest[g])
        for c in range(p):
            sums[c] *= total[c] / seen[c] if seen[c] > 1e-9 * total[c] else np.nan
    return result
