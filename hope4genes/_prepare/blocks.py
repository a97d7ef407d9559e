"""Cut a matrix into blocks of samples, and run some work on each."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from hope4genes._data.expression import Expression
from hope4genes._data.options import Options
from hope4genes._data.values import Block
from hope4genes._methods._base import Method
from hope4genes._pool import available_cores
from hope4genes._prepare.loader import Loader

Out = TypeVar("Out")
# This bounds the memory of a dense block. A sparse one may have twice as many.
_VALUES_PER_BLOCK = 8_000_000


def block_size_and_threads(
    n_samples: int, loader: Loader, method: Method, options: Options
) -> tuple[int, int]:
    """Return the samples in a block, and the number of threads."""
    threads = options.threads or available_cores()
    if options.block_size is not None:
        return options.block_size, threads
    most = _VALUES_PER_BLOCK // len(loader.columns) * (2 if loader.scale.sparse else 1)
    return max(1, min(method.block_size(n_samples, threads), most)), threads


def map_samples(
    work: Callable[[Block, slice], Out],
    expression: Expression,
    loader: Loader,
    method: Method,
    options: Options,
) -> Iterator[Out]:
    """Yield `work(block, its samples)` for each block of the loader's genes, in order."""
    size, threads = block_size_and_threads(len(expression.samples), loader, method, options)
    return expression._values.map_blocks(
        work, loader.columns, totals=loader.scale.needs_totals, block_size=size, threads=threads
    )
