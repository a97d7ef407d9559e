"""Numbers as people write them."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from hope4genes._data.names import as_name
from hope4genes._errors import Hope4GenesError
from hope4genes._io.text.rows import clean
from hope4genes._model.scale import LAST_CYCLE

# In lower case.
MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "<na>", "#n/a", "#na", "missing"}
    | {"-", "--", "---", ".", "?", "\u2013", "\u2014", "\\n", "#nv", "na_real_"}
)
SPREADSHEET_ERRORS = frozenset({"#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"})

_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
_UNDETECTED = "Undetermined"  # a well of a qPCR plate
_SIGNS = str.maketrans("\u2212\u2013\u2019", "--'")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{thousands} '])\d{{3}}(?:\1\d{{3}})*(?:[{decimal}]\d*)?"
    plain = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    return re.compile(rf"[+-]?(?:{plain}|{grouped})", re.ASCII)


# By decimal mark. Where that is unknown, a comma is neither a decimal nor a thousands mark.
_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", "."), None: _pattern(".", "")}


def is_missing(cell: str) -> bool:
    """Whether a cell is one of the usual spellings of a missing value."""
    return (word := cell.lower()) in MISSING or word in SPREADSHEET_ERRORS


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    cell = _ascii(cell)
    return bool(
        _PATTERNS["."].fullmatch(cell)
        or _PATTERNS[","].fullmatch(cell)
        or _INFINITY.fullmatch(cell)
        or cell == _UNDETECTED
    )


def is_whole(cell: str) -> bool:
    """Whether a cell could be a numeric id: 7157 or 7157.0."""
    return re.fullmatch(r"[0-9]+(\.0)?", cell) is not None


def plain_integers(names: list[str]) -> list[str]:
    """Names that are all whole numbers without their number format, as in 1.0 or 7.157E+03."""
    formatted = re.compile(r"[0-9]{1,15}(?:\.0+)?|[0-9](?:\.[0-9]+)?[eE]\+[01]?[0-9]|")
    if all(map(formatted.fullmatch, names)) and not any(float(name or 0) % 1 for name in names):
        return [str(int(float(name))) if name and not name.isdigit() else name for name in names]
    return names


def plain_ids(ids: list[str]) -> list[str]:
    """`plain_integers`, and without the thousands marks that a spreadsheet gave all long ids."""
    grouped = re.compile(r"[0-9]{1,3}(?:[,. '][0-9]{3})*|")
    # A format of three decimals would end every id in 000.
    if all(map(grouped.fullmatch, ids)) and not all(name.endswith(".000") for name in ids):
        return [re.sub(r"\D", "", name) for name in ids]
    return plain_integers(ids)


def parse_number(cell: str, decimal: str | None) -> float | None:
    """The correctly rounded value, NaN if the cell is missing, and None if it is other text."""
    if is_missing(cell):
        return math.nan
    if cell == _UNDETECTED:
        return LAST_CYCLE
    cell = _ascii(cell)
    if match := _PATTERNS[decimal].fullmatch(cell):
        return float((cell.replace(match[1], "") if match[1] else cell).replace(",", "."))
    return float(cell) if _INFINITY.fullmatch(cell) else None


def parse_column(
    cells: Sequence[Any], decimal: str | None, name: str, place_of: Callable[[int], str]
) -> np.ndarray:
    """The numbers in a column of text, or of any objects. `name` and `place_of` are for errors."""
    mark = decimal or decimal_mark(_distinct_texts(cells), name)
    numbers = _plain_numbers(cells)
    is_left = np.isnan(numbers) | (mark == ",")
    parsed = cache(parse_number)
    for i in np.flatnonzero(is_left).tolist():
        cell = clean(as_name(cells[i]))
        number = parsed(cell, mark if isinstance(cells[i], str) else ".")
        if number is None:
            raise not_a_number(cell, place_of(i))
        numbers[i] = number
    return numbers


def _plain_numbers(cells: Sequence[Any]) -> np.ndarray:
    """The texts that are plain numbers, and NaN for all else.

    `float` reads them as `parse_number` does, and far sooner. But it takes 1_0 for 10.
    """
    with suppress(TypeError, ValueError):
        if "_" not in "".join(cells):
            return np.fromiter(map(float, cells), np.float64, len(cells))
    return np.fromiter(map(_plain_number, cells), np.float64, len(cells))


def _plain_number(cell: Any) -> float:
    try:
        return float(cell) if isinstance(cell, str) and "_" not in cell else math.nan
    except ValueError:
        return math.nan


def _distinct_texts(cells: Iterable[Any]) -> Iterator[str]:
    seen = set()
    for cell in cells:
        if isinstance(cell, str) and cell not in seen:
            seen.add(cell)
            yield clean(cell)


def decimal_mark(cells: Iterable[str], where: str, *, comma_separated: bool = False) -> str | None:
    """The decimal mark that the cells show, or None if they show none."""
    doubtful: dict[str, str] = {}
    has_whole_numbers = False
    for cell in map(_ascii, cells):
        if "." not in cell and "," not in cell:
            has_whole_numbers = has_whole_numbers or (len(cell) > 1 and cell.isdigit())
            continue
        fits = [mark for mark in ".," if _PATTERNS[mark].fullmatch(cell)]
        if len(fits) == 1:
            return fits[0]
        if fits:
            doubtful["," if "," in cell else "."] = cell
    # What is left is like 1.234 or 1,234. Whole numbers beside those suggest thousands.
    if not doubtful:
        return None
    if "," not in doubtful and (comma_separated or not has_whole_numbers):
        return "."
    if "." not in doubtful and comma_separated and has_whole_numbers:
        return "."
    cell = doubtful.get(",") or doubtful["."]
    raise Hope4GenesError(
        f"In {where}, {cell} could be a fraction or a number above a thousand, and no other value "
        'settles it. Name the decimal mark with decimal="." or decimal=",".'
    )


def not_a_number(cell: str, where: str, *, may_be_missing: bool = True) -> Hope4GenesError:
    """The error for text among numbers."""
    missing = ", or write NA if it is missing" * may_be_missing
    fix = (
        'Its decimal mark is not that of the other values. Correct it, or pass decimal="," or '
        'decimal=".".'
        if is_number(cell)
        else f"Correct it{missing}. If the column is not needed, remove it."
    )
    return Hope4GenesError(f"{where} holds {cell[:60]!r} where a number should be. {fix}")


def _ascii(cell: str) -> str:
    if cell.isascii():
        return cell
    # NFKC would turn a superscript into a digit, and 10\u00b2 into 102.
    if any(unicodedata.category(character) == "No" for character in cell):
        return cell
    return unicodedata.normalize("NFKC", cell).translate(_SIGNS)
