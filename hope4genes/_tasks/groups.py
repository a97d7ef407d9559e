"""One call for each group of samples, such as a cluster of cells."""

import numpy as np
import pandas as pd
from scipy import sparse

from hope4genes._model.columns import STATUSES
from hope4genes._model.result import Result


def call_groups(result: Result, groups: pd.Series) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """The table of groups, their mean scores, and each cell's row in both (-1 for none)."""
    members, names = pd.factorize(groups, sort=True)
    status = result.calls["status"].to_numpy(object)
    voters = np.flatnonzero((members >= 0) & (status != "no_evidence"))
    shape = len(names), len(members)
    membership = sparse.csr_matrix((np.ones(len(voters)), (members[voters], voters)), shape)
    n_voters = np.bincount(members[voters], minlength=len(names))

    def mean(values: np.ndarray) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            return ((membership @ values).T / n_voters).T

    # A sample that lacks every marker of a class has no score for it, and so no say about it.
    values = result.scores.to_numpy(np.float64)
    known = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        scores = mean(np.where(known, values, 0)) / mean(known)
    best = np.where(np.isnan(scores), -np.inf, scores).argmax(axis=1)
    # A group that is mostly without calls gets none, so that a new cell type stands out.
    uncalled = np.column_stack([mean(status == s) for s in ("unclassified", "below_threshold")])
    outcome = np.select(
        [n_voters == 0, uncalled.sum(axis=1) <= 0.5, uncalled[:, 0] > uncalled[:, 1]],
        ["no_evidence", "ok", "unclassified"],
        "below_threshold",
    )
    called = np.where(outcome == "ok", best, -1)
    own = result.calls["prediction"].cat.codes.to_numpy()
    agreement = mean(own == np.append(called, -1)[members])
    table = pd.DataFrame(
        {
            "prediction": pd.Categorical.from_codes(called, dtype=result.calls["prediction"].dtype),
            "score": scores[np.arange(len(best)), best],
            "agreement": np.where(called >= 0, agreement, np.nan),
            "n_cells": np.bincount(members[members >= 0], minlength=len(names)),
            "status": pd.Categorical(outcome, STATUSES),
        },
        index=pd.Index([str(name) for name in names], dtype=object),
    )
    return table, scores, members
