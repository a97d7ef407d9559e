"""Labels and batches that are named as a column of the data's own annotation."""

import os
from pathlib import Path
from typing import Any

from hope4genes._errors import Hope4GenesError, examples, import_extra
from hope4genes._io.cells.files import open_store
from hope4genes._io.cells.nodes import refuse_pickle
from hope4genes._io.r.read import r_sample_table
from hope4genes._io.text.content import ending
from hope4genes._io.text.table import R_ENDINGS, comes_from

_EMBEDDINGS = ("umap", "tsne", "spatial", "pca")


def from_obs(source: Any, given: Any, option: str) -> Any:
    """The column of `source` that `given` names. Anything else comes back as it is."""
    if not isinstance(given, str):
        return given
    is_file = any(_is_file(name) for name in (given, given.rpartition(":")[0]))
    is_path = isinstance(source, str | os.PathLike)
    if (is_file and is_path) or (obs := sample_table(source)) is None:
        return given
    if given in obs.columns:
        return obs[given].to_numpy().astype(object)
    if is_file:
        return given
    raise Hope4GenesError(
        f"{option}= is {given[:60]!r}, which is neither a file nor a column of obs, the samples' "
        f"annotation. The columns are: {examples(obs.columns, 20) or 'none'}."
    )


def sample_table(source: Any) -> Any:
    """What an AnnData, an R object or the file of one says of its samples. None for all else."""
    if comes_from(source, "anndata"):
        return source.obs
    if _is_store(source):
        return _stored_obs(Path(source).expanduser())
    is_r_file = isinstance(source, str | os.PathLike) and ending(source) in R_ENDINGS
    return r_sample_table(source) if is_r_file or comes_from(source, "rpy2") else None


def embedding_in(source: Any, name: str | None = None) -> Any:
    """The cells' coordinates in an AnnData or its file: those of this name, or any that it has."""
    if _is_store(source):
        anndata = import_extra("anndata", "singlecell", "Reading an embedding")
        with open_store(path := Path(source).expanduser()) as root:
            if (key := _embedding_key(list(root.get("obsm", ())), name)) is None:
                return None
            refuse_pickle(root["obsm"][key], path)
            return anndata.io.read_elem(root["obsm"][key])
    key = _embedding_key(list(source.obsm), name) if comes_from(source, "anndata") else None
    return None if key is None else source.obsm[key]


def _embedding_key(keys: list[str], name: str | None) -> str | None:
    wanted = _EMBEDDINGS if name is None else (name,)
    found = [key for one in wanted for key in keys if one.lower() in (key.lower(), key[2:].lower())]
    if name is not None and not found:
        raise Hope4GenesError(
            f"embedding= is {name!r}, which is not in obsm. Choose among: {examples(keys, 20)}."
        )
    return next(iter(found), None)


def _is_file(name: str) -> bool:
    path = os.path.expanduser(name)
    return name == "-" or (os.path.exists(path) and not os.path.isdir(path))


def _is_store(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and (
        ending(source) in (".h5ad", ".zarr") or str(source).lower().endswith(".zarr.zip")
    )


def _stored_obs(path: Path) -> Any:
    anndata = import_extra("anndata", "singlecell", f"Reading {path.name}")
    with open_store(path) as root:
        refuse_pickle(root["obs"], path)
        return anndata.io.read_elem(root["obs"])
