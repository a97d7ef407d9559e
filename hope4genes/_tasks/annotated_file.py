"""Write a matrix and its calls as an h5ad file."""

import io
import os
import shutil
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.expression import Expression
from hope4genes._data.names import as_names
from hope4genes._data.result import Result
from hope4genes._io.atomic import atomic_path
from hope4genes._io.cells.files import open_store
from hope4genes._io.cells.nodes import is_group, refuse_pickle
from hope4genes._io.labels.read import file_and_column
from hope4genes._io.text.content import ending
from hope4genes._tasks.annotate import write_into
from hope4genes._tasks.groups import Groups

_KEY = "hope4genes"


def write_annotated(
    path: str,
    expression: Expression,
    result: Result,
    groupby: str | None,
    groups: pd.Series | None,
    found: Groups | None,
) -> None:
    """As `annotate` would leave it. An h5ad that was read is copied, and so never loaded."""
    import anndata
    import h5py

    def annotate(adata: Any) -> None:
        name = groupby
        if groupby is not None and groups is not None and groupby not in adata.obs:
            name = (file_and_column(groupby)[1] or "cluster").replace("/", "_")
            name = f"{_KEY}_groupby" if name in adata.obs else name
            adata.obs[name] = pd.Categorical(groups.to_numpy())
        write_into(adata, result, _KEY, name, found)

    source = Path(os.path.expanduser(expression._file or ""))
    with atomic_path(path) as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # anndata's, about repeated names and old layouts
        if is_copy := _can_be_copied(source):
            shutil.copyfile(source, scratch)
        with (
            _Sink(scratch, "r+" if is_copy else "w+") as file,
            h5py.File(file, "r+" if is_copy else "w") as root,
        ):
            if not is_copy:
                annotate(adata := _whole(anndata, source, expression, result))
                adata.strings_to_categoricals()
                anndata.io.write_elem(root, "/", adata)
                if adata.raw is None and "raw" in root:
                    del root["raw"]  # later versions write a null, which anndata 0.11 cannot read
                return
            uns = root.require_group("uns")
            ours = {k: anndata.io.read_elem(uns[k]) for k in uns if k.startswith(_KEY)}
            annotate(
                adata := anndata.AnnData(obs=anndata.io.read_elem(root["obs"]), uns=dict(ours))
            )
            for name in ours:
                del uns[name]
            anndata.io.write_elem(root, "obs", adata.obs)
            for group, parts in ((root.require_group("obsm"), adata.obsm), (uns, adata.uns)):
                group.attrs.update({"encoding-type": "dict", "encoding-version": "0.1.0"})
                for name, part in parts.items():
                    anndata.io.write_elem(group, name, part)


class _Sink(io.FileIO):
    """Keeps a failed write from HDF5, which would crash, and raises it once the file is closed."""

    _error: OSError | None = None

    def write(self, data: Any) -> int:
        left = memoryview(data).cast("B")
        try:
            while left and self._error is None:
                left = left[super().write(left) :]
        except OSError as error:
            self._error = error
        return len(data)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._error = error
            return 0

    def __exit__(self, *details: Any) -> None:
        self.close()
        if self._error is not None:
            raise self._error


def _can_be_copied(source: Path) -> bool:
    if ending(source) != ".h5ad":
        return False
    with open_store(source) as root:
        return is_group(root["obs"])  # not so before anndata 0.7


def _whole(anndata: Any, source: Path, expression: Expression, result: Result) -> Any:
    if ending(source) == ".h5ad":
        return anndata.read_h5ad(source)
    if ending(source) == ".zarr":
        with open_store(source) as root:
            refuse_pickle(root, source)
            return anndata.io.read_elem(root)
    n_genes, n_samples = expression.shape
    values = expression._values.read(slice(0, n_samples), np.arange(n_genes)).values
    sides = {
        str(title).replace("/", "_"): pd.Categorical(np.array(as_names(cells), object))
        for title, cells in expression._annotations.items()
        if str(title).strip(" ._")
    }
    obs = pd.DataFrame(index=pd.Index(as_names(result.calls.index), dtype=object))
    return anndata.AnnData(
        values, obs, pd.DataFrame(sides, pd.Index(expression.genes, dtype=object))
    )
