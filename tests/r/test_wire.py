"""The codec against R's own `serialize` and `unserialize`."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hope4genes as h4g
from hope4genes._io.r.session import plain_from_r, plain_to_r
from hope4genes._io.r.wire import Matrix

pytestmark = pytest.mark.r

TABLE = """data.frame(
    number = c(1.5, NA, -Inf), count = c(1L, NA, 3L), text = c("NA", NA, "\\u60a3"),
    class = factor(c("b", NA, "a"), c("b", "a", "unused")), flag = c(TRUE, FALSE, TRUE),
    row.names = c("1A-x", "001", "na\\u00efve")
)"""
FRAME = pd.DataFrame(
    {
        "number": [1.5, np.nan, -np.inf],
        "count": pd.array([1, None, 3], "Int64"),
        "text": np.array(["NA", None, "患"], object),
        "class": pd.Categorical(["b", None, "a"], ["b", "a", "unused"]),
        "flag": [True, False, True],
    },
    index=["1A-x", "001", "naïve"],
)


def test_a_frame_arrives_as_r_would_make_it(r):
    converted = h4g.r.to_r(FRAME)
    assert r["identical"](converted, r(TABLE))[0]
    assert type(converted).__name__ == "DataFrame"


def test_a_table_arrives_with_its_missing_values(r):
    found = h4g.r.from_r(r(TABLE))
    pd.testing.assert_frame_equal(found, FRAME.astype({"count": float}), check_index_type=False)


@pytest.mark.parametrize(
    ("value", "code"),
    [
        (None, "NULL"),
        (b"\0\1", "as.raw(0:1)"),
        ([], "character()"),
        (2**40, "2^40"),
        ({"a": 1, "b": {"c": ["x", "y"], "d": None}}, 'list(a=1L, b=list(c=c("x","y"), d=NULL))'),
        (pd.Series([0.5], ["g"]), "c(g = 0.5)"),
        (pd.array([True, None], "boolean"), "c(TRUE, NA)"),
        (pd.DataFrame({"a": [1.0, 2.0]}), "data.frame(a = c(1, 2))"),
        (
            Matrix(pd.DataFrame([[1, 2], [3, 4]], ["a", "b"], ["x", "y"])),
            "rbind(a = c(x = 1, y = 2), b = c(3, 4))",
        ),
    ],
)
def test_values_to_r(r, value, code):
    assert r["identical"](plain_to_r(value), r(code))[0]


def test_values_from_r(r):
    assert plain_from_r(r('list(a = "x", b = list(1, NULL))')) == {"a": "x", "b": [1.0, None]}
    assert plain_from_r(r('I("x")')).tolist() == ["x"]
    assert plain_from_r(r("matrix(1:6, 2)")).tolist() == [[1, 3, 5], [2, 4, 6]]
    assert plain_from_r(r('iconv("M\\u00fcller", "UTF-8", "latin1")')) == "Müller"
    assert plain_from_r(r('addNA(factor(c("a", NA)))')).isna().tolist() == [False, True]
    assert plain_from_r(r("data.frame(a = 1:3)[c(3, 1), , drop = FALSE]"))["a"].tolist() == [3, 1]
    assert plain_from_r(r("data.frame(a = integer())")).shape == (0, 1)


TEXT = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"))


@given(st.lists(st.tuples(TEXT, st.floats()), min_size=1, unique_by=lambda row: row[0]))
def test_round_trip(r, rows):
    frame = pd.DataFrame(rows, [name for name, _ in rows], ["text", "number"])
    found = h4g.r.from_r(h4g.r.to_r(frame))
    assert list(found.index) == list(found["text"]) == list(frame["text"])
    np.testing.assert_array_equal(found["number"], frame["number"])


def test_what_cannot_cross_is_refused(r):
    with pytest.raises(h4g.Hope4GenesError, match="class function"):
        h4g.r.from_r(r("sum"))
    with pytest.raises(h4g.Hope4GenesError, match="not an R object"):
        h4g.r.from_r(FRAME)
    with pytest.raises(h4g.Hope4GenesError, match="repeats 001"):
        h4g.r.to_r(FRAME.iloc[[1, 1]])
    with pytest.raises(h4g.Hope4GenesError, match="Result or a DataFrame"):
        h4g.r.to_r([1])
