"""Cut and join the blocks that a source reads in pieces."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse

from hope4genes._data.values import Block, Out, in_memory, spans


def runs(breaks: np.ndarray) -> list[slice]:
    """Slices of a sequence, cut after each item for which `breaks` is true."""
    cuts = [0, *(np.flatnonzero(breaks) + 1).tolist(), len(breaks) + 1]
    return [slice(*pair) for pair in pairwise(cuts)]


def usable_type(dtype: np.dtype) -> np.dtype:
    """The type in which such values reach the kernels. Refuses what is not real numbers."""
    return in_memory(np.zeros((1, 1), dtype)).read(slice(0, 1), np.arange(1)).values.dtype


def stacked(blocks: Sequence[Block], n_genes: int, totals: bool) -> Block:
    """Blocks of the same genes, one under another."""
    if not blocks:
        return Block(np.zeros((0, n_genes)), np.zeros(0) if totals else None)
    if len(blocks) == 1:
        return blocks[0]
    parts = [block.values for block in blocks]
    if any(map(sparse.issparse, parts)):
        values = sparse.vstack([sparse.csr_matrix(part) for part in parts], format="csr")
    else:
        values = np.concatenate(parts)
    sums = [block.totals for block in blocks if block.totals is not None]
    return Block(values, np.concatenate(sums) if totals else None)


def work_through(
    work: Callable[[Block, slice], Out], block: Block, span: slice, block_size: int
) -> list[Out]:
    """`work` on a long block that holds `span`, at most `block_size` samples at a time."""
    if span.stop - span.start <= block_size:
        return [work(block, span)]
    done = []
    for part in spans(span.start, span.stop, block_size):
        rows = slice(part.start - span.start, part.stop - span.start)
        totals = None if block.totals is None else block.totals[rows]
        done.append(work(Block(block.values[rows], totals), part))
    return done
