"""The numbers of a text table, parsed in chunks and, for a large file, only when asked for."""

import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hope4genes._data.values import Block, DenseValues, Samples, Values, positions
from hope4genes._io import limits
from hope4genes._io.matrix.plain_rows import plain_rows
from hope4genes._io.text.numbers import MISSING, parse_number
from hope4genes._io.text.rows import Text, clean, split

CHUNK_BYTES = 2 * limits.MIB
_CHUNK_CELLS = 2**19

_SKIMMED = 4


class Chunk(NamedTuple):
    """Consecutive rows of a table."""

    values: np.ndarray
    # Each row's offset in the file, then the end of the last.
    offsets: np.ndarray
    lines: np.ndarray
    n_cells: np.ndarray
    n_numbers: np.ndarray
    # Column -> row -> the text of a cell that is not a number.
    words: dict[int, dict[int, str]]


class Parser:
    """Parses any run of rows of one table."""

    def __init__(self, text: Text, is_text: np.ndarray, decimal: str | None) -> None:
        self.text, self.is_text, self.decimal = text, is_text, decimal
        # For the record of decisions: the spellings of missing values that the kernel passed on.
        self.odd_missing: set[str] = set()
        self.grouped: str | None = None

    def chunks(self, offset: int, end: int, line: int = 1) -> Iterator[Chunk]:
        """The rows from `offset` to `end`, the first being on `line`."""
        if self.text.content.in_memory and (plain := self._plain(offset, end, line)):
            yield plain
            return
        from hope4genes._kernels.parse import pack_words, parse_rows

        width, size = len(self.is_text), CHUNK_BYTES
        marks = ord(self.text.delimiter), ord(self.decimal or ".")
        missing = pack_words(MISSING)
        while offset < end:
            raw = self.text.content.read(offset, min(size, end - offset))
            most = 1 + min(_CHUNK_CELLS, len(raw)) // width
            values, rows = np.empty((most, width)), np.empty((most, 3), np.int64)
            spans = np.empty((width + 1 + min(len(raw), 2**16), 4), np.int64)
            buffer = np.frombuffer(raw + b"\n", np.uint8)
            n, n_spans, done = parse_rows(
                buffer, offset + len(raw) >= end, *marks, self.is_text, missing, values, rows, spans
            )
            if n == 0:
                size = self.text.longer(size, line)
                continue
            offsets = offset + np.append(rows[:n, 0], done)
            chunk = Chunk(values[:n], offsets, line + np.arange(n), rows[:n, 1], rows[:n, 2], {})
            line += n + self._settle(chunk, raw, spans[:n_spans])
            offset += done
            yield chunk

    def _plain(self, offset: int, end: int, line: int) -> Chunk | None:
        text, width, n_names = self.text, len(self.is_text), int(self.is_text.sum())
        if self.decimal == "," or not self.is_text[:n_names].all():
            return None
        raw, delimiter = text.content.read(offset, end - offset), text.delimiter.encode("latin-1")
        if (found := plain_rows(raw, delimiter, n_names, width)) is None:
            return None
        values, lengths, names = found
        words = {
            column: {row: word for row, word in enumerate(text.cleaned(cells)) if word}
            for column, cells in enumerate(zip(*names, strict=True))
        }
        offsets, n = offset + np.append(0, np.cumsum(lengths)), len(values)
        counts = np.full(n, width), np.full(n, width - n_names)
        return Chunk(values, offsets, line + np.arange(n), *counts, words)

    def _settle(self, chunk: Chunk, raw: bytes, spans: np.ndarray) -> int:
        """Deal with the cells that the kernel left. Returns the line breaks inside quotes."""
        text, width, breaks = self.text, len(self.is_text), 0
        for row, column, start, end in spans.tolist():
            cell = text.decode(raw[start:end])
            if cell[0] == '"':
                cells = split(cell, text.delimiter)
                if cells is None or text.swallows_rows(cells[0]):
                    raise text.open_quote(chunk.lines[row])
                cell = cells[0]
                if inside := len((raw[start:end] + b".").splitlines()) - 1:
                    chunk.lines[row + 1 :] += inside
                    breaks += inside
            cell = clean(cell)
            is_value = column < width and not self.is_text[column]
            value = parse_number(cell, self.decimal) if is_value else None
            if value is None:
                if cell:
                    chunk.words.setdefault(column, {})[row] = cell
            elif value != value:
                self.odd_missing.add(cell.lower())
            else:
                chunk.values[row, column] = value
                chunk.n_numbers[row] += 1
                if not self.grouped and set(cell) & (set("., '") - {self.decimal or "."}):
                    self.grouped = cell
        return breaks


class TextRows:
    """Where the rows of a table are in its file."""

    def __init__(self, parser: Parser, bounds: np.ndarray, columns: np.ndarray) -> None:
        self.parser, self.bounds, self.columns = parser, bounds, columns
        self.shape = len(bounds), len(columns)

    def parse(self, rows: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """The values of ascending `rows`, a few at a time, with their place among `rows`."""
        starts, ends = self.bounds[rows].T
        breaks = np.flatnonzero(starts[1:] != ends[:-1]) + 1
        done = 0
        for run in np.split(np.arange(len(rows)), breaks) if len(rows) else ():
            for chunk in self.parser.chunks(int(starts[run[0]]), int(ends[run[-1]])):
                yield slice(done, done + len(chunk.values)), chunk.values[:, self.columns]
                done += len(chunk.values)


class ParsedRows(Values):
    """A file with a gene on each row. A row is parsed when first asked for, and then kept."""

    def __init__(self, table: TextRows, totals: np.ndarray) -> None:
        self._table, self._totals = table, totals
        self.shape = table.shape[::-1]
        self._lock = threading.Lock()
        self._genes = np.empty(0, np.int64)
        self._parsed = np.empty((0, self.shape[0]))
        self._was_skimmed = False

    def read(self, samples: Samples, genes: np.ndarray, *, totals: bool = False) -> Block:
        sums = self._totals[samples] if totals else None
        with self._lock:
            if not np.isin(genes, self._genes).all():
                # For a few samples of most genes nothing is kept, unless they are asked for again.
                some = positions(samples, self.shape[0])
                is_skim = 2 * len(genes) > self.shape[1] and _SKIMMED * len(some) < self.shape[0]
                if is_skim and not self._was_skimmed:
                    self._was_skimmed, wanted = True, np.unique(genes)
                    few, places = self._parse(wanted, some), np.searchsorted(wanted, genes)
                    return Block(DenseValues(few.T).read(slice(None), places).values, sums)
                self._keep(np.setdiff1d(genes, self._genes))
            kept, places = DenseValues(self._parsed.T), np.searchsorted(self._genes, genes)
        return Block(kept.read(samples, places).values, sums)

    def _keep(self, new: np.ndarray) -> None:
        """Parse these genes, and put them in their places among those that are kept."""
        genes = np.union1d(new, self._genes)
        parsed = np.empty((len(genes), self.shape[0]))
        parsed[np.searchsorted(genes, self._genes)] = self._parsed
        places = np.searchsorted(genes, new)
        for span, values in self._table.parse(new):
            parsed[places[span]] = values
        self._genes, self._parsed = genes, parsed

    def _parse(self, genes: np.ndarray, samples: Samples) -> np.ndarray:
        parsed = np.empty((len(genes), len(positions(samples, self.shape[0]))))
        for place, values in self._table.parse(genes):
            parsed[place] = values[:, samples]
        return parsed

    def transposed(self) -> Values:
        return SampleRows(self._table, self)


class SampleRows(Values):
    """A file with a sample on each row. Nothing is kept."""

    def __init__(self, table: TextRows, transposed: Values) -> None:
        self._table, self._transposed = table, transposed
        self.shape = table.shape

    def read(self, samples: Samples, genes: np.ndarray, *, totals: bool = False) -> Block:
        rows = positions(samples, self.shape[0])
        values, sums = np.empty((len(rows), len(genes))), np.empty(len(rows))
        for place, parsed in self._table.parse(rows):
            block = DenseValues(parsed).read(slice(None), genes, totals=totals)
            values[place] = block.values
            if totals:
                sums[place] = block.totals
        return Block(values, sums if totals else None)

    def transposed(self) -> Values:
        return self._transposed
