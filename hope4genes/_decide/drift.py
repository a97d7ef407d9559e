"""Notice data on another scale or platform than the reference's cohort.

A sample's distance from the centre shows another platform. The size of its values shows other
units, such as another base of logarithm, even where these bring it no further from the centre.
"""

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._model.model import Model

# Times the usual figure. Natural and binary logarithms differ by 1.44.
_FAR, _NEAR, _SDS = 1.3, 1 / 3, 4
ADVICE = (
    'If they were logs already, pass transform="none". If they are not logs, set transform=, and '
    "if their logs have another base, convert them. For a cohort from another platform, pass "
    "adapt=True. For one sample, use a reference fitted with labels= and no signature."
)


def drift_figures(model: Model, markers: MarkerBlock) -> np.ndarray:
    """2 x samples: the root mean square z, and the log of the size against the usual one."""
    from hope4genes._kernels.rows import root_mean_squares

    scaling = model.scaling(markers.present)
    units = 0 * model.centre, 1 / np.hypot(model.centre, model.spread), 0 * scaling[2]
    distances, sizes = (root_mean_squares(markers.rows, own) for own in (scaling, units))
    return np.array([distances, np.log(np.maximum(sizes, 1e-300))])


def drift_of(model: Model, markers: MarkerBlock) -> str:
    """How a typical one of these samples differs from the reference's own, or "" if it does not."""
    if model.norms.drift is None:
        return ""
    (mean, sd), (size_mean, size_sd) = model.norms.drift
    distance, size = np.median(drift_figures(model, markers), axis=1)
    root, n = np.sqrt(len(markers)), model.training.n_samples
    if abs(size - size_mean) > max(np.log(_FAR), (1 + (_SDS - 1) / root) * size_sd):
        return f"are {np.exp(size - size_mean):.2g} times the size of its own cohort's"
    # A sample that the fit has not seen lies further out, by the variance of a Student's t.
    widening = np.sqrt((n + 1) / max(n - 3, 1))
    # A cell with few counts lies near the centre, so only dense data can be too near.
    is_near = distance < _NEAR * mean and not model.scale.sparse
    if is_near or distance > widening * max(_FAR * mean, mean + _SDS / root * sd):
        return (
            f"lie {distance / mean / widening:.2g} times as far from its centre as its own cohort's"
        )
    return ""
