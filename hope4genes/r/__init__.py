"""Classify R and Bioconductor objects from Python, through rpy2.

`hope4genes.classify` and the other functions take R objects as they are. This module adds the way
back into R. It needs R and the `r` extra, and activates no rpy2 converter.
"""

from typing import Any

import pandas as pd

import hope4genes
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._io.r.session import plain_from_r, plain_to_r, rinterface
from hope4genes._model.result import Result

__all__ = ["classify", "from_r", "to_r"]


def classify(expression: Any, signature: Any = None, **options: Any) -> Any:
    """`hope4genes.classify`, with the calls returned as an R data.frame.

    `layer=` picks an assay by name, or by position counted from 1 as in R. `gene_column=` names a
    column of featureData or rowData.
    """
    rinterface()  # a missing R is reported before the work, not after it
    return to_r(hope4genes.classify(expression, signature, **options))


def to_r(table: Result | pd.DataFrame) -> Any:
    """A DataFrame, or a result's calls, as an R data.frame with factors, NA and row names."""
    frame = table.calls if isinstance(table, Result) else table
    if not isinstance(frame, pd.DataFrame):
        raise Hope4GenesError(
            f"A {type(table).__name__} cannot become a data.frame. Give a Result or a DataFrame."
        )
    if frame.index.has_duplicates:
        raise Hope4GenesError(
            f"The index repeats {examples(frame.index[frame.index.duplicated()])}, and R needs "
            "distinct row names. Call reset_index() first."
        )
    converted = plain_to_r(frame)
    from rpy2.robjects import DataFrame

    return DataFrame(converted)


def from_r(value: Any) -> Any:
    """An R data.frame, vector, factor or list as its pandas or numpy match, with NA as missing."""
    if not isinstance(value, rinterface().Sexp):
        raise Hope4GenesError(f"A {type(value).__name__} is not an R object. Give an rpy2 value.")
    return plain_from_r(value)
