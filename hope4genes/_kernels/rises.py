"""How far a sample's markers have risen. Both kernels see y = (x - shift[s]) * gain[s]."""

import numpy as np

from hope4genes._kernels.jit import kernel
from hope4genes._kernels.rows import Rows, row


@kernel
def own_rises(
    rows: Rows,
    shift: np.ndarray,
    gain: np.ndarray,
    centre: np.ndarray,
    weights: np.ndarray,
    classes: np.ndarray,
) -> np.ndarray:
    """The weighted mean of y - centre, under each sample's own row of classes x genes `weights`.

    A gene that the data lacks has weight 0. The result is 3 x samples: that mean, the mean without
    the listed gene that adds most, and the count of observed genes with a weight. O(listed values).
    """
    start = np.zeros((len(weights), 4))
    for c in range(len(weights)):
        for g in range(len(centre)):
            start[c, 0] += weights[c, g]
            start[c, 1] += weights[c, g] * centre[g]
            start[c, 2] += abs(weights[c, g])
            start[c, 3] += weights[c, g] != 0
    result = np.empty((3, len(classes)))
    for s, c in enumerate(classes):
        net, base, size, count = start[c, 0], start[c, 1], start[c, 2], start[c, 3]
        total, top, top_size = 0.0, 0.0, 0.0
        values, genes = row(rows, s)
        for j in range(len(values)):
            weight = weights[c, genes[j]]
            if weight == 0:
                continue
            if np.isnan(values[j]):
                net, base = net - weight, base - weight * centre[genes[j]]
                size, count = size - abs(weight), count - 1
                continue
            total += weight * values[j]
            part = weight * ((values[j] - shift[s]) * gain[s] - centre[genes[j]])
            if part > top:
                top, top_size = part, abs(weight)
        total = (total - shift[s] * net) * gain[s] - base
        result[0, s] = total / size if count > 0 else np.nan
        result[1, s] = (total - top) / (size - top_size) if count > 1 else np.nan
        result[2, s] = count
    return result


@kernel
def rival_rises(
    rows: Rows,
    shift: np.ndarray,
    gain: np.ndarray,
    means: np.ndarray,
    links: tuple[np.ndarray, np.ndarray, np.ndarray],
    bases: np.ndarray,
) -> np.ndarray:
    """Samples x classes: how far each class's markers have gone from the base's level to its own.

    `means` is genes x classes. By `links`, gene g marks classes[first[g]:first[g + 1]] by moving to
    side[g]. With d = mean_c - mean_base, it is sum d (y - mean_base) / sum d^2 over the observed
    markers whose d is on that side: 0 for a sample like its base, 1 for one like c, and NaN if
    there is no such marker. O(listed values' links), and O(links) for each base.
    """
    first, classes, side = links
    p = means.shape[1]
    start, is_known = np.zeros((p, 3, p)), np.zeros(p, np.bool_)
    result, sums = np.empty((len(bases), p)), np.empty((3, p))
    for s, b in enumerate(bases):
        for g in range(0 if is_known[b] else len(means)):
            for k in range(first[g], first[g + 1]):
                d = side[g] * max(side[g] * (means[g, classes[k]] - means[g, b]), 0.0)
                start[b, 0, classes[k]] += d
                start[b, 1, classes[k]] += d * means[g, b]
                start[b, 2, classes[k]] += d * d
        is_known[b] = True
        totals = result[s]
        for c in range(p):
            totals[c] = 0.0
            for kind in range(3):
                sums[kind, c] = start[b, kind, c]
        values, genes = row(rows, s)
        for j in range(len(values)):
            g, x = genes[j], values[j]
            base = means[g, b]
            for k in range(first[g], first[g + 1]):
                c = classes[k]
                d = side[g] * max(side[g] * (means[g, c] - base), 0.0)
                if np.isnan(x):
                    sums[0, c] -= d
                    sums[1, c] -= d * base
                    sums[2, c] -= d * d
                else:
                    totals[c] += d * x
        for c in range(p):
            total = (totals[c] - shift[s] * sums[0, c]) * gain[s] - sums[1, c]
            totals[c] = total / sums[2, c] if sums[2, c] > 1e-9 * start[b, 2, c] else np.nan
    return result
