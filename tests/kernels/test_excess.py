import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from hope4genes._data.block import as_rows
from hope4genes._kernels.excess import excess_squares


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
def test_it_equals_its_equation(form):
    rng = np.random.default_rng(0)
    x = rng.poisson(0.7, (20, 30)).astype(float)
    x[0, :5] = np.nan
    shift, gain, weights = rng.random(20), rng.random(20), rng.random(30)
    profiles, classes = rng.normal(size=(3, 30)), rng.integers(3, size=20)
    gaps = (x - shift[:, None]) * gain[:, None] - profiles[classes]
    expected = np.where((x > 0) & (gaps > 0), weights * gaps**2, 0).sum(axis=1)
    assert_allclose(
        excess_squares(as_rows(form(x)), shift, gain, profiles, weights, classes), expected
    )
