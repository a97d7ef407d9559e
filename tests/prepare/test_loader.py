"""The sparse loader gives the values of the dense one, which is plain numpy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from hope4genes._data.values import Block
from hope4genes._model.scale import Scale
from hope4genes._prepare.loader import Loader


def untidy(array):
    """CSR that lists every value, zeros too, backwards and as two halves."""
    n, width = array.shape
    indices = np.tile(np.arange(width)[::-1], 2 * n)
    data = np.tile(array[:, ::-1] / 2, 2).ravel()
    return sparse.csr_matrix((data, indices, np.arange(n + 1) * 2 * width), shape=array.shape)


@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_matrix, untidy])
@given(
    rows=st.lists(st.sets(st.integers(0, 7), max_size=3), min_size=1, max_size=6).filter(any),
    transform=st.sampled_from(["none", "log2", "cp10k"]),
    rule=st.sampled_from(["mean", "sum", "max"]),
    seed=st.integers(0, 100),
)
def test_sparse_equals_dense(convert, rows, transform, rule, seed):
    array = np.random.default_rng(seed).choice([0, 0, 0, 0, 1, 2, 7, np.nan, np.inf], (12, 8))
    totals = np.nan_to_num(array, posinf=0).sum(axis=1)
    options = np.arange(8), [tuple(sorted(some)) for some in rows]
    expected = Loader(*options, Scale(transform, duplicates=rule)).load(
        Block(array, totals), slice(0, 12)
    )
    found = Loader(*options, Scale(transform, duplicates=rule, sparse=True)).load(
        Block(convert(array), totals), slice(0, 12)
    )
    assert not found.is_dense
    np.testing.assert_array_equal(found.to_array(), expected.to_array())
    np.testing.assert_array_equal(found.detected, expected.detected)
    np.testing.assert_array_equal(found.informative, expected.informative)
