import numpy as np
import pytest
from hope4genes._pipeline.transform import apply_transform
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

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
    apply_transform(dense, totals, transform)
    apply_transform(listed, totals, transform)
    expected = PLAIN[transform](np.maximum(x, 0), totals[:, None])
    np.testing.assert_allclose(dense, expected, rtol=1e-12, atol=1e-290)
    np.testing.assert_array_equal(listed.toarray(), dense)
