"""Find the header, the names and the values of an expression table from its first rows."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, zip_longest

from hope4genes._data.names import is_row_numbers, key, names_genes
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._io import limits
from hope4genes._io.matrix.heading_rows import (
    cells_at,
    distinct_names,
    is_words,
    n_rows_above_values,
)
from hope4genes._io.text import headings
from hope4genes._io.text.numbers import is_missing, is_number, is_whole, not_a_number
from hope4genes._io.text.rows import Row, Text, is_comment

_BRACKETS = {
    b"!series_matrix_table_begin": b"!series_matrix_table_end",
    b"<Code_Summary>": b"</Code_Summary>",
}
_COSMX = "fov", "cellid"
HEAD_ROWS = 60
_HEAD_CELLS = 60_000
# A column with at least this share of numbers is a column of values, and its text is an error.
_NUMBER_SHARE = 0.2
# A measurement with a bound, brackets or a unit counts too, so that its sample is not dropped.
_DRESSED = re.compile(r"[<>~(]? ?-?\d+[.,]\d+(?:[%*)-]| [^\s\d]{1,8})?|[<>] ?\d+")


@dataclass
class Layout:
    """Where things are. Columns go by position."""

    header: list[str]
    first: Row
    id_column: int
    # The ids and the annotations. All other columns are parsed as numbers.
    text_columns: list[int]
    has_header: bool = True
    # The numbers of genes and samples, if the format states them.
    stated_shape: tuple[int, int] | None = None
    # CosMx's field of view and the cell in it, which name a row only together.
    key_columns: Sequence[int] = ()
    # Those of `text_columns` that may hold numbers, but were not chosen.
    unwanted: frozenset[int] = frozenset()


def find_layout(text: Text) -> Layout:
    """The layout of a GCT file, a GEO series matrix or a plain table."""
    rows = text.rows()
    top = next(rows)
    if top.cells[0] in ("#1.2", "#1.3"):
        return _gct(text, top.cells[0], rows)
    head, remark = _head(chain([top], rows))
    if len(head) < 2 and top.cells[0].startswith("!Series"):
        raise Hope4GenesError(
            f"{text.name} is a GEO series matrix with no rows of values, as is usual for RNA-seq. "
            "Download the counts from the supplementary files of the series."
        )
    # The later rows are values for certain, unless all of theirs are missing.
    body = [row.cells for row in head[len(head) // 2 :]]
    if all(is_missing(cell) for cells in body for cell in cells[1:]):
        body = [row.cells for row in head[1:]]
    numeric = [j for j, cells in enumerate(_columns(body)) if holds_numbers(cells)]
    if not numeric:
        raise _no_values(text, head)
    at = _header_position(text, head, numeric)
    if at is None:
        return _without_header(text, head, numeric, remark)
    header, below = head[at], head[at + 1 :]
    if not below:
        raise _no_values(text, head)
    names = _aligned(text, header, below)
    described = headings.annotations_among(names)
    # The rows' names come first, where they may be numbers, or else after all the values.
    after = numeric[-1] + 1
    ids_at = after if len(numeric) == after < len(names) and names[0] and names[after] else 0
    measures = [j for j in numeric if j != ids_at and j < len(names) and j not in described]
    extra = n_rows_above_values(names, below, measures, ids_at)
    # R's short header shifts its own row alone, so the rows beside it may not line up with it.
    if names == header.cells:
        names = distinct_names(text, names, head[:at], below[:extra], measures)
    if skipped := [next(filter(None, row.cells)) for row in head[:at] + below[:extra]]:
        text.log.say(
            "header_line",
            line=header.line,
            file=text.name,
            lines=skipped,
            first=examples(skipped, 3),
        )
    return _with_columns(text, names, below[extra:])


def check_is_closed(text: Text) -> None:
    """A format that marks the start of its table marks the end too."""
    content = text.content
    head, tail = content.read(0, 16 * limits.MIB), content.read(max(0, content.size - 2**16), 2**16)
    for start, end in _BRACKETS.items():
        if start in head and end not in tail:
            raise Hope4GenesError(
                f"{text.name} lacks its last line, {end.decode()}, so it is cut off. Copy or "
                "download it again."
            )


def note_platform(text: Text) -> None:
    """Say which platform a GEO series matrix states, since that gives its probes' genes."""
    if text.start_bytes.lstrip(b'\xef\xbb\xbf"').startswith(b"!Series"):
        # A series may have several platforms, and then has a matrix for each.
        head = text.content.read(0, 16 * limits.MIB)
        for line in (rb"!Sample_platform_id", rb"!Series_platform_id"):
            if found := re.search(line + rb"\W+(GPL\d+)", head):
                text.log.say("geo_platform", platform=found[1].decode())
                return


def holds_numbers(cells: Iterable[str]) -> bool:
    """Whether enough of the cells that are not missing are numbers."""
    present = [cell for cell in cells if not is_missing(cell)]
    numbers = sum(is_number(cell) or bool(_DRESSED.fullmatch(cell)) for cell in present)
    return bool(present) and numbers >= _NUMBER_SHARE * len(present)


def choose_ids(candidates: Sequence[tuple[str, Sequence[str]]]) -> int:
    """Which of some text columns, each a heading and its first cells, names the rows."""

    def merit(position: int) -> tuple[bool, bool, bool]:
        heading, cells = candidates[position]
        named = names_genes(heading) or headings.names_samples(heading)
        names = set(cells) - {""}
        usable = bool(names) and (named or not is_row_numbers(cells))
        is_index = not heading and not all(map(is_whole, names))
        return usable, named or is_index, 2 * len(names) > len(cells)

    return max(range(len(candidates)), key=merit)


def _head(rows: Iterator[Row]) -> tuple[list[Row], Row | None]:
    """The first rows that are not comments, and the comment just above them."""
    head: list[Row] = []
    remark, cells = None, 0
    for row in rows:
        if is_comment(row.cells):
            remark = remark if head else row
            continue
        head.append(row)
        cells += len(row.cells)
        if len(head) == HEAD_ROWS or (cells > _HEAD_CELLS and len(head) >= 8):
            break
    return head, remark


def _columns(rows: Sequence[list[str]]) -> list[tuple[str, ...]]:
    return list(zip_longest(*rows, fillvalue=""))


def _is_numbers(row: Row, columns: Sequence[int]) -> bool:
    cells = [cell for cell in cells_at(row, columns) if not is_missing(cell)]
    return 2 * sum(map(is_number, cells)) > len(cells)


def _header_position(text: Text, head: list[Row], numeric: list[int]) -> int | None:
    """Which row names the columns, or None if the values start at once."""
    # A header may be one cell short, and numeric ids may fill the first column.
    columns = [j for j in numeric if j] or numeric
    wide = [i for i, row in enumerate(head) if 2 * len(cells_at(row, columns)) >= len(columns)]
    start = next((i for i in wide if _is_numbers(head[i], columns)), len(head))
    for i in wide:
        cells = head[i].cells
        named = any(names_genes(cell) for cell in cells[:3] + cells[-3:])
        if named and (i <= start or is_words(head[i], columns)):
            return i
    above = [i for i in range(start) if i in wide or len(head[i].cells) == len(columns) == 1]
    if above:
        # Sample names differ from each other, unlike the groups and the units around them.
        return max(above, key=lambda i: len(set(cells_at(head[i], columns))))
    if start >= len(head) - 1:
        return None
    return start if _is_numbered_header(text, head[start], head[start + 1 :], columns) else None


def _is_numbered_header(text: Text, row: Row, below: list[Row], columns: list[int]) -> bool:
    """Whether a first row of numbers holds sample names."""
    corner, cells = row.cells[0], cells_at(row, columns)
    if not corner and any(other.cells[0] for other in below):
        return True
    if headings.names_samples(corner) or len(row.cells) + 1 == len(below[0].cells):
        return True
    if not all(is_number(cell) or is_missing(cell) for cell in cells):
        return True
    distinct_integers = all(map(str.isdigit, cells)) and len(set(cells)) == len(cells)
    if len(cells) == 1 or not distinct_integers or corner.startswith(("ENS", "N_", "__")):
        return False
    others = (cell for other in below for cell in cells_at(other, columns))
    if is_row_numbers(cells) or not all(cell.isdigit() or is_missing(cell) for cell in others):
        return True
    raise Hope4GenesError(
        f"Line {row.line} of {text.name} ({examples(row.cells, 4)}) could be sample names or "
        "counts. If it is the header, write gene in its first cell. If not, add a header above it."
    )


def _aligned(text: Text, header: Row, below: list[Row]) -> list[str]:
    """The header with one name for each column."""
    names = list(header.cells)
    width = Counter(len(row.cells) for row in below).most_common(1)[0][0]
    last = [row.cells[-1] for row in below if len(row.cells) == width]
    has_corner = not names[0] or names_genes(names[0]) or headings.names_samples(names[0])
    if len(names) == width - 1 and any(last):
        ids, second = _columns([row.cells for row in below])[:2]
        # Unquoted decimal commas also give each row one cell more.
        if text.delimiter == "," and has_corner and holds_numbers(second) > holds_numbers(ids):
            return names
    elif len(names) == width and not names[-1] and holds_numbers(last) and not has_corner:
        names.pop()  # a spreadsheet pads the short header
    else:
        return names
    text.log.say("short_header", file=text.name)
    return ["", *names]


def _without_header(text: Text, head: list[Row], numeric: list[int], remark: Row | None) -> Layout:
    rows = head[next((i for i, row in enumerate(head) if cells_at(row, numeric[-1:])), 0) :]
    width = len(rows[0].cells)
    if remark and len(remark.cells) == width and all(remark.cells[1:]):
        return _with_columns(text, [remark.cells[0].lstrip("# "), *remark.cells[1:]], rows)
    if rows[0].cells[0] in headings.STAR_ROWS and width == 4:
        return _with_columns(text, ["", "unstranded", "stranded_first", "stranded_second"], rows)
    layout = _with_columns(text, [""] * width, rows)
    layout.has_header = False
    return layout


def _with_columns(text: Text, header: list[str], rows: list[Row]) -> Layout:
    """Tell the columns of text from those of values."""
    columns = _columns([row.cells for row in rows])[: len(header)]
    columns += [()] * (len(header) - len(columns))
    described = headings.annotations_among(header)
    worded = [
        j
        for j, cells in enumerate(columns)
        if j in described or (not holds_numbers(cells) and not all(map(is_missing, cells)))
    ]
    lead = next((j for j, cells in enumerate(columns) if header[j] or any(cells)), 0)
    titles = list(map(key, header)) if "fov" in map(str.lower, header) else []
    keys = [titles.index(title) for title in _COSMX] if set(_COSMX) <= set(titles) else []
    worded = sorted({*worded, *keys})
    if not keys and lead not in worded and is_id_column(header, columns[lead], lead, worded):
        worded.insert(0, lead)
        if header[lead] and not headings.names_samples(header[lead]):
            text.log.say("numbers_as_ids", column=header[lead], file=text.name)
    if not any(any(columns[j]) for j in worded):
        raise Hope4GenesError(
            f"{text.name} has no column of gene names: its columns are {examples(header)}. Put "
            "the names in the first column, under the heading gene."
        )
    chosen = choose_ids([(header[j], columns[j]) for j in worded])
    return Layout(header, rows[0], worded[chosen], worded, key_columns=keys)


def is_id_column(
    header: list[str], first_cells: Sequence[str], lead: int, worded: list[int]
) -> bool:
    """Whether the first column, `lead`, names the rows though it holds numbers.

    `worded` lists the columns that are known to hold no values.
    """
    cells = [cell for cell in first_cells if not is_missing(cell)]
    if not header[lead] or headings.names_samples(header[lead]):
        return bool(cells)
    numbers = [cell for cell in cells if is_number(cell)]
    if not cells or not all(map(is_whole, numbers)) or len(set(cells)) < 0.8 * len(cells):
        return False
    if lead + 1 < len(header) and _stem(header[lead]) == _stem(header[lead + 1]):
        return False  # the first of the samples, in a table of counts
    # Names that stand after the values make the first column a sample, too.
    names = [j for j in worded if names_genes(header[j])]
    names += [j for j in worded if not headings.is_annotation(header[j])]
    last_values = max(j for j, title in enumerate(header) if title and j not in worded)
    return not names or (lead + 1 in names and last_values > lead)


def _stem(heading: str) -> str:
    return re.sub(r"\d+", "0", heading)


def _gct(text: Text, version: str, rows: Iterator[Row]) -> Layout:
    top = list(islice(rows, 2))
    sizes = " ".join(top[0].cells).split() if len(top) == 2 else []
    needed = 2 if version == "#1.2" else 4
    if len(sizes) not in (2, needed) or not all(s.isdecimal() and len(s) < 12 for s in sizes):
        raise Hope4GenesError(
            f"{text.name} starts as a GCT file, so its second line must hold {needed} whole "
            "numbers, those of genes and samples first, and its third the header."
        )
    # In version 1.2, the description is the one annotation.
    defaults = [1, 0] if version == "#1.2" else [0, 0]
    genes, samples, gene_notes, sample_notes = [*map(int, sizes), *defaults][:4]
    first = next(islice(rows, sample_notes, None), None)
    header = top[1].cells
    if first is None or gene_notes + 1 >= len(header):
        raise _no_values(text, top)
    return Layout(header, first, 0, list(range(gene_notes + 1)), stated_shape=(genes, samples))


def _no_values(text: Text, head: list[Row]) -> Hope4GenesError:
    if len(head) < 2:
        return Hope4GenesError(f"{text.name} has no rows below its header. Export it again.")
    last = head[-1]
    if dirty := [cell for cell in last.cells[1:] if cell[:1].isdigit() and not is_number(cell)]:
        return not_a_number(dirty[0], f"Line {last.line} of {text.name}")
    return Hope4GenesError(
        f"{text.name} has no columns of numbers: line {last.line} holds {examples(last.cells)}. "
        "An expression table has genes in rows and samples in columns, and comes before the "
        "signature."
    )
