"""Build the model's types from the parts that the shared R code takes an object into."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from hope4genes._io.text import headings
from hope4genes._log import Log
from hope4genes._model.block import dense
from hope4genes._model.expression import Expression
from hope4genes._model.values import Block, Samples, Values


def expression_from_parts(values: Values, about: Mapping[str, Any], log: Log) -> Expression:
    """`about` holds the names and notes that `.unpack` found."""
    for line in about["notes"]:
        log.note(line)
    genes, annotations = about["genes"], dict(about["annotations"])
    if not headings.SUMMARY_ROWS.isdisjoint(genes):
        is_gene = ~pd.Index(genes).isin(headings.SUMMARY_ROWS)
        headings.note_summaries(list(genes[~is_gene]), log)
        values, genes = _GenesOnly(values, is_gene), genes[is_gene]
        annotations = {title: cells[is_gene] for title, cells in annotations.items()}
    samples = pd.Index(about["samples"])
    return Expression(values, genes, samples, annotations=annotations, oriented=about["oriented"])


class _GenesOnly(Values):
    """Counts without their rows of unassigned reads, which would distort the totals."""

    def __init__(self, values: Values, is_gene: np.ndarray) -> None:
        self._values = values
        self._genes, self._others = np.flatnonzero(is_gene), np.flatnonzero(~is_gene)
        self.shape = values.shape[0], len(self._genes)

    def read(self, samples: Samples, genes: np.ndarray, *, totals: bool = False) -> Block:
        block = self._values.read(samples, self._genes[genes], totals=totals)
        if block.totals is None:
            return block
        others = dense(self._values.read(samples, self._others).values)
        return Block(block.values, block.totals - np.nansum(others, axis=1))


def samples_by_genes(x: np.ndarray, i: np.ndarray, p: np.ndarray, n_genes: int) -> Any:
    """The slots of a genes x samples dgCMatrix, which are those of its transpose as CSR."""
    return sparse.csr_matrix((x, i, p), shape=(len(p) - 1, n_genes), copy=False)
