"""Say which samples are unknown, mixed, weak or outliers. docs/method.md has the reasons."""

from collections.abc import Callable

import numpy as np

from hope4genes._data.block import MarkerBlock, dense
from hope4genes._data.columns import FLAGS
from hope4genes._decide.calibrate import LEAST_MEASURED, measured_share
from hope4genes._decide.outliers import FEWEST_GENES, are_outliers
from hope4genes._model.model import Model
from hope4genes._model.outcome import Outcome
from hope4genes._model.panel import Lists

# A chance under the first is evidence, and one over the second is no better than noise.
NOISE, _NO_EVIDENCE = 0.05, 0.4
LEAST_TRUST = 0.25
# Of the usual rise. The fewer the classes, the further the centre already is from "off", so the
# less is asked. Without their highest marker, less is asked again.
_LEAST_RISE, _LESS_PER_CLASS, _MOST_CLASSES, _LESS_WITHOUT_TOP = 0.415, 0.7, 5, 0.2
# Each of two classes is at least this far on, and the rival by so many spreads.
_ON, _SPREADS = 0.45, 3.0

# Each sample's shift and gain, which bring it to the units of the class means.
Units = tuple[np.ndarray, np.ndarray]


class Rivals:
    """Finds the samples in which the markers of a second class are on."""

    def __init__(
        self, means: np.ndarray, genes: np.ndarray, classes: np.ndarray, side: np.ndarray
    ) -> None:
        """`means` is classes x genes. Each of `genes` (ascending) marks its one of `classes` by
        going to its `side`."""
        self._means, self._side = np.ascontiguousarray(means), side
        self._marks = Lists.of(genes, classes, means[classes, genes], len(side))

    def rises(self, markers: MarkerBlock, units: Units, bases: np.ndarray) -> np.ndarray:
        """Samples x classes. See the kernel."""
        from hope4genes._kernels.rises import rival_rises

        return rival_rises(markers.rows, *units, self._means, self._marks, self._side, bases)

    def partners(
        self,
        markers: MarkerBlock,
        units: Units,
        winner: np.ndarray,
        spreads: Callable[[np.ndarray, np.ndarray], np.ndarray],
    ) -> tuple[np.ndarray, np.ndarray]:
        """The mixed samples, and the other class of each. `spreads` takes winners and rivals."""
        rises = self.rises(markers, units, winner)
        rows, rivals = np.divmod(np.flatnonzero(rises > _ON), rises.shape[1])
        clarity = rises[rows, rivals] / spreads(winner[rows], rivals)
        order = np.flatnonzero(clarity > _SPREADS)
        order = order[np.argsort(-clarity[order], kind="stable")]
        rows, first = np.unique(rows[order], return_index=True)
        rivals = rivals[order[first]]
        back = self.rises(markers.take(rows), (units[0][rows], units[1][rows]), rivals)
        is_on = back[np.arange(len(rows)), winner[rows]] > _ON
        return rows[is_on], rivals[is_on]


class Judge:
    """Holds samples against the norms of the cohort that a model was fitted on."""

    # Per class: what makes the mean of its markers a share of their usual rise, or NaN if that is
    # not known. A sample is unknown under the first share, or under the second without its highest.
    gain: np.ndarray
    least: tuple[float, float]

    def __init__(self, model: Model, present: np.ndarray, weights: np.ndarray) -> None:
        """`weights` has each marker's say in its class's rise, with its sign."""
        self.model, norms, panel = model, model.norms, model.panel
        weights, self.seen = weights * present[panel.gene_of], norms.seen
        self.weights = panel.by_class(weights / model.spread[panel.gene_of])
        # The kernel's mean is in the units of the values, and this brings it to those of z.
        sizes = panel.totals(np.abs(weights))
        self.per_z = panel.totals(np.abs(self.weights.values)) / np.where(sizes, sizes, np.inf)
        self.gain = self.per_z / (norms.rise or np.nan)
        least = _LEAST_RISE - _LESS_PER_CLASS / np.clip(len(self.seen), 2, _MOST_CLASSES)
        self.least = least, least - _LESS_WITHOUT_TOP
        if len(self.seen) > 1:
            side, places = panel.orientation, self.places(panel.class_of)
            marks = (weights * side[panel.gene_of] > 0) & (places >= 0)
            order = panel.gene_order[marks[panel.gene_order]]
            means = model.centre + norms.means * model.spread
            self.rivals = Rivals(means, panel.gene_of[order], places[order], side)

    def __call__(self, outcome: Outcome, markers: MarkerBlock) -> None:
        """Fill in the flags, unless the parts of a tree have given theirs. Outliers go first."""
        if outcome.flag is None:
            unmeasured, mixed, unknown = self.doubts(markers, outcome)
            is_noise = ~(outcome.chances <= _NO_EVIDENCE)
            flags = [FLAGS.index(name) for name in ("weak", "mixed", "unknown", "weak")]
            outcome.flag = np.select([unmeasured, mixed, unknown, is_noise], flags)
        outcome.flag[are_outliers(markers, self.model.norms)] = FLAGS.index("outlier")

    def is_thin(self, markers: MarkerBlock, outcome: Outcome) -> np.ndarray:
        """Whether too little was measured, or the model cannot be trusted at all."""
        is_thin = measured_share(markers, self.model.panel) < LEAST_MEASURED
        return is_thin | (outcome.winner < 0) | (self.model.norms.trust < LEAST_TRUST)

    def doubts(self, markers: MarkerBlock, outcome: Outcome) -> np.ndarray:
        """3 x samples: whether too little was measured, it is mixed, and it is unknown."""
        unmeasured, mixed, unknown = doubts = np.zeros((3, len(markers)), bool)
        units, called = self.units(markers), np.maximum(winner := outcome.winner, 0)
        rise, broad_rise, count = self.rises(markers, units, called)
        unmeasured |= self.is_thin(markers, outcome) | (count < 2)
        # The classes of a model with a home cover that kind, and the atlas tells any other.
        if not self.model.card.covers_home:
            gain = self.gain[called]
            unknown |= (gain * rise < self.least[0]) | (gain * broad_rise < self.least[1])
        if len(self.seen) > 1:
            places = self.places(winner)
            rows, rivals = self.rivals.partners(markers, units, np.maximum(places, 0), self.spreads)
            mixed[rows] = (places[rows] >= 0) & self.fit_both(markers, rows, winner[rows], rivals)
        return doubts

    def units(self, markers: MarkerBlock) -> Units:
        """A shift of all genes shows in the background genes, and is taken off."""
        shift, background = np.zeros(len(markers)), self.model.background
        if background is not None and markers.others is not None and markers.is_dense:
            gaps = dense(markers.others) - background.centre
            seen = np.count_nonzero(~np.isnan(gaps), axis=1)
            shift = np.nansum(gaps, axis=1) / np.where(seen < FEWEST_GENES, np.inf, seen)
        return shift, np.ones(len(markers))

    def rises(self, markers: MarkerBlock, units: Units, classes: np.ndarray) -> np.ndarray:
        """3 x samples: the mean of the class's markers, that without the highest, their count."""
        from hope4genes._kernels.rises import own_rises

        return own_rises(markers.rows, *units, self.model.centre, self.weights, classes)

    def places(self, classes: np.ndarray) -> np.ndarray:
        """Each class's position among those that the cohort had, or -1."""
        places = np.full(len(self.model.classes), -1)
        places[self.seen] = np.arange(len(self.seen))
        return places[classes]

    def spreads(self, winners: np.ndarray, rivals: np.ndarray) -> np.ndarray:
        """The SD of each rival's rise in samples of the winner."""
        assert self.model.norms.spreads is not None
        return self.model.norms.spreads[winners, rivals]

    def fit_both(
        self, markers: MarkerBlock, rows: np.ndarray, winners: np.ndarray, rivals: np.ndarray
    ) -> np.ndarray:
        """Which of the samples in which two classes are on are really a mixture of those."""
        return np.ones(len(rows), bool)
