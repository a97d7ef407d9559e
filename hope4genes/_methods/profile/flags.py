"""The flags of a model of profiles. They follow from the profiles, so they need no cohort."""

from typing import Any

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._decide.judge import Judge, Rivals, Units
from hope4genes._methods.profile.state import ProfileState
from hope4genes._model.model import Model
from hope4genes._model.panel import Lists

# In new data, each gene has this variance on top of that in the training samples.
_NEW_VARIANCE = 0.25
# A spread that is worked out, not seen, is widened by this, since real samples have heavier tails.
_WIDENING = 1.25
# A sample is unknown unless it has gone this share of the way from the other profiles to its call.
_LEAST_RISE = 0.5
# A new cell of a known type lies above its profile by this many times the training cells' variance.
_USUAL_EXCESS = 1.1
# A real mixture fits its two profiles this well, unlike values from a distant platform, which lie
# between all of them.
_LEAST_FIT = 0.65
# This keeps a class's gain finite if its profile is nowhere above the centre.
_LEAST_LIFT = 1e-12


class ProfileJudge(Judge):
    """A judge that holds each sample, at mean 0 and SD 1, against the profiles."""

    def __init__(self, model: Model, state: ProfileState) -> None:
        self.model = model
        self._state = state
        profiles = state.profiles
        n_classes, n_genes = profiles.shape
        self.seen = np.arange(n_classes)

        # Every gene counts as a marker that goes up in every class.
        genes = np.repeat(np.arange(n_genes), n_classes)
        classes = np.tile(np.arange(n_classes), n_genes)
        self.rivals = Rivals(profiles, genes, classes, np.ones(n_genes))

        lifts = np.maximum(profiles - model.centre, 0)
        weights = lifts / (state.variance + _NEW_VARIANCE)
        self.weights = Lists.of_dense(weights)
        self.gain = weights.sum(axis=1) / np.maximum((weights * lifts).sum(axis=1), _LEAST_LIFT)

        least_rise = _rise_from_centre(_LEAST_RISE, n_classes)
        least_without_highest = _rise_from_centre(0, n_classes)
        self.least = least_rise, least_without_highest
        self._known_spreads: dict[tuple[int, int], float] = {}

    def units(self, markers: MarkerBlock) -> Units:
        """Return the shift and the gain that bring each sample to mean 0 and SD 1."""
        return markers.own_scale

    def rises(self, markers: MarkerBlock, units: Units, classes: np.ndarray) -> np.ndarray:
        """Return the figures of `Judge.rises`. A cell's counts for less if it has other genes on.

        A cell of a new type shares some genes with its nearest class, and has its own besides.
        """
        from hope4genes._kernels.excess import excess_squares

        figures = super().rises(markers, units, classes)
        state, n_classes = self._state, len(self.seen)
        if state.from_cells and state.variance.any():
            weights = 1 / (state.variance + _NEW_VARIANCE)
            excess = excess_squares(markers.rows, *units, state.profiles, weights, classes)
            times_usual = excess / (_USUAL_EXCESS * weights @ state.variance)
            gain = np.maximum(self.gain[classes], _LEAST_LIFT)
            from_others = (1 + (n_classes - 1) * gain * figures[0]) / n_classes
            from_others /= np.sqrt(np.maximum(times_usual, _LEAST_LIFT))
            figures[0] = _rise_from_centre(from_others, n_classes) / gain
        return figures

    def fit_both(
        self, markers: MarkerBlock, rows: np.ndarray, winners: np.ndarray, rivals: np.ndarray
    ) -> np.ndarray:
        """Return which of the samples at `rows` fit an even mixture of their two classes."""
        values = markers.take(rows).in_own_units()
        profiles = self._state.profiles
        mixtures = (profiles[winners] + profiles[rivals]) / 2
        mixtures[np.isnan(values)] = 0
        return np.nansum(values * mixtures, axis=1) > _LEAST_FIT * (mixtures**2).sum(axis=1)

    def spreads(self, winners: np.ndarray, rivals: np.ndarray) -> np.ndarray:
        """Return the SD of each rival's rise in samples of the winner."""
        pairs = list(zip(winners.tolist(), rivals.tolist(), strict=True))
        for winner, rival in set(pairs) - set(self._known_spreads):
            self._known_spreads[winner, rival] = self._spread(winner, rival)
        return np.array([self._known_spreads[pair] for pair in pairs])

    def _spread(self, winner: int, rival: int) -> float:
        """Work out that SD for one pair, from how the genes vary alone and together."""
        state = self._state
        gaps = np.maximum(state.profiles[rival] - state.profiles[winner], 0)
        alone = (gaps**2 * (state.variance + _NEW_VARIANCE)).sum()
        together = ((state.factors * gaps).sum(axis=1) ** 2).sum()
        return _WIDENING * np.sqrt(alone + together) / (gaps**2).sum()


def _rise_from_centre(rise: Any, n_classes: int) -> Any:
    """Turn a share of the way from the other profiles to a class into one from the centre to it.

    The centre is the mean of all the profiles, so it is itself 1 / n_classes of the way.
    """
    return (n_classes * rise - 1) / (n_classes - 1)
