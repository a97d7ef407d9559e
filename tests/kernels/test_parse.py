from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hope4genes._io.matrix import text_values
from hope4genes._io.text.content import Content
from hope4genes._io.text.numbers import MISSING
from hope4genes._io.text.rows import Text
from hope4genes._kernels.parse import pack_words, parse_rows
from hope4genes._log import Log
from tests.reference.parse import read_table


def kernel_alone(cells):
    """Each cell as the kernel parses it, with NaN where it leaves the cell to Python."""
    text = np.frombuffer(("\n".join(cells) + "\n").encode(), np.uint8)
    values, rows = np.empty((len(cells), 1)), np.empty((len(cells), 3), np.int64)
    spans = np.empty((len(cells) + 2, 4), np.int64)
    plain = np.zeros(1, bool)
    n, _, _ = parse_rows(text, True, 9, 46, plain, pack_words(MISSING), values, rows, spans)
    assert n == len(cells)
    return values[:, 0]


@pytest.mark.parametrize("form", ["%r", "%.3f", "%.15g", "%.16g", "%.17g", "%.18e", "%.6E"])
def test_numbers_have_the_bits_that_python_gives(form):
    random = np.random.default_rng(1)
    reach = 10 if form == "%.3f" else 250
    numbers = random.normal(size=20_000) * 10.0 ** random.integers(-reach, reach, 20_000)
    cells = [
        form % x for x in [*numbers.tolist(), *random.normal(6, 3, 20_000).tolist(), 0.0, 12.0]
    ]
    got, expected = kernel_alone(cells), np.array([float(cell) for cell in cells])
    settled = ~np.isnan(got)
    assert settled.mean() > 0.99
    assert got[settled].tobytes() == expected[settled].tobytes()


def test_near_ties_are_right_or_left_to_python():
    # Above 2^53, each odd number lies halfway between two doubles.
    ties = [2**53 + 2 * k + 1 for k in range(300)]
    cells = [f"{tie * 100 + step}e-2" for tie in ties for step in (-1, 0, 1)]
    got = kernel_alone(cells)
    settled = ~np.isnan(got)
    assert settled.any()
    assert got[settled].tolist() == np.array([float(cell) for cell in cells])[settled].tolist()


@pytest.mark.parametrize("cell", ["1e", "e5", "-", ".", "1.2.3", "0x10", "1_0", "1" * 20, "1e999"])
def test_what_is_no_plain_number_is_not_parsed(cell):
    assert np.isnan(kernel_alone([cell])[0])


CELLS = st.one_of(
    st.floats(allow_nan=False).map(repr),
    st.integers(-(10**22), 10**22).map(str),
    st.sampled_from(["", "NA", "null", "-0", "+.5", " 7 ", '"3.5"', '"a""b"', '"x\ny"', '"4"5']),
    st.sampled_from(["1 234", "\u22122", "#DIV/0!", '""', "0.000000000000000000000001234"]),
    st.text("0123456789.eE+-x ", max_size=6),
)


@settings(max_examples=200)
@given(
    st.lists(st.lists(CELLS, min_size=1, max_size=4), min_size=1, max_size=6),
    st.sampled_from([("\t", "."), (",", "."), (";", ",")]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.integers(1, 60),
)
def test_tables_match_the_standard_library_for_any_chunk_size(rows, marks, end, chunk_bytes):
    delimiter, decimal = marks
    text = "".join(delimiter.join(row).replace(".", decimal) + end for row in rows)
    content = Content("table", text.encode())
    parser = text_values.Parser(Text(content, Log(), delimiter), np.zeros(4, bool), decimal)
    with mock.patch.object(text_values, "CHUNK_BYTES", chunk_bytes):
        chunks = list(parser.chunks(0, content.size))
    words, done = {}, 0
    for chunk in chunks:
        words |= {(done + i, j): w for j, cells in chunk.words.items() for i, w in cells.items()}
        done += len(chunk.values)
    values, expected_words = read_table(text, delimiter, decimal, 4)
    np.testing.assert_array_equal(np.vstack([chunk.values for chunk in chunks]), values)
    assert words == expected_words
