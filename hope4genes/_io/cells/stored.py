"""Matrices that stay in an HDF5 file or a Zarr store, and are read in pieces of bounded size."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from hope4genes._data.values import Block, Out, Samples, Values, positions, spans
from hope4genes._errors import Hope4GenesError
from hope4genes._io.cells.blocks import runs, stacked, usable_type, work_through
from hope4genes._io.cells.cluster import active_client, as_tasks, results
from hope4genes._io.cells.nodes import Location, decoded_together, is_group
from hope4genes._pool import thread_map


class Stored(Values):
    """Holds a location and a few numbers, so it is cheap to send to a worker."""

    # Values per read: enough to hide the cost of a call, few enough for the processor's cache.
    piece = 1 << 20
    # Values of the wanted genes that a thread may hold.
    held = 1 << 24

    def __init__(self, node: Any, shape: Any, kept: np.ndarray | None) -> None:
        if len(shape) != 2:
            raise ValueError(f"{node.name} is not a matrix")
        self.location = Location.of(node)
        self._kept = kept
        self._width = int(shape[1])
        self.shape = int(shape[0]), self._width if kept is None else len(kept)
        array = _values_of(node)
        self._dtype = usable_type(array.dtype)
        self._extent = array.shape
        self._chunk = decoded_together(array)

    @abstractmethod
    def _read(self, node: Any, rows: np.ndarray, genes: np.ndarray, totals: bool) -> Block:
        """`read`, of one row or more, from the open node."""

    @abstractmethod
    def _stretch(self, genes: np.ndarray) -> int:
        """How many cells to read together, so that little is decoded twice."""

    def read(self, samples: Samples, genes: np.ndarray, *, totals: bool = False) -> Block:
        rows = positions(samples, self.shape[0])
        if not len(rows):
            return stacked([], len(genes), totals)
        with self.location.open() as node:
            if _values_of(node).shape != self._extent:
                raise Hope4GenesError(
                    f"{self.location.name} has changed since it was opened. Read it again."
                )
            return self._read(node, rows, genes, totals)

    def map_blocks(
        self,
        work: Callable[[Block, slice], Out],
        genes: np.ndarray,
        *,
        totals: bool,
        block_size: int,
        threads: int,
    ) -> Iterator[Out]:
        def run(span: slice) -> list[Out]:
            return work_through(work, self.read(span, genes, totals=totals), span, block_size)

        stretches = spans(0, self.shape[0], max(block_size, self._stretch(genes)))
        if self.location.portable and (client := active_client()):
            done = results(client, as_tasks(run, [(span,) for span in stretches]))
        else:
            done = thread_map(run, stretches, threads)
        for outs in done:
            yield from outs

    def _columns(self, genes: np.ndarray) -> np.ndarray:
        return genes if self._kept is None else self._kept[genes]

    def _counted(self) -> np.ndarray:
        """Whether each stored column adds to the totals."""
        counted = np.zeros(self._width, bool)
        counted[self._columns(np.arange(self.shape[1]))] = True
        return counted


class StoredDense(Stored):
    """Read by tiles that follow the chunks."""

    def _stretch(self, genes: np.ndarray) -> int:
        height = self._tile()[0]
        fitting = max(1, self.held // max(1, len(genes)))
        return min(fitting, height * max(1, 8 * self.piece // max(1, height * self._width)))

    def _tile(self) -> tuple[int, int]:
        height, width = self._chunk
        height *= max(1, self.piece // max(1, height * self._width))
        return height, width * max(1, 4 * self.piece // (height * width))

    def _read(self, node: Any, rows: np.ndarray, genes: np.ndarray, totals: bool) -> Block:
        from hope4genes._kernels.extract import add_dense

        height, width = self._tile()
        columns, counted = self._columns(genes), self._counted()
        values = np.empty((len(rows), len(genes)), self._dtype)
        sums = np.zeros(len(rows))
        for band in runs(np.diff(rows // height) > 0):
            first, last = rows[band][[0, -1]].tolist()
            for side in spans(0, self._width, width):
                wanted = np.flatnonzero((side.start <= columns) & (columns < side.stop))
                if not (totals or len(wanted)):
                    continue
                tile = node[first : last + 1, side].astype(self._dtype, copy=False)
                values[band, wanted] = tile[
                    np.ix_(rows[band] - first, columns[wanted] - side.start)
                ]
                if totals:
                    tile = tile if self._kept is None else tile[:, counted[side]]
                    add_dense(sums[band], tile, rows[band] - first)
        return Block(values, sums if totals else None)


def _values_of(node: Any) -> Any:
    return node["data"] if is_group(node) else node
