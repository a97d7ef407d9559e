"""Weighted sums of a sample's values once they are standardised within the sample."""

import numpy as np

from hope4genes._kernels.jit import kernel
from hope4genes._kernels.rows import Rows, row


@kernel
def standardised_sums(
    rows: Rows, centre: np.ndarray, rest: np.ndarray, weights: np.ndarray, constants: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """With y the sample's x - centre at mean 0 and SD 1: the sums of weight * y + constant.

    `weights` and `constants` are genes x columns, and the sums, samples x columns, are over the
    observed genes. `rest` is x - centre for a value that is not listed: 0 in a dense block, and
    NaN for a gene that a sparse block lacks. Also gives 2 x samples: the number of observed genes
    and the skewness of y. A flat sample has y = 0. O(listed values x columns).
    """
    n, width = len(rows[2]) - 1, weights.shape[1]
    start, powers = np.zeros((3, width)), np.zeros(4)
    for g in range(len(rest)):
        if not np.isnan(rest[g]):
            for k in range(4):
                powers[k] += rest[g] ** k
            for c in range(width):
                start[0, c] += weights[g, c] * rest[g]
                start[1, c] += weights[g, c]
                start[2, c] += constants[g, c]
    result, moments = np.empty((n, width)), np.empty((2, n))
    totals, offsets = np.empty(width), np.empty(width)
    for s in range(n):
        sums = result[s]
        for c in range(width):
            sums[c], totals[c], offsets[c] = start[0, c], start[1, c], start[2, c]
        count, first, second, third = powers[0], powers[1], powers[2], powers[3]
        values, genes = row(rows, s)
        for j in range(len(values)):
            g = genes[j]
            d, r, own = values[j] - centre[g], rest[g], weights[g]
            if np.isnan(d):
                count, d = count - 1, 0.0
                for c in range(width):
                    totals[c] -= own[c]
                    offsets[c] -= constants[g, c]
            first, second, third = first + d - r, second + d * d - r * r, third + d**3 - r**3
            for c in range(width):
                sums[c] += own[c] * (d - r)
        mean, square = first / max(count, 1), second / max(count, 1)
        variance = square - mean**2
        slope = variance**-0.5 if variance > 1e-12 * square else 0.0
        for c in range(width):
            sums[c] = (sums[c] - mean * totals[c]) * slope + offsets[c]
        moments[0, s] = count
        moments[1, s] = (third / max(count, 1) - 3 * mean * square + 2 * mean**3) * slope**3
    return result, moments


@kernel
def class_moments(
    rows: Rows, mean: np.ndarray, slope: np.ndarray, labels: np.ndarray, p: int, n_genes: int
) -> np.ndarray:
    """3 x classes x genes: the sums of y = (x - mean) * slope and of y^2, and the observed counts.

    `mean`, `slope` and `labels` have an entry for each sample. O(listed values).
    """
    result, unlisted = np.zeros((3, p, n_genes)), np.zeros((3, p))
    for s, c in enumerate(labels):
        rest = -mean[s] * slope[s]
        for k, term in enumerate((rest, rest * rest, 1.0)):
            unlisted[k, c] += term
        values, genes = row(rows, s)
        for j in range(len(values)):
            y = (values[j] - mean[s]) * slope[s]
            if np.isnan(y):
                result[2, c, genes[j]] -= 1
                y = 0.0
            result[0, c, genes[j]] += y - rest
            result[1, c, genes[j]] += y * y - rest * rest
    for k in range(3):
        for c in range(p):
            for g in range(n_genes):
                result[k, c, g] += unlisted[k, c]
    return result
