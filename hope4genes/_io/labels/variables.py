"""Anything that is known of each sample: a class, or a number such as age."""

import os
from collections.abc import Mapping
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from hope4genes._data.names import as_names
from hope4genes._io.labels.read import as_labels, named_samples
from hope4genes._io.r import without_r
from hope4genes._log import Log

_MOST_GRADES = 10
_NUMBERS_FOR_A_WORD = 3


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
    if numeric is False:
        return labels
    plain = labels.map(lambda label: normalize("NFKC", label).replace(",", "."), na_action="ignore")
    numbers = pd.to_numeric(plain, errors="coerce").astype(float)
    numbers = numbers.where(np.isfinite(numbers))
    words = labels[numbers.isna()].dropna()
    if numeric is None and numbers.notna().any():
        kind = _kind(source)
        if len(words):  # as "[Not Available]" among ages
            few = _NUMBERS_FOR_A_WORD * words.nunique() < numbers.nunique()
            numeric = few and kind != "category" and _measures(numbers)
        elif kind == "numbers":
            numeric = by_type or _measures(numbers)
        else:
            numeric = kind == "file" and _measures(numbers)
    if numeric and len(words):
        log.say("words_as_missing", values=words, option=what, words=words.unique())
    return numbers if numeric else labels


def _kind(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return "file"
    given = list(source.values()) if isinstance(source, Mapping) else without_r(source)
    given = given.iloc[:, -1] if isinstance(given, pd.DataFrame) else pd.Series(given)
    dtype = given.infer_objects().dtype
    return "numbers" if dtype.kind in "iuf" else dtype.name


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
