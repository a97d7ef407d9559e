"""The rises of docs/method-confidence.md, with loops over dense arrays. `y` is samples x genes."""

import numpy as np


def own_rises(y, listed, centre, weights, classes):
    """`listed` marks the values that may be left out as the highest."""
    found = np.full((3, len(y)), np.nan)
    for s, c in enumerate(classes):
        genes = np.flatnonzero((weights[c] != 0) & ~np.isnan(y[s]))
        parts, sizes = weights[c, genes] * (y[s, genes] - centre[genes]), abs(weights[c, genes])
        found[2, s] = len(genes)
        if len(genes):
            found[0, s] = parts.sum() / sizes.sum()
        if len(genes) > 1:
            high = np.where(listed[s, genes], parts, 0)
            rest = (np.arange(len(genes)) != high.argmax()) | (high.max() <= 0)
            found[1, s] = parts[rest].sum() / sizes[rest].sum()
    return found


def rival_rises(y, means, marks, side, bases):
    found = np.full((len(y), len(means)), np.nan)
    for s, base in enumerate(bases):
        for c in range(len(means)):
            d = means[c] - means[base]
            genes = marks[c] & (d * side > 0) & ~np.isnan(y[s])
            if genes.any():
                found[s, c] = d[genes] @ (y[s] - means[base])[genes] / (d[genes] @ d[genes])
    return found
