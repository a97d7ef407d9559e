"""Single-sample GSEA (Barbie et al. 2009), as consensusOV runs it for Verhaak's subtypes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.block import MarkerBlock, dense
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
        return description(call, "Enrichment")

    @staticmethod
    def fit(model: Model, cohort: Cohort, options: Options, log: Log) -> Model:
        scores = pd.DataFrame(_enrichments(cohort.markers, model.panel))
        least = scores.min().fillna(0).to_numpy()
        span = scores.max().to_numpy() - least
        state = SsgseaState(least, np.where(span > 0, span, 1))
        return replace(Method.fit(model, cohort, options, log), state=state)

    def block_size(self, n_samples: int, threads: int) -> int:
        return _SAMPLES_PER_BLOCK

    def scores(self, markers: MarkerBlock) -> np.ndarray:
        scaled = (_enrichments(markers, self.model.panel) - self.state.least) / self.state.span
        return np.where(np.isnan(scaled), -np.inf, scaled)

    def parts(self, markers: MarkerBlock, position: int) -> np.ndarray:
        ranks, n_genes = _ranks(markers)
        genes = _up_markers(self.model.panel, position)
        above_middle = ranks[:, genes] - (n_genes[:, None] + 1) / 2
        parts = np.zeros(ranks.shape)
        parts[:, genes] = mean_where(above_middle, _weights(ranks[:, genes]))
        return parts / self.state.span[position]


def _enrichments(markers: MarkerBlock, panel: Panel) -> np.ndarray:
    """Return samples x classes, with NaN for a class that has no observed marker.

    The sum along GSEA's random walk is the weighted mean rank of the markers, less the mean rank of
    the other genes.
    """
    ranks, n_genes = _ranks(markers)
    columns = []
    for position in range(len(panel.classes)):
        inside = ranks[:, _up_markers(panel, position)]
        n_inside = np.count_nonzero(~np.isnan(inside), axis=1)
        sum_outside = n_genes * (n_genes + 1) / 2 - np.nansum(inside, axis=1)
        mean_outside = sum_outside / np.maximum(n_genes - n_inside, 1)
        mean_inside = mean_where(inside, _weights(inside)).sum(axis=1)
        columns.append(np.where(n_inside > 0, mean_inside - mean_outside, np.nan))
    return np.column_stack(columns)


def _ranks(markers: MarkerBlock) -> tuple[np.ndarray, np.ndarray]:
    """Return each marker's rank among all of its sample's genes, and the number of those genes."""
    values = markers.to_array()
    if markers.others is not None:
        values = np.hstack([values, dense(markers.others)])
    ranks = pd.DataFrame(values.T).rank().to_numpy().T
    return ranks[:, : len(markers.present)], np.count_nonzero(~np.isnan(values), axis=1)


def _weights(ranks: np.ndarray) -> np.ndarray:
    return np.floor(ranks) ** _POWER  # GSVA rounds the rank of a tie down


def _up_markers(panel: Panel, position: int) -> np.ndarray:
    return panel.gene_of[(panel.class_of == position) & (panel.direction > 0)]


METHOD = Ssgsea
