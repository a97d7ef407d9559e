"""The fractions as the stacked plot shows them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.result import MANY_CLASSES
from hope4genes._errors import Hope4GenesError, counted
from hope4genes._views.colors import NO_CALL, colors_of
from hope4genes._views.facts import MOST_COLUMNS


class Stacks(NamedTuple):
    """The samples that are shown, from left to right, and the plot's words."""

    shares: pd.DataFrame
    fit: pd.Series
    colors: dict[str, str]
    title: str
    note: str


def stacks(fractions: pd.DataFrame, fit: pd.Series) -> Stacks:
    """Samples go by their largest class. Of very many classes, the smallest are shown as one."""
    shares, note = fractions.dropna(), "Shares of RNA, not of cells. Samples by their largest class"
    if shares.empty:
        raise Hope4GenesError("No sample has fractions, so there is nothing to draw.")
    order = np.lexsort((-shares.max(axis=1), shares.to_numpy().argmax(axis=1)))
    if len(order) > MOST_COLUMNS:
        order = order[np.linspace(0, len(order) - 1, MOST_COLUMNS).round().astype(int)]
        note += f" ({MOST_COLUMNS} shown, evenly spaced)"
    is_large = shares.max().rank(ascending=False, method="first") <= MANY_CLASSES
    shown, colors = shares.loc[:, is_large], colors_of(shares.columns[is_large])
    if not is_large.all():
        others = f"({counted(int((~is_large).sum()), 'other')})"
        shown = shown.assign(**{others: shares.loc[:, ~is_large].sum(axis=1)})
        colors[others] = NO_CALL
    shown = shown.iloc[order]
    title = f"Fractions in {counted(len(fractions), 'sample')}"
    return Stacks(shown, fit.loc[shown.index], colors, title, note + ".")
