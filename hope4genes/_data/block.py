"""A block of samples in the form that the methods take."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

if TYPE_CHECKING:
    from hope4genes._kernels.rows import Rows

# Levels correlate with a reference's far better than this, even when centred within each sample.
_LEVELS_CORRELATION, _FEWEST_TO_CORRELATE = 0.3, 20


@dataclass(frozen=True, eq=False)
class MarkerBlock:
    """Transformed values of a panel's genes, before they are centred and scaled."""

    # Samples x panel genes as float64: a C-ordered array, or CSR. NaN is a missing value.
    values: Any
    # Per gene: whether the data has it. The values of one that it lacks are never read.
    present: np.ndarray
    # Per sample: the markers that are neither missing nor 0, and whether any two differ.
    detected: np.ndarray
    informative: np.ndarray
    # If the model has them: samples x the background genes, transformed alike.
    others: Any = None

    @classmethod
    def of_array(cls, values: np.ndarray) -> "MarkerBlock":
        """Return the block of a dense array of log values, which has every gene."""
        from hope4genes._kernels.rows import census

        n_genes = values.shape[1]
        return cls(values, np.ones(n_genes, bool), *census(as_rows(values), n_genes))

    @classmethod
    def joined(cls, blocks: "list[MarkerBlock]") -> "MarkerBlock":
        """The markers of these blocks, one under another."""
        if len(blocks) == 1:
            return blocks[0]
        parts = [block.values for block in blocks]
        return cls(
            np.vstack(parts) if blocks[0].is_dense else sparse.vstack(parts, format="csr"),
            blocks[0].present,
            np.concatenate([block.detected for block in blocks]),
            np.concatenate([block.informative for block in blocks]),
        )

    def __len__(self) -> int:
        return int(self.values.shape[0])

    @property
    def is_dense(self) -> bool:
        return isinstance(self.values, np.ndarray)

    @cached_property
    def rows(self) -> "Rows":
        """The values as the kernels take them."""
        return as_rows(self.values)

    def to_array(self) -> np.ndarray:
        """The values, dense, with NaN for the genes that the data lacks."""
        return np.where(self.present, dense(self.values), np.nan)

    @cached_property
    def own_scale(self) -> tuple[np.ndarray, np.ndarray]:
        """Each sample's mean over its markers, and one over their SD; 0 for a flat sample."""
        from hope4genes._kernels.rows import sample_moments

        mean, sd = sample_moments(self.rows, int(self.present.sum()))
        return mean, 1 / np.where(sd > 1e-6 * np.abs(mean), sd, np.inf)

    def in_own_units(self) -> np.ndarray:
        """The values, dense, with each sample at mean 0 and SD 1."""
        mean, slope = self.own_scale
        return (self.to_array() - mean[:, None]) * slope[:, None]

    @cached_property
    def n_observed(self) -> np.ndarray:
        """Per sample: the markers that are not missing."""
        if self.is_dense:
            return np.count_nonzero(~np.isnan(self.values), axis=1)
        gaps = np.flatnonzero(np.isnan(self.values.data))
        return self.present.sum() - np.diff(np.searchsorted(gaps, self.values.indptr))

    def select(self, genes: np.ndarray) -> "MarkerBlock":
        """The genes where the mask is true."""
        from hope4genes._kernels.rows import census

        values, present = self.values[:, genes], self.present[genes]
        values = np.ascontiguousarray(values) if self.is_dense else values
        return MarkerBlock(values, present, *census(as_rows(values), present.sum()), self.others)

    def take(self, samples: np.ndarray | slice) -> "MarkerBlock":
        """These samples, in this order."""
        return MarkerBlock(
            self.values[samples],
            self.present,
            self.detected[samples],
            self.informative[samples],
            None if self.others is None else self.others[samples],
        )


def dense(values: Any) -> np.ndarray:
    """An array, from an array or a sparse matrix."""
    return values if isinstance(values, np.ndarray) else values.toarray()


def stored_values(values: Any) -> np.ndarray:
    """All of an array, or what a sparse matrix lists. It is not a copy."""
    return values if isinstance(values, np.ndarray) else values.data


def cleaned(values: Any, missing: float | None = None) -> Any:
    """A float64 copy in canonical form, with NaN for infinities and for the number `missing`."""
    if isinstance(values, np.ndarray) or missing == 0:
        values = data = np.array(dense(values), np.float64, order="C")
    else:
        arrays = values.data.astype(np.float64), values.indices.copy(), values.indptr.copy()
        values = sparse.csr_matrix(arrays, shape=values.shape)
        values.sum_duplicates()
        data = values.data
    if (gaps := np.isinf(data) if missing is None else np.isinf(data) | (data == missing)).any():
        data[gaps] = np.nan
    return values


def as_rows(values: Any) -> "Rows":
    """A float64 array or CSR matrix as the kernels take it. Indices are unsigned for speed."""
    if isinstance(values, np.ndarray):
        n, width = values.shape
        return values.ravel(), np.arange(width, dtype=np.uint32), np.arange(n + 1) * width, True
    indices = values.indices.astype(np.int32, copy=False).view(np.uint32)
    return values.data, indices, values.indptr.astype(np.int64), False


def variation(values: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Per gene: its observed values, mean, SD, and whether that is more than rounding."""
    from hope4genes._kernels.rows import gene_moments

    observed, mean, sd = gene_moments(as_rows(values), values.shape[1])
    return observed, mean, sd, sd > 1e-11 * np.abs(mean)


def are_absolute(values: np.ndarray) -> bool:
    """Whether values are levels, as opposed to log ratios or z-scores, which lie about 0."""
    if not (is_below := values < 0).any():
        return True
    return bool(-np.nansum(values, where=is_below) <= 0.25 * np.nansum(values, where=values > 0))


def follow_levels(markers: MarkerBlock, levels: np.ndarray) -> bool:
    """Whether the values go with each gene's usual level, or are too few to tell."""
    observed, mean, _, _ = variation(markers.values)
    seen = markers.present & (observed > 0)
    if seen.sum() < _FEWEST_TO_CORRELATE or not np.ptp(levels[seen]):
        return True
    with np.errstate(invalid="ignore"):
        return bool(np.corrcoef(mean[seen], levels[seen])[0, 1] >= _LEVELS_CORRELATION)
