"""Find the columns that would spoil a fit: those on another scale, and those that are no sample."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hope4genes._errors import counted, examples
from hope4genes._log import Log
from hope4genes._methods._flags import are_outliers, distances_from, extremes
from hope4genes._model.block import MarkerBlock
from hope4genes._model.norms import Norms
from hope4genes._pipeline.batches import FEWEST_SAMPLES

# A far sample is so many times as far from the median as a usual one, and so many spreads beyond.
_TIMES, _SPREADS = 2.5, 5.0
_SAMPLES_FOR_MEDIAN = 200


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


def warn_of_outliers(names: pd.Index, log: Log) -> None:
    """Name them, if there are any."""
    if len(names):
        log.warn(
            f"Flagged as an outlier, and left out of any fit: {counted(len(names), 'sample')} "
            f"({examples(names)}), whose values lie far from the usual ones. Check that each is a "
            "sample, in the same units as the rest."
        )
