"""Learn a model's norms: what the samples of its cohort are usually like.

The flags hold each sample against these. `judge.py` defines the rise of a class and of a rival.
"""

from dataclasses import replace

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._decide.judge import LEAST_TRUST, NOISE, Judge
from hope4genes._decide.outliers import robust_sd
from hope4genes._model.cohort import FEW_SAMPLES, FEWEST_SAMPLES, Cohort, class_means, ramp
from hope4genes._model.model import Model
from hope4genes._model.norms import Norms
from hope4genes._model.outcome import Outcome

# A small cohort may be wrong about a whole class, the more so with each sample that it lacks.
_DOUBT_PER_SAMPLE = 0.0125
# The trust goes from 0 to 1 as the share of samples with evidence, beyond the share that noise
# would give, goes over this range.
_NONE_TO_CLEAR = 0.1, 0.4
# A mean of fewer samples is unsteady, and would give away a patient's values.
_FEWEST_IN_CLASS = 3
# A small class's spread is unsteady, so that of all samples is added as this many samples.
_SPREAD_PRIOR = 5
# A rise is divided by its spread, which is therefore kept from falling under this.
_LEAST_SPREAD = 0.02
# The tables of means and spreads are kept to this many decimals.
_DECIMALS = 3


def with_norms(model: Model, cohort: Cohort, outcome: Outcome, weights: np.ndarray) -> Model:
    """Return the model with the norms of the cohort that it was fitted on.

    `outcome` is the model's on the first samples of the cohort. `weights` has each marker's signed
    weight in its class's rise.
    """
    n_samples = len(outcome.winner)
    least_p = np.zeros(n_samples) if outcome.least_p is None else outcome.least_p
    # Too few samples to be a cohort cannot tell against the model.
    trust = _trust(outcome.chances, least_p) if n_samples >= FEWEST_SAMPLES else 1.0
    norms = replace(model.norms, trust=trust, doubt=_doubt(model.norms, n_samples))
    model = replace(model, norms=norms)

    classes = outcome.winner if cohort.labels is None else cohort.labels[:n_samples]
    with_class = np.flatnonzero(classes >= 0)
    # In a cohort of one class, no class's markers rise above the centre.
    is_uniform = _trust(outcome.p_value - least_p, least_p) < LEAST_TRUST
    if is_uniform or not len(with_class):
        return model
    markers = cohort.markers.take(with_class)
    classes = classes[with_class]
    model = _with_class_means(model, markers, classes)
    return _with_rises(model, markers, classes, weights)


def _doubt(norms: Norms, n_samples: int) -> float:
    """Return `Norms.doubt`, raised if the centre rests on a small cohort."""
    cohort_weight = 1.0 if norms.baseline is None else norms.cohort_weight
    n_lacking = max(0, FEW_SAMPLES - n_samples)
    return max(norms.doubt, _DOUBT_PER_SAMPLE * n_lacking * cohort_weight)


def _trust(chances: np.ndarray, least_p: np.ndarray) -> float:
    """Return, from 0 to 1, how clearly more of the samples have evidence than noise would give.

    `least_p` is the least p-value that each sample's markers allow, and 1 if they allow no test.
    """
    is_testable = least_p < 1
    if not is_testable.any():  # then there is nothing to hold against the cohort
        return 1.0
    share_by_noise = NOISE + least_p[is_testable].mean()
    share_with_evidence = np.mean(chances[is_testable] <= NOISE)
    return ramp((share_with_evidence - share_by_noise) / (1 - share_by_noise), *_NONE_TO_CLEAR)


def _with_class_means(model: Model, markers: MarkerBlock, classes: np.ndarray) -> Model:
    """Return the model with the mean z of each class that has enough samples."""
    is_held = np.bincount(classes, minlength=len(model.classes)) >= _FEWEST_IN_CLASS
    if not is_held.any():
        return model
    held = np.flatnonzero(is_held)
    members = (classes[:, None] == held).astype(np.float64)
    means = class_means(markers, members, model.centre)
    norms = replace(
        model.norms,
        held=is_held.astype(np.float64),
        means=((means - model.centre) / model.spread).round(_DECIMALS),
        spreads=np.zeros((len(held), len(held))),  # until `_with_rises` measures them
    )
    return replace(model, norms=norms)


def _with_rises(
    model: Model, markers: MarkerBlock, classes: np.ndarray, weights: np.ndarray
) -> Model:
    """Return the model with the usual rise of a sample's class, and the spreads of its rivals'."""
    judge = Judge(model, markers.present, weights)
    rises, _, _ = judge.rises(markers, judge.units(markers), classes)
    usual_rise = max(float(np.nanmedian(rises * judge.per_z[classes])), 0.0)
    spreads = _spreads(judge, markers, classes) if len(judge.seen) > 1 else model.norms.spreads
    return replace(model, norms=replace(model.norms, rise=usual_rise, spreads=spreads))


def _spreads(judge: Judge, markers: MarkerBlock, classes: np.ndarray) -> np.ndarray:
    """Return classes x rivals: the SD of the rival's rise in the samples of the class."""
    places = judge.places(classes)
    markers = markers.take(places >= 0)
    places = places[places >= 0]
    rises = judge.rivals.rises(markers, judge.units(markers), places)
    pooled_sd = robust_sd(rises)
    n_classes = len(judge.seen)
    spreads = np.zeros((n_classes, n_classes))
    for place in range(n_classes):
        in_class = rises[places == place]
        squares = len(in_class) * robust_sd(in_class) ** 2 + _SPREAD_PRIOR * pooled_sd**2
        spreads[place] = np.sqrt(squares / (len(in_class) + _SPREAD_PRIOR)).clip(_LEAST_SPREAD)
    return spreads.round(_DECIMALS)
