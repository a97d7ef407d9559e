"""Two *plain* kinds of evidence for a class, which need no clusters in the cohort.

The evidence *across* is how high its markers are against the same genes in the other samples. The
evidence *within* is how high they are against the sample's other genes.
"""

from typing import NamedTuple

import numpy as np

from hope4genes._methods.graded.network import gene_scale, scaling_about
from hope4genes._methods.graded.overlaps import Projection, Scaling, unit_weights
from hope4genes._model.centre import baseline_centre
from hope4genes._model.cohort import Cohort

# A database's list is weighted by this power of its length, since the well-known types have the
# long lists, and a rare type's short list is often a part of one of them.
_LENGTH_POWER = 0.25
# A list gains nothing by being longer than this.
_LONG_LIST = 100
# A sum of squares that is no larger than this holds only rounding errors.
_NEGLIGIBLE = 1e-12


class Plain(NamedTuple):
    """The markers' weights under which each kind of evidence is about a z-score."""

    across: np.ndarray
    # None for log ratios and scaled values, which say nothing within a sample, and if some class
    # has no marker that goes up.
    within: np.ndarray | None
    # For each class: what the baseline, and markers that are off in every sample, add to the
    # evidence within.
    offset: np.ndarray

    @classmethod
    def of(cls, cohort: Cohort, *, for_database: bool) -> "Plain":
        """Return the weights that suit this cohort."""
        panel = cohort.panel
        weights = unit_weights(panel)
        up_weights = weights * (panel.direction > 0)
        gain = np.ones(len(panel.classes))
        if for_database:
            # A cell lacks most genes, so a marker that should be down tells little by being 0.
            weights = up_weights
            gain = _gain_by_length(cohort, up_weights)
        across = _across_weights(cohort, weights, gain)

        if cohort.baseline is not None and not for_database:
            within, offset = _within_against_baseline(cohort, weights)
            return cls(across, within, offset)
        is_fair = for_database or panel.totals(up_weights).all()
        if is_fair and cohort.is_absolute:
            within, offset = _within_from_up_markers(cohort, up_weights, gain)
            return cls(across, within, offset)
        return cls(across, within=None, offset=np.zeros(len(panel.classes)))

    def scores(self, cohort: Cohort, within_weight: float) -> np.ndarray:
        """Return samples x classes: the evidence across, plus `within_weight` times that within."""
        within = None if self.within is None else within_weight * self.within
        project = Projection(cohort.panel)
        _, scores = project.with_plain(
            cohort.markers, _about_mean(cohort), weights=None, across=self.across, within=within
        )
        return scores + within_weight * self.offset


def _n_markers(cohort: Cohort, weights: np.ndarray) -> np.ndarray:
    """Return how many of each class's markers have a weight, or 1 if none has."""
    return np.maximum(cohort.panel.totals(weights > 0), 1)


def _gain_by_length(cohort: Cohort, up_weights: np.ndarray) -> np.ndarray:
    """Return the factor for each of a database's types, which is 1 for a list of typical length."""
    lengths = np.minimum(_n_markers(cohort, up_weights) + cohort.n_silent, _LONG_LIST)
    typical_length = np.exp(np.log(lengths).mean())
    return (lengths / typical_length) ** _LENGTH_POWER


def _across_weights(cohort: Cohort, weights: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """Return the weights under which a class's sum of z is about a z-score, times its `gain`."""
    from hope4genes._kernels.rows import root_mean_squares

    panel = cohort.panel
    distances = root_mean_squares(cohort.markers.rows, _about_mean(cohort))
    spread = np.sqrt(np.mean(distances**2))
    if spread == 0:  # a lone sample lies on its mean
        spread = 1.0
    factors = gain * _inverse_root(panel.totals(weights**2)) / spread
    return weights * factors[panel.class_of]


def _within_against_baseline(cohort: Cohort, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return `Plain.within` and `Plain.offset` from all the markers.

    Against a baseline, a marker that goes down tells as much as one that goes up.
    """
    panel = cohort.panel
    signed = weights * panel.direction
    centred_squares = panel.totals(signed**2) - panel.totals(signed) ** 2 / len(cohort.mean)
    factors = _inverse_root(centred_squares)
    within = weights * panel.orientation[panel.gene_of] * factors[panel.class_of]
    offset = -factors * panel.totals(signed * _baseline_levels(cohort))
    return within, offset


def _within_from_up_markers(
    cohort: Cohort, up_weights: np.ndarray, gain: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return `Plain.within` and `Plain.offset` from the markers that go up.

    A *silent* marker is off in every sample, and so is not in the panel. It still counts against
    its class, with the mean weight of the class's other markers.
    """
    panel = cohort.panel
    n_silent = cohort.n_silent
    panel_totals = panel.totals(up_weights)
    mean_weight = panel_totals / _n_markers(cohort, up_weights)
    totals = panel_totals + n_silent * mean_weight
    squares = panel.totals(up_weights**2) + n_silent * mean_weight**2
    n_genes = len(cohort.mean) + n_silent.sum()
    factors = gain * _inverse_root(squares - totals**2 / n_genes)

    from_silent = n_silent * mean_weight * _level_when_off(cohort)
    from_baseline = panel.totals(up_weights * _baseline_levels(cohort))
    return up_weights * factors[panel.class_of], factors * (from_silent - from_baseline)


def _baseline_levels(cohort: Cohort) -> np.ndarray:
    """Return each marker's baseline as if standardised within a sample, or 0 if there is none."""
    if cohort.baseline is None:
        return np.zeros(len(cohort.panel.gene_of))
    centre = baseline_centre(cohort)
    _, sample_slope = cohort.markers.own_scale
    return (centre - centre.mean())[cohort.panel.gene_of] * sample_slope.mean()


def _level_when_off(cohort: Cohort) -> float:
    """Return the level of a gene that is off, once standardised within an average sample."""
    markers = cohort.markers
    floor = np.nanmin(markers.values) if markers.is_dense else 0
    sample_mean, sample_slope = markers.own_scale
    return np.mean((floor - sample_mean) * sample_slope)


def _about_mean(cohort: Cohort) -> Scaling:
    """Return what turns the cohort's values into z about its mean."""
    return scaling_about(cohort, cohort.mean, gene_scale(cohort))


def _inverse_root(squares: np.ndarray) -> np.ndarray:
    """Return one over the root of each sum of squares, or 0 for one that is negligible."""
    return np.where(squares > _NEGLIGIBLE, squares, np.inf) ** -0.5
