"""What the methods share that call the centroid with the highest correlation."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.block import MarkerBlock
from hope4genes._data.centroids import follow_genes
from hope4genes._data.evidence import Explanation, Pair
from hope4genes._data.options import Options
from hope4genes._log import Log
from hope4genes._methods._base import Description, Method, by_contribution, pairs_of
from hope4genes._methods._linear import LinearScorer, Scores
from hope4genes._methods._significance import correlation_p_value, skewness, unit_rows
from hope4genes._methods.graded.network import survey_classes
from hope4genes._model.centre import cohort_weight, one_class_doubt
from hope4genes._model.cohort import FEWEST_SAMPLES, Cohort
from hope4genes._model.model import Model
from hope4genes._model.outcome import Outcome
from hope4genes._model.panel import Panel
from hope4genes._model.state import State

# A lead of this much in correlation is one unit of log odds.
TEMPERATURE = 0.1
# A cohort may be of one class if its typical best correlation is under this: with PAM50, mixed
# cohorts reach 0.6 or more, and those of one subtype seldom 0.5.
_LEAST_CORRELATION = 0.5


class Correlating(Method):
    """A method that correlates each sample with centroids, which are the panel's signed weights."""

    takes = "centroids"
    options = ("balance",)
    ignores = ("use_weights", "database")
    is_quick = True

    def __init__(self, model: Model, present: np.ndarray, options: Options) -> None:
        super().__init__(model, present, options)
        self.centroids = centroids_of(model.panel)
        self.centroid_skews = skewness(unit_rows(self.centroids[:, present]))
        # How far each class starts behind, in units of correlation.
        if self.uses_baseline:
            self.handicaps = model.handicaps * TEMPERATURE
        else:  # a published rule is left as it is
            self.handicaps = np.zeros(len(model.handicaps))

    @abstractmethod
    def correlations(self, markers: MarkerBlock) -> Scores:
        """Return the correlation of each sample, less the centre, with each centroid."""

    @abstractmethod
    def parts(self, values: np.ndarray, templates: np.ndarray) -> np.ndarray:
        """Return templates x genes: each gene's part in the correlation with one sample's values.

        The values are less the centre, and none is missing.
        """

    @staticmethod
    def marker_weights(panel: Panel) -> np.ndarray:
        return panel.direction * panel.weight

    def score(self, markers: MarkerBlock) -> Outcome:
        from hope4genes._kernels.rows import top_two

        correlations, n_genes, sample_skews = self.correlations(markers)
        n_samples, n_classes = correlations.shape
        scores = correlations - self.handicaps
        winner, second = top_two(scores)
        best = correlations[np.arange(n_samples), winner]
        skews = sample_skews * self.centroid_skews[winner]
        return Outcome(
            winner,
            second,
            scores,
            p_value=correlation_p_value(best, n_genes, skews, n_classes),
            statistic=best,
            novelty=-best,
            logits=scores / TEMPERATURE,
            informative=np.abs(correlations).sum(axis=1) > 0,
        )

    def explain(self, markers: MarkerBlock, pair: Pair | None) -> Explanation:
        from hope4genes._kernels.rows import top_two

        winner, second = top_two(self.correlations(markers).values - self.handicaps)
        pairs = pairs_of(winner, second, pair)
        centred = markers.to_array() - self.model.centre
        templates = templates_of(self.centroids, markers.present)
        parts = np.zeros(centred.shape)
        for sample, is_observed in enumerate(~np.isnan(centred)):
            two_templates = templates[pairs[sample]][:, is_observed]
            for_called, for_rival = self.parts(centred[sample, is_observed], two_templates)
            parts[sample, is_observed] = for_called - for_rival
        return by_contribution(parts, pairs, self.handicaps)

    def shown_panel(self) -> Panel:
        return Panel.by_highest(self.model.panel.classes, self.model.panel.genes, self.centroids)


class MedianCentred(Correlating):
    """A published rule that centres each gene on its median in the cohort."""

    @staticmethod
    def fit(model: Model, cohort: Cohort, options: Options, log: Log) -> Model:
        _, structure = survey_centroids(cohort)
        model = model.with_norms(doubt=doubt_without_baseline(cohort, structure, log))
        return replace(model, centre=median_centre(cohort), spread=cohort.sd, state=State())


def median_centre(cohort: Cohort) -> np.ndarray:
    """Return each gene's median, or the average of its medians in the cohort's groups."""
    group_of = np.zeros(len(cohort.markers))
    if cohort.groups is not None:
        has_group = cohort.groups.any(axis=1)
        group_of = np.where(has_group, cohort.groups.argmax(axis=1), np.nan)
    medians = pd.DataFrame(cohort.markers.to_array()).groupby(group_of).median()
    centre = medians.mean().fillna(pd.Series(cohort.mean))
    return centre.to_numpy(copy=True)


def describe_median_centring(settings: Mapping[str, Any], correlation: str) -> Description:
    """Return the words for such a rule, given the name of its correlation."""
    call = f"Each sample was given the class whose centroid had the highest {correlation}."
    if settings.get("balance") is not None:
        call = f"The centre was the average of the medians of the given groups. {call}"
    elif settings["center"] == "cohort":
        call = f"The centre was each gene's median. {call}"
    return description(call)


def centroids_of(panel: Panel) -> np.ndarray:
    """Return the centroids that a panel holds, as classes x genes."""
    return panel.dense(panel.direction * panel.weight)


def templates_of(centroids: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Return the centroids at mean 0 and length 1 over the present genes, and 0 elsewhere."""
    templates = np.zeros(centroids.shape)
    templates[:, present] = unit_rows(centroids[:, present])
    return templates


def pearson(markers: MarkerBlock, centre: np.ndarray, centroids: np.ndarray) -> Scores:
    """Return the Pearson correlation of each sample, less the centre, with each centroid.

    A missing value adds nothing, so a sample with gaps gets lower correlations.
    """
    scorer = LinearScorer(templates_of(centroids, markers.present), centre=centre)
    scores = scorer(markers)
    sample_lengths = np.sqrt(np.maximum(scores.n_genes, 1))
    return scores._replace(values=scores.values / sample_lengths[:, None])


def weight_against(baseline: np.ndarray, cohort: Cohort, handicaps: np.ndarray) -> float:
    """Return how far the cohort's centre replaces this baseline, from 0 to 1."""
    if len(cohort.markers) < FEWEST_SAMPLES:
        return 0.0
    correlations = pearson(cohort.markers, baseline, centroids_of(cohort.panel)).values
    calls = (correlations - TEMPERATURE * handicaps).argmax(axis=1)
    _, structure = survey_centroids(cohort)
    return cohort_weight(calls, structure)


def survey_centroids(cohort: Cohort) -> tuple[np.ndarray, float]:
    """Return the point midway between the cohort's classes, and how clearly it falls into them.

    For this, each gene is taken as a marker of the class whose centroid is highest in it.
    """
    panel = cohort.panel
    as_markers = Panel.by_highest(panel.classes, panel.genes, centroids_of(panel))
    return survey_classes(cohort._replace(panel=as_markers))


def doubt_without_baseline(cohort: Cohort, structure: float, log: Log) -> float:
    """Return `Norms.doubt` for a cohort that is centred on itself, and warn if that is unsafe."""
    centroids = centroids_of(cohort.panel)
    are_levels = follow_genes(centroids)
    if are_levels:
        log.say("absolute_centroids")
    if cohort.labels is not None or cohort.groups is not None:
        return 0.0
    correlations = pearson(cohort.markers, cohort.mean, centroids).values
    typical = np.median(correlations.max(axis=1))
    if typical < _LEAST_CORRELATION and not are_levels:
        effect = f"Once it is centred, a typical sample's best correlation is {typical:.2f}."
        log.say("one_class", effect=f"{effect} The calls may be wrong.")
    return one_class_doubt(structure)


def description(call: str) -> Description:
    """Return the words for such a method, given the sentences on how it makes its `call`."""
    test = (
        "P-values compared that correlation with those of all shuffles of the sample's genes, by a "
        "moment approximation, with a Bonferroni correction for the choice of class."
    )
    columns = {
        "confidence": None,
        "statistic": "The correlation with the called class's centroid.",
        "energy": None,
        "novelty": None,
    }
    return Description(
        f"{call} {test}", score="Correlation", lead_unit="correlation", columns=columns
    )
