"""Fit a reference."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.docstrings import documented
from hope4genes._data.expression import Expression
from hope4genes._data.options import Options
from hope4genes._data.signature import Signature
from hope4genes._errors import Hope4GenesError
from hope4genes._log import Log
from hope4genes._methods import LIKENESS, PROFILE, method_named
from hope4genes._methods.profile.pooling import pooled
from hope4genes._model.model import Model
from hope4genes._prepare.genes import open_matrix
from hope4genes._prepare.studies import measured_part, open_studies
from hope4genes._prepare.training import in_natural_order
from hope4genes._route import fit
from hope4genes._tasks.classifier import as_classifier
from hope4genes._tasks.reference import Reference


@documented
def fit_reference(
    expression: Any,
    signature: Any = None,
    *,
    labels: Any = None,
    groups: Any = None,
    n_genes: int | None = None,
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
        The cohort, in any form that `classify` takes. Several studies may be a list or a mapping
        of those, with `labels` in the same form.
    signature : path, mapping, DataFrame or Signature, optional
        Markers or centroids. Without it, a profile is learned for each class of `labels`, and the
        reference works on other platforms too.
    labels : path, Series, mapping or sequence, optional
        Each sample's known class.
    groups : path, Series, mapping or sequence, optional
        Each sample's study. Profiles are learned in each, and what holds across them is kept.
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
    if labels is None and groups is None:
        cohort = open_matrix(expression, options, log)
    else:
        cohort, labels, groups = open_studies(expression, labels, groups, options, log)
    if classifier is not None and groups is not None:
        raise Hope4GenesError(
            "Several studies teach profiles, from labels= with no signature. For a signature, give "
            "one matrix, with the studies as batch=."
        )
    return Reference(fitted_model(cohort, classifier, labels, groups, options, log))


def fitted_model(
    cohort: Expression,
    classifier: Signature | Model | None,
    labels: Any,
    groups: pd.Series | None,
    options: Options,
    log: Log,
) -> Model:
    """What `fit_reference` makes of an opened matrix."""
    if classifier is not None and options.n_genes is not None:
        raise Hope4GenesError("n_genes= chooses among all genes. Give labels= and no signature.")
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
    if groups is None or classifier is not None:
        return fit(cohort, classifier, labels, options, log).model
    return _across_studies(cohort, labels, groups, options, log)


def _across_studies(
    cohort: Expression, labels: pd.Series, groups: pd.Series, options: Options, log: Log
) -> Model:
    """Each study has its own Scale and its own fit. One of a single class tells nothing."""
    names, known = groups.to_numpy(object), labels.to_numpy(object)
    n_classes = pd.Series(known).groupby(names).nunique()
    if (n_classes < 2).any() and (n_classes > 1).any():
        log.say("lone_studies", labels=list(n_classes.index[n_classes < 2]))
    if (n_classes > 1).sum() < 2:  # the groups are donors, say, each of one class
        is_kept = np.isin(names, n_classes.index[n_classes > 1]) | (n_classes < 2).all()
        return fit(cohort, None, list(np.where(is_kept, known, None)), options, log).model
    models, own = [], replace(options, n_genes=None)
    for number, name in enumerate(n_classes.index[n_classes > 1], 1):
        rows = np.flatnonzero(names == name)
        study, said = measured_part(cohort._some(rows)), Log(quiet=True)
        models.append(fit(study, None, list(known[rows]), own, said).model)
        log.repeat(said, f"Study {number}")
    is_absolute = [model.scale.is_absolute for model in models]
    first = models[is_absolute.index(any(is_absolute))]
    classes = in_natural_order({name for model in models for name in model.classes})
    studies: Any = [(model.classes, model.state) for model in models]
    state = pooled(studies, classes, is_absolute)
    n_samples = sum(model.origin.n_samples for model in models)
    origin = replace(first.origin, n_samples=n_samples, warnings=tuple(log.doubts()))
    log.say("studies", n=len(models), genes=len(state.genes))
    method: Any = method_named(first.method)
    whole = replace(first, panel=replace(first.panel, classes=tuple(classes)), origin=origin)
    return method.with_profiles(whole, state, options)
