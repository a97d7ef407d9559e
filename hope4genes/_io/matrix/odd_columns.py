"""A column of numbers is a sample only if it behaves like the others.

Exports put each gene's mean, SD or GC content beside the samples, under any heading. The headings
only say which columns to look at. Their values decide.
"""

import copy
import re
import warnings
from collections import defaultdict
from functools import cached_property

import numpy as np
import pandas as pd

from hope4genes._data.block import dense
from hope4genes._data.expression import Expression
from hope4genes._data.names import as_names
from hope4genes._data.values import Blanked, evenly_spaced
from hope4genes._decide.outliers import medians
from hope4genes._errors import counted, examples
from hope4genes._genes.table import look_like_genes
from hope4genes._io.matrix.measures import blocks_of, several_measures
from hope4genes._log import Log

_MOST_COLUMNS, _MOST_SUSPECTS, _EDGE, _FEWEST_OTHERS = 5_000, 24, 8, 3
_ROWS, _FEWEST_ROWS, _ROWS_TO_CORRELATE = 300, 8, 30
# Samples of one platform agree on which genes are high. A column that is no sample does not.
_AGREEING, _UNRELATED = 0.5, 0.25
_OTHER_SCALE, _OTHER_MEASURE = 3, 30
_SAME_ORDER, _FAR = 0.99995, np.log(1.4)
_WORD = re.compile(r"[^\W\d_]+")


def without_odd_columns(expression: Expression, log: Log) -> Expression:
    """The table without the columns that are no samples."""
    n_genes, n = expression.shape
    if n_genes < _FEWEST_ROWS or not _FEWEST_OTHERS < n <= _MOST_COLUMNS:
        return expression
    titles = as_names(expression.samples)
    is_numbered = np.array([re.search(r"\d", title) is not None for title in titles])
    blocks = blocks_of(titles) if re.search("[ _.:]", titles[n // 2]) else {}
    rows = evenly_spaced(n_genes, _ROWS)
    values = dense(expression._values.read(slice(0, n), rows).values).astype(float)
    values[np.isinf(values)] = np.nan
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)  # about rows with no value
        kept = np.setdiff1d(np.arange(n), again := _repeats(values))
        levels = [np.nanmean(np.abs(values[list(own)])) for own in blocks.values() if not again]
        is_mixed = len(levels) > 1 and np.nanmax(levels) > _OTHER_MEASURE * np.nanmin(levels) > 0
        kept = np.setdiff1d(kept, of_groups := _of_groups(values, titles, is_numbered))
        kept = kept[_within_the_edges(values[kept], is_numbered[kept])]
        kept = np.delete(kept, _among_numbered(values[kept], is_numbered[kept]))
        kept = np.delete(kept, _by_values(values[kept]))
        odd = np.setdiff1d(np.arange(n), [*kept, *again]).tolist()
        are_summaries = of_groups or any(_Others(values[kept]).give(values[j]) for j in odd)
    if not (odd or is_mixed or again) or look_like_genes(titles, 0.3):
        return expression
    if is_mixed:
        raise several_measures(blocks)
    override = 'To keep every column, set value_columns="*".'
    if again:
        log.note(
            f"Read each sample once. Left out {counted(len(again), 'column')} with the genes in "
            f"just the order of an earlier one: {examples(titles[j] for j in again)}. {override}"
        )
    if odd:
        log.warn(
            f"{'Left out' if are_summaries else 'No call for'} {counted(len(odd), 'column')} of "
            f"numbers unlike those of the samples: {examples((titles[j] for j in odd), 10)}. "
            f"{override}"
        )
    if odd and not are_summaries:  # one may be a failed sample, so each keeps its row
        expression, kept = copy.copy(expression), np.union1d(kept, odd)
        expression._values = Blanked(expression._values, np.isin(np.arange(n), odd))
    return expression._with_columns(kept)


def _repeats(values: np.ndarray) -> list[int]:
    """Columns that rank the genes as an earlier one does, if every sample stands several times."""
    if len(np.unique(values[0])) < _ROWS_TO_CORRELATE:
        return []
    ranks = pd.DataFrame(np.nan_to_num(values)).rank(axis=1).to_numpy()
    ranks = (ranks - ranks.mean(axis=1, keepdims=True)) / ranks.std(axis=1, keepdims=True)
    if np.count_nonzero((ranks * ranks[len(ranks) // 2]).mean(axis=1) > _SAME_ORDER) < 2:
        return []
    firsts = (np.corrcoef(ranks) > _SAME_ORDER).argmax(axis=1)
    again = [
        j for j, first in enumerate(firsts) if np.nanmax(np.abs(values[j] - values[first])) > 0
    ]
    return again if len(again) > 0.4 * len(values) else []


def _by_values(values: np.ndarray) -> list[int]:
    """A summary lies much nearer to the middle than a sample does, or much further."""
    distances = np.log(np.nanmean(np.abs(values - medians(values)), axis=1) + 1e-12)
    gaps = np.nan_to_num(np.abs(distances - np.nanmedian(distances)))
    order = np.argsort(-gaps, kind="stable")
    n_far = min(int(np.sum(gaps > _FAR)), _EDGE, len(order) - _FEWEST_OTHERS)
    found: list[int] = []
    for width in range(n_far, 0, -1):
        others = _Others(values[np.setdiff1d(order[width:], found)])
        suspects = (j for j in order[:width] if j not in found)
        found += [j for j in suspects if others.give(values[j]) or others.disagree_with(values[j])]
    return found


def _of_groups(values: np.ndarray, titles: list[str], is_numbered: np.ndarray) -> list[int]:
    """Such as `WT_mean`, which sums up the samples with which it shares a word."""
    holders = defaultdict(list)
    for j, title in enumerate(titles):
        for word in set(_WORD.findall(title.lower())):
            holders[word].append(j)
    found = []
    for own in (own for own in holders.values() if len(own) > _FEWEST_OTHERS):
        group = [j for j in own if is_numbered[j]] or [
            j for i, j in enumerate(own) if j == own[0] + i
        ]
        if len(group) >= _FEWEST_OTHERS and 0 < len(own) - len(group) <= _EDGE:
            others = _Others(values[group])
            found += [j for j in own if j not in group and others.give(values[j])]
    return found


def _among_numbered(values: np.ndarray, is_numbered: np.ndarray) -> list[int]:
    """Where the samples' names hold numbers, the suspects are the names that hold none."""
    suspects = np.flatnonzero(~is_numbered).tolist()
    if is_numbered.sum() < _FEWEST_OTHERS or not 0 < len(suspects) <= _MOST_SUSPECTS:
        return []
    others = _Others(values[is_numbered])
    summaries = [j for j in suspects if others.give(values[j])]
    odd = [j for j in suspects if j in summaries or others.disagree_with(values[j])]
    for before, j in zip([-1, *suspects], suspects, strict=False):  # a group's own mean
        if j not in odd and j - before > _FEWEST_OTHERS:
            odd += [j] * _Others(values[before + 1 : j]).give(values[j])
    # In a run of suspects, a summary makes the rest need less proof.
    runs = np.cumsum(is_numbered)
    company = (j for j in suspects if j not in odd and np.isin(runs[j], runs[summaries]))
    return odd + [j for j in company if others.differ_in_scale(values[j])]


def _within_the_edges(values: np.ndarray, is_numbered: np.ndarray) -> np.ndarray:
    """The columns, less the longest run at each end that the columns beyond it reject."""
    kept = np.arange(len(values))
    for _ in ("first", "last"):
        widths = range(min(_EDGE, len(kept) - _FEWEST_OTHERS, (len(kept) - 1) // 2 + 2), 0, -1)
        for width in (w for w in widths if not is_numbered[kept[:w]].any()):
            if _Others(values[kept[width:]]).reject_run(values[kept[:width]]):
                kept = kept[width:]
                break
        kept = kept[::-1]
    return kept


class _Others:
    """Samples x some genes, against which one column is held."""

    def __init__(self, values: np.ndarray) -> None:
        self.values, self.sd = values, np.nanstd(values, axis=0, ddof=1)
        self.mean = np.nanmean(values, axis=0)

    @cached_property
    def _ranked(self) -> list[np.ndarray]:
        """Each gene's least, greatest and middle value."""
        ordered, n = np.sort(self.values, axis=0), (self.values == self.values).sum(axis=0)
        places = (0 * n, 0 * n), (n - 1, n - 1), ((n - 1) // 2, n // 2)
        return [np.take_along_axis(ordered, np.array(pair), 0).mean(axis=0) for pair in places]

    @cached_property
    def _rounding(self) -> float:
        return _step(self.values)

    def reject_run(self, run: np.ndarray) -> bool:
        """Whether none of these columns is a sample. The last is the one beside the samples.

        One column must be beyond doubt. The others then need less proof, and the last the most.
        """
        ends = run[:: len(run) - 1 or 1]
        if not any(self.give(end) or self.differ_in_scale(end) for end in ends):
            return False  # as nearly always, and soon found
        is_sure = [self.give(column) or self.disagree_with(column) for column in run]
        scales = [_OTHER_SCALE] * (len(run) - 1) + [_OTHER_MEASURE]
        return any(is_sure) and all(
            sure or self.differ_in_scale(column, scale) or self.are_unrelated_to(column)
            for column, sure, scale in zip(run, is_sure, scales, strict=True)
        )

    def give(self, column: np.ndarray) -> bool:
        """Whether it is their least, greatest or middle value, or follows their mean or spread."""
        rows = (self.sd > 0) & (column == column) & (column != 0)
        if rows.sum() < _FEWEST_ROWS or len(set(column[rows])) < _FEWEST_ROWS / 2:
            return False
        column, step = column[rows], max(_step(column[rows]), self._rounding)

        def matches(own: np.ndarray, room: np.ndarray) -> bool:
            """To within rounding. A sample would lie about one SD away, and a replicate less."""
            most = np.minimum(0.05 * np.abs(room[rows]), step + 0.001 * np.abs(column))
            return bool(np.mean(np.abs(column - own[rows]) <= most) > 0.8)

        if any(matches(own, self.sd) for own in self._ranked):
            return True
        spreads = ((own, own) for own in (self.sd, self.sd**2, self.sd / self.mean))
        for own, room in ((self.mean, self.sd), *spreads):
            factor = np.nanmedian(column / own[rows])
            if np.isfinite(factor) and matches(factor * own, factor * room):
                return True
        return False

    def disagree_with(self, column: np.ndarray) -> bool:
        """Whether it has neither their scale nor their order of genes."""
        return self.differ_in_scale(column) and self.are_unrelated_to(column)

    def are_unrelated_to(self, column: np.ndarray) -> bool:
        """Whether they all rank the genes alike, and it does not."""
        if np.count_nonzero(column == column) < _ROWS_TO_CORRELATE or not np.nanstd(column) > 0:
            return False
        some = self.values[:: max(1, len(self.values) // 20)]
        ranks = pd.DataFrame(np.vstack([column, some]).T).rank().corr().to_numpy(copy=True)
        np.fill_diagonal(ranks, np.nan)
        usual = np.nanmin(np.nanmedian(ranks[1:, 1:], axis=1))
        return bool(usual > _AGREEING and abs(np.nanmedian(ranks[0])) < _UNRELATED * usual)

    def differ_in_scale(self, column: np.ndarray, times: float = _OTHER_SCALE) -> bool:
        """Whether it is empty, or far wider or narrower than any of them."""
        widths = np.nanstd(self.values, axis=1)
        narrow, wide = np.nanmin(widths) / times, np.nanmax(widths) * times
        return not narrow <= np.nanstd(column) <= wide


def _step(values: np.ndarray) -> float:
    """The unit to which the values are rounded, or 0."""
    some = values[values == values][:1000]
    return next((10.0**-d for d in range(5) if (some.round(d) == some).all()), 0.0)
