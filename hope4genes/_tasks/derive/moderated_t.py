"""The moderated t-test of Smyth (2004), as in limma, from sums over samples."""

from typing import NamedTuple

import numpy as np
from scipy import special

from hope4genes._data.moments import Moments
from hope4genes._decide.calls import benjamini_hochberg


class Test(NamedTuple):
    """One value per gene, missing where the gene could not be tested."""

    difference: np.ndarray
    t: np.ndarray
    p_value: np.ndarray
    fdr: np.ndarray


def moderated_t(inside: Moments, outside: Moments) -> Test:
    """Test each gene for a difference of means. A gene with one value throughout is left out."""
    both = Moments(*(a + b for a, b in zip(inside, outside, strict=True)))
    varies = both.scatter() > 0
    tested = varies & (inside.counts > 0) & (outside.counts > 0)
    freedom = both.counts - (inside.counts > 0) - (outside.counts > 0)
    scatter = inside.scatter() + outside.scatter()
    informative = varies & (freedom > 0)
    test = Test(*np.full((4, len(tested)), np.nan))
    if not informative.any() or not tested.any():
        return test
    prior, prior_freedom = _prior(scatter[informative] / freedom[informative], freedom[informative])

    n, m = inside.counts[tested], outside.counts[tested]
    total_freedom = freedom[tested] + prior_freedom
    # s^2 = (d0 s0^2 + d s_g^2) / (d0 + d), in a form that holds for an infinite d0.
    variance = prior + (scatter - freedom * prior)[tested] / total_freedom
    test.difference[tested] = inside.sums[tested] / n - outside.sums[tested] / m
    test.t[tested] = test.difference[tested] / np.sqrt(variance * (1 / n + 1 / m))
    # The prior cannot know more than all the genes together.
    total_freedom = np.minimum(total_freedom, freedom[informative].sum())
    test.p_value[tested] = 2 * special.stdtr(total_freedom, -np.abs(test.t[tested]))
    test.fdr[tested] = benjamini_hochberg(test.p_value[tested])
    return test


def _prior(variances: np.ndarray, freedom: np.ndarray) -> tuple[float, float]:
    """s0^2 and d0 of the scaled F distribution with the mean and spread of the log variances."""
    from scipy import optimize  # which loads slowly

    variances = np.maximum(variances, 1e-5 * (np.median(variances) or 1))
    logs = np.log(variances) - special.digamma(freedom / 2) + np.log(freedom / 2)
    spread = logs.var(ddof=1) if len(logs) > 1 else 0
    excess = spread - special.polygamma(1, freedom / 2).mean()
    if excess < 1e-12:
        return variances.mean(), np.inf
    # Solve trigamma(d0 / 2) = excess. Since 1/x < trigamma(x) < 1/x + 1/x^2, these bracket it.
    half = optimize.brentq(
        lambda x: special.polygamma(1, x) - excess, 0.5 / excess, 2 / excess + 1, xtol=1e-13
    )
    return np.exp(logs.mean() + special.digamma(half) - np.log(half)), 2 * half
