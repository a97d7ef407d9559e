"""Call the most alike of many profiles. docs/method.md has the equations and the reasons."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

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
from hope4genes._methods.profile.state import ProfileState, main_axes
from hope4genes._model.model import Model
from hope4genes._model.outcome import Outcome
from hope4genes._model.state import numbers

# For each quantile of the classes, a class keeps this many genes that lie furthest above it.
_CHOICES = {0.5: 30, 0.9: 20}
# This is added to a gene's variance in that choice, so that none is chosen only for being steady.
_VARIANCE_FLOOR = 0.05
# A gene's weight is 1 / (its variance + this times the mean variance), so that none dominates.
_SHARED_VARIANCE = 2.0
# This keeps the weights finite if no gene has any variance.
_LEAST_VARIANCE = 1e-6
# This keeps a cosine finite if nothing is left of a sample or a profile but the usual levels.
_TINY = 1e-9
# Where admixtures are known, the axes along which they and many classes vary together count for
# less. An admixture weighs in that as much as this many classes.
_CLASSES_PER_ADMIXTURE = 9.0
# An axis that holds the variance of this many classes keeps half of its own.
_CLASSES_FOR_HALF = 3.0
# Only so many axes are turned down. The later ones would hardly change.
_SHARED_AXES = 30
# With very many genes, a lead of 1 in likeness is worth this many log odds.
_SHARPNESS = 60.0
# With this many genes, it is worth half as many.
_GENES_FOR_HALF = 200
# A sample less like any class than this is of none that is listed.
LEAST_LIKENESS = 0.15
# Two classes count as a mixture only if they are less alike than this.
_DISTINCT_BELOW = 0.3
# A sample is mixed if its fit takes over this much of a second class for each unit of the first.
_MIXED_SHARE = 0.7
# Less is enough beside a healthy organ, whose genes outshine a tumour's.
_MIXED_SHARE_IN_HEALTHY = 0.2
# The classes' likenesses to each other are rounded, so that no flag depends on their last bits.
_OVERLAP_DIGITS = 6


@dataclass(frozen=True, eq=False)
class LikenessState(ProfileState):
    """Profiles whose genes are chosen class by class, so the work grows only as fast as those."""

    # If they are known: how fat, stroma and the like move the genes of a sample of any class.
    admixtures: np.ndarray | None = numbers("admixtures", "known", default=None)

    def over(self, genes: np.ndarray) -> "LikenessState":
        state = super().over(genes)
        assert isinstance(state, LikenessState)
        if self.admixtures is None:
            return state
        return replace(state, admixtures=self.admixtures[:, genes])

    def chosen(self, available: np.ndarray) -> np.ndarray:
        """Return the positions of each class's most distinctive genes, of the mask `available`."""
        genes = np.flatnonzero(available)
        if len(genes) <= max(_CHOICES.values()):
            return genes
        scaled = self.profiles[:, genes] / np.sqrt(self.variance[genes] + _VARIANCE_FLOOR)
        ordered = np.sort(scaled, axis=0)
        is_kept = np.zeros(len(genes), bool)
        for quantile, n_kept in _CHOICES.items():
            rank = int(quantile * (len(scaled) - 1))
            gaps = scaled - ordered[rank]
            least_kept = np.partition(gaps, -n_kept, axis=1)[:, -n_kept]
            is_kept |= (gaps >= least_kept[:, None]).any(axis=0)
        return genes[is_kept]


class Likeness(Profile):
    """The likeness is a cosine, once each gene's usual level is taken out of both sides."""

    state_type = LikenessState

    def __init__(self, model: Model, present: np.ndarray, options: Options) -> None:
        assert isinstance(model.state, LikenessState)
        self.model = model
        self.state = model.state
        self._set_up_tree()
        geometry = _geometry(model.state, self.gathers.tobytes())
        self.usual, self.unit_usual, self.directions, self.weights, self.scorer = geometry
        n_genes = len(self.usual)
        self.sharpness = _SHARPNESS * n_genes / (n_genes + _GENES_FOR_HALF)

    @staticmethod
    def describe(settings: Mapping[str, Any]) -> Description:
        descent = " In the tree of classes, a call went down as far as one child stood out."
        paragraph = (
            "Each class's most distinctive genes were chosen among those measured. Each sample was "
            "given the class whose profile it correlated with best, once each gene's usual level "
            f"was removed from both.{descent if settings.get('is_tree') else ''} "
            "P-values tested that correlation against shuffles of the "
            "sample's genes, with a Bonferroni correction for the choice of class."
        )
        return Profile.describe(settings)._replace(paragraph=paragraph)

    def likenesses(self, markers: MarkerBlock) -> tuple[np.ndarray, np.ndarray]:
        """Return the samples x classes likenesses, and each sample's length in those cosines."""
        sums, n_genes, _ = self.scorer(markers)
        along_classes, left_out = np.hsplit(sums, [len(self.weights)])
        # A standardised sample's squared length is its number of genes.
        squares_left = n_genes - (left_out**2).sum(axis=1)
        lengths = np.sqrt(np.maximum(squares_left, _TINY * n_genes + _TINY))
        return along_classes / lengths[:, None], lengths

    def score(self, markers: MarkerBlock) -> Outcome:
        from hope4genes._kernels.rows import top_two

        likenesses, _ = self.likenesses(markers)
        n_samples, n_classes = likenesses.shape
        likenesses[:, self.gathers] = -np.inf
        logits = likenesses * self.sharpness - self.model.handicaps
        winner, second = top_two(logits)
        best = likenesses[np.arange(n_samples), winner].clip(-1, 1)
        no_skew = np.zeros(n_samples)
        p_value = correlation_p_value(best, markers.n_observed, no_skew, n_classes)
        return Outcome(
            winner, second, logits, p_value, statistic=best, novelty=-best, logits=logits
        )

    @cached_property
    def judge(self) -> "LikenessJudge":  # type: ignore[override]
        return LikenessJudge(self)

    def explain(self, markers: MarkerBlock, pair: Pair | None) -> Explanation:
        outcome = self.decided(markers)
        assert outcome.damping is not None
        pairs = pairs_of(outcome.winner, outcome.second, pair)
        called, rival = pairs.T
        values = np.nan_to_num(markers.in_own_units())
        # The usual levels add nothing to the sum, but would blur each gene's part in it.
        values -= np.outer(values @ self.unit_usual, self.unit_usual)
        _, lengths = self.likenesses(markers)
        parts = (self.weights[called] - self.weights[rival]) * values
        parts *= (self.sharpness / lengths)[:, None]
        return by_contribution(parts, pairs, self.model.handicaps, outcome.damping)


class _Geometry(NamedTuple):
    """All that the cosines need, which depends on the profiles alone."""

    # Each gene's usual level, and the same at mean 0 and length 1.
    usual: np.ndarray
    unit_usual: np.ndarray
    # Classes x genes: each class's direction at length 1, and what a sample is multiplied by.
    directions: np.ndarray
    weights: np.ndarray
    scorer: LinearScorer


@lru_cache(maxsize=4)
def _geometry(state: LikenessState, gathers: bytes) -> _Geometry:
    """Return the geometry of these profiles. `gathers` is `Likeness.gathers`, as a cache's key."""
    usual = state.profiles.mean(axis=0)
    unit_usual = unit_rows(usual)
    root_weights = _root_weights(state.variance)
    directions = _directions(state.profiles, usual, root_weights)
    weights = directions * root_weights
    # The square of a sample's part along each of these rows is left out of its length.
    left_out = unit_usual[None]
    if state.admixtures is not None:
        admixtures = _directions(state.admixtures, usual, root_weights)
        axes, kept = _shared_axes(directions[~np.frombuffer(gathers, bool)], admixtures)
        directions = _at_length_1(_turned_down(directions, axes, kept))
        weights = _turned_down(directions, axes, kept) * root_weights
        left_out = np.vstack([left_out, axes * np.sqrt(1 - kept**2)[:, None]])
    scorer = LinearScorer(np.vstack([weights, left_out]))
    return _Geometry(usual, unit_usual, directions, weights, scorer)


def _root_weights(variance: np.ndarray) -> np.ndarray:
    """Return the square root of each gene's weight. The weights average 1."""
    roots = (variance + _SHARED_VARIANCE * variance.mean() + _LEAST_VARIANCE) ** -0.5
    return roots / np.sqrt(np.mean(roots**2))


def _directions(profiles: np.ndarray, usual: np.ndarray, root_weights: np.ndarray) -> np.ndarray:
    """Return the weighted profiles at length 1, with a constant and `usual` regressed out."""
    basis, _ = np.linalg.qr(np.column_stack([root_weights, root_weights * usual]))
    residuals = profiles * root_weights
    coefficients = np.einsum("cg,gk->ck", residuals, basis)
    residuals -= np.einsum("ck,gk->cg", coefficients, basis)
    return _at_length_1(residuals)


def _at_length_1(rows: np.ndarray) -> np.ndarray:
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), _TINY)


def _shared_axes(classes: np.ndarray, admixtures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the main axes of these directions, and the share of a vector that each is to keep.

    What many classes share, such as proliferation or stroma, says little of any one of them.
    """
    rows = np.vstack([classes, np.sqrt(_CLASSES_PER_ADMIXTURE) * admixtures])
    axes = main_axes(rows, _SHARED_AXES).T @ rows
    variances = (axes**2).sum(axis=1)
    return _at_length_1(axes), np.sqrt(_CLASSES_FOR_HALF / (variances + _CLASSES_FOR_HALF))


def _turned_down(rows: np.ndarray, axes: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Return the rows with only the share `kept` of their part along each axis."""
    return rows - (rows @ axes.T * (1 - kept)) @ axes


class LikenessJudge(Judge):
    """A judge whose flags follow from the likenesses alone."""

    def __init__(self, method: Likeness) -> None:
        self.model = method.model
        self._overlaps = (method.directions @ method.directions.T).round(_OVERLAP_DIGITS)
        top_ancestors = lineages(self.model.parents)[:-1, 0]  # the last row is for no class
        in_other_lineage = top_ancestors[:, None] != top_ancestors
        # Classes x classes: whether the second can be mixed into a sample of the first.
        self._is_distinct = (self._overlaps < _DISTINCT_BELOW) & in_other_lineage & ~method.gathers

    def doubts(self, markers: MarkerBlock, outcome: Outcome) -> np.ndarray:
        """Return 3 x samples: whether too little was measured, it is mixed, and it is unknown.

        A sample is mixed if its least-squares fit to two profiles takes much of each.
        """
        from hope4genes._kernels.rises import second_shares

        assert outcome.logits is not None
        without_handicaps = outcome.logits + self.model.handicaps
        nearest = without_handicaps.argmax(axis=1)
        shares = second_shares(without_handicaps, nearest, self._overlaps, self._is_distinct)
        is_healthy = self.model.sees_no_tumour[nearest]
        is_mixed = shares > np.where(is_healthy, _MIXED_SHARE_IN_HEALTHY, _MIXED_SHARE)
        # So is one that is most like a healthy organ, which only its handicap kept from the call.
        is_mixed |= is_healthy & (nearest != outcome.winner)
        is_unknown = outcome.statistic < LEAST_LIKENESS
        return np.array([self.is_thin(markers, outcome), is_mixed & ~is_unknown, is_unknown])


METHOD = Likeness
