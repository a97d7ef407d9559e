"""Learn what the samples of a cohort are usually like."""

from dataclasses import replace

import numpy as np

from hope4genes._methods import DEFAULT_METHOD, method_named
from hope4genes._methods._cohort import class_means, ramp
from hope4genes._methods._flags import LEAST_TRUST, NOISE, Judge
from hope4genes._model.block import MarkerBlock
from hope4genes._model.model import Model
from hope4genes._model.norms import Norms
from hope4genes._model.options import Options
from hope4genes._pipeline.outliers import robust_sd

_ENOUGH_SAMPLES = 2000
# The share of samples with more evidence than noise, beyond the share that noise would give.
_NONE_TO_CLEAR = 0.1, 0.4
# A mean of fewer samples is unsteady, and would give away a patient's values.
_FEWEST_IN_CLASS = 3
_SPREAD_PRIOR, _LEAST_SPREAD = 5, 0.02


def with_norms(
    model: Model, cohort: MarkerBlock, limits: Norms, labels: np.ndarray | None = None
) -> Model:
    """`cohort` has no outlier by the `limits`. `labels` are class positions, or -1 for none."""
    cohort, own = cohort.take(slice(_ENOUGH_SAMPLES)), method_named(model.method)
    # A method that simulates would take as long again, so the highest mean z stands in for it.
    quick = own if own.is_quick else method_named(DEFAULT_METHOD)
    outcome = quick(replace(model, norms=None), cohort.present, Options()).apply(cohort)
    classes = outcome.winner if labels is None else labels[:_ENOUGH_SAMPLES]
    floor = np.zeros(len(cohort)) if outcome.least_p is None else outcome.least_p
    norms = replace(limits, trust=_trust(outcome.chances, floor))
    # In a cohort of one class, no class's markers rise above the centre.
    if _trust(outcome.p_value - floor, floor) < LEAST_TRUST or not (classes >= 0).any():
        return replace(model, norms=norms)
    cohort, classes, p = cohort.take(classes >= 0), classes[classes >= 0], len(model.classes)
    held = np.bincount(classes, minlength=p) >= _FEWEST_IN_CLASS
    if held.any():
        z = class_means(cohort, (classes[:, None] == np.flatnonzero(held)) * 1.0, model.centre)
        z = ((z - model.centre) / model.scale).round(3)
        norms = replace(norms, held=held * 1.0, means=z, spreads=np.zeros((len(z), len(z))))
    weights = own.marker_weights(model.panel)
    judge = Judge(replace(model, norms=norms), cohort.present, weights)
    rise = np.nanmedian(judge.rises(cohort, judge.units(cohort), classes)[0])
    spreads = _spreads(judge, cohort, classes) if len(judge.seen) > 1 else norms.spreads
    return replace(model, norms=replace(norms, rise=max(float(rise), 0.0), spreads=spreads))


def _trust(chances: np.ndarray, floor: np.ndarray) -> float:
    """With too few markers for any test, there is nothing to hold against the cohort."""
    if not (testable := floor < 1).any():
        return 1.0
    noise = NOISE + floor[testable].mean()
    return ramp((np.mean(chances[testable] <= NOISE) - noise) / (1 - noise), *_NONE_TO_CLEAR)


def _spreads(judge: Judge, cohort: MarkerBlock, classes: np.ndarray) -> np.ndarray:
    """Each class's own spread, drawn towards that of all samples if it has few."""
    places = judge.places(classes)
    cohort, places = cohort.take(places >= 0), places[places >= 0]
    rises = judge.rivals.rises(cohort, judge.units(cohort), places)
    pooled, spreads = robust_sd(rises), np.zeros((len(judge.seen),) * 2)
    for place in range(len(spreads)):
        own = rises[places == place]
        total = len(own) * robust_sd(own) ** 2 + _SPREAD_PRIOR * pooled**2
        spreads[place] = np.sqrt(total / (len(own) + _SPREAD_PRIOR)).clip(_LEAST_SPREAD)
    return spreads.round(3)
