"""Nearest centroid, about a centre that is estimated so that it suits a lopsided cohort."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._data.options import Options
from hope4genes._log import Log
from hope4genes._methods._base import Description
from hope4genes._methods._correlation import (
    TEMPERATURE,
    Correlating,
    Correlations,
    centroids_of,
    description,
    pearson,
    review_cohort,
)
from hope4genes._methods._significance import unit_rows
from hope4genes._model.cohort import Cohort
from hope4genes._model.model import Model
from hope4genes._model.state import State
from hope4genes._pool import checkpoint

_ROUNDS = 20


class Centroid(Correlating):
    """The call is the centroid with the highest Pearson correlation."""

    uses_home = True

    @staticmethod
    def describe(settings: Mapping[str, Any]) -> Description:
        call = "Each sample was given the class whose centroid had the highest Pearson correlation."
        if settings.get("balance") is not None:
            call = f"The centre was the average of the means of the given groups. {call}"
        elif settings["center"] == "cohort":
            call = (
                "The centre was estimated as what remained once each sample's own centroid was "
                f"removed, so that it did not depend on the cohort's mix of classes. {call}"
            )
        return description(call)

    @staticmethod
    def fit(model: Model, cohort: Cohort, options: Options, log: Log) -> Model:
        centre, say = cohort.home_centre(), 1.0
        if cohort.home is None:
            review_cohort(cohort, log)
        elif cohort.labels is None and cohort.groups is None:
            say = Correlating.say_of(cohort, centre, model)
        if cohort.groups is not None:
            centre = cohort.class_means(cohort.groups).mean(axis=0)
        elif say:
            centre = _estimated_centre(cohort, model.handicaps) * say + centre * (1 - say)
        norms = replace(model.norms, say=say)
        return replace(model, centre=centre, spread=cohort.sd, state=State(), norms=norms)

    def correlations(self, markers: MarkerBlock) -> Correlations:
        return pearson(markers, self.model.centre, self.centroids)

    def parts(self, x: np.ndarray, templates: np.ndarray) -> np.ndarray:
        return templates * unit_rows(x)


def _estimated_centre(cohort: Cohort, handicaps: np.ndarray) -> np.ndarray:
    """Take x as centre + gain * its class's centroid + noise, and fit that in turns with calls."""
    from hope4genes._kernels.graded import softmax

    centroids, centre, present = centroids_of(cohort.panel), cohort.mean, cohort.markers.present
    for _ in range(_ROUNDS if cohort.labels is None else 1):
        checkpoint()
        if cohort.labels is None:
            alike = pearson(cohort.markers, centre, centroids).values
            shares, _ = softmax(alike - TEMPERATURE * handicaps, TEMPERATURE)
        else:
            shares = cohort.one_hot(cohort.labels)
        mix, means = shares.sum(axis=0) / shares.sum(), cohort.class_means(shares)
        mean, expected = mix @ means, mix @ centroids
        contrasts = (centroids - expected)[:, present]
        contrasts -= contrasts.mean(axis=1, keepdims=True)
        # The least-squares slope of the values on each sample's expected centroid.
        covariance = mix @ ((means - mean)[:, present] * contrasts).sum(axis=1)
        together = np.einsum("sc,sd->cd", shares, shares) / shares.sum()
        variance = (together * np.einsum("cg,dg->cd", contrasts, contrasts)).sum()
        centre = mean - max(covariance, 0) / max(variance, 1e-12) * expected
    return np.where(present, centre, cohort.mean)


METHOD = Centroid
