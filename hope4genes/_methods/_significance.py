"""P-values from the moments of a permutation distribution."""

import numpy as np

_HIGHEST_FLOOR = 0.25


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


def beyond_floor(
    p_value: np.ndarray, n_classes: np.ndarray, log_shuffles: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The p-value less the least that so few markers allow, and that least; 1 if it is too high.

    So a sample that fits a short signature perfectly is not held to be noise.
    """
    floor = n_classes * np.exp(-log_shuffles)
    is_testable = floor <= _HIGHEST_FLOOR
    return np.maximum(p_value - floor * is_testable, 0), np.where(is_testable, floor, 1.0)


def unit_rows(values: np.ndarray) -> np.ndarray:
    """Each row at mean 0 and length 1; a flat one at 0."""
    centred = values - values.mean(axis=-1, keepdims=True)
    lengths = np.sqrt((centred**2).sum(axis=-1, keepdims=True))
    return centred / np.where(lengths > 1e-12, lengths, np.inf)


def correlation_p_value(
    correlation: np.ndarray, n_genes: np.ndarray, skews: np.ndarray, n_classes: int
) -> np.ndarray:
    """Against all shuffles of a sample's genes, with a Bonferroni correction for the classes.

    `skews` is the product of the skewnesses of the sample and of what it is correlated with.
    """
    from scipy import special

    n = np.maximum(n_genes, 3)
    score, skew = correlation * np.sqrt(n - 1), skews * np.sqrt(n - 1) / (n - 2)
    return np.minimum(1, n_classes * upper_tail(score, skew, special.gammaln(n_genes + 1)))


def skewness(unit: np.ndarray) -> np.ndarray:
    """Of each row that `unit_rows` gave."""
    return (unit**3).sum(axis=-1) * np.sqrt(unit.shape[-1])
