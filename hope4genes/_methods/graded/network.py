"""Learn the network from a cohort. docs/method.md has the equations and the reasons."""

from typing import NamedTuple

import numpy as np

from hope4genes._methods._cohort import Cohort, balanced_centre
from hope4genes._methods.graded.overlaps import Projection, Scaling, unit_weights
from hope4genes._model.block import as_rows
from hope4genes._pool import checkpoint

_CENTRE_ROUNDS, _REWEIGHTINGS = 10, 3
# How many samples each prior is worth.
_MEMORY_PRIOR, _LIFT_PRIOR, _BIAS_PRIOR = 5, 20, 2
_GUIDE = 4


class _Memories(NamedTuple):
    memories: np.ndarray
    beta: float
    bias: np.ndarray


class Network(NamedTuple):
    """A fitted network, and what the fit saw."""

    centre: np.ndarray
    weights: np.ndarray
    memories: _Memories
    # How clearly the cohort falls into classes. One class, split by force, gives under about 0.3.
    structure: float
    logits: np.ndarray


def gene_scale(cohort: Cohort) -> np.ndarray:
    """Each gene's SD plus the median SD, which keeps quiet genes quiet."""
    return cohort.sd + np.median(cohort.sd)


def scaling_about(cohort: Cohort, centre: np.ndarray, scale: np.ndarray) -> Scaling:
    """As `Model.scaling`, for the cohort's own values."""
    slope = cohort.panel.orientation / scale
    return centre, slope, np.zeros(len(slope)) if cohort.markers.is_dense else -centre * slope


def fit_network(cohort: Cohort, scale: np.ndarray, guide: np.ndarray | None = None) -> Network:
    """Learn from the labels if there are any. `guide` is samples x classes log odds to go by."""
    from hope4genes._kernels.graded import logits, softmax

    fit, is_labelled = _Fit(cohort, scale), cohort.labels is not None
    axes = np.arange(len(cohort.panel.classes))
    if cohort.labels is not None:
        shares = cohort.one_hot(cohort.labels)
    elif guide is not None:
        shares, _ = softmax(guide, 1.0)
        centre = balanced_centre(cohort.class_means(shares), shares.sum(axis=0))
        overlaps, _ = fit.overlaps(centre, fit.prior)
    else:
        overlaps, shares = fit.balance_centre()
    if not is_labelled:
        memories = _learn_memories(overlaps, shares)
    for _ in range(1 if is_labelled else _REWEIGHTINGS):
        if not is_labelled:
            strengths = logits(overlaps, *memories, axes)
            shares, _ = softmax(strengths if guide is None else strengths + _GUIDE * guide, 1.0)
        sizes, means = shares.sum(axis=0), cohort.class_means(shares)
        centre = balanced_centre(means, sizes)
        z = (means - centre) / fit.scale
        overlaps, weights = fit.overlaps(centre, fit.reweighted(z, sizes))
        memories = _learn_memories(overlaps, shares)
    structure = _structure(memories, z, sizes, cohort)
    return Network(centre, weights, memories, structure, logits(overlaps, *memories, axes))


class _Fit:
    """The steps that read the cohort's values."""

    def __init__(self, cohort: Cohort, scale: np.ndarray) -> None:
        self.cohort, self.project = cohort, Projection(cohort.panel)
        self.scale = scale
        self.prior = unit_weights(cohort.panel)

    def overlaps(self, centre: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The overlaps, and their weights w = u / (sum u^2 x the overlap's SD)^(1/4)."""
        checkpoint()
        scaling = scaling_about(self.cohort, centre, self.scale)
        weights = u / (u**2).sum(axis=1, keepdims=True) ** 0.25
        overlaps = self.project(self.cohort.markers, scaling, weights)
        gain = np.maximum(_column_sd(overlaps), 1e-3) ** -0.25
        overlaps *= gain
        return overlaps, weights * gain[:, None]

    def balance_centre(self) -> tuple[np.ndarray, np.ndarray]:
        """Move the centre until the calls settle. Returns the overlaps there, and the calls."""
        from hope4genes._kernels.rows import top_two

        cohort, centre, calls = self.cohort, self.cohort.mean, np.empty(0)
        for rounds_left in range(_CENTRE_ROUNDS, -1, -1):
            m, _ = self.overlaps(centre, self.prior)
            winner, second = top_two(m)
            shares, rows = cohort.one_hot(winner), np.arange(len(m))
            if not rounds_left or np.array_equal(winner, calls):
                break
            lead = np.fmax(m[rows, winner] - m[rows, second], 1e-9)
            centre = balanced_centre(cohort.class_means(shares * lead[:, None]), shares.sum(axis=0))
            calls = winner
        return m, shares

    def reweighted(self, z: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """u, moved towards the markers that lift their class above its best rival.

        `z` is the class means, standardised.
        """
        direction, lift = self.cohort.panel.direction, np.zeros(z.shape)
        for side in (1, -1):
            if (marks := direction == side).any():
                rival = np.where(marks | (sizes < 0.5)[:, None], -np.inf, side * z).max(axis=0)
                rival[np.isinf(rival)] = 0
                lift += marks * np.maximum(0, side * z - rival)
        lift[self.prior == 0] = 0  # a weight of 0 is the user's word to ignore the marker
        total = lift.sum(axis=1, keepdims=True)
        trust = np.where(total > 0, (sizes / (sizes + _LIFT_PRIOR))[:, None], 0)
        return trust * lift / np.where(total > 0, total, 1) + (1 - trust) * self.prior


def _column_sd(values: np.ndarray) -> np.ndarray:
    from hope4genes._kernels.rows import gene_moments

    return np.nan_to_num(gene_moments(as_rows(values), values.shape[1])[2])


def _learn_memories(overlaps: np.ndarray, shares: np.ndarray) -> _Memories:
    from hope4genes._kernels.rows import class_sums

    p, missing = overlaps.shape[1], np.isnan(overlaps)
    m = np.where(missing, 0, overlaps)
    m -= m.sum(axis=1, keepdims=True) / np.maximum(p - missing.sum(axis=1, keepdims=True), 1)
    m[missing] = 0
    sizes, (sums, _) = shares.sum(axis=0), class_sums(as_rows(m), shares, p)
    n = sizes.sum()
    corners = (np.eye(p) - 1 / p) * np.trace(sums) / (n * (1 - 1 / p))
    memories = (sums + _MEMORY_PRIOR * corners) / (sizes + _MEMORY_PRIOR)[:, None]
    # sum_sc r_sc |m_s - mu_c|^2, expanded. The floor keeps beta finite for noiseless data.
    total = (shares.sum(axis=1) * (m**2).sum(axis=1)).sum()
    scatter = total - 2 * (sums * memories).sum() + (sizes * (memories**2).sum(axis=1)).sum()
    beta = n * (p - 1) / max(scatter, 1e-6 * total, 1e-30)
    return _Memories(memories, beta, np.log((sizes + _BIAS_PRIOR) / (n + _BIAS_PRIOR * p)))


def _structure(network: _Memories, z: np.ndarray, sizes: np.ndarray, cohort: Cohort) -> float:
    """The mean z of each sample's own markers, times between- over within-class variance.

    Splitting one class gives memories that lie close together, and markers that barely rise.
    """
    share, direction = sizes / sizes.sum(), cohort.panel.direction
    rise = share @ ((z * direction).sum(axis=1) / np.count_nonzero(direction, axis=1))
    between = share @ ((network.memories - share @ network.memories) ** 2).sum(axis=1)
    return float(rise * network.beta * between / (len(sizes) - 1))
