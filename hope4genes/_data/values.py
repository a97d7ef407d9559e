"""A matrix of measurements that hands out blocks of samples, wherever it is stored."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from hope4genes._data.block import dense
from hope4genes._errors import Hope4GenesError
from hope4genes._pool import thread_map

Samples = slice | np.ndarray
Out = TypeVar("Out")


class Block(NamedTuple):
    """Some genes of some samples."""

    # Samples x genes, dense or CSR, of any real type. NaN is a missing value. Never written to.
    values: Any
    # Each sample's sum of finite values over all genes, as float64, if it was asked for.
    totals: np.ndarray | None = None


class Values(ABC):
    """Samples x genes. A source implements `shape` and `read`, which must be thread-safe."""

    shape: tuple[int, int]

    @abstractmethod
    def read(self, samples: Samples, genes: np.ndarray, *, totals: bool = False) -> Block:
        """The given distinct genes, in the order given. `samples` is a slice or ascending."""

    def map_blocks(
        self,
        work: Callable[[Block, slice], Out],
        genes: np.ndarray,
        *,
        totals: bool,
        block_size: int,
        threads: int,
    ) -> Iterator[Out]:
        """`work(block, its samples)` over consecutive blocks, in order.

        A source may choose other bounds for the blocks, and may run `work` in another process.
        """
        blocks = spans(0, self.shape[0], block_size)
        return thread_map(lambda s: work(self.read(s, genes, totals=totals), s), blocks, threads)

    def transposed(self) -> "Values":
        """The same matrix with samples and genes exchanged."""
        return in_memory(self.read(slice(0, self.shape[0]), np.arange(self.shape[1])).values.T)


class DenseValues(Values):
    """A numpy array in either memory order, which is never copied whole."""

    def __init__(self, array: np.ndarray, totals: np.ndarray | None = None) -> None:
        self.array, self._totals = array, totals
        self.shape = array.shape[0], array.shape[1]

    def read(self, samples: Samples, genes: np.ndarray, *, totals: bool = False) -> Block:
        array = self.array
        if isinstance(samples, slice):
            values = array[samples][:, genes]
        else:
            values = array[np.ix_(samples, genes)]
        if not totals:
            return Block(values)
        if self._totals is not None:
            return Block(values, self._totals[samples])
        from hope4genes._kernels.extract import add_dense

        add_dense(sums := np.zeros(len(values)), array, positions(samples, self.shape[0]))
        return Block(values, sums)

    def transposed(self) -> Values:
        return DenseValues(self.array.T)


class CsrValues(Values):
    """A CSR matrix, which is never made dense or copied whole."""

    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix
        self.shape = matrix.shape

    def read(self, samples: Samples, genes: np.ndarray, *, totals: bool = False) -> Block:
        from hope4genes._kernels.extract import csr_columns, csr_totals

        matrix, rows = self.matrix, positions(samples, self.shape[0])
        place = np.full(self.shape[1], -1, np.int32)
        place[genes] = np.arange(len(genes))
        arrays = csr_columns((matrix.data, matrix.indices, matrix.indptr), rows, place)
        sums = csr_totals(matrix.data, matrix.indptr, rows) if totals else None
        return Block(sparse.csr_matrix(arrays, (len(rows), len(genes))), sums)

    def transposed(self) -> Values:
        return CscValues(self.matrix.T)


class CscValues(Values):
    """A CSC matrix, which is never made dense or converted whole. Blocks come out as CSR."""

    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix
        self.shape = matrix.shape
        # Threads may compute these twice. That takes no longer than waiting, and needs no lock.
        self._source: tuple[bytes, Any, np.ndarray] | None = None
        self._totals: np.ndarray | None = None

    def read(self, samples: Samples, genes: np.ndarray, *, totals: bool = False) -> Block:
        from hope4genes._kernels.extract import csc_rows

        rows = positions(samples, self.shape[0])
        matrix, columns = self._sorted(genes)
        sums = self._all_totals()[rows] if totals else None
        arrays = csc_rows((matrix.data, matrix.indices, matrix.indptr), rows, columns)
        return Block(sparse.csr_matrix(arrays, (len(rows), len(genes))), sums)

    def _sorted(self, genes: np.ndarray) -> tuple[Any, np.ndarray]:
        """A matrix that lists the samples of these genes in order, and their columns in it."""
        from hope4genes._kernels.extract import are_sorted

        matrix, key, source = self.matrix, genes.tobytes(), self._source
        if source is None or source[0] != key:
            if are_sorted(matrix.indices, matrix.indptr, genes):
                source = key, matrix, genes
            else:  # by way of CSR, which sorts in one pass
                source = key, matrix[:, genes].tocsr().tocsc(), np.arange(len(genes))
            self._source = source
        return source[1:]

    def _all_totals(self) -> np.ndarray:
        from hope4genes._kernels.extract import add_listed

        if self._totals is None:
            add_listed(totals := np.zeros(self.shape[0]), self.matrix.data, self.matrix.indices)
            self._totals = totals
        return self._totals

    def transposed(self) -> Values:
        return CsrValues(self.matrix.T)


class SomeSamples(Values):
    """Some samples of another source, which is read only when these are."""

    def __init__(self, whole: Values, samples: np.ndarray) -> None:
        """`samples` are ascending positions."""
        self._whole, self._samples = whole, samples
        self.shape = len(samples), whole.shape[1]

    def read(self, samples: Samples, genes: np.ndarray, *, totals: bool = False) -> Block:
        return self._whole.read(self._samples[samples], genes, totals=totals)


class SomeGenes(Values):
    """Another source without some rows, such as unassigned reads, that would distort the totals."""

    def __init__(self, values: Values, is_gene: np.ndarray) -> None:
        self._values = values
        self._genes, self._others = np.flatnonzero(is_gene), np.flatnonzero(~is_gene)
        self.shape = values.shape[0], len(self._genes)

    def read(self, samples: Samples, genes: np.ndarray, *, totals: bool = False) -> Block:
        block = self._values.read(samples, self._genes[genes], totals=totals)
        if block.totals is None:
            return block
        others = dense(self._values.read(samples, self._others).values)
        return Block(block.values, block.totals - np.nansum(others, axis=1))


def evenly_spaced(n: int, most: int) -> np.ndarray:
    """Up to `most` of `n` positions, from the first to the last."""
    return np.linspace(0, n - 1, min(n, most)).astype(np.int64)


def spans(start: int, stop: int, size: int) -> list[slice]:
    """Consecutive slices of `size`, the last one shorter."""
    return [slice(first, min(first + size, stop)) for first in range(start, stop, size)]


def positions(samples: Samples, n: int) -> np.ndarray:
    """Some of `n` samples as an array."""
    return np.arange(*samples.indices(n)) if isinstance(samples, slice) else np.asarray(samples)


def in_memory(matrix: Any) -> Values:
    """Wrap a samples x genes array or sparse matrix of real numbers."""
    if matrix.dtype.kind not in "biuf":
        raise Hope4GenesError(
            f"The matrix holds values of type {matrix.dtype}. Convert them to real numbers."
        )
    if np.ma.isMaskedArray(matrix):
        matrix = np.ma.filled(matrix.astype(np.float64), np.nan)
    if matrix.dtype.char in "?eg" or not matrix.dtype.isnative:  # types that numba lacks
        matrix = matrix.astype(np.float64)
    if not sparse.issparse(matrix):
        return DenseValues(np.asarray(matrix))
    return CscValues(matrix) if matrix.format == "csc" else CsrValues(matrix.tocsr())
