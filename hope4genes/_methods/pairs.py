"""Published rules that compare genes two at a time within a sample, and so need no cohort.

PurIST (Rashid et al. 2020) is a logistic regression on which gene of each pair is the higher. The
rule for medulloblastoma (Rathi et al. 2020) calls the class with the highest mean ratio.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._data.options import Options
from hope4genes._methods._base import Description
from hope4genes._methods._marker_rule import MarkerRule, description, mean_where
from hope4genes._model.model import Model
from hope4genes._model.outcome import Outcome

# A ratio is held within this many doublings, so that values which are no logs cannot overflow.
_MOST_DOUBLINGS = 100


class _Pairs(NamedTuple):
    """One class's pairs of which the panel has both genes, as positions in the panel."""

    first: np.ndarray
    second: np.ndarray
    weights: np.ndarray
    # The sum of the weights of all of its published pairs.
    total_weight: float


class Pairs(MarkerRule):
    """The scores are log odds. A pair that lacks a gene counts as the mean of the other pairs."""

    compares_within = True

    def __init__(self, model: Model, present: np.ndarray, options: Options) -> None:
        super().__init__(model, present, options)
        published = model.card.pairs
        assert published is not None
        self.intercept = published.intercept
        positions = {gene: position for position, gene in enumerate(model.panel.genes)}
        self.pairs = [_in_panel(published.by_class.get(c, ()), positions) for c in model.classes]

    @staticmethod
    def describe(settings: Mapping[str, Any]) -> Description:
        call = (
            "Each sample was called by its authors' published pairs of genes, which compare two "
            "genes within the sample. A pair that lacked a gene counted as the mean of the others."
        )
        return description(call, "Log odds", confidence=None, energy=None)

    @staticmethod
    def check(model: Model) -> None:
        if model.card.pairs is None:
            raise ValueError("it has no pairs of genes")

    def score(self, markers: MarkerBlock) -> Outcome:
        outcome = super().score(markers)
        outcome.logits = outcome.scores.copy()
        return outcome

    def scores(self, markers: MarkerBlock) -> np.ndarray:
        values = markers.to_array()
        scores = np.zeros((len(markers), len(self.pairs)))
        has_a_pair = np.zeros(len(markers), bool)
        for position, pairs in enumerate(self.pairs):
            if not pairs.total_weight:  # it is what a logistic regression's other class is against
                continue
            terms = self._terms(values, pairs)
            is_seen = ~np.isnan(terms).all(axis=1)
            score = self._score_of(mean_where(terms, pairs.weights).sum(axis=1), pairs)
            scores[:, position] = np.where(is_seen, score, -np.inf)
            has_a_pair |= is_seen
        scores[~has_a_pair] = -np.inf
        return scores

    def _terms(self, values: np.ndarray, pairs: _Pairs) -> np.ndarray:
        """Return samples x pairs: each ratio, or else whether the first gene is the higher."""
        gaps = values[:, pairs.first] - values[:, pairs.second]
        if self.intercept is None:
            return 2 ** gaps.clip(-_MOST_DOUBLINGS, _MOST_DOUBLINGS)
        return np.where(np.isnan(gaps), np.nan, gaps > 0)

    def _score_of(self, means: np.ndarray, pairs: _Pairs) -> np.ndarray:
        if self.intercept is None:
            return np.log(means.clip(2.0**-_MOST_DOUBLINGS))
        return self.intercept + pairs.total_weight * means

    def parts(self, markers: MarkerBlock, position: int) -> np.ndarray:
        """The two genes of a pair each get half of what it adds."""
        pairs = self.pairs[position]
        terms = self._terms(markers.to_array(), pairs)
        if self.intercept is None:  # the log of the mean is shared out as the mean itself is
            of_pairs = mean_where(terms, pairs.weights)
            means = of_pairs.sum(axis=1).clip(2.0**-_MOST_DOUBLINGS)
            of_pairs *= (np.log(means) / means)[:, None]
        else:  # a pair speaks for the class or against it
            of_pairs = pairs.total_weight * mean_where(terms - 0.5, pairs.weights)
        parts = np.zeros((len(self.present), len(markers)))
        for genes in (pairs.first, pairs.second):
            np.add.at(parts, genes, of_pairs.T / 2)
        return parts.T


def _in_panel(pairs: tuple[tuple[str, str, float], ...], positions: Mapping[str, int]) -> _Pairs:
    usable = [pair for pair in pairs if pair[0] in positions and pair[1] in positions]
    return _Pairs(
        first=np.array([positions[first] for first, _, _ in usable], np.int64),
        second=np.array([positions[second] for _, second, _ in usable], np.int64),
        weights=np.array([weight for _, _, weight in usable], float),
        total_weight=sum(weight for _, _, weight in pairs),
    )


METHOD = Pairs
