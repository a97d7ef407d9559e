"""Learn what the samples of a cohort are usually like."""

from dataclasses import replace

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._decide.judge import LEAST_TRUST, NOISE, Judge
from hope4genes._decide.outliers import robust_sd
from hope4genes._model.cohort import FEW_SAMPLES, FEWEST_SAMPLES, Cohort, class_means, ramp
from hope4genes._model.model import Model
from hope4genes._model.outcome import Outcome

# A small cohort may be wrong about a whole class, the more so with each sample that it lacks.
_DOUBT_PER_SAMPLE = 0.0125
# The share of samples with more evidence than noise, beyond the share that noise would give.
_NONE_TO_CLEAR = 0.1, 0.4
# A mean of fewer samples is unsteady, and would give away a patient's values.
_FEWEST_IN_CLASS = 3
_SPREAD_PRIOR, _LEAST_SPREAD = 5, 0.02


def with_norms(model: Model, cohort: Cohort, outcome: Outcome, weights: np.ndarray) -> Model:
    """`outcome` is the model's on the first samples of the cohort. See `Judge` for `weights`."""
    markers = cohort.markers.take(slice(n := len(outcome.winner)))
    classes = outcome.winner if cohort.labels is None else cohort.labels[:n]
    floor = np.zeros(n) if outcome.least_p is None else outcome.least_p
    say = 1.0 if model.norms.baseline is None else model.norms.cohort_weight
    doubt = max(model.norms.doubt, _DOUBT_PER_SAMPLE * max(0, FEW_SAMPLES - n) * say)
    # Too few samples to be a cohort cannot tell against the model.
    trust = _trust(outcome.chances, floor) if n >= FEWEST_SAMPLES else 1.0
    norms = replace(model.norms, trust=trust, doubt=doubt)
    # In a cohort of one class, no class's markers rise above the centre.
    if _trust(outcome.p_value - floor, floor) < LEAST_TRUST or not (classes >= 0).any():
        return replace(model, norms=norms)
    markers, classes = markers.take(classes >= 0), classes[classes >= 0]
    held = np.bincount(classes, minlength=len(model.classes)) >= _FEWEST_IN_CLASS
    if held.any():
        z = class_means(markers, (classes[:, None] == np.flatnonzero(held)) * 1.0, model.centre)
        z = ((z - model.centre) / model.spread).round(3)
        norms = replace(norms, held=held * 1.0, means=z, spreads=np.zeros((len(z), len(z))))
    judge = Judge(replace(model, norms=norms), markers.present, weights)
    rises = judge.rises(markers, judge.units(markers), classes)[0] * judge.per_z[classes]
    spreads = _spreads(judge, markers, classes) if len(judge.seen) > 1 else norms.spreads
    rise = max(float(np.nanmedian(rises)), 0.0)
    return replace(model, norms=replace(norms, rise=rise, spreads=spreads))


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
