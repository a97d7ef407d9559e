"""Where one sample lies among the classes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.result import Result
from hope4genes._methods._correlation import Correlating
from hope4genes._methods.likeness import Likeness
from hope4genes._views.confidence import contest_of

MOST_CLASSES = 6


class Standing(NamedTuple):
    """The mean standardised value of each class's markers, with those that go down negated."""

    sample: pd.Series
    # The same, by the class whose markers they are (rows), in a typical sample of each class.
    typical: pd.DataFrame
    # Whether `sample` holds its correlations instead, for a method that has no markers of a class.
    is_likeness: bool = False


def nearest_classes(result: Result, position: int) -> pd.Index:
    """The call and the runner-up, then its other rivals, the likeliest first."""
    return result.scores.columns[contest_of(result, np.array([position])).leading(0, MOST_CLASSES)]


def standing(result: Result, position: int) -> Standing:
    """Over the markers that this sample has, so that the two can be compared."""
    evidence, classes = result._evidence, nearest_classes(result, position)
    if isinstance(method := getattr(evidence, "method", None), Likeness):
        own = evidence.store.take(np.array([position]))  # type: ignore[attr-defined]
        alike = method.likenesses(own)[0][0]
        return Standing(pd.Series(alike, method.model.classes)[classes], pd.DataFrame(), True)
    if isinstance(method, Correlating):
        return Standing(result.scores.iloc[position][classes], pd.DataFrame(), True)
    z, markers = evidence.standardised(np.array([position])).iloc[:, 0].dropna(), evidence.markers()
    markers = markers[markers["class"].isin(classes) & markers["gene"].isin(z.index)]
    signs, genes = np.where(markers["direction"] == "down", -1, 1), markers["gene"]

    def by_class(table: pd.DataFrame) -> pd.DataFrame:
        signed = table.loc[genes].mul(signs, axis=0)
        return signed.groupby(markers["class"].to_numpy()).mean().reindex(classes)

    typical = by_class(evidence.typical()[classes]).dropna(axis=1, how="all")
    return Standing(by_class(z.to_frame()).iloc[:, 0], typical)
