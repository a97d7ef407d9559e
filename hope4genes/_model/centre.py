"""Where the centre lies: the level of each gene that a sample's value is high or low against.

With few samples, or samples of one class, it is a *baseline*: the gene's usual level in that kind
of tumour, or a reference's centre. With many samples of several classes, it is the cohort's own.
In between it is a blend of the two, in which the cohort has a *weight* from 0 to 1.
"""

import numpy as np

from hope4genes._model.cohort import FEWEST_SAMPLES, Cohort, ramp

# An atlas is of another platform, and mostly of its commonest class. So only this share of each
# gene's distance from the average level is believed.
_BELIEF_IN_ATLAS = 0.5
# Over this range of their correlation with the baseline, a cohort's means go from being of another
# platform than the atlas to being of the same.
_OTHER_TO_SAME_PLATFORM = 0.7, 0.8
# The cohort's weight goes from 0 to 1 as its evidence of several classes goes over this range.
_EVIDENCE_RANGE = 0.08, 0.12
# Clear clusters count even if a platform's shift has put every sample in one class. So at least
# this share of the samples is taken to lie outside the commonest class.
_LEAST_SHARE_OUTSIDE = 0.2
# A few samples show structure by chance, so the evidence of this many counts by half.
_SAMPLES_FOR_HALF = 20
# A cohort that is centred on itself is split among the classes even if it holds only one. Over this
# range of its structure, it goes from probably being one class to surely being several.
_ONE_TO_SEVERAL = 0.35, 0.55
# If it is probably one class, this share of each probability goes to a uniform guess.
_ONE_CLASS_DOUBT = 0.3


def blend(baseline: np.ndarray, cohorts: np.ndarray, weight: float) -> np.ndarray:
    """Return the values that lie `weight` of the way from the baseline's to the cohort's."""
    return baseline + weight * (cohorts - baseline)


def baseline_centre(cohort: Cohort) -> np.ndarray:
    """Return the centre that takes nothing from how the cohort's samples differ from each other."""
    average = np.full(len(cohort.mean), cohort.mean.mean())
    if cohort.baseline is None:
        return average
    return blend(average, cohort.baseline, _BELIEF_IN_ATLAS)


def median_baseline(cohort: Cohort) -> np.ndarray:
    """Return `baseline_centre` for classes that were defined about the median of such tumours.

    The atlas holds that very median, so on its own platform it is believed in full.
    """
    assert cohort.baseline is not None
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation = np.nan_to_num(np.corrcoef(cohort.baseline, cohort.mean)[0, 1])
    same_platform = ramp(correlation, *_OTHER_TO_SAME_PLATFORM)
    return blend(baseline_centre(cohort), cohort.baseline, same_platform)


def cohort_weight(calls: np.ndarray, structure: float) -> float:
    """Return how far a cohort's own centre replaces the baseline, from 0 to 1.

    `calls` are the samples' classes against the baseline, or -1, and `structure` is how clearly
    they fall into clusters. In a cohort of one class, a platform's shift cannot be told from the
    class itself, so such a cohort gets no weight.
    """
    n_samples = len(calls)
    if n_samples < FEWEST_SAMPLES:
        return 0.0
    share_outside = 1 - np.bincount(calls + 1).max() / n_samples
    evidence = max(share_outside, _LEAST_SHARE_OUTSIDE) * structure
    return ramp(evidence * n_samples / (n_samples + _SAMPLES_FOR_HALF), *_EVIDENCE_RANGE)


def one_class_doubt(structure: float) -> float:
    """Return `Norms.doubt` for a cohort that has no baseline, and so only its own centre."""
    return _ONE_CLASS_DOUBT * (1 - ramp(structure, *_ONE_TO_SEVERAL))
