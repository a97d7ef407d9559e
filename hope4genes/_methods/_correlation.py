"""What the methods share that call the centroid with the highest correlation."""

from abc import abstractmethod

import numpy as np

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

# A lead of this much in correlation is one unit of log odds.
TEMPERATURE = 0.1
# With PAM50, mixed cohorts reach 0.6 or more, and those of one subtype seldom 0.5.
_LEAST_CORRELATION = 0.5


class Correlating(Method):
    """The centroids are the panel's signed weights."""

    takes = "centroids"
    options = ("balance",)
    ignores = ("use_weights", "database")
    is_quick = True

    def __init__(self, model: Model, present: np.ndarray, options: Options) -> None:
        super().__init__(model, present, options)
        self.centroids = centroids_of(model.panel)
        # A published rule is left as it is.
        self.handicaps = model.handicaps * TEMPERATURE * self.uses_baseline
        self.skews = skewness(unit_rows(self.centroids[:, present]))

    @abstractmethod
    def correlations(self, markers: MarkerBlock) -> Scores:
        """Of each sample, less the centre, with each centroid."""

    @abstractmethod
    def parts(self, x: np.ndarray, templates: np.ndarray) -> np.ndarray:
        """Templates x genes: what sums to the correlations of one sample's observed values."""

    @staticmethod
    def marker_weights(panel: Panel) -> np.ndarray:
        return panel.direction * panel.weight

    def score(self, markers: MarkerBlock) -> Outcome:
        from hope4genes._kernels.rows import top_two

        scores, n_genes, skew = self.correlations(markers)
        informative, own = np.abs(scores).sum(axis=1) > 0, scores
        winner, second = top_two(scores := own - self.handicaps)
        best, skews = own[np.arange(len(scores)), winner], skew * self.skews[winner]
        return Outcome(
            winner,
            second,
            scores,
            p_value=correlation_p_value(best, n_genes, skews, scores.shape[1]),
            statistic=best,
            novelty=-best,
            logits=scores / TEMPERATURE,
            informative=informative,
        )

    def explain(self, markers: MarkerBlock, pair: Pair | None) -> Explanation:
        from hope4genes._kernels.rows import top_two

        pairs = pairs_of(*top_two(self.correlations(markers).values - self.handicaps), pair)
        x = markers.to_array() - self.model.centre
        lead, templates = np.zeros(x.shape), templates_of(self.centroids, markers.present)
        for s, seen in enumerate(~np.isnan(x)):
            own, rival = self.parts(x[s, seen], templates[pairs[s]][:, seen])
            lead[s, seen] = own - rival
        return by_contribution(lead, pairs, self.handicaps)

    def shown_panel(self) -> Panel:
        return Panel.by_highest(self.model.panel.classes, self.model.panel.genes, self.centroids)


def centroids_of(panel: Panel) -> np.ndarray:
    """Classes x genes."""
    return panel.dense(panel.direction * panel.weight)


def templates_of(centroids: np.ndarray, present: np.ndarray) -> np.ndarray:
    """The centroids at mean 0 and length 1 over the present genes, and 0 elsewhere."""
    templates = np.zeros(centroids.shape)
    templates[:, present] = unit_rows(centroids[:, present])
    return templates


def pearson(markers: MarkerBlock, centre: np.ndarray, centroids: np.ndarray) -> Scores:
    """A missing value adds nothing, so a sample with gaps gets lower correlations."""
    scorer = LinearScorer(templates_of(centroids, markers.present), centre=centre)
    scores = scorer(markers)
    return scores._replace(values=scores.values / np.sqrt(np.maximum(scores.n_genes, 1))[:, None])


def weight_against(baseline: np.ndarray, cohort: Cohort, handicaps: np.ndarray) -> float:
    """Return how far the cohort's own centre replaces this baseline, from 0 to 1."""
    if len(cohort.markers) < FEWEST_SAMPLES:
        return 0.0
    correlations = pearson(cohort.markers, baseline, centroids_of(cohort.panel)).values
    calls = (correlations - TEMPERATURE * handicaps).argmax(axis=1)
    _, structure = survey_centroids(cohort)
    return cohort_weight(calls, structure)


def survey_centroids(cohort: Cohort) -> tuple[np.ndarray, float]:
    """Return `survey_classes`, with each gene as a marker of its highest centroid."""
    panel = cohort.panel
    markers = Panel.by_highest(panel.classes, panel.genes, centroids_of(panel))
    return survey_classes(cohort._replace(panel=markers))


def doubt_of_own_centre(cohort: Cohort, structure: float, log: Log) -> float:
    """Return `Norms.doubt` for a cohort that is centred on itself, and warn if that is unsafe."""
    centroids = centroids_of(cohort.panel)
    are_levels = follow_genes(centroids)
    if are_levels:
        log.say("absolute_centroids")
    if cohort.labels is not None or cohort.groups is not None:
        return 0.0
    typical = np.median(pearson(cohort.markers, cohort.mean, centroids).values.max(axis=1))
    if typical < _LEAST_CORRELATION and not are_levels:
        effect = f"Once it is centred, a typical sample's best correlation is {typical:.2f}."
        log.say("one_class", effect=f"{effect} The calls may be wrong.")
    return one_class_doubt(structure)


def description(call: str) -> Description:
    """`call` is the sentences on how the call was made."""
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
    return Description(f"{call} {test}", "Correlation", "correlation", columns)
