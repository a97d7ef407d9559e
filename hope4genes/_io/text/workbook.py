"""One sheet of a workbook as tab-separated text."""

import datetime
import io
import re
import zipfile
from typing import Any

from hope4genes._errors import Hope4GenesError, examples, import_extra
from hope4genes._io import limits
from hope4genes._io.text.content import Content
from hope4genes._log import Log

_DIMENSION = re.compile(rb'<dimension ref="(?:\w+:)?([A-Z]{1,3})(\d{1,9})"')
# One sheet is the table, and the others are notes, if it has this many times their cells.
_DOMINANT = 5


def is_workbook(content: Content) -> bool:
    """Whether the bytes start as xlsx, ods or xls do."""
    return content.read(0, 4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def sheet_as_text(
    content: Content, log: Log, sheet: str | int | None, decimal: str
) -> tuple[bytes, bool]:
    """The sheet with one line to a row, and whether any cell is a number with a fraction."""
    calamine = import_extra("python_calamine", "excel", f"Reading {content.name}")
    data = io.BytesIO(b"".join(content.pieces()))
    try:
        if content.read(0, 2) == b"PK":
            _check_size(content.name, zipfile.ZipFile(data))
        data.seek(0)
        book = calamine.CalamineWorkbook.from_filelike(data)
        rows = _choose(book, content.name, sheet, log).to_python(skip_empty_area=False)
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
    if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
        raise Hope4GenesError(
            f"{name} unpacks to over {limits.size_in_words(limits.WORKBOOK_BYTES)}, the limit for "
            "a workbook. Save the sheet as TSV."
        )
    for member in archive.namelist():
        if "worksheets/" not in member:
            continue
        with archive.open(member) as file:
            corner = _DIMENSION.search(file.read(4096))
        if corner:
            columns = sum(26**i * (letter - 64) for i, letter in enumerate(corner[1][::-1]))
            if columns * int(corner[2]) > limits.WORKBOOK_CELLS:
                raise Hope4GenesError(
                    f"A sheet of {name} reaches cell {(corner[1] + corner[2]).decode()}, and the "
                    f"limit is {limits.WORKBOOK_CELLS:,} cells. Delete stray cells, or save as TSV."
                )


def _choose(book: Any, name: str, sheet: str | int | None, log: Log) -> Any:
    names = book.sheet_names
    if sheet is not None:
        numbered = {str(number): title for number, title in enumerate(names, 1)}
        title = str(sheet) if str(sheet) in names else numbered.get(str(sheet))
        if title is None:
            raise Hope4GenesError(
                f"{name} has no sheet {sheet}. Give sheet= one of {examples(names, 20)}, or its "
                "number, counted from 1."
            )
        return book.get_sheet_by_name(title)
    sheets = [book.get_sheet_by_name(title) for title in names]
    filled = sorted((s for s in sheets if s.height), key=lambda s: -s.height * s.width)
    if not filled:
        raise Hope4GenesError(f"{name} is empty. Export or download it again.")
    best, *rivals = [s for s in filled if s.height > 1 and s.width > 1] or filled
    if any(_DOMINANT * s.height * s.width > best.height * best.width for s in rivals):
        raise Hope4GenesError(
            f"{name} has tables on several sheets: {examples(names, 20)}. Save the right one as a "
            "file of its own, or read it with sheet=."
        )
    if len(filled) > 1:
        log.note(f"Read the sheet {best.name} of {name}, its largest table (override: sheet=).")
    return best


def _cell(value: Any, decimal: str) -> str:
    if type(value) is float:
        whole = value.is_integer() and abs(value) < 2**53
        return str(int(value)) if whole else repr(value).replace(".", decimal)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    text = str(value).upper() if isinstance(value, bool) else re.sub("[\t\r\n]+", " ", str(value))
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
