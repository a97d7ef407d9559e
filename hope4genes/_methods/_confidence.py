"""Lower a confidence that the evidence has not earned. docs/method.md has the reasons."""

import numpy as np

from hope4genes._model.block import MarkerBlock
from hope4genes._model.panel import Panel

# The odds on a call are at most 1 + trust * (_ODDS + _ODDS_PER_CHANCE / chance).
_ODDS, _ODDS_PER_CHANCE, _LEAST_TRUST = 6.3, 0.067, 0.1
# A class that keeps this many of a great many markers keeps half of its log odds.
_HALF_MARKERS = 10
LEAST_MEASURED = 0.4


def measured_share(markers: MarkerBlock, panel: Panel) -> np.ndarray:
    """Per sample: what its observed markers are worth, against all of the panel's."""
    observed, whole = markers.n_observed, len(panel.genes)
    half = _HALF_MARKERS * len(panel.classes)
    return observed * (whole + half) / (whole * (observed + half))


def damping(
    logits: np.ndarray, winner: np.ndarray, second: np.ndarray, chance: np.ndarray, trust: float
) -> np.ndarray:
    """Per sample: the factor, at most 1, that brings the winner's lead down to what is earned.

    `chance` is how often noise would give as much evidence.
    """
    rows = np.arange(len(logits))
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        lead = logits[rows, winner] - logits[rows, second]
        most = np.log1p(max(trust, _LEAST_TRUST) * (_ODDS + _ODDS_PER_CHANCE / chance))
        return np.where((second >= 0) & (lead > most), most / lead, 1.0)


def damped(shares: np.ndarray, logits: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """The `shares` that `logits` gave, made again in place where these are to be multiplied."""
    from hope4genes._kernels.graded import softmax

    rows = np.flatnonzero((factor < 1) & (factor > 0))
    shares[rows] = softmax(logits[rows] * factor[rows, None], 1.0)[0]
    return shares


def allow_for_unseen(shares: np.ndarray, running: np.ndarray, measured: np.ndarray) -> None:
    """If little was measured, a class with no observed marker is not ruled out. In place."""
    rows = np.flatnonzero(measured < LEAST_MEASURED)
    unseen = ~running[rows] * ((1 - measured[rows, None]) / shares.shape[1])
    shares[rows] = shares[rows] * (1 - unseen.sum(axis=1, keepdims=True)) + unseen
