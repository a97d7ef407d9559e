"""Files that stay on disk, and the limits."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest

import hope4genes as h4g
from hope4genes._data.values import DenseValues
from hope4genes._io import limits
from hope4genes._io.matrix import text_values
from hope4genes._io.text import content
from tests.files import put, refused, workbook
from tests.simulate import classify, cohort, with_method


@pytest.fixture
def on_disk(monkeypatch):
    monkeypatch.setattr(content, "IN_MEMORY_BYTES", 100)
    monkeypatch.setattr(text_values, "CHUNK_BYTES", 1000)


@pytest.mark.parametrize("method", ["graded", "classic", "ntp"])
@pytest.mark.parametrize("name", ["genes.tsv", "genes.csv.gz", "samples.tsv"])
def test_a_lazy_file_gives_the_bits_of_the_frame(tmp_path, on_disk, method, name):
    data = cohort(n=14)
    table = 2 ** (data.expression + 6)
    (table.T if "samples" in name else table).to_csv(tmp_path / name, sep=",\t"["tsv" in name])
    assert not isinstance(h4g.read_expression(tmp_path / name)._values, DenseValues)
    options = with_method(method, transform="cpm", block_size=5, shuffles=50)
    lazy, expected = (classify(x, data.signature, **options) for x in (tmp_path / name, table))
    pd.testing.assert_frame_equal(lazy.calls, expected.calls, check_exact=True, check_names=False)


def test_only_the_rows_asked_for_are_kept_and_totals_skip_summaries(tmp_path, on_disk):
    rows = [f"G{i}\tx\t{i}\t1\n\n" for i in range(200)]
    text = "gene\tnote\tS1\tS2\n" + "".join(rows) + "__no_feature\t\t1000\t1000\n"
    values = h4g.read_expression(put(tmp_path, text))._values
    block = values.read(slice(0, 2), np.array([199, 3, 4]), totals=True)
    assert block.values.tolist() == [[199, 3, 4], [1, 1, 1]]
    assert block.totals.tolist() == [sum(range(200)), 200]
    assert values._parsed.shape == (3, 2)


def test_a_fit_keeps_only_the_markers_and_the_anchors(tmp_path, on_disk):
    data = cohort(n=60)
    others = np.random.default_rng(0).normal(size=(1000, 60))
    others = pd.DataFrame(others, columns=data.expression.columns).add_prefix("other", axis=0)
    (table := pd.concat([data.expression, others])).to_csv(tmp_path / "x.csv")
    expression = h4g.read_expression(tmp_path / "x.csv")
    lazy, expected = (classify(x, data.signature).calls for x in (expression, table))
    pd.testing.assert_frame_equal(lazy, expected, check_exact=True, check_names=False)
    assert 200 < len(expression._values._parsed) <= len(data.expression) + 200


def test_a_table_on_disk_must_be_utf_8(tmp_path, on_disk):
    text = '"gene"\tS1\n' + "".join(f"G{i}\t{i}\n" for i in range(200)) + "IFN-ß\t1\n"
    assert h4g.read_expression(put(tmp_path, text.encode("utf-8-sig"))).genes[-1] == "IFN-ß"
    for encoding in ("utf-16", "cp1252"):
        with refused("save it as UTF-8"):
            h4g.read_expression(put(tmp_path, text.encode(encoding)))


def test_a_file_that_changed_is_not_read_on(tmp_path, on_disk):
    text = "gene\tS1\n" + "".join(f"G{i}\t{i}\n" for i in range(50))
    expression = h4g.read_expression(put(tmp_path, text))
    put(tmp_path, "# now with a remark\n" + text)
    with refused("changed after it was opened"):
        expression.to_frame()


def test_a_file_that_unpacks_without_end(tmp_path):
    path = put(tmp_path, gzip.compress(bytes(limits.MIB)) * 10_000)
    with refused("over 500 times its size"):
        h4g.read_expression(path)


def test_the_size_after_decompression(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_BYTES", limits.MIB)
    with refused("over 1 MiB"):
        h4g.read_signature(put(tmp_path, gzip.compress(b"A\tx\n" * 300_000)))


@pytest.mark.parametrize("rows_before", [0, 100])
def test_the_length_of_a_line(tmp_path, monkeypatch, rows_before):
    monkeypatch.setattr(limits, "LINE_BYTES", 4 * limits.MIB)
    text = "gene\tS1\n" + "A\t1.5\n" * rows_before + "x" * 5 * limits.MIB
    with refused(f"Line {rows_before + 2} .* longer than the limit of 4 MiB"):
        h4g.read_expression(put(tmp_path, text))


def test_the_number_of_columns(tmp_path):
    with refused("the limit is 2,000,000"):
        h4g.read_expression(put(tmp_path, "gene" + "\tS" * limits.COLUMNS))


def test_the_number_of_classes(tmp_path):
    path = put(tmp_path, "".join(f"C{i}\tna\tG{i}\n" for i in range(2001)), "sets.gmt")
    with refused("2,001 classes"):
        h4g.read_signature(path)
    assert h4g.read_signature(path, classes=["C7", "C3"]).classes == ("C7", "C3")


def test_a_workbook_with_a_stray_far_cell(tmp_path):
    small = zipfile.ZipFile(workbook(tmp_path, data=[["gene", "S1"], ["A", 1]]))
    with zipfile.ZipFile(path := tmp_path / "far.xlsx", "w") as far:
        for name in small.namelist():
            far.writestr(
                name,
                small.read(name)
                .replace(b'"B2"', b'"XFD1048576"')
                .replace(b'r="2"', b'r="1048576"'),
            )
    with refused("reaches cell XFD1048576"):
        h4g.read_expression(path)
