"""One sheet of a workbook as tab-separated text."""

import datetime
import io
import re
import zipfile
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from hope4genes._errors import Hope4GenesError, examples, import_extra
from hope4genes._io import limits
from hope4genes._io.text.content import Content
from hope4genes._log import Log

# One sheet is the table, and the others are notes, if it has this many times their cells.
_DOMINANT = 5
_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]{1,3})')
_ROW = re.compile(rb'<(?:\w+:)?row [^>]*?r="(\d{1,9})"')
# A sheet may span this many cells, or so many times those that it fills.
_LARGE, _SPARSE = 20_000_000, 10

Cells = list[list[Any]]


class _Sheet(NamedTuple):
    name: str
    is_hidden: bool
    read: Callable[[], Cells]


def is_workbook(content: Content) -> bool:
    """Whether the bytes start as xlsx, ods or xls do."""
    return content.read(0, 4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def sheet_as_text(
    content: Content, log: Log, sheet: str | int | None, decimal: str
) -> tuple[bytes, bool]:
    """The sheet with one line to a row, and whether any cell is a number with a fraction."""
    data = io.BytesIO(b"".join(content.pieces()))
    try:
        if content.read(0, 2) == b"PK":
            _check_size(content.name, zipfile.ZipFile(data))
        data.seek(0)
        rows = _choose(_sheets(data, content.name), content.name, sheet, log)
    except (Hope4GenesError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise Hope4GenesError(
            f"{content.name} is not a workbook that can be read ({error}). If it has a password "
            "or is damaged, save it again as xlsx. If it is an archive, unpack it."
        ) from error
    has_fractions = any(type(cell) is float and cell % 1 for row in rows for cell in row)
    lines = ("\t".join([_cell(cell, decimal) for cell in row]) for row in rows)
    return "\n".join(lines).encode(errors="replace"), has_fractions


def _check_size(name: str, archive: zipfile.ZipFile) -> None:
    """calamine fills the whole span of a sheet, however few of its cells are used."""
    if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
        raise Hope4GenesError(
            f"{name} unpacks to over {limits.size_in_words(limits.WORKBOOK_BYTES)}, the limit for "
            "a workbook. Save the sheet as TSV."
        )
    for member in (one for one in archive.namelist() if re.search(r"worksheets/.*xml$", one)):
        filled, height, letters = 0, 0, {b"A"}
        with archive.open(member) as file:
            while piece := file.read(16 * limits.MIB):
                filled += len(found := _CELL.findall(piece))
                height = max([height, *map(int, _ROW.findall(piece))])
                letters.update(found)
        last = max(letters, key=lambda column: (len(column), column))
        span = height * sum(26**i * (letter - 64) for i, letter in enumerate(last[::-1]))
        if span > (most := min(limits.WORKBOOK_CELLS, max(_LARGE, _SPARSE * filled))):
            raise Hope4GenesError(
                f"A sheet of {name} reaches cell {last.decode()}{height}, and the limit is "
                f"{most:,} cells. Delete stray cells, or save as TSV."
            )


def _sheets(data: io.BytesIO, name: str) -> list[_Sheet]:
    calamine = import_extra("python_calamine", "excel", f"Reading {name}")
    book = calamine.CalamineWorkbook.from_filelike(data)

    def read(title: str) -> Cells:
        return list(book.get_sheet_by_name(title).to_python(skip_empty_area=False))

    shown = calamine.SheetVisibleEnum.Visible
    return [_Sheet(s.name, s.visible != shown, partial(read, s.name)) for s in book.sheets_metadata]


def _choose(sheets: list[_Sheet], name: str, wanted: str | int | None, log: Log) -> Cells:
    names = [sheet.name for sheet in sheets]
    if wanted is not None:
        known = {str(n): s for n, s in enumerate(sheets, 1)} | {s.name: s for s in sheets}
        if str(wanted) not in known:
            raise Hope4GenesError(
                f"{name} has no sheet {wanted}. Give sheet= one of {examples(names, 20)}, or its "
                "number, counted from 1."
            )
        return known[str(wanted)].read()
    if hidden := [sheet.name for sheet in sheets if sheet.is_hidden]:
        log.say("hidden_sheets", file=name, sheets=hidden)
    cells = {sheet.name: sheet.read() for sheet in sheets if not sheet.is_hidden}
    shapes = {title: _shape(rows) for title, rows in cells.items()}
    sizes = {title: height * width for title, (height, width) in shapes.items() if height}
    if not (filled := sorted(sizes, key=lambda title: -sizes[title])):
        raise Hope4GenesError(f"{name} is empty. Export or download it again.")
    best, *rivals = [title for title in filled if min(shapes[title]) > 1] or filled
    if any(_DOMINANT * sizes[title] > sizes[best] for title in rivals):
        raise Hope4GenesError(
            f"{name} has tables on several sheets: {examples(names, 20)}. Save the right one as a "
            "file of its own, or read it with sheet=."
        )
    if len(filled) > 1:
        log.say("largest_sheet", sheet=best, file=name)
    return cells[best]


def _shape(rows: Cells) -> tuple[int, int]:
    """The rows that hold anything, and the most that one of those holds."""
    widths = [width for row in rows if (width := len(row) - row.count(""))]
    return len(widths), max(widths, default=0)


def _cell(value: Any, decimal: str) -> str:
    if type(value) is float:
        whole = value.is_integer() and abs(value) < 2**53
        return str(int(value)) if whole else repr(value).replace(".", decimal)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    text = str(value).upper() if isinstance(value, bool) else re.sub("[\t\r\n]+", " ", str(value))
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
