"""What the published rules share that give each class a score from its markers."""

from abc import abstractmethod

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._data.evidence import Explanation, Pair
from hope4genes._methods._base import Description, Method, pairs_of
from hope4genes._methods._significance import beyond_floor, upper_tail
from hope4genes._model.outcome import Outcome


class MarkerRule(Method):
    """The call is the class with the highest score. Its p-value is that of `graded`."""

    keeps_outliers = True

    @abstractmethod
    def scores(self, markers: MarkerBlock) -> np.ndarray:
        """Return samples x classes. A class with no observed marker has minus infinity."""

    @abstractmethod
    def parts(self, markers: MarkerBlock, position: int) -> np.ndarray:
        """Return samples x genes: what each marker adds to the score of the class at a position."""

    def score(self, markers: MarkerBlock) -> Outcome:
        from hope4genes._kernels.graded import permutation_test
        from hope4genes._kernels.rows import top_two

        scores = self.scores(markers)
        winner, second = top_two(scores)
        panel = self.model.panel
        statistic, skew, log_shuffles, _ = permutation_test(
            markers.rows, self.model.scaling(self.present), panel.by_class(panel.signs), winner
        )
        n_candidates = np.count_nonzero(scores > -np.inf, axis=1)
        p_value = np.minimum(1, n_candidates * upper_tail(statistic, skew, log_shuffles))
        chance, least_p = beyond_floor(p_value, n_candidates, log_shuffles)
        return Outcome(
            winner,
            second,
            scores,
            p_value,
            statistic=np.nan_to_num(statistic),
            informative=winner >= 0,
            chance=chance,
            least_p=least_p,
        )

    def explain(self, markers: MarkerBlock, pair: Pair | None) -> Explanation:
        outcome = self.score(markers)
        pairs = pairs_of(outcome.winner, outcome.second, pair)
        called, rival = pairs.T
        parts = np.zeros((len(markers), len(self.present)))
        for position in np.unique(pairs[pairs >= 0]).tolist():
            sides = (called == position).astype(float) - (rival == position)
            parts += sides[:, None] * self.parts(markers, position)
        samples = np.arange(len(markers))
        with np.errstate(invalid="ignore"):
            lead = outcome.scores[samples, called] - outcome.scores[samples, rival]
        lead[rival < 0] = np.inf
        return Explanation({"contribution": parts}, lead - parts.sum(axis=1), pairs, lead)


def description(call: str, score: str, **further_columns: None) -> Description:
    """Return the words for such a rule, given the sentences on its `call` and its score's name."""
    test = (
        "P-values tested whether the markers of that class were higher than the other markers, by "
        "a moment approximation to the permutation distribution, with a Bonferroni correction for "
        "the choice of class."
    )
    columns = {"statistic": "The z-score of the called class's markers against the other markers."}
    return Description(
        f"{call} {test}", score=score, lead_unit=score.lower(), columns=columns | further_columns
    )


def mean_where(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return each value's part in its row's weighted mean. A missing value has no part."""
    seen_weights = np.where(np.isnan(values), 0, weights)
    totals = seen_weights.sum(axis=1, keepdims=True)
    return np.nan_to_num(values) * seen_weights / np.where(totals > 0, totals, 1)
