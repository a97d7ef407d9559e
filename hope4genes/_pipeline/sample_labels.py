"""Line labels or batches up with an opened matrix."""

from typing import Any

import pandas as pd

from hope4genes._errors import Hope4GenesError
from hope4genes._io.cells import from_obs
from hope4genes._io.labels.read import as_labels
from hope4genes._log import Log
from hope4genes._model.expression import Expression


def labels_of(expression: Expression, labels: Any, log: Log, what: str = "labels") -> pd.Series:
    """Each sample's label as text, or None. `what` is the argument that gave them."""
    return as_labels(from_obs(expression._source, labels, what), expression.samples, log, what=what)


def oriented_by_labels(
    expression: Expression, labels: Any, log: Log, what: str = "labels"
) -> tuple[Expression, pd.Series]:
    """The matrix, turned if the labels name its rows, and each sample's label."""
    try:
        return expression, labels_of(expression, labels, log, what)
    except Hope4GenesError as error:
        if expression._oriented:
            raise
        try:
            known = as_labels(labels, pd.Index(expression.genes), log)
        except Hope4GenesError:
            raise error from None
    log.note("The labels name the rows, so the table was turned. Set samples_in= to override.")
    return expression._turned(), known
