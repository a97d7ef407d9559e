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
    doubt_of_own_centre,
    survey_centroids,
)
from hope4genes._methods._linear import Scores
from hope4genes._methods._significance import unit_rows
from hope4genes._model.cohort import Cohort
from hope4genes._model.model import Model
from hope4genes._model.state import State


class Spearman(Correlating):
    """Each correlation is over the genes that the sample has."""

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
        model = model.with_norms(doubt=doubt_of_own_centre(cohort, structure, log))
        values, groups = pd.DataFrame(cohort.markers.to_array()), np.zeros(len(cohort.markers))
        if cohort.groups is not None:
            groups = np.where(cohort.groups.any(axis=1), cohort.groups.argmax(axis=1), np.nan)
        centre = values.groupby(groups).median().mean().fillna(pd.Series(cohort.mean))
        return replace(model, centre=centre.to_numpy(copy=True), spread=cohort.sd, state=State())

    def correlations(self, markers: MarkerBlock) -> Scores:
        x = markers.to_array() - self.model.centre
        seen, whole = ~np.isnan(x), _unit_ranks(self.centroids[:, markers.present])
        values = np.zeros((len(x), len(self.centroids)))
        for s in np.flatnonzero(seen.any(axis=1)):
            is_whole = seen[s].sum() == whole.shape[1]
            centroids = whole if is_whole else _unit_ranks(self.centroids[:, seen[s]])
            values[s] = (centroids * _unit_ranks(x[s, seen[s]])).sum(axis=1)
        return Scores(values, seen.sum(axis=1), np.zeros(len(x)))

    def parts(self, x: np.ndarray, templates: np.ndarray) -> np.ndarray:
        return _unit_ranks(templates) * _unit_ranks(x)


def _unit_ranks(values: np.ndarray) -> np.ndarray:
    from scipy.stats import rankdata

    return unit_rows(rankdata(values, axis=-1))


METHOD = Spearman
