"""What the published rules share that give each class a score from its markers."""

from abc import abstractmethod

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._data.evidence import Explanation, Pair
from hope4genes._methods._base import Description, Method, pairs_of
from hope4genes._methods._marker_test import MARKER_TEST, STATISTIC, against_other_markers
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
        from hope4genes._kernels.rows import top_two

        scores = self.scores(markers)
        winner, second = top_two(scores)
        panel = self.model.panel
        scaling = self.model.scaling(self.present)
        n_candidates = np.count_nonzero(scores > -np.inf, axis=1)
        statistic, p_value, chance, least_p, _ = against_other_markers(
            markers, scaling, panel.by_class(panel.signs), winner, n_candidates
        )
        return Outcome(
            winner,
            second,
            scores,
            p_value,
            statistic=statistic,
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
    columns = {"statistic": STATISTIC, **further_columns}
    return Description(
        f"{call} {MARKER_TEST}", score=score, lead_unit=score.lower(), columns=columns
    )


def mean_where(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return each value's part in its row's weighted mean. A missing value has no part."""
    seen_weights = np.where(np.isnan(values), 0, weights)
    totals = seen_weights.sum(axis=1, keepdims=True)
    return np.nan_to_num(values) * seen_weights / np.where(totals > 0, totals, 1)
