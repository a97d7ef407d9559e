"""Call the most alike of many profiles. docs/method.md has the equations and the reasons."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._data.evidence import Explanation, Pair
from hope4genes._data.options import Options
from hope4genes._data.tree import lineages
from hope4genes._decide.judge import Judge
from hope4genes._methods._base import Description, by_contribution, pairs_of
from hope4genes._methods._linear import LinearScorer
from hope4genes._methods._significance import correlation_p_value, unit_rows
from hope4genes._methods.profile.method import Profile
from hope4genes._methods.profile.state import ProfileState
from hope4genes._model.model import Model
from hope4genes._model.outcome import Outcome

# Each class keeps so many of its genes that lie furthest above these quantiles of the classes.
_CHOICES = {0.5: 30, 0.9: 20}
_VARIANCE_FLOOR, _SHARED_VARIANCE = 0.05, 2.0
# A lead of 1 in likeness is worth so many log odds, and half as many with so few genes.
_SHARPNESS, _HALF_GENES = 60.0, 200
# A sample less like any class than this is of none that is listed.
LEAST_LIKENESS = 0.15
# A second class counts if it is no more like the first than this, and adds this much of it.
_DISTINCT, _SECOND = 0.3, 0.7
_SECOND_IN_HEALTHY = 0.2  # a healthy organ's genes outshine a tumour's


@dataclass(frozen=True, eq=False)
class LikenessState(ProfileState):
    """The work grows only as fast as the classes."""

    def chosen(self, available: np.ndarray) -> np.ndarray:
        genes = np.flatnonzero(available)
        if len(genes) <= max(_CHOICES.values()):
            return genes
        scaled = self.profiles[:, genes] / np.sqrt(self.variance[genes] + _VARIANCE_FLOOR)
        keep, ordered = np.zeros(len(genes), bool), np.sort(scaled, axis=0)
        for share, number in _CHOICES.items():
            gaps = scaled - ordered[int(share * (len(scaled) - 1))]
            keep |= (gaps >= np.partition(gaps, -number, axis=1)[:, -number, None]).any(axis=0)
        return genes[keep]


class Likeness(Profile):
    """The likeness is a cosine, once each gene's usual level is taken out of both sides."""

    state_type = LikenessState

    def __init__(self, model: Model, present: np.ndarray, options: Options) -> None:
        assert isinstance(model.state, LikenessState)
        self.model, self.state = model, model.state
        profiles, variance = self.state.profiles, self.state.variance
        self.usual = profiles.mean(axis=0)
        root = (variance + _SHARED_VARIANCE * variance.mean() + 1e-6) ** -0.5
        root /= np.sqrt(np.mean(root**2))
        basis = np.linalg.qr(np.column_stack([root, root * self.usual]))[0]
        own = profiles * root
        own -= np.einsum("ck,gk->cg", np.einsum("cg,gk->ck", own, basis), basis)
        self.units = own / np.maximum(np.linalg.norm(own, axis=1, keepdims=True), 1e-9)
        self.weights = self.units * root
        self.level = unit_rows(self.usual)
        self.scorer = LinearScorer(np.vstack([self.weights, self.level]))
        self.sharpness = _SHARPNESS * len(root) / (len(root) + _HALF_GENES)
        self._set_up_tree()

    @staticmethod
    def describe(settings: Mapping[str, Any]) -> Description:
        paragraph = (
            "Each class's most distinctive genes were chosen among those measured. Each sample was "
            "given the class whose profile it correlated with best, once each gene's usual level "
            "was removed from both. Where the classes formed a tree, a call went down only as far "
            "as one child stood out. P-values tested that correlation against shuffles of the "
            "sample's genes, with a Bonferroni correction for the choice of class."
        )
        return Profile.describe(settings)._replace(paragraph=paragraph)

    def likenesses(self, markers: MarkerBlock) -> tuple[np.ndarray, np.ndarray]:
        """Samples x classes, and what each sample's sums were divided by."""
        sums, n_genes, _ = self.scorer(markers)
        lengths = np.sqrt(np.maximum(n_genes - sums[:, -1] ** 2, 1e-9 * n_genes + 1e-9))
        return sums[:, :-1] / lengths[:, None], lengths

    def score(self, markers: MarkerBlock) -> Outcome:
        from hope4genes._kernels.rows import top_two

        alike, _ = self.likenesses(markers)
        alike[:, self.gathers] = -np.inf
        winner, second = top_two(logits := alike * self.sharpness - self.model.handicaps)
        best = alike[np.arange(len(alike)), winner].clip(-1, 1)
        p_value = correlation_p_value(best, markers.n_observed, 0 * best, alike.shape[1])
        return Outcome(winner, second, logits, p_value, best, novelty=-best, logits=logits)

    @cached_property
    def judge(self) -> "LikenessJudge":  # type: ignore[override]
        return LikenessJudge(self)

    def explain(self, markers: MarkerBlock, pair: Pair | None) -> Explanation:
        outcome, y = self.decided(markers), np.nan_to_num(markers.in_own_units())
        assert outcome.damping is not None
        pairs, gain = pairs_of(outcome.winner, outcome.second, pair), outcome.damping
        # The usual level adds nothing to the sum, and without it each gene's part is its own.
        y -= np.outer(y @ self.level, self.level)
        parts = (self.weights[pairs[:, 0]] - self.weights[pairs[:, 1]]) * y
        parts *= (self.sharpness / self.likenesses(markers)[1])[:, None]
        return by_contribution(parts, pairs, self.model.handicaps, gain)


class LikenessJudge(Judge):
    """The flags follow from the likenesses alone."""

    def __init__(self, method: Likeness) -> None:
        self.model = method.model
        tops = lineages(self.model.parents)[:-1, 0]
        self._overlaps = (method.units @ method.units.T).round(6)
        self._is_distinct = (self._overlaps < _DISTINCT) & ~method.gathers
        self._is_distinct &= tops[:, None] != tops

    def doubts(self, markers: MarkerBlock, outcome: Outcome) -> np.ndarray:
        """A sample is mixed if its least-squares fit to two profiles takes much of each."""
        from hope4genes._kernels.rises import second_shares

        assert outcome.logits is not None
        alike = outcome.logits + self.model.handicaps
        best = alike.argmax(axis=1)
        shares = second_shares(alike, best, self._overlaps, self._is_distinct)
        is_healthy = self.model.sees_no_tumour[best]
        is_mixed = shares > np.where(is_healthy, _SECOND_IN_HEALTHY, _SECOND)
        is_mixed |= is_healthy & (best != outcome.winner)
        is_unknown = outcome.statistic < LEAST_LIKENESS
        return np.array([self.is_thin(markers, outcome), is_mixed & ~is_unknown, is_unknown])


METHOD = Likeness
