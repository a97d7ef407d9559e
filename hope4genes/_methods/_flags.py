"""Say which samples are unknown, mixed, weak or outliers. docs/method.md has the reasons."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hope4genes._methods._confidence import LEAST_MEASURED, measured_share
from hope4genes._model.block import MarkerBlock, dense
from hope4genes._model.columns import FLAGS
from hope4genes._model.model import Model
from hope4genes._model.norms import Norms
from hope4genes._model.panel import Lists

NOISE = 0.05  # a chance above this is no better than noise
LEAST_TRUST = 0.25
# Of the usual rise. The fewer the classes, the further the centre already is from "off", so the
# less is asked. Without their highest marker, less is asked again.
_LEAST_RISE, _LESS_PER_CLASS, _MOST_CLASSES, _LESS_WITHOUT_TOP = 0.39, 0.7, 5, 0.2
# Each of two classes is at least this far on, and the rival by so many spreads.
_ON, _SPREADS = 0.35, 2.3
_FEWEST_GENES = 20  # to show a shift, or a range
_OTHER_RANGE, _SQUEEZED_DISTANCE = 0.25, 1.6  # of the usual ones

# Each sample's shift and gain, which bring it to the units of the class means.
Units = tuple[np.ndarray, np.ndarray]


class Doubts(NamedTuple):
    """A mask of the samples for each doubt. A sample gets the flag of the first that holds."""

    outlier: np.ndarray
    unmeasured: np.ndarray
    mixed: np.ndarray
    unknown: np.ndarray

    @classmethod
    def none(cls, n: int) -> "Doubts":
        return cls(*np.zeros((4, n), bool))

    def flags(self, chance: np.ndarray) -> np.ndarray:
        """Positions in `FLAGS`. With no other doubt, evidence that may be noise is weak."""
        names = "outlier", "weak", "mixed", "unknown", "weak"
        return np.select([*self, ~(chance <= NOISE)], [FLAGS.index(name) for name in names])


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
        rows, rivals = np.nonzero(rises > _ON)
        clarity = rises[rows, rivals] / spreads(winner[rows], rivals)
        order = np.lexsort((-clarity, rows))
        order = order[clarity[order] > _SPREADS]
        rows, first = np.unique(rows[order], return_index=True)
        rivals = rivals[order[first]]
        back = self.rises(markers.take(rows), (units[0][rows], units[1][rows]), rivals)
        is_on = back[np.arange(len(rows)), winner[rows]] > _ON
        return rows[is_on], rivals[is_on]


class Judge:
    """Holds samples against the norms of the cohort that a model was fitted on."""

    def __init__(self, model: Model, present: np.ndarray, weights: np.ndarray) -> None:
        """`weights` has each marker's say in its class's rise, with its sign."""
        self.model, self.norms, panel = model, model.norms or Norms(), model.panel
        weights, self.seen = weights * present[panel.gene_of], self.norms.seen
        self._weights = panel.by_class(weights / model.scale[panel.gene_of])
        # The kernel's mean is in the units of the values, and this brings it to those of z.
        sizes = panel.totals(np.abs(weights))
        self._per_z = panel.totals(np.abs(self._weights.values)) / np.where(sizes, sizes, np.inf)
        if len(self.seen) > 1:
            side, places = panel.orientation, self.places(panel.class_of)
            marks = (weights * side[panel.gene_of] > 0) & (places >= 0)
            order = panel.gene_order[marks[panel.gene_order]]
            means = model.centre + self.norms.means * model.scale
            self.rivals = Rivals(means, panel.gene_of[order], places[order], side)

    def units(self, markers: MarkerBlock) -> Units:
        """A shift of all genes shows in the background genes, and is taken off."""
        shift, background = np.zeros(len(markers)), self.model.background
        if background is not None and markers.others is not None and markers.is_dense:
            gaps = dense(markers.others) - background.centre
            seen = np.count_nonzero(~np.isnan(gaps), axis=1)
            shift = np.nansum(gaps, axis=1) / np.where(seen < _FEWEST_GENES, np.inf, seen)
        return shift, np.ones(len(markers))

    def rises(self, markers: MarkerBlock, units: Units, classes: np.ndarray) -> np.ndarray:
        """3 x samples: the mean z of the class's markers, that without the highest, their count."""
        from hope4genes._kernels.rises import own_rises

        found = own_rises(markers.rows, *units, self.model.centre, self._weights, classes)
        found[:2] *= self._per_z[classes]
        return found

    def places(self, classes: np.ndarray) -> np.ndarray:
        """Each class's position among those that the cohort had, or -1."""
        places = np.full(len(self.model.classes), -1)
        places[self.seen] = np.arange(len(self.seen))
        return places[classes]

    def __call__(self, markers: MarkerBlock, winner: np.ndarray) -> Doubts:
        norms, doubts, units = self.norms, Doubts.none(len(markers)), self.units(markers)
        rise, broad_rise, count = self.rises(markers, units, np.maximum(winner, 0))
        doubts.outlier[:] = are_outliers(markers, norms)
        is_thin = measured_share(markers, self.model.panel) < LEAST_MEASURED
        doubts.unmeasured[:] = is_thin | (count < 2) | (winner < 0) | (norms.trust < LEAST_TRUST)
        if norms.rise > 0:
            least = _LEAST_RISE - _LESS_PER_CLASS / np.clip(len(self.seen), 2, _MOST_CLASSES)
            reached = np.fmin(rise / norms.rise, broad_rise / norms.rise + _LESS_WITHOUT_TOP)
            doubts.unknown[:] = reached < least
        if len(self.seen) > 1 and (spreads := norms.spreads) is not None:
            places = self.places(winner)
            rows, _ = self.rivals.partners(
                markers, units, np.maximum(places, 0), lambda w, r: spreads[w, r]
            )
            doubts.mixed[rows] = places[rows] >= 0
        return doubts


def are_outliers(markers: MarkerBlock, norms: Norms) -> np.ndarray:
    """Far from the usual values, and with another range. A rare class is only the first."""
    if norms.usual is None:
        return np.zeros(len(markers), bool)
    distance, width = distances_from(markers, norms.usual), norms.high - norms.low
    has_range = (markers.n_observed >= max(_FEWEST_GENES, len(norms.usual) / 2)) & markers.is_dense
    is_odd = distance > np.where(has_range, _SQUEEZED_DISTANCE * norms.distance, norms.reach)
    if not is_odd.any():
        return is_odd
    ends = extremes(markers.take(is_odd).to_array())
    is_moved = np.abs(ends - [norms.low, norms.high]).max(axis=1) > _OTHER_RANGE * width
    # Logging a column that holds no counts squeezes it, and then it cannot lie very far.
    is_squeezed = (ends[:, 1] - ends[:, 0] < (1 - _OTHER_RANGE) * width) & has_range[is_odd]
    is_odd[is_odd] = (is_moved & (distance[is_odd] > norms.reach)) | is_squeezed
    return is_odd


def extremes(values: np.ndarray) -> np.ndarray:
    """Each row's least and greatest observed value."""
    return np.column_stack([np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)])


def distances_from(markers: MarkerBlock, usual: np.ndarray) -> np.ndarray:
    """Each sample's root mean square distance from these values."""
    from hope4genes._kernels.rows import root_mean_squares

    rest = np.zeros(len(usual)) if markers.is_dense else np.where(markers.present, -usual, np.nan)
    return root_mean_squares(markers.rows, (usual, np.ones(len(usual)), rest))
