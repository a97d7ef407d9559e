"""Give a model the parameters that it needs to call the samples of one matrix.

Markers and centroids are *fitted*: the centre, and whatever else the method learns, come from the
samples and the atlas. A reference was fitted before, and is only *aligned* with the data's genes
and scale. Either way, each sample is then scored alone.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._data.expression import Expression
from hope4genes._data.options import Options
from hope4genes._log import Log
from hope4genes._methods import adapted, learned, method_named
from hope4genes._model.model import Model, Training
from hope4genes._prepare.centre import given_centre
from hope4genes._prepare.cohort import Prepared, marker_cohort
from hope4genes._prepare.data import Data
from hope4genes._prepare.loader import Loader
from hope4genes._prepare.others import (
    as_ranks_among_all,
    match_others,
    with_anchors,
    with_background,
)
from hope4genes._prepare.profiles import profile_cohort
from hope4genes._prepare.reference import cohort_to_adapt, covered, reference_loader
from hope4genes._prepare.tissue_check import TissueCheck, check_tissue
from hope4genes._version import __version__


class Plan(NamedTuple):
    """All that is needed to score the samples of a matrix."""

    expression: Expression
    model: Model
    # Turns a block of the matrix into the log values of the model's genes.
    loader: Loader
    tissue: TissueCheck
    # Those values for every sample, if the fit has loaded them already.
    markers: MarkerBlock | None = None


def fitted_to(model: Model, data: Data, options: Options, log: Log) -> Plan:
    """Return the model as it is to be applied to this data."""
    if model.is_fitted:
        return _aligned(model, data, options, log)
    if data.tissue.is_put_off:
        plan = _fitted_if_the_cohort_is_enough(model, data, options, log)
    else:
        plan = _fitted(model, data, options, log)
    return plan._replace(model=with_warnings(plan.model, log))


def _fitted_if_the_cohort_is_enough(model: Model, data: Data, options: Options, log: Log) -> Plan:
    """Fit a user's own markers with no baseline, and seek one only if the classes prove faint.

    Seeking a baseline takes longer than the fit, and a cohort of clear classes would not use it.
    """
    trial_log = Log(quiet=True)
    plan = _fitted(model, data, options, trial_log)
    if plan.model.norms.cohort_weight < 1:
        tissue = check_tissue(data.atlas, data.scale, options)
        if tissue.resembles is not None:
            return _fitted(model, replace(data, tissue=tissue), options, log)
    log.repeat(trial_log)
    return plan


def _fitted(model: Model, data: Data, options: Options, log: Log) -> Plan:
    """Fit markers or centroids to the samples. One patient is a cohort of one.

    The cohort carries the home's baseline, and the method blends that with the cohort's own centre.
    Under four samples have a `cohort_weight` of 0, so their centre is the baseline alone.
    `options.fits_cohort` holds unless `center=` has put something else in place of all this.
    """
    prepared = marker_cohort(model, data, options, log)
    # The background is genes outside the signature: all of them if the method draws its null from
    # them, and else a few anchors, by which a later sample's scale is compared with this cohort's.
    background = None
    method = method_named(model.method)
    if method.ranks_all_genes:
        prepared, background = as_ranks_among_all(prepared)
    elif method.uses_background and not options.ranks_samples:
        prepared, background = with_background(prepared, options.fits_cohort)
    elif options.fits_cohort:
        prepared, background = with_anchors(prepared)
    model = _learned_from(prepared, replace(model, background=background), options, log)

    has_baseline = prepared.cohort.baseline is not None and options.fits_cohort
    if has_baseline and not model.card.of_cells:
        weight = model.norms.cohort_weight
        log.say("home", home=data.tissue.home, how=data.tissue.how_known, weight=weight)
    return Plan(data.expression, model, prepared.loader, data.tissue, prepared.markers)


def fitted_to_labels(
    model: Model, expression: Expression, labels: Any, options: Options, log: Log
) -> Model:
    """Return a model that has no signature, with the profile of each label over all genes."""
    prepared = profile_cohort(expression, labels, options, log)
    return with_warnings(_learned_from(prepared, model, options, log), log)


def _learned_from(prepared: Prepared, model: Model, options: Options, log: Log) -> Model:
    """Return the model with its parameters. With `center=`, the samples teach it nothing."""
    cohort = prepared.cohort
    n_genes = len(cohort.panel.genes)
    centre = np.zeros(n_genes)
    if options.center_word == "(given)":
        centre = given_centre(options, cohort.panel, log)
    provenance = {
        "version": __version__,
        "seed": options.seed,
        "labelled": cohort.labels is not None,
        "use_weights": options.use_weights,
    }
    model = replace(
        model,
        training=Training(len(prepared.used), provenance),
        panel=cohort.panel,
        dropped=prepared.dropped,
        scale=prepared.loader.scale,
        centre=centre,
        spread=np.ones(n_genes),
        norms=prepared.norms,
        is_database=cohort.is_database,
    )
    return learned(model, cohort, options, log) if options.fits_cohort else model


def with_warnings(model: Model, log: Log) -> Model:
    """Return the model with the doubts about its fit, which every later result repeats."""
    return replace(model, training=replace(model.training, warnings=tuple(log.doubts())))


def _aligned(model: Model, data: Data, options: Options, log: Log) -> Plan:
    """Set a reference against new data. Unless it is to adapt, no sample affects another's call."""
    log.repeat(model.training.warnings, "When the reference was fitted")
    method = method_named(model.method)
    model = covered(method.for_genes(model, data.rows), data, options, log)
    loader = reference_loader(model, data, options, log)
    if options.adapt:
        cohort = cohort_to_adapt(data.expression, loader, options, log)
        model = adapted(model, cohort, options, log)
    if model.background is not None:
        n_known = len(model.background.genes)
        loader, background = match_others(data.expression, loader, model.background, options)
        if method.uses_background and len(background.genes) < n_known:
            log.say("null_genes", n=len(background.genes), of=n_known)
        model = replace(model, background=background)
        loader = replace(loader, ranks_among_others=method.ranks_all_genes)
    return Plan(data.expression, replace(model, scale=loader.scale), loader, data.tissue)
