"""P-values from the moments of a permutation distribution."""

import numpy as np

# Markers so few that their p-value cannot fall to this allow no test.
_HIGHEST_FLOOR = 0.25
# With less skew than this, the gamma distribution is as good as normal.
_LEAST_SKEW = 2e-5
# The exponential of minus this is still above 0 in float64.
_LARGEST_EXPONENT = 700
# A centred row that is no longer than this holds only rounding errors.
_FLAT_LENGTH = 1e-12
# The skew of a correlation is divided by the number of genes less 2, so it needs this many.
_FEWEST_GENES = 3


def upper_tail(score: np.ndarray, skew: np.ndarray, log_shuffles: np.ndarray) -> np.ndarray:
    """Return the share of shuffles that reach each z-score, or 1 where that is NaN.

    The shuffles' scores are taken to follow Pearson III, a shifted gamma distribution with this
    `skew`. `log_shuffles` is the log of the number of distinct shuffles.
    """
    from scipy import special

    tail = special.ndtr(-score)
    # With a negative skew the gamma distribution is mirrored, so its lower tail is wanted.
    for sign, gamma_tail in ((1, special.gammaincc), (-1, special.gammainc)):
        is_skewed = sign * skew > _LEAST_SKEW
        shape = 4 / skew[is_skewed] ** 2
        position = shape + sign * np.sqrt(shape) * score[is_skewed]
        tail[is_skewed] = gamma_tail(shape, np.maximum(position, 0))
    # The sample itself is one of the shuffles, which bounds the tail when markers are few.
    one_shuffle = np.exp(-np.minimum(log_shuffles, _LARGEST_EXPONENT))
    return np.fmin(1, np.maximum(tail, one_shuffle))


def beyond_floor(
    p_value: np.ndarray, n_classes: np.ndarray, log_shuffles: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return how far each p-value lies above its floor, and that floor.

    The floor is the least p-value that so few markers allow. Taking it off keeps a sample that fits
    a short signature perfectly from being held to be noise. A floor that allows no test is not
    taken off, and is returned as 1.
    """
    floor = n_classes * np.exp(-log_shuffles)
    is_testable = floor <= _HIGHEST_FLOOR
    excess = p_value - np.where(is_testable, floor, 0)
    return np.maximum(excess, 0), np.where(is_testable, floor, 1.0)


def unit_rows(values: np.ndarray) -> np.ndarray:
    """Return each row at mean 0 and length 1. A flat row becomes 0."""
    centred = values - values.mean(axis=-1, keepdims=True)
    lengths = np.sqrt((centred**2).sum(axis=-1, keepdims=True))
    return centred / np.where(lengths > _FLAT_LENGTH, lengths, np.inf)


def correlation_p_value(
    correlation: np.ndarray, n_genes: np.ndarray, skews: np.ndarray, n_classes: int
) -> np.ndarray:
    """Test each correlation against all shuffles of the sample's genes, and return the p-values.

    They have a Bonferroni correction for the choice of class. `skews` is the product of the
    skewnesses of the sample and of what it is correlated with.
    """
    from scipy import special

    size = np.maximum(n_genes, _FEWEST_GENES)
    score = correlation * np.sqrt(size - 1)
    skew = skews * np.sqrt(size - 1) / (size - 2)
    log_shuffles = special.gammaln(n_genes + 1)
    return np.minimum(1, n_classes * upper_tail(score, skew, log_shuffles))


def skewness(unit: np.ndarray) -> np.ndarray:
    """Return the skewness of each row that `unit_rows` gave."""
    return (unit**3).sum(axis=-1) * np.sqrt(unit.shape[-1])
