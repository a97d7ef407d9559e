"""A Dask array of cells x genes, with dense or scipy.sparse chunks."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from hope4genes._data.values import Block, Out, Samples, Values, in_memory, positions
from hope4genes._errors import Hope4GenesError
from hope4genes._io.cells.blocks import stacked, usable_type, work_through
from hope4genes._io.cells.cluster import active_client, as_tasks, results


def dask_values(array: Any) -> Values:
    """Wrap a samples x genes Dask array."""
    if array.ndim != 2:
        raise Hope4GenesError(f"The Dask array has {array.ndim} dimensions. Give a matrix.")
    if np.isnan(array.shape).any():
        raise Hope4GenesError(
            "The Dask array's shape is unknown, so names cannot be matched to it. Call its "
            "compute_chunk_sizes() first."
        )
    usable_type(array.dtype)
    return DaskValues(array)


class DaskValues(Values):
    """Each band of cells is cut down to the wanted genes, and worked on, where it is computed."""

    def __init__(self, array: Any) -> None:
        self.array = array
        self.shape = int(array.shape[0]), int(array.shape[1])

    def read(self, samples: Samples, genes: np.ndarray, *, totals: bool = False) -> Block:
        rows = positions(samples, self.shape[0])
        calls = []
        for band, span in self._bands():
            first, last = np.searchsorted(rows, [span.start, span.stop])
            if first < last:
                calls.append((band, rows[first:last] - span.start))
        tasks = as_tasks(partial(_take, genes, totals), calls)
        return stacked(list(_computed(tasks, None)), len(genes), totals)

    def map_blocks(
        self,
        work: Callable[[Block, slice], Out],
        genes: np.ndarray,
        *,
        totals: bool,
        block_size: int,
        threads: int,
    ) -> Iterator[Out]:
        def run(band: Any, span: slice) -> list[Out]:
            block = _take(genes, totals, band, slice(0, band.shape[0]))
            return work_through(work, block, span, block_size)

        for outs in _computed(as_tasks(run, self._bands()), threads):
            yield from outs

    def transposed(self) -> Values:
        return DaskValues(self.array.T)

    def _bands(self) -> list[tuple[Any, slice]]:
        array = self.array
        if array.numblocks[1] > 1:
            # Whole rows, in chunks no larger than those that the array has now.
            height = max(1, array.chunksize[0] * array.chunksize[1] // self.shape[1])
            array = array.rechunk((height, -1))
        bounds = pairwise(np.cumsum([0, *array.chunks[0]]).tolist())
        bands = zip(array.to_delayed()[:, 0], bounds, strict=True)
        return [(band, slice(start, stop)) for band, (start, stop) in bands if start < stop]


def _take(genes: np.ndarray, totals: bool, band: Any, rows: Samples) -> Block:
    return in_memory(band).read(rows, genes, totals=totals)


def _computed(tasks: Sequence[Any], threads: int | None) -> Iterator[Any]:
    if client := active_client():
        return results(client, tasks)
    from dask import compute

    # All at once, so that steps which the bands share are computed once.
    return iter(compute(*tasks, scheduler="threads", num_workers=threads))
