"""Learn the network from a cohort. docs/method.md has the equations and the reasons."""

from typing import NamedTuple

import numpy as np

from hope4genes._data.block import as_rows
from hope4genes._methods.graded.overlaps import Projection, Scaling, unit_weights
from hope4genes._model.cohort import Cohort, balanced_centre
from hope4genes._model.panel import Lists
from hope4genes._pool import checkpoint

_CENTRE_ROUNDS, _REWEIGHTINGS = 10, 3
# How many samples each prior is worth.
_MEMORY_PRIOR, _LIFT_PRIOR, _BIAS_PRIOR = 5, 20, 2
_GUIDE = 4
# The most classes that a sample has a share in, and that a memory has entries for. Without such a
# bound, the work would grow with the square of the number of classes.
_NEIGHBOURS = 50


class _Memories(NamedTuple):
    memories: np.ndarray  # classes x classes. Only the differences within a row count.
    beta: float
    bias: np.ndarray

    def entries(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, float, np.ndarray]:
        """As `GradedState` holds them."""
        rows, columns = np.nonzero((self.memories != 0) | np.eye(len(self.bias), dtype=bool))
        return self.memories[rows, columns], rows, columns, self.beta, self.bias

    def logits(self, overlaps: np.ndarray) -> np.ndarray:
        from hope4genes._kernels.graded import logits

        lists, axes = Lists.of_dense(self.memories), np.arange(len(self.bias))
        return logits(overlaps, lists, self.beta, self.bias, axes)


class _Means(NamedTuple):
    """The mean values of the classes that have any share."""

    classes: np.ndarray
    values: np.ndarray
    centre: np.ndarray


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
    fit, is_labelled = _Fit(cohort, scale), cohort.labels is not None
    if cohort.labels is not None:
        shares = cohort.one_hot(cohort.labels)
    elif guide is not None:
        shares = _shares(guide)
        overlaps, _ = fit.overlaps(fit.means(shares, shares.sum(axis=0)).centre, fit.prior)
    else:
        overlaps, shares = fit.balance_centre()
    if not is_labelled:
        memories = _learn_memories(overlaps, shares)
    for _ in range(1 if is_labelled else _REWEIGHTINGS):
        if not is_labelled:
            strengths = memories.logits(overlaps)
            shares = _shares(strengths if guide is None else strengths + _GUIDE * guide)
        centre, z, lift = fit.lifts(shares, sizes := shares.sum(axis=0))
        overlaps, weights = fit.overlaps(centre, fit.reweighted(lift, sizes))
        memories = _learn_memories(overlaps, shares)
    structure = _structure(memories, z, sizes, cohort)
    return Network(centre, weights, memories, structure, memories.logits(overlaps))


def survey_classes(cohort: Cohort) -> tuple[np.ndarray, float]:
    """Return the point midway between an unlabelled cohort's classes, and its structure.

    That point is an average of samples, so it cannot leave the cohort, however wrong the calls.
    """
    varies = cohort.sd > 0
    usable = cohort.select(cohort.panel.sizes(varies) > 0, varies)
    network = fit_network(usable, gene_scale(usable))
    middle = cohort.mean.copy()
    middle[varies] = network.centre
    return middle, network.structure


def _shares(logits: np.ndarray) -> np.ndarray:
    from hope4genes._kernels.graded import softmax

    shares, _ = softmax(logits, 1.0)
    return _largest(shares, shares)


def _largest(values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The `values`, with 0 in each row for all but those of the largest `sizes`."""
    if values.shape[1] <= _NEIGHBOURS:
        return values
    least = np.partition(sizes, -_NEIGHBOURS, axis=1)[:, -_NEIGHBOURS, None]
    return np.where(sizes >= least, values, 0)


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
        panel = self.cohort.panel
        weights = u / (panel.totals(u**2) ** 0.25)[panel.class_of]
        overlaps = self.project(self.cohort.markers, scaling, weights)
        gain = np.maximum(_column_sd(overlaps), 1e-3) ** -0.25
        overlaps *= gain
        return overlaps, weights * gain[panel.class_of]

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
            centre = self.means(shares * lead[:, None], shares.sum(axis=0)).centre
            calls = winner
        return m, shares

    def means(self, shares: np.ndarray, sizes: np.ndarray) -> _Means:
        """The class means, and the centre that balances them."""
        classes = np.flatnonzero(sizes > 1e-10)
        values = self.cohort.class_means(shares[:, classes])
        return _Means(classes, values, balanced_centre(values, sizes[classes]))

    def lifts(self, shares: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, ...]:
        """The centre; and for each marker its class's mean z, and its lead over the best rival."""
        panel, (classes, values, centre) = self.cohort.panel, self.means(shares, sizes)
        held, genes = np.isin(panel.class_of, classes), panel.gene_of
        rows = np.searchsorted(classes, panel.class_of[held])
        own, lift = self.cohort.mean[genes], np.zeros(len(genes))
        own[held] = values[rows, genes[held]]
        z = (own - centre[genes]) / self.scale[genes]
        for side, best in ((1, np.max), (-1, np.min)):
            if (marks := panel.direction == side).any():
                values[rows, genes[held]] = np.where(marks, -side * np.inf, own)[held]
                counts = (sizes[classes] >= 0.5)[:, None]
                rival = (
                    best(values, 0, where=counts, initial=-side * np.inf) - centre
                ) / self.scale
                rival[np.isinf(rival)] = 0
                lift += marks * np.maximum(0, side * (z - rival[genes]))
        return centre, z, lift

    def reweighted(self, lift: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """u, moved towards the markers that lift their class above its best rival."""
        panel = self.cohort.panel
        lift = lift * (self.prior > 0)  # a weight of 0 is the user's word to ignore the marker
        total = panel.totals(lift)[panel.class_of]
        trust = np.where(total > 0, (sizes / (sizes + _LIFT_PRIOR))[panel.class_of], 0)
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
    kept = memories
    if p > _NEIGHBOURS:
        kept = memories - np.median(memories, axis=1, keepdims=True)
        kept = _largest(kept, np.abs(kept))
        memories = kept - kept.mean(axis=1, keepdims=True)
    # sum_sc r_sc |m_s - mu_c|^2, expanded. The floor keeps beta finite for noiseless data.
    total = (shares.sum(axis=1) * (m**2).sum(axis=1)).sum()
    scatter = total - 2 * (sums * memories).sum() + (sizes * (memories**2).sum(axis=1)).sum()
    beta = n * (p - 1) / max(scatter, 1e-6 * total, 1e-30)
    return _Memories(kept, beta, np.log((sizes + _BIAS_PRIOR) / (n + _BIAS_PRIOR * p)))


def _structure(network: _Memories, z: np.ndarray, sizes: np.ndarray, cohort: Cohort) -> float:
    """The mean z of each sample's own markers, times between- over within-class variance.

    Splitting one class gives memories that lie close together, and markers that barely rise.
    """
    share, panel = sizes / sizes.sum(), cohort.panel
    rise = share @ (panel.totals(z * panel.direction) / panel.sizes())
    memories = network.memories - network.memories.mean(axis=1, keepdims=True)
    between = share @ ((memories - np.einsum("c,cd->d", share, memories)) ** 2).sum(axis=1)
    return float(rise * network.beta * between / (len(sizes) - 1))
