import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse, stats

from hope4genes._data.block import as_rows
from hope4genes._kernels.rows import sample_moments
from hope4genes._kernels.standardised import class_moments, standardised_sums
from hope4genes._prepare.transform import log_each
from tests.reference import centroids as slow


@given(st.integers(0, 10**6), st.booleans())
def test_sums_and_moments(seed, is_sparse):
    rng = np.random.default_rng(seed)
    x = rng.normal(2, 1, (9, 12)) * rng.choice([0, 1, 1, np.nan], (9, 12))
    x[:, :2] = rng.normal(size=(9, 2))
    rows = as_rows(sparse.csr_matrix(x) if is_sparse else x)
    centre, (weights, constants) = rng.normal(size=12), rng.normal(size=(2, 12, 3))
    sums, (counts, skews) = standardised_sums(rows, centre, -centre * is_sparse, weights, constants)
    assert_allclose(sums, slow.standardised_sums(x - centre, weights, constants), atol=1e-7)
    assert_allclose(counts, np.sum(~np.isnan(x), axis=1))
    assert_allclose(skews, stats.skew(x - centre, axis=1, nan_policy="omit"), atol=1e-4)

    mean, sd = sample_moments(rows, 12)
    assert_allclose([mean, sd], [np.nanmean(x, axis=1), np.nanstd(x, axis=1)], atol=1e-9)
    y, labels = slow.standardised(x), np.arange(9) % 3
    expected = [[np.nansum(t[labels == c], 0) for c in range(3)] for t in (y, y**2, 0 * y + 1)]
    assert_allclose(class_moments(rows, mean, 1 / sd, labels, 3, 12), expected, atol=1e-7)


@given(st.integers(0, 10**6))
def test_each_sample_is_logged_if_it_is_raw(seed):
    rng = np.random.default_rng(seed)
    logs = np.append(rng.normal(5, 2, 49), 12)
    x = np.array([logs, logs - 5, 2**logs, 2**logs - 9, rng.poisson(0.5, 50) * 2, np.zeros(50)])
    x[:, 0] = np.nan
    expected = [slow.log_raw(x[s]) if s in (2, 3, 4) else x[s].copy() for s in range(6)]
    log_each(x)
    assert_allclose(x, expected)
    assert_allclose(x[0, 1:], logs[1:])
