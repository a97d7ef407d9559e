"""A projection as its plot shows it: one point for each sample."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.names import as_names
from hope4genes._data.values import evenly_spaced
from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._io.labels.read import as_labels
from hope4genes._log import Log
from hope4genes._tasks.project.path import Place
from hope4genes._views.colors import NO_CALL, PALETTE, colors_of

# More points than this would only hide each other, and slow the drawing.
_MOST_POINTS = 20_000
# In an atlas, dozens of classes are the highest in a few cells each.
_MOST_CLASSES_COLOURED = 10
_OTHERS = "(other)"


class Scatter(NamedTuple):
    """The points, and the plot's words."""

    # The columns x, y and group, with a row for each sample that is drawn.
    points: pd.DataFrame
    colors: dict[str, str]
    x_title: str
    y_title: str
    # The names at 0, 1 and so on along the x axis, if that is a path.
    stages: list[str]
    title: str
    note: str


def scatter(found: pd.DataFrame, path: Sequence[str], labels: Any, classes: Any) -> Scatter:
    """See `plot.projection`. `path` is empty if the projection has none."""
    has_path = bool(path) and set(Place._fields) <= set(found.columns)
    coordinates = found.drop(columns=list(Place._fields)) if has_path else found
    coordinates = coordinates.select_dtypes("number").dropna(axis="columns", how="all")
    if coordinates.empty:
        raise Hope4GenesError("No sample has a coordinate, so there is nothing to draw.")

    stages = list(path) if has_path and classes is None else []
    if stages:
        x = found["position"].rename("Position along the path")
        y = found["off_path"].rename("Off the path")
    else:
        x, y = _two_axes(coordinates, classes)
    if labels is None:
        groups = coordinates.fillna(-np.inf).idxmax(axis="columns")
    else:
        groups = as_labels(labels, found.index, Log())
    points = pd.DataFrame({"x": x, "y": y, "group": groups.to_numpy(object)})
    points = points.dropna(subset=["x", "y"])

    title = f"Projection of {counted(len(points), 'sample')}"
    note = "Coloured by the highest coordinate" if labels is None else "Coloured by label"
    if len(points) > _MOST_POINTS:
        points = points.iloc[evenly_spaced(len(points), _MOST_POINTS)]
        note += f" ({_MOST_POINTS:,} shown)"
    most_colors = _MOST_CLASSES_COLOURED if labels is None else len(PALETTE)
    colors = _colors(points["group"], [*path, *coordinates.columns], most_colors)
    points["group"] = points["group"].where(points["group"].isin(list(colors)), _OTHERS)
    if (points["group"] == _OTHERS).any():
        colors[_OTHERS] = NO_CALL
    return Scatter(points, colors, str(x.name), str(y.name), stages, title, f"{note}.")


def _two_axes(coordinates: pd.DataFrame, classes: Any) -> tuple[pd.Series, pd.Series]:
    """Return the coordinates of two classes, or the ranks and the coordinates of one."""
    if classes is None:
        most_varied = coordinates.var().fillna(0).nlargest(2).index
        names = [name for name in coordinates.columns if name in most_varied]
    else:
        names = as_names([classes] if isinstance(classes, str) else classes)
    if not 1 <= len(names) <= 2 or not set(names) <= set(coordinates.columns):
        raise Hope4GenesError(
            f"classes= must name one or two of {examples(coordinates.columns, 20)}, and it names "
            f"{examples(names) or 'none'}."
        )
    y = coordinates[names[-1]]
    if len(names) == 1:
        return y.rank(method="first").rename("Rank"), y
    return coordinates[names[0]], y


def _colors(groups: pd.Series, first: Sequence[str], most: int) -> dict[str, str]:
    """Return a colour for each of the commonest groups, starting with those that are `first`."""
    commonest = set(groups.value_counts().index[:most])
    ordered = dict.fromkeys([*first, *sorted(commonest)])
    return colors_of(name for name in ordered if name in commonest)
