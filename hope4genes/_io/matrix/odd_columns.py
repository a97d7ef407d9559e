"""A column of numbers is a sample only if it behaves like the others.

Exports put each gene's mean, SD or GC content beside the samples, under any heading and in any
place. So only the values decide.
"""

import copy
import warnings

import numpy as np
import pandas as pd

from hope4genes._data.block import are_absolute, dense
from hope4genes._data.expression import Expression
from hope4genes._data.names import as_names
from hope4genes._data.values import Blanked, evenly_spaced
from hope4genes._decide.outliers import medians
from hope4genes._errors import counted, examples
from hope4genes._genes.table import look_like_genes
from hope4genes._io.matrix.measures import blocks_of, several_measures
from hope4genes._io.matrix.summaries import FEWEST_OTHERS, FEWEST_ROWS, ROWS, summaries_among
from hope4genes._log import Log

_MOST_COLUMNS, _MOST_FOR_GROUPS, _ROWS_TO_CORRELATE = 5_000, 500, 30
# Samples of one platform agree on which genes are high. A column that is no sample does not.
_AGREEING, _UNRELATED = 0.5, 0.25
_OTHER_SCALE, _OTHER_MEASURE = 3, 30
_SAME_ORDER = 0.99995


def without_odd_columns(expression: Expression, log: Log) -> Expression:
    """The table without the columns that are no samples."""
    n_genes, n = expression.shape
    if n_genes < FEWEST_ROWS or not FEWEST_OTHERS < n <= _MOST_COLUMNS:
        return expression
    blocks = blocks_of(titles := as_names(expression.samples))
    rows = evenly_spaced(n_genes, ROWS + n * (n <= _MOST_FOR_GROUPS))
    values = dense(expression._values.read(slice(0, n), rows).values).astype(float)
    values[np.isinf(values)] = np.nan
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)  # about rows with no value
        kept = np.setdiff1d(np.arange(n), again := _repeats(values))
        levels = [np.nanmean(np.abs(values[list(own)])) for own in blocks.values() if not again]
        is_mixed = len(levels) > 1 and np.nanmax(levels) > _OTHER_MEASURE * np.nanmin(levels) > 0
        summaries, odd = (kept[mask].tolist() for mask in _no_samples(values[kept]))
    if not (summaries or odd or is_mixed or again) or look_like_genes(titles, 0.3):
        return expression
    if is_mixed:
        raise several_measures(blocks)
    override = 'To keep every column, set value_columns="*".'
    if again:
        log.note(
            f"Read each sample once. Left out {counted(len(again), 'column')} with the genes in "
            f"just the order of an earlier one: {examples(titles[j] for j in again)}. {override}"
        )
    for own, action, what in (
        (summaries, "Left out", "that can be computed from the samples"),
        (odd, "No call for", "of numbers unlike those of the samples"),
    ):
        if names := [titles[j] for j in own]:
            columns = counted(len(names), "column")
            log.warn(f"{action} {columns} {what}: {examples(names, 10)}. {override}")
    if odd:  # one may be a failed sample, so each keeps its row
        expression = copy.copy(expression)
        expression._values = Blanked(expression._values, np.isin(np.arange(n), odd))
    return expression._with_columns(np.setdiff1d(kept, summaries))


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


def _no_samples(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the summaries, and of the other columns that are no samples.

    One that is no summary must have neither the samples' scale nor their order of genes. Either
    is enough if a summary of most columns leaves it out.
    """
    is_unrelated, widths = _are_unrelated(values), np.nanstd(values, axis=1)
    is_odd = is_unrelated & _are_outside(widths, widths[~is_unrelated])
    found, summed = summaries_among(values, is_odd)
    if 2 * summed.sum() > np.sum(~is_odd & ~found):
        is_odd = (is_unrelated | _are_outside(widths, widths[summed])) & ~summed
    return found, is_odd & ~found


def _are_outside(widths: np.ndarray, usual: np.ndarray) -> np.ndarray:
    return (widths < np.nanmin(usual) / _OTHER_SCALE) | (widths > np.nanmax(usual) * _OTHER_SCALE)


def _are_unrelated(values: np.ndarray) -> np.ndarray:
    """The columns that rank the genes in their own way, if most rank them alike."""
    # Ratios agree only through their common control, and its own replicates do not.
    if not are_absolute(medians(values)):
        return np.zeros(len(values), bool)
    ranks = pd.DataFrame(values.T).rank(pct=True)
    ranks = np.nan_to_num(((ranks - ranks.mean()) / ranks.std(ddof=0)).to_numpy())
    some = ranks[:, evenly_spaced(len(values), 20)]
    alike = np.median(np.einsum("gc,gd->cd", ranks, some), axis=1) / len(ranks)
    is_told, usual = np.count_nonzero(ranks, axis=0) >= _ROWS_TO_CORRELATE, np.median(alike)
    return is_told & (usual > _AGREEING) & (np.abs(alike) < _UNRELATED * usual)
