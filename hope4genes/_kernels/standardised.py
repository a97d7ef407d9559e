"""Weighted sums of a sample's values once they are standardised within the sample."""

import numpy as np

from hope4genes._kernels.jit import loop
from hope4genes._kernels.rows import Rows, row


def standardised_sums(
    rows: Rows, centre: np.ndarray, rest: np.ndarray, weights: np.ndarray, constants: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """With y the sample's x - centre at mean 0 and SD 1: the sums of weight * y + constant.

    `weights` and `constants` are genes x columns, and the sums, samples x columns, are over the
    observed genes. `rest` is x - centre for a value that is not listed: 0 in a dense block, and
    NaN for a gene that a sparse block lacks. Also gives 2 x samples: the number of observed genes
    and the skewness of y. A flat sample has y = 0. O(listed values x columns).
    """
    n, is_there = len(rows[2]) - 1, ~np.isnan(rest)
    own, r = weights[is_there], rest[is_there]
    start = np.array(
        [np.einsum("g,gc->c", r, own), own.sum(axis=0), constants[is_there].sum(axis=0)]
    )
    powers, result = np.array([np.sum(r**k) for k in range(4)]), np.empty((n, weights.shape[1]))
    moments, totals, offsets = np.empty((2, n)), start[1].copy(), start[2].copy()
    _sums(rows, centre, rest, weights, constants, start, powers, totals, offsets, result, moments)
    return result, moments


@loop
def _sums(
    rows: Rows,
    centre: np.ndarray,
    rest: np.ndarray,
    weights: np.ndarray,
    constants: np.ndarray,
    start: np.ndarray,
    powers: np.ndarray,
    totals: np.ndarray,
    offsets: np.ndarray,
    result: np.ndarray,
    moments: np.ndarray,
) -> None:
    width = weights.shape[1]
    for s in range(len(result)):
        sums = result[s]
        for c in range(width):
            sums[c], totals[c], offsets[c] = start[0, c], start[1, c], start[2, c]
        count, first, second, third = powers[0], powers[1], powers[2], powers[3]
        values, genes = row(rows, s)
        for j in range(len(values)):
            g = genes[j]
            d, r, own = values[j] - centre[g], rest[g], weights[g]
            if d != d:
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


def class_moments(
    rows: Rows, mean: np.ndarray, slope: np.ndarray, labels: np.ndarray, p: int, n_genes: int
) -> np.ndarray:
    """3 x classes x genes: the sums of y = (x - mean) * slope and of y^2, and the observed counts.

    `mean`, `slope` and `labels` have an entry for each sample. O(listed values).
    """
    result, rest = np.zeros((3, p, n_genes)), -mean * slope
    _class_moments(rows, mean, slope, labels, result)
    unlisted = [np.bincount(labels, term, p) for term in (rest, rest * rest, 1 + 0 * rest)]
    return result + np.array(unlisted)[:, :, None]


@loop
def _class_moments(
    rows: Rows, mean: np.ndarray, slope: np.ndarray, labels: np.ndarray, result: np.ndarray
) -> None:
    for s in range(len(labels)):
        c, rest = labels[s], -mean[s] * slope[s]
        values, genes = row(rows, s)
        for j in range(len(values)):
            y = (values[j] - mean[s]) * slope[s]
            if y != y:
                result[2, c, genes[j]] -= 1
                y = 0.0
            result[0, c, genes[j]] += y - rest
            result[1, c, genes[j]] += y * y - rest * rest
