"""Each class's mean over all genes, and how samples vary about it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from hope4genes._data.block import MarkerBlock, dense
from hope4genes._model.cohort import Cohort
from hope4genes._model.scale import Scale, unlogged
from hope4genes._model.state import State, names, numbers

# About this many genes are used, shared out among the ordered pairs of classes.
_GENES = 600
# Each ordered pair keeps at least this many, however many classes there are.
_GENES_PER_PAIR = 20
# This is added to a gene's variance in that choice, so that none is chosen only for being steady.
_VARIANCE_FLOOR = 0.1
# No more principal components than this are kept: too few to rebuild a sample from.
_MOST_FACTORS = 20
# They are taken from no more than this many samples, which must be made dense for it.
_SAMPLES_FOR_FACTORS = 1000
# The amounts are scaled to this mean: any would do, and this one suits their rounding.
_MEAN_AMOUNT = 100
# A gene whose SD is no more than this share of its mean varies only by rounding.
_ROUNDING = 1e-11
# This keeps a profile finite if it is flat over the chosen genes.
_LEAST_VARIANCE = 1e-12
# This keeps a quotient finite if the amounts are all 0.
_TINY = 1e-300
# Each field is rounded to so many decimals, which costs no accuracy and keeps the file small.
_DECIMALS = {"profiles": 3, "variance": 4, "factors": 2, "amounts": 3, "noise": 2}


@dataclass(frozen=True, eq=False)
class ProfileState(State):
    """The classes' profiles, in units in which each training sample has mean 0 and SD 1."""

    genes: tuple[str, ...] = names("known")
    profiles: np.ndarray = numbers("classes", "known")
    # Within the classes: each gene's variance, and the main ways in which genes vary together.
    variance: np.ndarray = numbers("known")
    factors: np.ndarray = numbers("factors", "known")
    # For estimating fractions, if the values were levels: ln(1 + each class's unlogged mean), and
    # each gene's unlogged variance within the classes, over the mean square of those means.
    amounts: np.ndarray | None = numbers("classes", "known", default=None)
    noise: np.ndarray | None = numbers("known", default=None)
    # 1 for each ribosomal or mitochondrial gene. Those count in fractions, and never in a call.
    technical: np.ndarray | None = numbers("known", default=None)
    # 1 if they were learned from sparse cells.
    from_cells: float | None = numbers(default=None)

    @property
    def may_decide(self) -> np.ndarray:
        """For each gene, whether a call may rest on it."""
        return np.ones(len(self.genes), bool) if self.technical is None else self.technical == 0

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {gene: position for position, gene in enumerate(self.genes)}

    def positions_of(self, genes: Iterable[str]) -> np.ndarray:
        """Return where these stand among the state's genes."""
        return np.array([self._positions[gene] for gene in genes])

    def chosen(self, available: np.ndarray) -> np.ndarray:
        """Return the positions of the best `available` genes for each ordered pair of classes."""
        genes = np.flatnonzero(available)
        n_classes = len(self.profiles)
        n_pairs = n_classes * (n_classes - 1)
        per_pair = max(_GENES_PER_PAIR, _GENES // n_pairs)
        if len(genes) <= per_pair:
            return genes
        scaled = self.profiles[:, genes] / np.sqrt(self.variance[genes] + _VARIANCE_FLOOR)
        is_kept = np.zeros(len(genes), bool)
        for first in range(n_classes - 1):
            # A row for each later class. Its two ends serve the two orders of that pair.
            gaps = scaled[first] - scaled[first + 1 :]
            ordered = np.partition(gaps, (per_pair - 1, -per_pair), axis=1)
            is_lowest = (gaps <= ordered[:, per_pair - 1, None]) & (gaps < 0)
            is_highest = (gaps >= ordered[:, -per_pair, None]) & (gaps > 0)
            is_kept |= (is_lowest | is_highest).any(axis=0)
        return genes[is_kept]

    def over(self, genes: np.ndarray) -> "ProfileState":
        """Return the state as if the training samples were standardised over these genes alone."""
        profiles = self.profiles[:, genes]
        factors = self.factors[:, genes]
        variance = self.variance[genes]
        # For each class, the SD of one of its samples over these genes.
        sds = np.sqrt(np.maximum(profiles.var(axis=1) + variance.mean(), _LEAST_VARIANCE))
        return replace(
            self,
            genes=tuple(self.genes[position] for position in genes.tolist()),
            profiles=(profiles - profiles.mean(axis=1, keepdims=True)) / sds[:, None],
            variance=variance / sds.mean() ** 2,
            factors=(factors - factors.mean(axis=1, keepdims=True)) / sds.mean(),
            amounts=None,
            noise=None,
            technical=None if self.technical is None else self.technical[genes],
        )


def rounded_state(
    genes: tuple[str, ...], profiles: np.ndarray, variance: np.ndarray, factors: np.ndarray
) -> ProfileState:
    """Return a state with these fields, rounded as they are to be saved."""
    return ProfileState(
        genes,
        profiles.round(_DECIMALS["profiles"]),
        variance.round(_DECIMALS["variance"]),
        factors.round(_DECIMALS["factors"]),
    )


def learn_profiles(cohort: Cohort, scale: Scale) -> ProfileState:
    """Return the profile of each label, over the genes that vary and that every class has.

    Each sample must have a label, and must not be flat. A sparse cohort stays sparse.
    """
    assert cohort.labels is not None
    n_classes = len(cohort.panel.classes)
    sums, squares, counts = standardised_class_sums(cohort.markers, cohort.labels, n_classes)
    profiles, variance = _means_and_variance(sums, squares, counts)
    factors = _factors(cohort.markers, cohort.labels, profiles)

    in_every_class = (counts > 0).all(axis=0)
    varies = cohort.sd > _ROUNDING * np.abs(cohort.mean)
    is_kept = in_every_class & varies
    genes = tuple(cohort.panel.genes[position] for position in np.flatnonzero(is_kept).tolist())
    state = rounded_state(genes, profiles[:, is_kept], variance[is_kept], factors[:, is_kept])
    if scale.sparse and len(cohort.markers) > n_classes:  # which no table of profiles has
        state = replace(state, from_cells=1.0)
    if scale.is_absolute and is_kept.any() and scale.unit:
        amounts, noise = _amounts_and_noise(cohort.markers, cohort.labels, n_classes, scale.unit)
        return replace(
            state,
            amounts=amounts[:, is_kept].round(_DECIMALS["amounts"]),
            noise=noise[is_kept].round(_DECIMALS["noise"]),
        )
    return state


def _amounts_and_noise(
    markers: MarkerBlock, labels: np.ndarray, n_classes: int, unit: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return those two fields of `ProfileState`, which come from the unlogged values."""
    from hope4genes._kernels.standardised import class_moments

    logs, *layout = markers.rows
    rows: Any = (unlogged(logs, unit), *layout)
    no_shift = np.zeros(len(markers))
    no_gain = np.ones(len(markers))
    n_genes = len(markers.present)
    sums, squares, counts = class_moments(rows, no_shift, no_gain, labels, n_classes, n_genes)
    means, variance = _means_and_variance(sums, squares, counts)
    noise = variance / np.maximum((means**2).mean(axis=0), _TINY)
    gain = _MEAN_AMOUNT / max(means.mean(), _TINY)
    return np.log1p(means * gain), noise


def _means_and_variance(
    sums: np.ndarray, squares: np.ndarray, counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the classes x genes means, and each gene's variance within the classes."""
    means = sums / np.maximum(counts, 1)
    scatter = np.maximum((squares - sums * means).sum(axis=0), 0)
    freedom = np.maximum(counts.sum(axis=0) - len(means), 1)
    return means, scatter / freedom


def standardised_class_sums(markers: MarkerBlock, labels: np.ndarray, n_classes: int) -> np.ndarray:
    """Return the classes x genes sums, squares and counts, with each sample at mean 0 and SD 1."""
    from hope4genes._kernels.standardised import class_moments

    mean, slope = markers.own_scale
    return class_moments(markers.rows, mean, slope, labels, n_classes, len(markers.present))


def _factors(markers: MarkerBlock, labels: np.ndarray, profiles: np.ndarray) -> np.ndarray:
    """Return factors x genes: the first principal components of the samples about their profiles.

    At most half of the components are kept, so that no sample can be rebuilt.
    """
    subset = slice(_SAMPLES_FOR_FACTORS)
    labels = labels[subset]
    freedom = len(labels) - len(np.unique(labels))
    n_factors = min(_MOST_FACTORS, freedom // 2)
    if n_factors < 1:
        return np.zeros((1, profiles.shape[1]))

    mean, slope = markers.own_scale
    residuals = (dense(markers.values[subset]) - mean[subset, None]) * slope[subset, None]
    residuals -= profiles[labels]
    np.nan_to_num(residuals, copy=False)
    factors = main_axes(residuals, n_factors).T @ residuals / np.sqrt(freedom)
    # A component's sign is arbitrary, so each is turned to make its largest entry positive.
    largest = factors[np.arange(n_factors), np.abs(factors).argmax(axis=1)]
    return factors * np.sign(largest)[:, None]


def main_axes(rows: np.ndarray, n_axes: int) -> np.ndarray:
    """Return rows x axes: the combinations of the rows that have the largest sums of squares."""
    _, smallest_first = np.linalg.eigh(rows @ rows.T)
    largest_first = smallest_first[:, ::-1]
    return largest_first[:, :n_axes]
