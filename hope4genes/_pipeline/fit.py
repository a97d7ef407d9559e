"""Fit a model on a cohort."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._errors import Hope4GenesError, examples
from hope4genes._log import Log
from hope4genes._methods import DEFAULT_METHOD, method_named
from hope4genes._methods._cohort import Cohort
from hope4genes._model.expression import Expression
from hope4genes._model.model import Model, Origin
from hope4genes._model.options import Options
from hope4genes._model.panel import Panel
from hope4genes._model.signature import Signature
from hope4genes._model.state import State
from hope4genes._pipeline.apply import Plan
from hope4genes._pipeline.background import with_background
from hope4genes._pipeline.drift import typical_figures
from hope4genes._pipeline.inspect_cohort import inspect_cohort
from hope4genes._version import __version__


def fit_model(
    expression: Expression, signature: Signature, labels: Any, options: Options, log: Log
) -> Plan:
    """Fit `options.method` on the cohort, unless the options say to learn nothing from it."""
    method = method_named(name := options.method or DEFAULT_METHOD)
    found = inspect_cohort(expression, signature, labels, options, log)
    panel, loader, n_genes = found.panel, found.loader, len(found.panel.genes)
    cohort = found.markers.take(found.used)
    centre, scale = np.zeros(n_genes), np.ones(n_genes)
    state: State | None = None
    if options.fits_cohort:
        from hope4genes._kernels.rows import gene_moments

        _, mean, sd = gene_moments(cohort.rows, n_genes)
        known = None
        if found.labels is not None:
            known = _label_codes(found.labels.iloc[found.samples[found.used]], panel, log)
        centre, scale, state = method.fit(Cohort(cohort, panel, mean, sd, known), log)
    origin = origin_of(len(cohort), labels is not None, options, log)
    model = Model(name, signature, panel, loader.steps, centre, scale, state, found.dropped, origin)
    if options.fits_cohort:
        model.typical.update(typical_figures(model, cohort), n_genes=found.expression.shape[0])
    is_whole = len(found.samples) == len(found.expression.samples)
    if method.uses_background and not options.ranks_samples:
        loader, background = with_background(found, options.fits_cohort)
        model, is_whole = replace(model, background=background), False
    return Plan(found.expression, model, loader, found.markers if is_whole else None)


def origin_of(n_samples: int, is_labelled: bool, options: Options, log: Log) -> Origin:
    """The record of a fit that has just ended."""
    provenance: dict[str, object] = {
        "version": __version__,
        "seed": options.seed,
        "labelled": is_labelled,
        "use_weights": options.use_weights,
    }
    return Origin(n_samples, provenance, tuple(log.warnings))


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
