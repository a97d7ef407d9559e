"""Tell the single-cell formats apart by what they hold."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hope4genes._errors import Hope4GenesError, examples, import_extra
from hope4genes._io.cells import annotated, tenx
from hope4genes._io.cells.nodes import is_group, open_hdf5, reading
from hope4genes._io.guard import about_to_read
from hope4genes._log import Log
from hope4genes._model.expression import Expression


def read_cells(
    path: str | os.PathLike[str], log: Log, *, layer: str | None = None, use_raw: bool | None = None
) -> Expression:
    """An h5ad file, a Zarr store, or Cell Ranger's output: a folder, its .mtx file, or an .h5."""
    path = Path(path).expanduser().absolute()
    with reading(path):
        if not _is_zarr(path) and (path.is_dir() or tenx.is_matrix(path)):
            return tenx.read_folder(path, log, layer=layer, use_raw=use_raw)
        if path.suffix.lower() in (".gz", ".bz2", ".xz"):
            raise Hope4GenesError(
                f"{path} is compressed as a whole, so it cannot be read by blocks. Unpack it first."
            )
    with open_store(path) as root:
        return _from_root(root, path, log, layer, use_raw)


@contextmanager
def open_store(path: Path) -> Iterator[Any]:
    """The root group of an HDF5 file or a Zarr store, with errors worded."""
    about_to_read(path)
    with reading(path):
        if _is_zarr(path):
            zarr = import_extra("zarr", "singlecell", f"Reading {path.name}")
            # A consolidated copy of the metadata is stale once a layer has been added.
            options = {} if zarr.__version__.startswith("2") else {"use_consolidated": False}
            yield zarr.open_group(path, mode="r", **options)
        else:
            with open_hdf5(path) as root:
                yield root


def _is_zarr(path: Path) -> bool:
    return any((path / name).is_file() for name in ("zarr.json", ".zgroup"))


def _from_root(
    root: Any, path: Path, log: Log, layer: str | None, use_raw: bool | None
) -> Expression:
    keys = list(root)
    if "mod" in keys:
        raise Hope4GenesError(
            f"{path} is a MuData, with several modalities. Save one of them as h5ad, or pass it "
            'as an AnnData, such as mdata["rna"].'
        )
    if "obs" in keys and "var" in keys:
        return annotated.from_store(root, path, log, layer=layer, use_raw=use_raw)
    if groups := [key for key in keys if is_group(root[key]) and "barcodes" in root[key]]:
        return tenx.from_hdf5(root, groups, path, log, layer=layer, use_raw=use_raw)
    raise Hope4GenesError(
        f"{path} holds {examples(keys, 10) or 'nothing'}, so it is neither an AnnData nor a Cell "
        "Ranger matrix, or it is incomplete. Save the data as h5ad."
    )
