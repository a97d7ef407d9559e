"""Matrices that are in memory already."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from hope4genes._io.matrix import frames
from hope4genes._io.matrix.read import as_expression
from hope4genes._log import Log
from tests.files import refused

VALUES = np.array([[1.5, 0], [0, 4], [5, 6]])
GENES = ["TP53", "NA", "7157"]
TABLE = pd.DataFrame(VALUES, pd.Index(GENES, name="gene"), ["S1", "S2"])


def read(source, **options):
    return as_expression(source, Log(), **options).to_frame()


SAME = {
    "gene column": TABLE.reset_index(),
    "gene column after a filter": TABLE.reset_index().set_axis([9, 2, 5]),
    "annotations": TABLE.assign(Length=[10, 20, 30], about=["a", None, "c"]),
    "text": TABLE.astype(str),
    "decimal commas": TABLE.astype(str).replace(r"\.", ",", regex=True),
    "objects": TABLE.astype(object),
    "nullable": TABLE.astype("Float64"),
    "arrow": TABLE.astype("double[pyarrow]"),
    "mixed": TABLE.astype({"S1": "float32", "S2": "int64"}),
    "sparse": TABLE.astype(pd.SparseDtype(float, 0)),
    "summary rows": pd.concat([TABLE, TABLE[:1].set_axis(["__no_feature"])]),
    "two index levels": TABLE.set_index(pd.Index(list("xxy"), name="arm"), append=True).swaplevel(),
    "two column levels": TABLE.set_axis(pd.MultiIndex.from_product([["t"], TABLE.columns]), axis=1),
    "padded and numeric names": TABLE.set_axis([" TP53", "NA", 7157.0]),
}


@pytest.mark.parametrize("frame", SAME.values(), ids=SAME)
@pytest.mark.parametrize("copy_cells", [0, 100])
def test_every_frame_gives_the_same_matrix(frame, copy_cells, monkeypatch):
    monkeypatch.setattr(frames, "_COPY_CELLS", copy_cells)
    before = frame.copy()
    pd.testing.assert_frame_equal(read(frame), TABLE)
    pd.testing.assert_frame_equal(frame, before)
    block = as_expression(frame, Log())._values.read(np.array([1]), np.array([2]), totals=True)
    assert block.totals.tolist() == [10]


@pytest.mark.parametrize("copy_cells", [0, 100])
def test_a_frame_of_floats_is_not_copied(copy_cells, monkeypatch):
    monkeypatch.setattr(frames, "_COPY_CELLS", copy_cells)
    assert np.shares_memory(as_expression(TABLE, Log())._values.array, TABLE.to_numpy())


def test_missing_values_of_any_type():
    frame = pd.DataFrame({"a": pd.array([1, None], "Int64"), "b": ["NA", 2]}, ["A", "B"])
    np.testing.assert_array_equal(read(frame), [[1, np.nan], [np.nan, 2]])


def test_text_among_numbers_is_refused():
    with refused("Column S2, in row NA, holds 'low'"):
        read(TABLE.assign(S2=[1, "low", 3]))


def test_a_series_is_one_sample():
    pd.testing.assert_frame_equal(read(TABLE["S2"]), TABLE[["S2"]])


def test_samples_in_rows_keep_their_index():
    assert read(TABLE.T.set_axis([11, 12]), samples_in="rows").columns.tolist() == [11, 12]


def test_genes_name_either_axis_of_a_bare_frame():
    for bare in (pd.DataFrame(VALUES), pd.DataFrame(VALUES.T)):
        pd.testing.assert_frame_equal(read(bare, genes=GENES, samples=["S1", "S2"]), TABLE)


@pytest.mark.parametrize("array", [VALUES, VALUES.T, sparse.coo_array(VALUES)])
def test_an_array_is_turned_by_the_number_of_genes(array):
    pd.testing.assert_frame_equal(read(array, genes=GENES, samples=["S1", "S2"]), TABLE)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (VALUES, {}, "genes="),
        (VALUES, {"genes": "TP53"}, "list of names"),
        (VALUES, {"genes": list("ABCD")}, "3 x 2, and genes= has 4"),
        (VALUES, {"genes": GENES, "samples": ["S1"]}, "one name for each"),
        (VALUES[:2], {"genes": GENES[:2]}, "either axis"),
        (VALUES.tolist(), {"genes": GENES}, "from a list"),
        (np.zeros((3, 2, 2)), {"genes": GENES}, "3 dimensions"),
        (TABLE, {"samples_in": "row"}, "rows, columns"),
        (TABLE, {"sheet": "x"}, "sheet= does not apply"),
        (TABLE[:0], {}, "no values"),
        (TABLE.astype(complex), {}, "complex"),
    ],
)
def test_refusals(source, options, message):
    with refused(message):
        read(source, **options)
