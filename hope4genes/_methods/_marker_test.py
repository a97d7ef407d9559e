"""The p-value of a call by markers: are its class's markers higher than the other markers?"""

from typing import Any, NamedTuple

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._methods._significance import beyond_floor, upper_tail
from hope4genes._model.panel import Lists

MARKER_TEST = (
    "P-values tested whether the markers of that class were higher than the other markers, by a "
    "moment approximation to the permutation distribution, with a Bonferroni correction for the "
    "choice of class."
)
STATISTIC = "The z-score of the called class's markers against the other markers."


class Tested(NamedTuple):
    """The first four are the fields of an `Outcome` that have these names."""

    statistic: np.ndarray
    p_value: np.ndarray
    chance: np.ndarray
    least_p: np.ndarray
    # How far the called class's markers lie above their centre.
    rise: np.ndarray


def against_other_markers(
    markers: MarkerBlock, scaling: Any, signs: Lists, winner: np.ndarray, n_candidates: np.ndarray
) -> Tested:
    """Test each sample's `winner`, which was chosen among `n_candidates` classes.

    `scaling` is from `Model.scaling`, and `signs` lists each class's markers with their directions.
    """
    from hope4genes._kernels.graded import permutation_test

    statistic, skew, log_shuffles, rise = permutation_test(markers.rows, scaling, signs, winner)
    p_value = np.minimum(1, n_candidates * upper_tail(statistic, skew, log_shuffles))
    chance, least_p = beyond_floor(p_value, n_candidates, log_shuffles)
    return Tested(np.nan_to_num(statistic), p_value, chance, least_p, rise)
