"""Notice data on another scale or platform than the reference's cohort.

A sample's distance from the centre shows another platform. The size of its values shows other
units, such as another base of logarithm, even where these bring it no further from the centre.
"""

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._model.model import Model

# A figure is off from this many times the usual one. Natural and binary logarithms differ by 1.44.
_TIMES_TOO_FAR = 1.3
# Samples are too near the centre under this share of the usual distance.
_SHARE_TOO_NEAR = 1 / 3
# One sample must also be off by this many SDs, and the median of several by fewer.
_SDS_FOR_ONE = 4
# A size of 0 has no logarithm, so it counts as this.
_TINY = 1e-300

ADVICE = (
    'If they were logs already, pass transform="none". If they are not logs, set transform=, and '
    "if their logs have another base, convert them. For a cohort from another platform, pass "
    "adapt=True. For one sample, use a reference fitted with labels= and no signature."
)


def drift_figures(model: Model, markers: MarkerBlock) -> np.ndarray:
    """Return 2 x samples: each one's distance from the centre, and the log of its size.

    The distance is the root mean square z. The size is the root mean square of the values, each
    divided by the size that is usual for its gene.
    """
    from hope4genes._kernels.rows import root_mean_squares

    centre, slope, unlisted_z = model.scaling(markers.present)
    distances = root_mean_squares(markers.rows, (centre, slope, unlisted_z))

    usual_size = np.hypot(model.centre, model.spread)
    # A value that a sparse block does not list is 0, unless the data lacks the gene.
    unlisted = np.where(np.isnan(unlisted_z), np.nan, 0.0)
    sizes = root_mean_squares(markers.rows, (np.zeros_like(centre), 1 / usual_size, unlisted))
    return np.array([distances, np.log(np.maximum(sizes, _TINY))])


def drift_of(model: Model, markers: MarkerBlock) -> str:
    """Return words for how a typical one of these samples differs from the reference's, or ""."""
    if model.norms.drift is None:
        return ""
    (usual_distance, distance_sd), (usual_log_size, log_size_sd) = model.norms.drift
    distance, log_size = np.median(drift_figures(model, markers), axis=1)
    root_of_samples = np.sqrt(len(markers))

    log_ratio = log_size - usual_log_size
    sds_allowed = 1 + (_SDS_FOR_ONE - 1) / root_of_samples
    if abs(log_ratio) > max(np.log(_TIMES_TOO_FAR), sds_allowed * log_size_sd):
        return f"are {np.exp(log_ratio):.2g} times the size of its own cohort's"

    # A sample that the fit has not seen lies further out, by the variance of a Student's t.
    n_fitted = model.training.n_samples
    widening = np.sqrt((n_fitted + 1) / max(n_fitted - 3, 1))
    by_chance = usual_distance + _SDS_FOR_ONE / root_of_samples * distance_sd
    is_too_far = distance > widening * max(_TIMES_TOO_FAR * usual_distance, by_chance)
    # A cell with few counts lies near the centre, so only dense data can be too near.
    is_too_near = distance < _SHARE_TOO_NEAR * usual_distance and not model.scale.sparse
    if is_too_far or is_too_near:
        times = distance / usual_distance / widening
        return f"lie {times:.2g} times as far from its centre as its own cohort's"
    return ""
