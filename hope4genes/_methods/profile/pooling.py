"""Profiles from several studies, and a panel of their genes. docs/method.md has the reasons."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np
import pandas as pd

from hope4genes._methods.profile.state import ProfileState

_ROUNDS, _FEWEST_SHARED = 10, 20
_PANEL_FLOOR = 0.25


def pooled(
    studies: Sequence[tuple[Sequence[str], ProfileState]],
    classes: Sequence[str],
    is_absolute: Sequence[bool],
) -> ProfileState:
    """Each study's profile is its own level of the gene, plus what holds of the class in all.

    `studies` has each one's classes and state. A gene is kept if every class has it somewhere.
    """
    genes = pd.Index(sorted({gene for _, state in studies for gene in state.genes}))
    means = np.full((len(studies), len(classes), len(genes)), np.nan)
    variances, factors = np.full((len(studies), len(genes)), np.nan), []
    level = np.full(len(genes), np.nan)
    for s in sorted(
        range(len(studies)), key=lambda s: (-is_absolute[s], -len(studies[s][1].genes))
    ):
        names, state = studies[s]
        places, gain, shift = genes.get_indexer(state.genes), 1.0, 0.0
        # Each was standardised over its own genes, so those that it shares set its units.
        if (is_shared := ~np.isnan(level[places])).sum() >= _FEWEST_SHARED:
            others = means[:, :, places[is_shared]], variances[:, places[is_shared]]
            own = state.profiles[None, :, is_shared], state.variance[None, is_shared]
            gain = np.sqrt(_spread(*others) / _spread(*own))
            if is_absolute[s] != any(is_absolute):
                gain = np.sqrt(np.nanmean(others[1]) / max(own[1].mean(), 1e-9))
            shift = level[places[is_shared]].mean() - gain * own[0].mean()
        means[s][np.ix_(pd.Index(classes).get_indexer(names), places)] = (
            gain * state.profiles + shift
        )
        variances[s, places] = gain**2 * state.variance
        factors.append(np.zeros((len(state.factors), len(genes))))
        factors[-1][:, places] = gain * state.factors
        level = _mean(means, (0, 1))
    contrasts = np.zeros(means.shape[1:])
    for _ in range(_ROUNDS):
        levels = _mean(means - contrasts, 1)[:, None]
        contrasts = _mean(means - levels, 0)
    n, is_kept = np.sum(variances == variances, axis=0), ~np.isnan(contrasts).any(axis=0)
    freedom = np.maximum(np.sum(means == means, axis=(0, 1)) - n - len(classes) + 1, 1)
    disagreement = np.nansum((means - levels - contrasts) ** 2, axis=(0, 1)) / freedom
    # What few of the studies have seen is believed less.
    usual, belief = contrasts.mean(axis=0), n / (n + 1) * (1 + 1 / len(studies))
    # A study of log ratios knows how the classes differ, but no gene's level.
    level = _mean(levels[np.array(is_absolute) | (not any(is_absolute))], 0)[0]
    is_kept &= level == level
    profiles = level + usual + belief * (contrasts - usual)
    stacked = (np.vstack(factors) / np.sqrt(n))[:, is_kept]
    main = np.linalg.eigh(stacked @ stacked.T)[1][:, ::-1][:, : max(map(len, factors))]
    return ProfileState(
        tuple(genes[is_kept]),
        profiles[:, is_kept].round(3),
        (_mean(variances, 0) + disagreement)[is_kept].round(4),
        (main.T @ stacked).round(2),
    )


def _mean(values: np.ndarray, axis: int | tuple[int, ...]) -> np.ndarray:
    """Of those that are not NaN."""
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis) / np.sum(values == values, axis)


def _spread(means: np.ndarray, variances: np.ndarray) -> float:
    """The variance of a sample's values over these genes."""
    return float(np.nanmean((means - _mean(means, 2)[..., None]) ** 2) + np.nanmean(variances))


def panel_of(state: ProfileState, size: int) -> np.ndarray:
    """Each ordered pair of classes takes in turn its best gene that is not yet taken."""
    scaled = state.profiles / np.sqrt(state.variance + _PANEL_FLOOR)
    pairs, taken = list(permutations(range(len(scaled)), 2)), dict[int, None]()
    # The closest classes go first, since there may be more pairs than genes.
    pairs.sort(key=lambda pair: (scaled[pair[0]] - scaled[pair[1]]).max())
    for turn in range(min(size, len(state.genes))):
        first, second = pairs[turn % len(pairs)]
        gaps = scaled[first] - scaled[second]
        gaps[list(taken)] = -np.inf
        taken[int(gaps.argmax())] = None
    return np.sort(list(taken))
