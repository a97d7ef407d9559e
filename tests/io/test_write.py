import csv
import gzip

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import hope4genes as h4g
from hope4genes._io.labels.read import as_labels
from hope4genes._io.write import check_output, write_calls, write_signature, write_table
from hope4genes._log import Log
from tests.files import refused

WORDS = ["=1+1", "+A", "-x", "@a", "'=b", "001", "1.5", "#4", 'a"b', "a,b", "é", "中", "<b>", "1-2"]
NAMES = st.sampled_from(WORDS) | st.from_regex(r"[a-m][a-m0-9 _;.'\"=-]{0,6}[0-9]", fullmatch=True)
NAMES = NAMES.filter(lambda name: "  " not in name)
TABLES = st.sampled_from(["tsv", "csv", "xlsx", "tsv.gz", "csv.gz"])


def calls_of(samples, predictions):
    numbers = np.linspace(-1, 1 / 3, len(samples))
    return pd.DataFrame({"prediction": pd.Categorical(predictions), "fdr": numbers}, samples)


@given(st.dictionaries(NAMES, st.none() | NAMES, max_size=6), TABLES | st.just("cls"))
def test_calls_read_back_as_labels(tmp_path_factory, calls, ending):
    calls = {**calls, "last": "z"}
    path = tmp_path_factory.mktemp("calls") / f"calls.{ending}"
    expected = list(calls.values())
    write_calls(calls_of(list(calls), expected), path)
    if ending == "cls":
        expected = [name and name.replace(" ", "_") for name in expected]
    assert as_labels(path, pd.Index(calls), Log()).tolist() == expected


WEIGHTS = st.integers(0, 10**6).map(lambda n: n / 64)
MARKERS = st.dictionaries(NAMES, st.tuples(WEIGHTS, st.sampled_from(["up", "down"])), min_size=1)


@given(st.dictionaries(NAMES, MARKERS, min_size=1, max_size=4), TABLES | st.just("gmt"))
@example(classes={"=1+1": {"'=b": (0.0, "up")}}, ending="xlsx")
def test_signatures_read_back(tmp_path_factory, classes, ending):
    rows = [
        (gene, name, *((1.0, "up") if ending == "gmt" else rest))
        for name, genes in classes.items()
        for gene, rest in genes.items()
    ]
    signature = h4g.Signature(pd.DataFrame(rows, columns=["gene", "class", "weight", "direction"]))
    write_signature(signature, path := tmp_path_factory.mktemp("sets") / f"sets.{ending}")
    assert h4g.read_signature(path) == signature


@given(
    st.lists(NAMES, min_size=1, max_size=4),
    st.lists(NAMES, min_size=1, max_size=4),
    TABLES,
    st.data(),
)
def test_tables_read_back(tmp_path_factory, genes, samples, ending, data):
    genes, size = ["first", *genes], len(genes) * len(samples)
    numbers = data.draw(
        st.lists(st.floats(-1e300, 1e300) | st.just(np.nan), min_size=size, max_size=size)
    )
    values = np.reshape([0.5] * len(samples) + numbers, (len(genes), -1))
    table = pd.DataFrame(values, pd.Index(genes, name="gene"), samples)
    # A line that holds nothing but '#4' is a comment.
    table = table[~(table.index.str.startswith("#") & table.isna().all(axis=1))]
    write_table(table, path := tmp_path_factory.mktemp("table") / f"table.{ending}")
    found = h4g.read_expression(path).to_frame()
    # A workbook holds 16 digits.
    pd.testing.assert_frame_equal(found, table, rtol=1e-15 * (ending == "xlsx"), atol=1e-300)


def test_formulas_stay_text(tmp_path):
    calls = calls_of(["=1+1", "-2"], ["@SUM(A1)", "+x"])
    write_calls(calls, tmp_path / "calls.csv")
    rows = list(csv.reader((tmp_path / "calls.csv").read_text().splitlines()))
    assert rows[1] == ["'=1+1", "'@SUM(A1)", "-1.0"]
    assert rows[2][:2] == ["-2", "'+x"]
    write_calls(calls, tmp_path / "calls.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "calls.xlsx").active[2]
    assert [(c.value, c.data_type) for c in cells] == [("=1+1", "s"), ("@SUM(A1)", "s"), (-1, "n")]


def test_stdout_and_gzip_hold_the_same_tsv(tmp_path, capsys):
    calls = calls_of(["a", "b"], ["x", None])
    write_calls(calls, None)
    write_calls(calls, tmp_path / "calls.tsv.gz")
    expected = f"sample\tprediction\tfdr\na\tx\t-1.0\nb\t\t{1 / 3}\n"
    assert capsys.readouterr().out == expected
    assert gzip.decompress((tmp_path / "calls.tsv.gz").read_bytes()).decode() == expected


def test_cls_lists_names_by_first_appearance(tmp_path):
    write_calls(calls_of(list("abcd"), ["T cell", None, "B", "T cell"]), tmp_path / "calls.cls")
    assert (tmp_path / "calls.cls").read_text() == "4 3 1\n# T_cell NA B\n0 1 2 0\n"


def test_what_a_format_cannot_hold_is_refused_and_leaves_no_file(tmp_path):
    with refused("would join"):
        write_calls(calls_of(["a", "b"], ["T cell", "T_cell"]), tmp_path / "calls.cls")
    down = h4g.Signature(pd.DataFrame({"gene": ["G"], "class": ["A"], "direction": ["down"]}))
    with refused("go down"):
        write_signature(down, tmp_path / "sets.gmt")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["a.pdf", "a.gmt", "a.xlsx.gz", "a.tsv.xz", "absent/a.tsv", "."])
def test_a_bad_output_is_refused_early(tmp_path, name):
    with refused("Cannot write"):
        check_output(tmp_path / name)


def test_a_table_whose_later_rows_are_all_missing_reads_back(tmp_path):
    table = pd.DataFrame({"s": [0.5, np.nan, np.nan]}, pd.Index(["a", "b", "c"], name="gene"))
    write_table(table, tmp_path / "table.tsv")
    pd.testing.assert_frame_equal(h4g.read_expression(tmp_path / "table.tsv").to_frame(), table)
