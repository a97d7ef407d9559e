"""Turn a method's outcome into the table of calls, with FDR, flags, thresholds and status."""

from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.columns import COLUMNS, FLAGS, STATUSES
from hope4genes._data.options import THRESHOLDS, Options
from hope4genes._log import Log
from hope4genes._model.outcome import Outcome

_STATUS_DTYPE = pd.CategoricalDtype(STATUSES)
_FLAG_DTYPE = pd.CategoricalDtype(FLAGS)
# The codes of the statuses.
_OK = STATUSES.index("ok")
_UNCLASSIFIED = STATUSES.index("unclassified")
_NO_EVIDENCE = STATUSES.index("no_evidence")
_BELOW_THRESHOLD = STATUSES.index("below_threshold")


def benjamini_hochberg(p_values: np.ndarray) -> np.ndarray:
    """Return the FDR at each p-value, over those that are not NaN."""
    n_tested = np.count_nonzero(~np.isnan(p_values))
    order = np.argsort(p_values)[:n_tested]  # NaN sorts last
    scaled = p_values[order] * n_tested / np.arange(1, n_tested + 1)
    fdr = np.full(len(p_values), np.nan)
    fdr[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return fdr


def make_calls(
    outcome: Outcome,
    classes: tuple[str, ...],
    samples: pd.Index,
    options: Options,
    log: Log,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return `Result.calls` and `Result.scores`. The latter takes over the outcome's scores."""
    informative = outcome.informative
    assert informative is not None and outcome.flag is not None
    columns = _figures(outcome, informative)
    columns["n_markers"] = outcome.n_markers
    flag = np.where(informative, outcome.flag, FLAGS.index("weak"))
    status = np.where(outcome.winner < 0, _UNCLASSIFIED, _OK)
    status[~informative] = _NO_EVIDENCE
    has_class = status == _OK
    status[has_class & _are_withheld(columns, flag, options)] = _BELOW_THRESHOLD

    is_outlier = flag == FLAGS.index("outlier")
    if is_outlier.any():
        log.say("outliers", samples=samples[is_outlier])
    if not informative.all():
        log.say("no_evidence", samples=samples[~informative])

    class_dtype = pd.CategoricalDtype(classes)
    columns |= _class_columns(outcome, class_dtype, has_class, is_called=status == _OK)
    columns["flag"] = pd.Categorical.from_codes(flag, dtype=_FLAG_DTYPE, validate=False)
    columns["status"] = pd.Categorical.from_codes(status, dtype=_STATUS_DTYPE, validate=False)

    index = samples.to_flat_index().rename("sample")
    calls = pd.DataFrame({name: columns[name] for name in COLUMNS}, index=index, copy=False)
    outcome.scores[~informative] = np.nan
    scores = pd.DataFrame(outcome.scores, index=index, columns=class_dtype.categories, copy=False)
    return calls, scores


def _figures(outcome: Outcome, informative: np.ndarray) -> dict[str, Any]:
    """Return the columns of the method's figures, and the FDR. They are NaN without evidence."""
    columns = {}
    for name, column in COLUMNS.items():
        if column.kind == "figure":
            figure = getattr(outcome, name)
            columns[name] = np.where(informative, np.nan if figure is None else figure, np.nan)
    columns["fdr"] = benjamini_hochberg(columns["p_value"])
    return columns


def _are_withheld(figures: dict[str, Any], flag: np.ndarray, options: Options) -> np.ndarray:
    """Return whether the user wants no call for each sample, by `abstain=` or by a threshold."""
    is_withheld = np.zeros(len(flag), bool)
    if options.abstain:
        is_withheld |= flag != FLAGS.index("none")
    # The side is 1 if the limit is a greatest value, and -1 if it is a least one.
    for option, (figure, side, _) in THRESHOLDS.items():
        limit = getattr(options, option)
        if limit is not None:
            is_withheld |= side * figures[figure] > side * limit
    return is_withheld


def _class_columns(
    outcome: Outcome, dtype: pd.CategoricalDtype, has_class: np.ndarray, is_called: np.ndarray
) -> dict[str, pd.Categorical]:
    """Return the columns that name a class. Only `nearest` does so where a call is withheld."""
    columns = {}
    for name, column in COLUMNS.items():
        if column.kind == "class":
            is_shown = has_class if name == "nearest" else is_called
            codes = np.where(is_shown, getattr(outcome, column.source), -1)
            columns[name] = pd.Categorical.from_codes(codes, dtype=dtype, validate=False)
    return columns
