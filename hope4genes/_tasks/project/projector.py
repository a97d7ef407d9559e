"""The Hopfield projection rule: the overlaps with the patterns, times the inverse of their own.

That is a least-squares fit. docs/projection.md has the equations and the reasons.
"""

from dataclasses import dataclass

import numpy as np

from hope4genes._data.block import MarkerBlock, as_rows
from hope4genes._data.values import Block
from hope4genes._pool import checkpoint
from hope4genes._prepare.loader import Loader
from hope4genes._tasks.project.path import Place, place_among_profiles, place_by_coordinates
from hope4genes._tasks.project.patterns import Patterns

# The classes are taken to differ by this share more than they do. So two that are nearly the same
# share a coordinate, and do not get two huge ones that cancel.
_RIDGE = 0.05


class Projector:
    """Projects samples that have every gene with a weight."""

    def __init__(self, patterns: Patterns, stages: np.ndarray) -> None:
        """`stages` are the positions of the path's classes. It is empty if there is no path."""
        self.patterns = patterns
        self.stages = stages
        values, weights = patterns.values, patterns.weights
        # A shift of all of a sample's genes is no evidence, so a constant is fitted too. Gene sets
        # have none, since for them that shift is the signal.
        self._has_constant = patterns.kind != "gene sets"
        if self._has_constant:
            values = values - np.einsum("cg,g->c", values, weights)[:, None] / weights.sum()
        weighted = values * weights
        self.gram = np.einsum("cg,dg->cd", weighted, values)
        self._inverse = _inverse(self.gram, patterns)
        # The kernel's last column is for the constant.
        self._columns = np.ascontiguousarray(np.vstack([weighted, weights]).T)
        self._of_centre = np.einsum("cg,g->c", weighted, patterns.centre)

    def __call__(self, markers: MarkerBlock) -> np.ndarray:
        """Return a row for each sample: its coordinates, and its `Place` if there is a path."""
        from hope4genes._kernels.projection import weighted_sums

        patterns = self.patterns
        sums, squares = weighted_sums(markers.rows, self._columns, patterns.weights)
        overlaps = sums[:, :-1] - self._of_centre
        if patterns.kind == "profiles":  # which are in units of a sample's own SD
            _, inverse_sd = markers.own_scale
            overlaps *= inverse_sd[:, None]
            squares = (squares - sums[:, -1] ** 2 / patterns.weights.sum()) * inverse_sd**2
        coordinates, _ = weighted_sums(as_rows(overlaps), self._inverse, np.zeros(len(self.gram)))
        coordinates[:, self.gram.diagonal() == 0] = np.nan

        place = self._place(coordinates, overlaps, squares) if len(self.stages) else ()
        for child in np.flatnonzero(patterns.parents >= 0)[::-1]:  # parents come first
            coordinates[:, patterns.parents[child]] += coordinates[:, child]
        table = np.column_stack([coordinates, *place])
        if self._has_constant:
            table[~markers.informative] = np.nan
        return table

    def _place(self, coordinates: np.ndarray, overlaps: np.ndarray, squares: np.ndarray) -> Place:
        stages = self.stages
        with np.errstate(all="ignore"):  # a sample with no evidence gets NaN
            if self.patterns.kind != "profiles":
                return place_by_coordinates(coordinates, stages)
            explained = (coordinates * overlaps).sum(axis=1)
            gram = self.gram[np.ix_(stages, stages)]
            return place_among_profiles(overlaps[:, stages], gram, explained, squares)

    def without(self, is_missing: np.ndarray) -> "Projector":
        """Return the projector for a sample that lacks the genes of this mask."""
        weights = np.where(is_missing, 0, self.patterns.weights)
        return Projector(self.patterns._replace(weights=weights), self.stages)


def _inverse(gram: np.ndarray, patterns: Patterns) -> np.ndarray:
    """Return the matrix that turns overlaps into coordinates. A class that only gathers gets 0."""
    fitted = np.ix_(~patterns.gathers, ~patterns.gathers)
    products = gram[fitted]
    if patterns.kind == "profiles":
        # Profiles share most of their length, which is each gene's usual level. So the ridge is
        # put only on the differences between them.
        differences = np.eye(len(products)) - 1 / len(products)
        typical = (products * differences).sum() / (len(products) - 1)
        products = products + _RIDGE * typical * differences
    else:
        products = (1 - _RIDGE) * products + _RIDGE * np.diag(products.diagonal())
    inverse = np.zeros(gram.shape)
    inverse[fitted] = np.linalg.pinv(products, hermitian=True)
    return inverse


@dataclass(frozen=True)
class Job:
    """The work on one block. It holds only frozen parameters, so it can go to another process."""

    loader: Loader
    projector: Projector

    def __call__(self, block: Block, samples: slice) -> np.ndarray:
        markers = self.loader.load(block, samples)
        table = self.projector(markers)
        # A sample with missing values is fitted again, over just the genes that it has.
        n_observed = markers.n_observed
        for sample in np.flatnonzero((n_observed > 0) & (n_observed < markers.present.sum())):
            checkpoint()
            alone = markers.take(slice(sample, sample + 1))
            table[sample] = self.projector.without(np.isnan(alone.to_array()[0]))(alone)[0]
        table[n_observed == 0] = np.nan
        return table
