"""Read a labelled cohort whole, to derive a signature or to learn profiles."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from hope4genes._data.block import MarkerBlock, stored_values
from hope4genes._data.card import Card
from hope4genes._data.expression import Expression
from hope4genes._data.moments import Moments
from hope4genes._data.options import Options
from hope4genes._data.values import Block, in_memory
from hope4genes._decide.outliers import screen
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._genes.portable import portable_names
from hope4genes._io.gene_map import read_gene_map
from hope4genes._log import Log
from hope4genes._model.cohort import FEWEST_SAMPLES
from hope4genes._pool import available_cores
from hope4genes._prepare.atlas import AtlasMatch
from hope4genes._prepare.detect import loader_for
from hope4genes._prepare.direction import Expected
from hope4genes._prepare.genes import RowsByGene, columns_of
from hope4genes._prepare.loader import Loader
from hope4genes._prepare.not_genes import not_genes
from hope4genes._prepare.samples import detection_subset, fit_subset, oriented_by_labels
from hope4genes._progress import progress

# All genes are read, so a block holds only this many values, which bounds the memory.
_VALUES_PER_BLOCK = 8_000_000
# So many genes, spread over the matrix, are enough to show an outlier.
_GENES_TO_SCREEN = 500
# If this share of a class lies far out, that is its nature, and its samples are no outliers.
_SHARE_FAR_BY_NATURE = 0.5


@dataclass(frozen=True, eq=False)
class Training:
    """A matrix with one entry for each gene name, in alphabetical order, and its labels."""

    expression: Expression
    genes: pd.Index
    loader: Loader
    labels: pd.Series

    def moments(self, groups: np.ndarray, n_groups: int, threads: int | None) -> Moments:
        """Return the moments of groups x genes, in one pass over the matrix.

        A sample of group -1 is left out, and so is one whose values are all the same.
        """
        total = np.zeros((len(Moments._fields), n_groups, len(self.genes)))
        parts = self.expression._values.map_blocks(
            _SumBlock(self.loader, groups),
            self.loader.columns,
            totals=self.loader.scale.needs_totals,
            block_size=max(1, _VALUES_PER_BLOCK // len(self.loader.columns)),
            threads=threads or available_cores(),
        )
        with progress("Reading the genes", len(groups)) as advance:
            for part in parts:
                total[:, part.groups] += part.moments
                advance(part.n_samples)
        return Moments(*total)

    def part(self, genes: Sequence[str], samples: np.ndarray) -> Expression:
        """Return the transformed values of some genes in the samples at ascending positions."""
        rows = [self.loader.rows[self.genes.get_loc(gene)] for gene in genes]
        markers = self.loader.of_genes(rows).read(self.expression._values, samples)
        names = self.expression.samples[samples]
        return Expression(in_memory(markers.values), genes, names, oriented=True)


class _BlockSums(NamedTuple):
    """What one block adds to the moments."""

    n_samples: int
    # The groups that the block has samples of.
    groups: np.ndarray
    # The fields of `Moments` x those groups x genes.
    moments: np.ndarray


@dataclass(frozen=True)
class _SumBlock:
    """The work on one block. It is a class so that it can be sent to another process."""

    loader: Loader
    # The group of each of the matrix's samples.
    groups: np.ndarray

    def __call__(self, block: Block, samples: slice) -> _BlockSums:
        markers = self.loader.load(block, samples)
        groups = self.groups[samples]
        used = np.flatnonzero(markers.informative & (groups >= 0))
        groups_here, codes = np.unique(groups[used], return_inverse=True)
        shape = len(groups_here), len(groups)
        members = sparse.csr_matrix((np.ones(len(used)), (codes, used)), shape)

        stored = stored_values(markers.values)
        sizes = np.bincount(codes).astype(float)
        counts = np.repeat(sizes[:, None], markers.values.shape[1], axis=1)
        is_missing = np.isnan(stored)
        if is_missing.any():
            counts -= _group_sums(members, markers, is_missing.astype(float))
            stored = np.where(is_missing, 0, stored)
        sums = _group_sums(members, markers, stored)
        squares = _group_sums(members, markers, stored * stored)
        return _BlockSums(len(groups), groups_here, np.array([counts, sums, squares]))


def _group_sums(members: Any, markers: MarkerBlock, entries: np.ndarray) -> np.ndarray:
    """Return groups x genes sums of `entries`, which stand in for the markers' stored values.

    `members` is groups x samples, with 1 where the sample is in the group.
    """
    if markers.is_dense:
        return members @ entries
    layout = markers.values
    matrix = sparse.csr_matrix((entries, layout.indices, layout.indptr), layout.shape)
    return (members @ matrix).toarray()


def read_training(
    expression: Expression,
    labels: Any,
    options: Options,
    log: Log,
    *,
    portable: bool = False,
) -> Training:
    """Return the cohort, with its orientation, its transform and its repeated genes decided.

    With `portable`, genes get names that other platforms share, if the input offers any.
    """
    expression, labels = oriented_by_labels(expression, labels, log)
    rows = _rows_by_gene(expression, options, log, portable=portable)
    samples = detection_subset(expression.samples, options.seed)
    if expression._is_table and options.value_columns is None:
        is_gene = _rows_that_are_genes(expression, rows, samples, log)
        if not is_gene.all():
            expression = expression._with_rows(is_gene)
            rows = _rows_by_gene(expression, options, log, portable=portable)

    rows = dict(sorted(rows.items()))
    expected = Expected(AtlasMatch(expression, Card(), options))
    loader, _ = loader_for(expression, rows, samples, options, log, expected)
    if not loader.scale.sparse:
        labels = _without_outliers(expression, loader, labels, options, log)
    return Training(expression, pd.Index(list(rows)), loader, labels)


def _rows_by_gene(
    expression: Expression, options: Options, log: Log, *, portable: bool
) -> RowsByGene:
    """Return the rows of each gene name."""
    named_rows: Iterable[tuple[str, int]]
    if portable:
        gene_map = read_gene_map(options.gene_map, log)
        named_rows = portable_names(expression, log, options.gene_column, gene_map)
    else:
        named_rows = ((gene, row) for row, gene in enumerate(expression.genes))
    rows: RowsByGene = {}
    for gene, row in named_rows:
        if gene:
            rows[gene] = (*rows.get(gene, ()), row)
    if not rows:
        raise Hope4GenesError("No row of the matrix has a gene name. Give each gene its name.")
    return rows


def _rows_that_are_genes(
    expression: Expression, rows: RowsByGene, samples: np.ndarray, log: Log
) -> np.ndarray:
    """Return a mask of the matrix's rows without those such as survival, and warn of those."""
    named_rows = columns_of(rows)
    name_of = {row: gene for gene, gene_rows in rows.items() for row in gene_rows}
    names = [name_of[row] for row in named_rows.tolist()]
    odd = not_genes(names, expression._values.read(samples, named_rows).values)
    is_gene = np.ones(expression.shape[0], bool)
    if odd:
        is_gene[named_rows[odd]] = False
        left_out = dict.fromkeys(names[position] for position in odd)
        log.say("not_genes", rows=examples(left_out, 10))
    return is_gene


def _without_outliers(
    expression: Expression, loader: Loader, labels: pd.Series, options: Options, log: Log
) -> pd.Series:
    """Return the labels, with None for the samples that are outliers."""
    step = math.ceil(len(loader.rows) / _GENES_TO_SCREEN)
    loader = loader.of_genes(loader.rows[::step])
    subset, order = fit_subset(expression.samples, options.seed, options.max_fit_samples, [])
    markers = loader.read(expression._values, subset)
    has_label = labels.notna().to_numpy()[subset]
    order = order[(markers.informative & has_label)[order]]
    if len(order) <= FEWEST_SAMPLES:
        return labels

    screened = subset[order]
    is_far = pd.Series(~screen(markers.take(order)).keep)
    share_far_in_class = is_far.groupby(labels.to_numpy()[screened]).transform("mean")
    outliers = np.sort(screened[is_far & (share_far_in_class < _SHARE_FAR_BY_NATURE)])
    if len(outliers):
        log.say("outliers", samples=expression.samples[outliers])
    return labels.mask(np.isin(np.arange(len(labels)), outliers), None)


def in_natural_order(names: Iterable[str]) -> list[str]:
    """Return the names in alphabetical order, but with 2 before 10."""

    def sort_key(name: str) -> tuple[list[int | str], str]:
        # The split puts text at the even places, and numbers at the odd ones.
        parts = re.split(r"(\d+)", name.casefold())
        return [int(part) if place % 2 else part for place, part in enumerate(parts)], name

    return sorted(names, key=sort_key)
