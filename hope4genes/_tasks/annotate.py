"""Classify the cells of an AnnData, and keep the result in it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.columns import LATER_COLUMNS
from hope4genes._data.levels import PREFIX
from hope4genes._data.result import Result
from hope4genes._data.tree import MOST_LEVELS
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._io.signatures.read import read_signature
from hope4genes._tasks.best_markers import best_markers, in_own_names
from hope4genes._tasks.classify import classify
from hope4genes._tasks.groups import Groups, call_groups
from hope4genes._tasks.smooth import neighbour_graph, smoothed

# These columns keep all of their few categories, so that each has one colour in every plot.
_FIXED_WORDS = ("flag", "status")


def annotate(
    adata: Any,
    signature: Any = None,
    *,
    groupby: str | None = None,
    smooth: bool | str = False,
    key_added: str = "hope4genes",
    copy: bool = False,
    **options: Any,
) -> Any:
    """Call the type of each cell, and write the calls into the AnnData.

    Parameters
    ----------
    adata : AnnData
        Its matrix may be in memory, backed, or a Dask array.
    signature : name, path, mapping, DataFrame or Signature, optional
        The markers, as for `classify`. Leave it out to use `reference=`.
    groupby : str, optional
        A column of `obs`, such as clusters. Each group gets a call too: the class with the highest
        mean score over its cells, and no subtype that few of them reach.
    smooth : bool or str, default False
        Average each cell's scores with its neighbours' before the call. `True` uses scanpy's
        `obsp["connectivities"]`, and a name another graph in `obsp`.
    key_added : str, default "hope4genes"
        The name under which the result is kept.
    copy : bool, default False
        Annotate a copy and leave `adata` alone.
    **options
        Any option of `classify`, such as `layer`, `use_raw`, `reference` or `abstain`, or of
        `read_signature`, such as `tissue`. Here `batch` may name a column of `obs`.

    Returns
    -------
    AnnData or None
        The copy, if one was asked for.

    Notes
    -----
    With `key` for `key_added`, it writes:

    - `obs[key]`, the prediction, and `obs[key + "_" + column]` for each other column of
      `Result.calls`.
    - `obsm[key + "_scores"]`, an array of cells x classes.
    - `uns[key]`: the provenance, `classes` (the columns of the scores), `coverage`, and `markers`:
      for each class that was called, its markers under the names in `var_names`, the best first.
    - With `groupby`: `obs[key + "_group"]` and `obs[key + "_group_flag"]`, the call and the flag of
      each cell's group; `uns[key]["groups"]`, one row per group, with its runner-up and the markers
      for and against; and `uns[key]["group_scores"]`, an array of groups x classes.

    Examples
    --------
    >>> import anndata
    >>> pbmc = h4g.datasets.pbmc()
    >>> adata = anndata.AnnData(pbmc.expression.T)
    >>> h4g.annotate(adata, pbmc.signature)
    >>> adata.obsm["hope4genes_scores"].shape
    (465, 6)
    """
    check_writable(adata, key_added, "annotate writes", copy=copy)
    reading = (read_signature.__kwdefaults__ or {}).keys() - (classify.__kwdefaults__ or {}).keys()
    signature = filtered(signature, **{name: options.pop(name) for name in reading & set(options)})
    groups = None if groupby is None else _column(adata, "groupby", groupby, key_added)
    batch = options.get("batch")
    if isinstance(batch, str):
        options["batch"] = _column(adata, "batch", batch, key_added).to_numpy(object)
    graph = None if smooth is False else neighbour_graph(adata, smooth)
    result = classify(adata, signature, **options)
    result = result if graph is None else smoothed(result, graph)

    adata = adata.copy() if copy else adata
    write_into(
        adata, result, key_added, groupby, None if groups is None else call_groups(result, groups)
    )
    return adata if copy else None


def write_into(adata: Any, result: Result, key: str, groupby: Any, found: Groups | None) -> None:
    """See `annotate`."""
    classes = list(result.scores.columns)
    called = [
        *result.calls["prediction"].unique(),
        *([] if found is None else found.table["prediction"]),
    ]
    best = best_markers(result, called)
    markers = dict(zip(map(uns_key, best), in_own_names(result, best.values()), strict=True))
    record = {**result.provenance, "classes": classes, "coverage": result.coverage}
    record["markers"] = markers
    columns = {
        key if name == "prediction" else f"{key}_{name}": _for_obs(column)
        for name, column in result.calls.items()
    }
    if found is not None:
        columns |= {f"{key}_{name}": column for name, column in found.by_sample().items()}
        record |= {"groupby": groupby, "groups": found.table, "group_scores": found.scores}
    # First, since this turns a view into an object of its own. An array, because HDF5 cannot
    # name a DataFrame's column after a class such as "CD4+/CD25+".
    adata.obsm[f"{key}_scores"] = result.scores.to_numpy(copy=True)
    _forget_last_run(adata, key)
    for name, values in columns.items():
        if values.dtype.kind == "O":
            values = _as_categories(values)
            _forget_stale_colours(adata, name, values.categories)
        adata.obs[name] = values
    adata.uns[key] = _storable(record)


def _for_obs(column: pd.Series) -> Any:
    """Return a column of the calls with no unused class, since scanpy has few colours to give."""
    is_class = isinstance(column.dtype, pd.CategoricalDtype) and column.name not in _FIXED_WORDS
    return column.array.remove_unused_categories() if is_class else column.array


def uns_key(name: str) -> str:
    """A class's name as HDF5 can hold it: with a slash that only looks like one."""
    return name.replace("/", "\N{DIVISION SLASH}") if name.strip(".") else f"({name})"


def filtered(signature: Any, **filters: Any) -> Any:
    """Return the signature as `read_signature` gives it with these options, if any is set."""
    filters = {name: value for name, value in filters.items() if value is not None}
    if not filters:
        return signature
    if signature is None:
        raise Hope4GenesError(f"{min(filters)}= filters a signature, and none was given.")
    return read_signature(signature, **filters)


def check_writable(adata: Any, key: str, what_writes: str, *, copy: bool = False) -> None:
    """Refuse all but an AnnData that can take results under this key."""
    if not all(hasattr(adata, field) for field in ("obs", "obsm", "uns", "isbacked")):
        raise Hope4GenesError(
            f"{what_writes} into an AnnData, and was given a {type(adata).__name__}. For a "
            "file or a matrix, use classify, or estimate_fractions with no key_added=."
        )
    if not isinstance(key, str) or not key.strip(" .") or "/" in key or key == "_index":
        raise Hope4GenesError(
            f"key_added= is {key!r}, which an h5ad file cannot hold. Give a name with no slash."
        )
    if adata.isbacked and (copy or adata.is_view):
        raise Hope4GenesError(
            "A backed AnnData cannot be copied, nor a view of it written to. Annotate the whole "
            "object in place, or call to_memory() on it first."
        )


def _column(adata: Any, option: str, name: Any, key: str) -> pd.Series:
    if not isinstance(name, str) or name not in adata.obs.columns:
        raise Hope4GenesError(
            f"{option}= must name a column of obs, and {str(name)[:60]!r} is none. The columns "
            f"are: {examples(adata.obs.columns, 20) or 'none'}."
        )
    if name == key:
        raise Hope4GenesError(
            f"The calls would replace the column {name!r} that {option}= names. Choose another "
            "key_added=."
        )
    column = adata.obs[name]
    return column if isinstance(column, pd.Series) else pd.Series(np.asarray(column))


def _forget_last_run(adata: Any, key: str) -> None:
    last = adata.uns.get(key)
    if not isinstance(last, Mapping):
        return
    levels = [f"{PREFIX}{depth + 1}" for depth in range(MOST_LEVELS)]
    stale = ["group", "group_flag"] * ("groups" in last) + levels + list(LATER_COLUMNS)
    for name in adata.obs.columns.intersection([f"{key}_{ending}" for ending in stale]):
        del adata.obs[name]
        adata.uns.pop(f"{name}_colors", None)


def _forget_stale_colours(adata: Any, name: str, categories: pd.Index) -> None:
    """scanpy's colours go by position, so they are kept only for the same categories."""
    last = adata.obs[name].dtype if name in adata.obs else None
    if list(getattr(last, "categories", ())) != list(categories):
        adata.uns.pop(f"{name}_colors", None)


def _as_categories(values: Any) -> pd.Categorical:
    """With plain object categories: some versions of anndata cannot write pandas' `str`."""
    values = pd.Categorical(values)
    return values.rename_categories(values.categories.astype(object))


def _storable(value: Any) -> Any:
    """`value` in the few types that every version of anndata can write and read."""
    if isinstance(value, Mapping):
        return {str(key): _storable(item) for key, item in value.items() if item is not None}
    if isinstance(value, pd.DataFrame):
        frame = value.set_axis(value.index.astype(object))
        texts = [name for name in frame if frame[name].dtype.kind == "O"]
        return frame.assign(**{name: _as_categories(frame[name]) for name in texts})
    if isinstance(value, list | tuple):
        return np.array([str(item) for item in value], dtype=object)
    return value if isinstance(value, str | int | float | np.ndarray | np.generic) else str(value)
