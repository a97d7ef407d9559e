"""The calls of a tree, level by level."""

import numpy as np
import pandas as pd

from hope4genes._data.tree import lineages

PREFIX = "level_"


def with_levels(calls: pd.DataFrame, parents: np.ndarray) -> pd.DataFrame:
    """The calls, with a column for each level if there are several."""
    if (lines := lineages(parents)).shape[1] == 1:
        return calls
    prediction, levels = calls["prediction"].array, {}
    for depth, column in enumerate(lines.T, 1):
        level = pd.Categorical.from_codes(column[prediction.codes], dtype=prediction.dtype)
        names = prediction.categories[np.unique(column[column >= 0])]
        levels[f"{PREFIX}{depth}"] = level.set_categories(names)
    return calls.assign(**levels)


def level_columns(calls: pd.DataFrame) -> list[str]:
    """From the top down. Empty unless the classes form a tree."""
    names = (f"{PREFIX}{depth}" for depth in range(1, calls.shape[1]))
    return [name for name in names if name in calls.columns]
