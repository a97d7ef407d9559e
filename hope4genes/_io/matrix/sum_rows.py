"""A first or last row that adds up the others is no gene, whatever it is called."""

import numpy as np

from hope4genes._data.block import dense
from hope4genes._data.expression import Expression
from hope4genes._genes.table import mostly_symbols
from hope4genes._log import Log

_FEWEST_ROWS, _SAMPLES, _ROUNDING = 8, 5, 1e-4


def without_sum_row(expression: Expression, log: Log) -> Expression:
    """The table without such a row, which would double each sample's total."""
    n_genes, n = expression.shape
    names = expression.genes
    ends = (0, n_genes - 1) if n_genes >= _FEWEST_ROWS else ()
    for i in (i for i in ends if not any(map(str.isdigit, names[i]))):
        block = expression._values.read(slice(0, min(n, _SAMPLES)), np.array([i]), totals=True)
        own = dense(block.values).ravel().astype(float)
        if block.totals is None or not (own > 0).all():
            continue
        if np.allclose(2 * own, block.totals, _ROUNDING, 0) and not mostly_symbols([names[i]]):
            log.say("sum_row", row=names[i])
            return expression._with_rows(np.arange(n_genes) != i)
    return expression
