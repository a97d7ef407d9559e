"""The flags of a model of profiles. They follow from the profiles, so they need no cohort."""

import numpy as np

from hope4genes._methods._flags import Doubts, Rivals
from hope4genes._methods.profile.state import ProfileState
from hope4genes._model.block import MarkerBlock
from hope4genes._model.panel import Lists

# A variance that each gene has on top of that in the training samples.
_NEW_VARIANCE = 0.25
# A spread that is worked out, not seen, is widened: real samples have heavier tails.
_WIDENING = 1.25
# Of the way from the other profiles to the called one.
_LEAST_RISE = 0.5
# Values from a distant platform lie between all profiles. A real mixture fits its two this well.
_LEAST_FIT = 0.65
_LEAST_OBSERVED, _ENOUGH_GENES = 0.2, 50


class ProfileJudge:
    """As `Judge`. Any scale suits a profile, so no sample is an outlier."""

    def __init__(self, state: ProfileState) -> None:
        self._state, profiles = state, state.profiles
        genes, classes = np.indices(profiles.T.shape).reshape(2, -1)
        self._rivals = Rivals(profiles, genes, classes, np.ones(len(state.genes)))
        self._centre = profiles.mean(axis=0)
        lifts = np.maximum(profiles - self._centre, 0)
        self._weights = Lists.of_dense(weights := lifts / (state.variance + _NEW_VARIANCE))
        sizes = np.maximum(weights.sum(axis=1), 1e-12)
        self._usual_rise = np.maximum((weights * lifts).sum(axis=1) / sizes, 1e-12)
        self._known_spreads: dict[tuple[int, int], float] = {}

    def __call__(self, markers: MarkerBlock, winner: np.ndarray) -> Doubts:
        from hope4genes._kernels.rises import own_rises

        profiles, doubts, units = self._state.profiles, Doubts.none(len(markers)), markers.own_scale
        enough = min(_ENOUGH_GENES, _LEAST_OBSERVED * len(self._centre))
        doubts.unmeasured[:] = markers.n_observed < enough
        winner, p = np.maximum(winner, 0), len(profiles)
        rises = own_rises(markers.rows, *units, self._centre, self._weights, winner)
        # The centre is itself 1/p of the way.
        rise, broad_rise = (1 + (p - 1) * rises[:2] / self._usual_rise[winner]) / p
        doubts.unknown[:] = (rise < _LEAST_RISE) | (broad_rise < 0)
        rows, rivals = self._rivals.partners(markers, units, winner, self._spreads)
        own = markers.take(rows).in_own_units()
        between = np.where(np.isnan(own), 0, (profiles[winner[rows]] + profiles[rivals]) / 2)
        doubts.mixed[rows] = np.nansum(own * between, 1) > _LEAST_FIT * (between**2).sum(axis=1)
        return doubts

    def _spreads(self, winners: np.ndarray, rivals: np.ndarray) -> np.ndarray:
        """The SD of each rival's rise in samples of the winner."""
        state, known = self._state, self._known_spreads
        pairs = list(zip(winners.tolist(), rivals.tolist(), strict=True))
        for winner, rival in set(pairs) - set(known):
            gaps = np.maximum(state.profiles[rival] - state.profiles[winner], 0)
            shared = ((state.factors * gaps).sum(axis=1) ** 2).sum()
            variance = (gaps**2 * (state.variance + _NEW_VARIANCE)).sum() + shared
            known[winner, rival] = _WIDENING * np.sqrt(variance) / (gaps**2).sum()
        return np.array([known[pair] for pair in pairs])
