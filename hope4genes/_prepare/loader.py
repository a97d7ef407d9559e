"""Turn a block as it was read into the values that a method takes."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from hope4genes._data.block import MarkerBlock, as_rows, cleaned, dense
from hope4genes._data.values import Block, Samples, Values
from hope4genes._model.scale import EACH, Scale, unlogged
from hope4genes._prepare.genes import columns_of
from hope4genes._prepare.scale import apply_transform, log_each


class Shifts(NamedTuple):
    """What to take from each sample's values to centre its batch."""

    batch: np.ndarray  # per sample
    markers: np.ndarray  # batches x panel genes
    others: np.ndarray | None  # batches x other genes


@dataclass(frozen=True, eq=False)
class Loader:
    """Collapses duplicate rows, transforms, and centres batches. Each sample is done alone."""

    # The matrix's genes that each block holds, ascending.
    columns: np.ndarray
    # For each panel gene, its rows in the matrix: none if it is absent.
    rows: list[tuple[int, ...]]
    scale: Scale
    # The matrix's rows that hold the background genes, if the model has any.
    others: np.ndarray | None = None
    shifts: Shifts | None = None
    # Per panel gene: what a count of 0 became, if the genes were scaled.
    floors: np.ndarray | None = None

    @cached_property
    def present(self) -> np.ndarray:
        """Whether the matrix has each panel gene."""
        return np.array([len(rows) > 0 for rows in self.rows])

    @cached_property
    def _first(self) -> np.ndarray:
        """Each present gene's first column in a block."""
        return np.searchsorted(self.columns, [rows[0] for rows in self.rows if rows])

    @cached_property
    def _repeated(self) -> list[tuple[int, np.ndarray]]:
        """The panel genes that have several rows, with their columns in a block."""
        return [
            (gene, np.searchsorted(self.columns, rows))
            for gene, rows in enumerate(self.rows)
            if len(rows) > 1
        ]

    @cached_property
    def _place(self) -> np.ndarray:
        """For each column of a block, the panel gene that it stands for alone, or -1."""
        place = np.full(len(self.columns), -1, np.int32)
        single = np.array([len(rows) == 1 for rows in self.rows])
        place[self._first[single[self.present]]] = np.flatnonzero(single)
        return place

    @cached_property
    def _unplaced(self) -> list[tuple[int, np.ndarray]]:
        """The present genes that `_place` leaves out, with their columns in a block."""
        genes = np.setdiff1d(np.flatnonzero(self.present), self._place).tolist()
        return [(gene, np.searchsorted(self.columns, self.rows[gene])) for gene in genes]

    def as_stored(self, block: Block) -> "Loader":
        """The loader that keeps this block's layout, for a kernel whose sums skip the zeros."""
        return self._other_layout if sparse.issparse(block.values) != self.scale.sparse else self

    @cached_property
    def _other_layout(self) -> "Loader":
        return replace(self, scale=self.scale._replace(sparse=not self.scale.sparse))

    def of_genes(self, rows: list[tuple[int, ...]]) -> "Loader":
        """The loader of some other genes, given by their rows."""
        return replace(self, columns=columns_of(dict(enumerate(rows))), rows=rows)

    def read(self, values: Values, samples: np.ndarray) -> MarkerBlock:
        """The markers of the matrix's samples at these ascending positions."""
        block = values.read(samples, self.columns, totals=self.scale.needs_totals)
        return self.load(block, samples)

    def load(self, block: Block, samples: Samples) -> MarkerBlock:
        """The block's markers. `samples` are its positions in the matrix."""
        from hope4genes._kernels.rows import census

        if self.scale.missing is not None:
            block = block._replace(values=cleaned(block.values, self.scale.missing))
        values = self._sparse(block) if self.scale.sparse else self._dense(block)
        if self.scale.transform == EACH:
            log_each(values)
        detected, informative = census(as_rows(values), int(self.present.sum()))
        if self.floors is not None and not self.scale.sparse:
            informative &= (values > self.floors).any(axis=1)
        others = None
        if self.others is not None:
            columns = np.searchsorted(self.columns, self.others)
            others = self.transformed(block._replace(values=block.values[:, columns]))
        if self.shifts is not None:
            batch = self.shifts.batch[samples]
            values -= self.shifts.markers[batch]
            if others is not None and self.shifts.others is not None:
                others = dense(others) - self.shifts.others[batch]
        if self.scale.ranks:
            values = _centred_ranks(values)
        return MarkerBlock(values, self.present, detected, informative, others)

    def transformed(self, block: Block) -> Any:
        """All of a block's values, as float64."""
        values = cleaned(block.values, self.scale.missing)
        apply_transform(values, block.totals, self.scale)
        return values

    def _sparse(self, block: Block) -> Any:
        """The markers as CSR, each row still in the matrix's gene order, which fixes its sums."""
        from hope4genes._kernels.rows import relabel

        listed = sparse.csr_matrix(block.values)
        if not listed.has_canonical_format:
            listed = cleaned(listed)
        shape = listed.shape[0], len(self.rows)
        arrays = relabel(listed.data, listed.indices, listed.indptr, self._place)
        values = sparse.csr_matrix(arrays, shape=shape)
        apply_transform(values, block.totals, self.scale)
        if not self._unplaced:
            return values
        # Only the genes with several rows are made dense. They go last in each row.
        copies = listed[:, np.concatenate([columns for _, columns in self._unplaced])].tocsc()
        stops = np.cumsum([len(columns) for _, columns in self._unplaced])
        collapsed = [
            self._collapse(cleaned(copies[:, start:stop].toarray()), block.totals)
            for start, stop in pairwise([0, *stops])
        ]
        both = sparse.hstack([values, sparse.csr_matrix(np.transpose(collapsed))], format="csr")
        genes = np.array([*range(shape[1]), *(gene for gene, _ in self._unplaced)], np.int32)
        return sparse.csr_matrix((both.data, genes[both.indices], both.indptr), shape=shape)

    def _dense(self, block: Block) -> np.ndarray:
        values = cleaned(dense(block.values[:, self._first]))
        if not self.present.all():
            found, values = values, np.full((len(values), len(self.rows)), np.nan)
            values[:, self.present] = found
        apply_transform(values, block.totals, self.scale)
        for gene, columns in self._repeated:
            copies = cleaned(dense(block.values[:, columns]))
            values[:, gene] = self._collapse(copies, block.totals)
        return values

    def _collapse(self, copies: np.ndarray, totals: np.ndarray | None) -> np.ndarray:
        """One value from samples x copies: a sum before the transform, the others after it."""
        copies.sort(axis=1)  # so that the order of the rows cannot reach the last bit
        observed = np.count_nonzero(~np.isnan(copies), axis=1)
        if self.scale.sums_logs:
            copies = _log_of_sum(copies, self.scale.unit)
        elif self.scale.duplicates == "sum":
            copies = np.nansum(copies, axis=1, keepdims=True)
        apply_transform(copies, totals, self.scale)
        if self.scale.duplicates == "mean":
            value = np.nansum(copies, axis=1) / np.maximum(observed, 1)
        else:
            value = np.fmax.reduce(copies, axis=1)
        return np.where(observed > 0, value, np.nan)


def _log_of_sum(logs: np.ndarray, unit: float) -> np.ndarray:
    """Return log(1 + the sum of the amounts) for each row of log(1 + amount), as one column."""
    return np.log1p(np.nansum(unlogged(logs, unit), axis=1, keepdims=True)) / unit


def _centred_ranks(values: np.ndarray) -> np.ndarray:
    """Each sample's ranks about their mean, from -1 to 1. Ties share a rank."""
    ranks = pd.DataFrame(values).rank(axis=1).to_numpy()
    observed = np.count_nonzero(~np.isnan(values), axis=1)[:, None]
    return np.ascontiguousarray((2 * ranks - observed - 1) / np.maximum(observed, 1))
