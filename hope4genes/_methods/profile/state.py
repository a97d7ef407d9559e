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

# The genes to use in all, the fewest for an ordered pair of classes, and a floor under variances.
_GENES, _GENES_PER_PAIR, _VARIANCE_FLOOR = 600, 20, 0.1
_MOST_FACTORS, _SAMPLES_FOR_FACTORS = 20, 1000
_MEAN_AMOUNT = 100  # any scale will do, and this one suits the rounding


@dataclass(frozen=True, eq=False)
class ProfileState(State):
    """In units in which each training sample has mean 0 and SD 1."""

    genes: tuple[str, ...] = names("known")
    profiles: np.ndarray = numbers("classes", "known")
    # Within the classes: each gene's variance, and the main ways in which genes vary together.
    variance: np.ndarray = numbers("known")
    factors: np.ndarray = numbers("factors", "known")
    # For fractions, of levels only: ln(1 + amount), and the noise. See `Amounts`.
    amounts: np.ndarray | None = numbers("classes", "known", default=None)
    noise: np.ndarray | None = numbers("known", default=None)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {gene: position for position, gene in enumerate(self.genes)}

    def positions_of(self, genes: Iterable[str]) -> np.ndarray:
        """Return where these stand among the state's genes."""
        return np.array([self._positions[gene] for gene in genes])

    def chosen(self, available: np.ndarray) -> np.ndarray:
        """The best of the `available` genes (a mask) for each ordered pair of classes."""
        genes, p = np.flatnonzero(available), len(self.profiles)
        each = max(_GENES_PER_PAIR, _GENES // (p * (p - 1)))
        if len(genes) <= each:
            return genes
        scaled = self.profiles[:, genes] / np.sqrt(self.variance[genes] + _VARIANCE_FLOOR)
        keep = np.zeros(len(genes), bool)
        for c in range(p - 1):
            gaps = scaled[c] - scaled[c + 1 :]
            low, high = np.partition(gaps, (each - 1, -each), axis=1)[:, [each - 1, -each]].T
            is_best = ((gaps <= low[:, None]) & (gaps < 0)) | ((gaps >= high[:, None]) & (gaps > 0))
            keep |= is_best.any(axis=0)
        return genes[keep]

    def over(self, genes: np.ndarray) -> "ProfileState":
        """The state as if the training samples had been standardised over these genes alone."""
        profiles, factors = (a[:, genes] for a in (self.profiles, self.factors))
        variance = self.variance[genes]
        sds = np.sqrt(np.maximum(profiles.var(axis=1) + variance.mean(), 1e-12))
        return replace(
            self,
            genes=tuple(self.genes[g] for g in genes.tolist()),
            profiles=(profiles - profiles.mean(axis=1, keepdims=True)) / sds[:, None],
            variance=variance / sds.mean() ** 2,
            factors=(factors - factors.mean(axis=1, keepdims=True)) / sds.mean(),
            amounts=None,
            noise=None,
        )


def learn_profiles(cohort: Cohort, scale: Scale) -> ProfileState:
    """From all genes of samples that each have a label and are not flat. Sparse stays sparse."""
    assert cohort.labels is not None
    markers, labels, n_classes = cohort.markers, cohort.labels, len(cohort.panel.classes)
    mean, slope = markers.own_scale
    sums = standardised_class_sums(markers, labels, n_classes)
    (profiles, variance), seen = _means_and_variance(sums), (sums[2] > 0.5).all(axis=0)

    some = slice(_SAMPLES_FOR_FACTORS)
    residuals = (dense(markers.values[some]) - mean[some, None]) * slope[some, None]
    residuals -= profiles[labels[some]]
    factors = _factors(np.nan_to_num(residuals, copy=False), len(set(labels[some].tolist())))
    useful = seen & (cohort.sd > 1e-11 * np.abs(cohort.mean))
    state = ProfileState(
        tuple(cohort.panel.genes[g] for g in np.flatnonzero(useful).tolist()),
        # Rounding costs no accuracy, and keeps the file small.
        profiles[:, useful].round(3),
        variance[useful].round(4),
        factors[:, useful].round(2),
    )
    if scale.is_absolute and useful.any() and scale.unit:
        amounts, noise = _amounts(markers, labels, n_classes, scale.unit)
        return replace(state, amounts=amounts[:, useful].round(3), noise=noise[useful].round(2))
    return state


def _amounts(
    markers: MarkerBlock, labels: np.ndarray, p: int, unit: float
) -> tuple[np.ndarray, np.ndarray]:
    from hope4genes._kernels.standardised import class_moments

    data, *layout = markers.rows
    rows: Any = (unlogged(data, unit), *layout)
    zeros = np.zeros(len(markers))
    sums = class_moments(rows, zeros, zeros + 1, labels, p, len(markers.present))
    means, variance = _means_and_variance(sums)
    noise = variance / np.maximum((means**2).mean(axis=0), 1e-300)
    return np.log1p(means * (_MEAN_AMOUNT / max(means.mean(), 1e-300))), noise


def _means_and_variance(sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Classes x genes, and each gene's within the classes."""
    totals, squares, counts = sums
    means = totals / np.maximum(counts, 1)
    scatter = np.maximum((squares - totals * means).sum(axis=0), 0)
    return means, scatter / np.maximum(counts.sum(axis=0) - len(means), 1)


def standardised_class_sums(markers: MarkerBlock, labels: np.ndarray, p: int) -> np.ndarray:
    """With each sample at mean 0 and SD 1, classes x genes: the sums, squares and counts."""
    from hope4genes._kernels.standardised import class_moments

    return class_moments(markers.rows, *markers.own_scale, labels, p, len(markers.present))


def _factors(residuals: np.ndarray, n_classes: int) -> np.ndarray:
    """The first principal components. At most half are kept, so that no sample can be rebuilt."""
    freedom = len(residuals) - n_classes
    if (rank := min(_MOST_FACTORS, freedom // 2)) < 1:
        return np.zeros((1, residuals.shape[1]))
    vectors = np.linalg.eigh(residuals @ residuals.T)[1][:, ::-1][:, :rank]
    factors = vectors.T @ residuals / np.sqrt(freedom)
    return factors * np.sign(factors[np.arange(rank), np.abs(factors).argmax(axis=1)])[:, None]
