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
from hope4genes._model.cohort import FEW_SAMPLES
from hope4genes._model.model import Model
from hope4genes._prepare.genes import open_matrix
from hope4genes._prepare.profiles import lone_patients
from hope4genes._prepare.studies import are_joined, measured_part, open_studies
from hope4genes._prepare.training import in_natural_order
from hope4genes._route import fit
from hope4genes._tasks.classifier import as_classifier
from hope4genes._tasks.reference import Reference

_SMALL_GROUPS = "the small groups"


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
        Each sample's study or donor. Profiles are learned in each that is large enough, and what
        holds across them is kept.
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


def _n_learnable(labels: pd.Series) -> int:
    """Return how many classes a profile can be learned of."""
    return labels.nunique() - len(lone_patients(labels))


def _studies_among(
    labels: pd.Series, groups: pd.Series, are_matrices: bool, log: Log
) -> list[np.ndarray]:
    """Return the positions of the samples of each study that can be learned alone.

    A matrix of its own is always a study. The groups of one matrix may be donors, and those are
    not dropped: small ones count as one study together, and if the studies of several classes
    would still leave out a class or most samples, all are learned as one cohort.
    """
    table = pd.DataFrame({"label": labels.to_numpy(object), "group": groups.to_numpy(object)})
    table = table[table["label"].notna()]
    if not are_matrices:
        is_small = ~(table["group"].map(table["group"].value_counts()) >= FEW_SAMPLES)
        table["group"] = table["group"].mask(is_small, _SMALL_GROUPS)
    has_contrast = table.groupby("group")["label"].transform(_n_learnable) > 1
    kept, left_out = table[has_contrast], table[~has_contrast]
    lost_classes = in_natural_order(set(left_out["label"]) - set(kept["label"]))
    loses_too_much = bool(lost_classes) or len(left_out) > len(kept)
    if kept.empty or (loses_too_much and not are_matrices):
        log.say("one_class_studies" if are_matrices else "groups_as_one")
        return [table.index.to_numpy()]
    if not left_out.empty:
        log.say("lone_studies", n=len(left_out), labels=list(left_out["group"].unique()))
    if lost_classes:
        log.say("lost_classes", labels=lost_classes)
    return [study.index.to_numpy() for _, study in kept.groupby("group")]


def _across_studies(
    cohort: Expression, labels: pd.Series, groups: pd.Series, options: Options, log: Log
) -> Model:
    """Return the profiles that hold across the studies. Each has its own scale and its own fit."""
    known = labels.to_numpy(object)
    parts = _studies_among(labels, groups, are_joined(cohort), log)
    if len(parts) == 1:
        study = measured_part(cohort._some(parts[0]))
        return fit(study, None, list(known[parts[0]]), options, log).model
    models, own = [], replace(options, n_genes=None)
    for number, rows in enumerate(parts, 1):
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
