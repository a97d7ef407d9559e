"""Keep a projection in an AnnData."""

from typing import Any

import numpy as np
import pandas as pd

from hope4genes._errors import Hope4GenesError
from hope4genes._tasks.project.path import Place


def is_to_be_written(source: Any, key: Any) -> bool:
    """Return whether the source is an AnnData that is to keep the result. Refuse if it cannot."""
    if key is None or not all(hasattr(source, part) for part in ("obs", "obsm", "uns", "isbacked")):
        return False
    if not isinstance(key, str) or not key or "/" in key:
        raise Hope4GenesError(
            f"key_added= is {key!r}, which an h5ad file cannot hold. Give a name with no slash."
        )
    if source.isbacked and source.is_view:
        raise Hope4GenesError(
            "A view of a backed AnnData cannot be written to. Project the whole object, or pass "
            "key_added=None and use the table that is returned."
        )
    return True


def write_into(adata: Any, found: pd.DataFrame, key: str) -> None:
    """See `project`."""
    path = found.attrs["path"]
    n_classes = len(found.columns) - (len(Place._fields) if path else 0)
    coordinates = found.iloc[:, :n_classes]
    # First, since this turns a view into an object of its own. An array, because HDF5 cannot
    # name a DataFrame's column after a class such as "CD4+/CD25+".
    adata.obsm[f"{key}_projection"] = coordinates.to_numpy(copy=True)
    record = {"classes": np.array(coordinates.columns, object)}
    for name in Place._fields:
        if path:
            adata.obs[f"{key}_{name}"] = found[name].to_numpy(copy=True)
        elif f"{key}_{name}" in adata.obs:  # it is of an earlier path
            del adata.obs[f"{key}_{name}"]
    if path:
        record["path"] = np.array(path, object)
    adata.uns[f"{key}_projection"] = record
