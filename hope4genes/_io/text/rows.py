"""Any text file or workbook as rows of cells. Every reader of tables starts here."""

import codecs
import csv
import json
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

import pandas as pd

from hope4genes._errors import Hope4GenesError, examples
from hope4genes._io import limits
from hope4genes._io.text.content import Content
from hope4genes._io.text.workbook import is_workbook, sheet_as_text
from hope4genes._log import Log

_NOT_TABLES = {
    (b"%PDF",): "a PDF",
    (b"\x89HDF",): "an HDF5 file",
    (b"PAR1\x15",): "a Parquet file",
    (b"\x28\xb5\x2f\xfd",): "compressed with Zstandard",
    (b"RDX2\n", b"RDX3\n", b"X\n\x00\x00"): "an R data file without the ending .rds or .rda",
    (b"%%MatrixMarket",): "a Matrix Market file, which has no names (give its 10x folder)",
    (b"<!DOCTYPE", b"<!doctype", b"<html", b"<?xml"): "a web page, as a failed download leaves",
    (b"version https://git-lfs",): "a Git LFS pointer, and not the file that it stands for",
    (b"{\\rtf",): "rich text",
}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_COMMENT = re.compile(r"#[# ]|[#^]\w+ = |!\w+_|```")
# Every comment starts with one of these.
COMMENT_STARTS = "#^!`"
_SEPARATOR_LINE = re.compile(rb'"?sep=([^"\w])"?[\t;,]*\r?[\r\n]')
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00\x1a\u00ad\u200b\u2060\ufeff]")
_BREAKS = re.compile("[\t\r\n\u00a0\u202f]+")
_FORMULA = re.compile(r"'*[=@]|'*[+-](?![0-9.]*\Z)")


class Row(NamedTuple):
    line: int
    offset: int
    cells: list[str]


@dataclass
class Text:
    """Delimited text. A sheet of a workbook is first written out as such."""

    content: Content
    log: Log
    delimiter: str = "\t"
    start: int = 0
    first_line: int = 1
    # Whether a workbook held numbers with fractions, which shows what the decimal mark is.
    has_fractions: bool = False

    @property
    def name(self) -> str:
        return self.content.name

    @cached_property
    def start_bytes(self) -> bytes:
        """Enough for a format to announce itself."""
        return self.content.read(0, 2**17)

    def frame(self, rows: list[list[str]], least: int = 0) -> pd.DataFrame:
        """The rows with their columns numbered. Each must have at least so many cells."""
        rows = [row for row in rows if not is_comment(row)]
        if short := next((row for row in rows if len(row) < least), None):
            raise Hope4GenesError(
                f"The row of {self.name} that starts with {examples(short, 3)} has {len(short):,} "
                f"cells of {least:,}. Check whether the file is cut off."
            )
        cells = [row[: least or None] for row in rows]
        return pd.DataFrame(cells, columns=range(least) or None, dtype=object).fillna("")

    def rows(self, after: Row | None = None) -> Iterator[Row]:
        """The rows that are not blank, comments included, from the start or from a given row."""
        lines = self.lines(after)
        for number, offset, line in lines:
            # A comment may hold a lone quote, which must not swallow the lines below.
            more = () if _COMMENT.match(line) else (later for _, _, later in lines)
            cells = split(line, self.delimiter, more)
            if cells is None or ('"' in line and any(map(self.swallows_rows, cells))):
                raise self.open_quote(number)
            if len(cells) > limits.COLUMNS:
                raise Hope4GenesError(
                    f"Line {number:,} of {self.name} has {len(cells):,} columns, and the limit is "
                    f"{limits.COLUMNS:,}. Store a matrix of this size as h5ad."
                )
            if any(cells := list(map(clean, cells))):
                yield Row(number, offset, cells)

    def lines(self, after: Row | None = None) -> Iterator[tuple[int, int, str]]:
        """The number, offset and text of each line, with its line end."""
        number, offset = after[:2] if after else (self.first_line, self.start)
        size = 2**16
        while offset < self.content.size:
            lines = self.content.read(offset, size).splitlines(keepends=True)
            if offset + size < self.content.size:
                lines.pop()
            if not lines:
                size = self.longer(size, number)
            for line in lines:
                yield number, offset, self.decode(line)
                number, offset = number + 1, offset + len(line)

    def longer(self, size: int, line: int) -> int:
        """The next size to read, when `size` bytes did not hold one whole line."""
        if size >= limits.LINE_BYTES:
            raise Hope4GenesError(
                f"Line {line:,} of {self.name} is longer than the limit of "
                f"{limits.size_in_words(limits.LINE_BYTES)}. Check that the file is a table, and "
                "that each quote is closed."
            )
        return min(4 * size, limits.LINE_BYTES)

    def decode(self, raw: bytes) -> str:
        """A line or a cell as text."""
        return _decoded(raw, "utf-8", self.name)

    def cleaned(self, cells: Iterable[bytes]) -> list[str]:
        """Cells that hold no line break, as `clean` text."""
        return list(map(clean, self.decode(b"\n".join(cells)).split("\n")))

    def swallows_rows(self, cell: str) -> bool:
        """Whether a quoted cell holds what looks like further rows."""
        if "\n" not in cell and "\r" not in cell:
            return False
        # In prose, a space follows a comma or a semicolon.
        return bool(re.search(re.escape(self.delimiter) + r"\S", cell))

    def open_quote(self, line: int) -> Hope4GenesError:
        return Hope4GenesError(
            f"A quote on line {line:,} of {self.name} is not closed, so the cells after it cannot "
            "be told apart. Close it or remove it."
        )


def as_text(
    content: Content, log: Log, *, sheet: str | int | None = None, decimal: str | None = None
) -> Text:
    """Find how `content` is delimited."""
    if is_workbook(content):
        table, has_fractions = sheet_as_text(content, log, sheet, decimal or ".")
        return Text(Content(content.name, table), log, has_fractions=has_fractions)
    if sheet is not None:
        raise Hope4GenesError(f"sheet= is for workbooks, and {content.name} is not one.")
    _refuse_other_formats(content)
    if content.in_memory:
        # As `json.loads` decodes: UTF-8, -16 or -32. The parser then sees only UTF-8.
        raw = content.read(0, content.size)
        whole = _decoded(raw, json.detect_encoding(raw), content.name)
        content = Content(content.name, whole.encode())
    text = Text(content, log, start=3 * (content.read(0, 3) == codecs.BOM_UTF8))
    start = content.read(text.start, 4096)
    if len(_CONTROL.findall(start)) > 4 + len(start) // 20:
        raise _not_text(content.name)
    declared = _SEPARATOR_LINE.match(start)
    if declared:
        text.delimiter = declared[1].decode("latin-1")
        text.start, text.first_line = text.start + declared.end(), 2
    else:
        text.delimiter = _delimiter(line for _, _, line in text.lines())
    if next(text.rows(), None) is None:
        raise Hope4GenesError(f"{content.name} is empty. Export or download it again.")
    return text


def split(line: str, delimiter: str, more: Iterable[str] = ()) -> list[str] | None:
    """The cells of a line, which takes `more` lines while a quote is open; None if that is long."""
    if delimiter == " ":
        line = line.strip(" \r\n") + "\n"
    elif '"' not in line:
        return line.rstrip("\r\n").split(delimiter)
    try:
        return next(csv.reader(chain([line], more), delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return None


def clean(cell: str) -> str:
    """A cell as a person sees it: trimmed, on one line, and with accents in one form."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _BREAKS.sub(" ", _INVISIBLE.sub("", cell)))
    cell = cell.strip()
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell


def as_inert(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. `clean` takes it off again."""
    return "'" + cell if _FORMULA.match(cell.lstrip()) else cell


def is_comment(cells: list[str]) -> bool:
    """Whether a row is a remark. '#12' beside other cells is a name."""
    first = next(filter(None, cells), "")
    return bool(_COMMENT.match(first)) or (first[:1] == "#" and not any(cells[1:]))


def _refuse_other_formats(content: Content) -> None:
    start = content.read(0, 64).removeprefix(codecs.BOM_UTF8)
    for marks, kind in _NOT_TABLES.items():
        if start.startswith(marks):
            raise Hope4GenesError(f"{content.name} is {kind}. Give a table as TSV, CSV or xlsx.")


def _decoded(raw: bytes, encoding: str, name: str) -> str:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        around = error.object[max(0, error.start - 20) : error.end + 20]
        raise _not_text(name, f", near {ascii(around)[1:]}") from error


def _not_text(name: str, place: str = "") -> Hope4GenesError:
    return Hope4GenesError(
        f"{name} is not text in UTF-8{place}. If it is a table, save it as UTF-8 (in Excel, as "
        "CSV UTF-8) or as xlsx."
    )


def _delimiter(lines: Iterable[str]) -> str:
    """The delimiter that gives most lines the same number of cells."""
    sample, size = [], 0
    for line in islice((line for line in lines if line.strip() and not _COMMENT.match(line)), 50):
        sample.append(line)
        size += len(line)
        if size > limits.MIB and len(sample) > 3:
            break

    def agreement(delimiter: str) -> int:
        widths = Counter(len(split(line, delimiter) or ()) for line in sample if delimiter in line)
        return max((count for width, count in widths.items() if width > 1), default=0)

    half = len(sample) / 2
    # Rows of gene sets differ in length, so tabs need not agree.
    if sum("\t" in line.strip("\r\n ") for line in sample) > half:
        return "\t"
    if sum(bool(re.match(r'"[^"]*" +[^\s,;]', line)) for line in sample) > half:
        return " "
    # On a tie semicolons win, since the commas are then decimal marks.
    agreements = {delimiter: agreement(delimiter) for delimiter in "\t;,"}
    best = max(agreements, key=agreements.__getitem__)
    if agreements[best] < half and agreement(" ") >= half:
        return " "
    return best
