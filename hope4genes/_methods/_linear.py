"""The one scorer of every method that keeps a value for each gene in each class.

`centroid`, `profile` and `likeness` differ only in how they train it.
"""

from typing import NamedTuple

import numpy as np

from hope4genes._data.block import MarkerBlock


class Scores(NamedTuple):
    """What the scorer gives some samples."""

    # Samples x the scorer's rows.
    values: np.ndarray
    # For each sample: how many genes it has, and the skewness of its standardised values.
    n_genes: np.ndarray
    skew: np.ndarray


class LinearScorer:
    """Gives W y + b, where y is the sample less the centre, brought to mean 0 and SD 1.

    The constant b is held gene by gene, so that a missing gene can be left out of both terms.
    """

    def __init__(
        self,
        weights: np.ndarray,
        constants: np.ndarray | None = None,
        centre: np.ndarray | None = None,
    ) -> None:
        """Hold W and b, each as rows x genes. The constants b and the centre default to 0."""
        self._weights = np.ascontiguousarray(weights.T)
        self._constants = np.zeros(self._weights.shape)
        if constants is not None:
            self._constants[:] = constants.T
        self._centre = np.zeros(weights.shape[1]) if centre is None else centre

    def __call__(self, markers: MarkerBlock) -> Scores:
        """Return W y + b for each sample."""
        from hope4genes._kernels.standardised import standardised_sums

        # A sparse block lists neither its zeros nor the genes that the data lacks.
        unlisted = np.zeros(len(self._centre))
        if not markers.is_dense:
            unlisted = np.where(markers.present, -self._centre, np.nan)
        values, (n_genes, skew) = standardised_sums(
            markers.rows, self._centre, unlisted, self._weights, self._constants
        )
        return Scores(values, n_genes, skew)
