"""From a method's outcome to the table of calls: FDR, thresholds and status."""

import numpy as np
import pandas as pd

from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._log import Log
from hope4genes._methods import Outcome
from hope4genes._model.options import Options
from hope4genes._model.result import STATUSES

_NUMBERS = ("confidence", "p_value", "statistic", "energy", "novelty")
_STATUS = pd.CategoricalDtype(STATUSES)
# Each threshold's column, and 1 if it is a ceiling or -1 if a floor.
_THRESHOLDS = {
    "max_fdr": ("fdr", 1),
    "max_p": ("p_value", 1),
    "min_confidence": ("confidence", -1),
    "max_novelty": ("novelty", 1),
}


def check_thresholds(options: Options, method: str) -> None:
    """Refuse a threshold on a column that this run leaves empty."""
    is_fitted = options.center in (None, "cohort")
    has_confidence = method == "classic" or (method == "graded" and is_fitted)
    if options.min_confidence is not None and not has_confidence:
        run = 'method="ntp"' if method == "ntp" else f'center="{options.center}"'
        raise Hope4GenesError(f"{run} gives no confidence for min_confidence=. Use max_fdr=.")
    if options.max_novelty is not None and method != "graded":
        raise Hope4GenesError(
            f'method="{method}" gives no novelty for max_novelty=. Use method="graded".'
        )


def benjamini_hochberg(p_values: np.ndarray) -> np.ndarray:
    """The FDR at each p-value, over those that are not NaN."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    scaled = p_values[order] * len(order) / np.arange(1, len(order) + 1)
    fdr = np.full(len(p_values), np.nan)
    fdr[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return fdr


def assess(
    outcome: Outcome, classes: tuple[str, ...], samples: pd.Index, options: Options, log: Log
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`Result.calls` and `Result.scores`."""
    informative = outcome["informative"]
    numbers = {name: np.where(informative, outcome.get(name, np.nan), np.nan) for name in _NUMBERS}
    numbers["fdr"] = benjamini_hochberg(numbers["p_value"])
    status = np.where(outcome["winner"] < 0, STATUSES.index("unclassified"), STATUSES.index("ok"))
    status[~informative] = STATUSES.index("no_evidence")
    for name, (column, side) in _THRESHOLDS.items():
        if (limit := getattr(options, name)) is not None:
            weak = (status == STATUSES.index("ok")) & (side * numbers[column] > side * limit)
            status[weak] = STATUSES.index("below_threshold")
    if not informative.all():
        log.note(
            f"No call for {counted(int((~informative).sum()), 'sample')} whose markers are all "
            f"missing or all equal: {examples(samples[~informative])}."
        )
    called, names = status == STATUSES.index("ok"), pd.CategoricalDtype(classes)
    prediction, secondary = (
        pd.Categorical.from_codes(np.where(called, outcome[name], -1), dtype=names, validate=False)
        for name in ("winner", "second")
    )
    index = samples.to_flat_index().rename("sample")
    calls = {
        "prediction": prediction,
        "confidence": numbers["confidence"],
        "secondary": secondary,
        **{name: numbers[name] for name in ("p_value", "fdr", "statistic", "energy", "novelty")},
        "n_markers": outcome["n_markers"],
        "status": pd.Categorical.from_codes(status, dtype=_STATUS, validate=False),
    }
    scores = outcome["scores"]
    scores[~informative] = np.nan
    return (
        pd.DataFrame(calls, index=index, copy=False),
        pd.DataFrame(scores, index=index, columns=names.categories, copy=False),
    )
