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
    centroids_of,
    description,
    doubt_without_baseline,
    median_centre,
    pearson,
    survey_centroids,
    weight_against,
)
from hope4genes._methods._linear import Scores
from hope4genes._methods._significance import unit_rows
from hope4genes._model.centre import baseline_centre, blend, median_baseline
from hope4genes._model.cohort import Cohort
from hope4genes._model.model import Model
from hope4genes._model.state import State

# This keeps the gain finite if every sample is expected to add the same.
_LEAST_VARIANCE = 1e-12
_ESTIMATED = (
    "what remained once each sample's own centroid was removed, so that it did not depend on the "
    "mix of classes"
)


class Centroid(Correlating):
    """The call is the centroid with the highest Pearson correlation."""

    uses_baseline = True
    allows_for_healthy = True

    @staticmethod
    def describe(settings: Mapping[str, Any]) -> Description:
        call = "Each sample was given the class whose centroid had the highest Pearson correlation."
        model = settings.get("model")
        is_own_centre = settings["center"] == "cohort" and not settings.get("reference")
        if settings.get("balance") is not None:
            call = f"The centre was the average of the means of the given groups. {call}"
        elif is_own_centre and model is not None and model.norms.cohort_weight > 0:
            centre = "each gene's median" if model.card.is_median_centred else _ESTIMATED
            call = f"The cohort's own centre was {centre}. {call}"
        return description(call)

    @staticmethod
    def fit(model: Model, cohort: Cohort, options: Options, log: Log) -> Model:
        weight = 1.0
        doubt = 0.0
        if cohort.baseline is None:
            start, structure = survey_centroids(cohort)
            doubt = doubt_without_baseline(cohort, structure, log)
        else:
            start = (median_baseline if model.card.is_median_centred else baseline_centre)(cohort)
            if cohort.labels is None and cohort.groups is None:
                weight = weight_against(start, cohort, model.handicaps)

        if cohort.groups is not None:
            centre = cohort.class_means(cohort.groups).mean(axis=0)
        elif model.card.is_median_centred:
            centre = blend(start, median_centre(cohort), weight)
        elif weight > 0:
            centre = blend(start, _estimated_centre(cohort, start, model.handicaps), weight)
        else:
            centre = start
        model = model.with_norms(cohort_weight=weight, doubt=doubt)
        return replace(model, centre=centre, spread=cohort.sd, state=State())

    def correlations(self, markers: MarkerBlock) -> Scores:
        return pearson(markers, self.model.centre, self.centroids)

    def parts(self, values: np.ndarray, templates: np.ndarray) -> np.ndarray:
        return templates * unit_rows(values)


def _estimated_centre(cohort: Cohort, start: np.ndarray, handicaps: np.ndarray) -> np.ndarray:
    """Return the cohort's mean, less what its mix of classes adds to that.

    Each sample is taken as centre + gain * its class's centroid + noise. Without labels, the
    classes are guessed once, about `start`. They are never guessed again about the new centre,
    which would then feed on its own calls until every sample had one class.
    """
    centroids = centroids_of(cohort.panel)
    present = cohort.markers.present
    if cohort.labels is not None:
        shares = cohort.one_hot(cohort.labels)
        covariance, variance = _slope_terms(cohort, shares, present)
    else:
        shares = _guessed_shares(cohort, present, start, handicaps)
        covariance, variance = _crossed_slope_terms(cohort, start, handicaps)
    gain = max(covariance, 0) / max(variance, _LEAST_VARIANCE)
    mix = shares.sum(axis=0) / shares.sum()
    centre = mix @ cohort.class_means(shares) - gain * (mix @ centroids)
    return np.where(present, centre, cohort.mean)


def _guessed_shares(
    cohort: Cohort, genes: np.ndarray, centre: np.ndarray, handicaps: np.ndarray
) -> np.ndarray:
    """Return each sample's share in each class, by its correlations over a mask of genes."""
    from hope4genes._kernels.graded import softmax

    centroids = centroids_of(cohort.panel)[:, genes]
    correlations = pearson(cohort.markers.select(genes), centre[genes], centroids).values
    shares, _ = softmax(correlations - TEMPERATURE * handicaps, TEMPERATURE)
    return shares


def _crossed_slope_terms(cohort: Cohort, start: np.ndarray, handicaps: np.ndarray) -> np.ndarray:
    """Return `_slope_terms` for a cohort whose classes must be guessed.

    Noise goes with the class that was guessed from it. So each half of the genes is measured with
    the classes that the other half gives, and on noise the gain is about 0.
    """
    present = cohort.markers.present
    even = present & (np.cumsum(present) % 2 == 0)
    odd = present & ~even
    shares_by_even = _guessed_shares(cohort, even, start, handicaps)
    shares_by_odd = _guessed_shares(cohort, odd, start, handicaps)
    return _slope_terms(cohort, shares_by_even, odd) + _slope_terms(cohort, shares_by_odd, even)


def _slope_terms(cohort: Cohort, shares: np.ndarray, genes: np.ndarray) -> np.ndarray:
    """Return the two terms whose ratio is the least-squares gain, over a mask of genes.

    A sample's expected centroid is its `shares` times the centroids. The terms are the covariance
    of the values with that, and the variance of that.
    """
    mix = shares.sum(axis=0) / shares.sum()
    means = cohort.class_means(shares)[:, genes]
    centroids = centroids_of(cohort.panel)[:, genes]
    contrasts = centroids - mix @ centroids
    contrasts -= contrasts.mean(axis=1, keepdims=True)
    covariance = mix @ ((means - mix @ means) * contrasts).sum(axis=1)
    share_products = np.einsum("sc,sd->cd", shares, shares) / shares.sum()
    contrast_products = np.einsum("cg,dg->cd", contrasts, contrasts)
    variance = (share_products * contrast_products).sum()
    return np.array([covariance, variance])


METHOD = Centroid
