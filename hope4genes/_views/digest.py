"""`Result.explain` cut down to what fits in a picture."""

from collections.abc import Callable, Hashable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.evidence import Explained, Pair, in_blocks
from hope4genes._data.result import Result
from hope4genes._data.tree import lineages
from hope4genes._methods import TREE
from hope4genes._views.confidence import Contest, contest_of
from hope4genes._views.symbols import shown_genes

# A smaller part of a lead would be shown as 0.
_LEAST_PART = 0.005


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
    """One sample's evidence as `Result.explain` has it, with `top` genes on each side."""
    return next(_digester(result, top)(np.array([result._explainable(sample)]), None))


def digests(result: Result, samples: np.ndarray, top: int) -> Iterator[tuple[int, Digest]]:
    """Yield each sample's position, and its evidence against the runner-up that the pages name.

    The samples at these positions must all have evidence. They come in any order.
    """
    contest = contest_of(result, samples)
    found = _against_runner_up(result, samples, contest, top)
    if not result._parent_names or result.provenance["method"] == TREE:
        yield from found
        return
    # The genes compare two profiles, but the call went by all the classes below each of them too.
    rows = np.arange(len(samples))
    with np.errstate(divide="ignore", invalid="ignore"):
        odds = contest.figures[rows, contest.nearest] / contest.figures[rows, contest.runner_up]
        leads = dict(zip(samples, np.log(odds), strict=True))
    for sample, digest in found:
        yield sample, _with_lead(digest, leads[sample])


def _with_lead(digest: Digest, lead: float) -> Digest:
    """Return the digest with this lead, and with what its own lead lacks as one more part."""
    if "Lead" not in digest.totals or not np.isfinite(lead):
        return digest
    parts = dict(digest.totals)
    rest = lead - parts.pop("Lead")[0]
    if abs(rest) >= _LEAST_PART:
        parts["Finer types of the two"] = (rest,)
    return digest._replace(totals=parts | {"Lead": (lead,)})


def _against_runner_up(
    result: Result, samples: np.ndarray, contest: Contest, top: int
) -> Iterator[tuple[int, Digest]]:
    digest = _digester(result, top)
    secondary = result.calls["secondary"].iloc[samples].astype(object)
    is_secondary = contest.runner_up == result.scores.columns.get_indexer(secondary)
    yield from zip(samples[is_secondary], digest(samples[is_secondary], None), strict=True)

    others = samples[~is_secondary]
    pairs = np.column_stack([contest.nearest, contest.runner_up])[~is_secondary]
    if result.provenance["method"] == TREE:  # which compares only the classes of one fork
        pairs = _where_they_part(pairs, result._parents)
    for first, second in np.unique(pairs, axis=0).tolist():
        members = others[(pairs == (first, second)).all(axis=1)]
        yield from zip(members, digest(members, (first, second)), strict=True)


def _where_they_part(pairs: np.ndarray, parents: np.ndarray) -> np.ndarray:
    """Return, for each pair of classes, the two siblings at which their paths part."""
    paths = lineages(parents)[pairs]  # pairs x 2 x levels
    level = (paths[:, 0] != paths[:, 1]).argmax(axis=1)
    return paths[np.arange(len(pairs)), :, level]


def _digester(result: Result, top: int) -> Callable[[np.ndarray, Pair | None], Iterator[Digest]]:
    """Return a function that digests some samples, for their own two classes or a given pair."""
    markers, classes = result._evidence.markers(), [*result.scores.columns, None]
    symbols, rows = shown_genes(result), result.scores.columns.get_indexer(markers["class"])
    ways = np.where(markers["direction"] == "down", -1, 1)

    def digest(samples: np.ndarray, pair: Pair | None) -> Iterator[Digest]:
        for block in in_blocks(result._evidence, samples, pair):
            # Classes x genes: 1 for a marker that goes up, and -1 for one that goes down.
            # The last row is for no class.
            signs = np.zeros((len(classes), len(block.genes) + 1), np.int8)
            signs[rows, pd.Index(block.genes).get_indexer(markers["gene"])] = ways
            yield from _of_block(block, signs[:, :-1], classes, symbols, top)

    return digest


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
