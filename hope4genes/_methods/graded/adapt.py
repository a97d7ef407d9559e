"""Move a reference of markers to another platform. Every method of markers uses this."""

from dataclasses import replace

import numpy as np

from hope4genes._log import Log
from hope4genes._methods.graded.network import fit_network, gene_scale, scaling_about
from hope4genes._model.centre import blend, cohort_weight
from hope4genes._model.cohort import Cohort
from hope4genes._model.model import Model


def recentred(model: Model, whole: Cohort, calls: np.ndarray, log: Log) -> Model:
    """The cohort's own balanced centre stands in, as far as it has a say after these `calls`."""
    from hope4genes._kernels.rows import root_mean_squares

    markers, genes = whole.markers, whole.sd > 0
    classes = model.panel.sizes(genes) > 0
    trust = 0.0
    if classes.sum() > 1:
        cohort = whole.select(classes, genes)
        cohort_scale = gene_scale(cohort)
        network = fit_network(cohort, cohort_scale)
        is_other_kind = model.scale.is_absolute != whole.is_absolute
        trust = 1.0 if is_other_kind else cohort_weight(calls, network.structure)
    if trust < 0.5:
        log.say("little_to_adapt")
    if not trust:
        return model
    centre, scale = model.centre.copy(), model.spread.copy()
    centre[genes] = blend(centre[genes], network.centre, trust)
    # The new scale gives the samples the distance from the centre that the reference's own had.
    scaling = scaling_about(cohort, network.centre, cohort_scale)
    distances = root_mean_squares(cohort.markers.rows, scaling)
    spread = np.nanmean(distances) / (1 if model.norms.drift is None else model.norms.drift[0, 0])
    scale[genes] = blend(scale[genes], spread * cohort_scale, trust)
    centre[~genes & markers.present] = whole.mean[~genes & markers.present]
    return replace(model, centre=centre, spread=scale)
