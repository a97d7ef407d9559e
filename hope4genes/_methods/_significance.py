"""P-values from the moments of a permutation distribution."""

import numpy as np


def upper_tail(score: np.ndarray, skew: np.ndarray, log_shuffles: np.ndarray) -> np.ndarray:
    """The share of shuffles that score as high, by Pearson III (a shifted gamma); 1 for a NaN."""
    from scipy import special

    tail = special.ndtr(-score)
    for side, function in ((1, special.gammaincc), (-1, special.gammainc)):
        which = side * skew > 2e-5
        shape = 4 / skew[which] ** 2
        tail[which] = function(shape, np.maximum(shape + side * np.sqrt(shape) * score[which], 0))
    # The sample itself is one of the shuffles, which bounds the tail when markers are few.
    return np.fmin(1, np.maximum(tail, np.exp(-np.minimum(log_shuffles, 700))))
