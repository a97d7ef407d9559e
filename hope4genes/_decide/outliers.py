"""Find the columns that would spoil a fit: those on another scale, and those that are no sample."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.block import MarkerBlock
from hope4genes._model.cohort import FEWEST_SAMPLES
from hope4genes._model.norms import Norms

# A far sample is so many times as far from the median as a usual one, and so many spreads beyond.
_TIMES, _SPREADS = 2.5, 5.0
_SAMPLES_FOR_MEDIAN = 200
FEWEST_GENES = 20  # to show a shift, or a range
_OTHER_RANGE, _SQUEEZED_DISTANCE = 0.25, 1.6  # of the usual ones


class Screen(NamedTuple):
    """The norms that tell outliers, and a mask that is false for those in the screened samples."""

    norms: Norms
    keep: np.ndarray


def screen(markers: MarkerBlock) -> Screen:
    """From samples that each have evidence."""
    norms = _limits(markers)
    if 0 < np.count_nonzero(outliers := are_outliers(markers, norms)) < len(markers):
        norms = _limits(markers.take(~outliers))
        outliers = are_outliers(markers, norms)
    if np.count_nonzero(~outliers) < FEWEST_SAMPLES:  # too few would be left to fit on
        return Screen(Norms(), np.ones(len(markers), bool))
    return Screen(norms, ~outliers)


def _limits(markers: MarkerBlock) -> Norms:
    some = markers.take(slice(_SAMPLES_FOR_MEDIAN)).to_array()
    usual, (low, high) = medians(some), medians(extremes(some))
    distance = distances_from(markers, usual)
    logs = np.log(np.maximum(distance, max(1e-6 * distance.max(), 1e-300)))
    middle = np.median(logs)
    reach = np.exp(middle + max(np.log(_TIMES), _SPREADS * robust_sd(logs - middle)))
    return Norms(usual=usual, distance=np.exp(middle), reach=reach, low=low, high=high)


def usual_in_batches(markers: MarkerBlock, batches: np.ndarray) -> np.ndarray:
    """False for an outlier within its own batch."""
    keep = np.ones(len(markers), bool)
    for rows in pd.Series(batches).groupby(batches).indices.values():
        keep[rows] = screen(markers.take(rows)).keep
    return keep


def medians(values: np.ndarray) -> np.ndarray:
    """Of each column's observed values; 0 if it has none."""
    ordered = np.sort(values, axis=0)
    if not np.isnan(ordered[-1]).any():
        return (ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2
    n = np.count_nonzero(~np.isnan(values), axis=0)
    middle = np.take_along_axis(ordered, np.array([np.maximum(n - 1, 0) // 2, n // 2]), axis=0)
    return np.nan_to_num(middle.mean(axis=0))


def robust_sd(deviations: np.ndarray) -> np.ndarray:
    """Of each column, from its distances to the centre."""
    return 1.4826 * medians(np.abs(deviations).reshape(len(deviations), -1)).squeeze()


def are_outliers(markers: MarkerBlock, norms: Norms) -> np.ndarray:
    """Far from the usual values, and with another range. A rare class is only the first."""
    if norms.usual is None:
        return np.zeros(len(markers), bool)
    distance, width = distances_from(markers, norms.usual), norms.high - norms.low
    has_range = (markers.n_observed >= max(FEWEST_GENES, len(norms.usual) / 2)) & markers.is_dense
    is_odd = distance > np.where(has_range, _SQUEEZED_DISTANCE * norms.distance, norms.reach)
    if not is_odd.any():
        return is_odd
    ends = extremes(markers.take(is_odd).to_array())
    is_moved = np.abs(ends - [norms.low, norms.high]).max(axis=1) > _OTHER_RANGE * width
    # Logging a column that holds no counts squeezes it, and then it cannot lie very far.
    is_squeezed = (ends[:, 1] - ends[:, 0] < (1 - _OTHER_RANGE) * width) & has_range[is_odd]
    is_odd[is_odd] = (is_moved & (distance[is_odd] > norms.reach)) | is_squeezed
    return is_odd


def extremes(values: np.ndarray) -> np.ndarray:
    """Each row's least and greatest observed value."""
    return np.column_stack([np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)])


def distances_from(markers: MarkerBlock, usual: np.ndarray) -> np.ndarray:
    """Each sample's root mean square distance from these values."""
    from hope4genes._kernels.rows import root_mean_squares

    rest = np.zeros(len(usual)) if markers.is_dense else np.where(markers.present, -usual, np.nan)
    return root_mean_squares(markers.rows, (usual, np.ones(len(usual)), rest))
