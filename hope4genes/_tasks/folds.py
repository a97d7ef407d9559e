"""Deal samples into folds, and call each fold with what was learned from the others."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from hope4genes._data.columns import COLUMNS
from hope4genes._data.options import Options
from hope4genes._decide.calls import benjamini_hochberg, make_calls
from hope4genes._errors import Hope4GenesError, counted
from hope4genes._log import Log
from hope4genes._prepare.samples import fit_subset
from hope4genes._progress import progress
from hope4genes._score import Run

MOST_FOLDS = 100


def assign_folds(samples: pd.Index, codes: np.ndarray, folds: int, seed: int) -> np.ndarray:
    """Deal out each class in turn, in an order set by the seed and the names. -1 if unlabelled."""
    _, order = fit_subset(samples, seed, len(samples), [])
    order = order[codes[order] >= 0]
    if folds > len(order):
        raise Hope4GenesError(
            f"folds={folds} is more than the {len(order)} labelled samples. Use fewer folds."
        )
    fold = np.full(len(samples), -1)
    fold[order[np.argsort(codes[order], kind="stable")]] = np.arange(len(order)) % folds
    return fold


def assign_groups(groups: pd.Series, folds: int) -> np.ndarray:
    """Each group, the largest first, goes whole to the emptiest fold. -1 for a sample with none."""
    sizes = groups.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    if len(sizes) < max(folds, 2):
        raise Hope4GenesError(
            f"groups= names {counted(len(sizes), 'group')}, too few for {max(folds, 2)} folds. "
            "Give more groups, or fewer folds=."
        )
    filled, homes = np.zeros(folds), {}
    for name, size in sizes.items():
        homes[name] = int(filled.argmin())
        filled[homes[name]] += size
    return np.array([homes.get(name, -1) for name in groups])


def held_out_calls(
    classify_fold: Callable[[int, np.ndarray, np.ndarray], Run],
    fold: np.ndarray,
    labels: pd.Series,
    classes: Sequence[str],
    options: Options,
) -> pd.DataFrame:
    """The calls of the samples that are in a fold, in order, with their `label` and `fold`.

    `classify_fold(number, rest, held)` gets the positions to learn from and those to call.
    """
    parts, numbers = [], np.unique(fold[fold >= 0]).tolist()
    with progress("Cross-validating", len(numbers)) as advance:
        for number in numbers:
            held, rest = (
                np.flatnonzero(fold == number),
                np.flatnonzero((fold >= 0) & (fold != number)),
            )
            try:
                outcome, evidence, *_ = classify_fold(number, rest, held)
            except Hope4GenesError as error:
                raise Hope4GenesError(
                    f"With folds={len(numbers)}, the {counted(len(rest), 'sample')} outside fold "
                    f"{number + 1} may be too few, or of too few classes, to classify it. {error}"
                ) from error
            own = evidence.model.panel.classes
            calls, _ = make_calls(outcome, own, pd.Index(held), options, Log(quiet=True))
            for name in (name for name, column in COLUMNS.items() if column.kind == "class"):
                calls[name] = calls[name].cat.set_categories(classes)
            parts.append(calls)
            advance(1)
    calls = pd.concat(parts).sort_index()
    rows = calls.index.to_numpy()
    calls["fdr"] = benjamini_hochberg(calls["p_value"].to_numpy())
    calls = calls.assign(label=labels.to_numpy()[rows], fold=fold[rows] + 1)
    return calls.set_axis(labels.index[rows].rename("sample"))
