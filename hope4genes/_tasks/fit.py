"""Fit a reference."""

from typing import Any

from hope4genes._data.docstrings import documented
from hope4genes._data.expression import Expression
from hope4genes._data.options import Options
from hope4genes._data.signature import Signature
from hope4genes._errors import Hope4GenesError
from hope4genes._log import Log
from hope4genes._methods import LIKENESS, PROFILE
from hope4genes._model.model import Model
from hope4genes._prepare.genes import open_matrix
from hope4genes._route import fit
from hope4genes._tasks.classifier import as_classifier
from hope4genes._tasks.reference import Reference


@documented
def fit_reference(
    expression: Any,
    signature: Any = None,
    *,
    labels: Any = None,
    method: str | None = None,
    transform: str | None = None,
    batch: Any = None,
    balance: Any = None,
    database: bool | None = None,
    home: str | None = None,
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
    seed: int = 0,
    threads: int | None = None,
    max_fit_samples: int = 20_000,
) -> Reference:
    """Learn from a cohort all that is needed to classify later samples one at a time.

    Parameters
    ----------
    expression : path, DataFrame, array, AnnData or R object
        The cohort, in any form that `classify` takes.
    signature : path, mapping, DataFrame or Signature, optional
        Markers or centroids. Without it, a profile is learned for each class of `labels`, and the
        reference works on other platforms too.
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
    >>> reference = h4g.fit_reference(golub.train_expression, labels=golub.train_labels)
    >>> h4g.classify(golub.expression["S03"], reference=reference).calls["prediction"].item()
    'ALL'
    """
    options = Options.among(locals())
    log = Log()
    classifier = None if signature is None else as_classifier(signature, None, options, log)
    cohort = open_matrix(expression, options, log)
    return Reference(fitted_model(cohort, classifier, labels, options, log))


def fitted_model(
    cohort: Expression,
    classifier: Signature | Model | None,
    labels: Any,
    options: Options,
    log: Log,
) -> Model:
    """What `fit_reference` makes of an opened matrix."""
    if isinstance(classifier, Model):
        log.say("just_profiles")
        return classifier
    if classifier is None and labels is None:
        raise Hope4GenesError(
            "Give a signature, or labels= to learn each class's profile from. A table with one "
            "profile a class needs no fit: give it to classify in place of the signature."
        )
    if classifier is None and options.method not in (None, PROFILE, LIKENESS):
        raise Hope4GenesError(f'method="{options.method}" needs a signature. Give one.')
    return fit(cohort, classifier, labels, options, log).model
