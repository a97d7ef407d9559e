"""Line labels up with the samples, and choose those to fit on whatever their order."""

from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.expression import Expression
from hope4genes._errors import Hope4GenesError
from hope4genes._io.cells import from_obs
from hope4genes._io.labels.read import as_labels
from hope4genes._log import Log

# A subset keeps this many samples of each label or batch, so that a rare one is not lost.
_LEAST_PER_GROUP = 200
# So many samples are enough to tell what kind of values a matrix holds.
SAMPLES_FOR_DETECTION = 200


def labels_of(expression: Expression, labels: Any, log: Log, what: str = "labels") -> pd.Series:
    """Return each sample's label as text, or None. `what` is the argument that gave them."""
    return as_labels(from_obs(expression._source, labels, what), expression.samples, log, what=what)


def oriented_by_labels(
    expression: Expression, labels: Any, log: Log, what: str = "labels"
) -> tuple[Expression, pd.Series]:
    """Return the matrix, turned if the labels name its rows, and each sample's label."""
    try:
        return expression, labels_of(expression, labels, log, what)
    except Hope4GenesError as error:
        if expression._oriented:
            raise
        try:
            labels_of_rows = as_labels(labels, pd.Index(expression.genes), log)
        except Hope4GenesError:
            raise error from None
    log.say("labels_in_rows")
    return expression._turned(), labels_of_rows


def fit_subset(
    samples: pd.Index, seed: int, most: int, groups: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the ascending positions of about `most` samples, and the order to fit them in.

    Samples are ranked by a hash of the seed and their name. Fitting in that order makes every sum,
    and so every bit, independent of the input's order. Each of `groups` gives a code per sample
    (a batch or a label), and each code keeps some samples however rare it is.
    """
    hashes = name_hashes(samples, seed)
    chosen = np.ones(len(samples), bool)
    if len(samples) > most:
        chosen = hashes <= np.partition(hashes, most - 1)[most - 1]
        for codes in groups:
            rank = pd.Series(hashes).groupby(codes).rank(method="first").to_numpy()
            chosen |= rank <= _LEAST_PER_GROUP
    positions = np.flatnonzero(chosen)
    return positions, np.argsort(hashes[positions], kind="stable")


def detection_subset(samples: pd.Index, seed: int) -> np.ndarray:
    """Return the ascending positions of enough samples to tell what kind of values these are."""
    positions, _ = fit_subset(samples, seed, SAMPLES_FOR_DETECTION, [])
    return positions


def name_hashes(samples: pd.Index, seed: int) -> np.ndarray:
    """Return a number for each sample that looks random, but follows from its name and the seed."""
    from hope4genes._kernels.random import keyed

    names = samples.to_numpy(dtype=object)
    if samples.inferred_type != "string":
        names = np.array([str(name) for name in names], dtype=object)
    return keyed(pd.util.hash_array(names, categorize=False), seed)
