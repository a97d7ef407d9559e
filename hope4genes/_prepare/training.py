"""Read a labelled cohort whole, to derive a signature or to learn profiles."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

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
from hope4genes._prepare.genes import columns_of
from hope4genes._prepare.loader import Loader
from hope4genes._prepare.not_genes import not_genes
from hope4genes._prepare.samples import detection_subset, fit_subset, oriented_by_labels
from hope4genes._progress import progress

_VALUES_PER_BLOCK = 8_000_000
_GENES_TO_SCREEN = 500


@dataclass(frozen=True, eq=False)
class Training:
    """A matrix with one entry for each gene name, in alphabetical order, and its labels."""

    expression: Expression
    genes: pd.Index
    loader: Loader
    labels: pd.Series

    def moments(self, groups: np.ndarray, n_groups: int, threads: int | None) -> Moments:
        """Groups x genes, in one pass. A sample of group -1 is left out, and so is a flat one."""
        total = np.zeros((3, n_groups, len(self.genes)))
        parts = self.expression._values.map_blocks(
            _Sums(self.loader, groups),
            self.loader.columns,
            totals=self.loader.scale.needs_totals,
            block_size=max(1, _VALUES_PER_BLOCK // len(self.loader.columns)),
            threads=threads or available_cores(),
        )
        with progress("Reading the genes", len(groups)) as advance:
            for size, found, sums in parts:
                total[:, found] += sums
                advance(size)
        return Moments(*total)

    def part(self, genes: Sequence[str], samples: np.ndarray) -> Expression:
        """The transformed values of some genes in some samples (ascending)."""
        loader = self.loader.of_genes([self.loader.rows[self.genes.get_loc(g)] for g in genes])
        values = in_memory(loader.read(self.expression._values, samples).values)
        return Expression(values, genes, self.expression.samples[samples], oriented=True)


@dataclass(frozen=True)
class _Sums:
    """The work on one block: its size, its groups, and their counts, sums and squares."""

    loader: Loader
    groups: np.ndarray

    def __call__(self, block: Block, samples: slice) -> tuple[int, np.ndarray, np.ndarray]:
        markers, groups = self.loader.load(block, samples), self.groups[samples]
        rows = np.flatnonzero(markers.informative & (groups >= 0))
        found, codes = np.unique(groups[rows], return_inverse=True)
        member = sparse.csr_matrix((np.ones(len(rows)), (codes, rows)), (len(found), len(groups)))
        values = markers.values
        data = values if markers.is_dense else values.data

        def summed(entries: np.ndarray) -> np.ndarray:
            if markers.is_dense:
                return member @ entries
            matrix = sparse.csr_matrix((entries, values.indices, values.indptr), values.shape)
            return (member @ matrix).toarray()

        counts = np.repeat(np.bincount(codes)[:, None], values.shape[1], axis=1).astype(float)
        if (missing := np.isnan(data)).any():
            counts -= summed(missing.astype(float))
            data = np.where(missing, 0, data)
        return len(groups), found, np.array([counts, summed(data), summed(data * data)])


def read_training(
    expression: Expression,
    labels: Any,
    options: Options,
    log: Log,
    *,
    portable: bool = False,
) -> Training:
    """Decide on the cohort's orientation, its transform and its repeated genes.

    With `portable`, genes get names that other platforms share, if the input offers any.
    """
    expression, known = oriented_by_labels(expression, labels, log)
    rows: dict[str, tuple[int, ...]] = {}
    named: Iterable[tuple[str, int]] = ((gene, row) for row, gene in enumerate(expression.genes))
    if portable:
        gene_map = read_gene_map(options.gene_map, log)
        named = portable_names(expression, log, options.gene_column, gene_map)
    for gene, row in named:
        if gene:
            rows[gene] = (*rows.get(gene, ()), row)
    if not rows:
        raise Hope4GenesError("No row of the matrix has a gene name. Give each gene its name.")
    columns, subset = columns_of(rows), detection_subset(expression.samples, options.seed)
    values = expression._values.read(subset, columns).values
    names = {row: gene for gene, own in rows.items() for row in own}
    is_table = expression._is_table and options.value_columns is None
    if is_table and (odd := not_genes([names[row] for row in columns.tolist()], values)):
        left_out = dict.fromkeys(names[row] for row in columns[odd].tolist())
        log.warn(
            f"Left out what does not behave like a gene: {examples(left_out, 10)}. To keep "
            'everything, set value_columns="*".'
        )
        expression = expression._with_rows(~np.isin(np.arange(expression.shape[0]), columns[odd]))
        options = replace(options, value_columns="*")
        return read_training(expression, known, options, log, portable=portable)
    rows = dict(sorted(rows.items()))
    expected = Expected(AtlasMatch(expression, Card(), options))
    loader, _ = loader_for(expression, rows, subset, options, log, expected)
    if not loader.scale.sparse:
        known = _without_outliers(expression, loader, known, options, log)
    return Training(expression, pd.Index(list(rows)), loader, known)


def _without_outliers(
    expression: Expression, loader: Loader, labels: pd.Series, options: Options, log: Log
) -> pd.Series:
    """The labels, less those of outliers. If half of a class lies far out, that is its nature."""
    loader = loader.of_genes(loader.rows[:: -(-len(loader.rows) // _GENES_TO_SCREEN)])
    subset, order = fit_subset(expression.samples, options.seed, options.max_fit_samples, [])
    markers = loader.read(expression._values, subset)
    order = order[markers.informative[order] & labels.notna().to_numpy()[subset[order]]]
    if len(order) <= FEWEST_SAMPLES:
        return labels
    is_odd = pd.Series(~screen(markers.take(order)).keep)
    is_odd &= is_odd.groupby(labels.to_numpy()[subset[order]]).transform("mean") < 0.5
    if len(outliers := np.sort(subset[order[is_odd]])):
        log.say("outliers", samples=expression.samples[outliers])
    return labels.mask(np.isin(np.arange(len(labels)), outliers), None)


def in_natural_order(names: Iterable[str]) -> list[str]:
    """Alphabetical, but with 2 before 10."""

    def natural(name: str) -> tuple[list[int | str], str]:
        parts = re.split(r"(\d+)", name.casefold())
        return [int(part) if i % 2 else part for i, part in enumerate(parts)], name

    return sorted(names, key=natural)
