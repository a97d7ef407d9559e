"""Find the columns that are a statistic of other columns, by their values alone.

Values are columns x some genes. A search only says which columns to try against which others. The
proof is always the same: the column equals their statistic, to within rounding.
"""

import numpy as np
import pandas as pd

from hope4genes._data.values import evenly_spaced
from hope4genes._decide.outliers import medians

FEWEST_OTHERS, FEWEST_ROWS, ROWS = 3, 8, 150
# A summary keeps its rank among the columns from gene to gene. One this much steadier is tried.
_STEADY, _MOST_STEADY = 0.8, 8
# The others predict a mean so many times better than they do any sample.
_CLOSER, _MOST_MEANS = 5, 24


def summaries_among(values: np.ndarray, is_strange: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the summaries, and of the columns that they sum up. No strange one is summed up."""
    found, summed = np.zeros((2, len(values)), bool)
    rest = np.flatnonzero(~is_strange)
    for group in (rest[own] for own in _groups(values[rest])):
        if given := _given_by(values, group, ~summed & ~found):
            found[given], summed[group] = True, True
    rest, some = np.flatnonzero(~is_strange & ~found), values[:, evenly_spaced(len(values.T), ROWS)]
    groups = (np.delete(rest, own) for own in _suspects(some[rest]))
    tries = ((_given_by(some, group, ~found), group) for group in groups)
    given, group = max(tries, key=lambda pair: len(pair[0]))
    if given:
        found[given], summed[group] = True, True
    return found, summed & ~found


def _groups(values: np.ndarray) -> list[np.ndarray]:
    """A mean or a sum is a linear function of its group. That takes more genes than columns."""
    columns = np.flatnonzero(np.isfinite(values).mean(axis=1) > 0.5)
    x = values[columns][:, np.isfinite(values[columns]).all(axis=0)]
    if x.shape[1] < len(x) + FEWEST_ROWS or len(x) <= FEWEST_OTHERS:
        return []
    levels = np.median(np.abs(x), axis=0)
    x = x / (levels + levels.mean() / 10 + np.abs(x).mean() / 1000)
    lengths = np.linalg.norm(x, axis=1) + 1e-30
    gram = (x @ x.T) / np.outer(lengths, lengths) + 1e-10 * np.eye(len(x))
    # Take out in turn the column that the rest predict best, up to each leap in that error.
    order, errors, precision = [], [], np.linalg.inv(gram)
    for _ in range(min(_MOST_MEANS, len(x) - FEWEST_OTHERS) + 1):
        order.append(j := np.diag(precision).argmax())
        errors.append(precision[j, j] ** -0.5)
        precision = precision - np.outer(precision[j], precision[j] / precision[j, j])
    groups = []
    for leap in np.flatnonzero(np.diff(np.log(errors)) > np.log(_CLOSER)):
        rest = np.setdiff1d(np.arange(len(x)), taken := order[: leap + 1])
        weights = np.linalg.solve(gram[np.ix_(rest, rest)], gram[rest][:, taken]).T / lengths[rest]
        groups += [columns[rest[own > own.max() / 2]] for own in weights]
    return [group for group in groups if len(group) >= FEWEST_OTHERS]


def _suspects(values: np.ndarray) -> list[list[int]]:
    """Sets of columns to try against all the rest, the smallest first."""
    places = pd.DataFrame(values).rank().std(axis=1).fillna(np.inf).to_numpy()
    order, is_steady = np.argsort(places, kind="stable"), places < _STEADY * np.median(places)
    tries, ranks = [], pd.DataFrame(values).rank(axis=1, pct=True).to_numpy()
    for width in range(min(is_steady.sum(), _MOST_STEADY) + 1):
        # An SD or a variance can lie among the samples, but it ranks the genes as their SD does.
        near, spread = order[width:], pd.Series(np.nanstd(values[order[width:]], axis=0)).rank()
        near = near[np.argsort(-np.nansum(ranks[near] * np.array(spread - spread.mean()), axis=1))]
        tries += [[*order[:width], *near[:k]] for k in range(3)]
    return [own for own in tries if len(values) - len(own) >= FEWEST_OTHERS or not own]


def _given_by(values: np.ndarray, group: np.ndarray, among: np.ndarray) -> list[int]:
    """The other columns, of the mask `among`, that are a statistic of the group."""
    if not (tried := np.setdiff1d(np.flatnonzero(among), group).tolist()):
        return []
    own = values[group]
    mean, sd = np.nanmean(own, axis=0), np.nanstd(own, axis=0, ddof=1)
    ranked, rounding = (np.nanmin(own, axis=0), np.nanmax(own, axis=0), medians(own)), _step(own)

    def is_given(column: np.ndarray) -> bool:
        # Each value counts once, since a floor or a zero is the least of many rows by chance.
        _, rows = np.unique(column, return_index=True)
        rows = rows[(sd[rows] > 0) & np.isfinite(column[rows]) & (column[rows] != 0)]
        if len(rows) < FEWEST_ROWS:
            return False
        column, step = column[rows], max(_step(column), rounding)
        # A copy of one sample proves nothing, and nor do the zeros of cells once they are scaled.
        is_copy = np.mean(own[:, rows] == column, axis=1).max() > 0.5
        tests = [(statistic[rows], sd[rows]) for statistic in ranked if not is_copy]
        for statistic, room in ((mean, sd), *((s, s) for s in (sd, sd**2, sd / mean))):
            # Where each gene was centred, any sample is minus the sum of the rest.
            factor = np.abs(np.median(column / statistic[rows]))
            tests.append((factor * statistic[rows], factor * room[rows]))
        expected, rooms = np.transpose(tests, (1, 0, 2))
        # A sample would lie about one SD away, and a replicate less.
        most = np.minimum(0.05 * np.abs(rooms), step + 0.001 * np.abs(column))
        return bool(np.mean(np.abs(column - expected) <= most, axis=1).max() > 0.8)

    return [j for j in tried if is_given(values[j])]


def _step(values: np.ndarray) -> float:
    """The unit to which the values are rounded, or 0."""
    some = values[values == values][:1000]
    return next((10.0**-d for d in range(5) if (some.round(d) == some).all()), 0.0)
