"""Each class's markers, the most telling first."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from hope4genes._data.result import Result
from hope4genes._methods import LIKENESS

_NONE = -1e9  # stands for a mean that is not known


def best_markers(result: Result, classes: Iterable[str | None]) -> dict[str, list[str]]:
    """Those that go up, by how far they lifted the class above every other in the fit."""
    markers = result._evidence.markers()
    markers = markers[(markers["direction"] == "up") & markers["class"].isin(list(classes))]
    if result.provenance["method"] != LIKENESS:  # which has weighed each class against the rest
        markers = markers.assign(lift=_lifts(markers, result._evidence.typical()))
    order = [name for name in ("lift", "weight") if name in markers]
    ranked = markers.sort_values(order, ascending=False, kind="stable")
    genes = ranked.groupby("class")["gene"].agg(list)
    return {name: genes[name] for name in result.scores.columns if name in genes}


def _lifts(markers: pd.DataFrame, typical: pd.DataFrame) -> np.ndarray:
    """Return how far each marker's class lay above the highest other one."""
    rows = typical.index.get_indexer(markers["gene"])
    means = np.nan_to_num(typical.to_numpy(), nan=_NONE)
    own = means[rows, typical.columns.get_indexer(markers["class"])]
    second, first = np.partition(means, -2, axis=1)[rows, -2:].T
    rival = np.where(own == first, second, first)
    return np.where(own == _NONE, 0, own - np.where(rival == _NONE, 0, rival))


def in_own_names(result: Result, lists: Iterable[Iterable[str]]) -> list[list[str]]:
    """Each list of markers as the data spells them."""
    rows = result._evidence.row_names()
    return [list(dict.fromkeys(rows[g].own if g in rows else g for g in genes)) for genes in lists]
