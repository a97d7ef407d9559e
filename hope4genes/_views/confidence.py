"""How sure a call is, as every page shows it: one figure, in one form, with one runner-up.

A method's scores are not that figure. Even where they sum to 1, they know nothing of the tissue
check or the flags. So the pages scale such scores until the call's is its confidence.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.result import Result
from hope4genes._data.tree import best_two, lineages
from hope4genes._decide.confidence import LIKELY, VERY_LIKELY
from hope4genes._views.facts import description

# The ranges of the confidence that a page counts and filters by, the surest first.
BANDS = (f"above {VERY_LIKELY}", f"from {LIKELY} to {VERY_LIKELY}", f"under {LIKELY}")
# In a tree, a rival is named by its child if that has over this part of its score.
_MOST_OF_IT = 0.5
# This keeps a quotient finite.
_TINY = 1e-12


class Contest(NamedTuple):
    """Each sample's call and its rivals. Classes go by position, and -1 is none."""

    # Samples x classes. If the scores are shares, these are the chance that each class is right,
    # and a parent's takes in its children's. Otherwise they are the scores.
    figures: np.ndarray
    # Samples x classes: the other answers. None is above or below the call, or another of them.
    is_rival: np.ndarray
    nearest: np.ndarray
    runner_up: np.ndarray

    def leading(self, sample: int, most: int) -> list[int]:
        """Return the call, the runner-up, and then the other rivals, the likeliest first."""
        rivals = np.flatnonzero(self.is_rival[sample])
        ranked = rivals[np.argsort(-self.figures[sample, rivals], kind="stable")][:most]
        named = [int(c) for c in (self.nearest[sample], self.runner_up[sample]) if c >= 0]
        return list(dict.fromkeys([*named, *ranked.tolist()]))[:most]


def confidence_bands(calls: pd.DataFrame) -> pd.Series:
    """Return each call's range among `BANDS`. It is missing without a call or a confidence."""
    confidence = calls["confidence"].where(calls["status"] == "ok").to_numpy(float)
    tests = [confidence > VERY_LIKELY, confidence >= LIKELY, confidence < LIKELY]
    codes = np.select(tests, range(len(BANDS)), -1)
    return pd.Series(pd.Categorical.from_codes(codes, pd.Index(BANDS)), calls.index)


def shows_chances(result: Result) -> bool:
    """Whether the figures of a `Contest` are chances, and not the method's own scores."""
    return description(result).scores_are_shares


def contest_of(result: Result, samples: np.ndarray) -> Contest:
    """Return the contest in the samples at these positions."""
    calls, classes = result.calls.iloc[samples], result.scores.columns
    scores = result.scores.iloc[samples].to_numpy(float)
    nearest = classes.get_indexer(calls["nearest"].astype(object))
    runner_up = classes.get_indexer(calls["secondary"].astype(object))
    is_rival = np.arange(len(classes)) != nearest[:, None]
    if not shows_chances(result):
        return Contest(scores, is_rival, nearest, runner_up)

    shares = scores
    if result._parent_names:
        # `secondary` is only the next class at the call's last fork. Another may be far likelier.
        _, _, shares = best_two(scores, result._parents)
        is_rival = _rivals_in_tree(shares, result._parents, nearest)
        rival_shares = np.where(is_rival, np.nan_to_num(shares), 0)
        has_rival = (rival_shares.max(axis=1) > 0) & (nearest >= 0)
        runner_up = np.where(has_rival, rival_shares.argmax(axis=1), runner_up)
    chances = _as_chances(shares, nearest, calls["confidence"].to_numpy(float))
    return Contest(chances, is_rival, nearest, runner_up)


def _as_chances(shares: np.ndarray, nearest: np.ndarray, confidence: np.ndarray) -> np.ndarray:
    """Return the shares, scaled so that each call's is its confidence. NaN if there is no call.

    A doubt about the sample lowers every class alike. What they lose goes to none of them.
    """
    samples = np.arange(len(shares))
    of_the_call = shares[samples, nearest]
    kept = np.minimum(confidence / np.maximum(of_the_call, _TINY), 1)
    chances = shares * kept[:, None]
    chances[samples, nearest] = confidence
    return chances


def _rivals_in_tree(totals: np.ndarray, parents: np.ndarray, nearest: np.ndarray) -> np.ndarray:
    """Return samples x classes: one class from each branch that the path to the call passed by.

    That class lies as far down the branch as one child has most of its parent's score.
    """
    paths = lineages(parents)[nearest]
    is_on_path = np.zeros((len(totals), len(parents) + 1), bool)  # the last column takes the -1s
    np.put_along_axis(is_on_path, paths, True, axis=1)
    is_on_path[:, -1] = True  # which is the parent of the top classes too
    is_rival = np.zeros(totals.shape, bool)
    for child, parent in enumerate(parents):  # parents come before their children
        is_passed_by = is_on_path[:, parent] & ~is_on_path[:, child]
        if parent < 0:
            is_rival[:, child] = is_passed_by
            continue
        takes_over = is_rival[:, parent] & (totals[:, child] > _MOST_OF_IT * totals[:, parent])
        is_rival[:, child] = takes_over | (is_passed_by & (nearest != parent))
        is_rival[takes_over, parent] = False
    return is_rival
