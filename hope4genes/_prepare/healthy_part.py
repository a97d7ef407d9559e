"""Take the healthy tissue in each sample out of its marker values. purity.py estimates it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hope4genes._data.values import Samples

# Where healthy tissue gives much of a gene's signal, the value says less of the tumour. So its
# distance from what is expected is multiplied by the tumour's part of the signal, to this power.
_SHRINKAGE = 0.5
# The tumours that subtypes were defined on held a little healthy tissue too. So none is taken out
# of a sample that has the first of these shares, and all of it from the second on.
_FROM_USUAL_TO_MUCH = 0.05, 0.15
# A sample is never taken to hold less tumour than this, which would magnify its noise without end.
LEAST_TUMOUR = 0.05


@dataclass(frozen=True, eq=False)
class HealthyPart:
    """How much of each healthy tissue is in each sample of a matrix."""

    # Samples x the healthy tissues.
    shares: np.ndarray
    # For each sample, by how much its log values rise when the atlas's rise by 1.
    slopes: np.ndarray
    # The atlas's amounts, genes x (the tumour, then the healthy tissues), and the position there of
    # the gene in each row of the matrix.
    amounts: np.ndarray
    gene_of_row: Mapping[int, int]

    @property
    def tumour_shares(self) -> np.ndarray:
        """The share of each sample that is not healthy tissue."""
        return np.clip(1 - self.shares.sum(axis=1), 0, 1)

    def removed_from(
        self, values: np.ndarray, rows: Sequence[tuple[int, ...]], samples: Samples
    ) -> np.ndarray:
        """Return samples x genes log values as the tumour alone would have given them.

        `rows` are each gene's in the matrix, and `samples` are the positions of the samples.
        """
        known = [g for g, where in enumerate(rows) if where and where[0] in self.gene_of_row]
        amounts = self.amounts[[self.gene_of_row[rows[g][0]] for g in known]]
        shares = np.nan_to_num(self.shares[samples])
        shares *= np.interp(shares.sum(axis=1), _FROM_USUAL_TO_MUCH, (0, 1))[:, None]
        slopes = np.nan_to_num(self.slopes[samples])[:, None]
        from_tumour = np.outer(np.maximum(1 - shares.sum(axis=1), LEAST_TUMOUR), amounts[:, 0])
        mixture = from_tumour + np.einsum("sh,gh->sg", shares, amounts[:, 1:])

        # What is left of each value once the mixture is explained, about the sample's own level.
        residuals = np.ascontiguousarray(values[:, known] - slopes * np.log2(mixture))
        n_seen = np.count_nonzero(~np.isnan(residuals), axis=1).clip(1)
        level = (np.nansum(residuals, axis=1) / n_seen)[:, None]
        shrunk = (residuals - level) * (from_tumour / mixture) ** _SHRINKAGE
        of_tumour = values.copy()
        of_tumour[:, known] = level + slopes * np.log2(amounts[:, 0]) + shrunk
        return of_tumour
