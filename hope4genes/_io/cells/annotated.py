"""AnnData: an object in memory, backed or lazy, and the same layout in an h5ad or Zarr file."""

import re
import warnings
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from hope4genes._data.block import dense
from hope4genes._data.expression import Expression
from hope4genes._data.names import as_names
from hope4genes._data.values import Values, in_memory
from hope4genes._errors import Hope4GenesError, examples, import_extra
from hope4genes._io.cells.dask_array import dask_values
from hope4genes._io.cells.features import gene_features, genes_by_any
from hope4genes._io.cells.nodes import (
    check_chunks_present,
    chunks_lacking,
    is_group,
    refuse_pickle,
    text,
)
from hope4genes._io.cells.stored import StoredDense
from hope4genes._io.cells.stored_sparse import StoredCsc, StoredCsr
from hope4genes._log import Log

# Numbers in other columns of `var` are statistics, and could match Entrez ids by chance.
_NUMBERED_IDS = re.compile(r"entrez|ncbi|(^|_|gene)ids?$", re.IGNORECASE)
_RAW = "raw/X"
# The usual names of a layer that keeps the counts.
_COUNTS = re.compile(r"(raw|umi)?[ _.]?counts?([ _.]?(raw|rna))?|raw|umis?", re.IGNORECASE)
_CELLS_TO_LOOK_AT = 40
_GENES_TO_LOOK_AT = 2000
# Of the mean square of scaled values, the genes' means make up under this share. Of logs, most.
_SHARE_IN_MEANS = 0.25


class _Offer(NamedTuple):
    """The matrices that an AnnData has."""

    has_x: bool
    layers: Collection[str]
    has_raw: bool
    # Whether `var` has the column std, which scanpy's `scale` leaves there.
    has_scaling: bool


def from_anndata(
    adata: Any, log: Log, *, layer: str | None = None, use_raw: bool | None = None
) -> Expression:
    """The chosen matrix of an AnnData. Whatever is on disk or lazy stays so."""
    if not hasattr(adata, "obs_names") or not hasattr(adata, "layers"):
        raise Hope4GenesError(
            f"Cannot classify a {type(adata).__name__}. Give the whole AnnData, and choose its "
            "matrix with layer= or use_raw=True."
        )
    raw = adata.raw
    layers = [name for name in adata.layers if name is not None]
    has_x = "X" in adata.file if adata.isbacked else adata.X is not None

    def read(key: str, log: Log) -> Expression:
        holder = raw if key == _RAW else adata
        matrix = holder.X if key in ("X", _RAW) else adata.layers[key.removeprefix("layers/")]
        var = holder.var if isinstance(holder.var, pd.DataFrame) else holder.var.to_memory()
        spare = [] if raw is None or holder is raw else raw.var_names
        return _expression(matrix, var, adata.obs_names, spare, log)

    offer = _Offer(has_x, layers, raw is not None, "std" in adata.var.columns)
    return _chosen(read, offer, layer, use_raw, log)


def from_store(
    root: Any, path: Path, log: Log, *, layer: str | None, use_raw: bool | None
) -> Expression:
    """The chosen matrix of an open h5ad or Zarr store. Only the names are loaded."""
    anndata = import_extra("anndata", "singlecell", f"Reading {path.name}")
    if not is_group(root["obs"]):
        return _from_old_file(anndata, path, log, layer, use_raw)

    def load(node: Any) -> Any:
        refuse_pickle(node, path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", anndata.OldFormatWarning)
            return anndata.io.read_elem(node)

    def names(frame: Any) -> Any:
        index = frame[text(frame.attrs["_index"])]
        # With pandas 3, names are stored as a group of values and a mask.
        check_chunks_present(index["values"] if is_group(index) and "values" in index else index)
        return load(index)

    layers = list(root["layers"]) if "layers" in root else []
    has_raw = _holds(root, "raw") and is_group(root["raw"]) and "X" in root["raw"]

    def read(key: str, log: Log) -> Expression:
        var = root["raw/var" if key == _RAW else "var"]
        spare = names(root["raw/var"]) if has_raw and key != _RAW else []
        if is_group(root[key]):
            for part in ("data", "indices", "indptr") if root[key]["data"].size else ():
                check_chunks_present(root[key][part])
        elif lost := chunks_lacking(root[key]):
            log.say("lost_chunks", file=path.name, n=lost)
        genes = load(var).set_axis(names(var))
        return _expression(root[key], genes, names(root["obs"]), spare, log)

    offer = _Offer(_holds(root, "X"), layers, has_raw, "std" in root["var"])
    return _chosen(read, offer, layer, use_raw, log)


def _holds(root: Any, key: str) -> bool:
    return key in root and text(root[key].attrs.get("encoding-type", "")) != "null"


def _from_old_file(
    anndata: Any, path: Path, log: Log, layer: str | None, use_raw: bool | None
) -> Expression:
    """Before anndata 0.7 the layout was another, which only anndata's own reader knows."""
    if path.is_dir():
        raise Hope4GenesError(
            f"{path} was written by anndata 0.6 or older. Read it and write it again with anndata."
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        adata = anndata.read_h5ad(path, backed="r")
    try:
        return from_anndata(adata, log, layer=layer, use_raw=use_raw)
    finally:
        adata.file.close()


def _chosen(
    read: Callable[[str, Log], Expression],
    offer: _Offer,
    layer: str | None,
    use_raw: bool | None,
    log: Log,
) -> Expression:
    """The matrix that the user names. By default that is X, unless X is scaled and another is not.

    `read` takes the matrix's key in an h5ad file.
    """
    said = Log(quiet=True)
    expression = read(_key_of(layer, use_raw, offer, said), said)
    others = {_RAW: "raw"} if offer.has_raw else {}
    others |= {f"layers/{one}": f"layer {one!r}" for one in offer.layers if _COUNTS.fullmatch(one)}
    if layer is None and use_raw is None and others and _is_scaled(expression, offer.has_scaling):
        for key, name in others.items():
            other_log = Log(quiet=True)
            other_log.say("scaled_x", matrix=name)
            other = read(key, other_log)
            if not _is_scaled(other):
                expression, said = other, other_log
                break
    log.repeat(said)
    return expression


def _is_scaled(expression: Expression, has_scaling: bool = False) -> bool:
    """Whether each gene lies about 0, as after scanpy's `scale`. A sparse matrix never does.

    Some cells that were cut from a scaled whole need not. They are known by `has_scaling`.
    """
    n_genes, n_cells = expression.shape
    if isinstance(expression._values, StoredCsr | StoredCsc) or not n_genes or not n_cells:
        return False
    cells = np.arange(0, n_cells, max(1, n_cells // _CELLS_TO_LOOK_AT))
    genes = np.arange(0, n_genes, max(1, n_genes // _GENES_TO_LOOK_AT))
    values = dense(expression._values.read(cells, genes).values).astype(float)
    values[~np.isfinite(values)] = 0
    is_centred = np.mean(values.mean(axis=0) ** 2) < _SHARE_IN_MEANS * np.mean(values**2)
    return bool((values < 0).any() and (is_centred or has_scaling))


def _key_of(layer: str | None, use_raw: bool | None, offer: _Offer, log: Log) -> str:
    """The key of the matrix that these options name."""
    has_x, layers, has_raw, _ = offer
    if use_raw not in (None, True, False):
        raise Hope4GenesError(f"use_raw= must be True or False, not {use_raw!r}.")
    if use_raw and layer is not None:
        raise Hope4GenesError("layer= and use_raw=True name different matrices. Give only one.")
    offers = [f'layer="{name}"' for name in layers] + ["use_raw=True"] * has_raw
    others = f"Choose from {examples(offers, 10)}" if offers else "It has no layers and no raw"
    if use_raw:
        key, name, present = _RAW, "raw", has_raw
    elif layer is not None:
        key, name, present = f"layers/{layer}", f"layer {layer!r}", layer in layers
    else:
        key, name, present = "X", "X", has_x
    if not present:
        way_out = "; leave the option out to read X" if has_x else ""
        raise Hope4GenesError(f"The AnnData has no {name}. {others}{way_out}.")
    hint = f" (it also offers {examples(offers)})" if offers and key == "X" else ""
    log.say("anndata_matrix", matrix=name, hint=hint)
    return key


def _expression(matrix: Any, var: pd.DataFrame, cells: Any, spare: Any, log: Log) -> Expression:
    if "feature_types" in var:
        kept = gene_features(var["feature_types"], log)
    else:
        kept = genes_by_any({t: c.array for t, c in var.items() if c.dtype.kind == "O"}, log)
    values = _values(matrix, kept)
    var = var if kept is None else var.iloc[kept]
    annotations = {
        str(name): column.to_numpy(object)
        for name, column in var.items()
        if column.dtype.kind in "OSU" or _NUMBERED_IDS.search(str(name))
    }
    samples = cells if isinstance(cells, pd.Index) else pd.Index(cells)
    expression = Expression(values, var.index, samples, annotations=annotations, oriented=True)
    expression._is_reviewed = True
    expression._spare_genes = as_names(spare)
    return expression


def _values(matrix: Any, kept: np.ndarray | None) -> Values:
    library = type(matrix).__module__.partition(".")[0]
    if isinstance(matrix, np.ndarray | pd.DataFrame) or sparse.issparse(matrix):
        matrix = matrix.to_numpy() if isinstance(matrix, pd.DataFrame) else matrix
        return in_memory(matrix if kept is None else matrix[:, kept])
    if hasattr(matrix, "__dask_graph__"):
        return dask_values(matrix if kept is None else matrix[:, kept])
    if library in ("h5py", "zarr"):
        return _stored(matrix, kept)
    if library == "anndata" and hasattr(matrix, "group"):
        return _stored(matrix.group, kept)
    raise Hope4GenesError(
        f"The AnnData's matrix is a {library} {type(matrix).__name__}, which cannot be read. "
        "Convert it to a numpy, scipy.sparse or Dask array."
    )


def _stored(node: Any, kept: np.ndarray | None) -> Values:
    refuse_pickle(node, "The Zarr store")
    if not is_group(node):
        return StoredDense(node, node.shape, kept)
    encoding = text(node.attrs.get("encoding-type", node.attrs.get("h5sparse_format", "")))
    if encoding[:3] not in ("csr", "csc"):
        raise ValueError(f"{node.name} is not a dense, CSR or CSC matrix")
    shape = node.attrs["shape" if "shape" in node.attrs else "h5sparse_shape"]
    return (StoredCsr if encoding[:3] == "csr" else StoredCsc)(node, shape, kept)
