"""Find the outliers that would spoil a fit: columns on another scale, or that are no sample.

A sample's *distance* is its root mean square distance from the genes' medians. Its *range* is from
its least value to its greatest.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.block import MarkerBlock
from hope4genes._model.cohort import FEWEST_SAMPLES
from hope4genes._model.norms import Norms

# A far sample is at least this many times as distant as a usual one.
_TIMES_AS_DISTANT = 2.5
# The log of its distance is also this many SDs above the usual one.
_SDS_BEYOND = 5.0
# So many samples are enough for the medians.
_SAMPLES_FOR_MEDIAN = 200
# Fewer genes than this show neither a sample's shift nor its range.
FEWEST_GENES = 20
# A range is unusual if an end has moved, or its width has shrunk, by this share of the usual width.
_OTHER_RANGE = 0.25
# A sample with a squeezed range cannot lie very far, so this many times the usual distance will do.
_SQUEEZED_DISTANCE = 1.6
# A distance of 0 has no logarithm, so each counts as at least this share of the greatest.
_LEAST_SHARE_OF_DISTANCE = 1e-6
# If all distances are 0, they count as this.
_TINY = 1e-300
# The SD of a normal distribution is this many times its median absolute deviation.
_SD_PER_MAD = 1.4826


class Screen(NamedTuple):
    """The norms that tell outliers, and a mask of the screened samples that are not outliers."""

    norms: Norms
    keep: np.ndarray


def screen(markers: MarkerBlock) -> Screen:
    """Learn what is usual from these samples, which must have evidence, and find their outliers."""
    norms = _limits(markers)
    is_outlier = are_outliers(markers, norms)
    if is_outlier.any() and not is_outlier.all():
        norms = _limits(markers.take(~is_outlier))
        is_outlier = are_outliers(markers, norms)
    if np.count_nonzero(~is_outlier) < FEWEST_SAMPLES:  # too few would be left to fit on
        return Screen(Norms(), np.ones(len(markers), bool))
    return Screen(norms, ~is_outlier)


def _limits(markers: MarkerBlock) -> Norms:
    """Return norms with these samples' usual values, distance and range, and a far distance."""
    first_samples = markers.take(slice(_SAMPLES_FOR_MEDIAN)).to_array()
    usual = medians(first_samples)
    low, high = medians(extremes(first_samples))

    distances = distances_from(markers, usual)
    least_distance = max(_LEAST_SHARE_OF_DISTANCE * distances.max(), _TINY)
    logs = np.log(np.maximum(distances, least_distance))
    usual_log = np.median(logs)
    margin = max(np.log(_TIMES_AS_DISTANT), _SDS_BEYOND * robust_sd(logs - usual_log))
    reach = np.exp(usual_log + margin)
    return Norms(usual=usual, distance=np.exp(usual_log), reach=reach, low=low, high=high)


def usual_in_batches(markers: MarkerBlock, batches: np.ndarray) -> np.ndarray:
    """Return a mask of the samples that are no outliers within their batch."""
    keep = np.ones(len(markers), bool)
    for samples in pd.Series(batches).groupby(batches).indices.values():
        keep[samples] = screen(markers.take(samples)).keep
    return keep


def are_outliers(markers: MarkerBlock, norms: Norms) -> np.ndarray:
    """Return whether each sample is far from the usual values, and has an unusual range too.

    A sample of a rare class is far, but has the usual range.
    """
    is_outlier = np.zeros(len(markers), bool)
    if norms.usual is None:
        return is_outlier
    distances = distances_from(markers, norms.usual)
    has_enough_genes = markers.n_observed >= max(FEWEST_GENES, len(norms.usual) / 2)
    shows_range = has_enough_genes & markers.is_dense
    limits = np.where(shows_range, _SQUEEZED_DISTANCE * norms.distance, norms.reach)
    suspects = np.flatnonzero(distances > limits)
    if not len(suspects):
        return is_outlier

    low, high = extremes(markers.take(suspects).to_array()).T
    usual_width = norms.high - norms.low
    move = np.maximum(np.abs(low - norms.low), np.abs(high - norms.high))
    is_moved = move > _OTHER_RANGE * usual_width
    is_far = distances[suspects] > norms.reach
    # Logging a sample that held logs already squeezes it.
    is_squeezed = (high - low < (1 - _OTHER_RANGE) * usual_width) & shows_range[suspects]
    is_outlier[suspects] = (is_moved & is_far) | is_squeezed
    return is_outlier


def medians(values: np.ndarray) -> np.ndarray:
    """Return the median of each column's observed values, or 0 if it has none."""
    ordered = np.sort(values, axis=0)  # which puts NaN last
    if not np.isnan(ordered[-1]).any():
        return (ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2
    n_observed = np.count_nonzero(~np.isnan(values), axis=0)
    middle_rows = np.array([np.maximum(n_observed - 1, 0) // 2, n_observed // 2])
    return np.nan_to_num(np.take_along_axis(ordered, middle_rows, axis=0).mean(axis=0))


def robust_sd(deviations: np.ndarray) -> np.ndarray:
    """Return the SD of each column, or of a vector, from the median size of its deviations."""
    sizes = np.abs(deviations).reshape(len(deviations), -1)
    return _SD_PER_MAD * medians(sizes).squeeze()


def extremes(values: np.ndarray) -> np.ndarray:
    """Return each row's least and greatest observed value, as two columns."""
    return np.column_stack([np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)])


def distances_from(markers: MarkerBlock, usual: np.ndarray) -> np.ndarray:
    """Return each sample's root mean square distance from these values, one for each gene."""
    from hope4genes._kernels.rows import root_mean_squares

    # The deviation of a value that the block does not list: a 0, or a gene that the data lacks.
    if markers.is_dense:
        unlisted = np.zeros(len(usual))
    else:
        unlisted = np.where(markers.present, -usual, np.nan)
    return root_mean_squares(markers.rows, (usual, np.ones(len(usual)), unlisted))
