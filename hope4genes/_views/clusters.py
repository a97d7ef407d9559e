"""Clusters of cells as the report shows them: their calls, the embedding and the dot plot."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.result import Result
from hope4genes._data.values import evenly_spaced
from hope4genes._errors import Hope4GenesError, counted
from hope4genes._io.cells.obs import embedding_in
from hope4genes._io.labels.read import as_labels
from hope4genes._log import Log
from hope4genes._tasks.annotate import uns_key
from hope4genes._tasks.annotated import log_values
from hope4genes._tasks.best_markers import best_markers
from hope4genes._tasks.groups import call_groups
from hope4genes._views.symbols import shown_genes, symbols_of

_MOST_ROWS, _MOST_GENES, _GENES_PER_CLASS, CELLS_PER_ROW = 60, 48, 5, 500


class Dots(NamedTuple):
    """Groups x genes: the mean value, and the share of cells above 0."""

    means: pd.DataFrame
    shares: pd.DataFrame
    marks: list[str]  # each gene's class


class Clusters(NamedTuple):
    """With no `table` of clusters, the cells are grouped by their calls."""

    table: pd.DataFrame | None
    members: pd.Series  # each cell's group, or None
    calls: dict[str, str | None]  # each group's call, in the order of the classes
    embedding: np.ndarray | None
    dots: Dots | None
    notes: list[str]


def clusters_of_result(result: Result, groupby: Any, embedding: Any) -> Clusters:
    """`groupby` is labels in any form, and `embedding` has a row for each sample."""
    table, members = None, result.calls["prediction"].astype(object)
    if groupby is not None:
        members = as_labels(groupby, result.calls.index, Log(), what="groupby")
        table = call_groups(result, members).table
    evidence, calls = result._evidence, _calls(result, table)
    markers, symbols = best_markers(result, calls.values()), shown_genes(result)
    held = members.where(evidence.holds(np.arange(len(members))))
    dots = _dots(held, calls, markers, lambda _, cells: evidence.values(cells))
    points = None if embedding is None else _points(embedding, result.calls.index)
    return _named(Clusters(table, members, calls, points, dots, []), symbols)


def clusters_of_anndata(adata: Any, key: str, result: Result, embedding: Any) -> Clusters:
    """Those that `annotate` called. `embedding` may name an entry of `obsm`."""
    record, notes = adata.uns[key], []
    table, members = None, result.calls["prediction"].astype(object)
    if "groups" in record and record["groupby"] in adata.obs:
        table = record["groups"]
        members = as_labels(adata.obs[record["groupby"]], result.calls.index, Log(quiet=True))
        if members.value_counts().to_dict() != table["n_cells"].to_dict():
            notes.append("The cells or the clusters have changed since annotate made this table.")
    calls, dots = _calls(result, table), None
    stored = record.get("markers", {})
    markers = {name: list(stored.get(uns_key(name), ())) for name in calls.values() if name}
    with suppress(Hope4GenesError):
        settings = result.provenance["options"]
        dots = _dots(members, calls, markers, lambda *some: log_values(adata, settings, *some))
    if dots is None:
        notes.append("For a dot plot, annotate it again while it holds the marker genes.")
    if isinstance(embedding, str | None):
        embedding = embedding_in(adata, embedding)
    points = None if embedding is None else _points(embedding, result.calls.index)
    return _named(Clusters(table, members, calls, points, dots, notes), {})


def _calls(result: Result, table: pd.DataFrame | None) -> dict[str, str | None]:
    classes = result.scores.columns
    if table is None:
        return {name: name for name in classes[classes.isin(result.calls["prediction"].unique())]}
    codes = classes.get_indexer(table["prediction"].astype(object))
    order = np.argsort(np.where(codes < 0, len(classes), codes), kind="stable")
    return {table.index[g]: classes[codes[g]] if codes[g] >= 0 else None for g in order}


def _points(embedding: Any, samples: pd.Index) -> np.ndarray:
    if isinstance(embedding, pd.DataFrame) and embedding.index.is_unique:
        embedding = embedding.loc[samples] if samples.isin(embedding.index).all() else embedding
    points = np.asarray(embedding)
    if points.dtype.kind not in "iuf" or points.ndim != 2 or points[:, 1:2].size != len(samples):
        raise Hope4GenesError(
            f"embedding= needs two columns of numbers, and a row for each of the "
            f"{counted(len(samples), 'sample')}. Give their coordinates, such as a UMAP's."
        )
    return points[:, :2].astype(float)


def _dots(
    members: pd.Series,
    calls: Mapping[str, str | None],
    markers: Mapping[str, list[str]],
    read: Callable[[list[str], np.ndarray], pd.DataFrame],
) -> Dots | None:
    sizes = members[members.isin(list(calls))].value_counts().head(_MOST_ROWS)
    groups = [name for name in calls if name in sizes]
    classes = list(dict.fromkeys(call for name in groups if (call := calls[name])))
    each = int(np.clip(_MOST_GENES // max(1, len(classes)), 1, _GENES_PER_CLASS))
    marks: dict[str, str] = {}
    for name in classes:
        fresh = [gene for gene in markers.get(name, ()) if gene not in marks]
        marks |= dict.fromkeys(fresh[:each], name)
    if not marks:
        return None
    places = members.reset_index(drop=True).groupby(members.to_numpy()).indices
    cells = np.sort(np.concatenate([_spread(places[name]) for name in groups]))
    values = read(list(marks), cells)
    values = values.loc[[gene for gene in marks if gene in values.index]].T
    by = members.to_numpy()[cells]
    means, shares = (table.groupby(by).mean().loc[groups] for table in (values, values > 0))
    return Dots(means, shares, [marks[gene] for gene in values.columns])


def _spread(cells: np.ndarray) -> np.ndarray:
    return cells[evenly_spaced(len(cells), CELLS_PER_ROW)]


def _named(clusters: Clusters, symbols: dict[str, str]) -> Clusters:
    """With symbols in place of ids."""
    table, dots = clusters.table, clusters.dots
    if dots is not None:
        symbols = symbols or symbols_of(dots.means.columns)
        dots = dots._replace(means=dots.means.rename(columns=symbols))
    if table is not None:
        texts = table.filter(like="markers_").astype(object).fillna("")
        ids = symbols_of({gene for text in texts.to_numpy().flat for gene in text.split(", ")})
        texts = texts.map(lambda text: ", ".join(ids.get(g, g) for g in text.split(", ")))
        table = table.assign(**texts)
    return clusters._replace(table=table, dots=dots)
