"""A harmless change must be read as before. Real damage gives a result or our own error."""

import codecs
import gzip
import io
import warnings

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hope4genes as h4g
from hope4genes._genes import match_genes
from hope4genes._io.gene_map import read_gene_map
from hope4genes._io.labels.read import as_labels
from hope4genes._log import Log
from tests.files import put
from tests.io import (
    test_formats,
    test_labels,
    test_named_formats,
    test_signature_files,
    test_text_tables,
)

TABLE = test_text_tables.EXPECTED


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def with_gene_map(path):
    return match_genes(
        h4g.read_expression(TABLE), ["X", "Y"], Log(), gene_map=read_gene_map(path, Log())
    )


READERS = {
    "expression": (
        lambda path: h4g.read_expression(path).to_frame(),
        [*test_text_tables.SAME.values(), *test_formats.TABLES.values()],
    ),
    "exports": (
        lambda path: h4g.read_expression(path).to_frame(),
        list(test_named_formats.TABLES.values()),
    ),
    "binary": (
        lambda path: h4g.read_expression(path).to_frame(),
        [
            written(TABLE.to_excel),
            written(TABLE.to_parquet),
            gzip.compress(TABLE.to_csv().encode()),
        ],
    ),
    "signature": (
        h4g.read_signature,
        [*test_signature_files.SAME.values(), test_signature_files.GENEPATTERN],
    ),
    "labels": (
        lambda path: as_labels(path, pd.Index(test_labels.SAMPLES), Log()),
        [*test_labels.FILES.values(), "4 2 1\n# A B\n0 1 1 0\n"],
    ),
    "gene map": (with_gene_map, ["from\tto\nTP53\tX\nCD3E\tY\n"]),
}
PIECES = [b"", b"\t", b"\n", b"\r", b",", b";", b" ", b'"', b"#", b"\0", b"\xff", b"1", b"NA", b"-"]
EDITS = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.sampled_from([0, 1, 2, 5, 20, 10**6]),
        st.sampled_from(PIECES) | st.binary(max_size=4),
    ),
    min_size=1,
    max_size=4,
)


def mangled(original, edits):
    content = original if isinstance(original, bytes) else original.encode()
    for place, length, piece in edits:
        start = int(place * len(content))
        content = content[:start] + piece + content[start + length :]
    return content


@pytest.mark.parametrize("kind", READERS)
@settings(max_examples=200)
@given(data=st.data(), edits=EDITS)
def test_only_our_own_error(tmp_path_factory, kind, data, edits):
    read, originals = READERS[kind]
    content = mangled(data.draw(st.sampled_from(originals)), edits)
    name = data.draw(st.sampled_from(["a.txt", "a.txt", "a.gmt", "a.gmx", "a.cls"]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", h4g.Hope4GenesWarning)
        try:
            assert len(read(put(tmp_path_factory.getbasetemp(), content, name))) > 0
        except h4g.Hope4GenesError as error:
            assert str(error).endswith(".")


HARMLESS = {
    "blank lines at the end": lambda content: content + b"\n\n",
    "no last line end": lambda content: content.rstrip(b"\r\n"),
    "CRLF": lambda content: content.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"),
    "a byte order mark": lambda content: codecs.BOM_UTF8 + content.removeprefix(codecs.BOM_UTF8),
}


def plain(found):
    """What a reader gave, in a form that compares with ==."""
    if isinstance(found, tuple):
        return found[1]
    return found.to_csv() if hasattr(found, "to_csv") else found


@pytest.mark.filterwarnings("ignore::hope4genes.Hope4GenesWarning")
@pytest.mark.parametrize("kind", READERS)
def test_each_original_is_read_and_no_harmless_change_matters(tmp_path, kind):
    read, originals = READERS[kind]
    for content in (mangled(original, []) for original in originals):
        expected = plain(read(put(tmp_path, content)))
        is_text = kind != "binary" and b"\0" not in content
        for name, change in HARMLESS.items() if is_text else ():
            assert plain(read(put(tmp_path, change(content)))) == expected, (name, content)


@given(st.integers(0, TABLE.size - 1), st.integers(-999, 999))
def test_a_changed_number_changes_only_its_cell(tmp_path_factory, place, value):
    expected = TABLE.astype(float)
    expected.iloc[divmod(place, TABLE.shape[1])] = value / 8
    found = READERS["expression"][0](put(tmp_path_factory.getbasetemp(), expected.to_csv()))
    pd.testing.assert_frame_equal(found, expected, check_names=False)
