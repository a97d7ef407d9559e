"""Take each sample of a block apart. docs/fractions.md has the equations and the reasons."""

from typing import NamedTuple

import numpy as np

from hope4genes._data.values import Block
from hope4genes._prepare.loader import Loader

# Every gene is taken to vary at least this much, and its noise to grow so with its amount.
_LEAST_NOISE, _GROWTH = 0.1, 0.75
# Genes err together, so however many there are, they count for no more than this.
_INDEPENDENT_GENES = 100
_NORMAL_95 = 1.96


class Amounts(NamedTuple):
    """The profiles that mixtures are made of."""

    classes: tuple[str, ...]
    genes: tuple[str, ...]
    values: np.ndarray  # classes x genes
    # Per gene: the variance within the classes, over the mean square of `values`.
    noise: np.ndarray


class Unmixed(NamedTuple):
    """Each has a row for each sample."""

    fractions: np.ndarray
    margins: np.ndarray
    fit: np.ndarray


class Mixer:
    """It holds only frozen parameters, so it can go to another process."""

    def __init__(self, amounts: Amounts, loader: Loader, unit: float) -> None:
        """`loader` yields the genes of `amounts`. `unit` is 0, or the ln of the logs' base."""
        self._loader, self._unit = loader, unit
        usual = amounts.values.mean(axis=0)
        size = (usual**2 + np.median(usual) ** 2) ** _GROWTH
        self._weights = ((amounts.noise + _LEAST_NOISE) * size) ** -0.5
        design = amounts.values.T * self._weights[:, None]
        self._lengths = np.sqrt((design**2).sum(axis=0))
        self._design = np.ascontiguousarray(design / self._lengths)
        self._gram = np.einsum("gc,gd->cd", self._design, self._design)
        inverse = np.linalg.inv(self._gram + 1e-9 * np.eye(len(self._gram)))
        self._covariance = inverse / np.outer(self._lengths, self._lengths)

    def __call__(self, block: Block, samples: slice) -> Unmixed:
        from hope4genes._kernels.fractions import unmix

        rows = self._loader.as_stored(block).load(block, samples).rows
        found, sums = unmix(rows, self._unit, self._weights, self._design, self._gram)
        n, y, y_squared, fitted, fitted_squared = sums
        with np.errstate(invalid="ignore", divide="ignore"):
            found /= self._lengths
            total = found.sum(axis=1, keepdims=True)
            total[n <= len(self._gram)] = np.nan
            fractions = found / total
            spreads = (y_squared - y**2 / n) * (fitted_squared - fitted**2 / n)
            fit = (fitted_squared - y * fitted / n) / np.sqrt(spreads)
            freedom = np.minimum(n - len(self._gram), _INDEPENDENT_GENES)
            # The residuals' variance, as if the sample had every gene.
            noise = np.maximum(y_squared - fitted_squared, 0) / freedom * (len(self._weights) / n)
            errors = np.sqrt(noise[:, None] * self._variances(fractions)) / total
        fit = np.where(np.isnan(fractions[:, 0]), np.nan, fit.clip(-1, 1))
        return Unmixed(fractions, _NORMAL_95 * errors, fit)

    def _variances(self, fractions: np.ndarray) -> np.ndarray:
        """Of b_c - fraction_c * sum(b), for residuals of variance 1."""
        own, with_total = np.diag(self._covariance), self._covariance.sum(axis=1)
        return np.maximum(own - 2 * fractions * with_total + fractions**2 * with_total.sum(), 0)
