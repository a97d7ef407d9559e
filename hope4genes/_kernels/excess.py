"""How far a cell's genes lie above the profile of its class."""

import numpy as np

from hope4genes._kernels.jit import loop
from hope4genes._kernels.rows import Rows, row


def excess_squares(
    rows: Rows,
    shift: np.ndarray,
    gain: np.ndarray,
    profiles: np.ndarray,
    weights: np.ndarray,
    classes: np.ndarray,
) -> np.ndarray:
    """Per sample: the sum of weight * (y - profile)^2 over the positive values that exceed it.

    y is (x - shift[s]) * gain[s], and `profiles` is classes x genes. O(listed values).
    """
    result = np.zeros(len(classes))
    units = np.ascontiguousarray(shift), np.ascontiguousarray(gain)
    _excess_squares(rows, *units, profiles, weights, classes, result)
    return result


@loop
def _excess_squares(
    rows: Rows,
    shift: np.ndarray,
    gain: np.ndarray,
    profiles: np.ndarray,
    weights: np.ndarray,
    classes: np.ndarray,
    result: np.ndarray,
) -> None:
    for s in range(len(result)):
        values, genes = row(rows, s)
        profile, total = profiles[classes[s]], 0.0
        for j in range(len(values)):
            gap = (values[j] - shift[s]) * gain[s] - profile[genes[j]]
            if values[j] > 0 and gap > 0:
                total += weights[genes[j]] * gap * gap
        result[s] = total
