"""The markers for and against the call of each group."""

import numpy as np
import pandas as pd

from hope4genes._data.result import Result
from hope4genes._prepare.samples import name_hashes
from hope4genes._tasks.best_markers import in_own_names

_MEMBERS, _AT_ONCE, _SHOWN = 100, 2000, 5


def group_markers(
    result: Result, samples: np.ndarray, groups: np.ndarray, best: np.ndarray, second: np.ndarray
) -> dict[str, list[str]]:
    """`samples` are positions, and `groups` has the group of each. The last two are per group.

    For the call speak its markers that are high. Against it speak those that are low, and the
    runner-up's that are high. They are named as the data names them.
    """
    markers, classes = result._evidence.markers(), result.scores.columns
    markers = markers.assign(sign=np.where(markers["direction"] == "down", -1, 1))
    signs = {name: own.set_index("gene")["sign"] for name, own in markers.groupby("class")}
    means, nothing = _mean_values(result, samples, groups), pd.Series(dtype=float)
    columns: dict[str, list[pd.Index]] = {"markers_for": [], "markers_against": []}
    for group, pair in enumerate(zip(best, second, strict=True)):
        own, rival = (signs.get(classes[c], nothing) if c >= 0 else nothing for c in pair)
        z = means.get(group, nothing)
        support, rival = own * z.reindex(own.index), rival.drop(own.index, errors="ignore")
        against = pd.concat([-support, rival * z.reindex(rival.index)])
        for column, evidence in zip(columns.values(), (support, against), strict=True):
            column.append(evidence[evidence > 0].nlargest(_SHOWN).index)
    return {name: list(map(", ".join, in_own_names(result, own))) for name, own in columns.items()}


def _mean_values(result: Result, samples: np.ndarray, groups: np.ndarray) -> pd.DataFrame:
    """Markers x groups: the mean standardised value, over some members picked by their names."""
    is_held = result._evidence.holds(samples)
    samples, groups = samples[is_held], groups[is_held]
    hashes = name_hashes(result.calls.index[samples], result.provenance["seed"])
    order = np.lexsort((hashes, groups))
    order = order[pd.Series(groups[order]).groupby(groups[order]).cumcount() < _MEMBERS]
    # No group is cut in two.
    starts = np.searchsorted(groups[order], groups[order][::_AT_ONCE])
    parts = [
        result._evidence.standardised(samples[part]).T.groupby(groups[part]).mean().T
        for part in np.split(order, starts[1:])
        if len(part)
    ]
    return pd.concat(parts, axis=1) if parts else pd.DataFrame()
