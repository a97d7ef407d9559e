"""Classify samples."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from hope4genes._data.docstrings import documented
from hope4genes._data.expression import Expression
from hope4genes._data.names import key
from hope4genes._data.options import Options
from hope4genes._data.result import Result
from hope4genes._errors import Hope4GenesError
from hope4genes._finish import finish
from hope4genes._io.signatures.marker_tables import WEIGHT_HEADINGS
from hope4genes._log import Log
from hope4genes._prepare.genes import open_matrix
from hope4genes._prepare.samples import oriented_by_labels
from hope4genes._route import run
from hope4genes._tasks.assays import classify_assays
from hope4genes._tasks.evaluate import check_labels
from hope4genes._tasks.load import load_model


@documented
def classify(
    expression: Any,
    signature: Any = None,
    *,
    reference: Any = None,
    method: str | None = None,
    transform: str | None = None,
    center: Any = None,
    batch: Any = None,
    balance: Any = None,
    database: bool | None = None,
    home: str | None = None,
    site: str | None = None,
    model_version: str | None = None,
    adapt: bool = False,
    genes: Any = None,
    samples: Any = None,
    samples_in: str | None = None,
    layer: str | int | None = None,
    use_raw: bool | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    value_columns: str | None = None,
    gene_column: str | None = None,
    gene_map: Any = None,
    gene_matching: str = "flexible",
    duplicates: str | None = None,
    min_markers: int = 1,
    on_missing_class: str = "error",
    use_weights: bool = True,
    max_fdr: float | None = None,
    max_p: float | None = None,
    min_confidence: float | None = None,
    max_novelty: float | None = None,
    abstain: bool = False,
    gamma: int | str = 200,
    replicas: int = 100,
    shuffles: int = 1000,
    rule: str = "paper",
    seed: int = 0,
    threads: int | None = None,
    block_size: int | None = None,
    max_fit_samples: int = 20_000,
) -> Result:
    """Assign each sample to a class of the signature.

    Parameters
    ----------
    expression : path, DataFrame, Series, array, AnnData, R object or mapping
        Genes in rows, or a Series for one sample. An array or sparse matrix needs `genes`.
        `{assay: any of these}` joins several assays of the same samples.
    signature : name, path, mapping, DataFrame or Signature, optional
        A name from `models()`, the markers of each class, a tree of such classes, a table of
        centroids, or `{assay: signature}`.
    reference : Reference or path, optional
        In place of a signature, or `{assay: reference}`.
    {options}

    Returns
    -------
    Result
        The calls, the scores, and what they rest on.

    Raises
    ------
    Hope4GenesError
        The input cannot be used. The message says why, and what to do.

    Examples
    --------
    >>> golub = h4g.datasets.golub()
    >>> result = h4g.classify(golub.expression, golub.signature)
    >>> result.calls["prediction"].value_counts().to_dict()
    {'ALL': 12, 'AML': 6}
    """
    options = Options.among(locals())
    if isinstance(expression, Mapping):
        return classify_assays(expression, signature, reference, options)
    return classify_labelled(expression, signature, reference, options).result


class Labelled(NamedTuple):
    """A result, each sample's label and group if they were given, and the matrix."""

    result: Result
    labels: pd.Series | None
    groups: pd.Series | None
    expression: Expression


def classify_labelled(
    source: Any,
    signature: Any,
    reference: Any,
    options: Options,
    labels: Any = None,
    groupby: Any = None,
) -> Labelled:
    """`classify`, and each sample's label and group if given. They are checked before the work."""
    log = Log()
    model, options = load_model(signature, reference, options, log)
    expression, known, groups = open_matrix(source, options, log), None, None
    _refuse_signature(expression)
    if labels is not None:
        # What is said of the labels is no part of the result.
        known = oriented_by_labels(expression, labels, Log())[1]
        if not model.card.of_cells:  # whose labels may be other names of its terms
            check_labels(known.dropna(), model.classes)
    if groupby is not None:
        groups = oriented_by_labels(expression, groupby, Log(), "groupby")[1]
    for what, given in (("labels", labels), ("groupby", groupby)):
        log.read(what, given)
    scored = run(expression, model, options, log)
    result = finish({"": scored}, model, options, log)
    # Repeated names have been made unique.
    known, groups = (
        own.set_axis(result.calls.index) if own is not None and not own.index.is_unique else own
        for own in (known, groups)
    )
    return Labelled(result, known, groups, scored.expression)


def _refuse_signature(expression: Expression) -> None:
    """With the two swapped, a matrix passes for centroids and the weights pass for a sample."""
    if len(expression.samples) == 1 and key(str(expression.samples[0])) in WEIGHT_HEADINGS:
        raise Hope4GenesError(
            f"The only sample is called {expression.samples[0]}, so this looks like a signature. "
            "Give the expression first, and the signature second."
        )
