"""A table with very many rows and few columns, read by pandas."""

import io
from contextlib import suppress
from itertools import islice

import numpy as np
import pandas as pd

from hope4genes._data.names import as_names
from hope4genes._io.text.numbers import is_missing, is_number
from hope4genes._io.text.rows import Row, Text, clean, is_comment


def columns_below(text: Text, header: Row) -> pd.DataFrame:
    """Return the cells below the header as text, which may still need to be cleaned.

    Remarks, and rows of one or two cells, are left out. Any other row that is short is an error.
    """
    rows = (row for row in islice(text.rows(header), 1, None) if len(row.cells) > 2)
    first = next(rows, None)
    width = len(header.cells)
    if first is None:
        return text.frame([], width)
    # R's header is one cell short.
    n_unheaded = int(len(first.cells) == width + 1 and bool(first.cells[-1]))
    with suppress(ValueError):  # row by row, the fault is skipped or named by its line
        table = _regular_rows(text, first, n_unheaded + width)
        return table.iloc[:, n_unheaded:].set_axis(range(width), axis=1)
    return text.frame([row.cells[n_unheaded:] for row in (first, *rows)], width)


def _regular_rows(text: Text, first: Row, width: int) -> pd.DataFrame:
    """Raise a ValueError unless each line from `first` on is a row of `width` cells."""
    body = b"".join(text.content.pieces())[first.offset :].rstrip(b"\r\n")
    if text.delimiter == " " or b"\0" in body:
        raise ValueError("pandas splits such lines in another way")
    of_names = [
        j for j, cell in enumerate(first.cells) if not is_number(cell) and not is_missing(cell)
    ]
    table = pd.read_csv(
        io.BytesIO(body),
        sep=text.delimiter,
        header=None,
        dtype={j: "category" if j in of_names else object for j in range(width)},
        na_filter=False,
        skipinitialspace=True,
    )
    if table.shape != (body.count(b"\n") + 1, width):
        raise ValueError("a line is blank, or a quote is open")
    # pandas fills up a short row with blanks.
    has_all_cells = body.count(text.delimiter.encode()) == len(table) * (width - 1)
    if not has_all_cells and (table[width - 1] == "").any():
        raise ValueError("a row may be short")
    if any(is_comment([clean(cell), "."]) for cell in table[0].unique() if not cell[:1].isalnum()):
        raise ValueError("a row is a remark")
    return table


def as_categories(cells: pd.Series) -> pd.Series:
    """Return a column as clean names, with sorted categories. Each is then worked on only once."""
    codes, kinds = pd.factorize(cells, use_na_sentinel=False)
    names = np.array(list(map(clean, as_names(kinds))), object)
    # These are often sorted already, which Python's sort is quick to see.
    categories = pd.Index(sorted(dict.fromkeys(names)), dtype=object)
    return pd.Series(pd.Categorical.from_codes(categories.get_indexer(names)[codes], categories))
