"""Labels in several columns, from coarse to fine, make a tree of classes."""

import os
from itertools import pairwise
from typing import Any, NamedTuple

import pandas as pd

from hope4genes._data.expression import Expression
from hope4genes._data.names import key
from hope4genes._data.tree import parents_of
from hope4genes._io.cells.obs import sample_table
from hope4genes._io.labels.read import LABEL_HEADINGS, file_and_column
from hope4genes._io.text.headings import names_samples
from hope4genes._log import Log
from hope4genes._prepare.samples import oriented_by_labels


class LabelTree(NamedTuple):
    """A matrix, each sample's finest label, and each label's parent."""

    expression: Expression
    labels: pd.Series
    parents: dict[str, str]


def read_label_tree(expression: Expression, labels: Any, log: Log) -> LabelTree:
    """Return the labels. Those of one column have no parents."""
    columns = _columns_of_levels(expression, labels)
    if len(columns) < 2:
        return LabelTree(*oriented_by_labels(expression, labels, log), {})
    levels = []
    for source in columns.values():
        expression, level = oriented_by_labels(expression, source, log)
        levels.append(level.to_numpy())
    table = pd.DataFrame(levels, list(columns), expression.samples).T
    # A sample that lacks its finer labels keeps the finest that it has.
    paths = [path.dropna().tolist() for _, path in table.drop_duplicates().iterrows()]
    parents = parents_of((child, parent) for path in paths for parent, child in pairwise(path))
    log.say("label_tree", columns=columns)
    finest = pd.Series([_last_given(labels) for labels in zip(*levels, strict=True)], dtype=object)
    return LabelTree(expression, finest.set_axis(expression.samples), parents)


def _last_given(labels: tuple[str | None, ...]) -> str | None:
    return next(filter(None, reversed(labels)), None)


def _columns_of_levels(expression: Expression, labels: Any) -> dict[str, Any]:
    """Return each level's labels by heading, if `labels` is a table of levels or names several."""
    if isinstance(labels, pd.DataFrame):
        return _nested_columns(labels)
    if not isinstance(labels, str) or "," not in labels or os.path.exists(labels):
        return {}
    file, headings = file_and_column(labels)
    if headings:
        return {heading: f"{file}:{heading}" for heading in headings.split(",")}
    annotation = sample_table(expression._source)
    if annotation is None or labels in annotation.columns:
        return {}
    return {heading: heading for heading in labels.split(",")}


def _nested_columns(table: pd.DataFrame) -> dict[str, pd.Series]:
    """Return a table's columns if they are levels, and not one class among other facts."""
    names = [heading for heading in table if names_samples(str(heading))]
    table = table.set_index(names[0]) if names else table
    if table.shape[1] < 2 or not table.columns.is_unique:
        return {}
    headings = [key(str(heading)) for heading in table]
    ends_in_a_class = headings[-1] in LABEL_HEADINGS or headings[-1].startswith("sub")
    if not ends_in_a_class and not set(headings).isdisjoint(LABEL_HEADINGS):
        return {}
    for coarse, fine in pairwise(table):
        links = table[[coarse, fine]].dropna().drop_duplicates()
        if not links[fine].is_unique or not 1 < links[coarse].nunique() <= len(links) < len(table):
            return {}
    return {str(heading): column for heading, column in table.items()}
