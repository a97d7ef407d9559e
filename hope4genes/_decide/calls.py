"""From a method's outcome to the table of calls: FDR, flags, thresholds and status."""

from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.columns import COLUMNS, FLAGS, STATUSES
from hope4genes._data.options import THRESHOLDS, Options
from hope4genes._log import Log
from hope4genes._model.outcome import Outcome

_STATUS, _FLAG = pd.CategoricalDtype(STATUSES), pd.CategoricalDtype(FLAGS)


def benjamini_hochberg(p_values: np.ndarray) -> np.ndarray:
    """The FDR at each p-value, over those that are not NaN."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    scaled = p_values[order] * len(order) / np.arange(1, len(order) + 1)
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
    """`Result.calls` and `Result.scores`."""
    informative = outcome.informative
    assert informative is not None and outcome.flag is not None
    made: dict[str, Any] = {"n_markers": outcome.n_markers}
    for name in (name for name, column in COLUMNS.items() if column.kind == "figure"):
        figure = getattr(outcome, name)
        made[name] = np.where(informative, np.nan if figure is None else figure, np.nan)
    made["fdr"] = benjamini_hochberg(made["p_value"])
    status = np.where(outcome.winner < 0, STATUSES.index("unclassified"), STATUSES.index("ok"))
    status[~informative] = STATUSES.index("no_evidence")
    has_class = status == STATUSES.index("ok")
    flag = np.where(informative, outcome.flag, FLAGS.index("weak"))
    made["flag"] = pd.Categorical.from_codes(flag, dtype=_FLAG, validate=False)
    if len(outliers := samples[flag == FLAGS.index("outlier")]):
        log.say("outliers", samples=outliers)
    if options.abstain:
        status[has_class & (flag != FLAGS.index("none"))] = STATUSES.index("below_threshold")
    for name, (tested, side, _) in THRESHOLDS.items():
        if (limit := getattr(options, name)) is not None:
            weak = (status == STATUSES.index("ok")) & (side * made[tested] > side * limit)
            status[weak] = STATUSES.index("below_threshold")
    made["status"] = pd.Categorical.from_codes(status, dtype=_STATUS, validate=False)
    if not informative.all():
        log.say("no_evidence", samples=samples[~informative])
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
