"""Fit a reference."""

from typing import Any

from hope4genes._io.signatures.read import as_signature
from hope4genes._log import Log
from hope4genes._model.docstrings import documented
from hope4genes._model.options import Options
from hope4genes._pipeline.find_markers import open_matrix
from hope4genes._pipeline.fit import fit_model
from hope4genes._tasks.reference import Reference


@documented
def fit_reference(
    expression: Any,
    signature: Any,
    *,
    labels: Any = None,
    method: str = "graded",
    transform: str | None = None,
    batch: Any = None,
    genes: Any = None,
    samples: Any = None,
    samples_in: str | None = None,
    layer: str | int | None = None,
    use_raw: bool | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    gene_column: str | None = None,
    gene_map: Any = None,
    gene_matching: str = "flexible",
    duplicates: str | None = None,
    min_markers: int = 1,
    on_missing_class: str = "error",
    use_weights: bool = True,
    seed: int = 0,
    threads: int | None = None,
    max_fit_samples: int = 20_000,
) -> Reference:
    """Learn from a cohort all that is needed to classify later samples one at a time.

    Parameters
    ----------
    expression : path, DataFrame, array, AnnData or R object
        The cohort, in any form that `classify` takes.
    signature : path, mapping, DataFrame or Signature
        The markers of each class.
    labels : path, Series, mapping or sequence, optional
        Each sample's known class.
    {options}

    Returns
    -------
    Reference
        To pass to `classify` as `reference`, or to save.

    Examples
    --------
    >>> golub = h4g.datasets.golub()
    >>> reference = h4g.fit_reference(golub.train_expression, golub.signature)
    >>> h4g.classify(golub.expression["S03"], reference=reference).calls["prediction"].item()
    'ALL'
    """
    options = Options.among(locals())
    log = Log()
    markers = as_signature(signature, log)
    cohort = open_matrix(expression, options, log)
    return Reference(fit_model(cohort, markers, labels, options, log).model)
