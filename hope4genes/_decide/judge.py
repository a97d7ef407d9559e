"""Flag the samples that are unknown, mixed, weak or outliers. See docs/method-confidence.md.

A class's *rise* in a sample is how far its markers lie above the centre. The *winner* is the class
that was called, and a *rival* is any other. A rival's rise is measured from the winner instead: 0
if its markers are as in the winner's samples, and 1 if they are as in the rival's.
"""

from collections.abc import Callable

import numpy as np

from hope4genes._data.block import MarkerBlock, dense
from hope4genes._data.columns import FLAGS
from hope4genes._decide.calibrate import LEAST_MEASURED, measured_share
from hope4genes._decide.outliers import FEWEST_GENES, are_outliers
from hope4genes._model.model import Model
from hope4genes._model.outcome import Outcome
from hope4genes._model.panel import Lists

# A sample has evidence if noise gives as much no more often than this.
NOISE = 0.05
# If noise gives as much more often than this, the sample is no better than noise.
_NO_EVIDENCE = 0.4
# Under this trust, the cohort showed so little sign of classes that every call is weak.
LEAST_TRUST = 0.25
# A call that rests on fewer observed markers of its class is weak.
_FEWEST_OBSERVED = 2

# A sample is unknown if the winner's markers reach less than this share of the usual rise.
_LEAST_RISE = 0.415
# With few classes the centre is already far from "off", so this over their number is taken off.
_LESS_PER_CLASS = 0.7
# The number of classes is brought into this range for that purpose.
_CLASSES_COUNTED = 2, 5
# Markers rise less without the highest of them, so this much less is asked then.
_LESS_WITHOUT_TOP = 0.2

# In a mixed sample, each of two classes has risen this far from the other: nearly half of the way.
_LEAST_RIVAL_RISE = 0.45
# The rival's rise is also this many SDs, and so clearly beyond the winner's other samples.
_LEAST_RIVAL_SDS = 3.0

# Each sample's shift and gain. (value - shift) * gain is in the units of the class means.
Units = tuple[np.ndarray, np.ndarray]


class Rivals:
    """Finds the samples in which the markers of a second class are on."""

    def __init__(
        self, means: np.ndarray, genes: np.ndarray, classes: np.ndarray, side: np.ndarray
    ) -> None:
        """Take the `means` of classes x genes, and the markers.

        `genes` (ascending) and `classes` have an entry for each marker. `side` has one for each
        gene: 1 if it marks by going up, and -1 if by going down.
        """
        self._means = np.ascontiguousarray(means)
        self._side = side
        self._classes_by_gene = Lists.of(genes, classes, means[classes, genes], len(side))

    def rises(self, markers: MarkerBlock, units: Units, bases: np.ndarray) -> np.ndarray:
        """Return samples x classes: each class's rise as a rival of the sample's one of `bases`."""
        from hope4genes._kernels.rises import rival_rises

        shift, gain = units
        return rival_rises(
            markers.rows, shift, gain, self._means, self._classes_by_gene, self._side, bases
        )

    def partners(
        self,
        markers: MarkerBlock,
        units: Units,
        winner: np.ndarray,
        spreads: Callable[[np.ndarray, np.ndarray], np.ndarray],
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the positions of the samples in which two classes are on, and the rival in each.

        `spreads(winners, rivals)` gives the SD of each rival's rise in samples of that winner.
        """
        samples, rivals = _clearest_rivals(self.rises(markers, units, winner), winner, spreads)
        # The reverse must hold too: seen from the rival, the winner has risen.
        shift, gain = units
        from_rival = self.rises(markers.take(samples), (shift[samples], gain[samples]), rivals)
        is_winner_on = from_rival[np.arange(len(samples)), winner[samples]] > _LEAST_RIVAL_RISE
        return samples[is_winner_on], rivals[is_winner_on]


def _clearest_rivals(
    rises: np.ndarray, winner: np.ndarray, spreads: Callable[[np.ndarray, np.ndarray], np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the samples in which some rival has clearly risen, and the clearest one in each."""
    n_classes = rises.shape[1]
    # These have an entry for each pair of a sample and a rival that has risen in it.
    samples, rivals = np.divmod(np.flatnonzero(rises > _LEAST_RIVAL_RISE), n_classes)
    rise_in_sds = rises[samples, rivals] / spreads(winner[samples], rivals)
    clear = np.flatnonzero(rise_in_sds > _LEAST_RIVAL_SDS)
    clearest_first = clear[np.argsort(-rise_in_sds[clear], kind="stable")]
    samples, first_of_each = np.unique(samples[clearest_first], return_index=True)
    return samples, rivals[clearest_first[first_of_each]]


class Judge:
    """Holds samples against the norms of the cohort that a model was fitted on."""

    # The classes that the cohort had enough samples of. A class's *place* is its position here.
    seen: np.ndarray
    # Per class: the factor that turns its rise into a share of the usual one. NaN if not known.
    gain: np.ndarray
    # A sample is unknown under the first share, or under the second without its highest marker.
    least: tuple[float, float]

    def __init__(self, model: Model, present: np.ndarray, weights: np.ndarray) -> None:
        """Take a mask of the genes that the data has, and each marker's signed weight in a rise."""
        panel = model.panel
        self.model = model
        self.seen = model.norms.seen
        weights = weights * present[panel.gene_of]
        self.weights = panel.by_class(weights / model.spread[panel.gene_of])

        # A rise is in the units of the values, and `per_z` brings each class's to those of z.
        total_weight = panel.totals(np.abs(weights))
        total_over_spread = panel.totals(np.abs(self.weights.values))
        self.per_z = total_over_spread / np.where(total_weight, total_weight, np.inf)
        self.gain = self.per_z / (model.norms.rise or np.nan)

        least = _LEAST_RISE - _LESS_PER_CLASS / np.clip(len(self.seen), *_CLASSES_COUNTED)
        self.least = least, least - _LESS_WITHOUT_TOP
        if len(self.seen) > 1:
            self.rivals = self._rivals_among_seen(weights)

    def _rivals_among_seen(self, weights: np.ndarray) -> Rivals:
        """Return the finder of rivals, in which each class goes by its place."""
        model = self.model
        panel = model.panel
        places = self.places(panel.class_of)
        goes_with_its_gene = weights * panel.orientation[panel.gene_of] > 0
        is_used = goes_with_its_gene & (places >= 0)
        used = panel.gene_order[is_used[panel.gene_order]]
        means = model.centre + model.norms.means * model.spread
        return Rivals(means, panel.gene_of[used], places[used], panel.orientation)

    def __call__(self, outcome: Outcome, markers: MarkerBlock) -> None:
        """Fill in the outcome's flags, unless the parts of a tree have given theirs.

        A sample gets the first flag that holds, and `outlier` goes before all others.
        """
        if outcome.flag is None:
            is_unmeasured, is_mixed, is_unknown = self.doubts(markers, outcome)
            is_noise = ~(outcome.chances <= _NO_EVIDENCE)  # also where the chance is NaN
            flags = [FLAGS.index(name) for name in ("weak", "mixed", "unknown", "weak")]
            outcome.flag = np.select([is_unmeasured, is_mixed, is_unknown, is_noise], flags)
        outcome.flag[are_outliers(markers, self.model.norms)] = FLAGS.index("outlier")

    def is_thin(self, markers: MarkerBlock, outcome: Outcome) -> np.ndarray:
        """Return whether each sample has too few markers, no call, or a model without trust."""
        has_few_markers = measured_share(markers, self.model.panel) < LEAST_MEASURED
        return has_few_markers | (outcome.winner < 0) | (self.model.norms.trust < LEAST_TRUST)

    def doubts(self, markers: MarkerBlock, outcome: Outcome) -> np.ndarray:
        """Return three masks of the samples: too little was measured, mixed, and unknown."""
        units = self.units(markers)
        # A sample without a call is thin, so any class will do for it.
        called = np.maximum(outcome.winner, 0)
        rise, rise_without_top, n_observed = self.rises(markers, units, called)
        is_unmeasured = self.is_thin(markers, outcome) | (n_observed < _FEWEST_OBSERVED)
        is_mixed = self._are_mixed(markers, units, outcome.winner)
        is_unknown = self._are_unknown(called, rise, rise_without_top)
        return np.array([is_unmeasured, is_mixed, is_unknown])

    def _are_unknown(
        self, called: np.ndarray, rise: np.ndarray, rise_without_top: np.ndarray
    ) -> np.ndarray:
        """Return whether the markers of each sample's class rise much less than is usual."""
        # The classes of a model with a home cover that kind, and the atlas tells any other.
        if self.model.card.covers_home:
            return np.zeros(len(called), bool)
        gain = self.gain[called]
        least, least_without_top = self.least
        return (gain * rise < least) | (gain * rise_without_top < least_without_top)

    def _are_mixed(self, markers: MarkerBlock, units: Units, winner: np.ndarray) -> np.ndarray:
        """Return whether each sample is a mixture of its winner and a rival."""
        is_mixed = np.zeros(len(markers), bool)
        if len(self.seen) > 1:
            places = self.places(winner)
            samples, rivals = self.rivals.partners(
                markers, units, np.maximum(places, 0), self.spreads
            )
            fits_both = self.fit_both(markers, samples, winner[samples], rivals)
            is_mixed[samples] = fits_both & (places[samples] >= 0)
        return is_mixed

    def units(self, markers: MarkerBlock) -> Units:
        """Return each sample's shift, as the background genes show it, and a gain of 1."""
        shift = np.zeros(len(markers))
        background = self.model.background
        if background is not None and markers.others is not None and markers.is_dense:
            deviations = dense(markers.others) - background.centre
            n_observed = np.count_nonzero(~np.isnan(deviations), axis=1)
            # Too few genes show no shift, and dividing by infinity leaves it at 0.
            divisor = np.where(n_observed < FEWEST_GENES, np.inf, n_observed)
            shift = np.nansum(deviations, axis=1) / divisor
        return shift, np.ones(len(markers))

    def rises(self, markers: MarkerBlock, units: Units, classes: np.ndarray) -> np.ndarray:
        """Return three figures of each sample's one of `classes`, as 3 x samples.

        They are its rise, that without the highest marker, and the number of observed markers.
        """
        from hope4genes._kernels.rises import own_rises

        shift, gain = units
        return own_rises(markers.rows, shift, gain, self.model.centre, self.weights, classes)

    def places(self, classes: np.ndarray) -> np.ndarray:
        """Return the position of each of these classes in `seen`, or -1."""
        places = np.full(len(self.model.classes), -1)
        places[self.seen] = np.arange(len(self.seen))
        return places[classes]

    def spreads(self, winners: np.ndarray, rivals: np.ndarray) -> np.ndarray:
        """Return the SD of each rival's rise in samples of its winner. Both go by their places."""
        assert self.model.norms.spreads is not None
        return self.model.norms.spreads[winners, rivals]

    def fit_both(
        self, markers: MarkerBlock, rows: np.ndarray, winners: np.ndarray, rivals: np.ndarray
    ) -> np.ndarray:
        """Return which of the samples at `rows`, in which two classes are on, are real mixtures.

        Here all are. A method's subclass may have a further test.
        """
        return np.ones(len(rows), bool)
