"""CSR and CSC matrices that stay in an HDF5 file or a Zarr store."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from hope4genes._data.values import Block, in_memory
from hope4genes._io.cells.blocks import runs, stacked
from hope4genes._io.cells.stored import Stored

# Skipping fewer values than this costs more than reading them.
_GAP = 1 << 14


class StoredSparse(Stored):
    """`data`, `indices` and `indptr`. A line is a row of CSR or a column of CSC."""

    def _bounds(self, node: Any, lines: np.ndarray, n_lines: int) -> tuple[np.ndarray, np.ndarray]:
        """Where each of the ascending `lines` starts and stops."""
        indptr = node["indptr"]
        first, last = lines[[0, -1]].tolist()
        pointers = np.asarray(indptr[first : last + 2], np.int64)
        if (
            indptr.shape != (n_lines + 1,)
            or pointers[0] < 0
            or pointers[-1] > self._extent[0]
            or (first == 0 and pointers[0] != 0)
            or (first == 0 and last + 1 == n_lines and pointers[-1] == 0 < self._extent[0])
            or (np.diff(pointers) < 0).any()
        ):
            raise ValueError(f"{indptr.name} does not fit the matrix")
        return pointers[lines - first], pointers[lines - first + 1]

    def _pieces(
        self, node: Any, lines: np.ndarray, n_lines: int, length: int
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]]:
        """The ascending `lines`, a few at a time: data, indices, and each line's start and stop."""
        starts, stops = self._bounds(node, lines, n_lines)
        all_data, all_indices = node["data"], node["indices"]
        if all_indices.shape != self._extent or all_indices.dtype.kind not in "iuf":
            raise ValueError(f"{all_indices.name} does not fit the matrix")
        gaps = starts[1:] - stops[:-1]
        far = gaps > max(_GAP, self._chunk[0])
        # Where each line would start if all that is read were joined.
        joined = starts - np.cumsum(np.append(0, gaps * far))
        for part in runs(np.diff(joined // max(self.piece, 4 * self._chunk[0])) > 0):
            first, last = starts[part].tolist(), stops[part].tolist()
            reads = [
                slice(first[r.start], last[r.stop - 1]) for r in runs(far[part][: len(first) - 1])
            ]
            indices = _gathered(all_indices, reads)
            if indices.dtype.kind == "f":  # as R writes them
                indices = np.where(np.isin(indices, range(length)), indices, -1).astype(np.int32)
            # The kernels trust the indices. Seen as unsigned, a negative one is too large too.
            if indices.view(indices.dtype.str.replace("i", "u")).max(initial=0) >= length:
                raise ValueError(f"{all_indices.name} points outside the matrix")
            begins = joined[part] - joined[part.start]
            data = _gathered(all_data, reads).astype(self._dtype, copy=False)
            yield data, indices, begins, begins + stops[part] - starts[part]


class StoredCsr(StoredSparse):
    """Cell by cell: each pass reads the file once, in order."""

    def _stretch(self, genes: np.ndarray) -> int:
        return 8 * max(self.piece, self._chunk[0]) * self.shape[0] // max(1, self._extent[0])

    def _read(self, node: Any, rows: np.ndarray, genes: np.ndarray, totals: bool) -> Block:
        blocks = []
        for data, indices, starts, stops in self._pieces(node, rows, self.shape[0], self._width):
            # Even rows are the wanted cells, and odd rows whatever lies between them.
            indptr = np.column_stack([starts, stops]).ravel()
            piece = sparse.csr_matrix((data, indices, indptr), (len(indptr) - 1, self._width))
            wanted, columns = np.arange(0, len(indptr), 2), self._columns(genes)
            if totals and self._kept is not None:
                piece, columns = piece[:, self._kept], genes
            blocks.append(in_memory(piece).read(wanted, columns, totals=totals))
        return stacked(blocks, len(genes), totals)


class StoredCsc(StoredSparse):
    """Gene by gene: each stretch of cells reads the wanted genes again, and keeps its part."""

    _totals: np.ndarray | None = None

    def _stretch(self, genes: np.ndarray) -> int:
        if not len(genes):
            return self.shape[0]
        with self.location.open() as node:
            starts, stops = self._bounds(node, np.sort(self._columns(genes)), self._width)
        return self.held * self.shape[0] // max(1, int((stops - starts).sum()))

    def _read(self, node: Any, rows: np.ndarray, genes: np.ndarray, totals: bool) -> Block:
        place = np.full(self.shape[0], -1, np.int32)
        place[rows] = np.arange(len(rows))
        order = np.argsort(self._columns(genes))
        # The empty first entry makes the running sum of the lengths an `indptr`.
        data = [np.zeros(0, self._dtype)] * (len(genes) + 1)
        cells = [np.zeros(0, np.int32)] * (len(genes) + 1)
        lines = self._each_column(node, self._columns(genes)[order])
        for gene, (values, indices) in zip(order, lines, strict=True):
            moved = place[indices]
            data[gene + 1], cells[gene + 1] = values[moved >= 0], moved[moved >= 0]
        arrays = np.concatenate(data), np.concatenate(cells), np.cumsum(list(map(len, cells)))
        values = sparse.csc_matrix(arrays, (len(rows), len(genes))).tocsr()
        return Block(values, self._all_totals(node)[rows] if totals else None)

    def _each_column(self, node: Any, columns: np.ndarray) -> Iterator[tuple[Any, Any]]:
        if not len(columns):
            return
        for data, indices, starts, stops in self._pieces(node, columns, self._width, self.shape[0]):
            for start, stop in zip(starts, stops, strict=True):
                yield data[start:stop], indices[start:stop]

    def _all_totals(self, node: Any) -> np.ndarray:
        from hope4genes._kernels.extract import add_listed

        if self._totals is None:
            totals = np.zeros(self.shape[0])
            for values, indices in self._each_column(node, np.flatnonzero(self._counted())):
                add_listed(totals, values, indices)
            self._totals = totals
        return self._totals


def _gathered(array: Any, reads: list[slice]) -> np.ndarray:
    parts = [array[span] for span in reads]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)
