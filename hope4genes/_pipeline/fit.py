"""Fit a model on a cohort."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._errors import Hope4GenesError, examples
from hope4genes._log import Log
from hope4genes._methods import method_for, method_named
from hope4genes._methods._cohort import Cohort
from hope4genes._model.block import variation
from hope4genes._model.centroids import Centroids
from hope4genes._model.expression import Expression
from hope4genes._model.model import Model, Origin
from hope4genes._model.norms import Norms
from hope4genes._model.options import Options
from hope4genes._model.panel import Panel
from hope4genes._model.signature import Signature
from hope4genes._pipeline.anchors import with_anchors
from hope4genes._pipeline.apply import Plan
from hope4genes._pipeline.background import with_background
from hope4genes._pipeline.drift import typical_figures
from hope4genes._pipeline.find_markers import find_markers, open_matrix
from hope4genes._pipeline.fit_tree import fit_tree
from hope4genes._pipeline.inspect_cohort import Inspected, inspect_cohort
from hope4genes._pipeline.norms import with_norms
from hope4genes._pipeline.outliers import warn_of_outliers
from hope4genes._pipeline.sample_labels import labels_of
from hope4genes._version import __version__

_MOST_CLASSES = 300


def fit_model(
    expression: Expression, signature: Signature, labels: Any, options: Options, log: Log
) -> Plan:
    """Fit `options.method` on the cohort, unless the options say to learn nothing from it."""
    method = method_named(name := method_for(signature, options.method))
    if options.balance is not None and not ("balance" in method.options and options.fits_cohort):
        raise Hope4GenesError(
            "balance= is for a table of centroids, with the default center=. Leave it out."
        )
    if len(signature) > _MOST_CLASSES and not (
        method.is_linear or (method.takes == "centroids" and isinstance(signature, Centroids))
    ):
        raise Hope4GenesError(
            f"The signature has {len(signature):,} classes, and the limit for {name} is "
            f"{_MOST_CLASSES}, since its work grows with their square. Leave method= out, or "
            "choose some with classes=."
        )
    found = inspect_cohort(expression, signature, labels, options, log)
    background = None
    if options.fits_cohort and not method.uses_background:
        found, background = with_anchors(found)
    panel, loader, n_used = found.panel, found.loader, len(found.used)
    centre, scale = np.zeros(len(panel.genes)), np.ones(len(panel.genes))
    if options.center_word == "(given)":
        centre = _given_centre(options, panel, log)
    model = Model(
        name, signature, panel, loader.steps, centre, scale, None, found.dropped,
        Origin(n_used, {}), background=background, norms=Norms(),
    )  # fmt: skip
    if options.fits_cohort:
        model = _learned(model, found, options, log)
    is_whole = len(found.samples) == len(found.expression.samples)
    if method.uses_background and not options.ranks_samples:
        (loader, background), is_whole = with_background(found, options.fits_cohort), False
    origin = origin_of(n_used, labels is not None, options, log, signature)
    warn_of_outliers(found.expression.samples[found.samples[found.outliers]], log)
    model = replace(model, origin=origin, background=background)
    return Plan(found.expression, model, loader, found.markers if is_whole else None)


def _learned(model: Model, found: Inspected, options: Options, log: Log) -> Model:
    """The model with all that comes from the cohort's markers."""
    assert found.screened is not None
    method, markers = method_named(model.method), found.markers.take(found.used)
    (_, mean, sd, _), panel, known = variation(markers.values), model.panel, None
    if found.labels is not None:
        known = _label_codes(found.labels.iloc[found.samples[found.used]], panel, log)
    groups = None if options.balance is None else _groups(found, options.balance, log)
    cohort = Cohort(markers, panel, mean, sd, known, found.n_silent, found.is_database, groups)
    model = replace(model, **method.fit(cohort, options, log)._asdict())
    model.typical.update(typical_figures(model, markers), n_genes=found.expression.shape[0])
    if method.takes == "trees":
        return replace(fit_tree(model, cohort, options, log), norms=found.screened.norms)
    return with_norms(model, markers, found.screened.norms, known)


def origin_of(
    n_samples: int, is_labelled: bool, options: Options, log: Log, source: Signature | None
) -> Origin:
    """The record of a fit that has just ended."""
    provenance: dict[str, object] = {
        "version": __version__,
        "seed": options.seed,
        "labelled": is_labelled,
        "use_weights": options.use_weights,
    }
    credit = source._credit._asdict() if source is not None and source._credit else {}
    return Origin(n_samples, provenance, tuple(log.doubts()), **credit)


def _groups(found: Inspected, balance: Any, log: Log) -> np.ndarray:
    """The fitted samples x their groups, one-hot."""
    names = labels_of(found.expression, balance, log, "balance").iloc[found.samples[found.used]]
    codes, groups = pd.factorize(names, sort=True)
    if len(groups) < 2 or np.bincount(codes[codes >= 0]).min() < 2:
        raise Hope4GenesError(
            f"balance= names the groups {examples(groups)}. It needs at least two, each with two "
            "or more samples. Give a column such as ER status."
        )
    return (codes[:, None] == np.arange(len(groups))).astype(np.float64)


def _given_centre(options: Options, panel: Panel, log: Log) -> np.ndarray:
    """The user's centre for each of the panel's genes."""
    quiet = Log(quiet=True)
    try:
        source = pd.Series(options.center) if isinstance(options.center, dict) else options.center
        table, rows = find_markers(
            open_matrix(source, Options(), quiet), panel.genes, options, quiet
        )
    except Hope4GenesError as error:
        raise Hope4GenesError(
            f"center= must be a word or a value for each gene. {error}"
        ) from error
    if len(table.samples) != 1:
        raise Hope4GenesError(
            f"center= has the columns {examples(table.samples)}. Give one value for each gene."
        )
    values = table.to_frame().iloc[:, 0]
    centre = np.array([values.iloc[list(rows.get(gene, ()))].mean() for gene in panel.genes])
    if lacking := [panel.genes[g] for g in np.flatnonzero(~np.isfinite(centre))]:
        raise Hope4GenesError(f"center= has no value for {examples(lacking)}. Add them.")
    log.note("Each gene was centred on its value in center=.")
    return centre


def _label_codes(labels: pd.Series, panel: Panel, log: Log) -> np.ndarray:
    """Each sample's class by position, or -1."""
    codes = pd.Index(panel.classes).get_indexer(labels)
    if len(set(codes) - {-1}) < 2:
        raise Hope4GenesError(
            f"The labels ({examples(labels.dropna().unique())}) name fewer than two of the "
            f"signature's classes ({examples(panel.classes)}). Use the same names in both, or "
            "leave labels= out."
        )
    if unknown := sorted(set(labels[codes < 0].dropna())):
        log.warn(
            f"Labels that are not classes of the signature: {examples(unknown)}. Their samples "
            "count as unlabelled."
        )
    if (codes < 0).any():
        log.note(
            f"Classes were learned from the {np.count_nonzero(codes >= 0):,} labelled samples."
        )
    return codes
