import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

from hope4genes._kernels.logarithm import signs
from hope4genes._model.scale import Scale
from hope4genes._prepare.transform import apply_transform

VALUES = st.one_of(st.integers(-2, 40).map(float), st.floats(-5, 1e9), st.just(np.nan))
PLAIN = {
    "log2": lambda x, totals: np.log1p(x) / np.log(2),
    "cpm": lambda x, totals: np.log1p(x / totals * 1e6) / np.log(2),
    "cp10k": lambda x, totals: np.log1p(x / totals * 1e4),
}


@pytest.mark.parametrize("transform", PLAIN)
@given(x=arrays(float, (4, 9), elements=VALUES))
def test_it_equals_the_equation_and_sparse_equals_dense(transform, x):
    totals = np.array([3.0, 500, 1e4, 1e8])
    dense, listed = x.copy(), sparse.csr_matrix(x)
    apply_transform(dense, totals, Scale(transform))
    apply_transform(listed, totals, Scale(transform))
    expected = PLAIN[transform](np.maximum(x, 0), totals[:, None])
    np.testing.assert_allclose(dense, expected, rtol=1e-12, atol=1e-290)
    np.testing.assert_array_equal(listed.toarray(), dense)


@given(x=arrays(float, (4, 9), elements=VALUES))
def test_the_signs_of_a_scale_are_plain_counts_and_sums(x):
    levels = np.array([1.0, 30, 100, 500])
    for row, found in zip(x, signs(x.ravel(), np.arange(5) * 9, levels).T, strict=True):
        row = row[np.isfinite(row) & (row != 0)]
        up = row[row > 0]
        counts = [len(row), sum(row % 1 == 0), sum(row < 0), sum(row), sum(up), sum(up**2)]
        np.testing.assert_allclose(found, [*counts, *(sum(row > level) for level in levels)])
