"""Turn a block as it was read into the log values of a panel's genes, which a method takes.

A gene has one *row* in the user's matrix, or several, or none. A block is samples x genes, so each
row that was read is a *column* of the block.
"""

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
from hope4genes._prepare.healthy_part import HealthyPart
from hope4genes._prepare.transform import apply_transform, log_each


class Shifts(NamedTuple):
    """What to take from each sample's values to centre its batch."""

    # Each sample's batch.
    batch: np.ndarray
    # Batches x the panel's genes.
    markers: np.ndarray
    # Batches x the background genes.
    others: np.ndarray | None


@dataclass(frozen=True, eq=False)
class Loader:
    """Collapses a gene's rows, transforms, and centres batches. Each sample is done alone."""

    # The matrix's rows that each block holds as its columns, ascending.
    columns: np.ndarray
    # For each panel gene, its rows in the matrix: none if it is absent.
    rows: list[tuple[int, ...]]
    scale: Scale
    # The matrix's rows that hold the background genes, if the model has any.
    others: np.ndarray | None = None
    shifts: Shifts | None = None
    # Per panel gene: what a count of 0 became, if the genes were scaled.
    floors: np.ndarray | None = None
    # The healthy tissue in each sample, if that is to be taken out of its values.
    healthy: HealthyPart | None = None
    # Whether each marker's value is to be its rank among the background genes and the markers.
    ranks_among_others: bool = False

    @cached_property
    def present(self) -> np.ndarray:
        """Whether the matrix has each panel gene."""
        return np.array([len(rows) > 0 for rows in self.rows])

    def of_genes(self, rows: list[tuple[int, ...]]) -> "Loader":
        """Return a loader of some other genes, given by their rows."""
        return replace(self, columns=columns_of(dict(enumerate(rows))), rows=rows)

    def as_stored(self, block: Block) -> "Loader":
        """Return a loader that leaves this block sparse or dense, as it is.

        That is only for a kernel whose sums skip the zeros, and so are the same in both layouts.
        """
        if sparse.issparse(block.values) == self.scale.sparse:
            return self
        return self._in_other_layout

    @cached_property
    def _in_other_layout(self) -> "Loader":
        return replace(self, scale=self.scale._replace(sparse=not self.scale.sparse))

    def read(self, values: Values, samples: np.ndarray) -> MarkerBlock:
        """Return the markers of the matrix's samples at these ascending positions."""
        block = values.read(samples, self.columns, totals=self.scale.needs_totals)
        return self.load(block, samples)

    def load(self, block: Block, samples: Samples) -> MarkerBlock:
        """Return the block's markers. `samples` are its positions in the matrix."""
        from hope4genes._kernels.rows import census

        if self.scale.missing is not None:
            block = block._replace(values=cleaned(block.values, self.scale.missing))
        values = self._sparse_markers(block) if self.scale.sparse else self._dense_markers(block)
        if self.scale.transform == EACH:
            log_each(values)

        detected, informative = census(as_rows(values), int(self.present.sum()))
        if self.floors is not None and not self.scale.sparse:
            informative &= (values > self.floors).any(axis=1)

        if self.healthy is not None:
            of_tumour = self.healthy.removed_from(dense(values), self.rows, samples)
            values = sparse.csr_matrix(of_tumour) if self.scale.sparse else of_tumour
        background = self._background(block, samples)
        if self.ranks_among_others:
            values, background = _ranks_among(values, background), None
        if self.shifts is not None:
            values -= self.shifts.markers[self.shifts.batch[samples]]
        if self.scale.ranks:
            values = _centred_ranks(values)
        return MarkerBlock(values, self.present, detected, informative, background)

    def transformed(self, block: Block) -> Any:
        """Return all of a block's values, transformed, as float64."""
        values = cleaned(block.values, self.scale.missing)
        apply_transform(values, block.totals, self.scale)
        return values

    def _background(self, block: Block, samples: Samples) -> Any:
        """Return the background genes, treated as the markers are. None if there are none."""
        if self.others is None:
            return None
        columns = np.searchsorted(self.columns, self.others)
        values = self.transformed(block._replace(values=block.values[:, columns]))
        if self.shifts is None or self.shifts.others is None:
            return values
        return dense(values) - self.shifts.others[self.shifts.batch[samples]]

    def _dense_markers(self, block: Block) -> np.ndarray:
        """Return the transformed markers as an array, with NaN for an absent gene."""
        values = cleaned(dense(block.values[:, self._first_columns]))
        if not self.present.all():
            with_absent = np.full((len(values), len(self.rows)), np.nan)
            with_absent[:, self.present] = values
            values = with_absent
        apply_transform(values, block.totals, self.scale)
        for gene, columns in self._repeated_genes.items():
            copies = cleaned(dense(block.values[:, columns]))
            values[:, gene] = self._collapsed(copies, block.totals)
        return values

    def _sparse_markers(self, block: Block) -> Any:
        """Return the transformed markers as CSR.

        Each sample's entries stay in the matrix's order of genes, which fixes the order of sums.
        """
        from hope4genes._kernels.rows import relabel

        stored = sparse.csr_matrix(block.values)
        if not stored.has_canonical_format:
            stored = cleaned(stored)
        arrays = relabel(stored.data, stored.indices, stored.indptr, self._gene_of_column)
        values = sparse.csr_matrix(arrays, shape=(stored.shape[0], len(self.rows)))
        apply_transform(values, block.totals, self.scale)
        if not self._remaining_genes:
            return values
        remaining = self._remaining_values(stored, block.totals)
        return _with_genes_filled_in(values, list(self._remaining_genes), remaining)

    def _remaining_values(self, stored: Any, totals: np.ndarray | None) -> np.ndarray:
        """Return samples x `_remaining_genes`, transformed. One gene at a time is made dense."""
        columns_by_gene = list(self._remaining_genes.values())
        copies = stored[:, np.concatenate(columns_by_gene)].tocsc()
        stops = np.cumsum([len(columns) for columns in columns_by_gene])
        by_gene = [
            self._collapsed(cleaned(copies[:, start:stop].toarray()), totals)
            for start, stop in pairwise([0, *stops])
        ]
        return np.transpose(by_gene)

    def _collapsed(self, copies: np.ndarray, totals: np.ndarray | None) -> np.ndarray:
        """Return one transformed value a sample, from samples x the copies of one gene.

        A sum is taken before the transform, and a mean or a maximum after it.
        """
        copies.sort(axis=1)  # so that the order of the rows cannot reach the last bit
        n_observed = np.count_nonzero(~np.isnan(copies), axis=1)
        if self.scale.sums_logs:
            copies = _log_of_sum(copies, self.scale.unit)
        elif self.scale.duplicates == "sum":
            copies = np.nansum(copies, axis=1, keepdims=True)
        apply_transform(copies, totals, self.scale)
        if self.scale.duplicates == "mean":
            value = np.nansum(copies, axis=1) / np.maximum(n_observed, 1)
        else:  # the maximum, or the one column that a sum has left
            value = np.fmax.reduce(copies, axis=1)
        return np.where(n_observed > 0, value, np.nan)

    @cached_property
    def _first_columns(self) -> np.ndarray:
        """Each present gene's first column in a block."""
        return np.searchsorted(self.columns, [rows[0] for rows in self.rows if rows])

    @cached_property
    def _repeated_genes(self) -> dict[int, np.ndarray]:
        """The panel genes that have several rows, with their columns in a block."""
        return {
            gene: np.searchsorted(self.columns, rows)
            for gene, rows in enumerate(self.rows)
            if len(rows) > 1
        }

    @cached_property
    def _gene_of_column(self) -> np.ndarray:
        """For each column of a block, the panel gene that has no other column, or -1."""
        has_one_row = np.array([len(rows) == 1 for rows in self.rows])
        their_columns = self._first_columns[has_one_row[self.present]]
        genes = np.full(len(self.columns), -1, np.int32)
        genes[their_columns] = np.flatnonzero(has_one_row)
        return genes

    @cached_property
    def _remaining_genes(self) -> dict[int, np.ndarray]:
        """The present genes that `_gene_of_column` leaves out, with their columns in a block.

        They have several rows, or share their one row with another gene.
        """
        genes = np.setdiff1d(np.flatnonzero(self.present), self._gene_of_column).tolist()
        return {gene: np.searchsorted(self.columns, self.rows[gene]) for gene in genes}


def _with_genes_filled_in(values: Any, genes: list[int], gene_values: np.ndarray) -> Any:
    """Return the CSR `values` with these genes' values too, as the last entries of each sample."""
    side_by_side = sparse.hstack([values, sparse.csr_matrix(gene_values)], format="csr")
    gene_of_column = np.array([*range(values.shape[1]), *genes], np.int32)
    arrays = side_by_side.data, gene_of_column[side_by_side.indices], side_by_side.indptr
    return sparse.csr_matrix(arrays, shape=values.shape)


def _log_of_sum(logs: np.ndarray, unit: float) -> np.ndarray:
    """Return log(1 + the sum of the amounts) for each row of log(1 + amount), as one column."""
    return np.log1p(np.nansum(unlogged(logs, unit), axis=1, keepdims=True)) / unit


def _centred_ranks(values: np.ndarray) -> np.ndarray:
    """Return each sample's ranks about their mean, from -1 to 1. Ties share a rank."""
    ranks = pd.DataFrame(values).rank(axis=1).to_numpy()
    n_observed = np.count_nonzero(~np.isnan(values), axis=1)[:, None]
    return np.ascontiguousarray((2 * ranks - n_observed - 1) / np.maximum(n_observed, 1))


def _ranks_among(values: Any, others: Any) -> np.ndarray:
    """Return the ranks of each sample's `values` among those and its `others`, from 0 to 1."""
    every_gene = pd.DataFrame(np.hstack([dense(values), dense(others)]).T)
    ranks = every_gene.rank().iloc[: values.shape[1]] / (every_gene.count() + 1)
    return np.ascontiguousarray(ranks.to_numpy().T)
