"""Compare calls with known labels."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.levels import level_columns
from hope4genes._data.names import as_names
from hope4genes._data.options import whole_number
from hope4genes._data.result import MANY_CLASSES, Result
from hope4genes._data.tree import MOST_LEVELS, path_to
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._io.catalogue.ontology import term_of
from hope4genes._io.labels.read import as_labels
from hope4genes._log import Log
from hope4genes._tasks.association import wilson_interval

FDR_THRESHOLDS = (1.0, 0.2, 0.1, 0.05, 0.01, 0.005)
NO_CALL_COLUMN = "(no call)"


@dataclass(frozen=True, repr=False, eq=False)
class Evaluation:
    """How calls agree with labels. A sample with no label is left out.

    One with no call is wrong, unless its label is a class that the model lacks.

    Attributes
    ----------
    accuracy : float
        The share of samples called right.
    balanced_accuracy : float
        The mean of that share over the true classes.
    confusion : DataFrame
        Counts, with the true class in rows and the call in columns. A last column, `(no call)`, is
        there if any sample has none.
    by_fdr : DataFrame
        For each `max_fdr`: `n_called`, `share_called`, and the `accuracy` among those.
    share_kept : float
        The share of samples that have a call.
    accuracy_kept : float
        The accuracy among those.
    share_at_parent : float
        For the `Result` of a tree: the share of samples that stopped above their label, on the
        right path. They do not count as right. A call that goes below its label does.
    accuracy_interval : pair of float
        Wilson's 95% interval of `accuracy`, which takes the samples as independent.
    """

    accuracy: float
    balanced_accuracy: float
    confusion: pd.DataFrame
    by_fdr: pd.DataFrame
    share_kept: float
    accuracy_kept: float
    share_at_parent: float
    accuracy_interval: tuple[float, float]

    def __repr__(self) -> str:
        table, n = self.confusion, int(self.confusion.to_numpy().sum())
        if len(table) > MANY_CLASSES:
            table = table.loc[table.any(axis=1), table.any(axis=0)]
        line = (
            f"Accuracy {self.accuracy:.1%} ({round(self.accuracy * n):,} of {n:,}), "
            f"balanced accuracy {self.balanced_accuracy:.1%}"
        )
        low, high = self.accuracy_interval
        if self.share_kept < 1:
            line += f". {self.share_kept:.1%} have a call"
            if self.share_kept > 0:
                line += f", and {self.accuracy_kept:.1%} of those are right"
        if self.share_at_parent > 0:
            line += f". {self.share_at_parent:.1%} stopped at a right parent"
        return f"{line}\n95% interval of the accuracy: {low:.1%} to {high:.1%}\n{table.to_string()}"


def evaluate(result: Result | pd.DataFrame, labels: Any, *, level: int | None = None) -> Evaluation:
    """Score calls against known labels.

    Parameters
    ----------
    result : Result or DataFrame
        What `classify` returned, or its `calls`, also as read back from a file.
    labels : path, Series, mapping or sequence
        Each sample's known class. For a model of cells, another name of the same term of the Cell
        Ontology will do, or its id.
    level : int, optional
        For the `Result` of a tree: take calls and labels up to this level, 1 being the top.

    Returns
    -------
    Evaluation

    Examples
    --------
    >>> golub = h4g.datasets.golub()
    >>> result = h4g.classify(golub.expression, golub.signature)
    >>> round(h4g.evaluate(result, golub.labels).accuracy, 2)
    0.94
    """
    return evaluated(result, labels, Log(), level)


def evaluated(
    result: Result | pd.DataFrame, labels: Any, log: Log, level: int | None = None
) -> Evaluation:
    """See `evaluate`."""
    calls = result.calls if isinstance(result, Result) else result
    if not isinstance(calls, pd.DataFrame) or not {"prediction", "fdr"} <= set(calls.columns):
        raise Hope4GenesError("evaluate takes the result of classify, or its table of calls.")
    truth = at_level(as_labels(labels, calls.index, log), result, level)
    if level is not None:
        classes = at_level(calls["prediction"].cat.categories.to_series(), result, level).unique()
        coarse = pd.Categorical(at_level(calls["prediction"], result, level), classes)
        calls = calls[["fdr"]].assign(prediction=coarse)
    labelled = truth.notna().to_numpy()
    calls, truth = calls[labelled], truth[labelled]
    prediction = _as_fine_as(truth, calls)
    classes = as_names(prediction.categories)  # a missing call makes pandas read 1 as 1.0
    unknown = check_labels(truth, classes)
    if unknown:
        log.say("unknown_labels", labels=unknown, n=int(truth.isin(unknown).sum()))
    rows = pd.Index(classes + unknown, name="label")
    true_codes = rows.get_indexer(truth)
    counts = np.zeros((len(rows), len(classes) + 1), np.int64)
    np.add.at(counts, (true_codes, prediction.codes), 1)  # the code of no call is -1: the last
    confusion = pd.DataFrame(counts, rows, pd.Index([*classes, NO_CALL_COLUMN], name="prediction"))
    kept = prediction.codes >= 0
    right = np.where(kept, true_codes == prediction.codes, true_codes >= len(classes))
    return Evaluation(
        float(right.mean()),
        float(pd.Series(right).groupby(true_codes).mean().mean()),
        confusion if counts[:, -1].any() else confusion.iloc[:, :-1],
        _by_fdr(right, np.where(kept, calls["fdr"], np.nan)),
        float(kept.mean()),
        float(right[kept].mean()) if kept.any() else np.nan,
        _share_at_parent(result, truth, prediction),
        wilson_interval(int(right.sum()), len(right)),
    )


def at_level(names: pd.Series, result: Any, level: int | None) -> pd.Series:
    """Labels or calls as the result's own classes, no finer than `level` of its tree."""
    parents = result._parent_names if isinstance(result, Result) else {}
    if level is not None and not parents:
        raise Hope4GenesError("level= needs the whole Result of a tree. Leave it out.")
    depth = None if level is None else whole_number("level", level, 1, MOST_LEVELS)
    classes = list(result.scores.columns) if isinstance(result, Result) else []
    of_cells = classes and "ontology_id" in result.calls
    by_term = {term_of(name): name for name in reversed(classes) if of_cells and term_of(name)}

    def own(name: str) -> str:
        name = by_term.get(term_of(name), name) if by_term and name not in classes else name
        return path_to(name, parents)[:depth][-1]

    names = names.astype(object)
    return (
        names.map({name: own(name) for name in names.dropna().unique()})
        .astype(object)
        .where(names.notna(), None)
    )


def _as_fine_as(truth: pd.Series, calls: pd.DataFrame) -> pd.Categorical:
    """The calls. In a tree, one that lies below its label is taken back up to it."""
    prediction = pd.Categorical(calls["prediction"]).copy()
    for name in level_columns(calls):
        is_met = np.array(as_names(calls[name]), object) == truth.to_numpy(object)
        met = calls[name].to_numpy(object)[is_met]
        prediction = prediction.add_categories(
            pd.Index(met).unique().difference(prediction.categories)
        )
        prediction[is_met] = met
    return prediction


def _share_at_parent(result: Any, truth: pd.Series, prediction: pd.Categorical) -> float:
    """The share of the calls that stopped at an ancestor of the label."""
    if not isinstance(result, Result) or not (parents := result._parent_names):
        return 0.0
    pairs = Counter(zip(truth, prediction, strict=True))
    stopped = (n for (label, call), n in pairs.items() if call in path_to(label, parents)[:-1])
    return sum(stopped) / len(truth)


def check_labels(truth: pd.Series, classes: Sequence[str]) -> list[str]:
    """The labels that are not classes. It is an error if that is all of them."""
    unknown = sorted(set(truth) - set(classes))
    if len(unknown) == truth.nunique():
        raise Hope4GenesError(
            f"None of the labels ({examples(unknown)}) is a class of the signature "
            f"({examples(classes)}). Use the same names in both."
        )
    return unknown


def _by_fdr(right: np.ndarray, fdr: np.ndarray) -> pd.DataFrame:
    rows = []
    for threshold in FDR_THRESHOLDS:
        called = fdr <= threshold
        rows.append((called.sum(), called.mean(), right[called].mean() if called.any() else np.nan))
    index = pd.Index(FDR_THRESHOLDS, name="max_fdr")
    return pd.DataFrame(rows, index, ["n_called", "share_called", "accuracy"])
