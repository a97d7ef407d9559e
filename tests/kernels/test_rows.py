import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from hope4genes._data.block import MarkerBlock, as_rows
from hope4genes._kernels import rows
from hope4genes._methods.graded.overlaps import Projection
from hope4genes._model.panel import Panel

blocks = given(st.integers(0, 10**6), st.booleans())


def block(seed, is_sparse):
    """Values with zeros and gaps, their kernel form, and a scaling."""
    rng = np.random.default_rng(seed)
    x = rng.normal(2, 1, (9, 7)) * (rng.random((9, 7)) < 0.5)
    x[2:][rng.random((7, 7)) < 0.15] = np.nan
    centre, slope = rng.normal(size=7), rng.normal(size=7)
    scaling = centre, slope, -centre * slope * is_sparse
    return x, sparse.csr_matrix(x) if is_sparse else x, scaling, rng


@blocks
def test_census(seed, is_sparse):
    x, values, _, _ = block(seed, is_sparse)
    detected, varies = rows.census(as_rows(values), 7)
    assert_array_equal(detected, (np.nan_to_num(x) != 0).sum(axis=1))
    assert_array_equal(varies, [len(set(row[~np.isnan(row)])) > 1 for row in x])


@blocks
def test_gene_moments(seed, is_sparse):
    x, values, _, _ = block(seed, is_sparse)
    expected = (~np.isnan(x)).sum(axis=0), np.nanmean(x, axis=0), np.nanstd(x, axis=0, ddof=1)
    assert_allclose(rows.gene_moments(as_rows(values), 7), expected)


@blocks
def test_root_mean_squares(seed, is_sparse):
    x, values, scaling, _ = block(seed, is_sparse)
    z = (x - scaling[0]) * scaling[1]
    expected = np.sqrt(np.nanmean(z**2, axis=1))
    assert_allclose(rows.root_mean_squares(as_rows(values), scaling), expected, atol=1e-10)


@blocks
def test_class_sums(seed, is_sparse):
    x, values, _, rng = block(seed, is_sparse)
    shares = rng.dirichlet(np.ones(3), 9)
    expected = shares.T @ np.nan_to_num(x), shares.T @ ~np.isnan(x)
    assert_allclose(
        np.broadcast_arrays(*rows.class_sums(as_rows(values), shares, 7)), expected, atol=1e-10
    )


@blocks
def test_class_scores(seed, is_sparse):
    x, values, scaling, rng = block(seed, is_sparse)
    member = np.arange(7) % 3 == np.arange(3)[:, None]
    member |= rng.random((3, 7)) < 0.3 * (seed % 2)
    direction = (member * np.where(np.arange(3) == 2, -1, 1)[:, None]).astype(np.int8)
    panel = Panel.of_dense(tuple("abc"), tuple("1234567"), direction, rng.random((3, 7)) * member)
    z, w = (x - scaling[0]) * scaling[1], panel.dense(panel.weight)
    found = Projection(panel)(MarkerBlock(values, None, None, None), scaling, panel.weight)
    seen = ~np.isnan(z) @ w.T
    expected = (
        np.nan_to_num(z)
        @ (w * panel.dense(panel.signs)).T
        * w.sum(axis=1)
        / np.where(seen, seen, np.nan)
    )
    assert_allclose(found, expected, atol=1e-10)


def test_top_two_skips_classes_out_of_the_running():
    scores = np.array([[1, 3, 2], [2, 2, 1], [np.nan, -np.inf, -5], [np.nan] * 3])
    assert_array_equal(rows.top_two(scores), [[1, 0, 2, -1], [2, 1, -1, -1]])
