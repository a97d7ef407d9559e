"""`Result.explain` cut down to what fits in a picture."""

from collections.abc import Hashable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.evidence import Explained, in_blocks
from hope4genes._data.result import Result
from hope4genes._views.symbols import shown_genes


class Gene(NamedTuple):
    """One gene's part in a call. `start` and `ends_on` are missing unless the method has runs."""

    name: str
    marks: str
    z: float
    # Positive for the winner: the contribution, or with runs the signed size of z.
    support: float
    start: float
    ends_on: float
    shown: str  # the name, with its symbol if it is an id


class Digest(NamedTuple):
    """The evidence for one call."""

    winner: str | None
    runner_up: str | None
    # Name -> (part of the lead,), or with runs (share on at the start, and at the end).
    # Empty if no other class had a marker with a value.
    totals: dict[str, tuple[float, ...]]
    # The strongest genes for the winner, then the strongest against, by falling support.
    genes: list[Gene]


def digest_of(result: Result, sample: Hashable, top: int) -> Digest:
    """One sample's evidence, with `top` genes on each side."""
    return next(digests(result, np.array([result._explainable(sample)]), top))


def digests(result: Result, samples: np.ndarray, top: int) -> Iterator[Digest]:
    """The same for each of the samples at these positions, which all have evidence."""
    markers, classes = result._evidence.markers(), [*result.scores.columns, None]
    symbols, rows = shown_genes(result), result.scores.columns.get_indexer(markers["class"])
    ways = np.where(markers["direction"] == "down", -1, 1)
    for block in in_blocks(result._evidence, samples):
        # Classes x genes: 1 for a marker that goes up, -1 for one that goes down. No class is last.
        signs = np.zeros((len(classes), len(block.genes) + 1), np.int8)
        signs[rows, pd.Index(block.genes).get_indexer(markers["gene"])] = ways
        yield from _of_block(block, signs[:, :-1], classes, symbols, top)


def _of_block(
    block: Explained,
    signs: np.ndarray,
    classes: list[str | None],
    symbols: dict[str, str],
    top: int,
) -> Iterator[Digest]:
    genes, marks, z, (columns, baseline, pairs, _) = block
    if baseline is None:
        start, ends_on, own = columns["start"] * 1.0, columns["ends_on"], signs[pairs[:, 0]]
        support = np.nan_to_num(z) * np.where(own != 0, own, -np.sign(signs.sum(axis=0)))
    else:
        start = ends_on = np.broadcast_to(np.nan, z.shape)
        support = columns["contribution"]
    figures = z, support, start, ends_on
    groups_of = cache(partial(_groups, signs, classes))
    for s, (first, second) in enumerate(pairs.tolist()):
        groups = groups_of(first, second)
        totals: dict[str, tuple[float, ...]] = {}
        if baseline is None:
            for name, members in groups.items():
                if (part := members & (start[s] != 0)).any():
                    totals[name] = np.mean(start[s, part] > 0), np.nanmean(ends_on[s, part])
        elif np.isfinite(baseline[s]):  # the lead over no rival is infinite
            totals = {name: (support[s] @ part,) for name, part in groups.items()}
            totals |= {"Baseline": (baseline[s],), "Lead": (support[s].sum() + baseline[s],)}
        chosen = _strongest(support[s], top)
        names = genes[chosen].tolist()
        numbers = (values[s, chosen].tolist() for values in figures)
        shown = map(symbols.get, names, names)
        strongest = list(map(Gene, names, marks[chosen], *numbers, shown))
        yield Digest(classes[first], classes[second], totals, strongest)


def _groups(
    signs: np.ndarray, classes: list[str | None], winner: int, runner_up: int
) -> dict[str, np.ndarray]:
    """The genes behind each total. With no winner, every class gets one."""
    if winner < 0:
        return {f"Markers of {name}": signs[c] != 0 for c, name in enumerate(classes[:-1])}
    own, rival = signs[winner] != 0, signs[runner_up] != 0
    names = f"Markers of {classes[winner]}", f"Markers of {classes[runner_up]}", "Other markers"
    parts = own, rival & ~own, ~(own | rival)
    return {name: part for name, part in zip(names, parts, strict=True) if part.any()}


def _strongest(support: np.ndarray, top: int) -> np.ndarray:
    ends = np.arange(len(support))
    if len(support) > 2 * top:
        low, high = np.partition(support, (top - 1, -top))[[top - 1, -top]]
        ends = np.flatnonzero((support <= low) | (support >= high))
    order = ends[np.argsort(-support[ends], kind="stable")]
    ranked = support[order]
    return np.concatenate([order[ranked > 0][:top], order[ranked < 0][-top:]])
