"""Read an expression table from text. One pass checks every cell and notes where the rows are."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hope4genes._data.expression import Expression
from hope4genes._data.values import DenseValues, Values
from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._io.matrix.layout import Layout, find_layout, holds_numbers
from hope4genes._io.matrix.measures import chosen_columns
from hope4genes._io.matrix.text_values import Chunk, ParsedRows, Parser, TextRows
from hope4genes._io.text import headings
from hope4genes._io.text.numbers import (
    SPREADSHEET_ERRORS,
    decimal_mark,
    not_a_number,
    plain_ids,
    plain_integers,
)
from hope4genes._io.text.rows import COMMENT_STARTS, Text, is_comment
from hope4genes._progress import progress

_DECIMAL_CELLS = 200_000


def read_text_matrix(
    text: Text,
    sample_name: str,
    *,
    layer: str | int | None,
    decimal: str | None,
    patterns: str | None,
) -> Expression:
    """The table with its rows as genes. `sample_name` is for a lone sample that has none."""
    layout = find_layout(text)
    if chosen := chosen_columns(layout.header, patterns, text.log):
        layout.unwanted = frozenset(range(len(layout.header))) - {*chosen, *layout.text_columns}
        layout.text_columns = sorted({*layout.text_columns, *layout.unwanted})
        layout.header = [chosen.get(j, title) for j, title in enumerate(layout.header)]
        layout.stated_shape = layout.stated_shape and (layout.stated_shape[0], len(chosen))
    is_text = np.zeros(len(layout.header), bool)
    is_text[layout.text_columns] = True
    parser = Parser(text, is_text, decimal or _decimal(text, layout, is_text))
    scan = _Scan(parser, layout)
    with progress(f"Reading {text.name}", text.content.size) as advance:
        for chunk in parser.chunks(layout.first.offset, text.content.size, layout.first.line):
            scan.add(chunk)
            advance(int(chunk.offsets[-1] - chunk.offsets[0]))
    columns = scan.value_columns()
    scan.report()
    samples = [layout.header[j] for j in columns]
    measure = headings.one_measure(samples, layer, text.log)
    unit = headings.unit_in(samples[measure or 0])
    if measure is not None:
        columns, samples = [columns[measure]], [sample_name]
    elif not all(samples):
        samples = _named(text, layout, columns, sample_name)
    elif len(samples) == 1 and headings.MEASURE.fullmatch(samples[0]):
        text.log.say("named_after_file", file=text.name, column=samples[0], sample=sample_name)
        samples = [sample_name]
    genes = scan.texts[layout.id_column] = plain_ids(scan.texts[layout.id_column])
    keys = [plain_integers(scan.texts[j]) for j in layout.key_columns]
    if keys and len(set(genes)) < len(genes):
        genes = list(map("_".join, zip(*keys, strict=True)))
        text.log.say("cosmx_names", file=text.name, example=genes[0])
    if layout.stated_shape:
        _check_shape(text, layout.stated_shape, (len(genes) + len(scan.summaries), len(samples)))
    annotations = {layout.header[j] or f"column {j + 1}": cells for j, cells in scan.texts.items()}
    values, is_one = scan.values(columns), measure is not None
    found = Expression(values, genes, samples, annotations=annotations, oriented=is_one, unit=unit)
    if keys:
        text.log.say("cosmx_background")
        return found._with_rows(np.array(keys[-1]) != "0")
    return found


def name_from_path(path: Path) -> str:
    """A name for the one sample of a file. Some tools give all files one name and a folder each."""
    stem = path.name.partition(".")[0]
    if stem in ("quant", "abundance"):
        return path.absolute().parent.name or stem
    return "sample" if stem in ("", "-") else stem


class _Scan:
    """What the rows have shown so far."""

    def __init__(self, parser: Parser, layout: Layout) -> None:
        self.parser, self.layout, self.text = parser, layout, parser.text
        width = len(layout.header)
        self.texts: dict[int, list[str]] = {j: [] for j in layout.text_columns}
        self.totals, self.counts = np.zeros(width), np.zeros(width, np.int64)
        self.bounds: list[np.ndarray] = []
        self.blocks: list[np.ndarray] = []
        # Column -> the line and the text of its first cell that is no number.
        self.strays: dict[int, tuple[int, str]] = {}
        # The cell count and the line of the shortest row.
        self.shortest = width, 0
        self.summaries: list[str] = []
        self.skipped: list[str] = []

    def add(self, chunk: Chunk) -> None:
        kept = self._kept_rows(chunk)
        values = chunk.values[kept]
        finite = np.isfinite(values)
        # Added row by row, so that the totals have the bits that any other layout gives.
        addends = np.vstack([self.totals, values])
        np.copyto(addends[1:], 0, where=~finite)
        self.totals = np.add.reduce(addends, axis=0)
        self.counts += np.count_nonzero(finite, axis=0)
        for column, (line, cell) in self.strays.items():
            if self.counts[column] or holds_numbers([cell]):
                raise not_a_number(cell, self._place(line, column))
        if len(kept):
            row = kept[chunk.n_cells[kept].argmin()]
            self.shortest = min(self.shortest, (int(chunk.n_cells[row]), int(chunk.lines[row])))
        self.bounds.append(np.column_stack([chunk.offsets[kept], chunk.offsets[kept + 1]]))
        if self.text.content.in_memory:
            self.blocks.append(values)

    def _kept_rows(self, chunk: Chunk) -> np.ndarray:
        """The rows of genes, whose text is recorded on the way."""
        is_kept = np.ones(len(chunk.values), bool)
        for row, words in self._odd_rows(chunk):
            is_kept[row] = self._is_gene(chunk, row, words)
        kept = np.flatnonzero(is_kept)
        for column, texts in self.texts.items():
            cells = chunk.words.get(column, {})
            texts.extend([cells.get(row, "") for row in kept.tolist()])
        return kept

    def _odd_rows(self, chunk: Chunk) -> list[tuple[int, dict[int, str]]]:
        """The rows that may be more than a gene's names and numbers, with their words by column."""
        odd = set(np.flatnonzero(chunk.n_numbers == 0).tolist())
        for column, cells in chunk.words.items():
            if column not in self.texts:
                odd.update(cells)
            elif column in (0, self.layout.id_column):
                odd.update(
                    row
                    for row, cell in cells.items()
                    if cell[0] in COMMENT_STARTS or cell in headings.SUMMARY_ROWS
                )
        words: dict[int, dict[int, str]] = {row: {} for row in sorted(odd)}
        for column, cells in sorted(chunk.words.items()):
            for row in odd.intersection(cells):
                words[row][column] = cells[row]
        return list(words.items())

    def _is_gene(self, chunk: Chunk, row: int, words: dict[int, str]) -> bool:
        """Whether an odd row is a gene's. What else it is, or holds, is recorded."""
        n_numbers = int(chunk.n_numbers[row])
        name = words.get(self.layout.id_column, "")
        if not n_numbers and not words:
            return False
        if is_comment([words.get(0, "."), "." * (len(words) + n_numbers > 1)]):
            self.skipped += [words[0]] * bool(n_numbers)
            return False
        if headings.is_summary_row(name, self.layout.header):
            self.summaries.append(name)
            return False
        if not n_numbers and len(words) == 1 and (chunk.n_cells[row] == 1 or name in ("", "-")):
            self.skipped.extend(words.values())
            return False
        for column, cell in words.items():
            if column >= len(self.layout.header):
                raise self._misfit(chunk.lines[row], chunk.n_cells[row])
            if column not in self.texts:
                self.strays.setdefault(column, (chunk.lines[row], cell))
        return True

    def value_columns(self) -> list[int]:
        """The columns of values, once all rows have been seen."""
        layout, header = self.layout, self.layout.header
        columns = [
            j
            for j, heading in enumerate(header)
            if j not in self.texts and j not in self.strays and (heading or self.counts[j])
        ]
        if not self.counts.any():
            raise Hope4GenesError(
                f"{self.text.name} has no columns of values: {examples(header, 10)} hold names, "
                "annotations or nothing. If one of them is a sample, rename it."
            )
        if self.shortest[0] <= max(columns[-1], layout.id_column):
            raise self._misfit(self.shortest[1], self.shortest[0])
        described = headings.annotations_among(header)
        for j, cells in self.texts.items():
            by_content = j > layout.id_column and j not in described
            by_content &= j not in layout.unwanted and j not in layout.key_columns
            if by_content and not layout.stated_shape and holds_numbers(cells):
                raise not_a_number(next(filter(None, cells)), self._place(None, j))
        return columns

    def report(self) -> None:
        layout, log, name = self.layout, self.text.log, self.text.name
        others = sorted({*self.texts, *self.strays} - {layout.id_column})
        if not layout.stated_shape:
            headings.note_annotations([layout.header[j] or str(j + 1) for j in others], log)
        headings.note_summaries(self.summaries, log)
        if self.skipped:
            log.say("remarks", file=name, first=examples(self.skipped, 3))
        self._review_end()
        if self.parser.grouped:
            log.say("thousands", example=self.parser.grouped, file=name)
        if errors := sorted(self.parser.odd_missing & SPREADSHEET_ERRORS):
            log.say("spreadsheet_error", file=name, error=errors[0].upper())

    def values(self, columns: list[int]) -> Values:
        if self.text.content.in_memory:
            return DenseValues(
                np.concatenate([block[:, columns] for block in self.blocks]).T, self.totals[columns]
            )
        table = TextRows(self.parser, np.concatenate(self.bounds), np.array(columns))
        return ParsedRows(table, self.totals[columns])

    def _review_end(self) -> None:
        """Programs end the last line, so a file that stops within one may be cut off."""
        content, log = self.text.content, self.text.log
        end = content.read(max(0, content.size - 200), 200).decode("utf-8", "replace")
        last = re.split("[\r\n]", end)[-1].strip()
        if last in self.skipped[-1:] and " " not in last:
            log.say("cut_off", file=content.name, name=last)
        elif last[-1:].isdigit():
            log.say("no_last_break", file=content.name)

    def _place(self, line: int | None, column: int) -> str:
        place = f"Column {self.layout.header[column] or column + 1} of {self.text.name}"
        return place if line is None else f"{place}, on line {line:,},"

    def _misfit(self, line: int, cells: int) -> Hope4GenesError:
        width = len(self.layout.header)
        cause = "is cut off, or a cell is missing" if cells < width else "has a stray delimiter"
        return Hope4GenesError(
            f"Line {line:,} of {self.text.name} has {counted(cells, 'cell')} and the header has "
            f"{width:,}, so its values cannot be given to samples. Check whether the file {cause}."
        )


def _decimal(text: Text, layout: Layout, is_text: np.ndarray) -> str | None:
    def cells() -> Iterator[str]:
        seen, is_value = 0, (~is_text).tolist()
        for row in text.rows(layout.first):
            if not is_comment(row.cells):
                yield from (cell for cell, used in zip(row.cells, is_value, strict=False) if used)
            if (seen := seen + len(row.cells)) > _DECIMAL_CELLS:
                return

    if text.has_fractions:
        return "."
    start = text.content.read(layout.first.offset, 32 * _DECIMAL_CELLS)
    if b"." not in start and (b"," not in start or (text.delimiter == "," and b'"' not in start)):
        return None  # as for plain counts, which need not be looked at one by one
    mark = decimal_mark(cells(), text.name, comma_separated=text.delimiter == ",")
    if mark == ",":
        text.log.say("decimal_commas", file=text.name)
    return mark


def _named(text: Text, layout: Layout, columns: list[int], sample_name: str) -> list[str]:
    """Sample names, where the file lacks some or all."""
    if len(columns) == 1:
        text.log.say("unnamed_sample", file=text.name, sample=sample_name)
        return [sample_name]
    names = [layout.header[j] or f"column_{j + 1}" for j in columns]
    made = [name for j, name in zip(columns, names, strict=True) if not layout.header[j]]
    if layout.has_header:
        text.log.say("unheaded_values", file=text.name, samples=made)
    else:
        text.log.say("no_header", file=text.name, first=examples(made, 2))
    return names


def _check_shape(text: Text, stated: tuple[int, int], found: tuple[int, int]) -> None:
    if stated == found:
        return
    clash = (
        f"Line 2 of {text.name} announces {stated[0]:,} genes and {stated[1]:,} samples, but the "
        f"file has {found[0]:,} and {found[1]:,}."
    )
    if found[0] < stated[0]:
        raise Hope4GenesError(f"{clash} If it is not cut off, correct line 2.")
    text.log.say("gct_size", clash=clash)
