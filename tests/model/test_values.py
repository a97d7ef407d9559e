"""Every layout in memory hands out the values and totals that plain indexing and adding give."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from hope4genes._data.values import in_memory


def wide(matrix):
    matrix.indices, matrix.indptr = matrix.indices.astype("i8"), matrix.indptr.astype("i8")
    return matrix


LAYOUTS = {
    "dense": np.ascontiguousarray,
    "dense by columns": np.asfortranarray,
    "csr": sparse.csr_matrix,
    "csc": sparse.csc_array,
    "coo": sparse.coo_array,
    "csr, 64-bit": lambda array: wide(sparse.csr_array(array)),
    "csc, unsorted": lambda array: sparse.csc_matrix(array[::-1])[np.arange(len(array))[::-1]],
}


def plain_total(row):
    total = 0.0
    for value in row.tolist():
        total += value if np.isfinite(value) else 0
    return total


@pytest.mark.parametrize("layout", LAYOUTS)
@given(seed=st.integers(0, 10**6), kind=st.sampled_from(["counts", "large", "real", "missing"]))
def test_reads(layout, seed, kind):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, [20, 90])
    # Genes of very different densities, so that a few can hold most of the values.
    array = rng.poisson(rng.random(shape[1]) ** rng.integers(12) * 4, shape).astype(np.int32)
    if kind == "large":
        array *= 2**24 + 1
    elif kind != "counts":
        array = array * rng.lognormal(0, 9, shape).astype(np.float32)
        array = array.astype(np.float32)
    if kind == "missing":
        array[rng.random(shape) < 0.05] = rng.choice([np.nan, np.inf, -np.inf])
    values = in_memory(LAYOUTS[layout](array))
    busiest = np.argsort(-np.count_nonzero(array, axis=0))[: rng.integers(shape[1] + 1)]
    for rows in slice(*np.sort(rng.integers(0, 20, 2))), np.flatnonzero(rng.random(shape[0]) < 0.5):
        for genes in busiest, rng.permutation(shape[1])[:5]:
            block = values.read(rows, genes, totals=True)
            found = block.values.toarray() if sparse.issparse(block.values) else block.values
            np.testing.assert_array_equal(found, array[rows][:, genes])
            assert block.totals.tolist() == [plain_total(row) for row in array[rows]]
    turned = values.transposed().read(slice(None), np.arange(shape[0])).values
    np.testing.assert_array_equal(turned.toarray() if sparse.issparse(turned) else turned, array.T)


def test_the_matrix_is_left_as_it_was():
    matrix = LAYOUTS["csc, unsorted"](np.arange(12.0).reshape(4, 3))
    before = matrix.indices.copy()
    assert not matrix.has_sorted_indices
    in_memory(matrix).read(slice(0, 2), np.arange(3), totals=True)
    np.testing.assert_array_equal(matrix.indices, before)
