"""Choose the samples to fit on, whatever their order and wherever they are stored."""

import numpy as np
import pandas as pd

_LEAST_PER_GROUP = 200
_SAMPLES_FOR_DETECTION = 200


def fit_subset(
    samples: pd.Index, seed: int, most: int, groups: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The chosen positions, ascending, and the order of their hashes.

    Samples are ranked by a hash of the seed and their name. Fitting in that order makes every sum,
    and so every bit, independent of the input's order. Each of `groups` gives a code per sample
    (a batch or a label), and each code keeps some samples however rare it is.
    """
    hashes, chosen = name_hashes(samples, seed), np.ones(len(samples), bool)
    if len(samples) > most:
        chosen = hashes <= np.partition(hashes, most - 1)[most - 1]
        for codes in groups:
            rank = pd.Series(hashes).groupby(codes).rank(method="first").to_numpy()
            chosen |= rank <= _LEAST_PER_GROUP
    positions = np.flatnonzero(chosen)
    return positions, np.argsort(hashes[positions], kind="stable")


def detection_subset(samples: pd.Index, seed: int) -> np.ndarray:
    """The positions, ascending, of enough samples to tell what kind of values these are."""
    return fit_subset(samples, seed, _SAMPLES_FOR_DETECTION, [])[0]


def name_hashes(samples: pd.Index, seed: int) -> np.ndarray:
    """A number for each sample that looks random, and depends only on its name and the seed."""
    from hope4genes._kernels.random import keyed

    names = samples.to_numpy(dtype=object)
    if samples.inferred_type != "string":
        names = np.array([str(name) for name in names], dtype=object)
    return keyed(pd.util.hash_array(names, categorize=False), seed)
