"""Small tables of text: signatures, labels and gene maps, from a file or a DataFrame."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import pandas as pd

from hope4genes._data.names import as_names, as_typed, key
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._io import limits
from hope4genes._io.text.content import FilePath, open_content
from hope4genes._io.text.rows import Text, as_text, is_comment
from hope4genes._log import Log

R_ENDINGS = (".rds", ".rda", ".rdata")
# What R, pandas and spreadsheets write for a missing name. A label may well be "None" or "-".
NO_NAME = frozenset({"", "NA", "N/A", "n/a", "NaN", "nan", "<NA>", "#N/A", "NULL", "null"})


@dataclass
class Table:
    """Columns of equal length, under headings that are empty where there are none."""

    name: str
    header: list[str]
    columns: list[list[str]]

    def position(self, *words: str) -> int | None:
        """The column of the first of `words` that is the `key` of a heading."""
        keys = [key(heading) for heading in self.header]
        return next((keys.index(word) for word in words if word in keys), None)

    def get(self, *words: str) -> list[str] | None:
        """The cells of the column at `position`."""
        position = self.position(*words)
        return None if position is None else self.columns[position]

    def chosen(self, heading: str, option: str) -> int:
        """The position of a column that the user has named."""
        position = self.header.index(heading) if heading in self.header else None
        position = self.position(key(str(heading))) if position is None else position
        if position is None and heading.isdigit() and 0 < int(heading) <= len(self.header):
            return int(heading) - 1
        if position is None:
            raise Hope4GenesError(
                f"{self.name} has no column {heading}. For {option}, choose among "
                f"{examples(filter(None, self.header), 20)}."
            )
        return position

    def where(self, keep: Sequence[bool]) -> "Table":
        """The rows for which `keep` is true."""
        columns = [[c for c, kept in zip(cs, keep, strict=True) if kept] for cs in self.columns]
        return Table(self.name, self.header, columns)


def comes_from(value: Any, package: str) -> bool:
    """Whether the class of `value`, or a base of it, is from a package, which is not imported."""
    return any(base.__module__.partition(".")[0] == package for base in type(value).__mro__)


def open_table(path: FilePath, log: Log, sheet: str | int | None = None) -> Text:
    """A file that is small enough to hold as cells."""
    return as_text(open_content(path, limits.TABLE_BYTES), log, sheet=sheet)


def read_rows(text: Text) -> list[list[str]]:
    """The rows without comments, less any empty columns on their left."""
    rows = [row.cells for row in text.rows() if not is_comment(row.cells)]
    if not rows:
        raise Hope4GenesError(f"{text.name} holds only comments. Check that it is the right file.")
    margin = min(next(j for j, cell in enumerate(row) if cell) for row in rows)
    return [row[margin:] for row in rows] if margin else rows


def read_headed(path: FilePath, log: Log, *words: str) -> Table:
    """A file's table, from the first row with one of `words` as a cell's `key`, or from the top."""
    text = open_table(path, log)
    rows = read_rows(text)
    start = next((i for i, row in enumerate(rows[:20]) if set(words) & set(map(key, row))), 0)
    note_skipped(rows[:start], text.name, log)
    return from_rows(text.name, rows[start], rows[start + 1 :])


def below_titles(rows: list[list[str]], name: str, log: Log, least: int = 2) -> list[list[str]]:
    """The rows from the first that has `least` cells, if any has."""
    start = next((i for i, row in enumerate(rows) if sum(map(bool, row)) >= least), 0)
    note_skipped(rows[:start], name, log)
    return rows[start:]


def note_skipped(rows: list[list[str]], name: str, log: Log) -> None:
    """Say which lines were taken for titles or footnotes."""
    if rows:
        texts = (next(filter(None, row)) for row in rows)
        log.say("text_around_table", file=name, first=examples(texts, 3))


def from_rows(name: str, header: list[str] | None, rows: list[list[str]]) -> Table:
    """A table without its empty columns. R's header, which is one cell short, is moved right."""
    if not rows:
        raise Hope4GenesError(f"{name} has no rows below its header. Export it again.")
    header = header or []
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    if header and usual == len(header) + 1 and any(row[-1] for row in rows if len(row) == usual):
        header = ["", *header]
    columns = [list(cells) for cells in zip_longest(header, *rows, fillvalue="")]
    columns = [cells for cells in columns if any(cells)]
    return Table(name, [cells[0] for cells in columns], [cells[1:] for cells in columns])


def table_from_frame(name: str, frame: pd.DataFrame) -> Table:
    """A frame as text. Its index comes first, unless that seems only to number the rows."""
    index = frame.index
    numbered = index.name is None and index.dtype.kind in "iu" and frame.shape[1] > 1
    levels = [] if numbered else [index.get_level_values(i) for i in range(index.nlevels)]
    parts = [*levels, *(column for _, column in frame.items())]
    header = as_names([level.name for level in levels]) + as_names(list(frame.columns))
    return Table(name, header, [as_names(part) for part in parts])


def check_spellings(names: Iterable[str], name: str) -> None:
    """Refuse a file in which one class seems to be typed in two ways."""
    seen: dict[str, str] = {}
    for spelling in dict.fromkeys(names):
        plain = as_typed(spelling)
        if seen.setdefault(plain, spelling) != spelling:
            raise Hope4GenesError(
                f"{name} has both {seen[plain]!r} and {spelling!r}, which may be one name typed in "
                "two ways. Spell them alike, or give them clearly different names."
            )
