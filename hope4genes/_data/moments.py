"""Sums over groups of samples, from which means and variances follow."""

from typing import NamedTuple

import numpy as np


class Moments(NamedTuple):
    """Sums over each group's observed values. The last axis of each array holds the genes."""

    counts: np.ndarray
    sums: np.ndarray
    squares: np.ndarray

    def pooled(self, groups: np.ndarray) -> "Moments":
        """The given groups of the first axis as one."""
        return Moments(*(array[groups].sum(axis=0) for array in self))

    def scatter(self) -> np.ndarray:
        """The sum of squared deviations from the mean; 0 where only rounding would be left."""
        left = self.squares - self.sums**2 / np.maximum(self.counts, 1)
        return np.where(left > 1e-12 * self.squares, left, 0.0)
