"""Single-sample GSEA (Barbie et al. 2009), as consensusOV runs it for Verhaak's subtypes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.block import MarkerBlock
from hope4genes._data.options import Options
from hope4genes._log import Log
from hope4genes._methods._base import Description, Method
from hope4genes._methods._marker_rule import MarkerRule, description, mean_where
from hope4genes._model.cohort import Cohort
from hope4genes._model.model import Model
from hope4genes._model.panel import Panel
from hope4genes._model.state import State, numbers

# A marker's weight is its rank to this power.
_POWER = 0.75
# All genes of this many samples are ranked at a time.
_SAMPLES_PER_BLOCK = 256


@dataclass(frozen=True, eq=False)
class SsgseaState(State):
    """Each class's least enrichment in the cohort, and the range from that to its greatest."""

    least: np.ndarray = numbers("classes")
    span: np.ndarray = numbers("classes", positive=True)


class Ssgsea(MarkerRule):
    """A class's score is the enrichment of its markers, from 0 to 1 over the cohort's range."""

    state_type = SsgseaState
    uses_background = True
    ranks_all_genes = True

    def __init__(self, model: Model, present: np.ndarray, options: Options) -> None:
        super().__init__(model, present, options)
        n_classes = len(model.classes)
        unscaled = SsgseaState(np.zeros(n_classes), np.ones(n_classes))
        self.state = model.state if isinstance(model.state, SsgseaState) else unscaled

    @staticmethod
    def describe(settings: Mapping[str, Any]) -> Description:
        scaling = ", scaled from 0 to 1 over the cohort" if settings["center"] == "cohort" else ""
        call = (
            "Each sample was given the class whose markers had the highest single-sample GSEA "
            f"score (Barbie et al. 2009, with an exponent of {_POWER}){scaling}."
        )
        return description(call, "Enrichment")._replace(learned="the range of each score")

    @staticmethod
    def fit(model: Model, cohort: Cohort, options: Options, log: Log) -> Model:
        scores = pd.DataFrame(_enrichments(cohort.markers, model))
        least = scores.min().fillna(0).to_numpy()
        span = scores.max().to_numpy() - least
        state = SsgseaState(least, np.where(span > 0, span, 1))
        return replace(Method.fit(model, cohort, options, log), state=state)

    def block_size(self, n_samples: int, threads: int) -> int:
        return _SAMPLES_PER_BLOCK

    def scores(self, markers: MarkerBlock) -> np.ndarray:
        scaled = (_enrichments(markers, self.model) - self.state.least) / self.state.span
        return np.where(np.isnan(scaled), -np.inf, scaled)

    def parts(self, markers: MarkerBlock, position: int) -> np.ndarray:
        ranks = markers.to_array()
        genes = _up_markers(self.model.panel, position)
        parts = np.zeros(ranks.shape)
        parts[:, genes] = mean_where(ranks[:, genes] - 0.5, ranks[:, genes] ** _POWER)
        return parts / self.state.span[position]


def _enrichments(markers: MarkerBlock, model: Model) -> np.ndarray:
    """Return samples x classes, with NaN for a class that has no observed marker.

    The sum along GSEA's random walk is the weighted mean rank of the markers, less the mean rank of
    the other genes. Here the ranks go from 0 to 1, so that they average a half over all genes.
    """
    ranks = markers.to_array()
    n_genes = model.scale.n_genes
    columns = []
    for position in range(len(model.classes)):
        inside = ranks[:, _up_markers(model.panel, position)]
        n_inside = np.count_nonzero(~np.isnan(inside), axis=1)
        mean_outside = (n_genes / 2 - np.nansum(inside, axis=1)) / np.maximum(n_genes - n_inside, 1)
        mean_inside = mean_where(inside, inside**_POWER).sum(axis=1)
        columns.append(np.where(n_inside > 0, mean_inside - mean_outside, np.nan))
    return np.column_stack(columns)


def _up_markers(panel: Panel, position: int) -> np.ndarray:
    return panel.gene_of[(panel.class_of == position) & (panel.direction > 0)]


METHOD = Ssgsea
