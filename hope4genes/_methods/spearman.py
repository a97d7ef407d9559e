"""The published rule of PAM50 (Parker et al. 2009): median centring, then Spearman."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.block import MarkerBlock
from hope4genes._data.options import Options
from hope4genes._log import Log
from hope4genes._methods._base import Description
from hope4genes._methods._correlation import (
    Correlating,
    description,
    doubt_without_baseline,
    survey_centroids,
)
from hope4genes._methods._linear import Scores
from hope4genes._methods._significance import unit_rows
from hope4genes._model.cohort import Cohort
from hope4genes._model.model import Model
from hope4genes._model.state import State


class Spearman(Correlating):
    """The call is the centroid with the highest rank correlation over the sample's genes."""

    @staticmethod
    def describe(settings: Mapping[str, Any]) -> Description:
        call = (
            "Each sample was given the class whose centroid had the highest Spearman correlation "
            "(Parker et al. 2009)."
        )
        if settings.get("balance") is not None:
            call = f"The centre was the average of the medians of the given groups. {call}"
        elif settings["center"] == "cohort":
            call = f"The centre was each gene's median. {call}"
        return description(call)

    @staticmethod
    def fit(model: Model, cohort: Cohort, options: Options, log: Log) -> Model:
        _, structure = survey_centroids(cohort)
        model = model.with_norms(doubt=doubt_without_baseline(cohort, structure, log))
        return replace(model, centre=_median_centre(cohort), spread=cohort.sd, state=State())

    def correlations(self, markers: MarkerBlock) -> Scores:
        centred = markers.to_array() - self.model.centre
        is_observed = ~np.isnan(centred)
        n_observed = is_observed.sum(axis=1)
        n_present = markers.present.sum()
        ranks_without_gaps = _unit_ranks(self.centroids[:, markers.present])
        correlations = np.zeros((len(markers), len(self.centroids)))
        for sample in np.flatnonzero(n_observed):
            genes = is_observed[sample]
            if n_observed[sample] == n_present:
                centroid_ranks = ranks_without_gaps
            else:
                centroid_ranks = _unit_ranks(self.centroids[:, genes])
            sample_ranks = _unit_ranks(centred[sample, genes])
            correlations[sample] = (centroid_ranks * sample_ranks).sum(axis=1)
        return Scores(correlations, n_observed, skew=np.zeros(len(markers)))

    def parts(self, values: np.ndarray, templates: np.ndarray) -> np.ndarray:
        return _unit_ranks(templates) * _unit_ranks(values)


def _median_centre(cohort: Cohort) -> np.ndarray:
    """Return each gene's median, or the average of its medians in the cohort's groups."""
    group_of = np.zeros(len(cohort.markers))
    if cohort.groups is not None:
        has_group = cohort.groups.any(axis=1)
        group_of = np.where(has_group, cohort.groups.argmax(axis=1), np.nan)
    medians = pd.DataFrame(cohort.markers.to_array()).groupby(group_of).median()
    centre = medians.mean().fillna(pd.Series(cohort.mean))
    return centre.to_numpy(copy=True)


def _unit_ranks(values: np.ndarray) -> np.ndarray:
    """Return the ranks within each row, at mean 0 and length 1."""
    from scipy.stats import rankdata

    return unit_rows(rankdata(values, axis=-1))


METHOD = Spearman
