"""Move a reference of markers to another platform. Every method of markers uses this."""

from dataclasses import replace

import numpy as np

from hope4genes._log import Log
from hope4genes._methods.graded.network import Network, fit_network, gene_scale, scaling_about
from hope4genes._model.centre import blend, cohort_weight
from hope4genes._model.cohort import Cohort
from hope4genes._model.model import Model

# A cohort with less weight than this has hardly moved the reference, and the user is told so.
_LITTLE_WEIGHT = 0.5


def recentred(model: Model, cohort: Cohort, calls: np.ndarray, log: Log) -> Model:
    """Return the model with its centre and spread moved towards the cohort's.

    They move further the more surely the cohort holds several classes, which is judged by the
    model's `calls` of its samples. If they do not move, the same model is returned.
    """
    varies = cohort.sd > 0
    has_markers = model.panel.sizes(varies) > 0
    if has_markers.sum() < 2:
        log.say("little_to_adapt")
        return model

    usable = cohort.select(has_markers, varies)
    network = fit_network(usable, gene_scale(usable))
    if model.scale.is_absolute == cohort.is_absolute:
        weight = cohort_weight(calls, network.structure)
    else:  # between ratios and levels, the old centre means nothing
        weight = 1.0
    if weight < _LITTLE_WEIGHT:
        log.say("little_to_adapt")
    if weight == 0:
        return model

    centre = model.centre.copy()
    centre[varies] = blend(centre[varies], network.centre, weight)
    is_constant = ~varies & cohort.markers.present
    centre[is_constant] = cohort.mean[is_constant]
    spread = model.spread.copy()
    spread[varies] = blend(spread[varies], _matching_spread(model, usable, network), weight)
    return replace(model, centre=centre, spread=spread)


def _matching_spread(model: Model, cohort: Cohort, network: Network) -> np.ndarray:
    """Return the spread that puts these samples as far from their centre as the model's were."""
    from hope4genes._kernels.rows import root_mean_squares

    scale = gene_scale(cohort)
    scaling = scaling_about(cohort, network.centre, scale)
    distance = np.nanmean(root_mean_squares(cohort.markers.rows, scaling))
    usual_distance = 1.0
    if model.norms.drift is not None:
        distance_moments, _ = model.norms.drift
        usual_distance, _ = distance_moments
    return distance / usual_distance * scale
