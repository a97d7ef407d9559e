"""Two kinds of evidence that need no clusters: across the samples, and within each one."""

from typing import NamedTuple

import numpy as np

from hope4genes._methods.graded.network import gene_scale, scaling_about
from hope4genes._methods.graded.overlaps import Projection, Scaling, unit_weights
from hope4genes._model.centre import baseline_centre
from hope4genes._model.cohort import Cohort

# In a database, the well-known types have the long lists, and a rare type's short list is often a
# part of one of them. So a list gets a little more say than its z-score, up to this length.
_LENGTH_POWER, _LONG_LIST = 0.25, 100


class Plain(NamedTuple):
    """The markers' weights under which each kind of evidence is about a z-score."""

    across: np.ndarray
    # None for log ratios and scaled values, which say nothing within a sample, and if some class
    # has no marker that goes up.
    within: np.ndarray | None
    # Per class: what the home, or markers that are off in every sample, add to the evidence within.
    silence: np.ndarray

    @classmethod
    def of(cls, cohort: Cohort, *, for_database: bool) -> "Plain":
        from hope4genes._kernels.rows import root_mean_squares

        markers, panel, weights = cohort.markers, cohort.panel, unit_weights(cohort.panel)
        up, p = weights * (panel.direction > 0), len(panel.classes)
        n_up, up_total = np.maximum(panel.totals(up > 0), 1), panel.totals(up)
        each, n_genes = up_total / n_up, len(cohort.mean) + cohort.n_silent.sum()
        squares = panel.totals(up**2) + cohort.n_silent * each**2
        totals = up_total + cohort.n_silent * each
        gain = np.ones(p)
        if for_database:
            # A cell lacks most genes, so a marker that should be down tells little by being 0.
            weights, lengths = up, np.minimum(n_up + cohort.n_silent, _LONG_LIST)
            gain = (lengths / np.exp(np.log(lengths).mean())) ** _LENGTH_POWER
        spread = np.sqrt(np.mean(root_mean_squares(markers.rows, _about_mean(cohort)) ** 2))
        spread = spread or 1.0  # of a lone sample
        across = weights * (gain * _inverse_root(panel.totals(weights**2)) / spread)[panel.class_of]
        usual = 0 * weights
        if cohort.baseline is not None:
            centre = baseline_centre(cohort)
            usual = (centre - centre.mean())[panel.gene_of] * markers.own_scale[1].mean()
        if cohort.baseline is not None and not for_database:
            # Against a home, a marker that goes down tells as much as one that goes up.
            signed = weights * panel.direction
            gain = _inverse_root(panel.totals(signed**2) - panel.totals(signed) ** 2 / len(centre))
            within = weights * panel.orientation[panel.gene_of] * gain[panel.class_of]
            return cls(across, within, -gain * panel.totals(signed * usual))
        is_fair = for_database or up_total.all()
        if not (is_fair and cohort.is_absolute):
            return cls(across, None, np.zeros(p))
        gain = gain * _inverse_root(squares - totals**2 / n_genes)
        mean, slope = markers.own_scale
        floor = np.nanmin(markers.rows[0]) if markers.is_dense else 0
        off = np.mean((floor - mean) * slope)
        silence = cohort.n_silent * each * off - panel.totals(up * usual)
        return cls(across, up * gain[panel.class_of], gain * silence)

    def scores(self, cohort: Cohort, say_within: float) -> np.ndarray:
        """Samples x classes: both kinds added, with z about the cohort's mean."""
        weights = None, self.across, None if self.within is None else say_within * self.within
        project = Projection(cohort.panel)
        _, scores = project.with_plain(cohort.markers, _about_mean(cohort), *weights)
        return scores + say_within * self.silence


def _about_mean(cohort: Cohort) -> Scaling:
    return scaling_about(cohort, cohort.mean, gene_scale(cohort))


def _inverse_root(squares: np.ndarray) -> np.ndarray:
    return np.where(squares > 1e-12, squares, np.inf) ** -0.5
