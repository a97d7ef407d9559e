"""Turn a DataFrame into an `Expression`, without copying its values where they are plain."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from hope4genes._data.expression import Expression
from hope4genes._data.names import as_names, is_row_numbers, names_genes
from hope4genes._data.values import Block, Samples, Values, in_memory, positions
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._io.formats.long_table import widened
from hope4genes._io.matrix.layout import HEAD_ROWS, choose_ids, holds_numbers, is_id_column
from hope4genes._io.matrix.measures import chosen_columns
from hope4genes._io.text import headings
from hope4genes._io.text.numbers import is_missing, parse_column
from hope4genes._io.text.rows import clean
from hope4genes._log import Log

# A frame of up to so many cells is copied, which is simpler than reading it by column.
_COPY_CELLS = 2**20


def expression_from_frame(
    frame: pd.DataFrame,
    log: Log,
    *,
    layer: str | int | None = None,
    decimal: str | None = None,
    patterns: str | None = None,
) -> Expression:
    """The frame with its rows as genes."""
    if frame.empty:
        raise Hope4GenesError(
            f"The table has {frame.shape[0]:,} rows and {frame.shape[1]:,} columns, so no values."
        )
    wide = widened(frame, patterns, decimal, log)
    if wide is not None:
        expression = expression_from_frame(wide, log, decimal=decimal, patterns="*")
        expression._oriented = True
        expression._unit = wide.attrs["unit"]
        return expression
    samples = _flat(frame.columns, log)
    titles = _as_text(samples)
    # The columns that hold no values.
    side = _described(frame, titles)
    chosen = chosen_columns(titles, patterns, log)
    if chosen:
        side |= set(range(len(titles))) - set(chosen)
        if any(titles[j] != name for j, name in chosen.items()):
            titles = [chosen.get(j, title) for j, title in enumerate(titles)]
            samples = pd.Index(titles)
    frame, text_columns = _with_numbers_parsed(frame, titles, side, decimal)
    side |= text_columns
    if not chosen and _starts_with_ids(frame, titles, side):
        side.add(0)
    genes, annotations = _row_names(frame, {j: titles[j] for j in sorted(side)}, log)
    columns = _value_columns(titles, side)
    measure = headings.one_measure([titles[j] for j in columns], layer, log)
    if measure is not None:
        columns = [columns[measure]]
    if len(columns) < len(titles):
        frame = frame.iloc[:, columns]
        samples = samples[columns]
    summaries = headings.summary_rows(genes, titles)
    if summaries:
        headings.note_summaries(summaries, log)
        kept = [i for i, gene in enumerate(genes) if gene not in summaries]
        frame = frame.iloc[kept]
        genes = [genes[i] for i in kept]
        annotations = {title: [cells[i] for i in kept] for title, cells in annotations.items()}
    values = _values(frame, set(frame.dtypes), log)
    expression = Expression(values, genes, samples, annotations=annotations)
    expression._oriented = measure is not None
    if frame.index.nlevels == 1 and (not side or as_names(frame.index) == genes):
        expression._row_index = frame.index
    return expression


def _with_numbers_parsed(
    frame: pd.DataFrame, titles: list[str], side: set[int], decimal: str | None
) -> tuple[pd.DataFrame, set[int]]:
    """The frame with its written numbers as floats, and the further columns that hold text."""
    parsed = {}
    text_columns = set()
    for j, dtype in enumerate(frame.dtypes.tolist()):
        if dtype.kind in "biuf" or j in side:
            continue
        numbers = _numbers(frame.iloc[:, j], titles[j], decimal)
        if numbers is None:
            text_columns.add(j)
        else:
            parsed[j] = numbers
    if parsed:
        frame = frame.copy(deep=False)
        for j, numbers in parsed.items():
            frame.isetitem(j, numbers)
    return frame, text_columns


def _value_columns(titles: list[str], side: set[int]) -> list[int]:
    columns = [j for j in range(len(titles)) if j not in side]
    if not columns:
        raise Hope4GenesError(
            f"The table has no columns of values: {examples(titles, 10)} hold names or "
            "annotations. An expression table has genes in rows and samples in columns."
        )
    return columns


def _described(frame: pd.DataFrame, titles: list[str]) -> set[int]:
    """The columns whose headings show them to be no samples. The index's headings count too."""
    before = as_names(frame.index.names)
    found = headings.annotations_among([*before, *titles])
    return {j - len(before) for j in found if j >= len(before)}


def _starts_with_ids(frame: pd.DataFrame, titles: list[str], side: set[int]) -> bool:
    """Whether the first column numbers or names the rows, as it would be taken to in a file."""
    is_numbered = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    # Without any of these signs, the names are given apart, or the columns are the genes.
    may_be_ids = 1 in side or titles[0] == "index" or names_genes(titles[0])
    if 0 in side or not is_numbered or not may_be_ids:
        return False
    return is_id_column(titles, as_names(frame.iloc[:HEAD_ROWS, 0]), 0, sorted(side))


def _as_text(index: pd.Index) -> list[str]:
    is_integers = isinstance(index.dtype, np.dtype) and index.dtype.kind in "iu"
    return list(map(str, index.tolist())) if is_integers else as_names(index)


def _flat(columns: pd.Index, log: Log) -> pd.Index:
    if not isinstance(columns, pd.MultiIndex):
        return columns
    for level in range(columns.nlevels):
        names = columns.get_level_values(level)
        if names.is_unique:
            log.say("column_level", level=level)
            return names
    return pd.Index(["_".join(as_names(parts)) for parts in columns])


def _numbers(column: pd.Series, title: str, decimal: str | None) -> np.ndarray | None:
    """The values of a column of objects or strings, or None if it is a column of text."""
    if column.dtype.kind == "c":
        raise Hope4GenesError(f"Column {title} holds complex numbers. Convert them to real ones.")
    if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype.kind != "O":
        return None
    given = column.tolist()
    cells = [clean(name) for name in as_names(given)]
    if not holds_numbers(cells) and not all(map(is_missing, cells)):
        return None
    return parse_column(
        given, decimal, f"column {title}", lambda i: f"Column {title}, in row {column.index[i]},"
    )


def _row_names(
    frame: pd.DataFrame, side: dict[int, str], log: Log
) -> tuple[list[str], dict[str, list[str]]]:
    """The names of the rows, and every column or index level that could name them."""
    index = frame.index
    levels = [
        (title, _as_text(index.get_level_values(level)))
        for level, title in enumerate(as_names(index.names))
    ]
    if len(levels) == 1 and not side:
        return levels[0][1], dict(levels) if levels[0][0] else {}
    columns = [(title, as_names(frame.iloc[:, j])) for j, title in side.items()]
    # After a filter or a sort, an index of row numbers no longer counts up.
    unnamed_integers = index.dtype.kind in "iu" and index.name is None
    has_ids = any(names_genes(t) or headings.names_samples(t) for t in side.values())
    if columns and unnamed_integers and (has_ids or is_row_numbers(levels[0][1])):
        levels = []
    candidates = levels + columns
    chosen = choose_ids([(title, cells[:HEAD_ROWS]) for title, cells in candidates])
    others = [title for title, cells in columns if cells is not candidates[chosen][1]]
    headings.note_annotations(others, log)
    return candidates[chosen][1], {title or "index": cells for title, cells in candidates}


def _values(frame: pd.DataFrame, dtypes: set[Any], log: Log) -> Values:
    if all(isinstance(dtype, pd.SparseDtype) for dtype in dtypes):
        arrays = [column.array for _, column in frame.items()]
        data = np.concatenate([array.sp_values for array in arrays])
        fills = [dtype.fill_value for dtype in dtypes]
        # pandas 3 gives the zeros of a scipy matrix as NaN. Real gaps would leave zeros listed.
        are_zeros = pd.isna(fills).all() and (data > 0).all()
        if are_zeros:
            log.say("gaps_as_zeros")
        if are_zeros or all(fill == 0 for fill in fills):
            genes = np.concatenate([a.sp_index.to_int_index().indices for a in arrays])
            bounds = np.cumsum([0, *(len(a.sp_values) for a in arrays)])
            return in_memory(sparse.csr_matrix((data, genes, bounds), frame.shape[::-1]))
    if frame.size <= _COPY_CELLS:
        return in_memory(_array(frame, dtypes).T)
    # Two views share memory only if pandas holds the frame as one array.
    one_array = np.may_share_memory(frame.iloc[:2].to_numpy(), frame.iloc[:2].to_numpy())
    return in_memory(_array(frame, dtypes).T) if one_array else _Columns(frame, dtypes)


def _array(frame: pd.DataFrame, dtypes: set[Any]) -> np.ndarray:
    if len(dtypes) == 1 and isinstance(next(iter(dtypes)), np.dtype):
        return frame.to_numpy()
    return frame.to_numpy(np.float64, na_value=np.nan)


class _Columns(Values):
    """A large frame whose columns are separate arrays. Only what is asked for is copied."""

    def __init__(self, frame: pd.DataFrame, dtypes: set[Any]) -> None:
        self._frame, self._dtypes = frame, dtypes
        self.shape = frame.shape[::-1]
        self._arrays = [column.array for _, column in frame.items()]

    def read(self, samples: Samples, genes: np.ndarray, *, totals: bool = False) -> Block:
        chosen = positions(samples, self.shape[0])
        values, sums = np.empty((len(chosen), len(genes))), np.empty(len(chosen))
        for i, j in enumerate(chosen):
            array = self._arrays[j]
            plain = isinstance(array, pd.arrays.NumpyExtensionArray)
            column = np.asarray(array) if plain else array.to_numpy(np.float64, na_value=np.nan)
            block = in_memory(column[None]).read(slice(None), genes, totals=totals)
            values[i] = block.values[0]
            if block.totals is not None:
                sums[i] = block.totals[0]
        return Block(values, sums if totals else None)

    def transposed(self) -> Values:
        return in_memory(_array(self._frame, self._dtypes))
