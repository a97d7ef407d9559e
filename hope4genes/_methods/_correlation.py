"""What the methods share that call the centroid with the highest correlation."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from hope4genes._methods._base import Description, Explanation, Method, Outcome
from hope4genes._methods._significance import correlation_p_value, skewness, unit_rows
from hope4genes._model.block import MarkerBlock
from hope4genes._model.model import Model
from hope4genes._model.options import Options
from hope4genes._model.panel import Panel

# A lead of this much in correlation is one unit of log odds.
TEMPERATURE = 0.1


class Correlations(NamedTuple):
    values: np.ndarray  # samples x classes
    n_genes: np.ndarray  # observed in each sample
    skew: np.ndarray  # of each sample


class Correlating(Method):
    """The centroids are the panel's signed weights."""

    takes = "centroids"
    options = ("balance",)

    def __init__(self, model: Model, present: np.ndarray, options: Options) -> None:
        self.model, self.centroids = model, centroids_of(model.panel)
        self.skews = skewness(unit_rows(self.centroids[:, present]))

    @abstractmethod
    def correlations(self, markers: MarkerBlock) -> Correlations:
        """Of each sample, less the centre, with each centroid."""

    @abstractmethod
    def parts(self, markers: MarkerBlock) -> np.ndarray:
        """Classes x genes, for one sample: what sums to its correlations."""

    def apply(self, markers: MarkerBlock) -> Outcome:
        from hope4genes._kernels.graded import softmax
        from hope4genes._kernels.rows import top_two

        scores, n_genes, skew = self.correlations(markers)
        winner, second = top_two(scores)
        rows, (shares, log_sums) = np.arange(len(scores)), softmax(scores / TEMPERATURE, 1.0)
        best, skews = scores[rows, winner], skew * self.skews[winner]
        return Outcome(
            winner,
            second,
            scores,
            p_value=correlation_p_value(best, n_genes, skews, scores.shape[1]),
            statistic=best,
            confidence=shares[rows, winner],
            energy=-log_sums,
            novelty=-best,
            informative=np.abs(scores).sum(axis=1) > 0,
        )

    def explain(self, markers: MarkerBlock) -> Explanation:
        from hope4genes._kernels.rows import top_two

        winner, second = (int(c[0]) for c in top_two(self.correlations(markers).values))
        parts = self.parts(markers)
        lead = parts[winner] - parts[second]
        return Explanation({"contribution": lead}, 0.0, (winner, second), float(lead.sum()))

    def shown_panel(self) -> Panel:
        return Panel.by_highest(self.model.panel.classes, self.model.panel.genes, self.centroids)


def centroids_of(panel: Panel) -> np.ndarray:
    """Classes x genes."""
    return np.ascontiguousarray(panel.direction * panel.weight)


def description(call: str) -> Description:
    """`call` is the sentences on how the call was made."""
    test = (
        "P-values compared that correlation with those of all shuffles of the sample's genes, by a "
        "moment approximation, with a Bonferroni correction for the choice of class."
    )
    columns = {
        "confidence": "The probability of the call, from its lead in correlation.",
        "statistic": "The correlation with the called class's centroid.",
        "energy": None,
        "novelty": None,
    }
    return Description(f"{call} {test}", "Correlation", "correlation", columns)
