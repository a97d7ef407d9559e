"""Learn the network from a cohort. docs/method-markers.md has the equations and the reasons.

A sample's z is its distance from the centre, in units of each gene's scale. Its *overlap* with a
class is a weighted sum of the z of that class's markers. A class's *memory* is the overlaps that
its samples usually have, and a sample's *shares* in the classes follow from its distances to those.
"""

from typing import Any, NamedTuple

import numpy as np

from hope4genes._data.block import as_rows
from hope4genes._methods.graded.overlaps import Projection, Scaling, unit_weights
from hope4genes._model.cohort import Cohort, balanced_centre
from hope4genes._model.panel import Lists
from hope4genes._pool import checkpoint

# The centre is moved no more than this many times, in case the calls never settle.
_CENTRE_ROUNDS = 10
# Without labels, the markers are reweighted this many times, each with better shares than the last.
_REWEIGHTINGS = 3
# An ideal memory counts as this many samples, which steadies the memory of a small class.
_MEMORY_PRIOR = 5
# The signature's weights count as this many samples, so a small class changes them little.
_LIFT_PRIOR = 20
# Each class counts as this many samples more in its bias, so that an empty one is not ruled out.
_BIAS_PRIOR = 2
# A guide's log odds count this many times the network's, which keeps the shares near the guide's.
_GUIDE = 4
# A sample has shares in at most this many classes, and a memory has entries for as many, since the
# work would otherwise grow with the square of the number of classes.
_NEIGHBOURS = 50
# A class's weights are divided by this power of their sum of squares: between a mean, which is
# noisy for a small class, and a z-score, which favours a large one.
_SIZE_POWER = 0.25
# They are also divided by this power of the overlap's SD, which stops a faint class from collecting
# every sample near the centre.
_SD_POWER = 0.25
# That SD counts as at least this, so that the weights stay finite if an overlap is constant.
_LEAST_SD = 1e-3
# A lead counts as at least this, so that a tied sample still has a part in its class's mean.
_LEAST_LEAD = 1e-9
# A class whose shares sum to no more than this is empty, and has no mean.
_EMPTY_SIZE = 1e-10
# A class is a rival to others only if it holds this many samples.
_LEAST_RIVAL_SIZE = 0.5
# The scatter about the memories counts as at least this share of the overlaps' sum of squares,
# which keeps beta finite for noiseless data.
_LEAST_SCATTER_SHARE = 1e-6
# It counts as at least this too, for overlaps that are all 0.
_LEAST_SCATTER = 1e-30


class _Memories(NamedTuple):
    """What turns overlaps m into logits: bias - (beta / 2) |m - memory|^2 for each class."""

    table: np.ndarray  # classes x classes. Only the differences within a row count.
    beta: float
    bias: np.ndarray

    def entries(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the values, rows and columns of the table's diagonal and its non-zero entries."""
        is_diagonal = np.eye(len(self.table), dtype=bool)
        rows, columns = np.nonzero((self.table != 0) | is_diagonal)
        return self.table[rows, columns], rows, columns

    def logits(self, overlaps: np.ndarray) -> np.ndarray:
        """Return the samples x classes logits of these overlaps."""
        from hope4genes._kernels.graded import logits

        all_classes = np.arange(len(self.table))
        return logits(overlaps, Lists.of_dense(self.table), self.beta, self.bias, all_classes)


class _Means(NamedTuple):
    """The classes that are not empty, their mean of each gene, and the centre between those."""

    classes: np.ndarray
    values: np.ndarray
    centre: np.ndarray


class _Round(NamedTuple):
    """What one reweighting of the markers learns from the samples' shares."""

    centre: np.ndarray
    weights: np.ndarray
    overlaps: np.ndarray
    memories: _Memories
    # For each class, the sum of the samples' shares in it.
    sizes: np.ndarray
    # For each marker, its mean z in its class.
    marker_z: np.ndarray


class Network(NamedTuple):
    """A fitted network, and what the fit saw."""

    centre: np.ndarray
    weights: np.ndarray
    memories: _Memories
    # How clearly the cohort falls into classes. One class, split by force, gives under about 0.3.
    structure: float
    logits: np.ndarray


def gene_scale(cohort: Cohort) -> np.ndarray:
    """Return each gene's SD plus the median SD, which keeps quiet genes quiet."""
    return cohort.sd + np.median(cohort.sd)


def scaling_about(cohort: Cohort, centre: np.ndarray, scale: np.ndarray) -> Scaling:
    """Return what the kernels need to turn the cohort's values into z about this centre."""
    slope = cohort.panel.orientation / scale
    unlisted_z = np.zeros(len(slope)) if cohort.markers.is_dense else -centre * slope
    return centre, slope, unlisted_z


def bias_of(size: Any, n_samples: float, n_classes: int) -> Any:
    """Return the log of the share of the samples in a class of this size, or in each of several."""
    return np.log((size + _BIAS_PRIOR) / (n_samples + _BIAS_PRIOR * n_classes))


def fit_network(cohort: Cohort, scale: np.ndarray, guide: np.ndarray | None = None) -> Network:
    """Return the network of a cohort, which is learned from the labels if there are any.

    Without labels, `guide` may give samples x classes log odds to go by.
    """
    learner = _Learner(cohort, scale)
    if cohort.labels is None:
        last = _learn_without_labels(learner, guide)
    else:
        last = learner.learn(cohort.one_hot(cohort.labels))
    structure = _structure(last, cohort)
    logits = last.memories.logits(last.overlaps)
    return Network(last.centre, last.weights, last.memories, structure, logits)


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


def _learn_without_labels(learner: "_Learner", guide: np.ndarray | None) -> _Round:
    """Guess the samples' shares and learn from them, in turns. Return the last round."""
    if guide is None:
        overlaps, shares = learner.balance_centre()
    else:
        shares = _shares(guide)
        centre = learner.means(shares, shares.sum(axis=0)).centre
        overlaps, _ = learner.overlaps(centre, learner.signature_weights)
    memories = _learn_memories(overlaps, shares)

    for _ in range(_REWEIGHTINGS):
        logits = memories.logits(overlaps)
        if guide is not None:
            logits += _GUIDE * guide
        last = learner.learn(_shares(logits))
        overlaps = last.overlaps
        memories = last.memories
    return last


def _shares(logits: np.ndarray) -> np.ndarray:
    """Return each sample's probabilities, with 0 for all but its likeliest classes."""
    from hope4genes._kernels.graded import softmax

    shares, _ = softmax(logits, 1.0)
    return _only_largest(shares, shares)


def _only_largest(values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return the `values`, with 0 in each row for all but those of the largest `sizes`."""
    if values.shape[1] <= _NEIGHBOURS:
        return values
    least_kept = np.partition(sizes, -_NEIGHBOURS, axis=1)[:, -_NEIGHBOURS]
    return np.where(sizes >= least_kept[:, None], values, 0)


class _Learner:
    """The steps of the fit that read the cohort's values."""

    def __init__(self, cohort: Cohort, scale: np.ndarray) -> None:
        self.cohort = cohort
        self.scale = scale
        self.project = Projection(cohort.panel)
        self.signature_weights = unit_weights(cohort.panel)

    def learn(self, shares: np.ndarray) -> _Round:
        """Return the centre, weights and memories that follow from samples x classes shares."""
        sizes = shares.sum(axis=0)
        means = self.means(shares, sizes)
        marker_z, lifts = self._lifts(means, sizes)
        overlaps, weights = self.overlaps(means.centre, self._reweighted(lifts, sizes))
        memories = _learn_memories(overlaps, shares)
        return _Round(means.centre, weights, overlaps, memories, sizes, marker_z)

    def overlaps(self, centre: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the samples x classes overlaps, and each marker's weight in them.

        That weight is u / (sum u^2 x the overlap's SD)^(1/4), where u sums to 1 in each class.
        """
        checkpoint()
        panel = self.cohort.panel
        scaling = scaling_about(self.cohort, centre, self.scale)
        divisors = panel.totals(u**2) ** _SIZE_POWER
        weights = u / divisors[panel.class_of]
        overlaps = self.project(self.cohort.markers, scaling, weights)
        gain = np.maximum(_column_sd(overlaps), _LEAST_SD) ** -_SD_POWER
        overlaps *= gain
        return overlaps, weights * gain[panel.class_of]

    def balance_centre(self) -> tuple[np.ndarray, np.ndarray]:
        """Call each sample by its largest overlap, and move the centre until the calls settle.

        Return the overlaps about the last centre, and the calls as shares of 0 or 1.
        """
        from hope4genes._kernels.rows import top_two

        cohort = self.cohort
        samples = np.arange(len(cohort.markers))
        overlaps, _ = self.overlaps(cohort.mean, self.signature_weights)
        winner, second = top_two(overlaps)
        for _ in range(_CENTRE_ROUNDS):
            shares = cohort.one_hot(winner)
            # A clear sample counts for more in its class's mean.
            lead = np.fmax(overlaps[samples, winner] - overlaps[samples, second], _LEAST_LEAD)
            centre = self.means(shares * lead[:, None], shares.sum(axis=0)).centre
            overlaps, _ = self.overlaps(centre, self.signature_weights)
            previous_winner = winner
            winner, second = top_two(overlaps)
            if np.array_equal(winner, previous_winner):
                break
        return overlaps, cohort.one_hot(winner)

    def means(self, shares: np.ndarray, sizes: np.ndarray) -> _Means:
        """Return the class means, and the centre at which each class counts about equally."""
        classes = np.flatnonzero(sizes > _EMPTY_SIZE)
        values = self.cohort.class_means(shares[:, classes])
        return _Means(classes, values, balanced_centre(values, sizes[classes]))

    def _lifts(self, means: _Means, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each marker's mean z in its class, and its *lift*: its lead over the best rival.

        A rival is a class that the gene does not mark in the same direction. `means.values` is
        overwritten, since with many classes a copy would be large.
        """
        panel = self.cohort.panel
        genes = panel.gene_of
        # The markers of the classes that are not empty, and where they stand in `means.values`.
        has_mean = np.isin(panel.class_of, means.classes)
        rows = np.searchsorted(means.classes, panel.class_of[has_mean])
        columns = genes[has_mean]

        marker_means = self.cohort.mean[genes]
        marker_means[has_mean] = means.values[rows, columns]
        marker_z = (marker_means - means.centre[genes]) / self.scale[genes]

        is_large_enough = (sizes[means.classes] >= _LEAST_RIVAL_SIZE)[:, None]
        lifts = np.zeros(len(genes))
        for direction, furthest in ((1, np.max), (-1, np.min)):
            goes_this_way = panel.direction == direction
            if not goes_this_way.any():
                continue
            # A class that has the gene as such a marker gets a value that cannot be the furthest.
            never = -direction * np.inf
            means.values[rows, columns] = np.where(goes_this_way, never, marker_means)[has_mean]
            rival_means = furthest(means.values, axis=0, where=is_large_enough, initial=never)
            rival_z = (rival_means - means.centre) / self.scale
            rival_z[np.isinf(rival_z)] = 0  # with no rival, the centre stands in
            leads = direction * (marker_z - rival_z[genes])
            lifts += goes_this_way * np.maximum(0, leads)
        return marker_z, lifts

    def _reweighted(self, lifts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """Return the signature's weights, moved towards the lifts as far as each class is large."""
        panel = self.cohort.panel
        # A weight of 0 is the user's word to ignore the marker.
        lifts = lifts * (self.signature_weights > 0)
        totals = panel.totals(lifts)[panel.class_of]
        trust_by_class = sizes / (sizes + _LIFT_PRIOR)
        trust = np.where(totals > 0, trust_by_class[panel.class_of], 0)
        from_lifts = trust * lifts / np.where(totals > 0, totals, 1)
        return from_lifts + (1 - trust) * self.signature_weights


def _column_sd(values: np.ndarray) -> np.ndarray:
    """Return the SD of each column's observed values, or 0 if it has too few."""
    from hope4genes._kernels.rows import gene_moments

    _, _, sd = gene_moments(as_rows(values), values.shape[1])
    return np.nan_to_num(sd)


def _learn_memories(overlaps: np.ndarray, shares: np.ndarray) -> _Memories:
    """Return each class's mean overlaps, drawn towards an ideal corner if the class is small."""
    from hope4genes._kernels.rows import class_sums

    n_classes = overlaps.shape[1]
    centred = _centred_rows(overlaps)
    sums, _ = class_sums(as_rows(centred), shares, n_classes)
    sizes = shares.sum(axis=0)
    n_samples = sizes.sum()

    # An ideal sample overlaps with its class as much as is usual, and equally with all the others.
    patterns = np.eye(n_classes) - 1 / n_classes
    corners = patterns * np.trace(sums) / (n_samples * (1 - 1 / n_classes))
    memories = (sums + _MEMORY_PRIOR * corners) / (sizes + _MEMORY_PRIOR)[:, None]
    table = memories
    if n_classes > _NEIGHBOURS:
        departures = memories - np.median(memories, axis=1, keepdims=True)
        table = _only_largest(departures, np.abs(departures))
        memories = table - table.mean(axis=1, keepdims=True)

    # The scatter is the sum over samples and classes of share x |overlaps - memory|^2, expanded.
    overlap_squares = (shares.sum(axis=1) * (centred**2).sum(axis=1)).sum()
    products = (sums * memories).sum()
    memory_squares = (sizes * (memories**2).sum(axis=1)).sum()
    scatter = overlap_squares - 2 * products + memory_squares
    scatter = max(scatter, _LEAST_SCATTER_SHARE * overlap_squares, _LEAST_SCATTER)
    beta = n_samples * (n_classes - 1) / scatter
    return _Memories(table, beta, bias_of(sizes, n_samples, n_classes))


def _centred_rows(overlaps: np.ndarray) -> np.ndarray:
    """Return each sample's overlaps less their mean, with 0 for one that is missing."""
    is_missing = np.isnan(overlaps)
    n_observed = overlaps.shape[1] - is_missing.sum(axis=1, keepdims=True)
    centred = np.where(is_missing, 0, overlaps)
    centred -= centred.sum(axis=1, keepdims=True) / np.maximum(n_observed, 1)
    centred[is_missing] = 0
    return centred


def _structure(last: _Round, cohort: Cohort) -> float:
    """Return how clearly the cohort falls into classes.

    That is the mean z of the markers of each sample's class, times the ratio of the variance
    between the memories to that within them. Splitting one class gives markers that barely rise,
    and memories that lie close together.
    """
    panel = cohort.panel
    class_shares = last.sizes / last.sizes.sum()
    class_rises = panel.totals(last.marker_z * panel.direction) / panel.sizes()
    rise = class_shares @ class_rises

    table = last.memories.table
    memories = table - table.mean(axis=1, keepdims=True)
    mean_memory = np.einsum("c,cd->d", class_shares, memories)
    between = class_shares @ ((memories - mean_memory) ** 2).sum(axis=1)
    # beta is one over the variance within, on each of the free axes.
    n_axes = len(class_shares) - 1
    return float(rise * last.memories.beta * between / n_axes)
