"""Write calls, tables and signatures in the format that the file's ending names."""

import csv
import gzip
import io
import math
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import pandas as pd

from hope4genes._data.names import as_names
from hope4genes._data.signature import Signature
from hope4genes._errors import Hope4GenesError, import_extra
from hope4genes._io.atomic import atomic_path, check_writable
from hope4genes._io.labels.cls import format_cls
from hope4genes._io.text.content import FilePath, ending
from hope4genes._io.text.rows import as_inert
from hope4genes._log import Log

_TABLES = (".tsv", ".txt", ".csv", ".xlsx")
_ENDINGS = {
    "calls": (*_TABLES, ".cls"),
    "table": _TABLES,
    "signature": (*_TABLES, ".gmt"),
    "text": (".txt", ".md"),
    "cells": (".h5ad",),
}
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_576, 16_384
_ROWS_AT_ONCE = 50_000
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def check_output(path: FilePath | None, kind: str = "calls") -> None:
    """Refuse a path before any long work. `kind` is a key of `_ENDINGS`."""
    if path is None or path == "-":
        return
    check_writable(path)
    suffix, last = ending(path), Path(path).suffix.lower()
    is_packed_text = last == ".gz" and suffix != ".xlsx"
    if suffix not in ("", *_ENDINGS[kind]) or (last != suffix and not is_packed_text):
        raise Hope4GenesError(
            f"Cannot write {Path(path).name}, because its ending names no format for this output. "
            f"Use {', '.join(_ENDINGS[kind])}, or add .gz to a text format."
        )
    if suffix == ".xlsx":
        import_extra("openpyxl", "excel", "Writing a workbook")
    if suffix == ".h5ad":
        import_extra("anndata", "singlecell", "Writing an h5ad file")


def write_text(text: str, path: FilePath) -> None:
    """Write it as UTF-8."""
    with _text_file(path) as file:
        file.write(text)


def write_calls(calls: pd.DataFrame, path: FilePath | None) -> None:
    """Write the calls with `sample` first. CLS holds only the predictions."""
    check_output(path, "calls")
    if path is not None and ending(path) == ".cls":
        with _text_file(path) as file:
            file.write(format_cls(as_names(calls["prediction"])))
    else:
        write_table(calls.rename_axis("sample"), path)


def write_signature(signature: Signature, path: FilePath | None) -> None:
    """Write one row per marker, or one per class for GMT."""
    check_output(path, "signature")
    table = signature.to_frame()
    if path is None or ending(path) != ".gmt":
        write_table(table, path)
        return
    if (table["direction"] == "down").any():
        raise Hope4GenesError(
            "The signature has markers that go down, and GMT would turn them up. Write it as TSV."
        )
    if table["weight"].nunique() > 1:
        Log().say("gmt_without_weights", file=Path(path).name)
    write_rows(([name, "na", *genes] for name, genes in signature.items()), path)


def write_table(frame: pd.DataFrame, path: FilePath | None) -> None:
    """Write the columns of `frame`, after its index unless that only numbers the rows."""
    check_output(path, "table")
    has_index = frame.index.name is not None or frame.index.dtype.kind not in "iu"
    header = [frame.index.name or ""] * has_index + list(frame.columns)
    columns = [frame.index] * has_index + [column for _, column in frame.items()]
    columns = [column.array for column in columns]

    def rows() -> Iterator[Sequence[Any]]:
        yield header
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            parts = (column[start : start + _ROWS_AT_ONCE].tolist() for column in columns)
            yield from zip(*parts, strict=True)

    if path is not None and ending(path) == ".xlsx":
        _write_workbook(list(rows()), path)
    else:
        write_rows(rows(), path)


def write_rows(rows: Iterable[Sequence[Any]], path: FilePath | None) -> None:
    """Write CSV if the ending says so, and otherwise TSV. A missing value is an empty cell."""
    delimiter = "," if path is not None and ending(path) == ".csv" else "\t"
    with _text_file(path) as file:
        writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
        writer.writerows([_text_cell(value) for value in row] for row in rows)


def _is_missing(value: Any) -> bool:
    return value is None or value is pd.NA or value != value


def _text_cell(value: Any) -> Any:
    if isinstance(value, str):
        return as_inert(value.replace("\r", "\n"))
    return "" if _is_missing(value) else value


@contextmanager
def _text_file(path: FilePath | None) -> Iterator[IO[str]]:
    """UTF-8 text, whatever the locale. None and "-" are stdout."""
    buffer = io.BytesIO()
    text = io.TextIOWrapper(buffer, "utf-8", "replace", newline="")
    yield text
    text.flush()
    data = buffer.getvalue()
    if path is not None and path != "-":
        with atomic_path(path) as scratch:
            is_packed = os.fspath(path).lower().endswith(".gz")
            scratch.write_bytes(gzip.compress(data, 6, mtime=0) if is_packed else data)
    elif hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    else:
        sys.stdout.write(data.decode())


def _write_workbook(rows: list[Any], path: FilePath) -> None:
    openpyxl = import_extra("openpyxl", "excel", "Writing a workbook")
    if len(rows) > _SHEET_ROWS or len(rows[0]) > _SHEET_COLUMNS:
        raise Hope4GenesError(
            f"A sheet holds {_SHEET_ROWS:,} rows and {_SHEET_COLUMNS:,} columns, and this table "
            f"has {len(rows):,} and {len(rows[0]):,}. Write it as TSV."
        )
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("hope4genes")
    sheet.freeze_panes = "B2"

    def cell(value: Any) -> Any:
        if _is_missing(value):
            return None
        if isinstance(value, int | float) and math.isfinite(value):
            return value
        name = _NOT_IN_XML.sub("", str(value))
        # The readers take one apostrophe off a name such as '=x, in a workbook too.
        text = openpyxl.cell.WriteOnlyCell(sheet, as_inert(name) if name[:1] == "'" else name)
        text.data_type = "s"  # openpyxl would make a formula of a leading =
        text.quotePrefix = as_inert(text.value) != text.value
        return text

    for row in rows:
        sheet.append([cell(value) for value in row])
    with atomic_path(path) as scratch:
        book.save(scratch)
