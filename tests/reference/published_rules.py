"""The authors' rules, one sample and one gene at a time. `x` is a frame of genes x samples.

Each returns a frame of samples x classes, whose highest value in each row is the call.
"""

import math

import numpy as np
import pandas as pd
from scipy import stats


def _table(x, classes, score):
    return pd.DataFrame({c: [score(x[sample], c) for sample in x] for c in classes}, x.columns)


def correlation(x, centroids, *, centred):
    """Pearson's, with each gene about its median in the cohort if it is to be `centred`."""
    x = x.loc[x.index.intersection(centroids.index)]
    if centred:
        x = x.sub(x.median(axis=1), axis=0)
    return _table(x, centroids, lambda v, c: stats.pearsonr(v, centroids.loc[x.index, c])[0])


def mean_ratio(x, pairs):
    def score(values, name):
        present = [(a, b) for a, b, _ in pairs[name] if a in values.index and b in values.index]
        return np.mean([2 ** (values[a] - values[b]) for a, b in present])

    return _table(x, pairs, score)


def logistic(x, pairs, intercept, classes):
    """The chance of the first of two classes, and of the second."""

    def score(values, name):
        present = [(a, b, w) for a, b, w in pairs if a in values.index and b in values.index]
        share = sum(w for a, b, w in present if values[a] > values[b]) / sum(p[2] for p in present)
        chance = 1 / (1 + math.exp(-intercept - share * sum(w for _, _, w in pairs)))
        return chance if name == classes[0] else 1 - chance

    return _table(x, classes, score)


def balanced_z(x, markers):
    x = x[x.std(axis=1) > 0]
    z = x.sub(x.mean(axis=1), axis=0).div(x.std(axis=1), axis=0)

    def score(values, name):
        own = markers[(markers["class"] == name) & markers["gene"].isin(z.index)]
        up, down = (values[own["gene"][own["direction"] == way]] for way in ("up", "down"))
        return (up.mean() - down.mean()) / 2

    return _table(z, markers["class"].unique(), score)


def ssgsea(x, lists):
    """The sum along the random walk, brought to between 0 and 1 over the cohort."""

    def score(values, name):
        ranks = values.rank().astype(int).sort_values(ascending=False, kind="stable")
        is_inside = ranks.index.isin(lists[name])
        weights = np.where(is_inside, ranks**0.75, 0)
        return np.sum(weights.cumsum() / weights.sum() - (~is_inside).cumsum() / (~is_inside).sum())

    scores = _table(x, lists, score)
    return (scores - scores.min()) / (scores.max() - scores.min())
