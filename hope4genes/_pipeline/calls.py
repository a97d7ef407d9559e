"""From a method's outcome to the table of calls: FDR, flags, thresholds and status."""

from typing import Any

import numpy as np
import pandas as pd

from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._log import Log
from hope4genes._methods import DEFAULT_METHOD, method_named
from hope4genes._methods._base import Outcome
from hope4genes._model.columns import COLUMNS, FLAGS, STATUSES
from hope4genes._model.options import THRESHOLDS, Options
from hope4genes._pipeline.outliers import warn_of_outliers

_STATUS, _FLAG = pd.CategoricalDtype(STATUSES), pd.CategoricalDtype(FLAGS)


def check_thresholds(options: Options, method: str) -> None:
    """Refuse a threshold on a column that this run leaves empty."""

    def fills(column: str, center: str) -> bool:
        settings = {**options.record(), "center": center}
        return column in ("p_value", "fdr", *method_named(method).describe(settings).columns)

    for name, (column, _, _) in THRESHOLDS.items():
        if getattr(options, name) is not None and not fills(column, options.center_word):
            cause = (
                f'center="{options.center_word}"'
                if fills(column, "cohort")
                else f'method="{method}"'
            )
            raise Hope4GenesError(
                f"{cause} gives no {column} for {name}=. Use max_fdr=, or "
                f'method="{DEFAULT_METHOD}" with the default center=.'
            )


def benjamini_hochberg(p_values: np.ndarray) -> np.ndarray:
    """The FDR at each p-value, over those that are not NaN."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    scaled = p_values[order] * len(order) / np.arange(1, len(order) + 1)
    fdr = np.full(len(p_values), np.nan)
    fdr[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return fdr


def make_calls(
    outcome: Outcome,
    n_markers: np.ndarray,
    classes: tuple[str, ...],
    samples: pd.Index,
    options: Options,
    log: Log,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`Result.calls` and `Result.scores`."""
    informative = outcome.informative
    assert informative is not None and outcome.flag is not None
    made: dict[str, Any] = {"n_markers": n_markers}
    for name in (name for name, column in COLUMNS.items() if column.kind == "figure"):
        figure = getattr(outcome, name)
        made[name] = np.where(informative, np.nan if figure is None else figure, np.nan)
    made["fdr"] = benjamini_hochberg(made["p_value"])
    status = np.where(outcome.winner < 0, STATUSES.index("unclassified"), STATUSES.index("ok"))
    status[~informative] = STATUSES.index("no_evidence")
    has_class = status == STATUSES.index("ok")
    flag = np.where(informative, outcome.flag, FLAGS.index("weak"))
    made["flag"] = pd.Categorical.from_codes(flag, dtype=_FLAG, validate=False)
    warn_of_outliers(samples[flag == FLAGS.index("outlier")], log)
    if options.abstain:
        status[has_class & (flag != FLAGS.index("none"))] = STATUSES.index("below_threshold")
    for name, (tested, side, _) in THRESHOLDS.items():
        if (limit := getattr(options, name)) is not None:
            weak = (status == STATUSES.index("ok")) & (side * made[tested] > side * limit)
            status[weak] = STATUSES.index("below_threshold")
    made["status"] = pd.Categorical.from_codes(status, dtype=_STATUS, validate=False)
    if not informative.all():
        log.note(
            f"No call for {counted(int((~informative).sum()), 'sample')} whose markers are all "
            f"missing or all equal: {examples(samples[~informative])}."
        )
    called, names = status == STATUSES.index("ok"), pd.CategoricalDtype(classes)
    for name, column in COLUMNS.items():
        if column.kind == "class":
            shown = has_class if name == "nearest" else called
            codes = np.where(shown, getattr(outcome, column.source), -1)
            made[name] = pd.Categorical.from_codes(codes, dtype=names, validate=False)
    index = samples.to_flat_index().rename("sample")
    outcome.scores[~informative] = np.nan
    return (
        pd.DataFrame({name: made[name] for name in COLUMNS}, index=index, copy=False),
        pd.DataFrame(outcome.scores, index=index, columns=names.categories, copy=False),
    )
