"""Classify R and Bioconductor objects from Python, through rpy2.

`hope4genes.classify` and the other functions take R objects as they are. This module adds the way
back into R. It needs R and the `r` extra, and activates no rpy2 converter.
"""

from typing import Any

import pandas as pd

import hope4genes
from hope4genes._data.result import Result
from hope4genes._data.subtypes import Subtypes
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._io.r.session import plain_from_r, plain_to_r, rinterface

__all__ = ["classify", "from_r", "to_r"]


def classify(expression: Any, signature: Any = None, **options: Any) -> Any:
    """`hope4genes.classify`, with the calls returned to R.

    Parameters
    ----------
    expression : R object, or anything that `hope4genes.classify` takes
        Such as an ExpressionSet or a SummarizedExperiment.
    signature : R object, or any other signature, optional
        Such as a GeneSetCollection or a named list.
    **options
        Any option of `hope4genes.classify`. `layer=` picks an assay by name, or by position counted
        from 1 as in R. `gene_column=` names a column of featureData or rowData.

    Returns
    -------
    rpy2.robjects.DataFrame
        The calls.

    Examples
    --------
    >>> golub = h4g.datasets.golub()
    >>> h4g.r.classify(golub.expression, golub.signature).nrow
    18
    """
    rinterface()  # a missing R is reported before the work, not after it
    return to_r(hope4genes.classify(expression, signature, **options))


def to_r(table: Result | Subtypes | pd.DataFrame) -> Any:
    """Turn a table into an R data.frame, with factors, NA and row names.

    Parameters
    ----------
    table : Result, Subtypes or DataFrame
        Of what `classify` or `subtype` returned, the calls are taken.

    Returns
    -------
    rpy2.robjects.DataFrame

    Examples
    --------
    >>> h4g.r.to_r(h4g.datasets.golub().labels.to_frame()).ncol
    1
    """
    frame = table.calls if isinstance(table, Result | Subtypes) else table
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
    """Turn an R value into its pandas or numpy match, with NA as missing.

    Parameters
    ----------
    value : rpy2 object
        A data.frame, vector, factor or list.

    Returns
    -------
    DataFrame, Series, array, dict or list

    Examples
    --------
    >>> h4g.r.from_r(h4g.r.to_r(h4g.datasets.golub().labels.to_frame())).shape
    (18, 1)
    """
    if not isinstance(value, rinterface().Sexp):
        raise Hope4GenesError(f"A {type(value).__name__} is not an R object. Give an rpy2 value.")
    return plain_from_r(value)
