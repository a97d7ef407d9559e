"""One call for each group of samples, such as a cluster of cells."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from hope4genes._data.columns import FLAGS, STATUSES
from hope4genes._data.result import Result
from hope4genes._data.tree import best_two, lineages
from hope4genes._tasks.group_markers import group_markers

# A group takes a flag that this share of its members have, and is mixed if so many go to the
# runner-up. Its members' weak evidence adds up, so it takes a half of them to make it weak.
_FLAGGED, _WEAK = 1 / 3, 0.5
# In a tree, a group takes a subtype only if this share of its members reach it on their own.
_LEAST_SUPPORT = 1 / 3


class Groups(NamedTuple):
    """The calls of some groups."""

    table: pd.DataFrame
    scores: np.ndarray  # groups x classes
    members: np.ndarray  # each sample's row in both, or -1

    def by_sample(self) -> dict[str, pd.Categorical]:
        """The call and the flag of each sample's group."""
        calls, flags = (
            self.table[column].array.take(self.members, allow_fill=True)
            for column in ("prediction", "flag")
        )
        return {"group": calls.remove_unused_categories(), "group_flag": flags}

    def summary(self) -> str:
        """One line for each group."""
        shown = self.table.drop(columns=["agreement", "status", "nearest"])
        return str(shown.to_string(float_format="{:.2f}".format, na_rep=""))


def call_groups(result: Result, groups: pd.Series) -> Groups:
    """Each group gets the class with the highest mean score, as fine as its members support."""
    calls, (members, names) = result.calls, pd.factorize(groups, sort=True)
    status = calls["status"].to_numpy(object)
    voters = np.flatnonzero((members >= 0) & (status != "no_evidence"))
    shape = len(names), len(members)
    membership = sparse.csr_matrix((np.ones(len(voters)), (members[voters], voters)), shape)
    lines = lineages(parents := result._parents)
    n_voters = np.bincount(members[voters], minlength=len(names))

    def mean(values: np.ndarray) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            return ((membership @ values).T / n_voters).T

    def share_of(column: str, classes: np.ndarray) -> np.ndarray:
        """Of each group's members: those in its one of `classes`, or below that in a tree."""
        own, wanted = lines[calls[column].cat.codes], np.append(classes, -1)[members]
        return mean((own == wanted[:, None]).any(axis=1) & (wanted >= 0))

    def share_agreeing(column: str, classes: np.ndarray) -> np.ndarray:
        """The same, with those that stop at one of its ancestors, and so do not contradict it."""
        own, ancestors = calls[column].cat.codes.to_numpy(), lines[np.append(parents, -1)[classes]]
        above = np.vstack([ancestors, lines[-1]])[members]
        return share_of(column, classes) + mean((above == own[:, None]).any(axis=1) & (own >= 0))

    # A sample that lacks every marker of a class has no score for it, and so no say about it.
    values = result.scores.to_numpy(np.float64)
    known = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        scores = mean(np.where(known, values, 0)) / mean(known)
    best, second, totals = best_two(scores, parents)
    for _ in range(lines.shape[1] - 1):
        is_too_fine = (share_of("nearest", best) < _LEAST_SUPPORT) & (lines[best, 1] >= 0)
        best = np.where(is_too_fine, parents[best], best)
        second = np.where(is_too_fine, best_sibling(totals, best, parents), second)
    flagged = mean(calls["flag"].cat.codes.to_numpy()[:, None] == np.arange(len(FLAGS)))
    flag = _flags(flagged, share_agreeing("nearest", best), share_of("nearest", second))
    # A group that is mostly without calls gets none, so that a new cell type stands out.
    uncalled = np.column_stack([mean(status == s) for s in ("unclassified", "below_threshold")])
    abstains = (flag != "none") & bool(result.provenance["options"].get("abstain"))
    outcome = np.select(
        [n_voters == 0, (uncalled.sum(axis=1) <= 0.5) & ~abstains, uncalled[:, 0] > uncalled[:, 1]],
        ["no_evidence", "ok", "unclassified"],
        "below_threshold",
    )
    called, classes = np.where(outcome == "ok", best, -1), calls["prediction"].dtype

    def named(codes: np.ndarray) -> pd.Categorical:
        """The three columns of classes share their categories, so that they can be compared."""
        used = classes.categories[np.setdiff1d([best, second], [-1])]
        return pd.Categorical.from_codes(codes, dtype=classes).set_categories(used)

    table = pd.DataFrame(
        {
            "prediction": named(called),
            "score": totals[np.arange(len(best)), best],
            "agreement": np.where(called >= 0, share_agreeing("prediction", called), np.nan),
            "n_cells": np.bincount(members[members >= 0], minlength=len(names)),
            "status": pd.Categorical(outcome, STATUSES),
            "secondary": named(np.where(called < 0, -1, second)),
            "nearest": named(best),
            "flag": pd.Categorical(flag, FLAGS),
            **group_markers(result, voters, members[voters], best, second),
        },
        index=pd.Index([str(name) for name in names], dtype=object),
    )
    return Groups(table, scores, members)


def best_sibling(totals: np.ndarray, classes: np.ndarray, parents: np.ndarray) -> np.ndarray:
    """Return for each row the best other class with the same parent as its own, or -1."""
    is_sibling = (parents == parents[classes, None]) & (np.arange(len(parents)) != classes[:, None])
    is_sibling &= ~np.isnan(totals)
    best = np.where(is_sibling, totals, -np.inf).argmax(axis=1)
    return np.where(is_sibling.any(axis=1), best, -1)


def _flags(flagged: np.ndarray, for_best: np.ndarray, for_second: np.ndarray) -> np.ndarray:
    """From the shares of each group's members: with each flag, for its call, and for the next."""
    share = dict(zip(FLAGS, flagged.T, strict=True))
    doubts = {
        "outlier": share["outlier"] >= _FLAGGED,
        "unknown": share["unknown"] >= np.maximum(_FLAGGED, share["mixed"]),
        "mixed": (share["mixed"] >= _FLAGGED) | (for_second >= _FLAGGED) & (share["weak"] < _WEAK),
        "weak": (share["weak"] + share["unknown"] >= _WEAK) | ~(for_best >= _WEAK),
    }
    return np.select(list(doubts.values()), list(doubts), "none")
