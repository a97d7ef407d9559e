"""Build the model's types from the parts that the shared R code takes an object into."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from hope4genes._data.expression import Expression
from hope4genes._data.names import as_names
from hope4genes._data.values import Values
from hope4genes._io.text import headings
from hope4genes._log import Log


def expression_from_parts(values: Values, about: Mapping[str, Any], log: Log) -> Expression:
    """`about` holds the names and notes that `.unpack` found."""
    for line in about["notes"]:
        log.say("from_r", line=line)
    genes, sides, samples = about["genes"], dict(about["annotations"]), pd.Index(about["samples"])
    expression = Expression(values, genes, samples, annotations=sides, oriented=about["oriented"])
    summaries = headings.summary_rows(expression.genes, as_names(samples))
    if not summaries:
        return expression
    headings.note_summaries(summaries, log)
    return expression._with_rows(~pd.Index(expression.genes).isin(summaries))


def samples_by_genes(x: np.ndarray, i: np.ndarray, p: np.ndarray, n_genes: int) -> Any:
    """The slots of a genes x samples dgCMatrix, which are those of its transpose as CSR."""
    return sparse.csr_matrix((x, i, p), shape=(len(p) - 1, n_genes), copy=False)
