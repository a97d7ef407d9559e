"""The one rule that tells logs, counts and other unlogged values apart.

It goes by a few tallies of the values, so it serves for a whole matrix and for each sample alone.
"""

from typing import Any, NamedTuple

import numpy as np

from hope4genes._data.block import as_rows

# The kinds of values. LINEAR ones are unlogged but no counts, such as TPM or intensities.
LOGS = 0
LINEAR = 1
COUNTS = 2

# No log2 expression value reaches this.
ABOVE_LOGS = 30.0
# Percentages reach this, but are not skewed.
ABOVE_PERCENT = 100.0
# Background-subtracted intensities go below 0 as log ratios do, but they pass this.
_ABOVE_RATIOS = 500.0
# So small a share of the values cannot decide the scale.
STRAY_SHARE = 0.002
# Skewed values have an SD of this many times their mean, as a log-normal does whose mean is 1.5
# times its median.
_SKEWED_SD = 1.1
# Corrected counts of cells are not whole, but less than this share of them is other than 0.
_DENSITY_OF_CELLS = 0.3
# Small whole counts are often 0, so less than this share of them is anything else.
DENSITY_OF_SMALL_COUNTS = 0.7


class Tallies(NamedTuple):
    """Counts and sums of the finite values that are not 0. Each has an entry for each sample."""

    n_nonzero: np.ndarray
    n_whole: np.ndarray
    n_negative: np.ndarray
    total: np.ndarray
    # The sum of the positive values, and that of their squares.
    positive_total: np.ndarray
    positive_squares: np.ndarray
    n_above_one: np.ndarray
    n_above_logs: np.ndarray
    n_above_percent: np.ndarray
    n_above_ratios: np.ndarray

    def pooled(self, samples: np.ndarray) -> "Tallies":
        """Return the tallies of the samples in this mask, as if they were one sample."""
        return Tallies(*np.array(self)[:, samples].sum(axis=1))


def tally(values: Any) -> Tallies:
    """Return the tallies of a float64 array or CSR matrix of samples x genes."""
    from hope4genes._kernels.logarithm import signs

    data, _, indptr, _ = as_rows(values)
    levels = np.array([1, ABOVE_LOGS, ABOVE_PERCENT, _ABOVE_RATIOS])
    return Tallies(*signs(data, indptr, levels))


def kinds_of(tallies: Tallies, n_values: int) -> np.ndarray:
    """Return LOGS, LINEAR or COUNTS for each sample. Each has `n_values`, with its zeros."""
    most_strays = STRAY_SHARE * tallies.n_nonzero
    passes_logs = tallies.n_above_logs > most_strays
    passes_percent = tallies.n_above_percent > most_strays
    passes_ratios = tallies.n_above_ratios > most_strays
    is_skewed = _is_skewed(tallies)

    is_unlogged = passes_percent | (passes_logs & is_skewed)
    kinds = np.where(is_unlogged, LINEAR, LOGS)
    kinds = np.where(_are_counts(tallies, is_unlogged, n_values), COUNTS, kinds)

    # Values that go below 0 are logs, unless they are intensities less their background.
    are_intensities = passes_ratios & is_skewed & (tallies.total > 0)
    return np.where(tallies.n_negative > 0, np.where(are_intensities, LINEAR, LOGS), kinds)


def _is_skewed(tallies: Tallies) -> np.ndarray:
    """Return whether the SD of each sample's positive values is large beside their mean."""
    n_positive = tallies.n_nonzero - tallies.n_negative
    return tallies.positive_squares * n_positive > (1 + _SKEWED_SD**2) * tallies.positive_total**2


def _are_counts(tallies: Tallies, is_unlogged: np.ndarray, n_values: int) -> np.ndarray:
    """Return whether each sample holds counts, large or small."""
    # Estimated counts (RSEM, Salmon) are mostly whole. Corrected ones of cells are just sparse.
    is_mostly_whole = 2 * tallies.n_whole > tallies.n_nonzero
    is_sparse = tallies.n_nonzero < _DENSITY_OF_CELLS * n_values
    are_large_counts = is_unlogged & (is_mostly_whole | is_sparse)

    is_all_whole = tallies.n_whole == tallies.n_nonzero
    is_often_zero = tallies.n_nonzero < DENSITY_OF_SMALL_COUNTS * n_values
    are_small_counts = is_all_whole & is_often_zero & (tallies.n_above_one > 0)
    return are_large_counts | are_small_counts
