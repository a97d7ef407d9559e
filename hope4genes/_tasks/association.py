"""The statistics of a table of counts."""

import numpy as np
import pandas as pd

from hope4genes._pool import checkpoint

_SHUFFLES, _FEWEST_SHUFFLES, _CELLS_AT_ONCE, _MOST_CELLS = 9_999, 99, 1_000_000, 50_000_000
_NORMAL_95 = 1.959963984540054


def wilson_interval(right: int, n: int) -> tuple[float, float]:
    """The 95% interval of the share `right` / `n` (Wilson 1927)."""
    z = _NORMAL_95
    middle, half = right + z * z / 2, z * (right * (n - right) / n + z * z / 4) ** 0.5
    return max(0.0, (middle - half) / (n + z * z)), min(1.0, (middle + half) / (n + z * z))


def adjusted_rand(counts: np.ndarray) -> float:
    """Hubert and Arabie (1985): the pairs of samples that both put together, against chance."""
    both, first, second, every = (
        float((sizes * (sizes - 1) // 2).sum())
        for sizes in (counts, counts.sum(axis=1), counts.sum(axis=0), counts.sum())
    )
    chance = first * second / every
    room = (first + second) / 2 - chance
    return (both - chance) / room if room else 1.0


def kappa(table: pd.DataFrame) -> float:
    """Cohen's, or NaN unless over half of the classes of one side have a namesake."""
    shared = table.index.intersection(table.columns)
    if 2 * len(shared) <= min(table.shape):
        return np.nan
    shares = table / table.to_numpy().sum()
    chance = shares.sum(axis=1)[shared] @ shares.sum(axis=0)[shared]
    return float((np.trace(shares.loc[shared, shared]) - chance) / (1 - chance))


def independence(counts: np.ndarray, seed: int) -> tuple[str, float]:
    """The test that suits the table, and its p-value."""
    from scipy import stats

    if counts.shape == (2, 2):
        return "Fisher's exact", float(stats.fisher_exact(counts).pvalue)
    margins = counts.sum(axis=1), counts.sum(axis=0)
    expected = np.outer(*margins) / counts.sum()
    # Cochran's rule for when the chi-squared distribution holds.
    if expected.min() >= 1 and np.mean(expected < 5) <= 0.2:
        return "chi-squared", float(stats.chi2_contingency(counts).pvalue)
    observed = (counts**2 / expected).sum() * (1 - 1e-12)
    shuffles = int(np.clip(_MOST_CELLS // counts.size, _FEWEST_SHUFFLES, _SHUFFLES))
    tables, as_far = stats.random_table(*margins, seed=np.random.default_rng(seed)), 0
    for start in range(0, shuffles, step := max(1, _CELLS_AT_ONCE // counts.size)):
        checkpoint()
        drawn = tables.rvs(min(step, shuffles - start))
        as_far += int(((drawn**2 / expected).sum(axis=(1, 2)) >= observed).sum())
    return "permutation", (1 + as_far) / (1 + shuffles)
