"""The sums from which a sample is projected on the classes' patterns."""

import numpy as np

from hope4genes._kernels.jit import loop
from hope4genes._kernels.rows import Rows, row


def weighted_sums(
    rows: Rows, weights: np.ndarray, square_weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the samples x columns sums of weight * x, and each one's sum of square_weight * x^2.

    `weights` is genes x columns. A missing value adds nothing. Unlike a BLAS product, this gives a
    sample the same bits in any block. O(listed values x columns).
    """
    n_samples = len(rows[2]) - 1
    sums = np.zeros((n_samples, weights.shape[1]))
    squares = np.empty(n_samples)
    _weighted_sums(rows, np.ascontiguousarray(weights), square_weights, sums, squares)
    return sums, squares


@loop
def _weighted_sums(
    rows: Rows,
    weights: np.ndarray,
    square_weights: np.ndarray,
    sums: np.ndarray,
    squares: np.ndarray,
) -> None:
    for s in range(len(sums)):
        values, genes = row(rows, s)
        of_sample = sums[s]
        square = 0.0
        for j in range(len(values)):
            x = values[j]
            if x == x:
                of_gene = weights[genes[j]]
                square += square_weights[genes[j]] * x * x
                for c in range(len(of_sample)):
                    of_sample[c] += of_gene[c] * x
        squares[s] = square
