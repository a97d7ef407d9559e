"""Anything that is known of each sample: a class, or a number such as age."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._io.labels.read import as_labels, named_samples
from hope4genes._io.r import without_r
from hope4genes._log import Log
from hope4genes._model.names import as_names

_MOST_GRADES = 10


def as_variable(
    source: Any,
    samples: pd.Index,
    log: Log,
    *,
    what: str,
    numeric: bool | None = None,
    by_type: bool = False,
) -> pd.Series:
    """Floats if it is a measurement, and otherwise as `as_labels`.

    Whole numbers are classes if they are few, or count up as clusters do. With `by_type`, numbers
    that come as such, and not in a file, are always a measurement.
    """
    labels = as_labels(source, samples, log, what=what)
    numbers = pd.to_numeric(labels.replace(",", ".", regex=True), errors="coerce").astype(float)
    if numeric is None and np.isfinite(numbers).sum() == labels.notna().sum():
        if isinstance(source, str | os.PathLike):
            numeric = _measures(numbers)
        else:
            given = list(source.values()) if isinstance(source, Mapping) else without_r(source)
            given = given.iloc[:, -1] if isinstance(given, pd.DataFrame) else pd.Series(given)
            numeric = given.infer_objects().dtype.kind in "iuf" and (by_type or _measures(numbers))
    return numbers if numeric else labels


def _measures(numbers: pd.Series) -> bool:
    values = np.unique(numbers.dropna())
    if (values % 1).any():
        return len(values) > 2
    return len(values) > _MOST_GRADES and not (values[0] in (0, 1) and np.ptp(values) < len(values))


def samples_of(source: Any) -> pd.Index | None:
    """The samples that labels name, or None if they go only by their order."""
    source = without_r(source)
    if isinstance(source, str | os.PathLike):
        names = named_samples(source)
    elif isinstance(source, Mapping):
        names = as_names(source)
    elif isinstance(source, pd.Series | pd.DataFrame):
        names = None if isinstance(source.index, pd.RangeIndex) else as_names(source.index)
    else:
        names = None
    return None if names is None else pd.Index(list(dict.fromkeys(filter(None, names))))
