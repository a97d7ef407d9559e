"""Each class's markers, the most telling first."""

from collections.abc import Iterable

import numpy as np

from hope4genes._data.result import Result

_NONE = -1e9  # stands for a mean that is not known


def best_markers(result: Result, classes: Iterable[str | None]) -> dict[str, list[str]]:
    """Those that go up, by how far they lifted the class above every other in the fit."""
    markers, typical = result._evidence.markers(), result._evidence.typical()
    markers = markers[(markers["direction"] == "up") & markers["class"].isin(list(classes))]
    rows = typical.index.get_indexer(markers["gene"])
    means = np.nan_to_num(typical.to_numpy(), nan=_NONE)
    own = means[rows, typical.columns.get_indexer(markers["class"])]
    second, first = np.partition(means, -2, axis=1)[rows, -2:].T
    rival = np.where(own == first, second, first)
    lift = np.where(own == _NONE, 0, own - np.where(rival == _NONE, 0, rival))
    ranked = markers.assign(lift=lift)
    ranked = ranked.sort_values(["lift", "weight"], ascending=False, kind="stable")
    genes = ranked.groupby("class")["gene"].agg(list)
    return {name: genes[name] for name in result.scores.columns if name in genes}


def in_own_names(result: Result, lists: Iterable[Iterable[str]]) -> list[list[str]]:
    """Each list of markers as the data spells them."""
    rows = result._evidence.row_names()
    return [list(dict.fromkeys(rows[g].own if g in rows else g for g in genes)) for genes in lists]
