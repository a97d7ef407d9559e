"""From a method's logits to each class's share, which is no more than the evidence has earned.

confidence.py then turns the call's share into its confidence. The reasons are in
docs/method-confidence.md.
"""

from typing import Any

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._data.tree import best_two
from hope4genes._model.model import Model
from hope4genes._model.norms import Norms
from hope4genes._model.outcome import Outcome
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


def calibrate(
    outcome: Outcome, markers: MarkerBlock, model: Model, temperature: float, descent: Any = None
) -> None:
    """Fill in the confidence, from the logits and from how much was measured.

    With `descent`, the call goes down the classes' tree as `best_two` has it.
    """
    from hope4genes._kernels.graded import softmax

    measured = outcome.measured = measured_share(markers, model.panel)
    if (logits := outcome.logits) is None:
        if outcome.confidence is not None and not model.is_tree:  # whose forks have done this
            outcome.confidence = _earned_by_votes(outcome, model.norms)
        return
    norms, rows = model.norms, np.arange(len(logits))
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        lead = (logits[rows, outcome.winner] - logits[rows, outcome.second]) / temperature
        odds = _most_odds(outcome, norms)
        earned = np.where((outcome.second >= 0) & (lead > 0), np.log1p(odds) / lead, 1.0)
        outcome.damping = np.fmin(earned, measured)
        shares, log_sums = softmax(logits, temperature / outcome.damping)
    # If little was measured, a class with no observed marker is not ruled out.
    thin = np.flatnonzero(measured < LEAST_MEASURED)
    unseen = (logits[thin] == -np.inf) * ((1 - measured[thin, None]) / shares.shape[1])
    shares[thin] = shares[thin] * (1 - unseen.sum(axis=1, keepdims=True)) + unseen
    if norms.doubt:
        running = logits > -np.inf
        shares += norms.doubt * (running / running.sum(1, keepdims=True).clip(1) - shares)
    if outcome.scores is logits:  # of an atlas, they are most of a result's memory
        outcome.scores = (
            shares.astype(np.float32) if descent is not None and model.is_tree else shares
        )
    if descent is not None and model.is_tree:
        outcome.winner, outcome.second, shares = best_two(shares, model.parents, descent)
    outcome.confidence, outcome.energy = shares[rows, outcome.winner], -log_sums


def _most_odds(outcome: Outcome, norms: Norms) -> np.ndarray:
    """Return how far above 1 each sample's evidence allows the odds on its call to go."""
    return max(norms.trust, _LEAST_TRUST) * (_ODDS + _ODDS_PER_CHANCE / outcome.chances)


def _earned_by_votes(outcome: Outcome, norms: Norms) -> np.ndarray:
    """Return each call's share of the votes, as far as its evidence allows.

    The runs of a network agree even on noise, since they all start from the same state.
    """
    with np.errstate(divide="ignore"):
        odds = 1 + _most_odds(outcome, norms)
    confidence = np.minimum(np.asarray(outcome.confidence), 1 - 1 / (1 + odds))
    return confidence + norms.doubt * (1 / outcome.scores.shape[1] - confidence)
