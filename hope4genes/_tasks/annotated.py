"""Read back what `annotate` wrote into an AnnData."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.card import Card
from hope4genes._data.columns import COLUMNS, FLAGS, STATUSES
from hope4genes._data.options import OPTIONS, Options
from hope4genes._data.result import Result
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._log import Log
from hope4genes._prepare.atlas import AtlasMatch
from hope4genes._prepare.detect import loader_for
from hope4genes._prepare.direction import Expected
from hope4genes._prepare.genes import find_markers, open_matrix

_NOT_PROVENANCE = ("classes", "coverage", "markers", "groupby", "groups", "group_scores")


def stored_result(adata: Any, key: str) -> Result:
    """The calls, scores, coverage and provenance. An AnnData keeps no `Evidence`."""
    record = adata.uns.get(key)
    if not _is_record(record) or key not in adata.obs or f"{key}_scores" not in adata.obsm:
        keys = [name for name, own in adata.uns.items() if _is_record(own) and name != key]
        fix = f"Set key= to {examples(keys)}." if keys else "Run annotate on it first."
        raise Hope4GenesError(f"The AnnData holds no whole annotation called {key!r}. {fix}")
    classes, obs = list(record["classes"]), adata.obs
    calls = pd.DataFrame(
        {name: obs.get(key if name == "prediction" else f"{key}_{name}") for name in COLUMNS},
        obs.index,
    )
    # A subset of an AnnData loses the categories that it does not use.
    kinds = {name: classes for name, column in COLUMNS.items() if column.kind == "class"}
    for name, categories in (kinds | {"status": STATUSES, "flag": FLAGS}).items():
        calls[name] = pd.Categorical(calls[name].astype(object), categories)
    provenance = {k: _plain(v) for k, v in record.items() if k not in _NOT_PROVENANCE}
    provenance["options"] = dict.fromkeys([*OPTIONS, "reference"]) | provenance["options"]
    scores = pd.DataFrame(np.asarray(adata.obsm[f"{key}_scores"]), obs.index, classes)
    coverage = record["coverage"]
    coverage = coverage.astype(dict.fromkeys(coverage.select_dtypes("category"), object))
    nothing: Any = None
    return Result(calls, scores, coverage, provenance, _evidence=nothing)


def _is_record(record: Any) -> bool:
    return isinstance(record, Mapping) and {"classes", "coverage", "options"} <= set(record)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def log_values(
    adata: Any, settings: Mapping[str, Any], genes: list[str], cells: np.ndarray
) -> pd.DataFrame:
    """Those of `genes` that it has x these cells, from the matrix that was annotated.

    The transform is detected anew, since the matrix may have been normalised since.
    """
    options, log = Options(layer=settings["layer"], use_raw=settings["use_raw"]), Log(quiet=True)
    expression, found = find_markers(open_matrix(adata, options, log), genes, options, log)
    expected = Expected(AtlasMatch(expression, Card(), options), asks=False)
    loader, block = loader_for(expression, found, cells, options, log, expected)
    return pd.DataFrame(loader.load(block, cells).to_array().T, list(found))
