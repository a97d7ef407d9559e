import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

from hope4genes._data.block import MarkerBlock
from hope4genes._decide.judge import Rivals
from hope4genes._kernels.rises import own_rises
from hope4genes._model.panel import Lists
from tests.reference import rises as slow


@given(st.integers(0, 10**6), st.integers(2, 5), st.integers(1, 12), st.booleans())
def test_they_equal_the_slow_reference(seed, p, width, is_sparse):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(9, width)) * rng.choice([0, 1, 1, np.nan], (9, width))
    block = MarkerBlock(sparse.csr_matrix(x) if is_sparse else x, np.ones(width, bool), None, None)
    units, classes = (rng.normal(size=9), rng.uniform(0.5, 2, 9)), rng.integers(p, size=9)
    y = (x - units[0][:, None]) * units[1][:, None]
    means, marks = rng.normal(size=(p, width)), rng.random((p, width)) < 0.6
    weights, side = rng.normal(size=(p, width)) * marks, rng.choice([1.0, -1.0], width)

    expected = slow.own_rises(y, (x != 0) | (not is_sparse), means[0], weights, classes)
    assert_allclose(
        own_rises(block.rows, *units, means[0], Lists.of_dense(weights), classes),
        expected,
        atol=1e-8,
    )
    found = Rivals(means, *np.nonzero(marks.T), side).rises(block, units, classes)
    assert_allclose(found, slow.rival_rises(y, means, marks, side, classes), rtol=1e-6, atol=1e-8)
