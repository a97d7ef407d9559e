"""The flags of a model of profiles. They follow from the profiles, so they need no cohort."""

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._decide.judge import Judge, Rivals, Units
from hope4genes._methods.profile.state import ProfileState
from hope4genes._model.model import Model
from hope4genes._model.panel import Lists

# A variance that each gene has on top of that in the training samples.
_NEW_VARIANCE = 0.25
# A spread that is worked out, not seen, is widened: real samples have heavier tails.
_WIDENING = 1.25
# Of the way from the other profiles to the called one.
_LEAST_RISE = 0.5
# Values from a distant platform lie between all profiles. A real mixture fits its two this well.
_LEAST_FIT = 0.65


class ProfileJudge(Judge):
    """The levels are the profiles, in each sample's own units."""

    def __init__(self, model: Model, state: ProfileState) -> None:
        self.model, self._state, profiles = model, state, state.profiles
        genes, classes = np.indices(profiles.T.shape).reshape(2, -1)
        self.seen = np.arange(p := len(profiles))
        self.rivals = Rivals(profiles, genes, classes, np.ones(len(state.genes)))
        lifts = np.maximum(profiles - model.centre, 0)
        self.weights = Lists.of_dense(weights := lifts / (state.variance + _NEW_VARIANCE))
        self.gain = weights.sum(axis=1) / np.maximum((weights * lifts).sum(axis=1), 1e-12)
        # The centre is itself 1/p of the way.
        self.least = (p * _LEAST_RISE - 1) / (p - 1), -1 / (p - 1)
        self._known_spreads: dict[tuple[int, int], float] = {}

    def units(self, markers: MarkerBlock) -> Units:
        return markers.own_scale

    def fit_both(
        self, markers: MarkerBlock, rows: np.ndarray, winners: np.ndarray, rivals: np.ndarray
    ) -> np.ndarray:
        own, profiles = markers.take(rows).in_own_units(), self._state.profiles
        between = np.where(np.isnan(own), 0, (profiles[winners] + profiles[rivals]) / 2)
        return np.nansum(own * between, 1) > _LEAST_FIT * (between**2).sum(axis=1)

    def spreads(self, winners: np.ndarray, rivals: np.ndarray) -> np.ndarray:
        state, known = self._state, self._known_spreads
        pairs = list(zip(winners.tolist(), rivals.tolist(), strict=True))
        for winner, rival in set(pairs) - set(known):
            gaps = np.maximum(state.profiles[rival] - state.profiles[winner], 0)
            shared = ((state.factors * gaps).sum(axis=1) ** 2).sum()
            variance = (gaps**2 * (state.variance + _NEW_VARIANCE)).sum() + shared
            known[winner, rival] = _WIDENING * np.sqrt(variance) / (gaps**2).sum()
        return np.array([known[pair] for pair in pairs])
