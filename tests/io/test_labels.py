import numpy as np
import pandas as pd
import pytest

from hope4genes import Hope4GenesWarning
from hope4genes._io.labels.read import as_labels
from hope4genes._log import Log
from tests.files import put, refused, workbook

SAMPLES = pd.Index(["001", "NA", "TCGA-3L", "#4"])
EXPECTED = ["T cell", "B", "B", "T cell"]
ROWS = "NA\tB\n#4\tT cell\nother\tNK\n001\tT cell\nTCGA-3L\tB\n"
FILES = {
    "header.tsv": "sample\tclass\n" + ROWS,
    "unknown-header.csv": ("who\twhat\n" + ROWS).replace("\t", ","),
    "bare.tsv": ROWS,
    "titled.tsv": "Cohort 1\n\nsample\tclass\n" + ROWS + "Checked twice\n",
    "short-header.tsv": "class\n" + ROWS,
    "clinical.tsv": "age\tid\tSubtype\n61\tNA\tB\n5\t#4\tT cell\n7\t001\tT cell\n8\tTCGA-3L\tB\n",
    "renamed-by-r.tsv": "sample\tclass\nX001\tT cell\nNA\tB\nTCGA.3L\tB\nX.4\tT cell\n",
    "zeros-lost.tsv": ROWS.replace("001", "1"),
    "one-column.txt": "T cell\nB\nB\nT cell\n",
    "one-column-with-header.txt": "diagnosis\nT cell\nB\nB\nT cell\n",
}


def labels(source, samples=SAMPLES, **options):
    found = as_labels(source, samples, Log(), **options)
    assert found.index.equals(samples)
    return found.tolist()


@pytest.mark.parametrize("name", FILES)
def test_every_file_gives_the_same_labels(tmp_path, name):
    assert labels(put(tmp_path, FILES[name], name)) == EXPECTED


def test_objects(tmp_path):
    named = pd.Series(EXPECTED, SAMPLES)
    table = pd.DataFrame({"sample": SAMPLES, "class": EXPECTED})[::-1]
    in_order = EXPECTED, np.array(EXPECTED), pd.Categorical(EXPECTED), pd.Series(EXPECTED)
    by_name = named, named[::-1], dict(named[::-1]), named[::-1].to_frame(), table
    for source in (*in_order, *by_name, workbook(tmp_path, s=table.to_numpy().tolist())):
        assert labels(source) == EXPECTED


def test_numbers_are_names_and_gaps_are_none(tmp_path):
    assert labels([1.0, 2, np.nan, None]) == ["1", "2", None, None]
    path = put(tmp_path, "id,class\n001,1.0\nNA,2.0\nTCGA-3L,\n#4,NA\n")
    assert labels(path) == ["1", "2", None, None]


def test_numbered_samples_go_by_name():
    assert labels(pd.Series(["a", "b", "c"]), pd.Index([2, 0, 1])) == ["c", "a", "b"]


def test_samples_that_are_not_listed_are_reported():
    with pytest.warns(Hope4GenesWarning, match="does not list 2 samples: TCGA-3L, #4"):
        assert labels({"001": "a", "NA": "b"}) == ["a", "b", None, None]


def test_a_table_whose_sample_names_are_blank(tmp_path):
    with refused("which has no names"):
        labels(put(tmp_path, "sample,class\n,a\n,b\n"))


def test_a_column_can_be_chosen(tmp_path):
    path = put(tmp_path, "sample,site,stage,batch\nA,x,I,1\nB,y,II,2\n")
    samples = pd.Index(["A", "B"])
    with refused("site, stage, batch. Choose one by writing FILE:COLUMN"):
        labels(path, samples)
    assert labels(f"{path}:stage", samples) == ["I", "II"]
    assert labels(path, samples, what="batch") == ["1", "2"]
    with refused("no column grade"):
        labels(f"{path}:grade", samples)


@pytest.mark.parametrize(
    "content",
    [
        "4 2 1\n# ALL AML\n0 1 1 0\n",
        "4\t2\t1\t\r\n#ALL\tAML\t\t\r\n0\t1\t1\t0\r\n",
        "4 2 1\n# ALL AML\n7 3 3 7\n",
        "4 2 1\n# AML ALL\nALL AML AML ALL\n",
        "4 3 1\n# ALL AML\nx y\ny x",
    ],
)
def test_cls(tmp_path, content):
    for name in ("labels.cls", "labels.txt"):
        assert labels(put(tmp_path, content, name)) == ["ALL", "AML", "AML", "ALL"]


def test_cls_goes_by_first_appearance_and_says_when_that_may_surprise(tmp_path):
    with pytest.warns(Hope4GenesWarning, match="1 is ALL, 0 is AML"):
        assert labels(put(tmp_path, "4 2 1\n# ALL AML\n1 0 0 1\n", "a.cls"))[0] == "ALL"
    with pytest.warns(Hope4GenesWarning, match="no name to the labels 2"):
        assert labels(put(tmp_path, "4 3 1\n# A B\n0 1 2 0\n", "a.cls")) == ["A", "B", "2", "A"]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (ROWS + "001\tB\n", "sample 001 twice"),
        (ROWS.replace("3L\tB", "3L\tb"), "typed in two ways"),
        ("sample\tclass\nx\tA\ny\tB\n", "None of the samples"),
        ("sample\n001\nNA\nTCGA-3L\n#4\n", "only sample names"),
        ("class\nA\nB\nA\n", "3 values without sample names"),
        ("4 2 1\n# A B\n0 1 1\n", "announces 4 samples"),
        ("3 2 1\n# A B\n0 1 1\n", "there are 4 samples"),
        (["A", "B"], "2 values"),
        ([None] * 4, "missing for every sample"),
        ({"x": "A"}, "None of the samples"),
        ({"A", "B", "C", "D"}, "cannot be a set"),
    ],
)
def test_refusals(tmp_path, source, message):
    with refused(message):
        labels(put(tmp_path, source) if isinstance(source, str) else source)
