"""Profiles from several studies, and a panel of their genes. See docs/method-profiles.md."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from hope4genes._methods.profile.state import ProfileState, main_axes, rounded_state

# The studies' levels and the classes' contrasts are fitted in turns, this many times.
_ROUNDS = 10
# A study that shares fewer genes than this with those before it keeps its units.
_FEWEST_SHARED = 20
# This keeps a study's gain finite if its genes do not vary within the classes.
_LEAST_VARIANCE = 1e-9
# This is added to a gene's variance in choosing a panel, so none is chosen only for being steady.
_PANEL_FLOOR = 0.25

# A study's classes, and its profiles of them.
Study = tuple[Sequence[str], ProfileState]


class _Aligned(NamedTuple):
    """The studies in common units, over all their genes."""

    means: np.ndarray  # studies x classes x genes, with NaN for what a study lacks
    variances: np.ndarray  # studies x genes, likewise
    factors: list[np.ndarray]  # for each study, factors x genes, with 0 for a gene that it lacks


def pooled(
    studies: Sequence[Study], classes: Sequence[str], is_absolute: Sequence[bool]
) -> ProfileState:
    """Return one set of profiles from those of several studies.

    Each study's profile is taken as its level of the gene, plus a contrast that the class has in
    all studies. `is_absolute` says which studies hold levels, not log ratios. A gene is kept if
    every class has it somewhere.
    """
    genes = pd.Index(sorted({gene for _, state in studies for gene in state.genes}))
    means, variances, factors = _in_common_units(studies, pd.Index(classes), genes, is_absolute)
    study_levels, contrasts = _levels_and_contrasts(means)
    n_studies = np.sum(~np.isnan(variances), axis=0)  # for each gene

    # A study of log ratios knows how the classes differ, but no gene's level.
    knows_levels = np.array(is_absolute) if any(is_absolute) else np.ones(len(studies), bool)
    level = _mean(study_levels[knows_levels], axis=0)
    # What few of the studies have seen is believed less. What all have seen is believed fully.
    belief = n_studies / (n_studies + 1) * (1 + 1 / len(studies))
    mean_contrast = contrasts.mean(axis=0)
    profiles = level + mean_contrast + belief * (contrasts - mean_contrast)

    residuals = means - study_levels[:, None] - contrasts
    n_means = np.sum(~np.isnan(means), axis=(0, 1))
    freedom = np.maximum(n_means - n_studies - len(classes) + 1, 1)
    disagreement = np.nansum(residuals**2, axis=(0, 1)) / freedom
    variance = _mean(variances, axis=0) + disagreement

    is_kept = ~np.isnan(contrasts).any(axis=0) & ~np.isnan(level)
    all_factors = (np.vstack(factors) / np.sqrt(n_studies))[:, is_kept]
    n_factors = max(len(of_study) for of_study in factors)
    main_factors = main_axes(all_factors, n_factors).T @ all_factors
    return rounded_state(
        tuple(genes[is_kept]), profiles[:, is_kept], variance[is_kept], main_factors
    )


def _in_common_units(
    studies: Sequence[Study], classes: pd.Index, genes: pd.Index, is_absolute: Sequence[bool]
) -> _Aligned:
    """Bring each study in turn to the units of those before it."""
    means = np.full((len(studies), len(classes), len(genes)), np.nan)
    variances = np.full((len(studies), len(genes)), np.nan)
    aligned = _Aligned(means, variances, factors=[])

    def precedence(study: int) -> tuple[bool, int]:
        """Put the studies of levels first, and among those the ones with most genes."""
        _, state = studies[study]
        return not is_absolute[study], -len(state.genes)

    for study in sorted(range(len(studies)), key=precedence):
        names, state = studies[study]
        rows = classes.get_indexer(names)
        columns = genes.get_indexer(state.genes)
        is_ratios_among_levels = any(is_absolute) and not is_absolute[study]
        gain, shift = _gain_and_shift(state, columns, aligned, is_ratios_among_levels)
        means[study][np.ix_(rows, columns)] = gain * state.profiles + shift
        variances[study, columns] = gain**2 * state.variance
        factors = np.zeros((len(state.factors), len(genes)))
        factors[:, columns] = gain * state.factors
        aligned.factors.append(factors)
    return aligned


def _gain_and_shift(
    state: ProfileState, columns: np.ndarray, earlier: _Aligned, is_ratios_among_levels: bool
) -> tuple[float, float]:
    """Return what brings a study, whose genes are at `columns`, to the earlier studies' units.

    Each study was standardised over all of its genes, so they are compared on those they share.
    """
    earlier_level = _mean(earlier.means, axis=(0, 1))
    is_shared = ~np.isnan(earlier_level[columns])
    if is_shared.sum() < _FEWEST_SHARED:
        return 1.0, 0.0
    shared = columns[is_shared]
    earlier_variances = earlier.variances[:, shared]
    # These two get an axis of studies, as the earlier ones have.
    means = state.profiles[None, :, is_shared]
    variances = state.variance[None, is_shared]
    if is_ratios_among_levels:  # only the variance within the classes can be compared
        ratio = np.nanmean(earlier_variances) / max(variances.mean(), _LEAST_VARIANCE)
    else:
        earlier_total = _total_variance(earlier.means[:, :, shared], earlier_variances)
        ratio = earlier_total / _total_variance(means, variances)
    gain = np.sqrt(ratio)
    shift = earlier_level[shared].mean() - gain * means.mean()
    return gain, shift


def _levels_and_contrasts(means: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the studies x genes levels and classes x genes contrasts whose sums fit the means."""
    contrasts = np.zeros(means.shape[1:])
    for _ in range(_ROUNDS):
        levels = _mean(means - contrasts, axis=1)
        contrasts = _mean(means - levels[:, None], axis=0)
    return levels, contrasts


def _mean(values: np.ndarray, axis: int | tuple[int, ...]) -> np.ndarray:
    """Return the mean of the values that are not NaN. Where all are, give NaN with no warning."""
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis) / np.sum(~np.isnan(values), axis)


def _total_variance(means: np.ndarray, variances: np.ndarray) -> float:
    """Return the variance of a sample's values over the genes, which are the last axis."""
    departures = means - _mean(means, axis=-1)[..., None]
    return float(np.nanmean(departures**2) + np.nanmean(variances))


def panel_of(state: ProfileState, size: int) -> np.ndarray:
    """Return the positions of `size` genes that tell the classes apart.

    Each ordered pair of classes takes in turn its best gene that is not yet taken.
    """
    scaled = state.profiles / np.sqrt(state.variance + _PANEL_FLOOR)

    def gaps_of(pair: tuple[int, ...]) -> np.ndarray:
        first, second = pair
        return scaled[first] - scaled[second]

    # The closest classes go first, since there may be more pairs than genes.
    pairs = sorted(permutations(range(len(scaled)), 2), key=lambda pair: gaps_of(pair).max())
    taken: list[int] = []
    for turn in range(min(size, len(state.genes))):
        gaps = gaps_of(pairs[turn % len(pairs)])
        gaps[taken] = -np.inf
        taken.append(int(gaps.argmax()))
    return np.sort(taken)
