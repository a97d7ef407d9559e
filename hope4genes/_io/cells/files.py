"""Tell the single-cell formats apart by what they hold."""

import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hope4genes._data.expression import Expression
from hope4genes._errors import Hope4GenesError, examples, import_extra
from hope4genes._io.cells import annotated, loom, tenx
from hope4genes._io.cells.nodes import is_group, killable, open_hdf5, reading
from hope4genes._io.guard import about_to_read
from hope4genes._log import Log

_ZARR_MARKS = ("zarr.json", ".zgroup")


def read_cells(
    path: str | os.PathLike[str], log: Log, *, layer: str | None = None, use_raw: bool | None = None
) -> Expression:
    """An h5ad or loom file, a Zarr store, Cell Ranger's .h5, or an .mtx file or its folder."""
    path = Path(path).expanduser().absolute()
    with reading(path):
        if not is_zarr(path) and (path.is_dir() or tenx.is_matrix(path)):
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
        if is_zarr(path):
            zarr = import_extra("zarr", "zarr", f"Reading {path.name}")
            # A consolidated copy of the metadata is stale once a layer has been added.
            options = {} if zarr.__version__.startswith("2") else {"use_consolidated": False}
            if path.is_dir():
                yield zarr.open_group(path, mode="r", **options)
            else:
                store = zarr.storage.ZipStore(path, mode="r")
                yield zarr.open_group(store, mode="r", path=_zipped_root(path), **options)
        else:
            with killable(), open_hdf5(path) as root:
                yield root


def is_zarr(path: Path) -> bool:
    """Whether it is a Zarr store, as a folder or by its name a zipped one."""
    return path.name.lower().endswith(".zarr.zip") or any((path / n).is_file() for n in _ZARR_MARKS)


def is_matrix_folder(path: Path) -> bool:
    """Whether a folder is one matrix, or holds Cell Ranger's."""
    inside = (*path.glob("*.mtx*"), *path.glob("*/*.mtx*"), *path.glob("*.h5*"))
    return is_zarr(path) or bool(inside) or path.suffix == ".zarr"


def _zipped_root(path: Path) -> str:
    """A store may be zipped with its own folder around it."""
    with zipfile.ZipFile(path) as archive:
        parts = (name.rpartition("/") for name in archive.namelist())
        return min(
            (folder for folder, _, name in parts if name in _ZARR_MARKS), key=len, default=""
        )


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
    if loom.is_loom(root):
        return loom.from_loom(root, path, log, layer=layer, use_raw=use_raw)
    if groups := [key for key in keys if is_group(root[key]) and "barcodes" in root[key]]:
        return tenx.from_hdf5(root, groups, path, log, layer=layer, use_raw=use_raw)
    raise Hope4GenesError(
        f"{path} holds {examples(keys, 10) or 'nothing'}, so it is neither an AnnData nor a Cell "
        "Ranger or loom matrix, or it is incomplete. Save the data as h5ad."
    )
